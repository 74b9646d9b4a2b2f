//! The paper's optimal schedules as policies.

use super::Outcome;
use crate::certified::method::{self, Impact, Settings};
use crate::options::{Control, CostModel};
use crate::problem::Properties;
use crate::schedule::{self, AccuracyBudget, Cost, Method, Online, Steps, WorkBudget};
use crate::{Error, Options, Result, memory};

/// The paper's choice.
const ONLINE_HORIZON: f64 = 50.0;
/// A schedule is planned anew once the learnt `1 + r` has changed by this factor.
const REPLANNING: f64 = 1.1;

fn cost(options: &Options, properties: &Properties) -> Result<Cost> {
    match (options.cost_model, options.cost_exponent) {
        (CostModel::Power, exponent) => Cost::power(exponent.unwrap_or(properties.cost_exponent)),
        (CostModel::Polylog, Some(exponent)) if exponent < 1.0 => Err(Error::invalid(format!(
            "cost_exponent must be at least 1 for the cost model polylog, but is {exponent:?}"
        ))),
        (CostModel::Polylog, exponent) => Cost::polylog(exponent.unwrap_or(1.0)),
    }
}

/// What it takes to plan a function's schedule again, for the cost that calibration has learnt.
struct Replanning {
    log_impacts: Vec<f64>,
    budget: AccuracyBudget,
    /// The exponent of the current plan.
    exponent: f64,
}

impl Replanning {
    /// `None` unless the problem is a function whose cost the options leave open.
    fn new(options: &Options, properties: &Properties, log_impacts: Vec<f64>) -> Option<Self> {
        let is_open = options.cost_model == CostModel::Power && options.cost_exponent.is_none();
        (properties.is_learnt && is_open).then(|| Self {
            log_impacts,
            budget: accuracy_budget(options),
            exponent: properties.cost_exponent,
        })
    }

    /// The arguments of a new plan, if this exponent calls for one.
    fn request(&mut self, exponent: f64) -> Option<(Steps<'_>, Cost, AccuracyBudget)> {
        let change = (1.0 + exponent) / (1.0 + self.exponent);
        if (REPLANNING.recip()..=REPLANNING).contains(&change) {
            return None;
        }
        let cost = Cost::power(exponent).ok()?;
        self.exponent = exponent;
        Some((Steps::from_logs(&self.log_impacts), cost, self.budget))
    }
}

fn accuracy_budget(options: &Options) -> AccuracyBudget {
    AccuracyBudget::new(options.reference_accuracy()).within(options.min_ratio, options.max_ratio)
}

/// An oracle spends whole units, and at least one.
fn work_budget(options: &Options, steps: usize) -> WorkBudget {
    let mean = options.reference_work;
    WorkBudget::new(mean * steps as f64)
        .within((options.min_ratio * mean).max(mean.min(1.0)), options.max_ratio * mean)
}

/// A scheduler's refusal names its own arguments, which the user of a solve never saw.
pub(super) fn explain(refusal: Error) -> Error {
    let source = "in the policy's schedule, from reference_accuracy or reference_work, horizon, the cost, the ratios and L";
    Error::new(refusal.kind(), format!("{refusal} ({source})"))
}

/// A level for each step, of which the last repeats.
pub(super) struct Listed {
    levels: Vec<f64>,
    replanning: Option<Replanning>,
}

impl Listed {
    pub(super) fn given(levels: &[f64]) -> Result<Self> {
        Ok(Self { levels: memory::copied(levels)?, replanning: None })
    }

    pub(super) fn level(&self, iteration: u64) -> f64 {
        self.levels[(iteration as usize).min(self.levels.len() - 1)]
    }

    pub(super) fn learn_cost(&mut self, exponent: f64) {
        if let Some((steps, cost, budget)) =
            self.replanning.as_mut().and_then(|plan| plan.request(exponent))
            && let Ok(mut levels) = memory::zeros(self.levels.len())
            && schedule::offline(steps, &cost, budget, &mut levels).is_ok()
        {
            self.levels = levels;
        }
    }
}

