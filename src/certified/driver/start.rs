//! The point that a solve starts from.

use super::Driver;
use crate::certified::answers::request::{OpenRequest, Origin, Phase};
use crate::certified::proof::assessment::Assessment;
use crate::{Effort, Method, Prox};
use std::mem::swap;

/// A prox with this step is a projection on the domain of `Psi`, up to rounding.
const PROJECTION_STEP: f64 = f64::EPSILON;
/// The work that a tunable prox is given for it.
const PROJECTION_WORK: f64 = 10.0;

impl Driver {
    pub(super) fn make_start_feasible(&mut self) {
        let prox = self.certificate.prox().cloned();
        let function = prox.as_ref().map(Prox::function);
        if let Some(function) = function.filter(|function| function.is_finite_everywhere()) {
            return self.start_at_iterate(function.value(&self.iterate.0));
        }
        self.machine.point.set(&self.iterate.0);
        let (exchange, start) = (&mut *self.machine, &mut self.iterate.0);
        if let Some(function) = function
            && function.project(&exchange.point, start, &mut exchange.answer.dual)
        {
            return self.start_at_iterate(function.value(&self.iterate.0));
        }
        // A set's projection does not depend on the step, and a longer one keeps its dual point finite.
        let step = if function.is_some() { 1.0 } else { PROJECTION_STEP };
        // Any answer of a tunable prox is feasible, however rough.
        let is_tuned = function.is_none() && self.method == Some(Method::Afb);
        let effort =
            if is_tuned { Effort::for_work(PROJECTION_WORK) } else { Effort::to_accuracy(0.0) };
        let request = OpenRequest { origin: Origin::Start, step, effort };
        self.phase = Phase::Open(request);
        // Done now, so that even a time limit of zero returns a feasible point.
        if self.built_in.answer(&request, request.effort, &mut self.machine) {
            self.machine.answer.dual.fill(0.0);
            self.accept(request);
        }
    }

    pub(super) fn start_at_iterate(&mut self, psi: f64) {
        self.iterate.1 = Assessment::unknown(psi);
        self.certificate.start_at(&self.iterate.0, psi);
    }

    /// Replaces the start, before any step.
    pub(crate) fn move_start(&mut self, start: &[f64]) {
        self.iterate.0.start_at(start);
        self.phase = Phase::BetweenSteps;
        self.make_start_feasible();
    }

    /// Becomes another driver, before any step, and keeps its clock, limits and journal.
    pub(crate) fn give_way_to(&mut self, mut other: Self) {
        swap(&mut self.stopping.run, &mut other.stopping.run);
        swap(&mut self.journal, &mut other.journal);
        *self = other;
    }
}
