//! A minorant of `f` plus one of `Psi`, and what the slope of their sum says of a point.

use super::assessment::{Assessment, Local};
use super::landscape::Landscape;
use super::minorant::Minorant;
use crate::linalg::{Metric, SUM_ROUNDING, add_scaled, dot_abs, norm, scale, step_along};
use crate::prox::ScaledProx;
use crate::shared::{Pool, Shareable, Shared};
use crate::{Problem, Result};

/// The sum at the centre of the minorant of `f`.
pub(crate) struct Tangent {
    metric: Metric,
    pub(crate) slope: Shared,
    /// The slope's norm and its error, in the metric.
    pub(crate) length: f64,
    pub(crate) slope_error: f64,
    /// The minorant of `Psi` there, and its error.
    pub(crate) psi: f64,
    pub(crate) psi_error: f64,
}

impl Tangent {
    pub(crate) fn new(metric: &Metric, pool: &Pool) -> Result<Self> {
        let (metric, slope) = (metric.clone(), pool.vector()?);
        Ok(Self { metric, slope, length: 0.0, slope_error: 0.0, psi: 0.0, psi_error: 0.0 })
    }

    pub(crate) fn set(&mut self, f: &Minorant, psi: &Minorant) -> &Self {
        (self.psi, self.psi_error) = psi.at(&f.center);
        let (slope, mut bend) = (self.slope.renew(), 0.0);
        if psi.curvature > 0.0 {
            step_along(slope, &f.center, -1.0, &psi.center);
            bend = psi.curvature * norm(slope);
            scale(slope, psi.curvature);
            add_scaled(slope, 1.0, &psi.slope);
            add_scaled(slope, 1.0, &f.slope);
        } else {
            step_along(slope, &psi.slope, 1.0, &f.slope);
        }
        self.length = self.slope.slope_norm_in(&self.metric);
        self.slope_error = f.slope_error
            + psi.slope_error
            + SUM_ROUNDING * (self.length + bend)
            + f64::EPSILON * psi.slope_norm();
        self
    }

    /// The local measures of `point`, which is that centre. No value of `f` enters, so a large
    /// constant in `f` does no harm.
    ///
    /// The problem's length is the point's own, or that of the Newton step which the curvature seen
    /// gives, so that a start near 0 is not taken for a solution.
    pub(crate) fn local(
        &self,
        point: &Shared,
        of_point: &Assessment,
        landscape: &Landscape,
    ) -> Local {
        let (length, curvature) = (self.length, landscape.curvature());
        let newton_step = if length <= self.slope_error { 0.0 } else { length / curvature };
        let radius = point.norm_in(&self.metric).max(newton_step);
        let slack = (of_point.psi - self.psi).max(0.0);
        let within = |radius: f64| {
            of_point.accuracy + slack + self.psi_error + (length + self.slope_error) * radius
        };
        let gap = within(radius);
        if !gap.is_finite() {
            return Local::UNKNOWN;
        }
        // The least curvature, unless the condition number is above one over the root of the
        // precision, and the way travelled does not show it.
        let precision = landscape.precision().max(f64::EPSILON);
        let least = curvature.min(precision.sqrt() * curvature.max(landscape.first_lipschitz()));
        let second_order = (of_point.accuracy - of_point.accuracy_floor).max(0.0)
            + (slack - self.psi_error).max(0.0)
            + (0.5 * length * (length / least)).min(length * radius);
        Local {
            gap,
            unit_gap: if self.metric.units().is_some() { gap } else { within(1.0) },
            rounding: of_point.accuracy_floor + self.psi_error + self.slope_error * radius,
            by_slope: length * radius,
            noise: 0.0,
            second_order,
        }
    }
}

/// Finds the minorant of a built-in, exact `Psi` that best cancels a gradient.
pub(crate) struct Subgradient {
    pub(crate) prox: ScaledProx,
    minorant: Minorant,
}

impl Subgradient {
    pub(crate) fn new(problem: &Problem, metric: &Metric, pool: &Pool) -> Result<Option<Self>> {
        let (d, Some(prox)) = (problem.dimension(), problem.prox()) else { return Ok(None) };
        let Some(scaled) = prox.scaled(metric, d)? else { return Ok(None) };
        let minorant = Minorant::new(metric, pool, prox.function().strong_convexity())?;
        Ok(Some(Self { prox: scaled, minorant }))
    }

    /// By a proximal gradient step from the centre of `f`. `None` if that overflows.
    pub(crate) fn against(&mut self, f: &Minorant, step: f64) -> Option<&Minorant> {
        let value = self.prox.descend(&f.center, &f.slope, step)?;
        set_from_prox(&mut self.minorant, (&self.prox.x, &self.prox.dual), value, (0.0, 0.0));
        Some(&self.minorant).filter(|minorant| minorant.is_known())
    }
}

/// `Psi(z) >= value + <dual, z - x>`, up to rounding and to the given errors of value and slope.
pub(crate) fn set_from_prox(
    minorant: &mut Minorant,
    (x, dual): (&impl Shareable, &impl Shareable),
    value: f64,
    (value_error, slope_error): (f64, f64),
) {
    let rounding = SUM_ROUNDING * (2.0 * value.abs() + dot_abs(dual.entries(), x.entries()));
    minorant.set(x, (value, value_error + rounding), (dual, slope_error));
    minorant.slope_error += SUM_ROUNDING * minorant.slope_norm();
}
