//! Which accuracy, or how much work, to ask for next.

mod auto;
mod reference;
mod tunable;

use crate::certified::method::{Impact, Settings};
use crate::options::{Control, PolicyName};
use crate::problem::Properties;
use crate::schedule::Method;
use crate::{Answer, Effort, Error, Options, Result, interrupt};
use auto::Auto;
use reference::Scale;
use std::time::Instant;
use tunable::{Listed, Tunable};

/// Keeps a request finite when a rule overflows.
const LARGEST_LEVEL: f64 = 1e300;

/// Where the solve stands before a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feedback {
    /// Completed iterations.
    pub(crate) iteration: u64,
    /// The certified gap, or the measure that stands in for it. Infinite at first.
    pub(crate) gap: f64,
    /// How far the last step moved the objective. Infinite at first.
    pub(crate) objective_change: f64,
    /// The objective after the last step. NaN at first.
    pub(crate) last_estimate: f64,
    /// The measure at which the solve would end.
    pub(crate) tolerance: f64,
    /// An error that does not delay the end, where an estimate decides that. Otherwise 0.
    pub(crate) negligible_error: f64,
    /// About how large the objective is. 0 if unknown.
    pub(crate) magnitude: f64,
    /// Whether any answer has stated an error beyond its rounding.
    pub(crate) is_accuracy_stated: bool,
}

impl Feedback {
    pub(crate) const AT_START: Self = Self {
        iteration: 0,
        gap: f64::INFINITY,
        objective_change: f64::INFINITY,
        last_estimate: f64::NAN,
        tolerance: 0.0,
        negligible_error: 0.0,
        magnitude: 0.0,
        is_accuracy_stated: false,
    };
}

/// How a step went.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub(crate) impact: Impact,
    pub(crate) asked: Effort,
    pub(crate) achieved: f64,
    pub(crate) work: f64,
    /// Whether a call spent all the work that it was allowed.
    pub(crate) ran_out: bool,
    /// `L/2` times the step's squared length: what it would gain if it were exact.
    pub(crate) gain: f64,
    /// The objective of the best point after it, from above.
    pub(crate) upper: f64,
    /// Whether the method starts its weights afresh.
    pub(crate) restarted: bool,
}

impl Outcome {
    /// Whether the work allowed ran out before the accuracy was reached.
    fn is_cut_short(&self) -> bool {
        self.achieved > self.asked.accuracy && self.ran_out
    }
}

enum Rule {
    Auto(Box<Auto>),
    /// The reference times `(k + 1)^-exponent rate^k`, which covers constant, polynomial and geometric.
    Decay {
        exponent: f64,
        rate: f64,
    },
    /// One of the next two, before it is planned.
    Unplanned(Box<(Options, Method, Settings, Properties)>),
    Listed(Listed),
    Online(Tunable),
    Gap {
        fraction: f64,
    },
    Decrease {
        fraction: f64,
    },
}

pub(crate) struct Policy {
    rule: Rule,
    control: Control,
    reference: f64,
    /// Present where the levels are in units of a reference that follows the problem.
    scale: Option<Scale>,
    /// The least and the largest accuracy.
    limits: (f64, f64),
    max_inner_work: f64,
    /// Under work control, doubles each time that an answer proves far too rough.
    work_factor: f64,
}

impl Policy {
    pub(crate) fn new(
        options: &Options,
        method: Method,
        settings: &Settings,
        properties: &Properties,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let by_work = options.control == Control::Work;
        let fraction = options.progress_fraction;
        let rule = match options.policy {
            PolicyName::Auto => {
                Rule::Auto(Box::new(Auto::new(options, method, settings, properties.step_cost)))
            }
            PolicyName::Constant => Rule::Decay { exponent: 0.0, rate: 1.0 },
            PolicyName::Polynomial => Rule::Decay { exponent: options.decay_exponent, rate: 1.0 },
            PolicyName::Geometric => {
                let from_theory =
                    (1.0 - (settings.mu / settings.first_lipschitz()).sqrt()).max(0.1);
                let rate = options.decay_rate.unwrap_or(if settings.mu > 0.0 {
                    from_theory
                } else {
                    0.99
                });
                Rule::Decay { exponent: 0.0, rate }
            }
            PolicyName::Given if options.schedule.is_empty() => {
                return Err(Error::invalid("schedule must be set for the policy given"));
            }
            PolicyName::Given => Rule::Listed(Listed::given(&options.schedule)?),
            PolicyName::Offline | PolicyName::Online => {
                Rule::Unplanned(Box::new((options.clone(), method, *settings, *properties)))
            }
            PolicyName::Gap | PolicyName::Decrease if by_work => {
                return Err(Error::invalid(
                    "control must be accuracy for the policies gap and decrease, but is work",
                ));
            }
            PolicyName::Gap => Rule::Gap { fraction },
            PolicyName::Decrease => Rule::Decrease { fraction },
        };
        let mut policy = Self {
            rule,
            control: options.control,
            reference: if by_work { options.reference_work } else { options.reference_accuracy() },
            scale: Scale::new(options, properties),
            // A function's limits are on its tolerance, which is in another unit.
            limits: if properties.is_learnt {
                (f64::MIN_POSITIVE, f64::INFINITY)
            } else {
                (options.min_accuracy, options.max_accuracy)
            },
            max_inner_work: options.max_inner_work,
            work_factor: 1.0,
        };
        policy.plan(deadline)?;
        Ok(policy)
    }

