//! A sparse matrix, taken by columns and kept by rows, since a scenario is a row.

use crate::validate::{self, FINITE};
use crate::{Error, Result, memory};

#[derive(Clone, Debug)]
pub(crate) struct SparseRows {
    pub(crate) width: usize,
    starts: Vec<usize>,
    /// Ascending within a row, without repeats.
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl SparseRows {
    /// The transpose of a matrix in compressed sparse columns. Repeated entries add up.
    pub(super) fn transpose_of(
        height: usize,
        column_starts: &[usize],
        row_indices: &[usize],
        values: &[f64],
    ) -> Result<Self> {
        validate::size("rows", height)?;
        validate::size("columns", column_starts.len().saturating_sub(1))?;
        let count = entry_count(column_starts)?;
        validate::length("row_indices", row_indices.len(), count)?;
        validate::length("values", values.len(), count)?;
        FINITE.check_all("values", values)?;
        if let Some(k) = row_indices.iter().position(|&row| row >= height) {
            let row = row_indices[k];
            return Err(Error::invalid(format!(
                "row_indices[{k}] must be below {height}, but is {row}"
            )));
        }
        let mut transpose = Self {
            width: height,
            starts: memory::copied(column_starts)?,
            columns: memory::collected(row_indices.iter().map(|&row| row as u32))?,
            values: memory::copied(values)?,
        };
        let rows = |range: &[usize]| &transpose.columns[range[0]..range[1]];
        if column_starts.windows(2).all(|range| rows(range).is_sorted_by(|a, b| a < b)) {
            return Ok(transpose);
        }
        // Transposing sorts.
        transpose = transpose.transposed()?;
        transpose.merge_repeats();
        if let Some(k) = transpose.values.iter().position(|value| !value.is_finite()) {
            let column = transpose.columns[k];
            return Err(Error::invalid(format!(
                "values must have finite sums, but repeated entries of column {column} overflow"
            )));
        }
        transpose.transposed()
    }

    pub(super) fn transposed(&self) -> Result<Self> {
        let mut starts = memory::filled(self.width + 1, 0)?;
        self.columns.iter().for_each(|&column| starts[column as usize + 1] += 1);
        (0..self.width).for_each(|column| starts[column + 1] += starts[column]);
        let mut next = memory::copied(&starts)?;
        let count = self.values.len();
        let (mut columns, mut values) = (memory::filled(count, 0)?, memory::zeros(count)?);
        for row in 0..self.height() {
            for (column, value) in self.row(row) {
                let slot = &mut next[column];
                (columns[*slot], values[*slot]) = (row as u32, value);
                *slot += 1;
            }
        }
        Ok(Self { width: self.height(), starts, columns, values })
    }

    /// A copy of the chosen rows.
    pub(super) fn chosen_rows(&self, chosen: &[usize]) -> Result<Self> {
        let range = |&row: &usize| self.starts[row]..self.starts[row + 1];
        let count = chosen.iter().map(|row| range(row).len()).sum();
        let mut copy = Self {
            width: self.width,
            starts: memory::with_capacity(chosen.len() + 1)?,
            columns: memory::with_capacity(count)?,
            values: memory::with_capacity(count)?,
        };
        copy.starts.push(0);
        for range in chosen.iter().map(range) {
            copy.columns.extend_from_slice(&self.columns[range.clone()]);
            copy.values.extend_from_slice(&self.values[range]);
            copy.starts.push(copy.values.len());
        }
        Ok(copy)
    }

    /// From each row's entries in ascending columns. Zeros are dropped.
    pub(crate) fn from_rows<I: Iterator<Item = (usize, f64)>>(
        height: usize,
        width: usize,
        row: impl Fn(usize) -> I,
    ) -> Result<Self> {
        let nonzeros = |i| row(i).filter(|&(_, value)| value != 0.0);
        let count = (0..height).flat_map(nonzeros).count();
        let mut matrix = Self {
            width: validate::size("columns", width)?,
            starts: memory::filled(height + 1, 0)?,
            columns: memory::with_capacity(count)?,
            values: memory::with_capacity(count)?,
        };
        for i in 0..height {
            for (column, value) in nonzeros(i) {
                matrix.columns.push(column as u32);
                matrix.values.push(value);
            }
            matrix.starts[i + 1] = matrix.values.len();
        }
        Ok(matrix)
    }

    fn merge_repeats(&mut self) {
        let mut kept = 0;
        for row in 0..self.height() {
            let range = self.starts[row]..self.starts[row + 1];
            self.starts[row] = kept;
            for k in range {
                if kept > self.starts[row] && self.columns[kept - 1] == self.columns[k] {
                    self.values[kept - 1] += self.values[k];
                } else {
                    (self.columns[kept], self.values[kept]) = (self.columns[k], self.values[k]);
                    kept += 1;
                }
            }
        }
        let height = self.height();
        self.starts[height] = kept;
        self.columns.truncate(kept);
        self.values.truncate(kept);
    }

    pub(crate) fn height(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each stored value, with its column.
    pub(super) fn entries_mut(&mut self) -> impl Iterator<Item = (usize, &mut f64)> {
        self.columns.iter().map(|&column| column as usize).zip(&mut self.values)
    }

    pub(crate) fn column_lengths(&self) -> Result<Vec<usize>> {
        let mut lengths = memory::filled(self.width, 0)?;
        self.columns.iter().for_each(|&column| lengths[column as usize] += 1);
        Ok(lengths)
    }

    pub(crate) fn row_values(&self, row: usize) -> &[f64] {
        &self.values[self.starts[row]..self.starts[row + 1]]
    }

    #[inline]
    fn row_parts(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.starts[row]..self.starts[row + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.row_parts(row);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    #[inline]
    pub(crate) fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        let (columns, values) = self.row_parts(row);
        let ((columns, last_columns), (values, last_values)) =
            (columns.as_chunks::<4>(), values.as_chunks::<4>());
        // Separate sums do not wait for each other.
        let mut sums = [0.0; 4];
        for (columns, values) in columns.iter().zip(values) {
            (0..4).for_each(|k| sums[k] += values[k] * x[columns[k] as usize]);
        }
        let last = last_columns.iter().zip(last_values).map(|(&j, value)| value * x[j as usize]);
        last.fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, term| sum + term)
    }

    /// `y = sum of weight * row`.
    pub(crate) fn sum_rows(&self, rows: impl Iterator<Item = (usize, f64)>, y: &mut [f64]) {
        y.fill(0.0);
        for (row, weight) in rows.filter(|&(_, weight)| weight != 0.0) {
            self.add_row(row, weight, y);
        }
    }

    /// `y += weight * row`.
    pub(super) fn add_row(&self, row: usize, weight: f64, y: &mut [f64]) {
        self.row(row).for_each(|(column, value)| y[column] += weight * value);
    }
}

/// The number of entries that `column_starts` describes, once it is known to be in order.
pub(crate) fn entry_count(column_starts: &[usize]) -> Result<usize> {
    if let Some(&first) = column_starts.first().filter(|&&first| first != 0) {
        return Err(Error::invalid(format!("column_starts[0] must be 0, but is {first}")));
    }
    if let Some(j) = column_starts.windows(2).position(|pair| pair[1] < pair[0]) {
        let (index, previous, start) = (j + 1, column_starts[j], column_starts[j + 1]);
        return Err(Error::invalid(format!(
            "column_starts[{index}] must be at least {previous}, but is {start}"
        )));
    }
    Ok(column_starts.last().copied().unwrap_or(0))
}
