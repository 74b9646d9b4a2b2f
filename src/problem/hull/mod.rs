//! Robust optimisation over the convex hull of scenarios.
//!
//! With offsets `C` and the anchor's offset `b`, the inner problem at `y` is to maximise
//! `q(w) = <C^T w, y> - sigma/2 |C^T w - b|^2` over weights `w` in the simplex: the projection of
//! `b + y/sigma` on the hull. An inner gap `e` gives a `(2e, 2/sigma + mu, mu)` oracle.

mod accelerated;
mod active_set;
mod candidate;
mod column_bounds;
mod domain;
mod interior_point;
mod mixture;
mod newton;
mod polish;
mod primal_dual;
mod restricted;

use super::scenarios::Scenarios;
use super::{Context, Oracle, Problem, Properties, Proposal, SmoothFunction, Standing};
use crate::linalg::{norm, product_rounding, step_along};
use crate::options::{InnerSolver, PolicyName};
use crate::prox::Prox;
use crate::validate::{self, FINITE, NON_NEGATIVE, POSITIVE};
use crate::{Answer, Effort, Matrix, Result, memory};
use accelerated::Accelerated;
use active_set::ActiveSet;
use column_bounds::ColumnBounds;
use mixture::Mixture;
use polish::Polish;
use std::sync::Arc;

#[derive(Debug)]
struct RobustHull {
    scenarios: Scenarios,
    /// The anchor, less the scenarios' origin.
    anchor: Vec<f64>,
    /// Bounds its Euclidean error.
    anchor_rounding: f64,
    sigma: f64,
    mu: f64,
}

impl Problem {
    /// `f(x) = mu/2 |x|^2 + max <t, x> - sigma/2 |t - anchor|^2` over `t` in the convex hull of the
    /// rows of `scenarios`, on the simplex. The anchor defaults to their mean.
    pub fn robust_hull(
        scenarios: Matrix,
        anchor: Option<&[f64]>,
        sigma: f64,
        mu: f64,
    ) -> Result<Self> {
        Self::new(RobustHull::new(scenarios, anchor, sigma, mu)?, Prox::simplex())
    }
}

impl RobustHull {
    fn new(scenarios: Matrix, anchor: Option<&[f64]>, sigma: f64, mu: f64) -> Result<Self> {
        let (sigma, mu) = (POSITIVE.check("sigma", sigma)?, NON_NEGATIVE.check("mu", mu)?);
        if let Some(anchor) = anchor {
            validate::length("anchor", anchor.len(), scenarios.columns())?;
            FINITE.check_all("anchor", anchor)?;
        }
        let scenarios = Scenarios::new(scenarios)?;
        let mut offset = memory::copied(&scenarios.mean_offset)?;
        let mut anchor_rounding = product_rounding(scenarios.count()) * scenarios.radius;
        if let Some(anchor) = anchor {
            step_along(&mut offset, anchor, -1.0, &scenarios.origin);
            anchor_rounding = f64::EPSILON * norm(&offset);
        }
        Ok(Self { scenarios, anchor: offset, anchor_rounding, sigma, mu })
    }

    fn is_wide(&self) -> bool {
        self.scenarios.count() <= self.scenarios.dimension()
    }

    /// Whether products of offsets stay well within the doubles.
    fn has_moderate_size(&self) -> bool {
        (1e-140..1e140).contains(&self.scenarios.radius)
    }

    /// With many more scenarios than dimensions, the inner problem is too degenerate for FISTA. Columns
    /// far smaller than the largest make it so too.
    fn suits_active_set(&self) -> Result<bool> {
        let (n, d) = (self.scenarios.count(), self.scenarios.dimension());
        // The active set's factor must not dwarf sparse data.
        if n.min(d).pow(2) > self.scenarios.offsets.entries().len() {
            return Ok(false);
        } else if n >= 3 * d {
            return Ok(true);
        }
        let norms = self.scenarios.offsets.column_norms()?;
        let least = 0.1 * crate::linalg::max(&norms);
        Ok(3 * norms.iter().filter(|&&norm| norm >= least).count() <= 2 * n.min(d))
    }
}

