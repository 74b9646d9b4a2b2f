//! Some of a matrix's columns: a compact copy of them, and their Gram matrix.
//!
//! `scales`, where it is given, multiplies each row of the matrix.

use super::blas::{Form, OPERATIONS_PER_THREAD, add_gram, multiply, multiply_transposed};
use super::rows::Storage;
use super::{Matrix, RowMatrix, Threads, add_scaled, dense, mirror_lower, multiply_entries, scale};
use crate::{Result, memory};

/// The entries gathered at a time for a Gram matrix: enough for BLAS, and few enough for the cache.
const BAND_ENTRIES: usize = 1 << 16;
const LEAST_BAND_HEIGHT: usize = 128;
/// The normal equations are summed in so many parts, whatever the threads.
const PARTS: usize = 4;

impl Matrix {
    /// How many entries the columns store.
    pub(crate) fn entries_of(&self, columns: &[usize]) -> usize {
        if self.is_dense() {
            return self.rows() * columns.len();
        }
        columns.iter().map(|&j| self.stored.row_entries(j).len()).sum()
    }

    fn is_whole(&self, columns: &[usize], scales: Option<&[f64]>) -> bool {
        scales.is_none() && columns.iter().copied().eq(0..self.columns())
    }

    /// The columns, as the rows of a new matrix.
    pub(crate) fn columns_as_rows(
        &self,
        columns: &[usize],
        scales: Option<&[f64]>,
    ) -> Result<RowMatrix> {
        if self.is_by_columns && self.stored.is_shared() && self.is_whole(columns, scales) {
            return Ok(self.stored.clone());
        }
        let mut entries = match &self.stored.0 {
            Storage::Sparse(transpose) => {
                let mut copy = transpose.chosen_rows(columns)?;
                if let Some(scales) = scales {
                    copy.entries_mut().for_each(|(i, entry)| *entry *= scales[i]);
                }
                return Ok(RowMatrix(Storage::Sparse(copy)));
            }
            Storage::Dense { .. } if self.is_by_columns => {
                let mut entries = memory::with_capacity(self.entries_of(columns))?;
                columns.iter().for_each(|&j| entries.extend_from_slice(self.stored.row_entries(j)));
                entries
            }
            Storage::Dense { .. } => {
                dense::columns_as_rows(self.rows(), |i| self.stored.row_entries(i), columns)?
            }
        };
        if let Some(scales) = scales {
            entries.chunks_exact_mut(self.rows()).for_each(|row| multiply_entries(row, scales));
        }
        Ok(RowMatrix::from_rows(entries, self.rows()))
    }

    /// The dense submatrix of the columns, row after row.
    pub(crate) fn submatrix(&self, columns: &[usize]) -> Result<Vec<f64>> {
        let mut entries = memory::zeros(self.rows() * columns.len())?;
        if self.is_by_columns {
            for (k, &j) in columns.iter().enumerate() {
                self.stored.for_each_in_row(j, |i, entry| entries[i * columns.len() + k] = entry);
            }
        } else {
            self.fill_band(0, columns, None, &mut entries);
        }
        Ok(entries)
    }

    /// `A^T A` on the columns, of which there is at least one.
    pub(crate) fn column_gram(&self, columns: &[usize], threads: Threads) -> Result<Vec<f64>> {
        let mut gram = memory::zeros(columns.len() * columns.len())?;
        self.complete_gram(columns, 0, None, &mut gram, threads)?;
        Ok(gram)
    }

