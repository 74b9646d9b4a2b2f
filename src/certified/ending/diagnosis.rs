//! The message of an ending: the one cause that the solver saw, and what to do about it.

use super::convergence::Ending;
use crate::Measure;
use crate::certified::proof::certificate::{Basis, Certificate};
use crate::certified::steering::LastStep;
use crate::linalg::max_abs;
use crate::tuning::ESCAPE;

/// A solve that fails this many times the start's size away looks unbounded. One that still runs may be
/// bound for a solution in tiny units, so it is given until [`ESCAPE`].
const RUNAWAY: f64 = 1e20;

/// What the driver knows when a solve ends.
pub(crate) struct Symptoms<'a> {
    pub(crate) certificate: &'a Certificate,
    pub(crate) step: LastStep,
    /// The `L` of a fixed step.
    pub(crate) fixed_lipschitz: Option<f64>,
    pub(crate) mu: f64,
    /// The error that the last audit found, or 0.
    pub(crate) discrepancy: f64,
}

impl Symptoms<'_> {
    /// `None` where the status says it all.
    pub(crate) fn explain(&self, ending: Ending) -> Option<String> {
        let precision = self.certificate.landscape().precision();
        let limit = if precision > 0.0 {
            format!("The oracle's precision of {precision:.1e}")
        } else if self.certificate.is_trusted() {
            "Rounding".into()
        } else {
            "The oracle's unknown error".into()
        };
        let (measure, _, certified) = self.certificate.statement(&self.certificate.of_best());
        Some(match ending {
            Ending::Converged if measure == Measure::LocalGap && certified.is_finite() => format!(
                "The local gap is within the tolerance. It decided in place of the certified gap, which stays at {certified:.1e}."
            ),
            Ending::Converged if measure != Measure::EstimatedGap => return None,
            Ending::Converged if self.certificate.basis() == Basis::SecondOrder => format!(
                "{limit} keeps every bound above the tolerance, so the relative test alone decided, on an estimate of the error."
            ),
            Ending::Converged => "The oracle does not state its true accuracy, so nothing is certified. An estimate of the error is within the tolerance, and a far more accurate answer confirmed it.".into(),
            Ending::ConvergedRelatively => format!("{limit} keeps the measure above 1e-6, so the relative test alone decided."),
            Ending::ConvergedToRounding(floor) => format!(
                "{limit} stops the measure at {floor:.1e}, and the answer is as accurate as that allows."
            ),
            Ending::Settled(_) => "The objective has settled. Its last fall gives an estimate of the error, which is within the relative tolerance and proves nothing. For a bound, set tolerance.".into(),
            Ending::RoundingLimit(floor) => format!(
                "{limit} stops the measure at {floor:.1e}, where the objective is {:.1e}. Loosen the tolerance, or leave it unset.",
                self.certificate.of_best().objective()
            ),
            Ending::Stalled { idle_steps } => self.stall(idle_steps),
            Ending::Unrepeatable => self.unrepeatable(),
            Ending::Inconsistent(excess) => self.contradiction(excess),
        })
    }

    fn long_steps(&self) -> Option<String> {
        let (lipschitz, seen) = (self.fixed_lipschitz?, self.certificate.landscape().extremes().1);
        (seen > 1.01 * lipschitz).then(|| format!(
            "The steps are too long: L is {lipschitz:.2e}, but the gradients show a curvature of {seen:.2e}. Raise L, or turn line_search on."
        ))
    }

    /// Whether the objective is negative at a point that is this many times the start's size.
    fn is_beyond(&self, growth: f64) -> bool {
        self.certificate.of_best().objective() < 0.0
            && max_abs(self.certificate.best())
                > growth * max_abs(self.certificate.landscape().start()).max(1.0)
    }

    /// Whether a solve is so far away that it should not go on.
    pub(crate) fn has_escaped(&self) -> bool {
        self.is_beyond(ESCAPE)
    }

    pub(crate) fn runaway(&self) -> Option<String> {
        self.is_beyond(RUNAWAY).then(|| format!(
            "The problem looks unbounded: the objective has fallen to {:.1e}, with x as large as {:.1e}. Add a bound or a penalty.",
            self.certificate.of_best().objective(),
            max_abs(self.certificate.best())
        ))
    }

    /// Whether a solve that has failed looks unbounded.
    pub(crate) fn has_run_away(&self) -> bool {
        self.is_beyond(RUNAWAY)
    }

    fn unrepeatable(&self) -> String {
        format!(
            "The oracle's answers are not repeatable: asked again more accurately, one changed by {:.1e}. Make it obey the accuracy asked, or state its precision.",
            self.discrepancy
        )
    }

    fn stall(&self, idle_steps: u64) -> String {
        let LastStep { asked, achieved, error, ran_out, lipschitz, .. } = self.step;
        let (gap, landscape) = (self.certificate.gap(), self.certificate.landscape());
        if let Some(cause) = self.long_steps().or_else(|| self.runaway()) {
            cause
        } else if self.discrepancy > 0.01 * gap {
            self.unrepeatable()
        } else if error.is_finite()
            && error > 0.01 * gap.min(self.certificate.range())
            && error > 1e-4 * gap
        {
            match (asked > 0.0, achieved > asked, ran_out) {
                (false, ..) => format!(
                    "The work of a step buys an accuracy of only {achieved:.1e}. Raise reference_work or max_inner_work."
                ),
                (true, true, true) => format!(
                    "The inner solver ran out of work at an accuracy of {achieved:.1e}, when {asked:.1e} was asked. Raise max_inner_work, or loosen the tolerance."
                ),
                (true, true, false) if self.certificate.is_built_in() => format!(
                    "The inner solver gets no more accurate than {achieved:.1e}, when {asked:.1e} was asked, as happens with badly scaled data. Rescale them, or loosen the tolerance."
                ),
                (true, true, false) => format!(
                    "The oracle gets no more accurate than {achieved:.1e}, when {asked:.1e} was asked. Make it more accurate, or loosen the tolerance."
                ),
                (true, false, _) => format!(
                    "The policy asks for an accuracy of only {asked:.1e}, which holds the measure at {gap:.1e}. Ask for more, or use the policy auto."
                ),
            }
        } else if self.fixed_lipschitz.is_none()
            && lipschitz > 1e4 * landscape.largest_curvature()
            && !self.certificate.is_built_in()
        {
            format!(
                "The line search finds no step, even at L = {lipschitz:.1e}, so the gradients do not fit the values. Check the oracle, or state its precision."
            )
        } else {
            format!(
                "Neither the objective nor the measure, {gap:.1e}, has fallen in {idle_steps} steps, as happens with badly scaled variables. Rescale them, or raise patience."
            )
        }
    }

    fn contradiction(&self, excess: f64) -> String {
        let seen = self.certificate.landscape().extremes().0;
        if self.certificate.is_built_in() {
            format!(
                "An objective lies {excess:.1e} below the lower bound that other answers prove, so nothing is certified. Look at any solution radius, prox, operator or precision that you gave."
            )
        } else if seen < 0.0 {
            "The gradients show a negative curvature, so f is not convex or its gradient is wrong. Check the oracle, or use minimize, which needs no convexity.".into()
        } else if seen < self.mu {
            format!(
                "mu is {:.2e}, but the gradients show a curvature of only {seen:.2e}. Lower mu, or set it to 0.",
                self.mu
            )
        } else {
            format!(
                "An answer lies {excess:.1e} below the lower bound that others prove, so nothing is certified. Check the oracle to find the false one. If f is not convex, or you cannot bound its error, use minimize."
            )
        }
    }

    /// Of a solve that ends because numbers were not finite.
    pub(crate) fn not_finite(&self) -> String {
        self.long_steps().or_else(|| self.runaway()).unwrap_or_else(|| {
            if self.certificate.is_built_in() {
                "The objective is NaN or infinite at every step that was tried. Unless an operator or a prox of your own gives that, the data or the start are so large that it overflows: rescale them.".into()
            } else if self.certificate.of_best().estimate.is_nan() {
                "The answers at the start, or at every step from it, are NaN or infinite. Start inside the function's domain.".into()
            } else {
                "The answers are NaN or infinite however short the step from the best point. If the function's domain ends there, state it as a constraint.".into()
            }
        })
    }
}
