//! Learns what a tolerance in an inner solver's own unit does to a function's answers.
//!
//! The **level** of an answer is the residual that it reports, or else the tolerance that it was asked
//! for. Its errors are taken to be proportional to that:
//!
//! ```text
//! gradient error = gradient_rate level,   value error = value_rate level
//! ```
//!
//! The rates are measured by asking again at the same point, several times more accurately. A warm start
//! makes that cheap, and the better answer is kept. They are measured anew when the level has moved far
//! from the last measurement, or when the work since has dwarfed what measuring takes. The work of each
//! measurement also teaches it the [`CostLaw`].

use super::cost_law::CostLaw;
use super::exchange::{Channel, Outcome};
use crate::linalg::{distance, norm};
use crate::{Answer, Effort, Result, memory};

/// The first tolerance, and the loosest. One of 1 means "do nothing" if it is relative, so it takes a rate
/// that allows a hundred times as much to go beyond this.
pub(super) const LOOSEST: f64 = 0.1;
/// An inner solver that reports no residual may do nothing unnoticed, so it is asked for this much less.
const UNREPORTED_CAUTION: f64 = 0.3;
/// The two levels of a measurement differ by this factor.
const MEASURING_RATIO: f64 = 5.0;
/// The rates are stale once the level has fallen by `SPAN`, or risen by its root, or the work since has
/// been `WORK_RATIO` times that of measuring.
const SPAN: f64 = 30.0;
const WORK_RATIO: f64 = 10.0;
/// A function that gives the same answer at this tolerance ignores tolerances, and is asked for it from then on.
pub(super) const EXACT_TOLERANCE: f64 = 1e-13;
/// An inner solver does nothing until the tolerance is below its residual. Where that is not reported,
/// the tolerance falls by these factors in turn until the answer changes.
const RUNGS: [f64; 8] = [0.1, 0.1, 0.1, 1e-2, 1e-2, 1e-3, 1e-3, 1e-4];
const RETRIES: usize = 3;
/// A gradient that stays the same at so many new points comes from an inner solver that does nothing.
const MAX_REPEATS: u32 = 2;
/// The most that a tolerance grows from one point to the next.
const LOOSENING: f64 = 10.0;
/// A warm start may make one answer better than its level says, so a rate falls by at most this factor,
/// or by its cube where it is far off.
const STEEPEST_FALL: f64 = 0.3;

/// An answer, with estimates of its errors.
pub(super) struct Sample {
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
    pub(super) value_error: f64,
    pub(super) gradient_error: f64,
    /// What it was asked for.
    pub(super) tolerance: f64,
    pub(super) level: f64,
    pub(super) precision: f64,
    pub(super) work: f64,
    pub(super) is_level_reported: bool,
}

impl Sample {
    pub(super) fn new(dimension: usize) -> Result<Self> {
        Ok(Self {
            value: f64::NAN,
            gradient: memory::zeros(dimension)?,
            value_error: 0.0,
            gradient_error: 0.0,
            tolerance: 0.0,
            level: 0.0,
            precision: 0.0,
            work: 0.0,
            is_level_reported: false,
        })
    }

    pub(super) fn keep(&mut self, answer: &mut Answer, tolerance: f64) {
        std::mem::swap(&mut self.gradient, &mut answer.vector);
        // A residual that only repeats the tolerance hides that the inner solver may have done nothing.
        self.is_level_reported =
            answer.accuracy > 0.0 && answer.accuracy.is_finite() && answer.accuracy != tolerance;
        self.level = if self.is_level_reported { answer.accuracy } else { tolerance };
        (self.value, self.tolerance, self.precision) = (answer.value, tolerance, answer.precision);
        self.work = answer.work;
    }
}

/// What is known of whether the function heeds its tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Heed {
    Unknown,
    /// Not at the start, where an inner problem is often trivial.
    NotYet,
    /// Nor has the gradient changed at another point, as when the inner solver has not started.
    Idle,
    Ignores,
    Obeys,
}

pub(super) struct Calibration {
    heed: Heed,
    is_reported: bool,
    gradient_rate: f64,
    value_rate: f64,
    /// No measurement lowers the two below these.
    least_rates: (f64, f64),
    cost_law: CostLaw,
    /// The level of the last measurement. 0 before the first.
    measured_level: f64,
    tolerance: f64,
    /// The least level that the inner solver has been seen to be stuck at, or 0.
    floor: f64,
    /// The same for one that reports no residual: a level below which no answer has changed, or 0.
    unchanging_level: f64,
    /// The work, or else the calls, of the last measurement and since it.
    measuring_work: f64,
    work_since: f64,
    max_work: f64,
    /// The rates come from a leap and may be far too high, so each point measures them until they settle.
    is_guess: bool,
    rough_gradient: Vec<f64>,
    /// The norm of the last gradient without a residual, and how many in a row have repeated it.
    last_slope: f64,
    repeats: u32,
}

