//! One probe of a survey.
//!
//! Where the minimum is not unique, all that is left of the slope in the end is rounding. That points along
//! the minima, where nothing bends, so it would promise a gain however far the solve followed it. It is
//! probed all the same, since it may be the only sign of a saddle.

use super::descent::{Descent, Outcome};
use super::solve::Solve;
use crate::linalg::scale;
use crate::space::{self, dot, dot_abs, dot_difference, norm, sum_of};
use crate::tuning::{CLEAR, LEAP, ROUNDINGS};
use std::mem::swap;

pub(super) enum Probe {
    /// The pairs have taken it in.
    Bends,
    /// The objective falls far, or does not bend upwards. The direction leads there.
    Falls,
    /// The gain that it promises is made of rounding errors.
    Rounding,
    Failed,
}

/// How a slope compares with the rounding of the gradient.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    Clear,
    /// Within that of the Hessian's product with `x`. A sum of squares is more accurate than that.
    Doubtful,
    /// Within that of a sum of squares too.
    Lost,
}

impl Solve<'_> {
    /// Of the slope along the direction. Each variable is weighed by its stiffness, so no choice of units changes it.
    pub(super) fn depth_of_slope(&self) -> Depth {
        let current = &self.descent.current;
        let slope = dot(&self.descent.direction, self.descent.projected_gradient());
        let (square, of_point) =
            (slope / self.weighed(&self.descent.direction) * slope, self.weighed(&current.x));
        let noise = self.relative_rounding().powi(2) * space::dimension(&current.x) as f64;
        let of_value = 2.0 * current.objective().abs();
        if square <= noise * of_value {
            Depth::Lost
        } else if square <= noise * (of_point + of_value) {
            Depth::Doubtful
        } else {
            Depth::Clear
        }
    }

    /// What is left of terms that should cancel, for their size. Few digits cannot afford a wide margin.
    pub(super) fn relative_rounding(&self) -> f64 {
        (ROUNDINGS * f64::EPSILON).max(CLEAR * self.descent.current.at.precision)
    }

    /// What the stiffness of each variable alone makes of this move.
    fn weighed(&self, step: &[f64]) -> f64 {
        sum_of([step, &self.units.stiffness], |[entry, stiffness]| entry * stiffness * entry)
    }

    /// Takes a pair along the direction.
    pub(super) async fn probe(&mut self, least_gain: f64, depth: Depth) -> Outcome<Probe> {
        let descent = &mut *self.descent;
        let size = norm(&descent.direction);
        if !size.is_normal() {
            return Ok(Probe::Failed);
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
            return Ok(Probe::Failed);
        };
        let (at, rise) = (&self.descent.current.at, chord.last - chord.first);
        let falls = rise <= 0.0 || chord.sure_gain() > least_gain;
        let is_flat =
            rise.abs() < at.precision.sqrt() * self.weighed(&self.descent.direction) * chord.length;
        // A rough level's gradient belongs to no function. With such a pair the steps would follow its errors.
        let is_idle = !falls
            && self.source.sampler.pin.is_some()
            && chord.first.powi(2) * chord.length < action * rise;
        swap(&mut self.descent.next, &mut self.descent.trial);
        if is_flat && is_idle {
            return Ok(Probe::Failed);
        } else if is_flat
            && (depth == Depth::Lost
                || (depth == Depth::Doubtful && !self.is_slope_repeated().await?))
        {
            return Ok(Probe::Rounding);
        }
        self.watch.is_gradient_borne_out &=
            CLEAR * (chord.misfit().abs() + chord.value_noise) <= chord.bend();
        if falls {
            scale(&mut self.descent.direction, length);
            return Ok(Probe::Falls);
        }
        let curvature = self.descent.learn_from_next(&mut self.source).await?;
        self.watch.course.note_curvature(curvature);
        Ok(match curvature {
            Some(curvature) if curvature > 0.0 => Probe::Bends,
            Some(_) => Probe::Falls,
            None => Probe::Failed,
        })
    }

    /// Whether two points next to this one have the same slope along the direction. It spoils the trial.
    async fn is_slope_repeated(&mut self) -> Outcome<bool> {
        let (direction, current) = (&self.descent.direction, &self.descent.current);
        let length = ROUNDINGS * current.at.precision * dot_abs(direction, &current.x);
        let slope = dot(direction, self.descent.projected_gradient());
        for length in [length, CLEAR * length] {
            if self.chord(length).await?.is_err() {
                continue;
            }
            // The chord's own slopes are along a step that rounding has turned.
            let Descent { direction, current, trial, .. } = &*self.descent;
            let change = dot_difference(direction, &trial.at.gradient, &current.at.gradient);
            if LEAP * change.abs() > slope.abs() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
