//! Judging a trial step whose values and slopes have errors.
//!
//! A trial passes on Armijo's test. Where the values' noise could hide the decrease, the mean of the two
//! slopes stands in for the difference of the values, as it does exactly for a quadratic.

const ARMIJO: f64 = 1e-4;
/// A step is lengthened while the slope at its end is this fraction of the first (Wolfe's test).
const STEEP: f64 = 0.9;

/// What a trial showed, with the slopes taken over the whole step.
#[derive(Clone, Copy, Debug)]
pub(super) struct TrialStep {
    pub(super) change: f64,
    pub(super) noise: f64,
    pub(super) slope_noise: f64,
    /// Negative.
    pub(super) first_slope: f64,
    pub(super) last_slope: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Advice {
    Accept,
    /// It passes, but a step this many times as long should be better.
    Lengthen(f64),
    /// It fails. Try this fraction of it.
    Shorten(f64),
}

impl TrialStep {
    /// Whether the values' noise could hide the decrease.
    pub(super) fn is_hidden(&self) -> bool {
        self.noise > -0.1 * self.first_slope
    }

    /// The best estimate of the change in the objective.
    pub(super) fn gain(&self) -> f64 {
        let by_slopes = 0.5 * (self.first_slope + self.last_slope);
        -if self.is_hidden() {
            by_slopes.clamp(self.change - self.noise, self.change + self.noise)
        } else {
            self.change
        }
    }

    pub(super) fn advice(&self) -> Advice {
        let (change, first, last) = (-self.gain(), self.first_slope, self.last_slope);
        // Where the slope would reach 0, going by the two that are known.
        let secant = first / (first - last);
        if change <= ARMIJO * first {
            let longer = if secant > 0.0 { secant.clamp(2.0, 1e3) } else { 10.0 };
            // The errors of the slopes limit how far they can be extrapolated.
            let longer = longer.min((-first / self.slope_noise).max(4.0));
            return if last < STEEP * first { Advice::Lengthen(longer) } else { Advice::Accept };
        }
        // The minima of the parabola through both values, and of the cubic with both slopes too.
        let parabola = 0.5 * first / (first - change);
        let bend = first + last - 3.0 * change;
        let root = (bend * bend - first * last).sqrt();
        let cubic = 1.0 - (last + root - bend) / (last - first + 2.0 * root);
        let fraction = if cubic > 0.0 && cubic < parabola {
            cubic
        } else if cubic > 0.0 {
            0.5 * (cubic + parabola)
        } else {
            parabola
        };
        Advice::Shorten(if fraction > 0.0 { fraction.clamp(1e-3, 0.5) } else { 0.1 })
    }
}
