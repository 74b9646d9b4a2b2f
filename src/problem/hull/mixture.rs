//! Weights on the scenarios, and the oracle answer that they prove.

use super::RobustHull;
use super::column_bounds::ColumnBounds;
use crate::linalg::{self, Metric, SUM_ROUNDING, Threads, dot, norm};
use crate::problem::scenarios::relative_mixture_rounding;
use crate::{Answer, Result, memory};
use std::sync::Arc;

pub(super) struct Mixture {
    pub(super) weights: Vec<f64>,
    /// `C^T w`.
    pub(super) offset: Vec<f64>,
    /// `u = y - sigma (C^T w - b)`.
    pub(super) tilt: Vec<f64>,
    /// `C u`, the gradient of the inner objective.
    pub(super) scores: Vec<f64>,
    pub(super) threads: Threads,
    column_bounds: Option<Arc<ColumnBounds>>,
    /// Bounds the sum of the magnitudes of a score's terms.
    terms: f64,
    tilt_norm: f64,
    tilt_rounding: f64,
}

impl Mixture {
    /// Equal weights.
    pub(super) fn new(
        hull: &RobustHull,
        threads: Threads,
        column_bounds: Option<Arc<ColumnBounds>>,
    ) -> Result<Self> {
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        Ok(Self {
            weights: memory::filled(n, 1.0 / n as f64)?,
            offset: memory::copied(&hull.scenarios.mean_offset)?,
            tilt: memory::zeros(d)?,
            scores: memory::zeros(n)?,
            threads,
            column_bounds,
            terms: 0.0,
            tilt_norm: 0.0,
            tilt_rounding: 0.0,
        })
    }

    /// Equal weights again, for the same solve.
    pub(super) fn sibling(&self, hull: &RobustHull) -> Result<Self> {
        Self::new(hull, self.threads, self.column_bounds.clone())
    }

    /// Whether a step that overflowed has left the weights off the simplex.
    pub(super) fn is_lost(&self) -> bool {
        !(0.5..1.5).contains(&linalg::sum(&self.weights))
    }

    /// Brings `offset` up to date with `weights`.
    pub(super) fn mix(&mut self, hull: &RobustHull) {
        hull.scenarios.offsets.combine_rows(&self.weights, &mut self.offset, self.threads);
    }

    /// Brings `tilt` up to date with `offset` and `y`.
    pub(super) fn retilt(&mut self, hull: &RobustHull, y: &[f64]) {
        for (((tilt, y), offset), anchor) in
            self.tilt.iter_mut().zip(y).zip(&self.offset).zip(&hull.anchor)
        {
            *tilt = y - hull.sigma * (offset - anchor);
        }
        self.tilt_norm = norm(&self.tilt);
        self.terms = hull.scenarios.radius * self.tilt_norm;
        if let Some(bounds) = &self.column_bounds {
            self.terms = self.terms.min(bounds.terms(&self.tilt));
        }
        self.tilt_rounding = 2.0 * f64::EPSILON * (self.tilt_norm + norm(y));
    }

    /// Brings `tilt` and `scores` up to date with `offset` and `y`.
    pub(super) fn reprice(&mut self, hull: &RobustHull, y: &[f64]) {
        self.retilt(hull, y);
        hull.scenarios.offsets.multiply(&self.tilt, &mut self.scores, self.threads);
    }

    /// Bounds the error of a score, or of `<offset, tilt>`, for the present tilt.
    pub(super) fn score_rounding(&self, hull: &RobustHull) -> f64 {
        hull.scenarios.rounding_of_terms(self.terms) + SUM_ROUNDING * self.terms
    }

    /// About the smallest Frank-Wolfe gap that can be told from zero: a weight is known to its last
    /// bit only, and the scores follow it.
    pub(super) fn resolution(&self, hull: &RobustHull) -> f64 {
        let radius = hull.scenarios.radius;
        f64::EPSILON * self.terms + f64::EPSILON * radius * (0.1 * hull.sigma * radius)
    }

    /// Bounds the inner gap, given scores whose error exceeds that of a product by `score_error`.
    ///
    /// For any `t` from 0 to 1, duality gives `t FW + (1 - t)^2 |u|^2 / (2 sigma)`, where `FW` is the
    /// Frank-Wolfe gap. A `t` below 1 helps when `b + y/sigma` is in or near the hull.
    pub(super) fn gap(&self, hull: &RobustHull, score_error: f64) -> f64 {
        let frank_wolfe = linalg::max(&self.scores) - dot(&self.offset, &self.tilt);
        let frank_wolfe = frank_wolfe.max(0.0) + self.score_rounding(hull) + score_error;
        let shrinkage = (hull.sigma * (frank_wolfe / self.tilt_norm) / self.tilt_norm).min(1.0);
        let distance = shrinkage * self.tilt_norm + self.tilt_rounding;
        ((1.0 - shrinkage) * frank_wolfe + 0.5 * (distance / hull.sigma) * distance)
            * (1.0 + 2.0 * SUM_ROUNDING)
    }

    /// The error of `offset` relative to the offsets' size, and what it can do to the inner objective.
    pub(super) fn offset_effect(&self, hull: &RobustHull) -> (f64, f64) {
        let relative = relative_mixture_rounding(linalg::count_nonzero(&self.weights));
        let error = relative * hull.scenarios.radius;
        (relative, relative * self.terms + error * (self.tilt_rounding + hull.sigma * error))
    }

    /// About what rounding will add to the accuracy of the next answer, on each side.
    pub(super) fn floor(&self, hull: &RobustHull, y: &[f64]) -> f64 {
        self.offset_effect(hull).1 + SUM_ROUNDING * linalg::dot_abs(&hull.scenarios.origin, y)
    }

    pub(super) fn answer(&self, hull: &RobustHull, y: &[f64], gap: f64, answer: &mut Answer) {
        let distance = linalg::distance(&self.offset, &hull.anchor);
        let penalty = 0.5 * (hull.sigma * distance) * distance;
        let (relative, mut effect) = self.offset_effect(hull);
        answer.slope_rounding = relative * hull.scenarios.radius;
        if let Some(bounds) = &self.column_bounds {
            // The answer need only hold in the box, across which the slope's error is one of the value.
            (effect, answer.slope_rounding) = (effect + relative * bounds.across_box(y), 0.0);
        }
        let of_anchor = hull.sigma * hull.anchor_rounding * (distance + hull.anchor_rounding);
        let rounding =
            effect + of_anchor + SUM_ROUNDING * (linalg::dot_abs(&self.offset, y) + penalty);
        answer.value = if self.is_lost() { f64::NAN } else { dot(&self.offset, y) - penalty };
        answer.accuracy = 2.0 * gap;
        answer.accuracy_floor = 2.0 * gap.min(self.score_rounding(hull) + self.resolution(hull));
        hull.scenarios.complete(y, hull.mu, &Metric::EUCLIDEAN, &self.offset, rounding, answer);
    }
}
