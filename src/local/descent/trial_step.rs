//! Judging a trial step whose values and slopes have errors.
//!
//! A trial passes on Armijo's test. Where the values' noise could hide the decrease, the mean of the two
//! slopes stands in for the difference of the values, as it does exactly for a quadratic.

const ARMIJO: f64 = 1e-4;
/// A gain below this share of the promise stands for a cliff.
const CLIFF: f64 = 1e-12;
/// A step is lengthened while the slope at its end is this fraction of the first (Wolfe's test).
const STEEP: f64 = 0.9;

/// What a trial showed, with the slopes taken over the whole step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TrialStep {
    pub(crate) change: f64,
    pub(crate) noise: f64,
    pub(crate) slope_noise: f64,
    /// Negative.
    pub(crate) first_slope: f64,
    pub(crate) last_slope: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Advice {
    Accept,
    /// It passes, but a step this many times as long should be better.
    Lengthen(f64),
    /// It fails. Try this fraction of it.
    Shorten(f64),
    /// It fails, and says nothing of where a better step lies.
    Retreat,
}

impl TrialStep {
    /// Whether the values' noise could hide the decrease.
    pub(crate) fn is_hidden(&self) -> bool {
        self.noise > -0.1 * self.first_slope
    }

    /// Whether the value has risen by more than it was to fall.
    pub(crate) fn is_far_uphill(&self) -> bool {
        self.change > self.noise - self.first_slope
    }

    /// Whether the slope has all but vanished early in the step, as at the foot of an exponential. A parabola
    /// would have gained five times as much, so the step's curvature says nothing of where it ends.
    pub(super) fn has_left_wall(&self) -> bool {
        let tenth = 0.1 * self.first_slope;
        self.change - self.noise > tenth && self.last_slope.abs() < self.change.abs()
    }

    /// The best estimate of the change in the objective.
    pub(crate) fn gain(&self) -> f64 {
        let by_slopes = 0.5 * (self.first_slope + self.last_slope);
        -if self.is_hidden() {
            by_slopes.clamp(self.change - self.noise, self.change + self.noise)
        } else {
            self.change
        }
    }

    pub(crate) fn advice(&self) -> Advice {
        let (change, first, last) = (-self.gain(), self.first_slope, self.last_slope);
        // Where the slope would reach 0, going by the two that are known.
        let secant = first / (first - last);
        if change <= ARMIJO * first {
            let longer = if secant > 0.0 { secant.clamp(2.0, 1e3) } else { 10.0 };
            // The errors of the slopes limit how far they can be extrapolated.
            let longer = longer.min((-first / self.slope_noise).max(4.0));
            return if last < STEEP * first { Advice::Lengthen(longer) } else { Advice::Accept };
        }
        // From a cliff, no step that a search could reach gains a share of what the first slope promises.
        if self.has_left_wall() && CLIFF * first < change && change < -self.noise {
            return Advice::Accept;
        }
        // A value far above all that the slopes explain lies beyond a hill, or stands for a failed run.
        if change > 1e2 * (self.noise - first) && last < change {
            return Advice::Retreat;
        }
        // A wall that is steeper than a cubic is taken for a power of the step, and a parabola is believed outright.
        let power = (last - first) / (change - first);
        if power > 3.0 && change > -first {
            let fraction = secant.powf((power - 1.0).recip());
            return Advice::Shorten(fraction.clamp(1e-3, 0.5));
        }
        if (power - 2.0).abs() < 0.01 && secant > 0.0 {
            return Advice::Shorten(secant.min(0.5));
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
