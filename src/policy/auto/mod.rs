//! The default policy, which needs no tuning.
//!
//! With a cost `w = b delta^-r`, the tunable rule `delta ~ (b/a)^(1/(1+r))` says that `a delta / w`
//! is the same at every step. In that form it needs neither `b` nor `r`, only the work reported.
//! The estimated error takes the place of `1/a`, since the guarantee falls as `a` grows:
//!
//! ```text
//! target = (tolerable error) share^(1/5) (w / (w + step_cost))^price_exponent
//! ```
//!
//! The request lies between the target and the last accuracy achieved, which spreads the work evenly
//! over the steps, as warm starts like. docs/auto-policy.md has the rest, and the measurements.

mod progress;
mod spending;
mod tuning;

use super::{Feedback, Outcome};
use crate::method::{Impact, Settings};
use crate::options::Control;
use crate::{Method, Options};
use progress::Progress;
use spending::Spending;
use tuning::Tuning;

/// The worst case of an accelerated method asks for 1, but errors seldom line up.
const SHARE_EXPONENT: f64 = 0.2;
/// The last accuracy pulls on the request as if it were within this factor of the target.
const LARGEST_PULL: f64 = 30.0;
/// Applied after a step without work, whose answer was the old one and taught the method nothing new.
const INSISTENCE: f64 = 0.5;
/// Of the tolerance, for the step that is meant to be the last.
const FINAL_FRACTION: f64 = 0.9;
/// Of the gain and of the tolerance, where there is no measure to go by.
const BLIND_FRACTION: f64 = 0.1;

/// One step's part in the accumulated error: 1 for a method whose errors do not accumulate.
fn share(impact: &Impact) -> f64 {
    impact.share * (impact.objective_unit / impact.error_scale)
}

pub(super) struct Auto {
    tuning: Tuning,
    control: Control,
    first_accuracy: f64,
    /// `1 - mu/L`. Near 0, one accurate step solves the problem.
    contraction: f64,
    progress: Progress,
    spending: Spending,
    /// The accuracy of the last step, in units of the objective. `None` if it is no guide.
    achieved: Option<f64>,
    /// Whether it has ever reported an accuracy other than 0 or infinity.
    states_accuracy: bool,
    /// The accuracy that the last step aimed for, in the oracle's units.
    aimed: f64,
}

impl Auto {
    pub(super) fn new(
        options: &Options,
        method: Method,
        settings: &Settings,
        step_cost: f64,
    ) -> Self {
        let tuning = Tuning::of(method);
        Self {
            tuning,
            control: options.control,
            first_accuracy: options.reference_accuracy,
            contraction: (1.0 - settings.mu / settings.first_lipschitz()).max(f64::EPSILON),
            progress: Progress::new(tuning),
            spending: Spending::new(options, tuning, options.step_cost.unwrap_or(step_cost)),
            achieved: None,
            states_accuracy: false,
            aimed: options.reference_accuracy,
        }
    }

    /// The accuracy, or under work control the work, of the coming step.
    pub(super) fn level(&self, impact: &Impact, feedback: &Feedback) -> f64 {
        match self.control {
            Control::Accuracy => self.accuracy(impact, feedback),
            Control::Work => self.spending.allowance(),
        }
    }

    /// The most work for a call that is told an accuracy. The first accuracy is a guess that knows
    /// nothing of the problem's scale, so it is given little.
    pub(super) fn max_work(&self, feedback: &Feedback) -> f64 {
        match feedback.iteration {
            0 => self.spending.first_limit(),
            _ if feedback.gap.is_finite() => (self.spending.limit() / self.contraction).round(),
            _ => f64::INFINITY,
        }
    }

    fn accuracy(&self, impact: &Impact, feedback: &Feedback) -> f64 {
        if feedback.iteration == 0 {
            return self.first_accuracy;
        }
        let share = share(impact);
        let by_gain = BLIND_FRACTION * share * self.progress.recent_gain();
        let accuracy = if !feedback.gap.is_finite() {
            by_gain.max(BLIND_FRACTION * share * feedback.tolerance)
        } else if self.states_accuracy {
            self.by_measure(share, feedback)
        } else {
            // Either the oracle is exact, and any request is free, or the measure rests on a false claim.
            let by_measure = self.by_measure(share, feedback);
            by_gain.max(f64::EPSILON * by_measure).min(by_measure)
        };
        accuracy / impact.objective_unit
    }

    fn by_measure(&self, share: f64, feedback: &Feedback) -> f64 {
        let Self { tuning, progress, spending, .. } = self;
        let target = progress.tolerable_error()
            * share.powf(SHARE_EXPONENT)
            * spending.inner_share().powf(tuning.price_exponent);
        let pull = self.achieved.map_or(1.0, |last| last / target);
        let pull = pull.clamp(LARGEST_PULL.recip(), LARGEST_PULL).powf(tuning.inertia);
        let insistence = if spending.was_idle() { INSISTENCE } else { 1.0 };
        let accuracy =
            self.contraction * (target * pull * insistence).min(tuning.of_gap * feedback.gap);

        // One longer inner solve is cheaper than two, and nothing is gained beyond the tolerance.
        let last = FINAL_FRACTION * progress.finishing_accuracy(feedback.tolerance);
        if accuracy < tuning.final_reach * last { last } else { accuracy }
    }

    pub(super) fn learn(&mut self, outcome: &Outcome, feedback: &Feedback) {
        if self.control == Control::Accuracy {
            self.aimed = outcome.asked.accuracy;
        }
        let is_stated = outcome.achieved > 0.0 && outcome.achieved.is_finite();
        self.states_accuracy |= is_stated;
        let error =
            outcome.impact.objective_unit * if is_stated { outcome.achieved } else { self.aimed };
        // An accuracy that is all rounding says nothing of what more work would still bring.
        let is_at_floor = outcome.achieved > outcome.asked.accuracy && !outcome.ran_out;
        self.achieved = (is_stated && !is_at_floor).then_some(error);
        self.progress.observe(outcome, feedback, error);
        self.spending.observe(outcome);
        if self.control == Control::Work {
            self.aimed = self.accuracy(&outcome.impact, feedback);
            let is_guided = is_stated && feedback.gap.is_finite();
            let shortfall = is_guided.then(|| outcome.achieved / self.aimed);
            self.spending.adjust_allowance(outcome, shortfall, feedback.iteration);
        }
    }
}
