//! Solution polishing: Newton steps on the scenarios and assets that appear to be active.
//!
//! This is column generation on both sides of the saddle point. In each round an interior-point
//! method solves the problem restricted to a working set. Pricing then computes every scenario's
//! score and every asset's gradient, which give the full Frank-Wolfe gap and the next working set.
//! The result is only a proposal: the solver evaluates it, and the certificate decides.
//!
//! With `S` the cost of the first-order method so far and `N` that of one Newton step, an attempt
//! needs `S >= MIN_COST_RATIO N`. After one of `j` steps at `S_old`, it also needs
//! `S >= 2 S_old + j N`. So neither method can waste much more time than the other.

use super::interior_point::InteriorPoint;
use super::restricted::{Restricted, Shape};
use super::{Mixture, RobustHull};
use crate::linalg::{self, Metric, Threads, add_scaled, dot_difference, step_along};
use crate::problem::{Proposal, Standing};
use crate::prox::{Prox, ProxWorkspace, ScaledProx};
use crate::{Result, memory};
use std::time::Instant;

/// The least `S / N` for an attempt.
const MIN_COST_RATIO: f64 = 4.0;
/// Fewer oracle calls say too little about which scenarios are active.
const MIN_CALLS: usize = 3;
/// Scenario `i` is nearly active if `score_i >= <w, score> - ACTIVE_MARGIN gap`.
const ACTIVE_MARGIN: f64 = 0.2;
/// A working set has `SIZE_FACTOR support + SIZE_MARGIN` entries, and more than `SIZE_GROWTH` times
/// as many as in the round before.
const SIZE_FACTOR: f64 = 1.15;
const SIZE_MARGIN: usize = 10;
const SIZE_GROWTH: f64 = 1.1;
/// Of `p` scenarios to select, `i` ranks by `score_i + SUPPORT_BONUS gap p w_i`. Of `q` assets, `j`
/// ranks by `-gradient_j + SUPPORT_BONUS gap q x_j`.
const SUPPORT_BONUS: f64 = 10.0;
/// A round ends once `gap > GAP_RATIO restricted gap` and `gap_outside > gap / 2`.
const GAP_RATIO: f64 = 5.0;
/// Once the gap is small enough, so many more steps may go to making the zeros and caps exact.
const ROUNDING_STEPS: usize = 4;
const MAX_ROUNDS: usize = 40;
const MAX_STEPS: usize = 60;
/// The polish may store this many numbers, or 0.3 of the scenarios' if that is more.
const MAX_STORAGE: usize = 1 << 23;

pub(super) struct Polish {
    cap: f64,
    set: ProxWorkspace,
    rounding: Option<ScaledProx>,
    calls: usize,
    /// `S`, and its least value for the next attempt, in the unit of [`Shape::step_cost`].
    first_order_cost: f64,
    next_attempt_cost: f64,
    /// The inner solutions' average, which varies far less than they do. Call `k` enters it with the
    /// weight `4 / (k + 3)`.
    average: Vec<f64>,
    mixture: Mixture,
    is_proposed: bool,
    x: Vec<f64>,
    gradient: Vec<f64>,
    vertex: Vec<f64>,
    best_weights: Vec<f64>,
    best_gap: f64,
    newton_steps: u64,
}

/// The indices of the restricted problem, ascending.
struct WorkingSet {
    scenarios: Vec<usize>,
    assets: Vec<usize>,
}

impl Polish {
    /// `None` unless the feasible set is a simplex with an interior.
    pub(super) fn new(hull: &RobustHull, prox: &Prox, threads: Threads) -> Result<Option<Self>> {
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        let Some(cap) = prox.simplex_cap().filter(|cap| cap * d as f64 > 1.0 + 1e-9) else {
            return Ok(None);
        };
        Ok(Some(Self {
            cap: if cap < 1.0 { cap } else { f64::INFINITY },
            set: prox.workspace(d)?,
            rounding: prox.scaled(&Metric::EUCLIDEAN, d)?,
            calls: 0,
            first_order_cost: 0.0,
            next_attempt_cost: 0.0,
            average: memory::zeros(n)?,
            mixture: Mixture::new(hull, threads)?,
            is_proposed: false,
            x: memory::zeros(d)?,
            gradient: memory::zeros(d)?,
            vertex: memory::zeros(d)?,
            best_weights: memory::zeros(n)?,
            best_gap: f64::INFINITY,
            newton_steps: 0,
        }))
    }

