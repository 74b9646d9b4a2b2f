//! The functions `Psi` on offer, and what a method may know about each.

use super::groups::Groups;
use super::separable::{self, Bounds};
use super::total_variation::TotalVariation;
use super::{ProxWorkspace, capped_simplex};
use crate::validate::{self, NON_NEGATIVE, POSITIVE};
use crate::{Error, Result};
use std::sync::Arc;

/// Turns the result of a few roundings into an upper bound.
const ROUND_UP: f64 = 1.0 + 8.0 * f64::EPSILON;

/// A convex function `Psi`, or a convex set (`Psi` is 0 on it), whose prox the library can compute.
///
/// It is immutable and cheap to clone. [`Prox::workspace`] evaluates it.
#[derive(Clone, Debug)]
pub struct Prox(Arc<Kind>);

#[derive(Debug)]
pub(super) enum Kind {
    None,
    Simplex { cap: f64 },
    Bounds(Bounds),
    L2Ball { radius: f64 },
    L1Ball { radius: f64 },
    ElasticNet { l1: f64, l2: f64 },
    DisjointGroups(Groups),
    OverlappingGroups(Arc<Groups>),
    TotalVariation(TotalVariation),
}

impl Prox {
    fn new(kind: Kind) -> Self {
        Self(Arc::new(kind))
    }

    /// `Psi = 0`: no constraint and no penalty.
    pub fn none() -> Self {
        Self::new(Kind::None)
    }

    /// The set `x >= 0`, `sum x = 1`.
    pub fn simplex() -> Self {
        Self::new(Kind::Simplex { cap: f64::INFINITY })
    }

    /// The set `0 <= x <= cap`, `sum x = 1`, for `cap >= 1 / d`.
    pub fn capped_simplex(cap: f64) -> Result<Self> {
        Ok(Self::new(Kind::Simplex { cap: POSITIVE.check("cap", cap)? }))
    }

    /// The set `x >= 0`.
    pub fn non_negative() -> Self {
        Self::new(Kind::Bounds(Bounds::uniform(0.0, f64::INFINITY)))
    }

    /// The box `lower <= x <= upper`. A bound may be infinite, and a single one serves every entry.
    pub fn bounds(lower: &[f64], upper: &[f64]) -> Result<Self> {
        Ok(Self::new(Kind::Bounds(Bounds::new(lower, upper)?)))
    }

    /// The set `|x|_2 <= radius`.
    pub fn l2_ball(radius: f64) -> Result<Self> {
        Self::ball(radius, Kind::L2Ball { radius })
    }

    /// The set `|x|_1 <= radius`.
    pub fn l1_ball(radius: f64) -> Result<Self> {
        Self::ball(radius, Kind::L1Ball { radius })
    }

    fn ball(radius: f64, kind: Kind) -> Result<Self> {
        let is_origin = NON_NEGATIVE.check("radius", radius)? == 0.0;
        Ok(Self::new(if is_origin { Kind::Bounds(Bounds::uniform(0.0, 0.0)) } else { kind }))
    }

    /// `weight |x|_1`.
    pub fn l1(weight: f64) -> Result<Self> {
        Self::elastic_net(NON_NEGATIVE.check("weight", weight)?, 0.0)
    }

    /// `l1 |x|_1 + l2 / 2 |x|_2^2`.
    pub fn elastic_net(l1: f64, l2: f64) -> Result<Self> {
        let (l1, l2) = (NON_NEGATIVE.check("l1", l1)?, NON_NEGATIVE.check("l2", l2)?);
        Ok(Self::new(Kind::ElasticNet { l1, l2 }))
    }

    /// `sum_g weights[g] |x[groups[g]]|_2` for disjoint groups of indices.
    ///
    /// A single weight serves every group. An entry in no group is not penalised.
    pub fn group_l2(groups: &[impl AsRef<[usize]>], weights: &[f64]) -> Result<Self> {
        Ok(Self::new(Kind::DisjointGroups(Groups::new(groups, weights, false)?)))
    }

    /// The same function as [`Prox::group_l2`], for groups that may share indices. Tunable.
    pub fn overlapping_group_l2(groups: &[impl AsRef<[usize]>], weights: &[f64]) -> Result<Self> {
        Ok(Self::new(Kind::OverlappingGroups(Arc::new(Groups::new(groups, weights, true)?))))
    }

    /// Isotropic total variation of an image that lies row after row. Tunable.
    ///
    /// This is `weight sum_ij sqrt((x[i+1,j] - x[i,j])^2 + (x[i,j+1] - x[i,j])^2)`, where a
    /// difference past the last row or column is 0. For an image that lies column after column,
    /// swap `rows` and `columns`.
    pub fn total_variation(rows: usize, columns: usize, weight: f64) -> Result<Self> {
        Ok(Self::new(Kind::TotalVariation(TotalVariation::new(rows, columns, weight)?)))
    }

