//! A `(delta, L)` oracle as the quasi-Newton method sees it. Its gradient is off by about `sqrt(delta L)`.

use crate::Effort;
use crate::accuracy::{Errors, Sample};
use crate::certified::method::exchange::Channel;
use crate::certified::method::{Role, Settings};
use crate::linalg::norm;
use crate::local::descent::{Outcome, Place, Source};
use crate::oracle::unknown_as_exact;
use std::mem::swap;

/// Chooses the accuracy of each request.
pub(super) struct Accuracies {
    /// The largest curvature seen. 0 before the first step.
    curvature: f64,
    /// Whether the method, and not a policy, chooses the accuracy.
    chooses: bool,
    /// Whether an answer has stated an error beyond its rounding.
    is_inexact: bool,
    granted: Effort,
    max_work: f64,
    limits: (f64, f64),
}

impl Accuracies {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            curvature: 0.0,
            chooses: settings.chooses_accuracy,
            is_inexact: false,
            granted: Effort::to_accuracy(0.0),
            max_work: settings.max_inner_work,
            limits: settings.accuracy_limits,
        }
    }

    /// Takes what the policy grants the coming step, and the curvature so far.
    pub(super) fn begin_step(&mut self, granted: Effort, curvature: f64) {
        (self.granted, self.curvature) = (granted, self.curvature.max(curvature));
    }

    fn effort_of(&self, accuracy: f64) -> Effort {
        Effort::to_accuracy(accuracy.clamp(self.limits.0, self.limits.1))
            .with_max_work(self.max_work)
    }

    fn effort_for(&self, error: f64) -> Effort {
        let accuracy = error * (error / self.curvature);
        if self.chooses && self.is_inexact && accuracy.is_normal() {
            self.effort_of(accuracy)
        } else {
            self.granted
        }
    }
}

pub(super) struct Stated<'a> {
    pub(super) channel: &'a mut Channel,
    pub(super) accuracies: &'a mut Accuracies,
}

impl Stated<'_> {
    pub(super) async fn ask_for(
        &mut self,
        place: Place<'_>,
        error: f64,
        out: &mut Sample,
    ) -> Outcome<()> {
        self.ask(place, self.accuracies.effort_for(error), out).await
    }

    async fn ask(
        &mut self,
        (point, psi): Place<'_>,
        effort: Effort,
        out: &mut Sample,
    ) -> Outcome<()> {
        let answer = self.channel.gradient(point, psi, effort, Role::Search).await?;
        let (accuracy, curvature) = (unknown_as_exact(answer.accuracy), self.accuracies.curvature);
        let (removable, noise) = ((accuracy - answer.accuracy_floor).max(0.0), answer.slope_noise);
        self.accuracies.is_inexact |= removable > 0.0;
        out.keep(answer, effort.accuracy);
        out.reading.residual = Some(removable);
        out.errors = Errors { value: accuracy, gradient: (removable * curvature).sqrt() + noise };
        // Before any curvature is known, an error in the value as large as this matters.
        if curvature == 0.0 && removable > 0.0 {
            let (length, slope) =
                (Some(norm(point)).filter(|length| length.is_normal()), norm(&out.gradient));
            out.errors.gradient = length
                .map_or(slope * removable / out.value.abs(), |length| removable / length)
                .min(slope.max(f64::MIN_POSITIVE));
        }
        Ok(())
    }
}

impl Source for Stated<'_> {
    async fn sample(&mut self, place: Place<'_>, error: f64, out: &mut Sample) -> bool {
        let is_finite = self.ask_for(place, error, out).await.is_ok();
        if !is_finite {
            // The point is outside the function's domain, which is no reason to start afresh.
            self.channel.take_restart();
        }
        is_finite
    }

    async fn refine(
        &mut self,
        place: Place<'_>,
        (error, _): (f64, f64),
        sample: &mut Sample,
    ) -> Outcome<bool> {
        let before = sample.level();
        let accuracy = self.accuracies.effort_for(error).accuracy.min(0.01 * before);
        self.ask(place, self.accuracies.effort_of(accuracy), sample).await?;
        Ok(sample.level() < 0.5 * before)
    }

    fn can_refine(&self, _: &Sample) -> bool {
        self.accuracies.chooses && self.accuracies.is_inexact
    }

    fn prox_point(&mut self) -> &mut [f64] {
        self.channel.prox_point()
    }

    async fn prox(&mut self, step: f64, x: &mut Vec<f64>, dual: &mut Vec<f64>) -> Outcome<f64> {
        let prox = self.channel.exact_prox(step).await?;
        swap(x, &mut prox.vector);
        swap(dual, &mut prox.dual);
        Ok(prox.value)
    }
}
