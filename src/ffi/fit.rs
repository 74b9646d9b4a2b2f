//! Fitting a cost model to observations.

use super::boundary::guard;
use super::pointers::{SizedStruct, StructOut, array};
use super::tom_error;
use crate::{schedule, validate};

/// A family of cost models.
pub type tom_family = i32;
/// tom_cost_power, fitted with r from 0 to 4.
pub const TOM_FAMILY_POWER: tom_family = 0;
/// tom_cost_polylog, fitted with p from 1 to 8.
pub const TOM_FAMILY_POLYLOG: tom_family = 1;

/// Whether the data settle a cost model.
pub type tom_verdict = i32;
/// They do.
pub const TOM_VERDICT_GOOD: tom_verdict = 0;
/// Fewer than 8 calls, or 4 different accuracies, took any work. There is no estimate.
pub const TOM_VERDICT_TOO_FEW: tom_verdict = 1;
/// Work does not grow with accuracy beyond chance. There is no estimate.
pub const TOM_VERDICT_NO_TREND: tom_verdict = 2;
/// The accuracies that took work span less than a factor of 10.
pub const TOM_VERDICT_NARROW_RANGE: tom_verdict = 3;
/// The exponent's interval is wider than 0.3 (1 + exponent), or reaches the family's limit.
pub const TOM_VERDICT_UNCERTAIN: tom_verdict = 4;
/// The model explains less than half of the variation in work.
pub const TOM_VERDICT_POOR: tom_verdict = 5;

/// The model work = max(0, work_offset + work_scale h(delta)), and how far to trust it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct tom_fit_report {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// Whether the data settle the model. Without an estimate, the doubles below are NaN.
    pub verdict: tom_verdict,
    /// Polylogarithmic only if that fits significantly better than every power.
    pub family: tom_family,
    /// r or p. It is 0, the logarithmic cost, whenever the interval of r includes that.
    pub exponent: f64,
    /// The lower end of a 95 % interval for the exponent, if the calls' errors are independent.
    pub exponent_low: f64,
    /// Its upper end.
    pub exponent_high: f64,
    /// The factor of h.
    pub work_scale: f64,
    /// The constant term.
    pub work_offset: f64,
    /// The share of the variation in work that the model explains, from 0 to 1.
    pub explained: f64,
}

// SAFETY: `repr(C)`, starts with its size, and holds only numbers.
unsafe impl SizedStruct for tom_fit_report {}

/// Fits a cost model to n calls that were asked for the accuracy delta[i] > 0 and spent
/// work[i] >= 0. Include the calls that took no work. Data that cannot tell give a verdict, not an
/// error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_fit_cost(
    n: usize,
    delta: *const f64,
    work: *const f64,
    report: *mut tom_fit_report,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        validate::size("n", n)?;
        let report = StructOut::required("report", report)?;
        let fit = schedule::fit_cost(array("delta", delta, n)?, array("work", work, n)?)?;
        report.write(tom_fit_report {
            size: size_of::<tom_fit_report>(),
            verdict: fit.verdict as tom_verdict,
            family: fit.family as tom_family,
            exponent: fit.exponent,
            exponent_low: fit.interval.0,
            exponent_high: fit.interval.1,
            work_scale: fit.work_scale,
            work_offset: fit.work_offset,
            explained: fit.explained,
        });
        Ok(())
    })
}
