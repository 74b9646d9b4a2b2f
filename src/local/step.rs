//! One iteration: a step, a remedy if it fails, and the decision whether to look for an ending.

use super::constraints::Stage;
use super::descent::{Outcome, Search, Source};
use super::evidence::{Evidence, Finding};
use super::probation::Probation;
use super::refutation::Ending;
use super::solve::Solve;

use crate::space;
use crate::space::max_abs;
use crate::tuning::{
    CAUTION, CLEAR, LEAP, MAX_REFINEMENTS, MEASURING_RATIO, PROBATION_FALL, STRIKES,
};

impl Solve<'_> {
    pub(super) async fn iterate_stepwise(&mut self) -> Outcome<Option<Evidence>> {
        if !self.watch.is_evaluated && !self.begin().await? {
            let finding = Finding::Undefined((&self.descent.current.at).into());
            return Ok(Some(self.close(finding, true).await));
        }
        if self.source.sampler.pin.is_some() {
            return Ok(None);
        }
        let aimed = self.steer().await?;
        if self.is_unbounded() {
            return Ok(Some(self.close(Finding::Smooth, false).await));
        }
        // Only the multipliers of the coming step show how stationary the point is.
        let has_stepped = std::mem::replace(&mut self.watch.has_just_stepped, false);
        if aimed.is_some()
            && has_stepped
            && !self.meets_gradient_tolerance()
            && self.are_constraints_settled()
            && self.has_passed_probation()
        {
            return self.conclude(false).await;
        }
        self.set_allowances();
        let mut is_stuck = false;
        if self.descent.slope > 0.0 && !self.meets_gradient_tolerance() {
            let search = match aimed {
                Some(reach) => self.descent.search(&mut self.source, reach).await?,
                None => self.descent.step(&mut self.source).await?,
            };
            if aimed.is_some() {
                self.follow_search(search);
            }
            self.watch.has_just_stepped = search.gain.is_some();
            let is_suspect = search.has_overshot || (search.gain.is_some() && self.is_far_leap());
            if is_suspect && !self.descent.pairs.is_empty() {
                self.source.sampler.controller.doubt();
            }
            if let Some(gain) = search.gain {
                self.advance(gain).await?;
                if self.notice_ray() {
                    return match self.is_unbounded() {
                        true => Ok(Some(self.close(Finding::Smooth, false).await)),
                        false => self.restore().await.map(|()| None),
                    };
                }
            }
            let (is_setback, has_drowned) = (self.is_setback(search), self.has_drowned());
            // Poor units lose steps in rounding, and let one variable's errors drown the slopes of the rest.
            let is_mended = (is_setback || has_drowned) && self.mend_units().await?;
            is_stuck = !is_mended
                && ((is_setback && !self.recover().await?) || has_drowned)
                && !self.ease_off().await?;
        }
        if self.source.sampler.pin.is_some() {
            return Ok(None);
        } else if self.meets_gradient_tolerance() {
            return self.confirm_gradient().await;
        } else if !self.are_constraints_settled() {
            self.watch.probation = None;
            // Slight weights hide the errors of the constraints' values from the gradient, which sets the tolerance.
            if aimed.is_some() && self.watch.records.idle_steps >= f64::from(STRIKES) {
                self.descent.caution = (0.5 * self.descent.caution).max(f64::EPSILON);
            }
            if (is_stuck || self.descent.slope == 0.0)
                && let Some(misfit) = self.press_on().await?
            {
                return Ok(Some(self.close(misfit, true).await));
            }
            return Ok(None);
        }
        let seen = self.feasibility();
        // The next step takes up the objective again.
        if seen.stage == Stage::Restoring && seen.is_acceptable(&self.limits()) {
            return Ok(None);
        }
        let is_stuck = is_stuck || matches!(seen.stage, Stage::Exhausted | Stage::Lost);
        let is_due = is_stuck
            || self.descent.slope == 0.0
            || (aimed.is_none() && self.has_passed_probation() && self.has_news());
        if is_due { self.conclude(is_stuck).await } else { Ok(None) }
    }

    /// Whether the step to `next` dwarfs `x` under constraints. Along a face of solutions, errors alone may drive that.
    fn is_far_leap(&self) -> bool {
        let (from, to) = (&self.descent.current, &self.descent.next);
        from.at.constrained.is_some()
            && from.at.errors.gradient > 0.0
            && space::distance(&from.x, &to.x) > 2.0 * space::norm(&from.x)
    }

    /// After a failed step, tests on a mere hope would fail as before, and clear the count of the setbacks each time.
    fn has_news(&self) -> bool {
        self.watch.has_just_stepped || self.estimate() <= self.scales().aim(&self.limits())
    }

    async fn conclude(&mut self, is_stuck: bool) -> Outcome<Option<Evidence>> {
        self.watch.scales = None;
        if self.feasibility().stage == Stage::Lost {
            let finding = self.examine_constraints().await?.unwrap_or(Finding::Smooth);
            return Ok(Some(Evidence { has_survived: false, ..self.close(finding, true).await }));
        } else if self.feasibility().is_outdone {
            return self.restore().await.map(|()| None);
        }
        Ok(match self.try_to_refute(is_stuck).await? {
            Some((finding, is_stuck)) => Some(self.close(finding, is_stuck).await),
            None => None,
        })
    }

    pub(super) async fn mend_units(&mut self) -> Outcome<bool> {
        let is_mended = self.watch.rescues < 2 * STRIKES && self.rescale().await?;
        self.watch.rescues += u32::from(is_mended);
        Ok(is_mended)
    }

    pub(super) async fn look_for_ending(&mut self, is_stuck: bool) -> Outcome<Option<Ending>> {
        if self.has_passed_probation() || is_stuck || self.descent.slope == 0.0 {
            self.watch.scales = None;
            return self.try_to_refute(is_stuck).await;
        }
        Ok(None)
    }

    fn has_passed_probation(&mut self) -> bool {
        let scales = self.scales();
        let (estimate, aim) = (self.hope(&scales), scales.aim(&self.limits()));
        if estimate <= aim {
            self.watch.probation.get_or_insert(Probation::new(self.watch.records.steps));
        }
        let (dimension, is_surveyed) =
            (space::dimension(&self.descent.current.x), self.is_survey_cheap());
        self.watch.scales = Some(scales);
        self.watch
            .probation
            .is_some_and(|now| now.is_passed((estimate, aim), dimension, is_surveyed))
    }

    /// Tells the steps which errors are too small to matter.
    pub(super) fn set_allowances(&mut self) {
        let scales = self.watch.scales.take().unwrap_or_else(|| self.scales());
        let (aim, curvature) = (scales.aim(&self.limits()), self.watch.course.least_curvature());
        // A value near 0 may be a difference of terms as large as its fall.
        let of_terms = CLEAR * scales.precision * scales.fall;
        self.descent.allowance = aim.min(scales.default_aim()) + of_terms + self.watch.roughness;
        self.descent.harmless_error =
            if curvature.is_finite() { (curvature * aim / PROBATION_FALL.1).sqrt() } else { 0.0 };
    }

    pub(super) fn is_setback(&self, search: Search) -> bool {
        let (records, current) = (self.watch.records, &self.descent.current);
        let has_climbed = records.idle_steps >= f64::from(STRIKES)
            && records.has_climbed((current.objective(), self.descent.noise(current)));
        search.gain.is_none()
            || has_climbed
            || records.idle_steps >= self.limits().patience.unwrap_or(records.patience())
    }

    /// Whether even the best answers have time and again had a gradient smaller than its error.
    fn has_drowned(&mut self) -> bool {
        let (at, slope) = (&self.descent.current.at, self.descent.slope);
        if at.floor.is_some() && at.errors.gradient > slope {
            self.watch.drownings += 1;
        } else if CLEAR * at.errors.gradient < slope {
            self.watch.drownings = 0;
        }
        self.watch.drownings >= STRIKES
    }

    /// Has the caller's own prox make the point feasible, once.
    pub(super) async fn project(&mut self) -> Outcome<()> {
        let (current, source) = (&mut self.descent.current, &mut self.source);
        if self.watch.needs_projection {
            // A prox with this step is a projection on the domain of `Psi`, up to rounding.
            source.prox_point().copy_from_slice(&current.x);
            current.psi =
                source.prox(f64::EPSILON, &mut current.x, &mut self.descent.direction).await?;
            source.channel.show(current);
            self.watch.needs_projection = false;
        }
        Ok(())
    }

    /// Evaluates the start. False if the answer is not finite.
    async fn begin(&mut self) -> Outcome<bool> {
        self.project().await?;
        self.watch.course.start.copy_from_slice(&self.descent.current.x);
        let first_length = self.adopt_scales();
        let (current, source) = (&mut self.descent.current, &mut self.source);
        if !source
            .sampler
            .sample(source.channel, &current.x, (f64::INFINITY, true), &mut current.at)
            .await
        {
            return Ok(false);
        }
        source.channel.show(current);
        // No shift of `x` or of `F` changes this step, unless it would be lost in the rounding of `x`.
        let length = (f64::EPSILON.sqrt() * max_abs(&current.x)).max(first_length);
        self.descent.blind_length = self.descent.pairs.is_empty().then_some(length);
        self.descent.settle(source).await?;
        self.weigh_constraints().await?;
        self.watch.is_evaluated = true;
        self.take_stock();
        self.watch.course.begin_stretch(self.descent.slope);
        Ok(true)
    }

    /// Takes the current answer as the one to improve on.
    pub(super) fn take_stock(&mut self) {
        let (objective, watch) = (self.descent.current.objective(), &mut *self.watch);
        watch.records.start_from(objective, self.descent.slope);
        if !watch.course.has_moved {
            watch.course.first_objective = objective;
            watch.course.first_true_objective = self.descent.current.true_objective();
        }
        self.source.channel.show(&self.descent.current);
    }

    /// Moves to the point that a search has found.
    pub(super) async fn advance(&mut self, gain: f64) -> Outcome<()> {
        (self.watch.surveyed, self.watch.gained) = (None, self.watch.gained + gain);
        // A limit may strike while the answer there is refined.
        if self.descent.next.at.is_due || self.descent.next.at.errors.gradient > 0.0 {
            self.source.channel.show(&self.descent.next);
        }
        self.learn_sensitivities(false);
        let curvature = self.descent.advance(&mut self.source).await?;
        let curvature = curvature.map(|curvature| curvature * self.credible_share());
        if self.descent.blind_length.is_some() {
            self.watch.course.forget_curvature(f64::INFINITY, self.descent.slope);
        }
        let aim =
            if self.watch.probation.is_some() { self.scales().aim(&self.limits()) } else { 0.0 };
        let (descent, watch) = (&mut *self.descent, &mut *self.watch);
        if !std::mem::replace(&mut watch.course.has_moved, true) {
            watch.course.first_gain = gain;
            watch.course.first_length =
                self.units.callers_distance(&descent.current.x, &descent.next.x);
        }
        watch.course.note_curvature(curvature);
        if watch
            .records
            .observe((descent.current.objective(), descent.noise(&descent.current)), descent.slope)
        {
            watch.course.begin_stretch(descent.slope);
            descent.caution = (CAUTION.1 * descent.caution).min(1.0);
            watch.setbacks = 0;
        }
        watch.probation = watch.probation.and_then(|probation| probation.after_step(gain, aim));
        if watch.records.steps % self.units.period() == 0.0 {
            self.rescale().await?;
        }
        Ok(())
    }

    /// The remedies for a step that gets nowhere: better answers for as long as there are any, and then
    /// a fresh memory. False if there is none left.
    pub(super) async fn recover(&mut self) -> Outcome<bool> {
        self.source.sampler.controller.doubt();
        let (of_trial, of_current) =
            (self.descent.trial.at.first_tolerance, self.descent.current.at.first_tolerance);
        let is_first = self.watch.setbacks == 0;
        let (ratio, before) =
            (if is_first { MEASURING_RATIO } else { LEAP }, self.descent.current.objective());
        let mut is_sharper = self.descent.refine(&mut self.source, ratio).await?;
        // Errors far below what a step deals in were not its hindrance.
        let (change, current) =
            (self.source.sampler.controller.last_change(), &self.descent.current);
        let of_value = (current.objective() - before).abs() / self.descent.first_order_gain;
        is_sharper &= is_first || LEAP * LEAP * of_value.max(change / self.descent.slope) > 1.0;
        // The trials may have been too rough, where the current answer is not.
        if !is_sharper && of_trial > MEASURING_RATIO * of_current {
            self.source.sampler.controller.keep_below(of_current);
            is_sharper = true;
        }
        self.watch.setbacks += 1;
        let forgets = !self.descent.pairs.is_empty() && (self.watch.setbacks > 1 || !is_sharper);
        let is_near = self.estimate() <= self.scales().aim(&self.limits());
        // Near the end, the tests of an ending are quicker than a fresh memory.
        let can_go_on = match self.watch.setbacks {
            setbacks if is_near => is_sharper && setbacks == 1,
            setbacks if is_sharper => setbacks <= MAX_REFINEMENTS as u32,
            setbacks => forgets && setbacks < STRIKES,
        };
        if forgets && can_go_on {
            self.descent.pairs.clear();
            self.restarted = true;
        }
        if is_sharper {
            self.descent.caution =
                (self.descent.caution * if is_first { 1.0 } else { CAUTION.0 }).max(f64::EPSILON);
            self.take_stock();
        }
        self.watch.records.idle_steps = 0.0;
        Ok(can_go_on)
    }
}
