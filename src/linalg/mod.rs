//! Vectors and matrices: the only place that names BLAS or SIMD.

extern crate blas_src;

pub(crate) mod elementary;
mod vector;

pub(crate) use vector::*;

/// Compiles a function once for each instruction set, and picks one at run time.
///
/// Only what is inlined into the body is covered. No version fuses or reorders arithmetic, so all
/// give the same bits.
macro_rules! vectorized {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512dq+avx512vl+avx512bw",
            "x86_64+avx2+fma",
        ))]
        $function
    )*};
}
pub(crate) use vectorized;
