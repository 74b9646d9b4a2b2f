//! Estimates a cost model from observed pairs of accuracy and work.
//!
//! For each exponent, the best offset and scale come from a [`Regression`]. The exponent of least
//! loss wins, and its interval holds those whose loss an F test cannot tell from the least.

use super::regression::{LinearFit, Regression};
use crate::linalg::elementary::{exp, exp_m1, log};
use crate::schedule::model::cost::Cost;
use crate::schedule::numerics::passes::{self, inlined};
use crate::validate::{self, NON_NEGATIVE, POSITIVE};
use crate::{Result, interrupt, linalg, memory};

const FEWEST_CALLS: usize = 8;
const FEWEST_ACCURACIES: usize = 4;
const GRID: usize = 32;

/// A family of cost models. The numbers are those of the C interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// [`Cost::power`], with `r` from 0 to 4.
    Power = 0,
    /// [`Cost::polylog`], with `p` from 1 to 8.
    Polylog = 1,
}

/// Whether the data settle the model. The numbers are those of the C interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// They do.
    Good = 0,
    /// Fewer than 8 calls, or 4 different accuracies, took any work. There is no estimate.
    TooFew = 1,
    /// Work does not grow with accuracy beyond chance. There is no estimate.
    NoTrend = 2,
    /// The accuracies that took work span less than a factor of 10.
    NarrowRange = 3,
    /// The exponent's interval is wider than `0.3 (1 + exponent)`, or reaches the family's limit.
    Uncertain = 4,
    /// The model explains less than half of the variation in work.
    Poor = 5,
}

/// The model `work = max(0, work_offset + work_scale h(delta))`, and how far to trust it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// Whether the data settle the model. Without an estimate the numbers are NaN.
    pub verdict: Verdict,
    /// Polylogarithmic only if that fits significantly better than every power.
    pub family: Family,
    /// `r` or `p`. It is 0, the logarithmic cost, whenever the interval of `r` includes that.
    pub exponent: f64,
    /// A 95 % interval for the exponent, if the calls' errors are independent.
    pub interval: (f64, f64),
    /// The factor of `h`.
    pub work_scale: f64,
    /// The constant term.
    pub work_offset: f64,
    /// The share of the variation in work that the model explains, from 0 to 1.
    pub explained: f64,
}

impl Fit {
    /// The fitted `h`, or an error if there is no estimate.
    pub fn cost(&self) -> Result<Cost> {
        match self.family {
            Family::Power => Cost::power(self.exponent),
            Family::Polylog => Cost::polylog(self.exponent),
        }
    }

    fn without_estimate(verdict: Verdict) -> Self {
        let (family, nan) = (Family::Power, f64::NAN);
        Self {
            verdict,
            family,
            exponent: nan,
            interval: (nan, nan),
            work_scale: nan,
            work_offset: nan,
            explained: nan,
        }
    }
}

/// Fits a cost model to calls that were asked for the accuracy `delta[i] > 0` and spent
/// `work[i] >= 0`. Data that cannot tell give a [`Verdict`], not an error.
pub fn fit_cost(delta: &[f64], work: &[f64]) -> Result<Fit> {
    validate::size("n", delta.len())?;
    validate::length("work", work.len(), delta.len())?;
    POSITIVE.check_all("delta", delta)?;
    NON_NEGATIVE.check_all("work", work)?;
    interrupt::or_refuse(|| fit_checked(delta, work))
}

fn fit_checked(delta: &[f64], work: &[f64]) -> Result<Fit> {
    let mut depths = memory::copied(delta)?;
    depths.iter_mut().for_each(|delta| *delta = -delta.ln());
    let mut paid_depths = sorted_where_paid(&depths, work)?;
    let paid = paid_depths.len();
    paid_depths.dedup();
    if paid < FEWEST_CALLS || paid_depths.len() < FEWEST_ACCURACIES {
        return Ok(Fit::without_estimate(Verdict::TooFew));
    }
    let ends = (paid_depths[0], paid_depths[paid_depths.len() - 1]);

    let unit = linalg::max(work);
    let mut scaled = memory::copied(work)?;
    scaled.iter_mut().for_each(|work| *work /= unit);
    let shift = sorted_where_paid(&scaled, work)?[paid / 4].max(1e-100);
    let regression = Regression { work: &scaled, shift };
    let null_deviance = regression.null_deviance();
    let g = memory::zeros(delta.len())?;
    let mut profile = Profile { family: Family::Power, depths: &depths, ends, regression, g };

    // How much worse than the best a loss may be by chance, from Student's 97.5 % point.
    let freedom = (paid - 3) as f64;
    let t = 1.96 + (2.372 + (2.823 + 2.556 / freedom) / freedom) / freedom;
    let tolerated = |deviance: f64| deviance * (1.0 + t * t / freedom) + 1e-18 * paid as f64;
    let mut estimate = profile.estimate(tolerated, f64::INFINITY);
    if depths.iter().all(|&depth| depth >= 0.0) {
        profile.family = Family::Polylog;
        let polylog = profile.estimate(tolerated, estimate.least);
        if tolerated(polylog.least) < estimate.least {
            estimate = polylog;
        }
    }
    let Estimate { family, exponent, interval, least } = estimate;
    profile.family = family;
    let exponent = if interval.0 == 0.0 { 0.0 } else { exponent };
    let line = profile.line(exponent, f64::INFINITY);
    // Twice, since a trend has two parameters.
    if line.slope <= 0.0 || null_deviance <= tolerated(tolerated(least)) {
        return Ok(Fit::without_estimate(Verdict::NoTrend));
    }
    let explained = (1.0 - line.deviance / null_deviance).max(0.0);
    let verdict = if ends.1 - ends.0 < std::f64::consts::LN_10 - 1e-9 {
        Verdict::NarrowRange
    } else if interval.1 - interval.0 > 0.3 * (1.0 + exponent) || interval.1 == profile.range().1 {
        Verdict::Uncertain
    } else if explained < 0.5 {
        Verdict::Poor
    } else {
        Verdict::Good
    };
    let (scale, offset) = profile.in_terms_of_cost(exponent, line);
    let (work_scale, work_offset) = (unit * scale, unit * offset);
    Ok(Fit { verdict, family, exponent, interval, work_scale, work_offset, explained })
}

