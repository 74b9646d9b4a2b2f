//! What the gradients have shown of the curvature of `f`. It gives the solve its scale, and no
//! certificate relies on it.
//!
//! Every secant runs from an early answer, so that it is long and the answers' errors blur it little.

use crate::certified::method::Step;
use crate::linalg::{Metric, dot_difference};
use crate::oracle::unknown_as_exact;
use crate::shared::Shared;
use crate::{Answer, Result};

pub(crate) struct Landscape {
    metric: Metric,
    /// The first point asked about, and the value there.
    start: Shared,
    first_value: Option<f64>,
    /// Where the secants run from.
    anchor: Shared,
    anchor_gradient: Shared,
    at_anchor: Option<SecantEnd>,
    /// The latest secant's `<dg, dx> / |dx|^2` and `|dg| / |dx|`.
    secant: Option<(f64, f64)>,
    /// The least and the largest curvature that the secants prove.
    extremes: (f64, f64),
    stated_lipschitz: f64,
    mu: f64,
    /// The first `L` that was stated or measured, which stands in until there is a secant, and the last.
    stand_in: f64,
    step_lipschitz: f64,
    /// The latest gradient's norm over the anchor's.
    slope_growth: f64,
    precision: f64,
    /// Whether false answers have made what the line search measured worthless.
    is_spoiled: bool,
}

#[derive(Clone, Copy)]
struct SecantEnd {
    value: f64,
    accuracy: f64,
    slope: f64,
    slope_rounding: f64,
}

impl Landscape {
    pub(crate) fn new(
        metric: &Metric,
        start: &Shared,
        stated_lipschitz: f64,
        mu: f64,
    ) -> Result<Self> {
        let pool = start.pool();
        let mut own_start = pool.vector()?;
        own_start.set(start);
        Ok(Self {
            metric: metric.clone(),
            start: own_start,
            first_value: None,
            anchor: pool.vector()?,
            anchor_gradient: pool.vector()?,
            at_anchor: None,
            secant: None,
            extremes: (f64::INFINITY, 0.0),
            stated_lipschitz,
            mu,
            stand_in: 0.0,
            step_lipschitz: 0.0,
            slope_growth: 0.0,
            precision: 0.0,
            is_spoiled: false,
        })
    }

    /// A trial step may lead far from anything that matters, so it counts only for want of another.
    pub(crate) fn observe(&mut self, point: &Shared, answer: &Answer, is_trial: bool) {
        if is_trial && self.secant.is_some() {
            return;
        }
        let accuracy = unknown_as_exact(answer.accuracy);
        let slope = answer.vector.slope_norm_in(&self.metric);
        let Answer { value, vector: gradient, slope_rounding, slope_noise, .. } = answer;
        let here = SecantEnd {
            value: *value,
            accuracy,
            slope,
            slope_rounding: slope_rounding + slope_noise,
        };
        if self.first_value.is_none() {
            self.start.set(point);
            self.first_value = Some(here.value);
        }
        if let Some(anchor) = self.at_anchor {
            self.take_secant(anchor, here, point, gradient);
        }
        // An answer that is too rough to give any secant makes way for a better one.
        if self.at_anchor.is_none_or(|anchor| {
            self.secant.is_none() && 4.0 * accuracy < anchor.accuracy && !is_trial
        }) {
            self.anchor.set(point);
            self.anchor_gradient.set(gradient);
            self.at_anchor = Some(here);
        }
    }

    fn take_secant(&mut self, anchor: SecantEnd, here: SecantEnd, point: &[f64], gradient: &[f64]) {
        self.slope_growth = here.slope / anchor.slope;
        let length = self.metric.distance(point, &self.anchor);
        let [leaving, arriving] = [&self.anchor_gradient[..], gradient]
            .map(|slope| dot_difference(slope, point, &self.anchor));
        let slope_error = anchor.slope_rounding
            + here.slope_rounding
            + 1e3 * f64::EPSILON * (anchor.slope + here.slope);
        let (rise, noise) =
            (arriving - leaving, 2.0 * (anchor.accuracy + here.accuracy) + slope_error * length);
        let per_square = |rise: f64| rise / length / length;
        let (least, most) = self.extremes;
        self.extremes = (least.min(per_square(rise + noise)), most.max(per_square(rise - noise)));

        // The values of a convex function lie well between its slopes. A secant that does not is no guide.
        let allowed = noise + 1e-6 * (anchor.value.abs() + here.value.abs());
        let change = here.value - anchor.value;
        let fits =
            [change - leaving, arriving - change].iter().all(|&part| part + allowed >= 1e-6 * rise);
        let stiffness = self.metric.slope_distance(gradient, &self.anchor_gradient) / length;
        if fits && rise > noise && per_square(rise).is_normal() && stiffness.is_finite() {
            self.secant = Some((per_square(rise), stiffness));
        }
    }

    pub(crate) fn observe_step(&mut self, step: &Step) {
        self.step_lipschitz = step.lipschitz;
        if self.stand_in == 0.0 {
            self.stand_in =
                if self.is_spoiled { self.stated_lipschitz } else { step.known_lipschitz };
        }
    }

    /// The first `L` that was stated or measured. Failing that, the last step's.
    pub(crate) fn first_lipschitz(&self) -> f64 {
        if self.stand_in > 0.0 { self.stand_in } else { self.step_lipschitz }
    }

    /// The `L` of the last step.
    pub(crate) fn step_lipschitz(&self) -> f64 {
        self.step_lipschitz
    }

    /// A step of about the right length for a prox.
    pub(crate) fn step_length(&self) -> f64 {
        let known =
            if self.step_lipschitz > 0.0 { self.step_lipschitz } else { self.stated_lipschitz };
        self.secant.map_or(known, |(curvature, _)| curvature).recip()
    }

    pub(crate) fn observe_precision(&mut self, precision: f64) {
        self.precision = self.precision.max(precision);
    }

    /// The coarsest that an oracle has stated. 0 for double precision.
    pub(crate) fn precision(&self) -> f64 {
        self.precision
    }

    /// Along the way travelled. 0 until something is known.
    pub(crate) fn curvature(&self) -> f64 {
        self.secant.map_or(self.stand_in, |(curvature, _)| curvature)
    }

    /// How fast the gradient has changed along that way. At least the curvature.
    pub(crate) fn stiffness(&self) -> f64 {
        self.secant.map_or(self.stand_in, |(_, stiffness)| stiffness)
    }

    /// The most that is known, or was stated, of the curvature in any direction.
    pub(crate) fn largest_curvature(&self) -> f64 {
        self.stiffness().max(self.stated_lipschitz).max(self.mu)
    }

    /// The curvature is at most the first along some secant, and at least the second along another.
    pub(crate) fn extremes(&self) -> (f64, f64) {
        self.extremes
    }

    /// Whether the gradient changes no faster than the first step led one to expect, by a wide margin.
    pub(crate) fn is_as_first_seen(&self) -> bool {
        self.stand_in > 0.0 && self.stiffness() <= 1e3 * self.stand_in
    }

    pub(crate) fn slope_growth(&self) -> f64 {
        self.slope_growth
    }

    pub(crate) fn start(&self) -> &Shared {
        &self.start
    }

    pub(crate) fn first_value(&self) -> Option<f64> {
        self.first_value
    }

    /// Forgets the secants, which false answers have spoiled.
    pub(crate) fn forget_secants(&mut self) {
        (self.secant, self.extremes) = (None, (f64::INFINITY, 0.0));
        (self.at_anchor, self.slope_growth, self.stand_in) = (None, 0.0, 0.0);
        self.is_spoiled = self.first_value.is_some();
    }
}
