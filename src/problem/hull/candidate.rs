//! A point with weights on the scenarios, their full gap, and the best such pair so far.

use super::domain::Domain;
use super::restricted::Shape;
use super::{Mixture, RobustHull};
use crate::linalg::{self, add_scaled, dot_difference, step_along, vectorized};
use crate::problem::Standing;
use crate::{Options, Result, memory};

/// A working set has `SIZE_FACTOR support + SIZE_MARGIN` entries.
const SIZE_FACTOR: f64 = 1.1;
const SIZE_MARGIN: usize = 6;
/// Of `p` scenarios to select, `i` ranks by `score_i + SUPPORT_BONUS gap p w_i`. Of `q` assets, `j`
/// ranks by `-gradient_j + SUPPORT_BONUS gap q x_j`.
const SUPPORT_BONUS: f64 = 5.0;
/// The relative tolerance of a solve that sets none.
const DEFAULT_TOLERANCE: f64 = 1e-6;
/// The share of the tolerance to aim for, and the share that a rounded point may take.
pub(super) const TARGET: f64 = 0.4;
pub(super) const ROUNDED_TARGET: f64 = 0.48;

pub(super) struct Best {
    pub(super) x: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) gap: f64,
}

pub(super) struct Candidate {
    pub(super) domain: Domain,
    /// `None` if the solve has an absolute tolerance.
    relative_tolerance: Option<f64>,
    pub(super) x: Vec<f64>,
    pub(super) mixture: Mixture,
    /// As [`Self::price`] left it, like `gradient` and `vertex`.
    pub(super) gap: f64,
    gradient: Vec<f64>,
    vertex: Vec<f64>,
    pub(super) best: Best,
}

impl Candidate {
    pub(super) fn new(
        hull: &RobustHull,
        domain: Domain,
        options: &Options,
        mixture: Mixture,
    ) -> Result<Self> {
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        Ok(Self {
            domain,
            relative_tolerance: options
                .tolerance
                .is_none()
                .then(|| options.relative_tolerance.unwrap_or(DEFAULT_TOLERANCE)),
            x: memory::zeros(d)?,
            mixture,
            gap: f64::INFINITY,
            gradient: memory::zeros(d)?,
            vertex: memory::zeros(d)?,
            best: Best { x: memory::zeros(d)?, weights: memory::zeros(n)?, gap: f64::INFINITY },
        })
    }

    /// Makes the point the projection of this one.
    pub(super) fn clamp(&mut self, x: &[f64]) {
        self.domain.project(x, &mut self.x, &mut self.vertex);
    }

    /// Prices every scenario and asset, which gives the full gap
    /// `max_i score_i - <w, score> + max_v <gradient, x - v>`, over feasible `v`.
    fn measure(&mut self, hull: &RobustHull) {
        self.mixture.mix(hull);
        self.mixture.reprice(hull, &self.x);
        step_along(&mut self.gradient, &self.mixture.offset, hull.mu, &self.x);
        add_scaled(&mut self.gradient, 1.0, &hull.scenarios.origin);
        self.domain.minimize_linear(&self.gradient, &mut self.vertex);
        let of_assets = dot_difference(&self.gradient, &self.x, &self.vertex);
        let is_lost = self.mixture.is_lost() || !of_assets.is_finite();
        self.gap =
            if is_lost { f64::INFINITY } else { self.mixture.gap(hull, 0.0) + of_assets.max(0.0) };
    }

    /// Finds the gap, and keeps the pair if it is the best.
    pub(super) fn price(&mut self, hull: &RobustHull) {
        self.measure(hull);
        if self.gap < self.best.gap && self.domain.contains(&self.x) {
            self.keep();
        }
    }

    fn keep(&mut self) {
        self.best.gap = self.gap;
        self.best.weights.copy_from_slice(&self.mixture.weights);
        self.best.x.copy_from_slice(&self.x);
    }

    /// Goes back to the best pair, priced.
    pub(super) fn restore(&mut self, hull: &RobustHull) {
        let is_there = self.x == self.best.x && self.mixture.weights == self.best.weights;
        if self.best.gap.is_finite() && !is_there {
            self.x.copy_from_slice(&self.best.x);
            self.mixture.weights.copy_from_slice(&self.best.weights);
            self.measure(hull);
        }
    }

    /// Moves the priced point onto the zeros and caps next to it, and keeps it if its gap allows.
    pub(super) fn rounds(&mut self, hull: &RobustHull, tolerance: f64) -> bool {
        if !self.domain.round(&self.x, &self.gradient, &mut self.vertex) {
            return true;
        }
        self.x.copy_from_slice(&self.vertex);
        self.measure(hull);
        let is_kept = self.gap <= ROUNDED_TARGET * tolerance;
        if is_kept {
            self.keep();
        }
        is_kept
    }

