//! What a solve has seen when it can get no further. The verdict is drawn from this alone.

use super::constraints::Feasibility;
use super::costly::Obstacle;
use super::ray::Ray;
use super::targets::Scales;
use crate::accuracy::{Floor, Sample};

/// What short steps along the projected gradient have shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    /// Nothing speaks against a smooth function whose gradient fits.
    Smooth,
    /// The slope changes by this much over the shortest step, and no more over longer ones.
    Jump(f64),
    /// Over steps of several lengths the values show the first slope, and the gradient the second.
    Misfit { by_values: f64, by_gradient: f64, is_sure: bool },
    /// The gradient is 0 at the start, and the value is the same around it.
    Flat,
    /// The answers are not finite however short the step, at any tolerance.
    Undefined(Undefined),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Undefined {
    Value,
    /// The value is finite, and the gradient is not.
    Gradient,
    Prox,
    /// It is not finite, or not positive definite.
    Preconditioner,
}

impl From<&Sample> for Undefined {
    fn from(sample: &Sample) -> Self {
        if sample.value.is_finite() { Self::Gradient } else { Self::Value }
    }
}

/// What is known of the inner solver at the last point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Inner {
    /// Why it gives no better answer there. `None` if the last tighter request still changed the answer.
    pub(super) floor: Option<Floor>,
    pub(super) tolerance: f64,
    pub(super) residual: Option<f64>,
    /// Whether any tolerance has changed an answer, and how far the last that did moved the gradient.
    pub(super) responds: bool,
    pub(super) last_change: f64,
    /// Whether most tighter requests have changed nothing.
    pub(super) is_mostly_silent: bool,
    /// Whether `min_accuracy` keeps the tolerance from going lower.
    pub(super) is_held: bool,
}

/// What a solve on costly answers adds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounds {
    pub(super) is_random: bool,
    /// Of the objective as it is reported, which is far larger than that of the point.
    pub(super) value_error: f64,
    pub(super) obstacle: Option<Obstacle>,
    /// The tolerance and two looser ones, each with the work that it would take. If no work is reported, that is a
    /// multiple of the work so far.
    pub(super) forecast: [(f64, f64); 3],
    pub(super) is_work_reported: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    pub(super) scales: Scales,
    /// Of `F - F*`.
    pub(super) estimate: f64,
    /// The norm of the projected gradient, its error, and what rounding adds to that.
    pub(super) slope: f64,
    pub(super) slope_error: f64,
    pub(super) slope_rounding: f64,
    /// Its largest entry with that error, in the caller's units.
    pub(super) largest_entry: f64,
    /// Whether every search that could refute the estimate has been made, and has failed to.
    pub(super) has_survived: bool,
    /// Whether no remedy lets the steps go on.
    pub(super) is_stuck: bool,
    pub(super) finding: Finding,
    pub(super) feasibility: Feasibility,
    pub(super) ray: Option<Ray>,
    pub(super) inner: Inner,
    pub(super) rounds: Option<Rounds>,
    /// Whether the point has ever had a finite answer, and whether it has now lost that.
    pub(super) was_finite: bool,
    pub(super) is_spoilt: bool,
}
