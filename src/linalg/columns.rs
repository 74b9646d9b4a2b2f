//! The sizes of a matrix's columns.

use super::rows::Storage;
use super::{RowMatrix, product_rounding, vectorized};
use crate::{Result, memory};

impl RowMatrix {
    /// Folds each column's entries into a number that starts at 0.
    fn fold_columns(&self, fold: impl Fn(f64, usize, f64) -> f64) -> Result<Vec<f64>> {
        let mut totals = memory::zeros(self.columns())?;
        match &self.0 {
            Storage::Dense { rows, .. } => fold_dense(rows, &mut totals, fold),
            Storage::Sparse(sparse) => {
                for (j, entry) in (0..self.rows()).flat_map(|row| sparse.row(row)) {
                    totals[j] = fold(totals[j], j, entry);
                }
            }
        }
        Ok(totals)
    }

    /// The largest magnitude in each column.
    pub(crate) fn column_extents(&self) -> Result<Vec<f64>> {
        self.fold_columns(|most, _, entry| if entry.abs() > most { entry.abs() } else { most })
    }

    /// An upper bound on each column's Euclidean norm, tight to rounding at any magnitude.
    pub(crate) fn column_norms(&self) -> Result<Vec<f64>> {
        let round_up = 1.0 + product_rounding(self.rows());
        let mut norms = self.fold_columns(|sum, _, entry| sum + entry * entry)?;
        if norms.iter().all(|square| (1e-280..f64::INFINITY).contains(square)) {
            norms.iter_mut().for_each(|norm| *norm = norm.sqrt() * round_up);
            return Ok(norms);
        }
        let extents = self.column_extents()?;
        let term = |j: usize, entry: f64| (entry / extents[j].max(f64::MIN_POSITIVE)).powi(2);
        norms = self.fold_columns(|sum, j, entry| sum + term(j, entry))?;
        for (norm, extent) in norms.iter_mut().zip(&extents) {
            *norm = norm.sqrt() * round_up * extent.max(f64::MIN_POSITIVE);
        }
        Ok(norms)
    }
}

vectorized! {
    fn fold_dense<F: Fn(f64, usize, f64) -> f64>(rows: &[f64], totals: &mut [f64], fold: F) {
        for row in rows.chunks_exact(totals.len()) {
            for (j, (total, &entry)) in totals.iter_mut().zip(row).enumerate() {
                *total = fold(*total, j, entry);
            }
        }
    }
}
