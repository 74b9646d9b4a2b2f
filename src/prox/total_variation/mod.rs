//! Isotropic total variation of an image, with forward differences that are 0 past its edges.
//!
//! One sweep over the pixels does a whole iteration and its gap: each block is stepped in the
//! dual, then in the primal, and measured one row later, while it is still in the cache.
//!
//! The dual field is kept on a grid so coarse that its divergence `v` is computed without
//! rounding. The domain of `Psi*` has no interior (`v` must sum to 0), so nothing less would do.

mod kernels;

use super::summation::Total;
use super::tunable::{DualMethod, Progress, Task};
use crate::linalg::{self, SUM_ROUNDING};
use crate::validate::{self, NON_NEGATIVE};
use crate::{Error, Result, memory};
use kernels::{BLOCK, Disc, Stencil};
use std::ops::Range;

/// The function itself, for an image that lies row after row.
#[derive(Clone, Copy, Debug)]
pub(super) struct TotalVariation {
    pixels: usize,
    columns: usize,
    weight: f64,
}

impl TotalVariation {
    pub(super) fn new(rows: usize, columns: usize, weight: f64) -> Result<Self> {
        let pixels =
            validate::size("rows", rows)?.saturating_mul(validate::size("columns", columns)?);
        Ok(Self {
            pixels: validate::size("rows * columns", pixels)?,
            columns,
            weight: NON_NEGATIVE.check("weight", weight)?,
        })
    }

    pub(super) fn check_dimension(&self, d: usize) -> Result<()> {
        if d == self.pixels {
            return Ok(());
        }
        let (rows, columns) = (self.pixels / self.columns, self.columns);
        Err(Error::invalid(format!(
            "d must be {}, the pixels of {rows} lines of {columns}, but is {d}",
            self.pixels
        )))
    }

    pub(super) fn value(&self, x: &[f64]) -> f64 {
        let rows = x.chunks(self.columns);
        let pairs = rows.clone().zip(rows.clone().skip(1).chain(rows.last()));
        let mut length = Total::of(pairs.clone().map(|(row, below)| kernels::length(row, below)));
        if !(1e-100..f64::INFINITY).contains(&length) {
            length = Total::of(pairs.map(|(row, below)| kernels::length_of_any_size(row, below)));
        }
        if self.weight > 0.0 { self.weight * length } else { 0.0 }
    }

    /// The first pixel of the last row.
    fn last_row(&self) -> usize {
        self.pixels - self.columns
    }

    /// The block that starts at a pixel. None holds the last row along with another.
    fn block(&self, start: usize) -> Range<usize> {
        let limit = if start < self.last_row() { self.last_row() } else { self.pixels };
        start..limit.min(start + BLOCK)
    }

    /// How far the pixels below a block lie. The last row is compared with itself.
    fn drop(&self, block: &Range<usize>) -> usize {
        if block.start < self.last_row() { self.columns } else { 0 }
    }

    fn stencil<'a>(&self, x: &'a [f64], block: &Range<usize>) -> Stencil<'a> {
        let shifted = |by: usize| &x[block.start + by..block.end + by];
        Stencil { here: shifted(0), right: shifted(1), below: shifted(self.drop(block)) }
    }
}

/// A dual field and its image `point - step K^T u`, padded with zeros where a stencil leaves them.
#[derive(Debug)]
struct Iterate {
    /// One zero, then the horizontal component.
    across: Vec<f64>,
    /// A row of zeros, then the vertical component.
    down: Vec<f64>,
    /// The image, then one zero.
    x: Vec<f64>,
}

impl Iterate {
    fn new(image: &TotalVariation) -> Result<Self> {
        Ok(Self {
            across: memory::zeros(1 + image.pixels)?,
            down: memory::zeros(image.columns + image.pixels)?,
            x: memory::zeros(image.pixels + 1)?,
        })
    }
}

#[derive(Debug)]
pub(super) struct Solver {
    image: TotalVariation,
    current: Iterate,
    previous: Iterate,
    /// 1 where a pixel has a right neighbour and 0 where not, for a row and a block.
    has_right: Vec<f64>,
    /// The terms of a block's two sums.
    terms: Vec<[f64; BLOCK]>,
}

impl Solver {
    pub(super) fn new(image: TotalVariation) -> Result<Self> {
        let mut has_right = memory::filled(image.columns + BLOCK, 1.0)?;
        has_right[image.columns - 1..].iter_mut().step_by(image.columns).for_each(|x| *x = 0.0);
        let (current, previous) = (Iterate::new(&image)?, Iterate::new(&image)?);
        Ok(Self { image, current, previous, has_right, terms: memory::filled(2, [0.0; BLOCK])? })
    }

