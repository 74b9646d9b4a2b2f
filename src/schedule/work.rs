//! The work-controlled schedule: minimise `sum a_k h^-1(w_k / b_k)` subject to `sum w_k = total`
//! and `min <= w_k <= max`.
//!
//! The solution is `w_k = clamp(b_k h(delta_k))` with `-h'(delta_k) = lambda a_k / b_k`. Before
//! clamping, a step's level is `log w_k` for a power cost, `w_k / b_k` for the logarithmic cost, and
//! `log(h'(delta_k) / h'(1/e))` for a polylogarithmic one.

use super::accuracy::clamp;
use super::budget::{Report, WorkBudget, at_bounds};
use super::cost::{Cost, Formula, polylog_growth};
use super::multiplier::{self, Balance, Multiplier, TOLERANCE};
use super::passes::{self, Total, inlined};
use super::steps::{Extents, Steps};
use crate::linalg::elementary::{exp, log};
use crate::{Error, Result, validate};

/// Writes the work for each step that gives the least error term for the budget.
///
/// Work `w` buys the accuracy `h^-1(w / b_k)`. A common factor in `b` changes nothing for a power
/// cost with `r > 0`; for any other cost `b` must be in the unit of work. `work` is untouched on
/// error.
pub fn work(steps: Steps, cost: &Cost, budget: WorkBudget, work: &mut [f64]) -> Result<Report> {
    validate::length("work", work.len(), steps.len())?;
    let extents = steps.check()?;
    let rule = WorkRule::new(cost.0, budget, steps.len(), extents)?;
    let multiplier = rule.solve(steps, extents, work);
    Ok(rule.report(steps, work, multiplier))
}

/// The work that goes with each level.
#[derive(Clone, Copy, Debug)]
pub(super) struct WorkRule {
    formula: Formula,
    budget: WorkBudget,
    mean: f64,
    bounds: (f64, f64),
}

impl WorkRule {
    pub(super) fn new(
        formula: Formula,
        budget: WorkBudget,
        n: usize,
        extents: Extents,
    ) -> Result<Self> {
        budget.check(n)?;
        let mean = clamp(budget.total / n as f64, (budget.min, budget.max));
        let mut bounds = (budget.min, budget.max.min(f64::MAX));
        if let Formula::Power(_) = formula {
            // No work at all would buy an infinite error.
            bounds.0 = bounds.0.max(f64::MIN_POSITIVE.min(mean));
        } else if mean / extents.b.1 < 1e-18 || mean / extents.b.0 > 1e150 {
            let (least, greatest) = extents.b;
            return Err(Error::invalid(format!(
                "b must be in the unit of work for a logarithmic cost, but it runs from {least:?} \
                 to {greatest:?} and the mean work is {mean:?}"
            )));
        }
        Ok(Self { formula, budget, mean, bounds })
    }

    /// The key of a step with `log(a / b) = log_ratio`.
    #[inline(always)]
    pub(super) fn key(self, log_ratio: f64, b: f64) -> f64 {
        match self.formula {
            Formula::Power(r) => r / (r + 1.0) * log_ratio + log(b),
            _ => log_ratio,
        }
    }

    /// The level at which a step is given `work`.
    pub(super) fn level(self, work: f64, b: f64) -> f64 {
        match self.formula {
            Formula::Log => work / b,
            Formula::Power(_) => work.ln(),
            Formula::Polylog(p) => {
                let v = (work / b).ln() / p;
                v.exp_m1() + (p - 1.0) * v
            }
        }
    }

    /// The levels at which a step reaches its two bounds.
    pub(super) fn levels(self, b: f64) -> (f64, f64) {
        (self.level(self.budget.min, b), self.level(self.budget.max, b))
    }

    pub(super) fn work(self, level: f64, b: f64) -> f64 {
        clamp(self.unclamped(level, b).0, self.bounds)
    }

    /// The work at `level`, and its derivative.
    fn unclamped(self, level: f64, b: f64) -> (f64, f64) {
        match self.formula {
            Formula::Log => (b * level, b),
            Formula::Power(_) => (exp(level), exp(level)),
            Formula::Polylog(p) => {
                let v = polylog_growth(p, 1.0, level);
                let work = b * (p * v).exp();
                (work, p * work / (v.exp() + (p - 1.0)))
            }
        }
    }

