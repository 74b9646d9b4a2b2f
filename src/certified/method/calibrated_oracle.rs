//! Makes a function with a tolerance of its own look like a `(delta, L)` oracle, so that the paper's
//! methods and schedules run on it.
//!
//! With the errors `v` of the value and `e` of the gradient, and the least curvature `mu` seen,
//!
//! ```text
//! delta = 2 v + e^2 / mu
//! ```
//!
//! Until a curvature has been seen, `e` times the problem's length stands in for the last term.
//! All of this is estimated, so such a solve certifies nothing.

use super::calibration::{Calibration, Sample};
use super::exchange::{Channel, Outcome};
use crate::linalg::{dot_of_differences, norm, squared_distance};
use crate::{Answer, Result, memory};

/// An answer that is this many times rougher than asked is refined.
const SLACK: f64 = 10.0;
const MAX_REFINEMENTS: usize = 6;
const MAX_MISSES: u32 = 200;
/// A confirmation asks for this share of an answer's level. An iterative solver removes the errors that matter
/// most last, so a shallow measurement may miss them.
const CONFIRMING: f64 = 1e-3;

pub(super) struct CalibratedOracle {
    calibration: Calibration,
    sample: Sample,
    /// The last answer that gave a curvature, and its gradient's error.
    anchor: (Vec<f64>, Vec<f64>, f64),
    least_curvature: f64,
    length: f64,
    /// The answers in a row that were far rougher than asked.
    misses: u32,
    pub(super) confirms_next: bool,
}

impl CalibratedOracle {
    pub(super) fn new(dimension: usize, max_work: f64) -> Result<Self> {
        Ok(Self {
            calibration: Calibration::new(dimension, max_work)?,
            sample: Sample::new(dimension)?,
            anchor: (memory::zeros(dimension)?, memory::zeros(dimension)?, f64::INFINITY),
            least_curvature: f64::INFINITY,
            length: 1.0,
            misses: 0,
            confirms_next: false,
        })
    }

    /// `delta = linear level + quadratic level^2`.
    fn coefficients(&self) -> (f64, f64) {
        let (of_gradient, of_value) = self.calibration.rates();
        if self.least_curvature.is_finite() {
            (2.0 * of_value, of_gradient * (of_gradient / self.least_curvature))
        } else {
            (2.0 * of_value + of_gradient * self.length, 0.0)
        }
    }

    fn level_for(&self, delta: f64) -> f64 {
        let (linear, quadratic) = self.coefficients();
        2.0 * delta / (linear + linear.hypot(2.0 * quadratic.sqrt() * delta.sqrt()))
    }

    fn delta(&self) -> f64 {
        let ((linear, quadratic), level) = (self.coefficients(), self.sample.level);
        level * (linear + quadratic * level)
    }

    /// The `r` for which the work grows as `delta^-r` around the last answer.
    pub(super) fn cost_exponent(&self) -> f64 {
        let (linear, quadratic) = self.coefficients();
        let share_of_square = 1.0 / (1.0 + linear / (quadratic * self.sample.level));
        self.calibration.cost_exponent() / (1.0 + share_of_square.max(0.0))
    }

    /// Gets an answer of about the accuracy `delta`.
    pub(super) async fn evaluate(
        &mut self,
        channel: &mut Channel,
        point: &[f64],
        delta: f64,
    ) -> Outcome<()> {
        self.calibration.sample(channel, point, self.level_for(delta), &mut self.sample).await?;
        for attempt in 0..MAX_REFINEMENTS {
            if self.anchor.2.is_infinite() {
                let lengths = [norm(point), self.sample.value.abs() / norm(&self.sample.gradient)];
                self.length = lengths.into_iter().find(|length| length.is_normal()).unwrap_or(1.0);
            }
            let is_rough =
                self.delta() > SLACK * delta && self.calibration.can_refine(&self.sample);
            let is_due = attempt == 0 && self.calibration.is_due(&self.sample);
            if !(is_rough || is_due) {
                break;
            }
            let level = self.level_for(delta);
            self.calibration.refine(channel, point, level, &mut self.sample).await?;
        }
        if std::mem::take(&mut self.confirms_next) {
            self.confirm(channel, point).await?;
        }
        let is_missed =
            self.delta() > SLACK * delta || self.calibration.floor().is_some_and(f64::is_nan);
        self.misses = if is_missed { self.misses + 1 } else { 0 };
        self.observe_curvature(point);
        Ok(())
    }

    /// A reported residual may be only a bound, so it asks for less until the answer changes.
    async fn confirm(&mut self, channel: &mut Channel, point: &[f64]) -> Outcome<()> {
        for _ in 0..MAX_REFINEMENTS {
            let (calibration, level) = (&mut self.calibration, CONFIRMING * self.sample.level);
            if !calibration.can_refine(&self.sample)
                || calibration.refine(channel, point, level, &mut self.sample).await?
                || !self.sample.is_level_reported
            {
                break;
            }
        }
        self.calibration.keep_rates();
        Ok(())
    }

    /// Whether the inner solver has long been unable to do what is asked.
    pub(super) fn is_stuck(&self) -> bool {
        self.misses >= MAX_MISSES
    }

    fn observe_curvature(&mut self, point: &[f64]) {
        let ((anchor, anchor_gradient, error), sample) = (&mut self.anchor, &self.sample);
        let rise = dot_of_differences(&sample.gradient, anchor_gradient, point, anchor);
        let square = squared_distance(point, anchor);
        let is_resolved =
            rise > 2.0 * (*error + sample.gradient_error) * square.sqrt() && square > 0.0;
        if is_resolved {
            self.least_curvature = self.least_curvature.min(rise / square);
        }
        if is_resolved || 4.0 * sample.gradient_error < *error {
            anchor.copy_from_slice(point);
            anchor_gradient.copy_from_slice(&sample.gradient);
            *error = sample.gradient_error;
        }
    }

    /// Writes the last answer in the form of a `(delta, L)` oracle's.
    pub(super) fn write(&self, answer: &mut Answer) {
        answer.vector.copy_from_slice(&self.sample.gradient);
        (answer.value, answer.accuracy) =
            (self.sample.value - self.sample.value_error, self.delta());
        answer.slope_noise = self.sample.gradient_error;
    }
}
