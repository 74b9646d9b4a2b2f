//! The measure at which a solve has converged.

use crate::certified::proof::certificate::{Basis, Certificate};
use crate::{Measure, Problem};

/// Both tolerances, where neither is set.
pub(crate) const DEFAULT: f64 = 1e-6;
/// The relative tolerance of a problem with an operator.
const OF_OPERATOR: f64 = 1e-5;
/// The least share of the objective that a trend is asked to resolve by default.
const FINEST_ESTIMATE: f64 = 1e-10;
/// With a tunable prox on so many entries, further digits cost minutes. A prox alone stops there too.
const PICTURE_ENTRIES: usize = 10_000;
/// An objective that may be 0 has this fraction of its range as its scale. A fit to data gets the second,
/// since a large mean makes its range huge, and its rounding falls with it.
const ZERO_SCALE: (f64, f64) = (1e-6, 1e-16);

/// What converged means where neither tolerance is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DefaultTest {
    AbsoluteAndRelative,
    Relative,
    /// The same, but looser, since an operator's data are noisy and its steps are dear.
    Operator,
}

impl DefaultTest {
    pub(super) fn of(problem: &Problem) -> Self {
        let is_picture = problem.dimension() >= PICTURE_ENTRIES
            && problem.data_count().is_some()
            && problem.prox().is_some_and(|prox| !prox.is_exact());
        if problem.has_operator() {
            Self::Operator
        } else if is_picture || problem.is_linear_model() || problem.properties().is_learnt {
            Self::Relative
        } else {
            Self::AbsoluteAndRelative
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    pub(crate) is_of_fit: bool,
    pub(crate) default: DefaultTest,
    pub(crate) absolute: Option<f64>,
    pub(crate) relative: Option<f64>,
}

impl Tolerances {
    pub(crate) fn are_default(self) -> bool {
        self.absolute.is_none() && self.relative.is_none()
    }

    fn has_default_absolute(self) -> bool {
        self.are_default() && self.default == DefaultTest::AbsoluteAndRelative
    }

    /// The relative tolerance times the objective's scale. `None` if there is no relative test.
    ///
    /// The scale is the objective's magnitude, unless that is itself within the tolerance of 0.
    pub(crate) fn relative_target(self, certificate: &Certificate) -> Option<f64> {
        let default = if self.default == DefaultTest::Operator { OF_OPERATOR } else { DEFAULT };
        let relative = if self.are_default() { default } else { self.relative? };
        let objective = certificate.of_best().objective().abs();
        let zero_scale = if self.is_of_fit { ZERO_SCALE.1 } else { ZERO_SCALE.0 };
        let of_zero = relative * zero_scale * certificate.range();
        let target = if objective <= of_zero { of_zero } else { relative * objective };
        Some(if target.is_finite() { target } else { 0.0 })
    }

    /// What an estimate from the objective's values is held to. They cannot show more than their rounding.
    pub(crate) fn estimate_target(self, certificate: &Certificate) -> Option<f64> {
        let absolute = DEFAULT.max(FINEST_ESTIMATE * certificate.of_best().objective().abs());
        let most = if self.has_default_absolute() { absolute } else { f64::INFINITY };
        self.relative_target(certificate).map(|relative| relative.min(most))
    }

    /// Whether the default gives up its absolute test, which rounding puts out of reach.
    pub(crate) fn is_relative_alone(self, certificate: &Certificate) -> bool {
        self.has_default_absolute()
            && certificate.basis() != Basis::SecondOrder
            && certificate.gap() > default_absolute(certificate)
    }

    pub(crate) fn target(self, certificate: &Certificate) -> f64 {
        let relative = self.relative_target(certificate).unwrap_or(0.0);
        match (certificate.basis(), self.absolute) {
            // An estimate that leaves rounding out serves the relative test alone.
            (Basis::SecondOrder, _) => relative,
            (Basis::Tightest | Basis::Local, Some(absolute)) => absolute.max(relative),
            (Basis::Tightest | Basis::Local, None) if !self.has_default_absolute() => relative,
            (Basis::Tightest | Basis::Local, None) => {
                let absolute = default_absolute(certificate);
                if certificate.floor() > absolute {
                    // After a distant start any objective looks like 0, while the floor is still falling.
                    let objective = certificate.of_best().objective().abs();
                    relative.min((certificate.floor() / DEFAULT).max(DEFAULT * objective))
                } else {
                    relative.min(absolute.max(certificate.jitter()))
                }
            }
        }
    }
}

/// The default holds a local measure to 1e-6 within a distance of 1 too, which guards against
/// variables whose sizes differ too much for one length to describe.
fn default_absolute(certificate: &Certificate) -> f64 {
    let local = certificate.of_best().local();
    let is_local = certificate.measure() != Measure::CertifiedGap && local.unit_gap > local.gap;
    if is_local { DEFAULT * (local.gap / local.unit_gap) } else { DEFAULT }
}
