//! The tuner, for an optimiser of the caller's.

use super::boundary::guard;
use super::oracle::OracleCallback;
use super::pointers::{self, Exclusive, SizedStruct, StructOut};
use super::{
    TOM_REQUEST_FINISHED, tom_answer, tom_error, tom_options, tom_oracle_callback, tom_request,
};
use crate::{
    Effort, Error, ErrorKind, Options, Request, RequestKind, Result, Signal, Tuner, TunerReport,
};
use libc::c_void;

/// Chooses the tolerance of your function's inner solver, inside an optimiser of your own: the host.
/// Your function is that of tom_minimize. With m constraints, it writes their values to the answer's
/// `constraints`, and their gradients to `gradient`, each after the last and all after the objective's.
/// A call on a tuner from its own callback is TOM_ERROR_OUT_OF_ORDER.
pub struct tom_tuner(Exclusive<Tuner>);

/// What a tuner says of its last answer, and its totals so far.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct tom_tuner_report {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// The objective that the host was told.
    pub objective: f64,
    /// An estimate of its error.
    pub value_error: f64,
    /// An estimate of the Euclidean norm of its gradient's error.
    pub gradient_error: f64,
    /// What your function was asked for.
    pub inner_tolerance: f64,
    /// How often the host has asked.
    pub evaluations: u64,
    /// How often your function has been called.
    pub oracle_calls: u64,
    /// The work that it has reported.
    pub inner_work: f64,
    /// The r of tom_cost_power that this work shows.
    pub cost_exponent: f64,
    /// After a confirmation, 1 if the tuner's errors may have stopped the host. Otherwise 0.
    pub is_misled: i32,
    /// Always 0.
    pub reserved: i32,
}

// SAFETY: it starts with its size, and holds only numbers.
unsafe impl SizedStruct for tom_tuner_report {}

impl From<TunerReport> for tom_tuner_report {
    fn from(report: TunerReport) -> Self {
        Self {
            size: size_of::<Self>(),
            objective: report.objective,
            value_error: report.value_error,
            gradient_error: report.gradient_error,
            inner_tolerance: report.inner_tolerance,
            evaluations: report.evaluations,
            oracle_calls: report.oracle_calls,
            inner_work: report.inner_work,
            cost_exponent: report.cost_exponent,
            is_misled: report.is_misled.into(),
            reserved: 0,
        }
    }
}

pub(super) unsafe fn with_tuner(
    tuner: *const tom_tuner,
    body: impl FnOnce(&mut Tuner) -> Result<()>,
) -> tom_error {
    // SAFETY: the header's contract. The reference is shared, so a callback that comes back is sound.
    guard(|| unsafe { pointers::handle("tuner", tuner)? }.0.with("tuner", body))
}

fn request(point: &[f64], tolerance: f64, evaluations: u64) -> Request<'_> {
    let effort = Effort::to_accuracy(tolerance).with_max_work(Options::new().max_inner_work);
    Request {
        kind: RequestKind::Gradient,
        point,
        step: 0.0,
        effort,
        iteration: evaluations,
        multipliers: &[],
    }
}

fn check_sizes(tuner: &Tuner, d: usize, m: usize) -> Result<()> {
    let (dimension, count) = tuner.sizes();
    pointers::check_dimension(d, dimension)?;
    if m == count {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "m must be the problem's number of constraints, {count}, but is {m}"
    )))
}

/// Writes the last answer to those of the arrays that are not NULL. A refusal writes none.
unsafe fn write(tuner: &Tuner, outputs: [(&str, *mut f64); 3]) -> Result<()> {
    let tuned = tuner.result()?;
    let pairs = outputs.into_iter().zip([tuned.values, tuned.gradients, tuned.value_errors]);
    for writes in [false, true] {
        for ((name, out), source) in pairs.clone().filter(|((_, out), _)| !out.is_null()) {
            // SAFETY: the arrays have these lengths by the header's contract.
            let out = unsafe { pointers::array_mut(name, out, source.len())? };
            if writes {
                out.copy_from_slice(source);
            }
        }
    }
    Ok(())
}

