//! A function that treats each entry alone, and all alike: an elastic net, bounds, or both.
//!
//! Its prox keeps the order of the entries. So it can follow that of a signal's total variation, or
//! run inside a sweep over a picture.

use super::Prox;
use super::addend::Defect;
use super::dual_method::Finish;
use super::elastic_net::shrink;
use super::sum::Sum;
use super::summation::{larger, smaller};
use crate::linalg::{self, vectorized};

/// `l1 |x|_1 + l2 / 2 |x|^2` on `lower <= x <= upper`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entrywise {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Entrywise {
    pub(super) const ZERO: Self =
        Self { l1: 0.0, l2: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// The function of `prox`, if it is of this kind.
    pub(super) fn of(prox: &Prox) -> Option<Self> {
        if let Some(sum) = prox.downcast::<Sum>() {
            return Self::of_sum(&sum.first, &sum.addend);
        }
        let penalty = prox.uniform_elastic_net().map(|[l1, l2]| Self { l1, l2, ..Self::ZERO });
        penalty.or(prox.uniform_bounds().map(|[lower, upper]| Self { lower, upper, ..Self::ZERO }))
    }

    pub(super) fn of_sum(penalty: &Prox, set: &Prox) -> Option<Self> {
        let ([l1, l2], [lower, upper]) = (penalty.uniform_elastic_net()?, set.uniform_bounds()?);
        Some(Self { l1, l2, lower, upper })
    }

    fn has_penalty(&self) -> bool {
        self.l1 > 0.0 || self.l2 > 0.0
    }

    /// An entry's prox without the bounds, and with them.
    #[inline(always)]
    fn prox(&self, value: f64, step: f64) -> (f64, f64) {
        let (free, _) = shrink(value, self.l1, self.l2, step);
        (free, self.clamp(free))
    }

    /// An entry's prox, and the subgradient there.
    #[inline(always)]
    pub(super) fn prox_and_dual(&self, value: f64, step: f64) -> (f64, f64) {
        let (Self { l1, l2, .. }, (free, bounded)) = (*self, self.prox(value, step));
        let pull = (value - bounded) / step;
        let at_zero = smaller(larger(pull, -l1), l1);
        let slope = if bounded == 0.0 { at_zero } else { l1.copysign(bounded) + l2 * bounded };
        let unless_above = if free < bounded { smaller(pull, slope) } else { slope };
        (bounded, if free > bounded { larger(pull, slope) } else { unless_above })
    }

    pub(super) fn apply_in_place(&self, step: f64, x: &mut [f64]) {
        apply_to_all(*self, step, x);
    }

    /// For a point of `d` entries whose norm is at most `size`. The dual point is within rounding of
    /// a true subgradient, which has no slack.
    pub(super) fn defect(&self, size: f64, step: f64, d: usize) -> Defect {
        let nearest_to_zero = self.prox(0.0, 1.0).1.abs();
        let underflow = step * self.l2 * f64::MIN_POSITIVE;
        let of_each = 8.0 * f64::EPSILON * nearest_to_zero + underflow;
        Defect { slack: 0.0, residual: 8.0 * f64::EPSILON * size + of_each * (d as f64).sqrt() }
    }

    /// Applies the prox to `x`, and adds the subgradient to `dual`.
    pub(super) fn finish(&self, step: f64, x: &mut [f64], dual: &mut [f64]) -> Finish {
        let before = if self.has_penalty() { linalg::norm(dual) } else { 0.0 };
        let value = apply_with_dual(*self, step, x, dual);
        // What a bound adds needs only its sign, which rounding keeps.
        let size = if self.has_penalty() { before + linalg::norm(dual) } else { 0.0 };
        Finish { value, dual_rounding: 4.0 * f64::EPSILON * size }
    }
}

vectorized! {
    fn apply_to_all(function: Entrywise, step: f64, x: &mut [f64]) {
        x.iter_mut().for_each(|x| *x = function.prox(*x, step).1);
    }

    fn apply_with_dual(function: Entrywise, step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        let Entrywise { l1, l2, .. } = function;
        for (x, dual) in x.iter_mut().zip(dual) {
            let (bounded, subgradient) = function.prox_and_dual(*x, step);
            (*x, *dual) = (bounded, *dual + subgradient);
        }
        if !function.has_penalty() {
            return 0.0;
        }
        linalg::sum_of([x], |[x]| x.abs() * (l1 + 0.5 * l2 * x.abs()))
    }
}
