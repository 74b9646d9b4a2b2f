//! An exact prox in a metric, and the rounding of a point onto the kinks and bounds next to it.

use super::{ExactProx, Prox};
use crate::linalg::{Metric, add_scaled, all_finite, scale};
use crate::{Result, memory};
use std::mem::swap;
use std::sync::Arc;

/// Takes the prox with the step `step units^2`, and keeps its last result.
pub(crate) struct ScaledProx {
    function: Arc<dyn ExactProx>,
    metric: Metric,
    steps: Vec<f64>,
    point: Vec<f64>,
    pub(crate) x: Vec<f64>,
    pub(crate) dual: Vec<f64>,
}

impl Prox {
    /// `None` for a tunable prox.
    pub(crate) fn scaled(&self, metric: &Metric, d: usize) -> Result<Option<ScaledProx>> {
        let Some(function) = self.as_exact() else { return Ok(None) };
        Ok(Some(ScaledProx {
            function: Arc::clone(function),
            metric: metric.clone(),
            steps: memory::zeros(metric.units().map_or(0, <[f64]>::len))?,
            point: memory::zeros(d)?,
            x: memory::zeros(d)?,
            dual: memory::zeros(d)?,
        }))
    }

    /// Whether each entry may have a step of its own.
    pub(crate) fn is_scalable(&self) -> bool {
        self.as_exact().is_some_and(|function| function.as_scalable().is_some())
    }
}

impl ScaledProx {
    /// A proximal gradient step. Returns `Psi(x)`, or `None` on overflow.
    pub(crate) fn descend(&mut self, from: &[f64], gradient: &[f64], step: f64) -> Option<f64> {
        self.point.copy_from_slice(gradient);
        self.move_from(from, -step);
        self.finish(step)
    }

    /// Turns the slope in `point` into the point that a step along it leads to.
    fn move_from(&mut self, from: &[f64], step: f64) {
        self.metric.multiply(&mut self.point);
        scale(&mut self.point, step);
        self.metric.multiply(&mut self.point);
        add_scaled(&mut self.point, 1.0, from);
    }

    /// The prox at `point`. Returns `Psi(x)`, or `None` on overflow.
    pub(crate) fn apply(&mut self, point: &[f64], step: f64) -> Option<f64> {
        self.point.copy_from_slice(point);
        self.finish(step)
    }

    /// The same without a copy. `point` is left as it was, and the results replace the caller's vectors.
    pub(crate) fn apply_to(
        &mut self,
        point: &mut Vec<f64>,
        step: f64,
        (x, dual): (&mut Vec<f64>, &mut Vec<f64>),
    ) -> Option<f64> {
        let mut exchange = |own: &mut Self| {
            swap(&mut own.point, point);
            swap(&mut own.x, x);
            swap(&mut own.dual, dual);
        };
        exchange(self);
        let value = self.finish(step);
        exchange(self);
        value
    }

    fn finish(&mut self, step: f64) -> Option<f64> {
        let Self { function, metric, steps, point, x, dual } = self;
        let shortest = step * metric.smallest_unit().powi(2);
        if !(shortest > 0.0 && step.is_finite() && all_finite(point)) {
            return None;
        }
        let value = match metric.units() {
            None => function.prox(point, step, x, dual),
            Some(units) => {
                steps.iter_mut().zip(units).for_each(|(out, unit)| *out = step * unit * unit);
                function.as_scalable()?.scaled_prox(point, steps, x, dual)?
            }
        };
        Some(value)
    }

    /// Writes `point`, with the entries that a gradient step would put on a kink or a bound moved
    /// there, and returns whether there were any.
    ///
    /// That step's subgradient `v` is normal to the face that it finds, so the prox at
    /// `point + step v` moves onto the face, and takes over none of the gradient's error.
    pub(crate) fn snap(
        &mut self,
        point: &[f64],
        gradient: &[f64],
        step: f64,
        out: &mut [f64],
    ) -> bool {
        if self.descend(point, gradient, step).is_none() {
            return false;
        }
        out.copy_from_slice(&self.x);
        self.point.copy_from_slice(&self.dual);
        self.move_from(point, step);
        if self.finish(step).is_none() {
            return false;
        }
        let has_landed = |i: usize| self.x[i] == out[i] && self.x[i] != point[i];
        let has_moved = (0..point.len()).any(has_landed);
        out.copy_from_slice(&self.x);
        has_moved && all_finite(out)
    }
}
