//! The prox-linear subproblem at `z`, solved through its dual over the unit ball of the dual norm:
//!
//! ```text
//! max_w  <w, c> + min_x Psi(x) + <J^T w, x - z> + |x - z|^2 / (2t)
//! ```
//!
//! Accelerated projected gradient, with restarts and backtracking, from the last subproblem's `w`.
//! An iteration is one unit of work: a product with `J`, one with `J^T`, and two exact proxes.

use super::exchange::{Channel, Outcome};
use crate::linalg::{
    self, SUM_ROUNDING, Threads, add_scaled, dot, norm, overshoots, squared_distance, step_along,
};
use crate::{Answer, Composite, Effort, Loss, Result, memory};
use std::mem::swap;

/// The residual and Jacobian at a point.
pub(super) struct Linearization {
    pub(super) form: Composite,
    pub(super) point: Vec<f64>,
    pub(super) psi: f64,
    pub(super) residual: Vec<f64>,
    jacobian: Vec<f64>,
    /// The Frobenius norm.
    pub(super) jacobian_norm: f64,
    /// What the oracle stated.
    pub(super) precision: f64,
}

impl Linearization {
    pub(super) fn new(dimension: usize, form: Composite) -> Result<Self> {
        linalg::reserve_workspace()?;
        Ok(Self {
            form,
            point: memory::zeros(dimension)?,
            psi: 0.0,
            residual: memory::zeros(form.residuals)?,
            jacobian: memory::zeros(form.residuals.saturating_mul(dimension))?,
            jacobian_norm: 0.0,
            precision: 0.0,
        })
    }

    pub(super) fn keep(&mut self, answer: &mut Answer) {
        swap(&mut self.residual, &mut answer.residual);
        swap(&mut self.jacobian, &mut answer.jacobian);
        (self.jacobian_norm, self.precision) = (norm(&self.jacobian), answer.precision);
    }

    pub(super) fn loss(&self, residual: &[f64]) -> f64 {
        match self.form.loss {
            Loss::L1 => linalg::norm_l1(residual),
            Loss::L2 => norm(residual),
        }
    }

    pub(super) fn objective(&self) -> f64 {
        self.loss(&self.residual) + self.psi
    }

    /// `out = c + J move`.
    pub(super) fn predict(&self, movement: &[f64], out: &mut [f64]) {
        self.product(self.form.column_major, movement, out);
        add_scaled(out, 1.0, &self.residual);
    }

    fn pull_back(&self, w: &[f64], out: &mut [f64]) {
        self.product(!self.form.column_major, w, out);
    }

    fn product(&self, transposed: bool, x: &[f64], y: &mut [f64]) {
        let multiply = if transposed { linalg::multiply_transposed } else { linalg::multiply };
        multiply(&self.jacobian, x, y, Threads::ONE);
    }

    fn project_on_dual_ball(&self, w: &mut [f64]) {
        match self.form.loss {
            Loss::L1 => w.iter_mut().for_each(|w| *w = w.clamp(-1.0, 1.0)),
            Loss::L2 => linalg::scale(w, norm(w).max(1.0).recip()),
        }
    }
}

/// Bounds on the subproblem's optimum, and `Psi` at the point that gave `primal`.
pub(super) struct Solved {
    pub(super) primal: f64,
    pub(super) dual: f64,
    pub(super) rounding: f64,
    pub(super) psi: f64,
}

/// A dual point `w` with `J^T w`.
struct DualPoint {
    w: Vec<f64>,
    slope: Vec<f64>,
}

pub(super) struct Subproblem {
    /// The best primal point of the last solve.
    pub(super) best: Vec<f64>,
    current: DualPoint,
    next: DualPoint,
    extrapolated: DualPoint,
    movement: Vec<f64>,
    predicted: Vec<f64>,
    /// An estimate of `|J|^2`.
    curvature: f64,
}

impl Subproblem {
    pub(super) fn new(dimension: usize, residuals: usize) -> Result<Self> {
        let dual_point =
            || Ok(DualPoint { w: memory::zeros(residuals)?, slope: memory::zeros(dimension)? });
        Ok(Self {
            best: memory::zeros(dimension)?,
            current: dual_point()?,
            next: dual_point()?,
            extrapolated: dual_point()?,
            movement: memory::zeros(dimension)?,
            predicted: memory::zeros(residuals)?,
            curvature: 0.0,
        })
    }