/// Answers the requests of what `begin` starts by the callback, and writes the result.
unsafe fn run(
    tuner: *mut tom_tuner,
    oracle: OracleCallback,
    (d, m): (usize, usize),
    begin: impl FnOnce(&mut Tuner) -> Result<()>,
    (values, gradients, report): (*mut f64, *mut f64, *mut tom_tuner_report),
) -> tom_error {
    let body = |tuner: &mut Tuner| {
        // SAFETY: the header's contract.
        let report = unsafe { StructOut::optional("report", report)? };
        oracle.function.ok_or_else(|| Error::invalid("function must not be NULL"))?;
        check_sizes(tuner, d, m)?;
        begin(tuner)?;
        let evaluations = tuner.report().evaluations;
        while let Some((point, tolerance, answer)) = tuner.ask() {
            if oracle.call(&request(point, tolerance, evaluations), answer).transpose()?
                != Some(Signal::Continue)
            {
                return Err(Error::new(ErrorKind::Callback, "function stopped the evaluation"));
            }
            tuner.tell()?;
        }
        let outputs = [("values", values), ("gradients", gradients), ("", std::ptr::null_mut())];
        // SAFETY: the header's contract.
        unsafe { write(tuner, outputs) }.map(|()| report.write(tuner.report().into()))
    };
    // SAFETY: the header's contract.
    unsafe { with_tuner(tuner, body) }
}

/// A tuner for d variables and m >= 0 constraints. `options` may be NULL, and may set only
/// min_accuracy, max_accuracy, history, checkpoint and tolerance. The last is the error that the
/// host's result may have, in the objective's unit, and only keeps meshes and samples from getting finer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_new(
    d: usize,
    m: usize,
    options: *const tom_options,
    out: *mut *mut tom_tuner,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        pointers::create(out, || {
            let given = (!options.is_null()).then(|| pointers::handle("options", options));
            let defaults = Options::new();
            let options = given.transpose()?.map_or(&defaults, |given| &given.options);
            Ok(tom_tuner(Exclusive::new(Tuner::new(d, m, options)?)))
        })
    })
}

/// Writes the answer for the host at the tuner's d numbers `x`: its m + 1 `values`, and (m + 1) d
/// `gradients`, with the objective first in both. They and `report` may be NULL. `function` is called as
/// often as that takes, and not at all if the point is a recent one, or is not finite, which gives NaN.
/// If it returns TOM_STOP or TOM_FAILED, the error is TOM_ERROR_CALLBACK, and the tuner can go on.
/// A tuner that was loaded from a checkpoint first calls it at the saved point, to check it.
///
/// Pass INFINITY as `accuracy` to leave it to the tuner. Without constraints it may instead be an
/// accuracy in the unit of the objective, as a schedule gives it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_evaluate(
    tuner: *mut tom_tuner,
    function: tom_oracle_callback,
    user: *mut c_void,
    d: usize,
    m: usize,
    x: *const f64,
    accuracy: f64,
    values: *mut f64,
    gradients: *mut f64,
    report: *mut tom_tuner_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        let begin = |tuner: &mut Tuner| tuner.begin(pointers::array("x", x, d)?, accuracy);
        run(tuner, OracleCallback { function, user }, (d, m), begin, (values, gradients, report))
    }
}

/// The same for an accurate answer at the host's result. If the report `is_misled`, run the host
/// again from there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_confirm(
    tuner: *mut tom_tuner,
    function: tom_oracle_callback,
    user: *mut c_void,
    d: usize,
    m: usize,
    x: *const f64,
    values: *mut f64,
    gradients: *mut f64,
    report: *mut tom_tuner_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        let begin = |tuner: &mut Tuner| tuner.begin_confirming(pointers::array("x", x, d)?);
        run(tuner, OracleCallback { function, user }, (d, m), begin, (values, gradients, report))
    }
}

