//! The accuracy-controlled schedule: minimise `sum a_k delta_k` subject to
//! `sum b_k h(delta_k) = h(delta_ref) sum b_k` and `m delta_ref <= delta_k <= M delta_ref`.
//!
//! The solution is `delta_k = clamp((h')^-1(-lambda a_k / b_k))`. Here a step's key is
//! `log(a_k / b_k)` and its level is `log(h'(delta_k) / h'(delta_ref))` before clamping.

use crate::linalg::elementary::{exp, exp_m1};
use crate::schedule::model::budget::{AccuracyBudget, ScheduleReport, at_bounds};
use crate::schedule::model::cost::{Formula, polylog_growth};
use crate::schedule::model::steps::{Extents, Steps};
use crate::schedule::numerics::multiplier::{self, Balance, Multiplier, TOLERANCE};
use crate::schedule::numerics::passes::{self, clamp, inlined};
use crate::{Error, Result};

/// [`offline`](crate::schedule::offline) for a built-in cost. `delta` has an entry for each step.
pub(crate) fn schedule(
    steps: Steps,
    formula: Formula,
    budget: AccuracyBudget,
    delta: &mut [f64],
) -> Result<ScheduleReport> {
    let extents = steps.check()?;
    let rule = AccuracyRule::new(formula, budget)?;
    let multiplier = rule.solve(steps, extents, delta);
    let log_multiplier = multiplier.level(rule.formula.log_price(budget.delta_ref));
    let unit_cost = rule.formula.value(budget.delta_ref);
    Ok(report(steps, extents, budget, delta, log_multiplier, unit_cost))
}

/// The accuracy that goes with each level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AccuracyRule {
    formula: Formula,
    delta_ref: f64,
    bounds: (f64, f64),
    /// The levels at which a step reaches `M delta_ref` and `m delta_ref`.
    pub(crate) levels: (f64, f64),
}

impl AccuracyRule {
    pub(crate) fn new(formula: Formula, budget: AccuracyBudget) -> Result<Self> {
        budget.check()?;
        let delta_ref = budget.delta_ref;
        if matches!(formula, Formula::Polylog(_)) && delta_ref >= 1.0 {
            return Err(Error::invalid(format!(
                "delta_ref must be below 1 for a polylogarithmic cost, but is {delta_ref:?}"
            )));
        }
        let level = |factor: f64| match (formula, -factor.ln()) {
            (Formula::Log, deeper) => deeper,
            (Formula::Power(r), deeper) => (r + 1.0) * deeper,
            (Formula::Polylog(p), deeper) => {
                deeper + (p - 1.0) * (deeper / -delta_ref.ln()).max(-1.0).ln_1p()
            }
        };
        let levels = (level(budget.max_factor), level(budget.min_factor));
        let mut bounds = budget.representable_bounds();
        if let Formula::Polylog(_) = formula {
            bounds.1 = bounds.1.min(1.0);
        }
        Ok(Self { formula, delta_ref, bounds, levels })
    }

    /// The rule for positive finite `bounds`, with levels measured from `delta = 1/e`.
    pub(crate) fn between(formula: Formula, bounds: (f64, f64)) -> Self {
        let delta_ref = (-1.0_f64).exp();
        // A polylogarithm is flat at 1, and reaches it to every digit from the double below.
        let level = |delta: f64| {
            let delta = if let Formula::Polylog(_) = formula {
                delta.min(1.0_f64.next_down())
            } else {
                delta
            };
            formula.log_price(delta) - formula.log_price(delta_ref)
        };
        Self { formula, delta_ref, bounds, levels: (level(bounds.1), level(bounds.0)) }
    }

    /// Writes the schedule. It cannot fail, so `delta` holds the keys meanwhile.
    pub(crate) fn solve(self, steps: Steps, extents: Extents, delta: &mut [f64]) -> Multiplier {
        let (least, greatest) = steps.write_log_ratios(delta);
        let multiplier = if self.levels.0 == 0.0 {
            Multiplier::new(-greatest)
        } else if self.levels.1 == 0.0 {
            Multiplier::new(-least)
        } else {
            // Centred on 1, the cost factors neither overflow in a sum nor vanish.
            let scale = (1.0 / (extents.b.0.sqrt() * extents.b.1.sqrt())).min(1e300);
            multiplier::find(delta, steps.b, (-greatest, -least), TOLERANCE, |keys, b, trial| {
                self.balance(keys, b, scale, trial)
            })
        };
        self.replace_keys(delta, multiplier);
        multiplier
    }

