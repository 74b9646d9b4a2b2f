//! The fast gradient method, for a `(delta, L, mu)` oracle and an exact prox.
//!
//! From `A = 0` and `v = x`:
//!
//! ```text
//! solve L s^2 = (A + s)(1 + mu A) for s > 0;   y = (A x + s v) / (A + s);   ask for g at y
//! v <- argmin_u  s (<g, u> + mu/2 |u-y|^2 + Psi(u)) + (1 + mu A)/2 |u-v|^2
//! x <- (A x + s v) / (A + s);   A <- A + s
//! ```
//!
//! Without restarts, `F(x_N) - F* <= (R^2 + 2 sum A_{k+1} delta_k) / A_N`. The code needs only the
//! share `s / (A + s)`, since `(1 + mu A) / s` is `L` times it. Every point asked about is feasible.

use super::exchange::{Evaluation, Line, Outcome};
use super::{Algorithm, Impact, Role, Settings, Step, StepSize, overshoots, psi_between};
use crate::linalg::{add_scaled, interpolate};
use crate::schedule::weight::Weight;
use crate::{Result, memory};
use std::mem::swap;

pub(super) fn next_step(weight: Weight, lipschitz: f64, mu: f64) -> (Weight, Impact) {
    let weight @ Weight { log_total, share } = weight.after_fgm(lipschitz, mu);
    (
        weight,
        Impact {
            log_impact: log_total,
            log_cost: 0.0,
            share,
            error_scale: 1.0,
            objective_unit: 1.0,
        },
    )
}

pub(super) struct Fgm {
    mu: f64,
    restarts: bool,
    weight: Weight,
    x: Vec<f64>,
    v: Vec<f64>,
    psi_x: f64,
    psi_v: f64,
    y: Vec<f64>,
    at_y: Evaluation,
    next_x: Vec<f64>,
    next_v: Vec<f64>,
}

impl Fgm {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let vector = || memory::zeros(settings.dimension);
        Ok(Self {
            mu: settings.mu,
            restarts: settings.restart,
            weight: Weight::ZERO,
            x: vector()?,
            v: vector()?,
            psi_x: 0.0,
            psi_v: 0.0,
            y: vector()?,
            at_y: Evaluation::new(settings.dimension)?,
            next_x: vector()?,
            next_v: vector()?,
        })
    }

    fn drop_momentum(&mut self) {
        self.v.copy_from_slice(&self.x);
        (self.psi_v, self.weight) = (self.psi_x, Weight::ZERO);
    }
}

impl Algorithm for Fgm {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.x.copy_from_slice(point);
        self.psi_x = psi;
        self.drop_momentum();
    }

    async fn step(&mut self, line: &mut Line, size: &mut StepSize) -> Outcome<Step> {
        // A rejected trial leaves `x` and `v` as they were.
        loop {
            let (weight, impact) = next_step(self.weight, size.lipschitz, self.mu);
            let share = weight.share;
            let effort = line.plan(impact).await;

            let psi_towards = |psi_v: f64| psi_between(self.psi_x, psi_v, share);
            interpolate(&mut self.y, &self.x, &self.v, share);
            self.at_y
                .keep(line.gradient(&self.y, psi_towards(self.psi_v), effort, Role::Search).await?);

            let step = (size.lipschitz * share + self.mu).recip();
            interpolate(line.prox_point(), &self.v, &self.y, self.mu * step);
            add_scaled(line.prox_point(), -step, &self.at_y.gradient);
            let prox = line.exact_prox(step).await?;
            swap(&mut self.next_v, &mut prox.vector);
            let (psi_v, psi_x) = (prox.value, psi_towards(prox.value));
            interpolate(&mut self.next_x, &self.x, &self.next_v, share);

            if size.searches {
                let at_x = line.gradient(&self.next_x, psi_x, effort, Role::Probe).await?;
                if !size.accepts(&self.y, &self.at_y, &self.next_x, at_x) {
                    continue;
                }
            }
            // With `v` stuck on a vertex, `x` would only creep after it. A fresh step gets there at once.
            let is_pinned = self.next_v == self.v && self.next_x != self.x;
            let restarted =
                self.restarts && (is_pinned || overshoots(&self.y, &self.x, &self.next_x));
            swap(&mut self.x, &mut self.next_x);
            swap(&mut self.v, &mut self.next_v);
            (self.psi_x, self.psi_v, self.weight) = (psi_x, psi_v, weight);
            if restarted {
                self.drop_momentum();
            }
            return Ok(Step {
                accuracy: self.at_y.accuracy,
                lipschitz: size.finish(),
                restarted,
                descent: None,
            });
        }
    }

    fn iterate(&self) -> (&[f64], f64) {
        (&self.x, self.psi_x)
    }
}
