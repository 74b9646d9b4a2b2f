//! Solution polishing: a search of the saddle point itself, beside the method.
//!
//! Primal-dual steps find the scenarios and assets that matter, and Newton steps on those end the
//! search once the former have cost as much as a few of the latter. The result is only a proposal:
//! the solver evaluates it, and the certificate decides.
//!
//! The first search starts at once, or after a few steps of a method that the caller named. If it
//! falls short, the next waits until the method has spent as much, and may itself spend that much.
//! So neither wastes much more time than the other.

use super::candidate::{Candidate, ROUNDED_TARGET, TARGET};
use super::domain::Domain;
use super::newton::{Newton, fits_in_storage, support_size};
use super::primal_dual::PrimalDual;
use super::restricted::Shape;
use super::{Mixture, RobustHull};
use crate::effort::has_passed;
use crate::linalg;
use crate::problem::{Proposal, Standing};
use crate::prox::Prox;
use crate::{Options, Result, memory};
use std::ops::ControlFlow::{self, Break, Continue};

/// The steps that a method named by the caller takes first.
const FIRST_STEPS: usize = 3;
/// Newton steps are due once the primal-dual steps have cost as much as `COST_RATIO` of them, in
/// `MIN_ROUNDS` rounds, unless they would finish for no more. Those that have not settled on a
/// support get `PATIENCE` times as much of each.
const COST_RATIO: f64 = 3.0;
const MIN_ROUNDS: f64 = 3.0;
const PATIENCE: f64 = 3.0;
/// After so much, about a tenth of a second, it reports back, so that the caller can stop it.
const SLICE_COST: f64 = 2e9;

/// How a part of a search ended.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Solved,
    Paused,
    OutOfAllowance,
    Failed,
}

/// Costs are in the unit of [`Shape::step_cost`].
pub(super) struct Polish {
    calls: usize,
    steps: usize,
    /// The method's cost so far, and its least value for the next search.
    method_cost: f64,
    next_search_cost: f64,
    /// The inner solutions' average, which varies far less than they do. Call `k` enters it with the
    /// weight `4 / (k + 3)`.
    average: Vec<f64>,
    scratch: Vec<f64>,
    candidate: Candidate,
    primal_dual: PrimalDual,
    /// What the primal-dual steps of this search have cost, in how many rounds, and may cost, and the
    /// gap that they started from.
    spent: f64,
    rounds: f64,
    allowance: f64,
    first_gap: f64,
    outcome: Outcome,
    /// The tolerance that the last search was for.
    tolerance: f64,
    is_proposed: bool,
}

impl Polish {
    /// `None` unless the feasible set is a [`Domain`].
    pub(super) fn new(
        hull: &RobustHull,
        prox: &Prox,
        options: &Options,
        mixture: &Mixture,
    ) -> Result<Option<Self>> {
        let Some(domain) = Domain::new(hull, prox)? else { return Ok(None) };
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        // On very wide data nearly all scenarios matter. If that rules out Newton steps, the method
        // goes first: its Gram matrix makes it faster than primal-dual steps alone.
        let square = Shape { scenarios: n, assets: n, dimension: d };
        let waits =
            d >= 4 * n && hull.scenarios.offsets.is_dense() && !fits_in_storage(hull, &square);
        Ok(Some(Self {
            calls: 0,
            steps: 0,
            method_cost: 0.0,
            next_search_cost: if waits { least_allowance(hull) } else { 0.0 },
            average: memory::filled(n, 1.0 / n as f64)?,
            scratch: memory::zeros(n)?,
            candidate: Candidate::new(hull, domain, options, mixture.sibling(hull)?)?,
            primal_dual: PrimalDual::new(hull)?,
            spent: 0.0,
            rounds: 0.0,
            allowance: 0.0,
            first_gap: 0.0,
            outcome: Outcome::Failed,
            tolerance: 0.0,
            is_proposed: false,
        }))
    }

    /// Whether the first search comes before the method has done much.
    pub(super) fn starts_early(&self) -> bool {
        self.next_search_cost == 0.0
    }

    /// Adds an oracle call to the method's cost, with an estimate of the outer step, and its weights
    /// to the average.
    pub(super) fn watch(&mut self, mixture: &Mixture, cost: f64) {
        self.calls += 1;
        self.method_cost += cost + 2e4 + 200.0 * mixture.offset.len() as f64;
        let share = 4.0 / (self.calls + 3) as f64;
        linalg::interpolate(&mut self.scratch, &self.average, &mixture.weights, share);
        std::mem::swap(&mut self.average, &mut self.scratch);
    }

    /// The weights that go with the point just proposed, priced at it, once.
    pub(super) fn take_mixture(&mut self, point: &[f64]) -> Option<&Mixture> {
        let is_proposed = std::mem::take(&mut self.is_proposed) && self.candidate.x == point;
        is_proposed.then_some(&self.candidate.mixture)
    }

