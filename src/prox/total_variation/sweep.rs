//! Some iterations of the dual method for total variation, and the sums that give the last one's gap.
//!
//! Memory traffic limits its speed, so only the dual field is stored. A sweep has a few stages, each
//! a slab behind the one before: it forms an image in a window, and steps or measures the field there.
//! An addend that acts on each entry alone joins that sweep. Any other needs whole images.

use super::TotalVariation;
use super::aligned::Aligned;
use super::field::Field;
use super::grid::{BLOCK, Grid};
use super::kernels::{self, Share, Stencil, Step, Strand};
use super::tally::{Sums, Tally};
use super::window::Window;
use crate::prox::addend::Addend;
use crate::prox::entrywise::Entrywise;
use crate::{Result, memory};
use std::ops::Range;

/// A sweep has at most so many stages, and as many as have this number of entries in their slabs.
pub(super) const MOST_STAGES: usize = 4;
const CACHED_ENTRIES: usize = 1 << 18;
/// So few pixels fit the first-level cache, and their image is formed at once.
const SMALL_PICTURE: usize = 4 * BLOCK;

/// `None` measures the field as it is.
pub(super) type Stage = Option<Step>;

#[derive(Debug)]
struct Plane {
    field: Field,
    /// One for each stage.
    windows: Vec<Window>,
}

/// For each axis, 1 where a pixel has a neighbour and 0 where not, for a period and a block.
#[derive(Debug)]
struct Masks(Vec<Vec<f64>>);

impl Masks {
    fn new(grid: &Grid) -> Result<Self> {
        let mut masks = memory::with_capacity(grid.axes.len())?;
        // The last slab is compared with itself, so the outermost axis has no pixel to mask.
        masks.push(memory::filled(1 + BLOCK, 1.0)?);
        for axis in &grid.axes[1..] {
            let has_neighbour =
                |pixel| f64::from(pixel / axis.stride % axis.extent + 1 < axis.extent);
            masks.push(memory::collected(
                (0..axis.stride * axis.extent + BLOCK).map(has_neighbour),
            )?);
        }
        Ok(Self(masks))
    }

    #[inline(always)]
    fn stencil<'a>(&'a self, grid: &Grid, x: &'a Window, axis: usize, start: usize) -> Stencil<'a> {
        let (here, mask, stride) = (x.starting_at(start), &self.0[axis], grid.axes[axis].stride);
        let (shift, phase) = match axis {
            0 => (if start < grid.last_slab() { stride } else { 0 }, 0),
            _ => (stride, start % (mask.len() - BLOCK)),
        };
        Stencil { here, ahead: x.starting_at(start + shift), has_neighbour: &mask[phase..] }
    }
}

/// The data of a sweep.
pub(super) struct Pass<'a> {
    pub(super) function: &'a TotalVariation,
    /// Plane after plane.
    pub(super) point: &'a [f64],
    pub(super) prox_step: f64,
    pub(super) entrywise: Option<Entrywise>,
}

#[derive(Debug)]
pub(super) struct Sweeper {
    planes: Vec<Plane>,
    masks: Masks,
    tally: Tally,
    /// Two blocks, for the sums over the components of a norm.
    scratch: Aligned<f64>,
}

