//! What passes between the steps and their driver. The steps work in units of their own choice, and the
//! exchange stays in the caller's.

use super::descent::{Abandoned, Iterate, Outcome, Place, Source};
use super::evidence::Evidence;
use super::state::State;
use crate::accuracy::{Errors, Function, Pin, Recall, Sample, Sampler};
use crate::coroutine::Port;
use crate::engine::caller::complete_prox;
use crate::engine::run::Limits;
use crate::linalg::{Metric, all_finite};
use crate::prox::ScaledProx;
use crate::{Answer, Iteration, Prox, RequestKind, Result, memory};
use std::mem::swap;

pub(super) enum Event {
    /// The steps want `answer` filled in for `point`.
    Ask { kind: RequestKind, step: f64, tolerance: f64 },
    /// A step is complete.
    Stepped { row: Iteration, restarted: bool },
}

/// The last accepted point, and the answer there.
pub(super) struct Standing {
    pub(super) x: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    /// NaN until it has been evaluated.
    pub(super) objective: f64,
}

/// The steps and the driver hold this in turn.
pub(super) struct Exchange {
    pub(super) event: Option<Event>,
    /// Comes with a step after which the solve can get no further.
    pub(super) evidence: Option<Evidence>,
    pub(super) point: Vec<f64>,
    pub(super) answer: Answer,
    pub(super) limits: Limits,
    /// What all the answers have cost.
    pub(super) work: f64,
    pub(super) standing: Standing,
    /// Present between steps.
    pub(super) state: Option<Box<State>>,
}

pub(super) struct Channel {
    pub(super) port: Port<Exchange>,
    metric: Metric,
    /// `None` where the caller answers prox requests.
    prox: Option<(Prox, ScaledProx)>,
    max_step: f64,
    /// The point of the last call of the function, and its tolerance. It holds a NaN if that failed.
    last_point: Vec<f64>,
    last_tolerance: f64,
}

/// All of a channel but its port.
pub(super) struct Fittings {
    prox: Option<(Prox, ScaledProx)>,
    max_step: f64,
    last_point: Vec<f64>,
}

impl Fittings {
    pub(super) fn new(d: usize, prox: Option<&Prox>, max_step: f64) -> Result<Self> {
        let scaled = prox.map_or(Ok(None), |prox| {
            prox.scaled(&Metric::EUCLIDEAN, if prox.is_none() { 0 } else { d })
        })?;
        Ok(Self { prox: prox.cloned().zip(scaled), max_step, last_point: memory::zeros(d)? })
    }

    pub(super) fn connect(self, port: Port<Exchange>) -> Channel {
        let Self { prox, max_step, last_point } = self;
        Channel { port, metric: Metric::EUCLIDEAN, prox, max_step, last_point, last_tolerance: 0.0 }
    }
}

impl Channel {
    pub(super) fn can_rescale(&self) -> bool {
        self.prox.as_ref().is_some_and(|(prox, _)| prox.is_scalable())
    }

    pub(super) fn set_metric(&mut self, metric: &Metric) -> Result<()> {
        if let Some((prox, scaled)) = self.prox.as_mut().filter(|(prox, _)| !prox.is_none())
            && let Some(new) = prox.scaled(metric, self.last_point.len())?
        {
            *scaled = new;
        }
        self.metric = metric.clone();
        self.last_point.fill(f64::NAN);
        Ok(())
    }

    pub(super) fn has_answered_at(&self, point: &Iterate) -> bool {
        self.last_point == point.x && self.last_tolerance <= point.at.first_tolerance
    }

    /// Shows the driver the point that a solve would return now.
    pub(super) fn show(&mut self, current: &Iterate) {
        let Standing { x, gradient, objective } = &mut self.port.standing;
        x.copy_from_slice(&current.x);
        self.metric.multiply(x);
        gradient.copy_from_slice(&current.at.gradient);
        self.metric.divide(gradient);
        *objective = if current.at.is_finite() { current.objective() } else { f64::NAN };
    }

