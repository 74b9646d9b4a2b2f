//! Where the quasi-Newton method gets answers whose gradient has about a wanted error.

use crate::certified::method::calibration::{Calibration, Sample};
use crate::certified::method::exchange::{Channel, Outcome};
use crate::certified::method::{Role, Settings};
use crate::oracle::unknown_as_exact;
use crate::{Effort, Result};

pub(super) enum Source {
    Calibrated(Calibration),
    Stated(Stated),
}

/// A `(delta, L)` oracle. Its gradient is off by about `sqrt(delta L)`.
pub(super) struct Stated {
    /// The largest curvature seen. 0 before the first step.
    curvature: f64,
    /// Whether the method, and not a policy, chooses the accuracy.
    chooses: bool,
    /// Whether the last answer stated an error beyond its rounding.
    is_inexact: bool,
    granted: Effort,
    max_work: f64,
}

impl Source {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        if settings.has_own_tolerance {
            return Calibration::new(settings.dimension, settings.max_inner_work)
                .map(Self::Calibrated);
        }
        Ok(Self::Stated(Stated {
            curvature: 0.0,
            chooses: settings.chooses_accuracy,
            is_inexact: false,
            granted: Effort::to_accuracy(0.0),
            max_work: settings.max_inner_work,
        }))
    }

    /// Takes what the policy grants the coming step, and the curvature so far.
    pub(super) fn begin_step(&mut self, granted: Effort, curvature: f64) {
        if let Self::Stated(stated) = self {
            (stated.granted, stated.curvature) = (granted, stated.curvature.max(curvature));
        }
    }

    pub(super) fn is_due(&self, sample: &Sample) -> bool {
        matches!(self, Self::Calibrated(calibration) if calibration.is_due(sample))
    }

    /// Whether the answers come with their errors, which those of an idle inner solver do not.
    pub(super) fn knows_errors(&self) -> bool {
        match self {
            Self::Calibrated(calibration) => calibration.is_heeded(),
            Self::Stated(_) => true,
        }
    }

    pub(super) fn doubt(&mut self) {
        if let Self::Calibrated(calibration) = self {
            calibration.doubt();
        }
    }

    pub(super) fn floor(&self) -> Option<f64> {
        match self {
            Self::Calibrated(calibration) => calibration.floor(),
            Self::Stated(_) => None,
        }
    }

    pub(super) fn can_refine(&self, sample: &Sample) -> bool {
        match self {
            Self::Calibrated(calibration) => calibration.can_refine(sample),
            Self::Stated(stated) => stated.chooses && stated.is_inexact,
        }
    }

    /// `psi` bounds `Psi` at the point.
    pub(super) async fn sample(
        &mut self,
        channel: &mut Channel,
        (point, psi): (&[f64], f64),
        error: f64,
        out: &mut Sample,
    ) -> Outcome<()> {
        match self {
            Self::Calibrated(calibration) => {
                calibration.sample(channel, point, error / calibration.rates().0, out).await
            }
            Self::Stated(stated) => {
                stated.ask(channel, (point, psi), stated.effort(error), out).await
            }
        }
    }

    /// Asks again more accurately, and says whether that helped.
    pub(super) async fn refine(
        &mut self,
        channel: &mut Channel,
        (point, psi): (&[f64], f64),
        error: f64,
        sample: &mut Sample,
    ) -> Outcome<bool> {
        match self {
            Self::Calibrated(calibration) => {
                calibration.refine(channel, point, error / calibration.rates().0, sample).await
            }
            Self::Stated(stated) if stated.chooses && stated.is_inexact => {
                let before = sample.level;
                let accuracy = stated.effort(error).accuracy.min(0.01 * before).max(1e-300);
                stated
                    .ask(
                        channel,
                        (point, psi),
                        Effort::to_accuracy(accuracy).with_max_work(stated.max_work),
                        sample,
                    )
                    .await?;
                Ok(sample.level < 0.5 * before)
            }
            Self::Stated(_) => Ok(false),
        }
    }
}

impl Stated {
    fn effort(&self, error: f64) -> Effort {
        let accuracy = error * (error / self.curvature);
        if self.chooses && self.is_inexact && accuracy.is_normal() {
            Effort::to_accuracy(accuracy).with_max_work(self.max_work)
        } else {
            self.granted
        }
    }

    async fn ask(
        &mut self,
        channel: &mut Channel,
        (point, psi): (&[f64], f64),
        effort: Effort,
        out: &mut Sample,
    ) -> Outcome<()> {
        let answer = channel.gradient(point, psi, effort, Role::Search).await?;
        let accuracy = unknown_as_exact(answer.accuracy);
        let (removable, noise) = ((accuracy - answer.accuracy_floor).max(0.0), answer.slope_noise);
        self.is_inexact |= removable > 0.0;
        out.keep(answer, effort.accuracy);
        out.level = removable;
        (out.value_error, out.gradient_error) =
            (accuracy, (removable * self.curvature).sqrt() + noise);
        // Before any curvature is known, an error in the value as large as this matters.
        if self.curvature == 0.0 && removable > 0.0 {
            let length = Some(crate::linalg::norm(point)).filter(|length| length.is_normal());
            let slope = crate::linalg::norm(&out.gradient);
            out.gradient_error = length
                .map_or(slope * removable / out.value.abs(), |length| removable / length)
                .min(slope.max(f64::MIN_POSITIVE));
        }
        Ok(())
    }
}
