//! The units in which a solve works, so that each variable has about the same effect.

use super::{Problem, Smooth};
use crate::linalg::{LARGE_DIMENSION, Metric, TOLERATED_SPREAD};
use crate::{Result, memory, validate};

/// A prox that becomes slower in other units is left alone while the sensitivities are within this factor.
const SPREAD_FOR_NORMS: f64 = 8.0;
/// How far a variable may usefully move, over its share of the data. Chosen on tests/built_in.
const REACH: f64 = 4.0;
/// See [`Problem::drawn_in`].
const WILD_SHARE: f64 = 0.1;

impl Problem {
    /// Those that a built-in problem knows without the caller's help.
    pub(crate) fn sensitivities(&self) -> Option<&[f64]> {
        let Smooth::BuiltIn(function) = &self.smooth else { return None };
        function.sensitivities()
    }

    /// Whether its prox may be able to work in other units.
    pub(crate) fn may_equilibrate(&self) -> bool {
        self.prox().is_some_and(|prox| self.dimension < LARGE_DIMENSION || !prox.is_of_picture())
    }

    /// The units for these sensitivities, and the problem with its prox in the form that takes them. An exact
    /// prox becomes tunable only if it `may_be_tuned`. `None` where the problem is best left as it is.
    pub(crate) fn equilibrated(
        &self,
        sensitivities: &[f64],
        may_be_tuned: bool,
    ) -> Result<Option<(Self, Metric)>> {
        let d = self.dimension;
        validate::length("sensitivities", sensitivities.len(), d)?;
        let Some(prox) = self.prox().filter(|_| self.may_equilibrate()) else { return Ok(None) };
        let tolerated = if prox.is_scalable() { TOLERATED_SPREAD } else { SPREAD_FOR_NORMS };
        let Some(mut metric) = Metric::if_spread(sensitivities, tolerated)? else {
            return Ok(None);
        };
        let form = prox.for_any_units(d)?.filter(|form| form.is_exact() || may_be_tuned);
        let Some(form) = form else { return Ok(None) };
        // A variable that is too weak to move against the norms gains nothing from a larger unit, and the
        // prox's inner problem would be as badly scaled as the outer one was.
        if let Some(slopes) = form.steepest_slopes(d)? {
            let reach = REACH * (2.0 * self.properties().variation() / d as f64).sqrt();
            let per_slope = if reach.is_normal() { reach.recip() } else { 0.0 };
            let pairs = sensitivities.iter().zip(slopes);
            let floored = memory::collected(pairs.map(|(own, slope)| own.max(slope * per_slope)))?;
            metric = Metric::equilibrating(&floored)?;
        }
        Ok(metric.units().map(|_| (Self { prox: Some(form), ..self.clone() }, metric.clone())))
    }

    /// A start whose penalty alone is far above the objective at 0, drawn towards 0 until it is not. Such
    /// variables would only creep there, since nothing else pulls on them.
    pub(crate) fn drawn_in(&self, start: &[f64]) -> Result<Option<Vec<f64>>> {
        let (properties, prox) = (self.properties(), self.prox().filter(|prox| !prox.is_exact()));
        let share = prox.map_or(1.0, |prox| properties.magnitude / prox.function().value(start));
        let is_wild = properties.floor == 0.0 && share > 0.0 && share < WILD_SHARE;
        is_wild.then(|| memory::collected(start.iter().map(|x| x * share * WILD_SHARE))).transpose()
    }
}
