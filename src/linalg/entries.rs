//! The numbers of a dense matrix: the library's own, or shared with the caller.

use crate::{Result, memory};
use std::ops::Deref;
use std::sync::Arc;

#[derive(Clone)]
pub(super) enum Entries {
    Own(Vec<f64>),
    Shared(Arc<dyn AsRef<[f64]> + Send + Sync>),
}

// Shared entries are only read, so a panic cannot leave them half-changed.
impl std::panic::UnwindSafe for Entries {}
impl std::panic::RefUnwindSafe for Entries {}

impl Entries {
    /// Copies them if they are shared.
    pub(super) fn make_own(&mut self) -> Result<&mut [f64]> {
        match self {
            Self::Own(entries) => Ok(entries),
            Self::Shared(_) => {
                *self = Self::Own(memory::copied(self)?);
                self.make_own()
            }
        }
    }
}

impl Deref for Entries {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Own(entries) => entries,
            Self::Shared(owner) => (**owner).as_ref(),
        }
    }
}

impl std::fmt::Debug for Entries {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(f)
    }
}
