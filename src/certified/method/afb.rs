//! Accelerated forward-backward with an inexact prox (Barré, Taylor and Bach, absolute errors).
//!
//! Their method has a strongly convex `Psi`. Here `mu/2 |x|^2` is part of `f`, and moving it over
//! gives their step `l = 1/(L - mu)` and this form, from `A = 0` and `z = x`:
//!
//! ```text
//! A' = A + (l + 2 A mu l + sqrt(l^2 + 4 l A (1 + l mu)(1 + A mu))) / 2
//! y  = x + (A' - A)(1 + A mu) / (A' + A (2A' - A) mu) (z - x);   ask for g at y
//! (x, v) <- prox of Psi/L at y - g/L and its dual point, to a primal-dual gap delta
//! z <- z + (A' - A) / (1 + mu A') (mu (y - z) - v - g)
//! ```
//!
//! Without restarts, `F(x_N) - F* <= (R^2/2 + sum A_{k+1} (1 + mu l)^2 delta_k / l) / A_N`.
//! `y` may be infeasible, so each new `x` is evaluated too, for the certificate and the line search.

use super::exchange::{Channel, Evaluation, Outcome};
use super::{Algorithm, Role, Settings, Step, StepSize};
use crate::linalg::{arrive, interpolate, overshoots, squared_distance, step_along, vectorized};
use crate::schedule::weight::Weight;
use crate::shared::{Pool, Shareable, Shared};
use crate::{Effort, Method, Result};

pub(super) struct Afb {
    mu: f64,
    restarts: bool,
    weight: Weight,
    x: Shared,
    psi_x: f64,
    z: Shared,
    y: Shared,
    at_y: Evaluation,
    next: Shared,
    dual: Shared,
}

impl Afb {
    pub(super) fn new(settings: &Settings, pool: &Pool) -> Result<Self> {
        Ok(Self {
            mu: settings.mu,
            restarts: settings.restart,
            weight: Weight::ZERO,
            x: pool.vector()?,
            psi_x: 0.0,
            z: pool.vector()?,
            y: pool.vector()?,
            at_y: Evaluation::new(pool)?,
            next: pool.vector()?,
            dual: pool.vector()?,
        })
    }

    fn drop_momentum(&mut self) {
        self.z.set(&self.x);
        self.weight = Weight::ZERO;
    }

    /// How far `y` lies from `x` towards `z`.
    fn momentum(&self, share: f64) -> f64 {
        let reciprocal = self.weight.reciprocal();
        if reciprocal.is_infinite() {
            return 1.0;
        }
        share * (reciprocal + self.mu) / (reciprocal + (1.0 + share) * self.mu)
    }

    fn update_z(&mut self) {
        let step = self.weight.share / (self.weight.reciprocal() + self.mu);
        descend(&mut self.z, [&self.y, &self.dual, &self.at_y.gradient], step, self.mu);
    }
}

vectorized! {
    fn descend(z: &mut [f64], [y, dual, gradient]: [&[f64]; 3], step: f64, mu: f64) {
        let pull = (step * mu).min(1.0);
        for (((z, &y), dual), gradient) in z.iter_mut().zip(y).zip(dual).zip(gradient) {
            let between = if pull < 1.0 { arrive(*z, *z + pull * (y - *z), y) } else { y };
            *z = between - step * (dual + gradient);
        }
    }
}

impl Algorithm for Afb {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.x.start_at(point);
        self.psi_x = psi;
        self.drop_momentum();
    }

    async fn step(&mut self, channel: &mut Channel, size: &mut StepSize) -> Outcome<Step> {
        loop {
            let (weight, impact) = Method::Afb.next_step(self.weight, size.lipschitz, self.mu);
            let lipschitz = impact.objective_unit;
            let effort = channel.plan(impact, None).await.effort;
            // A tunable gradient gets the prox's accuracy, in units of the objective.
            let for_gradient = Effort { accuracy: effort.accuracy * lipschitz, ..effort };

            let momentum = self.momentum(weight.share);
            if self.z.is(&self.x) {
                self.y.set(&self.x);
            } else {
                interpolate(self.y.renew(), &self.x, &self.z, momentum);
            }
            // Of a step that was rejected or abandoned.
            [&mut self.next, &mut self.dual].into_iter().for_each(Shared::release);
            // With momentum, another `L` is another search point.
            if !(size.is_repeating_first_step() && weight.share >= 1.0) {
                self.at_y.keep(
                    channel.gradient(&self.y, f64::INFINITY, for_gradient, Role::Search).await?,
                );
                if size.shortens_first_step(&self.y, &self.at_y) {
                    continue;
                }
            }

            step_along(channel.prox_point(), &self.y, -lipschitz.recip(), &self.at_y.gradient);
            let prox = channel.prox(lipschitz.recip(), effort).await?;
            self.next.take(&mut prox.vector);
            self.dual.take(&mut prox.dual);
            let (psi, accuracy) = (prox.value, prox.accuracy.max(self.at_y.accuracy / lipschitz));

            let at_next = channel.gradient(&self.next, psi, for_gradient, Role::Probe).await?;
            let squared_length = squared_distance(&self.y, &self.next);
            if size.searches
                && !size.accepts(&self.y, &self.at_y, &self.next, at_next, squared_length)
            {
                continue;
            }
            let restarted = self.restarts && overshoots(&self.y, &self.x, &self.next);
            self.x.take(&mut self.next);
            (self.psi_x, self.weight) = (psi, weight);
            if restarted {
                self.drop_momentum();
            } else {
                self.update_z();
            }
            [&mut self.y, &mut self.at_y.gradient].into_iter().for_each(Shared::release);
            return Ok(Step { restarted, ..size.finish(impact, accuracy, squared_length) });
        }
    }

    fn iterate(&self) -> (&(impl Shareable + ?Sized), f64) {
        (&self.x, self.psi_x)
    }
}
