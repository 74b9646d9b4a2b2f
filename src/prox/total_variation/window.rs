//! The few slabs of an image that a sweep still needs.

use super::aligned::Aligned;
use super::grid::Grid;
use crate::Result;
use std::ops::Range;

/// Holds consecutive pixels. The entries after them are finite but may be stale: only a masked
/// difference reads them.
#[derive(Debug)]
pub(super) struct Window {
    values: Aligned<f64>,
    capacity: usize,
    /// The pixels that are held.
    held: Range<usize>,
}

impl Window {
    /// A window on a plane, of which at most `span` pixels are needed at a time.
    pub(super) fn new(grid: &Grid, span: usize) -> Result<Self> {
        let capacity = grid.pixels.min(span.saturating_mul(3));
        let overhang = grid.axes.get(1).map_or(0, |axis| axis.stride);
        Ok(Self { values: Aligned::zeros(0, capacity + overhang)?, capacity, held: 0..0 })
    }

    pub(super) fn rewind(&mut self) {
        self.held = 0..0;
    }

    pub(super) fn clear(&mut self) {
        self.values.clear();
    }

    /// Makes room for the pixels up to `end`, forgetting those before `needed` if it must.
    /// Returns the first new pixel, and the new entries.
    #[inline(always)]
    pub(super) fn extend(&mut self, needed: usize, end: usize) -> (usize, &mut [f64]) {
        let Range { start: mut origin, end: first } = self.held;
        let values = self.values.starting_at_mut(0);
        if end - origin > self.capacity {
            values.copy_within(needed - origin..first - origin, 0);
            origin = needed;
        }
        self.held = origin..end;
        (first, &mut values[first - origin..end - origin])
    }

    #[inline(always)]
    pub(super) fn starting_at(&self, pixel: usize) -> &[f64] {
        self.values.starting_at(pixel - self.held.start)
    }

    pub(super) fn held_mut(&mut self) -> &mut [f64] {
        &mut self.values.starting_at_mut(0)[..self.held.len()]
    }
}
