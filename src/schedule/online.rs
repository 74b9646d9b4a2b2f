//! Schedules for a method that does not know how many steps it will take.

use super::accuracy::{AccuracyRule, clamp};
use super::budget::{AccuracyBudget, WorkBudget};
use super::cost::{Cost, CustomCost, Model};
use super::custom::{Control, CustomRule};
use super::multiplier::Multiplier;
use super::steps::{LOG_IMPACT, Steps};
use super::work::WorkRule;
use crate::linalg::elementary::{log, log_ratio};
use crate::validate::POSITIVE;
use crate::{Error, ErrorKind, Result, memory};
use std::sync::Arc;

/// An offline schedule for some reference steps, continued for ever with the same multiplier.
///
/// The first calls return the offline schedule. Later ones keep `h'(delta) b / a` what it was at
/// the last reference step strictly inside the bounds, with the `a` and `b` that were passed at that
/// step: their scale need not be the reference's. If every reference step is at a bound, the one at
/// the costly bound that is nearest to leaving it serves instead, or else the nearest at the other.
///
/// Every accuracy is positive and finite: one that underflows comes out as [`f64::MIN_POSITIVE`].
/// With a built-in cost a step takes constant time and allocates nothing.
#[derive(Clone, Debug)]
pub struct Online {
    rule: Rule,
    reference: Vec<f64>,
    taken: usize,
    anchor: Anchor,
    /// Set when the anchor's step is taken.
    multiplier: Multiplier,
    /// The functions of a custom rule, unless a query asks for them instead.
    callbacks: Option<Arc<CustomCost>>,
}

#[derive(Clone, Debug)]
enum Rule {
    Accuracy(AccuracyRule),
    Work(WorkRule),
    Custom(CustomRule),
}

/// A step's value, or the level at which the user's functions must give it.
pub(super) enum Next {
    Known(f64),
    Custom(CustomRule, f64),
}

/// The reference step that later steps are measured from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    index: usize,
    level: f64,
    b: f64,
}

impl Anchor {
    /// `place(k)` is step `k`'s level, and how far the multiplier would push it past its bounds:
    /// `None` if it is strictly inside, and positive at the costly bound.
    pub(super) fn choose(steps: Steps, place: impl Fn(usize) -> (f64, Option<f64>)) -> Self {
        let mut best = (Self { index: 0, level: 0.0, b: 1.0 }, (true, f64::INFINITY));
        for index in (0..steps.len()).rev() {
            let (level, overshoot) = place(index);
            let anchor = Self { index, level, b: steps.b(index) };
            let Some(overshoot) = overshoot else { return anchor };
            let rank = (overshoot < 0.0, overshoot.abs());
            if rank < best.1 {
                best = (anchor, rank);
            }
        }
        best.0
    }
}

fn place(level: f64, levels: (f64, f64)) -> (f64, Option<f64>) {
    let clamped = clamp(level, levels);
    (clamped, (level <= levels.0 || level >= levels.1).then_some(level - clamped))
}

/// One checked step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    log_ratio: f64,
    pub(super) b: f64,
}

impl Step {
    fn new(a: f64, b: f64) -> Result<Self> {
        Ok(Self { log_ratio: log_ratio(POSITIVE.check("a", a)?, POSITIVE.check("b", b)?), b })
    }

    pub(super) fn from_log(log_a: f64, b: f64) -> Result<Self> {
        Ok(Self { log_ratio: LOG_IMPACT.check("log_a", log_a)? - log(POSITIVE.check("b", b)?), b })
    }
}

impl Online {
    /// A schedule of accuracies, which starts as [`offline`](super::offline) does for `steps`.
    pub fn new(steps: Steps, cost: &Cost, budget: AccuracyBudget) -> Result<Self> {
        let formula = match &cost.0 {
            Model::Formula(formula) => *formula,
            Model::Custom(cost) => {
                return Self::with_callbacks(steps, cost, Control::Accuracy(budget));
            }
        };
        let extents = steps.check()?;
        let rule = AccuracyRule::new(formula, budget)?;
        let mut reference = memory::zeros(steps.len())?;
        let found = rule.solve(steps, extents, &mut reference);
        let anchor = Anchor::choose(steps, |k| place(found.level(steps.log_ratio(k)), rule.levels));
        Ok(Self::from_parts(Rule::Accuracy(rule), reference, anchor))
    }