impl Sweeper {
    pub(super) fn new(grid: &Grid, holds_whole_images: bool) -> Result<Self> {
        let slab = grid.axes[0].stride;
        // The windows of a few slabs would each be as large as the picture.
        let stages = (CACHED_ENTRIES / (slab * grid.planes())).min(grid.axes[0].extent / 8);
        let (stages, span) = if holds_whole_images {
            (1, grid.pixels)
        } else {
            (
                stages.clamp(1, MOST_STAGES),
                if grid.pixels <= SMALL_PICTURE { grid.pixels } else { slab + BLOCK },
            )
        };
        let mut planes = memory::with_capacity(grid.planes())?;
        for _ in 0..grid.planes() {
            let mut windows = memory::with_capacity(stages)?;
            for _ in 0..stages {
                windows.push(Window::new(grid, span)?);
            }
            planes.push(Plane { field: Field::new(grid)?, windows });
        }
        Ok(Self {
            planes,
            masks: Masks::new(grid)?,
            tally: Tally::new(grid.pixels)?,
            scratch: Aligned::zeros(0, 2 * BLOCK)?,
        })
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = &Field> {
        self.planes.iter().map(|plane| &plane.field)
    }

    pub(super) fn clear(&mut self) {
        for Plane { field, windows } in &mut self.planes {
            field.clear();
            windows.iter_mut().for_each(Window::clear);
        }
    }

    /// The most stages of a sweep.
    pub(super) fn depth(&self) -> usize {
        self.planes[0].windows.len()
    }

    /// Only the last stage may measure.
    pub(super) fn sweep(
        &mut self,
        pass: &Pass,
        stages: &[Stage],
        addend: Option<&mut Addend>,
    ) -> Sums {
        self.planes.iter_mut().flat_map(|plane| &mut plane.windows).for_each(Window::rewind);
        match addend {
            Some(addend) => self.sweep_whole_image(pass, stages[0], addend),
            None if pass.function.grid.pixels <= SMALL_PICTURE => self.sweep_in_turn(pass, stages),
            None => self.sweep_slabs(pass, stages),
        }
        self.tally.take()
    }

    fn sweep_slabs(&mut self, pass: &Pass, stages: &[Stage]) {
        let grid = &pass.function.grid;
        let mut done = [0; MOST_STAGES];
        for leading in grid.blocks() {
            // A stage may read the field as far as the one before has stepped it.
            let mut ready = leading.end;
            for (window, &stage) in stages.iter().enumerate() {
                while done[window] < ready {
                    let block = grid.block(done[window]);
                    if window > 0 && grid.reach(&block) > ready {
                        break;
                    }
                    self.extend(pass, stage, window, block.start..grid.reach(&block));
                    self.work_on(pass.function, stages, window, &block);
                    done[window] = block.end;
                }
                ready = done[window];
            }
        }
    }

    fn sweep_in_turn(&mut self, pass: &Pass, stages: &[Stage]) {
        let grid = &pass.function.grid;
        for (window, &stage) in stages.iter().enumerate() {
            self.extend(pass, stage, window, 0..grid.pixels);
            for block in grid.blocks() {
                self.work_on(pass.function, stages, window, &block);
            }
        }
    }

    fn sweep_whole_image(&mut self, pass: &Pass, stage: Stage, addend: &mut Addend) {
        let grid = &pass.function.grid;
        self.extend(pass, stage, 0, 0..grid.pixels);
        for (k, plane) in self.planes.iter_mut().enumerate() {
            grid.scatter(k, plane.windows[0].whole_mut(), &mut addend.point);
        }
        addend.apply(pass.prox_step);
        for (k, plane) in self.planes.iter_mut().enumerate() {
            grid.gather(k, &addend.x, plane.windows[0].whole_mut());
        }
        grid.blocks().for_each(|block| self.work_on(pass.function, &[stage], 0, &block));
    }

    /// Makes a window of each plane hold these pixels of a stage's image.
    #[inline(always)]
    fn extend(&mut self, pass: &Pass, stage: Stage, window: usize, pixels: Range<usize>) {
        let (size, step) = (pass.function.grid.pixels, pass.prox_step);
        for (k, Plane { field, windows }) in self.planes.iter_mut().enumerate() {
            windows[window].extend(
                &pixels,
                #[inline(always)]
                |first, x| {
                    if x.is_empty() {
                        return;
                    }
                    field.image(stage, &pass.point[k * size..], step, first, x);
                    pass.entrywise.iter().for_each(|entrywise| entrywise.apply_in_place(step, x));
                },
            );
        }
    }

    /// Steps or measures a block of the field.
    #[inline(always)]
    fn work_on(
        &mut self,
        function: &TotalVariation,
        stages: &[Stage],
        window: usize,
        block: &Range<usize>,
    ) {
        let (stage, n) = (stages[window], block.len());
        let is_last_step = stages.get(window + 1).is_none_or(Option::is_none);
        if let [Plane { field, windows }] = &mut self.planes[..]
            && let ([down, across], true) = (&mut field.0[..], function.is_isotropic)
        {
            let x = |axis| self.masks.stencil(&function.grid, &windows[window], axis, block.start);
            let (u, v) = (down.starting_at_mut(block.start), across.starting_at_mut(block.start));
            let Some(step) = stage else {
                let (lengths, slacks) = self.tally.lengths_and_slacks(n);
                return kernels::measure_pair(
                    [x(0), x(1)],
                    [u.0, v.0],
                    function.weight,
                    lengths,
                    slacks,
                );
            };
            let unread = &mut self.scratch.starting_at_mut(0)[..n];
            let overshoot = if is_last_step { self.tally.overshoot(n) } else { unread };
            return kernels::step_pair([x(0), x(1)], step, u.0, u.1, v.0, v.1, overshoot);
        }
        for axes in function.coupled_axes() {
            let place = (axes.clone(), window, block);
            match axes.len() * self.planes.len() {
                count if count % 3 == 0 => self.sum_norm::<3>(function, stage, place),
                count if count % 2 == 0 => self.sum_norm::<2>(function, stage, place),
                _ => self.sum_norm::<1>(function, stage, place),
            }
            let Some(step) = stage else { continue };
            let overshoot = self.tally.overshoot(if is_last_step { n } else { 0 });
            for Plane { field, windows } in &mut self.planes {
                for axis in axes.clone() {
                    let x = self.masks.stencil(&function.grid, &windows[window], axis, block.start);
                    let (values, moves) = field.0[axis].starting_at_mut(block.start);
                    let factors = &self.scratch.starting_at(0)[..n];
                    kernels::step_component(x, step, factors, values, moves, overshoot);
                }
            }
        }
    }

    /// The sums over the components of one norm, `N` at a time. A step leaves its factors in `scratch`.
    #[inline(always)]
    fn sum_norm<const N: usize>(
        &mut self,
        function: &TotalVariation,
        stage: Stage,
        (axes, window, block): (Range<usize>, usize, &Range<usize>),
    ) {
        let (squares, products) = self.scratch.starting_at_mut(0).split_at_mut(BLOCK);
        let (squares, total) = (&mut squares[..block.len()], axes.len() * self.planes.len());
        let (mut strands, mut count) = ([Strand::default(); N], 0);
        for Plane { field, windows } in &self.planes {
            for axis in axes.clone() {
                let x = self.masks.stencil(&function.grid, &windows[window], axis, block.start);
                let (values, moves) = field.0[axis].starting_at(block.start);
                (strands[count % N], count) = (Strand { x, values, moves }, count + 1);
                let share = Share { is_first: count == N, is_last: count == total };
                match stage {
                    _ if count % N > 0 => {}
                    Some(step) => kernels::aim(strands, share, step, squares),
                    None => {
                        let width = if share.is_last { block.len() } else { 0 };
                        let (lengths, slacks) = self.tally.lengths_and_slacks(width);
                        let terms = (share, function.weight);
                        kernels::measure(strands, terms, squares, products, lengths, slacks);
                    }
                }
            }
        }
    }
}
