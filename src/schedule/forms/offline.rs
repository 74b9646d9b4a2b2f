//! Whole schedules and allocations, each in one call.

use super::query::Query;
use crate::schedule::formula::{accuracy, work};
use crate::schedule::model::budget::{AccuracyBudget, Budget, ScheduleReport, WorkBudget};
use crate::schedule::model::cost::{Cost, CostKind};
use crate::schedule::model::function::Function;
use crate::schedule::model::steps::Steps;
use crate::{Result, interrupt, validate};

/// Writes the accuracies with the least error term `sum a_k delta_k` for the budget.
///
/// Every accuracy is positive and finite: one beyond the doubles comes out as
/// [`f64::MIN_POSITIVE`] or [`f64::MAX`], and the others are what they would be without that
/// limit. `delta` is untouched on error.
pub fn offline(
    steps: Steps,
    cost: &Cost,
    budget: AccuracyBudget,
    delta: &mut [f64],
) -> Result<ScheduleReport> {
    validate::length("delta", delta.len(), steps.len())?;
    match &cost.0 {
        CostKind::Formula(formula) => {
            interrupt::or_refuse(|| accuracy::schedule(steps, *formula, budget, delta))
        }
        CostKind::Custom(cost) => {
            Query::solved_with(cost, steps, Budget::Accuracy(budget))?.write_result(delta)
        }
    }
}

/// Writes the work for each step that gives the least error term for the budget.
///
/// Work `w` buys the accuracy `h^-1(w / b_k)`. A common factor in `b` changes nothing for a power
/// cost with `r > 0`; for any other cost `b` must be in the unit of work. `work` is untouched on
/// error.
pub fn work(
    steps: Steps,
    cost: &Cost,
    budget: WorkBudget,
    work: &mut [f64],
) -> Result<ScheduleReport> {
    validate::length("work", work.len(), steps.len())?;
    match &cost.0 {
        CostKind::Formula(formula) => {
            interrupt::or_refuse(|| work::schedule(steps, *formula, budget, work))
        }
        CostKind::Custom(cost) => {
            Query::solved_with(cost, steps, Budget::Work(budget))?.write_result(work)
        }
    }
}

/// Writes the `s` that minimises `sum n_k(s_k)` subject to `sum d_k(s_k) = total` within bounds,
/// which may be infinite.
///
/// `objective(k, s)` returns `n_k(s)` and its derivative, and `cost(k, s)` does so for `d_k`. Each
/// `d_k` must be strictly monotone and each `n_k' / |d_k'|` nondecreasing, as it is when `n_k` is
/// convex and `d_k` linear, or when both are convex and go opposite ways. `s` is untouched on error.
pub fn allocate(
    mut objective: impl FnMut(usize, f64) -> Result<(f64, f64)>,
    mut cost: impl FnMut(usize, f64) -> Result<(f64, f64)>,
    total: f64,
    lower: &[f64],
    upper: &[f64],
    s: &mut [f64],
) -> Result<ScheduleReport> {
    validate::length("s", s.len(), lower.len())?;
    let mut query = Query::allocation(total, lower, upper)?;
    query.answer_all(|function, k, point| match function {
        Function::Objective => Ok(objective(k, point)?.0),
        Function::ObjectiveSlope => Ok(objective(k, point)?.1),
        Function::Cost => Ok(cost(k, point)?.0),
        Function::CostSlope => Ok(cost(k, point)?.1),
        Function::InverseSlope => Err(function.not_given()),
    })?;
    query.write_result(s)
}
