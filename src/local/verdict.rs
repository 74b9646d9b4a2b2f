//! From evidence to a status. Each status needs evidence for it, and what is left is `stalled`.

use super::constraints::{Feasibility, Stage};
use super::costly::Obstacle;
use super::evidence::{Evidence, Finding, Undefined};
use crate::Status;
use crate::accuracy::Floor;
use crate::engine::run::Limits;
use crate::tuning::{CLEAR, LEAP};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// The estimate is within this tolerance.
    Converged(f64),
    /// It is within the looser default, where this keeps it from going lower.
    ConvergedUpTo(Hindrance),
    /// The gradient is within this tolerance.
    Stationary(f64),
    Unbounded,
    Infeasible,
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
    /// Better answers cost more than `max_work` leaves, or than anyone is likely to have.
    Budget,
    Cost,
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
            Self::Infeasible => Status::Infeasible,
            Self::Undefined(_) => Status::NotFinite,
            Self::WrongGradient => Status::WrongGradient,
            Self::Stopped(Hindrance::Rounding) => Status::RoundingLimit,
            Self::Stopped(Hindrance::Budget | Hindrance::Cost) => Status::WorkLimit,
            Self::Stopped(_) => Status::Stalled,
        }
    }
}

/// `None` where the solve should go on.
pub(super) fn judge(seen: &Evidence, limits: &Limits) -> Option<Verdict> {
    let (aim, acceptable) = (seen.scales.aim(limits), seen.scales.acceptable(limits));
    let is_credible =
        seen.has_survived && !matches!(seen.finding, Finding::Flat | Finding::Undefined(_));
    let gradient_tolerance = limits.gradient_tolerance.filter(|&tolerance| {
        seen.largest_entry <= tolerance && seen.feasibility.is_complementary(limits)
    });
    let is_nearly_feasible =
        seen.feasibility.stage != Stage::Restoring && seen.feasibility.is_acceptable(limits);
    let is_feasible = is_nearly_feasible && seen.feasibility.is_met(limits);
    let verdict = match (gradient_tolerance, seen.finding) {
        _ if seen.ray.is_some() && seen.feasibility.is_possible(limits) => Verdict::Unbounded,
        (_, Finding::Flat) => Verdict::Stopped(Hindrance::FlatStart),
        (Some(tolerance), _) => Verdict::Stationary(tolerance),
        // Along the constraints' normals, a misfit does more harm than the estimate allows for.
        (_, Finding::Misfit { is_sure: true, .. })
            if seen.feasibility.of_terms > 0.0 && hindrance(seen) == Hindrance::Unknown =>
        {
            Verdict::WrongGradient
        }
        _ if is_credible && seen.estimate <= aim && is_feasible => Verdict::Converged(aim),
        _ if !seen.is_stuck && seen.feasibility.stage == Stage::Optimising => return None,
        (_, Finding::Undefined(part)) => Verdict::Undefined(part),
        _ if hindrance(seen) == Hindrance::Budget => Verdict::Stopped(Hindrance::Budget),
        _ if is_credible && seen.estimate <= acceptable && is_nearly_feasible => {
            Verdict::ConvergedUpTo(hindrance(seen))
        }
        _ if is_credible && is_least_violation(seen) => Verdict::Infeasible,
        (_, Finding::Misfit { is_sure: true, .. }) if hindrance(seen) == Hindrance::Unknown => {
            Verdict::WrongGradient
        }
        _ => Verdict::Stopped(hindrance(seen)),
    };
    let is_obstructed = seen.rounds.is_some_and(|rounds| rounds.obstacle.is_some());
    let runs_on = matches!(verdict, Verdict::Stopped(_))
        && !is_obstructed
        && limits.patience == Some(f64::INFINITY);
    (!runs_on).then_some(verdict)
}

/// Whether the violations outweigh the objective and their own errors, and no step lowers them.
fn is_least_violation(seen: &Evidence) -> bool {
    let Feasibility { stage, was_met, gap, .. } = seen.feasibility;
    stage == Stage::Restoring
        && !was_met
        && !matches!(seen.finding, Finding::Misfit { is_sure: true, .. })
        && LEAP * LEAP * seen.estimate <= gap
}