/// Begins tom_tuner_evaluate by ask and tell, and gives up any evaluation that is under way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_begin(
    tuner: *mut tom_tuner,
    d: usize,
    x: *const f64,
    accuracy: f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { with_tuner(tuner, |tuner| tuner.begin(pointers::array("x", x, d)?, accuracy)) }
}

/// The same for tom_tuner_confirm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_begin_confirming(
    tuner: *mut tom_tuner,
    d: usize,
    x: *const f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { with_tuner(tuner, |tuner| tuner.begin_confirming(pointers::array("x", x, d)?)) }
}

/// Writes the open TOM_REQUEST_GRADIENT, whose `accuracy` is the tolerance, or TOM_REQUEST_FINISHED
/// if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_ask(
    tuner: *mut tom_tuner,
    request: *mut tom_request,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_tuner(tuner, |tuner| {
            let (out, evaluations) =
                (StructOut::required("request", request)?, tuner.report().evaluations);
            out.write(match tuner.ask() {
                Some((point, tolerance, _)) => {
                    tom_request::new(&self::request(point, tolerance, evaluations))
                }
                None => tom_request::idle(TOM_REQUEST_FINISHED, 0, evaluations),
            });
            Ok(())
        })
    }
}

/// Answers the open request. Without one it is TOM_ERROR_OUT_OF_ORDER. If the answer is refused,
/// the request stays open. An error about the checkpoint ends the evaluation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_tell(
    tuner: *mut tom_tuner,
    answer: *const tom_answer,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_tuner(tuner, |tuner| {
            let given = pointers::read_struct("answer", answer)?;
            if let Some((_, _, answer)) = tuner.ask() {
                given.copy_to(RequestKind::Gradient, answer)?;
            }
            tuner.tell()
        })
    }
}

/// Writes the last answer as tom_tuner_evaluate does, and an estimate of each value's error to the
/// m + 1 `value_errors`. Any output may be NULL, but d and m must be the tuner's. Only the report is
/// to be had before an evaluation has finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_result(
    tuner: *mut tom_tuner,
    d: usize,
    m: usize,
    values: *mut f64,
    gradients: *mut f64,
    value_errors: *mut f64,
    report: *mut tom_tuner_report,
) -> tom_error {
    let outputs = [("values", values), ("gradients", gradients), ("value_errors", value_errors)];
    // SAFETY: the header's contract.
    unsafe {
        with_tuner(tuner, |tuner| {
            let report = StructOut::optional("report", report)?;
            check_sizes(tuner, d, m)?;
            if outputs.iter().any(|(_, out)| !out.is_null()) {
                write(tuner, outputs)?;
            }
            report.write(tuner.report().into());
            Ok(())
        })
    }
}

/// Writes the report after evaluation `index` + 1. The option `history` must be on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_history(
    tuner: *mut tom_tuner,
    index: usize,
    report: *mut tom_tuner_report,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_tuner(tuner, |tuner| {
            let out = StructOut::required("report", report)?;
            super::solver::record(tuner.history(), index).map(|&record| out.write(record.into()))
        })
    }
}

/// Takes the host's estimate of the m constraints' multipliers, of either sign. A constraint with a
/// small one may then be less accurate. It gives up any evaluation that is under way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_set_multipliers(
    tuner: *mut tom_tuner,
    m: usize,
    multipliers: *const f64,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe {
        with_tuner(tuner, |tuner| {
            tuner.set_multipliers(pointers::array("multipliers", multipliers, m)?)
        })
    }
}

/// Drops the answers that the tuner remembers, as you must after changing your function. It keeps
/// its calibration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_forget(tuner: *mut tom_tuner) -> tom_error {
    let forget = |tuner: &mut Tuner| {
        tuner.forget();
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { with_tuner(tuner, forget) }
}

/// Frees a tuner, in any state. From its own callback it does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_tuner_free(tuner: *mut tom_tuner) {
    // SAFETY: the header's contract.
    unsafe {
        if !tuner.as_ref().is_some_and(|tuner| tuner.0.is_busy()) {
            pointers::destroy(tuner);
        }
    }
}
