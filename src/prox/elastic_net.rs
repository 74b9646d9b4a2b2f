//! The l1 penalty, with one weight or one for each entry, alone or with a ridge.

use super::function::{ROUND_UP, reach};
use super::summation::{larger, smaller};
use super::{ConvexFunction, ExactProx, Face, Prox, ScalableProx, Separable};
use crate::linalg::{self, vectorized};
use crate::validate::{self, NON_NEGATIVE};
use crate::{Error, Result, memory};

#[derive(Debug)]
pub(super) struct ElasticNet {
    /// One for each entry, or one for all.
    l1: Vec<f64>,
    least_l1: f64,
    l2: f64,
}

impl Prox {
    /// `weight |x|_1`.
    pub fn l1(weight: f64) -> Result<Self> {
        Self::elastic_net(NON_NEGATIVE.check("weight", weight)?, 0.0)
    }

    /// `sum_i weight[i] |x[i]|`. A weight of 0 leaves its entry free, as an intercept should be.
    ///
    /// A single weight serves every entry.
    pub fn weighted_l1(weight: &[f64]) -> Result<Self> {
        validate::size("the length of weight", weight.len())?;
        NON_NEGATIVE.check_all("weight", weight)?;
        let least_l1 = weight.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(Self::exact(ElasticNet { l1: memory::copied(weight)?, least_l1, l2: 0.0 }))
    }

    /// `l1 |x|_1 + l2 / 2 |x|_2^2`.
    pub fn elastic_net(l1: f64, l2: f64) -> Result<Self> {
        let (l1, l2) = (NON_NEGATIVE.check("l1", l1)?, NON_NEGATIVE.check("l2", l2)?);
        Ok(Self::exact(ElasticNet { l1: vec![l1], least_l1: l1, l2 }))
    }

    /// `l1` and `l2`, if it is an elastic net with one weight for all entries.
    pub(super) fn uniform_elastic_net(&self) -> Option<[f64; 2]> {
        let net = self.downcast::<ElasticNet>()?;
        if let [l1] = net.l1[..] { Some([l1, net.l2]) } else { None }
    }
}

impl ElasticNet {
    pub(super) fn weights(&self) -> impl Iterator<Item = f64> {
        self.l1.iter().copied().cycle()
    }
}

impl ConvexFunction for ElasticNet {
    fn value(&self, x: &[f64]) -> f64 {
        penalty(x, &self.l1, self.l2)
    }

    fn is_finite_everywhere(&self) -> bool {
        true
    }

    fn floor(&self) -> f64 {
        0.0
    }

    fn check_dimension(&self, d: usize) -> Result<()> {
        match self.l1.len() {
            length if length == 1 || length == d => Ok(()),
            length => Err(Error::invalid(format!(
                "d must be {length}, the number of the l1 penalty's weights, but is {d}"
            ))),
        }
    }

    fn sublevel_radius(&self, level: f64, _: usize) -> f64 {
        reach(level, self.least_l1).min((2.0 * reach(level, self.l2)).sqrt()) * ROUND_UP
    }

    fn dual_norm(&self, magnitudes: &[f64]) -> f64 {
        let largest = match self.l1[..] {
            _ if self.least_l1 == 0.0 => f64::INFINITY,
            [l1] => linalg::max(magnitudes) / l1,
            _ => magnitudes.iter().zip(&self.l1).fold(0.0, |most, (v, l1)| larger(v / l1, most)),
        };
        largest * ROUND_UP
    }

    fn strong_convexity(&self) -> f64 {
        self.l2
    }
}

impl ExactProx for ElasticNet {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        shrink_all(point, &self.l1, self.l2, step, x, dual);
        self.value(x)
    }

    fn separate(&self, terms: &mut Separable) -> Result<bool> {
        terms.change(&self.l1, |term, l1| (term.l1, term.l2) = (term.l1 + l1, term.l2 + self.l2))
    }

    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        Some(self)
    }
}

impl ScalableProx for ElasticNet {
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        for (i, l1) in (0..x.len()).zip(self.weights()) {
            (x[i], dual[i]) = shrink(point[i], l1, self.l2, steps[i]);
        }
        Some(self.value(x))
    }

    fn describe_face(&self, x: &[f64], _: &[f64], face: &mut Face) {
        for (i, l1) in (0..x.len()).zip(self.weights()) {
            if x[i] != 0.0 || l1 == 0.0 {
                face.free(i, self.l2);
            }
        }
    }
}

/// An entry's prox and dual. The dual comes from the subgradient's formula, since `value - x` would
/// cancel for a short step.
#[inline(always)]
pub(super) fn shrink(value: f64, l1: f64, l2: f64, step: f64) -> (f64, f64) {
    let (threshold, damping) = (step * l1, 1.0 / (1.0 + step * l2));
    let x = (value - smaller(larger(value, -threshold), threshold)) * damping;
    (x, smaller(larger(value / step, -l1), l1) + l2 * x)
}

vectorized! {
    fn shrink_all(point: &[f64], l1: &[f64], l2: f64, step: f64, x: &mut [f64], dual: &mut [f64]) {
        let entries = x.iter_mut().zip(dual).zip(point);
        let set = |((x, dual), &value): ((&mut f64, &mut f64), &f64), l1: f64| {
            (*x, *dual) = shrink(value, l1, l2, step);
        };
        match l1 {
            &[l1] => entries.for_each(|entry| set(entry, l1)),
            weights => entries.zip(weights).for_each(|(entry, &l1)| set(entry, l1)),
        }
    }

    fn penalty(x: &[f64], l1: &[f64], l2: f64) -> f64 {
        let term = |x: f64, l1: f64| x.abs() * (l1 + 0.5 * l2 * x.abs());
        match l1 {
            &[l1] => linalg::sum_of([x], |[x]| term(x, l1)),
            weights => linalg::sum_of([x, weights], |[x, l1]| term(x, l1)),
        }
    }
}