    pub(super) fn propose(
        &mut self,
        hull: &RobustHull,
        standing: &Standing<'_>,
        point: &mut [f64],
    ) -> Option<Proposal> {
        // A relative tolerance tightens as the objective falls.
        let goes_on = self.outcome == Outcome::Paused
            || (self.outcome == Outcome::Solved && standing.tolerance < 0.9 * self.tolerance);
        if !goes_on {
            let is_early = !standing.is_method_open && self.steps < FIRST_STEPS;
            self.steps += 1;
            if is_early || self.method_cost < self.next_search_cost {
                return None;
            }
            self.begin(hull, standing);
        }
        let (mut newton_steps, mut cost) = (0, 0.0);
        // Running out of memory only ends the search.
        self.outcome = match self.find_support(hull, standing) {
            Ok(Continue(shape)) => {
                cost = shape.step_cost();
                let mut newton =
                    Newton { hull, candidate: &mut self.candidate, standing, steps: 0 };
                let _ = newton.run(shape);
                newton_steps = newton.steps;
                let is_solved = self.candidate.best.gap
                    <= ROUNDED_TARGET * self.candidate.tolerance(hull, standing);
                if is_solved { Outcome::Solved } else { Outcome::Failed }
            }
            Ok(Break(outcome)) => outcome,
            Err(_) => Outcome::Failed,
        };
        self.next_search_cost = 2.0 * self.method_cost + self.spent + cost * newton_steps as f64;
        if !self.candidate.best.gap.is_finite() {
            return None;
        }
        // A pause keeps the latest pair, from which the steps go on.
        if self.outcome != Outcome::Paused || !self.candidate.domain.contains(&self.candidate.x) {
            self.candidate.restore(hull);
        }
        self.tolerance = self.candidate.tolerance(hull, standing);
        point.copy_from_slice(&self.candidate.x);
        self.is_proposed = true;
        Some(Proposal {
            newton_steps,
            accuracy: 2.0 * self.candidate.gap,
            // A solution in a box is left for the solver to round.
            has_sequel: self.outcome == Outcome::Paused
                || (self.outcome == Outcome::Solved && self.candidate.domain.is_simplex()),
        })
    }

    /// Starts a search from the method's point, unless the last was cut short at a better one.
    fn begin(&mut self, hull: &RobustHull, standing: &Standing<'_>) {
        let candidate = &mut self.candidate;
        if self.outcome != Outcome::OutOfAllowance {
            (candidate.best.gap, self.spent, self.rounds) = (f64::INFINITY, 0.0, 0.0);
        }
        candidate.x.copy_from_slice(standing.best);
        candidate.mixture.weights.copy_from_slice(&self.average);
        candidate.price(hull);
        candidate.restore(hull);
        self.primal_dual.restart(hull, candidate);
        self.first_gap = candidate.gap;
        self.allowance = self.spent + self.method_cost.max(least_allowance(hull));
    }

    /// Takes primal-dual steps until Newton steps are due on a working set of the shape returned.
    fn find_support(
        &mut self,
        hull: &RobustHull,
        standing: &Standing<'_>,
    ) -> Result<ControlFlow<Outcome, Shape>> {
        let (candidate, pause) = (&mut self.candidate, self.spent + SLICE_COST);
        // What reaching the target would cost at the last round's rate.
        let mut remaining = f64::INFINITY;
        loop {
            let tolerance = candidate.tolerance(hull, standing);
            let target = TARGET * tolerance;
            if candidate.gap <= target {
                // A projection has left the zeros exact, so the point serves even if this fails.
                candidate.rounds(hull, tolerance);
                return Ok(Break(Outcome::Solved));
            }
            let is_lost = !(candidate.gap.is_finite() && hull.has_moderate_size());
            if is_lost {
                candidate.restore(hull);
            }
            let (support, newcomers) =
                (support_size(&candidate.mixture.weights), candidate.count_newcomers());
            let shape =
                candidate.shape(support + newcomers.min(support), support_size(&candidate.x));
            let newton_cost = COST_RATIO * shape.step_cost();
            // A few scenarios can lead for a while, but the gap then stays large.
            let is_settled =
                newcomers <= support / 10 + 2 && candidate.gap <= 0.25 * self.first_gap;
            let patience = if is_settled { 1.0 } else { PATIENCE };
            let is_due = self.spent >= patience * newton_cost
                && self.rounds >= patience * MIN_ROUNDS
                && remaining > newton_cost;
            let is_over = is_lost || self.spent >= self.allowance;
            let is_affordable = self.spent.max(self.method_cost) >= newton_cost;
            if (is_due || (is_over && is_affordable)) && fits_in_storage(hull, &shape) {
                if candidate.gap > 3.0 * candidate.best.gap {
                    candidate.restore(hull);
                }
                return Ok(Continue(shape));
            } else if is_over || has_passed(standing.deadline) {
                return Ok(Break(Outcome::OutOfAllowance));
            } else if self.spent >= pause {
                return Ok(Break(Outcome::Paused));
            }
            let before = candidate.gap;
            let cost = self.primal_dual.round(hull, candidate)?;
            candidate.price(hull);
            (self.spent, self.rounds) = (self.spent + cost, self.rounds + 1.0);
            let rate = (before / candidate.gap).ln() / cost;
            remaining =
                if rate > 0.0 { (candidate.gap / target).ln() / rate } else { f64::INFINITY };
        }
    }
}

/// What the primal-dual steps of a search may always cost.
fn least_allowance(hull: &RobustHull) -> f64 {
    400.0 * PrimalDual::step_cost(hull, hull.scenarios.count())
}
