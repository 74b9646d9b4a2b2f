//! The `A` of a linear model: who applies it, and how far off its products may be.

use crate::linalg::{Metric, Threads, dot_abs, product_rounding};
use crate::problem::least_squares::{Design, LeastSquares};
use crate::{Error, Result, validate};
use std::sync::Arc;

/// A caller's product may be off by this many times its precision, relative to `|A| |x|`.
const ROUNDINGS: f64 = 4.0;

/// The shape of a linear map that the caller applies.
#[derive(Clone, Copy, Debug)]
pub struct Operator {
    pub(super) rows: usize,
    pub(super) columns: usize,
    is_complex: bool,
}

impl Operator {
    /// A map from `columns` real numbers to `rows`.
    pub fn real(rows: usize, columns: usize) -> Self {
        Self { rows, columns, is_complex: false }
    }

    /// A map from `columns` complex numbers to `rows`. Each is a real part followed by an imaginary
    /// part, so `x` and `b` are twice as long. The problem takes a prox as [`crate::Prox::on_complex`].
    pub fn complex(rows: usize, columns: usize) -> Self {
        Self { rows: rows.saturating_mul(2), columns: columns.saturating_mul(2), is_complex: true }
    }

    pub(super) fn check(&self) -> Result<()> {
        validate::size("rows", self.rows)?;
        validate::size("columns", self.columns).map(drop)
    }

    /// From the counts of real numbers.
    pub(crate) fn of_reals(n: usize, d: usize, is_complex: bool) -> Result<Self> {
        for (name, count) in [("n", n), ("d", d)] {
            if !validate::size(name, count)?.is_multiple_of(2) && is_complex {
                return Err(Error::invalid(format!(
                    "{name} must be even for complex entries, but is {count}"
                )));
            }
        }
        Ok(Self { rows: n, columns: d, is_complex })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Map {
    Stored(Arc<LeastSquares>),
    Operator(Operator),
}

impl Map {
    pub(super) fn is_complex(&self) -> bool {
        matches!(self, Self::Operator(operator) if operator.is_complex)
    }

    pub(super) fn design(&self) -> Option<&Design> {
        let Self::Stored(stored) = self else { return None };
        stored.design.as_ref()
    }

    /// `out = A x`, unless only the caller can do that.
    pub(super) fn multiply(&self, x: &[f64], out: &mut [f64], threads: Threads) -> bool {
        match (self, self.design()) {
            (Self::Operator(_), _) => return false,
            (Self::Stored(_), Some(design)) => design.matrix.multiply(x, out, threads),
            (Self::Stored(_), None) => out.copy_from_slice(x),
        }
        true
    }

    /// The same for the adjoint.
    pub(super) fn multiply_adjoint(&self, u: &[f64], out: &mut [f64], threads: Threads) -> bool {
        match (self, self.design()) {
            (Self::Operator(_), _) => return false,
            (Self::Stored(_), Some(design)) => design.matrix.multiply_adjoint(u, out, threads),
            (Self::Stored(_), None) => out.copy_from_slice(u),
        }
        true
    }
}

/// The sizes of a map's terms and errors. An operator's rest on the largest gain that it has shown,
/// with its variables in the solve's units.
pub(super) struct Errors {
    /// Those units for an operator, and none for a matrix.
    metric: Metric,
    /// Bounds the norm of the matrix of magnitudes, and the same with its adjoint's result in the metric.
    magnitude: f64,
    pub(super) adjoint_magnitude: f64,
    /// The errors of a product and of an adjoint, relative to their terms.
    pub(super) of_product: f64,
    pub(super) of_adjoint: f64,
    /// The coarsest that the caller has stated. 0 for double precision.
    pub(super) precision: f64,
}

impl Errors {
    pub(super) fn new(map: &Map, metric: &Metric) -> Self {
        let alike = |magnitude: f64, error: f64| Self {
            metric: Metric::EUCLIDEAN,
            magnitude,
            adjoint_magnitude: magnitude,
            of_product: error,
            of_adjoint: error,
            precision: 0.0,
        };
        match (map, map.design()) {
            (Map::Operator(_), _) => {
                Self { metric: metric.clone(), ..alike(0.0, ROUNDINGS * f64::EPSILON) }
            }
            (Map::Stored(_), None) => alike(1.0, f64::EPSILON),
            (Map::Stored(_), Some(design)) => Self {
                metric: Metric::EUCLIDEAN,
                magnitude: design.magnitude,
                adjoint_magnitude: design.magnitude.min(metric.slope_norm(&design.column_norms)),
                of_product: product_rounding(design.row_length),
                of_adjoint: product_rounding(design.column_length) + f64::EPSILON,
                precision: 0.0,
            },
        }
    }

    /// The length that `magnitude` multiplies, given the Euclidean one.
    pub(super) fn length(&self, x: &[f64], euclidean: f64) -> f64 {
        self.metric.units().map_or(euclidean, |_| self.metric.norm(x))
    }

    /// Bounds `|A x|` for an `x` of this length, however its terms cancel.
    pub(super) fn terms(&self, map: &Map, x: &[f64], length: f64) -> f64 {
        let by_columns =
            map.design().map_or(f64::INFINITY, |design| dot_abs(&design.column_norms, x));
        (self.magnitude * self.length(x, length)).min(by_columns)
    }

    /// Takes the gain of a caller's product or adjoint.
    pub(super) fn observe(&mut self, gain: f64, precision: f64) {
        if gain.is_finite() {
            self.magnitude = self.magnitude.max(gain);
            self.adjoint_magnitude = self.magnitude;
        }
        if precision > self.precision.max(f64::EPSILON) {
            self.precision = precision;
            (self.of_product, self.of_adjoint) = (ROUNDINGS * precision, ROUNDINGS * precision);
        }
    }
}
