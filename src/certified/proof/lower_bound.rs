//! Lower bounds on the optimum: the minimum of a minorant of `f` plus `Psi`.

use super::minorant::Minorant;
use super::tangent::Tangent;
use crate::linalg::{Metric, SUM_ROUNDING, add_scaled, distance, dot, dot_abs, norm, step_along};
use crate::prox::{ConvexFunction, Prox, ProxWorkspace};
use crate::shared::{Pool, Shareable, Shared};
use crate::{Effort, Problem, Result};

/// A bound, already lowered by the `rounding` that it was allowed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub(crate) value: f64,
    pub(crate) rounding: f64,
}

impl Bound {
    pub(crate) const NONE: Self = Self { value: f64::NEG_INFINITY, rounding: 0.0 };

    fn new(computed: f64, rounding: f64) -> Self {
        let value = (computed - rounding).next_down();
        if value.is_finite() { Self { value, rounding } } else { Self::NONE }
    }

    pub(crate) fn higher(self, other: Self) -> Self {
        if other.value > self.value { other } else { self }
    }

    /// The minimum of `f + psi` where their sum curves at least this much, in a norm in which its
    /// slope has this length and error.
    pub(crate) fn by_curvature(
        f: &Minorant,
        sum: &Tangent,
        (length, error): (f64, f64),
        curvature: f64,
    ) -> Self {
        let [fall, widened] =
            [length, length + error].map(|slope| 0.5 * (slope / curvature) * slope);
        let of_value = f.value_error + sum.psi_error + f64::EPSILON * sum.psi.abs();
        Self::new(f.value + sum.psi - fall, of_value + (widened - fall) + SUM_ROUNDING * widened)
    }
}

pub(crate) struct LowerBounds {
    prox: Option<Prox>,
    metric: Metric,
    /// Present where a minorant plus the true `Psi` can be minimised exactly.
    exact: Option<ProxWorkspace>,
    /// A minorant of `Psi` stands in for `Psi`, and lets a radius certify where `mu` is too small to.
    pub(crate) needs_psi_minorant: bool,
    /// Whether minorants alone can give a bound: by a curvature, a set or a radius.
    pub(crate) can_bound: bool,
    /// Whether `f` has a floor, and `Psi` a dual norm.
    scales_residual: bool,
    is_sum_of_squares: bool,
    diameter: f64,
    stated_radius: f64,
    floor: f64,
    sum: Tangent,
    target: Shared,
    minimizer: Shared,
    dual: Shared,
}

impl LowerBounds {
    pub(crate) fn new(problem: &Problem, metric: &Metric, pool: &Pool) -> Result<Self> {
        let (d, properties) = (problem.dimension(), problem.properties());
        let function = problem.prox().map(Prox::function);
        let diameter = function.map_or(f64::INFINITY, |function| function.l1_diameter(d));
        let exact = problem
            .prox()
            .filter(|prox| prox.is_exact() && (properties.mu.is_normal() || diameter.is_finite()));
        let is_penalty = function.is_some_and(|function| function.is_finite_everywhere());
        let has_radius = problem.solution_radius().is_finite()
            || (is_penalty
                && properties.floor.is_finite()
                && !problem.prox().is_some_and(Prox::is_none));
        let is_confined = |function: &dyn ConvexFunction| {
            function.strong_convexity() > 0.0
                || function.sublevel_radius(f64::MIN_POSITIVE, d).is_finite()
        };
        let target = pool.vector()?;
        Ok(Self {
            prox: problem.prox().cloned(),
            metric: metric.clone(),
            exact: exact.map(|prox| prox.workspace(d)).transpose()?,
            needs_psi_minorant: exact.is_none() || has_radius,
            can_bound: exact.is_some()
                || properties.mu > 0.0
                || problem.solution_radius().is_finite()
                || function.is_some_and(is_confined),
            is_sum_of_squares: properties.is_sum_of_squares,
            scales_residual: (properties.is_sum_of_squares || properties.floor.is_finite())
                && function.is_some_and(|function| function.dual_norm(&target).is_finite()),
            diameter,
            stated_radius: problem.solution_radius(),
            floor: properties.floor,
            sum: Tangent::new(metric, pool)?,
            target,
            minimizer: pool.vector()?,
            dual: pool.vector()?,
        })
    }

    /// From any minorants. `objective` is an upper bound on the optimum.
    pub(crate) fn bound(&mut self, f: &Minorant, psi: &Minorant, objective: f64) -> Bound {
        if !(self.can_bound && f.is_known()) {
            return Bound::NONE;
        }
        self.with_true_psi(f).unwrap_or(Bound::NONE).higher(self.with_minorant(f, psi, objective))
    }

