//! A matrix whose rows are whole cache lines, for Newton systems that are factorised many times.
//!
//! At small orders BLAS spends most of its time on packing and on edges. Rows padded with zeros have
//! neither, so plain loops over tiles are faster. Large orders go to BLAS.

use super::dense::{LANES, Lanes, add_product, dot_rows, sum_all_rows, total};
use super::{Threads, add_column_gram, cholesky, mirror_lower, solve_cholesky, vectorized};
use crate::{Result, memory};
use std::sync::atomic::{Ordering, compiler_fence};

/// The widest matrix that does without BLAS.
const SMALL: usize = 256;
/// The rows of a tile.
const TILE: usize = 4;

pub(crate) struct Tiled {
    entries: Vec<f64>,
    /// The first entry that starts a cache line.
    start: usize,
    height: usize,
    width: usize,
    stride: usize,
}

impl Tiled {
    pub(crate) fn zeros(height: usize, width: usize) -> Result<Self> {
        // Rows an odd number of lines apart do not compete for the same sets of the cache.
        let stride = LANES * (width.div_ceil(LANES) | usize::from(width <= SMALL));
        // A square matrix is padded below as well, and has one more row for the right side.
        let rows = if height == width { stride + 1 } else { height };
        let entries = memory::zeros(rows * stride + LANES)?;
        let start = entries.as_ptr().align_offset(size_of::<Lanes>()).min(LANES);
        Ok(Self { entries, start, height, width, stride })
    }

    fn first_rows(&self, count: usize) -> &[f64] {
        &self.entries[self.start..][..count * self.stride]
    }

    fn first_rows_mut(&mut self, count: usize) -> &mut [f64] {
        &mut self.entries[self.start..][..count * self.stride]
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.first_rows(self.height).chunks_exact(self.stride).map(|row| &row[..self.width])
    }

    pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let Self { height, width, stride, .. } = *self;
        self.first_rows_mut(height).chunks_exact_mut(stride).map(move |row| &mut row[..width])
    }

    /// `y = A x`.
    pub(crate) fn multiply(&self, x: &[f64], y: &mut [f64]) {
        assert!(x.len() == self.width && y.len() == self.height);
        dot_rows(self.first_rows(self.height), self.stride, None, x, y);
    }

    /// `y = A^T x`.
    pub(crate) fn multiply_transposed(&self, x: &[f64], y: &mut [f64]) {
        assert!(x.len() == self.height && y.len() == self.width);
        sum_all_rows(self.first_rows(self.height), self.stride, x, y);
    }

    /// Adds `B^T B` to one triangle of this symmetric matrix. The other is left undefined.
    pub(crate) fn add_gram(&mut self, b: &Self, threads: Threads) {
        assert!(self.height == self.width && b.width == self.width);
        let Self { width, stride, .. } = *self;
        let (square, b) = (self.first_rows_mut(stride), b.first_rows(b.height));
        if width > SMALL {
            return add_column_gram(b, stride, square, threads);
        }
        add_upper_gram(square.as_chunks_mut().0, b.as_chunks().0, width, stride / LANES);
    }

    /// Copies that triangle to the other.
    pub(crate) fn mirror(&mut self) {
        let Self { width, stride, .. } = *self;
        let square = self.first_rows_mut(stride);
        if width > SMALL {
            return mirror_lower(square, stride);
        }
        for i in 0..width {
            (0..i).for_each(|j| square[i * stride + j] = square[j * stride + i]);
        }
    }

    /// Replaces that triangle by its Cholesky factor. False if the matrix is not positive definite.
    pub(crate) fn factorize(&mut self) -> bool {
        assert!(self.height == self.width);
        let Self { width, stride, .. } = *self;
        let square = self.first_rows_mut(stride);
        // A factorisation that failed may have left NaN in the padding.
        for (i, row) in square.chunks_exact_mut(stride).enumerate() {
            if i < width {
                row[width..].fill(0.0);
            } else {
                row.fill(0.0);
                row[i] = 1.0;
            }
        }
        if width > SMALL {
            return cholesky(square, stride);
        }
        factorize_upper(square.as_chunks_mut().0, width, stride / LANES)
    }

    /// `x = A^-1 x`, for the `A` that has been factorised.
    pub(crate) fn solve(&mut self, x: &mut [f64]) {
        assert!(self.height == self.width && x.len() == self.width);
        let Self { width, stride, .. } = *self;
        let (factor, padded) = self.first_rows_mut(stride + 1).split_at_mut(stride * stride);
        if width > SMALL {
            return solve_cholesky(factor, stride, x);
        }
        let padded = &mut padded[..width.next_multiple_of(LANES)];
        padded[..width].copy_from_slice(x);
        padded[width..].fill(0.0);
        solve_upper(factor.as_chunks().0, stride / LANES, padded.as_chunks_mut().0);
        x.copy_from_slice(&padded[..width]);
    }
}

