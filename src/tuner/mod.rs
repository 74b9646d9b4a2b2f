//! `tune`: the controller of `minimize`, inside an optimiser of the caller's, which is called the host.

mod channel;
mod confirm;
mod pace;
mod replay;
mod rows;
mod saving;
mod search;
mod state;
mod step;
mod visit;

use crate::accuracy::Controller;
use crate::checkpoint::Store;
use crate::coroutine::Coroutine;
use crate::engine::caller;
use crate::validate::{self, FINITE, POSITIVE_OR_INFINITE};
use crate::{Answer, Error, ErrorKind, Options, Result, memory};
use channel::{Exchange, Task};
use replay::Replay;
use rows::Rows;
use state::State;

const OPTIONS: [&str; 5] = ["tolerance", "min_accuracy", "max_accuracy", "history", "checkpoint"];

/// Turns a function with an inner tolerance into one without, for any optimiser.
///
/// ```
/// // The slope of (x - 3)^2 / 2, by an inner solver that is off by its tolerance.
/// let function = |x: &[f64], tolerance: f64, answer: &mut tom::Answer| {
///     answer.value = 0.5 * (x[0] - 3.0).powi(2);
///     answer.gradient()[0] = x[0] - 3.0 + tolerance;
/// };
/// let (mut tuner, mut x) = (tom::Tuner::new(1, 0, &tom::Options::new())?, [0.0]);
/// for _ in 0..30 {
///     x[0] -= 0.5 * tuner.evaluate(&x, function)?.gradients[0];
/// }
/// assert!((x[0] - 3.0).abs() < 1e-6 && !tuner.confirm(&x, function)?.report.is_misled);
/// # Ok::<(), tom::Error>(())
/// ```
pub struct Tuner {
    exchange: Coroutine<Exchange, ()>,
    /// As it was before the evaluation under way, in case that is given up.
    controller: Controller,
    value_errors: Vec<f64>,
    has_answer: bool,
    report: TunerReport,
    history: Option<Vec<TunerReport>>,
    options: Options,
    file: Option<(Store, Replay)>,
    /// The calls that the file counts, and what messages call the checkpoint that was loaded.
    saved_calls: u64,
    source: String,
}

/// What a tuner says of its last answer, and its totals so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TunerReport {
    /// The objective that the host was told.
    pub objective: f64,
    /// An estimate of its error.
    pub value_error: f64,
    /// An estimate of the Euclidean norm of its gradient's error.
    pub gradient_error: f64,
    /// What the function was asked for.
    pub inner_tolerance: f64,
    /// How often the host has asked.
    pub evaluations: u64,
    /// How often the function has been called.
    pub oracle_calls: u64,
    /// The work that it has reported.
    pub inner_work: f64,
    /// The `r` of [`Cost::power`](crate::schedule::Cost::power) that this work shows.
    pub cost_exponent: f64,
    /// After a confirmation, whether the tuner's errors may have stopped the host.
    pub is_misled: bool,
}

/// A tuner's answer. The objective comes first, and then each constraint.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Tuned<'a> {
    /// One for each.
    pub values: &'a [f64],
    /// One after another.
    pub gradients: &'a [f64],
    /// An estimate of each value's error.
    pub value_errors: &'a [f64],
    /// The rest.
    pub report: TunerReport,
}

impl Tuner {
    /// For `d` variables and `m` constraints. It takes the options `tolerance`, `min_accuracy`, `max_accuracy`,
    /// `history` and `checkpoint`.
    ///
    /// With constraints, an [`Answer`]'s `gradient` has room for the objective's and then each of theirs.
    pub fn new(d: usize, m: usize, options: &Options) -> Result<Self> {
        validate::size("d", d)?;
        validate::size("(m + 1) (d + 1)", m.saturating_add(1).saturating_mul(d + 1))?;
        options.check_accuracies()?;
        if let Some(name) = options.first_changed(&OPTIONS) {
            return Err(Error::invalid(format!(
                "{name} is no option of a tuner, which takes only {}",
                OPTIONS.join(", ")
            )));
        }
        let rows = Rows::new(d, m)?;
        let (state, mut answer) = (State::new(&rows, options)?, Answer::new(rows.entries(), 0)?);
        answer.constraints = memory::zeros(m)?;
        let (point, stacked) = (memory::zeros(d)?, Answer::new(rows.stacked_length(), 0)?);
        let controller = state.oracle.sampler.controller.clone();
        let exchange = Exchange {
            task: Task::Confirm,
            point: memory::zeros(d)?,
            tolerance: None,
            answer,
            knowledge: Some((state, rows)),
            outcome: Ok(false),
        };
        let mut tuner = Self {
            exchange: Coroutine::new(exchange, |port| channel::serve(port, point, stacked)),
            controller,
            value_errors: memory::zeros(m + 1)?,
            has_answer: false,
            report: TunerReport::default(),
            history: options.history.then(Vec::new),
            options: options.clone(),
            file: None,
            saved_calls: 0,
            source: String::new(),
        };
        tuner.open_checkpoint().map(|()| tuner)
    }

