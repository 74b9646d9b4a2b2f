//! Functions that act on each entry alone: boxes and the elastic net.

use super::summation::{larger, smaller};
use crate::linalg::Total;
use crate::linalg::{self, vectorized};
use crate::validate::{self, Range};
use crate::{Error, Result, memory};

const LOWER: Range = Range { description: "finite or -infinity", contains: |x| x < f64::INFINITY };
const UPPER: Range =
    Range { description: "finite or +infinity", contains: |x| x > f64::NEG_INFINITY };

/// A lower and an upper bound for each entry, or one pair for all.
#[derive(Debug)]
pub(super) struct Bounds(Vec<[f64; 2]>);

impl Bounds {
    pub(super) fn uniform(lower: f64, upper: f64) -> Self {
        Self(vec![[lower, upper]])
    }

    pub(super) fn new(lower: &[f64], upper: &[f64]) -> Result<Self> {
        validate::size("the length of lower", lower.len())?;
        validate::size("the length of upper", upper.len())?;
        if lower.len() > 1 && upper.len() > 1 {
            validate::length("upper", upper.len(), lower.len())?;
        }
        LOWER.check_all("lower", lower)?;
        UPPER.check_all("upper", upper)?;
        let length = lower.len().max(upper.len());
        let mut pairs = memory::with_capacity(length)?;
        for entry in 0..length {
            let (i, j) = (entry.min(lower.len() - 1), entry.min(upper.len() - 1));
            if lower[i] > upper[j] {
                return Err(Error::invalid(format!(
                    "lower[{i}] must be at most upper[{j}] = {:?}, but is {:?}",
                    upper[j], lower[i]
                )));
            }
            pairs.push([lower[i], upper[j]]);
        }
        Ok(Self(pairs))
    }

    pub(super) fn check_dimension(&self, d: usize) -> Result<()> {
        match self.0.len() {
            length if length == 1 || length == d => Ok(()),
            length => Err(Error::invalid(format!(
                "d must be {length}, the number of the box's bounds, but is {d}"
            ))),
        }
    }

    pub(super) fn project(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) {
        clamp(&self.0, point, step, x, dual);
    }

    /// Returns false, and leaves `x` alone, if the box is unbounded.
    pub(super) fn minimize_linear(&self, slope: &[f64], x: &mut [f64]) -> bool {
        if !linalg::all_finite(self.0.as_flattened()) {
            return false;
        }
        for ((x, &slope), &[lower, upper]) in x.iter_mut().zip(slope).zip(self.0.iter().cycle()) {
            *x = if slope < 0.0 { upper } else { lower };
        }
        true
    }

    pub(super) fn l1_diameter(&self, d: usize) -> f64 {
        self.repeats(d) * Total::of(self.0.iter().map(|[lower, upper]| upper - lower))
    }

    /// The norm of the farthest corner.
    pub(super) fn radius(&self, d: usize) -> f64 {
        let unit = linalg::max_abs(self.0.as_flattened());
        if unit == 0.0 || unit.is_infinite() {
            return unit;
        }
        let squares = self.0.iter().map(|[lower, upper]| (upper.max(-lower) / unit).powi(2));
        unit * (self.repeats(d) * Total::of(squares)).sqrt()
    }

    fn repeats(&self, d: usize) -> f64 {
        (d / self.0.len()) as f64
    }
}

vectorized! {
    fn clamp(bounds: &[[f64; 2]], point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) {
        let entries = x.iter_mut().zip(dual).zip(point);
        let set = |((x, dual), &value): ((&mut f64, &mut f64), &f64), [lower, upper]: [f64; 2]| {
            *x = smaller(larger(value, lower), upper);
            *dual = (value - *x) / step;
        };
        match bounds {
            &[pair] => entries.for_each(|entry| set(entry, pair)),
            pairs => entries.zip(pairs).for_each(|(entry, &pair)| set(entry, pair)),
        }
    }

    /// The dual comes from the subgradient's formula: `point - x` would cancel for a small step.
    pub(super) fn shrink(
        point: &[f64],
        l1: f64,
        l2: f64,
        step: f64,
        x: &mut [f64],
        dual: &mut [f64],
    ) {
        let (threshold, damping) = (step * l1, 1.0 / (1.0 + step * l2));
        for ((x, dual), &value) in x.iter_mut().zip(dual).zip(point) {
            *x = (value - smaller(larger(value, -threshold), threshold)) * damping;
            *dual = smaller(larger(value / step, -l1), l1) + l2 * *x;
        }
    }

    pub(super) fn elastic_net(x: &[f64], l1: f64, l2: f64) -> f64 {
        linalg::sum_of([x], |[x]| x.abs() * (l1 + 0.5 * l2 * x.abs()))
    }
}
