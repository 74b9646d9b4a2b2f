//! Products with a row-major matrix that read only the rows they need.

use super::blas::ENTRIES_PER_THREAD;
use super::{Threads, add_scaled, fold_lanes, multiply_transposed, vectorized};
use crate::{Result, memory};

/// `y = A^T weights`, skipping the rows of zero weight where that saves much.
pub(crate) fn combine_rows(a: &[f64], weights: &[f64], y: &mut [f64], threads: Threads) {
    let (width, support) = (y.len(), count_nonzero(weights));
    if 8 * support >= 7 * weights.len() {
        return multiply_transposed(a, weights, y, threads);
    }
    threads.split(y, support * width / ENTRIES_PER_THREAD, |first, y| {
        let rows = weights.iter().copied().enumerate().filter(|&(_, weight)| weight != 0.0);
        sum_rows(&a[first..], width, rows, y);
    });
}

/// `y = sum of weight * row`, four rows to one pass over `y`.
pub(super) fn sum_rows(
    a: &[f64],
    stride: usize,
    rows: impl Iterator<Item = (usize, f64)>,
    y: &mut [f64],
) {
    y.fill(0.0);
    let (mut batch, mut weights, mut filled) = ([&a[..0]; 4], [0.0; 4], 0);
    for (row, weight) in rows {
        (batch[filled], weights[filled]) = (&a[row * stride..][..y.len()], weight);
        filled = (filled + 1) % 4;
        if filled == 0 {
            add_four(y, weights, batch);
        }
    }
    for (row, weight) in batch.into_iter().zip(weights).take(filled) {
        add_scaled(y, weight, row);
    }
}

/// The chosen columns of `height` rows, one column after another.
pub(super) fn columns_as_rows<'a>(
    height: usize,
    row: impl Fn(usize) -> &'a [f64],
    chosen: &[usize],
) -> Result<Vec<f64>> {
    // A tile writes a cache line to each column of a band, which stays in the cache meanwhile.
    const BAND: usize = 128;
    const TILE: usize = 8;
    let mut out = memory::with_capacity(height * chosen.len())?;
    for columns in chosen.chunks(BAND) {
        let start = out.len();
        out.resize(start + height * columns.len(), 0.0);
        for first in (0..height).step_by(TILE) {
            // The last tile overlaps the one before it, or repeats the last row.
            let first = first.min(height.saturating_sub(TILE));
            let rows: [_; TILE] = std::array::from_fn(|r| row((first + r).min(height - 1)));
            for (&j, column) in columns.iter().zip(out[start..].chunks_exact_mut(height)) {
                let entries: [_; TILE] = std::array::from_fn(|r| rows[r][j]);
                match column[first..].first_chunk_mut() {
                    Some(tile) => *tile = entries,
                    None => column.copy_from_slice(&entries[..height]),
                }
            }
        }
    }
    Ok(out)
}

vectorized! {
    /// [`super::dot`] without its bound on the error, which costs a short product much of its time.
    pub(super) fn quick_dot(x: &[f64], y: &[f64]) -> f64 {
        let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<16>(), y.as_chunks::<16>());
        let mut lanes = [0.0; 16];
        for (x, y) in x.iter().zip(y) {
            (0..16).for_each(|lane| lanes[lane] += x[lane] * y[lane]);
        }
        let rest: f64 = x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum();
        fold_lanes(&lanes, |a, b| a + b) + rest
    }

    pub(crate) fn count_nonzero(x: &[f64]) -> usize {
        x.iter().map(|&x| usize::from(x != 0.0)).sum()
    }

    fn add_four(y: &mut [f64], weights: [f64; 4], rows: [&[f64]; 4]) {
        let [a, b, c, d] = rows;
        for ((((y, a), b), c), d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *y += (weights[0] * a + weights[1] * b) + (weights[2] * c + weights[3] * d);
        }
    }
}
