//! The proximal limited-memory BFGS method, for a smooth `f` that need not be convex, whose answers
//! have errors, and for any exact prox.
//!
//! ```text
//! z <- about argmin  <g, z - x> + <z - x, B (z - x)> / 2 + Psi(z)
//! x <- x + t (z - x), by a line search;   update B from that step and the change of g
//! ```
//!
//! With `G` the proximal gradient, it asks for a gradient error of `ERROR_FRACTION |G|`, which is
//! Carter's relative error condition, and refines an answer whose error exceeds `|G|`. Every point asked
//! about is feasible. Its estimate of `F - F*` is `(|G| + error)^2 / (2 mu)`, for the least recent
//! curvature `mu`.

mod model;
mod pairs;
mod probe;
mod search;
mod source;
mod trial_step;

use super::calibration::Sample;
use super::exchange::{Channel, Judgement, Outcome};
use super::{Algorithm, Settings, Step, StepSize};
use crate::linalg::{Metric, distance, dot, dot_abs, norm, scale, step_along};
use crate::schedule::weight::Weight;
use crate::shared::Shareable;
use crate::{Method, Prox, Result, memory};
use model::{Center, Model};
use pairs::Pairs;
use search::Reach;
use source::Source;
use std::mem::swap;

const ERROR_FRACTION: f64 = 0.2;
/// A gradient error below this fraction of `|G|` hinders no step.
const NEGLIGIBLE_ERROR: f64 = 1e-4;
const MAX_REFINEMENTS: usize = 12;
/// The steps from one probe to the next, where the variables are badly scaled.
const PROBE_PERIOD: f64 = 5.0;
/// How far `|G|` must fall after the estimate has passed.
const FINAL_FALL: f64 = 3.0;
/// The least curvature seen is forgotten by this factor at each step.
const FORGETTING: f64 = 1.1;
/// It is stuck after so many failed searches in a row, or so many steps, plus a share of all, that have
/// lowered neither the objective nor `|G|`.
const MAX_FAILURES: u32 = 3;
const PATIENCE: (f64, f64) = (15.0, 0.1);

/// A feasible point, `Psi` there or a bound on it, and the answer there.
struct Iterate {
    x: Vec<f64>,
    psi: f64,
    at: Sample,
    /// What the last bits of `x` do to `f` and to `Psi`, once it is the current point.
    rounding: f64,
}

impl Iterate {
    fn new(dimension: usize) -> Result<Self> {
        Ok(Self {
            x: memory::zeros(dimension)?,
            psi: 0.0,
            at: Sample::new(dimension)?,
            rounding: 0.0,
        })
    }

    fn center(&self) -> Center<'_> {
        Center { x: &self.x, psi: self.psi, gradient: &self.at.gradient, rounding: self.rounding }
    }
}

pub(super) struct Lbfgs {
    source: Source,
    pairs: Pairs,
    /// `None` where `Psi = 0`.
    model: Option<Model>,
    judges: bool,
    current: Iterate,
    is_evaluated: bool,
    /// The best trial of the line search, and the one under way.
    next: Iterate,
    trial: Iterate,
    direction: Vec<f64>,
    change: Vec<f64>,
    /// The largest size that each entry of the gradient has had.
    largest_slopes: Vec<f64>,
    /// A probe has found what the pairs had missed, so probes now take turns with the steps.
    is_badly_scaled: bool,
    /// `|G|` at the current point, and what a proximal gradient step would gain there.
    slope: f64,
    first_order_gain: f64,
    least_curvature: f64,
    first_value: f64,
    /// `|G|` when the estimate was first within the tolerance.
    passing_slope: f64,
    progress: Records,
}

/// The records of the objective and of `|G|`.
#[derive(Clone, Copy)]
struct Records {
    objective: f64,
    slope: f64,
    steps: f64,
    idle_steps: f64,
    failures: u32,
}

impl Records {
    const NONE: Self = Self {
        objective: f64::INFINITY,
        slope: f64::INFINITY,
        steps: 0.0,
        idle_steps: 0.0,
        failures: 0,
    };

