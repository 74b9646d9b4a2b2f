//! The prox of `Psi(x) = sum_g w_g |K_g x|_2 + h(x)`, by accelerated projected gradient on its dual.
//! The addend `h` has an exact prox, and may be absent.
//!
//! The dual variable `u` has `|u_g| <= w_g`, so it stays feasible when the step changes. It gives
//! `x`, the prox of `h` at `point - step K^T u`, with a subgradient `s` of `h` there. Then
//! `v = K^T u + s` is in the domain of `Psi*`, and the primal-dual gap is at most
//!
//! ```text
//! step sum_g (w_g |K_g x| - <u_g, K_g x>) + |x - point + step v|^2 / 2
//! ```
//!
//! in which every term is non-negative. Momentum restarts when it opposes the gradient.

use super::addend::Defect;
use super::zero::keep;
use super::{ConvexFunction, ExactProx, Prox, ProxOutcome, ProxSolver};
use crate::Effort;
use crate::linalg::{self, LARGE_DIMENSION};
use std::fmt::Debug;
use std::sync::Arc;

/// Between this and its reciprocal, sums of squares neither overflow nor underflow.
const SAFE_MAGNITUDE: f64 = 1e130;

/// The gap is quadratic in the dual point's error, which goes on shrinking once the gap is all rounding.
/// A method that asks for more than that gets these steps, or its own gap would stall at the root of rounding.
const STEPS_AT_FLOOR: f64 = 4.0;

/// The gap costs half as much as a step, so on a long vector a stride of steps comes between two looks
/// at it. No stride is longer than this, or visits more entries, so that a deadline is soon noticed.
const LONGEST_STRIDE: usize = 32;
const VISITS_IN_A_STRIDE: usize = 1 << 26;

/// One evaluation of the prox.
pub(super) struct Task<'a> {
    pub(super) point: &'a [f64],
    pub(super) step: f64,
    /// `|point|_1`.
    pub(super) mass: f64,
}

impl Task<'_> {
    /// The radius to keep `u_g` in. Where `K` picks entries or their differences, some optimal `u`
    /// has every `step |u_g|` below `2 |point|_1`, so a larger radius would only add rounding.
    pub(super) fn radius(&self, weight: f64) -> f64 {
        Self::enforceable(weight.min(2.0 * self.mass / self.step))
    }

    /// The radius for any `K` and any addend, which only keeps `u` and `step u` from overflowing.
    pub(super) fn safe_radius(&self, weight: f64) -> f64 {
        Self::enforceable(weight.min(SAFE_MAGNITUDE / self.step.max(1.0)))
    }

    /// A tiny radius cannot be enforced, and becomes 0.
    fn enforceable(radius: f64) -> f64 {
        if radius < 1.0 / SAFE_MAGNITUDE { 0.0 } else { radius }
    }

    /// What underflow can hide of a gap that is a sum of `terms` products.
    pub(super) fn underflow(&self, terms: usize) -> f64 {
        (self.step * f64::EPSILON).max(1.0) * f64::MIN_POSITIVE * 4.0 * terms as f64
    }
}

/// The state of a dual method after a pass.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    /// The sum of the norms at `x`.
    pub(super) value: f64,
    /// An upper bound on the gap.
    pub(super) gap: f64,
    /// A gap this small is rounding for certain.
    pub(super) floor: f64,
}

/// The factors of an accelerated method's steps.
#[derive(Debug)]
pub(super) struct Momentum {
    next: f64,
    t: f64,
}

impl Momentum {
    pub(super) fn take(&mut self) -> f64 {
        let factor = self.next;
        self.follow(self.t);
        factor
    }

    /// To be told whether the last step's momentum opposed the gradient.
    pub(super) fn restart_if(&mut self, has_overshot: bool) {
        if has_overshot {
            self.follow(1.0);
        }
    }

    fn follow(&mut self, previous: f64) {
        self.t = 0.5 + (0.25 + previous * previous).sqrt();
        self.next = (previous - 1.0) / self.t;
    }
}

/// What is known of the `x` and `v` that were written.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Finish {
    pub(super) value: f64,
    /// As [`ProxOutcome::dual_rounding`].
    pub(super) dual_rounding: f64,
}

/// The passes over one operator `K`, and the iterates that they keep between tasks.
pub(super) trait DualMethod: Debug + Send + Sync {
    /// Takes up a task at the dual point of the last one.
    fn start(&mut self, task: &Task);
    /// So many projected gradient steps from `u + momentum (u - previous u)`, and then the gap.
    fn iterate(&mut self, task: &Task, steps: usize, momentum: &mut Momentum) -> Progress;
    /// The order of the gap that the rounding of `x` may cause.
    fn noise(&self, task: &Task) -> f64;
    /// Writes `x` and `v`.
    fn finish(&self, task: &Task, last: &Progress, x: &mut [f64], dual: &mut [f64]) -> Finish;
    /// Sets `u` to 0.
    fn reset(&mut self);
}

/// The inner solver that runs a dual method.
#[derive(Debug)]
pub(super) struct DualSolver<M> {
    norms: Arc<dyn ConvexFunction>,
    addend: Option<Arc<dyn ExactProx>>,
    method: M,
    /// Where the last task stopped.
    run: Option<Run>,
}

