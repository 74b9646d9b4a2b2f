//! A shared function `Psi`, exact or tunable. Each built-in one adds its constructor in its own file.

use super::{ConvexFunction, ExactProx, TunableProx};
use crate::{Result, validate};
use std::any::Any;
use std::sync::Arc;

/// A convex function `Psi`, or a convex set (`Psi` is 0 on it), whose prox the library can compute.
///
/// It is immutable and cheap to clone. [`Prox::workspace`] evaluates it.
#[derive(Clone, Debug)]
pub struct Prox {
    pub(super) form: Form,
    /// Whether it reads `x` as pairs of a real and an imaginary part.
    pub(super) is_complex: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Exact(Arc<dyn ExactProx>),
    Tunable(Arc<dyn TunableProx>),
}

// Nothing changes a function once it is made, so a panic cannot leave it half-changed.
impl std::panic::UnwindSafe for Prox {}
impl std::panic::RefUnwindSafe for Prox {}

impl Prox {
    /// Your own function, which every method can use.
    pub fn exact(function: impl ExactProx) -> Self {
        Self { form: Form::Exact(Arc::new(function)), is_complex: false }
    }

    /// Your own function whose prox is an inner solve, for AFB.
    pub fn tunable(function: impl TunableProx) -> Self {
        Self { form: Form::Tunable(Arc::new(function)), is_complex: false }
    }

    /// Whether the prox is computed to rounding whatever the effort. If not, it is tunable.
    pub fn is_exact(&self) -> bool {
        self.as_exact().is_some()
    }

    pub(crate) fn function(&self) -> &dyn ConvexFunction {
        match &self.form {
            Form::Exact(function) => &**function,
            Form::Tunable(function) => &**function,
        }
    }

    pub(crate) fn as_exact(&self) -> Option<&Arc<dyn ExactProx>> {
        match &self.form {
            Form::Exact(function) => Some(function),
            Form::Tunable(_) => None,
        }
    }

    pub(crate) fn as_tunable(&self) -> Option<&dyn TunableProx> {
        match &self.form {
            Form::Exact(_) => None,
            Form::Tunable(function) => Some(&**function),
        }
    }

    pub(super) fn downcast<T: ConvexFunction>(&self) -> Option<&T> {
        (self.function() as &dyn Any).downcast_ref()
    }

    pub(super) fn downcast_arc<T: ConvexFunction>(&self) -> Option<Arc<T>> {
        let function: Arc<dyn Any + Send + Sync> = match self.form.clone() {
            Form::Exact(function) => function,
            Form::Tunable(function) => function,
        };
        function.downcast().ok()
    }

    /// Sets `x` to a point of the domain of an exact prox near `point`, and returns `Psi` there.
    pub(crate) fn make_feasible(&self, point: &[f64], x: &mut [f64], scratch: &mut [f64]) -> f64 {
        let function = self.function();
        if function.is_finite_everywhere() {
            x.copy_from_slice(point);
        } else if !function.project(point, x, scratch)
            && let Some(exact) = self.as_exact()
        {
            return exact.prox(point, 1.0, x, scratch);
        }
        function.value(x)
    }

    pub(crate) fn check_dimension(&self, d: usize) -> Result<()> {
        self.function().check_dimension(validate::size("d", d)?)
    }
}
