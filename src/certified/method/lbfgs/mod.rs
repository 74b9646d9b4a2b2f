//! The quasi-Newton method on an oracle that states its accuracy. The certificate judges its points.

mod source;

use super::exchange::Channel;
use super::{Algorithm, Settings, Step, StepSize};
use crate::linalg::{Metric, norm, squared_distance};
use crate::local::descent::{Descent, Outcome, Records, Source};
use crate::schedule::weight::Weight;
use crate::shared::Shareable;
use crate::tuning::{MEASURING_RATIO, STRIKES};
use crate::{Method, Prox, Result};
use source::{Accuracies, Stated};

pub(super) struct Lbfgs {
    descent: Descent,
    accuracies: Accuracies,
    is_evaluated: bool,
    first_value: f64,
    records: Records,
    /// The searches in a row that have got nowhere.
    failures: u32,
}

impl Lbfgs {
    /// `prox` is `None` where the caller answers prox requests.
    pub(super) fn new(settings: &Settings, prox: Option<&Prox>, metric: &Metric) -> Result<Self> {
        Ok(Self {
            descent: Descent::new(settings.dimension, settings.memory, prox, metric)?,
            accuracies: Accuracies::new(settings),
            is_evaluated: false,
            first_value: f64::NAN,
            records: Records::NONE,
            failures: 0,
        })
    }
}

/// Without a curvature, a step is as long as the point, or as would take the objective to 0.
fn blind_length(descent: &Descent) -> f64 {
    let current = &descent.current;
    let length = Some(norm(&current.x)).filter(|length| length.is_normal()).unwrap_or(1.0);
    let to_zero = 2.0 * current.at.value.abs() / norm(&current.at.gradient);
    if to_zero.is_normal() { to_zero.min(length) } else { length }
}

impl Algorithm for Lbfgs {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.descent.current.x.copy_from_slice(point);
        (self.descent.current.psi, self.is_evaluated) = (psi, false);
    }

    async fn step(&mut self, channel: &mut Channel, _: &mut StepSize) -> Outcome<Step> {
        let (_, impact) = Method::Lbfgs.next_step(Weight::ZERO, 1.0, 0.0);
        let (grant, descent) = (channel.plan(impact, None).await, &mut self.descent);
        let curvature = if descent.blind_length.is_none() { descent.pairs.theta } else { 0.0 };
        self.accuracies.begin_step(grant.effort, curvature);
        let source = &mut Stated { channel, accuracies: &mut self.accuracies };
        if !self.is_evaluated {
            let (wanted, current) = (descent.wanted_error(), &mut descent.current);
            source.ask_for((&current.x, current.psi), wanted, &mut current.at).await?;
            descent.blind_length = descent.blind_length.map(|_| blind_length(descent));
            descent.settle(source).await?;
            if self.first_value.is_nan() {
                self.first_value = descent.current.objective();
            }
        }
        // A value near 0 may be a difference of terms as large as the first.
        let terms = (descent.current.at.value.abs() + descent.current.psi.abs())
            .max(descent.first_order_gain);
        descent.allowance = descent.current.at.precision * self.first_value.abs().min(1e9 * terms);

        let search = descent.step(source).await?;
        let has_moved = search.gain.is_some();
        // Unless a shorter step was answered, the next begins by asking if its own point still is.
        self.is_evaluated = has_moved || !search.has_left_domain;
        let mut squared_length = 0.0;
        if has_moved {
            squared_length = squared_distance(&descent.current.x, &descent.next.x);
            descent.advance(source).await?;
        } else if !descent.refine(source, MEASURING_RATIO).await? || self.failures > 0 {
            descent.pairs.clear();
        }

        let current = &descent.current;
        let is_drowned =
            current.at.errors.gradient > 2.0 * descent.slope && !source.can_refine(&current.at);
        self.failures = if has_moved && !is_drowned { 0 } else { self.failures + 1 };
        self.records.observe((current.objective(), descent.noise(current)), descent.slope);
        Ok(Step {
            impact,
            accuracy: current.at.level(),
            asked: Some(current.at.reading.tolerance),
            lipschitz: descent.pairs.theta,
            known_lipschitz: curvature,
            squared_length,
            restarted: !has_moved && descent.pairs.is_empty(),
            is_stuck: self.failures >= STRIKES
                || self.records.idle_steps >= self.records.patience(),
            descent: None,
        })
    }

    fn iterate(&self) -> (&(impl Shareable + ?Sized), f64) {
        (&self.descent.current.x, self.descent.current.psi)
    }
}
