//! Whether a solve is running, and the limits that end it.

use super::convergence::{Ending, Watch};
use super::tolerance::{DefaultTest, Tolerances};
use super::trend::Trend;
use crate::Status;
use crate::certified::proof::certificate::Certificate;
use crate::engine::clock::Clock;
use crate::{Error, Options, Result};
use std::time::Instant;

/// Steps abandoned without progress in between. So many halvings leave no step to speak of.
const MAX_SETBACKS: u32 = 100;
/// No shorter step cures a failure at the best point itself, though it may pass by itself.
const MAX_FAILURES_AT_BEST: u32 = 8;

/// What a report's message is made from. Putting it in words waits until then, since that allocates.
pub(crate) enum Cause {
    /// The status says it all.
    Plain,
    Found(Ending),
    NotFinite,
    Text(String),
}

pub(crate) struct Stopping {
    status: Status,
    cause: Cause,
    limits: Limits,
    watch: Watch,
    /// Present where the relative test may go by it.
    trend: Option<Trend>,
    /// Since the last progress.
    setbacks: u32,
    /// Whether any gradient has been finite, and how often the best point's has not been since the last.
    has_answer: bool,
    failures_at_best: u32,
    is_method_stuck: bool,
    clock: Clock,
}

impl Stopping {
    pub(crate) fn new(options: &Options, default: DefaultTest) -> Self {
        let (limits, watch, clock) =
            (Limits::new(options, default), Watch::new(0), Clock::started());
        Self {
            status: Status::Running,
            cause: Cause::Plain,
            limits,
            watch,
            trend: None,
            setbacks: 0,
            has_answer: false,
            failures_at_best: 0,
            is_method_stuck: false,
            clock,
        }
    }

    pub(crate) fn status(&self) -> Status {
        self.status
    }

    pub(crate) fn is_running(&self) -> bool {
        self.status == Status::Running
    }

    pub(crate) fn cause(&self) -> &Cause {
        &self.cause
    }

    /// The measure at which the solve would converge.
    pub(crate) fn target(&self, certificate: &Certificate) -> f64 {
        self.limits.tolerances.target(certificate)
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.clock.seconds()
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.clock.instant_of(self.limits.time_limit)
    }

    pub(crate) fn work_left(&self, inner_work: f64) -> f64 {
        self.limits.max_work - inner_work
    }

    pub(crate) fn is_out_of_iterations(&self, iterations: u64) -> bool {
        iterations as f64 >= self.limits.max_iterations
    }

    /// The limit on work or time that has been reached, if any.
    pub(crate) fn spent_limit(&self, inner_work: f64) -> Option<Status> {
        if inner_work >= self.limits.max_work {
            return Some(Status::WorkLimit);
        }
        let is_late =
            self.limits.time_limit.is_finite() && self.clock.seconds() >= self.limits.time_limit;
        is_late.then_some(Status::TimeLimit)
    }

    /// Whether the solve ends for a reason other than a limit.
    pub(crate) fn judge(
        &mut self,
        certificate: &mut Certificate,
        iteration: u64,
    ) -> Option<Ending> {
        let (Limits { tolerances, patience, .. }, before) = (self.limits, self.watch.progress_at());
        let is_stuck = self.is_method_stuck && patience.is_none();
        if tolerances.default == DefaultTest::Estimate
            && is_stuck
            && certificate.gap() > self.target(certificate)
        {
            return Some(Ending::Stuck { is_good_enough: tolerances.accepts_stuck(certificate) });
        }
        let patience = if is_stuck { Some(0.0) } else { patience };
        let ending = self.watch.judge(certificate, iteration, tolerances, patience);
        if self.watch.progress_at() > before {
            self.setbacks = 0;
        }
        ending.or_else(|| {
            let estimate = self.trend.as_ref()?.estimate(certificate)?;
            (estimate <= tolerances.estimate_target(certificate)?)
                .then_some(Ending::Settled(estimate))
        })
    }

