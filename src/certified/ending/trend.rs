//! An estimate of the error from how far the objective has lately fallen.
//!
//! A bound from the gradient is of first order in the distance to the solution. With total variation
//! it is hundreds of times the error, and falls as its root. But if the error falls as `1/k` or faster,
//!
//! ```text
//! F_k - F* <= w / (1 - w) (F_wk - F_k)      for any 0 < w < 1
//! ```
//!
//! A rough prox can hold the objective still above the optimum, so its error is added.

use crate::certified::proof::certificate::Certificate;
use crate::linalg::LARGE_DIMENSION;

/// `w`. With a fast rate, a solve runs for about `1 / w` times the steps that it needed.
const WINDOW: f64 = 0.6;
/// The objective is kept each time that the count of steps has grown by this factor.
const SPACING: f64 = 1.05;
/// Enough of them to span the window.
const KEPT: usize = 16;
/// Fewer steps show no rate.
const LEAST_STEPS: u64 = 20;
/// The estimate is at least `gap^2 / (FIRST_ORDER |F|)`, so a large slope is not taken for a standstill.
/// Where the data are fitted far more closely than that, the objective's range is the divisor.
const FIRST_ORDER: f64 = 1e3;
/// A certified gap that is within this factor of the estimate is worth waiting for, as any is on a small problem.
const LOOSE: f64 = 3.0;
/// A prox whose error is this fraction of the tolerance holds nothing up. On a large problem it goes on
/// improving at every step, however little is asked, so more can be allowed.
const NEGLIGIBLE: f64 = 0.01;
const NEGLIGIBLE_IF_LARGE: f64 = 0.2;

#[derive(Default)]
pub(crate) struct Trend {
    /// Counts of steps, each with the least objective by then. The latest is last.
    past: [(u64, f64); KEPT],
    steps: u64,
    /// The last prox's, in units of the objective.
    pub(crate) prox_error: f64,
}

fn is_large(certificate: &Certificate) -> bool {
    certificate.best().len() >= LARGE_DIMENSION
}

impl Trend {
    pub(crate) fn observe(&mut self, objective: f64) {
        self.steps += 1;
        if self.steps as f64 >= SPACING * self.past[KEPT - 1].0 as f64 {
            self.past.rotate_left(1);
            self.past[KEPT - 1] = (self.steps, objective);
        }
    }

    /// `None` where the certificate's own measure should decide.
    pub(crate) fn estimate(&self, certificate: &Certificate) -> Option<f64> {
        self.parts(certificate).map(|(by_rate, by_slope)| by_rate.max(by_slope))
    }

    /// The error below which a better prox would not bring the estimate to `target` sooner.
    pub(crate) fn negligible_error(&self, certificate: &Certificate, target: f64) -> Option<f64> {
        let (by_rate, by_slope) = self.parts(certificate)?;
        let fraction = if is_large(certificate) { NEGLIGIBLE_IF_LARGE } else { NEGLIGIBLE };
        Some(fraction * target * if by_slope > by_rate { by_rate / by_slope } else { 1.0 })
    }

    fn parts(&self, certificate: &Certificate) -> Option<(f64, f64)> {
        if self.steps < LEAST_STEPS || !certificate.is_trusted() {
            return None;
        }
        let is_early = |(steps, _): &&(u64, f64)| *steps as f64 <= WINDOW * self.steps as f64;
        let (_, earlier) = self.past.iter().rfind(is_early)?;
        let (of_best, gap) = (certificate.of_best(), certificate.gap());
        let fall = (earlier - of_best.objective()).abs();
        let of_oracles = self.prox_error + (of_best.accuracy - of_best.accuracy_floor).max(0.0);
        let by_rate = WINDOW / (1.0 - WINDOW) * fall + of_oracles;
        let (local, objective) = (of_best.local(), of_best.objective().abs());
        let least = gap.min(local.gap);
        let by_slope = (least * (least / objective) / FIRST_ORDER)
            .min(local.by_slope * (local.by_slope / certificate.range()));
        let is_loose = is_large(certificate) && gap > LOOSE * by_rate.max(by_slope);
        let is_needed = !certificate.goes_by_certificate() || is_loose;
        ((by_rate + by_slope).is_finite() && is_needed).then_some((by_rate, by_slope))
    }
}
