//! The line search, which asks about feasible points only.

use super::model::Model;
use super::probe::LEAST_FALL;
use super::trial_step::{Advice, TrialStep};
use super::{ERROR_FRACTION, Lbfgs};
use crate::certified::method::exchange::{Abandoned, Channel, Outcome};
use crate::linalg::{distance, dot_difference, interpolate, step_along};
use std::mem::swap;

const MAX_TRIALS: usize = 20;

/// What a line search follows.
#[derive(Clone, Copy)]
pub(super) enum Reach {
    /// The model's step, whose end is feasible.
    Step { psi_at_end: f64 },
    /// Any direction, which is given up once it cannot gain this much.
    Probe { least_gain: f64 },
}

impl Lbfgs {
    /// Puts the trial so far along the direction, or as near to that as is feasible. Returns the
    /// objective's slope over that step, and the share of `Psi` in it.
    pub(super) async fn place_trial(
        &mut self,
        channel: &mut Channel,
        length: f64,
        reach: Reach,
    ) -> Outcome<(f64, f64)> {
        let (trial, current) = (&mut self.trial, &self.current);
        step_along(&mut trial.x, &current.x, length, &self.direction);
        trial.psi = match (&mut self.model, reach) {
            (None, _) => 0.0,
            (Some(model), Reach::Step { psi_at_end }) if length <= 1.0 => {
                interpolate(&mut trial.x, &current.x, model.end(), length);
                // A bound by convexity. The difference of the two would round the smaller away.
                model.value(&trial.x).unwrap_or((1.0 - length) * current.psi + length * psi_at_end)
            }
            (Some(model), _) => model.retract(channel, &mut trial.x).await?,
        };
        let normal = self.model.as_ref().map(Model::normal);
        let (of_f, of_psi) = current.center().slopes(&trial.x, trial.psi, normal);
        Ok((of_f + of_psi, of_psi))
    }

    /// Leaves a point that passes in `next`, and returns its gain.
    pub(super) async fn search(
        &mut self,
        channel: &mut Channel,
        reach: Reach,
    ) -> Outcome<Option<f64>> {
        let least_slope = match reach {
            Reach::Step { .. } => 0.0,
            Reach::Probe { least_gain } => LEAST_FALL * least_gain,
        };
        let (mut length, mut best_gain, mut has_failed, mut noisy_failures) = (1.0, None, false, 0);
        for _ in 0..MAX_TRIALS {
            let (first_slope, of_psi) = self.place_trial(channel, length, reach).await?;
            let (trial, current) = (&mut self.trial, &self.current);
            let is_repeat = best_gain.is_some()
                && distance(&trial.x, &self.next.x) <= 0.1 * distance(&trial.x, &current.x);
            if first_slope.is_nan() || first_slope >= -least_slope || is_repeat {
                break;
            }
            let (wanted, knew_errors) = (ERROR_FRACTION * self.slope, self.source.knows_errors());
            if let Err(Abandoned) =
                self.source.sample(channel, (&trial.x, trial.psi), wanted, &mut trial.at).await
            {
                // The point is outside the function's domain, which is no reason to start afresh.
                channel.take_restart();
                if best_gain.is_some() {
                    break;
                }
                // Unless a shorter step is answered, the next begins by asking if its own point still is.
                (length, has_failed, self.is_evaluated) = (0.1 * length, true, false);
                continue;
            }
            self.is_evaluated = knew_errors == self.source.knows_errors();
            if !self.is_evaluated {
                // The inner solver has only now started, so the step rests on a worthless answer.
                self.first_value = f64::NAN;
                return Err(Abandoned);
            }
            let (trial, current) = (&self.trial, &self.current);
            let outcome = TrialStep {
                change: (trial.at.value - current.at.value) + of_psi,
                noise: self.noise(trial) + self.noise(current),
                slope_noise: (trial.at.gradient_error + current.at.gradient_error)
                    * distance(&trial.x, &current.x),
                first_slope,
                last_slope: dot_difference(&trial.at.gradient, &trial.x, &current.x) + of_psi,
            };
            let advice = outcome.advice();
            if best_gain
                .is_some_and(|best| matches!(advice, Advice::Shorten(_)) || outcome.gain() < best)
            {
                break;
            }
            match advice {
                Advice::Shorten(fraction) => {
                    // A step that fails by no more than its errors, or against its slopes, points to those
                    // errors, and a shorter one cannot cure them.
                    let is_suspect = outcome.last_slope < 0.0 || outcome.is_hidden();
                    noisy_failures +=
                        usize::from(is_suspect && self.source.can_refine(&current.at));
                    if noisy_failures >= 2 {
                        break;
                    }
                    (length, has_failed) = (fraction * length, true);
                }
                // The values refused every step that was long enough for them to judge.
                Advice::Lengthen(_) if has_failed && outcome.is_hidden() => break,
                Advice::Accept | Advice::Lengthen(_) => {
                    swap(&mut self.next, &mut self.trial);
                    best_gain = Some(outcome.gain());
                    let (Advice::Lengthen(factor), false) = (advice, has_failed) else { break };
                    length *= factor;
                }
            }
        }
        Ok(best_gain)
    }
}
