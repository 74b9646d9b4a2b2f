//! Conjugate gradients on the true Hessian, by probes from a point that stays where it is.
//!
//! The steps learn only the curvature of the directions that dominate the slope. Where units differ by many
//! powers of ten, or rounding holds the slope up, a flat direction never gets its turn. A probe needs no gain, so
//! it can be as long as it takes to show a curvature. Each goes along what the earlier ones leave of the slope,
//! with every variable weighed by its own stiffness.

use super::descent::{Outcome, Reach};
use super::probe::{Depth, Probe};
use super::solve::Solve;
use crate::linalg::add_scaled;
use crate::space;
use crate::space::{dot, norm};
use crate::tuning::{ACCEPTABLE, AIM, CLEAR, CURVATURE_WINDOW, LEAP, PROBATION_FALL, ROUNDINGS};

impl Solve<'_> {
    /// Whether few probes try every direction, and each costs no more than a step.
    pub(super) fn is_survey_cheap(&self) -> bool {
        self.descent.current.at.errors.gradient == 0.0 && self.has_few_directions()
    }

    pub(super) fn has_few_directions(&self) -> bool {
        space::dimension(&self.descent.current.x)
            <= CURVATURE_WINDOW.min(self.descent.pairs.capacity)
    }

    /// Whether the estimate in units that hide nothing is far worse than the plain one.
    pub(super) fn may_hide_a_gain(&mut self) -> bool {
        let (least_gain, estimate, descent) =
            (self.telling_gain(), self.estimate(), &*self.descent);
        let hidden = self.units.unit_free_estimate(
            &descent.pairs,
            descent.projected_gradient(),
            least_gain / AIM,
        );
        hidden > least_gain
            || (hidden > LEAP * estimate && hidden * PROBATION_FALL.1.sqrt() > least_gain)
    }

    /// Whether a variable with a slope has moved far less for its size than chance explains. The steps may
    /// then have missed a valley that leads along it.
    pub(super) fn has_laggard(&self) -> bool {
        let (x, start) = (&self.descent.current.x, &self.watch.course.start);
        let share = |i: usize| (x[i] - start[i]).abs() / x[i].abs().max(start[i].abs());
        let largest_share = space::largest((0..x.len()).map(share).fold(0.0, f64::max));
        let least_share = largest_share / (LEAP * space::dimension(x) as f64);
        let (slopes, least_gain) = (self.descent.projected_gradient(), self.telling_gain());
        space::any(
            (0..x.len()).any(|i| share(i) < least_share && (slopes[i] * x[i]).abs() > least_gain),
        )
    }

    /// A slope below this is what rounding or the inner solver's floor leaves of one that has been projected away, or that constraints hold.
    pub(super) fn least_tangent_slope(&self) -> f64 {
        let (slope, at) = (self.descent.slope, &self.descent.current.at);
        if at.constrained.is_none() {
            return f64::EPSILON * slope;
        }
        let pull = self.feasibility().pull;
        let of_floor = if at.floor.is_some() { CLEAR * at.errors.gradient } else { 0.0 };
        (ROUNDINGS * ROUNDINGS * f64::EPSILON * slope)
            .max(self.relative_rounding() * pull)
            .max(of_floor.min(AIM * pull))
    }

    /// Leaves what Newton's step would gain in `watch.surveyed`, if the probes account for the whole slope.
    /// True if it has moved on.
    pub(super) async fn survey(&mut self) -> Outcome<bool> {
        let least_gain = self.telling_gain();
        let dimension = space::dimension(&self.descent.direction);
        let most = dimension.min(self.descent.pairs.capacity).min(CURVATURE_WINDOW);
        self.descent.find_face(&mut self.source).await?;
        let mut probes = 0;
        let least_rest = self.least_tangent_slope();
        self.watch.is_gradient_borne_out = true;
        let is_held = self.descent.slope < ACCEPTABLE * self.feasibility().pull;
        let (explained, rest, has_looked) = loop {
            let descent = &mut *self.descent;
            descent.aim(|_, slope| -slope);
            let explained = descent.pairs.remove_explained(&mut descent.direction, probes);
            self.keep_to_tangent();
            let descent = &mut *self.descent;
            let rest =
                self.units.unit_free_estimate(&descent.pairs, &descent.direction, least_gain / AIM);
            // Where there are few directions, all are tried.
            let is_enough = most < dimension && probes > 0 && PROBATION_FALL.1 * rest <= least_gain;
            let left = norm(&descent.direction);
            let of_rounding = rest.min(self.gain_of_long_move(left));
            if left <= least_rest && is_held {
                break (explained, of_rounding, true);
            } else if probes == most || is_enough || left <= least_rest {
                break (explained, rest, probes > 0);
            }
            let descent = &mut *self.descent;
            if !descent.pairs.is_empty() {
                descent
                    .direction
                    .iter_mut()
                    .zip(&self.units.stiffness)
                    .for_each(|(entry, stiffness)| *entry /= stiffness);
            }
            self.keep_to_tangent();
            let descent = &mut *self.descent;
            descent.pairs.make_conjugate(&mut descent.direction, probes);
            let depth = if probes > 0 { self.depth_of_slope() } else { Depth::Clear };
            match self.probe(least_gain, depth).await? {
                Probe::Bends => probes += 1,
                Probe::Falls => return self.follow(least_gain).await,
                Probe::Rounding => break (explained, of_rounding, true),
                Probe::Failed => break (explained, rest, probes > 0),
            }
        };
        self.descent.measure_slope(&mut self.source).await?;
        // Beside a far stiffer penalty, rounding spoils the probes' conjugacy.
        let is_sharp =
            self.source.channel.merit.as_ref().is_none_or(|merit| merit.growth() < LEAP * LEAP);
        let is_complete = is_sharp && has_looked && rest <= explained.max(least_gain / LEAP);
        self.watch.is_gradient_borne_out &= is_complete;
        if is_complete || explained > self.estimate() {
            self.watch.surveyed = Some(explained + if is_complete { rest } else { 0.0 });
        }
        if explained <= least_gain {
            return Ok(false);
        }
        let descent = &mut *self.descent;
        let mut newton = std::mem::take(&mut descent.direction);
        newton.fill(0.0);
        descent
            .pairs
            .latest(probes)
            .for_each(|(s, _)| add_scaled(&mut newton, -dot(s, descent.projected_gradient()), s));
        descent.direction = newton;
        self.follow(least_gain).await
    }

    /// Searches along the direction, and moves on if that gains enough, or gains at all and is not yet a habit.
    pub(super) async fn follow(&mut self, least_gain: f64) -> Outcome<bool> {
        let Some(gain) = self.descent.search(&mut self.source, Reach::Free).await?.gain else {
            return Ok(false);
        };
        let is_promising = self.watch.surveyed.is_some_and(|estimate| estimate > least_gain);
        if gain <= least_gain && !(is_promising && self.watch.may_reprieve()) {
            return Ok(false);
        }
        self.advance(gain).await?;
        if self.source.sampler.pin.is_none() {
            self.notice_ray();
        }
        self.rescale().await?;
        Ok(true)
    }
}
