//! Estimates the error `F - F*`, and from it the error that a step may make.
//!
//! A gap may exceed the true error by orders of magnitude, and then `U` decreases that much less
//! than `G` does. With the symbols of the parent module, after each step:
//!
//! ```text
//! m   = min(1, G / G_old)^discount_exponent
//! dG  = m dG + max(0, G_old - G),   dU = m dU + max(0, U_old - U)
//! rho = min(1, dU / dG),            E = rho G
//! T   = max(error_fraction E max(1, E/D)^ratio_exponent, decrease_fraction D, MIN_DECAY T_old)
//! ```
//!
//! The stall factor `theta` starts at 1, and shrinks for as long as inexactness holds up the solve.

use super::Tuning;
use crate::certified::policy::{Feedback, Outcome};

/// The solve makes progress when `G < SUFFICIENT_DECREASE reference_gap`.
const SUFFICIENT_DECREASE: f64 = 0.9;
/// It has stalled after `STALL_STEPS + STALL_TIME_CONSTANTS / share` steps without progress. The
/// method's bound decays by `1 - share` a step, so `1 / share` is its time constant.
const STALL_STEPS: f64 = 8.0;
const STALL_TIME_CONSTANTS: f64 = 0.3;
/// At a stall, `theta = max(STALL_SHRINK theta, MIN_STALL_FACTOR)`.
const STALL_SHRINK: f64 = 0.6;
const MIN_STALL_FACTOR: f64 = 1e-12;
/// On progress, `theta = min(STALL_GROWTH theta, 1)`.
const STALL_GROWTH: f64 = 1.08;
/// A step with `e <= NEGLIGIBLE_ERROR D` is no cause of a stall, and leaves `theta` alone.
const NEGLIGIBLE_ERROR: f64 = 0.01;
/// A step with `D < NEGLIGIBLE_STEP e` has gone nowhere, so a stall waits for no time constant.
const NEGLIGIBLE_STEP: f64 = 1e-6;
/// Caps `E / D`, since `D` may be 0.
const MAX_ERROR_RATIO: f64 = 1e6;
/// `T` and the peak decrease keep at least this fraction of their last values, so that one short
/// step does not make the next request needlessly tight.
const MIN_DECAY: f64 = 0.01;

pub(super) struct Progress {
    tuning: Tuning,
    /// `G` and `U`.
    gap: f64,
    upper: f64,
    /// `dG` and `dU`.
    gap_decrease: f64,
    upper_decrease: f64,
    peak_decrease: f64,
    /// `T`.
    error_allowance: f64,
    /// `theta`.
    stall_factor: f64,
    /// `G` when the solve last made progress.
    reference_gap: f64,
    stalled_steps: f64,
}

impl Progress {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            gap: f64::INFINITY,
            upper: f64::INFINITY,
            gap_decrease: 0.0,
            upper_decrease: 0.0,
            peak_decrease: 0.0,
            error_allowance: 0.0,
            stall_factor: 1.0,
            reference_gap: f64::INFINITY,
            stalled_steps: 0.0,
        }
    }

    /// `rho`.
    fn tightness(&self) -> f64 {
        if self.gap_decrease > 0.0 {
            (self.upper_decrease / self.gap_decrease).min(1.0)
        } else {
            1.0
        }
    }

    /// Whether `theta < 1`.
    pub(super) fn has_stalled(&self) -> bool {
        self.stall_factor < 1.0
    }

    /// `theta T`, kept positive and finite.
    pub(super) fn error_allowance(&self) -> f64 {
        (self.stall_factor * self.error_allowance).clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    /// `theta rho^2 tolerance`. The square is there because a loose gap goes as the root of the error.
    pub(super) fn accuracy_for_tolerance(&self, tolerance: f64) -> f64 {
        self.stall_factor * tolerance * self.tightness().powi(2)
    }

    /// `P = max(D, (1 - s)^2 P_old)`: the largest `D`, decayed with the method's guarantee.
    pub(super) fn peak_decrease(&self) -> f64 {
        self.peak_decrease
    }

    /// `error` is that of the step, in units of the objective.
    pub(super) fn observe(&mut self, outcome: &Outcome, feedback: &Feedback, error: f64) {
        let (gap, decrease) = (feedback.gap, outcome.gain.min(f64::MAX));
        let decay = (1.0 - super::error_weight(&outcome.impact)).powi(2).max(MIN_DECAY);
        self.peak_decrease = decrease.max(decay * self.peak_decrease);
        if !gap.is_finite() {
            return;
        }
        let (gap_decrease, upper_decrease) = (self.gap - gap, self.upper - outcome.upper);
        if gap_decrease.is_finite() && upper_decrease.is_finite() {
            let discount = (gap / self.gap).min(1.0).powf(self.tuning.discount_exponent);
            self.gap_decrease = discount * self.gap_decrease + gap_decrease.max(0.0);
            self.upper_decrease = discount * self.upper_decrease + upper_decrease.max(0.0);
        }
        (self.gap, self.upper) = (gap, outcome.upper.min(self.upper));
        let estimated_error = gap * self.tightness();
        // A true error of the size of `E` would move the iterate, so `D << E` shows an oracle that
        // overstates its error, as a Frank-Wolfe gap does. It may be asked for less.
        let ratio = if estimated_error > decrease {
            (estimated_error / decrease).min(MAX_ERROR_RATIO)
        } else {
            1.0
        };
        self.error_allowance =
            (self.tuning.error_fraction * estimated_error * ratio.powf(self.tuning.ratio_exponent))
                .max(self.tuning.decrease_fraction * decrease)
                .max(MIN_DECAY * self.error_allowance);

        self.update_stall_factor(outcome.impact.share, error, decrease);
    }

    fn update_stall_factor(&mut self, share: f64, error: f64, decrease: f64) {
        self.stalled_steps += 1.0;
        // After a step that went nowhere, the same request would bring the same answer.
        let is_stuck = decrease < NEGLIGIBLE_STEP * error;
        let time_constants = if is_stuck { 0.0 } else { STALL_TIME_CONSTANTS / share };
        let error_matters = error > NEGLIGIBLE_ERROR * decrease;
        if self.gap < SUFFICIENT_DECREASE * self.reference_gap {
            (self.reference_gap, self.stalled_steps) = (self.gap, 0.0);
            self.stall_factor = (STALL_GROWTH * self.stall_factor).min(1.0);
        } else if error_matters && self.stalled_steps > STALL_STEPS + time_constants {
            self.stalled_steps = 0.0;
            self.stall_factor = (STALL_SHRINK * self.stall_factor).max(MIN_STALL_FACTOR);
        }
    }
}