impl SmoothFunction for RobustHull {
    fn read_back(&self, name: &str, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        self.scenarios.read_back(name, visit)
    }

    fn dimension(&self) -> usize {
        self.scenarios.dimension()
    }

    /// `L` is that of `f` itself, half the oracle's worst case: faster, and no certificate relies on it.
    fn properties(&self) -> Properties {
        let cost_exponent = if self.is_wide() { 0.0 } else { 0.5 };
        // Two products with the scenarios, against one with their Gram matrix where they are wide.
        let widening = self.scenarios.dimension() as f64 / self.scenarios.count() as f64;
        let step_cost =
            if self.scenarios.offsets.is_dense() { (2.0 * widening).round().max(2.0) } else { 2.0 };
        Properties {
            cost_exponent,
            step_cost,
            prefers_fgm: true,
            magnitude: self.scenarios.radius / self.scenarios.dimension() as f64,
            entries: self.scenarios.offsets.entries().len(),
            ..Properties::new(self.sigma.recip() + self.mu, self.mu)
        }
    }

    fn oracle(self: Arc<Self>, context: &Context<'_>) -> Result<Box<dyn Oracle>> {
        let Context { prox, options, .. } = *context;
        let threads = options.thread_limit();
        let column_bounds = prox.map_or(Ok(None), |prox| ColumnBounds::new(&self, prox))?;
        let mixture = Mixture::new(&self, threads, column_bounds)?;
        let polishes = options.polish.unwrap_or(options.policy == PolicyName::Auto);
        let polish = match prox.filter(|_| polishes) {
            Some(prox) => Polish::new(&self, prox, options, &mixture)?,
            None => None,
        };
        let polishes_early = polish.as_ref().is_some_and(Polish::starts_early);
        let inner = match options.inner_solver {
            InnerSolver::ActiveSet => Inner::ActiveSet(ActiveSet::new(&self)?),
            InnerSolver::Auto if self.suits_active_set()? => {
                Inner::ActiveSet(ActiveSet::new(&self)?)
            }
            InnerSolver::Fista => Inner::Accelerated(Accelerated::plain(&self, threads)?),
            InnerSolver::Auto | InnerSolver::Accelerated => {
                Inner::Accelerated(Accelerated::adaptive(&self, threads, polishes_early)?)
            }
        };
        Ok(Box::new(HullOracle { mixture, inner, polish, hull: self }))
    }
}

enum Inner {
    Accelerated(Accelerated),
    ActiveSet(ActiveSet),
}

/// How an inner solve ended.
struct Solved {
    /// Bounds the inner gap, rounding included.
    gap: f64,
    work: f64,
    /// Matrix entries read, or their equal in time: the unit in which the polish is budgeted.
    cost: f64,
}

struct HullOracle {
    hull: Arc<RobustHull>,
    mixture: Mixture,
    inner: Inner,
    polish: Option<Polish>,
}

impl Oracle for HullOracle {
    fn evaluate(&mut self, point: &[f64], effort: Effort, answer: &mut Answer) {
        let hull = &*self.hull;
        if let Some(polished) = self.polish.as_mut().and_then(|polish| polish.take_mixture(point)) {
            return polished.answer(hull, point, polished.gap(hull, 0.0), answer);
        }
        let wanted = 0.5 * effort.accuracy - 2.0 * self.mixture.floor(hull, point);
        let effort = Effort { accuracy: wanted, ..effort };
        let solved = match &mut self.inner {
            Inner::Accelerated(solver) => solver.solve(hull, point, effort, &mut self.mixture),
            Inner::ActiveSet(solver) => solver.solve(hull, point, effort, &mut self.mixture),
        };
        self.mixture.answer(hull, point, solved.gap, answer);
        answer.work = solved.work;
        if let Some(polish) = &mut self.polish {
            polish.watch(&self.mixture, solved.cost);
        }
    }

    fn propose(&mut self, standing: &Standing<'_>, point: &mut [f64]) -> Option<Proposal> {
        self.polish.as_mut()?.propose(&self.hull, standing, point)
    }
}
