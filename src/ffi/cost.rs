//! Cost models.

use super::boundary::guard;
use super::pointers::{create, destroy};
use super::tom_error;
use crate::schedule::Cost;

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

/// Frees a cost model. What was made from it stays valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_cost_free(cost: *mut tom_cost) {
    // SAFETY: the header's contract.
    unsafe { destroy(cost) }
}
