//! The estimate of `L`: fixed, or found by a line search.

use super::exchange::Evaluation;
use super::first_step::{Decision, FirstStep, Trial};
use super::{Impact, Settings, Step};
use crate::Answer;
use crate::linalg::{dot_difference, dot_of_differences, norm};
use crate::oracle::unknown_as_exact;
use crate::shared::Shareable;

/// How far below its first value the estimate may fall. A linear objective would take it to zero.
const SMALLEST_FRACTION: f64 = 1e-30;
const LARGEST: f64 = 1e300;
/// The most steps that search for the scale of `L` after the first.
const MAX_SEARCHES: u32 = 20;
/// Steps that are too long show a rising curvature before one fails. Keeping `L` this far above the
/// last one seen makes a rejection, which costs as much as a step, about three times as rare.
const FORESIGHT: f64 = 2.0;

pub(super) struct StepSize {
    pub(super) lipschitz: f64,
    pub(super) searches: bool,
    growth: f64,
    /// The growth once a step has been too long.
    cautious_growth: f64,
    floor: f64,
    /// Whether the last test saw a move, and so said something about the curvature.
    informed: bool,
    /// The least `L` of a line search.
    mu: f64,
    /// Present until the first step has found the scale of `L`.
    first_step: Option<FirstStep>,
    calibrates: bool,
    is_repeating: bool,
    /// The `L` that was stated, or that the first step measured. 0 if neither.
    known: f64,
    first_value: Option<f64>,
    searches_left: u32,
    /// The next step's `L`, where the first step's search knows better than the usual growth.
    next: Option<f64>,
    /// The least `L` of the next step, from the curvature that the last trial met.
    foreseen: f64,
    foresees: bool,
}

impl StepSize {
    pub(super) fn new(settings: &Settings) -> Self {
        let mut size = Self {
            lipschitz: 0.0,
            searches: settings.line_search,
            growth: settings.step_growth.unwrap_or(2.0),
            cautious_growth: settings.step_growth.unwrap_or(1.1),
            floor: 0.0,
            informed: true,
            mu: settings.mu.max(1.0 / LARGEST),
            first_step: (settings.calibrates && settings.composite.is_none())
                .then(FirstStep::default),
            calibrates: settings.calibrates && settings.composite.is_none(),
            is_repeating: false,
            known: if settings.calibrates { 0.0 } else { settings.lipschitz },
            next: None,
            foreseen: 0.0,
            foresees: settings.foresees,
            first_value: None,
            searches_left: MAX_SEARCHES,
        };
        size.start_at(settings.first_lipschitz());
        size
    }

    /// Takes this as the first `L`.
    pub(super) fn start_at(&mut self, lipschitz: f64) {
        self.lipschitz = if self.searches { lipschitz.min(LARGEST) } else { lipschitz };
        let smallest = (self.lipschitz * SMALLEST_FRACTION).max(self.mu);
        self.floor = if self.searches { smallest } else { lipschitz };
    }

    /// Whether this trial starts where the last one did, so that the gradient there is at hand.
    pub(super) fn is_repeating_first_step(&self) -> bool {
        self.is_repeating
    }

    /// Finds the scale of `L` anew, unless it was stated.
    pub(super) fn search_again(&mut self) {
        if self.calibrates {
            (self.first_step, self.known, self.searches_left) =
                (Some(FirstStep::default()), 0.0, MAX_SEARCHES);
        }
    }

    /// Keeps the first trial within the problem's own length, and says whether `L` has changed. A step
    /// that is far too long may overflow, or ruin an inner solver's warm start.
    pub(super) fn shortens_first_step(&mut self, y: &[f64], at_y: &Evaluation) -> bool {
        if self.first_step.is_none() || self.is_repeating {
            return false;
        }
        let slope = at_y.gradient.norm();
        let length =
            [norm(y), at_y.value.abs() / slope, 1.0].into_iter().find(|length| length.is_normal());
        let lipschitz = (slope / length.unwrap_or(1.0)).min(LARGEST);
        self.is_repeating = lipschitz > self.lipschitz;
        if self.is_repeating {
            self.start_at(lipschitz);
        }
        self.is_repeating
    }

    /// Shortens the step after an answer that was not finite.
    pub(super) fn abandon(&mut self) {
        self.is_repeating = false;
        match self.first_step.as_mut().filter(|search| !search.is_exhausted()) {
            Some(search) => {
                let lipschitz = search.after_failure(self.lipschitz, None);
                self.start_at(lipschitz);
            }
            None => self.back_off(),
        }
    }

    /// Halves the step.
    fn back_off(&mut self) {
        self.lipschitz = (2.0 * self.lipschitz).min(LARGEST);
        self.growth = self.cautious_growth;
    }

    /// Keeps the next step from being longer than this one.
    pub(super) fn hold(&mut self) {
        self.informed = false;
    }

