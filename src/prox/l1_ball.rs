//! The l1 ball.

use super::multiplier::clamp_to_sum;
use super::set::Set;
use super::simplex::{Threshold, best_vertex};
use super::summation::{larger, smaller};
use super::zero::keep;
use super::{ExactProx, Face, Prox, ScalableProx};
use crate::Result;
use crate::linalg::{self, vectorized};
use crate::validate::NON_NEGATIVE;

#[derive(Debug)]
struct L1Ball {
    radius: f64,
}

impl Prox {
    /// The set `|x|_1 <= radius`.
    pub fn l1_ball(radius: f64) -> Result<Self> {
        if NON_NEGATIVE.check("radius", radius)? == 0.0 {
            return Self::bounds(&[0.0], &[0.0]);
        }
        Ok(Self::exact(L1Ball { radius }))
    }
}

impl Set for L1Ball {
    fn diameter(&self, _: usize) -> f64 {
        2.0 * self.radius
    }

    fn radius(&self, _: usize) -> f64 {
        self.radius
    }
}

impl ExactProx for L1Ball {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        project(point, self.radius, step, x, dual);
        0.0
    }

    fn minimize_linear(&self, slope: &[f64], x: &mut [f64]) -> bool {
        best_vertex(slope, x, f64::abs, |g| -self.radius.copysign(g));
        true
    }

    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        Some(self)
    }
}

impl ScalableProx for L1Ball {
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        if linalg::norm_l1(point) <= self.radius {
            keep(point, x, dual);
            return Some(0.0);
        }
        x.iter_mut().zip(point).for_each(|(x, value)| *x = value.abs());
        let level = larger(clamp_to_sum(x, steps, &[f64::INFINITY], self.radius)?, 0.0);
        for (((x, dual), &value), step) in x.iter_mut().zip(dual).zip(point).zip(steps) {
            let removed = if *x > 0.0 { level } else { smaller(value.abs() / step, level) };
            (*x, *dual) = (x.copysign(value) + 0.0, removed.copysign(value));
        }
        Some(0.0)
    }

    fn describe_face(&self, x: &[f64], dual: &[f64], face: &mut Face) {
        if linalg::max_abs(dual) == 0.0 {
            return (0..x.len()).for_each(|i| face.free(i, 0.0));
        }
        let support = (0..x.len()).filter(|&i| x[i] != 0.0);
        support.clone().for_each(|i| face.free(i, 0.0));
        face.couple(f64::INFINITY, support.map(|i| (i, x[i].signum())));
    }
}

vectorized! {
    /// Outside the ball, the magnitudes are projected on the simplex of size `radius`.
    fn project(point: &[f64], radius: f64, step: f64, x: &mut [f64], dual: &mut [f64]) {
        if linalg::norm_l1(point) <= radius {
            return keep(point, x, dual);
        }
        let largest = linalg::max_abs(point);
        for (x, value) in x.iter_mut().zip(point) {
            *x = (value.abs() - largest) / radius;
        }
        dual.copy_from_slice(x);
        let threshold = Threshold::find(dual);
        let level = larger(largest + radius * threshold.rounded(), 0.0);
        for ((x, dual), &value) in x.iter_mut().zip(dual).zip(point) {
            let magnitude = smaller(radius * threshold.excess(*x), value.abs());
            let removed = if magnitude > 0.0 { level } else { smaller(value.abs(), level) };
            // Adding 0 turns -0 into 0.
            *x = magnitude.copysign(value) + 0.0;
            *dual = removed.copysign(value) / step;
        }
    }
}
