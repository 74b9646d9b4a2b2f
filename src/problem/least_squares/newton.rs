//! The proximal point method for least squares plus `Psi`, with semismooth Newton steps on the dual
//! of each subproblem (Li, Sun and Toh's SSNAL).
//!
//! With `steps = sigma / |column|^2`, a round minimises `F(x) + sum (x - anchor)^2 / (2 steps)`.
//! Its dual variable `w` is a residual:
//!
//! ```text
//! x(w) = prox at anchor - steps A^T w;   solve  w - (A x(w) - b) = 0  by Newton's method
//! ```
//!
//! Raising `sigma` is a continuation, so dependent columns and tiny penalties take a few rounds.
//! Every `x` comes from a prox, so it is feasible and its zeros are exact.

use super::LeastSquares;
use super::system::NewtonSystem;
use crate::effort::has_passed;
use crate::linalg::{self, add_scaled, dot, dot_difference, norm, step_along, sum_of};
use crate::problem::Standing;
use crate::prox::{Face, ScalableProx};
use crate::{Result, memory};
use std::time::Instant;

const FIRST_SIGMA: f64 = 30.0;
/// Beyond this the Newton system is singular to rounding.
const MAX_SIGMA: f64 = 1e14;
/// The rounding of `x` grows with `sigma`, so the last rounds lower it by this factor, until it is
/// below this.
const COOLING: f64 = 1e4;
/// A round is over once the dual gradient is this fraction of the proximal term's root.
const ROUND_ACCURACY: f64 = 0.3;
/// `sigma` grows after a round of fewer Newton steps than this, and shrinks after one of more. With
/// about as many free entries as rows, too large a `sigma` lets each step change only a few of them.
const STEADY_STEPS: f64 = 8.0;
/// The first-order error aimed for, as a fraction of the tolerance. Weak directions hide below it.
const MARGIN: f64 = 1e-5;
const MAX_ROUNDS: usize = 100;
const MAX_STEPS: usize = 40;

pub(super) struct ProximalPoint<'a> {
    problem: &'a LeastSquares,
    system: NewtonSystem<'a>,
    prox: &'a dyn ScalableProx,
    face: Face,
    /// The norm of each column, with the ridge.
    scales: Vec<f64>,
    anchor: Vec<f64>,
    /// With the ridge folded in, as is `center`.
    steps: Vec<f64>,
    center: Vec<f64>,
    w: Vec<f64>,
    /// `A^T w`, kept by increments so that its rounding does not change from step to step.
    slope: Vec<f64>,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    slope_direction: Vec<f64>,
    shifted: Vec<f64>,
    x: Vec<f64>,
    previous_x: Vec<f64>,
    dual: Vec<f64>,
    psi: f64,
    least_objective: f64,
    newton_steps: u64,
}

/// How a round ended.
enum Round {
    /// After so many Newton steps, with this root of the proximal term.
    Solved {
        steps: usize,
        moved: f64,
    },
    /// Rounding leaves nothing to gain at this `sigma`.
    Noisy,
    OutOfBudget,
}

impl<'a> ProximalPoint<'a> {
    pub(super) fn new(
        problem: &'a LeastSquares,
        system: NewtonSystem<'a>,
        prox: &'a dyn ScalableProx,
    ) -> Result<Self> {
        let (n, d) = (system.matrix.rows(), system.matrix.columns());
        let strongest = linalg::max(&problem.sensitivities);
        let scale = |&s: &f64| if s > 0.0 { s.max(1e-30 * strongest) } else { strongest };
        Ok(Self {
            scales: memory::collected(problem.sensitivities.iter().map(scale))?,
            problem,
            system,
            prox,
            face: Face::new(d)?,
            anchor: memory::zeros(d)?,
            steps: memory::zeros(d)?,
            center: memory::zeros(d)?,
            w: memory::zeros(n)?,
            slope: memory::zeros(d)?,
            gradient: memory::zeros(n)?,
            direction: memory::zeros(n)?,
            slope_direction: memory::zeros(d)?,
            shifted: memory::zeros(d)?,
            x: memory::zeros(d)?,
            previous_x: memory::zeros(d)?,
            dual: memory::zeros(d)?,
            psi: 0.0,
            least_objective: f64::INFINITY,
            newton_steps: 0,
        })
    }

    /// Writes the best point that it finds, and returns the number of Newton steps. It starts a
    /// little below `reached`, and leaves there the `sigma` at which the budget ran out.
    pub(super) fn run(
        &mut self,
        reached: &mut f64,
        standing: &Standing<'_>,
        mut budget: f64,
        best: &mut [f64],
    ) -> u64 {
        let mut sigma = (0.1 * std::mem::take(reached)).max(FIRST_SIGMA);
        self.x.copy_from_slice(standing.best);
        self.psi = self.prox.value(&self.x);
        self.find_residual(best);
        self.w.copy_from_slice(&self.gradient);
        self.system.matrix.multiply_adjoint(&self.w, &mut self.slope, self.system.threads);
        let mut is_cooling = false;
        for _ in 0..MAX_ROUNDS {
            self.anchor.copy_from_slice(best);
            let round = self.round(sigma, standing.deadline, &mut budget, best);
            match round.unwrap_or(Round::OutOfBudget) {
                Round::Solved { steps, moved } if !is_cooling => {
                    let first_order_error = moved / sigma.sqrt() * self.scaled_norm(&self.x);
                    is_cooling = first_order_error <= MARGIN * standing.tolerance;
                    if !is_cooling {
                        let growth = (STEADY_STEPS / steps as f64).powf(1.5).clamp(0.5, 100.0);
                        sigma = (sigma * growth).min(MAX_SIGMA);
                    }
                }
                Round::Solved { .. } | Round::Noisy => is_cooling = true,
                Round::OutOfBudget => {
                    *reached = sigma;
                    break;
                }
            }
            if is_cooling && sigma < COOLING {
                break;
            } else if is_cooling {
                sigma = (sigma / COOLING).max(FIRST_SIGMA);
            }
        }
        self.newton_steps
    }

