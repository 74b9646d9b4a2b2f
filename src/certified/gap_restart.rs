//! Restarts that the certificate calls for.
//!
//! An inexact gradient can keep a method's own restart test from ever firing. The gap then falls
//! as `1/k^2`, where starting afresh each time it has shrunk enough makes it fall geometrically.

/// A run of momentum ends once the gap is this many times smaller than at its start, ...
const SHRINKAGE: f64 = 30.0;
/// ... but no sooner than a step is this share of its weight, which takes at least 100 steps.
const LARGEST_SHARE: f64 = 0.02;

#[derive(Default)]
pub(super) struct GapRestart {
    first_gap: f64,
}

impl GapRestart {
    /// Takes the gap after a step with that share of the weight.
    pub(super) fn is_due(&mut self, share: f64, gap: f64) -> bool {
        if share >= 1.0 {
            self.first_gap = gap;
        }
        share < LARGEST_SHARE && SHRINKAGE * gap < self.first_gap
    }
}
