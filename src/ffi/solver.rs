//! Ask and tell.

use super::attended::Attended;
use super::boundary::guard;
use super::oracle::signal;
use super::pointers::{self, Exclusive, StructOut};
use super::{
    TOM_FAILED, TOM_STOP, tom_answer, tom_error, tom_iteration, tom_method, tom_options,
    tom_problem, tom_report, tom_request, tom_signal,
};
use crate::validate::POSITIVE_OR_INFINITE;
use crate::{Error, Method, Result, Slice};
use libc::c_char;
use std::ffi::CString;

/// A solve under way. It answers what is built in or has a callback, and asks you for the rest, so
/// your oracle can live in any language or on any machine. Its iterates are those of the one-call
/// form, bit for bit. A call on it from one of its own callbacks is TOM_ERROR_OUT_OF_ORDER.
pub struct tom_solver(Exclusive<Inner>);

pub(super) struct Inner {
    pub(super) attended: Attended,
    /// What tom_solver_take_log last returned.
    log: CString,
}

/// Runs `body` on a solver that no other call is using.
pub(super) unsafe fn with_solver(
    solver: *const tom_solver,
    body: impl FnOnce(&mut Inner) -> Result<()>,
) -> tom_error {
    // SAFETY: the header's contract. The reference is shared, so a callback that comes back is sound.
    guard(|| unsafe { pointers::handle("solver", solver)? }.0.with("solver", body))
}

pub(super) fn record<T>(history: &[T], index: usize) -> Result<&T> {
    let (length, advice) =
        (history.len(), if history.is_empty() { " (is the option history on?)" } else { "" });
    history.get(index).ok_or_else(|| {
        Error::invalid(format!("index must be below {length}, but is {index}{advice}"))
    })
}

unsafe fn create(
    method: Option<Method>,
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *const f64,
    out: *mut *mut tom_solver,
) -> Result<()> {
    // SAFETY: the header's contract.
    unsafe {
        pointers::create(out, || {
            let attended =
                Attended::new(method, pointers::handle("problem", problem)?, options, d, x)?;
            Ok(tom_solver(Exclusive::new(Inner { attended, log: CString::default() })))
        })
    }
}

/// A solver that starts at the problem's d numbers `x`, projected if infeasible. `options` may be
/// NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_new(
    method: tom_method,
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *const f64,
    out: *mut *mut tom_solver,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { create(Some(Method::try_from(method)?), problem, options, d, x, out) })
}

/// A solver that solves nothing, but makes the requests of tom_problem_check and reports as it does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_new_checker(
    problem: *const tom_problem,
    options: *const tom_options,
    d: usize,
    x: *const f64,
    out: *mut *mut tom_solver,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { create(None, problem, options, d, x, out) })
}

/// Runs until it needs an answer from you, or until the solve ends with TOM_REQUEST_FINISHED.
/// Asking again before tom_solver_tell or tom_solver_stop is TOM_ERROR_OUT_OF_ORDER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_ask(
    solver: *mut tom_solver,
    request: *mut tom_request,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { tom_solver_run(solver, u64::MAX, f64::INFINITY, request) }
}

/// tom_solver_ask, but it also returns, with TOM_REQUEST_PAUSED, after `iterations` >= 1 more outer
/// iterations or `seconds` > 0, which may be INFINITY. It pauses between oracle calls only.
/// Slicing changes no iterate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_run(
    solver: *mut tom_solver,
    iterations: u64,
    seconds: f64,
    request: *mut tom_request,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let request = StructOut::required("request", request)?;
            if iterations == 0 {
                return Err(Error::invalid("iterations must be at least 1, but is 0"));
            }
            let slice =
                Slice { iterations, seconds: POSITIVE_OR_INFINITE.check("seconds", seconds)? };
            inner.attended.run(slice).map(|next| request.write(next))
        })
    }
}

/// Answers the open request. Without one it is TOM_ERROR_OUT_OF_ORDER. After any refusal the
/// request stays open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_tell(
    solver: *mut tom_solver,
    answer: *const tom_answer,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let given = pointers::read_struct("answer", answer)?;
            if let Some((request, answer)) = inner.attended.solver.pending() {
                given.copy_to(request.kind, answer)?;
            }
            inner.attended.solver.tell()
        })
    }
}

/// Ends a running solve, and withdraws any open request. `reason` is TOM_STOP or TOM_FAILED. A
/// solve that has ended keeps its status. With ranks, go on asking until the solve has ended: the others
/// learn of the stop by a sum. Only TOM_FAILED in place of a sum ends it at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_stop(solver: *mut tom_solver, reason: tom_signal) -> tom_error {
    let stop = |inner: &mut Inner| {
        if reason != TOM_STOP && reason != TOM_FAILED {
            return Err(Error::invalid(format!(
                "reason must be TOM_STOP or TOM_FAILED, but is {reason}"
            )));
        }
        inner.attended.solver.stop(signal(reason));
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { with_solver(solver, stop) }
}

