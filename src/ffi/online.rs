//! Online schedules.

use super::boundary::guard;
use super::pointers::{create, destroy, handle, handle_mut};
use super::schedule::{Impacts, steps};
use super::{tom_cost, tom_error};
use crate::Result;
use crate::schedule::{AccuracyBudget, Cost, Online, Steps, WorkBudget};

/// A schedule for a method that does not know how many steps it will take.
pub struct tom_online(Online);

unsafe fn new_online<B>(
    new: fn(Steps, &Cost, B) -> Result<Online>,
    (n_ref, impacts, b): (usize, Impacts, *const f64),
    cost: *const tom_cost,
    budget: B,
    out: *mut *mut tom_online,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (steps, cost) = (steps("n_ref", n_ref, impacts, b)?, handle("cost", cost)?);
        create(out, || new(steps, &cost.0, budget).map(tom_online))
    })
}

/// Checks `delta` before `step` runs, so that a refused call takes no step.
unsafe fn write_step(delta: *mut f64, step: impl FnOnce() -> Result<f64>) -> tom_error {
    guard(|| {
        // SAFETY: the header's contract.
        let delta = unsafe { handle_mut("delta", delta)? };
        *delta = step()?;
        Ok(())
    })
}

/// An online schedule of accuracies. The arguments are those of tom_schedule_offline, for n_ref
/// reference steps.
///
/// The first n_ref steps get the offline schedule. Later ones keep h'(delta) b / a what it was at
/// the last reference step strictly inside the bounds, with the a and b passed to tom_online_next
/// at that step, and are clamped to the bounds. If every reference step is at a bound, the one at
/// the costly bound that is nearest to leaving it serves instead, or else the nearest at the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_new(
    n_ref: usize,
    a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    delta_ref: f64,
    m: f64,
    M: f64,
    out: *mut *mut tom_online,
) -> tom_error {
    let budget = AccuracyBudget::new(delta_ref).within(m, M);
    // SAFETY: the header's contract.
    unsafe { new_online(Online::new, (n_ref, Impacts::Plain(a), b), cost, budget, out) }
}

/// tom_online_new from log(a[k]).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_new_log(
    n_ref: usize,
    log_a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    delta_ref: f64,
    m: f64,
    M: f64,
    out: *mut *mut tom_online,
) -> tom_error {
    let budget = AccuracyBudget::new(delta_ref).within(m, M);
    // SAFETY: the header's contract.
    unsafe { new_online(Online::new, (n_ref, Impacts::Log(log_a), b), cost, budget, out) }
}

/// An online schedule of work: as tom_online_new, with the arguments of tom_schedule_work.
/// total_work is that of the n_ref reference steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_new_work(
    n_ref: usize,
    a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    out: *mut *mut tom_online,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    unsafe { new_online(Online::for_work, (n_ref, Impacts::Plain(a), b), cost, budget, out) }
}

/// tom_online_new_work from log(a[k]).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_new_work_log(
    n_ref: usize,
    log_a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    out: *mut *mut tom_online,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    unsafe { new_online(Online::for_work, (n_ref, Impacts::Log(log_a), b), cost, budget, out) }
}

/// Takes a step with impact a > 0 and cost factor b > 0, and stores its accuracy, or its work, in
/// *delta. An accuracy is positive and finite: one that underflows comes out as DBL_MIN. With a
/// built-in cost this takes constant time and allocates nothing. A refused call takes no step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_next(
    online: *mut tom_online,
    a: f64,
    b: f64,
    delta: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { write_step(delta, || handle_mut("online", online)?.0.next(a, b)) }
}

/// tom_online_next from log(a). The two may be mixed, however the schedule was made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_next_log(
    online: *mut tom_online,
    log_a: f64,
    b: f64,
    delta: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { write_step(delta, || handle_mut("online", online)?.0.next_log(log_a, b)) }
}

/// What tom_online_next would store, without taking the step: for the trials of a line search.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_peek(
    online: *const tom_online,
    a: f64,
    b: f64,
    delta: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { write_step(delta, || handle("online", online)?.0.peek(a, b)) }
}

/// tom_online_peek from log(a).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_peek_log(
    online: *const tom_online,
    log_a: f64,
    b: f64,
    delta: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { write_step(delta, || handle("online", online)?.0.peek_log(log_a, b)) }
}

/// Frees an online schedule.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_online_free(online: *mut tom_online) {
    // SAFETY: the header's contract.
    unsafe { destroy(online) }
}