/// The optimal schedule for the impacts of fixed steps.
pub(super) fn offline(
    options: &Options,
    method: Method,
    settings: &Settings,
    properties: &Properties,
) -> Result<Listed> {
    let horizon = options.horizon.unwrap_or(options.max_iterations.max(1.0));
    if horizon > crate::MAX_LENGTH as f64 {
        return Err(Error::invalid(format!(
            "horizon must be set for the policy offline, since max_iterations is {horizon:?}"
        )));
    }
    let log_impacts = method::nominal_log_impacts(method, settings, horizon as usize)?;
    let (steps, cost) = (Steps::from_logs(&log_impacts), cost(options, properties)?);
    let mut levels = memory::zeros(log_impacts.len())?;
    if options.control == Control::Accuracy {
        schedule::offline(steps, &cost, accuracy_budget(options), &mut levels)?;
        return Ok(Listed {
            levels,
            replanning: Replanning::new(options, properties, log_impacts),
        });
    }
    schedule::work(steps, &cost, work_budget(options, levels.len()), &mut levels)?;
    // Carrying each rounding to the next step keeps the total.
    let mut owed = 0.0;
    for level in &mut levels {
        let whole = (*level + owed).round().max(1.0);
        (owed, *level) = (owed + *level - whole, whole);
    }
    Ok(Listed { levels, replanning: None })
}

/// The online schedule, fed the impacts that the method really meets.
pub(super) struct Tunable {
    online: Online,
    /// A restart begins the impacts anew, though the errors that matter stay as small. This joins them up.
    log_offset: f64,
    log_impact_before_restart: Option<f64>,
    /// With the log impacts and costs met within the horizon, which a new plan is led through.
    replanning: Option<(Replanning, Vec<(f64, f64)>)>,
}

impl Tunable {
    pub(super) fn new(
        options: &Options,
        method: Method,
        settings: &Settings,
        properties: &Properties,
    ) -> Result<Self> {
        let horizon = options.horizon.unwrap_or(ONLINE_HORIZON) as usize;
        let log_impacts = method::nominal_log_impacts(method, settings, horizon)?;
        let (steps, cost) = (Steps::from_logs(&log_impacts), cost(options, properties)?);
        let online = match options.control {
            Control::Accuracy => Online::new(steps, &cost, accuracy_budget(options))?,
            Control::Work => Online::for_work(steps, &cost, work_budget(options, horizon))?,
        };
        let replanning = match Replanning::new(options, properties, log_impacts) {
            Some(replanning) => Some((replanning, memory::with_capacity(horizon)?)),
            None => None,
        };
        Ok(Self { online, log_offset: 0.0, log_impact_before_restart: None, replanning })
    }

    pub(super) fn learn_cost(&mut self, exponent: f64) {
        let Some((replanning, met)) = &mut self.replanning else { return };
        let Some((steps, cost, budget)) = replanning.request(exponent) else { return };
        let Ok(mut online) = Online::new(steps, &cost, budget) else { return };
        if met.iter().all(|&(log_impact, cost)| online.next_log(log_impact, cost).is_ok()) {
            self.online = online;
        }
    }

    fn log_impact(&self, impact: &Impact) -> f64 {
        self.log_impact_before_restart.unwrap_or(impact.log_impact + self.log_offset)
    }

    /// `None` if the impact has overflowed.
    pub(super) fn level(&self, impact: &Impact) -> Option<f64> {
        self.online.peek_log(self.log_impact(impact), impact.log_cost.exp()).ok()
    }

    pub(super) fn advance(&mut self, outcome: &Outcome) {
        let (log_impact, cost) = (self.log_impact(&outcome.impact), outcome.impact.log_cost.exp());
        // An overflowed impact is refused, and leaves the schedule as it was.
        if self.online.next_log(log_impact, cost).is_ok() {
            if let Some((replanning, met)) = &mut self.replanning
                && met.len() < replanning.log_impacts.len()
            {
                met.push((log_impact, cost));
            }
            self.log_offset = log_impact - outcome.impact.log_impact;
            self.log_impact_before_restart = outcome.restarted.then_some(log_impact);
        }
    }
}
