//! The minorants that the answers give, and the highest lower bound on the optimum that they prove.

use super::assessment::{Assessment, Local};
use super::landscape::Landscape;
use super::lower_bound::{Bound, LowerBounds};
use super::minorant::Minorant;
use super::tangent::{Subgradient, Tangent, set_from_prox};
use crate::linalg::{Metric, SUM_ROUNDING, scatter};
use crate::prox::ConvexFunction;
use crate::shared::{Pool, Shared};
use crate::{Answer, Problem, Result};

pub(crate) struct Evidence {
    lower: Bound,
    /// That of the latest answer's bound. An average may still carry the rounding of a distant start.
    latest_rounding: f64,
    bounds: LowerBounds,
    /// Of `f`: the answer that the step under way is taken along, and the steps' average.
    search: Minorant,
    average: Minorant,
    /// The same of `Psi`, from the method's proxes.
    psi_latest: Minorant,
    psi_average: Minorant,
    subgradient: Option<Subgradient>,
    sum: Tangent,
    /// The strong convexity in the metric, beyond the minorants' own Euclidean one.
    curvature: f64,
    /// A lower bound on `F` that needs no answer. It caps the local gap, but is too blunt to go by.
    floor: f64,
    /// Whether a bound rests on the slope of `f + Psi`, so that the best subgradient is worth finding.
    has_sloped_bound: bool,
}

impl Evidence {
    pub(crate) fn new(problem: &Problem, metric: &Metric, pool: &Pool) -> Result<Self> {
        let bounds = LowerBounds::new(problem, metric, pool)?;
        let of_f = || Minorant::new(metric, pool, problem.properties().mu);
        let psi_curvature = problem.prox().map_or(0.0, |prox| prox.function().strong_convexity());
        let of_psi = || Minorant::new(metric, pool, psi_curvature);
        Ok(Self {
            lower: Bound::NONE,
            latest_rounding: f64::INFINITY,
            search: of_f()?,
            average: of_f()?,
            psi_latest: of_psi()?,
            psi_average: of_psi()?,
            subgradient: Subgradient::new(problem, metric, pool)?,
            sum: Tangent::new(metric, pool)?,
            curvature: 0.0,
            floor: problem.properties().floor
                + problem.prox().map_or(f64::NEG_INFINITY, |prox| prox.function().floor()),
            has_sloped_bound: bounds.needs_psi_minorant
                && (psi_curvature > 0.0 || problem.solution_radius().is_finite()),
            bounds,
        })
    }

    pub(crate) fn lower(&self) -> Bound {
        self.lower
    }

    /// What more work cannot remove from the lower bound.
    pub(crate) fn rounding(&self) -> f64 {
        self.lower.rounding.min(self.latest_rounding)
    }

    pub(crate) fn forget_bound(&mut self) {
        self.lower = Bound::NONE;
        self.average.forget();
        self.psi_average.forget();
    }

    pub(crate) fn learn_curvature(&mut self, strong_convexity: f64) {
        self.curvature = self.curvature.max(strong_convexity);
    }

    pub(crate) fn observe_search(&mut self, point: &Shared, answer: &Answer) {
        if self.bounds.can_bound {
            self.search.set(point, (answer.value, 0.0), (&answer.vector, answer.slope_rounding));
        }
    }

    pub(crate) fn release_prox(&mut self) {
        self.psi_latest.release();
    }

    /// Whether this is the very vector that the method's last prox returned.
    pub(crate) fn is_last_prox(&self, point: &Shared) -> bool {
        self.psi_latest.is_known() && self.psi_latest.center.is(point)
    }

    /// A prox gives `Psi(z) >= Psi(x) + <dual, z - x> - accuracy / step`.
    pub(crate) fn observe_prox(&mut self, step: f64, answer: &Answer, accuracy: f64) {
        if self.bounds.needs_psi_minorant {
            let of_precision = if answer.precision > 0.0 { answer.accuracy_floor } else { 0.0 };
            let value = answer.value - (accuracy - of_precision) / step;
            let of_value = 2.0 * SUM_ROUNDING * (answer.value.abs() - value.abs()).max(0.0);
            let errors = (of_precision / step + of_value, answer.slope_rounding);
            set_from_prox(&mut self.psi_latest, (&answer.vector, &answer.dual), value, errors);
        }
    }

    /// Gives the last step's answers this share of the averages. `objective` is at least the optimum.
    pub(crate) fn average_in(&mut self, share: f64, objective: f64) {
        if !self.bounds.can_bound {
            return;
        }
        self.average.blend(&self.search, share);
        if self.psi_latest.is_known() {
            self.psi_average.blend(&self.psi_latest, share);
        } else {
            self.psi_average.forget();
        }
        self.lower =
            self.lower.higher(self.bounds.bound(&self.average, &self.psi_average, objective));
    }

    /// Tries every bound that one answer gives.
    pub(crate) fn raise_bound(&mut self, f: &Minorant, objective: f64, landscape: &Landscape) {
        let (step, curvature) = (landscape.step_length(), self.curvature);
        let own = self.subgradient.as_mut().filter(|_| self.has_sloped_bound || curvature > 0.0);
        let psi = own.and_then(|own| own.against(f, step)).unwrap_or(&self.psi_latest);
        let bounds = &mut self.bounds;
        let mut bound = bounds.bound(f, psi, objective).higher(bounds.by_scaled_residual(f, psi));
        if curvature > 0.0 && psi.is_known() {
            let sum = self.sum.set(f, psi);
            bound =
                bound.higher(Bound::by_curvature(f, sum, (sum.length, sum.slope_error), curvature));
        }
        self.latest_rounding = if bound.value.is_finite() { bound.rounding } else { f64::INFINITY };
        self.lower = self.lower.higher(bound);
    }

    pub(crate) fn local(
        &mut self,
        f: &Minorant,
        of_center: &Assessment,
        landscape: &Landscape,
    ) -> Local {
        let step = landscape.step_length();
        let own = self.subgradient.as_mut().and_then(|own| own.against(f, step));
        let psi = Some(own.unwrap_or(&self.psi_latest)).filter(|psi| psi.is_known());
        let local = psi.map(|psi| self.sum.set(f, psi).local(&f.center, of_center, landscape));
        self.sum.slope.release();
        local.unwrap_or(Local::UNKNOWN).capped((of_center.upper - self.floor).next_up())
    }

    pub(crate) fn psi_noise(&mut self, psi: &dyn ConvexFunction, point: &[f64]) -> f64 {
        let jittered = self.sum.slope.renew();
        scatter(jittered, 0);
        jittered
            .iter_mut()
            .zip(point)
            .for_each(|(out, x)| *out = x * (1.0 + 8.0 * f64::EPSILON * *out));
        (psi.value(jittered) - psi.value(point)).abs()
    }

    pub(crate) fn snap(&mut self, f: &Minorant, step: f64, out: &mut [f64]) -> bool {
        self.subgradient.as_mut().is_some_and(|own| own.prox.snap(&f.center, &f.slope, step, out))
    }
}
