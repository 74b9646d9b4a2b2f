//! The paper's methods on a function. A layer between their driver and the caller turns each accuracy into
//! tolerances, and the answers to those into one with an estimated accuracy.

use crate::accuracy::{DeltaOracle, Function, Sample};
use crate::certified::{Cause, Driver};
use crate::coroutine::{Coroutine, Port};
use crate::engine::journal::Journal;
use crate::engine::run::Run;
use crate::engine::{Engine, caller};
use crate::local::SPOILT_WARM_START;
use crate::tuning::STRIKES;
use crate::{Answer, Effort, Options, Report, Request, RequestKind, Result, Status, memory};

/// A confirmation holds for so many steps.
const CONFIRMED_STEPS: u64 = 5;
/// The inner solver has a floor once so many answers in a row have been far rougher than asked.
const MAX_MISSES: u32 = 200;

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Evaluate { delta: f64, confirms: bool },
    Revisit,
}

/// What passes between the layer and its oracle.
struct Exchange {
    task: Task,
    point: Vec<f64>,
    /// That of the request to the caller. `None` once the task is done, and `answer` is its result.
    tolerance: Option<f64>,
    answer: Answer,
    is_missed: bool,
    cost_exponent: f64,
}

impl Function for Port<Exchange> {
    async fn ask(&mut self, _: &[f64], tolerance: f64, out: &mut Sample) {
        self.tolerance = Some(tolerance);
        self.answer.clear_for(RequestKind::Gradient);
        self.suspend().await;
        out.keep(&mut self.answer, tolerance);
    }
}

async fn serve(mut oracle: DeltaOracle, mut point: Vec<f64>, mut port: Port<Exchange>) {
    loop {
        point.copy_from_slice(&port.point);
        match port.task {
            Task::Evaluate { delta, confirms } => {
                port.is_missed = !oracle.evaluate(&mut port, &point, (delta, confirms)).await;
            }
            Task::Revisit => oracle.revisit(&mut port, &point).await,
        }
        oracle.write(&mut port.answer);
        (port.tolerance, port.cost_exponent) = (None, oracle.cost_exponent());
        port.suspend().await;
    }
}

pub(super) struct Calibrated {
    driver: Driver,
    oracle: Coroutine<Exchange, ()>,
    /// Whether the caller has been handed the oracle's request.
    is_asking: bool,
    max_inner_work: f64,
    /// From this iteration on, convergence must be confirmed, and whether the next answer is to do that.
    doubts_from: u64,
    confirms: bool,
    misses: u32,
    /// Whether any answer has been finite, and how often the best point's has not been since the last.
    has_answer: bool,
    failures_at_best: u32,
    /// It waits for the last call, which is at the point returned.
    ending: Option<(Status, Cause)>,
}

impl Calibrated {
    pub(super) fn new(mut driver: Driver, options: &Options) -> Result<Self> {
        let d = driver.point().len();
        let oracle = DeltaOracle::new(d, (options.min_accuracy, options.max_accuracy))?;
        let exchange = Exchange {
            task: Task::Revisit,
            point: memory::zeros(d)?,
            tolerance: None,
            answer: Answer::new(d, 0)?,
            is_missed: false,
            cost_exponent: 0.0,
        };
        let point = memory::zeros(d)?;
        driver.expect_estimates();
        Ok(Self {
            driver,
            oracle: Coroutine::new(exchange, move |port| serve(oracle, point, port)),
            is_asking: false,
            max_inner_work: options.max_inner_work,
            doubts_from: 0,
            confirms: false,
            misses: 0,
            has_answer: false,
            failures_at_best: 0,
            ending: None,
        })
    }

    /// Hands the oracle's request to the caller, as far as the limits allow.
    fn pass_on(&mut self) {
        let limit = self.run().spent_limit(self.journal().counts().inner_work);
        match limit {
            Some(status) => self.interrupt(status, None),
            None => self.is_asking = true,
        }
    }

    fn take_up_request(&mut self) {
        let Some((request, _)) = self.driver.pending() else { return };
        if request.kind == RequestKind::Gradient {
            self.oracle.point.copy_from_slice(request.point);
            let confirms = std::mem::take(&mut self.confirms);
            self.oracle.task = Task::Evaluate { delta: request.effort.accuracy, confirms };
            self.oracle.resume();
        }
    }