    /// Replaces each key by its accuracy.
    pub(crate) fn replace_keys(self, keys: &mut [f64], multiplier: Multiplier) {
        let r = match self.formula {
            Formula::Log => 0.0,
            Formula::Power(r) => r,
            Formula::Polylog(_) => {
                return passes::update(keys, None, |key, _| self.delta(multiplier.level(key)));
            }
        };
        let rate = -1.0 / (r + 1.0);
        passes::update(keys, None, inlined!(|key, _| self.scaled(rate * multiplier.level(key))));
    }

    pub(crate) fn delta(self, level: f64) -> f64 {
        self.scaled(match self.formula {
            Formula::Log => -level,
            Formula::Power(r) => -1.0 / (r + 1.0) * level,
            Formula::Polylog(p) => {
                let depth = -self.delta_ref.ln();
                -depth * polylog_growth(p, depth, level).exp_m1()
            }
        })
    }

    /// `delta_ref exp(log_factor)` within the bounds. The factor alone may be no double.
    #[inline(always)]
    fn scaled(self, log_factor: f64) -> f64 {
        let root = exp(0.5 * log_factor);
        clamp(self.delta_ref * root * root, self.bounds)
    }

    /// Sums `b_k (h(delta_k) - h(delta_ref))`, up to a factor. Taking the difference inside each
    /// term keeps its digits when `r` is small.
    fn balance(self, keys: &[f64], b: Option<&[f64]>, scale: f64, trial: Multiplier) -> Balance {
        let (levels, span) = (self.levels, self.levels.1 - self.levels.0);
        let level = |key| trial.level(key);
        let clamped = inlined!(|key, b| {
            let level = trial.level(key);
            let inside = (levels.0 <= level) & (level <= levels.1);
            (clamp(level, levels), scale * b, if inside { 1.0 } else { 0.0 })
        });
        match self.formula {
            Formula::Log => {
                let terms = inlined!(|key, b| {
                    let (level, b, inside) = clamped(key, b);
                    [b * level, b * inside]
                });
                let [excess, slope] = passes::clamped_sums(keys, b, level, levels, terms);
                Balance { excess, slope, rate: 0.0, span }
            }
            Formula::Power(r) => {
                let rate = r / (r + 1.0);
                let terms = inlined!(|key, b| {
                    let (level, b, inside) = clamped(key, b);
                    // In two halves, since a tiny `b` may meet an exponential beyond the doubles.
                    let half = exp_m1(0.5 * rate * level);
                    [b * half * (half + 2.0), b * inside * (half + 1.0) * (half + 1.0)]
                });
                let [excess, slope] = passes::clamped_sums(keys, b, level, levels, terms);
                Balance { excess, slope: rate * slope, rate, span }
            }
            Formula::Polylog(p) => {
                let depth = -self.delta_ref.ln();
                let [excess, slope] = passes::clamped_sums(keys, b, level, levels, |key, b| {
                    let (level, b, inside) = clamped(key, b);
                    let v = polylog_growth(p, depth, level);
                    let extra = b * (p * v).exp_m1();
                    [extra, inside * p * (b + extra) / (depth * v.exp() + (p - 1.0))]
                });
                Balance { excess, slope, rate: 0.0, span }
            }
        }
    }
}

/// The report on `delta`, where `unit_cost` is `h(delta_ref)`.
pub(crate) fn report(
    steps: Steps,
    extents: Extents,
    budget: AccuracyBudget,
    delta: &[f64],
    log_multiplier: f64,
    unit_cost: f64,
) -> ScheduleReport {
    let (bounds, largest) = (budget.bounds(), extents.largest_impact);
    // A relative impact may underflow where its product with delta counts. Its root does not.
    let terms = inlined!(|root, delta| {
        let [at_lower, at_upper] = at_bounds(delta, bounds);
        [root * delta * root, root * root, at_lower, at_upper]
    });
    let [error, impact, at_lower, at_upper] = if steps.are_logs {
        let terms = inlined!(|log_a, delta| terms(exp(0.5 * (log_a - largest)), delta));
        passes::sums(steps.impacts, Some(delta), terms)
    } else {
        let scale = 1.0 / largest.sqrt();
        let terms = inlined!(|a, delta| terms(scale * a.sqrt(), delta));
        passes::sums(steps.impacts, Some(delta), terms)
    };
    ScheduleReport {
        multiplier: log_multiplier.exp(),
        log_multiplier,
        at_lower: at_lower as usize,
        at_upper: at_upper as usize,
        budget: unit_cost * steps.total_b(),
        objective: if steps.are_logs { (error.ln() + largest).exp() } else { error * largest },
        relative_error: error / impact / budget.delta_ref,
    }
}
