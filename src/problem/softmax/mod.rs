//! The smoothed worst scenario. Its oracle is exact up to rounding.

mod polish;

use super::scenarios::Scenarios;
use super::{Context, Oracle, Problem, Properties, Proposal, SmoothFunction, Standing};
use crate::linalg::{self, Metric, OnePass, SUM_ROUNDING, Threads, dot_abs, norm, vectorized};
use crate::prox::Prox;
use crate::validate::{NON_NEGATIVE, POSITIVE};
use crate::{Answer, Effort, Matrix, Result, memory};
use polish::Polish;
use std::sync::Arc;

/// Weights below `exp` of this are dropped, and their rows never read. 2^31 of them sum to under 1e-18.
const NEGLIGIBLE_EXPONENT: f64 = -64.0;
/// One pass weighs the rows against the last call's largest score. That serves while the new one's
/// exponent is within this of it.
const MAX_DRIFT: f64 = 8.0;
/// Bounds how far those weights are from the others in all, once they are normalised.
const DRIFT_ROUNDING: f64 = 128.0 * f64::EPSILON;
/// A column counts as varying by at least this fraction of its mean. A long step along a constant
/// one would magnify the rounding of that mean.
const LEAST_RELATIVE_SPREAD: f64 = 1e-3;

#[derive(Debug)]
struct Softmax {
    scenarios: Scenarios,
    upsilon: f64,
    mu: f64,
    /// The largest magnitude in each column of the offsets.
    extents: Vec<f64>,
    sensitivities: Vec<f64>,
}

impl Problem {
    /// `f(x) = mu/2 |x|^2 + log(mean exp(upsilon <t, x>)) / upsilon` over the rows `t` of
    /// `scenarios`, on the simplex.
    pub fn softmax(scenarios: Matrix, upsilon: f64, mu: f64) -> Result<Self> {
        Self::new(Softmax::new(scenarios, upsilon, mu)?, Prox::simplex())
    }
}

impl Softmax {
    fn new(scenarios: Matrix, upsilon: f64, mu: f64) -> Result<Self> {
        let (upsilon, mu) = (POSITIVE.check("upsilon", upsilon)?, NON_NEGATIVE.check("mu", mu)?);
        let scenarios = Scenarios::new(scenarios)?;
        let mut sensitivities = scenarios.offsets.column_norms()?;
        for (entry, origin) in sensitivities.iter_mut().zip(&scenarios.origin) {
            let deviation = *entry / (scenarios.count() as f64).sqrt();
            let spread = deviation.max(LEAST_RELATIVE_SPREAD * origin.abs());
            *entry = (upsilon.sqrt() * spread).hypot(mu.sqrt());
        }
        Ok(Self {
            extents: scenarios.offsets.column_extents()?,
            sensitivities,
            scenarios,
            upsilon,
            mu,
        })
    }
}

impl SmoothFunction for Softmax {
    fn read_back(&self, name: &str, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        self.scenarios.read_back(name, visit)
    }

    fn dimension(&self) -> usize {
        self.scenarios.dimension()
    }

    fn properties(&self) -> Properties {
        // The Hessian is `upsilon` times a covariance of the scenarios.
        let lipschitz = self.upsilon * self.scenarios.radius.powi(2) + self.mu;
        let entries = self.scenarios.offsets.entries().len();
        Properties {
            entries,
            lipschitz_is_loose: true,
            variation: self.upsilon.recip(),
            ..Properties::new(lipschitz, self.mu)
        }
    }

    fn sensitivities(&self) -> Option<&[f64]> {
        Some(&self.sensitivities)
    }

    fn oracle(self: Arc<Self>, context: &Context<'_>) -> Result<Box<dyn Oracle>> {
        Ok(Box::new(SoftmaxOracle {
            weights: memory::zeros(self.scenarios.count())?,
            mixture: memory::zeros(self.scenarios.dimension())?,
            threads: context.options.thread_limit(),
            offset_share: (context.metric.slope_norm(&self.extents) / self.scenarios.radius)
                .min(1.0),
            metric: context.metric.clone(),
            // Its weights sum to far more than 1, which must not overflow.
            one_pass: OnePass::by_rows(&self.scenarios.offsets)?
                .filter(|_| self.scenarios.radius < 1e280),
            last_largest: f64::NAN,
            polish: Polish::new(context),
            model: self,
        }))
    }
}

struct SoftmaxOracle {
    model: Arc<Softmax>,
    weights: Vec<f64>,
    mixture: Vec<f64>,
    threads: Threads,
    metric: Metric,
    /// Bounds an offset's norm in the metric, over the scenarios' radius.
    offset_share: f64,
    one_pass: Option<OnePass>,
    /// The largest score of the last call, which the next is expected to be near.
    last_largest: f64,
    polish: Option<Polish>,
}

