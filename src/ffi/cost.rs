//! Cost models.

use super::boundary::{call_host, guard};
use super::pointers::{create, destroy};
use super::{TOM_CONTINUE, TOM_STOP, tom_error, tom_signal};
use crate::schedule::{Cost, CostFunction};
use crate::{Error, ErrorKind, Result};
use libc::c_void;

/// A cost model: a decreasing convex function h. Accuracy delta costs b[k] h(delta) at step k.
pub struct tom_cost(pub(super) Cost);

/// h = delta^-r for r > 0, and h = log(1/delta) for r = 0. An inner solver whose error falls as
/// 1/w^s after w iterations has r = 1/s; one that converges linearly has r = 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_cost_power(r: f64, out: *mut *mut tom_cost) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { create(out, || Cost::power(r).map(tom_cost)) })
}

/// h = log(1/delta)^p for p >= 1. With p > 1, delta_ref must be below 1, and no accuracy exceeds 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_cost_polylog(p: f64, out: *mut *mut tom_cost) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { create(out, || Cost::polylog(p).map(tom_cost)) })
}

/// A function of one number: it stores its value at x in *y, which may be infinite but not NaN. Any
/// signal but TOM_CONTINUE ends the call that it serves with TOM_ERROR_CALLBACK.
pub type tom_cost_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, x: f64, y: *mut f64) -> tom_signal>;

/// Your own cost h, with its derivative `slope`, for 0 < delta <= max_delta. max_delta may be
/// INFINITY. It serves offline, work-controlled and online schedules.
///
/// inverse_slope maps a negative slope to the delta that has it, or to 0 or INFINITY if h' is never
/// that steep or that flat. It may be NULL, and the inverse is then found numerically.
///
/// Each schedule checks that h is decreasing and convex, on a grid and along its searches, and its
/// error says where not. `user` may be NULL, and must outlive the cost and every tom_online made
/// from it. Threads that share the cost call the functions at the same time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_cost_custom(
    value: tom_cost_callback,
    slope: tom_cost_callback,
    inverse_slope: tom_cost_callback,
    user: *mut c_void,
    max_delta: f64,
    out: *mut *mut tom_cost,
) -> tom_error {
    let required = |name, function| closure(name, function, user).ok_or_else(|| missing(name));
    let build = || {
        let (value, slope) = (required("value", value)?, required("slope", slope)?);
        Cost::custom(value, slope, closure("inverse_slope", inverse_slope, user), max_delta)
    };
    // SAFETY: the header's contract.
    guard(|| unsafe { create(out, || build().map(tom_cost)) })
}

fn closure(
    name: &'static str,
    function: tom_cost_callback,
    user: *mut c_void,
) -> Option<CostFunction> {
    // As an address it may cross threads, which the header leaves to the caller.
    let (function, user) = (function?, user.expose_provenance());
    Some(Box::new(move |x| {
        let (user, mut y) = (std::ptr::with_exposed_provenance_mut(user), f64::NAN);
        // SAFETY: by the header's contract `user` outlives the cost, and the function returns.
        let signal = unsafe { call_host(|| function(user, x, &mut y)) };
        check_signal(signal, name, format_args!("{x:?}")).map(|()| y)
    }))
}

pub(super) fn missing(callback: &str) -> Error {
    Error::invalid(format!("{callback} must not be NULL"))
}

pub(super) fn check_signal(
    signal: tom_signal,
    callback: &str,
    place: std::fmt::Arguments,
) -> Result<()> {
    let verb = match signal {
        TOM_CONTINUE => return Ok(()),
        TOM_STOP => "stopped",
        _ => "failed",
    };
    Err(Error::new(ErrorKind::Callback, format!("the callback {callback} {verb} at {place}")))
}

/// Frees a cost model. What was made from it stays valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_cost_free(cost: *mut tom_cost) {
    // SAFETY: the header's contract.
    unsafe { destroy(cost) }
}
