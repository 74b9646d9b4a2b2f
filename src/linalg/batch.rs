//! Products with some rows or columns of a matrix, eight at a time, that can fetch others meanwhile.

use super::dense::{LANES, Lanes, add_product, total};
use super::vectorized;
use std::sync::atomic::{Ordering, compiler_fence};

/// The lines that a kernel takes at once.
pub(super) const BATCH: usize = 8;

/// Lines that start `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a> {
    pub(super) entries: &'a [f64],
    pub(super) stride: usize,
    /// How many entries further on the lines lie that are wanted next. Each kernel fetches half of them.
    pub(super) ahead: Option<usize>,
}

impl<'a> Lines<'a> {
    /// So many lines from the first on, each as whole vectors and the rest. The last fills the batch.
    #[inline(always)]
    fn batch(self, first: usize, count: usize, length: usize) -> [(&'a [Lanes], &'a [f64]); BATCH] {
        let mut batch = [(&[][..], &[][..]); BATCH];
        for (k, line) in batch.iter_mut().enumerate() {
            let start = (first + k.min(count - 1)) * self.stride;
            *line = self.entries[start..][..length].as_chunks();
        }
        batch
    }

    /// Asks for one cache line of each of half a batch of lines.
    #[inline(always)]
    fn fetch(self, first: usize, vector: usize) {
        // This keeps the compiler from vectorising across a kernel's steps, which would gather.
        compiler_fence(Ordering::SeqCst);
        let Some(ahead) = self.ahead else { return };
        for line in first..first + BATCH / 2 {
            prefetch(
                self.entries.as_ptr().wrapping_add(ahead + line * self.stride + vector * LANES),
            );
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch(address: *const f64) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: it is a hint, which reads nothing and cannot fault at any address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_: *const f64) {}

vectorized! {
    /// `y[k] += <line k, x>`.
    pub(super) fn multiply_lines(lines: Lines<'_>, x: &[f64], y: &mut [f64]) {
        let (vectors, rest) = x.as_chunks::<LANES>();
        for (first, y) in (0..).step_by(BATCH).zip(y.chunks_mut(BATCH)) {
            let batch = lines.batch(first, y.len(), x.len());
            let mut sums = [[0.0; LANES]; BATCH];
            for (v, &x) in vectors.iter().enumerate() {
                lines.fetch(first, v);
                (0..BATCH).for_each(|k| sums[k] = add_product(sums[k], batch[k].0[v], x));
            }
            lines.fetch(first, vectors.len());
            // Opaque, or the compiler would split the vectors of the loop above.
            for ((y, s), line) in y.iter_mut().zip(std::hint::black_box(sums)).zip(batch) {
                *y += line.1.iter().zip(rest).fold(total(&s), |total, (a, x)| total + a * x);
            }
        }
    }

    /// `y += sum of weights[k] * line k`.
    pub(super) fn add_lines(lines: Lines<'_>, weights: &[f64], y: &mut [f64]) {
        let length = y.len();
        let (vectors, rest) = y.as_chunks_mut::<LANES>();
        for (first, weights) in (0..).step_by(BATCH).zip(weights.chunks(BATCH)) {
            let w: [f64; BATCH] = std::array::from_fn(|k| weights.get(k).copied().unwrap_or(0.0));
            if w == [0.0; BATCH] {
                continue;
            }
            let batch = lines.batch(first, weights.len(), length);
            for (v, y) in vectors.iter_mut().enumerate() {
                lines.fetch(first + BATCH / 2, v);
                *y = (0..BATCH).fold(*y, |y, k| add_product(y, [w[k]; LANES], batch[k].0[v]));
            }
            lines.fetch(first + BATCH / 2, vectors.len());
            for (j, y) in rest.iter_mut().enumerate() {
                *y = (0..BATCH).fold(*y, |y, k| y + w[k] * batch[k].1[j]);
            }
        }
    }
}