    /// Ends an iteration, and reports it with the `L` that it used. A fixed step recovers from backing off.
    pub(super) fn finish(&mut self, impact: Impact, accuracy: f64, squared_length: f64) -> Step {
        let used = self.lipschitz;
        self.is_repeating = false;
        // Answers that are too rough to show any curvature leave the search to the next step.
        let may_go_on = |search: &FirstStep| {
            self.known == 0.0 && self.searches_left > 0 && !search.is_exhausted()
        };
        self.first_step = self.first_step.take().filter(may_go_on).map(|_| FirstStep::default());
        self.searches_left = self.searches_left.saturating_sub(1);
        if let Some(next) = self.next.take() {
            self.lipschitz = next;
        } else if self.informed {
            self.lipschitz = (used / self.growth).max(self.floor).max(self.foreseen);
        }
        Step {
            impact,
            accuracy,
            lipschitz: used,
            known_lipschitz: self.known,
            squared_length,
            restarted: false,
            descent: None,
            asked: None,
            is_stuck: false,
        }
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

    /// Tests `f~(x) <= f~(y) + <g, x-y> + L/2 |x-y|^2 + delta`, given `|x-y|^2`.
    ///
    /// Once the quadratic term drowns in the rounding of the values, their difference says nothing
    /// either way, and the gradients' difference measures the curvature instead.
    pub(super) fn accepts(
        &mut self,
        y: &impl Shareable,
        at_y: &Evaluation,
        x: &[f64],
        at_x: &Answer,
        squared_length: f64,
    ) -> bool {
        let (size, y) = (y.norm(), y.entries());
        let quadratic = 0.5 * self.lipschitz * squared_length;
        // A value near 0 may be a difference of terms as large as the first value, or as `L |y|^2`.
        let first_value = *self.first_value.get_or_insert(at_y.value.abs());
        let hidden_terms = (self.known * size * size).max(first_value).min(LARGEST);
        let terms = at_y.value.abs() + at_x.value.abs() + 0.25 * hidden_terms;
        let rounding = 4.0 * f64::EPSILON * terms + at_x.accuracy_floor;
        let delta = unknown_as_exact(at_y.accuracy);
        let by_values = || {
            let excess = at_x.value - at_y.value - dot_difference(&at_y.gradient, x, y);
            excess <= quadratic + delta + rounding + at_x.slope_noise * squared_length.sqrt()
        };
        let by_gradients = || {
            let inexactness = delta + unknown_as_exact(at_x.accuracy) - 2.0 * at_x.accuracy_floor;
            let slack = inexactness.max(0.0)
                + 2.0 * (at_x.slope_rounding + at_x.slope_noise) * squared_length.sqrt();
            dot_of_differences(&at_x.vector, &at_y.gradient, x, y)
                <= 2.0 * quadratic * (1.0 + 1e-9) + slack
        };
        // Values whose error is only estimated may fail a step for no fault of its own.
        let passed = if let Some(divergence) = at_x.divergence {
            divergence <= quadratic * (1.0 + 1e-9)
        } else if quadratic > 64.0 * rounding {
            by_values() || (at_x.slope_noise > 0.0 && delta > 0.0 && by_gradients())
        } else {
            by_gradients()
        };
        let rise = || match at_x.divergence {
            Some(divergence) => 2.0 * divergence,
            None => dot_of_differences(&at_x.vector, &at_y.gradient, x, y),
        };
        let Some(search) = self.first_step.as_mut().filter(|search| !search.is_exhausted()) else {
            if self.foresees && squared_length > 0.0 {
                let noise = (at_x.slope_rounding + at_y.slope_rounding) * squared_length.sqrt();
                self.foreseen = FORESIGHT * ((rise() - noise) / squared_length).min(self.lipschitz);
            }
            return self.keeps(passed, squared_length);
        };
        let (length, slope) = (squared_length.sqrt(), at_y.gradient.norm());
        let rise = rise();
        let noise =
            (2.0 * (at_x.slope_rounding + at_x.slope_noise) + 1e3 * f64::EPSILON * slope) * length;
        let trial = Trial {
            lipschitz: self.lipschitz,
            // An answer that the step has made far rougher proves nothing by being low.
            passed: (passed
                && unknown_as_exact(at_x.accuracy) <= 100.0 * (delta + quadratic + rounding))
                || length == 0.0,
            length,
            curvature: Some(rise / squared_length).filter(|c| rise > noise && c.is_finite()),
            natural: Some(slope / size).filter(|natural| natural.is_finite()).unwrap_or(0.0),
        };
        match search.judge(&trial, self.mu) {
            Decision::Keep(next) => {
                self.known = if trial.curvature.is_some() { self.lipschitz } else { 0.0 };
                self.next = Some(next);
                true
            }
            Decision::Retry(lipschitz) => {
                self.start_at(lipschitz);
                self.is_repeating = true;
                false
            }
        }
    }
}
