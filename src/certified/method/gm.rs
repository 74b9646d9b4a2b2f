//! The gradient method, for a `(delta, L, mu)` oracle and an exact prox.
//!
//! ```text
//! ask for g at x;   x <- prox of Psi/L at x - g/L
//! ```
//!
//! Its iterate is the average of `x_1..x_N` with weights `w_k = (1 - mu/L)^-k / L`, for which
//! `F - F* <= (R^2/2 + sum w_{k+1} delta_k) / sum w_k`. Errors are averaged, and never accumulate.

use super::average::Average;
use super::exchange::{Channel, Evaluation, Outcome};
use super::{Algorithm, Role, Settings, Step, StepSize};
use crate::linalg::{squared_distance, step_along};
use crate::schedule::weight::Weight;
use crate::shared::{Pool, Shareable};
use crate::{Method, Result, memory};
use std::mem::swap;

pub(super) struct Gm {
    mu: f64,
    weight: Weight,
    x: Vec<f64>,
    psi_x: f64,
    at_x: Evaluation,
    next: Vec<f64>,
    average: Average,
    next_average: Average,
}

impl Gm {
    pub(super) fn new(settings: &Settings, pool: &Pool) -> Result<Self> {
        let vector = || memory::zeros(settings.dimension);
        Ok(Self {
            mu: settings.mu,
            weight: Weight::ZERO,
            x: vector()?,
            psi_x: 0.0,
            at_x: Evaluation::new(pool)?,
            next: vector()?,
            average: Average::new(settings.dimension)?,
            next_average: Average::new(settings.dimension)?,
        })
    }
}

impl Algorithm for Gm {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.x.copy_from_slice(point);
        self.average.start_at(point, psi);
        (self.psi_x, self.weight) = (psi, Weight::ZERO);
    }

    async fn step(&mut self, channel: &mut Channel, size: &mut StepSize) -> Outcome<Step> {
        let (_, impact) = Method::Gm.next_step(self.weight, size.lipschitz, self.mu);
        let effort = channel.plan(impact, None).await.effort;
        self.at_x.keep(channel.gradient(&self.x, self.psi_x, effort, Role::Search).await?);
        size.shortens_first_step(&self.x, &self.at_x);
        let mut squared_length;
        self.psi_x = loop {
            let step = size.lipschitz.recip();
            step_along(channel.prox_point(), &self.x, -step, &self.at_x.gradient);
            let prox = channel.exact_prox(step).await?;
            swap(&mut self.next, &mut prox.vector);
            let psi = prox.value;
            squared_length = squared_distance(&self.x, &self.next);
            if !size.searches {
                break psi;
            }
            let at_next = channel.gradient(&self.next, psi, effort, Role::Probe).await?;
            if size.accepts(&self.x, &self.at_x, &self.next, at_next, squared_length) {
                break psi;
            }
        };
        swap(&mut self.x, &mut self.next);

        (self.weight, _) = Method::Gm.next_step(self.weight, size.lipschitz, self.mu);
        self.next_average.set_between(&self.average, &self.x, self.psi_x, self.weight.share);
        swap(&mut self.average, &mut self.next_average);
        Ok(size.finish(impact, self.at_x.accuracy, squared_length))
    }

    fn iterate(&self) -> (&(impl Shareable + ?Sized), f64) {
        (&self.average.point, self.average.psi)
    }
}
