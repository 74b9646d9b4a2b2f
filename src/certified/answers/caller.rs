//! Makes the caller's answer as complete as a built-in one: checked, and widened by its rounding.

use super::request::OpenRequest;
use crate::certified::method::Exchange;
use crate::certified::proof::landscape::Landscape;
use crate::linalg::{dot_abs, norm, step_along};
use crate::validate::{NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, Range};
use crate::{Answer, RequestKind, Result};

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

/// Derives a missing dual point, and allows for a precision below that of doubles.
pub(crate) fn complete(request: &OpenRequest, exchange: &mut Exchange, landscape: &Landscape) {
    let Exchange { point, answer, .. } = exchange;
    if answer.precision <= f64::EPSILON {
        answer.precision = 0.0;
    }
    let relative = ROUNDINGS * answer.precision;
    match request.kind() {
        RequestKind::Gradient if relative > 0.0 => {
            // The terms that an oracle sums are hidden. A quadratic with the curvature seen has these.
            let (value, slope, length) = (answer.value.abs(), norm(&answer.vector), norm(point));
            let (curvature, stiffness) = (landscape.curvature(), landscape.stiffness());
            answer.allow_for_rounding(
                relative * (value + length * (slope + 0.5 * curvature * length)),
                relative * (slope + stiffness * length + (2.0 * stiffness).sqrt() * value.sqrt()),
            );
        }
        RequestKind::Prox => complete_prox(point, request.step, relative, answer),
        RequestKind::Gradient
        | RequestKind::Residual
        | RequestKind::Product
        | RequestKind::Adjoint => {}
    }
}

fn complete_prox(point: &[f64], step: f64, relative: f64, answer: &mut Answer) {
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
