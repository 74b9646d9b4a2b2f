//! The products that a linear model needs around its method. Before it, they give the columns' sizes and a start at
//! which the Poisson loss is finite. After it, they show whether the logistic loss has a minimiser.

mod columns;
mod separation;
mod start;

use super::choice::{self, Task};
use crate::certified::{Cause, Driver};
use crate::coroutine::{Coroutine, Port};
use crate::engine::{Engine, caller, journal::Journal, run::Run};
use crate::linalg::{Metric, Threads};
use crate::problem::LinearModel;
use crate::{
    Answer, Effort, Measure, Problem, Report, Request, RequestKind, Result, Status, memory,
};
use start::Start;
use std::mem::swap;

/// What a survey and its engine hold in turn.
struct Exchange {
    /// What the caller is to apply to `input`.
    asked: Option<RequestKind>,
    input: Vec<f64>,
    reply: Answer,
}

/// Applies a model's `A`, whoever holds it.
struct Products<'a> {
    port: Port<Exchange>,
    model: &'a LinearModel,
    threads: Threads,
}

impl Products<'_> {
    /// It pauses at each product, so that the solve can be stopped.
    async fn apply(&mut self, kind: RequestKind, input: &mut Vec<f64>, out: &mut Vec<f64>) {
        let is_done = self.model.apply(kind, input, out, self.threads);
        self.port.asked = (!is_done).then_some(kind);
        swap(&mut self.port.input, input);
        swap(&mut self.port.reply.product, out);
        self.port.suspend().await;
        swap(&mut self.port.input, input);
        swap(&mut self.port.reply.product, out);
    }
}

enum Findings {
    Before {
        equilibrated: Option<Box<(Problem, Metric)>>,
        start: Start,
    },
    /// Why there is no minimiser.
    After(Option<String>),
}

impl<'a> Products<'a> {
    fn new(port: Port<Exchange>, task: &'a Task) -> Self {
        let model = task.problem.linear_model().expect("only a linear model is surveyed");
        Self { port, model, threads: task.options.thread_limit() }
    }
}

async fn before(port: Port<Exchange>, task: Task, start: Vec<f64>) -> Result<Findings> {
    let products = &mut Products::new(port, &task);
    let estimated = if needs_columns(&task) { columns::estimate(products).await? } else { None };
    let equilibrated = task.equilibrated(estimated.as_deref().or(task.problem.sensitivities()))?;
    let metric = equilibrated.as_ref().map_or(&Metric::EUCLIDEAN, |(_, metric)| metric);
    let start = match products.model.has_counts() {
        true => {
            start::find(products, task.problem.prox(), (metric, task.equilibrates()), start).await?
        }
        false => Start::Given(start),
    };
    let equilibrated = equilibrated.filter(|_| estimated.is_some()).map(Box::new);
    Ok(Findings::Before { equilibrated, start })
}

async fn after(
    port: Port<Exchange>,
    (task, metric): (Task, Metric),
    (x, report): (Vec<f64>, Report),
) -> Result<Findings> {
    let Some(prox) = task.problem.prox() else { return Ok(Findings::After(None)) };
    let products = &mut Products::new(port, &task);
    separation::find(products, (prox, &metric), (&x, &report)).await.map(Findings::After)
}

fn may_be_separable(task: &Task) -> bool {
    task.asked.is_some() && separation::is_possible(&task.problem)
}

fn needs_columns(task: &Task) -> bool {
    task.equilibrates() && task.problem.has_operator() && task.problem.may_equilibrate()
}

/// The driver holds the clock, the limits and the result from the first. It is replaced if the units change.
pub(super) struct Surveyed {
    driver: Driver,
    task: Task,
    survey: Option<Coroutine<Exchange, Result<Findings>>>,
    is_waiting: bool,
    /// Why there is no start.
    obstacle: Option<String>,
    /// The ending that a survey is looking into.
    ending: Option<(Status, Cause)>,
}

impl Exchange {
    fn new() -> Result<Self> {
        Ok(Self { asked: None, input: Vec::new(), reply: Answer::new(0, 0)? })
    }
}

impl Surveyed {
    pub(super) fn is_needed(task: &Task) -> bool {
        needs_columns(task)
            || may_be_separable(task)
            || task.problem.linear_model().is_some_and(LinearModel::has_counts)
    }

