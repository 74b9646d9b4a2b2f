//! How far the solve is from the optimum, and whether inexactness is holding it up.

use super::Tuning;
use crate::policy::{Feedback, Outcome};

/// The measure is stalled if it has not fallen to this fraction of itself within a window.
const HEADWAY: f64 = 0.9;
/// The window is so many steps, plus a part of the method's own time scale, `1 / share`.
const WINDOW: f64 = 8.0;
const WINDOW_PER_TIME_SCALE: f64 = 0.3;
/// What a stall and what headway do to the trust.
const DISTRUST: f64 = 0.6;
const RECOVERY: f64 = 1.08;
const LEAST_TRUST: f64 = 1e-12;
/// An error below this fraction of a step's gain is not to blame for a stall.
const HARMLESS: f64 = 0.01;
/// Bounds the estimated error over the gain, which may be 0.
const CALMEST: f64 = 1e6;
/// One quiet step must not make the next request ruinously tight.
const STEEPEST_FALL: f64 = 0.01;

pub(super) struct Progress {
    tuning: Tuning,
    gap: f64,
    /// The least upper bound on the objective so far.
    upper: f64,
    /// The recent falls of those two. They fade as the gap shrinks.
    gap_fall: f64,
    upper_fall: f64,
    recent_gain: f64,
    tolerable_error: f64,
    /// From 1 down: it scales every request, and falls for as long as errors stall the solve.
    trust: f64,
    marked_gap: f64,
    steps_since_mark: f64,
}

impl Progress {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            gap: f64::INFINITY,
            upper: f64::INFINITY,
            gap_fall: 0.0,
            upper_fall: 0.0,
            recent_gain: 0.0,
            tolerable_error: 0.0,
            trust: 1.0,
            marked_gap: f64::INFINITY,
            steps_since_mark: 0.0,
        }
    }

    /// The part of the gap that is true error. A certificate may lag by many orders of magnitude,
    /// and then the objective falls that much less than the gap does.
    fn sharpness(&self) -> f64 {
        if self.gap_fall > 0.0 { (self.upper_fall / self.gap_fall).min(1.0) } else { 1.0 }
    }

    /// The error that a step may make and still be of use. Positive once there is a measure.
    pub(super) fn tolerable_error(&self) -> f64 {
        (self.trust * self.tolerable_error).clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    /// The accuracy that the tolerance needs. A blunt measure goes as the root of the error.
    pub(super) fn finishing_accuracy(&self, tolerance: f64) -> f64 {
        self.trust * tolerance * self.sharpness().powi(2)
    }

    /// The largest gain of a step, faded as the method's guarantee fades.
    pub(super) fn recent_gain(&self) -> f64 {
        self.recent_gain
    }

    /// `error` is that of the step, in units of the objective.
    pub(super) fn observe(&mut self, outcome: &Outcome, feedback: &Feedback, error: f64) {
        let (gap, gain) = (feedback.gap, outcome.gain.min(f64::MAX));
        let fading = (1.0 - super::share(&outcome.impact)).powi(2).max(STEEPEST_FALL);
        self.recent_gain = gain.max(fading * self.recent_gain);
        if !gap.is_finite() {
            return;
        }
        let (gap_fall, upper_fall) = (self.gap - gap, self.upper - outcome.upper);
        if gap_fall.is_finite() && upper_fall.is_finite() {
            let kept = (gap / self.gap).min(1.0).powf(self.tuning.forgetfulness);
            self.gap_fall = kept * self.gap_fall + gap_fall.max(0.0);
            self.upper_fall = kept * self.upper_fall + upper_fall.max(0.0);
        }
        (self.gap, self.upper) = (gap, outcome.upper.min(self.upper));
        let distance = gap * self.sharpness();
        // A true error would shake the iterate. Steps far shorter than that show an oracle that
        // overstates its error, as a Frank-Wolfe gap does.
        let calm = if distance > gain { (distance / gain).min(CALMEST) } else { 1.0 };
        self.tolerable_error = (self.tuning.of_error * distance * calm.powf(self.tuning.leniency))
            .max(self.tuning.of_gain * gain)
            .max(STEEPEST_FALL * self.tolerable_error);

        self.watch_for_stall(outcome.impact.share, error > HARMLESS * gain);
    }

    fn watch_for_stall(&mut self, share: f64, blames_errors: bool) {
        self.steps_since_mark += 1.0;
        if self.gap < HEADWAY * self.marked_gap {
            (self.marked_gap, self.steps_since_mark) = (self.gap, 0.0);
            self.trust = (RECOVERY * self.trust).min(1.0);
        } else if blames_errors && self.steps_since_mark > WINDOW + WINDOW_PER_TIME_SCALE / share {
            self.steps_since_mark = 0.0;
            self.trust = (DISTRUST * self.trust).max(LEAST_TRUST);
        }
    }
}
