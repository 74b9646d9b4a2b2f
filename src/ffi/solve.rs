//! Solving in one call.

use super::attended::Attended;
use super::boundary::guard;
use super::pointers::{self, StructOut};
use super::{tom_error, tom_options, tom_problem, tom_report};
use crate::{Error, Method, Result, Slice};

/// Runs a solver to its end, and writes the report. `x` is only read.
unsafe fn run(
    method: Option<Method>,
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *const f64,
    report: StructOut<tom_report>,
) -> Result<Attended> {
    // SAFETY: the header's contract.
    let problem = unsafe { pointers::handle("problem", problem)? };
    let lacks_oracle = problem.has_own_oracle && problem.smooth_callback.function.is_none();
    if lacks_oracle
        || (problem.problem.prox().is_none() && problem.prox_callback.function.is_none())
    {
        return Err(Error::invalid(
            "problem has a NULL oracle: give it a callback, or answer through a tom_solver",
        ));
    }
    // SAFETY: the header's contract.
    let mut attended = unsafe { Attended::new(method, problem, options, d, x)? };
    attended.run(Slice::UNLIMITED)?;
    report.write(tom_report::from(&attended.solver.report()));
    Ok(attended)
}

unsafe fn solve(
    method: Method,
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *mut f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract. `x` is borrowed only once the callbacks are done.
    guard(|| unsafe {
        let attended =
            run(Some(method), problem, options, d, x, StructOut::optional("report", report)?)?;
        pointers::array_mut("x", x, d)?.copy_from_slice(attended.solver.point());
        Ok(())
    })
}

/// Minimises by the fast gradient method: a tunable gradient and an exact prox.
///
/// `x` has the problem's d numbers: the start on entry, projected if infeasible, and the solution
/// on return. `options` may be NULL for the defaults. However the solve ends, even at a limit or by
/// a callback's failure, the call returns TOM_OK with the best point so far. `report` may be NULL,
/// but then you cannot see the status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_fgm_solve(
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *mut f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { solve(Method::Fgm, problem, options, d, x, report) }
}

/// Minimises by the gradient method with an averaged iterate: slower than tom_fgm_solve, whose
/// arguments it shares, but errors do not accumulate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_gm_solve(
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *mut f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { solve(Method::Gm, problem, options, d, x, report) }
}

/// Minimises by accelerated forward-backward (AFB), whose prox may be tunable. f must be defined
/// outside the feasible set too. The arguments are those of tom_fgm_solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_afb_solve(
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *mut f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { solve(Method::Afb, problem, options, d, x, report) }
}

/// Finds a stationary point of a tom_problem_composite by the prox-linear method. The problem need
/// not be convex, so no gap is certified. The arguments are those of tom_fgm_solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_prox_linear_solve(
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *mut f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { solve(Method::ProxLinear, problem, options, d, x, report) }
}

/// Tests your oracle and prox against their own claims, by a few hundred requests at feasible points
/// around the d numbers `x`. report->status is TOM_STATUS_CHECK_PASSED or the fault found, and
/// report->message the evidence. A fault is a counterexample; a pass proves nothing about other
/// points. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_problem_check(
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *const f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        run(None, problem, options, d, x, StructOut::required("report", report)?).map(drop)
    })
}
