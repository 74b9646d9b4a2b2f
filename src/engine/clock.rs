//! The time that a solve has taken.

use std::time::{Duration, Instant};

/// Wall-clock time that stands still while the solve has ended.
pub(crate) struct Clock {
    earlier: Duration,
    running_since: Option<Instant>,
}

impl Clock {
    pub(crate) fn started() -> Self {
        Self { earlier: Duration::ZERO, running_since: Some(Instant::now()) }
    }

    pub(crate) fn seconds(&self) -> f64 {
        (self.earlier + self.running_since.map_or(Duration::ZERO, |since| since.elapsed()))
            .as_secs_f64()
    }

    pub(crate) fn pause(&mut self) {
        self.earlier += self.running_since.take().map_or(Duration::ZERO, |since| since.elapsed());
    }

    pub(crate) fn resume(&mut self) {
        self.running_since.get_or_insert_with(Instant::now);
    }

    /// When it will show `seconds`. `None` for never.
    pub(crate) fn instant_of(&self, seconds: f64) -> Option<Instant> {
        let remaining = Duration::try_from_secs_f64(seconds).ok()?.saturating_sub(self.earlier);
        self.running_since?.checked_add(remaining)
    }
}
