//! Passes over vectors. These are short or fused, where a call into BLAS would cost more than it saves.

use super::{Total, vectorized};

/// From this many entries, as in a picture, a pass over a vector costs more than starting it.
pub(crate) const LARGE_DIMENSION: usize = 1000;

/// Independent partial results, which the compiler keeps in SIMD registers.
const LANES: usize = 16;
const BLOCK: usize = 16 * LANES;

/// Bounds the error of any sum in this file, relative to the sum of its terms' magnitudes.
///
/// A term meets at most 16 additions in its lane, 4 across lanes and a compensated sum across
/// blocks, whatever the length. That leaves ten roundings for computing the term.
pub(crate) const SUM_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Bounds what underflow takes from a sum of up to 2^52 terms, which no relative bound covers.
pub(crate) const UNDERFLOW: f64 = f64::MIN_POSITIVE;

/// Bounds the error of a sum of so many products in any order, as BLAS's, relative to their magnitudes.
pub(crate) fn product_rounding(terms: usize) -> f64 {
    (terms + 4) as f64 * 0.5 * f64::EPSILON
}

/// The sum of `term` over the entries of `N` vectors, as far as the first one reaches.
#[inline(always)]
pub(crate) fn sum_of<const N: usize>(vectors: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let length = vectors[0].len();
    let mut total = Total::default();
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
        total.add(fold_lanes(&lanes, |a, b| a + b) + rest);
    }
    total.value()
}

/// Inlined, this tree makes the compiler split the lanes of the loop before it into mixed widths.
#[inline(never)]
pub(super) fn fold_lanes(lanes: &[f64; LANES], combine: impl Fn(f64, f64) -> f64) -> f64 {
    let half: [f64; 8] = std::array::from_fn(|i| combine(lanes[i], lanes[i + 8]));
    let quarter: [f64; 4] = std::array::from_fn(|i| combine(half[i], half[i + 4]));
    combine(combine(quarter[0], quarter[2]), combine(quarter[1], quarter[3]))
}

/// Adds up the lanes of [`eight_dots`], and the entries that fill none. It is not inlined, as [`fold_lanes`].
#[inline(never)]
fn finish_dots(
    lanes: [[[f64; LANES / 2]; 4]; 2],
    two: [&[f64]; 2],
    four: [&[f64]; 4],
) -> [[f64; 4]; 2] {
    let start = two[0].len() - two[0].len() % (LANES / 2);
    let ends =
        |i: usize, j: usize| two[i][start..].iter().zip(&four[j][start..]).map(|(x, y)| x * y);
    std::array::from_fn(|i| {
        std::array::from_fn(|j| lanes[i][j].into_iter().chain(ends(i, j)).sum())
    })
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
    rest.iter().fold(fold_lanes(&lanes, larger), |largest, &value| larger(largest, term(value)))
}

/// Ends a move from `from` towards `to`. Rounding never takes it past `to`, so bounds stay met, and
/// it arrives before what remains turns subnormal, which is slow.
#[inline(always)]
pub(crate) fn arrive(from: f64, between: f64, to: f64) -> f64 {
    let remaining = if from < to { to - between } else { between - to };
    if remaining < 1e-290 { to } else { between }
}