/// Adds to `N` vectors, from `column` on, of the rows of `B^T B` from `row` on, times `sign`.
#[inline(always)]
fn add_tile<const N: usize>(
    out: &mut [Lanes],
    b: &[Lanes],
    (row, column): (usize, usize),
    stride: usize,
    sign: f64,
) {
    // Written out, since the compiler would vectorise a loop over the rows with gathers.
    let [mut first, mut second, mut third, mut fourth] = [[[0.0; LANES]; N]; TILE];
    for line in b.chunks_exact(stride) {
        // This keeps it from doing the same across the lines.
        compiler_fence(Ordering::SeqCst);
        let (left, right) = (&line.as_flattened()[row..row + TILE], &line[column..column + N]);
        add_multiple(&mut first, left[0], right);
        add_multiple(&mut second, left[1], right);
        add_multiple(&mut third, left[2], right);
        add_multiple(&mut fourth, left[3], right);
    }
    add_multiple(&mut out[column..][..N], sign, &first);
    add_multiple(&mut out[stride + column..][..N], sign, &second);
    add_multiple(&mut out[2 * stride + column..][..N], sign, &third);
    add_multiple(&mut out[3 * stride + column..][..N], sign, &fourth);
}

/// `y += scale * x`, for one vector or two.
#[inline(always)]
fn add_multiple(y: &mut [Lanes], scale: f64, x: &[Lanes]) {
    y[0] = add_product(y[0], [scale; LANES], x[0]);
    if let [_, y] = y {
        *y = add_product(*y, [scale; LANES], x[1]);
    }
}

/// The same from the diagonal to the end of the rows.
#[inline(always)]
fn add_tiles(out: &mut [Lanes], b: &[Lanes], row: usize, order: usize, stride: usize, sign: f64) {
    let (mut column, end) = (row / LANES, order.div_ceil(LANES));
    while column + 2 <= end {
        add_tile::<2>(out, b, (row, column), stride, sign);
        column += 2;
    }
    if column < end {
        add_tile::<1>(out, b, (row, column), stride, sign);
    }
}

/// The block on the diagonal whose first row is `LANES * index`.
#[inline(always)]
fn diagonal_block(factor: &[Lanes], stride: usize, index: usize) -> [&[Lanes]; LANES] {
    let mut rows = [&factor[..0]; LANES];
    for (r, row) in rows.iter_mut().enumerate() {
        *row = &factor[(index * LANES + r) * stride..][index..stride];
    }
    rows
}

