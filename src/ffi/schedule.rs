//! Offline schedules of accuracy and of work.

use super::boundary::guard;
use super::pointers::{SizedStruct, StructOut, array, array_mut, handle, optional_array};
use super::{tom_cost, tom_error};
use crate::schedule::{self, AccuracyBudget, Cost, Report, Steps, WorkBudget};
use crate::{Result, validate};

/// Facts about an optimal schedule or allocation.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct tom_schedule_report {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// lambda, where -h'(delta[k]) = lambda a[k] / b[k] at each step inside its bounds. It may
    /// overflow or underflow. For an allocation, n_k' = lambda d_k'.
    pub multiplier: f64,
    /// log |lambda|, which does neither.
    pub log_multiplier: f64,
    /// How many entries of the schedule equal its lower bound.
    pub at_lower: usize,
    /// How many entries equal its upper bound and not the lower one.
    pub at_upper: usize,
    /// The budget: h(delta_ref) sum b[k], or the total given.
    pub budget: f64,
    /// What was minimised: the error term sum a[k] delta[k], which may overflow, or sum n_k(s[k]).
    pub objective: f64,
    /// The error term relative to that of the constant schedule with the same budget. NaN for an
    /// allocation.
    pub relative_error: f64,
}

// SAFETY: `repr(C)`, starts with its size, and holds only numbers.
unsafe impl SizedStruct for tom_schedule_report {}

impl From<Report> for tom_schedule_report {
    fn from(report: Report) -> Self {
        Self {
            size: size_of::<Self>(),
            multiplier: report.multiplier,
            log_multiplier: report.log_multiplier,
            at_lower: report.at_lower,
            at_upper: report.at_upper,
            budget: report.budget,
            objective: report.objective,
            relative_error: report.relative_error,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Impacts {
    Plain(*const f64),
    Log(*const f64),
}

/// The caller's steps, whose number is the argument called `name`.
pub(super) unsafe fn steps<'a>(
    name: &str,
    n: usize,
    impacts: Impacts,
    b: *const f64,
) -> Result<Steps<'a>> {
    validate::size(name, n)?;
    // SAFETY: the header's contract.
    unsafe {
        let steps = match impacts {
            Impacts::Plain(a) => Steps::new(array("a", a, n)?),
            Impacts::Log(log_a) => Steps::from_logs(array("log_a", log_a, n)?),
        };
        Ok(optional_array("b", b, n)?.map_or(steps, |b| steps.with_cost_factors(b)))
    }
}

unsafe fn write_schedule<B>(
    solve: fn(Steps, &Cost, B, &mut [f64]) -> Result<Report>,
    (n, impacts, b): (usize, Impacts, *const f64),
    cost: *const tom_cost,
    budget: B,
    (name, out): (&str, *mut f64),
    report: *mut tom_schedule_report,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (steps, cost) = (steps("n", n, impacts, b)?, handle("cost", cost)?);
        let report = StructOut::optional("report", report)?;
        report.write(solve(steps, &cost.0, budget, array_mut(name, out, n)?)?.into());
        Ok(())
    })
}

/// The n accuracies that minimise sum a[k] delta[k] for the cost of asking for delta_ref at every
/// step: sum b[k] h(delta[k]) = h(delta_ref) sum b[k], with m <= delta[k] / delta_ref <= M.
///
/// The impacts a, the cost factors b and delta_ref are positive. A common factor in a or in b
/// changes nothing. m is from 0 to 1. M is at least 1 and may be INFINITY. b may be NULL (all
/// ones), and so may report. With a built-in cost it takes O(n) time and allocates nothing.
///
/// Every delta[k] is positive and finite: one beyond the doubles comes out as DBL_MIN or DBL_MAX.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_schedule_offline(
    n: usize,
    a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    delta_ref: f64,
    m: f64,
    M: f64,
    delta: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    let budget = AccuracyBudget::new(delta_ref).within(m, M);
    // SAFETY: the header's contract.
    unsafe {
        write_schedule(
            schedule::offline,
            (n, Impacts::Plain(a), b),
            cost,
            budget,
            ("delta", delta),
            report,
        )
    }
}

/// tom_schedule_offline from log(a[k]), each from -1e15 to 1e15, for impacts that outgrow a double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_schedule_offline_log(
    n: usize,
    log_a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    delta_ref: f64,
    m: f64,
    M: f64,
    delta: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    let budget = AccuracyBudget::new(delta_ref).within(m, M);
    // SAFETY: the header's contract.
    unsafe {
        write_schedule(
            schedule::offline,
            (n, Impacts::Log(log_a), b),
            cost,
            budget,
            ("delta", delta),
            report,
        )
    }
}

/// The work for each of n steps that minimises sum a[k] delta[k], where work[k] = b[k] h(delta[k]),
/// sum work[k] = total_work and min_work <= work[k] <= max_work.
///
/// a and b are positive, and total_work is from 1e-280 to 1e280. min_work may be 0 and max_work may
/// be INFINITY; bounds that cannot add up to total_work give TOM_ERROR_INFEASIBLE. b may be NULL
/// (all ones), and so may report. A common factor in b changes nothing for a power cost with r > 0;
/// for any other cost b must be in the unit of work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_schedule_work(
    n: usize,
    a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    work: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    unsafe {
        write_schedule(
            schedule::work,
            (n, Impacts::Plain(a), b),
            cost,
            budget,
            ("work", work),
            report,
        )
    }
}

/// tom_schedule_work from log(a[k]).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_schedule_work_log(
    n: usize,
    log_a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    work: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    unsafe {
        write_schedule(
            schedule::work,
            (n, Impacts::Log(log_a), b),
            cost,
            budget,
            ("work", work),
            report,
        )
    }
}

/// tom_schedule_work in whole numbers, such as inner iterations or batch sizes: the exact integer
/// optimum, not a rounding. It takes O(n log n) time.
///
/// total_work and the bounds are whole numbers, and total_work is at most 2^53. The cost is a
/// built-in one. With a power cost of r > 0 every step gets at least 1, as no work would leave an
/// infinite error. The report's multiplier is that of tom_schedule_work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_schedule_integer(
    n: usize,
    a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    work: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    unsafe {
        write_schedule(
            schedule::integer_work,
            (n, Impacts::Plain(a), b),
            cost,
            budget,
            ("work", work),
            report,
        )
    }
}

/// tom_schedule_integer from log(a[k]).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_schedule_integer_log(
    n: usize,
    log_a: *const f64,
    b: *const f64,
    cost: *const tom_cost,
    total_work: f64,
    min_work: f64,
    max_work: f64,
    work: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    let budget = WorkBudget::new(total_work).within(min_work, max_work);
    // SAFETY: the header's contract.
    unsafe {
        write_schedule(
            schedule::integer_work,
            (n, Impacts::Log(log_a), b),
            cost,
            budget,
            ("work", work),
            report,
        )
    }
}
