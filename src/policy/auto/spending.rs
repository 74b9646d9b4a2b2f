//! What the oracle's accuracy costs, from the work that it reports, and how much work to allow.

use super::Tuning;
use crate::Options;
use crate::policy::Outcome;

/// The weight of the last step in the mean work.
const SMOOTHING: f64 = 0.5;
/// An oracle that met its request without work still had to look at it.
const WORK_OF_A_LOOK: f64 = 0.5;
/// The limit of the first call, and the part of every later limit that is always there, in step costs.
const FIRST_LIMIT: f64 = 1.5;
const BASE_LIMIT: f64 = 0.8;
/// A step that was cut short raises the next limit as if it had missed by at most this.
const LARGEST_MISS: f64 = 20.0;
/// Under work control: the least work in step costs, and the bounds on its change in one step.
const LEAST_ALLOWANCE: f64 = 0.5;
const LEAST_CHANGE: f64 = 0.7;
const LARGEST_CHANGE: f64 = 3.0;
/// The work follows this power of the shortfall in accuracy.
const WORK_RESPONSE: f64 = 0.3;
/// The tunable rule for FGM and `r = 1/2`, for an oracle that gives nothing to go by.
const UNGUIDED_GROWTH: f64 = 2.0 / 3.0;

pub(super) struct Spending {
    tuning: Tuning,
    step_cost: f64,
    /// Whether the oracle has ever reported work. Until then, its unit and its prices are unknown.
    is_metered: bool,
    mean_work: f64,
    last_work: f64,
    /// The accuracy achieved over that asked, if the last step was cut short, and otherwise 1.
    miss: f64,
    /// The work of a call under work control.
    allowance: f64,
    first_allowance: f64,
    largest_allowance: f64,
}

impl Spending {
    pub(super) fn new(options: &Options, tuning: Tuning, step_cost: f64) -> Self {
        Self {
            tuning,
            step_cost,
            is_metered: false,
            mean_work: step_cost,
            last_work: 0.0,
            miss: 1.0,
            allowance: options.reference_work,
            first_allowance: options.reference_work,
            largest_allowance: options.max_inner_work.max(options.reference_work).min(f64::MAX),
        }
    }

    /// The inner solver's part in the cost of a step.
    pub(super) fn inner_share(&self) -> f64 {
        (1.0 + self.step_cost / (self.mean_work + WORK_OF_A_LOOK)).recip()
    }

    /// Whether the oracle met the last request with its warm start alone.
    pub(super) fn was_idle(&self) -> bool {
        self.is_metered && self.last_work == 0.0
    }

    pub(super) fn first_limit(&self) -> f64 {
        (FIRST_LIMIT * self.step_cost).ceil()
    }

    /// An inner solver's gap falls by fits, so a call is not left to wait long for the next one.
    pub(super) fn limit(&self) -> f64 {
        if !self.is_metered {
            return f64::INFINITY;
        }
        let usual = self.tuning.headroom * self.mean_work + BASE_LIMIT * self.step_cost;
        (usual * self.miss.powf(self.tuning.urgency)).max(1.0)
    }

    pub(super) fn allowance(&self) -> f64 {
        self.allowance
    }

    pub(super) fn observe(&mut self, outcome: &Outcome) {
        self.last_work = outcome.work;
        self.is_metered |= outcome.work > 0.0;
        if self.is_metered {
            self.mean_work += SMOOTHING * (outcome.work - self.mean_work);
        }
        let miss =
            if outcome.is_cut_short() { outcome.achieved / outcome.asked.accuracy } else { 1.0 };
        self.miss = miss.min(LARGEST_MISS);
    }

    /// `shortfall` is the accuracy achieved over that wanted next, where both are known.
    pub(super) fn adjust_allowance(
        &mut self,
        outcome: &Outcome,
        shortfall: Option<f64>,
        steps: u64,
    ) {
        let most = if self.is_metered && !outcome.ran_out { 1.0 } else { LARGEST_CHANGE };
        let allowance = match shortfall {
            Some(shortfall) => {
                self.allowance * shortfall.powf(WORK_RESPONSE).max(LEAST_CHANGE).min(most)
            }
            None if most == 1.0 => self.allowance,
            None => self.first_allowance * (steps as f64 + 1.0).powf(UNGUIDED_GROWTH),
        };
        self.allowance =
            allowance.max(LEAST_ALLOWANCE * self.step_cost).max(1.0).min(self.largest_allowance);
    }
}
