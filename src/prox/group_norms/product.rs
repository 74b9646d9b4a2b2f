//! The matrix `D` of a generalized lasso, with the bounds that its dual method needs.

use crate::linalg::{SparseRows, Total, product_rounding};
use crate::prox::groups::Groups;
use crate::{Result, memory};

/// The curvature that stands in for a smaller one, so that a row of zeros gets a finite step.
const LEAST_CURVATURE: f64 = 1e-100;

/// `K` below has the rows of `D` of each group in turn.
#[derive(Debug)]
pub(super) struct Product {
    pub(super) matrix: SparseRows,
    /// For each group, the largest sum of one of its rows of `|K| |K|^T`. Their diagonal matrix is
    /// at least that product, and `K K^T` too.
    pub(super) curvatures: Vec<f64>,
    /// Rounding in `D x` changes the norms and `<u, K x>` by at most `<sensitivities, |x|>` together.
    pub(super) sensitivities: Vec<f64>,
    /// Bounds the rounding in an entry of `D^T y`, relative to its terms' magnitudes.
    pub(super) adjoint_rounding: f64,
    pub(super) total_weight: f64,
    /// Whether `D` only scales each entry.
    pub(super) is_diagonal: bool,
}

impl Product {
    pub(super) fn new(matrix: SparseRows, groups: &Groups) -> Result<Self> {
        let rows = |group| groups.members(group).iter().map(|&row| row as usize);
        let (mut sums, mut sensitivities) =
            (memory::zeros(matrix.width)?, memory::zeros(matrix.width)?);
        let mut total_weight = 0.0;
        for group in &groups.groups {
            for row in rows(group) {
                let rounding = 2.0 * product_rounding(matrix.row_values(row).len());
                for (column, value) in matrix.row(row) {
                    sums[column] += value.abs();
                    sensitivities[column] += rounding * group.weight * value.abs();
                    total_weight += group.weight;
                }
            }
        }
        let row_sum = |row| matrix.row(row).map(|(column, value)| value.abs() * sums[column]).sum();
        let curvature = |group| rows(group).map(row_sum).fold(LEAST_CURVATURE, f64::max);
        let longest_column = matrix.column_lengths()?.into_iter().max().unwrap_or(0);
        Ok(Self {
            curvatures: memory::collected(groups.groups.iter().map(curvature))?,
            adjoint_rounding: product_rounding(longest_column),
            sensitivities,
            total_weight,
            is_diagonal: matrix.height() == matrix.width
                && (0..matrix.width).all(|i| matrix.row(i).map(|(j, _)| j).eq([i])),
            matrix,
        })
    }

    /// The product that acts on real and imaginary parts alike, for groups that hold both.
    pub(super) fn on_complex(&self, groups: &Groups) -> Result<Self> {
        let matrix = &self.matrix;
        let row =
            |k: usize| matrix.row(k / 2).map(move |(column, value)| (2 * column + k % 2, value));
        Self::new(SparseRows::from_rows(2 * matrix.height(), 2 * matrix.width, row)?, groups)
    }

    /// An entry of `D x` as if in twice the precision: differences cancel where `x` is smooth.
    pub(super) fn accurate_entry(&self, row: usize, x: &[f64]) -> f64 {
        let (mut sum, mut lost) = (Total::default(), 0.0);
        for (column, value) in self.matrix.row(row) {
            let term = value * x[column];
            sum.add(term);
            lost += value.mul_add(x[column], -term);
        }
        if lost.is_finite() { sum.value() + lost } else { f64::INFINITY }
    }
}
