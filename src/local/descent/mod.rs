//! The steps of the proximal limited-memory BFGS method, for a smooth `f` that need not be convex, whose
//! answers have errors, and for any exact prox. It knows nothing of when to stop.
//!
//! ```text
//! z <- about argmin  <g, z - x> + <z - x, B (z - x)> / 2 + Psi(z)
//! x <- x + t (z - x), by a line search;   update B from that step and the change of g
//! ```
//!
//! With `G` the projected gradient, it asks for a gradient error of a fraction of `|G|`, which is
//! Carter's relative error condition, and refines an answer whose error exceeds `|G|`. Every point asked
//! about is feasible.

mod compact;
mod faces;
mod lagrangian;
mod memory;
mod model;
mod pairs;
mod preconditioned;
mod prediction;
mod records;
mod search;
mod source;
mod trial_step;

pub(crate) use memory::Memory;
pub(crate) use pairs::Pairs;
pub(crate) use records::Records;
pub(crate) use search::{Reach, Search};
pub(crate) use source::{Abandoned, Outcome, Place, Source};

use crate::accuracy::Sample;
use crate::checkpoint::{Archive, stored};
use crate::linalg::{self, Metric, multiply_entries, scale, step_along};
use crate::memory::zeros;
use crate::space::{self, distance, dot_abs, norm};
use crate::tuning::{CLEAR, ERROR_FRACTION, MAX_REFINEMENTS, MEASURING_RATIO};
use crate::{Options, Problem, Prox, Result};
use model::{Center, Model};
use preconditioned::Preconditioned;
use std::mem::swap;

/// L-BFGS keeps more than 10 pairs while they take no more numbers than this.
const PAIR_STORAGE: usize = 1 << 20;

/// How many pairs to keep. More save oracle calls and cost time, which pays for an oracle of the caller's.
pub(crate) fn pairs_for(problem: &Problem, options: &Options) -> usize {
    let most = if problem.is_built_in() { 10 } else { 30 };
    // Ranks must agree on it before they know the dimension.
    let default = match problem.structure().ranks {
        Some(_) => 20,
        None => (PAIR_STORAGE / (2 * problem.dimension())).clamp(10, most),
    };
    options.memory.map_or(default, |pairs| pairs as usize)
}

/// A feasible point, `Psi` there or a bound on it, and the answer there.
pub(crate) struct Iterate {
    pub(crate) x: Vec<f64>,
    pub(crate) psi: f64,
    pub(crate) at: Sample,
    /// What the last bits of `x` do to `f` and to `Psi`, once it is the current point.
    rounding: f64,
}

impl Iterate {
    fn new(dimension: usize) -> Result<Self> {
        Ok(Self { x: zeros(dimension)?, psi: 0.0, at: Sample::new(dimension)?, rounding: 0.0 })
    }

    pub(crate) fn objective(&self) -> f64 {
        self.at.value + self.psi
    }

    /// The same without the terms of any constraints.
    pub(crate) fn true_objective(&self) -> f64 {
        self.at.constrained.as_ref().map_or(self.at.value, |answer| answer.objective) + self.psi
    }

    fn center(&self) -> Center<'_> {
        Center { x: &self.x, psi: self.psi, gradient: &self.at.gradient, rounding: self.rounding }
    }
}

pub(crate) struct Descent {
    pub(crate) pairs: Pairs,
    /// `None` where `Psi = 0`, and with a preconditioner.
    model: Option<Model>,
    preconditioned: Option<Box<Preconditioned>>,
    pub(crate) current: Iterate,
    /// The best trial of the line search, and the one under way.
    pub(crate) next: Iterate,
    pub(crate) trial: Iterate,
    /// Whether the step to `next` says nothing of the curvature there.
    has_left_wall: bool,
    pub(crate) direction: Vec<f64>,
    /// `|G|` at the current point, and what a proximal gradient step would gain there.
    pub(crate) slope: f64,
    pub(crate) first_order_gain: f64,
    /// The length of a step while no curvature is known.
    pub(crate) blind_length: Option<f64>,
    /// The share of the usual error that answers may have.
    pub(crate) caution: f64,
    /// An error of the gradient that is too small to matter, however small the gradient.
    pub(crate) harmless_error: f64,
    /// A change of the objective that is too small for its values to judge, whatever their stated errors.
    pub(crate) allowance: f64,
}

