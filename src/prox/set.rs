//! A closed convex set, as the function that is 0 on it.

use super::ConvexFunction;
use crate::Result;
use std::any::Any;
use std::fmt::Debug;

/// `d` is the number of entries.
pub(super) trait Set: Any + Debug + Send + Sync {
    /// Refuses a `d` that the set does not fit, or for which it is empty.
    fn fits(&self, _d: usize) -> Result<()> {
        Ok(())
    }

    /// An upper bound on `|x - y|_1` over the set.
    fn diameter(&self, d: usize) -> f64;

    /// An upper bound on `|x|_2` over the set.
    fn radius(&self, d: usize) -> f64;
}

impl<S: Set> ConvexFunction for S {
    fn value(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn is_finite_everywhere(&self) -> bool {
        false
    }

    fn floor(&self) -> f64 {
        0.0
    }

    fn check_dimension(&self, d: usize) -> Result<()> {
        self.fits(d)
    }

    fn l1_diameter(&self, d: usize) -> f64 {
        self.diameter(d)
    }

    fn sublevel_radius(&self, _: f64, d: usize) -> f64 {
        self.radius(d)
    }
}