    /// Plans the schedule, if there is one to plan. False if the deadline or an interrupt comes first.
    pub(crate) fn plan(&mut self, deadline: Option<Instant>) -> Result<bool> {
        let Rule::Unplanned(arguments) = &self.rule else { return Ok(true) };
        let (options, method, settings, properties) = &**arguments;
        let (rule, is_cut_short) =
            interrupt::allow(deadline, || match options.policy == PolicyName::Online {
                true => Tunable::new(options, *method, settings, properties).map(Rule::Online),
                false => tunable::offline(options, *method, settings, properties).map(Rule::Listed),
            });
        if !is_cut_short {
            self.rule = rule.map_err(tunable::explain)?;
        }
        Ok(!is_cut_short)
    }

    /// The effort for a request that comes before any step.
    pub(crate) fn reference_effort(&self) -> Effort {
        match self.control {
            Control::Accuracy => {
                Effort::to_accuracy(self.reference).with_max_work(self.max_inner_work)
            }
            Control::Work => Effort::for_work(self.reference),
        }
    }

    /// The effort for the coming step. A line search may ask several times.
    ///
    /// Where the oracle's accuracy has proved to be in a unit of its own, `calibrated` is the one needed.
    pub(crate) fn effort(
        &self,
        impact: &Impact,
        feedback: &Feedback,
        calibrated: Option<f64>,
    ) -> Effort {
        let k = feedback.iteration as f64;
        let fraction_of = |fraction: f64, progress: f64| {
            if progress.is_finite() {
                fraction * progress / impact.objective_unit
            } else {
                self.reference
            }
        };
        let level = match &self.rule {
            Rule::Auto(auto) => auto.level(impact, feedback),
            Rule::Decay { exponent, rate } => {
                let decay = (k + 1.0).powf(-exponent) * rate.powf(k);
                if self.control == Control::Work {
                    self.reference / decay
                } else {
                    self.reference * decay
                }
            }
            Rule::Unplanned(_) => self.reference,
            Rule::Listed(listed) => listed.level(feedback.iteration),
            Rule::Online(tunable) => tunable.level(impact).unwrap_or(self.reference),
            Rule::Gap { fraction } => fraction_of(*fraction, feedback.gap),
            Rule::Decrease { fraction } => fraction_of(*fraction, feedback.objective_change),
        };
        let scaled =
            |scale: Scale| scale.accuracy(level / self.reference, feedback) / impact.objective_unit;
        let level = self.scale.map_or(level, scaled).min(LARGEST_LEVEL);
        match self.control {
            Control::Accuracy => {
                let is_own = matches!(self.rule, Rule::Auto(_));
                let level = calibrated
                    .map_or(level, |needed| if is_own { needed } else { needed.min(level) });
                // Nothing would show that such an oracle's answer had been cut short.
                let max_work = calibrated.map_or(self.max_work(feedback), |_| self.max_inner_work);
                let accuracy = level.max(self.limits.0).min(self.limits.1);
                let least_work =
                    if let Rule::Auto(auto) = &self.rule { auto.least_work() } else { 0.0 };
                Effort { max_work, least_work, ..Effort::to_accuracy(accuracy) }
            }
            Control::Work => {
                let work = (level * self.work_factor).min(self.max_inner_work.max(level));
                let work = work.round().max(1.0);
                Effort { least_work: work, ..Effort::for_work(work) }
            }
        }
    }

    /// Takes a function's answer at a point of this length, and the exponent of its cost as learnt by now.
    pub(crate) fn note_calibration(&mut self, answer: &Answer, length: f64, cost_exponent: f64) {
        if let Some(scale) = &mut self.scale {
            scale.observe(answer, length);
        }
        match &mut self.rule {
            Rule::Listed(listed) => listed.learn_cost(cost_exponent),
            Rule::Online(tunable) => tunable.learn_cost(cost_exponent),
            Rule::Auto(_)
            | Rule::Unplanned(_)
            | Rule::Decay { .. }
            | Rule::Gap { .. }
            | Rule::Decrease { .. } => {}
        }
    }

    pub(crate) fn demand_more_work(&mut self) {
        self.work_factor *= 2.0;
    }

    pub(crate) fn max_inner_work(&self) -> f64 {
        self.max_inner_work
    }

    /// The most work for a call that is told an accuracy.
    fn max_work(&self, feedback: &Feedback) -> f64 {
        match &self.rule {
            Rule::Auto(auto) => auto.max_work(feedback).min(self.max_inner_work),
            Rule::Unplanned(_)
            | Rule::Decay { .. }
            | Rule::Listed(_)
            | Rule::Online(_)
            | Rule::Gap { .. }
            | Rule::Decrease { .. } => self.max_inner_work,
        }
    }

    /// Whether a step was less accurate than asked, other than by a limit of the policy's own choice.
    pub(crate) fn is_missed(&self, outcome: &Outcome) -> bool {
        let Effort { accuracy, max_work, .. } = outcome.asked;
        let is_intended = outcome.is_cut_short() && max_work < self.max_inner_work;
        accuracy > 0.0 && outcome.achieved > accuracy && !is_intended
    }

    /// Takes note of a completed step. `feedback` is from after it.
    pub(crate) fn advance(&mut self, outcome: &Outcome, feedback: &Feedback) {
        match &mut self.rule {
            Rule::Auto(auto) => auto.learn(outcome, feedback),
            Rule::Online(tunable) => tunable.advance(outcome),
            Rule::Unplanned(_)
            | Rule::Decay { .. }
            | Rule::Listed(_)
            | Rule::Gap { .. }
            | Rule::Decrease { .. } => {}
        }
    }
}
