//! `A^T A` and `A^T b`, from which a tall problem gets its answers without a pass over the matrix.

use super::Design;
use crate::Result;
use crate::linalg::{RowMatrix, SUM_ROUNDING, Threads, add_scaled, count_nonzero};
use crate::linalg::{dot, dot_abs, norm, product_rounding};
use std::sync::Arc;

/// Outside these sizes, products of two may overflow or underflow.
const MODERATE: std::ops::Range<f64> = 1e-100..1e100;

#[derive(Debug)]
pub(in crate::problem) struct NormalEquations {
    pub(in crate::problem) gram: Arc<RowMatrix>,
    pub(in crate::problem) right_side: Vec<f64>,
    /// The most additions behind an entry of either.
    terms: usize,
    norm_of_b: f64,
    is_moderate: bool,
}

impl NormalEquations {
    pub(super) fn new(design: &Design, b: &[f64], threads: Threads) -> Result<Self> {
        let (gram, right_side, terms) = design.matrix.normal_equations(b, threads)?;
        let (gram, norm_of_b) = (Arc::new(RowMatrix::from_rows(gram, right_side.len())), norm(b));
        let mut sizes = design.column_norms.iter().chain([&norm_of_b]);
        let is_moderate = sizes.all(|size| *size == 0.0 || MODERATE.contains(size));
        Ok(Self { gram, right_side, terms, norm_of_b, is_moderate })
    }

    /// Writes the gradient of `|A x - b|^2 / 2`. Returns that value, its error, and the error of each entry of the
    /// gradient over its column's norm. Cancellation may make them useless.
    pub(in crate::problem) fn evaluate(
        &self,
        design: &Design,
        x: &[f64],
        gradient: &mut [f64],
    ) -> [f64; 3] {
        self.gram.multiply(x, gradient, Threads::ONE);
        add_scaled(gradient, -1.0, &self.right_side);
        let value = 0.5 * (self.norm_of_b.powi(2) + dot(x, gradient) - dot(x, &self.right_side));
        let size = dot_abs(&design.column_norms, x) + self.norm_of_b;
        let relative = product_rounding(self.terms + count_nonzero(x)) + 4.0 * SUM_ROUNDING;
        let error = if self.is_moderate && MODERATE.contains(&size) {
            relative * size
        } else {
            f64::INFINITY
        };
        [value, 0.5 * error * size, error]
    }
}