    /// Whether the prox is computed to rounding whatever the effort. If not, it is tunable.
    pub fn is_exact(&self) -> bool {
        !matches!(self.kind(), Kind::OverlappingGroups(_) | Kind::TotalVariation(_))
    }

    /// Checks that `Psi` fits points of `d` entries, and allocates all that its prox needs.
    pub fn workspace(&self, d: usize) -> Result<ProxWorkspace> {
        self.check_dimension(d)?;
        ProxWorkspace::new(self.clone(), d)
    }

    pub(super) fn kind(&self) -> &Kind {
        &self.0
    }

    pub(crate) fn check_dimension(&self, d: usize) -> Result<()> {
        validate::size("d", d)?;
        match self.kind() {
            &Kind::Simplex { cap } if !capped_simplex::is_feasible(cap, d) => Err(Error::invalid(
                format!("cap must be at least 1/d = 1/{d} for a sum of 1, but is {cap:?}"),
            )),
            Kind::Bounds(bounds) => bounds.check_dimension(d),
            Kind::DisjointGroups(groups) => groups.check_dimension(d),
            Kind::OverlappingGroups(groups) => groups.check_dimension(d),
            Kind::TotalVariation(image) => image.check_dimension(d),
            _ => Ok(()),
        }
    }

    /// Whether `Psi` is 0 on its domain.
    pub(crate) fn is_indicator(&self) -> bool {
        use Kind::*;
        matches!(self.kind(), None | Simplex { .. } | Bounds(_) | L2Ball { .. } | L1Ball { .. })
    }

    /// `Psi(x)`, to a relative `2 SUM_ROUNDING`. For a set it is 0: feasibility is not checked.
    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        match self.kind() {
            &Kind::ElasticNet { l1, l2 } => separable::elastic_net(x, l1, l2),
            Kind::DisjointGroups(groups) => groups.value(x),
            Kind::OverlappingGroups(groups) => groups.value(x),
            Kind::TotalVariation(image) => image.value(x),
            _ => 0.0,
        }
    }

    /// The cap of a capped simplex, or infinity for the plain one.
    pub(crate) fn simplex_cap(&self) -> Option<f64> {
        if let &Kind::Simplex { cap } = self.kind() { Some(cap) } else { None }
    }

    /// An upper bound on `|x - y|_1` over the domain. May be infinite.
    pub(crate) fn l1_diameter(&self, d: usize) -> f64 {
        match self.kind() {
            Kind::Simplex { .. } => 2.0,
            Kind::Bounds(bounds) => bounds.l1_diameter(d) * ROUND_UP,
            Kind::L2Ball { radius } => 2.0 * radius * (d as f64).sqrt() * ROUND_UP,
            Kind::L1Ball { radius } => 2.0 * radius,
            _ => f64::INFINITY,
        }
    }

    /// An upper bound on `|x|_2` where `Psi(x) <= level`. May be infinite.
    pub(crate) fn sublevel_radius(&self, level: f64, d: usize) -> f64 {
        let over = |growth: f64| match level / growth {
            ratio if growth > 0.0 && !ratio.is_nan() => ratio.max(0.0),
            _ => f64::INFINITY,
        };
        match self.kind() {
            Kind::None | Kind::TotalVariation(_) => f64::INFINITY,
            Kind::Simplex { cap } => (cap.sqrt() * ROUND_UP).min(1.0),
            Kind::Bounds(bounds) => bounds.radius(d) * ROUND_UP,
            &Kind::L2Ball { radius } | &Kind::L1Ball { radius } => radius,
            &Kind::ElasticNet { l1, l2 } => over(l1).min((2.0 * over(l2)).sqrt()) * ROUND_UP,
            Kind::DisjointGroups(groups) => over(groups.growth(d)) * ROUND_UP,
            Kind::OverlappingGroups(groups) => over(groups.growth(d)) * ROUND_UP,
        }
    }

    /// The entries that an inner iteration passes over. `None` for an exact prox.
    pub(crate) fn iteration_size(&self) -> Option<usize> {
        match self.kind() {
            Kind::OverlappingGroups(groups) => Some(groups.indices.len().max(1)),
            Kind::TotalVariation(image) => Some(image.pixels),
            _ => None,
        }
    }

    /// The modulus of strong convexity.
    pub(crate) fn strong_convexity(&self) -> f64 {
        if let &Kind::ElasticNet { l2, .. } = self.kind() { l2 } else { 0.0 }
    }
}
