//! Whether a solve has converged, has met its rounding error, or has stopped making progress.

use super::tolerance::{DEFAULT, Tolerances};
use crate::certified::proof::certificate::{Basis, Certificate};
use crate::{Measure, Status};

const BASE_PATIENCE: f64 = 1000.0;
/// Near its rounding error, a measure is given so many idle steps, plus this share of all steps.
const FLOOR_PATIENCE: (f64, f64) = (20.0, 0.2);
/// A certified gap gives way to the local gap if it is stuck this many times above it, and at once
/// if it is the second factor above.
const LOOSE: (f64, f64) = (100.0, 1e12);
/// The local gap is looked at this often while there is a certificate.
const LOOK_EVERY: u64 = 8;
const MAX_FRESH_STARTS: u32 = 50;

/// How a solve ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    /// Rounding stops the measure above the absolute default, and the relative test holds.
    ConvergedRelatively,
    /// Rounding stops the measure at this value, and nothing more could be asked of the oracle.
    ConvergedToRounding(f64),
    /// The objective's trend gives this estimate of the error, which passes the relative test.
    Settled(f64),
    /// Rounding stops the measure at this value, above the tolerance.
    RoundingLimit(f64),
    Stalled {
        idle_steps: u64,
    },
    /// Audits keep finding errors that are as large as the measure.
    Unrepeatable,
    /// A lower bound is this far above an upper one.
    Inconsistent(f64),
}

impl Ending {
    pub(crate) fn is_near_solution(self) -> bool {
        matches!(self.status(), Status::Converged | Status::RoundingLimit)
    }

    pub(crate) fn status(self) -> Status {
        match self {
            Self::Converged
            | Self::ConvergedRelatively
            | Self::ConvergedToRounding(_)
            | Self::Settled(_) => Status::Converged,
            Self::RoundingLimit(_) => Status::RoundingLimit,
            Self::Stalled { .. } | Self::Unrepeatable => Status::Stalled,
            Self::Inconsistent(_) => Status::Inconsistent,
        }
    }
}

/// The progress of the measure and of the objective.
pub(crate) struct Watch {
    gap: f64,
    objective: f64,
    /// The iteration of the last progress.
    progress_at: u64,
    /// Where rounding stopped the measure, before the solve turned to an estimate.
    floor: f64,
    fresh_starts: u32,
}

impl Watch {
    pub(crate) fn new(iteration: u64) -> Self {
        Self {
            gap: f64::INFINITY,
            objective: f64::INFINITY,
            progress_at: iteration,
            floor: 0.0,
            fresh_starts: 0,
        }
    }

    /// Takes the next measure as the one to improve on, since the last was false. An oracle that is all
    /// noise must still stall, so that happens only so often.
    pub(crate) fn forget_measure(&mut self) {
        if self.fresh_starts < MAX_FRESH_STARTS {
            self.fresh_starts += 1;
            (self.gap, self.objective) = (f64::INFINITY, f64::INFINITY);
        }
    }

    pub(crate) fn progress_at(&self) -> u64 {
        self.progress_at
    }

    /// `None` while the solve should go on. It may move the certificate to a weaker measure.
    pub(crate) fn judge(
        &mut self,
        certificate: &mut Certificate,
        iteration: u64,
        tolerances: Tolerances,
        patience: Option<f64>,
    ) -> Option<Ending> {
        if let Some(excess) = certificate.contradiction() {
            return Some(Ending::Inconsistent(excess));
        }
        let (gap, target) = (certificate.gap(), tolerances.target(certificate));
        if gap <= target {
            let is_relative = tolerances.is_relative_alone(certificate);
            return Some(if is_relative { Ending::ConvergedRelatively } else { Ending::Converged });
        }
        self.observe(certificate, iteration, target);
        if certificate.is_stochastic() {
            return None;
        }
        let idle_steps = iteration - self.progress_at;
        let (idle, so_far) = (idle_steps as f64, self.progress_at as f64);
        let is_stalled = idle >= patience.unwrap_or(BASE_PATIENCE + so_far);
        let is_resting = is_stalled || idle >= FLOOR_PATIENCE.0 + FLOOR_PATIENCE.1 * so_far;
        let relative = tolerances.relative_target(certificate);
        let ending = if certificate.basis() == Basis::SecondOrder {
            is_resting.then(|| self.give_up_at_floor(certificate, tolerances))
        } else {
            // Where only an absolute tolerance is set, it gets every chance of being met.
            let is_resting =
                is_resting && (relative.is_some() || certificate.landscape().precision() > 0.0);
            // A fit states its rounding, and a weak penalty's steady slope must not pass for more.
            let may_hide_rounding = is_stalled && !tolerances.is_of_fit;
            let is_at_floor = is_at_floor(certificate, target, is_resting, may_hide_rounding)
                || (is_stalled && gap <= 1e2 * certificate.psi_noise());
            let is_stuck = is_at_floor || is_stalled;
            let looks = is_stuck || iteration.is_multiple_of(LOOK_EVERY);
            let weaker = if looks && is_certificate_loose(certificate, is_stuck) {
                Basis::Local
            } else if !is_at_floor {
                // What limits an oracle of unknown accuracy is as good as rounding.
                if is_resting
                    && !certificate.is_trusted()
                    && relative.is_some_and(|relative| gap <= relative)
                {
                    return Some(Ending::ConvergedRelatively);
                }
                // An oracle of limited accuracy cannot show an optimum of 0 to be more than small.
                let is_small = gap <= DEFAULT * certificate.range().min(1.0);
                let is_zero = tolerances.are_default()
                    && !tolerances.is_of_fit
                    && is_small
                    && may_be_zero(certificate, gap);
                return is_stalled.then_some(if is_zero {
                    Ending::Converged
                } else {
                    Ending::Stalled { idle_steps }
                });
            } else if let Some(relative) = relative {
                if gap <= relative {
                    return Some(Ending::ConvergedRelatively);
                } else if certificate.landscape().precision() == 0.0
                    && may_be_zero(certificate, gap)
                {
                    return Some(Ending::ConvergedToRounding(gap));
                }
                Basis::SecondOrder
            } else {
                return (patience != Some(f64::INFINITY)).then_some(Ending::RoundingLimit(gap));
            };
            certificate.relax(weaker);
            *self = Self { floor: gap, ..Self::new(iteration) };
            return self.judge(certificate, iteration, tolerances, patience);
        };
        ending.filter(|ending| {
            ending.status() == Status::Converged || patience != Some(f64::INFINITY)
        })
    }