    /// Takes the state after a step, and says whether the method is stuck.
    fn is_stuck(&mut self, (objective, noise): (f64, f64), slope: f64, has_moved: bool) -> bool {
        (self.steps, self.idle_steps) = (self.steps + 1.0, self.idle_steps + 1.0);
        self.failures = if has_moved { 0 } else { self.failures + 1 };
        if objective < self.objective - noise || slope < 0.7 * self.slope {
            (self.objective, self.slope, self.idle_steps) =
                (objective.min(self.objective), slope.min(self.slope), 0.0);
        }
        self.failures >= MAX_FAILURES || self.idle_steps >= PATIENCE.0 + PATIENCE.1 * self.steps
    }
}

impl Lbfgs {
    /// `prox` is `None` where the caller answers prox requests.
    pub(super) fn new(settings: &Settings, prox: Option<&Prox>, metric: &Metric) -> Result<Self> {
        let (d, has_psi) = (settings.dimension, !prox.is_some_and(Prox::is_none));
        let model = has_psi.then(|| Model::new(d, prox, metric)).transpose()?;
        Ok(Self {
            source: Source::new(settings)?,
            pairs: Pairs::new(d, settings.memory, has_psi)?,
            model,
            judges: settings.has_own_tolerance,
            current: Iterate::new(d)?,
            is_evaluated: false,
            next: Iterate::new(d)?,
            trial: Iterate::new(d)?,
            direction: memory::zeros(d)?,
            change: memory::zeros(d)?,
            largest_slopes: memory::zeros(d)?,
            is_badly_scaled: false,
            slope: f64::INFINITY,
            first_order_gain: 0.0,
            least_curvature: f64::INFINITY,
            first_value: f64::NAN,
            passing_slope: 0.0,
            progress: Records::NONE,
        })
    }

    /// What rounding and the oracle's errors may add to the objective at a point. A value near 0 may
    /// be a difference of terms as large as the first.
    fn noise(&self, point: &Iterate) -> f64 {
        let terms = point.at.value.abs() + point.psi.abs();
        let precision = point.at.precision.max(f64::EPSILON);
        2.0 * (point.at.value_error + self.current.rounding)
            + precision
                * (16.0 * terms
                    + self.first_value.abs().min(1e9 * terms.max(self.first_order_gain)))
    }

    /// Without pairs, a step is as long as the point, or as would take the objective to 0.
    fn guess_curvature(&mut self) {
        let Iterate { x, at, .. } = &self.current;
        let (slope, length) = (norm(&at.gradient), norm(x));
        let to_zero = Some(2.0 * at.value.abs() / slope).filter(|length| length.is_normal());
        let length = if length.is_normal() { length } else { 1.0 };
        let theta = slope / to_zero.map_or(length, |to_zero| to_zero.min(length));
        self.pairs.theta = if theta.is_normal() { theta } else { 1.0 };
    }

    async fn measure_slope(&mut self, channel: &mut Channel) -> Outcome<()> {
        if self.least_curvature.is_infinite() {
            self.guess_curvature();
        }
        let Iterate { x, psi, at, rounding } = &mut self.current;
        *rounding = f64::EPSILON * (psi.abs() + dot_abs(&at.gradient, x));
        let (Iterate { x, at, .. }, theta) = (&self.current, self.pairs.theta);
        if self.model.is_none() {
            self.slope = norm(&at.gradient);
            self.first_order_gain = self.slope * (self.slope / theta);
            return Ok(());
        }
        step_along(channel.prox_point(), x, -theta.recip(), &at.gradient);
        let prox = channel.exact_prox(theta.recip()).await?;
        // `theta (x - prox)` would be 0 wherever the step is below the last bit of `x`.
        step_along(&mut self.change, &at.gradient, 1.0, &prox.dual);
        let rounding = 4.0 * f64::EPSILON * norm(&prox.dual);
        self.slope =
            (norm(&self.change) - rounding).max(0.0).max(theta * distance(x, &prox.vector));
        let (of_f, of_psi) =
            self.current.center().slopes(&prox.vector, prox.value, Some(&prox.dual));
        self.first_order_gain = -(of_f + of_psi);
        Ok(())
    }

