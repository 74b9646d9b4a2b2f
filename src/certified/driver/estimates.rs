//! The driver under a layer that answers its gradient requests with estimates of their accuracy.

use super::Driver;
use crate::certified::answers::caller;
use crate::certified::answers::request::Phase;
use crate::certified::ending::stopping::Cause;
use crate::certified::method::Restart;
use crate::engine::caller::check;
use crate::{Result, Status};

impl Driver {
    /// Certifies nothing from now on.
    pub(crate) fn expect_estimates(&mut self) {
        self.certificate.set_trust(false);
    }

    /// Takes an answer that needs no audit. Its work grows as `delta^-cost_exponent`.
    pub(crate) fn tell_estimate(&mut self, cost_exponent: Option<f64>) -> Result<()> {
        let Phase::Asked { request, .. } = self.phase else { return Ok(()) };
        check(&self.machine.answer)?;
        match cost_exponent {
            Some(exponent) => self.steering.count_calibrated(&self.machine, exponent),
            None => caller::complete(&request, &mut self.machine, self.certificate.landscape()),
        }
        self.accept(request);
        Ok(())
    }

    /// The answers can get no better, so the solve stalls unless its measure is enough.
    pub(crate) fn note_floor(&mut self) {
        self.stopping.note_step(true);
    }

    /// Lets an ended solve go on from its best point, as if nothing were known of that.
    pub(crate) fn reopen(&mut self) {
        self.stopping.resume(self.journal.counts().iterations);
        self.certificate.forget();
        (self.machine.restart, self.phase) = (Some(Restart::Confirmation), Phase::WithinStep);
    }

    /// Whether the objective has fallen to where no bounded problem would lead.
    pub(crate) fn looks_unbounded(&self) -> bool {
        let has_failed = matches!(self.stopping.run.status(), Status::Stalled | Status::NotFinite);
        if has_failed { self.symptoms().has_run_away() } else { self.symptoms().has_escaped() }
    }

    /// Lets an ended solve's clock run on, while the layer makes a last request.
    pub(crate) fn postpone_ending(&mut self) -> (Status, Cause) {
        let ending = (self.stopping.run.status(), self.stopping.take_cause());
        self.stopping.run.resume();
        ending
    }
}