    /// A schedule of work, which starts as [`work`](super::work()) does for `steps`.
    pub fn for_work(steps: Steps, cost: &Cost, budget: WorkBudget) -> Result<Self> {
        let formula = match &cost.0 {
            Model::Formula(formula) => *formula,
            Model::Custom(cost) => return Self::with_callbacks(steps, cost, Control::Work(budget)),
        };
        let extents = steps.check()?;
        let rule = WorkRule::new(formula, budget, steps.len(), extents)?;
        let mut reference = memory::zeros(steps.len())?;
        let found = rule.solve(steps, extents, &mut reference);
        let anchor = Anchor::choose(steps, |k| {
            let b = steps.b(k);
            place(found.level(rule.key(steps.log_ratio(k), b)), rule.levels(b))
        });
        Ok(Self::from_parts(Rule::Work(rule), reference, anchor))
    }

    fn from_parts(rule: Rule, reference: Vec<f64>, anchor: Anchor) -> Self {
        Self {
            rule,
            reference,
            taken: 0,
            anchor,
            multiplier: Multiplier::new(0.0),
            callbacks: None,
        }
    }

    pub(super) fn custom(rule: CustomRule, reference: Vec<f64>, anchor: Anchor) -> Self {
        Self::from_parts(Rule::Custom(rule), reference, anchor)
    }

    fn with_callbacks(steps: Steps, cost: &Arc<CustomCost>, control: Control) -> Result<Self> {
        Ok(Self { callbacks: Some(Arc::clone(cost)), ..cost.online(steps, control)? })
    }

    pub(super) fn reference(&self) -> &[f64] {
        &self.reference
    }

    /// Takes a step with impact `a` and cost factor `b`, and returns its accuracy or work.
    pub fn next(&mut self, a: f64, b: f64) -> Result<f64> {
        self.take(Step::new(a, b)?)
    }

    /// [`Self::next`] from `log a`. The two may be mixed.
    pub fn next_log(&mut self, log_a: f64, b: f64) -> Result<f64> {
        self.take(Step::from_log(log_a, b)?)
    }

    /// What [`Self::next`] would return, without taking the step: for the trials of a line search.
    pub fn peek(&self, a: f64, b: f64) -> Result<f64> {
        self.value(Step::new(a, b)?)
    }

    /// [`Self::peek`] from `log a`.
    pub fn peek_log(&self, log_a: f64, b: f64) -> Result<f64> {
        self.value(Step::from_log(log_a, b)?)
    }

    fn take(&mut self, step: Step) -> Result<f64> {
        let value = self.value(step)?;
        self.advance(step);
        Ok(value)
    }

    fn value(&self, step: Step) -> Result<f64> {
        match (self.upcoming(step), &self.callbacks) {
            (Next::Known(value), _) => Ok(value),
            (Next::Custom(rule, level), Some(cost)) => cost.step(rule, level, step.b),
            (Next::Custom(..), None) => {
                Err(Error::new(ErrorKind::Internal, "a custom cost is missing"))
            }
        }
    }

    pub(super) fn upcoming(&self, step: Step) -> Next {
        if let Some(&value) = self.reference.get(self.taken) {
            return Next::Known(value);
        }
        let level = self.multiplier.level(self.key(step));
        match self.rule {
            Rule::Accuracy(rule) => Next::Known(rule.delta(level)),
            Rule::Work(rule) => Next::Known(rule.work(level, step.b)),
            Rule::Custom(rule) => Next::Custom(rule, level),
        }
    }

    fn key(&self, step: Step) -> f64 {
        match &self.rule {
            Rule::Work(rule) => rule.key(step.log_ratio, step.b),
            _ => step.log_ratio,
        }
    }

    pub(super) fn advance(&mut self, step: Step) {
        if self.taken == self.anchor.index {
            let value = self.reference[self.taken];
            let level = match &self.rule {
                // With another `b`, the same work bought another accuracy.
                Rule::Work(rule) if step.b != self.anchor.b && value > f64::MIN_POSITIVE => {
                    rule.level(value, step.b).min(f64::MAX)
                }
                _ => self.anchor.level,
            };
            self.multiplier = Multiplier::through(self.key(step), level);
        }
        self.taken = self.taken.saturating_add(1);
    }
}
