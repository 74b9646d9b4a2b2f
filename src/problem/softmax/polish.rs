//! When the softmax turns to a working set, and the curvature that it gives that.
//!
//! The Hessian is `upsilon` times the covariance of the scenarios under their weights. So `B` has a row
//! `sqrt(upsilon weight) (scenario - mixture)` for each scenario whose weight is not negligible.

use super::Softmax;
use crate::linalg::{self, Threads, sum_of, vectorized};
use crate::problem::working_set::{Curvature, Factor, WorkingSet};
use crate::problem::{Context, Proposal, Standing};
use crate::{Answer, Matrix, Prox, Result, memory};
use std::sync::Arc;

/// Until the method has taken so many steps, a few scenarios have all the weight, and the Hessian misleads.
const FIRST_STEP: usize = 8;
/// An attempt that has ended is made again after so many times as many steps.
const RETRY: usize = 4;
/// Scenarios with less than this share of the largest weight are left out of the Hessian.
const NEGLIGIBLE: f64 = 3e-4;
/// How much more stiffly the model holds the sum of `x` than the ridge holds an entry.
const STIFFNESS: f64 = 30.0;

pub(super) struct Polish {
    prox: Prox,
    threads: Threads,
    steps: usize,
    next_attempt: usize,
    attempt: Option<(WorkingSet, Covariance)>,
}

struct Covariance {
    model: Arc<Softmax>,
    is_simplex: bool,
    /// The weights and their mixture: at the last point, and those in use.
    latest: [Vec<f64>; 2],
    in_use: [Vec<f64>; 2],
    /// The weight of the square of the sum of `x`, which fixes the scale that a simplex leaves free.
    of_sum: f64,
    factor: Option<(Matrix, Vec<usize>)>,
}

impl Polish {
    pub(super) fn new(context: &Context<'_>) -> Option<Self> {
        let (prox, threads) = (WorkingSet::prox(context)?.clone(), context.options.thread_limit());
        Some(Self { prox, threads, steps: 0, next_attempt: FIRST_STEP, attempt: None })
    }

    pub(super) fn observe(&mut self, point: &[f64], answer: &Answer, found: [&[f64]; 2]) {
        if let Some((set, covariance)) = &mut self.attempt
            && set.observe(point, answer)
        {
            covariance.latest.iter_mut().zip(found).for_each(|(own, new)| own.copy_from_slice(new));
        }
    }

    pub(super) fn propose(
        &mut self,
        model: &Arc<Softmax>,
        standing: &Standing<'_>,
        point: &mut [f64],
    ) -> Option<Proposal> {
        if let Some((set, covariance)) = &mut self.attempt {
            let proposal = set.propose(covariance, standing, point);
            self.attempt.take_if(|_| proposal.is_none());
            return proposal;
        }
        self.steps += 1;
        if self.steps <= self.next_attempt {
            return None;
        }
        self.next_attempt *= RETRY;
        let (n, d) = (model.scenarios.count(), point.len());
        let set = WorkingSet::new(&self.prox, d, model.mu, self.threads).ok()??;
        let pair = || Some([memory::zeros(n).ok()?, memory::zeros(d).ok()?]);
        let covariance = Covariance {
            model: Arc::clone(model),
            is_simplex: self.prox.is_simplex(),
            latest: pair()?,
            in_use: pair()?,
            of_sum: f64::NAN,
            factor: None,
        };
        Some(self.attempt.insert((set, covariance)).0.start(standing, point))
    }
}

impl Curvature for Covariance {
    fn is_constant(&self) -> bool {
        false
    }

    fn sizes(&self) -> (&[f64], f64) {
        (&self.model.sensitivities, 1.0)
    }

    fn shape(&self) -> (usize, f64) {
        let offsets = &self.model.scenarios.offsets;
        (offsets.rows(), Factor::pass_cost(offsets.is_dense(), offsets.entries().len()))
    }

    fn update(&mut self, tolerated: f64) -> Result<bool> {
        let change = sum_of([&self.latest[0], &self.in_use[0]], |[new, old]| (new - old).abs());
        if change > tolerated {
            self.in_use
                .iter_mut()
                .zip(&self.latest)
                .for_each(|(old, new)| old.copy_from_slice(new));
            self.of_sum = f64::NAN;
        }
        Ok(change > tolerated)
    }

    fn factor<'a>(&'a mut self, entries: &'a [usize]) -> Result<Option<Factor<'a>>> {
        let (Softmax { scenarios, upsilon, mu, sensitivities, .. }, [weights, mixture]) =
            (&*self.model, &self.in_use);
        let (least, width) = (NEGLIGIBLE * linalg::max(weights), entries.len());
        let mut rows = memory::with_capacity(weights.len() + 1)?;
        rows.extend((0..weights.len()).filter(|&i| weights[i] > least));
        self.factor = None;
        if !Factor::fits(scenarios.offsets.entries().len(), rows.len() * width) {
            return Ok(None);
        }
        // Scaling `x` changes nothing on a simplex, so a row loses its product with `x`: its score, less the
        // mean score.
        let kept = memory::collected(rows.iter().map(|&i| weights[i]))?;
        let mut scores = memory::collected(kept.iter().map(|weight| weight.ln()))?;
        let mean = linalg::dot(&kept, &scores) / linalg::sum(&kept);
        let unit = if self.is_simplex { upsilon.recip() } else { 0.0 };
        scores.iter_mut().for_each(|score| *score = unit * (*score - mean));
        let roots = memory::collected(kept.iter().map(|weight| (upsilon * weight).sqrt()))?;
        if self.of_sum.is_nan() {
            let softness =
                entries.iter().map(|&j| 1.0 / (sensitivities[j].powi(2) + STIFFNESS * mu));
            self.of_sum = if self.is_simplex { softness.sum::<f64>().recip() } else { 0.0 };
        }
        // One more row makes room for that of the sum.
        rows.push(0);
        let mut b = scenarios.offsets.gather_by_columns(&rows, entries)?;
        for (column, &j) in b.chunks_exact_mut(rows.len()).zip(entries) {
            centre_and_weigh(column, mixture[j], &scores, &roots);
            column[kept.len()] = self.of_sum.sqrt();
        }
        let factor = (Matrix::from_columns(b, rows.len()), memory::collected(0..width)?);
        let (matrix, columns) = self.factor.insert(factor);
        Ok(Some(Factor { matrix, columns, scales: None }))
    }
}

vectorized! {
    fn centre_and_weigh(column: &mut [f64], mean: f64, scores: &[f64], roots: &[f64]) {
        for ((entry, score), root) in column.iter_mut().zip(scores).zip(roots) {
            *entry = root * (*entry - mean - score);
        }
    }
}