    pub(super) async fn solve(
        &mut self,
        channel: &mut Channel,
        model: &Linearization,
        t: f64,
        effort: Effort,
    ) -> Outcome<Solved> {
        self.start(model);
        let mut solved = Solved {
            primal: model.objective(),
            dual: f64::NEG_INFINITY,
            rounding: 0.0,
            psi: model.psi,
        };
        let (mut work, mut since_restart) = (0.0, 0.0);
        let (mut smallest_gap, mut work_at_smallest) = (f64::INFINITY, 0.0);
        loop {
            // Any dual point gives a primal one, and the predicted residual there is the dual gradient.
            step_along(channel.prox_point(), &model.point, -t, &self.extrapolated.slope);
            let prox = channel.exact_prox(t).await?;
            step_along(&mut self.movement, &prox.vector, -1.0, &model.point);
            model.predict(&self.movement, &mut self.predicted);
            let primal = model.loss(&self.predicted)
                + prox.value
                + dot(&self.movement, &self.movement) / (2.0 * t);
            if primal < solved.primal {
                (solved.primal, solved.psi) = (primal, prox.value);
                swap(&mut self.best, &mut prox.vector);
            }

            self.ascend(model, t);
            step_along(channel.prox_point(), &model.point, -t, &self.next.slope);
            let prox = channel.exact_prox(t).await?;
            let linear = linalg::dot_difference(&self.next.slope, &prox.vector, &model.point);
            let quadratic = squared_distance(&prox.vector, &model.point) / (2.0 * t);
            let dual = dot(&self.next.w, &model.residual) + prox.value + linear + quadratic;
            if dual > solved.dual {
                let magnitude =
                    model.loss(&model.residual) + prox.value.abs() + linear.abs() + quadratic;
                (solved.dual, solved.rounding) = (dual, SUM_ROUNDING * magnitude);
            }

            since_restart = if overshoots(&self.extrapolated.w, &self.current.w, &self.next.w) {
                0.0
            } else {
                since_restart + 1.0
            };
            self.extrapolate(since_restart / (since_restart + 3.0));
            work += 1.0;
            channel.count_work(1.0);

            let gap = solved.primal - solved.dual;
            if gap < 0.999 * smallest_gap {
                (smallest_gap, work_at_smallest) = (gap, work);
            }
            let stuck = work > 2.0 * work_at_smallest + 200.0;
            if gap <= effort.accuracy.max(solved.rounding) || stuck || effort.is_spent(work) {
                return Ok(solved);
            }
        }
    }

    fn start(&mut self, model: &Linearization) {
        if !linalg::all_finite(&self.current.w) {
            self.current.w.fill(0.0);
        }
        model.pull_back(&self.current.w, &mut self.current.slope);
        self.extrapolated.w.copy_from_slice(&self.current.w);
        self.extrapolated.slope.copy_from_slice(&self.current.slope);
        self.best.copy_from_slice(&model.point);
        // `|J|^2` lies between the mean squared singular value and their sum.
        let total = model.jacobian_norm.powi(2).clamp(1e-100, f64::MAX);
        let rank = self.best.len().min(self.predicted.len()) as f64;
        self.curvature = (0.9 * self.curvature).clamp(total / rank, total);
    }

    /// The projected gradient step from `extrapolated` to `next`.
    fn ascend(&mut self, model: &Linearization, t: f64) {
        let largest = model.jacobian_norm.powi(2).min(f64::MAX);
        loop {
            step_along(
                &mut self.next.w,
                &self.extrapolated.w,
                (t * self.curvature).recip(),
                &self.predicted,
            );
            model.project_on_dual_ball(&mut self.next.w);
            model.pull_back(&self.next.w, &mut self.next.slope);
            let moved = squared_distance(&self.next.w, &self.extrapolated.w);
            let image = squared_distance(&self.next.slope, &self.extrapolated.slope);
            let rounding = (4.0 * f64::EPSILON).powi(2) * largest * dot(&self.next.w, &self.next.w);
            if image <= self.curvature * moved + rounding || self.curvature >= largest {
                return;
            }
            self.curvature = (1.5 * self.curvature).min(largest);
        }
    }

    fn extrapolate(&mut self, momentum: f64) {
        linalg::extrapolate(&mut self.extrapolated.w, &self.current.w, &self.next.w, momentum);
        linalg::extrapolate(
            &mut self.extrapolated.slope,
            &self.current.slope,
            &self.next.slope,
            momentum,
        );
        swap(&mut self.current, &mut self.next);
    }
}