    /// `A^T A` and `A^T b` of a dense matrix, and the most additions behind an entry. Each band of rows is summed
    /// apart, which makes those far fewer than the rows.
    pub(crate) fn normal_equations(
        &self,
        b: &[f64],
        threads: Threads,
    ) -> Result<(Vec<f64>, Vec<f64>, usize)> {
        let (n, d) = (self.rows(), self.columns());
        let (columns, height) =
            (memory::collected(0..d)?, (n / PARTS).clamp(1, 2 * LEAST_BAND_HEIGHT));
        let form = if self.is_by_columns { Form::Plain } else { Form::Transposed };
        let apply = if self.is_by_columns { multiply } else { multiply_transposed };
        // Each part has its sums, room for a band's, and room for the band.
        let (size, part_height) = (d * d + d, n.div_ceil(PARTS));
        let mut parts = memory::zeros(PARTS * (2 * size + height * d))?;
        let each = parts.chunks_exact_mut(2 * size + height * d).enumerate();
        threads.for_each(each, n * size / OPERATIONS_PER_THREAD, |(k, part)| {
            let (sums, rest) = part.split_at_mut(size);
            let ((of_band, band), end) = (rest.split_at_mut(size), n.min((k + 1) * part_height));
            for first in (k * part_height..end).step_by(height) {
                let b = &b[first..end.min(first + height)];
                let band = &mut band[..b.len() * d];
                self.fill_band(first, &columns, None, band);
                of_band.fill(0.0);
                add_gram(band, d, 0, &mut of_band[..d * d], form, Threads::ONE);
                apply(band, b, &mut of_band[d * d..], Threads::ONE);
                add_scaled(sums, 1.0, of_band);
            }
        });
        let mut gram = memory::zeros(size)?;
        parts.chunks_exact(2 * size + height * d).for_each(|part| add_scaled(&mut gram, 1.0, part));
        let right_side = memory::copied(&gram[d * d..])?;
        gram.truncate(d * d);
        mirror_lower(&mut gram, d);
        Ok((gram, right_side, height + part_height.div_ceil(height) + PARTS))
    }

    /// `A^T A` on the columns, where `gram` has the lower triangle of the first `known` columns, and zeros below it.
    pub(crate) fn complete_gram(
        &self,
        columns: &[usize],
        known: usize,
        scales: Option<&[f64]>,
        gram: &mut [f64],
        threads: Threads,
    ) -> Result<()> {
        let (n, size) = (self.rows(), columns.len());
        let form = if self.is_by_columns { Form::Plain } else { Form::Transposed };
        if known == size {
        } else if !self.is_dense() {
            let (copy, mut column) = (self.columns_as_rows(columns, scales)?, memory::zeros(n)?);
            for (k, row) in gram.chunks_exact_mut(size).enumerate().skip(known) {
                copy.add_row(k, 1.0, &mut column);
                (0..=k).for_each(|other| row[other] = copy.row_dot(other, &column));
                copy.add_row(k, -1.0, &mut column);
            }
        } else if self.is_whole(columns, scales) {
            add_gram(self.stored.entries(), size, known, gram, form, threads);
        } else {
            let height = (BAND_ENTRIES / size).max(LEAST_BAND_HEIGHT).min(n);
            let mut band = memory::zeros(height * size)?;
            for first in (0..n).step_by(height) {
                let band = &mut band[..height.min(n - first) * size];
                self.fill_band(first, columns, scales, band);
                add_gram(band, size, known, gram, form, threads);
            }
        }
        mirror_lower(gram, size);
        Ok(())
    }

    /// Copies the columns' entries in the rows from `first` on. The band has this dense matrix's layout.
    fn fill_band(&self, first: usize, columns: &[usize], scales: Option<&[f64]>, band: &mut [f64]) {
        let height = band.len() / columns.len();
        if self.is_by_columns {
            for (piece, &j) in band.chunks_exact_mut(height).zip(columns) {
                piece.copy_from_slice(&self.stored.row_entries(j)[first..][..height]);
                scales.iter().for_each(|scales| multiply_entries(piece, &scales[first..]));
            }
        } else {
            for (i, piece) in (first..).zip(band.chunks_exact_mut(columns.len())) {
                let row = self.stored.row_entries(i);
                piece.iter_mut().zip(columns).for_each(|(entry, &j)| *entry = row[j]);
                scales.iter().for_each(|scales| scale(piece, scales[i]));
            }
        }
    }
}
