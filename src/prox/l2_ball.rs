//! The Euclidean ball.

use super::function::ROUND_UP;
use super::multiplier::secular_root;
use super::set::Set;
use super::summation::larger;
use super::zero::keep;
use super::{ExactProx, Face, Prox, ScalableProx};
use crate::Result;
use crate::linalg;
use crate::validate::NON_NEGATIVE;

#[derive(Debug)]
struct L2Ball {
    radius: f64,
}

impl Prox {
    /// The set `|x|_2 <= radius`.
    pub fn l2_ball(radius: f64) -> Result<Self> {
        if NON_NEGATIVE.check("radius", radius)? == 0.0 {
            return Self::bounds(&[0.0], &[0.0]);
        }
        Ok(Self::exact(L2Ball { radius }))
    }
}

impl Set for L2Ball {
    fn diameter(&self, d: usize) -> f64 {
        2.0 * self.radius * (d as f64).sqrt() * ROUND_UP
    }

    fn radius(&self, _: usize) -> f64 {
        self.radius
    }
}

impl ExactProx for L2Ball {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        project(point, self.radius, step, x, dual);
        0.0
    }

    fn minimize_linear(&self, slope: &[f64], x: &mut [f64]) -> bool {
        match rescale(slope, x) {
            (0.0, _) => x.fill(0.0),
            (_, length) => linalg::scale(x, -self.radius / length),
        }
        true
    }

    fn as_scalable(&self) -> Option<&dyn ScalableProx> {
        Some(self)
    }
}

impl ScalableProx for L2Ball {
    fn scaled_prox(
        &self,
        point: &[f64],
        steps: &[f64],
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        if linalg::norm(point) <= self.radius {
            keep(point, x, dual);
            return Some(0.0);
        }
        // x = point / (1 + t steps), where t is the ball's multiplier.
        let pairs =
            point.iter().zip(steps).map(|(value, step)| (value / self.radius / step, step.recip()));
        let t = secular_root(pairs.clone());
        x.iter_mut().zip(pairs).for_each(|(x, (q, e))| *x = q / (t + e));
        let factor = self.radius / linalg::norm(x);
        linalg::scale(x, factor);
        dual.iter_mut().zip(&*x).for_each(|(dual, x)| *dual = t * x);
        factor.is_normal().then_some(0.0)
    }

    fn describe_face(&self, x: &[f64], dual: &[f64], face: &mut Face) {
        let t = linalg::norm(dual) / self.radius;
        (0..x.len()).for_each(|i| face.free(i, t));
        if t > 0.0 {
            face.couple(f64::INFINITY, x.iter().map(|x| x / self.radius).enumerate());
        }
    }
}

fn project(point: &[f64], radius: f64, step: f64, x: &mut [f64], dual: &mut [f64]) {
    if linalg::norm(point) <= radius {
        return keep(point, x, dual);
    }
    let (unit, length) = rescale(point, x);
    let outside = larger(1.0 - radius / unit / length, 0.0);
    for (dual, value) in dual.iter_mut().zip(point) {
        *dual = value * outside / step;
    }
    linalg::scale(x, radius / length);
}

/// Divides by the largest magnitude. Returns that and the result's norm, neither of which overflows.
fn rescale(values: &[f64], out: &mut [f64]) -> (f64, f64) {
    let unit = linalg::max_abs(values);
    for (out, value) in out.iter_mut().zip(values) {
        *out = value / unit;
    }
    (unit, linalg::norm(out))
}
