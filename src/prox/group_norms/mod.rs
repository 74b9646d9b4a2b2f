//! Weighted norms of groups that may overlap, of the entries of `x` or of a product `D x`.

mod product;
mod solver;

use super::dual_method::DualSolver;
use super::groups::{Groups, norm_of};
use super::{ConvexFunction, Prox, ProxSolver, TunableProx};
use crate::linalg::{SparseRows, Total};
use crate::{Error, Matrix, Result, memory};
use product::Product;
use solver::Solver;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct GroupNorms {
    groups: Arc<Groups>,
    /// `None` where the groups are of `x` itself.
    product: Option<Product>,
}

impl Prox {
    /// The same function as [`Prox::group_l2`], for groups that may share indices. Tunable.
    pub fn overlapping_group_l2(groups: &[impl AsRef<[usize]>], weights: &[f64]) -> Result<Self> {
        Ok(Self::tunable(GroupNorms::of_entries(Arc::new(Groups::new(groups, weights, true)?))))
    }

    /// `sum_i weights[i] |(matrix x)[i]|`, where a single weight serves every row. Tunable.
    ///
    /// With a row for each edge of a graph, this is its total variation. With the second differences
    /// of a signal it is trend filtering.
    pub fn generalized_lasso(matrix: &Matrix, weights: &[f64]) -> Result<Self> {
        let rows = memory::collected((0..matrix.rows()).map(|row| [row]))?;
        Self::generalized_group_lasso(matrix, weights, &rows)
    }

    /// `sum_g weights[g] |(matrix x)[groups[g]]|_2`, for groups of rows that may overlap. Tunable.
    pub fn generalized_group_lasso(
        matrix: &Matrix,
        weights: &[f64],
        groups: &[impl AsRef<[usize]>],
    ) -> Result<Self> {
        let (groups, rows) = (Groups::new(groups, weights, true)?, matrix.rows());
        if let Some(row) = groups.indices.iter().find(|&&row| row as usize >= rows) {
            return Err(Error::invalid(format!(
                "an index in groups must be below {rows}, the rows of matrix, but one is {row}"
            )));
        }
        Ok(Self::tunable(GroupNorms::of_product(Arc::new(groups), matrix.nonzeros()?)?))
    }
}

impl GroupNorms {
    pub(super) fn of_entries(groups: Arc<Groups>) -> Self {
        Self { groups, product: None }
    }

    pub(super) fn of_product(groups: Arc<Groups>, matrix: SparseRows) -> Result<Self> {
        Ok(Self { product: Some(Product::new(matrix, &groups)?), groups })
    }

    /// The entries of a row of `D`, or of the identity.
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let of_product = self.product.iter().flat_map(move |product| product.matrix.row(i));
        of_product.chain(self.product.is_none().then_some((i, 1.0)))
    }

    /// The same function of `x / units`.
    pub(super) fn in_units(&self, units: &[f64]) -> Result<Self> {
        let height = self.product.as_ref().map_or(units.len(), |product| product.matrix.height());
        let row = |i| self.row(i).map(|(j, value)| (j, value * units[j]));
        Self::of_product(Arc::clone(&self.groups), SparseRows::from_rows(height, units.len(), row)?)
    }

    pub(super) fn steepest_slopes(&self, d: usize) -> Result<Vec<f64>> {
        let mut slopes = memory::zeros(d)?;
        for group in &self.groups.groups {
            let entries = self.groups.members(group).iter().flat_map(|&i| self.row(i as usize));
            entries.for_each(|(j, value)| slopes[j] += group.weight * value.abs());
        }
        Ok(slopes)
    }

    pub(super) fn on_complex(&self) -> Result<Self> {
        let groups = Arc::new(self.groups.on_complex()?);
        let product = self.product.as_ref().map(|product| product.on_complex(&groups));
        Ok(Self { product: product.transpose()?, groups })
    }

    /// The inner solver for this function plus an exact one.
    pub(super) fn solver_with(
        self: Arc<Self>,
        addend: Option<&Prox>,
        d: usize,
    ) -> Result<Box<dyn ProxSolver>> {
        Ok(DualSolver::boxed(Solver::new(Arc::clone(&self), addend, d)?, self, addend))
    }
}

impl ConvexFunction for GroupNorms {
    fn value(&self, x: &[f64]) -> f64 {
        let Some(product) = &self.product else { return self.groups.value(x) };
        Total::of(self.groups.groups.iter().map(|group| {
            let members = self.groups.members(group);
            let (unit, length) = norm_of(members, |row| product.accurate_entry(row, x));
            group.weight * unit * length
        }))
    }

    fn is_finite_everywhere(&self) -> bool {
        true
    }

    fn floor(&self) -> f64 {
        0.0
    }

    fn check_dimension(&self, d: usize) -> Result<()> {
        match self.product.as_ref().map(|product| product.matrix.width) {
            None => self.groups.check_dimension(d),
            Some(width) if width == d => Ok(()),
            Some(width) => Err(Error::invalid(format!(
                "d must be {width}, the columns of the generalized lasso's matrix, but is {d}"
            ))),
        }
    }

    fn sublevel_radius(&self, level: f64, d: usize) -> f64 {
        if self.product.is_some() { f64::INFINITY } else { self.groups.sublevel_radius(level, d) }
    }

    fn dual_norm(&self, magnitudes: &[f64]) -> f64 {
        if self.product.is_some() { f64::INFINITY } else { self.groups.dual_norm(magnitudes) }
    }
}

impl TunableProx for GroupNorms {
    fn solver(self: Arc<Self>, d: usize) -> Result<Box<dyn ProxSolver>> {
        self.solver_with(None, d)
    }

    fn iteration_size(&self, _: usize) -> usize {
        let entries = self.product.as_ref().map_or(0, |product| product.matrix.values().len());
        self.groups.indices.len() + entries
    }
}
