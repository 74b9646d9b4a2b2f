//! What the driver writes down at the end of a step, and at the end of a solve.

use super::certificate::Verdict;
use super::driver::{Driver, Phase};
use super::{Iteration, Measure, Report, Status};
use crate::method::Step;
use crate::policy::{Feedback, Outcome};

impl Driver {
    pub(super) fn finish_step(&mut self, step: Step) {
        self.phase = Phase::BetweenSteps;
        let Some(impact) = self.plan.impact else { return };
        let (tolerance, previous) = (self.limits.tolerance, self.feedback.last_estimate);
        let psi_before =
            std::mem::replace(&mut self.of_iterate, Verdict::unknown(self.machine.psi)).psi;
        if let Some(descent) = step.descent {
            let before =
                Verdict::exact(descent.objective_before, descent.model_decrease, psi_before);
            self.certificate.offer(&self.iterate, before, tolerance);
            self.of_iterate =
                Verdict::exact(descent.objective_after, f64::INFINITY, self.machine.psi);
        } else {
            self.certificate.finish_step(impact.share, tolerance);
        }
        self.iterate.copy_from_slice(&self.machine.point);

        let asked = self.plan.effort.accuracy;
        let work = self.tally.inner_work
            - std::mem::replace(&mut self.plan.work_before, self.tally.inner_work);
        let gap = self.certificate.gap();
        self.machine.restart =
            self.gap_restart.as_mut().is_some_and(|rule| rule.is_due(impact.share, gap));
        let restarted = step.restarted || self.machine.restart;
        self.tally.iterations += 1;
        self.tally.restarts += u64::from(restarted);
        let earlier_error = if impact.share < 1.0 {
            (1.0 - impact.share) * self.journal.last.accumulated_error
        } else {
            0.0
        };
        let estimate = self.certificate.of_latest.estimate;
        self.feedback = Feedback {
            iteration: self.tally.iterations,
            gap,
            objective_change: if previous.is_nan() {
                f64::INFINITY
            } else {
                (estimate - previous).abs()
            },
            last_estimate: estimate,
            tolerance,
        };
        let outcome = Outcome {
            impact,
            asked: self.plan.effort,
            achieved: step.accuracy,
            work,
            ran_out: self.plan.dearest_call >= self.plan.effort.max_work,
            gain: 0.5 * step.lipschitz * step.squared_length,
            upper: self.certificate.of_best.upper,
            restarted,
        };
        self.tally.missed_accuracies += u64::from(self.policy.is_missed(&outcome));
        self.policy.advance(&outcome, &self.feedback);
        self.record(Iteration {
            accuracy_asked: asked,
            accuracy_achieved: step.accuracy,
            accumulated_error: earlier_error + impact.error_scale * step.accuracy,
            work,
            lipschitz: step.lipschitz,
            ..Iteration::default()
        });
    }

    /// A proposal counts as an iteration, so that the history ends where the solve does.
    pub(super) fn finish_proposal(&mut self) {
        self.tally.iterations += 1;
        let (accuracy_asked, accuracy_achieved) =
            (self.requested.accuracy, self.machine.answer.accuracy);
        self.record(Iteration {
            accuracy_asked,
            accuracy_achieved,
            work: 0.0,
            ..self.journal.last
        });
    }

    /// The measure of a point as users see it, its value, and the certified gap. Answers that
    /// contradict each other prove nothing.
    fn stated_measure(&self, verdict: &Verdict) -> (Measure, f64, f64) {
        let (measure, value) = self.certificate.measure_of(verdict);
        let value = if self.certificate.is_contradicted() { f64::INFINITY } else { value };
        (measure, value, if measure == Measure::CertifiedGap { value } else { f64::INFINITY })
    }

    /// Completes what `step` says of the last step with the state of the solve.
    fn record(&mut self, step: Iteration) {
        let (_, measure_value, gap) = self.stated_measure(&self.certificate.of_best);
        self.journal.record(Iteration {
            iteration: self.tally.iterations,
            objective: self.certificate.of_best.objective(),
            gap,
            measure_value,
            inner_work: self.tally.inner_work,
            seconds: self.clock.seconds(),
            ..step
        });
    }

    pub(super) fn end(&mut self, status: Status) {
        if let Phase::Asked(origin) = self.phase {
            self.phase = Phase::Open(origin);
        }
        self.certificate.assess(self.limits.tolerance);
        self.clock.pause();
        self.tally.status = status;
        if self.journal.is_verbose {
            self.journal.write_summary(&self.report());
        }
    }

    /// The point to return, and what is known of it.
    pub(super) fn result(&self) -> (&[f64], Verdict) {
        use Status::{IterationLimit, Running, Stopped, TimeLimit, WorkLimit};
        let is_cut_short =
            matches!(self.tally.status, Running | IterationLimit | WorkLimit | TimeLimit | Stopped);
        if self.returns_last && is_cut_short {
            (&self.iterate, self.of_iterate)
        } else {
            (&self.certificate.best, self.certificate.of_best)
        }
    }

    pub(super) fn report(&self) -> Report {
        let (_, verdict) = self.result();
        let (measure, measure_value, gap) = self.stated_measure(&verdict);
        let measure = if self.is_check { Measure::None } else { measure };
        let is_estimated = measure == Measure::None;
        let Report { status, message, .. } = &self.tally;
        Report {
            message: if message.is_empty() { status.description().into() } else { message.clone() },
            objective: if is_estimated {
                self.certificate.of_latest.estimate
            } else {
                verdict.objective()
            },
            gap,
            measure,
            measure_value,
            seconds: self.clock.seconds(),
            ..self.tally
        }
    }
}