    pub(super) fn new(driver: Driver, task: Task, start: &[f64]) -> Result<Self> {
        let (copy, start) = (task.clone(), memory::copied(start)?);
        let survey = Some(Coroutine::new(Exchange::new()?, |port| before(port, copy, start)));
        Ok(Self { driver, task, survey, is_waiting: false, obstacle: None, ending: None })
    }

    fn take(&mut self, findings: Findings) -> Result<()> {
        match findings {
            Findings::Before { start: Start::Nowhere(obstacle), .. } => {
                self.obstacle = Some(obstacle)
            }
            Findings::Before { start: Start::Given(_), equilibrated: None } => {}
            Findings::Before { start: Start::At(start), equilibrated: None } => {
                self.driver.move_start(&start);
            }
            Findings::Before { start: Start::Given(start) | Start::At(start), equilibrated } => {
                let equilibrated = equilibrated.map(|both| *both);
                self.driver.give_way_to(choice::driver(&self.task, equilibrated, &start)?);
            }
            Findings::After(evidence) => {
                let unbounded = evidence.map(|text| (Status::Unbounded, Cause::Text(text)));
                if let Some((status, cause)) = unbounded.or(self.ending.take()) {
                    self.driver.end(status, cause);
                }
            }
        }
        Ok(())
    }

    fn advance_driver(&mut self) -> Result<()> {
        self.driver.advance()?;
        let is_own_ending = matches!(
            self.driver.run().status(),
            Status::Converged | Status::RoundingLimit | Status::Stalled
        );
        if !(is_own_ending && may_be_separable(&self.task)) {
            return Ok(());
        }
        let (x, report) = (memory::copied(self.driver.point())?, self.driver.report());
        if report.measure != Measure::CertifiedGap {
            let setting = (self.task.clone(), self.driver.metric().clone());
            self.survey =
                Some(Coroutine::new(Exchange::new()?, |port| after(port, setting, (x, report))));
            self.ending = Some(self.driver.postpone_ending());
        }
        Ok(())
    }
}

impl Engine for Surveyed {
    fn run(&self) -> &Run {
        self.driver.run()
    }

    fn journal(&self) -> &Journal {
        self.driver.journal()
    }

    fn journal_mut(&mut self) -> &mut Journal {
        self.driver.journal_mut()
    }

    fn is_waiting(&self) -> bool {
        self.is_waiting || self.driver.is_waiting()
    }

    fn pending(&mut self) -> Option<(Request<'_>, &mut Answer)> {
        let Some(survey) = &mut self.survey else { return self.driver.pending() };
        let Exchange { asked, input, reply } = &mut **survey;
        let question = (asked.filter(|_| self.is_waiting)?, &input[..], 0.0);
        let effort = Effort::to_accuracy(0.0);
        Some((self.driver.run().request(self.driver.journal(), question, effort), reply))
    }

    fn advance(&mut self) -> Result<()> {
        if let Some(obstacle) = &self.obstacle {
            self.driver.end(Status::NotFinite, Cause::Text(obstacle.clone()));
            return Ok(());
        }
        let Some(survey) = &mut self.survey else { return self.advance_driver() };
        if let Some(status) = self.driver.run().spent_limit(0.0) {
            self.driver.end(status, Cause::Plain);
        } else if survey.asked.is_some() {
            // Whatever the caller leaves unwritten shows as not finite.
            survey.reply.reset();
            survey.reply.product.fill(f64::NAN);
            self.is_waiting = true;
        } else if let Some(findings) = survey.resume() {
            self.survey = None;
            self.take(findings?)?;
        }
        Ok(())
    }

    fn tell(&mut self) -> Result<()> {
        let Some(survey) = &mut self.survey else { return self.driver.tell() };
        caller::check(&survey.reply)?;
        (survey.asked, self.is_waiting) = (None, false);
        Ok(())
    }

    fn interrupt(&mut self, status: Status, reason: Option<&str>) {
        self.is_waiting = false;
        self.driver.interrupt(status, reason);
    }

    fn set_limit(&mut self, name: &str, value: f64) -> Result<()> {
        // It was reached under the old limits.
        self.ending = None;
        self.driver.set_limit(name, value)
    }

    fn resume(&mut self) {
        self.driver.resume();
    }

    fn point(&self) -> &[f64] {
        self.driver.point()
    }

    fn gradient(&self) -> Option<&[f64]> {
        self.driver.gradient()
    }

    fn report(&self) -> Report {
        self.driver.report()
    }
}
