//! The few rows of an image that a sweep still needs.

use crate::{Result, memory};
use std::ops::Range;

/// Holds consecutive pixels, and one more entry that is finite but may be stale.
#[derive(Debug)]
pub(super) struct Window {
    values: Vec<f64>,
    /// The pixels that are held.
    held: Range<usize>,
}

impl Window {
    /// A window on `pixels` pixels, of which at most `span` are needed at a time.
    pub(super) fn new(pixels: usize, span: usize) -> Result<Self> {
        Ok(Self { values: memory::zeros(pixels.min(span.saturating_mul(3)) + 1)?, held: 0..0 })
    }

    pub(super) fn rewind(&mut self) {
        self.held = 0..0;
    }

    /// Makes room for the pixels up to `end`, forgetting those before `needed` if it must.
    /// Returns the first new pixel, and the new entries.
    pub(super) fn extend(&mut self, needed: usize, end: usize) -> (usize, &mut [f64]) {
        let Range { start: mut origin, end: first } = self.held;
        if end - origin >= self.values.len() {
            self.values.copy_within(needed - origin..first - origin, 0);
            origin = needed;
        }
        self.held = origin..end;
        (first, &mut self.values[first - origin..end - origin])
    }

    /// The entries from a pixel on.
    pub(super) fn from(&self, pixel: usize) -> &[f64] {
        &self.values[pixel - self.held.start..]
    }
}
