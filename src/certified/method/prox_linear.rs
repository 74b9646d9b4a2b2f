//! The inexact prox-linear method for `l(c(x)) + Psi(x)` (Drusvyatskiy and Paquette).
//!
//! ```text
//! ask for c and its Jacobian J at x
//! x <- argmin_u  l(c + J (u - x)) + Psi(u) + |u - x|^2 / (2t),   to a primal-dual gap 2 L_l delta
//! ```
//!
//! A pair that the paper calls `delta`-inexact has at most that gap, and the gap is all that the
//! guarantee needs. With `t <= 1/(L_l L_c)`, or a `t` that passes the line search, the proximal
//! gradient `G` has `min_{k<N} |G(x_k)|^2 <= sum 4 (F(x_k) - F(x_{k+1}) + 4 L_l delta_k) / (t N)`.

use super::exchange::{Channel, Descent, Grant, Outcome};
use super::subproblem::{Linearization, Subproblem};
use super::{Algorithm, Impact, Settings, Step, StepSize};
use crate::linalg::{SUM_ROUNDING, norm, squared_distance};
use crate::schedule::weight::Weight;
use crate::shared::Shareable;
use crate::{Composite, Method, Result};

/// Where `L` is unknown, the model decrease refers to a step this many times the first.
const REFERENCE_REACH: f64 = 100.0;

pub(super) struct ProxLinear {
    /// The `1/t` of the first step. `None` until the first residual shows the problem's scale.
    first_lipschitz: Option<f64>,
    /// The same, had the problem's scale been 1.
    unit_lipschitz: f64,
    /// The `1/t` to which the model decrease refers, so that short steps cannot fake convergence.
    reference_lipschitz: f64,
    model: Linearization,
    is_linearized: bool,
    subproblem: Subproblem,
}

impl ProxLinear {
    pub(super) fn new(settings: &Settings, form: Composite) -> Result<Self> {
        Ok(Self {
            first_lipschitz: (!settings.calibrates).then(|| settings.first_lipschitz()),
            unit_lipschitz: settings.first_lipschitz(),
            reference_lipschitz: settings.first_lipschitz(),
            model: Linearization::new(settings.dimension, form)?,
            is_linearized: false,
            subproblem: Subproblem::new(settings.dimension, form.residuals)?,
        })
    }

    /// The size of the objective's terms over the square of the problem's length, which is that of
    /// the start, or of the step that would take the residual to 0.
    fn natural_lipschitz(&self) -> f64 {
        let Linearization { form, point, residual, jacobian_norm, .. } = &self.model;
        let (loss, slope) = (self.model.loss(residual), form.loss_lipschitz() * jacobian_norm);
        let length = norm(point).max(loss / slope);
        let lipschitz = (loss + slope * norm(point)) / length / length;
        if lipschitz.is_normal() { lipschitz } else { self.unit_lipschitz }
    }
}

impl Algorithm for ProxLinear {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.model.point.copy_from_slice(point);
        (self.model.psi, self.is_linearized) = (psi, false);
    }

    async fn step(&mut self, channel: &mut Channel, size: &mut StepSize) -> Outcome<Step> {
        if !self.is_linearized {
            let answer = channel.residual(&self.model.point).await?;
            self.model.keep(answer);
            self.is_linearized = true;
        }
        let first_lipschitz = self.first_lipschitz.unwrap_or_else(|| {
            size.start_at(self.natural_lipschitz());
            self.reference_lipschitz = size.lipschitz / REFERENCE_REACH;
            size.lipschitz
        });
        self.first_lipschitz = Some(first_lipschitz);
        let error_scale = 2.0 * self.model.form.loss_lipschitz();
        let objective_before = self.model.objective();
        loop {
            let relative = size.lipschitz / first_lipschitz;
            let (_, impact) = Method::ProxLinear.next_step(Weight::ZERO, relative, 0.0);
            let impact = Impact { error_scale, objective_unit: error_scale, ..impact };
            let Grant { mut effort, work_left, .. } =
                channel.plan(impact, Some(objective_before)).await;
            effort.accuracy *= error_scale;
            effort.max_work = effort.max_work.min(work_left);
            let solved =
                self.subproblem.solve(channel, &self.model, size.lipschitz.recip(), effort).await?;

            let next = &self.subproblem.best;
            let squared_length = squared_distance(next, &self.model.point);
            let at_next = channel.residual(next).await?;
            let objective_after = self.model.loss(&at_next.residual) + solved.psi;
            // The residual is a difference of terms of about this size.
            let magnitude =
                error_scale * self.model.jacobian_norm * norm(next) + objective_before.abs();
            let noise = SUM_ROUNDING.max(self.model.precision) * magnitude;
            let passed = objective_after <= solved.primal + noise;
            if size.searches && !size.keeps(passed, squared_length) {
                continue;
            }
            // The left side is twice the right where `t` alone limits the step. Where it does not, a
            // longer one only makes the subproblem harder.
            if size.lipschitz * squared_length < objective_before - solved.primal {
                size.hold();
            }
            self.model.keep(at_next);
            self.model.point.copy_from_slice(next);
            self.model.psi = solved.psi;

            // The decrease is concave in `t`, so it grows at most in proportion to it.
            let shortening = |reference: f64| (size.lipschitz / reference).max(1.0);
            let decrease = (objective_before - solved.dual).max(0.0) + solved.rounding;
            let descent = Descent {
                objective_before,
                model_decrease: shortening(self.reference_lipschitz) * decrease,
                unit_decrease: shortening(self.unit_lipschitz) * decrease,
                // Beyond this, the step is short for some other reason than the problem's scale.
                noise: shortening(self.reference_lipschitz).min(10.0 * REFERENCE_REACH) * noise,
                objective_after,
            };
            let accuracy = (solved.primal - solved.dual).max(0.0) / error_scale;
            let step = size.finish(impact, accuracy, squared_length);
            return Ok(Step { descent: Some(descent), ..step });
        }
    }

    fn iterate(&self) -> (&(impl Shareable + ?Sized), f64) {
        (&self.model.point, self.model.psi)
    }
}
