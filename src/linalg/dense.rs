//! Passes over a row-major matrix that BLAS has no fast routine for: those of chosen or short rows.

use super::blas::ENTRIES_PER_THREAD;
use super::{Threads, add_scaled, fold_lanes, multiply_transposed, vectorized};
use crate::{Result, memory};
use std::sync::atomic::{Ordering, compiler_fence};

/// The entries of a cache line, and of the widest SIMD register.
pub(super) const LANES: usize = 8;
/// The rows that a kernel takes at once.
pub(super) const BATCH: usize = 4;

pub(super) type Lanes = [f64; LANES];

/// `y = A^T weights`, skipping the rows of zero weight where that saves much.
pub(crate) fn combine_rows(a: &[f64], weights: &[f64], y: &mut [f64], threads: Threads) {
    let (width, support) = (y.len(), count_nonzero(weights));
    if 8 * support >= 7 * weights.len() {
        return multiply_transposed(a, weights, y, threads);
    }
    threads.split(y, support * width / ENTRIES_PER_THREAD, |first, y| {
        sum_rows(&a[first..], width, weights.iter().copied().enumerate(), y);
    });
}

/// `y = sum of weight * row`, over the first `y.len()` columns.
pub(super) fn sum_rows(
    a: &[f64],
    stride: usize,
    rows: impl Iterator<Item = (usize, f64)>,
    y: &mut [f64],
) {
    y.fill(0.0);
    let (mut chosen, mut weights, mut count) = ([0; 64], [0.0; 64], 0);
    for (row, weight) in rows {
        // Zeros come in no order that a branch could predict, so they are overwritten.
        (chosen[count], weights[count]) = (row, weight);
        count += usize::from(weight != 0.0);
        if count == chosen.len() {
            add_rows(a, stride, Some(&chosen), &weights, y);
            count = 0;
        }
    }
    add_rows(a, stride, Some(&chosen), &weights[..count], y);
}

/// The same for the first rows, in order.
pub(super) fn sum_all_rows(a: &[f64], stride: usize, weights: &[f64], y: &mut [f64]) {
    y.fill(0.0);
    add_rows(a, stride, None, weights, y);
}

#[inline(always)]
pub(super) fn add_product(mut sum: Lanes, a: Lanes, b: Lanes) -> Lanes {
    (0..LANES).for_each(|lane| sum[lane] += a[lane] * b[lane]);
    sum
}

#[inline(always)]
fn multiply_lanes(mut a: Lanes, b: Lanes) -> Lanes {
    (0..LANES).for_each(|lane| a[lane] *= b[lane]);
    a
}

#[inline(always)]
pub(super) fn total(s: &Lanes) -> f64 {
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

/// Rows `first..end` among those chosen, each as whole vectors and its last one. The last row fills
/// the batch.
#[inline(always)]
fn batch<'a>(
    a: &'a [f64],
    stride: usize,
    chosen: Option<&[usize]>,
    (first, end): (usize, usize),
    length: usize,
) -> [(&'a [Lanes], &'a Lanes); BATCH] {
    let mut rows = [(&[][..], &[0.0; LANES]); BATCH];
    for (k, parts) in rows.iter_mut().enumerate() {
        let row = chosen_row(a, stride, chosen, (first + k).min(end - 1), length);
        *parts = (row.as_chunks().0, row.last_chunk().expect("a row has a whole vector"));
    }
    rows
}

/// The first `length` entries of row `k` among those chosen.
#[inline(always)]
fn chosen_row<'a>(
    a: &'a [f64],
    stride: usize,
    chosen: Option<&[usize]>,
    k: usize,
    length: usize,
) -> &'a [f64] {
    &a[chosen.map_or(k, |chosen| chosen[k]) * stride..][..length]
}

/// The last whole vector of a row, which overlaps those before it.
#[inline(always)]
fn last_vector(row: &[f64]) -> Lanes {
    row.last_chunk().copied().unwrap_or_default()
}