vectorized! {
    pub(crate) fn sum(x: &[f64]) -> f64 {
        sum_of([x], |[x]| x)
    }

    pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
        sum_of([x, y], |[x, y]| x * y)
    }

    /// The products of two vectors with four, in one pass. They are short, so the sums are not compensated.
    pub(crate) fn eight_dots(two: [&[f64]; 2], four: [&[f64]; 4]) -> [[f64; 4]; 2] {
        const WIDTH: usize = LANES / 2;
        let add = |sums: [f64; WIDTH], x: &[f64; WIDTH], y: &[f64; WIDTH]| -> [f64; WIDTH] {
            std::array::from_fn(|lane| sums[lane] + x[lane] * y[lane])
        };
        let ([s, y], [a, b, c, d]) = (two.map(|v| v.as_chunks().0), four.map(|v| v.as_chunks().0));
        let [mut of_s, mut of_y] = [[[0.0; WIDTH]; 4]; 2];
        for (((((s, y), a), b), c), d) in s.iter().zip(y).zip(a).zip(b).zip(c).zip(d) {
            of_s = [add(of_s[0], s, a), add(of_s[1], s, b), add(of_s[2], s, c), add(of_s[3], s, d)];
            of_y = [add(of_y[0], y, a), add(of_y[1], y, b), add(of_y[2], y, c), add(of_y[3], y, d)];
        }
        finish_dots([of_s, of_y], two, four)
    }

    pub(crate) fn count_differences(x: &[f64], y: &[f64]) -> usize {
        x.iter().zip(y).map(|(x, y)| usize::from(x != y)).sum()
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

    /// `out = from + fraction * (to - from)`, for a fraction from 0 to 1, as [`arrive`] rounds it.
    pub(crate) fn interpolate(out: &mut [f64], from: &[f64], to: &[f64], fraction: f64) {
        if fraction >= 1.0 {
            return out.copy_from_slice(to);
        }
        for ((out, &from), &to) in out.iter_mut().zip(from).zip(to) {
            *out = arrive(from, from + fraction * (to - from), to);
        }
    }

    /// `out = next + momentum * (next - previous)`.
    pub(crate) fn extrapolate(out: &mut [f64], previous: &[f64], next: &[f64], momentum: f64) {
        for ((out, previous), next) in out.iter_mut().zip(previous).zip(next) {
            *out = next + momentum * (next - previous);
        }
    }

    /// `out = from + step * direction`.
    pub(crate) fn step_along(out: &mut [f64], from: &[f64], step: f64, direction: &[f64]) {
        for ((out, from), direction) in out.iter_mut().zip(from).zip(direction) {
            *out = from + step * direction;
        }
    }

    /// `<a - b, c - d>`.
    pub(crate) fn dot_of_differences(a: &[f64], b: &[f64], c: &[f64], d: &[f64]) -> f64 {
        sum_of([a, b, c, d], |[a, b, c, d]| (a - b) * (c - d))
    }

    /// The sum of the magnitudes of the terms of `<x, y>`.
    pub(crate) fn dot_abs(x: &[f64], y: &[f64]) -> f64 {
        sum_of([x, y], |[x, y]| (x * y).abs())
    }

    pub(crate) fn scale(x: &mut [f64], factor: f64) {
        for x in x {
            *x *= factor;
        }
    }
}

/// The first of the largest entries, skipping NaN. 0 if there is none.
pub(crate) fn position_of_max(x: &[f64]) -> usize {
    let largest = max(x);
    x.iter().position(|&entry| entry == largest).unwrap_or(0)
}

/// Whether a step from `y` to `next` went against the move from `previous`: the gradient test for a restart.
pub(crate) fn overshoots(y: &[f64], previous: &[f64], next: &[f64]) -> bool {
    dot_of_differences(y, next, next, previous) > 0.0
}

/// The Euclidean norm, also where its square overflows or underflows.
pub(crate) fn norm(x: &[f64]) -> f64 {
    root_or_rescaled(dot(x, x), [x], |[x]| x)
}

/// The same for `x - y`.
pub(crate) fn distance(x: &[f64], y: &[f64]) -> f64 {
    root_or_rescaled(squared_distance(x, y), [x, y], |[x, y]| x - y)
}

pub(super) fn root_or_rescaled<const N: usize>(
    squared: f64,
    vectors: [&[f64]; N],
    entry: impl Fn([f64; N]) -> f64,
) -> f64 {
    if squared.is_nan() || (1e-280..f64::INFINITY).contains(&squared) {
        return squared.sqrt();
    }
    // A power of two that brings every square that matters into range, and rounds nothing.
    let unit = 2_f64.powi(if squared < 1.0 { -600 } else { 600 });
    let factor = unit.recip();
    unit * sum_of(vectors, |entries| (entry(entries) * factor).powi(2)).sqrt()
}
