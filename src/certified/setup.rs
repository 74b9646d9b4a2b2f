//! Putting a solve together from a problem, a method and options.

use super::ending::tolerance::DefaultTest;
use crate::certified::method::{self, Machine, Settings};
use crate::certified::policy::Policy;
use crate::linalg::{Metric, norm};
use crate::options::{Control, MethodName, PolicyName, ReturnPoint};
use crate::validate::{self, FINITE};
use crate::{Error, Method, Options, Problem, Result};

/// L-BFGS keeps more than 10 pairs while they take no more numbers than this.
const PAIR_STORAGE: usize = 1 << 20;

/// What a driver is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Solve {
        /// Whether the last iterate is worth a request of its own at the iteration limit.
        evaluates_last: bool,
        /// Whether a solve that is cut short returns that iterate, and not the best point.
        returns_last: bool,
    },
    Check,
}

impl Purpose {
    pub(super) fn new(method: Option<Method>, problem: &Problem, options: &Options) -> Self {
        method.map_or(Self::Check, |_| Self::Solve {
            evaluates_last: !problem.is_stochastic()
                && problem.composite_form().is_none()
                && !problem.has_own_tolerance(),
            returns_last: options.return_point == ReturnPoint::Last || problem.is_stochastic(),
        })
    }

    pub(super) fn evaluates_last(self) -> bool {
        matches!(self, Self::Solve { evaluates_last: true, .. })
    }

    pub(super) fn returns_last(self) -> bool {
        matches!(self, Self::Solve { returns_last: true, .. })
    }
}

/// More pairs save oracle calls and cost time, which pays for an oracle of the caller's.
fn pairs_for(problem: &Problem) -> usize {
    let most = if problem.is_built_in() { 10 } else { 30 };
    (PAIR_STORAGE / (2 * problem.dimension())).clamp(10, most)
}

fn leaves_accuracy_free(options: &Options) -> bool {
    options.policy == PolicyName::Auto && options.control == Control::Accuracy
}

/// Replaces `Method::Auto` by the method that the options name, or that suits the problem.
pub(super) fn choose(method: Method, problem: &Problem, options: &Options) -> Method {
    let is_exact = problem.prox().is_some_and(|prox| prox.is_exact());
    match options.method {
        _ if method != Method::Auto => method,
        MethodName::Lbfgs => Method::Lbfgs,
        MethodName::Fgm => Method::Fgm,
        MethodName::Gm => Method::Gm,
        MethodName::Afb => Method::Afb,
        MethodName::ProxLinear => Method::ProxLinear,
        MethodName::Auto if problem.composite_form().is_some() => Method::ProxLinear,
        // A caller's prox may be tunable, except beside a function, where it is said to be exact.
        MethodName::Auto
            if !is_exact && (problem.prox().is_some() || !problem.has_own_tolerance()) =>
        {
            Method::Afb
        }
        MethodName::Auto
            if problem.is_stochastic()
                || problem.properties().prefers_fgm
                || !leaves_accuracy_free(options) =>
        {
            Method::Fgm
        }
        MethodName::Auto => Method::Lbfgs,
    }
}

