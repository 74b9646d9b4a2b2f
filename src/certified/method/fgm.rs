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
//! Without restarts, `F(x_N) - F* <= (R^2/2 + sum A_{k+1} delta_k) / A_N`. The code needs only the
//! share `s / (A + s)`, since `(1 + mu A) / s` is `L` times it. Every point asked about is feasible.

use super::average::Average;
use super::exchange::{Channel, Evaluation, Outcome};
use super::{Algorithm, Role, Settings, Step, StepSize};
use crate::linalg::{add_scaled, interpolate, overshoots, squared_distance};
use crate::schedule::weight::Weight;
use crate::shared::{Pool, Shareable, Shared};
use crate::{Method, Result, memory};
use std::mem::swap;

pub(super) struct Fgm {
    mu: f64,
    restarts: bool,
    weight: Weight,
    x: Average,
    v: Vec<f64>,
    psi_v: f64,
    y: Shared,
    at_y: Evaluation,
    next_x: Average,
    next_v: Vec<f64>,
}

impl Fgm {
    pub(super) fn new(settings: &Settings, pool: &Pool) -> Result<Self> {
        let vector = || memory::zeros(settings.dimension);
        Ok(Self {
            mu: settings.mu,
            restarts: settings.restart,
            weight: Weight::ZERO,
            x: Average::new(settings.dimension)?,
            v: vector()?,
            psi_v: 0.0,
            y: pool.vector()?,
            at_y: Evaluation::new(pool)?,
            next_x: Average::new(settings.dimension)?,
            next_v: vector()?,
        })
    }

    fn drop_momentum(&mut self) {
        self.v.copy_from_slice(&self.x.point);
        (self.psi_v, self.weight) = (self.x.psi, Weight::ZERO);
    }
}

impl Algorithm for Fgm {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.x.start_at(point, psi);
        self.drop_momentum();
    }

    async fn step(&mut self, channel: &mut Channel, size: &mut StepSize) -> Outcome<Step> {
        // A rejected trial leaves `x` and `v` as they were.
        loop {
            let (weight, impact) = Method::Fgm.next_step(self.weight, size.lipschitz, self.mu);
            let share = weight.share;
            let effort = channel.plan(impact, None).await.effort;

            let psi_y = self.x.psi_towards(self.psi_v, share);
            interpolate(self.y.renew(), &self.x.point, &self.v, share);
            // With momentum, another `L` is another search point.
            if !(size.is_repeating_first_step() && weight.share >= 1.0) {
                self.at_y.keep(channel.gradient(&self.y, psi_y, effort, Role::Search).await?);
                if size.shortens_first_step(&self.y, &self.at_y) {
                    continue;
                }
            }

            let step = (size.lipschitz * share + self.mu).recip();
            let point = channel.prox_point();
            interpolate(point, &self.v, &self.y, self.mu * step);
            add_scaled(point, -step, &self.at_y.gradient);
            let prox = channel.exact_prox(step).await?;
            swap(&mut self.next_v, &mut prox.vector);
            let psi_v = prox.value;
            self.next_x.set_between(&self.x, &self.next_v, psi_v, share);
            let (x, next_x) = (&self.x.point, &self.next_x.point);

            let squared_length = squared_distance(&self.y, next_x);
            if size.searches {
                let at_x = channel.gradient(next_x, self.next_x.psi, effort, Role::Probe).await?;
                if !size.accepts(&self.y, &self.at_y, next_x, at_x, squared_length) {
                    continue;
                }
            }
            // With `v` stuck on a vertex, `x` would only creep after it. A fresh step gets there at once.
            let is_pinned = self.next_v == self.v && next_x != x;
            let restarted = self.restarts && (is_pinned || overshoots(&self.y, x, next_x));
            swap(&mut self.x, &mut self.next_x);
            swap(&mut self.v, &mut self.next_v);
            (self.psi_v, self.weight) = (psi_v, weight);
            if restarted {
                self.drop_momentum();
            }
            return Ok(Step {
                restarted,
                ..size.finish(impact, self.at_y.accuracy, squared_length)
            });
        }
    }

    fn iterate(&self) -> (&(impl Shareable + ?Sized), f64) {
        (&self.x.point, self.x.psi)
    }
}
