//! A running convex combination of feasible points, which stays feasible however long it runs.
//!
//! A step that moves by a share of `1/k` loses its last `log k` bits, and the point would drift
//! off a simplex by `k` roundings. So what each step drops is carried to the next.

use crate::linalg::{arrive, vectorized};
use crate::{Result, memory};

pub(super) struct Average {
    pub(super) point: Vec<f64>,
    /// An upper bound on `Psi` there.
    pub(super) psi: f64,
    dropped: Vec<f64>,
}

impl Average {
    pub(super) fn new(dimension: usize) -> Result<Self> {
        Ok(Self { point: memory::zeros(dimension)?, psi: 0.0, dropped: memory::zeros(dimension)? })
    }

    pub(super) fn start_at(&mut self, point: &[f64], psi: f64) {
        self.point.copy_from_slice(point);
        self.dropped.fill(0.0);
        self.psi = psi;
    }

    /// Becomes `from`, moved by `share` of the way to a point where `Psi` is at most `psi`.
    pub(super) fn set_between(&mut self, from: &Self, to: &[f64], psi: f64, share: f64) {
        if share >= 1.0 {
            return self.start_at(to, psi);
        }
        move_towards(self, from, to, share);
        self.psi = from.psi_towards(psi, share);
    }

    /// Convexity bounds `Psi` on the way to such a point.
    pub(super) fn psi_towards(&self, psi: f64, share: f64) -> f64 {
        if share >= 1.0 {
            return psi;
        }
        let rounding = 2.0 * f64::EPSILON * (self.psi.abs() + share * psi.abs());
        self.psi + share * (psi - self.psi) + rounding
    }
}

vectorized! {
    fn move_towards(out: &mut Average, from: &Average, to: &[f64], share: f64) {
        let (outs, froms) = (out.point.iter_mut().zip(&mut out.dropped), from.point.iter().zip(&from.dropped));
        for (((out, dropped), (&from, &carried)), &to) in outs.zip(froms).zip(to) {
            let change = carried + share * ((to - from) - carried);
            *out = arrive(from, from + change, to);
            *dropped = if *out == to { 0.0 } else { change - (*out - from) };
        }
    }
}
