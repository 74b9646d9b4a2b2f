//! Custom costs and allocations by ask and tell.

use super::boundary::guard;
use super::pointers::{
    SizedStruct, StructOut, array, array_mut, create, destroy, handle, handle_mut,
};
use super::schedule::{Impacts, steps};
use super::{tom_error, tom_schedule_report};
use crate::schedule::{AccuracyBudget, CostShape, Query, WorkBudget};
use crate::{Error, Result, validate};

/// A computation that asks for values of your functions instead of calling them, for hosts whose
/// exceptions and interrupts must not cross this library. It may be freed at any point.
///
/// ```text
/// tom_question question = TOM_INIT(tom_question);
/// while (tom_query_ask(query, &question) == TOM_OK && !question.finished) {
///     ... answers[i] = question.function at question.points[i] ...
///     if (tom_query_tell(query, question.count, answers) != TOM_OK) break;
/// }
/// tom_query_result(query, n, values, &report);
/// ```
pub struct tom_query(Query);

/// Which of your functions a question is about.
pub type tom_function = i32;
/// The cost h, or an allocation's d_k.
pub const TOM_FUNCTION_COST: tom_function = 0;
/// Its derivative.
pub const TOM_FUNCTION_COST_SLOPE: tom_function = 1;
/// The inverse of h', as for tom_cost_custom.
pub const TOM_FUNCTION_INVERSE_SLOPE: tom_function = 2;
/// An allocation's n_k.
pub const TOM_FUNCTION_OBJECTIVE: tom_function = 3;
/// Its derivative.
pub const TOM_FUNCTION_OBJECTIVE_SLOPE: tom_function = 4;

/// A batch of points at which one function is wanted. The query owns the arrays, which last until
/// it is next passed as non-const.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct tom_question {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// 1 if there is no question, and then count is 0. Otherwise 0.
    pub finished: i32,
    /// Which function.
    pub function: tom_function,
    /// How many points. It varies, and may exceed the number of steps.
    pub count: usize,
    /// The function's arguments.
    pub points: *const f64,
    /// The step k of each point, which matters only to an allocation.
    pub steps: *const usize,
}

// SAFETY: `repr(C)`, starts with its size, and holds only numbers and raw pointers.
unsafe impl SizedStruct for tom_question {}

fn shape(max_delta: f64, has_inverse: i32) -> Result<CostShape> {
    if !(0..=1).contains(&has_inverse) {
        return Err(Error::invalid(format!("has_inverse must be 0 or 1, but is {has_inverse}")));
    }
    CostShape::new(max_delta, has_inverse == 1)
}

/// Starts tom_schedule_offline_log for a cost like that of tom_cost_custom. The inverse of its slope
/// is asked for only if has_inverse is 1 and not 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_new_offline(
    n: usize,
    log_a: *const f64,
    b: *const f64,
    max_delta: f64,
    has_inverse: i32,
    delta_ref: f64,
    m: f64,
    M: f64,
    out: *mut *mut tom_query,
) -> tom_error {
    let budget = AccuracyBudget::new(delta_ref).within(m, M);
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (steps, shape) =
            (steps("n", n, Impacts::Log(log_a), b)?, shape(max_delta, has_inverse)?);
        create(out, || Query::offline(steps, shape, budget).map(tom_query))
    })
}

/// Starts tom_schedule_work_log in the same way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_new_work(
    n: usize,
    log_a: *const f64,
    b: *const f64,
    max_delta: f64,
    has_inverse: i32,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    out: *mut *mut tom_query,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (steps, shape) =
            (steps("n", n, Impacts::Log(log_a), b)?, shape(max_delta, has_inverse)?);
        create(out, || Query::work(steps, shape, budget).map(tom_query))
    })
}

/// Starts tom_allocate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_new_allocation(
    n: usize,
    total: f64,
    lower: *const f64,
    upper: *const f64,
    out: *mut *mut tom_query,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        validate::size("n", n)?;
        let (lower, upper) = (array("lower", lower, n)?, array("upper", upper, n)?);
        create(out, || Query::allocation(total, lower, upper).map(tom_query))
    })
}

/// Starts tom_online_next_log, with the query's finished schedule as the reference. Ask and tell as
/// before, then take one value from tom_query_result. The step is taken once its questions are
/// answered; starting another before that abandons it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_next(query: *mut tom_query, log_a: f64, b: f64) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { handle_mut("query", query)? }.0.next_log(log_a, b))
}

/// As tom_query_next, without taking the step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_peek(query: *mut tom_query, log_a: f64, b: f64) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { handle_mut("query", query)? }.0.peek_log(log_a, b))
}

/// The open question, or that there is none. Asking changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_ask(
    query: *const tom_query,
    question: *mut tom_question,
) -> tom_error {
    guard(|| {
        // SAFETY: the header's contract.
        let (query, out) =
            unsafe { (handle("query", query)?, StructOut::required("question", question)?) };
        out.write(match query.0.ask() {
            None => tom_question { finished: 1, ..Default::default() },
            Some(open) => tom_question {
                function: open.function as tom_function,
                count: open.points.len(),
                points: open.points.as_ptr(),
                steps: open.steps.as_ptr(),
                ..Default::default()
            },
        });
        Ok(())
    })
}

/// Answers the open question, with one value for each point. Infinities are allowed. A wrong count
/// or a NaN is refused and leaves the question open. Any other error, such as a cost that is not
/// convex, ends the computation without a result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_tell(
    query: *mut tom_query,
    count: usize,
    answers: *const f64,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { handle_mut("query", query)?.0.tell(array("answers", answers, count)?) })
}

/// What the computation last started has found. n is its number of steps, or 1 after tom_query_next
/// or tom_query_peek. report may be NULL, and is always that of the whole schedule or allocation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_result(
    query: *const tom_query,
    n: usize,
    values: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (found, facts) = handle("query", query)?.0.result()?;
        validate::length("values", n, found.len())?;
        let report = StructOut::optional("report", report)?;
        array_mut("values", values, n)?.copy_from_slice(found);
        report.write(facts.into());
        Ok(())
    })
}

/// Frees a query.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_query_free(query: *mut tom_query) {
    // SAFETY: the header's contract.
    unsafe { destroy(query) }
}
