//! The policy's side of a solve: the effort granted to each step, and what became of it.

use super::proof::certificate::Certificate;
use crate::Iteration;
use crate::certified::method::{Exchange, Impact, Step};
use crate::certified::policy::{Feedback, Outcome, Policy};
use crate::linalg::norm;
use crate::{Answer, Effort, Result};
use std::time::Instant;

const MIN_AUDIT_WORK: f64 = 300.0;

/// How the last step went, for a diagnosis.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LastStep {
    pub(super) asked: f64,
    pub(super) achieved: f64,
    /// `achieved`, in units of the objective.
    pub(super) error: f64,
    pub(super) ran_out: bool,
    pub(super) lipschitz: f64,
}

pub(super) struct Steering {
    policy: Policy,
    feedback: Feedback,
    /// Of the step under way, or of the last one. `None` before the first.
    impact: Option<Impact>,
    granted: Effort,
    /// The solve's work before that step.
    work_before: f64,
    /// The work of its dearest call under this grant. The method's own inner solve is one call.
    dearest_call: f64,
    accumulated_error: f64,
    missed_accuracies: u64,
    last_step: LastStep,
}

impl Steering {
    /// `magnitude` is about how large the objective is, or 0.
    pub(super) fn new(policy: Policy, magnitude: f64) -> Self {
        Self {
            granted: policy.reference_effort(),
            policy,
            feedback: Feedback { magnitude, ..Feedback::AT_START },
            impact: None,
            work_before: 0.0,
            dearest_call: 0.0,
            accumulated_error: 0.0,
            missed_accuracies: 0,
            last_step: LastStep::default(),
        }
    }

    /// The effort for the coming step, or for another trial of it. `calibrated` is the accuracy that
    /// audits have shown to be needed.
    pub(super) fn grant(
        &mut self,
        impact: Impact,
        objective: Option<f64>,
        (gap, tolerance): (f64, f64),
        calibrated: Option<f64>,
    ) -> Effort {
        if self.impact.is_none() {
            self.feedback.magnitude = objective.map_or(self.feedback.magnitude, f64::abs);
        }
        (self.feedback.gap, self.feedback.tolerance) = (gap, tolerance);
        (self.impact, self.dearest_call) = (Some(impact), 0.0);
        self.granted = self.policy.effort(&impact, &self.feedback, calibrated);
        self.granted
    }

    /// False while the time limit or an interrupt keeps the policy's schedule from being planned.
    pub(super) fn has_schedule(&mut self, deadline: Option<Instant>) -> Result<bool> {
        self.policy.plan(deadline)
    }

    /// The coming step need not be more accurate than this, in units of the objective.
    pub(super) fn allow_error(&mut self, negligible: f64) {
        self.feedback.negligible_error = negligible;
    }

    /// The last effort granted, with its accuracy in units of the objective.
    pub(super) fn gradient_effort(&self) -> Effort {
        let unit = self.impact.map_or(1.0, |impact| impact.objective_unit);
        Effort { accuracy: unit * self.granted.accuracy, ..self.granted }
    }

    /// The same, but at least this accurate, and with all the work that a call may have.
    pub(super) fn careful_effort(&self, accuracy: f64) -> Effort {
        let effort = self.gradient_effort();
        if effort.accuracy == 0.0 {
            return effort;
        }
        let accuracy = effort.accuracy.min(accuracy).max(f64::MIN_POSITIVE);
        Effort::to_accuracy(accuracy).with_max_work(self.max_inner_work())
    }

    pub(super) fn max_inner_work(&self) -> f64 {
        self.policy.max_inner_work()
    }

    /// Plenty beside a step's work, but short of what chasing an accuracy beyond reach would take.
    pub(super) fn audit_work(&self) -> f64 {
        (10.0 * self.dearest_call).max(MIN_AUDIT_WORK).min(self.max_inner_work())
    }

    /// The oracle has been less accurate than it claimed.
    pub(super) fn demand_more_work(&mut self) {
        self.policy.demand_more_work();
    }

    pub(super) fn last_step(&self) -> LastStep {
        self.last_step
    }

    /// Only the method's own requests say what a step costs.
    pub(super) fn count_call(&mut self, answer: &Answer, is_of_step: bool) {
        if is_of_step {
            self.dearest_call = self.dearest_call.max(answer.work);
            self.feedback.is_accuracy_stated |= answer.accuracy > answer.accuracy_floor
                && answer.accuracy.is_finite()
                && answer.divergence.is_none();
        } else {
            self.work_before += answer.work;
        }
    }

    /// Calibration states an accuracy for a function that reports none.
    pub(super) fn count_calibrated(&mut self, exchange: &Exchange, cost_exponent: f64) {
        let Exchange { answer, point, .. } = exchange;
        self.feedback.is_accuracy_stated |= answer.accuracy > 0.0;
        self.policy.note_calibration(answer, norm(point), cost_exponent);
    }

    pub(super) fn count_own_work(&mut self, work: f64) {
        self.dearest_call += work;
        self.feedback.is_accuracy_stated |= work > 0.0;
    }

    pub(super) fn missed_accuracies(&self) -> u64 {
        self.missed_accuracies
    }

    /// Lets the policy learn from a step, and returns that step's columns of the history.
    pub(super) fn finish_step(
        &mut self,
        step: &Step,
        certificate: &Certificate,
        iteration: u64,
        inner_work: f64,
    ) -> Iteration {
        let Step { impact, accuracy, lipschitz, .. } = *step;
        if let Some(asked) = step.asked.filter(|&asked| asked != self.granted.accuracy) {
            self.granted = Effort::to_accuracy(asked).with_max_work(self.max_inner_work());
        }
        let work = inner_work - std::mem::replace(&mut self.work_before, inner_work);
        let earlier_error =
            if impact.share < 1.0 { (1.0 - impact.share) * self.accumulated_error } else { 0.0 };
        self.accumulated_error = earlier_error + impact.error_scale * accuracy;

        let (estimate, previous) = (certificate.of_latest().estimate, self.feedback.last_estimate);
        let change = if previous.is_nan() { f64::INFINITY } else { (estimate - previous).abs() };
        self.feedback = Feedback {
            iteration,
            gap: certificate.gap(),
            objective_change: change,
            last_estimate: estimate,
            ..self.feedback
        };
        let outcome = Outcome {
            impact,
            asked: self.granted,
            achieved: accuracy,
            work,
            ran_out: self.dearest_call >= self.granted.max_work,
            gain: 0.5 * lipschitz * step.squared_length,
            upper: certificate.of_best().upper,
            restarted: step.restarted,
        };
        self.last_step = LastStep {
            asked: self.granted.accuracy,
            achieved: accuracy,
            error: impact.objective_unit * accuracy,
            ran_out: outcome.ran_out,
            lipschitz,
        };
        // An oracle that is exact up to rounding misses nothing.
        let is_tunable = self.feedback.is_accuracy_stated || accuracy.is_infinite();
        self.missed_accuracies += u64::from(is_tunable && self.policy.is_missed(&outcome));
        self.policy.advance(&outcome, &self.feedback);
        Iteration {
            accuracy_asked: self.granted.accuracy,
            accuracy_achieved: accuracy,
            accumulated_error: self.accumulated_error,
            work,
            lipschitz,
            ..Iteration::default()
        }
    }
}
