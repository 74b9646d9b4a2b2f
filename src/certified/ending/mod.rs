//! When and why a solve ends.

pub(super) mod convergence;
pub(super) mod diagnosis;
pub(super) mod stopping;
pub(super) mod tolerance;
pub(super) mod trend;
mod trial;
