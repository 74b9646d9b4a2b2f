//! A `Psi` that is a sum over blocks of entries, as coordinate descent needs it.

use super::multiplier::secular_root;
use super::summation::{larger, smaller};
use super::{Entrywise, Prox};
use crate::{Result, memory};
use std::ops::Range;

/// As the term of one entry.
impl Entrywise {
    #[inline(always)]
    pub(super) fn clamp(&self, x: f64) -> f64 {
        smaller(larger(x, self.lower), self.upper)
    }

    /// The minimiser of the term plus a parabola that has this slope and positive curvature at `x`.
    #[inline(always)]
    pub(crate) fn minimizer(&self, x: f64, slope: f64, curvature: f64) -> f64 {
        let (slope, step) = (slope + self.l2 * x, 1.0 / (curvature + self.l2));
        let (if_positive, if_negative) =
            (x - (slope + self.l1) * step, x - (slope - self.l1) * step);
        self.clamp(smaller(larger(if_positive, 0.0), if_negative))
    }

    /// Whether `x` is at a kink or a bound.
    #[inline(always)]
    pub(crate) fn is_pinned(&self, x: f64) -> bool {
        (x == self.lower) | (x == self.upper) | ((x == 0.0) & (self.l1 > 0.0))
    }

    /// The interval around `x` on which the term is smooth. It is `x` alone at a kink or a bound.
    #[inline(always)]
    pub(crate) fn piece(&self, x: f64) -> [f64; 2] {
        let has_kink = self.l1 > 0.0;
        let lower = if has_kink && x >= 0.0 { larger(self.lower, 0.0) } else { self.lower };
        let upper = if has_kink && x <= 0.0 { smaller(self.upper, 0.0) } else { self.upper };
        if self.is_pinned(x) { [x, x] } else { [lower, upper] }
    }

    /// The steepest fall from `x` of the term plus a line of this slope. It is negative where both
    /// ways rise.
    #[inline(always)]
    pub(crate) fn descent(&self, x: f64, slope: f64) -> f64 {
        let slope = slope + self.l2 * x;
        let upwards = -slope - if x < 0.0 { -self.l1 } else { self.l1 };
        let downwards = slope - if x > 0.0 { -self.l1 } else { self.l1 };
        let open = |is_open: bool, fall: f64| if is_open { fall } else { f64::NEG_INFINITY };
        larger(open(x < self.upper, upwards), open(x > self.lower, downwards))
    }

    /// How much the term grows from `x` to `next`, without cancellation.
    #[inline(always)]
    fn change(&self, x: f64, next: f64) -> f64 {
        self.l1 * (next.abs() - x.abs()) + 0.5 * self.l2 * (next - x) * (next + x)
    }
}

/// A range of some list of entries: one entry, or a group whose Euclidean norm has this weight.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) span: Range<usize>,
    /// 0 for a single entry.
    pub(crate) weight: f64,
}

impl Block {
    pub(crate) fn is_group(&self) -> bool {
        self.weight > 0.0
    }

    /// How much a block of this weight grows, given each entry's term, value and next value.
    pub(crate) fn change<'a>(
        weight: f64,
        entries: impl Iterator<Item = (&'a Entrywise, f64, f64)>,
    ) -> f64 {
        let (mut of_terms, mut before, mut after, mut growth) = (0.0, 0.0, 0.0, 0.0);
        for (term, x, next) in entries {
            of_terms += term.change(x, next);
            (before, after) = (before + x * x, after + next * next);
            growth += (next - x) * (next + x);
        }
        let has_norm = weight > 0.0 && growth != 0.0;
        of_terms + if has_norm { weight * growth / (before.sqrt() + after.sqrt()) } else { 0.0 }
    }

    /// Replaces `point` by the minimiser of the group's term plus `sum (x - point)^2 / (2 steps)`.
    pub(crate) fn shrink(&self, point: &mut [f64], steps: &[f64]) {
        let pairs = point.iter().zip(steps).map(|(&entry, step)| (entry, self.weight * step));
        let length = secular_root(pairs);
        for (entry, step) in point.iter_mut().zip(steps) {
            *entry = *entry * (length / (length + self.weight * step)) + 0.0;
        }
    }
}

