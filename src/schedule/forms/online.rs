//! Schedules for a method that does not know how many steps it will take.

use super::continuation::{Continuation, Next, Step};
use super::query::Query;
use crate::schedule::model::budget::{AccuracyBudget, Budget, WorkBudget};
use crate::schedule::model::cost::{Cost, CostKind, CustomCost};
use crate::schedule::model::steps::Steps;
use crate::{Error, ErrorKind, Result};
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
    continuation: Continuation,
    /// The functions of a custom cost.
    callbacks: Option<Arc<CustomCost>>,
}

impl Online {
    /// A schedule of accuracies, which starts as [`offline`](crate::schedule::offline) does for `steps`.
    pub fn new(steps: Steps, cost: &Cost, budget: AccuracyBudget) -> Result<Self> {
        Self::start(steps, cost, Budget::Accuracy(budget))
    }

    /// A schedule of work, which starts as [`work`](crate::schedule::work()) does for `steps`.
    pub fn for_work(steps: Steps, cost: &Cost, budget: WorkBudget) -> Result<Self> {
        Self::start(steps, cost, Budget::Work(budget))
    }

    fn start(steps: Steps, cost: &Cost, budget: Budget) -> Result<Self> {
        Ok(match &cost.0 {
            CostKind::Formula(formula) => Self {
                continuation: crate::interrupt::or_refuse(|| {
                    Continuation::solve(steps, *formula, budget)
                })?,
                callbacks: None,
            },
            CostKind::Custom(cost) => Self {
                continuation: Query::solved_with(cost, steps, budget)?.into_continuation()?,
                callbacks: Some(Arc::clone(cost)),
            },
        })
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
        self.continuation.advance(step);
        Ok(value)
    }

    fn value(&self, step: Step) -> Result<f64> {
        match (self.continuation.upcoming(step), &self.callbacks) {
            (Next::Known(value), _) => Ok(value),
            (Next::Custom(rule, level), Some(cost)) => Query::step_with(cost, rule, level, step.b),
            (Next::Custom(..), None) => {
                Err(Error::new(ErrorKind::Internal, "a custom cost is missing"))
            }
        }
    }
}