    pub(crate) fn follow_trend(&mut self) {
        self.trend = Some(Trend::default());
    }

    pub(crate) fn trend(&mut self) -> Option<&mut Trend> {
        self.trend.as_mut()
    }

    /// A step need not be more accurate than this, in units of the objective. It may be 0.
    pub(crate) fn negligible_error(&self, certificate: &Certificate) -> f64 {
        let both = self.trend.as_ref().zip(self.limits.tolerances.estimate_target(certificate));
        both.and_then(|(trend, target)| trend.negligible_error(certificate, target)).unwrap_or(0.0)
    }

    pub(crate) fn note_step(&mut self, is_stuck: bool) {
        self.is_method_stuck = is_stuck;
    }

    pub(crate) fn note_gradient(&mut self, is_finite: bool, is_at_best: impl FnOnce() -> bool) {
        self.has_answer |= is_finite;
        self.failures_at_best =
            if is_finite { 0 } else { self.failures_at_best + u32::from(is_at_best()) };
    }

    /// Whether the oracle no longer answers even where it has answered before.
    pub(crate) fn is_oracle_spoilt(&self) -> bool {
        self.has_answer && self.failures_at_best > 0
    }

    pub(crate) fn has_setbacks(&self) -> bool {
        self.setbacks > 0
    }

    pub(crate) fn forget_measure(&mut self) {
        self.watch.forget_measure();
    }

    /// Counts an abandoned step, and says whether to give up. A function with an inner solver `is_dear`.
    pub(crate) fn is_one_setback_too_many(&mut self, is_dear: bool) -> bool {
        self.setbacks += 1;
        self.setbacks > MAX_SETBACKS || (is_dear && self.failures_at_best >= MAX_FAILURES_AT_BEST)
    }

    pub(crate) fn end(&mut self, status: Status, cause: Cause) {
        (self.status, self.cause) = (status, cause);
        self.clock.pause();
    }

    pub(crate) fn resume(&mut self, iteration: u64) {
        // An interruption must not make it forget that it has been getting nowhere.
        if !self.is_running() && !self.status.is_interruption() {
            (self.watch, self.setbacks, self.is_method_stuck) = (Watch::new(iteration), 0, false);
            self.failures_at_best = 0;
        }
        (self.status, self.cause) = (Status::Running, Cause::Plain);
        self.clock.resume();
    }

    pub(crate) fn set_limit(&mut self, name: &str, value: f64) -> Result<()> {
        let mut options = self.limits.as_options();
        options.set_number(name, value)?;
        if !Limits::NAMES.contains(&name) {
            return Err(Error::invalid(format!(
                "name must be one of {}, but is \"{name}\"",
                Limits::NAMES.join(", ")
            )));
        }
        self.limits = Limits::new(&options, self.limits.tolerances.default);
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Limits {
    tolerances: Tolerances,
    max_iterations: f64,
    max_work: f64,
    time_limit: f64,
    patience: Option<f64>,
}

impl Limits {
    const NAMES: [&str; 6] =
        ["tolerance", "relative_tolerance", "max_iterations", "max_work", "time_limit", "patience"];

    fn new(options: &Options, default: DefaultTest) -> Self {
        let &Options { max_iterations, max_work, time_limit, patience, .. } = options;
        let tolerances = Tolerances {
            default,
            absolute: options.tolerance,
            relative: options.relative_tolerance,
        };
        Self { tolerances, max_iterations, max_work, time_limit, patience }
    }

    fn as_options(&self) -> Options {
        let &Self { tolerances, max_iterations, max_work, time_limit, patience } = self;
        let Tolerances { absolute: tolerance, relative: relative_tolerance, .. } = tolerances;
        Options {
            tolerance,
            relative_tolerance,
            max_iterations,
            max_work,
            time_limit,
            patience,
            ..Options::default()
        }
    }
}
