//! The general allocation problem, by callbacks.

use super::boundary::{call_host, guard};
use super::cost::{check_signal, missing};
use super::pointers::{StructOut, array, array_mut};
use super::{tom_error, tom_schedule_report, tom_signal};
use crate::{Result, schedule, validate};
use libc::c_void;

/// One term of a sum: it stores the value and the derivative of step k's function at s. Either may
/// be infinite, but not NaN. Any signal but TOM_CONTINUE ends the call with TOM_ERROR_CALLBACK.
pub type tom_term_callback = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        k: usize,
        s: f64,
        value: *mut f64,
        slope: *mut f64,
    ) -> tom_signal,
>;

fn closure(
    name: &str,
    term: tom_term_callback,
    user: *mut c_void,
) -> Result<impl Fn(usize, f64) -> Result<(f64, f64)>> {
    let term = term.ok_or_else(|| missing(name))?;
    Ok(move |k, s| {
        let (mut value, mut slope) = (f64::NAN, f64::NAN);
        // SAFETY: by the header's contract the function accepts `user`, and returns.
        let signal = unsafe { call_host(|| term(user, k, s, &mut value, &mut slope)) };
        check_signal(signal, name, format_args!("{s:?} (step {k})")).map(|()| (value, slope))
    })
}

/// The s that minimises sum n_k(s[k]) subject to sum d_k(s[k]) = total and
/// lower[k] <= s[k] <= upper[k], where `objective` is n_k and `cost` is d_k.
///
/// The problem must be convex: each d_k strictly monotone, and each n_k' / |d_k'| nondecreasing.
/// That holds if n_k is convex and d_k linear, or if both are convex and go opposite ways. It is
/// checked on a grid and along the searches, and the error says where it fails. A total that the
/// bounds do not allow, or a problem without a minimum, gives TOM_ERROR_INFEASIBLE.
///
/// Bounds may be infinite. The functions are called only within them, ends included. user and report
/// may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_allocate(
    n: usize,
    objective: tom_term_callback,
    cost: tom_term_callback,
    user: *mut c_void,
    total: f64,
    lower: *const f64,
    upper: *const f64,
    s: *mut f64,
    report: *mut tom_schedule_report,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        validate::size("n", n)?;
        let (objective, cost) =
            (closure("objective", objective, user)?, closure("cost", cost, user)?);
        let (lower, upper) = (array("lower", lower, n)?, array("upper", upper, n)?);
        let (s, report) = (array_mut("s", s, n)?, StructOut::optional("report", report)?);
        report.write(schedule::allocate(objective, cost, total, lower, upper, s)?.into());
        Ok(())
    })
}
