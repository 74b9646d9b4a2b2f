//! The faces of a built-in prox, in the units that a method works in.

use crate::linalg::Metric;
use crate::prox::{ExactProx, Face, FaceFactor};
use crate::{Prox, Result, memory};
use std::sync::Arc;

pub(super) struct Faces {
    prox: Arc<dyn ExactProx>,
    metric: Metric,
    face: Face,
    factor: FaceFactor,
    x: Vec<f64>,
    dual: Vec<f64>,
}

impl Faces {
    /// `None` unless the prox describes its faces.
    pub(super) fn new(prox: Option<&Prox>, metric: &Metric, d: usize) -> Result<Option<Self>> {
        let Some(prox) = prox.filter(|prox| prox.is_scalable()).and_then(Prox::as_exact) else {
            return Ok(None);
        };
        Ok(Some(Self {
            prox: Arc::clone(prox),
            metric: metric.clone(),
            face: Face::new(d)?,
            factor: FaceFactor::with_capacity(d)?,
            x: memory::zeros(d)?,
            dual: memory::zeros(d)?,
        }))
    }

    pub(super) fn set_metric(&mut self, metric: &Metric) {
        self.metric = metric.clone();
    }

    /// The face of a prox's result, for a prox with this step.
    pub(super) fn at(&mut self, x: &[f64], dual: &[f64], step: f64) -> &mut FaceFactor {
        self.x.copy_from_slice(x);
        self.dual.copy_from_slice(dual);
        self.metric.multiply(&mut self.x);
        self.metric.divide(&mut self.dual);
        self.face.clear();
        if let Some(prox) = self.prox.as_scalable() {
            prox.describe_face(&self.x, &self.dual, &mut self.face);
        }
        let unit = |entry: usize| self.metric.unit(entry);
        self.factor.set(&self.face, |entry| step * unit(entry).powi(2), unit);
        &mut self.factor
    }
}
