//! Anderson's extrapolation: the affine combination of the last iterates whose steps cancel best.

use crate::linalg::{add_scaled, dot, factorise, multiply_entries, solve_factorised};
use crate::{Result, memory};

/// The steps that are combined.
const DEPTH: usize = 5;

pub(super) struct Anderson {
    /// Up to `DEPTH` steps, one after another, and the iterate that they have led to.
    steps: Vec<f64>,
    last: Vec<f64>,
    /// They make the squares of the entries comparable.
    weights: Vec<f64>,
}

impl Anderson {
    pub(super) fn new(weights: &[f64]) -> Result<Self> {
        Ok(Self {
            steps: memory::with_capacity(DEPTH * weights.len())?,
            last: memory::with_capacity(weights.len())?,
            weights: memory::copied(weights)?,
        })
    }

    pub(super) fn clear(&mut self) {
        self.steps.clear();
        self.last.clear();
    }

    /// Takes an iterate. Once there are enough, it writes a step from that one, and returns true.
    pub(super) fn extrapolate(&mut self, x: &[f64], out: &mut [f64]) -> bool {
        self.steps.extend(x.iter().zip(&self.last).map(|(to, from)| to - from));
        self.last.clear();
        self.last.extend_from_slice(x);
        if self.steps.len() < DEPTH * x.len() {
            return false;
        }
        let step = |k: usize| &self.steps[k * x.len()..][..x.len()];
        let (mut products, mut pivots) = ([0.0; DEPTH * DEPTH], [0; DEPTH]);
        for i in 0..DEPTH {
            out.copy_from_slice(step(i));
            multiply_entries(out, &self.weights);
            for j in 0..=i {
                products[i * DEPTH + j] = dot(out, step(j));
                products[j * DEPTH + i] = products[i * DEPTH + j];
            }
        }
        let is_regular = factorise(&mut products, DEPTH, &mut pivots);
        if is_regular {
            let mut shares = [1.0; DEPTH];
            solve_factorised(&products, &pivots, &mut shares);
            // As a sum of steps, so that an entry that has not moved stays exactly where it is.
            let (total, mut earlier) = (shares.iter().sum::<f64>(), 0.0);
            out.fill(0.0);
            for k in 1..DEPTH {
                earlier += shares[k - 1] / total;
                add_scaled(out, -earlier, step(k));
            }
        }
        self.clear();
        is_regular
    }
}
