//! An array that starts on a cache line, so that no vector of its entries straddles two.

use crate::{Result, memory};

const LINE: usize = 64;

#[derive(Debug)]
pub(super) struct Aligned<T> {
    storage: Vec<T>,
    origin: usize,
}

impl<T: Copy + Default> Aligned<T> {
    /// At least `length` zeros, with `lead` more in front of them.
    pub(super) fn zeros(lead: usize, length: usize) -> Result<Self> {
        let spare = LINE / size_of::<T>();
        let storage = memory::filled(lead + length + spare, T::default())?;
        let origin = lead + storage[lead..].as_ptr().align_offset(LINE).min(spare);
        Ok(Self { storage, origin })
    }

    pub(super) fn clear(&mut self) {
        self.storage.fill(T::default());
    }

    /// The entries from `back` places before `index` on.
    #[inline(always)]
    pub(super) fn behind(&self, index: usize, back: usize) -> &[T] {
        &self.storage[self.origin + index - back..]
    }

    #[inline(always)]
    pub(super) fn starting_at(&self, index: usize) -> &[T] {
        self.behind(index, 0)
    }

    #[inline(always)]
    pub(super) fn starting_at_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.storage[self.origin + index..]
    }
}
