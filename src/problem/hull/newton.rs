//! Newton steps on the scenarios and assets that appear to be active.
//!
//! This is column generation on both sides of the saddle point. In each round an interior-point
//! method solves the problem restricted to a working set. Pricing then computes every scenario's
//! score and every asset's gradient, which give the full gap and the next working set.

use super::RobustHull;
use super::candidate::{Candidate, TARGET, gather, scatter};
use super::interior_point::InteriorPoint;
use super::restricted::{Restricted, Shape};
use crate::effort::has_passed;
use crate::linalg;
use crate::problem::Standing;
use crate::{Result, memory};

/// A working set has more than this many times the entries of the round before.
const SIZE_GROWTH: f64 = 1.1;
/// A round ends once `gap > GAP_RATIO restricted gap` and `gap_outside > gap / 2`.
const GAP_RATIO: f64 = 5.0;
/// Once the gap is small enough, so many more steps may go to making the zeros and caps exact.
const ROUNDING_STEPS: usize = 4;
const MAX_ROUNDS: usize = 40;
const MAX_STEPS: usize = 60;

pub(super) struct Newton<'a> {
    pub(super) hull: &'a RobustHull,
    pub(super) candidate: &'a mut Candidate,
    pub(super) standing: &'a Standing<'a>,
    pub(super) steps: u64,
}

impl Newton<'_> {
    /// Improves the priced candidate, from a working set of this shape.
    pub(super) fn run(&mut self, mut shape: Shape) -> Result<()> {
        for _ in 0..MAX_ROUNDS {
            let candidate = &*self.candidate;
            let assets = if shape.keeps_all_assets() { shape.dimension } else { shape.assets };
            let (scenarios, assets) =
                (candidate.top_scenarios(shape.scenarios)?, candidate.top_assets(assets)?);
            let (w, x) =
                (gather(&candidate.mixture.weights, &scenarios)?, gather(&candidate.x, &assets)?);
            let problem = Restricted::new(
                self.hull,
                &scenarios,
                &assets,
                candidate.domain.is_simplex(),
                candidate.mixture.threads,
            )?;
            let mut solver = InteriorPoint::new(problem, &w, &x, &candidate.domain.constraints)?;
            if !self.needs_more(&mut solver, &scenarios, &assets) {
                break;
            }

            let candidate = &*self.candidate;
            let weights = &candidate.mixture.weights;
            let newcomers = candidate.count_newcomers().min(shape.scenarios);
            let needed =
                candidate.shape(support_size(weights) + newcomers, support_size(&candidate.x));
            let grown = |now: usize, needed: usize, limit: usize| {
                needed.max((now as f64 * SIZE_GROWTH) as usize + 1).min(limit)
            };
            shape.scenarios = grown(shape.scenarios, needed.scenarios, weights.len());
            shape.assets = grown(shape.assets, needed.assets, shape.dimension);
            if !fits_in_storage(self.hull, &shape) {
                break;
            }
        }
        Ok(())
    }

    /// One round. True if the working set must grow, and false if the attempt is over. Pricing costs
    /// a pass over all the data, so it waits until the restricted gap is below `price_below`.
    fn needs_more(
        &mut self,
        solver: &mut InteriorPoint<'_>,
        scenarios: &[usize],
        assets: &[usize],
    ) -> bool {
        let Self { hull, standing, .. } = *self;
        let candidate = &mut *self.candidate;
        let is_full_problem =
            scenarios.len() == hull.scenarios.count() && assets.len() == candidate.x.len();
        let tolerance = candidate.tolerance(hull, standing);
        let target_gap = TARGET * tolerance;
        let mut price_below = if is_full_problem { target_gap } else { 0.1 * candidate.gap };
        // Where a pricing costs more than a step, the gap must fall further between two.
        let shape = Shape {
            scenarios: scenarios.len(),
            assets: assets.len(),
            dimension: candidate.x.len(),
        };
        let patience = if hull.scenarios.offsets.entries().len() as f64 > shape.step_cost() {
            0.01
        } else {
            0.3
        };
        let mut rounding_steps = 0..ROUNDING_STEPS;
        for remaining in (0..MAX_STEPS).rev() {
            let is_late = has_passed(standing.deadline);
            let is_last = is_late
                || !solver.step()
                || remaining == 0
                || solver.gap() < candidate.mixture.resolution(hull);
            self.steps += 1;
            if solver.gap() > price_below && !is_last {
                continue;
            }
            let (w, x) = solver.point();
            scatter(w, scenarios, &mut candidate.mixture.weights);
            if candidate.domain.is_simplex() {
                scatter(x, assets, &mut candidate.x);
            } else {
                // Rounding may have left it just outside.
                candidate.clamp(x);
            }
            candidate.price(hull);
            let gap = candidate.gap;
            if is_late {
                return false;
            }
            if gap <= target_gap {
                if candidate.rounds(hull, tolerance) || is_last || rounding_steps.next().is_none() {
                    return false;
                }
                continue;
            }
            if gap > GAP_RATIO * solver.gap()
                && candidate.gap_outside(scenarios, assets) > 0.5 * gap
            {
                return true;
            }
            if is_last {
                return false;
            }
            price_below = (patience * solver.gap()).max(target_gap);
        }
        false
    }
}

pub(super) fn fits_in_storage(hull: &RobustHull, shape: &Shape) -> bool {
    memory::fits_beside(hull.scenarios.offsets.entries().len(), 3, shape.storage())
}

/// How many entries of a point `z` of the simplex have `z_i > |z|^2 / 100`. With `m` equal entries,
/// `|z|^2 = 1/m`.
pub(super) fn support_size(point: &[f64]) -> usize {
    let threshold = 0.01 * linalg::dot(point, point);
    point.iter().filter(|&&entry| entry > threshold).count()
}