impl SoftmaxOracle {
    /// Leaves them in `weights`. One pass also leaves the mixture, before it is normalised.
    fn find_scores(&mut self, point: &[f64]) {
        let (Softmax { scenarios, upsilon, .. }, reference) = (&*self.model, self.last_largest);
        if let Some(pass) = self.one_pass.as_mut().filter(|_| reference.is_finite()) {
            let vectors = (point, &mut self.weights[..], &mut self.mixture[..]);
            pass.run(scenarios.offsets.entries(), vectors, self.threads, |_, scores, weights| {
                weights.copy_from_slice(scores);
                exponentiate(weights, reference, *upsilon);
            });
        } else {
            scenarios.offsets.multiply(point, &mut self.weights, self.threads);
        }
        self.last_largest = linalg::max(&self.weights);
    }
}

impl Oracle for SoftmaxOracle {
    fn evaluate(&mut self, point: &[f64], _: Effort, answer: &mut Answer) {
        let reference = self.last_largest;
        self.find_scores(point);
        let Softmax { scenarios, upsilon, mu, extents, .. } = &*self.model;
        let (log_count, length) = ((scenarios.count() as f64).ln(), norm(point));
        // No score is larger in magnitude.
        let reach = (scenarios.radius * length).min(dot_abs(extents, point));
        let drift = upsilon * (self.last_largest - reference);
        // With the logarithm of the sum of `exp(upsilon (score - largest))`.
        let (value, of_logarithms, log_sum) = if upsilon * reach < 0.25 {
            let value = into_flat_softmax(&mut self.weights, *upsilon);
            let log_sum = log_count + upsilon * (value - self.last_largest);
            (value, 4.0 * SUM_ROUNDING * reach + 1e-320 / upsilon, log_sum)
        } else {
            let (largest, log_sum) = into_softmax(&mut self.weights, *upsilon);
            let rounding = SUM_ROUNDING * (largest.abs() + 4.0 * log_count / upsilon);
            (largest + (log_sum - log_count) / upsilon, rounding, log_sum)
        };
        let of_mixture = if self.one_pass.is_some() && drift.abs() <= MAX_DRIFT {
            linalg::scale(&mut self.mixture, (-drift - log_sum).exp());
            scenarios.mixture_rounding(scenarios.count()) + DRIFT_ROUNDING * scenarios.radius
        } else {
            scenarios.offsets.combine_rows(&self.weights, &mut self.mixture, self.threads);
            scenarios.mixture_rounding(linalg::count_nonzero(&self.weights))
        };
        (answer.value, answer.slope_rounding) = (value, self.offset_share * of_mixture);
        // Any weights give a lower model. These are exact for scores within rounding of the true ones.
        let rounding = 2.0 * scenarios.rounding_of_terms(reach) + of_logarithms;
        scenarios.complete(point, *mu, &self.metric, &self.mixture, rounding, answer);
        if let Some(polish) = &mut self.polish {
            polish.observe(point, answer, [&self.weights, &self.mixture]);
        }
    }

    fn propose(&mut self, standing: &Standing<'_>, point: &mut [f64]) -> Option<Proposal> {
        self.polish.as_mut()?.propose(&self.model, standing, point)
    }
}

/// Turns scores into weights proportional to `exp(upsilon score)`. Returns the largest score, and
/// the logarithm of the sum of `exp(upsilon (score - largest))`.
fn into_softmax(scores: &mut [f64], upsilon: f64) -> (f64, f64) {
    let largest = linalg::max(scores);
    let top = scores.iter().position(|&score| score == largest).unwrap_or(0);
    exponentiate(scores, largest, upsilon);
    // Leaving out the 1 keeps what is far smaller than it.
    scores[top] = 0.0;
    let others = linalg::sum(scores);
    scores[top] = 1.0;
    linalg::scale(scores, (1.0 + others).recip());
    (largest, others.ln_1p())
}

/// The same where every `upsilon score` is small, and the logarithms of the sum and of the count
/// would cancel. Returns `log(mean exp(upsilon score)) / upsilon`.
fn into_flat_softmax(scores: &mut [f64], upsilon: f64) -> f64 {
    let count = scores.len() as f64;
    exponentiate_less_one(scores, upsilon);
    let total = linalg::sum(scores);
    scores.iter_mut().for_each(|score| *score = (1.0 + *score) / (count + total));
    (total / count).ln_1p() / upsilon
}

vectorized! {
    fn exponentiate_less_one(scores: &mut [f64], upsilon: f64) {
        for score in scores {
            *score = linalg::elementary::exp_m1(upsilon * *score);
        }
    }

    fn exponentiate(scores: &mut [f64], largest: f64, upsilon: f64) {
        for score in scores {
            let exponent = upsilon * (*score - largest);
            *score = if exponent < NEGLIGIBLE_EXPONENT { 0.0 } else { linalg::elementary::exp(exponent) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_sum_exp_keeps_a_tiny_term_and_survives_huge_ones() {
        let (largest, log_sum) = into_softmax(&mut [0.0, -40.0], 1.0);
        assert!(((largest + log_sum) / 4.248354255291589e-18 - 1.0).abs() < 1e-15);

        let mut scores = [1e308, -1e308, 1e308];
        assert_eq!(into_softmax(&mut scores, 1.0), (1e308, 2f64.ln()));
        assert_eq!(scores, [0.5, 0.0, 0.5]);
    }
}
