//! The constants that differ between the methods, chosen on the tuning set of benches/policies.
//!
//! An error in a gradient only blurs a step, while one in a prox moves the iterate itself by its root.

use crate::Method;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// The target is the larger of these fractions of the estimated error and of the last step's gain.
    pub(super) of_error: f64,
    pub(super) of_gain: f64,
    /// The first fraction grows as this power of the estimated error over the gain.
    pub(super) leniency: f64,
    /// No request is above this fraction of the gap, which the accuracy is a part of.
    pub(super) of_gap: f64,
    /// How much the target follows the inner solver's part in the cost of a step.
    pub(super) price_exponent: f64,
    /// The weight of the last accuracy achieved, against the target, in a geometric mean.
    pub(super) inertia: f64,
    /// The estimate of the error forgets as this power of the gap.
    pub(super) forgetfulness: f64,
    /// A request within this factor of what the tolerance needs goes all the way.
    pub(super) final_reach: f64,
    /// A call may spend this times the mean work, ...
    pub(super) headroom: f64,
    /// ... and more by this power of the factor by which the last one was cut short.
    pub(super) urgency: f64,
}

impl Tuning {
    pub(super) fn of(method: Method) -> Self {
        match method {
            Method::Gm | Method::Fgm => Self {
                of_error: 0.5,
                of_gain: 0.8,
                leniency: 0.3,
                of_gap: 0.23,
                price_exponent: 0.0,
                inertia: 0.7,
                forgetfulness: 1.5,
                final_reach: 3.0,
                headroom: 4.0,
                urgency: 0.6,
            },
            Method::Afb => Self {
                of_error: 1.0,
                of_gain: 0.12,
                leniency: 0.0,
                of_gap: 0.13,
                price_exponent: 1.0,
                inertia: 0.6,
                forgetfulness: 5.0,
                final_reach: 6.0,
                headroom: 0.4,
                urgency: 2.0,
            },
            Method::ProxLinear => Self {
                of_error: 0.08,
                of_gain: 0.1,
                leniency: 0.0,
                of_gap: 0.06,
                price_exponent: 1.0,
                inertia: 0.3,
                forgetfulness: 2.0,
                final_reach: 10.0,
                headroom: 10.0,
                urgency: 1.0,
            },
        }
    }
}
