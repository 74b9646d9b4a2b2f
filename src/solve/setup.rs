//! Putting a solve together from a problem, a method and options.

use super::built_in::BuiltIn;
use super::certificate::{Certificate, Verdict};
use super::driver::{Driver, Origin, Phase, Plan};
use super::journal::Journal;
use super::restart::GapRestart;
use super::stopping::{Clock, Limits, Watch};
use super::{Measure, Report, Status};
use crate::method::{self, Settings};
use crate::options::{Control, ReturnPoint};
use crate::policy::{Feedback, Policy};
use crate::validate::{self, FINITE};
use crate::{Effort, Error, Method, Options, Problem, Result, memory};

/// A prox with this step is a projection on the domain of `Psi`, up to rounding.
const PROJECTION_STEP: f64 = f64::EPSILON;

fn check_fit(method: Method, problem: &Problem) -> Result<()> {
    let reason = match (method, problem.composite_form()) {
        (Method::ProxLinear, None) => "problem must be composite for the prox-linear method",
        (Method::Gm | Method::Fgm | Method::Afb, Some(_)) => {
            "problem is composite, so only the prox-linear method solves it"
        }
        _ if method != Method::Afb && problem.prox().is_some_and(|prox| !prox.is_exact()) => {
            "problem has a tunable prox, so only accelerated forward-backward (AFB) solves it"
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(reason))
}

fn settings(problem: &Problem, options: &Options) -> Result<Settings> {
    let (constants, is_random) = (problem.constants(), problem.is_stochastic());
    let lipschitz = options.lipschitz.unwrap_or(constants.lipschitz);
    let is_loose = constants.lipschitz_is_loose && options.lipschitz.is_none();
    let line_search = options.line_search.unwrap_or(is_loose);
    if is_random && line_search {
        return Err(Error::invalid("line_search must be off for a stochastic problem, but is on"));
    }
    if !line_search && lipschitz == 0.0 && problem.composite_form().is_some() {
        return Err(Error::invalid(
            "line_search must be on, or lipschitz set, where jacobian_lipschitz is unknown",
        ));
    }
    Ok(Settings {
        dimension: problem.dimension(),
        lipschitz,
        mu: constants.mu,
        line_search,
        step_growth: options.step_growth,
        restart: options.restart && !is_random,
        composite: problem.composite_form(),
    })
}

impl Driver {
    /// With no method, it checks the problem's oracle.
    pub(super) fn new(
        method: Option<Method>,
        problem: &Problem,
        options: &Options,
        start: &[f64],
    ) -> Result<Self> {
        let clock = Clock::started();
        validate::length("x", start.len(), problem.dimension())?;
        FINITE.check_all("x", start)?;
        let settings = settings(problem, options)?;
        let machine = match method {
            Some(method) => {
                check_fit(method, problem).and_then(|()| method::machine(method, settings))?
            }
            None if problem.is_stochastic() => {
                return Err(Error::invalid(
                    "problem is stochastic, so its answers cannot be checked",
                ));
            }
            None => method::checker(settings, problem.prox().is_none())?,
        };
        let first_effort = match options.control {
            Control::Accuracy => Effort::to_accuracy(options.reference_accuracy)
                .with_max_work(options.max_inner_work),
            Control::Work => Effort::for_work(options.reference_work),
        };
        let mut driver = Self {
            machine,
            policy: Policy::new(
                options,
                method.unwrap_or(Method::Fgm),
                &settings,
                &problem.constants(),
            )?,
            built_in: BuiltIn::new(problem, options)?,
            certificate: Certificate::new(problem, start)?,
            journal: Journal::new(options),
            limits: Limits::new(options),
            watch: Watch::new(0),
            gap_restart: (settings.restart && matches!(method, Some(Method::Fgm | Method::Afb)))
                .then(GapRestart::default),
            clock,
            phase: Phase::BetweenSteps,
            plan: Plan { impact: None, effort: first_effort, work_before: 0.0, dearest_call: 0.0 },
            feedback: Feedback {
                iteration: 0,
                gap: f64::INFINITY,
                objective_change: f64::INFINITY,
                last_estimate: f64::NAN,
                tolerance: options.tolerance,
            },
            tally: empty_report(),
            iterate: memory::copied(start)?,
            of_iterate: Verdict::unknown(f64::INFINITY),
            evaluates_last: !problem.is_stochastic() && problem.composite_form().is_none(),
            is_check: method.is_none(),
            returns_last: options.return_point == ReturnPoint::Last || problem.is_stochastic(),
            requested: first_effort,
        };
        driver.make_start_feasible(problem);
        Ok(driver)
    }

    fn make_start_feasible(&mut self, problem: &Problem) {
        if let Some(prox) = problem.prox().filter(|prox| !prox.is_indicator()) {
            return self.start_at_iterate(prox.value(&self.iterate));
        }
        self.machine.point.copy_from_slice(&self.iterate);
        // A set's projection does not depend on the step, and a longer one keeps its dual point finite.
        self.machine.step = if problem.prox().is_some() { 1.0 } else { PROJECTION_STEP };
        self.open(Origin::Start, Effort::to_accuracy(0.0));
        // Done now, so that even a time limit of zero returns a feasible point.
        if problem.prox().is_some() && self.built_in.answer(Origin::Start.kind(), &mut self.machine)
        {
            self.machine.answer.dual.fill(0.0);
            self.accept(Origin::Start);
        }
    }
}

fn empty_report() -> Report {
    Report {
        status: Status::Running,
        message: String::new(),
        objective: f64::NAN,
        gap: f64::INFINITY,
        measure: Measure::None,
        measure_value: f64::INFINITY,
        iterations: 0,
        oracle_calls: 0,
        inner_work: 0.0,
        missed_accuracies: 0,
        restarts: 0,
        polish_steps: 0,
        seconds: 0.0,
    }
}
