//! Projection on the unit simplex: `x = max(point - t, 0)` for the `t` that makes the sum 1.
//!
//! Newton's method on the sum, from the left, is Michelot's algorithm. Each step divides the
//! product of the excess and the number of entries left by at least 4, so no input of doubles takes
//! more than about 60 passes, and the passes shorten as entries drop out.

use super::multiplier::clamp_to_sum;
use super::set::Set;
use super::summation::{larger, smaller, sum_and_count};
use super::{ExactProx, Face, Prox, ScalableProx};
use crate::linalg::{self, vectorized};

/// How far from 1 a sum may be left.
pub(super) const SUM_TOLERANCE: f64 = 2.0 * f64::EPSILON;

#[derive(Debug)]
pub(super) struct Simplex;

impl Prox {
    /// The set `x >= 0`, `sum x = 1`.
    pub fn simplex() -> Self {
        Self::exact(Simplex)
    }

    pub(crate) fn is_simplex(&self) -> bool {
        self.downcast::<Simplex>().is_some()
    }
}

impl Set for Simplex {
    fn diameter(&self, _: usize) -> f64 {
        2.0
    }

    fn radius(&self, _: usize) -> f64 {
        1.0
    }
}

impl ExactProx for Simplex {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        let threshold = project(point, x, dual);
        normal(point, x, threshold, f64::INFINITY, step, dual);
        0.0
    }

    fn minimize_linear(&self, slope: &[f64], x: &mut [f64]) -> bool {
        best_vertex(slope, x, |g| -g, |_| 1.0);
        true
    }

    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        Some(self)
    }
}

impl ScalableProx for Simplex {
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        project_scaled(point, steps, f64::INFINITY, x, dual)
    }

    fn describe_face(&self, x: &[f64], _: &[f64], face: &mut Face) {
        describe_face(x, f64::INFINITY, face);
    }
}

/// A threshold in two parts: one double's rounding would be repeated in every entry of the sum.
#[derive(Clone, Copy, Debug)]
pub(super) struct Threshold {
    cut: f64,
    correction: f64,
}

impl Threshold {
    /// The threshold of `values`, whose largest is 0. Reorders and overwrites them.
    #[inline(always)]
    pub(super) fn find(mut values: &mut [f64]) -> Self {
        let mut cut = -1.0;
        loop {
            let (sum, count) =
                sum_and_count(values, |value| (larger(value - cut, 0.0), value > cut));
            let correction = (sum - 1.0) / count as f64;
            if !(sum - 1.0 > SUM_TOLERANCE && cut + correction > cut) {
                return Self { cut, correction };
            }
            cut += correction;
            if values.len() >= 4 * count + 128 {
                values = keep_above(values, cut);
            }
        }
    }

    #[inline(always)]
    pub(super) fn excess(self, value: f64) -> f64 {
        if value > self.cut { larger((value - self.cut) - self.correction, 0.0) } else { 0.0 }
    }

    pub(super) fn rounded(self) -> f64 {
        self.cut + self.correction
    }
}

/// Moves the entries above `cut` to the front, and returns them.
#[inline(always)]
fn keep_above(values: &mut [f64], cut: f64) -> &mut [f64] {
    let mut kept = 0;
    for start in (0..values.len()).step_by(64) {
        let chunk = &values[start..values.len().min(start + 64)];
        let mut above = 0_u64;
        for (i, &value) in chunk.iter().enumerate() {
            above |= u64::from(value > cut) << i;
        }
        while above != 0 {
            values[kept] = values[start + above.trailing_zeros() as usize];
            kept += 1;
            above &= above - 1;
        }
    }
    &mut values[..kept]
}

/// Projects `point` on the unit simplex. The three slices have one length.
///
/// The sum of `x` is 1 to a few roundings for any finite point. For any other, `x` is meaningless.
pub(crate) fn project_simplex(point: &[f64], x: &mut [f64], scratch: &mut [f64]) {
    project(point, x, scratch);
}

vectorized! {
    /// [`project_simplex`], returning the threshold.
    fn project(point: &[f64], x: &mut [f64], scratch: &mut [f64]) -> f64 {
        // Only entries within 1 of the largest matter, and they lose nothing by this shift.
        let largest = linalg::max_of(point, |value| value);
        for (shifted, value) in scratch.iter_mut().zip(point) {
            *shifted = value - largest;
        }
        let threshold = Threshold::find(scratch);
        for (x, value) in x.iter_mut().zip(point) {
            *x = threshold.excess(value - largest);
        }
        largest + threshold.rounded()
    }

    /// `(point - x) / step`, formed so that rounding leaves it normal to the set at `x`.
    pub(super) fn normal(
        point: &[f64],
        x: &[f64],
        threshold: f64,
        cap: f64,
        step: f64,
        dual: &mut [f64],
    ) {
        for ((dual, &value), &x) in dual.iter_mut().zip(point).zip(x) {
            let inside = if x < cap { threshold } else { larger(value - cap, threshold) };
            *dual = if x > 0.0 { inside } else { smaller(value, threshold) } / step;
        }
    }
}

/// The projection in a metric, with or without a cap, and its normal.
pub(super) fn project_scaled(
    point: &[f64],
    steps: &[f64],
    cap: f64,
    x: &mut [f64],
    dual: &mut [f64],
) -> Option<f64> {
    x.copy_from_slice(point);
    let multiplier = clamp_to_sum(x, steps, &[cap], 1.0)?;
    for (((dual, &value), &x), step) in dual.iter_mut().zip(point).zip(&*x).zip(steps) {
        let inside = if x < cap { multiplier } else { larger((value - cap) / step, multiplier) };
        *dual = if x > 0.0 { inside } else { smaller(value / step, multiplier) };
    }
    Some(0.0)
}

pub(super) fn describe_face(x: &[f64], cap: f64, face: &mut Face) {
    let inside = (0..x.len()).filter(|&i| 0.0 < x[i] && x[i] < cap);
    inside.clone().for_each(|i| face.free(i, 0.0));
    face.couple(f64::INFINITY, inside.map(|i| (i, 1.0)));
}

/// Sets `x` to 0, but for `entry(slope)` where `score(slope)` is largest.
pub(super) fn best_vertex(
    slope: &[f64],
    x: &mut [f64],
    score: impl Fn(f64) -> f64,
    entry: impl Fn(f64) -> f64,
) {
    let best = linalg::max_of(slope, &score);
    let i = slope.iter().position(|&slope| score(slope) == best).unwrap_or(0);
    x.fill(0.0);
    x[i] = entry(slope[i]);
}