/// The first cause that is large enough to explain what holds the slope up.
fn hindrance(seen: &Evidence) -> Hindrance {
    match (seen.rounds.map(|rounds| rounds.obstacle), seen.finding) {
        (Some(Some(Obstacle::Budget)), _) => return Hindrance::Budget,
        (Some(Some(Obstacle::Cost)), _) => return Hindrance::Cost,
        (Some(Some(Obstacle::Floor)), _) => return Hindrance::Floor,
        (Some(Some(Obstacle::Noise)), _) => return Hindrance::Noise,
        // The rounds have ruled out their own errors.
        (Some(None), Finding::Jump(_)) => return Hindrance::Kink,
        (Some(None), _) => return Hindrance::Unknown,
        (None, _) => {}
    }
    let symptom = match seen.finding {
        Finding::Jump(jump) => jump,
        Finding::Misfit { by_values, by_gradient, .. } => (by_values - by_gradient).abs(),
        Finding::Smooth | Finding::Flat | Finding::Undefined(_) => seen.slope,
    };
    let (inner, explains) = (&seen.inner, |cause: f64| CLEAR * cause >= symptom);
    let falls_short = inner
        .residual
        .is_some_and(|residual| residual > CLEAR * inner.tolerance.max(f64::EPSILON.sqrt()));
    // A solver may have stopped at its floor after a small change, and far from the truth.
    let last_change =
        inner.last_change * if inner.floor == Some(Floor::Unchanged) { LEAP } else { 1.0 };
    let of_inner = seen.slope_error.max(if inner.residual.is_none() { last_change } else { 0.0 });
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

#[cfg(test)]
mod tests {
    use super::super::evidence::Inner;
    use super::super::ray::Ray;
    use super::super::targets::Scales;
    use super::*;
    use crate::Options;

    /// An exact function of size 1 whose steps are stuck with this estimate.
    fn stuck(estimate: f64) -> Evidence {
        let (rounding, precision) = (1e-15, f64::EPSILON);
        Evidence {
            scales: Scales { size: 1.0, fall: 1.0, rounding, precision, ..Scales::default() },
            estimate,
            slope: estimate.sqrt(),
            slope_error: 0.0,
            slope_rounding: 1e-14,
            largest_entry: estimate.sqrt(),
            has_survived: true,
            is_stuck: true,
            finding: Finding::Smooth,
            feasibility: Default::default(),
            ray: None,
            inner: Inner::default(),
            rounds: None,
            was_finite: true,
            is_spoilt: false,
        }
    }

    fn by_default(seen: Evidence) -> Option<Verdict> {
        judge(&seen, &Limits::new(&Options::default()))
    }

    fn with_floor(floor: Floor, seen: Evidence) -> Evidence {
        let inner = Inner { floor: Some(floor), responds: true, ..seen.inner };
        Evidence { inner, slope_error: seen.slope, ..seen }
    }

    #[test]
    fn converged_needs_a_small_estimate_that_has_survived() {
        assert_eq!(by_default(stuck(1e-9)), Some(Verdict::Converged(1e-8)));
        let untested = Evidence { has_survived: false, is_stuck: false, ..stuck(1e-9) };
        assert_eq!(by_default(untested), None);
        let flat = Evidence { finding: Finding::Flat, ..stuck(0.0) };
        assert_eq!(by_default(flat), Some(Verdict::Stopped(Hindrance::FlatStart)));
        let falling = Evidence { ray: Some(Ray { length: 1e60, fall: 1e60 }), ..stuck(0.0) };
        assert_eq!(by_default(falling), Some(Verdict::Unbounded));
    }

    #[test]
    fn only_the_default_tolerance_yields_to_a_floor() {
        let seen = with_floor(Floor::Unchanged, stuck(1e-7));
        assert_eq!(by_default(seen), Some(Verdict::ConvergedUpTo(Hindrance::Floor)));
        assert_eq!(by_default(Evidence { is_stuck: false, ..seen }), None);
        let limits = Limits::new(&Options { tolerance: Some(1e-8), ..Options::default() });
        assert_eq!(judge(&seen, &limits), Some(Verdict::Stopped(Hindrance::Floor)));
    }

    #[test]
    fn a_cause_is_named_only_if_it_is_large_enough() {
        let far = stuck(1.0);
        let cases = [
            (far, Hindrance::Unknown),
            (Evidence { slope_rounding: 1.0, ..far }, Hindrance::Rounding),
            (Evidence { finding: Finding::Jump(2.0), ..far }, Hindrance::Kink),
            (Evidence { finding: Finding::Jump(1e-3), ..far }, Hindrance::Unknown),
            (with_floor(Floor::Noise, far), Hindrance::Noise),
            (with_floor(Floor::Unchanged, far), Hindrance::Floor),
            (Evidence { slope_error: 1e-6, ..with_floor(Floor::Noise, far) }, Hindrance::Unknown),
        ];
        for (seen, cause) in cases {
            assert_eq!(by_default(seen), Some(Verdict::Stopped(cause)), "{seen:?}");
        }
    }

    #[test]
    fn a_gradient_is_blamed_only_if_nothing_else_explains_the_misfit() {
        let misfit = |is_sure| Evidence {
            finding: Finding::Misfit { by_values: 1.0, by_gradient: -1.0, is_sure },
            ..stuck(1.0)
        };
        assert_eq!(by_default(misfit(true)), Some(Verdict::WrongGradient));
        assert_eq!(by_default(misfit(false)), Some(Verdict::Stopped(Hindrance::Unknown)));
        let rough = with_floor(Floor::Unchanged, misfit(true));
        assert_eq!(by_default(rough), Some(Verdict::Stopped(Hindrance::Floor)));
    }
}