    /// Adds an oracle call to `S`, with an estimate of the outer step, and its weights to the average.
    pub(super) fn watch(&mut self, mixture: &Mixture, cost: f64) {
        self.calls += 1;
        self.first_order_cost += cost + 2e4 + 200.0 * self.x.len() as f64;
        linalg::interpolate(
            &mut self.best_weights,
            &self.average,
            &mixture.weights,
            4.0 / (self.calls + 3) as f64,
        );
        std::mem::swap(&mut self.average, &mut self.best_weights);
    }

    /// The weights that go with the point just proposed, once.
    pub(super) fn take_mixture(&mut self) -> Option<&mut Mixture> {
        std::mem::take(&mut self.is_proposed).then_some(&mut self.mixture)
    }

    pub(super) fn propose(
        &mut self,
        hull: &RobustHull,
        gram: Option<&[f64]>,
        latest: &Mixture,
        standing: &Standing<'_>,
        point: &mut [f64],
    ) -> Option<Proposal> {
        if self.calls < MIN_CALLS || self.first_order_cost < self.next_attempt_cost {
            return None;
        }
        let near_active = count_near_active(latest, ACTIVE_MARGIN * standing.gap);
        let shape = self.shape(
            linalg::count_nonzero(&latest.weights).max(near_active),
            support_size(standing.best),
        );
        let min_cost = MIN_COST_RATIO * shape.step_cost();
        if self.first_order_cost < min_cost || !fits_in_storage(hull, &shape) {
            return None;
        }
        (self.newton_steps, self.best_gap) = (0, f64::INFINITY);
        // Running out of memory only ends the attempt.
        let _ = self.attempt(hull, gram, shape, standing, point);
        self.next_attempt_cost =
            2.0 * self.first_order_cost + min_cost / MIN_COST_RATIO * self.newton_steps as f64;
        if !self.best_gap.is_finite() {
            return None;
        }
        self.mixture.weights.copy_from_slice(&self.best_weights);
        self.mixture.mix(hull);
        self.is_proposed = true;
        Some(Proposal {
            newton_steps: self.newton_steps,
            accuracy: 2.0 * self.best_gap,
            has_sequel: false,
        })
    }

    /// The sizes of the working set for supports of these sizes. A feasible `x` has `1 / cap` assets.
    fn shape(&self, scenarios: usize, assets: usize) -> Shape {
        let (n, dimension) = (self.average.len(), self.x.len());
        let padded = |size: usize, limit: usize| {
            ((size as f64 * SIZE_FACTOR) as usize + SIZE_MARGIN).min(limit)
        };
        let assets = assets.max(self.cap.recip().ceil() as usize);
        Shape { scenarios: padded(scenarios, n), assets: padded(assets, dimension), dimension }
    }

    fn attempt(
        &mut self,
        hull: &RobustHull,
        gram: Option<&[f64]>,
        mut shape: Shape,
        standing: &Standing<'_>,
        best: &mut [f64],
    ) -> Result<()> {
        self.x.copy_from_slice(standing.best);
        self.mixture.weights.copy_from_slice(&self.average);
        let mut gap = self.price(hull);
        for _ in 0..MAX_ROUNDS {
            let working_set = self.select(&shape, gap)?;
            let chosen = |values: &[f64], indices: &[usize]| {
                memory::collected(indices.iter().map(|&i| values[i]))
            };
            let (w, x) = (
                chosen(&self.mixture.weights, &working_set.scenarios)?,
                chosen(&self.x, &working_set.assets)?,
            );
            let problem = Restricted::new(
                hull,
                gram,
                &working_set.scenarios,
                &working_set.assets,
                self.mixture.threads,
            )?;
            let mut solver = InteriorPoint::new(problem, &w, &x, self.cap)?;
            let Some(full_gap) =
                self.solve_restricted(hull, &mut solver, &working_set, gap, standing, best)
            else {
                break;
            };
            gap = full_gap;

            let near_active = count_near_active(&self.mixture, 0.0).min(2 * shape.scenarios);
            let needed = self
                .shape(support_size(&self.mixture.weights).max(near_active), support_size(&self.x));
            let grown = |now: usize, needed: usize, limit: usize| {
                needed.max((now as f64 * SIZE_GROWTH) as usize + 1).min(limit)
            };
            shape.scenarios = grown(shape.scenarios, needed.scenarios, self.average.len());
            shape.assets = grown(shape.assets, needed.assets, shape.dimension);
            if !fits_in_storage(hull, &shape) {
                break;
            }
        }
        Ok(())
    }