vectorized! {
    fn add_upper_gram(square: &mut [Lanes], b: &[Lanes], order: usize, stride: usize) {
        for row in (0..order).step_by(TILE) {
            add_tiles(&mut square[row * stride..], b, row, order, stride, 1.0);
        }
    }

    /// `A = U^T U`, a tile's rows at a time. The diagonal is left holding the reciprocals of `U`'s.
    fn factorize_upper(square: &mut [Lanes], order: usize, stride: usize) -> bool {
        for row in (0..order).step_by(TILE) {
            let (done, rest) = square.split_at_mut(row * stride);
            add_tiles(rest, done, row, order, stride, -1.0);
            let mut corner = [[0.0; TILE]; TILE];
            for r in 0..TILE {
                corner[r].copy_from_slice(&rest[r * stride..].as_flattened()[row..row + TILE]);
                for c in r..TILE {
                    (0..r).for_each(|k| corner[r][c] -= corner[k][r] * corner[k][c]);
                }
                if !(corner[r][r] > 0.0 && corner[r][r].is_finite()) {
                    return false;
                }
                corner[r][r] = corner[r][r].sqrt().recip();
                (r + 1..TILE).for_each(|c| corner[r][c] *= corner[r][r]);
            }
            for column in row / LANES..order.div_ceil(LANES) {
                compiler_fence(Ordering::SeqCst);
                let mut tile = [[0.0; LANES]; TILE];
                for r in 0..TILE {
                    let mut vector = rest[r * stride + column];
                    (0..r).for_each(|k| vector = add_product(vector, [-corner[k][r]; LANES], tile[k]));
                    vector.iter_mut().for_each(|entry| *entry *= corner[r][r]);
                    (tile[r], rest[r * stride + column]) = (vector, vector);
                }
            }
            (0..TILE).for_each(|r| rest[r * stride..].as_flattened_mut()[row + r] = corner[r][r]);
        }
        true
    }

    /// `x = (U^T U)^-1 x`.
    fn solve_upper(factor: &[Lanes], stride: usize, x: &mut [Lanes]) {
        for index in 0..x.len() {
            let (rows, mut part) = (diagonal_block(factor, stride, index), x[index]);
            for r in 0..LANES {
                part[r] *= rows[r][0][r];
                (r + 1..LANES).for_each(|c| part[c] -= part[r] * rows[r][0][c]);
            }
            x[index] = part;
            for (v, x) in x[index..].iter_mut().enumerate().skip(1) {
                compiler_fence(Ordering::SeqCst);
                *x = (0..LANES).fold(*x, |x, r| add_product(x, [-part[r]; LANES], rows[r][v]));
            }
        }
        for index in (0..x.len()).rev() {
            let (rows, mut sums) = (diagonal_block(factor, stride, index), [[0.0; LANES]; LANES]);
            for (v, &x) in x[index..].iter().enumerate().skip(1).rev() {
                compiler_fence(Ordering::SeqCst);
                (0..LANES).for_each(|r| sums[r] = add_product(sums[r], rows[r][v], x));
            }
            let (sums, part) = (std::hint::black_box(sums), &mut x[index]);
            for r in (0..LANES).rev() {
                let later = (r + 1..LANES).rev();
                let rest = later.fold(part[r] - total(&sums[r]), |rest, c| rest - rows[r][0][c] * part[c]);
                part[r] = rest * rows[r][0][r];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identity(order: usize, matrix: &mut Tiled) {
        for (i, row) in matrix.rows_mut().enumerate() {
            (0..order).for_each(|j| row[j] = f64::from(i == j));
        }
    }

    #[test]
    fn normal_equations_are_solved_at_every_kind_of_edge() {
        super::super::reserve_workspace().unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        for order in (1..=41).chain([64, SMALL - 1, SMALL, SMALL + 1, 300]) {
            for depth in [1, 5, order, 70] {
                let mut b = Tiled::zeros(depth, order).unwrap();
                b.rows_mut().flatten().for_each(|entry| *entry = random.f64() - 0.5);
                let truth: Vec<f64> = (0..order).map(|_| random.f64()).collect();
                let mut right = truth.clone();
                for row in b.rows() {
                    let product: f64 = row.iter().zip(&truth).map(|(b, x)| b * x).sum();
                    right.iter_mut().zip(row).for_each(|(right, b)| *right += product * b);
                }
                let is_near =
                    |x: &[f64], y: &[f64]| x.iter().zip(y).all(|(x, y)| (x - y).abs() < 1e-11);

                let (mut image, mut back) = (vec![f64::NAN; depth], vec![f64::NAN; order]);
                b.multiply(&truth, &mut image);
                b.multiply_transposed(&image, &mut back);
                super::super::add_scaled(&mut back, 1.0, &truth);
                assert!(is_near(&back, &right), "{depth} x {order}");

                let mut a = Tiled::zeros(order, order).unwrap();
                identity(order, &mut a);
                a.add_gram(&b, Threads::ONE);
                a.mirror();
                a.multiply(&truth, &mut back);
                assert!(is_near(&back, &right), "{depth} x {order}");
                assert!(a.factorize());
                a.solve(&mut right);
                assert!(is_near(&right, &truth), "{depth} x {order}");
            }
        }
    }

    #[test]
    fn a_bad_pivot_is_found_wherever_it_is_and_leaves_no_trace() {
        let order = 21;
        let mut a = Tiled::zeros(order, order).unwrap();
        for (at, pivot) in (0..order).flat_map(|at| [0.0, -1.0, f64::NAN].map(|pivot| (at, pivot)))
        {
            identity(order, &mut a);
            a.rows_mut().nth(at).unwrap()[at] = pivot;
            assert!(!a.factorize(), "{pivot} at {at}");
            identity(order, &mut a);
            let mut x = vec![2.0; order];
            assert!(a.factorize());
            a.solve(&mut x);
            assert_eq!(x, vec![2.0; order]);
        }
    }
}
