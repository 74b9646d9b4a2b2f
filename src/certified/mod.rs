//! Solves whose oracles state their accuracy: the paper's methods, their policies, and what the answers prove.

mod answers;
mod driver;
mod ending;
mod finish;
mod gap_restart;
mod method;
mod policy;
mod proof;
mod setup;
mod steering;

pub(crate) use driver::Driver;
pub(crate) use ending::stopping::Cause;
