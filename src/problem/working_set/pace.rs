//! How far a round's sweeps have come: whether to go on, and what a Newton step would save.

use crate::effort::has_passed;
use crate::problem::Standing;

/// A round ends once it has taken both so many sweeps and this cost, about 25 ms, so that a solve can be
/// interrupted. One that only makes sure of a solution has the cost alone.
const MOST: (f64, f64) = (100.0, 2e8);
/// It also ends after so many Newton steps that have not halved the violation, as at its rounding error.
const IDLE_STEPS: u32 = 5;
/// The rate of some sweeps is trusted for so many times their number.
const FORESIGHT: f64 = 6.0;

/// The violations at which a round ends.
pub(super) struct Goal {
    /// Enough for now, once the round has had its `spare_cost`, in which it may save the next.
    pub(super) rough: f64,
    pub(super) spare_cost: f64,
    /// Enough to end the solve.
    pub(super) last: f64,
}

#[derive(Default)]
pub(super) struct Pace {
    pub(super) sweeps: f64,
    pub(super) factorisations: u64,
    pub(super) has_arrived: bool,
    spent: f64,
    /// Since the last Newton step: the sweeps, and the violation that the first of them met.
    since: f64,
    first: f64,
    /// The violation at the last progress, and the Newton steps since.
    least: Option<f64>,
    idle_steps: u32,
}

impl Pace {
    pub(super) fn may_go_on(&self, standing: &Standing<'_>) -> bool {
        let is_short = self.spent < MOST.1 || (self.sweeps < MOST.0 && !standing.is_last_chance);
        is_short && !has_passed(standing.deadline) && self.idle_steps <= IDLE_STEPS
    }

    /// The cost of the sweeps that a Newton step may save. `None` once the goal is met.
    pub(super) fn after_sweep(
        &mut self,
        cost: f64,
        violation: f64,
        changes_face: bool,
        goal: &Goal,
    ) -> Option<f64> {
        self.sweeps += 1.0;
        self.since += 1.0;
        self.spent += cost;
        if self.since == 1.0 {
            self.first = violation;
        }
        if self.least.is_none_or(|least| violation <= 0.5 * least) {
            (self.least, self.idle_steps) = (Some(violation), 0);
        }
        let target =
            if self.spent < goal.spare_cost { goal.last } else { goal.last.max(goal.rough) };
        // Sweeps to come are foreseen only on a settled face, where one Newton step would end the round.
        // Elsewhere there may be as many again.
        let rate = (self.first / violation).ln().max(0.0) / (self.since - 1.0);
        let foreseen = ((violation / target).ln() / rate).min(FORESIGHT * self.since);
        let to_come = if changes_face || self.since <= 2.0 { self.since - 2.0 } else { foreseen };
        self.has_arrived = violation <= target;
        (violation > target && violation.is_finite()).then(|| cost * to_come.max(self.since - 2.0))
    }

    pub(super) fn count_newton_step(&mut self, cost: f64) {
        self.factorisations += 1;
        self.idle_steps += 1;
        (self.since, self.spent) = (0.0, self.spent + cost);
    }
}
