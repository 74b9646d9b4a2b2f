//! Proximal operators, exact and tunable.
//!
//! A [`Prox`] describes a convex function `Psi`. Its [`ProxWorkspace`] evaluates
//! `argmin_x step Psi(x) + |x - point|^2 / 2`.
//!
//! ```
//! use tom::{Effort, prox::Prox};
//!
//! let mut workspace = Prox::simplex().workspace(3)?;
//! let (mut x, mut dual) = ([0.0; 3], [0.0; 3]);
//! workspace.apply(&[0.0, 0.5, 1.0], 1.0, Effort::to_accuracy(0.0), &mut x, &mut dual)?;
//! assert_eq!(x, [0.0, 0.25, 0.75]);
//! # Ok::<(), tom::Error>(())
//! ```

mod balls;
mod capped_simplex;
mod description;
mod groups;
mod overlapping;
mod separable;
mod simplex;
mod summation;
#[cfg(test)]
mod tests;
mod total_variation;
mod tunable;
mod workspace;

pub use description::Prox;
pub(crate) use simplex::project_simplex;
pub use workspace::{ProxOutcome, ProxWorkspace};