    /// Estimates the part of the gap that is due to entries outside these scenarios and assets:
    /// `max score - max_inside score + sum_outside v_j max(0, min_inside gradient - gradient_j)`,
    /// where `v` is the Frank-Wolfe vertex and the minimum leaves out assets near the cap.
    pub(super) fn gap_outside(&self, scenarios: &[usize], assets: &[usize]) -> f64 {
        let scores = &self.mixture.scores;
        let best_inside = scenarios.iter().map(|&i| scores[i]).fold(f64::NEG_INFINITY, f64::max);
        let of_scenarios = linalg::max(scores) - best_inside;
        if assets.len() == self.x.len() {
            return of_scenarios;
        }
        let free = assets.iter().filter(|&&j| self.x[j] < 0.9 * self.domain.cap());
        let least_gradient_inside = free.map(|&j| self.gradient[j]).fold(f64::INFINITY, f64::min);
        let outside = (0..self.x.len()).filter(|&j| self.x[j] == 0.0);
        let of_assets: f64 = outside
            .map(|j| self.vertex[j] * (least_gradient_inside - self.gradient[j]).max(0.0))
            .sum();
        of_scenarios + of_assets
    }

    /// How many scenarios without weight score above the mixture.
    pub(super) fn count_newcomers(&self) -> usize {
        let Mixture { weights, scores, .. } = &self.mixture;
        count_unweighted_above(scores, weights, linalg::dot(weights, scores))
    }

    /// The objective at the priced point, to within the gap.
    fn objective(&self, hull: &RobustHull) -> f64 {
        let penalty = hull.sigma * linalg::squared_distance(&self.mixture.offset, &hull.anchor);
        linalg::dot(&self.gradient, &self.x)
            - 0.5 * (hull.mu * linalg::dot(&self.x, &self.x) + penalty)
    }

    /// What the tolerance is likely to be at the solution. Unless it is absolute, it shrinks with the
    /// objective, and is 0 before the method knows one.
    pub(super) fn tolerance(&self, hull: &RobustHull, standing: &Standing<'_>) -> f64 {
        let Some(relative) = self.relative_tolerance else { return standing.tolerance };
        let now = if standing.tolerance > 0.0 { standing.tolerance } else { relative };
        now.min((relative * self.objective(hull).abs()).max(0.01 * now))
    }

    /// The sizes of a working set for supports of these sizes.
    pub(super) fn shape(&self, scenarios: usize, assets: usize) -> Shape {
        let (n, dimension) = (self.mixture.weights.len(), self.x.len());
        let padded = |size: usize, limit: usize| {
            ((size as f64 * SIZE_FACTOR) as usize + SIZE_MARGIN).min(limit)
        };
        let assets = assets.max(self.domain.least_assets());
        Shape { scenarios: padded(scenarios, n), assets: padded(assets, dimension), dimension }
    }

    /// So many scenarios of highest rank, ascending.
    pub(super) fn top_scenarios(&self, count: usize) -> Result<Vec<usize>> {
        let Mixture { weights, scores, .. } = &self.mixture;
        let bonus = SUPPORT_BONUS * self.gap * count as f64;
        top_indices(
            memory::collected(scores.iter().zip(weights).map(|(s, w)| s + bonus * w))?,
            count,
        )
    }

    /// Those with weight, and others of highest score to make so many.
    pub(super) fn widened_support(&self, count: usize) -> Result<Vec<usize>> {
        let Mixture { weights, scores, .. } = &self.mixture;
        let ranks = scores.iter().zip(weights).map(|(&s, &w)| if w > 0.0 { f64::MAX } else { s });
        top_indices(memory::collected(ranks)?, count)
    }

    /// So many assets of highest rank, ascending.
    pub(super) fn top_assets(&self, count: usize) -> Result<Vec<usize>> {
        let bonus = SUPPORT_BONUS * self.gap * count as f64;
        let ranks = self.x.iter().zip(&self.gradient).map(|(x, gradient)| bonus * x - gradient);
        top_indices(memory::collected(ranks)?, count)
    }
}

/// The indices of the `count` highest ranks, ascending.
fn top_indices(ranks: Vec<f64>, count: usize) -> Result<Vec<usize>> {
    let length = ranks.len();
    if count >= length {
        return memory::collected(0..length);
    }
    // The maxima of `count` groups are so many entries, so no rank below all of them is wanted.
    let mut maxima = memory::copied(&ranks[..count])?;
    for group in ranks.chunks(count).skip(1) {
        maxima.iter_mut().zip(group).for_each(|(a, &b)| *a = if b > *a { b } else { *a });
    }
    let least = -linalg::max_of(&maxima, |rank| -rank);
    let mut indices = memory::with_capacity(length)?;
    indices.extend((0..length).filter(|&i| ranks[i] >= least));
    if indices.len() < count {
        // Some ranks are NaN.
        return memory::collected(0..count);
    }
    indices.select_nth_unstable_by(count - 1, |&i, &j| ranks[j].total_cmp(&ranks[i]));
    indices.truncate(count);
    indices.sort_unstable();
    Ok(indices)
}

/// Writes a point of a working set's simplex as one of the full simplex.
pub(super) fn scatter(values: &[f64], indices: &[usize], full: &mut [f64]) {
    let total = linalg::sum(values);
    full.fill(0.0);
    indices.iter().zip(values).for_each(|(&i, value)| full[i] = value / total);
}

/// The chosen entries.
pub(super) fn gather(full: &[f64], indices: &[usize]) -> Result<Vec<f64>> {
    memory::collected(indices.iter().map(|&i| full[i]))
}

vectorized! {
    fn count_unweighted_above(scores: &[f64], weights: &[f64], level: f64) -> usize {
        scores.iter().zip(weights).map(|(&s, &w)| usize::from((s > level) & (w == 0.0))).sum()
    }
}