    fn round(
        &mut self,
        sigma: f64,
        deadline: Option<Instant>,
        budget: &mut f64,
        best: &mut [f64],
    ) -> Result<Round> {
        for (j, scale) in self.scales.iter().enumerate() {
            let step = sigma / scale / scale;
            let damping = 1.0 / (1.0 + step * self.problem.mu);
            (self.steps[j], self.center[j]) = (step * damping, self.anchor[j] * damping);
        }
        let mut is_finite = self.find_x(0.0);
        for steps in 0..MAX_STEPS {
            if !is_finite {
                break;
            }
            self.find_residual(best);
            linalg::scale(&mut self.gradient, -1.0);
            add_scaled(&mut self.gradient, 1.0, &self.w);
            step_along(&mut self.previous_x, &self.x, -1.0, &self.anchor);
            let (error, moved) =
                (norm(&self.gradient), self.scaled_norm(&self.previous_x) / sigma.sqrt());
            if error <= ROUND_ACCURACY * moved {
                return Ok(Round::Solved { steps, moved });
            }
            self.face.clear();
            self.prox.describe_face(&self.x, &self.dual, &mut self.face);
            let mut face = self.face.factor(&self.steps)?;
            let shifts = face.entries.iter().map(|&j| (self.shifted[j] * self.scales[j]).powi(2));
            let terms = norm(&self.problem.b) + shifts.sum::<f64>().sqrt();
            if steps > 0 && error <= 8.0 * f64::EPSILON * terms {
                break;
            }
            *budget -= self.system.cost(&face);
            if *budget < 0.0 || has_passed(deadline) {
                return Ok(Round::OutOfBudget);
            }
            self.newton_steps += 1;
            is_finite = self.system.solve(&mut face, &self.gradient, &mut self.direction)?
                && self.search_line();
            if steps + 1 == MAX_STEPS && moved * moved > f64::EPSILON.sqrt() * self.least_objective
            {
                return Ok(Round::Solved { steps, moved });
            }
        }
        Ok(Round::Noisy)
    }

    fn scaled_norm(&self, x: &[f64]) -> f64 {
        sum_of([x, &self.scales], |[x, scale]| (x * scale) * (x * scale)).sqrt()
    }

    /// Sets `x` for the dual point that lies so far along the direction. False on overflow.
    fn find_x(&mut self, length: f64) -> bool {
        for (j, shifted) in self.shifted.iter_mut().enumerate() {
            let from = self.center[j] - self.steps[j] * self.slope[j];
            *shifted = from - self.steps[j] * (length * self.slope_direction[j]);
        }
        let is_sound =
            linalg::all_finite(&self.shifted) && self.steps.iter().all(|s| s.is_normal());
        let Self { shifted, steps, x, dual, .. } = self;
        let psi = is_sound.then(|| self.prox.scaled_prox(shifted, steps, x, dual)).flatten();
        self.psi = psi.unwrap_or(f64::NAN);
        self.psi.is_finite()
    }

    /// Leaves `A x - b` in `gradient`, and keeps `x` unless it is worse than the best beyond rounding.
    fn find_residual(&mut self, best: &mut [f64]) {
        self.system.matrix.multiply(&self.x, &mut self.gradient, self.system.threads);
        add_scaled(&mut self.gradient, -1.0, &self.problem.b);
        let (misfit, length) = (norm(&self.gradient), norm(&self.x));
        let objective = 0.5 * (misfit * misfit + self.problem.mu * length * length) + self.psi;
        let rounding = 8.0 * f64::EPSILON * (objective + misfit * self.scaled_norm(&self.x));
        if objective <= self.least_objective + rounding || self.least_objective.is_infinite() {
            best.copy_from_slice(&self.x);
            self.least_objective = self.least_objective.min(objective);
        }
    }

    /// Moves `w` to near the dual's minimum along the direction, by bisection on the derivative,
    /// which rounding harms far less than the values. False if there is no descent.
    fn search_line(&mut self) -> bool {
        let NewtonSystem { matrix, threads, .. } = self.system;
        matrix.multiply_adjoint(&self.direction, &mut self.slope_direction, threads);
        self.previous_x.copy_from_slice(&self.x);
        let (first, square) =
            (dot(&self.gradient, &self.direction), dot(&self.direction, &self.direction));
        let (mut low, mut high, mut length) = (0.0_f64, 1.0, 1.0);
        for _ in 0..MAX_STEPS {
            if !(first < 0.0 && self.find_x(length)) {
                return false;
            }
            let of_x = dot_difference(&self.slope_direction, &self.x, &self.previous_x);
            let derivative = first + length * square - of_x;
            if derivative <= -0.01 * first && (length == 1.0 || derivative >= 0.1 * first) {
                break;
            }
            *(if derivative > 0.0 { &mut high } else { &mut low }) = length;
            length = if low > 0.0 { (low * high).sqrt() } else { 0.2 * high };
        }
        add_scaled(&mut self.w, length, &self.direction);
        add_scaled(&mut self.slope, length, &self.slope_direction);
        self.find_x(0.0)
    }
}