    /// Refines the answer at the current point until it is good enough to step from, and at least once
    /// if `insists`. Returns whether it has changed.
    async fn settle(&mut self, channel: &mut Channel, mut insists: bool) -> Outcome<bool> {
        self.measure_slope(channel).await?;
        let mut has_changed = false;
        for attempt in 0..MAX_REFINEMENTS {
            let Iterate { x, psi, at, .. } = &mut self.current;
            let is_rough = at.gradient_error > self.slope && self.slope > 0.0;
            let is_due = attempt == 0 && self.source.is_due(at);
            if !(is_due || ((is_rough || insists) && self.source.can_refine(at))) {
                break;
            }
            let wanted = if self.slope > 0.0 { ERROR_FRACTION * self.slope } else { f64::INFINITY };
            insists = false;
            if self.source.refine(channel, (x, *psi), wanted, at).await? {
                has_changed = true;
                self.measure_slope(channel).await?;
            } else {
                break;
            }
        }
        Ok(has_changed)
    }

    /// A solve must not end on a calibration that has gone stale, nor report a value that is rougher
    /// than the tolerance.
    async fn confirm(&mut self, channel: &mut Channel, tolerance: f64) -> Outcome<()> {
        let tolerance = if tolerance > 0.0 { tolerance } else { 1e-9 * self.first_value.abs() };
        for _ in 0..MAX_REFINEMENTS {
            let has_changed = self.settle(channel, true).await?;
            let is_over =
                self.estimate() > 2.0 * tolerance || self.current.at.value_error <= tolerance;
            if is_over || !has_changed {
                break;
            }
        }
        Ok(())
    }

    /// Sets `direction`, and returns `Psi` at its end.
    async fn find_direction(&mut self, channel: &mut Channel) -> Outcome<f64> {
        let Some(model) = &mut self.model else {
            self.direction.copy_from_slice(&self.current.at.gradient);
            self.pairs.solve(&mut self.direction);
            scale(&mut self.direction, -1.0);
            return Ok(0.0);
        };
        model.minimize(channel, &mut self.pairs, self.current.center(), &mut self.direction).await
    }

    /// Moves to the point that a search has left in `next`.
    async fn advance(&mut self, channel: &mut Channel) -> Outcome<()> {
        swap(&mut self.current, &mut self.next);
        self.settle(channel, false).await?;
        self.add_pair();
        Ok(())
    }

    /// Learns from the step that led from `next` to the current point, unless its curvature is not positive.
    fn add_pair(&mut self) {
        let (new, old) = (&self.current, &self.next);
        step_along(&mut self.direction, &new.x, -1.0, &old.x);
        step_along(&mut self.change, &new.at.gradient, -1.0, &old.at.gradient);
        let (length, size, rise) =
            (norm(&self.direction), norm(&self.change), dot(&self.direction, &self.change));
        if rise > 1e-10 * length * size && (size / rise * size).is_normal() {
            self.pairs.add(&self.direction, &self.change, rise);
            self.least_curvature = (FORGETTING * self.least_curvature).min(rise / length / length);
        }
    }

    /// A direction of far less curvature than any seen would hide from the estimate, but would hold `|G|`
    /// up. So once the estimate passes, `|G|` must still fall.
    fn looks_converged(&mut self, tolerance: f64) -> bool {
        // The tolerance follows the objective, so it may have grown a little with this step.
        if self.estimate() > 2.0 * tolerance {
            self.passing_slope = 0.0;
        } else if self.passing_slope == 0.0 {
            self.passing_slope = self.slope;
        }
        FINAL_FALL * self.slope <= self.passing_slope
    }

