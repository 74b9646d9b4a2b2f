//! Proximal Newton steps on a working set, for a stored matrix and a `Psi` that pins many entries.
//!
//! A round takes the gradient of the whole problem, and chooses the entries that are free and those that
//! most want to move ([`choice`]). On their columns alone it minimises the quadratic model of `f` plus
//! `Psi` ([`subproblem`]), and proposes the result. The solver's evaluation of that point is the round's only
//! pass over the matrix. It gives the certificate, the line search's test and the next gradient.
//!
//! On a simplex it minimises `f(x / sum(x))` over `x >= 0`, whose entries are not tied to each other.

mod anderson;
mod choice;
mod face;
mod hessian;
mod pace;
mod subproblem;

pub(super) use hessian::Factor;

use super::{Context, Proposal, Standing};
use crate::linalg::{
    self, RowMatrix, Threads, add_scaled, dot, dot_difference, interpolate, sum_of,
};
use crate::prox::Separable;
use crate::{Answer, Prox, Result, memory};
use choice::Choice;
use hessian::{Form, Hessian};
use pace::{Goal, Pace};
use std::sync::Arc;
use subproblem::Subproblem;

/// A round aims for this share of the violation of the entries that were pinned, since its result will
/// show about as much again.
const SHARE_OF_ENTRANTS: f64 = 3e-3;
/// Where the model is not `f` itself, a round aims to cut the violation by at most this factor.
const SHARE_OF_NEWTON: f64 = 5e-3;
/// A Gram matrix serves the next round while the rows' curvatures are off by less than the first share, and
/// the last round has left less than the second of the violation.
const STALE: (f64, f64) = (0.1, 0.03);
/// A step must gain this share of what its slope promises, and is otherwise shortened by the factor.
const SUFFICIENT: f64 = 1e-4;
const SHORTENING: f64 = 0.4;
/// A step that was too long damps the next: the model gains this share of the curvature that it had along that
/// step, spread over its diagonal. The damping shrinks by the factor with each round.
const DAMPING: (f64, f64) = (0.3, 8.0);
/// A violation within this factor of its estimated rounding counts as rounding.
const NOISE_MARGIN: f64 = 1e4;
/// The method takes over after so many proposals without progress: a halved violation, or a Newton step on a
/// changing model that gains more than the violation.
const PATIENCE: u32 = 20;
/// It also takes over after so many rounds that fell short of their goal, where it has something better.
/// Acceleration beats sweeps alone on at least this share of the matrix, and the polish of least squares
/// copes with dependent groups, on which Newton steps fail.
const SHORTFALLS: (u32, f64) = (3, 0.25);

/// The second derivatives of `f` without its ridge, as `B^T B` for a matrix `B`.
pub(super) trait Curvature {
    fn is_constant(&self) -> bool;

    /// Numbers whose squares, times the factor, are about the diagonal.
    fn sizes(&self) -> (&[f64], f64);

    /// The rows of the data, and the [`Factor::pass_cost`] of evaluating `f`.
    fn shape(&self) -> (usize, f64);

    /// Moves to the point that was last evaluated, unless the rows' curvatures would change by less than
    /// this share. True if it has moved.
    fn update(&mut self, tolerated: f64) -> Result<bool>;

    /// `B` on these entries. `None` if that needs too much memory.
    fn factor<'a>(&'a mut self, entries: &'a [usize]) -> Result<Option<Factor<'a>>>;
}

pub(super) struct WorkingSet {
    /// With the ridge.
    psi: Separable,
    ridge: f64,
    is_simplex: bool,
    pub(super) threads: Threads,
    /// The point that the round under way started from, and the one that it has proposed.
    origin: Iterate,
    trial: Iterate,
    is_evaluated: bool,
    damping: f64,
    hessian: Hessian,
    /// Whether the Gram matrix of all columns is at hand.
    takes_all: bool,
    last_violation: f64,
    least_violation: f64,
    idle_rounds: u32,
    shortfalls: u32,
    has_factorised: bool,
    has_had_last_chance: bool,
    /// Whether the last round left no more violation than rounding does.
    is_exact: bool,
}

/// A point with the value and the gradient of `f` without its ridge.
struct Iterate {
    x: Vec<f64>,
    gradient: Vec<f64>,
    value: f64,
    rounding: f64,
}

