//! The data matrix of a built-in problem, stored by rows or by columns.

use super::entries::Entries;
use super::rows::Storage;
use super::sparse::SparseRows;
use super::{RowMatrix, SUM_ROUNDING, Threads, UNDERFLOW, all_finite, norm};
use crate::validate::{self, FINITE};
use crate::{Result, memory};
use ndarray::ArrayView2;
use std::sync::Arc;

/// A matrix of finite numbers.
#[derive(Clone, Debug)]
pub struct Matrix {
    /// The matrix, or its transpose.
    pub(super) stored: RowMatrix,
    pub(super) is_by_columns: bool,
}

impl Matrix {
    /// Copies a dense matrix of any layout.
    pub fn dense(matrix: ArrayView2<'_, f64>) -> Result<Self> {
        Self::dense_named("matrix", matrix)
    }

    /// Keeps `entries` in place of a copy: a `Vec`, an `Arc<[f64]>`, or a map of a file.
    ///
    /// They lie row after row, or column after column if `column_major`. Least squares and the other
    /// losses never copy them. The robust hull and softmax still do, unless the entries lie row after
    /// row and each column's mean is at most half of its root mean square.
    pub fn shared(
        entries: impl AsRef<[f64]> + Send + Sync + 'static,
        rows: usize,
        columns: usize,
        column_major: bool,
    ) -> Result<Self> {
        Self::shared_named("matrix", entries, (rows, columns), column_major)
    }

    /// Copies a matrix in compressed sparse column form: column `j` has the entries
    /// `column_starts[j]..column_starts[j + 1]`, in any order. Repeated entries add up.
    pub fn sparse(
        rows: usize,
        column_starts: &[usize],
        row_indices: &[usize],
        values: &[f64],
    ) -> Result<Self> {
        let transpose = SparseRows::transpose_of(rows, column_starts, row_indices, values)?;
        Ok(Self { stored: RowMatrix(Storage::Sparse(transpose)), is_by_columns: true })
    }

    pub(crate) fn dense_named(name: &str, matrix: ArrayView2<'_, f64>) -> Result<Self> {
        // So many entries are still in the cache when they are copied.
        const PIECE: usize = 4096;
        check_shape(name, matrix.dim())?;
        let is_by_columns = !matrix.is_standard_layout() && matrix.t().is_standard_layout();
        let lines = if is_by_columns { matrix.t() } else { matrix.view() };
        let (mut entries, mut is_finite) = (memory::with_capacity(lines.len())?, true);
        if let Some(source) = lines.as_slice() {
            for piece in source.chunks(PIECE) {
                is_finite &= all_finite(piece);
                entries.extend_from_slice(piece);
            }
        } else {
            entries.extend(lines.iter());
            is_finite = all_finite(&entries);
        }
        let copy = Self { stored: RowMatrix::from_rows(entries, lines.ncols()), is_by_columns };
        if is_finite { Ok(copy) } else { copy.if_finite(name) }
    }

    pub(crate) fn shared_named(
        name: &str,
        entries: impl AsRef<[f64]> + Send + Sync + 'static,
        shape: (usize, usize),
        is_by_columns: bool,
    ) -> Result<Self> {
        let (rows, columns) = check_shape(name, shape)?;
        validate::length("entries", entries.as_ref().len(), rows.saturating_mul(columns))?;
        let width = if is_by_columns { rows } else { columns };
        let storage = Storage::Dense { width, rows: Entries::Shared(Arc::new(entries)) };
        Self { stored: RowMatrix(storage), is_by_columns }.if_finite(name)
    }

    /// Unchecked, and cheap to clone.
    pub(crate) fn from_columns(columns: Vec<f64>, height: usize) -> Self {
        let storage = Storage::Dense { width: height, rows: Entries::Shared(Arc::new(columns)) };
        Self { stored: RowMatrix(storage), is_by_columns: true }
    }

    fn if_finite(self, name: &str) -> Result<Self> {
        let mut refusal = None;
        if !all_finite(self.stored.entries()) {
            self.for_each_entry(|i, j, entry| {
                if refusal.is_none() && !entry.is_finite() {
                    refusal = Some(FINITE.refuse(&format!("{name}[{i}, {j}]"), entry));
                }
            });
        }
        refusal.map_or(Ok(self), Err)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        if self.is_by_columns { self.stored.columns() } else { self.stored.rows() }
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        if self.is_by_columns { self.stored.rows() } else { self.stored.columns() }
    }

    /// In the order in which they are stored.
    pub(crate) fn entries(&self) -> &[f64] {
        self.stored.entries()
    }

    pub(crate) fn is_dense(&self) -> bool {
        self.stored.is_dense()
    }

    pub(crate) fn into_rows(self) -> Result<RowMatrix> {
        if self.is_by_columns { self.stored.transposed() } else { Ok(self.stored) }
    }

    /// A copy that holds only the entries other than 0.
    pub(crate) fn nonzeros(&self) -> Result<SparseRows> {
        let stored = self.stored.nonzeros()?;
        if self.is_by_columns { stored.transposed() } else { Ok(stored) }
    }

    /// Shows `visit` the row, column and value of every stored entry: row after row if it is dense.
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        if !self.is_by_columns {
            self.stored.for_each_entry(visit);
        } else if self.is_dense() {
            let (rows, entries) = (self.rows(), self.stored.entries());
            for i in 0..rows {
                (0..self.columns()).for_each(|j| visit(i, j, entries[j * rows + i]));
            }
        } else {
            self.stored.for_each_entry(|j, i, entry| visit(i, j, entry));
        }
    }

    /// `y = A x`.
    pub(crate) fn multiply(&self, x: &[f64], y: &mut [f64], threads: Threads) {
        let apply = if self.is_by_columns { RowMatrix::combine_rows } else { RowMatrix::multiply };
        apply(&self.stored, x, y, threads);
    }

    /// `y = A^T u`.
    pub(crate) fn multiply_adjoint(&self, u: &[f64], y: &mut [f64], threads: Threads) {
        let apply = if self.is_by_columns { RowMatrix::multiply } else { RowMatrix::combine_rows };
        apply(&self.stored, u, y, threads);
    }

    /// An estimate of `|A|^2` that is usually a few percent above it. Not a bound.
    pub(crate) fn squared_norm_estimate(&self, threads: Threads) -> Result<f64> {
        self.stored.squared_norm_estimate(threads)
    }

    /// An upper bound on each column's Euclidean norm, tight to rounding at any magnitude.
    pub(crate) fn column_norms(&self) -> Result<Vec<f64>> {
        if !self.is_by_columns {
            return self.stored.column_norms();
        }
        let round_up = |norm: f64| {
            if norm > 0.0 { norm.max(UNDERFLOW) * (1.0 + 2.0 * SUM_ROUNDING) } else { 0.0 }
        };
        memory::collected((0..self.columns()).map(|j| round_up(norm(self.stored.row_entries(j)))))
    }

    /// The most terms in an entry of `A x`, and in one of `A^T u`.
    pub(crate) fn longest_sums(&self) -> Result<(usize, usize)> {
        let (along, across) = (self.stored.max_row_length(), self.stored.max_column_length()?);
        Ok(if self.is_by_columns { (across, along) } else { (along, across) })
    }
}

fn check_shape(name: &str, (rows, columns): (usize, usize)) -> Result<(usize, usize)> {
    validate::size(&format!("the number of rows of {name}"), rows)?;
    validate::size(&format!("the number of columns of {name}"), columns)?;
    super::reserve_workspace()?;
    Ok((rows, columns))
}