    /// Every inner solver has a floor at rounding, which is not to blame while the slope is far above it.
    fn is_held_up_by(&self, floor: f64) -> bool {
        match self.current.at.gradient_error {
            _ if floor.is_nan() => true,
            // An inner solver that has never got on has no measured error.
            0.0 => floor > f64::EPSILON.sqrt(),
            error => error > NEGLIGIBLE_ERROR * self.slope,
        }
    }

    fn estimate(&self) -> f64 {
        if self.slope == 0.0 {
            return 0.0;
        }
        let slope = self.slope + self.current.at.gradient_error;
        let second_order = 0.5 * slope * (slope / self.least_curvature);
        if self.least_curvature.is_finite() {
            second_order.max(self.first_order_gain)
        } else {
            f64::INFINITY
        }
    }
}

impl Algorithm for Lbfgs {
    fn start_at(&mut self, point: &[f64], psi: f64) {
        self.current.x.copy_from_slice(point);
        (self.current.psi, self.is_evaluated) = (psi, false);
    }

    async fn step(&mut self, channel: &mut Channel, _: &mut StepSize) -> Outcome<Step> {
        let (_, impact) = Method::Lbfgs.next_step(Weight::ZERO, 1.0, 0.0);
        let grant = channel.plan(impact, None).await;
        let curvature = if self.least_curvature.is_finite() { self.pairs.theta } else { 0.0 };
        self.source.begin_step(grant.effort, curvature);
        if !self.is_evaluated {
            let (Iterate { x, psi, at, .. }, wanted) =
                (&mut self.current, ERROR_FRACTION * self.slope);
            self.source.sample(channel, (x, *psi), wanted, at).await?;
            self.settle(channel, false).await?;
            self.is_evaluated = true;
            if self.first_value.is_nan() {
                self.first_value = self.current.at.value + self.current.psi;
            }
        }
        self.note_slopes();
        let psi_at_end = self.find_direction(channel).await?;
        let gain = self.search(channel, Reach::Step { psi_at_end }).await?;
        let has_moved = gain.is_some();
        let mut squared_length = 0.0;
        if has_moved {
            squared_length = distance(&self.current.x, &self.next.x).powi(2);
            self.advance(channel).await?;
        } else {
            if !self.settle(channel, true).await? || self.progress.failures > 0 {
                self.pairs.clear();
            }
            self.source.doubt();
        }
        if self.judges && self.looks_converged(grant.tolerance) {
            self.confirm(channel, grant.tolerance).await?;
        }

        let (objective, noise) =
            (self.current.at.value + self.current.psi, self.noise(&self.current));
        let is_drowned = self.current.at.gradient_error > 2.0 * self.slope
            && !self.source.can_refine(&self.current.at);
        let mut is_stuck =
            self.progress.is_stuck((objective, noise), self.slope, has_moved && !is_drowned);
        let would_stop = self.judges && (is_stuck || self.looks_converged(grant.tolerance));
        let is_turn = self.is_badly_scaled && self.progress.steps % PROBE_PERIOD == 0.0;
        if (would_stop || is_turn) && self.probe(channel, grant.tolerance).await? {
            (is_stuck, self.progress.failures) = (false, 0);
        }
        let judgement = Judgement {
            first_objective: self.first_value,
            objective: self.current.at.value + self.current.psi,
            estimate: if is_stuck || self.looks_converged(grant.tolerance) {
                self.estimate()
            } else {
                // An unconfirmed estimate must not pass, even where a large gain raises the tolerance.
                self.estimate().max(2.0 * grant.tolerance).max(gain.unwrap_or(0.0))
            },
        };
        Ok(Step {
            impact,
            accuracy: self.current.at.level,
            asked: Some(self.current.at.tolerance),
            lipschitz: self.pairs.theta,
            known_lipschitz: curvature,
            squared_length,
            restarted: !has_moved && self.pairs.is_empty(),
            is_stuck,
            floor: self.source.floor().filter(|&floor| self.is_held_up_by(floor)),
            descent: None,
            judgement: self.judges.then_some(judgement),
        })
    }

    fn iterate(&self) -> (&(impl Shareable + ?Sized), f64) {
        (&self.current.x, self.current.psi)
    }
}
