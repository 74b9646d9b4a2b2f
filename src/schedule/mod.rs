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
mod budget;
mod cost;
mod method;
mod multiplier;
mod online;
mod passes;
mod steps;
pub(crate) mod weight;
mod work;

pub use accuracy::offline;
pub use budget::{AccuracyBudget, Report, WorkBudget};
pub use cost::Cost;
pub use method::Method;
pub use online::Online;
pub use steps::Steps;
pub use work::work;