    /// One round. Returns the full gap if the working set must grow, and `None` if the attempt is
    /// over. Pricing costs a pass over all the data, so it waits until the restricted gap is below
    /// `price_below`.
    fn solve_restricted(
        &mut self,
        hull: &RobustHull,
        solver: &mut InteriorPoint<'_>,
        working_set: &WorkingSet,
        start_gap: f64,
        standing: &Standing<'_>,
        best: &mut [f64],
    ) -> Option<f64> {
        let is_full_problem = working_set.scenarios.len() == self.average.len()
            && working_set.assets.len() == self.x.len();
        let target_gap = 0.4 * standing.tolerance;
        let mut price_below = if is_full_problem { target_gap } else { 0.1 * start_gap };
        let mut rounding_steps = 0..ROUNDING_STEPS;
        for remaining in (0..MAX_STEPS).rev() {
            let is_late = standing.deadline.is_some_and(|deadline| Instant::now() >= deadline);
            let is_last = is_late
                || !solver.step()
                || remaining == 0
                || solver.gap() < self.mixture.resolution(hull);
            self.newton_steps += 1;
            if solver.gap() > price_below && !is_last {
                continue;
            }
            let (w, x) = solver.point();
            scatter(w, &working_set.scenarios, &mut self.mixture.weights);
            scatter(x, &working_set.assets, &mut self.x);
            let gap = self.price(hull);
            if gap < self.best_gap && linalg::max(&self.x) <= self.cap {
                self.keep(gap, best);
            }
            if is_late {
                return None;
            }
            if gap <= target_gap {
                if self.rounds(hull, 0.48 * standing.tolerance, best)
                    || is_last
                    || rounding_steps.next().is_none()
                {
                    return None;
                }
                continue;
            }
            if gap > GAP_RATIO * solver.gap() && self.gap_outside(working_set) > 0.5 * gap {
                return Some(gap);
            }
            if is_last {
                return None;
            }
            price_below = (0.3 * solver.gap()).max(target_gap);
        }
        None
    }

    fn keep(&mut self, gap: f64, best: &mut [f64]) {
        self.best_gap = gap;
        self.best_weights.copy_from_slice(&self.mixture.weights);
        best.copy_from_slice(&self.x);
    }

    /// Moves the priced point onto the zeros and caps next to it, and keeps it if its gap allows.
    ///
    /// On the central path `x_j z_j` is the same for each weight and its reduced cost, so the smaller
    /// of the two, each against its typical size, is the one that is 0 at the solution.
    fn rounds(&mut self, hull: &RobustHull, largest_gap: f64, best: &mut [f64]) -> bool {
        let spread = linalg::max(&self.gradient) + linalg::max_of(&self.gradient, |g| -g);
        let step = linalg::dot(&self.x, &self.x) / spread;
        let Some(set) = &mut self.rounding else { return true };
        if !set.snap(&self.x, &self.gradient, step, &mut self.vertex) {
            return true;
        }
        self.x.copy_from_slice(&self.vertex);
        let gap = self.price(hull);
        if gap <= largest_gap {
            self.keep(gap, best);
        }
        gap <= largest_gap
    }

