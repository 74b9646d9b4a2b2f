//! Passes over vectors. These are short or fused, where a call into BLAS would cost more than it saves.

use super::vectorized;

/// Independent partial results, which the compiler keeps in SIMD registers.
const LANES: usize = 16;
const BLOCK: usize = 16 * LANES;

/// Bounds the error of any sum in this file, relative to the sum of its terms' magnitudes.
///
/// A term meets at most 16 additions in its lane, 4 across lanes and a compensated sum across
/// blocks, whatever the length. That leaves ten roundings for computing the term.
pub(crate) const SUM_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The sum of `term` over the entries of `N` vectors, as far as the first one reaches.
#[inline(always)]
pub(crate) fn sum_of<const N: usize>(vectors: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let length = vectors[0].len();
    let (mut total, mut lost) = (0.0_f64, 0.0);
    for start in (0..length).step_by(BLOCK) {
        let end = length.min(start + BLOCK);
        let block: [_; N] = std::array::from_fn(|v| vectors[v][start..end].as_chunks::<LANES>());
        let mut lanes = [0.0; LANES];
        for chunk in 0..block[0].0.len() {
            let chunks: [_; N] = std::array::from_fn(|v| &block[v].0[chunk]);
            for (lane, sum) in lanes.iter_mut().enumerate() {
                *sum += term(std::array::from_fn(|v| chunks[v][lane]));
            }
        }
        let mut rest = 0.0;
        for i in 0..block[0].1.len() {
            rest += term(std::array::from_fn(|v| block[v].1[i]));
        }
        let part = fold_lanes(lanes, |a, b| a + b) + rest;
        let sum = total + part;
        lost += if total.abs() >= part.abs() { (total - sum) + part } else { (part - sum) + total };
        total = sum;
    }
    if total.is_finite() { total + lost } else { total }
}

#[inline(always)]
fn fold_lanes(mut lanes: [f64; LANES], combine: impl Fn(f64, f64) -> f64) -> f64 {
    for width in [8, 4, 2, 1] {
        for lane in 0..width {
            lanes[lane] = combine(lanes[lane], lanes[lane + width]);
        }
    }
    lanes[0]
}

/// The largest `term`, skipping NaN. Minus infinity if there is none.
#[inline(always)]
pub(crate) fn max_of(x: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let (chunks, rest) = x.as_chunks::<LANES>();
    let mut lanes = [f64::NEG_INFINITY; LANES];
    for chunk in chunks {
        for (largest, &value) in lanes.iter_mut().zip(chunk) {
            *largest = larger(*largest, term(value));
        }
    }
    rest.iter().fold(fold_lanes(lanes, larger), |largest, &value| larger(largest, term(value)))
}

vectorized! {
    pub(crate) fn sum(x: &[f64]) -> f64 {
        sum_of([x], |[x]| x)
    }

    pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
        sum_of([x, y], |[x, y]| x * y)
    }

    pub(crate) fn norm_l1(x: &[f64]) -> f64 {
        sum_of([x], |[x]| x.abs())
    }

    pub(crate) fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
        sum_of([x, y], |[x, y]| (x - y) * (x - y))
    }

    /// `<slope, to - from>`.
    pub(crate) fn dot_difference(slope: &[f64], to: &[f64], from: &[f64]) -> f64 {
        sum_of([slope, to, from], |[slope, to, from]| slope * (to - from))
    }

    pub(crate) fn max(x: &[f64]) -> f64 {
        max_of(x, |x| x)
    }

    pub(crate) fn max_abs(x: &[f64]) -> f64 {
        max_of(x, f64::abs).max(0.0)
    }

    pub(crate) fn all_finite(x: &[f64]) -> bool {
        x.iter().fold(true, |finite, x| finite & x.is_finite())
    }

    /// `y += scale * x`.
    pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
        for (y, x) in y.iter_mut().zip(x) {
            *y += scale * x;
        }
    }

    /// `out = from + fraction * (to - from)`.
    pub(crate) fn interpolate(out: &mut [f64], from: &[f64], to: &[f64], fraction: f64) {
        for ((out, from), to) in out.iter_mut().zip(from).zip(to) {
            *out = from + fraction * (to - from);
        }
    }

    pub(crate) fn scale(x: &mut [f64], factor: f64) {
        for x in x {
            *x *= factor;
        }
    }
}

/// The Euclidean norm, also where its square overflows or underflows.
pub(crate) fn norm(x: &[f64]) -> f64 {
    let squared = dot(x, x);
    if squared.is_nan() || (1e-280..f64::INFINITY).contains(&squared) {
        return squared.sqrt();
    }
    let largest = max_abs(x);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * sum_of([x], |[x]| (x / largest) * (x / largest)).sqrt()
}
