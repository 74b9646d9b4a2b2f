//! Mehrotra's predictor-corrector steps on a restricted problem.
//!
//! The primal variables are one vector `z >= 0`: the weights `w`, the assets' distances from their
//! lower bounds, and those from any upper bounds. Their duals are `s >= 0`, and `<z, s>` is the
//! restricted duality gap. A Newton direction solves `s dz + z ds = z (target - s)`, entry by entry,
//! with
//!
//! ```text
//! predictor:  target = 0
//! corrector:  target = (barrier - dz ds) / z,   barrier = (affine gap / gap)^3 gap / length
//! ```
//!
//! where `dz`, `ds` and the affine gap are those of the predictor.

use super::domain::Constraints;
use super::restricted::Restricted;
use crate::linalg::{self, add_scaled, dot, vectorized};
use crate::{Result, memory};
use std::ops::Range;

pub(super) struct InteriorPoint<'a> {
    problem: Restricted<'a>,
    x: Vec<f64>,
    /// The numbers of scenarios and of assets.
    sizes: (usize, usize),
    primals: Vec<f64>,
    duals: Vec<f64>,
    gradients: Vec<f64>,
    direction: Vec<f64>,
    dual_direction: Vec<f64>,
    /// The wanted `z_i s_i`, divided by `z_i`.
    target: Vec<f64>,
}

impl<'a> InteriorPoint<'a> {
    /// Starts near the given non-negative `w`, and `x`, which has enough entries to be feasible.
    pub(super) fn new(
        problem: Restricted<'a>,
        w: &[f64],
        x: &[f64],
        constraints: &Constraints,
    ) -> Result<Self> {
        let (p, q) = (w.len(), x.len());
        let is_uncapped = matches!(constraints, Constraints::Simplex { cap } if cap.is_infinite());
        let length = if is_uncapped { p + q } else { p + 2 * q };
        let vector = || memory::zeros(length);
        let mut solver = Self {
            problem,
            x: memory::copied(x)?,
            sizes: (p, q),
            primals: vector()?,
            duals: vector()?,
            gradients: memory::zeros(p + q)?,
            direction: vector()?,
            dual_direction: vector()?,
            target: vector()?,
        };
        solver.primals[..p].copy_from_slice(w);
        solver.primals[p..p + q].copy_from_slice(x);
        solver.make_feasible(constraints);
        solver.centre();
        solver.make_feasible(constraints);
        Ok(solver)
    }

    /// Scales to the sums of 1, draws `x` inside its bounds, and brings the gradients up to date.
    fn make_feasible(&mut self, constraints: &Constraints) {
        let normalise = |point: &mut [f64]| {
            point.iter_mut().for_each(|entry| *entry += 1e-100);
            linalg::scale(point, linalg::sum(point).recip());
        };
        let (w, x, slack) = blocks(&mut self.primals, self.sizes);
        normalise(w);
        match constraints {
            Constraints::Simplex { cap } => {
                normalise(x);
                let equal = 1.0 / x.len() as f64;
                let fraction = (0.9 * (cap - equal) / (linalg::max(x) - equal).abs()).min(1.0);
                x.iter_mut().for_each(|x| *x = fraction * *x + (1.0 - fraction) * equal);
                slack.iter_mut().zip(&*x).for_each(|(slack, x)| *slack = cap - x);
            }
            Constraints::Box { lower, upper } => {
                for (j, (lower, upper)) in lower.iter().zip(upper).enumerate() {
                    let margin = 0.05 * (upper - lower);
                    self.x[j] = self.x[j].max(lower + margin).min(upper - margin);
                    (x[j], slack[j]) = (self.x[j] - lower, upper - self.x[j]);
                }
            }
        }
        self.refresh_gradients();
    }

    /// Centres the start: `z_i s_i = gap / (p + q)` and `z_i - s_i / scale = z_old_i - gradient_i / scale`,
    /// which keeps the larger of the two about as it is. `gap` is the start's Frank-Wolfe gap, so a
    /// good start saves steps.
    fn centre(&mut self) {
        let (p, q) = self.sizes;
        let is_simplex = self.problem.is_simplex;
        let ranges = &[0..p, p..p + q][..1 + usize::from(is_simplex)];
        let frank_wolfe = |range: &Range<usize>| {
            linalg::max_of(&self.gradients[range.clone()], |gradient| -gradient)
        };
        // In a box, each gradient presses on one of its two bounds.
        let pressure =
            |i: usize| if i < p + q { self.gradients[i] } else { -self.gradients[i - q] }.max(0.0);
        let bounds = ranges[ranges.len() - 1].end..self.primals.len();
        let mut gap: f64 = ranges.iter().map(frank_wolfe).sum();
        if !is_simplex {
            bounds.clone().for_each(|i| self.duals[i] = pressure(i));
            gap += dot(&self.primals, &self.duals);
        }
        let complementarity = (gap / (p + q) as f64).max(1e-100);
        for range in ranges.iter().cloned() {
            // Converts the unit of the duals to that of the primals.
            let scale = 0.3 * linalg::norm_l1(&self.gradients[range.clone()]) + gap + 1e-100;
            for i in range {
                let half_difference = 0.5 * (self.primals[i] - self.gradients[i] / scale);
                let larger = half_difference.abs()
                    + (half_difference * half_difference + complementarity / scale).sqrt();
                self.primals[i] =
                    if half_difference > 0.0 { larger } else { complementarity / (scale * larger) };
                self.duals[i] = complementarity / self.primals[i];
            }
        }
        for i in bounds {
            self.duals[i] += complementarity / self.primals[i];
        }
    }

