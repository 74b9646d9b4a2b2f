//! When an inner solve may stop.

use std::time::Instant;

/// An inner solve stops as soon as it has reached `accuracy`, spent `max_work` or passed `deadline`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effort {
    /// The accuracy wanted. Zero in work-controlled mode, where `max_work` is to be spent.
    pub accuracy: f64,
    /// The most work to spend, in the oracle's own unit. May be infinite.
    pub max_work: f64,
    /// When the solve's time runs out.
    pub deadline: Option<Instant>,
    /// On a long vector, the library's proxes spend this much before they first look at their accuracy.
    pub(crate) least_work: f64,
}

impl Effort {
    /// Work until `accuracy` is reached, or rounding prevents it.
    pub fn to_accuracy(accuracy: f64) -> Self {
        Self { accuracy, max_work: f64::INFINITY, deadline: None, least_work: 0.0 }
    }

    /// Spend `work`, whatever accuracy that gives.
    pub fn for_work(work: f64) -> Self {
        Self::to_accuracy(0.0).with_max_work(work)
    }

    /// The same, but spending at most `max_work`.
    pub fn with_max_work(self, max_work: f64) -> Self {
        Self { max_work, ..self }
    }

    /// Whether an inner solve that has spent `work` must stop, however inaccurate.
    pub fn is_spent(&self, work: f64) -> bool {
        work >= self.max_work || has_passed(self.deadline)
    }
}

/// `None` never passes, but an interrupt ends the time of any.
pub(crate) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline) || crate::interrupt::is_due()
}
