//! FISTA on the weights, from the last call's. One iteration is one unit of work.
//!
//! The scores are affine in the weights, so those of the extrapolated point cost nothing, and an
//! iteration is one product with the Gram matrix, or two with the offsets where that would be larger.
//! Either way only the rows of non-zero weight are mixed.

use super::{Mixture, RobustHull, Solved};
use crate::linalg::{
    self, Threads, dot, dot_difference, dot_of_differences, extrapolate, squared_distance,
    step_along,
};
use crate::prox::project_simplex;
use crate::{Effort, Result, memory};
use std::mem::swap;

/// The cost of the passes over the weights in an iteration, per weight, in matrix entries.
const PASS_COST: f64 = 60.0;

struct Gram {
    matrix: Vec<f64>,
    /// The product with the present weights, kept between calls.
    product: Vec<f64>,
    /// The scores at zero weights.
    base: Vec<f64>,
}

impl Gram {
    /// `None` unless it is smaller than the offsets, and doubles can hold it.
    fn new(hull: &RobustHull, threads: Threads) -> Result<Option<Self>> {
        let (offsets, n) = (&hull.scenarios.offsets, hull.scenarios.count());
        if !(hull.is_wide() && offsets.is_dense() && hull.has_moderate_size()) {
            return Ok(None);
        }
        let mut matrix = memory::zeros(n * n)?;
        linalg::add_row_gram(offsets.entries(), n, &mut matrix, threads);
        linalg::mirror_lower(&mut matrix, n);
        Ok(Some(Self { matrix, product: memory::zeros(n)?, base: memory::zeros(n)? }))
    }
}

pub(super) struct Accelerated {
    /// Whether it restarts and backtracks.
    adapts: bool,
    lipschitz: f64,
    /// An `L` that always passes.
    largest_lipschitz: f64,
    /// The inverse condition number that sets the momentum.
    conditioning: f64,
    gram: Option<Gram>,
    /// What may still be spent without the Gram matrix before forming it would have been cheaper.
    gram_due_in: f64,
    is_started: bool,
    previous: Vec<f64>,
    previous_scores: Vec<f64>,
    ahead: Vec<f64>,
    ahead_scores: Vec<f64>,
    target: Vec<f64>,
    scratch: Vec<f64>,
    cost: f64,
}

impl Accelerated {
    /// Where a polish is likely to end the solve after a call or two, the Gram matrix waits.
    pub(super) fn adaptive(hull: &RobustHull, threads: Threads, polishes: bool) -> Result<Self> {
        let n = hull.scenarios.count();
        let vector = || memory::zeros(n);
        let gram_cost = (n * hull.scenarios.offsets.entries().len()) as f64 / 6.0;
        let lipschitz = (hull.sigma * hull.scenarios.radius * hull.scenarios.radius).max(1e-200);
        Ok(Self {
            adapts: true,
            lipschitz,
            largest_lipschitz: lipschitz * n as f64,
            conditioning: 0.0,
            gram: if polishes { None } else { Gram::new(hull, threads)? },
            gram_due_in: if polishes { gram_cost } else { f64::INFINITY },
            is_started: false,
            previous: vector()?,
            previous_scores: vector()?,
            ahead: vector()?,
            ahead_scores: vector()?,
            target: vector()?,
            scratch: vector()?,
            cost: 0.0,
        })
    }

    /// The paper's: a fixed step, and momentum from the Gram matrix's condition number.
    pub(super) fn plain(hull: &RobustHull, threads: Threads) -> Result<Self> {
        let mut solver = Self::adaptive(hull, threads, false)?;
        let n = hull.scenarios.count();
        let (smallest, largest) = match &solver.gram {
            Some(gram) => {
                // Centring left a zero eigenvalue along equal weights, where no step goes.
                let mut lifted = memory::copied(&gram.matrix)?;
                let lift = lifted.iter().step_by(n + 1).sum::<f64>() / (n * n) as f64;
                lifted.iter_mut().for_each(|entry| *entry += lift);
                linalg::eigenvalue_bounds(&lifted, n)?
            }
            None => (0.0, hull.scenarios.offsets.squared_norm_estimate(threads)?),
        };
        solver.adapts = false;
        // The squares of extreme data leave the doubles.
        solver.lipschitz = if largest.is_normal() {
            (hull.sigma * largest).max(1e-200)
        } else {
            solver.largest_lipschitz
        };
        solver.conditioning = if smallest > 0.0 { smallest / largest } else { 0.0 };
        Ok(solver)
    }