    /// Writes the schedule. It cannot fail, so `work` holds the keys meanwhile.
    pub(super) fn solve(self, steps: Steps, extents: Extents, work: &mut [f64]) -> Multiplier {
        let (mut least, mut greatest) = steps.write_log_ratios(work);
        let mut tolerance = TOLERANCE;
        if let Formula::Power(r) = self.formula {
            let rule = Self { formula: Formula::Power(r), ..self };
            passes::update(work, steps.b, inlined!(|log_ratio, b| rule.key(log_ratio, b)));
            (least, greatest) = passes::extent(work);
        } else {
            tolerance *= (self.mean / extents.b.1).min(1.0);
        }
        // At one end no step gets more than the mean, and at the other none gets less.
        let low = self.level(self.mean, extents.b.1) - greatest;
        let high = self.level(self.mean, extents.b.0) - least;
        if self.mean == self.budget.min || self.mean == self.budget.max {
            work.fill(self.mean);
            return Multiplier::new(if self.mean == self.budget.min { low } else { high });
        }
        let balance = |keys: &[f64], b: Option<&[f64]>, trial| self.balance(keys, b, trial);
        let found = multiplier::find(work, steps.b, (low, high), tolerance, balance);
        if let Formula::Power(_) = self.formula {
            passes::update(
                work,
                None,
                inlined!(|key, _| clamp(exp(found.level(key)), self.bounds)),
            );
        } else {
            passes::update(work, steps.b, |key, b| self.work(found.level(key), b));
        }
        found
    }

    fn balance(self, keys: &[f64], b: Option<&[f64]>, trial: Multiplier) -> Balance {
        let terms = inlined!(|work, slope| {
            let clamped = clamp(work, self.bounds);
            [clamped - self.mean, if clamped == work { slope } else { 0.0 }]
        });
        let ([excess, slope], rate) = if let Formula::Power(_) = self.formula {
            let terms = inlined!(|key, _| {
                let work = exp(trial.level(key));
                terms(work, work)
            });
            (passes::sums(keys, None, terms), 1.0)
        } else {
            let terms = |key, b| {
                let (work, slope) = self.unclamped(trial.level(key), b);
                terms(work, slope)
            };
            (passes::sums(keys, b, terms), 0.0)
        };
        Balance { excess, slope, rate }
    }

    pub(super) fn log_multiplier(self, multiplier: Multiplier) -> f64 {
        let shift = multiplier.level(0.0);
        match self.formula {
            Formula::Log => shift,
            Formula::Power(r) => shift * (1.0 + 1.0 / r) + r.ln(),
            Formula::Polylog(p) => shift + 1.0 + p.ln(),
        }
    }

    pub(super) fn report(self, steps: Steps, work: &[f64], multiplier: Multiplier) -> Report {
        let log_error = |work: &dyn Fn(usize) -> f64| {
            log_error_term(steps, |k| self.formula.log_accuracy(work(k), steps.b(k)))
        };
        let relative_error = (log_error(&|k| work[k]) - log_error(&|_| self.mean)).exp();
        report(self.budget, work, self.log_multiplier(multiplier), relative_error)
    }
}

/// `log(sum a_k delta_k)`, a block at a time so that the exponentials vectorise.
pub(super) fn log_error_term(steps: Steps, log_delta: impl Fn(usize) -> f64) -> f64 {
    let (mut largest, mut total) = (f64::MIN, Total::default());
    let mut buffer = [0.0; 1024];
    for start in (0..steps.len()).step_by(buffer.len()) {
        let terms = &mut buffer[..(steps.len() - start).min(1024)];
        terms.copy_from_slice(&steps.impacts[start..start + terms.len()]);
        if !steps.are_logs {
            passes::update(terms, None, inlined!(|a, _| log(a)));
        }
        terms.iter_mut().zip(start..).for_each(|(term, k)| *term += log_delta(k));
        let (_, top) = passes::extent(terms);
        if top > largest {
            let rescaled = total.value() * (largest - top).exp();
            (largest, total) = (top, Total::default());
            total.add(rescaled);
        }
        total.add(passes::sums(terms, None, inlined!(|term, _| [exp(term - largest)]))[0]);
    }
    largest + total.value().ln()
}

pub(super) fn report(
    budget: WorkBudget,
    work: &[f64],
    log_multiplier: f64,
    relative_error: f64,
) -> Report {
    let counts = inlined!(|work, _| at_bounds(work, (budget.min, budget.max)));
    let [at_lower, at_upper] = passes::sums(work, None, counts).map(|count| count as usize);
    Report { log_multiplier, at_lower, at_upper, budget: budget.total, relative_error }
}
