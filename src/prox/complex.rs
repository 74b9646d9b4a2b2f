//! Functions of complex entries, which `x` holds as pairs of a real and an imaginary part.

use super::function::{ROUND_UP, reach};
use super::group_l2::shrink;
use super::group_norms::GroupNorms;
use super::groups::{Groups, norm};
use super::sum::Sum;
use super::total_variation::TotalVariation;
use super::{ConvexFunction, ExactProx, Prox};
use crate::linalg::Total;
use crate::{Error, Result, memory};

impl Prox {
    /// The same penalty of complex entries, with the modulus in place of the absolute value. Entry
    /// `i` is `x[2 i] + x[2 i + 1] j`, as an array of complex numbers lies in memory.
    ///
    /// It serves total variation, the generalized lasso, groups, `l1`, and sums of these. What is
    /// already complex stays as it is.
    pub fn on_complex(&self) -> Result<Self> {
        let complex = if self.is_complex || self.is_none() {
            self.clone()
        } else if let Some(Sum { first, addend }) = self.downcast() {
            Self::sum_of(&first.on_complex()?, &addend.on_complex()?)?
        } else if let Some(variation) = self.downcast::<TotalVariation>() {
            variation.on_complex()?
        } else if let Some(norms) = self.downcast::<GroupNorms>() {
            Self::tunable(norms.on_complex()?)
        } else if let Some(groups) = self.downcast::<Groups>() {
            Self::exact(groups.on_complex()?)
        } else if let Some([weight, 0.0]) = self.uniform_elastic_net() {
            Self::exact(Moduli { weight })
        } else {
            return Err(Error::invalid(
                "prox has no complex form: it must be total variation without bounds, \
                 a generalized lasso, a group penalty, l1 with one weight, or a sum of these",
            ));
        };
        Ok(Self { is_complex: true, ..complex })
    }
}

/// `weight` times the sum of the moduli.
#[derive(Debug)]
pub(super) struct Moduli {
    weight: f64,
}

const PAIR: [u32; 2] = [0, 1];

impl Moduli {
    pub(super) fn as_groups(&self, d: usize) -> Result<Groups> {
        Groups::new(
            &memory::collected((0..d / 2).map(|i| [2 * i, 2 * i + 1]))?,
            &[self.weight],
            false,
        )
    }
}

impl ConvexFunction for Moduli {
    fn value(&self, x: &[f64]) -> f64 {
        let moduli = x.chunks(2).map(|pair| norm(pair, &PAIR));
        Total::of(moduli.map(|(unit, length)| self.weight * unit * length))
    }

    fn is_finite_everywhere(&self) -> bool {
        true
    }

    fn check_dimension(&self, d: usize) -> Result<()> {
        if d.is_multiple_of(2) {
            return Ok(());
        }
        Err(Error::invalid(format!("d must be even for complex entries, but is {d}")))
    }

    fn sublevel_radius(&self, level: f64, _: usize) -> f64 {
        reach(level, self.weight) * ROUND_UP
    }

    fn dual_norm(&self, magnitudes: &[f64]) -> f64 {
        let moduli = magnitudes.chunks(2).map(|pair| norm(pair, &PAIR));
        let largest = moduli.map(|(unit, length)| unit * length).fold(0.0, f64::max);
        reach(largest, self.weight) * ROUND_UP
    }
}

impl ExactProx for Moduli {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        let pairs = point.chunks(2).zip(x.chunks_mut(2)).zip(dual.chunks_mut(2));
        Total::of(pairs.map(|((point, x), dual)| shrink(&PAIR, self.weight, point, step, x, dual)))
    }
}