/// 1 for each entry of that vector that no other covers, and 0 for the rest.
#[inline(always)]
fn overhang(length: usize) -> Lanes {
    const STEP: [Lanes; 2] = [[0.0; LANES], [1.0; LANES]];
    last_vector(&STEP.as_flattened()[..LANES + length % LANES])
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

    /// `y[k] = <row k, x>`, among the chosen rows or all. Their entries must be finite.
    pub(super) fn dot_rows(
        a: &[f64],
        stride: usize,
        chosen: Option<&[usize]>,
        x: &[f64],
        y: &mut [f64],
    ) {
        let (length, count) = (x.len(), y.len());
        if length < LANES {
            for (k, y) in y.iter_mut().enumerate() {
                let row = chosen_row(a, stride, chosen, k, length);
                *y = row.iter().zip(x).map(|(a, x)| a * x).sum();
            }
            return;
        }
        let last = multiply_lanes(overhang(length), last_vector(x));
        let (vectors, mut partial) = (x.as_chunks::<LANES>().0, [[[0.0; LANES]; BATCH]; 4]);
        for (first, y) in (0..).step_by(4 * BATCH).zip(y.chunks_mut(4 * BATCH)) {
            for (b, partial) in partial.iter_mut().enumerate().take(y.len().div_ceil(BATCH)) {
                let rows = batch(a, stride, chosen, (first + b * BATCH, count), length);
                let mut sums = [[0.0; LANES]; BATCH];
                for (v, &x) in vectors.iter().enumerate() {
                    // This keeps the compiler from vectorising across the steps, which would gather.
                    compiler_fence(Ordering::SeqCst);
                    (0..BATCH).for_each(|k| sums[k] = add_product(sums[k], rows[k].0[v], x));
                }
                (0..BATCH).for_each(|k| partial[k] = add_product(sums[k], *rows[k].1, last));
            }
            // Opaque, or the compiler would split the vectors of the loop above.
            let partial = std::hint::black_box(&partial).as_flattened();
            for (y, sum) in y.iter_mut().zip(partial) {
                compiler_fence(Ordering::SeqCst);
                *y = total(sum);
            }
        }
    }

    /// `y += sum of weights[k] * row k`, among the chosen rows or all.
    pub(super) fn add_rows(a: &[f64], stride: usize, chosen: Option<&[usize]>, weights: &[f64], y: &mut [f64]) {
        let (length, count) = (y.len(), weights.len());
        if length < LANES {
            let row = |k| chosen_row(a, stride, chosen, k, length);
            return weights.iter().enumerate().for_each(|(k, &weight)| add_scaled(y, weight, row(k)));
        }
        let mut last = last_vector(y);
        for (first, weights) in (0..).step_by(BATCH).zip(weights.chunks(BATCH)) {
            let rows = batch(a, stride, chosen, (first, count), length);
            let mut w = [[0.0; LANES]; BATCH];
            (0..BATCH).for_each(|k| w[k] = [weights.get(k).copied().unwrap_or(0.0); LANES]);
            for (v, y) in y.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                compiler_fence(Ordering::SeqCst);
                *y = (0..BATCH).fold(*y, |y, k| add_product(y, w[k], rows[k].0[v]));
            }
            last = (0..BATCH).fold(last, |y, k| add_product(y, w[k], *rows[k].1));
        }
        if let Some(end) = y.last_chunk_mut() {
            *end = last;
        }
    }

    /// Subtracts `origin` from each row, and adds `share` of each result to `mean`.
    pub(super) fn shift_rows(a: &mut [f64], origin: &[f64], share: f64, mean: &mut [f64]) {
        for row in a.chunks_exact_mut(origin.len()) {
            let ((row, row_rest), (origin, origin_rest)) = (row.as_chunks_mut(), origin.as_chunks());
            let (mean, mean_rest) = mean.as_chunks_mut();
            for ((row, &origin), mean) in row.iter_mut().zip(origin).zip(mean) {
                compiler_fence(Ordering::SeqCst);
                let shifted = add_product(*row, [-1.0; LANES], origin);
                (*row, *mean) = (shifted, add_product(*mean, [share; LANES], shifted));
            }
            for ((entry, origin), mean) in row_rest.iter_mut().zip(origin_rest).zip(mean_rest) {
                compiler_fence(Ordering::SeqCst);
                *entry -= origin;
                *mean += share * *entry;
            }
        }
    }

    /// The largest sum of squares of a row, for rows of at least a vector.
    pub(super) fn max_squared_norm(a: &[f64], width: usize) -> f64 {
        let (mask, mut partial, mut largest) = (overhang(width), [[0.0; LANES]; 16], 0.0);
        for rows in a.chunks(16 * width) {
            for (row, partial) in rows.chunks_exact(width).zip(&mut partial) {
                let last = multiply_lanes(mask, last_vector(row));
                let mut sum = multiply_lanes(last, last);
                for &vector in row.as_chunks().0 {
                    compiler_fence(Ordering::SeqCst);
                    sum = add_product(sum, vector, vector);
                }
                *partial = sum;
            }
            for sum in std::hint::black_box(&partial) {
                compiler_fence(Ordering::SeqCst);
                largest = if total(sum) > largest { total(sum) } else { largest };
            }
        }
        largest
    }
}
