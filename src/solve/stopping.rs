//! When a solve ends: the limits, and the watch for a lack of progress.

use super::Status;
use super::certificate::Certificate;
use crate::Options;
use std::time::{Duration, Instant};

const BASE_PATIENCE: f64 = 1000.0;
/// Steps abandoned without progress in between. So many halvings leave no step to speak of.
const MAX_SETBACKS: u32 = 100;

/// Wall-clock time that stands still while the solve has ended.
pub(super) struct Clock {
    earlier: Duration,
    running_since: Option<Instant>,
}

impl Clock {
    pub(super) fn started() -> Self {
        Self { earlier: Duration::ZERO, running_since: Some(Instant::now()) }
    }

    pub(super) fn seconds(&self) -> f64 {
        (self.earlier + self.running_since.map_or(Duration::ZERO, |since| since.elapsed()))
            .as_secs_f64()
    }

    pub(super) fn pause(&mut self) {
        self.earlier += self.running_since.take().map_or(Duration::ZERO, |since| since.elapsed());
    }

    pub(super) fn resume(&mut self) {
        self.running_since.get_or_insert_with(Instant::now);
    }

    /// When it will show `seconds`. `None` for never.
    pub(super) fn instant_of(&self, seconds: f64) -> Option<Instant> {
        let remaining = Duration::try_from_secs_f64(seconds).ok()?.saturating_sub(self.earlier);
        self.running_since?.checked_add(remaining)
    }
}

pub(super) struct Limits {
    pub(super) tolerance: f64,
    pub(super) max_iterations: f64,
    pub(super) max_work: f64,
    pub(super) time_limit: f64,
    patience: Option<f64>,
}

impl Limits {
    pub(super) const NAMES: [&str; 5] =
        ["tolerance", "max_iterations", "max_work", "time_limit", "patience"];

    pub(super) fn new(options: &Options) -> Self {
        let &Options { tolerance, max_iterations, max_work, time_limit, patience, .. } = options;
        Self { tolerance, max_iterations, max_work, time_limit, patience }
    }

    pub(super) fn as_options(&self) -> Options {
        let &Self { tolerance, max_iterations, max_work, time_limit, patience } = self;
        Options { tolerance, max_iterations, max_work, time_limit, patience, ..Options::default() }
    }
}

pub(super) struct Watch {
    gap: f64,
    objective: f64,
    /// The iteration of the last progress.
    progress_at: u64,
    setbacks: u32,
}

impl Watch {
    pub(super) fn new(iteration: u64) -> Self {
        Self { gap: f64::INFINITY, objective: f64::INFINITY, progress_at: iteration, setbacks: 0 }
    }

    /// Counts an abandoned step, and says whether to give up.
    pub(super) fn is_one_setback_too_many(&mut self) -> bool {
        self.setbacks += 1;
        self.setbacks > MAX_SETBACKS
    }

    /// Whether the solve ends for a reason other than a limit.
    pub(super) fn verdict(
        &mut self,
        certificate: &Certificate,
        iteration: u64,
        limits: &Limits,
    ) -> Option<Status> {
        let (gap, objective, rounding) =
            (certificate.gap(), certificate.of_best.objective(), certificate.rounding());
        if certificate.is_contradicted() {
            return Some(Status::Inconsistent);
        }
        if gap <= limits.tolerance {
            return Some(Status::Converged);
        }
        // A local measure need not fall while the objective does.
        let descends = !certificate.has_lower_bound()
            && objective < self.objective - 1e-9 * objective.abs() - 1e-3 * gap;
        // With no measure, only values that stand still tell a stall from progress.
        let moves = gap.is_infinite()
            && certificate.of_best.upper.is_infinite()
            && (objective - self.objective).abs() > 1e-9 * objective.abs();
        if gap < 0.999 * self.gap || descends || moves {
            *self = Self { gap: gap.min(self.gap), objective, ..Self::new(iteration) };
        }
        let idle = (iteration - self.progress_at) as f64;
        let patience = limits.patience.unwrap_or(BASE_PATIENCE + self.progress_at as f64);
        if patience.is_infinite() || certificate.is_stochastic() {
            return None;
        }
        let is_within = |floor: f64| gap.is_finite() && gap <= floor;
        if (rounding > limits.tolerance && is_within(4.0 * rounding))
            || (idle >= patience && is_within(1e3 * rounding + 1e2 * certificate.resolution()))
        {
            return Some(Status::RoundingLimit);
        }
        (idle >= patience).then_some(if self.setbacks > 0 {
            Status::NotFinite
        } else {
            Status::Stalled
        })
    }
}
