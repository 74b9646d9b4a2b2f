//! Finishing by Newton steps on the scenarios and assets that the first-order method has singled out.
//!
//! An interior-point method solves the problem on a working set. Whatever outside the set turns
//! out to matter joins it for another round. The result is only a proposal: the solver evaluates
//! it, and the certificate decides. An attempt waits until the first-order method has cost a fair
//! share of it, so neither can waste much more time than the other.

use super::interior_point::InteriorPoint;
use super::restricted::{Restricted, Shape};
use super::{Mixture, RobustHull};
use crate::linalg::{self, Threads, add_scaled, dot_difference, step_along};
use crate::problem::{Proposal, Standing};
use crate::prox::{Prox, ProxWorkspace};
use crate::{Result, memory};
use std::time::Instant;

/// An attempt starts once the first-order method has cost this many of its Newton steps.
const WAIT_IN_STEPS: f64 = 4.0;
/// Fewer say too little about which scenarios matter.
const FIRST_CALL: usize = 3;
/// A scenario that scores within this many gaps of the mixture may yet matter.
const CONTENTION: f64 = 0.2;
/// A working set is this many times its support, plus `SPARE`, and grows by `GROWTH` each round.
const PADDING: f64 = 1.15;
const SPARE: usize = 10;
const GROWTH: f64 = 1.1;
/// An entry of average weight outranks one that would gain this many gaps.
const CREDIT: f64 = 10.0;
/// A round ends once the full gap is this many times the restricted one.
const OUTSIDE_RATIO: f64 = 5.0;
const MAX_ROUNDS: usize = 40;
const MAX_STEPS: usize = 60;
/// The polish may store this many numbers, or 0.3 of the scenarios' if that is more.
const STORAGE: usize = 1 << 23;

pub(super) struct Polish {
    cap: f64,
    set: ProxWorkspace,
    calls: usize,
    /// What the first-order method has cost, and what it must have cost before the next attempt.
    spent: f64,
    resume_at: f64,
    /// A running average of the inner solutions, which is far steadier than the last one.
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

/// The working set, ascending.
struct Selection {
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
            calls: 0,
            spent: 0.0,
            resume_at: 0.0,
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

    /// Takes note of an oracle call.
    pub(super) fn watch(&mut self, mixture: &Mixture, cost: f64) {
        self.calls += 1;
        self.spent += cost + 2e4 + 200.0 * self.x.len() as f64;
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
        if self.calls < FIRST_CALL || self.spent < self.resume_at {
            return None;
        }
        let contenders = count_contenders(latest, CONTENTION * standing.gap);
        let shape = self.shape(
            linalg::count_nonzero(&latest.weights).max(contenders),
            count_significant(standing.best),
        );
        let wait = WAIT_IN_STEPS * shape.step_cost();
        if self.spent < wait || !fits(hull, &shape) {
            return None;
        }
        (self.newton_steps, self.best_gap) = (0, f64::INFINITY);
        // Running out of memory only ends the attempt.
        let _ = self.attempt(hull, gram, shape, standing, point);
        self.resume_at = 2.0 * self.spent + wait / WAIT_IN_STEPS * self.newton_steps as f64;
        if !self.best_gap.is_finite() {
            return None;
        }
        self.mixture.weights.copy_from_slice(&self.best_weights);
        self.mixture.mix(hull);
        self.is_proposed = true;
        Some(Proposal { newton_steps: self.newton_steps, accuracy: 2.0 * self.best_gap })
    }

    /// A working set with room to spare around supports of these sizes.
    fn shape(&self, scenarios: usize, assets: usize) -> Shape {
        let (n, dimension) = (self.average.len(), self.x.len());
        let padded =
            |size: usize, limit: usize| ((size as f64 * PADDING) as usize + SPARE).min(limit);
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
            let selection = self.select(&shape, gap)?;
            let chosen = |values: &[f64], indices: &[usize]| {
                memory::collected(indices.iter().map(|&i| values[i]))
            };
            let (w, x) = (
                chosen(&self.mixture.weights, &selection.scenarios)?,
                chosen(&self.x, &selection.assets)?,
            );
            let problem = Restricted::new(
                hull,
                gram,
                &selection.scenarios,
                &selection.assets,
                self.mixture.threads,
            )?;
            let mut solver = InteriorPoint::new(problem, &w, &x, self.cap)?;
            let Some(full_gap) = self.round(hull, &mut solver, &selection, gap, standing, best)
            else {
                break;
            };
            gap = full_gap;

            let contenders = count_contenders(&self.mixture, 0.0).min(2 * shape.scenarios);
            let needed = self.shape(
                count_significant(&self.mixture.weights).max(contenders),
                count_significant(&self.x),
            );
            let grown = |now: usize, needed: usize, limit: usize| {
                needed.max((now as f64 * GROWTH) as usize + 1).min(limit)
            };
            shape.scenarios = grown(shape.scenarios, needed.scenarios, self.average.len());
            shape.assets = grown(shape.assets, needed.assets, shape.dimension);
            if !fits(hull, &shape) {
                break;
            }
        }
        Ok(())
    }

