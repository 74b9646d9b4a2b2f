//! Planning: how many steps to take, and how accurately, for a target or for a budget.
//!
//! For a given number of steps the best schedules form one curve, along which the bound falls as
//! the cost rises, so either goal is a root on it. The number of steps is then found by doubling
//! and golden section, which takes the result to have one minimum in it.

use super::settings::{Plan, PlanSettings};
use crate::linalg::elementary::{exp, log};
use crate::schedule::formula::accuracy::AccuracyRule;
use crate::schedule::formula::work::log_error_term;
use crate::schedule::guarantee::{self, Guarantee, Term};
use crate::schedule::model::cost::{Cost, Formula};
use crate::schedule::model::steps::Steps;
use crate::schedule::numerics::multiplier::Multiplier;
use crate::schedule::numerics::passes::{self, inlined};
use crate::schedule::numerics::search::{Scale, Search, snapped};
use crate::validate::POSITIVE;
use crate::{Error, ErrorKind, Result, interrupt, memory};

/// A root is sought this far on the allowed side of the goal, and found to within as much.
const MARGIN: f64 = 1e-13;
/// A loop over the steps looks for an interrupt once in so many.
const STEPS_BETWEEN_LOOKS: usize = 1 << 14;

/// The number of steps and the schedule of least total cost whose bound is at most `target`.
///
/// The cost is a built-in one. An unreachable target is an [`ErrorKind::Infeasible`] error that names
/// the best reachable one.
pub fn plan_for_target(
    guarantee: &Guarantee,
    cost: &Cost,
    settings: PlanSettings,
    target: f64,
) -> Result<Plan> {
    let mut planner =
        Planner::new(guarantee, cost, settings, Goal::Target(POSITIVE.check("target", target)?))?;
    interrupt::or_refuse(|| planner.plan(planner.fewest_steps(target)?))
}

/// The number of steps and the schedule with the least bound whose total cost is at most `budget`.
pub fn plan_for_budget(
    guarantee: &Guarantee,
    cost: &Cost,
    settings: PlanSettings,
    budget: f64,
) -> Result<Plan> {
    let mut planner =
        Planner::new(guarantee, cost, settings, Goal::Budget(POSITIVE.check("budget", budget)?))?;
    let least = planner.pricing.total(&[planner.pricing.bounds.1]);
    if budget < least {
        let message =
            format!("budget must be at least {least:?}, the cost of one step, but is {budget:?}");
        return Err(Error::new(ErrorKind::Infeasible, message));
    }
    interrupt::or_refuse(|| planner.plan(1))
}

#[derive(Clone, Copy)]
enum Goal {
    Target(f64),
    Budget(f64),
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Constant,
    Optimal,
}

/// The best schedule of one shape and length.
#[derive(Clone, Copy)]
struct Candidate {
    steps: usize,
    shift: f64,
    bound: f64,
    cost: f64,
    /// Whichever of the two is minimised, or infinity if the goal is not met.
    score: f64,
}

/// What a schedule costs.
#[derive(Clone, Copy)]
struct Pricing {
    formula: Formula,
    settings: PlanSettings,
    bounds: (f64, f64),
}

impl Pricing {
    fn total(self, delta: &[f64]) -> f64 {
        let PlanSettings { step_cost, work_scale, work_offset, .. } = self.settings;
        let work = move |h: f64| [(work_offset + work_scale * h).max(0.0)];
        let [work] = match self.formula {
            Formula::Log => passes::sums(delta, None, inlined!(|delta, _| work(-log(delta)))),
            Formula::Power(r) => {
                passes::sums(delta, None, inlined!(|delta, _| work(exp(-r * log(delta)))))
            }
            Formula::Polylog(_) => {
                passes::sums(delta, None, |delta, _| work(self.formula.value(delta)))
            }
        };
        step_cost * delta.len() as f64 + work
    }
}