impl<M: DualMethod + 'static> DualSolver<M> {
    pub(super) fn boxed(
        method: M,
        norms: Arc<dyn ConvexFunction>,
        addend: Option<&Prox>,
    ) -> Box<dyn ProxSolver> {
        let addend = addend.and_then(Prox::as_exact).cloned();
        Box::new(Self { norms, addend, method, run: None })
    }

    /// The answer for `u = 0`, whose gap is known at any magnitude.
    fn without_norms(&self, task: &Task, x: &mut [f64], dual: &mut [f64]) -> ProxOutcome {
        let (added, defect, dual_rounding) = match &self.addend {
            Some(addend) => {
                let value = addend.prox(task.point, task.step, x, dual);
                let defect = Defect::new(task.point, task.step, x, dual, value);
                (value, defect, linalg::SUM_ROUNDING * linalg::norm(dual))
            }
            None => {
                keep(task.point, x, dual);
                (0.0, Defect::default(), 0.0)
            }
        };
        let norms = self.norms.value(x);
        let slack = (norms * (1.0 + 3.0 * linalg::SUM_ROUNDING) + defect.slack).next_up();
        // `min` turns the NaN of an overflow into no bound.
        let accuracy = (task.step * slack + defect.residual.powi(2)).next_up().min(f64::INFINITY);
        ProxOutcome { value: norms + added, accuracy, work: 0.0, dual_rounding }
    }

    /// Iterates as long as `effort` asks. Returns `None`, with the outputs untouched, if the task's
    /// magnitudes are too extreme for the gap to be computed.
    fn iterate(
        &mut self,
        task: &Task,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<ProxOutcome> {
        if task.mass.max(task.mass.max(1.0) / task.step) > SAFE_MAGNITUDE {
            return None;
        }
        let (method, mut owes_a_step) = (&mut self.method, self.run.is_some());
        let (d, earlier) = (task.point.len(), self.run.as_ref().map_or(0.0, |run| run.work));
        let run = self.run.get_or_insert_with(|| {
            Run::new(method, task, stride(effort.least_work.min(effort.max_work), d))
        });
        while run.progress.gap > effort.accuracy
            && (std::mem::take(&mut owes_a_step) || !effort.is_spent(run.work - earlier))
            && !run.is_stuck(d, || method.noise(task))
        {
            let wanted = run.steps_towards(effort).min(effort.max_work - (run.work - earlier));
            let steps = stride(wanted, d).max(1);
            run.progress = method.iterate(task, steps, &mut run.momentum);
            run.work += steps as f64;
        }
        if !run.progress.gap.is_finite() {
            self.reset();
            return None;
        }
        let Finish { value, dual_rounding } = method.finish(task, &run.progress, x, dual);
        let (accuracy, work) = (run.progress.gap, run.work - earlier);
        Some(ProxOutcome { value, accuracy, work, dual_rounding })
    }
}

impl<M: DualMethod + 'static> ProxSolver for DualSolver<M> {
    fn solve(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> ProxOutcome {
        self.run = None;
        self.resume(point, step, effort, x, dual)
    }

    fn resume(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> ProxOutcome {
        let task = Task { point, step, mass: linalg::norm_l1(point) };
        self.iterate(&task, effort, x, dual).unwrap_or_else(|| self.without_norms(&task, x, dual))
    }

    fn reset(&mut self) {
        self.run = None;
        self.method.reset();
    }
}

fn stride(wanted: f64, d: usize) -> usize {
    let longest = (VISITS_IN_A_STRIDE / d).clamp(4, LONGEST_STRIDE);
    if d < LARGE_DIMENSION { 0 } else { longest.min(wanted.ceil() as usize) }
}

/// The iterations on one task.
#[derive(Debug)]
struct Run {
    progress: Progress,
    record: Record,
    work: f64,
    momentum: Momentum,
}

impl Run {
    fn new(method: &mut impl DualMethod, task: &Task, steps: usize) -> Self {
        let (mut momentum, work) = (Momentum { next: 0.0, t: 1.0 }, steps as f64);
        method.start(task);
        let progress = method.iterate(task, steps, &mut momentum);
        Self { progress, record: Record { gap: progress.gap, work }, work, momentum }
    }

    /// The steps that are needed even if the gap falls as the fourth power of their number, but no
    /// more than those so far.
    fn steps_towards(&self, effort: Effort) -> f64 {
        let growth = (self.progress.gap / effort.accuracy).sqrt().sqrt() - 1.0;
        (growth.min(1.0) * self.work).max(2.0).max(effort.least_work - self.work)
    }

    /// Whether rounding prevents progress.
    fn is_stuck(&mut self, d: usize, noise: impl Fn() -> f64) -> bool {
        let Progress { gap, floor, .. } = self.progress;
        (gap <= floor && (self.work >= STEPS_AT_FLOOR || floor.is_infinite()))
            || self.record.has_stalled(gap, self.work, d, noise)
    }
}

/// The last time that the gap fell by a tenth.
#[derive(Debug)]
struct Record {
    gap: f64,
    work: f64,
}

impl Record {
    /// The gap of a healthy run may pause while a change crosses all `d` entries. So a short pause
    /// ends the run only if the gap is small enough to be noise.
    fn has_stalled(&mut self, gap: f64, work: f64, d: usize, noise: impl Fn() -> f64) -> bool {
        if gap < 0.9 * self.gap {
            *self = Self { gap, work };
        }
        let pause = work - self.work;
        pause >= 20.0 + 0.25 * self.work
            && (gap <= 100.0 * noise() || pause >= 1000.0 + 10.0 * d as f64 + 3.0 * self.work)
    }
}
