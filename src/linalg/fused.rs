//! `scores = A x` and `y = A^T weights(scores)` in one pass over a dense matrix.
//!
//! A block of rows is multiplied, and then added up while it is still in the cache. If the matrix is stored
//! by rows and outgrows the cache, both halves fetch the rows that come next, so that memory is never idle. If it is stored by
//! columns, a block must be high for memory to stream, so the columns must be few, and it gains less.

use super::batch::{BATCH, Lines, add_lines, multiply_lines};
use super::blas::ENTRIES_PER_THREAD;
use super::dense;
use super::threads::MAX_AUTOMATIC;
use super::{Matrix, RowMatrix, Threads, add_scaled, count_nonzero};
use crate::{Result, memory};

/// Two passes are as fast over fewer entries, by rows and by columns.
const LEAST_ENTRIES: (usize, usize) = (8000, 4_000_000);
/// Fewer entries lie so near in the cache that fetching ahead only costs time.
const NEAR_ENTRIES: usize = 1_000_000;
/// Narrower rows leave the kernels no full vectors, and more columns do not fit the cache.
const WIDTHS: (usize, usize) = (16, 1500);
/// A block of rows holds about so many entries, and a block of columns is so high.
const BLOCK_ENTRIES: usize = 3200;
const MAX_BLOCK_HEIGHT: usize = 1024;
/// A part's own sum costs a pass over `y`, which so many rows make negligible.
const LEAST_PART_HEIGHT: usize = 32;

/// The sums of the parts that threads may take. The parts depend on the matrix alone, so the result does
/// not depend on the threads.
pub(crate) struct OnePass {
    sums: Vec<f64>,
    is_by_columns: bool,
}

impl OnePass {
    /// `None` where two passes are as fast.
    pub(crate) fn new(matrix: &Matrix) -> Result<Option<Self>> {
        let (rows, width) = (matrix.rows(), matrix.columns());
        if !matrix.is_by_columns {
            return Self::by_rows(&matrix.stored);
        }
        let pays = matrix.is_dense() && rows * width >= LEAST_ENTRIES.1 && width <= WIDTHS.1;
        pays.then(|| Self::with_parts(rows / MAX_BLOCK_HEIGHT, width, true)).transpose()
    }

    pub(crate) fn by_rows(matrix: &RowMatrix) -> Result<Option<Self>> {
        let (entries, width) = (matrix.entries().len(), matrix.columns());
        let parts = (entries / ENTRIES_PER_THREAD).min(matrix.rows() / LEAST_PART_HEIGHT);
        let pays = matrix.is_dense() && entries >= LEAST_ENTRIES.0 && width >= WIDTHS.0;
        pays.then(|| Self::with_parts(parts, width, false)).transpose()
    }

    fn with_parts(most: usize, width: usize, is_by_columns: bool) -> Result<Self> {
        let parts = 1 << most.clamp(1, MAX_AUTOMATIC).ilog2();
        Ok(Self { sums: memory::zeros(parts * width)?, is_by_columns })
    }

    /// A product by columns reads only those that `x` needs, which may save more.
    pub(crate) fn suits(&self, x: &[f64]) -> bool {
        !self.is_by_columns || 2 * count_nonzero(x) > x.len()
    }

    /// `a` has the entries of its matrix. `weigh(first row, scores, weights)` writes the weights of some
    /// consecutive rows.
    pub(crate) fn run(
        &mut self,
        a: &[f64],
        (x, scores, y): (&[f64], &mut [f64], &mut [f64]),
        threads: Threads,
        weigh: impl Fn(usize, &[f64], &mut [f64]) + Sync,
    ) {
        let (height, width, is_by_columns) = (scores.len(), x.len(), self.is_by_columns);
        assert!(a.len() == width * height && y.len() == width);
        let part_height = height.div_ceil(self.sums.len() / width).next_multiple_of(BATCH);
        let is_cached = !is_by_columns && a.len() < NEAR_ENTRIES;
        let batch = if is_cached { dense::BATCH } else { BATCH };
        let by_rows = (BLOCK_ENTRIES / width / batch).max(1) * batch;
        let block_height = if is_by_columns { MAX_BLOCK_HEIGHT } else { by_rows };
        let parts = scores.chunks_mut(part_height).zip(self.sums.chunks_exact_mut(width));
        threads.for_each(parts.enumerate(), a.len() / ENTRIES_PER_THREAD, |(k, (scores, sum))| {
            let mut weights = [0.0; MAX_BLOCK_HEIGHT];
            let firsts = (k * part_height..).step_by(block_height);
            sum.fill(0.0);
            for (first, scores) in firsts.zip(scores.chunks_mut(block_height)) {
                let weights = &mut weights[..scores.len()];
                if is_cached {
                    dense::dot_rows(&a[first * width..], width, None, x, scores);
                    weigh(first, scores, weights);
                    dense::add_rows(&a[first * width..], width, None, weights, sum);
                    continue;
                }
                scores.fill(0.0);
                if is_by_columns {
                    let columns = Lines { entries: &a[first..], stride: height, ahead: None };
                    add_lines(columns, x, scores);
                    weigh(first, scores, weights);
                    multiply_lines(columns, weights, sum);
                } else {
                    let ahead = Some(block_height * width);
                    let rows = Lines { entries: &a[first * width..], stride: width, ahead };
                    multiply_lines(rows, x, scores);
                    weigh(first, scores, weights);
                    add_lines(rows, weights, sum);
                }
            }
        });
        y.fill(0.0);
        let sums = self.sums.chunks_exact(width).take(height.div_ceil(part_height));
        sums.for_each(|sum| add_scaled(y, 1.0, sum));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_pass_agrees_with_plain_loops_at_every_kind_of_edge() {
        let by_rows =
            [(12_501, 16), (9003, 23), (401, 515), (3, 70_001), (335, 3001), (44_003, 23)];
        let by_columns = [(1_400_003, 3), (8195, 501)];
        for (k, (n, d)) in by_rows.into_iter().chain(by_columns).enumerate() {
            // Small whole numbers, so that every order of summing is exact.
            let entry = |i: usize, j: usize| ((i * d + j) * 7 % 11) as f64 - 5.0;
            let x: Vec<f64> = (0..d).map(|j| (j % 5) as f64 - 2.0).collect();
            let weight = |i: usize, score: f64| if i % 29 < 17 { 0.0 } else { score + i as f64 };
            let expected: Vec<f64> =
                (0..n).map(|i| (0..d).map(|j| entry(i, j) * x[j]).sum()).collect();
            let column = |j| (0..n).map(|i| weight(i, expected[i]) * entry(i, j)).sum();
            let combined: Vec<f64> = (0..d).map(column).collect();

            let column_major = k >= by_rows.len();
            let at = |k| if column_major { entry(k % n, k / n) } else { entry(k / d, k % d) };
            let a: Vec<f64> = (0..n * d).map(at).collect();
            let matrix = Matrix::shared(a.clone(), n, d, column_major).unwrap();
            let mut pass = OnePass::new(&matrix).unwrap().unwrap();
            for threads in [1, 3] {
                let (mut scores, mut y) = (vec![f64::NAN; n], vec![f64::NAN; d]);
                let vectors = (&x[..], &mut scores[..], &mut y[..]);
                pass.run(&a, vectors, Threads(Some(threads)), |first, scores, weights| {
                    (0..scores.len()).for_each(|k| weights[k] = weight(first + k, scores[k]));
                });
                assert!(scores == expected && y == combined, "{n} x {d}");
            }
        }
    }
}
