//! The logistic loss and its derivatives, without branches, so that loops over them vectorise.

use crate::linalg::elementary::{exp, log};
use crate::linalg::vectorized;

/// The score, counted against its label.
#[inline(always)]
fn against(score: f64, label: f64) -> f64 {
    if label > 0.0 { -score } else { score }
}

#[inline(always)]
pub(super) fn loss(score: f64, label: f64) -> f64 {
    let (against, tail) = (against(score, label), exp(-score.abs()));
    // The quotient restores what rounding takes from the sum, so that this is `log1p(tail)`.
    let sum = 1.0 + tail;
    (if against > 0.0 { against } else { 0.0 }) + (log(sum) + (tail - (sum - 1.0)) / sum)
}

vectorized! {
    pub(super) fn losses(scores: &[f64], labels: &[f64], out: &mut [f64]) {
        for ((out, &score), &label) in out.iter_mut().zip(scores).zip(labels) {
            *out = loss(score, label);
        }
    }

    pub(super) fn turn_into_slopes(scores: &mut [f64], labels: &[f64]) {
        for (score, &label) in scores.iter_mut().zip(labels) {
            let tail = exp(-score.abs());
            let probability = if against(*score, label) > 0.0 { 1.0 } else { tail } / (1.0 + tail);
            *score = against(probability, label);
        }
    }

    pub(super) fn curvatures(scores: &[f64], out: &mut [f64]) {
        for (out, score) in out.iter_mut().zip(scores) {
            let tail = exp(-score.abs());
            *out = tail / ((1.0 + tail) * (1.0 + tail));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loss_agrees_with_libm_within_its_stated_rounding() {
        for score in (-7000..7000).map(|k| f64::from(k).powi(3) * 2e-9) {
            let expected = (-score).max(0.0) + (-score.abs()).exp().ln_1p();
            assert!(
                (loss(score, 1.0) - expected).abs() <= 4.0 * f64::EPSILON * expected,
                "{score}"
            );
        }
    }
}
