//! Quadratic functions that are known to lie below `f` or `Psi`, with their rounding errors.

use crate::Result;
use crate::linalg::{Metric, SUM_ROUNDING, UNDERFLOW, distance, dot, dot_difference, vectorized};
use crate::shared::{Pool, Shareable, Shared};

/// The function that it lies below is at least
/// `value + <slope, z - center> + curvature/2 |z - center|^2 - value_error - slope_error |z - center|`,
/// where the first norm is Euclidean and the second is the metric's.
pub(crate) struct Minorant {
    pub(crate) center: Shared,
    /// Minus infinity until something is known.
    pub(crate) value: f64,
    pub(crate) slope: Shared,
    pub(crate) curvature: f64,
    pub(crate) value_error: f64,
    pub(crate) slope_error: f64,
    /// In the metric.
    slope_norm: f64,
    metric: Metric,
}

impl Minorant {
    pub(crate) fn new(metric: &Metric, pool: &Pool, curvature: f64) -> Result<Self> {
        Ok(Self {
            center: pool.vector()?,
            value: f64::NEG_INFINITY,
            slope: pool.vector()?,
            curvature,
            value_error: 0.0,
            slope_error: 0.0,
            slope_norm: 0.0,
            metric: metric.clone(),
        })
    }

    pub(crate) fn is_known(&self) -> bool {
        self.value.is_finite()
    }

    /// Keeps only the centre.
    pub(crate) fn forget(&mut self) {
        (self.value, self.slope_norm) = (f64::NEG_INFINITY, 0.0);
        self.slope.release();
    }

    /// Keeps only the size of the slope.
    pub(crate) fn release(&mut self) {
        self.value = f64::NEG_INFINITY;
        self.center.release();
        self.slope.release();
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.center.set(&other.center);
        self.slope.set(&other.slope);
        (self.value, self.value_error) = (other.value, other.value_error);
        (self.slope_norm, self.slope_error) = (other.slope_norm, other.slope_error);
    }

    /// The value at 0 without the curvature, and its error.
    pub(crate) fn tangent_at_origin(&self) -> (f64, f64) {
        let value = self.value - dot(&self.slope, &self.center);
        let per_distance = self.slope_error + SUM_ROUNDING * self.slope_norm;
        (
            value,
            self.value_error
                + per_distance * self.center.norm_in(&self.metric)
                + f64::EPSILON * value.abs(),
        )
    }

    pub(crate) fn slope_norm(&self) -> f64 {
        self.slope_norm
    }

    /// The errors are the caller's own. Storing the value and slope as doubles adds to them.
    pub(crate) fn set(
        &mut self,
        center: &impl Shareable,
        (value, value_error): (f64, f64),
        (slope, slope_error): (&impl Shareable, f64),
    ) {
        self.center.set(center);
        self.slope.set(slope);
        (self.value, self.slope_norm) = (value, self.slope.slope_norm_in(&self.metric));
        self.value_error = value_error + f64::EPSILON * value.abs() + UNDERFLOW;
        self.slope_error = slope_error + f64::EPSILON * self.slope_norm + UNDERFLOW;
    }

    /// The value at `point` and its error.
    pub(crate) fn at(&self, point: &Shared) -> (f64, f64) {
        if point.is(&self.center) {
            return (self.value, self.value_error + f64::EPSILON * self.value.abs());
        }
        self.at_distance(point, distance(point, &self.center))
    }

    /// The same, given the Euclidean distance from the centre.
    pub(crate) fn at_distance(&self, point: &[f64], distance: f64) -> (f64, f64) {
        let quadratic = 0.5 * self.curvature * distance * distance;
        let value = self.value + (dot_difference(&self.slope, point, &self.center) + quadratic);
        let per_distance = self.slope_error + SUM_ROUNDING * self.slope_norm;
        (
            value,
            self.value_error
                + per_distance
                    * self
                        .metric
                        .units()
                        .map_or(distance, |_| self.metric.distance(point, &self.center))
                + SUM_ROUNDING * quadratic
                + f64::EPSILON * value.abs(),
        )
    }

    /// Becomes `(1 - share) self + share other`, about the centre of `other`.
    pub(crate) fn blend(&mut self, other: &Self, share: f64) {
        let moved = distance(&other.center, &self.center);
        let (value, error) = self.at_distance(&other.center, moved);
        if share >= 1.0 || !(value + error).is_finite() {
            return self.set(
                &other.center,
                (other.value, other.value_error),
                (&other.slope, other.slope_error),
            );
        }
        let mix = |ours: f64, theirs: f64| (1.0 - share) * ours + share * theirs;
        blend_slopes(self, other, share);
        self.center.set(&other.center);
        let previous_norm =
            std::mem::replace(&mut self.slope_norm, self.metric.slope_norm(&self.slope));
        let magnitude =
            previous_norm + self.curvature * moved + self.slope_norm + share * other.slope_norm;
        self.slope_error =
            mix(self.slope_error, other.slope_error) + 2.0 * f64::EPSILON * magnitude;
        self.value = mix(value, other.value);
        self.value_error = mix(error, other.value_error)
            + 2.0 * f64::EPSILON * mix(value.abs(), other.value.abs());
    }
}

vectorized! {
    fn blend_slopes(ours: &mut Minorant, theirs: &Minorant, share: f64) {
        let moves = theirs.center.iter().zip(ours.center.iter());
        for ((slope, their_slope), (to, from)) in ours.slope.iter_mut().zip(theirs.slope.iter()).zip(moves) {
            let moved = *slope + ours.curvature * (to - from);
            *slope = moved + share * (their_slope - moved);
        }
    }
}
