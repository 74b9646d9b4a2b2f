//! Vectorised passes over the steps. A missing second vector stands for all ones.

use crate::interrupt::is_due_at;
use crate::linalg::Total;
use crate::linalg::{sum, sum_of, vectorized};

/// A closure for a pass, which vectorises only what is inlined into it.
macro_rules! inlined {
    (|$x:pat_param, $y:pat_param| $body:expr) => {
        std::convert::identity(
            #[inline(always)]
            move |$x: f64, $y: f64| $body,
        )
    };
}
pub(crate) use inlined;

const BLOCK: usize = 256;
/// A long pass looks for an interrupt once in so many blocks. Its result is then thrown away.
const BLOCKS_BETWEEN_LOOKS: usize = 64;
static ONES: [f64; BLOCK] = [1.0; BLOCK];

#[inline(always)]
fn block_of(y: Option<&[f64]>, index: usize, length: usize) -> &[f64] {
    &y.map_or(&ONES[..], |y| &y[index * BLOCK..])[..length]
}

/// [`f64::clamp`] without its panic, which would keep a loop from vectorising.
#[inline(always)]
pub(crate) fn clamp(x: f64, (lower, upper): (f64, f64)) -> f64 {
    let x = if x < lower { lower } else { x };
    if x > upper { upper } else { x }
}

/// Turns a double's bits into an integer of the same order, and back.
#[inline(always)]
pub(crate) fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

vectorized! {
    /// The least and the greatest entry. If any entry is NaN, one of the two is.
    pub(crate) fn extent(x: &[f64]) -> (f64, f64) {
        let (mut least, mut greatest) = (i64::MAX, i64::MIN);
        for x in x {
            let rank = ordered(x.to_bits() as i64);
            (least, greatest) = (least.min(rank), greatest.max(rank));
        }
        (f64::from_bits(ordered(least) as u64), f64::from_bits(ordered(greatest) as u64))
    }

    /// `K` sums over the pairs `(x_k, y_k)` at once.
    pub(crate) fn sums<const K: usize, F: Fn(f64, f64) -> [f64; K]>(
        x: &[f64],
        y: Option<&[f64]>,
        terms: F,
    ) -> [f64; K] {
        let mut totals = [Total::default(); K];
        let mut buffers = [[0.0; BLOCK]; K];
        for (index, x) in x.chunks(BLOCK).enumerate() {
            if is_due_at(index, BLOCKS_BETWEEN_LOOKS) {
                return [0.0; K];
            }
            let y = block_of(y, index, x.len());
            for i in 0..x.len().min(BLOCK) {
                for (buffer, term) in buffers.iter_mut().zip(terms(x[i], y[i])) {
                    buffer[i] = term;
                }
            }
            for (total, buffer) in totals.iter_mut().zip(&buffers) {
                total.add(sum_of([&buffer[..x.len()]], |[term]| term));
            }
        }
        totals.map(Total::value)
    }

    /// `out_k = f(x_k, y_k)`. Returns the extent of `out`, taken while it is in the cache.
    pub(crate) fn fill<F: Fn(f64, f64) -> f64>(
        out: &mut [f64],
        x: &[f64],
        y: Option<&[f64]>,
        f: F,
    ) -> (f64, f64) {
        let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        for (index, (out, x)) in out.chunks_mut(BLOCK).zip(x.chunks(BLOCK)).enumerate() {
            for ((out, &x), &y) in out.iter_mut().zip(x).zip(block_of(y, index, x.len())) {
                *out = f(x, y);
            }
            let (low, high) = extent(out);
            (least, greatest) = (least.min(low), greatest.max(high));
        }
        (least, greatest)
    }

    /// `x_k = f(x_k, y_k)`.
    pub(crate) fn update<F: Fn(f64, f64) -> f64>(x: &mut [f64], y: Option<&[f64]>, f: F) {
        for (index, x) in x.chunks_mut(BLOCK).enumerate() {
            if is_due_at(index, BLOCKS_BETWEEN_LOOKS) {
                return;
            }
            let y = block_of(y, index, x.len());
            for (x, &y) in x.iter_mut().zip(y) {
                *x = f(*x, y);
            }
        }
    }
}

/// [`sums`] for terms that are proportional to `y`, and depend on `x` only where `level(x)`, which
/// is nondecreasing, lies within `levels`.
///
/// A stretch that is all beyond one end counts as a single term. A method's impacts are monotone,
/// so that holds for nearly every step at a bound.
pub(crate) fn clamped_sums<const K: usize>(
    x: &[f64],
    y: Option<&[f64]>,
    level: impl Fn(f64) -> f64,
    levels: (f64, f64),
    terms: impl Fn(f64, f64) -> [f64; K] + Copy,
) -> [f64; K] {
    const STRETCH: usize = 8 * BLOCK;
    let mut totals = [Total::default(); K];
    for (index, x) in x.chunks(STRETCH).enumerate() {
        if is_due_at(index, BLOCKS_BETWEEN_LOOKS * BLOCK / STRETCH) {
            return [0.0; K];
        }
        let y = y.map(|y| &y[index * STRETCH..][..x.len()]);
        let is_beyond = |(least, greatest)| level(greatest) < levels.0 || level(least) > levels.1;
        // Two entries rule out most stretches without a pass.
        let (first, last) = (x[0], x[x.len() - 1]);
        let is_flat = is_beyond((first.min(last), first.max(last))) && is_beyond(extent(x));
        let weight = is_flat.then(|| y.map_or(x.len() as f64, sum)).filter(|sum| sum.is_finite());
        let parts = weight.map_or_else(|| sums(x, y, terms), |weight| terms(first, weight));
        totals.iter_mut().zip(parts).for_each(|(total, part)| total.add(part));
    }
    totals.map(Total::value)
}
