//! Total variation of a signal, a picture or a volume, by forward differences that are 0 past its edges.

mod aligned;
mod field;
mod grid;
mod kernels;
mod signal;
mod solver;
mod sweep;
mod tally;
mod value;
mod window;

use super::dual_method::DualSolver;
use super::group_norms::GroupNorms;
use super::groups::Groups;
use super::{ConvexFunction, ExactProx, Prox, ProxSolver, TunableProx};
use crate::linalg::SparseRows;
use crate::validate::{self, NON_NEGATIVE};
use crate::{Error, Result, memory};
use grid::Grid;
use solver::Solver;
use std::ops::Range;
use std::sync::Arc;

/// The choices of [`Prox::total_variation_nd`]. The default is isotropic, with one channel and no bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VariationOptions {
    /// A lower bound on every entry, or minus infinity.
    pub lower: f64,
    /// An upper bound on every entry, or infinity.
    pub upper: f64,
    /// Whether the differences along all axes share one Euclidean norm at each pixel. If not, each
    /// axis has its own.
    pub isotropic: bool,
    /// An axis along which no difference is taken. Its channels share each norm, and so their edges.
    pub channel_axis: Option<usize>,
}

impl Default for VariationOptions {
    fn default() -> Self {
        Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY, isotropic: true, channel_axis: None }
    }
}

#[derive(Debug)]
pub(super) struct TotalVariation {
    grid: Grid,
    weight: f64,
    is_isotropic: bool,
}

impl Prox {
    /// Isotropic total variation of an image that lies row after row. Tunable, unless it is a single
    /// row or column.
    ///
    /// This is `weight sum_ij sqrt((x[i+1,j] - x[i,j])^2 + (x[i,j+1] - x[i,j])^2)`, where a
    /// difference past the last row or column is 0. For an image that lies column after column,
    /// swap `rows` and `columns`.
    pub fn total_variation(rows: usize, columns: usize, weight: f64) -> Result<Self> {
        let pixels =
            validate::size("rows", rows)?.saturating_mul(validate::size("columns", columns)?);
        validate::size("rows * columns", pixels)?;
        Self::total_variation_nd(&[rows, columns], weight, VariationOptions::default())
    }

    /// Total variation of an array of any shape, whose last index runs fastest. It is exact for a
    /// signal of one channel, and otherwise tunable.
    ///
    /// ```
    /// use tom::prox::{Prox, VariationOptions};
    ///
    /// let colour = VariationOptions { lower: 0.0, channel_axis: Some(2), ..Default::default() };
    /// let prox = Prox::total_variation_nd(&[480, 640, 3], 0.1, colour)?;
    /// # Ok::<(), tom::Error>(())
    /// ```
    pub fn total_variation_nd(
        shape: &[usize],
        weight: f64,
        options: VariationOptions,
    ) -> Result<Self> {
        let VariationOptions { lower, upper, isotropic, channel_axis } = options;
        let grid = Grid::new(shape, channel_axis)?;
        let weight = NON_NEGATIVE.check("weight", weight)?;
        let variation = TotalVariation { grid, weight, is_isotropic: isotropic }.into_prox();
        if lower == f64::NEG_INFINITY && upper == f64::INFINITY {
            return Ok(variation);
        }
        Self::sum_of(&variation, &Self::bounds(&[lower], &[upper])?)
    }
}

impl TotalVariation {
    fn into_prox(self) -> Prox {
        let is_signal = self.grid.axes.len() == 1 && self.grid.planes() == 1;
        if is_signal { Prox::exact(self) } else { Prox::tunable(self) }
    }

    pub(super) fn on_complex(&self) -> Result<Prox> {
        Ok(Self { grid: self.grid.on_complex()?, ..*self }.into_prox())
    }

    /// The inner solver for this function plus an exact one.
    pub(super) fn solver_with(
        self: Arc<Self>,
        addend: Option<&Prox>,
    ) -> Result<Box<dyn ProxSolver>> {
        Ok(DualSolver::boxed(Solver::new(Arc::clone(&self), addend)?, self, addend))
    }

    pub(super) fn has_several_axes(&self) -> bool {
        self.grid.axes.len() > 1
    }

    /// The same function, with its differences as the rows of a matrix. `None` if it has none.
    pub(super) fn as_group_norms(&self) -> Result<Option<GroupNorms>> {
        let (grid, most) = (&self.grid, self.grid.entries() * self.grid.axes.len());
        let (mut pairs, mut spans) = (memory::with_capacity(most)?, memory::with_capacity(most)?);
        for (pixel, axes) in (0..grid.pixels).flat_map(|p| self.coupled_axes().map(move |a| (p, a)))
        {
            let first = pairs.len();
            for axis in
                grid.axes[axes].iter().filter(|a| pixel / a.stride % a.extent + 1 < a.extent)
            {
                let pair = |plane| [pixel, pixel + axis.stride].map(|at| grid.entry(plane, at));
                pairs.extend((0..grid.planes()).map(pair));
            }
            spans.extend(Some(first..pairs.len()).filter(|span| !span.is_empty()));
        }
        if spans.is_empty() {
            return Ok(None);
        }
        let rows = memory::collected(0..pairs.len())?;
        let members = memory::collected(spans.into_iter().map(|span| &rows[span]))?;
        let row = |i: usize| pairs[i].into_iter().zip([-1.0, 1.0]);
        let matrix = SparseRows::from_rows(pairs.len(), grid.entries(), row)?;
        GroupNorms::of_product(Arc::new(Groups::new(&members, &[self.weight], false)?), matrix)
            .map(Some)
    }

    fn is_plain_image(&self) -> bool {
        self.is_isotropic && self.grid.axes.len() == 2 && self.grid.planes() == 1
    }

    fn axes_in_a_norm(&self) -> usize {
        if self.is_isotropic { self.grid.axes.len() } else { 1 }
    }

    /// The axes of each norm at a pixel.
    fn coupled_axes(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.axes_in_a_norm();
        (0..self.grid.axes.len()).step_by(count).map(move |first| first..first + count)
    }
}

/// Only for a signal.
impl ExactProx for TotalVariation {
    fn prox(&self, point: &[f64], step: f64, x: &mut [f64], dual: &mut [f64]) -> f64 {
        signal::prox(self.weight, point, step, x, dual)
    }
}

impl TunableProx for TotalVariation {
    fn solver(self: Arc<Self>, _: usize) -> Result<Box<dyn ProxSolver>> {
        self.solver_with(None)
    }
}

impl ConvexFunction for TotalVariation {
    fn is_finite_everywhere(&self) -> bool {
        true
    }

    fn floor(&self) -> f64 {
        0.0
    }

    fn check_dimension(&self, d: usize) -> Result<()> {
        let entries = self.grid.entries();
        if d == entries {
            return Ok(());
        }
        let times = if self.grid.is_complex() { "twice " } else { "" };
        Err(Error::invalid(format!(
            "d must be {entries}, {times}the number of entries of the picture, but is {d}"
        )))
    }

    fn value(&self, x: &[f64]) -> f64 {
        if self.weight > 0.0 { self.weight * self.length(x) } else { 0.0 }
    }
}
