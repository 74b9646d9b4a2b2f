//! What the library needs to know of a function `Psi`. Another crate may implement it too.

use super::{Face, Separable};
use crate::{Effort, Result};
use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

/// Turns the result of a few roundings into an upper bound.
pub(super) const ROUND_UP: f64 = 1.0 + 8.0 * f64::EPSILON;

/// A closed convex function `Psi`, or a closed convex set, on which `Psi` is 0.
///
/// Certificates rely on all that it states. Each default claims nothing, so it is always true, and
/// overriding it gives a certificate to more problems.
pub trait ConvexFunction: Any + Debug + Send + Sync {
    /// `Psi(x)`, to a relative `32 EPSILON`. A set gives 0, and need not check that `x` is in it.
    fn value(&self, x: &[f64]) -> f64;

    /// Whether `Psi` is finite everywhere. If not, a start is first moved into its domain.
    fn is_finite_everywhere(&self) -> bool;

    /// Sets `x` to a nearest point of the domain and returns true, where that has a way of its own.
    ///
    /// Otherwise a start is moved by the prox with a step of 1, which suits a set. It is called
    /// only if `Psi` is not finite everywhere. The slices have one length.
    fn project(&self, _point: &[f64], _x: &mut [f64], _scratch: &mut [f64]) -> bool {
        false
    }

    /// Refuses a number of entries that `Psi` does not fit.
    fn check_dimension(&self, _d: usize) -> Result<()> {
        Ok(())
    }

    /// A lower bound on `Psi`.
    fn floor(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// An upper bound on `|x - y|_1` over the domain.
    fn l1_diameter(&self, _d: usize) -> f64 {
        f64::INFINITY
    }

    /// An upper bound on `|x|_2` where `Psi(x) <= level`.
    fn sublevel_radius(&self, _level: f64, _d: usize) -> f64 {
        f64::INFINITY
    }

    /// A `c` with `<v, x> <= c Psi(x)` for every `x`, and for every `v` whose entries have at most
    /// these magnitudes. For a norm it is the dual norm.
    fn dual_norm(&self, _magnitudes: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// A modulus of strong convexity.
    fn strong_convexity(&self) -> f64 {
        0.0
    }
}

/// A function whose prox is computed to rounding. [`super::Prox::exact`] takes it.
pub trait ExactProx: ConvexFunction {
    /// Sets `x` to `argmin_x step Psi(x) + |x - point|^2 / 2`, and returns `Psi(x)`.
    ///
    /// `dual` receives the subgradient `(point - x) / step` of `Psi` at `x`, to a relative
    /// `16 EPSILON`. That difference cancels for a short step, so take it from the subgradient's
    /// own formula. The slices have one length, `point` is finite, and `step` is positive.
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64;

    /// If `Psi` is a bounded set, sets `x` to a minimiser of `<slope, x>` on it and returns true.
    fn minimize_linear(&self, _slope: &[f64], _x: &mut [f64]) -> bool {
        false
    }

    /// Adds `Psi` to `terms` and returns true, if it is made of such terms.
    #[doc(hidden)]
    fn separate(&self, _terms: &mut Separable) -> Result<bool> {
        Ok(false)
    }

    /// `Some(self)`, if it is a [`ScalableProx`].
    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        None
    }
}

/// An exact prox that lets a solver equilibrate the variables, and finish by Newton steps.
pub trait ScalableProx: ExactProx {
    /// As [`ExactProx::prox`], for `Psi(x) + sum (x_i - point_i)^2 / (2 steps_i)`. `None` on overflow.
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64>;

    /// Describes `Psi` around a result `(x, dual)` of its prox.
    fn describe_face(&self, x: &[f64], dual: &[f64], face: &mut Face);
}

/// A function whose prox needs an inner solve. [`super::Prox::tunable`] takes it.
pub trait TunableProx: ConvexFunction {
    /// Allocates all that its inner solves need, for points of `d` entries.
    fn solver(self: Arc<Self>, d: usize) -> Result<Box<dyn ProxSolver>>;

    /// About how many numbers an inner iteration passes over, which prices it against a gradient.
    fn iteration_size(&self, d: usize) -> usize {
        d
    }
}

/// The inner solver of a [`TunableProx`], with its warm start.
pub trait ProxSolver: Debug + Send + Sync {
    /// As [`ExactProx::prox`], but it stops as soon as `effort` allows or rounding prevents progress.
    ///
    /// `x` must be in the domain of `Psi`, and `dual` in that of `Psi*`, or within
    /// [`ProxOutcome::dual_rounding`] of it.
    fn solve(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> ProxOutcome;

    /// Goes on with the last `solve`, whose `point` and `step` these are, and reports the new work.
    ///
    /// The default solves again from the warm start. Override it to keep your momentum. No work at
    /// all is taken to mean that rounding prevents progress, so take one step even past the deadline.
    fn resume(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> ProxOutcome {
        self.solve(point, step, effort, x, dual)
    }

    /// Forgets the warm start.
    fn reset(&mut self);
}

/// What an evaluation of a prox achieved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProxOutcome {
    /// `Psi(x)`.
    pub value: f64,
    /// An upper bound, rounding included, on the primal-dual gap
    /// `step (Psi(x) + Psi*(v) - <v, x>) + |x - point + step v|^2 / 2`, where `v` is the dual point.
    /// `x` is within `sqrt(2 accuracy)` of the true prox. An exact prox reports 0.
    pub accuracy: f64,
    /// Inner iterations: 0 for an exact prox, or if the warm start was good enough.
    pub work: f64,
    /// An upper bound on the distance from the dual point to the `v` of that gap. The domain of
    /// `Psi*` may be too thin to hold a vector of doubles.
    pub dual_rounding: f64,
}

impl ProxOutcome {
    /// An outcome with these fields, and no rounding in the dual point.
    pub fn new(value: f64, accuracy: f64, work: f64) -> Self {
        Self { value, accuracy, work, dual_rounding: 0.0 }
    }
}

/// The largest `t >= 0` with `growth t <= level`.
pub(super) fn reach(level: f64, growth: f64) -> f64 {
    match level / growth {
        ratio if growth > 0.0 && !ratio.is_nan() => ratio.max(0.0),
        _ => f64::INFINITY,
    }
}