    fn observe(&mut self, certificate: &Certificate, iteration: u64, target: f64) {
        let (gap, of_best) = (certificate.gap(), certificate.of_best());
        let objective = of_best.objective();
        // A measure may lag, or even rise, while the objective falls steadily.
        let least_fall =
            (1e-3 * gap).min(0.1 * target).max(1e-12 * objective.abs() + of_best.rounding);
        let descends = of_best.upper < self.objective - least_fall;
        // With no measure, only values that stand still tell a stall from progress.
        let moves = gap.is_infinite()
            && of_best.upper.is_infinite()
            && (objective - self.objective).abs() > 1e-9 * objective.abs();
        if gap < 0.999 * self.gap || descends || moves {
            (self.gap, self.objective, self.progress_at) =
                (gap.min(self.gap), objective, iteration);
        }
    }

    /// Even the estimate has come to rest above the relative tolerance.
    fn give_up_at_floor(&self, certificate: &Certificate, tolerances: Tolerances) -> Ending {
        let is_coarse = certificate.landscape().precision() > 0.0;
        let is_enough = tolerances.are_default() && (self.floor <= DEFAULT || is_coarse);
        if is_enough || may_be_zero(certificate, self.floor) {
            Ending::ConvergedToRounding(self.floor)
        } else {
            Ending::RoundingLimit(self.floor)
        }
    }
}

/// Whether rounding hides if the objective is 0, so that no error relative to it can be had. One wild
/// answer could hide any objective, so the floor must be small beside what the first step showed. That step
/// may itself be wild, but real rounding would show in the objective too.
fn may_be_zero(certificate: &Certificate, floor: f64) -> bool {
    let precision = certificate.landscape().precision().max(f64::EPSILON);
    let objective = certificate.of_best().objective().abs();
    let is_rounding = floor <= precision.sqrt() * certificate.first_size()
        && (objective == 0.0 || objective >= f64::EPSILON.powi(3) * floor);
    objective <= 2.0 * floor && (floor <= DEFAULT || is_rounding)
}

/// The longer the measure has stood still, the wider the allowance for rounding that nobody stated.
fn is_at_floor(certificate: &Certificate, target: f64, is_resting: bool, is_wide: bool) -> bool {
    let (gap, rounding, landscape) =
        (certificate.gap(), certificate.rounding(), certificate.landscape());
    let is_within = |factor: f64, curvature: f64, noise: f64| {
        gap <= factor * rounding + certificate.resolution(noise, curvature)
    };
    gap.is_finite()
        && ((rounding > target && gap <= 4.0 * rounding)
            || (is_resting && is_within(4.0, landscape.stiffness(), 10.0))
            || (is_resting && gap <= certificate.jitter())
            || (is_wide && is_within(1e3, landscape.largest_curvature(), 1e4)))
}

/// A bound that a huge box or a negligible `mu` gives is true, but says less than the local gap.
fn is_certificate_loose(certificate: &mut Certificate, is_stuck: bool) -> bool {
    if !certificate.goes_by_certificate() || certificate.measure() != Measure::CertifiedGap {
        return false;
    }
    let (gap, local) = (certificate.gap(), certificate.local_of_best());
    let noise = certificate.resolution(10.0, certificate.landscape().stiffness());
    let is_stuck = is_stuck || local.gap <= 4.0 * local.rounding + noise;
    gap > local.gap * if is_stuck { LOOSE.0 } else { LOOSE.1 }
}