    /// Steps until the attempt is over (`None`), or until most of the full gap, which it then
    /// returns, comes from outside the working set.
    fn round(
        &mut self,
        hull: &RobustHull,
        solver: &mut InteriorPoint<'_>,
        selection: &Selection,
        start_gap: f64,
        standing: &Standing<'_>,
        best: &mut [f64],
    ) -> Option<f64> {
        let is_everything = selection.scenarios.len() == self.average.len()
            && selection.assets.len() == self.x.len();
        let wanted = 0.4 * standing.tolerance;
        let mut price_below = if is_everything { wanted } else { 0.1 * start_gap };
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
            spread(w, &selection.scenarios, &mut self.mixture.weights);
            spread(x, &selection.assets, &mut self.x);
            let gap = self.price(hull);
            if gap < self.best_gap && linalg::max(&self.x) <= self.cap {
                self.best_gap = gap;
                self.best_weights.copy_from_slice(&self.mixture.weights);
                best.copy_from_slice(&self.x);
            }
            if gap <= wanted || is_late {
                return None;
            }
            if gap > OUTSIDE_RATIO * solver.gap() && self.outside_share(selection) > 0.5 * gap {
                return Some(gap);
            }
            if is_last {
                return None;
            }
            price_below = (0.3 * solver.gap()).max(wanted);
        }
        None
    }

    /// Scores every scenario and asset at the present point, and returns its Frank-Wolfe gap.
    fn price(&mut self, hull: &RobustHull) -> f64 {
        self.mixture.mix(hull);
        self.mixture.reprice(hull, &self.x);
        step_along(&mut self.gradient, &self.mixture.offset, hull.mu, &self.x);
        add_scaled(&mut self.gradient, 1.0, &hull.scenarios.origin);
        self.set.linear_minimizer(&self.gradient, &mut self.vertex);
        self.mixture.gap(hull, 0.0) + dot_difference(&self.gradient, &self.x, &self.vertex).max(0.0)
    }

    /// About how much of the gap is due to what the working set lacks.
    fn outside_share(&self, selection: &Selection) -> f64 {
        let scores = &self.mixture.scores;
        let best_inside =
            selection.scenarios.iter().map(|&i| scores[i]).fold(f64::NEG_INFINITY, f64::max);
        let free = selection.assets.iter().filter(|&&j| self.x[j] < 0.9 * self.cap);
        let cheapest_inside = free.map(|&j| self.gradient[j]).fold(f64::INFINITY, f64::min);
        let outside = (0..self.x.len()).filter(|&j| self.x[j] == 0.0);
        let of_assets: f64 =
            outside.map(|j| self.vertex[j] * (cheapest_inside - self.gradient[j]).max(0.0)).sum();
        linalg::max(scores) - best_inside + of_assets
    }

    /// Ranks by how much each side would gain from an entry, plus credit for the weight it has.
    fn select(&self, shape: &Shape, gap: f64) -> Result<Selection> {
        let (weights, scores) = (&self.mixture.weights, &self.mixture.scores);
        let assets = if shape.keeps_all_assets() { shape.dimension } else { shape.assets };
        let credit = |size: usize| CREDIT * gap * size as f64;
        let (of_weight, of_x) = (credit(shape.scenarios), credit(assets));
        Ok(Selection {
            scenarios: highest(weights.len(), shape.scenarios, |i| {
                scores[i] + of_weight * weights[i]
            })?,
            assets: highest(self.x.len(), assets, |j| of_x * self.x[j] - self.gradient[j])?,
        })
    }
}

fn fits(hull: &RobustHull, shape: &Shape) -> bool {
    shape.storage() <= STORAGE.max(hull.scenarios.offsets.entries().len() * 3 / 10)
}

/// The entries of a point of the simplex that are not far below a typical one.
fn count_significant(point: &[f64]) -> usize {
    let threshold = 0.01 * linalg::dot(point, point);
    point.iter().filter(|&&entry| entry > threshold).count()
}

/// The scenarios that score at most `margin` below the mixture.
fn count_contenders(mixture: &Mixture, margin: f64) -> usize {
    let level = linalg::dot(&mixture.weights, &mixture.scores) - margin;
    mixture.scores.iter().filter(|&&score| score >= level).count()
}

/// The `count` indices below `length` of highest rank, ascending.
fn highest(length: usize, count: usize, rank: impl Fn(usize) -> f64) -> Result<Vec<usize>> {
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
fn spread(values: &[f64], indices: &[usize], full: &mut [f64]) {
    let total = linalg::sum(values);
    full.fill(0.0);
    indices.iter().zip(values).for_each(|(&i, value)| full[i] = value / total);
}