    /// Gives the driver the oracle's answer, with the work of its last call.
    fn hand_over(&mut self, work: f64) -> Result<()> {
        let is_finite =
            self.oracle.answer.value.is_finite() && self.oracle.answer.vector.is_finite();
        let is_at_best = self.oracle.point == self.driver.point();
        self.has_answer |= is_finite;
        self.failures_at_best =
            if is_finite { 0 } else { self.failures_at_best + u32::from(is_at_best) };
        self.misses = if self.oracle.is_missed { self.misses + 1 } else { 0 };
        let (Some((_, answer)), given) = (self.driver.pending(), &self.oracle.answer) else {
            return Ok(());
        };
        answer.vector.copy_from_slice(&given.vector);
        (answer.value, answer.accuracy, answer.work) = (given.value, given.accuracy, work);
        (answer.slope_noise, answer.precision) = (given.slope_noise, given.precision);
        self.driver.tell_estimate(Some(self.oracle.cost_exponent))?;
        if self.failures_at_best >= STRIKES {
            let cause = if self.has_answer {
                Cause::Text(SPOILT_WARM_START.into())
            } else {
                Cause::NotFinite
            };
            self.driver.end(Status::NotFinite, cause);
            self.failures_at_best = 0;
        }
        Ok(())
    }

    /// Has an ending of the driver's own confirmed, and followed by a call at its point.
    fn review(&mut self) {
        if self.driver.looks_unbounded() {
            self.driver.end(Status::Unbounded, Cause::Plain);
        }
        let (status, iterations) = (self.run().status(), self.journal().counts().iterations);
        let may_step = !self.run().is_out_of_iterations(iterations);
        if status == Status::Converged && may_step && iterations >= self.doubts_from {
            (self.doubts_from, self.confirms) = (iterations + CONFIRMED_STEPS + 1, true);
            self.driver.reopen();
        } else if status != Status::Running
            && !status.is_interruption()
            && self.oracle.point != self.driver.point()
        {
            self.ending = Some(self.driver.postpone_ending());
            self.oracle.point.copy_from_slice(self.driver.point());
            self.oracle.task = Task::Revisit;
            self.oracle.resume();
        }
    }
}

impl Engine for Calibrated {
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
        if self.oracle.tolerance.is_some() { self.is_asking } else { self.driver.is_waiting() }
    }

    fn pending(&mut self) -> Option<(Request<'_>, &mut Answer)> {
        let Some(tolerance) = self.oracle.tolerance else { return self.driver.pending() };
        let request = |point| {
            self.driver.run().request(
                self.driver.journal(),
                (RequestKind::Gradient, point, 0.0),
                Effort::to_accuracy(tolerance).with_max_work(self.max_inner_work),
            )
        };
        let Exchange { point, answer, .. } = &mut *self.oracle;
        self.is_asking.then(|| (request(point), answer))
    }

    fn advance(&mut self) -> Result<()> {
        if self.oracle.tolerance.is_none() {
            let iterations = self.journal().counts().iterations;
            self.driver.advance()?;
            if self.misses >= MAX_MISSES {
                self.driver.note_floor();
            }
            if self.journal().counts().iterations > iterations || !self.run().is_running() {
                self.review();
            }
            self.take_up_request();
        } else if self.ending.is_none() && !self.driver.is_waiting() {
            // An interruption has withdrawn the driver's request, which it now makes again.
            self.driver.advance()?;
        } else {
            self.pass_on();
        }
        Ok(())
    }

    fn tell(&mut self) -> Result<()> {
        if self.oracle.tolerance.is_none() {
            return self.driver.tell_estimate(None);
        }
        caller::check(&self.oracle.answer)?;
        let work = self.oracle.answer.work;
        self.is_asking = false;
        self.oracle.resume();
        if self.oracle.tolerance.is_none() && self.ending.is_none() {
            self.hand_over(work)?;
            self.review();
            return Ok(());
        }
        self.journal_mut().count_call();
        self.journal_mut().count_work(work);
        if let Some((status, cause)) = self.ending.take() {
            self.driver.end(status, cause);
        }
        Ok(())
    }

    fn interrupt(&mut self, status: Status, reason: Option<&str>) {
        self.is_asking = false;
        self.driver.interrupt(status, reason);
    }

    fn set_limit(&mut self, name: &str, value: f64) -> Result<()> {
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
