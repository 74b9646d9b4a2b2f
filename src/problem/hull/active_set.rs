//! Wolfe's method for the nearest point of a polytope, from the last call's face.
//!
//! It keeps affinely independent members with positive weights, and the Cholesky factor of their
//! Gram matrix plus a constant. One Newton step on the members' affine hull is one unit of work.
//! Scoring every scenario is the dear part, so each scoring names candidates, and the steps that
//! follow look at those alone.

use super::{Mixture, RobustHull, Solved};
use crate::linalg::{self, Threads, add_scaled, dot, position_of_max, solve_cholesky, solve_lower};
use crate::{Effort, Result, memory};

/// Scorings in a row without a smaller gap, after which rounding must be in the way.
const PATIENCE: usize = 30;

pub(super) struct ActiveSet {
    members: Vec<usize>,
    weights: Vec<f64>,
    capacity: usize,
    /// Rows `capacity` apart.
    factor: Vec<f64>,
    lift: f64,
    candidates: Vec<usize>,
    /// Scenarios that score above the mixture, while candidates are chosen.
    violators: Vec<usize>,
    scores: Vec<f64>,
    candidate_scores: Vec<f64>,
    direction: Vec<f64>,
    correction: Vec<f64>,
    row: Vec<f64>,
    work: f64,
    cost: f64,
}

impl ActiveSet {
    pub(super) fn new(hull: &RobustHull) -> Result<Self> {
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        let capacity = n.min(d + 2);
        let candidates = (n.isqrt() + 8).min(n);
        let lift = hull.scenarios.radius.powi(2);
        Ok(Self {
            members: memory::with_capacity(capacity)?,
            weights: memory::with_capacity(capacity)?,
            capacity,
            factor: memory::zeros(capacity * capacity)?,
            lift: if lift.is_normal() { lift } else { 1.0 },
            candidates: memory::with_capacity(candidates)?,
            violators: memory::with_capacity(n)?,
            scores: memory::zeros(capacity)?,
            candidate_scores: memory::zeros(candidates)?,
            direction: memory::zeros(capacity)?,
            correction: memory::zeros(capacity)?,
            row: memory::zeros(d)?,
            work: 0.0,
            cost: 0.0,
        })
    }

    pub(super) fn solve(
        &mut self,
        hull: &RobustHull,
        y: &[f64],
        effort: Effort,
        mixture: &mut Mixture,
    ) -> Solved {
        (self.work, self.cost) = (0.0, 0.0);
        if self.members.is_empty() || !linalg::all_finite(&self.weights) {
            self.seed(hull, y, mixture);
        }
        let (mut smallest, mut idle, mut is_first) = (f64::INFINITY, 0, true);
        loop {
            let work_before = self.work;
            self.improve(hull, y, effort, mixture);
            hull.scenarios.offsets.multiply(&mixture.tilt, &mut mixture.scores, mixture.threads);
            mixture.weights.fill(0.0);
            self.members
                .iter()
                .zip(&self.weights)
                .for_each(|(&i, &weight)| mixture.weights[i] += weight);
            self.cost += hull.scenarios.offsets.entries().len() as f64;

            let gap = mixture.gap(hull, 0.0);
            (smallest, idle) = if gap < smallest { (gap, 0) } else { (smallest, idle + 1) };
            let is_stuck =
                idle > PATIENCE || (!is_first && self.work == work_before) || !gap.is_finite();
            if gap <= effort.accuracy || is_stuck || effort.is_spent(self.work) {
                return Solved { gap, work: self.work, cost: self.cost };
            }
            self.choose_candidates(mixture);
            is_first = false;
        }
    }

    fn seed(&mut self, hull: &RobustHull, y: &[f64], mixture: &mut Mixture) {
        hull.scenarios.offsets.multiply(y, &mut mixture.scores, mixture.threads);
        self.members.clear();
        self.weights.clear();
        self.candidates.clear();
        self.admit(hull, position_of_max(&mixture.scores));
        self.weights[0] = 1.0;
    }

    fn choose_candidates(&mut self, mixture: &Mixture) {
        let (scores, wanted) = (&mixture.scores, self.candidate_scores.len());
        let level = dot(&mixture.offset, &mixture.tilt);
        self.violators.clear();
        self.violators
            .extend((0..scores.len()).filter(|&i| scores[i] > level && mixture.weights[i] == 0.0));
        if self.violators.len() > wanted {
            self.violators.select_nth_unstable_by(wanted, |&i, &j| scores[j].total_cmp(&scores[i]));
        }
        self.candidates.clear();
        self.candidates.extend(self.violators.iter().take(wanted));
    }