impl Descent {
    /// `prox` is `None` where the caller answers prox requests.
    pub(crate) fn new(
        d: usize,
        memory: usize,
        prox: Option<&Prox>,
        metric: &Metric,
    ) -> Result<Self> {
        let has_psi = !prox.is_some_and(Prox::is_none);
        Self::with_model(
            Pairs::new(d, memory, false)?,
            has_psi.then(|| Model::new(d, memory, prox, metric)).transpose()?,
        )
    }

    /// For all that `minimize` may be told.
    pub(crate) fn for_function(problem: &Problem, options: &Options) -> Result<Self> {
        let (d, memory, prox) = (problem.dimension(), pairs_for(problem, options), problem.prox());
        let structure = problem.structure();
        if let Some(bounds) = prox.and_then(Prox::as_box).filter(|_| structure.is_preconditioned) {
            let preconditioned = Some(Box::new(Preconditioned::new(d, bounds)?));
            Ok(Self { preconditioned, ..Self::with_model(Pairs::new(d, memory, true)?, None)? })
        } else if structure.ranks.is_some() || structure.has_jacobian() {
            // One rank may have bounds and another none, and both must make the same sums.
            Self::with_model(
                Pairs::new(d, memory, false)?,
                Some(Model::new(d, memory, prox, &Metric::EUCLIDEAN)?),
            )
        } else {
            Self::new(d, memory, prox, &Metric::EUCLIDEAN)
        }
    }

    fn with_model(pairs: Pairs, model: Option<Model>) -> Result<Self> {
        let d = pairs.dimension;
        Ok(Self {
            pairs,
            model,
            preconditioned: None,
            current: Iterate::new(d)?,
            next: Iterate::new(d)?,
            trial: Iterate::new(d)?,
            has_left_wall: false,
            direction: zeros(d)?,
            slope: f64::INFINITY,
            first_order_gain: 0.0,
            blind_length: Some(1.0),
            caution: 1.0,
            harmless_error: 0.0,
            allowance: 0.0,
        })
    }

    /// `G` at the current point.
    pub(crate) fn projected_gradient(&self) -> &[f64] {
        match (&self.model, &self.preconditioned) {
            (Some(model), _) => &model.projected,
            (None, Some(preconditioned)) => &preconditioned.projected,
            (None, None) => &self.current.at.gradient,
        }
    }

    /// Sets each entry of `direction` from its index and that of `G`.
    pub(crate) fn aim(&mut self, entry: impl Fn(usize, f64) -> f64) {
        let mut direction = std::mem::take(&mut self.direction);
        for (i, (out, &slope)) in direction.iter_mut().zip(self.projected_gradient()).enumerate() {
            *out = entry(i, slope);
        }
        self.direction = direction;
    }

    /// Finds the face that a proximal gradient step lands on, if the prox describes it.
    pub(crate) async fn find_face(&mut self, source: &mut impl Source) -> Outcome<()> {
        self.measure_slope(source).await?;
        self.model.iter_mut().for_each(|model| model.find_face(self.pairs.theta));
        Ok(())
    }

    /// Projects `direction` on that face.
    pub(crate) fn keep_to_face(&mut self) {
        self.model.iter_mut().for_each(|model| model.keep_to_face(&mut self.direction));
        self.preconditioned.iter().for_each(|metric| metric.keep_to_face(&mut self.direction));
    }

    /// The error that the next gradient may have.
    pub(crate) fn wanted_error(&self) -> f64 {
        if self.slope > 0.0 {
            self.caution * ERROR_FRACTION * self.slope.max(self.harmless_error)
        } else {
            f64::INFINITY
        }
    }

    /// What rounding alone may add to the objective at a point.
    pub(crate) fn rounding(&self, point: &Iterate) -> f64 {
        2.0 * self.current.rounding
            + 16.0 * point.at.precision * (point.at.value.abs() + point.psi.abs())
    }

    /// The same with the oracle's errors.
    pub(crate) fn noise(&self, point: &Iterate) -> f64 {
        self.rounding(point) + 2.0 * point.at.errors.value + self.allowance
    }

