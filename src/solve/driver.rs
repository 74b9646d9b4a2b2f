//! The one loop: it resumes the method, routes each request, and judges the progress.

use super::built_in::{BuiltIn, is_usable};
use super::certificate::{Certificate, Verdict};
use super::journal::Journal;
use super::restart::GapRestart;
use super::stopping::{Clock, Limits, Watch};
use super::{Report, Status};
use crate::linalg::all_finite;
use crate::method::{Event, Impact, Machine, Role};
use crate::policy::{Feedback, Policy};
use crate::problem::Standing;
use crate::validate::POSITIVE;
use crate::{Effort, RequestKind, Result};

/// Who made a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// The driver, to make the start feasible.
    Start,
    Method(RequestKind, Role),
    /// The driver, to judge a point that the oracle proposed.
    Proposal,
    /// The driver, to judge the method's last iterate.
    Closing,
}

impl Origin {
    pub(super) fn kind(self) -> RequestKind {
        match self {
            Self::Start => RequestKind::Prox,
            Self::Method(kind, _) => kind,
            Self::Proposal | Self::Closing => RequestKind::Gradient,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    BetweenSteps,
    /// The method has its answer, and can go on.
    WithinStep,
    Open(Origin),
    /// The caller has been handed the request.
    Asked(Origin),
}

/// The step under way, or the last one.
pub(super) struct Plan {
    pub(super) impact: Option<Impact>,
    pub(super) effort: Effort,
    pub(super) work_before: f64,
    /// The work of the dearest call under this effort. The method's own inner solve is one call.
    pub(super) dearest_call: f64,
}

pub(super) struct Driver {
    pub(super) machine: Machine,
    pub(super) built_in: BuiltIn,
    pub(super) policy: Policy,
    pub(super) certificate: Certificate,
    pub(super) journal: Journal,
    pub(super) limits: Limits,
    pub(super) watch: Watch,
    /// `None` without momentum, or with restarts off.
    pub(super) gap_restart: Option<GapRestart>,
    pub(super) clock: Clock,
    pub(super) phase: Phase,
    pub(super) plan: Plan,
    pub(super) feedback: Feedback,
    /// The status and the counts. The rest is filled in when it is asked for.
    pub(super) tally: Report,
    /// The method's own iterate.
    pub(super) iterate: Vec<f64>,
    pub(super) of_iterate: Verdict,
    /// Whether the iterate is worth a request of its own at the iteration limit.
    pub(super) evaluates_last: bool,
    pub(super) is_check: bool,
    pub(super) returns_last: bool,
    /// The effort of the open request, before the limits cut it.
    pub(super) requested: Effort,
}

impl Driver {
    /// Does one small thing. It must be running, and owed no answer.
    pub(super) fn advance(&mut self) -> Result<()> {
        match self.phase {
            Phase::BetweenSteps => self.begin_step()?,
            Phase::WithinStep => self.resume_method(),
            Phase::Open(origin) | Phase::Asked(origin) => self.serve(origin),
        }
        Ok(())
    }

    fn begin_step(&mut self) -> Result<()> {
        if let Some(status) =
            self.watch.verdict(&self.certificate, self.tally.iterations, &self.limits)
        {
            self.end(status);
        } else if self.tally.iterations as f64 >= self.limits.max_iterations && !self.is_check {
            let Verdict { estimate, psi, .. } = self.of_iterate;
            if self.evaluates_last && estimate.is_nan() && psi.is_finite() {
                self.machine.point.copy_from_slice(&self.iterate);
                self.machine.psi = psi;
                let scale = self.plan.impact.map_or(1.0, |impact| impact.objective_unit);
                self.open(
                    Origin::Closing,
                    Effort { accuracy: scale * self.plan.effort.accuracy, ..self.plan.effort },
                );
            } else {
                self.end(Status::IterationLimit);
            }
        } else if let Some(status) = self.spent_limit() {
            self.end(status);
        } else {
            self.journal.reserve()?;
            if !self.opens_proposal() {
                self.phase = Phase::WithinStep;
            }
        }
        Ok(())
    }

    fn spent_limit(&self) -> Option<Status> {
        if self.tally.inner_work >= self.limits.max_work {
            return Some(Status::WorkLimit);
        }
        let is_late =
            self.limits.time_limit.is_finite() && self.clock.seconds() >= self.limits.time_limit;
        is_late.then_some(Status::TimeLimit)
    }

    fn opens_proposal(&mut self) -> bool {
        if self.machine.restart {
            return false;
        }
        let deadline = self.clock.instant_of(self.limits.time_limit);
        let standing = Standing {
            best: &self.certificate.best,
            gap: self.certificate.gap(),
            tolerance: self.limits.tolerance,
            deadline,
        };
        let oracle = self.built_in.oracle.as_mut();
        let Some(proposal) =
            oracle.and_then(|oracle| oracle.propose(&standing, &mut self.machine.point))
        else {
            return false;
        };
        self.tally.polish_steps += proposal.newton_steps;
        self.machine.psi = 0.0;
        self.open(Origin::Proposal, Effort::to_accuracy(proposal.accuracy));
        true
    }

    fn resume_method(&mut self) {
        if self.machine.restart {
            self.machine.point.copy_from_slice(&self.certificate.best);
            self.machine.psi = self.certificate.of_best.psi;
            self.iterate.copy_from_slice(&self.certificate.best);
            self.of_iterate = self.certificate.of_best;
        }
        if let Some(finding) = self.machine.resume() {
            let status =
                finding.as_ref().map_or(Status::CheckPassed, |(flaw, _)| Status::from(*flaw));
            self.tally.message = finding.map(|(_, evidence)| evidence).unwrap_or_default();
            return self.end(status);
        }
        let own_work = std::mem::take(&mut self.machine.own_work);
        self.tally.inner_work += own_work;
        self.plan.dearest_call += own_work;
        match self.machine.event.take() {
            Some(Event::Plan(impact)) => {
                (self.feedback.gap, self.feedback.tolerance) =
                    (self.certificate.gap(), self.limits.tolerance);
                (self.plan.impact, self.plan.effort) =
                    (Some(impact), self.policy.effort(&impact, &self.feedback));
                self.plan.dearest_call = 0.0;
                let remaining = self.limits.max_work - self.tally.inner_work;
                self.machine.effort = self.plan.effort;
                self.machine.own_work_limit = remaining;
            }
            Some(Event::Ask(kind, role)) => {
                self.open(Origin::Method(kind, role), self.machine.effort)
            }
            Some(Event::Stepped(step)) => self.finish_step(step),
            None => {}
        }
    }

    pub(super) fn open(&mut self, origin: Origin, effort: Effort) {
        if origin.kind() != RequestKind::Prox {
            self.machine.step = 0.0;
        }
        (self.phase, self.requested) = (Phase::Open(origin), effort);
    }

    fn serve(&mut self, origin: Origin) {
        let Effort { accuracy, max_work, .. } = self.requested;
        let is_exact = accuracy == 0.0 && max_work.is_infinite();
        // An exact request costs no work, so the step that the last work bought is completed.
        let limit = self.spent_limit().filter(|&status| !(is_exact && status == Status::WorkLimit));
        // A polish that the deadline cut short is still judged.
        if let Some(status) = limit.filter(|_| origin != Origin::Proposal) {
            return self.end(status);
        }
        let has_step = origin.kind() != RequestKind::Prox || (POSITIVE.contains)(self.machine.step);
        if !all_finite(&self.machine.point) || !has_step {
            return self.set_back(origin);
        }
        let remaining = if is_exact {
            max_work
        } else {
            max_work.min(self.limits.max_work - self.tally.inner_work)
        };
        self.machine.effort = Effort {
            accuracy,
            max_work: remaining,
            deadline: self.clock.instant_of(self.limits.time_limit),
        };
        if self.built_in.answer(origin.kind(), &mut self.machine) {
            self.accept(origin);
        } else {
            self.phase = Phase::Asked(origin);
        }
    }

    /// Takes the answer to the open request.
    pub(super) fn accept(&mut self, origin: Origin) {
        let (kind, exchange) = (origin.kind(), &mut *self.machine);
        let is_tuned = self.requested.accuracy > 0.0 || self.requested.max_work.is_finite();
        self.tally.oracle_calls += u64::from(kind != RequestKind::Prox || is_tuned);
        self.tally.inner_work = (self.tally.inner_work + exchange.answer.work).min(f64::MAX);
        self.plan.dearest_call = self.plan.dearest_call.max(exchange.answer.work);
        if !is_usable(kind, &mut exchange.answer) {
            return self.set_back(origin);
        }
        let role = if let Origin::Method(_, role) = origin { role } else { Role::Probe };
        match kind {
            _ if self.is_check => {}
            RequestKind::Gradient => self.certificate.observe_gradient(
                &exchange.point,
                exchange.psi,
                role,
                &exchange.answer,
            ),
            RequestKind::Prox => self.certificate.observe_prox(exchange.step, &exchange.answer),
            RequestKind::Residual => {}
        }
        self.phase = Phase::BetweenSteps;
        match origin {
            Origin::Method(..) => self.phase = Phase::WithinStep,
            Origin::Start => {
                self.iterate.copy_from_slice(&exchange.answer.vector);
                let psi = exchange.answer.value;
                self.start_at_iterate(psi);
            }
            Origin::Proposal => {
                let before = self.certificate.of_best.upper;
                self.certificate.assess(self.limits.tolerance);
                self.machine.restart = self.certificate.of_best.upper < before;
                self.finish_proposal();
            }
            Origin::Closing => {
                self.certificate.assess(self.limits.tolerance);
                self.of_iterate = self.certificate.of_latest;
            }
        }
    }

    pub(super) fn start_at_iterate(&mut self, psi: f64) {
        self.certificate.best.copy_from_slice(&self.iterate);
        (self.certificate.of_best, self.of_iterate) =
            (Verdict::unknown(psi), Verdict::unknown(psi));
    }

    /// A number was not finite. The method goes back to the best point, with a shorter step.
    fn set_back(&mut self, origin: Origin) {
        self.certificate.assess(self.limits.tolerance);
        match origin {
            Origin::Method(..) => (self.machine.restart, self.phase) = (true, Phase::WithinStep),
            Origin::Proposal => self.phase = Phase::BetweenSteps,
            Origin::Closing => {
                self.phase = Phase::BetweenSteps;
                return self.end(Status::IterationLimit);
            }
            Origin::Start => self.phase = Phase::Open(origin),
        }
        if self.watch.is_one_setback_too_many() {
            self.end(Status::NotFinite);
        }
    }
}
