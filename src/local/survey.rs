//! Conjugate gradients on the true Hessian, by probes from a point that stays where it is.
//!
//! The steps learn only the curvature of the directions that dominate the slope. Where units differ by many
//! powers of ten, or rounding holds the slope up, a flat direction never gets its turn. A probe needs no gain, so
//! it can be as long as it takes to show a curvature. Each goes along what the earlier ones leave of the slope,
//! with every variable weighed by its own stiffness.

use super::descent::{Outcome, Reach};
use super::solve::Solve;
use crate::linalg::{add_scaled, scale};
use crate::space;
use crate::space::{dot, dot_abs, norm};
use crate::tuning::{ACCEPTABLE, AIM, CLEAR, CURVATURE_WINDOW, LEAP, PROBATION_FALL, ROUNDINGS};
use std::mem::swap;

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

    /// A slope below this is what rounding leaves of one that has been projected away, or that constraints hold.
    pub(super) fn least_tangent_slope(&self) -> f64 {
        let (slope, at) = (self.descent.slope, &self.descent.current.at);
        if at.constrained.is_none() {
            return f64::EPSILON * slope;
        }
        let rounding = ROUNDINGS * f64::EPSILON;
        (ROUNDINGS * rounding * slope)
            .max(rounding.max(CLEAR * at.precision) * self.feasibility().pull)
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
            if left <= least_rest && is_held {
                // Probes would find no curvature in rounding errors, and follow them for ever.
                break (explained, rest.min(self.gain_of_long_move(left)), true);
            } else if probes == most || is_enough || left <= least_rest {
                break (explained, rest, probes > 0);
            }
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
            match self.probe(least_gain).await? {
                Some(curvature) if curvature > 0.0 => probes += 1,
                Some(_) => return self.follow(least_gain).await,
                None => break (explained, rest, probes > 0),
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

    /// Takes a pair along the direction, and returns its curvature. That is 0 where the objective falls far, or does
    /// not bend upwards, and the direction then leads there. `None` if no probe can be made.
    async fn probe(&mut self, least_gain: f64) -> Outcome<Option<f64>> {
        let descent = &mut *self.descent;
        let size = norm(&descent.direction);
        if !size.is_normal() {
            return Ok(None);
        }
        let downhill = -dot(&descent.direction, descent.projected_gradient());
        scale(&mut descent.direction, size.recip().copysign(downhill));
        // Short, so that a bent valley looks straight, but far above the rounding of the gradient.
        let least =
            descent.current.at.precision.sqrt() * dot_abs(&descent.direction, &descent.current.x);
        let curvature = self.watch.course.least_curvature().min(descent.pairs.theta);
        let action = least_gain / LEAP;
        let guess = (action * size / downhill.abs()).min((action / curvature).sqrt()).max(least);
        let Ok((length, chord)) = self.find_chord((guess, least), action).await? else {
            return Ok(None);
        };
        self.watch.is_gradient_borne_out &=
            CLEAR * (chord.misfit().abs() + chord.value_noise) <= chord.bend();
        if chord.last <= chord.first || chord.sure_gain() > least_gain {
            scale(&mut self.descent.direction, length);
            return Ok(Some(0.0));
        }
        swap(&mut self.descent.next, &mut self.descent.trial);
        let curvature = self.descent.learn_from_next(&mut self.source).await?;
        self.watch.course.note_curvature(curvature);
        Ok(curvature)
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
        self.rescale().await?;
        Ok(true)
    }
}