impl WorkingSet {
    /// Its `Psi`, where that is of the right kind and the options allow it.
    pub(super) fn prox<'a>(context: &Context<'a>) -> Option<&'a Prox> {
        context.prox.filter(|_| context.options.finishes())
    }

    /// `None` where `Psi` is of another kind. A simplex needs a [`Curvature`] that knows of it.
    pub(super) fn new(prox: &Prox, d: usize, ridge: f64, threads: Threads) -> Result<Option<Self>> {
        let is_simplex = prox.is_simplex();
        let cone = is_simplex.then(Prox::non_negative);
        let psi = cone.as_ref().unwrap_or(prox).separable(d, ridge)?;
        let Some(psi) = psi.filter(Separable::can_pin) else { return Ok(None) };
        let iterate = || -> Result<Iterate> {
            let (x, gradient) = (memory::zeros(d)?, memory::zeros(d)?);
            Ok(Iterate { x, gradient, value: f64::INFINITY, rounding: 0.0 })
        };
        Ok(Some(Self {
            psi,
            ridge,
            is_simplex,
            threads,
            origin: iterate()?,
            trial: iterate()?,
            is_evaluated: false,
            damping: 0.0,
            hessian: Hessian::default(),
            takes_all: false,
            last_violation: f64::INFINITY,
            least_violation: f64::INFINITY,
            idle_rounds: 0,
            shortfalls: 0,
            has_factorised: false,
            has_had_last_chance: false,
            is_exact: false,
        }))
    }

    pub(super) fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Proposes the best point, to learn its gradient.
    pub(super) fn start(&mut self, standing: &Standing<'_>, point: &mut [f64]) -> Proposal {
        self.trial.x.copy_from_slice(standing.best);
        self.proposal(0, point)
    }

    /// Or takes that from the normal equations of least squares, whose value at 0 is about `magnitude`.
    pub(super) fn start_by(
        &mut self,
        (gram, right_side): (&Arc<RowMatrix>, &[f64]),
        magnitude: f64,
        start: &[f64],
    ) -> Result<()> {
        self.trial.x.copy_from_slice(start);
        gram.multiply(start, &mut self.trial.gradient, Threads::ONE);
        add_scaled(&mut self.trial.gradient, -1.0, right_side);
        (self.trial.value, self.is_evaluated, self.takes_all) = (magnitude, true, true);
        self.hessian.keep(Form::Gram(Arc::clone(gram)), &memory::collected(0..start.len())?)
    }

    fn proposal(&mut self, newton_steps: u64, point: &mut [f64]) -> Proposal {
        point.copy_from_slice(&self.trial.x);
        self.is_evaluated = false;
        Proposal { newton_steps, accuracy: 0.0, has_sequel: true }
    }

    /// Takes an answer, and returns true, if it is at the point that was proposed.
    pub(super) fn observe(&mut self, point: &[f64], answer: &Answer) -> bool {
        if self.is_evaluated || point != self.trial.x {
            return false;
        }
        let trial = &mut self.trial;
        trial.gradient.copy_from_slice(&answer.vector);
        (trial.value, trial.rounding) = (answer.value, answer.accuracy);
        if self.is_simplex {
            let multiplier = dot(&answer.vector, point);
            trial.gradient.iter_mut().for_each(|slope| *slope -= multiplier);
        }
        if self.ridge > 0.0 {
            add_scaled(&mut trial.gradient, -self.ridge, point);
            trial.value -= 0.5 * self.ridge * dot(point, point);
        }
        self.is_evaluated = true;
        true
    }

    /// `None` once it can do no more. Running out of memory only leaves the rest to the method.
    pub(super) fn propose(
        &mut self,
        curvature: &mut dyn Curvature,
        standing: &Standing<'_>,
        point: &mut [f64],
    ) -> Option<Proposal> {
        self.idle_rounds += 1;
        let is_stuck = self.idle_rounds > PATIENCE || self.shortfalls >= SHORTFALLS.0;
        if !self.is_evaluated || is_stuck {
            return None;
        }
        if !self.judge_trial(curvature)? {
            interpolate(point, &self.origin.x, &self.trial.x, SHORTENING);
            self.trial.x.copy_from_slice(point);
            return Some(self.proposal(0, point));
        }
        let factorisations = self.round(curvature, standing).ok()??;
        self.has_factorised = factorisations > 0;
        Some(self.proposal(factorisations, point))
    }

    /// Whether the trial point is low enough. `None` if it is the start, and not finite.
    fn judge_trial(&mut self, curvature: &dyn Curvature) -> Option<bool> {
        let (origin, trial) = (&self.origin, &self.trial);
        let is_finite = trial.value.is_finite() && linalg::all_finite(&trial.gradient);
        if origin.value.is_infinite() {
            return is_finite.then_some(true);
        } else if is_finite && curvature.is_constant() {
            return Some(true);
        }
        let of_psi = self.psi.change_between(&origin.x, &trial.x);
        let promised = -dot_difference(&origin.gradient, &trial.x, &origin.x) - of_psi;
        let (gain, rounding) =
            (origin.value - trial.value - of_psi, origin.rounding + trial.rounding);
        if self.has_factorised && gain > self.last_violation + rounding {
            self.idle_rounds = 0;
        }
        if is_finite && gain + rounding >= SUFFICIENT * promised {
            return Some(true);
        }
        let (sizes, factor) = curvature.sizes();
        let square =
            sum_of([&trial.x, &origin.x, sizes], |[to, from, size]| ((to - from) * size).powi(2));
        self.damping = self.damping.max(DAMPING.0 * promised / (factor * square));
        Some(false)
    }

    /// Moves on from the trial point to a new one, and returns the count of factorisations.
    fn round(
        &mut self,
        curvature: &mut dyn Curvature,
        standing: &Standing<'_>,
    ) -> Result<Option<u64>> {
        std::mem::swap(&mut self.origin, &mut self.trial);
        let choice = Choice::new(&self.psi, &self.origin, curvature, self.takes_all)?;
        let is_fast = choice.violation <= STALE.1 * self.last_violation;
        let Some(goal) = self.goal(&choice, curvature, standing) else { return Ok(None) };
        if curvature.update(if is_fast && self.hessian.has_gram() { STALE.0 } else { 0.0 })? {
            self.hessian.forget();
        }
        let (entries, (sizes, factor)) = (&choice.entries, curvature.sizes());
        let damping = entries.iter().map(|&j| self.damping * factor * sizes[j] * sizes[j]);
        let damping = memory::collected(damping)?;
        self.damping /= DAMPING.1;
        let (pass_cost, is_quadratic) = (curvature.shape().1, curvature.is_constant());
        let Some(factor) = curvature.factor(entries)? else { return Ok(None) };
        let is_large = factor.columns_cost().1 >= SHORTFALLS.1 * pass_cost;
        let model = (&self.origin, &mut self.hessian, factor);
        let Some(mut subproblem) = Subproblem::new(&self.psi, &choice, model, self.threads)? else {
            return Ok(None);
        };
        subproblem.damp(&damping);
        let Pace { factorisations, has_arrived, .. } = subproblem.solve(&goal, standing)?;
        let has_better = if factorisations == 0 { is_large } else { is_quadratic };
        self.shortfalls += u32::from(has_better && !has_arrived);
        let x = &mut self.trial.x;
        x.copy_from_slice(&self.origin.x);
        subproblem.finish(x)?;
        if self.is_simplex {
            let sum = linalg::sum(x);
            x.iter_mut().for_each(|entry| *entry /= sum);
        }
        Ok((*x != self.origin.x && linalg::all_finite(x)).then_some(factorisations))
    }

    /// Notes the violation. `None` if no round is called for.
    fn goal(
        &mut self,
        choice: &Choice,
        curvature: &dyn Curvature,
        standing: &Standing<'_>,
    ) -> Option<Goal> {
        let (violation, (sizes, factor)) = (choice.violation, curvature.sizes());
        self.last_violation = violation;
        if violation <= 0.5 * self.least_violation {
            (self.least_violation, self.idle_rounds) = (violation, 0);
        }
        // What the last bits of `x` and of the gradient leave.
        let terms = sum_of([&self.origin.x, sizes], |[x, size]| (x * size) * (x * size));
        let of_each = f64::EPSILON.powi(2) * (factor * terms + self.origin.value.abs());
        let noise = of_each * choice.entries.len() as f64;
        self.is_exact = violation <= NOISE_MARGIN * noise && noise.is_finite();
        let is_over = standing.is_last_chance
            && (std::mem::replace(&mut self.has_had_last_chance, true) || self.is_exact);
        // The gap is of first order in the slopes, and the violation of second.
        let shrinkage = Some(standing.tolerance / standing.gap).filter(|ratio| *ratio < 1.0);
        let last = shrinkage.map_or(0.0, |ratio| 0.1 * ratio * ratio) * violation;
        let of_entrants = if self.takes_all { 0.0 } else { SHARE_OF_ENTRANTS * choice.of_entrants };
        let of_model = if curvature.is_constant() { 0.0 } else { SHARE_OF_NEWTON * violation };
        let may_be_last = curvature.is_constant() && choice.is_complete;
        let round_cost = curvature.shape().1 + 100.0 * sizes.len() as f64 + 2e4;
        (violation.is_finite() && violation > noise && !is_over).then_some(Goal {
            rough: of_entrants.max(of_model),
            spare_cost: if may_be_last { round_cost } else { 0.0 },
            last: last.max(0.1 * noise),
        })
    }
}
