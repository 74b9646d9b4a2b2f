//! Schedules of accuracy and of work for a cost that the user holds.
//!
//! A step's key is `log(a_k / b_k)` less the largest, and its level is `log(-h'(delta_k))`.

use super::accuracy::{self, clamp};
use super::budget::{AccuracyBudget, Report, WorkBudget};
use super::cost::CostShape;
use super::host::{self, Function, Host, ask};
use super::online::{Anchor, Online};
use super::probe::{check_cost, log_price, not_convex, not_decreasing};
use super::search::{Scale, Search, log_residual, snapped};
use super::separable::{self, Separable, Spending, Window};
use super::steps::{Extents, Steps};
use super::work;
use crate::{Error, Result, linalg, memory};

/// No double has a logarithm this large.
const LEVEL_LIMIT: f64 = 750.0;

/// What the schedule is of.
#[derive(Clone, Copy, Debug)]
pub(super) enum Control {
    Accuracy(AccuracyBudget),
    Work(WorkBudget),
}

/// The accuracy or work that goes with each level.
#[derive(Clone, Copy, Debug)]
pub(super) struct CustomRule {
    control: Control,
    has_inverse: bool,
    /// Where the cost may be evaluated.
    domain: (f64, f64),
    /// Where searches start.
    centre: f64,
}

impl CustomRule {
    fn new(shape: CostShape, control: Control, n: usize) -> Result<Self> {
        let largest = shape.max_delta.min(f64::MAX);
        let (domain, centre) = match control {
            Control::Accuracy(budget) => {
                budget.check()?;
                let (delta_ref, (lower, upper)) = (budget.delta_ref, budget.representable_bounds());
                if delta_ref > largest {
                    return Err(Error::invalid(format!(
                        "delta_ref must be at most the cost's max_delta = {largest:?}, but is \
                         {delta_ref:?}"
                    )));
                }
                ((lower, upper.min(largest)), delta_ref)
            }
            Control::Work(budget) => {
                budget.check(n)?;
                let domain = (f64::MIN_POSITIVE.min(largest), largest);
                (domain, clamp(1e-3 * largest.min(1.0), domain))
            }
        };
        Ok(Self { control, has_inverse: shape.has_inverse, domain, centre })
    }

    /// The accuracy or work of one step.
    pub(super) async fn step(self, host: &mut Host, level: f64, b: f64) -> Result<f64> {
        let mut delta = [self.centre];
        self.invert_slope(host, |_| level, |_| self.domain, &mut delta).await?;
        let Control::Work(budget) = self.control else { return Ok(delta[0]) };
        host.pose_all(&delta)?;
        Ok(clamp(b * ask(host, Function::Cost).await[0], (budget.min, budget.max.min(f64::MAX))))
    }

    /// Moves each `delta[k]` to where `log(-h')` is `level(k)`, within `window(k)`.
    async fn invert_slope(
        self,
        host: &mut Host,
        level: impl Fn(usize) -> f64,
        window: impl Fn(usize) -> (f64, f64),
        delta: &mut [f64],
    ) -> Result<()> {
        if self.has_inverse {
            let slope = |k| (k, -clamp(level(k).exp(), (f64::MIN_POSITIVE, f64::MAX)));
            host.pose((0..delta.len()).map(slope))?;
            ask(host, Function::InverseSlope).await;
            host.answered().for_each(|(k, _, inverse)| delta[k] = clamp(inverse, window(k)));
            return Ok(());
        }
        let mut searches = host::searches(delta, window)?;
        while host.pose_open(&searches)? {
            ask(host, Function::CostSlope).await;
            for (k, point, slope) in host.answered() {
                let noise = 2.0 * f64::EPSILON * (1.0 + level(k).abs());
                let residual = snapped(level(k) - log_price(point, slope)?, noise);
                if let Some(between) = searches[k].descent(residual) {
                    return Err(not_convex(between));
                }
                searches[k].tell(residual);
            }
        }
        host::write_roots(&searches, delta);
        Ok(())
    }

    /// Moves each `delta[k]` to where `h` is `target(k)`.
    async fn invert_cost(
        self,
        host: &mut Host,
        target: impl Fn(usize) -> f64,
        delta: &mut [f64],
    ) -> Result<()> {
        let mut searches = host::searches(delta, |_| self.domain)?;
        while host.pose_open(&searches)? {
            ask(host, Function::Cost).await;
            host.answered()
                .for_each(|(k, _, cost)| searches[k].tell(-log_residual(cost, target(k))));
        }
        host::write_roots(&searches, delta);
        Ok(())
    }
}

/// A schedule to compute. It owns its steps, since it outlives the call that starts it.
pub(super) struct CustomSchedule {
    rule: CustomRule,
    impacts: Vec<f64>,
    are_logs: bool,
    b: Option<Vec<f64>>,
    extents: Extents,
    keys: Vec<f64>,
    largest_log_ratio: f64,
    /// `h` at the rule's centre, once it has been asked for.
    unit_cost: f64,
}