    /// The answer for the host at `x`. `function` is as for [`minimize`](crate::minimize). If `x` is not finite, the
    /// answer is NaN.
    pub fn evaluate(
        &mut self,
        x: &[f64],
        function: impl FnMut(&[f64], f64, &mut Answer),
    ) -> Result<Tuned<'_>> {
        self.begin(x, f64::INFINITY)?;
        self.finish(function)
    }

    /// An accurate answer at the host's result. Its report says whether the tuner's errors may have stopped the
    /// host, which should then be run again from there.
    pub fn confirm(
        &mut self,
        x: &[f64],
        function: impl FnMut(&[f64], f64, &mut Answer),
    ) -> Result<Tuned<'_>> {
        self.begin_confirming(x)?;
        self.finish(function)
    }

    /// Answers the requests of what has been begun.
    pub fn finish(
        &mut self,
        mut function: impl FnMut(&[f64], f64, &mut Answer),
    ) -> Result<Tuned<'_>> {
        while let Some((point, tolerance, answer)) = self.ask() {
            function(point, tolerance, answer);
            self.tell()?;
        }
        self.result()
    }

    /// Begins an evaluation by ask and tell, and gives up any that is under way. `accuracy` is in the unit of the
    /// objective, as a schedule gives it. Infinity leaves it to the tuner.
    pub fn begin(&mut self, x: &[f64], accuracy: f64) -> Result<()> {
        if POSITIVE_OR_INFINITE.check("accuracy", accuracy)?.is_finite()
            && self.value_errors.len() > 1
        {
            return Err(Error::invalid(
                "accuracy is that of an objective alone, but the tuner has constraints",
            ));
        }
        self.begin_task(x, Task::Evaluate { accuracy })
    }

    /// The same for [`Self::confirm`].
    pub fn begin_confirming(&mut self, x: &[f64]) -> Result<()> {
        self.begin_task(x, Task::Confirm)
    }

    fn begin_task(&mut self, x: &[f64], task: Task) -> Result<()> {
        validate::length("x", x.len(), self.exchange.point.len())?;
        self.history.iter_mut().try_for_each(|history| memory::reserve(history, 1))?;
        self.idle();
        self.has_answer = false;
        self.exchange.task = if self.find_in_replay(x, task)? { Task::Replay } else { task };
        self.controller = self.idle().0.oracle.sampler.controller.clone();
        self.exchange.point.copy_from_slice(x);
        // Only the last answer is compared with the function's. The host may have changed that on the way.
        if self.is_replaying() { self.conclude() } else { self.resume() }
    }

    fn is_replaying(&self) -> bool {
        self.file.as_ref().is_some_and(|(_, replay)| replay.is_on())
    }

    fn find_in_replay(&mut self, x: &[f64], task: Task) -> Result<bool> {
        let Some((_, replay)) = &mut self.file else { return Ok(false) };
        let was_on = replay.is_on();
        let is_found = replay.find(x, task)?;
        if std::mem::take(&mut replay.has_forgotten) && was_on && !is_found {
            self.idle().0.forget();
        }
        Ok(is_found)
    }

    /// Gives up any evaluation under way, which then has taught nothing.
    fn idle(&mut self) -> &mut (State, Rows) {
        let was_busy = self.exchange.tolerance.is_some();
        while self.exchange.tolerance.is_some() {
            self.exchange.answer.value = f64::NAN;
            self.exchange.resume();
        }
        let has_reached_its_point =
            self.exchange.outcome.is_ok() && self.exchange.task != Task::Replay;
        let knowledge = self.exchange.knowledge.as_mut().expect("an idle tuner holds its state");
        if was_busy {
            knowledge.0.oracle.sampler.controller = self.controller.clone();
        }
        if was_busy && has_reached_its_point {
            knowledge.0.visits[0].made_at = 0;
        }
        knowledge
    }

    fn resume(&mut self) -> Result<()> {
        self.exchange.resume();
        match (&self.exchange.knowledge, self.exchange.outcome) {
            (None, _) => Ok(()),
            (Some(_), Ok(_)) => self.conclude(),
            (Some(_), Err(mismatch)) => Err(Error::invalid(format!(
                "{} {mismatch}. After a change on purpose, call forget or begin a new checkpoint",
                self.source
            ))),
        }
    }

    fn replayed(&self) -> Option<Tuned<'_>> {
        let (_, replay) = self.file.as_ref().filter(|_| self.exchange.task == Task::Replay)?;
        Some(replay.answer(self.report))
    }

    /// Makes the answer known.
    fn conclude(&mut self) -> Result<()> {
        self.has_answer = true;
        if let Some(replayed) = self.replayed() {
            self.report = replayed.report;
            return Ok(());
        }
        let Some((state, _)) = &self.exchange.knowledge else { return Ok(()) };
        let last = &state.visits[0];
        self.value_errors.iter_mut().zip(last.value_errors()).for_each(|(out, error)| *out = error);
        self.report = TunerReport {
            objective: last.values[0],
            value_error: self.value_errors[0],
            gradient_error: last.gradient_error,
            inner_tolerance: last.reading.tolerance,
            evaluations: self.report.evaluations + 1,
            cost_exponent: state.oracle.cost_exponent(),
            is_misled: matches!(self.exchange.outcome, Ok(true)),
            ..self.report
        };
        self.history.iter_mut().for_each(|history| history.push(self.report));
        self.write_checkpoint()
    }

    /// The point and the tolerance that the function is wanted at, and where its answer goes. `None` once the
    /// [result](Self::result) is ready.
    pub fn ask(&mut self) -> Option<(&[f64], f64, &mut Answer)> {
        let Exchange { point, tolerance, answer, .. } = &mut *self.exchange;
        Some((point, (*tolerance)?, answer))
    }

    /// Takes the answer that was filled in. If the answer is refused, the request stays open. An error about the
    /// checkpoint ends the evaluation.
    pub fn tell(&mut self) -> Result<()> {
        if self.exchange.tolerance.is_none() {
            return Err(Error::new(
                ErrorKind::OutOfOrder,
                "tuner has no open request: begin and ask first",
            ));
        }
        caller::check(&self.exchange.answer)?;
        self.report.oracle_calls += 1;
        self.report.inner_work += self.exchange.answer.work;
        self.resume()
    }

    /// The last answer.
    pub fn result(&self) -> Result<Tuned<'_>> {
        let Some((state, _)) = self.exchange.knowledge.as_ref().filter(|_| self.has_answer) else {
            return Err(Error::new(
                ErrorKind::OutOfOrder,
                "tuner has no answer yet: finish an evaluation first",
            ));
        };
        let last = &state.visits[0];
        Ok(self.replayed().unwrap_or(Tuned {
            values: &last.values,
            gradients: &last.gradients,
            value_errors: &self.value_errors,
            report: self.report,
        }))
    }

    /// Its `d` and `m`.
    pub(crate) fn sizes(&self) -> (usize, usize) {
        (self.exchange.point.len(), self.value_errors.len() - 1)
    }

    /// The report on the last answer, with the totals up to now.
    pub fn report(&self) -> TunerReport {
        self.report
    }

    /// The report after each evaluation, if the option `history` is on.
    pub fn history(&self) -> &[TunerReport] {
        self.history.as_deref().unwrap_or_default()
    }

    /// Takes the host's estimate of each constraint's multiplier, of either sign. A constraint with a small one
    /// may then be less accurate.
    pub fn set_multipliers(&mut self, multipliers: &[f64]) -> Result<()> {
        validate::length("multipliers", multipliers.len(), self.value_errors.len() - 1)?;
        FINITE.check_all("multipliers", multipliers)?;
        let (state, rows) = self.idle();
        if rows.follow(multipliers) {
            state.oracle.sampler.controller.doubt();
        }
        Ok(())
    }

    /// Drops the answers that it remembers, as you must after changing the function. It keeps its calibration.
    pub fn forget(&mut self) {
        self.file.iter_mut().for_each(|(_, replay)| replay.has_forgotten = true);
        // If the earlier run did so at this place too, the state has it behind it.
        if !self.is_replaying() {
            self.idle().0.forget();
        }
    }
}

impl std::fmt::Debug for Tuner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Tuner").field(&self.report).finish()
    }
}
