//! Scenarios as offsets from a common origin.

use crate::linalg::{
    Metric, RowMatrix, SUM_ROUNDING, Threads, add_scaled, dot, dot_abs, norm, product_rounding,
    step_along,
};
use crate::{Answer, Matrix, Result, memory};

/// Scenario `i` is `origin + row i`.
///
/// Scenarios are centred, so that a large common offset costs no accuracy in their differences.
/// A sparse column with a zero in it has no such offset, and keeps its origin at zero. So do the
/// caller's own entries, if they are nearly centred. If not, they are copied.
#[derive(Debug)]
pub(super) struct Scenarios {
    pub(super) offsets: RowMatrix,
    pub(super) origin: Vec<f64>,
    /// The mean scenario, less the origin.
    pub(super) mean_offset: Vec<f64>,
    /// The largest norm of an offset.
    pub(super) radius: f64,
    row_length: usize,
}

impl Scenarios {
    pub(super) fn new(scenarios: Matrix) -> Result<Self> {
        let mut offsets = scenarios.into_rows()?;
        let (n, d) = (offsets.rows(), offsets.columns());
        let (mut origin, mut mean_offset) = (memory::zeros(d)?, memory::zeros(d)?);
        offsets.combine_rows(&memory::filled(n, 1.0 / n as f64)?, &mut origin, Threads::ONE);
        // Differences from a mean this large could overflow.
        origin.iter_mut().for_each(|mean| *mean = if mean.abs() < 1e290 { *mean } else { 0.0 });
        if offsets.is_shared() && is_nearly_centred(&offsets, &origin)? {
            std::mem::swap(&mut origin, &mut mean_offset);
        } else {
            offsets.shift_rows(&mut origin, &mut mean_offset)?;
        }
        Ok(Self {
            radius: offsets.max_row_norm(),
            row_length: offsets.max_row_length(),
            offsets,
            origin,
            mean_offset,
        })
    }

    /// The scenarios, to the rounding of their offsets.
    pub(super) fn read_back(&self, name: &str, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        let restore = |i, j: usize, offset: f64| visit(i, j, self.origin[j] + offset);
        (name == "scenarios").then(|| self.offsets.for_each_entry(restore)).is_some()
    }

    pub(super) fn count(&self) -> usize {
        self.offsets.rows()
    }

    pub(super) fn dimension(&self) -> usize {
        self.origin.len()
    }

    /// Bounds the error of an offset's product with a vector of this norm. Infinite if that may overflow.
    pub(super) fn score_rounding(&self, norm: f64) -> f64 {
        self.rounding_of_terms(self.radius * norm)
    }

    /// The same, where the magnitudes of the product's terms sum to at most `terms`.
    pub(super) fn rounding_of_terms(&self, terms: f64) -> f64 {
        0.25 * product_rounding(self.row_length) * (terms * 4.0)
    }

    /// Bounds the error of a mixture of so many offsets, whose weights sum to 1 up to rounding.
    pub(super) fn mixture_rounding(&self, support: usize) -> f64 {
        relative_mixture_rounding(support) * self.radius
    }

    /// Adds `mu/2 |y|^2 + <origin, y>` to an answer about the offsets, whose gradient is `mixture`,
    /// and widens it by `rounding` on each side.
    pub(super) fn complete(
        &self,
        y: &[f64],
        mu: f64,
        metric: &Metric,
        mixture: &[f64],
        rounding: f64,
        answer: &mut Answer,
    ) {
        let length = norm(y);
        let ridge = 0.5 * mu * length * length;
        let rounding =
            rounding + SUM_ROUNDING * (ridge + dot_abs(&self.origin, y) + answer.value.abs());
        answer.value += ridge + dot(&self.origin, y);
        answer.allow_for_rounding(rounding, 0.0);
        step_along(&mut answer.vector, mixture, mu, y);
        answer.slope_rounding += f64::EPSILON
            * [&answer.vector, mixture, &self.origin]
                .map(|slope| metric.slope_norm(slope))
                .iter()
                .sum::<f64>();
        add_scaled(&mut answer.vector, 1.0, &self.origin);
    }
}

/// [`Scenarios::mixture_rounding`] over the offsets' size, in the Euclidean norm or in any one column.
pub(super) fn relative_mixture_rounding(support: usize) -> f64 {
    product_rounding(support) + SUM_ROUNDING
}

/// Whether each column's mean is at most half of its root mean square.
fn is_nearly_centred(scenarios: &RowMatrix, means: &[f64]) -> Result<bool> {
    let root = (scenarios.rows() as f64).sqrt();
    let norms = scenarios.column_norms()?;
    Ok(means.iter().zip(norms).all(|(mean, norm)| mean.abs() <= 0.5 * norm / root))
}
