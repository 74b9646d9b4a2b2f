//! How accurate each step should be for a given budget.
//!
//! An error `delta_k` at step `k` adds `a_k delta_k` to a method's bound and costs
//! `b_k h(delta_k)`. [`Steps`] holds `a` and `b`, and [`Cost`] is `h`.
//!
//! ```
//! use tom::schedule::{self, AccuracyBudget, Cost, Steps};
//!
//! let mut delta = [0.0; 3];
//! let budget = AccuracyBudget::new(1e-4).within(0.0, 10.0);
//! let steps = Steps::new(&[1.0, 4.0, 9.0]);
//! let report = schedule::offline(steps, &Cost::power(1.0)?, budget, &mut delta)?;
//! assert!((delta[0] - 2e-4).abs() < 1e-15 && report.relative_error < 1.0);
//! # Ok::<(), tom::Error>(())
//! ```

mod accuracy;
mod allocation;
mod budget;
mod cost;
mod custom;
mod fit;
mod host;
mod integer;
mod method;
mod multiplier;
mod online;
mod passes;
mod plan;
mod plan_settings;
mod probe;
mod query;
mod regression;
mod search;
mod separable;
mod steps;
pub(crate) mod weight;
mod work;

pub use accuracy::offline;
pub use allocation::allocate;
pub use budget::{AccuracyBudget, Report, WorkBudget};
pub use cost::{Cost, CostFunction, CostShape};
pub use fit::{Family, Fit, Verdict, fit_cost};
pub use host::Function;
pub use integer::integer_work;
pub use method::{Constants, Guarantee, Method};
pub use online::Online;
pub use plan::{plan_for_budget, plan_for_target};
pub use plan_settings::{Plan, PlanSettings};
pub use query::{Query, Question};
pub use steps::Steps;
pub use work::work;
