//! One evaluation of a prox for its own sake: a default accuracy, a time limit, and slices.

use super::{ProxOutcome, ProxWorkspace};
use crate::effort::has_passed;
use crate::validate::{self, NON_NEGATIVE_OR_INFINITE, POSITIVE_OR_INFINITE};
use crate::{Effort, Error, ErrorKind, Result, linalg, memory};
use std::time::{Duration, Instant};

/// The default's largest gap, as a share of the prox's objective.
const LOOSEST: f64 = 1e-6;

/// A share `r` may take `1 / sqrt(r)` passes over `d` entries. A short vector gets as many more
/// digits as this many visits of an entry buy.
const CHEAP_VISITS: f64 = 1e7;

/// Where an evaluation stands after [`ProxWorkspace::run`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProxStatus {
    /// The slice is used up. Run it again.
    Running,
    /// It has the accuracy wanted.
    Converged,
    /// It has spent `max_work`.
    WorkLimit,
    /// Its time has run out.
    TimeLimit,
    /// Rounding prevents further progress.
    RoundingLimit,
}

#[derive(Debug)]
pub(super) struct Evaluation {
    point: Vec<f64>,
    step: f64,
    /// Under the default, its accuracy is only the next at which to look at the objective.
    effort: Effort,
    is_default: bool,
    /// `None` before the first slice.
    work: Option<f64>,
}

/// `None` for never.
fn after(seconds: f64) -> Option<Instant> {
    Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?)
}

impl ProxWorkspace {
    /// Sets up an [`apply`](Self::apply) for [`run`](Self::run) to carry out in slices.
    ///
    /// With no `accuracy`, the gap wanted is `min(1e-6, (d / 1e7)^2)` times the objective
    /// `step Psi(x) + |x - point|^2 / 2`, which serves data in any unit. `time_limit` is in seconds
    /// from now. It and `max_work` may be infinite.
    pub fn start(
        &mut self,
        point: &[f64],
        step: f64,
        accuracy: Option<f64>,
        max_work: f64,
        time_limit: f64,
    ) -> Result<()> {
        let effort = Effort {
            accuracy: accuracy.unwrap_or(f64::INFINITY),
            max_work,
            deadline: after(NON_NEGATIVE_OR_INFINITE.check("time_limit", time_limit)?),
            least_work: 0.0,
        };
        self.check_task(point, step, effort)?;
        let (point, is_default) = (memory::copied(point)?, accuracy.is_none());
        self.evaluation = Some(Evaluation { point, step, effort, is_default, work: None });
        Ok(())
    }

    /// Goes on with what [`start`](Self::start) set up for about `seconds`, and writes the result
    /// so far. Call it until the status is not [`ProxStatus::Running`].
    ///
    /// Slicing changes no iterate of a built-in prox. `apply` and `reset` end the evaluation.
    pub fn run(
        &mut self,
        seconds: f64,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Result<(ProxOutcome, ProxStatus)> {
        validate::length("x", x.len(), self.d)?;
        validate::length("dual", dual.len(), self.d)?;
        let pause = after(POSITIVE_OR_INFINITE.check("seconds", seconds)?);
        let Some(mut evaluation) = self.evaluation.take() else {
            return Err(Error::new(ErrorKind::OutOfOrder, "no evaluation is under way: start one"));
        };
        let (outcome, status) = loop {
            let (deadline, spent) = (evaluation.effort.deadline, evaluation.work.unwrap_or(0.0));
            let effort = Effort {
                max_work: evaluation.effort.max_work - spent,
                deadline: pause.into_iter().chain(deadline).min(),
                ..evaluation.effort
            };
            let (Evaluation { point, step, .. }, resumes) =
                (&evaluation, evaluation.work.is_some());
            let mut outcome = self.evaluator.solve(point, *step, effort, resumes, x, dual);
            let has_paused = has_passed(pause) && (!resumes || outcome.work > 0.0);
            outcome.work += spent;
            evaluation.work = Some(outcome.work);
            if let Some(status) = evaluation.judge(&outcome, x, has_paused) {
                break (outcome, status);
            }
        };
        self.evaluation = (status == ProxStatus::Running).then_some(evaluation);
        Ok((outcome, status))
    }
}

impl Evaluation {
    /// Why the inner solver returned. `None` if it is to go on at once, to a tighter accuracy.
    fn judge(&mut self, outcome: &ProxOutcome, x: &[f64], has_paused: bool) -> Option<ProxStatus> {
        let gap = outcome.accuracy;
        let has_arrived = gap <= self.effort.accuracy;
        if has_arrived {
            if !self.is_default || gap == 0.0 {
                return Some(ProxStatus::Converged);
            }
            let share = LOOSEST.min((x.len() as f64 / CHEAP_VISITS).powi(2));
            self.effort.accuracy = share * self.objective(outcome, x).unwrap_or(0.0);
            if gap <= self.effort.accuracy {
                return Some(ProxStatus::Converged);
            }
        }
        // The default asks for the digits beyond `LOOSEST` only where they are to be had.
        let is_good = |objective: f64| objective == 0.0 || gap <= LOOSEST * objective;
        Some(if outcome.work >= self.effort.max_work {
            ProxStatus::WorkLimit
        } else if has_passed(self.effort.deadline) {
            ProxStatus::TimeLimit
        } else if has_paused {
            ProxStatus::Running
        } else if has_arrived {
            return None;
        } else if self.is_default && self.objective(outcome, x).is_some_and(is_good) {
            ProxStatus::Converged
        } else {
            ProxStatus::RoundingLimit
        })
    }

    /// The size of the prox's objective. `None` if it overflows or underflows.
    fn objective(&self, outcome: &ProxOutcome, x: &[f64]) -> Option<f64> {
        let size = self.step * outcome.value.abs() + 0.5 * linalg::squared_distance(x, &self.point);
        (size.is_normal() || (outcome.value == 0.0 && x == self.point)).then_some(size)
    }
}
