//! From evidence to a status. Each status needs evidence for it, and what is left is `stalled`.

use super::evidence::{Evidence, Finding, Undefined};
use crate::Status;
use crate::accuracy::Floor;
use crate::engine::run::Limits;
use crate::tuning::CLEAR;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// The estimate is within this tolerance.
    Converged(f64),
    /// It is within the looser default, where this keeps it from going lower.
    ConvergedUpTo(Hindrance),
    /// The gradient is within this tolerance.
    Stationary(f64),
    Unbounded,
    Undefined(Undefined),
    WrongGradient,
    Stopped(Hindrance),
}

/// Why the steps get no further.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hindrance {
    /// The inner solver gets no more accurate.
    Floor,
    Noise,
    Kink,
    FlatStart,
    Rounding,
    Unknown,
}

impl Verdict {
    pub(super) fn status(self) -> Status {
        match self {
            Self::Converged(_) | Self::ConvergedUpTo(_) | Self::Stationary(_) => Status::Converged,
            Self::Unbounded => Status::Unbounded,
            Self::Undefined(_) => Status::NotFinite,
            Self::WrongGradient => Status::WrongGradient,
            Self::Stopped(Hindrance::Rounding) => Status::RoundingLimit,
            Self::Stopped(_) => Status::Stalled,
        }
    }
}

/// `None` where the solve should go on.
pub(super) fn judge(seen: &Evidence, limits: &Limits) -> Option<Verdict> {
    let (aim, acceptable) = (seen.scales.aim(limits), seen.scales.acceptable(limits));
    let is_credible =
        seen.has_survived && !matches!(seen.finding, Finding::Flat | Finding::Undefined(_));
    let gradient_tolerance =
        limits.gradient_tolerance.filter(|&tolerance| seen.largest_entry <= tolerance);
    let verdict = match (gradient_tolerance, seen.finding) {
        _ if seen.ray.is_some() => Verdict::Unbounded,
        (_, Finding::Flat) => Verdict::Stopped(Hindrance::FlatStart),
        (Some(tolerance), _) => Verdict::Stationary(tolerance),
        _ if is_credible && seen.estimate <= aim => Verdict::Converged(aim),
        _ if !seen.is_stuck => return None,
        (_, Finding::Undefined(part)) => Verdict::Undefined(part),
        _ if is_credible && seen.estimate <= acceptable => Verdict::ConvergedUpTo(hindrance(seen)),
        (_, Finding::Misfit { is_sure: true, .. }) if hindrance(seen) == Hindrance::Unknown => {
            Verdict::WrongGradient
        }
        _ => Verdict::Stopped(hindrance(seen)),
    };
    let runs_on = matches!(verdict, Verdict::Stopped(_)) && limits.patience == Some(f64::INFINITY);
    (!runs_on).then_some(verdict)
}

/// The first cause that is large enough to explain what holds the slope up.
fn hindrance(seen: &Evidence) -> Hindrance {
    let symptom = match seen.finding {
        Finding::Jump(jump) => jump,
        Finding::Misfit { by_values, by_gradient, .. } => (by_values - by_gradient).abs(),
        Finding::Smooth | Finding::Flat | Finding::Undefined(_) => seen.slope,
    };
    let (inner, explains) = (&seen.inner, |cause: f64| CLEAR * cause >= symptom);
    let falls_short = inner
        .residual
        .is_some_and(|residual| residual > CLEAR * inner.tolerance.max(f64::EPSILON.sqrt()));
    let of_inner =
        seen.slope_error.max(if inner.residual.is_none() { inner.last_change } else { 0.0 });
    match seen.finding {
        _ if explains(seen.slope_rounding) && seen.slope_error <= seen.slope_rounding => {
            Hindrance::Rounding
        }
        _ if inner.floor == Some(Floor::Noise)
            && CLEAR * seen.slope_error >= symptom.min(seen.slope) =>
        {
            Hindrance::Noise
        }
        _ if (inner.responds && explains(of_inner)) || (falls_short && !inner.responds) => {
            Hindrance::Floor
        }
        Finding::Jump(jump) if CLEAR * jump >= seen.slope => Hindrance::Kink,
        _ if seen.estimate <= seen.scales.rounding => Hindrance::Rounding,
        Finding::Smooth
        | Finding::Jump(_)
        | Finding::Misfit { .. }
        | Finding::Flat
        | Finding::Undefined(_) => Hindrance::Unknown,
    }
}
