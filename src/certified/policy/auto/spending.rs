//! How much work a call may spend, from the work that the oracle has reported.
//!
//! The symbols are those of the parent module.

use super::Tuning;
use crate::Options;
use crate::certified::policy::Outcome;

/// `w = w + MEAN_WORK_RATE (work - w)`.
const MEAN_WORK_RATE: f64 = 0.5;
/// Added to `w` in `w / (w + c)`: a call without inner iterations still evaluates its stopping test.
const CALL_OVERHEAD: f64 = 0.5;
/// The first call's limit on the work, and the constant term of later limits, in units of `c`.
const FIRST_LIMIT: f64 = 1.5;
const BASE_LIMIT: f64 = 0.8;
/// Caps `miss_ratio`.
const MAX_MISS_RATIO: f64 = 20.0;
/// Under work control: the least work of a call in units of `c`, and the bounds on `W / W_old`.
const MIN_CALL_WORK: f64 = 0.5;
const MIN_WORK_RATIO: f64 = 0.7;
const MAX_WORK_RATIO: f64 = 3.0;
/// `W / W_old = (e / delta)^FEEDBACK_EXPONENT`.
const FEEDBACK_EXPONENT: f64 = 0.3;
/// Without `e` or `G`, `W = W_0 (k + 1)^OPEN_LOOP_EXPONENT`: the tunable rule for FGM and `r = 1/2`.
const OPEN_LOOP_EXPONENT: f64 = 2.0 / 3.0;

pub(super) struct Spending {
    tuning: Tuning,
    step_cost: f64,
    /// Whether the oracle has ever reported work. Until then, its unit of work is unknown.
    reports_work: bool,
    mean_work: f64,
    last_work: f64,
    /// The work of the last step that was as accurate as asked.
    sufficient_work: f64,
    /// `e / delta` if the last step ran out of work before it reached `delta`, and otherwise 1.
    miss_ratio: f64,
    /// `W`, the work of a call under work control.
    call_work: f64,
    first_call_work: f64,
    max_call_work: f64,
}

impl Spending {
    pub(super) fn new(options: &Options, tuning: Tuning, step_cost: f64) -> Self {
        Self {
            tuning,
            step_cost,
            reports_work: false,
            mean_work: step_cost,
            last_work: 0.0,
            sufficient_work: 0.0,
            miss_ratio: 1.0,
            call_work: options.reference_work,
            first_call_work: options.reference_work,
            max_call_work: options.max_inner_work.max(options.reference_work).min(f64::MAX),
        }
    }

    /// `w / (w + c)`, the inner solver's part in the cost of a step.
    pub(super) fn inner_cost_fraction(&self) -> f64 {
        (1.0 + self.step_cost / (self.mean_work + CALL_OVERHEAD)).recip()
    }

    /// Whether the oracle met the last request with its warm start alone.
    pub(super) fn took_no_work(&self) -> bool {
        self.reports_work && self.last_work == 0.0
    }

    pub(super) fn first_limit(&self) -> f64 {
        (FIRST_LIMIT * self.step_cost).ceil()
    }

    /// `(limit_factor w + BASE_LIMIT c) miss_ratio^miss_exponent`, and at least 1.
    ///
    /// An inner solver's gap is not monotone: it has long plateaus between sudden drops. An outer step
    /// is a better use of the work than the rest of a plateau. That fails an inner solver that starts
    /// cold, so a solve that has stalled is allowed the work that last sufficed.
    pub(super) fn limit(&self, has_stalled: bool) -> f64 {
        if !self.reports_work {
            return f64::INFINITY;
        }
        let usual = self.tuning.limit_factor * self.mean_work + BASE_LIMIT * self.step_cost;
        let least = if has_stalled { self.sufficient_work } else { 0.0 };
        (usual * self.miss_ratio.powf(self.tuning.miss_exponent)).max(least).max(1.0)
    }

    pub(super) fn call_work(&self) -> f64 {
        self.call_work
    }

    pub(super) fn observe(&mut self, outcome: &Outcome) {
        self.last_work = outcome.work;
        if outcome.achieved <= outcome.asked.accuracy {
            self.sufficient_work = outcome.work;
        }
        self.reports_work |= outcome.work > 0.0;
        if self.reports_work {
            self.mean_work += MEAN_WORK_RATE * (outcome.work - self.mean_work);
        }
        let miss_ratio =
            if outcome.is_cut_short() { outcome.achieved / outcome.asked.accuracy } else { 1.0 };
        self.miss_ratio = miss_ratio.min(MAX_MISS_RATIO);
    }

    /// Updates `W`. `accuracy_ratio` is `e` over the next `delta`, where both are known. `W` does not
    /// grow after a call that had work to spare.
    pub(super) fn update_call_work(
        &mut self,
        outcome: &Outcome,
        accuracy_ratio: Option<f64>,
        steps: u64,
    ) {
        let max_ratio = if self.reports_work && !outcome.ran_out { 1.0 } else { MAX_WORK_RATIO };
        let call_work = match accuracy_ratio {
            Some(accuracy_ratio) => {
                self.call_work
                    * accuracy_ratio.powf(FEEDBACK_EXPONENT).max(MIN_WORK_RATIO).min(max_ratio)
            }
            None if max_ratio == 1.0 => self.call_work,
            None => self.first_call_work * (steps as f64 + 1.0).powf(OPEN_LOOP_EXPONENT),
        };
        self.call_work =
            call_work.max(MIN_CALL_WORK * self.step_cost).max(1.0).min(self.max_call_work);
    }
}
