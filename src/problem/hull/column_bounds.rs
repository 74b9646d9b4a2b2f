//! Bounds on rounding that go column by column.
//!
//! In a box, a variable whose column is small may be as large in turn. A product of Euclidean norms
//! then pairs the largest column with the largest variable, which no term of any sum does.

use super::RobustHull;
use crate::linalg::{SUM_ROUNDING, distance, dot_abs, sum_of};
use crate::prox::Prox;
use crate::{Result, memory};
use std::sync::Arc;

pub(super) struct ColumnBounds {
    /// The largest magnitude in each column of the offsets.
    largest: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl ColumnBounds {
    /// `None` unless the prox is a box in which they are tighter than the Euclidean ones.
    pub(super) fn new(hull: &RobustHull, prox: &Prox) -> Result<Option<Arc<Self>>> {
        let d = hull.scenarios.dimension();
        let Some([lower, upper]) = prox.box_with_interior(d)? else { return Ok(None) };
        let mut largest = memory::zeros(d)?;
        hull.scenarios
            .offsets
            .for_each_entry(|_, j, entry| largest[j] = entry.abs().max(largest[j]));
        let euclidean = hull.scenarios.radius * distance(&lower, &upper);
        let bounds = Self { largest, lower, upper };
        let gains = hull.has_moderate_size() && bounds.across_box(&bounds.lower) < euclidean;
        Ok(gains.then(|| Arc::new(bounds)))
    }

    /// Bounds the sum of the magnitudes of the terms of `<offset, vector>`, for any offset.
    pub(super) fn terms(&self, vector: &[f64]) -> f64 {
        dot_abs(&self.largest, vector) * (1.0 + SUM_ROUNDING)
    }

    /// The same for the vector from `y` to any point of the box.
    pub(super) fn across_box(&self, y: &[f64]) -> f64 {
        let term = |[largest, y, lower, upper]: [f64; 4]| largest * (y - lower).max(upper - y);
        sum_of([&self.largest, y, &self.lower, &self.upper], term) * (1.0 + SUM_ROUNDING)
    }
}
