//! What is known of one feasible point.

use crate::linalg::SUM_ROUNDING;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Assessment {
    /// At least the objective there. Infinite if the oracle gave no accuracy.
    pub(crate) upper: f64,
    /// The oracle's own estimate of it.
    pub(crate) estimate: f64,
    pub(crate) psi: f64,
    /// The accuracy that the oracle was asked for.
    pub(crate) asked: f64,
    /// The accuracy of the oracle's answer, and the part of that which is rounding.
    pub(crate) accuracy: f64,
    pub(crate) accuracy_floor: f64,
    /// The part of `upper` that no work can remove.
    pub(crate) rounding: f64,
    /// Whether the answer's slope is that of a tangent from another point.
    pub(crate) is_by_tangent: bool,
    /// `None` until it is needed.
    pub(crate) local: Option<Local>,
}

/// The measures that stand in for a certified gap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    /// How much lower the objective can be within the problem's own length of the point.
    pub(crate) gap: f64,
    /// The same within a distance of 1.
    pub(crate) unit_gap: f64,
    /// The part of `gap` that grows with that length. 0 if `gap` is a bound at any distance.
    pub(crate) by_slope: f64,
    /// The part of `gap` that no work can remove.
    pub(crate) rounding: f64,
    /// About what the oracle's own rounding adds to `gap`, unknown to it.
    pub(crate) noise: f64,
    /// An estimate of the error that is of second order in the slope, and leaves rounding out.
    pub(crate) second_order: f64,
}

impl Local {
    pub(crate) const UNKNOWN: Self = Self {
        gap: f64::INFINITY,
        unit_gap: f64::INFINITY,
        by_slope: f64::INFINITY,
        rounding: 0.0,
        noise: 0.0,
        second_order: f64::INFINITY,
    };

    /// Given a bound on the error itself.
    pub(crate) fn capped(self, error: f64) -> Self {
        let [gap, unit_gap, second_order] =
            [self.gap, self.unit_gap, self.second_order].map(|value| value.min(error));
        Self {
            gap,
            unit_gap,
            rounding: if gap < self.gap { 0.0 } else { self.rounding },
            by_slope: if gap < self.gap { 0.0 } else { self.by_slope },
            second_order,
            ..self
        }
    }
}

impl Assessment {
    pub(crate) fn unknown(psi: f64) -> Self {
        Self {
            upper: f64::INFINITY,
            estimate: f64::NAN,
            psi,
            asked: 0.0,
            accuracy: f64::INFINITY,
            accuracy_floor: 0.0,
            rounding: 0.0,
            is_by_tangent: false,
            local: None,
        }
    }

    /// Of a point whose objective is known to rounding.
    pub(crate) fn exact(objective: f64, local: Local, psi: f64) -> Self {
        let rounding = SUM_ROUNDING * (objective.abs() + 3.0 * psi.abs());
        let (upper, local) = (objective + rounding, Some(local));
        Self { upper, estimate: objective, accuracy: 0.0, rounding, local, ..Self::unknown(psi) }
    }

    /// From above, where that is known.
    pub(crate) fn objective(&self) -> f64 {
        if self.upper.is_finite() { self.upper } else { self.estimate }
    }

    pub(crate) fn local(&self) -> Local {
        self.local.unwrap_or(Local::UNKNOWN)
    }
}
