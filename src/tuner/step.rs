//! How much one value changes between two points, for a host whose line search compares them.
//!
//! Near a solution a value's error is far larger than what a step gains, while the trapezoid rule on the two slopes
//! gives that gain well. So the host is told values that are shifted to follow the rule.

use crate::tuning::{LEAP, MEASURING_RATIO, RETURN};

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// The change by the two values, and the sum of their errors.
    pub(super) by_values: f64,
    pub(super) doubt: f64,
    /// The same by the trapezoid rule, whose error is sure wherever the step is convex.
    pub(super) by_slopes: f64,
    pub(super) of_slopes: f64,
    /// How much the slope over the step changes along it.
    pub(super) bend: f64,
}

fn within(value: f64, centre: f64, radius: f64) -> f64 {
    value.max(centre - radius).min(centre + radius)
}

impl Step {
    /// The mean of the two, weighted by their likely errors. Over a short step the rule is surer than the estimate
    /// of the values' errors, but it must not hide a wrong gradient.
    fn change(&self) -> f64 {
        let weight = (1.0 + (self.of_slopes / (MEASURING_RATIO * self.doubt)).powi(2)).recip();
        let mean = self.by_values + weight * (self.by_slopes - self.by_values);
        let agreed = within(mean, self.by_values, self.doubt);
        within(within(agreed, self.by_slopes, self.of_slopes), self.by_values, LEAP * self.doubt)
    }

    /// The shift at its end, given that at its start. It returns towards 0 as far as no line search minds.
    pub(super) fn shift(&self, before: f64) -> f64 {
        let (change, of_bend) = (self.change(), RETURN.0 * self.bend);
        let shift = before + (change - self.by_values);
        let (down, up) = match change < 0.0 {
            true => (of_bend.max(-RETURN.1 * change), of_bend.min(-RETURN.2 * change)),
            false => (RETURN.1 * change, of_bend.max(RETURN.1 * change)),
        };
        shift + (-shift).max(-down).min(up)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_change_told_has_the_true_sign_whatever_the_errors_and_the_shift_never_grows_by_more() {
        for change in [-1.0, -1e-9, 1e-9, 1.0] {
            for (before, error) in [(0.0, 0.3), (5.0, -0.3), (-5.0, 0.3), (-5.0, 0.0)] {
                let (by_values, bend) = (change + error, 2.0 * f64::abs(change));
                let step =
                    Step { by_values, doubt: 0.5, by_slopes: change, of_slopes: 0.5 * bend, bend };
                let after = step.shift(before);
                assert!((step.change() / change - 1.0).abs() < 0.05, "{step:?}");
                // The shift's return takes or adds at most half of that estimate.
                let told = by_values + after - before;
                assert!((0.499..1.501).contains(&(told / step.change())), "{step:?}");
                assert!(after.abs() <= before.abs() + error.abs() + 1e-15, "{step:?}");
            }
        }
    }
}
