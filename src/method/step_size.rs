//! The estimate of `L`: fixed, or found by a line search.

use super::Settings;
use super::exchange::Evaluation;
use crate::Answer;
use crate::linalg::{dot_difference, dot_of_differences, squared_distance};

/// How far below its first value the estimate may fall. A linear objective would take it to zero.
const SMALLEST_FRACTION: f64 = 1e-30;
const LARGEST: f64 = 1e300;

pub(super) struct StepSize {
    pub(super) lipschitz: f64,
    pub(super) searches: bool,
    growth: f64,
    /// The growth once a step has been too long.
    cautious_growth: f64,
    floor: f64,
    /// Whether the last test saw a move, and so said something about the curvature.
    informed: bool,
}

impl StepSize {
    pub(super) fn new(settings: &Settings) -> Self {
        let lipschitz = settings.first_lipschitz();
        let smallest = (lipschitz * SMALLEST_FRACTION).max(settings.mu).max(1.0 / LARGEST);
        Self {
            lipschitz,
            searches: settings.line_search,
            growth: settings.step_growth.unwrap_or(2.0),
            cautious_growth: settings.step_growth.unwrap_or(1.1),
            floor: if settings.line_search { smallest } else { lipschitz },
            informed: true,
        }
    }

    /// Halves the step.
    pub(super) fn back_off(&mut self) {
        self.lipschitz = (2.0 * self.lipschitz).min(LARGEST);
        self.growth = self.cautious_growth;
    }

    /// Keeps the next step from being longer than this one.
    pub(super) fn hold(&mut self) {
        self.informed = false;
    }

    /// Ends an iteration, and returns the `L` that it used. A fixed step recovers from backing off.
    pub(super) fn finish(&mut self) -> f64 {
        let used = self.lipschitz;
        if self.informed {
            self.lipschitz = (used / self.growth).max(self.floor);
        }
        used
    }

    /// Takes the verdict on a trial step of the given squared length, and backs off unless it is kept.
    pub(super) fn keeps(&mut self, passed: bool, squared_length: f64) -> bool {
        self.informed = squared_length > 0.0;
        let kept = passed || !self.informed || self.lipschitz >= LARGEST;
        if !kept {
            self.back_off();
        }
        kept
    }

    /// Tests `f~(x) <= f~(y) + <g, x-y> + L/2 |x-y|^2 + delta`.
    ///
    /// Once the quadratic term drowns in the rounding of the values, their difference says nothing
    /// either way, and the gradients' difference measures the curvature instead.
    pub(super) fn accepts(
        &mut self,
        y: &[f64],
        at_y: &Evaluation,
        x: &[f64],
        at_x: &Answer,
    ) -> bool {
        let squared_length = squared_distance(x, y);
        let quadratic = 0.5 * self.lipschitz * squared_length;
        let rounding =
            4.0 * f64::EPSILON * (at_y.value.abs() + at_x.value.abs()) + at_x.accuracy_floor;
        let unknown_as_exact = |accuracy: f64| if accuracy.is_finite() { accuracy } else { 0.0 };
        let delta = unknown_as_exact(at_y.accuracy);
        let passed = if quadratic > 64.0 * rounding {
            let excess = at_x.value - at_y.value - dot_difference(&at_y.gradient, x, y);
            excess <= quadratic + delta + rounding
        } else {
            let inexactness = delta + unknown_as_exact(at_x.accuracy) - 2.0 * at_x.accuracy_floor;
            let slack = inexactness.max(0.0) + 2.0 * at_x.slope_rounding * squared_length.sqrt();
            dot_of_differences(&at_x.vector, &at_y.gradient, x, y)
                <= 2.0 * quadratic * (1.0 + 1e-9) + slack
        };
        self.keeps(passed, squared_length)
    }
}