    /// Writes the next iterate over the previous one, and makes it the current one.
    fn sweep(&mut self, task: &Task, rate: f64, momentum: f64) -> Progress {
        let image = self.image;
        let disc = Disc::new(task.radius(image.weight));
        let (mut length, mut slack, mut overshoot) = (Total::default(), Total::default(), 0.0);
        let (mut stepped, mut unmeasured) = (0, image.block(0));
        while stepped < image.pixels {
            let block = image.block(stepped);
            stepped = block.end;
            overshoot += self.step_block(task, block, disc, rate, momentum);
            while !unmeasured.is_empty()
                && image.pixels.min(unmeasured.end + image.columns) <= stepped
            {
                let sums = self.measure_block(&unmeasured);
                length.add(sums.0);
                slack.add(sums.1);
                unmeasured = image.block(unmeasured.end);
            }
        }
        std::mem::swap(&mut self.current, &mut self.previous);

        let pixels = image.pixels as f64;
        let mut value = image.weight * length.get();
        let mut slack = slack.get().abs();
        let is_flat = length.get() < 1e-100;
        if is_flat {
            // Squares may have underflowed, so the slack gives way to the most that it can be.
            value = image.value(&self.current.x[..image.pixels]);
            slack = 2.0 * value;
        }
        // `x` misses `point - step v` by two roundings, and no entry of `v` is above four radii.
        let residual = f64::EPSILON * (task.mass + 4.0 * task.step * disc.radius() * pixels.sqrt());
        let absolute = residual * residual + task.underflow(image.pixels);
        // Each term of the slack is within 7 roundings of its term of the value.
        let gap = task.step * (slack + 4.0 * f64::EPSILON * value) + absolute;
        let floor = 16.0 * f64::EPSILON * task.step * value + 2.0 * absolute;
        Progress {
            value,
            gap: gap * (1.0 + 3.0 * SUM_ROUNDING),
            floor: if is_flat || disc.radius() == 0.0 { f64::INFINITY } else { floor },
            overshot: overshoot > 0.0,
        }
    }

    /// Returns the block's share of the restart test.
    fn step_block(
        &mut self,
        task: &Task,
        block: Range<usize>,
        disc: Disc,
        rate: f64,
        momentum: f64,
    ) -> f64 {
        let Self { image, current, previous: next, .. } = self;
        let (start, end, columns) = (block.start, block.end, image.columns);
        let overshoot = &mut self.terms[0][..block.len()];
        kernels::step_dual(
            [image.stencil(&current.x, &block), image.stencil(&next.x, &block)],
            &self.has_right[start % columns..],
            [&current.across[start + 1..], &current.down[start + columns..]],
            kernels::Step { disc, rate, momentum },
            &mut next.across[start + 1..],
            &mut next.down[start + columns..],
            overshoot,
        );
        kernels::step_primal(
            &task.point[block],
            task.step,
            [&next.across[start..], &next.down[start..]],
            columns,
            &mut next.x[start..end],
        );
        linalg::sum(overshoot)
    }

    /// The block's sums of `|K x|` and of `weight |K x| - <u, K x>`, at the next iterate.
    fn measure_block(&mut self, block: &Range<usize>) -> (f64, f64) {
        let Self { image, previous: next, .. } = self;
        let (lengths, slacks) = self.terms.as_flattened_mut().split_at_mut(BLOCK);
        let (lengths, slacks) = (&mut lengths[..block.len()], &mut slacks[..block.len()]);
        kernels::measure(
            image.stencil(&next.x, block),
            &self.has_right[block.start % image.columns..],
            [&next.across[block.start + 1..], &next.down[block.start + image.columns..]],
            image.weight,
            lengths,
            slacks,
        );
        (linalg::sum(lengths), linalg::sum(slacks))
    }
}

impl DualMethod for Solver {
    fn start(&mut self, task: &Task) -> Progress {
        self.sweep(task, 0.0, 0.0)
    }

    fn iterate(&mut self, task: &Task, momentum: f64) -> Progress {
        // Each direction in which the image extends adds less than 4 to `|K|^2`.
        let is_line = self.image.columns == 1 || self.image.last_row() == 0;
        self.sweep(task, if is_line { 0.25 } else { 0.125 } / task.step, momentum)
    }

    fn noise(&self, task: &Task) -> f64 {
        let grid = 4.0 * task.step * task.radius(self.image.weight) * self.image.pixels as f64;
        f64::EPSILON * task.step * self.image.weight * (task.mass + grid)
    }

    fn write(&self, x: &mut [f64], dual: &mut [f64]) {
        let Iterate { across, down, x: image } = &self.current;
        x.copy_from_slice(&image[..self.image.pixels]);
        kernels::adjoint([across, down], self.image.columns, dual);
    }

    fn reset(&mut self) {
        for Iterate { across, down, x } in [&mut self.current, &mut self.previous] {
            [across, down, x].into_iter().for_each(|values| values.fill(0.0));
        }
    }
}
