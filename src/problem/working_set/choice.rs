//! Which blocks a round works on.
//!
//! A block's pull is the steepest fall of the objective along it, over the root of its curvature. So its
//! square is about twice what moving that block alone would gain, in any units. The violation is the sum
//! of these squares.

use super::{Curvature, Iterate};
use crate::prox::{Block, Separable};
use crate::{Result, memory};

/// As many entries may enter at once as are free, or these shares of the columns and of the rows allow.
/// A round on that many costs about one pass over the matrix, and few solutions have more than the rows.
const ROOM: (f64, f64) = (0.125, 0.5);
const LEAST_ROOM: f64 = 32.0;

pub(super) struct Choice {
    pub(super) entries: Vec<usize>,
    /// Spans of `entries`.
    pub(super) blocks: Vec<Block>,
    pub(super) violation: f64,
    /// The part of it that is from pinned blocks.
    pub(super) of_entrants: f64,
    /// Whether every block that wants to move is among them.
    pub(super) is_complete: bool,
}

impl Choice {
    pub(super) fn new(
        psi: &Separable,
        at: &Iterate,
        curvature: &dyn Curvature,
        takes_all: bool,
    ) -> Result<Self> {
        let (count, (sizes, factor)) = (psi.block_count(), curvature.sizes());
        let (mut chosen, mut pinned) =
            (memory::with_capacity(count)?, memory::with_capacity(count)?);
        let (mut of_free, mut of_entrants, mut violators) = (0.0, 0.0, 0);
        for index in 0..count {
            let (pull, is_free) = pull(psi, index, at, sizes);
            let square = if pull > 0.0 { pull * pull } else { 0.0 };
            if is_free {
                chosen.push(index);
                of_free += square;
            } else {
                pinned.push((pull, index));
                of_entrants += square;
                violators += usize::from(pull > 0.0);
            }
        }
        // Some that nearly move come too, which saves the round that would find them.
        let (n, d) = (curvature.shape().0 as f64, at.x.len() as f64);
        let entries = (ROOM.0 * d).min(ROOM.1 * n).max(LEAST_ROOM);
        let room = ((entries * count as f64 / d).ceil() as usize).max(chosen.len());
        let wanted = room.min(violators + violators / 2 + chosen.len() / 16);
        let entrants = if takes_all { pinned.len() } else { wanted.min(pinned.len()) };
        if entrants < pinned.len() {
            pinned.select_nth_unstable_by(entrants, |a, b| b.0.total_cmp(&a.0));
        }
        chosen.extend(pinned[..entrants].iter().map(|&(_, index)| index));
        chosen.sort_unstable();

        let size = chosen.iter().map(|&index| psi.block(index).1.len()).sum();
        let (mut entries, mut blocks) =
            (memory::with_capacity(size)?, memory::with_capacity(chosen.len())?);
        for (weight, members) in chosen.into_iter().map(|index| psi.block(index)) {
            blocks.push(Block { span: entries.len()..entries.len() + members.len(), weight });
            entries.extend(members);
        }
        let violation = (of_free + of_entrants) / factor;
        Ok(Self {
            entries,
            blocks,
            violation,
            of_entrants: of_entrants / factor,
            is_complete: entrants >= violators,
        })
    }
}

/// A block's pull by the sizes alone, and whether the block is free.
#[inline(always)]
fn pull(psi: &Separable, index: usize, at: &Iterate, sizes: &[f64]) -> (f64, bool) {
    let (weight, mut members) = psi.block(index);
    let per_root = |fall: f64, root: f64| fall / root.max(f64::MIN_POSITIVE.sqrt());
    if weight == 0.0 {
        let j = members.next().unwrap_or_default();
        let (term, x) = (psi.term(j), at.x[j]);
        return (per_root(term.descent(x, at.gradient[j]), sizes[j]), !term.is_pinned(x));
    }
    let norm = |entry: &dyn Fn(usize) -> f64| {
        members.clone().map(|j| entry(j).powi(2)).sum::<f64>().sqrt()
    };
    let (length, root) = (norm(&|j| at.x[j]), norm(&|j| sizes[j]));
    let root = root / (members.len() as f64).sqrt();
    if length == 0.0 {
        return (per_root(norm(&|j| at.gradient[j]) - weight, root), false);
    }
    let slope = |j: usize| at.gradient[j] + (psi.term(j).l2 + weight / length) * at.x[j];
    (norm(&|j| per_root(slope(j), sizes[j].max(1e-3 * root))), true)
}