struct Planner {
    guarantee: Guarantee,
    log_initial: f64,
    pricing: Pricing,
    goal: Goal,
    terms: Box<dyn Iterator<Item = Term>>,
    log_a: Vec<f64>,
    log_totals: Vec<f64>,
    /// The schedule last tried: one entry if it was constant.
    delta: Vec<f64>,
    /// Where the last search along the curve ended, which is close to where the next will.
    shift: f64,
}

impl Planner {
    fn new(guarantee: &Guarantee, cost: &Cost, settings: PlanSettings, goal: Goal) -> Result<Self> {
        let formula = cost.formula("planning")?;
        let pricing = Pricing { formula, settings, bounds: settings.checked_bounds(formula)? };
        let (log_initial, terms) = (guarantee.log_initial()?, Box::new(guarantee.terms()));
        let (log_a, log_totals, delta) = (Vec::new(), Vec::new(), Vec::new());
        Ok(Self {
            guarantee: *guarantee,
            log_initial,
            pricing,
            goal,
            terms,
            log_a,
            log_totals,
            delta,
            shift: 0.0,
        })
    }

    /// The fewest steps that reach `target` with the finest accuracy at each.
    fn fewest_steps(&self, target: f64) -> Result<usize> {
        let (finest, max_steps) = (self.pricing.bounds.0, self.pricing.settings.max_steps);
        let (mut best, mut best_steps) = (f64::INFINITY, 1);
        let (mut relative_impact, mut log_total) = (0.0, f64::NEG_INFINITY);
        for (steps, term) in (1..=max_steps).zip(self.guarantee.terms()) {
            interrupt::check_at(steps, STEPS_BETWEEN_LOOKS)?;
            relative_impact *= (log_total - term.log_total).exp();
            relative_impact += (term.log_impact - term.log_total).exp();
            log_total = term.log_total;
            let floor = finest * relative_impact;
            let bound = (self.log_initial - log_total).exp() + floor;
            if bound <= target * (1.0 - 1e-9) {
                return Ok(steps);
            }
            if bound < best {
                (best, best_steps) = (bound, steps);
            }
            // The floor never falls as steps are added.
            if floor >= best * (1.0 - 1e-12) {
                break;
            }
        }
        let limit = if best_steps == max_steps { "max_steps" } else { "min_delta" };
        let rounded_up = best * (1.0 + 1e-6);
        Err(Error::new(
            ErrorKind::Infeasible,
            format!(
                "target {target:?} cannot be reached because of {limit}: the best reachable is \
                 {rounded_up:.6e}, in {best_steps} steps"
            ),
        ))
    }

    fn plan(&mut self, fewest: usize) -> Result<Plan> {
        let constant = self.best_length(Shape::Constant, fewest, fewest)?;
        if !constant.score.is_finite() {
            let message = "the plan's cost or bound is beyond the range of a double";
            return Err(Error::new(ErrorKind::Infeasible, message));
        }
        self.trace(Shape::Constant, constant.steps, constant.shift);
        let constant_delta = self.delta[0];
        let mut best = self.best_length(Shape::Optimal, fewest, constant.steps)?;
        self.trace(Shape::Optimal, best.steps, best.shift);
        // Equal impacts leave the two shapes apart by rounding alone.
        if best.score > constant.score * (1.0 + 1e-9) {
            best = constant;
            self.delta = memory::filled(best.steps, constant_delta)?;
        }
        Ok(Plan {
            delta: memory::copied(&self.delta)?,
            bound: best.bound,
            cost: best.cost,
            constant_steps: constant.steps,
            constant_delta,
            constant_bound: constant.bound,
            constant_cost: constant.cost,
            saving: (1.0 - best.score / constant.score).max(0.0),
        })
    }

