//! The tests that an ending must survive: far tighter answers, a survey of the curvature, a kick for the variables
//! that have never moved, and a close look at the slope where nothing else vouches for it.

use super::constraints::Stage;
use super::descent::Outcome;
use super::evidence::{Evidence, Finding};
use super::solve::Solve;
use crate::tuning::{AIM, CLEAR, CONFIRMING_RATIOS, LEAP, MAX_REFINEMENTS, STRIKES};

/// What the last look found, and whether the steps can get no further.
pub(super) type Ending = (Finding, bool);

impl Solve<'_> {
    /// Returns the ending, unless a test shows that the solve should go on.
    pub(super) async fn try_to_refute(&mut self, is_stuck: bool) -> Outcome<Option<Ending>> {
        if is_stuck {
            for _ in 0..MAX_REFINEMENTS {
                self.descent.refine(&mut self.source, LEAP).await?;
            }
            if self.watch.course.least_curvature().is_infinite() {
                self.descent.look_far(&mut self.source).await?;
            }
            if self.is_hopeless(self.watch.course.least_curvature()) {
                // That curvature may be from far back. A survey of every direction can find out.
                let here = self.curvature_of_pairs();
                if here.is_infinite() || self.is_hopeless(here) || !self.has_few_directions() {
                    return Ok(Some((Finding::Smooth, true)));
                }
                self.watch.course.forget_curvature(here, self.descent.slope);
            }
            if let Some(misfit) = self.examine_constraints().await? {
                return Ok(Some((misfit, true)));
            }
            // A wrong gradient lets the survey find a little more to gain time after time.
            self.watch.rescues += 1;
            if self.watch.rescues > 2 * STRIKES {
                match self.examine().await? {
                    Some(misfit @ Finding::Misfit { is_sure: true, .. }) => {
                        return Ok(Some((misfit, true)));
                    }
                    Some(_) => {}
                    None => return Ok(self.go_on_after_all()),
                }
            }
        } else if !self.confirm(Self::is_estimate_within_aim).await? {
            return Ok(self.go_on_after_all());
        } else if self.feasibility().stage == Stage::Restoring
            // A Jacobian that lacks a row makes any point look like the least violation.
            && let Some(misfit) = self.examine_constraints().await?
        {
            return Ok(Some((misfit, true)));
        }
        let (before, aim) = (self.estimate(), self.scales().aim(&self.limits()));
        let is_in_doubt = is_stuck
            || before > aim
            || self.is_survey_cheap()
            || self.may_hide_a_gain()
            || self.has_laggard();
        if is_in_doubt && self.descent.slope > 0.0 {
            let has_moved = self.survey().await?;
            // An estimate that the survey has raised must pass its probation again.
            if has_moved || (!is_stuck && self.estimate() > before.clamp(aim / LEAP, aim)) {
                self.rescale().await?;
                return Ok(self.go_on_after_all());
            }
        }
        if self.follow_ray().await? {
            return Ok(self.go_on_after_all());
        }
        let Some(finding) = self.kick().await? else { return Ok(self.go_on_after_all()) };
        // A slope that has fallen far rules out a kink, and answers that converge rule out a floor.
        let (slope, at) = (self.descent.slope, &self.descent.current.at);
        let is_vouched_for = !is_stuck
            && self.feasibility().stage == Stage::Optimising
            && ((at.is_converging && at.floor.is_none())
                || (self.watch.surveyed.is_some() && self.watch.is_gradient_borne_out))
            && LEAP * slope <= self.watch.course.largest_recent_slope();
        if finding == Finding::Flat || slope == 0.0 || is_vouched_for {
            return Ok(Some((finding, is_stuck || slope == 0.0)));
        }
        let Some(finding) = self.examine().await? else { return Ok(self.go_on_after_all()) };
        Ok(Some((finding, is_stuck || finding != Finding::Smooth)))
    }

    /// Whether the best answer's error dwarfs the slope and by itself rules out convergence, so that no test could tell more.
    fn is_hopeless(&self, curvature: f64) -> bool {
        let at = &self.descent.current.at;
        let of_error = at.errors.gradient * (at.errors.gradient / curvature);
        at.floor.is_some()
            && CLEAR * at.errors.gradient > self.descent.slope
            && of_error > CLEAR * self.final_scales().acceptable(&self.limits())
    }

    fn is_estimate_within_aim(&self) -> bool {
        let scales = self.scales();
        self.hope(&scales) <= scales.aim(&self.limits()) && self.are_constraints_settled()
    }

    fn go_on_after_all<T>(&mut self) -> Option<T> {
        self.reprieve();
        None
    }

    pub(super) fn reprieve(&mut self) {
        (self.watch.probation, self.watch.surveyed, self.watch.setbacks) = (None, None, 0);
        self.take_stock();
    }

    /// A gradient within its tolerance needs only tighter answers.
    pub(super) async fn confirm_gradient(&mut self) -> Outcome<Option<Evidence>> {
        if !self.confirm(Self::meets_gradient_tolerance).await? {
            return Ok(None);
        }
        let is_at_start = !self.watch.course.has_moved;
        let finding = if is_at_start { self.kick().await? } else { Some(Finding::Smooth) };
        let Some(finding) = finding else { return Ok(self.go_on_after_all()) };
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

    /// Asks for tighter answers until their changes fall, and the value is as accurate as the tolerance. False if
    /// one of them makes the claim fail.
    async fn confirm(&mut self, holds: fn(&Self) -> bool) -> Outcome<bool> {
        let (controller, at) = (&self.source.sampler.controller, &self.descent.current.at);
        if self.source.sampler.pin.is_some()
            || (controller.is_ignored() && at.reading.tolerance <= controller.tightest())
        {
            return Ok(true);
        }
        for attempt in 0..MAX_REFINEMENTS {
            let has_changed =
                self.descent.refine(&mut self.source, CONFIRMING_RATIOS[attempt.min(1)]).await?;
            self.take_stock();
            if !holds(self) {
                return Ok(false);
            }
            let (scales, at) = (self.scales(), &self.descent.current.at);
            let is_sharp = at.errors.value <= scales.aim(&self.limits()).max(AIM * scales.size);
            if (has_changed && at.is_converging && attempt > 0 && is_sharp) || at.floor.is_some() {
                break;
            }
        }
        Ok(true)
    }
}
