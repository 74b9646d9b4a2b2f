//! How far the current point seems to be from a minimum.

use super::constraints::Stage;
use super::solve::Solve;
use super::targets::Scales;
use super::units::PAIRS;
use crate::space;
use crate::space::{dot, dot_abs, sum_of};
use crate::tuning::{AIM, LEAP};

impl Solve<'_> {
    /// Of `F - F*`, if the gradient has this error.
    pub(super) fn estimate_with(&self, error: f64) -> f64 {
        self.estimate_of_merit(error) + self.constraints_gap()
    }

    /// The same for the function that the steps see.
    pub(super) fn estimate_of_merit(&self, error: f64) -> f64 {
        let by_curvature = self.estimate_by_curvature(error);
        // The violations are flat in most directions, and so is a linear objective that the constraints hold.
        let is_flat = self.feasibility().stage == Stage::Restoring
            || self.descent.slope < self.least_tangent_slope();
        if is_flat {
            by_curvature.min(self.gain_of_long_move(self.descent.slope + error))
        } else {
            by_curvature
        }
    }

    /// What a move far longer than `x` would gain at this slope.
    pub(super) fn gain_of_long_move(&self, slope: f64) -> f64 {
        slope * self.descent.long_move()
    }

    fn estimate_by_curvature(&self, error: f64) -> f64 {
        let (slope, curvature) = (self.descent.slope, self.watch.course.least_curvature());
        let most = self
            .source
            .channel
            .merit
            .as_ref()
            .map_or(f64::INFINITY, |merit| merit.most_credible_curvature());
        let curvature = curvature.min(most);
        if slope == 0.0 || self.is_any_feasible_point_optimal() {
            0.0
        } else if let Some(surveyed) = self.watch.surveyed {
            (surveyed.sqrt() + error / (2.0 * curvature).sqrt()).powi(2)
        } else if curvature.is_finite() {
            (0.5 * (slope + error) * ((slope + error) / curvature))
                .max(self.descent.first_order_gain)
        } else if self.descent.is_looking_far() {
            self.descent.first_order_gain + self.gain_of_long_move(error)
        } else {
            f64::INFINITY
        }
    }

    /// The same with the help of the prox. Where `f` is flat, the term may still bend, or end the way.
    pub(super) async fn estimate_by_prox(&mut self, error: f64) -> f64 {
        let plain = self.estimate_of_merit(error);
        let implied = 0.5 * self.descent.slope * (self.descent.slope / plain);
        let curvature = implied.min(self.watch.course.least_curvature());
        let gain = match curvature.is_normal() {
            true => self.descent.gain_at(&mut self.source, curvature).await,
            false => None,
        };
        let by_prox = gain.map(|gain| (gain.sqrt() + error / (2.0 * curvature).sqrt()).powi(2));
        by_prox.map_or(plain, |by_prox| plain.min(by_prox)) + self.constraints_gap()
    }

    pub(super) fn estimate(&self) -> f64 {
        self.estimate_with(self.descent.current.at.errors.gradient)
    }

    /// The same, but an objective that has all but vanished is likely its own error. That is yet to be shown.
    pub(super) fn hope(&self, scales: &Scales) -> f64 {
        self.estimate_of_merit(self.descent.current.at.errors.gradient)
            .min(if scales.size <= scales.default_aim() { scales.size } else { f64::INFINITY })
    }

    /// The projected gradient's largest entry with its error, in the caller's units.
    pub(super) fn largest_entry(&self) -> f64 {
        self.largest_entry_with(self.descent.current.at.errors.gradient)
    }

    pub(super) fn largest_entry_with(&self, error: f64) -> f64 {
        let metric = &self.units.metric;
        let entries = self.descent.projected_gradient().iter().enumerate();
        space::largest(
            entries.map(|(i, slope)| (slope.abs() + error) / metric.unit(i)).fold(0.0, f64::max),
        )
    }

    pub(super) fn meets_gradient_tolerance(&self) -> bool {
        self.limits().gradient_tolerance.is_some_and(|tolerance| self.largest_entry() <= tolerance)
            && self.feasibility().is_complementary(&self.limits())
    }

    pub(super) fn scales(&self) -> Scales {
        let (current, course) = (&self.descent.current, &self.watch.course);
        // A distant start says nothing of how accurate `x` should be, so the way counts only up to `x` itself, or 1.
        let way = |x: f64, start: f64, unit: f64| {
            (x - start).abs().min(x.abs().max(unit.recip())).powi(2)
        };
        let square = match self.units.metric.units() {
            Some(units) => {
                sum_of([&current.x, &course.start, units], |[x, start, unit]| way(x, start, unit))
            }
            None => sum_of([&current.x, &course.start], |[x, start]| way(x, start, 1.0)),
        };
        // From an infeasible start the way may as well lead up.
        let (fall, least) =
            (course.first_objective - current.objective(), course.least_curvature());
        let fall = if current.at.constrained.is_some() { fall.abs() } else { fall.max(0.0) };
        let (least, largest) = if least.is_finite() {
            (least, self.descent.pairs.theta.max(least))
        } else {
            (0.0, 0.0)
        };
        // Huge multipliers bring rounding and curvature, and neither may excuse an error beyond what the first step has shown.
        let most = match current.at.constrained.is_some() && course.has_moved {
            true => {
                let of_first = course.first_gain
                    * (self.units.callers_norm(&current.x) / course.first_length).powi(2);
                (current.objective().abs().max(fall) / AIM).max(LEAP * of_first)
            }
            false => f64::INFINITY,
        };
        Scales {
            size: current.objective().abs(),
            whole_fall: fall,
            // In a linear programme nothing bends, and the constraints' forces explain the fall.
            fall: fall.min((0.5 * largest * square).max(self.feasibility().of_terms)),
            least_fall: fall.min(0.5 * least * square),
            of_point: (0.5 * largest * dot(&current.x, &current.x)).min(most),

            rounding: self.descent.rounding(current).min(LEAP * current.at.precision * most),
            precision: current.at.precision,
        }
    }

    /// The same for an ending. The stiffest variable may not be the largest, which costs a pass over the pairs to see.
    pub(super) fn final_scales(&self) -> Scales {
        let (scales, x) = (self.scales(), &self.descent.current.x);
        let of_pairs =
            self.descent.pairs.latest(PAIRS).map(|(_, y)| dot_abs(y, x).powi(2)).reduce(f64::max);
        Scales { of_point: scales.of_point.min(LEAP * of_pairs.unwrap_or(f64::INFINITY)), ..scales }
    }
}
