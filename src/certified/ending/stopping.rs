//! Whether a solve should end for what its answers show, and why it has.

use super::convergence::{Ending, Watch};
use super::tolerance::{DefaultTest, Tolerances};
use super::trend::Trend;
use crate::Options;
use crate::Status;
use crate::certified::proof::certificate::Certificate;
use crate::engine::run::{Limits, Run};

/// Steps abandoned without progress in between. So many halvings leave no step to speak of.
const MAX_SETBACKS: u32 = 100;

/// What a report's message is made from. Putting it in words waits until then, since that allocates.
pub(crate) enum Cause {
    /// The status says it all.
    Plain,
    Found(Ending),
    NotFinite,
    Text(String),
}

pub(crate) struct Stopping {
    pub(crate) run: Run,
    cause: Cause,
    default: DefaultTest,
    watch: Watch,
    /// Present where the relative test may go by it.
    trend: Option<Trend>,
    /// Since the last progress.
    setbacks: u32,
    is_method_stuck: bool,
}

impl Stopping {
    pub(crate) fn new(options: &Options, default: DefaultTest) -> Self {
        Self {
            run: Run::new(options),
            cause: Cause::Plain,
            default,
            watch: Watch::new(0),
            trend: None,
            setbacks: 0,
            is_method_stuck: false,
        }
    }

    fn tolerances(&self) -> Tolerances {
        let Limits { tolerance, relative_tolerance, .. } = self.run.limits;
        Tolerances { default: self.default, absolute: tolerance, relative: relative_tolerance }
    }

    pub(crate) fn cause(&self) -> &Cause {
        &self.cause
    }

    pub(crate) fn take_cause(&mut self) -> Cause {
        std::mem::replace(&mut self.cause, Cause::Plain)
    }

    /// The measure at which the solve would converge.
    pub(crate) fn target(&self, certificate: &Certificate) -> f64 {
        self.tolerances().target(certificate)
    }

    /// Whether the solve ends for a reason other than a limit.
    pub(crate) fn judge(
        &mut self,
        certificate: &mut Certificate,
        iteration: u64,
    ) -> Option<Ending> {
        let (tolerances, patience, before) =
            (self.tolerances(), self.run.limits.patience, self.watch.progress_at());
        let is_stuck = self.is_method_stuck && patience.is_none();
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
        let both = self.trend.as_ref().zip(self.tolerances().estimate_target(certificate));
        both.and_then(|(trend, target)| trend.negligible_error(certificate, target)).unwrap_or(0.0)
    }

    pub(crate) fn note_step(&mut self, is_stuck: bool) {
        self.is_method_stuck = is_stuck;
    }

    pub(crate) fn has_setbacks(&self) -> bool {
        self.setbacks > 0
    }

    pub(crate) fn forget_measure(&mut self) {
        self.watch.forget_measure();
    }

    /// Counts an abandoned step, and says whether to give up.
    pub(crate) fn is_one_setback_too_many(&mut self) -> bool {
        self.setbacks += 1;
        self.setbacks > MAX_SETBACKS
    }

    pub(crate) fn end(&mut self, status: Status, cause: Cause) {
        self.cause = cause;
        self.run.end(status);
    }

    pub(crate) fn resume(&mut self, iteration: u64) {
        // An interruption must not make it forget that it has been getting nowhere.
        if !self.run.is_running() && !self.run.status().is_interruption() {
            (self.watch, self.setbacks, self.is_method_stuck) = (Watch::new(iteration), 0, false);
        }
        self.cause = Cause::Plain;
        self.run.resume();
    }
}
