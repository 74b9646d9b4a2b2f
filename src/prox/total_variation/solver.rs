//! The dual method for total variation, and the rounding in its gap.
//!
//! The field is kept on a grid just coarse enough for its divergence `v` to be computed without
//! rounding. The domain of `Psi*` has no interior (`v` must sum to 0), so nothing less would do.

use super::TotalVariation;
use super::kernels::{Ball, Step};
use super::sweep::{MOST_STAGES, Pass, Stage, Sweeper};
use super::tally::Sums;
use super::value::TINY_LENGTH;
use crate::linalg::{self, SUM_ROUNDING};
use crate::prox::addend::{Addend, Defect};
use crate::prox::dual_method::{DualMethod, Finish, Momentum, Progress, Task};
use crate::prox::entrywise::Entrywise;
use crate::prox::{ConvexFunction, Prox};
use crate::{Result, memory};
use std::sync::Arc;

/// A sweep's plain sum of more squares than this is too rough to be the value.
const MOST_PLAIN_SQUARES: usize = 32;

#[derive(Debug)]
pub(super) struct Solver {
    function: Arc<TotalVariation>,
    sweeper: Sweeper,
    /// The ball and grid that the field is on. `None` for zeros, which are on any.
    ball: Option<Ball>,
    /// The addend, if it acts on each entry alone.
    entrywise: Option<Entrywise>,
    /// Any other addend.
    addend: Option<Addend>,
    /// The task's point, plane after plane. Empty for a single plane.
    planar_point: Vec<f64>,
}

impl Solver {
    pub(super) fn new(function: Arc<TotalVariation>, addend: Option<&Prox>) -> Result<Self> {
        let (grid, entrywise) = (&function.grid, addend.and_then(Entrywise::of));
        let addend = Addend::new(addend.filter(|_| entrywise.is_none()), grid.entries())?;
        Ok(Self {
            sweeper: Sweeper::new(grid, addend.is_some())?,
            planar_point: memory::zeros(if grid.planes() > 1 { grid.entries() } else { 0 })?,
            ball: None,
            entrywise,
            addend,
            function,
        })
    }

    /// The numbers under one norm.
    fn components(&self) -> usize {
        self.function.axes_in_a_norm() * self.function.grid.planes()
    }

    fn ball(&self, task: &Task) -> Ball {
        // An addend that treats all entries alike needs no larger field than the point alone does.
        let weight = self.function.weight;
        let radius =
            if self.addend.is_some() { task.safe_radius(weight) } else { task.radius(weight) };
        Ball::new(radius, self.components(), self.function.grid.axes.len())
    }

    /// A bound on each entry of `step v`.
    fn largest_move(&self, task: &Task, ball: Ball) -> f64 {
        2.0 * self.function.grid.axes.len() as f64 * task.step * ball.radius()
    }

    fn sweep(&mut self, task: &Task, stages: &[Stage]) -> Sums {
        let pass = Pass {
            function: &self.function,
            point: if self.planar_point.is_empty() { task.point } else { &self.planar_point },
            prox_step: task.step,
            entrywise: self.entrywise,
        };
        self.sweeper.sweep(&pass, stages, self.addend.as_mut())
    }

    fn progress(&self, task: &Task, ball: Ball, sums: &Sums) -> Progress {
        let (weight, d) = (self.function.weight, task.point.len());
        let (value, differences) = (weight * sums.length, d * self.function.grid.axes.len());
        // The image misses `point - step v` by two roundings.
        let size = task.mass + self.largest_move(task, ball) * (d as f64).sqrt();
        let defect = match (&self.entrywise, &self.addend) {
            (Some(entrywise), _) => entrywise.defect(size, task.step, d),
            (_, Some(addend)) => addend.defect(task.step),
            (None, None) => Defect::default(),
        };
        let residual = f64::EPSILON * size + defect.residual;
        // A difference whose square underflows is below 1e-160.
        let hidden =
            task.step * weight * (1e-160 * differences as f64) + task.underflow(differences);
        let absolute = residual * residual + hidden + task.step * defect.slack;
        // A term of the slack errs by this much of its term of the value.
        let rounding = (2.5 + 0.75 * self.components() as f64) * f64::EPSILON * value;
        let gap = task.step * (sums.slack.abs() + rounding) + absolute;
        let floor = 4.0 * task.step * rounding + 2.0 * absolute;
        Progress {
            value,
            gap: gap * (1.0 + 2.0 * SUM_ROUNDING),
            floor: if ball.radius() > 0.0 { floor } else { f64::INFINITY },
        }
    }
}

impl DualMethod for Solver {
    fn start(&mut self, task: &Task) {
        let grid = &self.function.grid;
        for (plane, values) in self.planar_point.chunks_mut(grid.pixels).enumerate() {
            grid.gather(plane, task.point, values);
        }
        let ball = self.ball(task);
        if self.ball.replace(ball).is_some_and(|old| old != ball) {
            self.sweep(task, &[Some(Step::projection(ball))]);
        }
    }

    fn iterate(&mut self, task: &Task, mut steps: usize, momentum: &mut Momentum) -> Progress {
        // Each axis adds less than 4 to `|K|^2`.
        let norm_squared = 4.0 * self.function.grid.axes.len() as f64;
        let (ball, rate) = (self.ball(task), 1.0 / (norm_squared * task.step));
        loop {
            let (mut stages, depth) = ([None; MOST_STAGES], self.sweeper.depth());
            for stage in &mut stages[..steps.min(depth)] {
                *stage = Some(Step::new(ball, rate, momentum.take()));
            }
            let sums = self.sweep(task, &stages[..depth.min(steps + 1)]);
            momentum.restart_if(sums.overshoot > 0.0);
            match steps.checked_sub(depth) {
                Some(left) => steps = left,
                None => return self.progress(task, ball, &sums),
            }
        }
    }

    fn noise(&self, task: &Task) -> f64 {
        let grid = self.largest_move(task, self.ball(task)) * task.point.len() as f64;
        let moved = self.addend.as_ref().map_or(0.0, |addend| linalg::norm_l1(&addend.x));
        f64::EPSILON * task.step * self.function.weight * (task.mass + grid + moved)
    }

    fn finish(&self, task: &Task, last: &Progress, x: &mut [f64], dual: &mut [f64]) -> Finish {
        let (function, grid) = (&self.function, &self.function.grid);
        for (plane, field) in self.sweeper.fields().enumerate() {
            if grid.planes() == 1 {
                field.adjoint(0, dual);
            } else {
                field.adjoint(0, &mut x[..grid.pixels]);
                grid.scatter(plane, &x[..grid.pixels], dual);
            }
        }
        linalg::step_along(x, task.point, -task.step, dual);
        let added = match (&self.entrywise, &self.addend) {
            (Some(entrywise), _) => entrywise.finish(task.step, x, dual),
            (_, Some(addend)) => addend.finish(x, dual),
            (None, None) => Finish::default(),
        };
        let is_accurate =
            last.value > function.weight * TINY_LENGTH && self.components() <= MOST_PLAIN_SQUARES;
        let value = if is_accurate { last.value } else { function.value(x) };
        Finish { value: value + added.value, ..added }
    }

    fn reset(&mut self) {
        self.ball = None;
        self.sweeper.clear();
    }
}