/// Changes the option "tolerance", "relative_tolerance", "gradient_tolerance", "constraint_tolerance",
/// "max_iterations", "max_work", "time_limit" or "patience". Limits count from the very start, but
/// "time_limit" starts again when a solve is loaded from a checkpoint. After the solve has ended, call
/// tom_solver_resume too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_set_limit(
    solver: *mut tom_solver,
    name: *const c_char,
    value: f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            inner.attended.solver.set_limit(pointers::text("name", name)?, value)
        })
    }
}

/// Lets an ended solve go on from where it was, with its momentum and warm starts. A request that
/// was withdrawn is made again. It does nothing to a running solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_resume(solver: *mut tom_solver) -> tom_error {
    let resume = |inner: &mut Inner| {
        inner.attended.solver.resume();
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { with_solver(solver, resume) }
}

/// Writes the best point so far to the problem's d numbers `x`, and the report on it, at any time.
/// Either of `x` and `report` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_result(
    solver: *mut tom_solver,
    d: usize,
    x: *mut f64,
    report: *mut tom_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let (solver, report) = (&inner.attended.solver, StructOut::optional("report", report)?);
            pointers::check_dimension(d, solver.point().len())?;
            if !x.is_null() {
                pointers::array_mut("x", x, d)?.copy_from_slice(solver.point());
            }
            report.write(tom_report::from(&solver.report()));
            Ok(())
        })
    }
}

/// Writes the gradient of f at the point of tom_solver_result, as it was answered, to the problem's d
/// numbers `gradient`, and 1 to `*is_known`. It leaves out the prox's term, and evaluates nothing. If
/// the solve holds no gradient there, it only writes 0 to `*is_known`. `gradient` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_gradient(
    solver: *mut tom_solver,
    d: usize,
    gradient: *mut f64,
    is_known: *mut i32,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let solver = &inner.attended.solver;
            pointers::check_dimension(d, solver.point().len())?;
            let is_known = pointers::handle_mut("is_known", is_known)?;
            let out = (!gradient.is_null()).then(|| pointers::array_mut("gradient", gradient, d));
            let held = solver.gradient();
            if let (Some(out), Some(held)) = (out.transpose()?, held) {
                out.copy_from_slice(held);
            }
            *is_known = held.is_some().into();
            Ok(())
        })
    }
}

/// Writes one number y for each of the problem's m constraints, such that grad f + J' y is stationary at
/// the point of tom_solver_result. It is positive where an upper limit holds the point, and negative for
/// a lower one. The linear ones come last, unless tom_problem_set_constraint_numbers says otherwise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_multipliers(
    solver: *mut tom_solver,
    m: usize,
    multipliers: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let held = inner.attended.solver.multipliers();
            crate::validate::length("multipliers", m, held.len())?;
            pointers::array_mut("multipliers", multipliers, m)?.copy_from_slice(held);
            Ok(())
        })
    }
}

/// Writes the state after the last complete iteration. Its `x` lasts until the solver is next asked,
/// run, told, stopped, resumed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_progress(
    solver: *mut tom_solver,
    iteration: *mut tom_iteration,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            StructOut::required("iteration", iteration)
                .map(|out| out.write(tom_iteration::latest(&inner.attended.solver)))
        })
    }
}

/// Writes the state after iteration `index` + 1. The option `history` must be on, and `index`
/// below the count of iterations. In a one-call solve, the progress callback gets the same records.
/// The history keeps no points, so `x` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_history(
    solver: *mut tom_solver,
    index: usize,
    iteration: *mut tom_iteration,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let out = StructOut::required("iteration", iteration)?;
            record(inner.attended.solver.history(), index).map(|record| out.write(record.into()))
        })
    }
}

/// Sets `*text` to the lines of the iteration table since the last call, each with its newline, or
/// to "". It needs the option `verbose` and no log callback. The solver owns the text, which lasts
/// until the next tom_solver_take_log or tom_solver_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_take_log(
    solver: *mut tom_solver,
    text: *mut *const c_char,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_solver(solver, |inner| {
            let text = pointers::handle_mut("text", text)?;
            inner.log = CString::new(inner.attended.solver.take_log()).unwrap_or_default();
            *text = inner.log.as_ptr();
            Ok(())
        })
    }
}

/// Frees a solver, in any state. From one of its own callbacks it does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_solver_free(solver: *mut tom_solver) {
    // SAFETY: the header's contract.
    unsafe {
        if !solver.as_ref().is_some_and(|solver| solver.0.is_busy()) {
            pointers::destroy(solver);
        }
    }
}
