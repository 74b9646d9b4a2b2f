//! The sums of a sweep. Kernels add a block's terms entry by entry, which is cheaper than summing them.

use super::grid::BLOCK;
use crate::linalg::{self, Total};
use crate::{Result, memory};

/// The most terms that an entry takes before it is summed. Each costs a rounding.
const DEPTH: usize = 8;

/// What a sweep adds up, at the next iterate.
pub(super) struct Sums {
    /// Of `|K x|`.
    pub(super) length: f64,
    /// Of `weight |K x| - <u, K x>`.
    pub(super) slack: f64,
    /// Positive if the momentum opposed the gradient.
    pub(super) overshoot: f64,
}

/// Aligned, so that no vector of entries straddles two cache lines.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Entries([[f64; BLOCK]; 3]);

#[derive(Debug)]
pub(super) struct Tally {
    /// Of the lengths, the slacks and the overshoot. There is one, too large for a plain box.
    entries: Vec<Entries>,
    /// The longest block.
    width: usize,
    depth: usize,
    totals: [Total; 2],
}

impl Tally {
    pub(super) fn new(pixels: usize) -> Result<Self> {
        let entries = memory::filled(1, Entries([[0.0; BLOCK]; 3]))?;
        Ok(Self { entries, width: pixels.min(BLOCK), depth: 0, totals: Default::default() })
    }

    /// Where to add the lengths and the slacks of a block of `n` pixels.
    #[inline(always)]
    pub(super) fn lengths_and_slacks(&mut self, n: usize) -> (&mut [f64], &mut [f64]) {
        if self.depth == DEPTH {
            self.flush();
        }
        self.depth += 1;
        let [lengths, slacks, _] = &mut self.entries[0].0;
        (&mut lengths[..n], &mut slacks[..n])
    }

    /// Where to add its share of the restart test, whose rounding does no harm.
    #[inline(always)]
    pub(super) fn overshoot(&mut self, n: usize) -> &mut [f64] {
        &mut self.entries[0].0[2][..n]
    }

    /// Ends a sweep, and is ready for the next.
    pub(super) fn take(&mut self) -> Sums {
        if self.depth > 0 {
            self.flush();
        }
        let [length, slack] = std::mem::take(&mut self.totals).map(Total::value);
        Sums { length, slack, overshoot: drain(&mut self.entries[0].0[2][..self.width]) }
    }

    fn flush(&mut self) {
        for (total, entries) in self.totals.iter_mut().zip(&mut self.entries[0].0) {
            total.add(drain(&mut entries[..self.width]));
        }
        self.depth = 0;
    }
}

fn drain(entries: &mut [f64]) -> f64 {
    let sum = linalg::sum(entries);
    entries.fill(0.0);
    sum
}