impl CustomSchedule {
    pub(super) fn new(steps: Steps, shape: CostShape, control: Control) -> Result<Self> {
        let extents = steps.check()?;
        let rule = CustomRule::new(shape, control, steps.len())?;
        let mut keys = memory::zeros(steps.len())?;
        let (_, largest_log_ratio) = steps.write_log_ratios(&mut keys);
        keys.iter_mut().for_each(|key| *key -= largest_log_ratio);
        let (impacts, are_logs) = (memory::copied(steps.impacts)?, steps.are_logs);
        let b = steps.b.map(memory::copied).transpose()?;
        Ok(Self { rule, impacts, are_logs, b, extents, keys, largest_log_ratio, unit_cost: 0.0 })
    }

    fn steps(&self) -> Steps<'_> {
        Steps { impacts: &self.impacts, are_logs: self.are_logs, b: self.b.as_deref() }
    }

    /// The schedule, as the start of an online one.
    pub(super) async fn solve(mut self, host: &mut Host) -> Result<(Online, Report)> {
        let (CustomRule { domain, centre, has_inverse, control }, n) = (self.rule, self.keys.len());
        check_cost(host, domain, centre, has_inverse).await?;
        host.pose_all(&[centre])?;
        self.unit_cost = ask(host, Function::Cost).await[0];
        let slope = ask(host, Function::CostSlope).await[0];
        if let Control::Accuracy(_) = control {
            crate::validate::FINITE.check("the cost at delta_ref", self.unit_cost)?;
            if slope == 0.0 {
                return Err(not_decreasing(centre, slope));
            }
        }
        let reach = (-LEVEL_LIMIT, LEVEL_LIMIT + linalg::max_abs(&self.keys));
        let search = Search::new(Scale::Linear, reach, log_price(centre, slope)?);
        let (cheap, costly) = (memory::filled(n, domain.1)?, memory::filled(n, domain.0)?);
        let mut delta = memory::filled(n, centre)?;
        let shift =
            separable::solve(host, &self, search, Window { cheap, costly }, &mut delta).await?;

        let (steps, log_multiplier) = (self.steps(), shift - self.largest_log_ratio);
        let (values, bounds, report) = match control {
            Control::Accuracy(budget) => {
                let (extents, unit_cost) = (self.extents, self.unit_cost);
                let report =
                    accuracy::report(steps, extents, budget, &delta, log_multiplier, unit_cost);
                (memory::copied(&delta)?, budget.bounds(), report)
            }
            Control::Work(budget) => {
                let (work, log_errors) = self.settle_work(host, budget, &mut delta).await?;
                let report = work::report(budget, &work, log_multiplier, log_errors);
                (work, (budget.min, budget.max), report)
            }
        };
        host.pose_all(&delta)?;
        let slopes = ask(host, Function::CostSlope).await;
        let anchor = Anchor::choose(steps, |k| {
            let level = self.keys[k] + shift;
            if bounds.0 < values[k] && values[k] < bounds.1 {
                return (level, None);
            }
            let at_bound = clamp(slopes[k].abs().ln(), (-LEVEL_LIMIT, LEVEL_LIMIT));
            (at_bound, Some(level - at_bound))
        });
        Ok((Online::custom(self.rule, values, anchor), report))
    }

    /// Clamps the work and moves `delta` to what it buys. Also returns the logarithms of the error
    /// term and of the constant schedule's.
    async fn settle_work(
        &self,
        host: &mut Host,
        budget: WorkBudget,
        delta: &mut [f64],
    ) -> Result<(Vec<f64>, [f64; 2])> {
        let steps = self.steps();
        host.pose_all(delta)?;
        let mut work = memory::copied(ask(host, Function::Cost).await)?;
        for (k, work) in work.iter_mut().enumerate() {
            *work = clamp(steps.b(k) * *work, (budget.min, budget.max));
        }
        self.rule.invert_cost(host, |k| work[k] / steps.b(k), delta).await?;
        let (mut constant, mean) = (memory::copied(delta)?, budget.total / work.len() as f64);
        self.rule.invert_cost(host, |k| mean / steps.b(k), &mut constant).await?;
        let log_error = |delta: &[f64]| work::log_error_term(steps, |k| delta[k].ln());
        Ok((work, [log_error(delta), log_error(&constant)]))
    }
}

impl Separable for CustomSchedule {
    async fn respond(
        &self,
        host: &mut Host,
        shift: f64,
        window: &Window,
        delta: &mut [f64],
    ) -> Result<()> {
        self.rule.invert_slope(host, |k| self.keys[k] + shift, |k| window.of(k), delta).await
    }

    async fn spending(&self, host: &mut Host, delta: &[f64]) -> Result<Spending> {
        host.pose_all(delta)?;
        let mut spending = Spending::default();
        for (k, cost) in ask(host, Function::Cost).await.iter().enumerate() {
            let b = self.steps().b(k);
            match self.rule.control {
                Control::Accuracy(_) => spending.add(b * cost, b * self.unit_cost),
                Control::Work(WorkBudget { total, min, max }) => {
                    spending.add(clamp(b * cost, (min, max)), total / delta.len() as f64);
                }
            }
        }
        Ok(spending)
    }

    fn budget(&self) -> f64 {
        match self.rule.control {
            Control::Accuracy(_) => self.unit_cost * self.steps().total_b(),
            Control::Work(budget) => budget.total,
        }
    }
}