    /// The best number of steps from `fewest` on, searching from `start`.
    fn best_length(&mut self, shape: Shape, fewest: usize, start: usize) -> Result<Candidate> {
        let max_steps = self.pricing.settings.max_steps;
        let mut best = self.candidate(shape, start)?;
        // The answer lies strictly between these two.
        let (mut low, mut high) = (fewest - 1, max_steps + 1);
        while high - low > 2 {
            let (left, right) = (best.steps - low, high - best.steps);
            let golden = |room: usize| ((0.382 * room as f64) as usize).max(1);
            let steps = match right >= left {
                true if high > max_steps => best.steps.saturating_mul(2).min(max_steps),
                true => best.steps + golden(right),
                false => best.steps - golden(left),
            };
            if steps == best.steps {
                break;
            }
            let trial = self.candidate(shape, steps)?;
            // More steps must earn their place, or a free step would be added for ever.
            let longer = steps > best.steps;
            let better = trial.score < best.score * if longer { 1.0 - 1e-11 } else { 1.0 };
            match (better, longer) {
                (true, true) => (low, best) = (best.steps, trial),
                (true, false) => (high, best) = (best.steps, trial),
                (false, true) => high = steps,
                (false, false) => low = steps,
            }
        }
        Ok(best)
    }

    fn candidate(&mut self, shape: Shape, steps: usize) -> Result<Candidate> {
        let missing = steps.saturating_sub(self.log_a.len());
        memory::reserve(&mut self.log_a, missing)?;
        memory::reserve(&mut self.log_totals, missing)?;
        self.delta.clear();
        memory::reserve(&mut self.delta, steps)?;
        for term in self.terms.by_ref().take(missing) {
            interrupt::check_at(self.log_a.len(), STEPS_BETWEEN_LOOKS)?;
            self.log_a.push(term.log_impact);
            self.log_totals.push(term.log_total);
        }
        let log_total = self.log_totals[steps - 1];
        // A constant schedule is one step with all the impact, paid for `steps` times.
        let merged = [log_error_term(Steps::from_logs(&self.log_a[..steps]), |_| 0.0)];
        let bound = |planner: &Self| {
            let log_a = if shape == Shape::Constant { &merged } else { &planner.log_a[..steps] };
            guarantee::bound(planner.log_initial, log_a, log_total, &planner.delta)
        };
        let cost = |planner: &Self| {
            planner.pricing.total(&planner.delta) * (steps / planner.delta.len()) as f64
        };

        let (coarsest, finest) = self.rule().levels;
        let spread = self.log_a[steps - 1] - self.log_a[0];
        let reach = (coarsest - 1.0, finest + spread.abs() + 1.0);
        let mut search = Search::new(Scale::Linear, reach, self.shift);
        while let Some(shift) = search.ask() {
            interrupt::check_at(0, 1)?;
            self.trace(shape, steps, shift);
            let residual = match self.goal {
                Goal::Target(target) => (target / bound(self)).ln() - MARGIN,
                Goal::Budget(budget) => (cost(self) / budget).ln() + MARGIN,
            };
            search.tell(snapped(residual, 0.9 * MARGIN));
        }
        let shift = match self.goal {
            Goal::Target(_) => search.sides().1.unwrap_or(reach.1),
            Goal::Budget(_) => search.sides().0.unwrap_or(reach.0),
        };
        if reach.0 < shift && shift < reach.1 {
            self.shift = shift;
        }
        self.trace(shape, steps, shift);
        let (bound, cost) = (bound(self), cost(self));
        let score = match self.goal {
            Goal::Target(target) if bound <= target => cost,
            Goal::Budget(budget) if cost <= budget => bound,
            Goal::Target(_) | Goal::Budget(_) => f64::INFINITY,
        };
        Ok(Candidate { steps, shift, bound, cost, score })
    }

    fn rule(&self) -> AccuracyRule {
        AccuracyRule::between(self.pricing.formula, self.pricing.bounds)
    }

    /// Sets `delta` to the schedule whose last step has the level `shift`. Its room is reserved.
    fn trace(&mut self, shape: Shape, steps: usize, shift: f64) {
        let first = if shape == Shape::Constant { steps - 1 } else { 0 };
        self.delta.clear();
        self.delta.extend_from_slice(&self.log_a[first..steps]);
        let rule = self.rule();
        rule.replace_keys(&mut self.delta, Multiplier::through(self.log_a[steps - 1], shift));
    }
}