pub(super) fn settings(
    problem: &Problem,
    options: &Options,
    metric: &Metric,
    start: &[f64],
) -> Result<Settings> {
    validate::length("x", start.len(), problem.dimension())?;
    FINITE.check_all("x", start)?;
    let (properties, is_random) = (problem.properties(), problem.is_stochastic());
    let is_loose = properties.lipschitz_is_loose && options.lipschitz.is_none();
    let line_search = options.line_search.unwrap_or(is_loose);
    let may_calibrate = line_search && options.step_growth.is_none();
    let is_rough = properties.lipschitz_is_rough && options.lipschitz.is_none();
    let stays_rough = is_rough && may_calibrate && options.policy == PolicyName::Auto;
    let lipschitz = match options.lipschitz {
        None if is_rough && !stays_rough => problem.sharp_lipschitz()?,
        given => given.unwrap_or(properties.lipschitz),
    };
    if is_random && line_search {
        return Err(Error::invalid("line_search must be off for a stochastic problem, but is on"));
    }
    if !line_search && lipschitz == 0.0 && problem.composite_form().is_some() {
        return Err(Error::invalid(
            "line_search must be on, or lipschitz set, where jacobian_lipschitz is unknown",
        ));
    }
    let is_guess = lipschitz == 0.0 || (metric.units().is_some() && options.lipschitz.is_none());
    // No unit is above 1, so a fixed step stays safe. A line search starts from a guess at the new `L`.
    let shrinkage = metric.smallest_unit().powi(2);
    Ok(Settings {
        dimension: problem.dimension(),
        lipschitz: if is_guess && line_search { lipschitz * shrinkage } else { lipschitz },
        calibrates: (is_guess || stays_rough) && may_calibrate,
        mu: properties.mu * shrinkage,
        line_search,
        step_growth: options.step_growth,
        foresees: problem.is_linear_model() && options.step_growth.is_none(),
        restart: options.restart && !is_random,
        composite: problem.composite_form(),
        has_own_tolerance: problem.has_own_tolerance(),
        chooses_accuracy: leaves_accuracy_free(options),
        max_inner_work: options.max_inner_work,
        memory: options.memory.map_or(pairs_for(problem), |pairs| pairs as usize),
    })
}

/// The method, or with none the check of the problem's oracle.
pub(super) fn machine(
    method: Option<Method>,
    problem: &Problem,
    settings: Settings,
    metric: &Metric,
) -> Result<Machine> {
    let Some(method) = method else {
        if problem.is_stochastic() {
            return Err(Error::invalid("problem is stochastic, so its answers cannot be checked"));
        }
        return method::checker(settings, problem.prox().is_none());
    };
    if method == Method::Lbfgs && problem.is_stochastic() {
        return Err(Error::invalid(
            "problem is stochastic, so L-BFGS cannot solve it: use FGM or GM",
        ));
    }
    let machine = method::machine(method, settings, problem.prox(), metric)?;
    if method != Method::Afb && problem.prox().is_some_and(|prox| !prox.is_exact()) {
        return Err(Error::invalid(
            "problem has a tunable prox, so only accelerated forward-backward (AFB) solves it",
        ));
    }
    Ok(machine)
}

/// The test of convergence where no tolerance is set.
pub(super) fn default_test(method: Option<Method>, problem: &Problem) -> DefaultTest {
    match method {
        _ if problem.has_operator() => DefaultTest::Operator,
        _ if problem.is_linear_model() => DefaultTest::Relative,
        _ if !problem.has_own_tolerance() => DefaultTest::AbsoluteAndRelative,
        Some(Method::Lbfgs) => DefaultTest::Estimate,
        Some(_) | None => DefaultTest::Relative,
    }
}

/// About how large the objective is, or 0 if nothing says.
pub(super) fn magnitude(problem: &Problem, start: &[f64]) -> f64 {
    let properties = problem.properties();
    let of_start = properties.lipschitz * norm(start).powi(2);
    [properties.magnitude, of_start].into_iter().find(|size| size.is_normal()).unwrap_or(0.0)
}

pub(super) fn policy(
    method: Option<Method>,
    problem: &Problem,
    options: &Options,
    settings: &Settings,
) -> Result<Policy> {
    if problem.has_own_tolerance() && options.control == Control::Work {
        return Err(Error::invalid(
            "control must be accuracy for a function, which takes a tolerance, but is work",
        ));
    }
    if problem.has_own_tolerance() && method == Some(Method::Lbfgs) && !settings.chooses_accuracy {
        return Err(Error::invalid(
            "policy must be auto for L-BFGS on a function: the others need the method fgm or gm",
        ));
    }
    Policy::new(options, method.unwrap_or(Method::Fgm), settings, &problem.properties())
}