    async fn ask_caller(&mut self, kind: RequestKind, step: f64, tolerance: f64) {
        self.port.answer.clear_for(kind);
        // The caller is never handed numbers that are not finite. The answer stays NaN.
        if all_finite(&self.port.point) && step.is_finite() {
            self.port.event = Some(Event::Ask { kind, step, tolerance });
            self.port.suspend().await;
        }
    }

    async fn prox(&mut self, step: f64, x: &mut Vec<f64>, dual: &mut Vec<f64>) -> Outcome<f64> {
        if let Some((_, prox)) = &mut self.prox {
            self.metric.multiply(&mut self.port.point);
            let value = prox.apply_to(&mut self.port.point, step, (x, dual)).ok_or(Abandoned)?;
            self.metric.divide(x);
            self.metric.multiply(dual);
            return if value.is_finite() { Ok(value) } else { Err(Abandoned) };
        }
        self.ask_caller(RequestKind::Prox, step, 0.0).await;
        let Exchange { point, answer, .. } = &mut *self.port;
        complete_prox(point, step, answer);
        if !(answer.value.is_finite() && answer.vector.is_finite() && answer.dual.is_finite()) {
            return Err(Abandoned);
        }
        swap(x, &mut answer.vector);
        swap(dual, &mut answer.dual);
        Ok(answer.value)
    }
}

impl Function for Channel {
    async fn ask(&mut self, point: &[f64], tolerance: f64, out: &mut Sample) {
        self.port.point.copy_from_slice(point);
        self.metric.multiply(&mut self.port.point);
        self.ask_caller(RequestKind::Gradient, 0.0, tolerance).await;
        out.keep(&mut self.port.answer, tolerance);
        self.metric.multiply(&mut out.gradient);
        self.last_point.copy_from_slice(point);
        self.last_tolerance = tolerance;
        if !out.is_finite() {
            self.last_point[0] = f64::NAN;
        }
    }
}

/// The function behind its controller, as the quasi-Newton method sees it.
pub(super) struct Inquiry<'a> {
    pub(super) channel: &'a mut Channel,
    pub(super) sampler: &'a mut Sampler,
}

impl Source for Inquiry<'_> {
    async fn sample(&mut self, (point, _): Place<'_>, error: f64, out: &mut Sample) -> bool {
        self.sampler.sample(self.channel, point, (error, false), out).await
    }

    async fn refine(
        &mut self,
        (point, _): Place<'_>,
        wanted: (f64, f64),
        sample: &mut Sample,
    ) -> Outcome<bool> {
        let was_unknown = self.sampler.recall().is_none();
        let has_changed = self.can_refine(sample)
            && self.sampler.refine(self.channel, point, wanted, sample).await;
        // No more is spent until the rounds have taken over.
        if was_unknown && self.sampler.recall().is_some_and(|(recall, _)| recall != Recall::Warm) {
            self.sampler.pin = Some(Pin::new(sample.reading.tolerance));
        }
        Ok(has_changed)
    }

    fn can_refine(&self, sample: &Sample) -> bool {
        sample.floor.is_none() && self.sampler.pin.is_none()
    }

    fn errors(&self, sample: &Sample) -> Errors {
        self.sampler.controller.errors(sample.reading)
    }

    fn prox_point(&mut self) -> &mut [f64] {
        &mut self.channel.port.point
    }

    async fn prox(&mut self, step: f64, x: &mut Vec<f64>, dual: &mut Vec<f64>) -> Outcome<f64> {
        self.channel.prox(step, x, dual).await
    }

    fn room(&self, from: &[f64], to: &[f64]) -> f64 {
        let Channel { metric, max_step, .. } = &*self.channel;
        // A trial may overshoot the radius a little, which then ends the round.
        let trust = self.sampler.pin.as_ref().map_or(f64::INFINITY, |pin| pin.radius);
        if max_step.min(trust).is_infinite() {
            return f64::INFINITY;
        }
        let moves = from
            .iter()
            .zip(to)
            .enumerate()
            .map(|(i, (from, to))| (to - from).abs() * metric.unit(i));
        max_step.min(trust) / moves.fold(0.0, f64::max)
    }
}
