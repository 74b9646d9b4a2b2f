//! The ask/tell form of everything that needs the user's functions. The forms with closures are
//! loops over it.

use super::allocation::Allocation;
use super::budget::{AccuracyBudget, Report, WorkBudget};
use super::cost::{CostShape, CustomCost};
use super::custom::{Control, CustomRule, CustomSchedule};
use super::host::{Exchange, Function, Host, not_a_number};
use super::online::{Next, Online, Step};
use super::steps::Steps;
use crate::coroutine::Coroutine;
use crate::{Error, ErrorKind, Result, validate};

/// A computation that asks for values of your functions instead of calling them.
///
/// [`Self::ask`] and [`Self::tell`] in turn until there is no question, then take [`Self::result`].
/// A finished schedule goes on as an [`Online`] one through [`Self::next_log`].
pub struct Query {
    running: Option<Coroutine<Exchange, Result<Output>>>,
    solved: Option<(Solution, Report)>,
    /// The online step last started: whether it is to be taken, and its value once that is known.
    step: Option<(Option<Step>, Option<f64>)>,
}

enum Solution {
    Schedule(Online),
    Allocation(Vec<f64>),
}

enum Output {
    Solved(Box<Solution>, Report),
    Step(f64),
}

/// A batch of points at which one function is wanted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Question<'a> {
    /// Which function.
    pub function: Function,
    /// Its arguments.
    pub points: &'a [f64],
    /// The step `k` of each point, which matters only to an allocation.
    pub steps: &'a [usize],
}

fn out_of_order(message: &str) -> Error {
    Error::new(ErrorKind::OutOfOrder, message)
}

impl Query {
    /// Starts [`offline`](super::offline) for a cost of that shape.
    pub fn offline(steps: Steps, shape: CostShape, budget: AccuracyBudget) -> Result<Self> {
        Self::schedule(steps, shape, Control::Accuracy(budget))
    }

    /// Starts [`work`](super::work()) for a cost of that shape.
    pub fn work(steps: Steps, shape: CostShape, budget: WorkBudget) -> Result<Self> {
        Self::schedule(steps, shape, Control::Work(budget))
    }

    /// Starts [`allocate`](super::allocate).
    pub fn allocation(total: f64, lower: &[f64], upper: &[f64]) -> Result<Self> {
        let allocation = Allocation::new(total, lower, upper)?;
        Self::start(Coroutine::new(Exchange::default(), |mut host: Host| async move {
            let (points, report) = allocation.solve(&mut host).await?;
            Ok(Output::Solved(Box::new(Solution::Allocation(points)), report))
        }))
    }

    fn schedule(steps: Steps, shape: CostShape, control: Control) -> Result<Self> {
        let schedule = CustomSchedule::new(steps, shape, control)?;
        Self::start(Coroutine::new(Exchange::default(), |mut host: Host| async move {
            let (online, report) = schedule.solve(&mut host).await?;
            Ok(Output::Solved(Box::new(Solution::Schedule(online)), report))
        }))
    }

    fn start(body: Coroutine<Exchange, Result<Output>>) -> Result<Self> {
        let mut query = Self { running: Some(body), solved: None, step: None };
        query.resume()?;
        Ok(query)
    }

