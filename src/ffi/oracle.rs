//! Requests, answers and the callback that turns one into the other.

use super::boundary::call_host;
use super::pointers::{self, SizedStruct};
use super::{TOM_CONTINUE, TOM_STOP, tom_signal};
use crate::{Answer, Request, RequestKind, Result, Signal};
use libc::c_void;
use std::ptr::null_mut;
use std::time::Instant;

/// What a solver wants.
pub type tom_request_kind = i32;
/// Nothing: the solve has ended.
pub const TOM_REQUEST_FINISHED: tom_request_kind = 0;
/// Nothing yet: the slice of tom_solver_run is used up.
pub const TOM_REQUEST_PAUSED: tom_request_kind = 1;
/// `value` and `gradient` of f at `point` = y. Accuracy delta means that for all feasible z,
/// mu/2 |z-y|^2 <= f(z) - value - <gradient, z-y> <= L/2 |z-y|^2 + delta.
/// So `value` never exceeds f(y). Only AFB asks at points that may be infeasible.
pub const TOM_REQUEST_GRADIENT: tom_request_kind = 2;
/// `prox` = x, the minimiser of step Psi(x) + |x - point|^2 / 2, and `value` = Psi(x), which is 0
/// for a set. x must be feasible. Accuracy is the primal-dual gap with `dual` = v,
/// step (Psi(x) + Psi*(v) - <v, x>) + |x - point + step v|^2 / 2.
pub const TOM_REQUEST_PROX: tom_request_kind = 3;
/// `residual` = c and its `jacobian` at `point`, exactly.
pub const TOM_REQUEST_RESIDUAL: tom_request_kind = 4;
/// `product` = A point, for the operator of tom_problem_least_squares_operator: n numbers from d.
pub const TOM_REQUEST_PRODUCT: tom_request_kind = 5;
/// `product` = A' point, for its transpose, conjugated if it is complex: d numbers from n.
pub const TOM_REQUEST_ADJOINT: tom_request_kind = 6;

/// A question to an oracle. Stop the inner solve as soon as it reaches `accuracy`, `max_work` or
/// `max_seconds`. Under work control `accuracy` is 0, and `max_work` is the work to spend. Under
/// accuracy control an `accuracy` of 0 asks for an exact answer, and `max_work` only keeps a loop finite.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct tom_request {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// What is asked for.
    pub kind: tom_request_kind,
    /// Always 0.
    pub reserved: i32,
    /// The length of `point`.
    pub d: usize,
    /// Where. The solver owns it, and it lasts until the request is answered or withdrawn.
    pub point: *const f64,
    /// The step of a prox request; otherwise 0.
    pub step: f64,
    /// The accuracy wanted.
    pub accuracy: f64,
    /// The most work to spend, in your own unit. For a gradient or a prox it is finite, unless you
    /// set the option max_inner_work to infinity.
    pub max_work: f64,
    /// What is left of the time limit. May be infinite.
    pub max_seconds: f64,
    /// How many outer iterations are complete.
    pub iteration: u64,
}

/// An oracle's reply. Only the arrays that the request's kind names are used. A callback is given
/// arrays of the solver's to fill, and must not change the pointers. For tom_solver_tell, point
/// them at your own arrays, which are copied. If a number is NaN or infinite, the solver backs off.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct tom_answer {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// See the request's kind.
    pub value: f64,
    /// The accuracy achieved, better or worse than asked. Certificates rely on it. 0 means exact,
    /// and INFINITY unknown.
    pub accuracy: f64,
    /// The work spent, at least 0, in your own unit.
    pub work: f64,
    /// d numbers.
    pub gradient: *mut f64,
    /// d numbers.
    pub prox: *mut f64,
    /// d numbers. If NULL or left alone, it is (point - prox) / step.
    pub dual: *mut f64,
    /// One number for each residual.
    pub residual: *mut f64,
    /// residuals x d numbers, in the layout that the problem states.
    pub jacobian: *mut f64,
    /// The relative precision of your arithmetic: FLT_EPSILON for single precision, and 0 for double.
    /// The solver allows for errors of that size, and converges as far as they let it.
    pub precision: f64,
    /// What an operator or its adjoint gives. Of the other fields only `precision` then counts.
    pub product: *mut f64,
    /// For a tuner with m constraints, their m values. `gradient` then has (m + 1) d numbers.
    pub constraints: *mut f64,
}

// SAFETY: it starts with its size, and holds only numbers and a raw pointer.
unsafe impl SizedStruct for tom_request {}
// SAFETY: it starts with its size, and holds only numbers and raw pointers.
unsafe impl SizedStruct for tom_answer {}

/// Answers a request. `answer` arrives with accuracy, work and precision 0. TOM_STOP and TOM_FAILED end the
/// solve with the best point so far, and the answer is ignored. Both structs last for the call only.
pub type tom_oracle_callback = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        request: *const tom_request,
        answer: *mut tom_answer,
    ) -> tom_signal,
