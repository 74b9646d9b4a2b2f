//! Projections on the l1 and l2 balls of positive radius.

use super::simplex::Threshold;
use super::summation::{larger, smaller};
use crate::linalg::{self, vectorized};

vectorized! {
    /// Outside the ball, the magnitudes are projected on the simplex of size `radius`.
    pub(super) fn project_l1(
        point: &[f64],
        radius: f64,
        step: f64,
        x: &mut [f64],
        dual: &mut [f64],
    ) {
        if linalg::norm_l1(point) <= radius {
            return keep(point, x, dual);
        }
        let largest = linalg::max_abs(point);
        for (x, value) in x.iter_mut().zip(point) {
            *x = (value.abs() - largest) / radius;
        }
        dual.copy_from_slice(x);
        let threshold = Threshold::find(dual);
        let level = larger(largest + radius * threshold.rounded(), 0.0);
        for ((x, dual), &value) in x.iter_mut().zip(dual).zip(point) {
            let magnitude = smaller(radius * threshold.excess(*x), value.abs());
            let removed = if magnitude > 0.0 { level } else { smaller(value.abs(), level) };
            // Adding 0 turns -0 into 0.
            *x = magnitude.copysign(value) + 0.0;
            *dual = removed.copysign(value) / step;
        }
    }
}

pub(super) fn project_l2(point: &[f64], radius: f64, step: f64, x: &mut [f64], dual: &mut [f64]) {
    if linalg::norm(point) <= radius {
        return keep(point, x, dual);
    }
    let (unit, length) = rescale(point, x);
    let outside = larger(1.0 - radius / unit / length, 0.0);
    for (dual, value) in dual.iter_mut().zip(point) {
        *dual = value * outside / step;
    }
    linalg::scale(x, radius / length);
}

pub(super) fn minimize_linear_l2(slope: &[f64], radius: f64, x: &mut [f64]) {
    match rescale(slope, x) {
        (0.0, _) => x.fill(0.0),
        (_, length) => linalg::scale(x, -radius / length),
    }
}

/// Divides by the largest magnitude. Returns that and the result's norm, neither of which overflows.
fn rescale(values: &[f64], out: &mut [f64]) -> (f64, f64) {
    let unit = linalg::max_abs(values);
    for (out, value) in out.iter_mut().zip(values) {
        *out = value / unit;
    }
    (unit, linalg::norm(out))
}

/// The answer wherever `point` minimises `Psi`.
pub(super) fn keep(point: &[f64], x: &mut [f64], dual: &mut [f64]) {
    x.copy_from_slice(point);
    dual.fill(0.0);
}
