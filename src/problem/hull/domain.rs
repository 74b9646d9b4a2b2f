//! The feasible sets on which the polish works.

use super::RobustHull;
use crate::linalg::{self, Metric};
use crate::prox::{Prox, ProxWorkspace, ScaledProx, project_simplex};
use crate::{Effort, Result};

/// A set with an interior, whose constraints an interior-point method can take one by one.
pub(super) enum Constraints {
    /// The cap is infinite where it cannot bind.
    Simplex {
        cap: f64,
    },
    Box {
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
}

pub(super) struct Domain {
    pub(super) constraints: Constraints,
    set: ProxWorkspace,
    rounding: Option<ScaledProx>,
    /// About how much longer a solution is than its weights, which balances their steps.
    pub(super) reach: f64,
}

impl Domain {
    pub(super) fn new(hull: &RobustHull, prox: &Prox) -> Result<Option<Self>> {
        let (n, d) = (hull.scenarios.count(), hull.scenarios.dimension());
        let (constraints, reach) = if let Some(cap) = prox.simplex_cap() {
            if cap * d as f64 <= 1.0 + 1e-9 {
                return Ok(None);
            }
            (Constraints::Simplex { cap }, 1.0)
        } else if let Some([lower, upper]) = prox.box_with_interior(d)? {
            let reach = 0.1 * linalg::distance(&lower, &upper) * (n.min(d) as f64).sqrt();
            (Constraints::Box { lower, upper }, reach)
        } else {
            return Ok(None);
        };
        let rounding = prox.scaled(&Metric::EUCLIDEAN, d)?;
        Ok(Some(Self { constraints, set: prox.workspace(d)?, rounding, reach }))
    }

    pub(super) fn is_simplex(&self) -> bool {
        matches!(self.constraints, Constraints::Simplex { .. })
    }

    /// The cap of a simplex, and else infinity.
    pub(super) fn cap(&self) -> f64 {
        if let Constraints::Simplex { cap } = self.constraints { cap } else { f64::INFINITY }
    }

    /// Whether a point is feasible, given that it has been scaled or projected to any sum it needs.
    pub(super) fn contains(&self, x: &[f64]) -> bool {
        match &self.constraints {
            Constraints::Simplex { cap } => {
                (linalg::sum(x) - 1.0).abs() <= 1e-12 && linalg::max(x) <= *cap
            }
            Constraints::Box { lower, upper } => {
                x.iter().zip(lower).zip(upper).all(|((x, lower), upper)| lower <= x && x <= upper)
            }
        }
    }

    /// The fewest assets of a working set. Those left out are at 0, which a box need not allow.
    pub(super) fn least_assets(&self) -> usize {
        match &self.constraints {
            Constraints::Simplex { cap } => cap.recip().ceil() as usize,
            Constraints::Box { lower, .. } => lower.len(),
        }
    }

    /// False if the point is not finite, which may also show in `x`.
    pub(super) fn project(&mut self, point: &[f64], x: &mut [f64], scratch: &mut [f64]) -> bool {
        if self.is_simplex() && self.cap().is_infinite() {
            project_simplex(point, x, scratch);
            return true;
        }
        self.set.apply(point, 1.0, Effort::to_accuracy(0.0), x, scratch).is_ok()
    }

    pub(super) fn minimize_linear(&mut self, slope: &[f64], vertex: &mut [f64]) {
        self.set.linear_minimizer(slope, vertex);
    }

    /// Moves `x` onto the zeros and caps of a simplex next to it. False if it stays where it is.
    ///
    /// On the central path `x_j z_j` is the same for each weight and its reduced cost, so the smaller
    /// of the two, each against its typical size, is the one that is 0 at the solution.
    pub(super) fn round(&mut self, x: &[f64], gradient: &[f64], rounded: &mut [f64]) -> bool {
        let spread = linalg::max(gradient) + linalg::max_of(gradient, |g| -g);
        let (step, is_simplex) = (linalg::dot(x, x) / spread, self.is_simplex());
        let set = self.rounding.as_mut().filter(|_| is_simplex);
        set.is_some_and(|set| set.snap(x, gradient, step, rounded))
    }
}
