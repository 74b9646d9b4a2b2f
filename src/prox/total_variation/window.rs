//! The slab of an image that a sweep still needs, in a ring.

use super::aligned::Aligned;
use super::grid::{BLOCK, Grid};
use crate::Result;
use std::ops::Range;

/// Holds consecutive pixels. Its first block is repeated after its end, so that any block lies in one
/// piece. Other entries are finite but may be stale: only a masked difference reads them.
#[derive(Debug)]
pub(super) struct Window {
    values: Aligned<f64>,
    capacity: usize,
    /// A pixel whose place is the first, and the end of those that are held.
    origin: usize,
    end: usize,
}

impl Window {
    /// A window on a plane, of which at most `span` pixels are needed at a time.
    pub(super) fn new(grid: &Grid, span: usize) -> Result<Self> {
        let capacity = grid.pixels.min(span.next_multiple_of(BLOCK));
        Ok(Self { values: Aligned::zeros(0, capacity + BLOCK)?, capacity, origin: 0, end: 0 })
    }

    pub(super) fn rewind(&mut self) {
        (self.origin, self.end) = (0, 0);
    }

    pub(super) fn clear(&mut self) {
        self.values.clear();
    }

    #[inline(always)]
    fn place(&self, pixel: usize) -> usize {
        let place = pixel - self.origin;
        if place < self.capacity { place } else { place - self.capacity }
    }

    /// Holds these pixels. `fill` is given the first new one and the new entries, which after the first
    /// call are at most a block.
    #[inline(always)]
    pub(super) fn extend(&mut self, pixels: &Range<usize>, fill: impl FnOnce(usize, &mut [f64])) {
        if pixels.start - self.origin >= self.capacity {
            self.origin += self.capacity;
        }
        let (first, capacity) = (std::mem::replace(&mut self.end, pixels.end), self.capacity);
        let start = self.place(first);
        let (values, end) = (self.values.starting_at_mut(0), start + (pixels.end - first));
        fill(first, &mut values[start..end]);
        if end > capacity {
            values.copy_within(capacity..end, 0);
        } else if start < BLOCK && first >= capacity {
            values.copy_within(start..end.min(BLOCK), capacity + start);
        }
    }

    /// A block of entries.
    #[inline(always)]
    pub(super) fn starting_at(&self, pixel: usize) -> &[f64] {
        self.values.starting_at(self.place(pixel))
    }

    /// Those of a window that holds a whole image.
    pub(super) fn whole_mut(&mut self) -> &mut [f64] {
        &mut self.values.starting_at_mut(0)[..self.capacity]
    }
}
