//! Sums that the vector kernels do not offer.

use crate::linalg::Total;

/// The sum of `term` over two slices of one length. If a term is rounded once, the error is at most
/// `5 EPSILON` times the sum of the terms' magnitudes. It is cheap to start, for short slices.
#[inline(always)]
pub(super) fn long_sum<A: Copy, B: Copy>(a: &[A], b: &[B], term: impl Fn(A, B) -> f64) -> f64 {
    let plain = |(a, b): (&[A], &[B])| a.iter().zip(b).map(|(&a, &b)| term(a, b)).sum();
    if a.len() <= 8 { plain((a, b)) } else { Total::of(a.chunks(8).zip(b.chunks(8)).map(plain)) }
}

/// The sum of the non-negative amounts that `term` gives, and how many it marks.
#[inline(always)]
pub(super) fn sum_and_count(values: &[f64], term: impl Fn(f64) -> (f64, bool)) -> (f64, usize) {
    const LANES: usize = 8;
    let (chunks, rest) = values.as_chunks::<LANES>();
    let (mut total, mut counts) = (Total::default(), [0_usize; LANES]);
    for block in chunks.chunks(16) {
        let mut sums = [0.0; LANES];
        for chunk in block {
            for lane in 0..LANES {
                let (amount, marked) = term(chunk[lane]);
                sums[lane] += amount;
                counts[lane] = counts[lane].wrapping_add(usize::from(marked));
            }
        }
        total.add(sums.iter().sum());
    }
    total.add(rest.iter().map(|&value| term(value).0).sum());
    let count = counts.iter().sum::<usize>() + rest.iter().filter(|&&value| term(value).1).count();
    (total.value(), count)
}

/// The larger number, or `b` if either is NaN. Unlike `f64::max`, it is a single instruction.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The smaller number, or `b` if either is NaN.
#[inline(always)]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
