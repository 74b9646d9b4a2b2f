//! The tests that an ending must survive: a search in units that hide nothing, a far tighter answer, a kick for
//! the variables that have never moved, and a close look at the slope where nothing else vouches for it.

use super::descent::{Iterate, Outcome, Reach};
use super::evidence::{Evidence, Finding, Inner, Undefined};
use super::step::Solve;
use super::units::PAIRS;
use crate::accuracy::{Function, Sample};
use crate::linalg::{add_scaled, dot, norm, scale, scatter};
use crate::tuning::{
    AIM, CLEAR, CONFIRMING_RATIO, LEAP, MAX_REFINEMENTS, MEASURING_RATIO, ROUNDINGS, SPAN, STRIKES,
};
use std::mem::swap;

impl Solve<'_> {
    /// Returns the evidence, unless a test shows that the solve should go on.
    pub(super) async fn try_to_refute(&mut self, is_stuck: bool) -> Outcome<Option<Evidence>> {
        for _ in 0..if is_stuck { MAX_REFINEMENTS } else { 0 } {
            self.descent.refine(&mut self.source, LEAP).await?;
        }
        if !is_stuck && !self.confirm().await? {
            return Ok(self.reprieve());
        }
        let aim = self.scales().aim(&self.limits());
        if self.descent.slope > 0.0
            && (is_stuck
                || self.is_survey_cheap()
                || self.estimate() > aim
                || self.may_hide_a_gain())
        {
            let before = self.estimate();
            // An estimate that the survey has raised must pass its probation again.
            if self.survey().await?
                || (!is_stuck && self.estimate() > aim.min(before.max(aim / LEAP)))
            {
                self.rescale().await?;
                return Ok(self.reprieve());
            }
        }
        let Some(finding) = self.kick().await? else { return Ok(self.reprieve()) };
        // A slope that has fallen far rules out a kink, and a tighter answer that differs rules out a floor.
        let (slope, at) = (self.descent.slope, &self.descent.current.at);
        let is_vouched_for = !is_stuck
            && at.is_converging
            && at.floor.is_none()
            && LEAP * slope <= self.watch.course.largest_recent_slope();
        if finding == Finding::Flat || slope == 0.0 || is_vouched_for {
            return Ok(Some(self.close(finding, is_stuck || slope == 0.0).await));
        }
        match self.examine().await? {
            Some(finding) => {
                Ok(Some(self.close(finding, is_stuck || finding != Finding::Smooth).await))
            }
            None => Ok(self.reprieve()),
        }
    }

    fn reprieve(&mut self) -> Option<Evidence> {
        (self.watch.probation, self.watch.surveyed, self.watch.setbacks) = (None, None, 0);
        self.take_stock();
        None
    }

    /// A gradient within its tolerance needs only a tighter answer.
    pub(super) async fn confirm_gradient(&mut self) -> Outcome<Option<Evidence>> {
        self.descent.refine(&mut self.source, MEASURING_RATIO * MEASURING_RATIO).await?;
        self.descent.settle(&mut self.source).await?;
        if !self.meets_gradient_tolerance() {
            return Ok(None);
        }
        let is_at_start = !self.watch.course.has_moved;
        let finding = if is_at_start { self.kick().await? } else { Some(Finding::Smooth) };
        let Some(finding) = finding else { return Ok(self.reprieve()) };
        Ok(Some(Evidence { has_survived: false, ..self.close(finding, false).await }))
    }

    /// A gain that would refute the estimate, and that the values can show.
    pub(super) fn telling_gain(&self) -> f64 {
        let current = &self.descent.current;
        let lasting =
            if current.at.floor.is_some() { CLEAR * current.at.errors.value } else { 0.0 };
        self.scales()
            .aim(&self.limits())
            .max(self.descent.rounding(current) + lasting + self.watch.roughness)
    }

    /// Asks for a far tighter answer, and on until the changes fall and the value is within the tolerance. False if the estimate
    /// then no longer is.
    async fn confirm(&mut self) -> Outcome<bool> {
        let controller = &self.source.sampler.controller;
        if controller.is_ignored()
            && self.descent.current.at.reading.tolerance <= controller.tightest()
        {
            return Ok(true);
        }
        for attempt in 0..MAX_REFINEMENTS {
            let ratio = if attempt == 0 { SPAN } else { CONFIRMING_RATIO / SPAN };
            let has_changed = self.descent.refine(&mut self.source, ratio).await?;
            self.take_stock();
            let (scales, at) = (self.scales(), &self.descent.current.at);
            let aim = scales.aim(&self.limits());
            if self.hope(&scales) > aim {
                return Ok(false);
            }
            let is_sharp = at.errors.value <= aim.max(AIM * scales.size);
            if (has_changed && at.is_converging && attempt > 0 && is_sharp) || at.floor.is_some() {
                break;
            }
        }
        Ok(true)
    }

    /// Moves the variables that have never left the start and have no slope, as at a saddle. Each further kick
    /// goes where the last one met the least curvature. `None` if one gains.
    async fn kick(&mut self) -> Outcome<Option<Finding>> {
        let (least_gain, tolerance) =
            (self.telling_gain(), self.descent.current.at.reading.tolerance);
        let (descent, course) = (&mut *self.descent, &self.watch.course);
        let is_idle = |current: &Iterate, i: usize| {
            current.at.gradient[i] == 0.0 && current.x[i] == course.start[i]
        };
        scatter(&mut descent.direction, 0);
        for (i, entry) in descent.direction.iter_mut().enumerate() {
            let size = descent.current.x[i].abs().max(self.units.metric.unit(i).recip()) / LEAP;
            *entry = if is_idle(&descent.current, i) {
                size * (*entry + 0.5f64.copysign(*entry))
            } else {
                0.0
            };
        }
        let (length, mut is_flat, mut has_tried) = (norm(&descent.direction), true, false);
        for _ in 0..if length > 0.0 { STRIKES + 1 } else { 0 } {
            descent.place_trial(&mut self.source, 1.0, Reach::Free).await?;
            let (trial, current, source) = (&mut descent.trial, &descent.current, &mut self.source);
            if trial.x == current.x
                || !source
                    .sampler
                    .sample_at(source.channel, &trial.x, tolerance, &mut trial.at)
                    .await
            {
                scale(&mut descent.direction, -1.0);
                continue;
            }
            let step = descent.trial_step();
            if step.change < -(least_gain + step.noise) {
                swap(&mut descent.next, &mut descent.trial);
                self.advance(-step.change).await?;
                return Ok(None);
            }
            (is_flat, has_tried) =
                (is_flat && step.change == 0.0 && step.last_slope == step.first_slope, true);
            // A step of steepest descent on the kicked variables removes the stiffest part of the kick.
            let (bend, current) = (&mut descent.trial.at.gradient, &descent.current);
            bend.iter_mut()
                .enumerate()
                .for_each(|(i, entry)| *entry *= f64::from(u8::from(is_idle(current, i))));
            let share = dot(bend, &descent.direction) / dot(bend, bend);
            add_scaled(&mut descent.direction, -share, bend);
            let rest = norm(&descent.direction) / length;
            if !(share.is_normal() && rest > f64::EPSILON.sqrt()) {
                break;
            }
            scale(&mut descent.direction, rest.recip());
        }
        let is_unknown =
            is_flat && has_tried && !course.has_moved && norm(&descent.current.at.gradient) == 0.0;
        Ok(Some(if is_unknown { Finding::Flat } else { Finding::Smooth }))
    }

    pub(super) fn undefined_part(&self, sample: &Sample) -> Undefined {
        if sample.value.is_finite() { Undefined::Gradient } else { Undefined::Value }
    }

    /// Calls the function at the point to be returned, unless the last call was there, and sums up.
    pub(super) async fn close(&mut self, finding: Finding, is_stuck: bool) -> Evidence {
        let (Iterate { x, at, .. }, spare) = (&self.descent.current, &mut self.descent.trial.at);
        let (channel, was_finite) = (&mut *self.source.channel, self.watch.is_evaluated);
        let mut is_spoilt = false;
        if was_finite && !channel.has_answered_at(x) {
            is_spoilt = true;
            for tolerance in [at.reading.tolerance, at.first_tolerance] {
                if is_spoilt {
                    channel.ask(x, tolerance, spare).await;
                    is_spoilt = !spare.is_finite();
                }
            }
        }
        let unseen = match finding {
            Finding::Jump(jump) => jump,
            // One direction shows only a part of the error. An inner solver's last change suggests the whole.
            Finding::Misfit { by_values, by_gradient, .. } => {
                let misfit = (by_values - by_gradient).abs();
                self.source.sampler.controller.last_change().clamp(misfit, LEAP * misfit)
            }
            Finding::Smooth | Finding::Flat | Finding::Undefined(_) => 0.0,
        };
        let ray = if was_finite { self.ray() } else { None };
        let (Iterate { x, at, .. }, controller) =
            (&self.descent.current, &self.source.sampler.controller);
        // Steps across a kink show any stiffness, so there only the examination's longest counts.
        let stiffness = self
            .descent
            .pairs
            .largest_stiffness(if matches!(finding, Finding::Jump(_)) { 1 } else { PAIRS });
        let (mut estimate, scales) =
            (self.estimate_with(at.errors.gradient + unseen), self.scales());
        // Only an optimum of 0 brings the objective this near to 0, and then leaves nothing to gain.
        if is_stuck && finding == Finding::Smooth && scales.size <= scales.default_acceptable() {
            estimate = estimate.min(scales.size + at.errors.value);
        }
        (self.watch.probation, self.watch.surveyed) = (None, None);
        (self.watch.setbacks, self.watch.reprieves, self.watch.drownings) = (0, 0, 0);
        Evidence {
            scales,
            estimate,
            slope: self.descent.slope,
            slope_error: at.errors.gradient,
            slope_rounding: ROUNDINGS * at.precision * stiffness * norm(x),
            largest_entry: if was_finite { self.largest_entry() } else { f64::INFINITY },
            has_survived: true,
            is_stuck,
            finding,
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
            was_finite,
            is_spoilt,
        }
    }
}
