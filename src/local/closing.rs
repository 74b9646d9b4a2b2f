//! The last call of a solve, and the summing up of its evidence.

use super::descent::Iterate;
use super::evidence::{Evidence, Finding, Inner};
use super::solve::Solve;
use super::units::PAIRS;
use crate::accuracy::Function;
use crate::space;
use crate::space::{distance, norm};
use crate::tuning::{CLEAR, LEAP, MAX_REFINEMENTS, ROUNDINGS, STRIKES};

impl Solve<'_> {
    /// Makes the function's own state that of the point to be returned, by calls there until one is about as good
    /// as the answer that is kept. False if they are not finite.
    async fn revisit(&mut self) -> bool {
        let (Iterate { x, at, .. }, spare) = (&self.descent.current, &mut self.descent.trial.at);
        let (channel, mut failures) = (&mut *self.source.channel, 0);
        for _ in 0..MAX_REFINEMENTS {
            let tolerance = if failures == 0 { at.reading.tolerance } else { at.first_tolerance };
            channel.ask(x, tolerance, spare).await;
            failures += u32::from(!spare.is_finite());
            let is_as_good =
                spare.is_finite() && spare.level() <= CLEAR * at.level().max(tolerance);
            if is_as_good || failures >= STRIKES {
                break;
            }
        }
        spare.is_finite()
    }

    pub(super) async fn close(&mut self, finding: Finding, is_stuck: bool) -> Evidence {
        let was_finite = self.watch.is_evaluated;
        let has_left = was_finite && !self.source.channel.has_answered_at(&self.descent.current);
        let is_spoilt = has_left && !self.revisit().await;
        // An inner solver's floor may hide an error that a second answer, from another warm start, shows.
        let (kept, second) = (&self.descent.current.at, &self.descent.trial.at);
        let is_comparable = has_left && !is_spoilt && is_stuck && kept.floor.is_some();
        let change = if is_comparable { distance(&kept.gradient, &second.gradient) } else { 0.0 };
        let unseen = match finding {
            Finding::Jump(jump) => jump,
            // One direction of `n` shows about `1 / sqrt(n)` of the error. An inner solver's last change suggests the whole.
            Finding::Misfit { by_values, by_gradient, .. } => {
                let misfit = (by_values - by_gradient).abs();
                let most =
                    (CLEAR * (space::dimension(&self.descent.current.x) as f64).sqrt()).min(LEAP);
                self.source.sampler.controller.last_change().clamp(misfit, most * misfit)
            }
            Finding::Smooth | Finding::Flat | Finding::Undefined(_) => 0.0,
        };
        let here = if was_finite { self.ray() } else { None };
        let near = here.filter(|&ray| self.feasibility().is_near(ray, &self.limits()));
        let ray = near.or(self.watch.ray);
        let error = (self.descent.current.at.errors.gradient + unseen).max(change);
        let (mut estimate, scales) = (self.estimate_with(error), self.final_scales());
        if is_stuck && finding == Finding::Smooth && estimate > scales.aim(&self.limits()) {
            estimate = self.estimate_by_prox(error).await;
        }
        let (Iterate { x, at, .. }, controller) =
            (&self.descent.current, &self.source.sampler.controller);
        // Steps across a kink show any stiffness, so there only the examination's longest counts.
        let stiffness = self
            .descent
            .pairs
            .largest_stiffness(if matches!(finding, Finding::Jump(_)) { 1 } else { PAIRS });
        // Only an optimum of 0 brings the objective this near to 0, and then leaves nothing to gain.
        if is_stuck
            && matches!(finding, Finding::Smooth | Finding::Jump(_))
            && scales.size <= scales.default_acceptable()
        {
            estimate = estimate.min(scales.size + at.errors.value);
        }
        let (feasibility, largest_entry) =
            (self.feasibility(), if was_finite { self.largest_entry() } else { f64::INFINITY });
        self.source.channel.merit.iter_mut().for_each(|merit| merit.end_attempt());
        (self.watch.probation, self.watch.surveyed) = (None, None);
        (self.watch.setbacks, self.watch.reprieves, self.watch.drownings) = (0, 0, 0);
        Evidence {
            scales,
            estimate,
            slope: self.descent.slope,
            slope_error: at.errors.gradient,
            slope_rounding: ROUNDINGS * at.precision * stiffness * norm(x),
            largest_entry,
            has_survived: true,
            is_stuck,
            finding,
            feasibility,
            ray,
            inner: Inner {
                floor: at.floor,
                tolerance: at.reading.tolerance,
                residual: at.reading.residual,
                responds: controller.rates().is_some(),
                last_change: controller.last_change(),
                is_mostly_silent: controller.is_mostly_silent(),
                is_held: controller.is_held_by_limit(),
            },
            rounds: None,
            was_finite,
            is_spoilt,
        }
    }
}
