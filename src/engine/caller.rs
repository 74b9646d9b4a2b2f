//! The checks on an answer of the caller's, and what may be derived from it.

use crate::linalg::{dot_abs, norm, step_along};
use crate::validate::{NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, Range};
use crate::{Answer, Result};

const PRECISION: Range =
    Range { description: "from 0 to 0.01", contains: |x| (0.0..=0.01).contains(&x) };
/// An answer may be off by this many times its precision, relative to its terms.
const ROUNDINGS: f64 = 8.0;

/// Refuses an answer that makes no sense, and leaves it as it was.
pub(crate) fn check(answer: &Answer) -> Result<()> {
    // NaN is what an oracle outside its domain returns, so it is a setback and no error.
    if !answer.accuracy.is_nan() {
        NON_NEGATIVE_OR_INFINITE.check("answer.accuracy", answer.accuracy)?;
    }
    NON_NEGATIVE.check("answer.work", answer.work)?;
    PRECISION.check("answer.precision", answer.precision).map(drop)
}

/// The relative error that an answer's precision allows. Double precision, which it then states as 0, adds none.
pub(crate) fn stated_rounding(answer: &mut Answer) -> f64 {
    if answer.precision <= f64::EPSILON {
        answer.precision = 0.0;
    }
    ROUNDINGS * answer.precision
}

/// Derives a missing dual point, and allows for the answer's precision.
pub(crate) fn complete_prox(point: &[f64], step: f64, answer: &mut Answer) {
    let relative = stated_rounding(answer);
    if answer.dual.iter().all(|entry| entry.is_nan()) {
        step_along(&mut answer.dual, point, -1.0, &answer.vector);
        answer.dual.iter_mut().for_each(|entry| *entry /= step);
        let terms = norm(point) + norm(&answer.vector);
        answer.slope_rounding = relative.max(2.0 * f64::EPSILON) * terms / step;
    }
    if relative > 0.0 {
        let error = relative * (answer.value.abs() + dot_abs(&answer.dual, &answer.vector));
        answer.slope_rounding += relative * norm(&answer.dual);
        answer.value += relative * answer.value.abs();
        answer.accuracy += 2.0 * step * error;
        answer.accuracy_floor = 2.0 * step * error;
    }
}
