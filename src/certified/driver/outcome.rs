//! What a driver has to show at any moment. Nothing here changes it.

use super::Driver;
use crate::certified::ending::convergence::Ending;
use crate::certified::ending::diagnosis::Symptoms;
use crate::certified::ending::stopping::Cause;
use crate::certified::method::SPOILT_WARM_START;
use crate::certified::proof::assessment::Assessment;
use crate::certified::setup::Purpose;
use crate::{Measure, Report, Status};

impl Driver {
    /// The point to return, and what is known of it.
    pub(crate) fn result(&self) -> (&[f64], Assessment) {
        if self.purpose.returns_last() && self.stopping.status().is_cut_short() {
            (&self.iterate.0, self.iterate.1)
        } else {
            (self.certificate.best(), self.certificate.of_best())
        }
    }

    pub(crate) fn gradient(&self) -> Option<&[f64]> {
        let at_best = self.certificate.at_best();
        (at_best.is_known() && self.result().0 == &at_best.center[..]).then_some(&at_best.slope[..])
    }

    pub(crate) fn report(&self) -> Report {
        let (_, assessment) = self.result();
        let (measure, measure_value, gap) = self.certificate.statement(&assessment);
        let measure = if self.purpose == Purpose::Check { Measure::None } else { measure };
        let (measure, measure_value) = match self.stopping.cause() {
            Cause::Found(Ending::Settled(estimate)) => (Measure::EstimatedGap, *estimate),
            Cause::Plain | Cause::Found(_) | Cause::NotFinite | Cause::Text(_) => {
                (measure, measure_value)
            }
        };
        let counts = self.journal.counts();
        let message = match self.stopping.cause() {
            _ if self.stopping.status() == Status::Unbounded => self.symptoms().runaway(),
            Cause::Plain if self.stopping.status() == Status::IterationLimit => {
                self.symptoms().runaway()
            }
            Cause::Plain => None,
            Cause::Found(ending) => self.symptoms().explain(*ending),
            Cause::NotFinite if self.stopping.is_oracle_spoilt() => Some(SPOILT_WARM_START.into()),
            Cause::NotFinite => Some(self.symptoms().not_finite()),
            Cause::Text(text) => Some(text.clone()),
        };
        Report {
            status: self.stopping.status(),
            message: message.unwrap_or_else(|| self.stopping.status().description().into()),
            objective: if measure == Measure::None {
                self.certificate.of_latest().estimate
            } else {
                assessment.objective()
            },
            gap,
            measure,
            measure_value,
            iterations: counts.iterations,
            oracle_calls: counts.oracle_calls,
            inner_work: counts.inner_work,
            missed_accuracies: self.steering.missed_accuracies(),
            restarts: counts.restarts,
            polish_steps: counts.polish_steps,
            seconds: self.stopping.seconds(),
        }
    }

    pub(super) fn symptoms(&self) -> Symptoms<'_> {
        Symptoms {
            certificate: &self.certificate,
            step: self.steering.last_step(),
            fixed_lipschitz: (!self.settings.line_search)
                .then_some(self.settings.first_lipschitz()),
            mu: self.settings.mu,
            has_own_tolerance: self.settings.has_own_tolerance,
            discrepancy: self.audit.discrepancy(),
        }
    }
}