    pub(super) fn solve(
        &mut self,
        hull: &RobustHull,
        y: &[f64],
        effort: Effort,
        mixture: &mut Mixture,
    ) -> Solved {
        let gram_error = self.begin(hull, y, mixture);
        self.ahead.copy_from_slice(&mixture.weights);
        self.ahead_scores.copy_from_slice(&mixture.scores);
        // The least upper bound on the optimum so far, less the present value.
        let (mut carried, mut work, mut share) = (f64::INFINITY, 0.0, 1.0);
        let (mut smallest, mut work_at_smallest) = (f64::INFINITY, 0.0);
        loop {
            let noise = mixture.score_rounding(hull) + gram_error;
            let frank_wolfe = linalg::max(&mixture.scores) - dot(&mixture.weights, &mixture.scores);
            carried = carried.min(frank_wolfe.max(0.0) + 2.0 * noise);
            let gap =
                if self.gram.is_some() { carried } else { carried.min(mixture.gap(hull, 0.0)) };
            if frank_wolfe < 0.99 * smallest {
                (smallest, work_at_smallest) = (frank_wolfe, work);
            }
            let patience = if frank_wolfe < noise { 10.0 } else { 2000.0 + work_at_smallest };
            let is_stuck =
                frank_wolfe <= 4.0 * mixture.resolution(hull) || work > work_at_smallest + patience;
            // In the paper's published runs every call takes a step, however good its warm start.
            let is_done = gap <= effort.accuracy && (self.adapts || work > 0.0);
            if is_done || is_stuck || !frank_wolfe.is_finite() || effort.is_spent(work) {
                break;
            }
            self.advance(hull, y, mixture);
            work += 1.0;
            let rise =
                |scores: &[f64]| 0.5 * dot_difference(scores, &mixture.weights, &self.previous);
            carried += 3.0 * noise - rise(&self.previous_scores) - rise(&mixture.scores);
            share = self.look_ahead(share, mixture);
        }
        let gap = self.finish(hull, y, mixture, work > 0.0, gram_error, effort.accuracy);
        let gap = gap.min(carried.max(0.0) + mixture.offset_effect(hull).1);
        self.gram_due_in -= self.cost;
        Solved { gap, work, cost: std::mem::take(&mut self.cost) }
    }

    /// Scores the warm start at `y`. Returns the error that the Gram matrix adds to a score.
    fn begin(&mut self, hull: &RobustHull, y: &[f64], mixture: &mut Mixture) -> f64 {
        let scenarios = &hull.scenarios;
        self.cost += scenarios.offsets.entries().len() as f64;
        let is_due = self.gram_due_in <= 0.0;
        if is_due {
            // Without the memory for it, the solve is only slower.
            self.gram = Gram::new(hull, mixture.threads).ok().flatten();
            self.gram_due_in = f64::INFINITY;
        }
        let is_fresh = !std::mem::replace(&mut self.is_started, true) || mixture.is_lost();
        if is_fresh {
            mixture.weights.fill(1.0 / scenarios.count() as f64);
            mixture.mix(hull);
        }
        if let Some(gram) = self.gram.as_mut().filter(|_| is_fresh || is_due) {
            linalg::combine_rows(
                &gram.matrix,
                &mixture.weights,
                &mut gram.product,
                mixture.threads,
            );
        }
        let Some(gram) = &mut self.gram else {
            mixture.reprice(hull, y);
            return 0.0;
        };
        step_along(&mut mixture.tilt, y, hull.sigma, &hull.anchor);
        scenarios.offsets.multiply(&mixture.tilt, &mut gram.base, mixture.threads);
        step_along(&mut mixture.scores, &gram.base, -hull.sigma, &gram.product);
        mixture.retilt(hull, y);
        let reach = linalg::norm(y) + hull.sigma * (linalg::norm(&hull.anchor) + scenarios.radius);
        2.0 * (scenarios.score_rounding(reach)
            + scenarios.mixture_rounding(scenarios.count()) * reach)
    }