/// The `values` of the calls that took work, in order.
fn sorted_where_paid(values: &[f64], work: &[f64]) -> Result<Vec<f64>> {
    let mut paid = memory::with_capacity(values.len())?;
    paid.extend(values.iter().zip(work).filter(|(_, work)| **work > 0.0).map(|(value, _)| *value));
    paid.sort_unstable_by(f64::total_cmp);
    Ok(paid)
}

struct Estimate {
    family: Family,
    exponent: f64,
    interval: (f64, f64),
    least: f64,
}

/// The loss as a function of the exponent.
struct Profile<'a> {
    family: Family,
    /// `log(1/delta)`.
    depths: &'a [f64],
    /// The least and greatest depth that took work.
    ends: (f64, f64),
    regression: Regression<'a>,
    g: Vec<f64>,
}

impl Profile<'_> {
    fn range(&self) -> (f64, f64) {
        match self.family {
            Family::Power => (0.0, 4.0_f64.min(300.0 / (self.ends.1 - self.ends.0))),
            Family::Polylog => (1.0, 8.0),
        }
    }

    /// Regresses on `h`, moved and scaled so that it stays in range and is continuous at `r = 0`.
    fn line(&mut self, exponent: f64, rival: f64) -> LinearFit {
        let (least, greatest) = self.ends;
        let (g, depths, top) =
            (&mut self.g, self.depths, (exponent * (greatest - least)).exp_m1().recip());
        match self.family {
            Family::Power if exponent == 0.0 => passes::fill(
                g,
                depths,
                None,
                inlined!(|depth, _| (depth - least) / (greatest - least)),
            ),
            Family::Power => passes::fill(
                g,
                depths,
                None,
                inlined!(|depth, _| exp_m1(exponent * (depth - least)) * top),
            ),
            Family::Polylog => passes::fill(
                g,
                depths,
                None,
                inlined!(|depth, _| exp(exponent * log(depth / greatest))),
            ),
        };
        self.regression.fit(&self.g, rival)
    }

    /// The factor of `h` and the constant term that [`Self::line`] stands for.
    fn in_terms_of_cost(&self, exponent: f64, line: LinearFit) -> (f64, f64) {
        let (least, greatest) = self.ends;
        match self.family {
            Family::Power if exponent == 0.0 => {
                let scale = line.slope / (greatest - least);
                (scale, line.intercept - scale * least)
            }
            Family::Power => {
                let factor = line.slope / (exponent * (greatest - least)).exp_m1();
                (factor * (-exponent * least).exp(), line.intercept - factor)
            }
            Family::Polylog => (line.slope / greatest.powf(exponent), line.intercept),
        }
    }

    /// Losses far above `rival`, that of another family, need not be accurate.
    fn estimate(&mut self, tolerated: impl Fn(f64) -> f64, mut rival: f64) -> Estimate {
        let (first, last) = self.range();
        // Finer near the first exponent, where most solvers are.
        let at = |i: usize| first + (last - first) * (i.min(GRID) as f64 / GRID as f64).powi(2);
        let losses: [f64; GRID + 1] = std::array::from_fn(|i| {
            let loss = self.line(at(i), tolerated(rival)).deviance;
            rival = rival.min(loss);
            loss
        });
        let lowest = (0..=GRID).min_by(|&i, &j| losses[i].total_cmp(&losses[j])).unwrap_or(0);
        let (mut exponent, mut least) = (at(lowest), losses[lowest]);
        let (mut low, mut high) = (at(lowest.saturating_sub(1)), at(lowest + 1));
        for _ in 0..36 {
            let far = if high - exponent > exponent - low { high } else { low };
            let trial = exponent + 0.382 * (far - exponent);
            let loss = self.line(trial, rival.min(least)).deviance;
            let mut discarded = trial;
            if loss < least {
                (discarded, exponent, least) = (exponent, trial, loss);
            }
            *(if discarded < exponent { &mut low } else { &mut high }) = discarded;
        }
        let limit = tolerated(least);
        if least > rival {
            return Estimate { family: self.family, exponent, interval: (first, last), least };
        }
        let plausible = || (0..=GRID).filter(|&i| losses[i] <= limit).map(at).chain([exponent]);
        let (leftmost, rightmost) =
            (plausible().fold(last, f64::min), plausible().fold(first, f64::max));
        let interval = (self.edge(leftmost, first, limit), self.edge(rightmost, last, limit));
        Estimate { family: self.family, exponent, interval, least }
    }

    /// Where the loss passes `limit`, between an exponent within it and one that may not be.
    fn edge(&mut self, mut inside: f64, mut outside: f64, limit: f64) -> f64 {
        for _ in 0..if inside == outside { 0 } else { 24 } {
            let middle = inside.midpoint(outside);
            *(if self.line(middle, limit).deviance <= limit {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        outside
    }
}