    pub(crate) async fn measure_slope(&mut self, source: &mut impl Source) -> Outcome<()> {
        let Iterate { x, psi, at, rounding } = &mut self.current;
        let of_terms = at.constrained.as_ref().map_or(0.0, |terms| terms.rounding);
        *rounding = f64::EPSILON * (psi.abs() + dot_abs(&at.gradient, x)) + of_terms;
        let slope = match &mut self.preconditioned {
            Some(metric) => Some(metric.project_gradient(source, x, &at.gradient).await?),
            None => None,
        };
        if let Some(length) = self.blind_length {
            let size = slope.unwrap_or_else(|| norm(&at.gradient));
            self.pairs.theta = Some(size / length).filter(|t| t.is_normal()).unwrap_or(1.0);
        }
        (self.slope, self.first_order_gain) = match &mut self.model {
            Some(model) => {
                model.project_gradient(source, self.current.center(), self.pairs.theta).await?
            }
            None => {
                let slope = slope.unwrap_or_else(|| norm(&at.gradient));
                (slope, slope * (slope / self.pairs.theta))
            }
        };
        Ok(())
    }

    /// Asks again at the current point, at least `ratio` times more accurately. Returns whether the answer
    /// has changed.
    pub(crate) async fn refine(&mut self, source: &mut impl Source, ratio: f64) -> Outcome<bool> {
        let (wanted, Iterate { x, psi, at, .. }) =
            ((self.wanted_error(), ratio), &mut self.current);
        let has_changed = source.can_refine(at) && source.refine((x, *psi), wanted, at).await?;
        if has_changed {
            self.measure_slope(source).await?;
        }
        Ok(has_changed)
    }

    /// Refines the answer at the current point until it is good enough to step from.
    pub(crate) async fn settle(&mut self, source: &mut impl Source) -> Outcome<()> {
        self.measure_slope(source).await?;
        for _ in 0..MAX_REFINEMENTS {
            let at = &self.current.at;
            let is_rough = ERROR_FRACTION * at.errors.gradient > self.wanted_error();
            if !(at.is_due || is_rough) || !self.refine(source, MEASURING_RATIO).await? {
                break;
            }
        }
        Ok(())
    }

    /// Searches along the model's step.
    pub(crate) async fn step(&mut self, source: &mut impl Source) -> Outcome<Search> {
        let reach = self.aim_at_model(source).await?;
        self.search(source, reach).await
    }

    async fn aim_at_model(&mut self, source: &mut impl Source) -> Outcome<Reach> {
        if let Some(metric) = &mut self.preconditioned {
            let center = (&self.current.x[..], &self.current.at.gradient[..]);
            metric.aim(source, &mut self.pairs, center, &mut self.direction).await?;
            return Ok(Reach::to(0.0));
        }
        let psi_at_end = match &mut self.model {
            Some(model) => {
                model
                    .minimize(source, &mut self.pairs, self.current.center(), &mut self.direction)
                    .await?
            }
            None => {
                self.direction.copy_from_slice(&self.current.at.gradient);
                self.pairs.solve(&mut self.direction);
                scale(&mut self.direction, -1.0);
                0.0
            }
        };
        Ok(Reach::to(psi_at_end))
    }

    /// Moves to the point in `next`, and returns the curvature on the way if that is positive.
    pub(crate) async fn advance(&mut self, source: &mut impl Source) -> Outcome<Option<f64>> {
        let has_left_wall = std::mem::take(&mut self.has_left_wall);
        swap(&mut self.current, &mut self.next);
        if self.current.at.is_due || self.current.at.errors.gradient > 0.0 {
            self.settle(source).await?;
        }
        if has_left_wall {
            self.pairs.clear();
        }
        let curvature = if has_left_wall {
            None
        } else if let Some(of_constraints) =
            source.lagrangian_change(&self.next.at, &self.current.at, &mut self.trial.at.gradient)
        {
            self.learn_of_lagrangian(of_constraints)
        } else {
            self.learn_from_next(source).await?
        };
        if self.pairs.is_empty() {
            let length = distance(&self.current.x, &self.next.x).max(f64::MIN_POSITIVE);
            // Where `Psi` alone has kept the step short, its length is no guide, and a bolder one loses nothing.
            let is_whole = !has_left_wall && 2.0 * length * self.pairs.theta >= self.slope;
            self.blind_length = Some(match self.blind_length {
                Some(last) if self.model.is_some() && is_whole && 2.0 * length < last => {
                    (CLEAR * last).min(self.long_move())
                }
                _ => length,
            });
        }
        self.measure_slope(source).await?;
        Ok(curvature)
    }

