//! How accurate each step should be for a given budget.
pub(crate) mod weight;
