//! Evaluating a prox: the checks on a call, and the state kept between calls.

use super::description::Kind;
use super::tunable::{self, DualMethod};
use super::{Prox, balls, capped_simplex, overlapping, separable, simplex, total_variation};
use crate::validate::{self, FINITE, NON_NEGATIVE_OR_INFINITE, POSITIVE};
use crate::{Effort, Result, linalg};

/// What an evaluation of a prox achieved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProxOutcome {
    /// `Psi(x)`.
    pub value: f64,
    /// An upper bound, rounding included, on the primal-dual gap
    /// `step (Psi(x) + Psi*(v) - <v, x>) + |x - point + step v|^2 / 2`, where `v` is the dual point.
    /// `x` is within `sqrt(2 accuracy)` of the true prox. An exact prox reports 0.
    pub accuracy: f64,
    /// Inner iterations: 0 for an exact prox, or if the warm start was good enough.
    pub work: f64,
}

/// A [`Prox`] with the memory to evaluate it in one dimension, and its warm start.
#[derive(Debug)]
pub struct ProxWorkspace {
    prox: Prox,
    d: usize,
    /// Only a tunable prox has one.
    method: Option<Box<dyn DualMethod>>,
}

impl ProxWorkspace {
    pub(super) fn new(prox: Prox, d: usize) -> Result<Self> {
        let method: Option<Box<dyn DualMethod>> = match prox.kind() {
            Kind::OverlappingGroups(groups) => {
                Some(Box::new(overlapping::Solver::new(groups.clone(), d)?))
            }
            &Kind::TotalVariation(image) => Some(Box::new(total_variation::Solver::new(image)?)),
            _ => None,
        };
        Ok(Self { prox, d, method })
    }

    /// Sets `x` to `argmin_x step Psi(x) + |x - point|^2 / 2`, without allocating.
    ///
    /// `dual` receives a point of the domain of `Psi*`, about `(point - x) / step`. A tunable prox
    /// starts from the last call's dual point, and stops as soon as `effort` allows or rounding
    /// prevents progress. An error leaves the outputs and the warm start as they were.
    pub fn apply(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Result<ProxOutcome> {
        validate::length("point", point.len(), self.d)?;
        validate::length("x", x.len(), self.d)?;
        validate::length("dual", dual.len(), self.d)?;
        POSITIVE.check("step", step)?;
        NON_NEGATIVE_OR_INFINITE.check("accuracy", effort.accuracy)?;
        NON_NEGATIVE_OR_INFINITE.check("max_work", effort.max_work)?;
        if !linalg::all_finite(point) {
            FINITE.check_all("point", point)?;
        }
        let exact = |value| ProxOutcome { value, accuracy: 0.0, work: 0.0 };
        match self.prox.kind() {
            Kind::None => balls::keep(point, x, dual),
            &Kind::Simplex { cap } if cap >= 1.0 => {
                let threshold = simplex::project(point, x, dual);
                simplex::normal(point, x, threshold, f64::INFINITY, step, dual);
            }
            &Kind::Simplex { cap } => {
                let threshold = capped_simplex::project(point, cap, x);
                simplex::normal(point, x, threshold, cap, step, dual);
            }
            Kind::Bounds(bounds) => bounds.project(point, step, x, dual),
            &Kind::L2Ball { radius } => balls::project_l2(point, radius, step, x, dual),
            &Kind::L1Ball { radius } => balls::project_l1(point, radius, step, x, dual),
            &Kind::ElasticNet { l1, l2 } => separable::shrink(point, l1, l2, step, x, dual),
            Kind::DisjointGroups(groups) => return Ok(exact(groups.shrink(point, step, x, dual))),
            Kind::OverlappingGroups(_) | Kind::TotalVariation(_) => {
                return Ok(self.iterate(point, step, effort, x, dual));
            }
        }
        Ok(exact(self.prox.value(x)))
    }

    fn iterate(
        &mut self,
        point: &[f64],
        step: f64,
        effort: Effort,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> ProxOutcome {
        let method = self.method.as_deref_mut();
        method
            .and_then(|method| tunable::solve(method, point, step, effort, x, dual))
            .unwrap_or_else(|| {
                // With a dual point of 0 the gap is known at any magnitude.
                balls::keep(point, x, dual);
                let value = self.prox.value(x);
                let accuracy = step * (value * (1.0 + 3.0 * linalg::SUM_ROUNDING)).next_up();
                ProxOutcome { value, accuracy: accuracy.next_up(), work: 0.0 }
            })
    }

    /// Forgets the warm start, so that the next call acts as the first did.
    pub fn reset(&mut self) {
        if let Some(method) = &mut self.method {
            method.reset();
        }
    }

    /// Sets `x` to `argmin <slope, x>` if `Psi` is a bounded set, and otherwise returns false.
    pub(crate) fn linear_minimizer(&mut self, slope: &[f64], x: &mut [f64]) -> bool {
        match self.prox.kind() {
            &Kind::Simplex { cap } if cap >= 1.0 => simplex::best_vertex(slope, x, |g| -g, |_| 1.0),
            &Kind::Simplex { cap } => capped_simplex::minimize_linear(slope, cap, x),
            Kind::Bounds(bounds) => return bounds.minimize_linear(slope, x),
            &Kind::L2Ball { radius } => balls::minimize_linear_l2(slope, radius, x),
            Kind::L1Ball { radius } => {
                simplex::best_vertex(slope, x, f64::abs, |g| -radius.copysign(g));
            }
            _ => return false,
        }
        true
    }
}