/// An [`Entrywise`] term for each entry, plus the norms of disjoint groups, whose entries have no kinks or bounds.
#[derive(Debug)]
pub struct Separable {
    dimension: usize,
    /// One for each entry, or one for all.
    terms: Vec<Entrywise>,
    /// The blocks, as spans of `members`. Both are empty if each entry is its own block.
    blocks: Vec<Block>,
    members: Vec<usize>,
}

impl Prox {
    /// `Psi + ridge / 2 |x|^2` on `dimension` entries, if it has that form.
    pub(crate) fn separable(&self, dimension: usize, ridge: f64) -> Result<Option<Separable>> {
        let terms = vec![Entrywise { l2: ridge, ..Entrywise::ZERO }];
        let mut sum = Separable { dimension, terms, blocks: Vec::new(), members: Vec::new() };
        let is_separable = self.as_exact().map_or(Ok(false), |prox| prox.separate(&mut sum))?;
        Ok((is_separable && (sum.blocks.is_empty() || !sum.has_rough_terms())).then_some(sum))
    }
}

impl Separable {
    /// Changes each entry's term by its number in `values`, which has one for each entry or one for all.
    pub(super) fn change<T: Copy>(
        &mut self,
        values: &[T],
        change: impl Fn(&mut Entrywise, T),
    ) -> Result<bool> {
        if values.len() > self.terms.len() {
            self.terms = memory::filled(self.dimension, self.terms[0])?;
        }
        self.terms.iter_mut().zip(values.iter().cycle()).for_each(|(term, &v)| change(term, v));
        Ok(true)
    }

    /// Adds disjoint groups, each with a positive weight. False if there are some already.
    pub(super) fn group<'a>(
        &mut self,
        groups: impl Iterator<Item = (&'a [u32], f64)>,
    ) -> Result<bool> {
        let (d, is_first) = (self.dimension, self.blocks.is_empty());
        let (mut blocks, mut members) = (memory::with_capacity(d)?, memory::with_capacity(d)?);
        let mut is_alone = memory::filled(d, true)?;
        for (group, weight) in groups {
            blocks.push(Block { span: members.len()..members.len() + group.len(), weight });
            members.extend(group.iter().map(|&entry| entry as usize));
            group.iter().for_each(|&entry| is_alone[entry as usize] = false);
        }
        for entry in (0..d).filter(|&entry| is_alone[entry]) {
            blocks.push(Block { span: members.len()..members.len() + 1, weight: 0.0 });
            members.push(entry);
        }
        (self.blocks, self.members) = (blocks, members);
        Ok(is_first)
    }

    fn has_rough_terms(&self) -> bool {
        self.terms.iter().any(|term| Entrywise { l2: 0.0, ..*term } != Entrywise::ZERO)
    }

    /// Whether kinks or bounds can hold some entries in place.
    pub(crate) fn can_pin(&self) -> bool {
        self.has_rough_terms() || self.blocks.iter().any(Block::is_group)
    }

    #[inline(always)]
    pub(crate) fn term(&self, entry: usize) -> &Entrywise {
        &self.terms[entry.min(self.terms.len() - 1)]
    }

    /// How much it grows from `x` to `next`.
    pub(crate) fn change_between(&self, x: &[f64], next: &[f64]) -> f64 {
        let blocks = (0..self.block_count()).map(|index| self.block(index));
        let entry = |j: usize| (self.term(j), x[j], next[j]);
        blocks.map(|(weight, members)| Block::change(weight, members.map(entry))).sum()
    }

    pub(crate) fn block_count(&self) -> usize {
        if self.blocks.is_empty() { self.dimension } else { self.blocks.len() }
    }

    /// A block's weight and its entries.
    #[inline(always)]
    pub(crate) fn block(
        &self,
        index: usize,
    ) -> (f64, impl ExactSizeIterator<Item = usize> + Clone) {
        let alone = || Block { span: index..index + 1, weight: 0.0 };
        let Block { span, weight } = self.blocks.get(index).cloned().unwrap_or_else(alone);
        (weight, span.map(|k| self.members.get(k).copied().unwrap_or(k)))
    }
}