impl Calibration {
    pub(super) fn new(dimension: usize, max_work: f64) -> Result<Self> {
        Ok(Self {
            heed: Heed::Unknown,
            is_reported: false,
            gradient_rate: 0.0,
            value_rate: 0.0,
            least_rates: (0.0, 0.0),
            cost_law: CostLaw::default(),
            measured_level: 0.0,
            tolerance: LOOSEST,
            floor: 0.0,
            unchanging_level: 0.0,
            measuring_work: 0.0,
            work_since: 0.0,
            max_work,
            is_guess: false,
            last_slope: f64::NAN,
            repeats: 0,
            rough_gradient: memory::zeros(dimension)?,
        })
    }

    /// The errors of the gradient and of the value for a unit of level.
    pub(super) fn rates(&self) -> (f64, f64) {
        (self.gradient_rate, self.value_rate)
    }

    /// Lets the rates fall no more.
    pub(super) fn keep_rates(&mut self) {
        self.least_rates = self.rates();
    }

    /// The `s` for which the work grows as `level^-s`.
    pub(super) fn cost_exponent(&self) -> f64 {
        self.cost_law.exponent()
    }

    /// Whether the function has been seen to heed its tolerance.
    pub(super) fn is_heeded(&self) -> bool {
        self.heed == Heed::Obeys
    }

    /// Whether the rates should be measured at this answer.
    pub(super) fn is_due(&self, sample: &Sample) -> bool {
        match self.heed {
            Heed::Unknown | Heed::NotYet | Heed::Idle => true,
            Heed::Ignores => false,
            Heed::Obeys => self.measured_level == 0.0 && self.can_refine(sample),
        }
    }

    fn is_stale(&self, level: f64) -> bool {
        let moved = level / self.measured_level;
        self.is_guess
            || !(SPAN.recip()..=SPAN.sqrt()).contains(&moved)
            || self.work_since > WORK_RATIO * self.measuring_work
    }

    /// Has the rates measured at the next point.
    pub(super) fn doubt(&mut self) {
        self.work_since = f64::INFINITY;
    }

    /// The residual that the inner solver is stuck at, which is NaN if it reports none.
    pub(super) fn floor(&self) -> Option<f64> {
        if self.floor > 0.0 {
            Some(self.floor)
        } else {
            (self.unchanging_level > 0.0).then_some(f64::NAN)
        }
    }

    /// Whether a smaller tolerance may bring a better answer.
    pub(super) fn can_refine(&self, sample: &Sample) -> bool {
        self.heed != Heed::Ignores && sample.level > 2.0 * self.floor && sample.level > 1e-290
    }

    /// Asks at a new point, for this level if the function is known to heed it.
    pub(super) async fn sample(
        &mut self,
        channel: &mut Channel,
        point: &[f64],
        level: f64,
        out: &mut Sample,
    ) -> Outcome<()> {
        let caution = if self.is_reported { 1.0 } else { UNREPORTED_CAUTION };
        let tolerance = match self.heed {
            Heed::Unknown | Heed::NotYet | Heed::Idle => self.tolerance,
            Heed::Ignores => EXACT_TOLERANCE,
            Heed::Obeys => (caution * level)
                .min(LOOSENING * self.tolerance)
                .min(
                    caution
                        * if self.measured_level > 1.0 {
                            level
                        } else {
                            (0.01 * level).max(LOOSEST)
                        },
                )
                .max(0.5 * self.floor)
                .max(1e-300),
        };
        self.tolerance = tolerance;
        // Stopping on the way to the tolerance measures the rates for next to nothing.
        let is_measuring =
            self.heed == Heed::Obeys && self.measured_level > 0.0 && self.is_stale(tolerance);
        let rough = if tolerance > 1.0 {
            MEASURING_RATIO * tolerance
        } else {
            (MEASURING_RATIO * tolerance).min(tolerance.max(3.0 * LOOSEST))
        };
        self.ask(channel, point, if is_measuring { rough } else { tolerance }, out).await?;
        if self.heed == Heed::NotYet && out.gradient == self.rough_gradient {
            self.heed = Heed::Idle;
        }
        let is_asleep =
            self.heed == Heed::Obeys && self.repeats >= MAX_REPEATS && self.floor().is_none();
        if self.heed == Heed::Idle || ((is_measuring || is_asleep) && self.can_refine(out)) {
            self.refine(channel, point, tolerance, out).await?;
        }
        self.estimate_errors(out);
        Ok(())
    }

    async fn ask(
        &mut self,
        channel: &mut Channel,
        point: &[f64],
        tolerance: f64,
        out: &mut Sample,
    ) -> Outcome<()> {
        let tolerance = if tolerance < 1e100 { tolerance.max(1e-300) } else { 1e100 };
        let effort = Effort::to_accuracy(tolerance).with_max_work(self.max_work);
        let answer = channel.uncalibrated_gradient(point, effort).await?;
        self.work_since += answer.work.max(1.0);
        out.keep(answer, tolerance);
        if !self.is_reported && self.heed != Heed::Ignores {
            let slope = norm(&out.gradient);
            self.repeats = if slope == self.last_slope { self.repeats + 1 } else { 0 };
            self.last_slope = slope;
        }
        if out.is_level_reported {
            (self.heed, self.is_reported) = (Heed::Obeys, true);
        }
        Ok(())
    }