    /// A length far beyond that of `x`.
    pub(crate) fn long_move(&self) -> f64 {
        CLEAR * norm(&self.current.x).max(1.0)
    }

    /// Without any curvature, aims at a long move, so that `first_order_gain` shows what `Psi` leaves of it.
    pub(crate) async fn look_far(&mut self, source: &mut impl Source) -> Outcome<()> {
        if self.model.is_some() && self.pairs.is_empty() {
            self.blind_length = Some(self.long_move());
            self.measure_slope(source).await?;
        }
        Ok(())
    }

    /// What a proximal gradient step would gain if `f` had this curvature. `None` without a prox, or if it fails so far out.
    pub(crate) async fn gain_at(
        &mut self,
        source: &mut impl Source,
        curvature: f64,
    ) -> Option<f64> {
        let far =
            self.model.as_mut()?.project_gradient(source, self.current.center(), curvature).await;
        self.measure_slope(source).await.ok()?;
        // The slope still shows a step that the rounding of `x` has swallowed.
        far.ok().map(|(slope, gain)| gain.abs().max(slope * (slope / curvature)))
    }

    pub(crate) fn is_looking_far(&self) -> bool {
        self.model.is_some()
            && self.blind_length.is_some_and(|length| 2.0 * length >= self.long_move())
    }

    /// Takes the pair between `next` and the current point, and returns its curvature, if that is positive.
    pub(crate) async fn learn_from_next(
        &mut self,
        source: &mut impl Source,
    ) -> Outcome<Option<f64>> {
        let (new, old) = (&self.current.at.gradient, &self.next.at.gradient);
        step_along(&mut self.direction, &self.current.x, -1.0, &self.next.x);
        let s = &self.direction;
        let [mut length, mut size] = space::norms([linalg::norm(s), linalg::distance(new, old)]);
        let [rise, terms] =
            space::totals([linalg::dot_difference(s, new, old), linalg::dot_abs(s, new)]);
        if let Some(metric) = &mut self.preconditioned {
            size = metric.project_change(source, &self.current.x, (old, new)).await?;
        }
        // The test is by entry, so that no choice of units fails it.
        if !(rise > f64::EPSILON * terms && (size / rise * size).is_normal()) {
            return Ok(None);
        }
        // A change that is well within the errors shows only them.
        let errors = self.current.at.errors.gradient + self.next.at.errors.gradient;
        if errors > 2.0 * size && !self.pairs.is_empty() {
            return Ok(None);
        }
        if let Some(metric) = &mut self.preconditioned {
            length = metric.measure(&mut self.pairs, s, (old, new), (rise, size));
        }
        // Most of a preconditioned Hessian's curvatures are near the least, so `theta` is the mean of the two usual choices.
        let dual_size = self.preconditioned.is_some().then(|| (size * (rise / length)).sqrt());
        self.pairs.add(s, (old, new), (rise, dual_size), CLEAR * CLEAR * errors > size);
        self.blind_length = None;
        Ok(Some(rise / length / length))
    }

    /// Measures each variable in `metric`, whose unit is this many times the old one. The pairs stay true.
    pub(crate) fn change_units(&mut self, metric: &Metric, ratios: &[f64]) {
        self.current.x.iter_mut().zip(ratios).for_each(|(x, ratio)| *x /= ratio);
        multiply_entries(&mut self.current.at.gradient, ratios);
        self.pairs.change_units(metric, ratios);
        self.model.iter_mut().for_each(|model| model.set_metric(metric));
    }

    /// Takes saved pairs, and measures each variable in `metric`.
    pub(crate) fn restore_pairs(&mut self, from: &Archive<'_>, metric: &Metric) -> Result<()> {
        self.model.iter_mut().for_each(|model| model.set_metric(metric));
        self.pairs.restore(from, metric)
    }
}

// The pairs and the current point have records of their own, and the rest is worked out again.
stored! {
    Descent: has_left_wall, slope, first_order_gain, blind_length, caution, harmless_error, allowance; not
    pairs, model, preconditioned, current, next, trial, direction
}