    /// Steps until members and candidates show a small gap, leaving `offset` and `tilt` up to date.
    fn improve(&mut self, hull: &RobustHull, y: &[f64], effort: Effort, mixture: &mut Mixture) {
        let offsets = &hull.scenarios.offsets;
        let mut is_settled = false;
        for remaining in (0..=2 * self.candidate_scores.len()).rev() {
            let (k, m) = (self.members.len(), self.candidates.len());
            offsets.combine_chosen_rows(
                &self.members,
                &self.weights,
                &mut mixture.offset,
                Threads::ONE,
            );
            mixture.retilt(hull, y);
            if remaining == 0 || effort.is_spent(self.work) {
                return;
            }
            offsets.multiply_chosen_rows(
                &self.members,
                &mixture.tilt,
                &mut self.scores,
                Threads::ONE,
            );
            offsets.multiply_chosen_rows(
                &self.candidates,
                &mixture.tilt,
                &mut self.candidate_scores,
                Threads::ONE,
            );
            self.cost += (2 * (3 * k + m + 10) * (y.len() + 30)) as f64;

            let level = dot(&self.weights, &self.scores[..k]);
            let spread = linalg::max(&self.scores[..k]) - level;
            let violation = linalg::max(&self.candidate_scores[..m]) - level;
            let wanted = effort.accuracy - mixture.score_rounding(hull);
            let wanted = (0.9 * wanted).max(4.0 * mixture.resolution(hull));
            if spread.max(violation) <= wanted {
                return;
            }
            self.scores[..k].iter_mut().for_each(|score| *score -= level);
            // Only at the members' optimum is a violator sure to be independent of them.
            if is_settled && violation > wanted.max(2.0 * spread) && k < self.capacity {
                let entering =
                    self.candidates.swap_remove(position_of_max(&self.candidate_scores[..m]));
                self.admit(hull, entering);
                self.scores[k] = violation;
            } else if is_settled && spread <= mixture.score_rounding(hull) {
                return;
            } else if !is_settled && spread <= 1e-6 * violation {
                is_settled = true;
                continue;
            }
            self.settle(hull.sigma, effort);
            is_settled = true;
        }
    }

    /// Adds a member of zero weight.
    fn admit(&mut self, hull: &RobustHull, scenario: usize) {
        let (offsets, k) = (&hull.scenarios.offsets, self.members.len());
        let (known, new) = self.factor.split_at_mut(k * self.capacity);
        offsets.combine_chosen_rows(&[scenario], &[1.0], &mut self.row, Threads::ONE);
        offsets.multiply_chosen_rows(&self.members, &self.row, new, Threads::ONE);
        new[..k].iter_mut().for_each(|entry| *entry += self.lift);
        solve_lower(known, self.capacity, &mut new[..k]);
        let diagonal = dot(&self.row, &self.row) + self.lift;
        // A pivot lost in rounding is raised, which shortens the step and keeps it uphill.
        new[k] = (diagonal - dot(&new[..k], &new[..k])).max(4.0 * f64::EPSILON * diagonal).sqrt();
        self.members.push(scenario);
        self.weights.push(0.0);
    }

    /// Moves to the optimum of the members' affine hull, dismissing each that reaches zero on the way.
    fn settle(&mut self, sigma: f64, effort: Effort) {
        loop {
            let k = self.members.len();
            let (direction, correction) = (&mut self.direction[..k], &mut self.correction[..k]);
            direction.copy_from_slice(&self.scores[..k]);
            correction.fill(1.0);
            solve_cholesky(&self.factor, self.capacity, direction);
            solve_cholesky(&self.factor, self.capacity, correction);
            let excess = linalg::sum(direction) / linalg::sum(correction);
            add_scaled(direction, -excess, correction);
            self.work += 1.0;
            self.cost += (8 * k * k) as f64;

            let shrinking = (0..k).filter(|&i| direction[i] < 0.0 && k > 1);
            let limits = shrinking.map(|i| (self.weights[i] / -direction[i], i));
            let blocked =
                limits.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(step, _)| step * sigma <= 1.0);
            let step = blocked.map_or(sigma.recip(), |(step, _)| step);
            self.weights
                .iter_mut()
                .zip(&*direction)
                .for_each(|(w, change)| *w = (*w + step * change).max(0.0));
            if let Some((_, leaving)) = blocked {
                self.scores[..k]
                    .iter_mut()
                    .for_each(|score| *score = (*score - excess) * (1.0 - step * sigma));
                self.dismiss(leaving);
            }
            let total = linalg::sum(&self.weights);
            linalg::scale(&mut self.weights, total.recip());
            if blocked.is_none() || effort.is_spent(self.work) {
                return;
            }
        }
    }

    /// Removes a member, and rotates the rows below it back into a triangle.
    fn dismiss(&mut self, leaving: usize) {
        let (k, stride) = (self.members.len(), self.capacity);
        let (cosines, sines) = (&mut self.direction, &mut self.correction);
        for i in leaving..k - 1 {
            self.factor.copy_within((i + 1) * stride..(i + 1) * stride + i + 2, i * stride);
            let row = &mut self.factor[i * stride..][..i + 2];
            for j in leaving..i {
                (row[j], row[j + 1]) = (
                    cosines[j] * row[j] + sines[j] * row[j + 1],
                    cosines[j] * row[j + 1] - sines[j] * row[j],
                );
            }
            let length = (row[i] * row[i] + row[i + 1] * row[i + 1]).sqrt();
            (cosines[i], sines[i], row[i]) = (row[i] / length, row[i + 1] / length, length);
        }
        self.scores.copy_within(leaving + 1..k, leaving);
        self.weights.remove(leaving);
        let scenario = self.members.remove(leaving);
        if self.candidates.len() < self.candidate_scores.len() {
            self.candidates.push(scenario);
        }
    }
}
