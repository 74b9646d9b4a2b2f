//! What passes between a method and the driver.

use super::Settings;
use crate::coroutine::Port;
use crate::{Answer, Effort, RequestKind, Result, memory};

/// How an error at the coming step would enter the method's guarantee.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Impact {
    /// `log a_k`, counted from the last restart.
    pub(crate) log_impact: f64,
    /// `log b_k`.
    pub(crate) log_cost: f64,
    /// The step's part of the total weight. Earlier errors fade by `1 - share`.
    pub(crate) share: f64,
    /// What a unit of accuracy adds to the guarantee, in units of the objective.
    pub(crate) error_scale: f64,
    /// A unit of accuracy, in units of the objective.
    pub(crate) objective_unit: f64,
}

/// A completed outer iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// The accuracy achieved.
    pub(crate) accuracy: f64,
    pub(crate) lipschitz: f64,
    /// The squared distance from the point that the step was taken at to its result.
    pub(crate) squared_length: f64,
    pub(crate) restarted: bool,
    /// From a method that judges its own progress, for want of convexity.
    pub(crate) descent: Option<Descent>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Descent {
    pub(crate) objective_before: f64,
    /// The most that the model could have gained from the point before.
    pub(crate) model_decrease: f64,
    pub(crate) objective_after: f64,
}

/// What a gradient answer is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// The step is taken along it.
    Search,
    /// It only judges a point.
    Probe,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    /// The method wants `effort` set for its coming step.
    Plan(Impact),
    /// It wants `answer` filled in for `point`, `step` and `effort`.
    Ask(RequestKind, Role),
    /// It has made a step, and `point` is its iterate.
    Stepped(Step),
}

pub(crate) struct Exchange {
    pub(crate) event: Option<Event>,
    pub(crate) point: Vec<f64>,
    /// An upper bound on `Psi` at `point`. Infinite where it may be infeasible.
    pub(crate) psi: f64,
    pub(crate) step: f64,
    pub(crate) effort: Effort,
    pub(crate) answer: Answer,
    /// Work of the method's own inner solver, which the driver has yet to count.
    pub(crate) own_work: f64,
    /// What the solve's work limit leaves for that solver, set with `effort`.
    pub(crate) own_work_limit: f64,
    /// Set by the driver: start afresh at `point`. In place of an answer, it abandons the step.
    pub(crate) restart: bool,
}

impl Exchange {
    pub(super) fn new(settings: &Settings) -> Result<Self> {
        let residuals = settings.composite.map_or(0, |form| form.residuals);
        Ok(Self {
            event: None,
            point: memory::zeros(settings.dimension)?,
            psi: f64::INFINITY,
            step: 0.0,
            effort: Effort::to_accuracy(0.0),
            answer: Answer::new(settings.dimension, residuals)?,
            own_work: 0.0,
            own_work_limit: f64::INFINITY,
            restart: true,
        })
    }
}

/// The driver gave no answer, because a number was not finite.
pub(super) struct Abandoned;
pub(super) type Outcome<T> = std::result::Result<T, Abandoned>;

/// A gradient answer that outlives the next request.
pub(super) struct Evaluation {
    pub(super) value: f64,
    pub(super) accuracy: f64,
    pub(super) gradient: Vec<f64>,
}

impl Evaluation {
    pub(super) fn new(dimension: usize) -> Result<Self> {
        Ok(Self { value: 0.0, accuracy: 0.0, gradient: memory::zeros(dimension)? })
    }

    pub(super) fn keep(&mut self, answer: &mut Answer) {
        (self.value, self.accuracy) = (answer.value, answer.accuracy);
        std::mem::swap(&mut self.gradient, &mut answer.vector);
    }
}

/// The method's end of the exchange.
pub(super) struct Line(pub(super) Port<Exchange>);

impl Line {
    /// The effort that the policy grants the coming step.
    pub(super) async fn plan(&mut self, impact: Impact) -> Effort {
        self.0.event = Some(Event::Plan(impact));
        self.0.suspend().await;
        self.0.effort
    }

    pub(super) async fn gradient(
        &mut self,
        point: &[f64],
        psi: f64,
        effort: Effort,
        role: Role,
    ) -> Outcome<&mut Answer> {
        self.0.point.copy_from_slice(point);
        self.0.psi = psi;
        self.ask(RequestKind::Gradient, role, 0.0, effort).await
    }

    /// Where the point of the next prox request goes.
    pub(super) fn prox_point(&mut self) -> &mut [f64] {
        &mut self.0.point
    }

    pub(super) async fn prox(&mut self, step: f64, effort: Effort) -> Outcome<&mut Answer> {
        self.ask(RequestKind::Prox, Role::Search, step, effort).await
    }

    pub(super) async fn exact_prox(&mut self, step: f64) -> Outcome<&mut Answer> {
        self.prox(step, Effort::to_accuracy(0.0)).await
    }

    pub(super) async fn residual(&mut self, point: &[f64]) -> Outcome<&mut Answer> {
        self.0.point.copy_from_slice(point);
        self.ask(RequestKind::Residual, Role::Search, 0.0, Effort::to_accuracy(0.0)).await
    }

    async fn ask(
        &mut self,
        kind: RequestKind,
        role: Role,
        step: f64,
        effort: Effort,
    ) -> Outcome<&mut Answer> {
        (self.0.event, self.0.step, self.0.effort) = (Some(Event::Ask(kind, role)), step, effort);
        self.0.suspend().await;
        if self.0.restart { Err(Abandoned) } else { Ok(&mut self.0.answer) }
    }

    pub(super) fn own_work_limit(&self) -> f64 {
        self.0.own_work_limit
    }

    pub(super) fn count_work(&mut self, work: f64) {
        self.0.own_work += work;
    }

    pub(super) async fn publish(&mut self, step: Step, (iterate, psi): (&[f64], f64)) {
        self.0.point.copy_from_slice(iterate);
        (self.0.event, self.0.psi) = (Some(Event::Stepped(step)), psi);
        self.0.suspend().await;
    }

    pub(super) fn take_restart(&mut self) -> Option<(&[f64], f64)> {
        std::mem::take(&mut self.0.restart).then_some((&self.0.point, self.0.psi))
    }
}
