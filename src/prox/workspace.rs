//! Evaluating a prox: the checks on a call, and the state kept between calls.

use super::evaluation::Evaluation;
use super::handle::Form;
use super::{ExactProx, Prox, ProxOutcome, ProxSolver};
use crate::validate::{self, FINITE, NON_NEGATIVE_OR_INFINITE, POSITIVE};
use crate::{Effort, Result, linalg};
use std::sync::Arc;

/// A [`Prox`] with the memory to evaluate it in one dimension, and its warm start.
#[derive(Debug)]
pub struct ProxWorkspace {
    pub(super) d: usize,
    pub(super) evaluator: Evaluator,
    /// The one that is under way in slices.
    pub(super) evaluation: Option<Evaluation>,
}

#[derive(Debug)]
pub(super) enum Evaluator {
    Exact(Arc<dyn ExactProx>),
    Tunable(Box<dyn ProxSolver>),
}

impl Evaluator {
    pub(super) fn solve(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        resumes: bool,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> ProxOutcome {
        match self {
            Self::Exact(function) => {
                ProxOutcome::new(function.prox(point, step, x, dual), 0.0, 0.0)
            }
            Self::Tunable(solver) if resumes => solver.resume(point, step, effort, x, dual),
            Self::Tunable(solver) => solver.solve(point, step, effort, x, dual),
        }
    }
}

impl Prox {
    /// Checks that `Psi` fits points of `d` entries, and allocates all that its prox needs.
    pub fn workspace(&self, d: usize) -> Result<ProxWorkspace> {
        self.check_dimension(d)?;
        let evaluator = match self.form.clone() {
            Form::Exact(function) => Evaluator::Exact(function),
            Form::Tunable(function) => Evaluator::Tunable(function.solver(d)?),
        };
        Ok(ProxWorkspace { d, evaluator, evaluation: None })
    }
}

impl ProxWorkspace {
    /// Sets `x` to `argmin_x step Psi(x) + |x - point|^2 / 2`, without allocating.
    ///
    /// `dual` receives a point of the domain of `Psi*`, to rounding, about `(point - x) / step`. A
    /// tunable prox starts from the last call's dual point, and stops when `effort` allows or rounding
    /// prevents progress. On a long vector it looks at its gap only every few iterations. An error leaves the outputs and the warm start as they were.
    pub fn apply(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Result<ProxOutcome> {
        self.check_task(point, step, effort)?;
        validate::length("x", x.len(), self.d)?;
        validate::length("dual", dual.len(), self.d)?;
        self.evaluation = None;
        Ok(self.evaluator.solve(point, step, effort, false, x, dual))
    }

    pub(super) fn check_task(&self, point: &[f64], step: f64, effort: Effort) -> Result<()> {
        validate::length("point", point.len(), self.d)?;
        POSITIVE.check("step", step)?;
        NON_NEGATIVE_OR_INFINITE.check("accuracy", effort.accuracy)?;
        NON_NEGATIVE_OR_INFINITE.check("max_work", effort.max_work)?;
        if !linalg::all_finite(point) {
            FINITE.check_all("point", point)?;
        }
        Ok(())
    }

    /// Forgets the warm start, so that the next call acts as the first did.
    pub fn reset(&mut self) {
        self.evaluation = None;
        if let Evaluator::Tunable(solver) = &mut self.evaluator {
            solver.reset();
        }
    }

    /// Sets `x` to `argmin <slope, x>` if `Psi` is a bounded set, and otherwise returns false.
    pub(crate) fn linear_minimizer(&mut self, slope: &[f64], x: &mut [f64]) -> bool {
        matches!(&self.evaluator, Evaluator::Exact(function) if function.minimize_linear(slope, x))
    }
}