    fn estimate_errors(&self, sample: &mut Sample) {
        sample.gradient_error = self.gradient_rate * sample.level;
        sample.value_error = self.value_rate * sample.level;
    }

    /// Asks again at the sample's point, for at most `level` and a fraction of what it has, and measures
    /// the rates. Returns whether the answer has changed.
    pub(super) async fn refine(
        &mut self,
        channel: &mut Channel,
        point: &[f64],
        level: f64,
        sample: &mut Sample,
    ) -> Outcome<bool> {
        if self.heed == Heed::Ignores {
            return Ok(false);
        }
        self.rough_gradient.copy_from_slice(&sample.gradient);
        let (rough_value, mut rough_level) = (sample.value, sample.level);
        self.work_since = 0.0;
        // Sums in another order differ a little, even in an exact function.
        let agreement = 1e2 * sample.precision.max(f64::EPSILON);
        // Without a residual the first tolerance may have done nothing, so the first measurement goes further.
        let first_rung = if self.is_reported || self.measured_level > 0.0 {
            10.0 / MEASURING_RATIO
        } else {
            UNREPORTED_CAUTION
        };
        // A gradient of 0 may only mean that the inner solver has not started.
        let is_flat = self.heed == Heed::Idle || norm(&sample.gradient) == 0.0;
        let mut has_changed = false;
        for (attempt, rung) in RUNGS.into_iter().enumerate() {
            let tolerance = match self.heed {
                Heed::NotYet if !is_flat => EXACT_TOLERANCE,
                // A rate that is far off must not cause a needlessly tight solve.
                Heed::Unknown | Heed::NotYet | Heed::Idle | Heed::Ignores | Heed::Obeys => {
                    level.min(first_rung * rung * rough_level).max(1e-2 * rung * rough_level)
                }
            };
            self.ask(channel, point, tolerance, sample).await?;
            let change = distance(&sample.gradient, &self.rough_gradient);
            let value_change = (sample.value - rough_value).abs();
            has_changed = change > agreement * norm(&sample.gradient)
                || value_change > agreement * rough_value.abs();
            if sample.is_level_reported && sample.level > 0.5 * rough_level {
                // An inner solver that stops at its own limit may still get on when it is called again.
                if has_changed && attempt < RETRIES {
                    continue;
                }
                self.floor = sample.level;
                if has_changed && self.measured_level == 0.0 {
                    self.measure(change, value_change, rough_level);
                }
                has_changed = false;
                break;
            }
            if has_changed || sample.is_level_reported {
                // After a leap, all that is known of the rough answer's residual is that it was above the tolerance.
                let has_leapt = self.heed == Heed::NotYet && !is_flat;
                let level = if has_leapt { 1e2 * tolerance } else { rough_level };
                self.measure(
                    change,
                    value_change,
                    level - if sample.is_level_reported { sample.level } else { 0.0 },
                );
                self.is_guess |= has_leapt;
                if !has_leapt {
                    self.cost_law.observe(rough_level, sample.level, sample.work);
                }
                (self.heed, self.tolerance) = (Heed::Obeys, self.tolerance.min(level));
                for floor in [&mut self.floor, &mut self.unchanging_level] {
                    *floor = if sample.level < 0.01 * *floor { 0.0 } else { *floor };
                }
                break;
            }
            if (self.heed == Heed::Obeys || is_flat) && attempt + 1 < RUNGS.len() {
                rough_level = tolerance;
                continue;
            }
            match self.heed {
                Heed::Unknown if !is_flat => self.heed = Heed::NotYet,
                Heed::Unknown | Heed::NotYet | Heed::Idle | Heed::Ignores => {
                    self.heed = Heed::Ignores
                }
                // The answer is as good as it gets here, which says nothing of other points.
                Heed::Obeys => {
                    (self.measured_level, self.unchanging_level) = (self.tolerance, self.tolerance);
                    self.is_guess = false;
                }
            }
            break;
        }
        (self.measuring_work, self.work_since, self.repeats) = (self.work_since, 0.0, 0);
        self.estimate_errors(sample);
        Ok(has_changed)
    }

    fn measure(&mut self, change: f64, value_change: f64, level: f64) {
        let after = |old: f64, new: f64| {
            new.max(old * if new < 1e-3 * old { STEEPEST_FALL.powi(3) } else { STEEPEST_FALL })
        };
        self.is_guess &= change / level < STEEPEST_FALL * self.gradient_rate;
        self.gradient_rate = after(self.gradient_rate, change / level).max(self.least_rates.0);
        self.value_rate = after(self.value_rate, value_change / level).max(self.least_rates.1);
        self.measured_level = level;
    }
}