    /// Prices every scenario and asset, and returns the full gap
    /// `max_i score_i - <w, score> + max_v <gradient, x - v>`, over feasible `v`.
    fn price(&mut self, hull: &RobustHull) -> f64 {
        self.mixture.mix(hull);
        self.mixture.reprice(hull, &self.x);
        step_along(&mut self.gradient, &self.mixture.offset, hull.mu, &self.x);
        add_scaled(&mut self.gradient, 1.0, &hull.scenarios.origin);
        self.set.linear_minimizer(&self.gradient, &mut self.vertex);
        self.mixture.gap(hull, 0.0) + dot_difference(&self.gradient, &self.x, &self.vertex).max(0.0)
    }

    /// Estimates the part of the gap that is due to entries outside the working set:
    /// `max score - max_inside score + sum_outside v_j max(0, min_inside gradient - gradient_j)`,
    /// where `v` is the Frank-Wolfe vertex and the minimum leaves out assets near the cap.
    fn gap_outside(&self, working_set: &WorkingSet) -> f64 {
        let scores = &self.mixture.scores;
        let best_inside =
            working_set.scenarios.iter().map(|&i| scores[i]).fold(f64::NEG_INFINITY, f64::max);
        let free = working_set.assets.iter().filter(|&&j| self.x[j] < 0.9 * self.cap);
        let least_gradient_inside = free.map(|&j| self.gradient[j]).fold(f64::INFINITY, f64::min);
        let outside = (0..self.x.len()).filter(|&j| self.x[j] == 0.0);
        let of_assets: f64 = outside
            .map(|j| self.vertex[j] * (least_gradient_inside - self.gradient[j]).max(0.0))
            .sum();
        linalg::max(scores) - best_inside + of_assets
    }

    /// The entries of highest rank, as [`SUPPORT_BONUS`] defines it.
    fn select(&self, shape: &Shape, gap: f64) -> Result<WorkingSet> {
        let (weights, scores) = (&self.mixture.weights, &self.mixture.scores);
        let assets = if shape.keeps_all_assets() { shape.dimension } else { shape.assets };
        let bonus = |size: usize| SUPPORT_BONUS * gap * size as f64;
        let (weight_bonus, x_bonus) = (bonus(shape.scenarios), bonus(assets));
        Ok(WorkingSet {
            scenarios: top_indices(weights.len(), shape.scenarios, |i| {
                scores[i] + weight_bonus * weights[i]
            })?,
            assets: top_indices(self.x.len(), assets, |j| x_bonus * self.x[j] - self.gradient[j])?,
        })
    }
}

fn fits_in_storage(hull: &RobustHull, shape: &Shape) -> bool {
    shape.storage() <= MAX_STORAGE.max(hull.scenarios.offsets.entries().len() * 3 / 10)
}

/// How many entries of a point `z` of the simplex have `z_i > |z|^2 / 100`. With `m` equal entries,
/// `|z|^2 = 1/m`.
fn support_size(point: &[f64]) -> usize {
    let threshold = 0.01 * linalg::dot(point, point);
    point.iter().filter(|&&entry| entry > threshold).count()
}

/// How many scenarios have `score_i >= <w, score> - margin`.
fn count_near_active(mixture: &Mixture, margin: f64) -> usize {
    let level = linalg::dot(&mixture.weights, &mixture.scores) - margin;
    mixture.scores.iter().filter(|&&score| score >= level).count()
}

/// The `count` indices below `length` of highest rank, ascending.
fn top_indices(length: usize, count: usize, rank: impl Fn(usize) -> f64) -> Result<Vec<usize>> {
    let mut ranked = memory::with_capacity(length)?;
    ranked.extend((0..length).map(|i| (rank(i), i)));
    if count < length {
        ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
    }
    let mut indices = memory::collected(ranked[..count].iter().map(|&(_, i)| i))?;
    indices.sort_unstable();
    Ok(indices)
}

/// Writes a point of the working set's simplex as one of the full simplex.
fn scatter(values: &[f64], indices: &[usize], full: &mut [f64]) {
    let total = linalg::sum(values);
    full.fill(0.0);
    indices.iter().zip(values).for_each(|(&i, value)| full[i] = value / total);
}
