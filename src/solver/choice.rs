//! Which method, and which kind of solve, serves a problem and its options.

use super::calibrated::Calibrated;
use crate::engine::Engine;
use crate::options::{Control, MethodName};
use crate::validate::{self, FINITE};
use crate::{Error, Method, Options, Problem, Result, certified, local};

/// With no method, it checks the problem's oracle.
pub(super) fn engine(
    asked: Option<Method>,
    problem: &Problem,
    options: &Options,
    start: &[f64],
) -> Result<Box<dyn Engine>> {
    validate::length("x", start.len(), problem.dimension())?;
    FINITE.check_all("x", start)?;
    let method = asked.map(|method| choose(method, problem, options));
    check_fit(method, problem, options)?;
    if problem.is_function() && method == Some(Method::Lbfgs) {
        return Ok(Box::new(local::Driver::new(problem, options, start)?));
    }
    let driver = certified::Driver::new((asked, method), problem, options, start)?;
    if problem.is_function() && method.is_some() {
        return Ok(Box::new(Calibrated::new(driver, options)?));
    }
    Ok(Box::new(driver))
}

/// Replaces `Method::Auto` by the method that the options name, or that suits the problem.
fn choose(method: Method, problem: &Problem, options: &Options) -> Method {
    // A caller's prox may be tunable, except beside a function, where it is said to be exact.
    let is_exact = problem.prox().map_or(problem.is_function(), |prox| prox.is_exact());
    match options.method {
        _ if method != Method::Auto => method,
        MethodName::Lbfgs => Method::Lbfgs,
        MethodName::Fgm => Method::Fgm,
        MethodName::Gm => Method::Gm,
        MethodName::Afb => Method::Afb,
        MethodName::ProxLinear => Method::ProxLinear,
        MethodName::Auto if problem.composite_form().is_some() => Method::ProxLinear,
        MethodName::Auto if !is_exact => Method::Afb,
        MethodName::Auto
            if problem.is_stochastic()
                || problem.properties().prefers_fgm
                || !options.leaves_accuracy_free() =>
        {
            Method::Fgm
        }
        MethodName::Auto => Method::Lbfgs,
    }
}

fn check_fit(method: Option<Method>, problem: &Problem, options: &Options) -> Result<()> {
    let (least, most) = (options.min_accuracy, options.max_accuracy);
    if least > most {
        return Err(Error::invalid(format!(
            "min_accuracy must be at most max_accuracy = {most:?}, but is {least:?}"
        )));
    }
    let is_tunable = problem.prox().is_some_and(|prox| !prox.is_exact());
    let refusal = if is_tunable
        && method.is_some_and(|method| {
            method != Method::Afb
                && (method == Method::ProxLinear) == problem.composite_form().is_some()
        }) {
        "problem has a tunable prox, so only accelerated forward-backward (AFB) solves it"
    } else if problem.is_function() && options.control == Control::Work {
        "control must be accuracy for a function, which takes a tolerance, but is work"
    } else if problem.is_function()
        && method == Some(Method::Lbfgs)
        && !options.leaves_accuracy_free()
    {
        "policy must be auto for L-BFGS on a function: the others need the method fgm or gm"
    } else {
        return Ok(());
    };
    Err(Error::invalid(refusal))
}
