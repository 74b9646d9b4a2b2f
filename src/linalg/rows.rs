//! A matrix that is stored row after row, dense or sparse.

use super::blas::ENTRIES_PER_THREAD;
use super::entries::Entries;
use super::sparse::SparseRows;
use super::{Threads, add_scaled, combine_rows, dense, dot, multiply, norm};
use crate::{Result, memory};

#[derive(Clone, Debug)]
pub(crate) struct RowMatrix(pub(super) Storage);

#[derive(Clone, Debug)]
pub(super) enum Storage {
    Dense { width: usize, rows: Entries },
    Sparse(SparseRows),
}

impl RowMatrix {
    pub(crate) fn from_rows(rows: Vec<f64>, width: usize) -> Self {
        Self(Storage::Dense { width, rows: Entries::Own(rows) })
    }

    pub(crate) fn rows(&self) -> usize {
        match &self.0 {
            Storage::Dense { width, rows } => rows.len() / width,
            Storage::Sparse(sparse) => sparse.height(),
        }
    }

    pub(crate) fn columns(&self) -> usize {
        match &self.0 {
            Storage::Dense { width, .. } => *width,
            Storage::Sparse(sparse) => sparse.width,
        }
    }

    /// Shows `visit` the row, column and value of every stored entry, row after row.
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        (0..self.rows()).for_each(|i| self.for_each_in_row(i, |j, entry| visit(i, j, entry)));
    }

    pub(super) fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let visit = |(j, entry)| visit(j, entry);
        match &self.0 {
            Storage::Dense { .. } => {
                self.row_entries(row).iter().copied().enumerate().for_each(visit)
            }
            Storage::Sparse(sparse) => sparse.row(row).for_each(visit),
        }
    }

    /// Every stored entry, row after row.
    pub(crate) fn entries(&self) -> &[f64] {
        match &self.0 {
            Storage::Dense { rows, .. } => rows,
            Storage::Sparse(sparse) => sparse.values(),
        }
    }

    /// A copy that holds only the entries other than 0.
    pub(crate) fn nonzeros(&self) -> Result<SparseRows> {
        let (height, width) = (self.rows(), self.columns());
        let Storage::Sparse(sparse) = &self.0 else {
            let row = |row| self.row_entries(row).iter().copied().enumerate();
            return SparseRows::from_rows(height, width, row);
        };
        SparseRows::from_rows(height, width, |row| sparse.row(row))
    }

    pub(crate) fn is_dense(&self) -> bool {
        matches!(self.0, Storage::Dense { .. })
    }

    /// Whether the entries may have other owners.
    pub(crate) fn is_shared(&self) -> bool {
        matches!(self.0, Storage::Dense { rows: Entries::Shared(_), .. })
    }

    pub(super) fn transposed(&self) -> Result<Self> {
        Ok(match &self.0 {
            Storage::Dense { width, .. } => {
                let (all, row) = (memory::collected(0..*width)?, |i| self.row_entries(i));
                Self::from_rows(dense::columns_as_rows(self.rows(), row, &all)?, self.rows())
            }
            Storage::Sparse(sparse) => Self(Storage::Sparse(sparse.transposed()?)),
        })
    }

    pub(crate) fn row_entries(&self, row: usize) -> &[f64] {
        match &self.0 {
            Storage::Dense { width, rows } => &rows[row * width..][..*width],
            Storage::Sparse(sparse) => sparse.row_values(row),
        }
    }

    pub(crate) fn max_row_norm(&self) -> f64 {
        (0..self.rows()).map(|row| norm(self.row_entries(row))).fold(0.0, f64::max)
    }

    /// The most terms in an entry of `A x`.
    pub(crate) fn max_row_length(&self) -> usize {
        (0..self.rows()).map(|row| self.row_entries(row).len()).max().unwrap_or(0)
    }

    /// The most terms in an entry of `A^T y`.
    pub(crate) fn max_column_length(&self) -> Result<usize> {
        let Storage::Sparse(sparse) = &self.0 else { return Ok(self.rows()) };
        Ok(sparse.column_lengths()?.into_iter().max().unwrap_or(0))
    }

    /// Subtracts `origin` from each row, and adds the mean of the results to `mean`. An entry of
    /// `origin` that would fill in a sparse column is set to 0 first.
    pub(crate) fn shift_rows(&mut self, origin: &mut [f64], mean: &mut [f64]) -> Result<()> {
        let share = (self.rows() as f64).recip();
        match &mut self.0 {
            Storage::Dense { width, rows } => {
                for row in rows.make_own()?.chunks_exact_mut(*width) {
                    add_scaled(row, -1.0, origin);
                    add_scaled(mean, share, row);
                }
            }
            Storage::Sparse(sparse) => {
                for (origin, length) in origin.iter_mut().zip(sparse.column_lengths()?) {
                    *origin = if length == sparse.height() { *origin } else { 0.0 };
                }
                for (column, value) in sparse.entries_mut() {
                    *value -= origin[column];
                    mean[column] += share * *value;
                }
            }
        }
        Ok(())
    }

    /// `y = A x`.
    pub(crate) fn multiply(&self, x: &[f64], y: &mut [f64], threads: Threads) {
        match &self.0 {
            Storage::Dense { rows, .. } => multiply(rows, x, y, threads),
            Storage::Sparse(sparse) => {
                threads.split(y, sparse.values().len() / ENTRIES_PER_THREAD, |first, y| {
                    (first..).zip(y).for_each(|(row, y)| *y = sparse.row_dot(row, x));
                });
            }
        }
    }

    /// `y = A^T weights`.
    pub(crate) fn combine_rows(&self, weights: &[f64], y: &mut [f64], threads: Threads) {
        match &self.0 {
            Storage::Dense { rows, .. } => combine_rows(rows, weights, y, threads),
            Storage::Sparse(sparse) => sparse.sum_rows(weights.iter().copied().enumerate(), y),
        }
    }

    #[inline]
    pub(crate) fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        match &self.0 {
            Storage::Dense { .. } => dense::quick_dot(self.row_entries(row), x),
            Storage::Sparse(sparse) => sparse.row_dot(row, x),
        }
    }

    /// `y += weight * row`.
    #[inline]
    pub(crate) fn add_row(&self, row: usize, weight: f64, y: &mut [f64]) {
        match &self.0 {
            Storage::Dense { .. } => add_scaled(y, weight, self.row_entries(row)),
            Storage::Sparse(sparse) => sparse.add_row(row, weight, y),
        }
    }

    /// `y = sum of weights[k] * row chosen[k]`.
    pub(crate) fn combine_chosen_rows(&self, chosen: &[usize], weights: &[f64], y: &mut [f64]) {
        let terms = chosen.iter().copied().zip(weights.iter().copied());
        match &self.0 {
            Storage::Dense { width, rows } => dense::sum_rows(rows, *width, terms, y),
            Storage::Sparse(sparse) => sparse.sum_rows(terms, y),
        }
    }

    /// `y[k] = <row chosen[k], x>`.
    pub(crate) fn multiply_chosen_rows(&self, chosen: &[usize], x: &[f64], y: &mut [f64]) {
        for (y, &row) in y.iter_mut().zip(chosen) {
            *y = match &self.0 {
                Storage::Dense { .. } => dot(self.row_entries(row), x),
                Storage::Sparse(sparse) => sparse.row_dot(row, x),
            };
        }
    }

    /// The dense submatrix of the chosen rows and of the ascending `columns`, column after column.
    pub(crate) fn gather_by_columns(
        &self,
        chosen: &[usize],
        columns: &[usize],
    ) -> Result<Vec<f64>> {
        if self.is_dense() {
            return dense::columns_as_rows(chosen.len(), |k| self.row_entries(chosen[k]), columns);
        }
        let mut out = memory::zeros(chosen.len() * columns.len())?;
        for (i, &row) in chosen.iter().enumerate() {
            self.for_each_in_row(row, |column, entry| {
                columns
                    .binary_search(&column)
                    .iter()
                    .for_each(|k| out[k * chosen.len() + i] = entry);
            });
        }
        Ok(out)
    }

    /// Writes the dense submatrix of the chosen rows and of the ascending `columns`.
    pub(crate) fn gather(&self, chosen: &[usize], columns: &[usize], out: &mut [f64]) {
        for (out, &row) in out.chunks_exact_mut(columns.len()).zip(chosen) {
            let entries = self.row_entries(row);
            match &self.0 {
                Storage::Dense { width, .. } if *width == columns.len() => {
                    out.copy_from_slice(entries)
                }
                Storage::Dense { .. } => {
                    out.iter_mut().zip(columns).for_each(|(out, &j)| *out = entries[j])
                }
                Storage::Sparse(sparse) => {
                    out.fill(0.0);
                    for (column, value) in sparse.row(row) {
                        if let Ok(k) = columns.binary_search(&column) {
                            out[k] = value;
                        }
                    }
                }
            }
        }
    }
}