    fn refresh_gradients(&mut self) {
        let (p, q) = self.sizes;
        let is_simplex = self.problem.is_simplex;
        if is_simplex {
            self.x.copy_from_slice(&self.primals[p..p + q]);
        }
        self.problem.gradients((&self.primals[..p], &self.x), self.gradients.split_at_mut(p));
        // A constant changes nothing on a simplex, and would cost accuracy.
        for range in [0..p, p..p + q].into_iter().take(1 + usize::from(is_simplex)) {
            let mean = dot(&self.primals[range.clone()], &self.gradients[range.clone()]);
            self.gradients[range].iter_mut().for_each(|gradient| *gradient -= mean);
        }
    }

    pub(super) fn gap(&self) -> f64 {
        dot(&self.primals, &self.duals)
    }

    /// `w` and `x`.
    pub(super) fn point(&self) -> (&[f64], &[f64]) {
        (&self.primals[..self.sizes.0], &self.x)
    }

    /// Goes 0.995 of the way to the boundary, and at most a full step. False if no step could be made.
    pub(super) fn step(&mut self) -> bool {
        divide(&mut self.direction, &self.duals, &self.primals);
        let (w_block, x_block, cap_block) = blocks(&mut self.direction, self.sizes);
        add_scaled(x_block, 1.0, cap_block);
        if !self.problem.factorize(w_block, x_block) {
            return false;
        }
        let gap = self.gap();
        self.target.fill(0.0);
        let affine_step = self.find_direction().min(1.0);
        let affine_gap = (1.0 - affine_step) * gap
            + affine_step * affine_step * dot(&self.direction, &self.dual_direction);
        let barrier = (affine_gap / gap).clamp(0.0, 1.0).powi(3) * gap / self.primals.len() as f64;
        corrector_target(
            &mut self.target,
            barrier,
            &self.direction,
            &self.dual_direction,
            &self.primals,
        );

        let step = (0.995 * self.find_direction()).min(1.0);
        if step < 1e-6
            || !linalg::all_finite(&self.direction)
            || !linalg::all_finite(&self.dual_direction)
        {
            return false;
        }
        add_scaled(&mut self.primals, step, &self.direction);
        add_scaled(&mut self.duals, step, &self.dual_direction);
        add_scaled(&mut self.x, step, &self.direction[self.sizes.0..]);
        self.refresh_gradients();
        true
    }

    /// The Newton direction for `target`. Returns the longest step that keeps `z, s >= 0`.
    fn find_direction(&mut self) -> f64 {
        self.direction.copy_from_slice(&self.target);
        add_scaled(&mut self.direction, -1.0, &self.gradients);
        let (w_block, x_block, cap_block) = blocks(&mut self.direction, self.sizes);
        add_scaled(x_block, -1.0, cap_block);
        self.problem.solve(w_block, x_block);
        cap_block.iter_mut().zip(&*x_block).for_each(|(slack, x)| *slack = -x);
        ratio_test(
            &mut self.dual_direction,
            &self.target,
            &self.direction,
            &self.primals,
            &self.duals,
        )
        .recip()
    }
}

fn blocks(vector: &mut [f64], (p, q): (usize, usize)) -> (&mut [f64], &mut [f64], &mut [f64]) {
    let (first, rest) = vector.split_at_mut(p);
    let (second, third) = rest.split_at_mut(q);
    (first, second, third)
}

vectorized! {
    fn divide(out: &mut [f64], numerator: &[f64], denominator: &[f64]) {
        for ((out, numerator), denominator) in out.iter_mut().zip(numerator).zip(denominator) {
            *out = numerator / denominator;
        }
    }

    fn corrector_target(
        target: &mut [f64],
        barrier: f64,
        direction: &[f64],
        dual_direction: &[f64],
        primals: &[f64],
    ) {
        for (((target, dz), ds), z) in target.iter_mut().zip(direction).zip(dual_direction).zip(primals) {
            *target = (barrier - dz * ds) / z;
        }
    }

    /// Writes `ds = target - s (1 + dz / z)`, and returns `max(0, -dz_i / z_i, -ds_i / s_i)` over `i`.
    fn ratio_test(
        dual_direction: &mut [f64],
        target: &[f64],
        direction: &[f64],
        primals: &[f64],
        duals: &[f64],
    ) -> f64 {
        // Non-negative doubles order as their bits, and an integer maximum vectorises.
        let mut largest = 0;
        for ((((ds, target), dz), z), s) in
            dual_direction.iter_mut().zip(target).zip(direction).zip(primals).zip(duals)
        {
            let relative = dz / z;
            *ds = target - s * (1.0 + relative);
            largest = largest.max(((-relative).to_bits() as i64).max((-*ds / s).to_bits() as i64));
        }
        f64::from_bits(largest as u64)
    }
}
