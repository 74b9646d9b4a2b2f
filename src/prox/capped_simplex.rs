//! The simplex with a cap on each entry: `x = clamp(point - t, 0, cap)` for the `t` with sum 1.
//!
//! With `m = ceil(1 / cap)`, `t` lies within `cap` below the `m`-th largest entry. Selecting that
//! entry takes linear time and removes the point's magnitude; Newton's method does the rest.

use super::function::ROUND_UP;
use super::set::Set;
use super::simplex::{self, SUM_TOLERANCE, Simplex};
use super::summation::{larger, smaller, sum_and_count};
use super::{ExactProx, Face, Prox, ScalableProx};
use crate::linalg::vectorized;
use crate::validate::POSITIVE;
use crate::{Error, Result};

/// The sum is neither convex nor concave in `t`, so after this many steps only bisection is used.
const NEWTON_STEPS: usize = 24;
const BISECTION_STEPS: usize = 64;

#[derive(Debug)]
struct CappedSimplex {
    /// Below 1.
    cap: f64,
}

impl Prox {
    /// The set `0 <= x <= cap`, `sum x = 1`, for `cap >= 1 / d`.
    pub fn capped_simplex(cap: f64) -> Result<Self> {
        let binds = POSITIVE.check("cap", cap)? < 1.0;
        Ok(if binds { Self::exact(CappedSimplex { cap }) } else { Self::simplex() })
    }

    /// The cap of a capped simplex, or infinity for the plain one.
    pub(crate) fn simplex_cap(&self) -> Option<f64> {
        let capped = self.downcast::<CappedSimplex>().map(|set| set.cap);
        capped.or(self.downcast::<Simplex>().map(|_| f64::INFINITY))
    }
}

impl Set for CappedSimplex {
    fn fits(&self, d: usize) -> Result<()> {
        // A cap of `1 / d` passes, however it was rounded.
        if d as f64 * self.cap >= 1.0 - f64::EPSILON {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "cap must be at least 1/d = 1/{d} for a sum of 1, but is {:?}",
            self.cap
        )))
    }

    fn diameter(&self, _: usize) -> f64 {
        2.0
    }

    fn radius(&self, _: usize) -> f64 {
        (self.cap.sqrt() * ROUND_UP).min(1.0)
    }
}

impl ExactProx for CappedSimplex {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        let threshold = project(point, self.cap, x);
        simplex::normal(point, x, threshold, self.cap, step, dual);
        0.0
    }

    /// Fills the entries of least slope to the cap. Those that tie for last share what is left.
    fn minimize_linear(&self, slope: &[f64], x: &mut [f64]) -> bool {
        let cap = self.cap;
        let last = select(slope, smallest_support(cap, slope.len()) - 1, x);
        let full = slope.iter().filter(|&&slope| slope < last).count();
        let tied = slope.iter().filter(|&&slope| slope == last).count();
        let share = smaller(larger((1.0 - full as f64 * cap) / tied as f64, 0.0), cap);
        for (x, &slope) in x.iter_mut().zip(slope) {
            let unless_full = if slope == last { share } else { 0.0 };
            *x = if slope < last { cap } else { unless_full };
        }
        true
    }

    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        Some(self)
    }
}

impl ScalableProx for CappedSimplex {
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        simplex::project_scaled(point, steps, self.cap, x, dual)
    }

    fn describe_face(&self, x: &[f64], _: &[f64], face: &mut Face) {
        simplex::describe_face(x, self.cap, face);
    }
}

/// The fewest entries that can reach a sum of 1.
fn smallest_support(cap: f64, d: usize) -> usize {
    ((1.0 / cap).ceil() as usize).min(d).max(1)
}

/// The entry that sorting would put at `rank`.
fn select(values: &[f64], rank: usize, scratch: &mut [f64]) -> f64 {
    scratch.copy_from_slice(values);
    *scratch.select_nth_unstable_by(rank, f64::total_cmp).1
}

vectorized! {
    /// Projects `point`, and returns the threshold `t`.
    fn project(point: &[f64], cap: f64, x: &mut [f64]) -> f64 {
        let d = point.len();
        let pivot = select(point, d - smallest_support(cap, d), x);
        for (x, value) in x.iter_mut().zip(point) {
            *x = value - pivot;
        }
        let coarse = find_threshold(x, cap, -cap);
        // Every free entry repeats the rounding of `coarse`, which a search from there removes.
        x.iter_mut().for_each(|x| *x -= coarse);
        let fine = find_threshold(x, cap, 0.0);
        x.iter_mut().for_each(|x| *x = smaller(larger(*x - fine, 0.0), cap));
        pivot + (coarse + fine)
    }
}

/// The threshold of `values`, which lies within `cap` of 0.
#[inline(always)]
fn find_threshold(values: &[f64], cap: f64, start: f64) -> f64 {
    let (mut low, mut high, mut threshold) = (-cap, cap, start);
    for attempt in 0..NEWTON_STEPS + BISECTION_STEPS {
        let (sum, free) = sum_and_count(values, |value| {
            let excess = value - threshold;
            (smaller(larger(excess, 0.0), cap), (excess > 0.0) & (excess <= cap))
        });
        let newton = threshold + (sum - 1.0) / free as f64;
        if (sum - 1.0).abs() <= SUM_TOLERANCE || newton == threshold {
            break;
        }
        *(if sum > 1.0 { &mut low } else { &mut high }) = threshold;
        let trusted = attempt < NEWTON_STEPS && low < newton && newton < high;
        let next = if trusted { newton } else { 0.5 * (low + high) };
        if next == low || next == high {
            break;
        }
        threshold = next;
    }
    threshold
}
