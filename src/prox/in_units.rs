//! A sum of norms of `K x` in variables `z = x / units`, which is the same sum with `K diag(units)`.

use super::complex::Moduli;
use super::group_norms::GroupNorms;
use super::groups::Groups;
use super::sum::Sum;
use super::total_variation::TotalVariation;
use super::{ConvexFunction, ExactProx, Prox, ProxWorkspace, ScaledProx};
use crate::linalg::Metric;
use crate::{Result, memory};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

impl Prox {
    /// The same function in a form that can work in any units, if it has one. A signal's total variation then
    /// becomes tunable.
    pub(crate) fn for_any_units(&self, d: usize) -> Result<Option<Self>> {
        let form = if self.is_scalable() || self.downcast::<GroupNorms>().is_some() {
            Some(self.clone())
        } else if let Some(moduli) = self.downcast::<Moduli>() {
            Some(Self::exact(moduli.as_groups(d)?))
        } else if let Some(variation) = self.downcast::<TotalVariation>() {
            variation.as_group_norms()?.map(Self::tunable)
        } else if let Some(Sum { first, addend }) = self.downcast() {
            let addend = addend.for_any_units(d)?.filter(Self::is_scalable);
            let both = first.for_any_units(d)?.zip(addend);
            both.map(|(first, addend)| Self::tunable(Sum { first, addend }))
        } else {
            None
        };
        Ok(form.map(|form| Self { is_complex: self.is_complex, ..form }))
    }

    /// Whether it has the total variation of a picture or a volume, whose own solver is far faster than that form's.
    pub(crate) fn is_of_picture(&self) -> bool {
        let first = self.downcast::<Sum>().map_or(self, |sum| &sum.first);
        first.downcast::<TotalVariation>().is_some_and(TotalVariation::has_several_axes)
    }

    /// The norms of such a form that is tunable, and what is added to them.
    fn norms_and_addend(&self) -> Option<(Arc<GroupNorms>, Option<&Self>)> {
        let sum = self.downcast::<Sum>();
        let first = sum.map_or(self, |sum| &sum.first);
        let disjoint = || Some(Arc::new(GroupNorms::of_entries(first.downcast_arc::<Groups>()?)));
        let norms = first.downcast_arc().or_else(disjoint).filter(|_| !self.is_exact())?;
        Some((norms, sum.map(|sum| &sum.addend)))
    }

    /// For each entry, a bound on the slope of those norms along it. `None` without such norms.
    pub(crate) fn steepest_slopes(&self, d: usize) -> Result<Option<Vec<f64>>> {
        self.norms_and_addend().map(|(norms, _)| norms.steepest_slopes(d)).transpose()
    }

    /// The workspace of such a form for `z`. `None` for any other, and where every unit is 1.
    pub(crate) fn workspace_in(&self, metric: &Metric) -> Result<Option<ProxWorkspace>> {
        let (Some(units), Some((norms, addend))) = (metric.units(), self.norms_and_addend()) else {
            return Ok(None);
        };
        let first = Self::tunable(norms.in_units(units)?);
        let addend = addend.map_or(Ok(None), |addend| InUnits::new(addend, metric, units.len()))?;
        let prox = match addend {
            Some(addend) => Self::tunable(Sum { first, addend: Self::exact(addend) }),
            None => first,
        };
        prox.workspace(units.len()).map(Some)
    }
}

/// An addend as a function of `z`. It serves one solve, so its lock is always free.
struct InUnits {
    addend: Prox,
    metric: Metric,
    /// With room for a point in the problem's own units.
    scaled: Mutex<(ScaledProx, Vec<f64>)>,
}

impl InUnits {
    fn new(addend: &Prox, metric: &Metric, d: usize) -> Result<Option<Self>> {
        let Some(scaled) = addend.scaled(metric, d)? else { return Ok(None) };
        let scaled = Mutex::new((scaled, memory::zeros(d)?));
        Ok(Some(Self { addend: addend.clone(), metric: metric.clone(), scaled }))
    }

    fn at(&self, z: &[f64]) -> MutexGuard<'_, (ScaledProx, Vec<f64>)> {
        let mut guard = self.scaled.lock().unwrap_or_else(PoisonError::into_inner);
        guard.1.copy_from_slice(z);
        self.metric.multiply(&mut guard.1);
        guard
    }
}

impl std::fmt::Debug for InUnits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("InUnits").field(&self.addend).finish()
    }
}

impl ConvexFunction for InUnits {
    fn value(&self, z: &[f64]) -> f64 {
        self.addend.function().value(&self.at(z).1)
    }

    fn is_finite_everywhere(&self) -> bool {
        self.addend.function().is_finite_everywhere()
    }
}

impl ExactProx for InUnits {
    fn prox(&self, point: &[f64], step: f64, z: &mut [f64], dual: &mut [f64]) -> f64 {
        let (scaled, point) = &mut *self.at(point);
        let value = scaled.apply(point, step).unwrap_or(f64::NAN);
        z.copy_from_slice(&scaled.x);
        dual.copy_from_slice(&scaled.dual);
        self.metric.divide(z);
        self.metric.multiply(dual);
        value
    }
}
