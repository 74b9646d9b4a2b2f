//! Products with a row-major matrix that read only the rows they need.

use super::blas::ENTRIES_PER_THREAD;
use super::{Threads, add_scaled, multiply_transposed, vectorized};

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

vectorized! {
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
