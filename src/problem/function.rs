//! What the library needs to know of a function `f`. Another crate may implement it too.

use super::{Evaluator, Use};
use crate::linalg::Metric;
use crate::shared::Pool;
use crate::{Answer, Effort, Options, Prox, Result};
use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Instant;

/// A smooth convex `f` with its data, which every solve of it shares. [`crate::Problem::new`] takes it.
pub trait SmoothFunction: Any + Debug + Send + Sync {
    /// Shows `visit` the row, column and value of each stored entry of a built-in problem's array,
    /// row after row if it is dense. `name` is that of the constructor's argument. False if there is none.
    #[doc(hidden)]
    fn read_back(&self, _name: &str, _visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        false
    }

    /// The length of `x`.
    fn dimension(&self) -> usize;

    /// What is known of `f`.
    fn properties(&self) -> Properties;

    /// A close estimate of `L`, where that takes work and the one in the properties is only a bound.
    #[doc(hidden)]
    fn sharp_lipschitz(&self) -> Result<f64> {
        Ok(self.properties().lipschitz)
    }

    /// About the root of the curvature of `f` along each variable, by which a solve equilibrates them.
    fn sensitivities(&self) -> Option<&[f64]> {
        None
    }

    /// Allocates all that one solve's answers need.
    fn oracle(self: Arc<Self>, context: &Context<'_>) -> Result<Box<dyn Oracle>>;
}

/// The solve that an [`Oracle`] is made for.
#[derive(Debug)]
pub struct Context<'a> {
    /// Its `Psi`, unless the caller answers the prox requests.
    pub prox: Option<&'a Prox>,
    /// Its options.
    pub options: &'a Options,
    pub(crate) metric: &'a Metric,
    /// That of its points and gradients.
    pub(crate) pool: &'a Pool,
}

impl Context<'_> {
    /// The unit of each variable, at most 1, if the solve equilibrates. Points and gradients stay in
    /// their own units, but the error of a gradient may be stated as `|error * units|`.
    pub fn units(&self) -> Option<&[f64]> {
        self.metric.units()
    }
}

/// One solve's oracle for a [`SmoothFunction`], with its warm start.
pub trait Oracle: Send {
    /// Answers a [gradient request](crate::RequestKind::Gradient).
    ///
    /// Certificates believe the answer. So state your rounding errors, through
    /// [`Answer::allow_for_rounding`].
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer);

    /// `evaluate`, knowing what the answer is for. False while it waits for the caller's operator.
    #[doc(hidden)]
    fn answer(&mut self, point: &[f64], effort: Effort, _: Use, answer: &mut Answer) -> bool {
        self.evaluate(point, effort, answer);
        true
    }

    /// The part that may have questions for the caller.
    #[doc(hidden)]
    fn evaluator(&mut self) -> Option<&mut Evaluator> {
        None
    }

    /// May write a feasible point that it expects to be much better than the best one. The solver
    /// evaluates it like any other, so a poor proposal costs time and nothing else.
    fn propose(&mut self, _standing: &Standing<'_>, _point: &mut [f64]) -> Option<Proposal> {
        None
    }

    /// An `m`, proven by now, such that `f(y + d)` lies above every answer's tangent at `y` by
    /// `m/2 |d / units|^2`. Certificates rely on it. See [`Context::units`].
    fn strong_convexity(&self) -> f64 {
        0.0
    }
}

/// What is known of `f`. Start from [`Properties::new`], whose other fields claim nothing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Properties {
    /// The `L` of the first step, or 0 if unknown. No certificate relies on it.
    pub lipschitz: f64,
    /// A modulus of strong convexity, which certificates rely on.
    pub mu: f64,
    /// Whether a line search is likely to find much longer steps than `1/L`.
    pub lipschitz_is_loose: bool,
    /// Whether it may be orders of magnitude above [`SmoothFunction::sharp_lipschitz`].
    pub(crate) lipschitz_is_rough: bool,
    /// Whether FGM usually beats L-BFGS on it, as where a polish finishes the solve.
    pub prefers_fgm: bool,
    /// The `r` of the oracle's cost in theory.
    pub cost_exponent: f64,
    /// Whether that and the objective's scale are only guesses, for the policy to correct as it goes.
    pub(crate) is_learnt: bool,
    /// About what an outer step costs, in units of the inner solver's work.
    pub step_cost: f64,
    /// The matrix entries that a gradient multiplies by, which prices it against a tunable prox.
    pub entries: usize,
    /// A lower bound on `f`, which certificates rely on.
    pub floor: f64,
    /// Whether `f = |r(x)|^2 / 2` for an affine `r`, and each answer is the tangent that some
    /// residual gives. Certificates rely on it.
    pub is_sum_of_squares: bool,
    /// About how large `f` is away from its minimum, or 0 if unknown. It scales the first request,
    /// and says how small an optimum counts as 0.
    pub magnitude: f64,
    /// About how much `f` changes over the moves that matter, where its magnitude does not say.
    pub(crate) variation: f64,
}

impl Properties {
    /// Of an `f` of which nothing else is known.
    pub fn new(lipschitz: f64, mu: f64) -> Self {
        let lipschitz = if lipschitz.is_finite() { lipschitz } else { 0.0 };
        Self {
            lipschitz,
            mu,
            lipschitz_is_loose: lipschitz == 0.0,
            lipschitz_is_rough: false,
            prefers_fgm: false,
            cost_exponent: 0.5,
            is_learnt: false,
            step_cost: 1.0,
            entries: 0,
            floor: f64::NEG_INFINITY,
            is_sum_of_squares: false,
            magnitude: 0.0,
            variation: 0.0,
        }
    }

    pub(super) fn variation(&self) -> f64 {
        if self.variation > 0.0 { self.variation } else { self.magnitude }
    }
}

/// Where a solve stands.
#[derive(Debug)]
#[non_exhaustive]
pub struct Standing<'a> {
    /// The best point so far.
    pub best: &'a [f64],
    /// Its certified gap, or the measure that stands in for it.
    pub gap: f64,
    /// The gap at which the solve would end.
    pub tolerance: f64,
    /// Whether the solve is about to end at a solution, with no certificate within the tolerance.
    pub is_last_chance: bool,
    /// When the solve's time runs out.
    pub deadline: Option<Instant>,
    /// Whether the caller left the method open, so that it need take no step at all.
    pub(crate) is_method_open: bool,
}

/// What goes with a point that an [`Oracle`] proposes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Proposal {
    /// The Newton steps that finding it took.
    pub newton_steps: u64,
    /// The accuracy to evaluate it to.
    pub accuracy: f64,
    /// Whether to ask for another at once, before the method takes a step.
    pub(crate) has_sequel: bool,
}