    /// The projected gradient step from `ahead`, which becomes the mixture.
    fn advance(&mut self, hull: &RobustHull, y: &[f64], mixture: &mut Mixture) {
        swap(&mut self.previous, &mut mixture.weights);
        swap(&mut self.previous_scores, &mut mixture.scores);
        loop {
            step_along(&mut self.target, &self.ahead, self.lipschitz.recip(), &self.ahead_scores);
            project_simplex(&self.target, &mut mixture.weights, &mut self.scratch);
            self.rescore(hull, y, mixture);
            if !self.adapts {
                return;
            }
            let moved = squared_distance(&mixture.weights, &self.ahead);
            let bend = dot_of_differences(
                &self.ahead_scores,
                &mixture.scores,
                &mixture.weights,
                &self.ahead,
            );
            let noise = 4.0 * mixture.resolution(hull) * moved.sqrt();
            let is_too_long = bend > self.lipschitz * moved + noise;
            if !is_too_long || self.lipschitz >= self.largest_lipschitz {
                if bend > noise {
                    self.lipschitz *= 0.97;
                }
                return;
            }
            self.lipschitz = (1.5 * self.lipschitz).max(bend / moved).min(self.largest_lipschitz);
        }
    }

    fn rescore(&mut self, hull: &RobustHull, y: &[f64], mixture: &mut Mixture) {
        let n = mixture.weights.len() as f64;
        let support = linalg::count_nonzero(&mixture.weights) as f64;
        self.cost += PASS_COST * n;
        if let Some(gram) = &mut self.gram {
            linalg::combine_rows(
                &gram.matrix,
                &mixture.weights,
                &mut gram.product,
                mixture.threads,
            );
            step_along(&mut mixture.scores, &gram.base, -hull.sigma, &gram.product);
            self.cost += support * n;
        } else {
            mixture.mix(hull);
            mixture.reprice(hull, y);
            self.cost += (1.0 + support / n) * hull.scenarios.offsets.entries().len() as f64;
        }
    }

    /// Extrapolates by Nesterov's rule, and returns its next share.
    fn look_ahead(&mut self, share: f64, mixture: &Mixture) -> f64 {
        let overshoots = || linalg::overshoots(&self.ahead, &self.previous, &mixture.weights);
        let share = if self.adapts && overshoots() { 1.0 } else { share };
        let half = 0.5 * (share * share - self.conditioning);
        let next_share = half.hypot(share) - half;
        let momentum = share * (1.0 - share) / (share * share + next_share);
        extrapolate(&mut self.ahead, &self.previous, &mixture.weights, momentum);
        extrapolate(&mut self.ahead_scores, &self.previous_scores, &mixture.scores, momentum);
        next_share
    }

    /// Completes the mixture, and returns its gap.
    fn finish(
        &mut self,
        hull: &RobustHull,
        y: &[f64],
        mixture: &mut Mixture,
        moved: bool,
        gram_error: f64,
        wanted: f64,
    ) -> f64 {
        if self.gram.is_none() {
            return mixture.gap(hull, 0.0);
        }
        if moved {
            mixture.mix(hull);
            self.cost += (linalg::count_nonzero(&mixture.weights) * y.len()) as f64;
        }
        if 4.0 * gram_error <= wanted {
            mixture.retilt(hull, y);
            return mixture.gap(hull, gram_error);
        }
        mixture.reprice(hull, y);
        mixture.gap(hull, 0.0)
    }
}