    fn with_true_psi(&mut self, f: &Minorant) -> Option<Bound> {
        let (exact, mu) = (self.exact.as_mut()?, f.curvature);
        let mut psi = None;
        if mu > 0.0 {
            step_along(&mut self.target, &f.center, -mu.recip(), &f.slope);
            let outcome = exact.apply(
                &self.target,
                mu.recip(),
                Effort::to_accuracy(0.0),
                &mut self.minimizer,
                &mut self.dual,
            );
            psi = outcome.ok().map(|outcome| outcome.value);
        }
        // A `mu` so small that the prox overflows is left out of the model.
        let curvature = if psi.is_some() { mu } else { 0.0 };
        let psi =
            psi.or_else(|| exact.linear_minimizer(&f.slope, &mut self.minimizer).then_some(0.0))?;
        let moved = distance(&self.minimizer, &f.center);
        let (value, error) = f.at_distance(&self.minimizer, moved);
        let value = value - 0.5 * (mu - curvature) * moved * moved;

        // The minimiser is exact for a slightly different slope, and is itself rounded.
        let slope_error = f.slope_error / self.metric.smallest_unit()
            + 4.0 * f64::EPSILON * (f.slope.norm() + mu * f.center.norm());
        let displacement =
            if curvature > 0.0 { 2.0 * slope_error / curvature } else { f64::INFINITY };
        let of_slope = slope_error * displacement.min(self.diameter);
        let of_point = dot_abs(&f.slope, &self.minimizer) + mu * moved * norm(&self.minimizer);
        Some(Bound::new(
            value + psi,
            error + of_slope + SUM_ROUNDING * (of_point + 3.0 * psi.abs()),
        ))
    }

    fn with_minorant(&mut self, f: &Minorant, psi: &Minorant, objective: f64) -> Bound {
        let level = (objective - self.floor).next_up();
        let from_level = self
            .prox
            .as_ref()
            .map_or(f64::INFINITY, |prox| prox.function().sublevel_radius(level, f.center.len()));
        let (radius, curvature) = (self.stated_radius.min(from_level), f.curvature + psi.curvature);
        if !psi.is_known() || (curvature == 0.0 && radius.is_infinite()) {
            return Bound::NONE;
        }
        // The radius and the curvature are Euclidean.
        let sum = self.sum.set(f, psi);
        let (length, slope_error) =
            (sum.slope.norm(), sum.slope_error / self.metric.smallest_unit());
        let error = f.value_error + sum.psi_error + f64::EPSILON * sum.psi.abs();
        let reach = radius + f.center.norm();
        let fall = dot(&sum.slope, &f.center) + length * radius;
        let by_radius = Bound::new(
            f.value + sum.psi - fall,
            error + (slope_error + SUM_ROUNDING * length) * reach,
        );
        Bound::by_curvature(f, sum, (length, slope_error), curvature).higher(by_radius)
    }

    /// The dual bound from the residual of one answer, scaled by `theta`:
    ///
    /// ```text
    /// f >= theta tangent + (1 - theta) theta value    for a sum of squares
    /// f >= theta tangent + (1 - theta) floor          otherwise
    /// ```
    ///
    /// `Psi` outweighs the slope that is left once `theta` is small enough. A tunable prox's dual point
    /// cancels most of that slope first, since its dual norm is known only roughly.
    pub(crate) fn by_scaled_residual(&mut self, f: &Minorant, psi: &Minorant) -> Bound {
        let Some(prox) = self.prox.as_ref().filter(|_| self.scales_residual) else {
            return Bound::NONE;
        };
        let with_psi = !prox.is_exact() && psi.is_known();
        let (mut at_origin, mut error) = f.tangent_at_origin();
        let mut slope_error = f.slope_error;
        self.target.copy_from_slice(&f.slope);
        if with_psi {
            let (value, value_error) = psi.tangent_at_origin();
            (at_origin, error) = (at_origin + value, error + value_error);
            add_scaled(&mut self.target, 1.0, &psi.slope);
            slope_error += psi.slope_error;
        }
        let largest_theta = |magnitudes: &[f64]| {
            let excess = prox.function().dual_norm(magnitudes) + f64::from(u8::from(with_psi));
            ((1.0 - 4.0 * f64::EPSILON) / excess).min(1.0)
        };
        self.target.iter_mut().for_each(|entry| *entry = entry.abs());
        let without_rounding = largest_theta(&self.target);
        self.dual.fill(slope_error);
        self.metric.divide(&mut self.dual);
        add_scaled(&mut self.target, 1.0, &self.dual);

        let value = (f.value - f.value_error).max(0.0);
        let best_theta = (0.5 + 0.5 * at_origin / value).max(0.0);
        let [bound, unrounded] = [largest_theta(&self.target), without_rounding].map(|theta| {
            if !self.is_sum_of_squares {
                return theta * at_origin + (1.0 - theta) * self.floor;
            }
            let theta = theta.min(best_theta);
            theta * (at_origin + (1.0 - theta) * value)
        });
        let of_floor = if self.is_sum_of_squares { 0.0 } else { self.floor.abs() };
        let lost = (unrounded - bound).max(0.0);
        let Bound { value, rounding } =
            Bound::new(bound, error + 4.0 * f64::EPSILON * (at_origin.abs() + value + of_floor));
        if crate::linalg::all_finite(&self.target) {
            Bound { value, rounding: rounding + lost }
        } else {
            Bound::NONE
        }
    }
}
