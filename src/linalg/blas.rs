//! Dense products and factorisations of row-major slices.
//!
//! BLAS answers a wrong size by printing, so every function asserts its sizes first.

#[cfg(openblas)]
mod openblas;
#[cfg(system_blas)]
mod permit;
#[cfg(any(test, openblas, not(system_blas)))]
mod rust;
mod self_test;
#[cfg(system_blas)]
mod system;

use super::Threads;
use crate::Result;
#[cfg(system_blas)]
use std::sync::atomic::Ordering::Relaxed;

/// Entries of a matrix-vector product, and operations of a matrix product, that pay for waking a thread.
pub(super) const ENTRIES_PER_THREAD: usize = 100_000;
pub(super) const OPERATIONS_PER_THREAD: usize = 1_000_000;

/// Whether a routine reads a matrix or its transpose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Plain,
    Transposed,
}

/// What a BLAS does for the functions of this file, on the calling thread. They check the sizes.
trait Routines {
    /// `y = A x`, for the first `y.len()` rows of `a`.
    fn multiply(&self, a: &[f64], x: &[f64], y: &mut [f64]);

    /// `y = A^T x`, for the first `y.len()` columns of rows that are `stride` apart.
    fn multiply_transposed(&self, a: &[f64], stride: usize, x: &[f64], y: &mut [f64]);

    /// Adds the lower triangle of `B B^T` to `panel`, which has the rows from `first` on of an
    /// `n x n` matrix. `B` has `n` rows, and is `a` or its transpose.
    fn add_gram(&self, a: &[f64], form: Form, n: usize, first: usize, panel: &mut [f64]);

    /// Overwrites the lower triangle with its Cholesky factor. False at a pivot that is not positive.
    fn cholesky(&self, a: &mut [f64], n: usize) -> bool;

    /// Solves in place with a lower triangle whose rows are `stride` apart, or with its transpose.
    fn solve_triangle(&self, factor: &[f64], stride: usize, form: Form, x: &mut [f64]);
}

#[cfg(system_blas)]
fn with_routines<T>(call: impl FnOnce(&dyn Routines) -> T) -> T {
    let permit = permit::Permit::take();
    #[cfg(openblas)]
    if permit.is_void() || openblas::has_faulty_kernels() {
        drop(permit);
        return call(&rust::Rust);
    }
    let answer = call(&system::System);
    drop(permit);
    answer
}

#[cfg(not(system_blas))]
fn with_routines<T>(call: impl FnOnce(&dyn Routines) -> T) -> T {
    call(&rust::Rust)
}

/// Call this before work that may reach BLAS. It fails if BLAS has no room, or computes wrongly.
pub(crate) fn reserve_workspace() -> Result<()> {
    #[cfg(openblas)]
    openblas::prepare()?;
    with_routines(self_test::run_once)
}

/// How many BLAS calls may run at once.
pub(super) fn most_calls() -> usize {
    #[cfg(system_blas)]
    return permit::MOST_CALLS.load(Relaxed);
    #[cfg(not(system_blas))]
    usize::MAX
}

/// `y = A x`, where `A` has `y.len()` rows of `x.len()` entries.
pub(crate) fn multiply(a: &[f64], x: &[f64], y: &mut [f64], threads: Threads) {
    let width = x.len();
    assert!(width > 0 && a.len() == width * y.len());
    threads.split(y, a.len() / ENTRIES_PER_THREAD, |first, y| {
        with_routines(|blas| blas.multiply(&a[first * width..], x, y));
    });
}

/// `y = A^T x`, where `A` has `x.len()` rows of `y.len()` entries.
pub(crate) fn multiply_transposed(a: &[f64], x: &[f64], y: &mut [f64], threads: Threads) {
    let width = y.len();
    assert!(!a.is_empty() && a.len() == width * x.len());
    threads.split(y, a.len() / ENTRIES_PER_THREAD, |first, y| {
        with_routines(|blas| blas.multiply_transposed(&a[first..], width, x, y));
    });
}

/// Adds the lower triangle of `A A^T` to the `n x n` matrix `gram`, for `A` of `n` rows.
pub(crate) fn add_row_gram(a: &[f64], n: usize, gram: &mut [f64], threads: Threads) {
    add_gram(a, n, 0, gram, Form::Plain, threads);
}

/// Adds the lower triangle of `A^T A` to the `n x n` matrix `gram`, for `A` of `n` columns.
pub(crate) fn add_column_gram(a: &[f64], n: usize, gram: &mut [f64], threads: Threads) {
    add_gram(a, n, 0, gram, Form::Transposed, threads);
}

/// Either, on the rows of `gram` from `first` on.
pub(super) fn add_gram(
    a: &[f64],
    n: usize,
    first: usize,
    gram: &mut [f64],
    form: Form,
    threads: Threads,
) {
    assert!(!a.is_empty() && a.len().is_multiple_of(n) && gram.len() == n * n && first < n);
    let worthwhile = (a.len() / n).saturating_mul(n * n - first * first) / OPERATIONS_PER_THREAD;
    threads.split_triangle(&mut gram[first * n..], n, worthwhile, |skipped, panel| {
        with_routines(|blas| blas.add_gram(a, form, n, first + skipped, panel));
    });
}

/// Copies the lower triangle of an `n x n` matrix to the upper.
pub(crate) fn mirror_lower(a: &mut [f64], n: usize) {
    const TILE: usize = 16;
    for first in (0..n).step_by(TILE) {
        for column in 0..n.min(first + TILE) {
            for row in first.max(column + 1)..n.min(first + TILE) {
                a[column * n + row] = a[row * n + column];
            }
        }
    }
}

/// Overwrites the lower triangle with its Cholesky factor. False if it is not positive definite.
pub(crate) fn cholesky(a: &mut [f64], n: usize) -> bool {
    assert!(n > 0 && a.len() == n * n);
    with_routines(|blas| blas.cholesky(a, n)) && a[n * n - 1].is_finite()
}

/// `x = L^-1 x`, for the leading lower triangle of a matrix whose rows are `stride` apart.
pub(crate) fn solve_lower(factor: &[f64], stride: usize, x: &mut [f64]) {
    assert!(stride >= x.len().max(1) && factor.len() >= stride * x.len());
    with_routines(|blas| blas.solve_triangle(factor, stride, Form::Plain, x));
}

/// `x = (L L^T)^-1 x`, for `L` as in [`solve_lower`].
pub(crate) fn solve_cholesky(factor: &[f64], stride: usize, x: &mut [f64]) {
    solve_lower(factor, stride, x);
    with_routines(|blas| blas.solve_triangle(factor, stride, Form::Transposed, x));
}