>;

pub(super) fn signal(code: tom_signal) -> Signal {
    match code {
        TOM_CONTINUE => Signal::Continue,
        TOM_STOP => Signal::Stop,
        _ => Signal::Failed,
    }
}

impl tom_request {
    pub(super) fn idle(kind: tom_request_kind, d: usize, iteration: u64) -> Self {
        let (size, point) = (size_of::<Self>(), std::ptr::null());
        Self {
            size,
            kind,
            reserved: 0,
            d,
            point,
            step: 0.0,
            accuracy: 0.0,
            max_work: 0.0,
            max_seconds: 0.0,
            iteration,
        }
    }

    pub(super) fn new(request: &Request<'_>) -> Self {
        let kind = match request.kind {
            RequestKind::Gradient => TOM_REQUEST_GRADIENT,
            RequestKind::Prox => TOM_REQUEST_PROX,
            RequestKind::Residual => TOM_REQUEST_RESIDUAL,
            RequestKind::Product => TOM_REQUEST_PRODUCT,
            RequestKind::Adjoint => TOM_REQUEST_ADJOINT,
        };
        let left =
            |deadline: Instant| deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        Self {
            point: request.point.as_ptr(),
            step: request.step,
            accuracy: request.effort.accuracy,
            max_work: request.effort.max_work,
            max_seconds: request.effort.deadline.map_or(f64::INFINITY, left),
            ..Self::idle(kind, request.point.len(), request.iteration)
        }
    }
}

impl tom_answer {
    /// Copies the caller's answer. A refusal copies nothing.
    pub(super) unsafe fn copy_to(&self, kind: RequestKind, answer: &mut Answer) -> Result<()> {
        let [first, second] = answer.outputs_mut(kind);
        // SAFETY: the arrays that the kind names have these lengths by the header's contract.
        let (from_first, from_second) = unsafe {
            match kind {
                RequestKind::Gradient => (
                    pointers::array("answer.gradient", self.gradient, first.len())?,
                    (!second.is_empty())
                        .then(|| {
                            pointers::array("answer.constraints", self.constraints, second.len())
                        })
                        .transpose()?,
                ),
                RequestKind::Prox => (
                    pointers::array("answer.prox", self.prox, first.len())?,
                    pointers::optional_array("answer.dual", self.dual, second.len())?,
                ),
                RequestKind::Residual => (
                    pointers::array("answer.residual", self.residual, first.len())?,
                    Some(pointers::array("answer.jacobian", self.jacobian, second.len())?),
                ),
                RequestKind::Product | RequestKind::Adjoint => {
                    (pointers::array("answer.product", self.product, first.len())?, None)
                }
            }
        };
        first.copy_from_slice(from_first);
        match from_second {
            Some(entries) => second.copy_from_slice(entries),
            None => second.fill(f64::NAN),
        }
        (answer.value, answer.accuracy, answer.work) = (self.value, self.accuracy, self.work);
        answer.precision = self.precision;
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(super) struct OracleCallback {
    pub(super) function: tom_oracle_callback,
    pub(super) user: *mut c_void,
}

impl OracleCallback {
    pub(super) const ABSENT: Self = Self { function: None, user: null_mut() };

    /// `None` if there is no function.
    pub(super) fn call(self, request: &Request<'_>, answer: &mut Answer) -> Option<Signal> {
        let function = self.function?;
        let has_constraints = !answer.constraints.is_empty();
        let [first, second] = answer.outputs_mut(request.kind).map(<[f64]>::as_mut_ptr);
        let only_for = |kind, pointer| if request.kind == kind { pointer } else { null_mut() };
        let mut reply = tom_answer {
            size: size_of::<tom_answer>(),
            value: f64::NAN,
            accuracy: 0.0,
            work: 0.0,
            gradient: only_for(RequestKind::Gradient, first),
            prox: only_for(RequestKind::Prox, first),
            dual: only_for(RequestKind::Prox, second),
            residual: only_for(RequestKind::Residual, first),
            jacobian: only_for(RequestKind::Residual, second),
            precision: 0.0,
            constraints: if has_constraints { second } else { null_mut() },
            product: match request.kind {
                RequestKind::Product | RequestKind::Adjoint => first,
                RequestKind::Gradient | RequestKind::Prox | RequestKind::Residual => null_mut(),
            },
        };
        let request = tom_request::new(request);
        // SAFETY: the function and its `user` are the caller's pair, and the arrays outlive the call.
        let code = unsafe { call_host(|| function(self.user, &request, &mut reply)) };
        (answer.value, answer.accuracy, answer.work) = (reply.value, reply.accuracy, reply.work);
        answer.precision = reply.precision;
        Some(signal(code))
    }
}
