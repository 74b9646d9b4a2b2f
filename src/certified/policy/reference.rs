//! The reference accuracy of a function for which the user gives none, in the function's own scale.
//!
//! A schedule spends what a constant accuracy would, and the constant that reaches a tolerance is about
//! that tolerance. The measure, though, is the slope times the point's length, so it shows this only for a
//! gradient far more accurate than that. Near the end it therefore caps what the schedule asks for.

use super::Feedback;
use crate::options::PolicyName;
use crate::problem::Properties;
use crate::{Answer, Options};

/// Where the tolerance is 0 or not known yet, this fraction of the first value stands in for it.
const UNKNOWN_TOLERANCE: f64 = 1e-6;
/// An accuracy that decays starts at this fraction of the first value.
const OF_FIRST_VALUE: f64 = 1e-3;
/// The errors of an answer may make up this share of the measure.
const SHARE_OF_MEASURE: f64 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Scale {
    decays: bool,
    /// The magnitude of the first value that was not 0. Infinite until then, which asks for nothing.
    first_value: f64,
    /// The last answer's accuracy, and what the error of its gradient adds to the measure.
    accuracy: f64,
    blur: f64,
}

impl Scale {
    /// `None` unless the problem is a function, and its policy lacks a reference.
    pub(super) fn new(options: &Options, properties: &Properties) -> Option<Self> {
        let decays = match options.policy {
            PolicyName::Constant | PolicyName::Offline => false,
            PolicyName::Online | PolicyName::Polynomial | PolicyName::Geometric => true,
            PolicyName::Auto | PolicyName::Given | PolicyName::Gap | PolicyName::Decrease => {
                return None;
            }
        };
        (properties.is_learnt && options.reference_accuracy.is_none()).then_some(Self {
            decays,
            first_value: f64::INFINITY,
            accuracy: 0.0,
            blur: 0.0,
        })
    }

    /// Takes an answer at a point of this length.
    pub(super) fn observe(&mut self, answer: &Answer, length: f64) {
        if self.first_value.is_infinite() && answer.value.is_normal() {
            self.first_value = answer.value.abs();
        }
        (self.accuracy, self.blur) = (answer.accuracy, answer.slope_noise * length);
    }

    /// The accuracy, in units of the objective, where the policy asks for `ratio` times the reference.
    pub(super) fn accuracy(self, ratio: f64, feedback: &Feedback) -> f64 {
        let reference = match feedback.tolerance {
            _ if self.decays => OF_FIRST_VALUE * self.first_value,
            tolerance if tolerance > 0.0 => tolerance,
            _ => UNKNOWN_TOLERANCE * self.first_value,
        };
        let allowed = SHARE_OF_MEASURE * feedback.gap;
        // The accuracy goes as the square of the gradient's error.
        let for_slope = self.accuracy * (allowed / self.blur).powi(2);
        (ratio * reference).min(allowed).min(for_slope)
    }
}
