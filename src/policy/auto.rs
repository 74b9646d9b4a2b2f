//! The default policy, which needs no tuning.
//!
//! It keeps the guarantee's accumulated error a fraction of the gap. Errors fade by the step's
//! share of the weight, so each step may add that share of the allowance.

use super::{Feedback, Outcome};
use crate::Options;
use crate::method::Impact;
use crate::options::Control;

const FIRST_FRACTION: f64 = 1.0;
/// Steps that the gap is given to fall by a tenth.
const WINDOW: u64 = 20;

pub(super) struct Auto {
    first_accuracy: f64,
    /// Of the gap, allowed as accumulated error.
    fraction: f64,
    /// The work of the next step, under work control.
    work: Option<f64>,
    max_work: f64,
    marked_gap: f64,
    marked_at: u64,
}

impl Auto {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            first_accuracy: options.reference_accuracy.max(options.tolerance),
            fraction: FIRST_FRACTION,
            work: (options.control == Control::Work).then_some(options.reference_work),
            max_work: options.max_inner_work,
            marked_gap: f64::INFINITY,
            marked_at: 0,
        }
    }

    fn accuracy(&self, impact: &Impact, feedback: &Feedback) -> f64 {
        if !feedback.gap.is_finite() {
            return self.first_accuracy / ((feedback.iteration + 1) as f64).powi(3);
        }
        0.5 * self.fraction * feedback.gap.max(feedback.tolerance) * impact.share
            / impact.error_scale
    }

    pub(super) fn level(&self, impact: &Impact, feedback: &Feedback) -> f64 {
        self.work.unwrap_or_else(|| self.accuracy(impact, feedback))
    }

    pub(super) fn learn(&mut self, outcome: &Outcome, feedback: &Feedback) {
        let is_enough = outcome.achieved <= self.accuracy(&outcome.impact, feedback);
        if let Some(work) = &mut self.work {
            let factor = if is_enough { 0.9 } else { 1.1 };
            *work = (outcome.work.min(*work).max(1.0) * factor)
                .max(*work * 0.9)
                .clamp(1.0, self.max_work.max(1.0));
        }
        if feedback.gap < 0.9 * self.marked_gap {
            (self.marked_gap, self.marked_at) = (feedback.gap, feedback.iteration);
        } else if feedback.iteration > self.marked_at + WINDOW {
            self.marked_at = feedback.iteration;
            if feedback.accumulated_error > 0.01 * feedback.gap {
                self.fraction *= 0.5;
            }
        }
    }
}
