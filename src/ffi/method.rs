//! The methods, with their impacts and bounds.

use super::boundary::guard;
use super::pointers::{SizedStruct, array, array_mut, handle_mut, read_struct};
use super::tom_error;
use crate::schedule::{Constants, Guarantee, Method};
use crate::{Result, validate};

/// A first-order method.
pub type tom_method = i32;
/// The gradient method.
pub const TOM_METHOD_GM: tom_method = 0;
/// The fast gradient method.
pub const TOM_METHOD_FGM: tom_method = 1;
/// Accelerated forward-backward, with an inexact proximal step.
pub const TOM_METHOD_AFB: tom_method = 2;
/// The prox-linear method, for a convex loss of a smooth map.
pub const TOM_METHOD_PROX_LINEAR: tom_method = 3;
/// The proximal limited-memory BFGS method. It has no worst-case bound, so only
/// tom_solver_new takes it.
pub const TOM_METHOD_LBFGS: tom_method = 4;
/// For tom_solver_new: the method that tom_solve would choose.
pub const TOM_METHOD_AUTO: tom_method = 5;

/// The constants of a problem that a method's guarantee depends on.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct tom_constants {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// L, the Lipschitz constant: of the oracle for GM and FGM, of the smooth part's gradient for AFB,
    /// and of the Jacobian for prox-linear. From 1e-290 to 1e290.
    pub lipschitz: f64,
    /// The strong convexity that goes with it, from 0 to L. Prox-linear ignores it.
    pub mu: f64,
    /// R > 0, at least the distance from the start to a minimiser. Only bounds and plans need it,
    /// and not those of prox-linear.
    pub distance: f64,
    /// Prox-linear only: the Lipschitz constant of the loss, in the range of L.
    pub loss_lipschitz: f64,
    /// Prox-linear's bounds and plans only: positive, and at least F(x_0) - F*.
    pub initial_gap: f64,
}

// SAFETY: `repr(C)`, starts with its size, and holds only numbers.
unsafe impl SizedStruct for tom_constants {}

pub(super) unsafe fn guarantee(
    method: tom_method,
    constants: *const tom_constants,
) -> Result<Guarantee> {
    // SAFETY: the header's contract.
    let tom_constants { lipschitz, mu, distance, loss_lipschitz, initial_gap, .. } =
        unsafe { read_struct("constants", constants)? };
    let constants = Constants { lipschitz, mu, distance, loss_lipschitz, initial_gap };
    Guarantee::new(Method::try_from(method)?, constants)
}

unsafe fn write_sequences(
    method: tom_method,
    constants: *const tom_constants,
    n: usize,
    (name, impacts): (&str, *mut f64),
    b: *mut f64,
    write: fn(&Guarantee, &mut [f64]) -> Result<()>,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let guarantee = guarantee(method, constants)?;
        let impacts = array_mut(name, impacts, validate::size("n", n)?)?;
        let b = if b.is_null() { &mut [] } else { array_mut("b", b, n)? };
        write(&guarantee, impacts)?;
        b.fill(guarantee.cost_factor());
        Ok(())
    })
}

/// The impacts a and cost factors b of a method's first n steps, with a fixed step size. b may be
/// NULL. After N steps the method's bound is (E + sum a[k] delta[k]) / A_N:
///
/// ```text
/// method       E                    a[k]                          b[k]
/// GM           R^2 / 2              A_(k+1) - A_k                 1
/// FGM          R^2 / 2              A_(k+1)                       1
/// AFB          R^2 / 2              A_(k+1) (1 + mu l)^2 / l      1         l = 1 / (L - mu)
/// prox-linear  4 initial_gap / t    16 loss_lipschitz / t         t^(2/3)   A_N = N
/// ```
///
/// with t = 1 / (loss_lipschitz L). With mu > 0 the impacts soon outgrow a double, which is an
/// error: use tom_method_impacts_log.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_method_impacts(
    method: tom_method,
    constants: *const tom_constants,
    n: usize,
    a: *mut f64,
    b: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { write_sequences(method, constants, n, ("a", a), b, Guarantee::impacts) }
}

/// tom_method_impacts with log(a[k]), for the _log schedules. b is not a logarithm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_method_impacts_log(
    method: tom_method,
    constants: *const tom_constants,
    n: usize,
    log_a: *mut f64,
    b: *mut f64,
) -> tom_error {
    let write = |guarantee: &Guarantee, log_a: &mut [f64]| {
        guarantee.log_impacts(log_a);
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { write_sequences(method, constants, n, ("log_a", log_a), b, write) }
}

/// A method's worst case after n steps with the errors delta[k] >= 0. It bounds F - F* at the last
/// point for FGM and AFB, and at the weighted mean of x_1..x_n for GM. For prox-linear it bounds
/// the least squared norm of the gradient mapping.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_method_bound(
    method: tom_method,
    constants: *const tom_constants,
    n: usize,
    delta: *const f64,
    bound: *mut f64,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (delta, bound) =
            (array("delta", delta, validate::size("n", n)?)?, handle_mut("bound", bound)?);
        *bound = guarantee(method, constants)?.bound(delta)?;
        Ok(())
    })
}
