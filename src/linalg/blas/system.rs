//! The routines of the BLAS and LAPACK that are linked. Their caller holds a permit.

use super::{Form, Routines};
use cblas::{Diagonal, Layout::RowMajor, Part, Transpose};
use libc::{c_char, c_int};

unsafe extern "C" {
    fn dpotrf_(
        part: *const c_char,
        n: *const c_int,
        a: *mut f64,
        lda: *const c_int,
        info: *mut c_int,
    );
}

fn count(size: usize) -> i32 {
    i32::try_from(size).expect("sizes are at most MAX_LENGTH")
}

impl From<Form> for Transpose {
    fn from(form: Form) -> Self {
        match form {
            Form::Plain => Self::None,
            Form::Transposed => Self::Ordinary,
        }
    }
}

pub(super) struct System;

impl Routines for System {
    fn multiply(&self, a: &[f64], x: &[f64], y: &mut [f64]) {
        let (rows, n) = (count(y.len()), count(x.len()));
        // SAFETY: `a` holds at least `y.len()` rows of `x.len()` entries, as the caller asserts.
        unsafe { cblas::dgemv(RowMajor, Transpose::None, rows, n, 1.0, a, n, x, 1, 0.0, y, 1) }
    }

    fn multiply_transposed(&self, a: &[f64], stride: usize, x: &[f64], y: &mut [f64]) {
        // Older OpenBLAS multiplies by beta = 0, which would keep a NaN.
        y.fill(0.0);
        let (m, n, lda) = (count(x.len()), count(y.len()), count(stride));
        // SAFETY: `a` holds `y.len()` columns of `x.len()` rows, as the caller asserts.
        unsafe { cblas::dgemv(RowMajor, Transpose::Ordinary, m, n, 1.0, a, lda, x, 1, 1.0, y, 1) }
    }

    fn add_gram(&self, a: &[f64], form: Form, n: usize, first: usize, panel: &mut [f64]) {
        let depth = a.len() / n;
        let (other, stride, spacing) = match form {
            Form::Plain => (Transpose::Ordinary, depth, depth),
            Form::Transposed => (Transpose::None, n, 1),
        };
        let (k, lda, ldc, form) = (count(depth), count(stride), count(n), form.into());
        let (rows, m, part) = (count(panel.len() / n), count(first), &a[first * spacing..]);
        // SAFETY: `panel` is whole rows of the product from `first` on, and `part` starts at the same
        // vector of `a`. The first call fills the columns before `first`, the second the triangle.
        unsafe {
            if first > 0 {
                cblas::dgemm(
                    RowMajor, form, other, rows, m, k, 1.0, part, lda, a, lda, 1.0, panel, ldc,
                );
            }
            let triangle = &mut panel[first..];
            cblas::dsyrk(RowMajor, Part::Lower, form, rows, k, 1.0, part, lda, 1.0, triangle, ldc);
        }
    }

    fn cholesky(&self, a: &mut [f64], n: usize) -> bool {
        let (order, mut info) = (count(n), 0);
        // SAFETY: `a` is `n x n`. Fortran's upper triangle is the row-major lower one.
        unsafe { dpotrf_(c"U".as_ptr(), &order, a.as_mut_ptr(), &order, &mut info) };
        info == 0
    }

    fn solve_triangle(&self, factor: &[f64], stride: usize, form: Form, x: &mut [f64]) {
        let (n, lda, form) = (count(x.len()), count(stride), form.into());
        // SAFETY: `factor` holds `x.len()` rows that are `stride` apart, as the caller asserts.
        unsafe {
            cblas::dtrsv(RowMajor, Part::Lower, form, Diagonal::Generic, n, factor, lda, x, 1)
        }
    }
}
