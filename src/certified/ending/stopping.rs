//! Whether a solve should end for what its answers show, and why it has.

use super::convergence::{Ending, Watch};
use super::tolerance::{DefaultTest, Tolerances};
use super::trend::Trend;
use super::trial::{Claim, MARGIN, Trial};
use crate::certified::proof::certificate::Certificate;
use crate::engine::run::{Limits, Run};
use crate::linalg::LARGE_DIMENSION;
use crate::{Measure, Options, Problem, Status};

/// Steps abandoned without progress in between. So many halvings leave no step to speak of.
const MAX_SETBACKS: u32 = 100;
/// A certified gap that is within this factor of the trend's estimate is worth waiting for, as any is on a small problem.
const LOOSE: f64 = 3.0;
/// A prox whose error is this fraction of the tolerance holds nothing up. On a large problem it goes on
/// improving at every step, however little is asked, so more can be allowed.
const NEGLIGIBLE: (f64, f64) = (0.01, 0.2);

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
    is_of_fit: bool,
    trend: Trend,
    trial: Trial,
    /// The last prox's, in units of the objective. Present where the relative test may go by the trend.
    prox_error: Option<f64>,
    /// Whether it is so large a picture that the trend's own tests must do without a trial.
    is_picture: bool,
    /// Since the last progress.
    setbacks: u32,
    is_method_stuck: bool,
}

impl Stopping {
    pub(crate) fn new(options: &Options, problem: &Problem) -> Self {
        let tunable = problem.prox().filter(|prox| !prox.is_exact());
        Self {
            run: Run::new(options),
            cause: Cause::Plain,
            default: DefaultTest::of(problem),
            watch: Watch::new(0),
            is_of_fit: problem.data_count().is_some(),
            trend: Trend::default(),
            trial: Trial::default(),
            prox_error: tunable.map(|_| 0.0),
            is_picture: tunable.is_some() && !problem.may_equilibrate(),
            setbacks: 0,
            is_method_stuck: false,
        }
    }

    fn tolerances(&self) -> Tolerances {
        let Limits { tolerance, relative_tolerance, .. } = self.run.limits;
        Tolerances {
            is_of_fit: self.is_of_fit,
            default: self.default,
            absolute: tolerance,
            relative: relative_tolerance,
        }
    }

    pub(crate) fn cause(&self) -> &Cause {
        &self.cause
    }

    pub(crate) fn take_cause(&mut self) -> Cause {
        std::mem::replace(&mut self.cause, Cause::Plain)
    }

    /// The measure at which the solve would converge.
    pub(crate) fn target(&self, certificate: &Certificate) -> f64 {
        let is_on_trial = self.trial.is_under_way() && certificate.measure() == Measure::LocalGap;
        self.tolerances().target(certificate) / if is_on_trial { MARGIN } else { 1.0 }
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
        let by_gap = ending.and_then(|ending| self.claim_of_gap(certificate, ending));
        if ending.is_some() && by_gap.is_none() {
            return ending;
        }
        let by_trend = self.claim_of_trend(certificate);
        let stands = |claim: Option<Claim>| self.trial.clone().upholds(claim, iteration);
        let verdict = if stands(by_gap) {
            ending
        } else {
            by_trend.filter(|_| stands(by_trend)).map(|claim| Ending::Settled(claim.value))
        };
        self.trial.upholds(by_gap.or(by_trend), iteration);
        verdict
    }

    /// `None` if the ending rests on more than a local gap.
    fn claim_of_gap(&self, certificate: &Certificate, ending: Ending) -> Option<Claim> {
        let (value, target) = (certificate.gap(), self.tolerances().target(certificate));
        let is_estimate = ending.status() == Status::Converged
            && value <= target
            && certificate.measure() == Measure::LocalGap;
        let remainder = self.trend.remainder(certificate);
        (is_estimate && !self.is_method_stuck).then(|| Claim {
            value: certificate.of_best().local().by_slope,
            decisive: (target / MARGIN).max(4.0 * certificate.floor()).max(certificate.jitter()),
            // A rough prox can hold the objective still above the optimum.
            is_dying_out: remainder.is_some_and(|left| left.at_rate_seen <= target)
                && self.prox_error.is_none_or(|error| error <= value),
        })
    }

    fn claim_of_trend(&self, certificate: &Certificate) -> Option<Claim> {
        let target = self.tolerances().estimate_target(certificate)?;
        let (by_rate, of_tests) = self.by_trend(certificate)?;
        let decisive = if self.is_picture { target } else { target / (MARGIN * MARGIN) };
        Some(Claim { value: by_rate.max(of_tests), decisive, is_dying_out: true })
            .filter(|claim| claim.value <= target)
    }

    /// The trend's estimate with the oracles' errors, and what its own tests allow. `None` where the
    /// certificate's measure should decide.
    fn by_trend(&self, certificate: &Certificate) -> Option<(f64, f64)> {
        let (left, of_best) = (self.trend.remainder(certificate)?, certificate.of_best());
        let of_oracles = self.prox_error? + (of_best.accuracy - of_best.accuracy_floor).max(0.0);
        let by_rate = left.at_usual_rate + of_oracles;
        let is_loose =
            is_large(certificate) && certificate.gap() > LOOSE * by_rate.max(left.along_slope);
        let is_needed =
            certificate.is_trusted() && (!certificate.goes_by_certificate() || is_loose);
        (is_needed && (by_rate + left.along_slope).is_finite())
            .then_some((by_rate, left.along_slope.max(left.at_rate_seen)))
    }

    /// Takes a step of this length.
    pub(crate) fn follow(&mut self, certificate: &Certificate, length: f64) {
        self.trend.observe(certificate, length);
    }

    pub(crate) fn note_prox_error(&mut self, error: f64) {
        self.prox_error = self.prox_error.map(|_| error);
    }

    /// A step need not be more accurate than this, in units of the objective. It may be 0.
    pub(crate) fn negligible_error(&self, certificate: &Certificate) -> f64 {
        let (target, left) =
            (self.tolerances().estimate_target(certificate), self.trend.remainder(certificate));
        let Some(((target, left), (by_rate, _))) = target.zip(left).zip(self.by_trend(certificate))
        else {
            return 0.0;
        };
        let fraction = if is_large(certificate) { NEGLIGIBLE.1 } else { NEGLIGIBLE.0 };
        let fraction = if self.is_picture { fraction } else { fraction / (MARGIN * MARGIN) };
        fraction * target * (by_rate / left.along_slope).min(1.0)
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

fn is_large(certificate: &Certificate) -> bool {
    certificate.best().len() >= LARGE_DIMENSION
}
