//! Planning from a target or a budget.

use super::boundary::guard;
use super::method::guarantee;
use super::pointers::{SizedStruct, StructOut, create, destroy, handle, read_struct};
use super::{tom_constants, tom_cost, tom_error, tom_method};
use crate::Result;
use crate::schedule::{self, Cost, Guarantee, Plan, PlanSettings};

/// A number of steps and a schedule, chosen together.
pub struct tom_plan(Plan);

/// What a step costs, step_cost + max(0, work_offset + work_scale h(delta)), and a plan's limits.
/// A field left at zero takes its default.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct tom_plan_settings {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// The fixed cost of an outer step, in the unit of work. At least 0.
    pub step_cost: f64,
    /// Positive, as from tom_fit_cost. It includes any cost factor b. Default 1.
    pub work_scale: f64,
    /// Of either sign, as from tom_fit_cost.
    pub work_offset: f64,
    /// The finest accuracy that the oracle can deliver. At least 0.
    pub min_delta: f64,
    /// The coarsest accuracy to ask for. Default INFINITY. No plan goes past the accuracy that takes
    /// no work.
    pub max_delta: f64,
    /// The most steps to take. Default 10^7.
    pub max_steps: usize,
}

// SAFETY: `repr(C)`, starts with its size, and holds only numbers.
unsafe impl SizedStruct for tom_plan_settings {}

impl From<tom_plan_settings> for PlanSettings {
    fn from(given: tom_plan_settings) -> Self {
        let default = Self::default();
        let or = |value: f64, default: f64| if value == 0.0 { default } else { value };
        Self {
            step_cost: given.step_cost,
            work_scale: or(given.work_scale, default.work_scale),
            work_offset: given.work_offset,
            min_delta: given.min_delta,
            max_delta: or(given.max_delta, default.max_delta),
            max_steps: if given.max_steps == 0 { default.max_steps } else { given.max_steps },
        }
    }
}

/// A plan, beside the best constant schedule for the same goal.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct tom_plan_report {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// The number of steps.
    pub steps: usize,
    /// The accuracy of each step. The plan owns the array, which lasts until it is freed.
    pub delta: *const f64,
    /// The method's worst-case bound with this schedule.
    pub bound: f64,
    /// The total cost of the steps and their work.
    pub cost: f64,
    /// The constant schedule's own best number of steps.
    pub constant_steps: usize,
    /// Its accuracy.
    pub constant_delta: f64,
    /// Its bound.
    pub constant_bound: f64,
    /// Its total cost.
    pub constant_cost: f64,
    /// The fraction saved: of constant_cost for a target, or of constant_bound for a budget.
    pub saving: f64,
}

// SAFETY: `repr(C)`, starts with its size, and holds only numbers and a raw pointer.
unsafe impl SizedStruct for tom_plan_report {}

unsafe fn new_plan(
    plan: fn(&Guarantee, &Cost, PlanSettings, f64) -> Result<Plan>,
    method: tom_method,
    constants: *const tom_constants,
    cost: *const tom_cost,
    settings: *const tom_plan_settings,
    goal: f64,
    out: *mut *mut tom_plan,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let (guarantee, cost) = (guarantee(method, constants)?, handle("cost", cost)?);
        let settings = if settings.is_null() {
            PlanSettings::default()
        } else {
            read_struct("settings", settings)?.into()
        };
        create(out, || plan(&guarantee, &cost.0, settings, goal).map(tom_plan))
    })
}

/// The number of steps and the schedule of least total cost whose tom_method_bound is at most
/// target > 0. The cost is a built-in one. settings may be NULL. An unreachable target gives
/// TOM_ERROR_INFEASIBLE, and the message names the best reachable one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_plan_for_target(
    method: tom_method,
    constants: *const tom_constants,
    cost: *const tom_cost,
    settings: *const tom_plan_settings,
    target: f64,
    out: *mut *mut tom_plan,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { new_plan(schedule::plan_for_target, method, constants, cost, settings, target, out) }
}

/// The converse: the least bound for a total cost of at most budget > 0. A budget too small for one
/// step gives TOM_ERROR_INFEASIBLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_plan_for_budget(
    method: tom_method,
    constants: *const tom_constants,
    cost: *const tom_cost,
    settings: *const tom_plan_settings,
    budget: f64,
    out: *mut *mut tom_plan,
) -> tom_error {
    // SAFETY: the header's contract.
    unsafe { new_plan(schedule::plan_for_budget, method, constants, cost, settings, budget, out) }
}

/// Reads a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_plan_result(
    plan: *const tom_plan,
    report: *mut tom_plan_report,
) -> tom_error {
    guard(|| {
        // SAFETY: the header's contract.
        let (plan, report) =
            unsafe { (&handle("plan", plan)?.0, StructOut::required("report", report)?) };
        report.write(tom_plan_report {
            size: size_of::<tom_plan_report>(),
            steps: plan.delta.len(),
            delta: plan.delta.as_ptr(),
            bound: plan.bound,
            cost: plan.cost,
            constant_steps: plan.constant_steps,
            constant_delta: plan.constant_delta,
            constant_bound: plan.constant_bound,
            constant_cost: plan.constant_cost,
            saving: plan.saving,
        });
        Ok(())
    })
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_plan_free(plan: *mut tom_plan) {
    // SAFETY: the header's contract.
    unsafe { destroy(plan) }
}