    /// The open question, or `None` when the computation has ended. Asking changes nothing.
    pub fn ask(&self) -> Option<Question<'_>> {
        let Exchange { function, steps, points, .. } = self.running.as_deref()?;
        Some(Question { function: *function, points, steps })
    }

    /// Answers the open question, with one value for each point. Infinities are allowed.
    ///
    /// A wrong length or a NaN is refused and leaves the question open. Any other error, such as a
    /// cost that is not convex, ends the computation.
    pub fn tell(&mut self, answers: &[f64]) -> Result<()> {
        let exchange = self.running.as_mut().ok_or_else(|| out_of_order("no question is open"))?;
        validate::length("answers", answers.len(), exchange.points.len())?;
        exchange.answers.copy_from_slice(answers);
        self.resume()
    }

    /// What the computation last started has found: a value for each step, or the one value of an
    /// online step. The report is always the whole schedule's or allocation's.
    pub fn result(&self) -> Result<(&[f64], Report)> {
        match (&self.solved, &self.step) {
            (Some((_, report)), Some((_, Some(value)))) => {
                Ok((std::slice::from_ref(value), *report))
            }
            (Some((Solution::Schedule(online), report)), None) => Ok((online.reference(), *report)),
            (Some((Solution::Allocation(points), report)), None) => Ok((points, *report)),
            _ if self.running.is_some() => Err(out_of_order("no result yet: a question is open")),
            _ => Err(out_of_order("no result: the computation ended with an error")),
        }
    }

    /// Starts [`Online::next_log`] on a finished schedule. The step is taken once its questions are
    /// answered; starting another before that abandons it.
    pub fn next_log(&mut self, log_a: f64, b: f64) -> Result<()> {
        self.start_step(Step::from_log(log_a, b)?, true)
    }

    /// Starts [`Online::peek_log`] on a finished schedule.
    pub fn peek_log(&mut self, log_a: f64, b: f64) -> Result<()> {
        self.start_step(Step::from_log(log_a, b)?, false)
    }

    fn start_step(&mut self, step: Step, take: bool) -> Result<()> {
        let Some((Solution::Schedule(online), _)) = &self.solved else {
            return Err(out_of_order("an online step needs a finished schedule"));
        };
        self.step = Some((take.then_some(step), None));
        match online.upcoming(step) {
            Next::Known(value) => {
                self.running = None;
                self.finish_step(value);
                Ok(())
            }
            Next::Custom(rule, level) => {
                self.running = Some(step_body(rule, level, step.b));
                self.resume()
            }
        }
    }

    fn finish_step(&mut self, value: f64) {
        let taken = self.step.replace((None, Some(value)));
        if let (Some((Some(step), _)), Some((Solution::Schedule(online), _))) =
            (taken, &mut self.solved)
        {
            online.advance(step);
        }
    }

    fn resume(&mut self) -> Result<()> {
        let Some(body) = &mut self.running else { return Ok(()) };
        if let Some((step, point, _)) = body.answered().find(|(_, _, answer)| answer.is_nan()) {
            return Err(not_a_number(body.function, step, point));
        }
        let Some(output) = body.resume() else { return Ok(()) };
        self.running = None;
        match output? {
            Output::Solved(solution, report) => self.solved = Some((*solution, report)),
            Output::Step(value) => self.finish_step(value),
        }
        Ok(())
    }

    /// Runs to the end, with `evaluate(function, step, point)` as the host.
    pub(super) fn answer_all(
        &mut self,
        mut evaluate: impl FnMut(Function, usize, f64) -> Result<f64>,
    ) -> Result<()> {
        while let Some(exchange) = self.running.as_deref_mut() {
            for (i, answer) in exchange.answers.iter_mut().enumerate() {
                *answer = evaluate(exchange.function, exchange.steps[i], exchange.points[i])?;
            }
            self.resume()?;
        }
        Ok(())
    }

    pub(super) fn write_result(&self, out: &mut [f64]) -> Result<Report> {
        let (values, report) = self.result()?;
        out.copy_from_slice(values);
        Ok(report)
    }
}

fn step_body(rule: CustomRule, level: f64, b: f64) -> Coroutine<Exchange, Result<Output>> {
    Coroutine::new(Exchange::default(), move |mut host: Host| async move {
        rule.step(&mut host, level, b).await.map(Output::Step)
    })
}

impl CustomCost {
    /// A whole schedule, with this cost as the host.
    pub(super) fn schedule(&self, steps: Steps, control: Control) -> Result<Query> {
        let mut query = Query::schedule(steps, self.shape, control)?;
        query.answer_all(|function, _, point| self.evaluate(function, point))?;
        Ok(query)
    }

    /// The same, as the start of an online schedule.
    pub(super) fn online(&self, steps: Steps, control: Control) -> Result<Online> {
        match self.schedule(steps, control)?.solved {
            Some((Solution::Schedule(online), _)) => Ok(online),
            _ => Err(Error::new(ErrorKind::Internal, "a schedule ended without a result")),
        }
    }

    /// One online step, with this cost as the host.
    pub(super) fn step(&self, rule: CustomRule, level: f64, b: f64) -> Result<f64> {
        let mut query = Query::start(step_body(rule, level, b))?;
        query.answer_all(|function, _, point| self.evaluate(function, point))?;
        let value = query.step.and_then(|(_, value)| value);
        value.ok_or_else(|| Error::new(ErrorKind::Internal, "a step ended without a result"))
    }
}
