//! The dual variable of total variation, and the image `point - step K^T u` that it gives.

use super::aligned::Aligned;
use super::grid::Grid;
use super::kernels::Step;
use crate::linalg::vectorized;
use crate::{Result, memory};
use std::ops::{Add, Sub};

/// The numbers of one plane and one axis, with zeros in front for the divergence to read at the edge.
#[derive(Debug)]
pub(super) struct Component {
    values: Aligned<f64>,
    /// How the last step changed them. Momentum needs no more digits than these.
    moves: Aligned<f32>,
    stride: usize,
}

impl Component {
    #[inline(always)]
    pub(super) fn starting_at(&self, pixel: usize) -> (&[f64], &[f32]) {
        (self.values.starting_at(pixel), self.moves.starting_at(pixel))
    }

    #[inline(always)]
    pub(super) fn starting_at_mut(&mut self, pixel: usize) -> (&mut [f64], &mut [f32]) {
        (self.values.starting_at_mut(pixel), self.moves.starting_at_mut(pixel))
    }
}

/// One plane's component for each axis.
#[derive(Debug)]
pub(super) struct Field(pub(super) Vec<Component>);

impl Field {
    pub(super) fn new(grid: &Grid) -> Result<Self> {
        let mut components = memory::with_capacity(grid.axes.len())?;
        for axis in &grid.axes {
            components.push(Component {
                values: Aligned::zeros(axis.stride, grid.pixels)?,
                moves: Aligned::zeros(axis.stride, grid.pixels)?,
                stride: axis.stride,
            });
        }
        Ok(Self(components))
    }

    pub(super) fn clear(&mut self) {
        for Component { values, moves, .. } in &mut self.0 {
            values.clear();
            moves.clear();
        }
    }

    #[inline(always)]
    fn around<const AXES: usize>(&self, first_axis: usize, pixel: usize) -> Around<'_, AXES> {
        let mut around = Around { values: [[&[]; 2]; AXES], moves: [[&[]; 2]; AXES] };
        for axis in 0..AXES {
            let Component { values, moves, stride } = &self.0[first_axis + axis];
            around.values[axis] = [values.behind(pixel, *stride), values.starting_at(pixel)];
            around.moves[axis] = [moves.behind(pixel, *stride), moves.starting_at(pixel)];
        }
        around
    }

    /// `K^T u` from the pixel `first` on, without rounding.
    pub(super) fn adjoint(&self, first: usize, v: &mut [f64]) {
        match self.0.len() {
            2 => adjoint::<2>(self.around(0, first), v),
            3 => adjoint::<3>(self.around(0, first), v),
            axes => {
                adjoint::<1>(self.around(0, first), v);
                (1..axes).for_each(|axis| add_divergence(self.around(axis, first), None, v));
            }
        }
    }

    /// The image from the pixel `first` on: of the field that `next` starts from, or else of this one.
    #[inline(always)]
    pub(super) fn image(
        &self,
        next: Option<Step>,
        point: &[f64],
        step: f64,
        first: usize,
        x: &mut [f64],
    ) {
        let (point, next) = (&point[first..], next.filter(|next| next.has_momentum()));
        match self.0.len() {
            2 => image::<2>(point, step, self.around(0, first), next, x),
            3 => image::<3>(point, step, self.around(0, first), next, x),
            axes => {
                x.fill(0.0);
                (0..axes).for_each(|axis| add_divergence(self.around(axis, first), next, x));
                descend(point, step, x);
            }
        }
    }
}

/// Some components of a field, behind a run of pixels and at it.
#[derive(Clone, Copy)]
struct Around<'a, const AXES: usize> {
    values: [[&'a [f64]; 2]; AXES],
    moves: [[&'a [f32]; 2]; AXES],
}

/// Their share of `K^T u` at each of `n` pixels.
#[inline(always)]
fn divergence<T, const AXES: usize>(mut field: [[&[T]; 2]; AXES], n: usize) -> impl Fn(usize) -> T
where
    T: Copy + Add<Output = T> + Sub<Output = T>,
{
    for [behind, here] in &mut field {
        (*behind, *here) = (&behind[..n], &here[..n]);
    }
    move |i| {
        let inflow = |axis: usize| field[axis][0][i] - field[axis][1][i];
        (1..AXES).fold(inflow(0), |sum, axis| sum + inflow(axis))
    }
}

/// Sets each entry of `out` to `combine(index, entry, share of K^T u)`.
#[inline(always)]
fn with_divergence<const AXES: usize>(
    field: Around<'_, AXES>,
    next: Option<Step>,
    out: &mut [f64],
    combine: impl Fn(usize, f64, f64) -> f64,
) {
    let n = out.len();
    let (v, moved) = (divergence(field.values, n), divergence(field.moves, n));
    match next {
        Some(next) => (0..n).for_each(|i| {
            out[i] = combine(i, out[i], next.extrapolated(v(i), moved(i)));
        }),
        None => (0..n).for_each(|i| out[i] = combine(i, out[i], v(i))),
    }
}

vectorized! {
    fn adjoint<const AXES: usize>(field: Around<'_, AXES>, v: &mut [f64]) {
        with_divergence(field, None, v, |_, _, whole| whole);
    }

    fn add_divergence(component: Around<'_, 1>, next: Option<Step>, v: &mut [f64]) {
        with_divergence(component, next, v, |_, sum, share| sum + share);
    }

    /// Turns `v` into `point - step v`.
    fn descend(point: &[f64], step: f64, v: &mut [f64]) {
        v.iter_mut().zip(point).for_each(|(v, point)| *v = point - step * *v);
    }

    fn image<const AXES: usize>(
        point: &[f64],
        step: f64,
        field: Around<'_, AXES>,
        next: Option<Step>,
        x: &mut [f64],
    ) {
        let point = &point[..x.len()];
        with_divergence(field, next, x, |i, _, v| point[i] - step * v);
    }
}
