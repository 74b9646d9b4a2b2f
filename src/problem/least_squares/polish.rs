//! When least squares turns to Newton steps, and the strong convexity that its Gram matrix proves.
//!
//! With `S` the cost of the first-order method so far and `N` that of one Newton step, an attempt
//! needs `S >= MIN_COST_RATIO N`, may cost `BUDGET S`, and waits for `S` to double before the next.
//! So neither method can waste much more time than the other. Costs count matrix entries read.

use super::newton::ProximalPoint;
use super::system::{NewtonSystem, gram_cost, step_cost};
use super::{Design, LeastSquares};
use crate::linalg::{self, Metric, Threads, least_eigenvalue_bound, product_rounding};
use crate::memory;
use crate::problem::{Context, Proposal, Standing};
use crate::prox::ExactProx;
use std::sync::Arc;

const MIN_COST_RATIO: f64 = 8.0;
const BUDGET: f64 = 5.0;
/// A solve that would end on an estimate may spend this to make sure: about 30 ms.
const LAST_CHANCE_BUDGET: f64 = 2e8;
/// Fewer oracle calls say too little about the support.
const MIN_CALLS: usize = 16;
/// What an oracle call costs beside its products: in all, and for each variable.
const CALL_OVERHEAD: (f64, f64) = (4e3, 60.0);

pub(super) struct Polish {
    prox: Arc<dyn ExactProx>,
    metric: Metric,
    threads: Threads,
    calls: usize,
    next_attempt_call: usize,
    has_had_last_chance: bool,
    /// `A^T A`, once that has become affordable.
    gram: Option<Vec<f64>>,
    pub(super) strong_convexity: f64,
    /// The proximal step that the last attempt had reached.
    sigma: f64,
}

impl Polish {
    /// `None` unless the prox describes its faces.
    pub(super) fn new(context: &Context<'_>) -> Option<Self> {
        let prox = context.prox.filter(|prox| prox.is_scalable())?.as_exact()?;
        context.options.finishes().then(|| Self {
            prox: Arc::clone(prox),
            metric: context.metric.clone(),
            threads: context.options.thread_limit(),
            calls: 0,
            next_attempt_call: MIN_CALLS,
            has_had_last_chance: false,
            gram: None,
            strong_convexity: 0.0,
            sigma: 0.0,
        })
    }

    pub(super) fn count_call(&mut self) {
        self.calls += 1;
    }

    /// A best point that `is_solved` already can only gain a certificate.
    pub(super) fn propose(
        &mut self,
        problem: &LeastSquares,
        standing: &Standing<'_>,
        is_solved: bool,
        point: &mut [f64],
    ) -> Option<Proposal> {
        let design = problem.design.as_ref()?;
        let matrix = &design.matrix;
        // Of a step's two calls, one follows from earlier products, and the other is one pass.
        let per_call = 0.75 * matrix.entries().len() as f64
            + CALL_OVERHEAD.0
            + CALL_OVERHEAD.1 * point.len() as f64;
        let spent = self.calls as f64 * per_call;
        let mut budget = BUDGET * spent;
        if standing.is_last_chance {
            if std::mem::replace(&mut self.has_had_last_chance, true) {
                return None;
            }
            budget = budget.max(LAST_CHANCE_BUDGET);
        } else if self.calls < self.next_attempt_call {
            return None;
        }
        let cost = step_cost(matrix, linalg::count_nonzero(standing.best), self.gram.is_some());
        let with_gram = gram_cost(matrix) + MIN_COST_RATIO * step_cost(matrix, point.len(), true);
        let forms_gram = self.gram.is_none() && with_gram <= budget / BUDGET * 2.0;
        let only_certifies = is_solved && standing.is_last_chance;
        if !forms_gram && (only_certifies || MIN_COST_RATIO * cost > budget / BUDGET) {
            return None;
        }
        self.next_attempt_call = 2 * self.calls;
        // Running out of memory only ends the attempt.
        if forms_gram {
            self.form_gram(problem, design)?;
        }
        if only_certifies {
            point.copy_from_slice(standing.best);
            return Some(Proposal::default());
        }
        let system = NewtonSystem::new(matrix, self.gram.as_deref(), self.threads).ok()?;
        let mut method = ProximalPoint::new(problem, system, self.prox.as_scalable()?).ok()?;
        let newton_steps = method.run(&mut self.sigma, standing, budget, point);
        Some(Proposal { newton_steps, ..Proposal::default() })
    }

    /// The oracle's rounded residual costs half of the curvature of `|A x|^2 / 2`, and none of the
    /// ridge's: `f` lies above its tangent by `|A d|^2 / 4 + mu/2 |d|^2`.
    fn form_gram(&mut self, problem: &LeastSquares, design: &Design) -> Option<()> {
        let (d, mu) = (design.matrix.columns(), problem.mu);
        let gram = design.matrix.column_gram(&memory::collected(0..d).ok()?, self.threads).ok()?;
        let mut scaled = memory::copied(&gram).ok()?;
        scaled.iter_mut().step_by(d + 1).for_each(|diagonal| *diagonal += 2.0 * mu);
        self.metric.multiply_symmetric(&mut scaled);
        let trace: f64 = scaled.iter().step_by(d + 1).sum();
        let rounding = 2.0 * product_rounding(design.column_length) * trace;
        let least = least_eigenvalue_bound(&scaled, d, 0.05).ok()? - rounding;
        self.strong_convexity = if least.is_normal() { 0.5 * least.max(0.0) } else { 0.0 };
        self.gram = Some(gram);
        Some(())
    }
}
