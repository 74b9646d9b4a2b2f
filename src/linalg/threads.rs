//! Splitting the products that are large enough to pay for threads.
//!
//! `shares` is a job's size, in units of the least work that pays for one more thread.

use super::blas::most_calls;
use super::crew;
use std::sync::{Mutex, OnceLock};
use std::thread;

/// Memory-bound products gain little from more.
pub(super) const MAX_AUTOMATIC: usize = 8;
/// Parts start on whole cache lines and SIMD blocks.
const ALIGNMENT: usize = 16;

/// The most threads that a product may use. `None` is one for each core.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threads(pub(crate) Option<usize>);

impl Threads {
    pub(crate) const ONE: Self = Self(Some(1));

    fn count(self, shares: usize) -> usize {
        static CORES: OnceLock<usize> = OnceLock::new();
        if shares < 2 {
            return 1;
        }
        let cores = || thread::available_parallelism().map_or(1, |n| n.get().min(MAX_AUTOMATIC));
        self.0.unwrap_or_else(|| *CORES.get_or_init(cores)).min(shares).min(most_calls())
    }

    /// Calls `work` once on each part.
    pub(super) fn for_each<P>(
        self,
        parts: impl Iterator<Item = P> + Send,
        shares: usize,
        work: impl Fn(P) + Sync,
    ) {
        let count = self.count(shares);
        if count == 1 {
            return parts.for_each(work);
        }
        let parts = Mutex::new(parts);
        crew::run_together(count, shares, &|| {
            while let Some(part) = parts.lock().ok().and_then(|mut parts| parts.next()) {
                work(part);
            }
        });
    }

    /// Calls `work(first index, part)` on equal parts of `out`, one for each thread.
    pub(super) fn split(
        self,
        out: &mut [f64],
        shares: usize,
        work: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        let length = out.len() as f64;
        self.split_at(out, 1, shares, |fraction| fraction * length, work);
    }

    /// The same for the last rows of an `n x n` matrix, with equal areas of its lower triangle.
    pub(super) fn split_triangle(
        self,
        out: &mut [f64],
        n: usize,
        shares: usize,
        work: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        let (first, last) = ((n - out.len() / n) as f64, n as f64);
        let end = |area: f64| (first * first + area * (last * last - first * first)).sqrt() - first;
        self.split_at(out, n, shares, end, work);
    }

    /// `end` gives the row before which a fraction of the work lies.
    fn split_at(
        self,
        out: &mut [f64],
        width: usize,
        shares: usize,
        end: impl Fn(f64) -> f64 + Send,
        work: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        let count = self.count(shares);
        if count == 1 {
            return work(0, out);
        }
        let rows = out.len() / width;
        let (mut first, mut rest) = (0, out);
        let parts = (1..=count).map(move |part| {
            let end = if part == count { rows } else { end(part as f64 / count as f64) as usize };
            let end = end.next_multiple_of(ALIGNMENT).min(rows);
            let part = rest.split_off_mut(..(end - first) * width).unwrap_or_default();
            (std::mem::replace(&mut first, end), part)
        });
        let parts = parts.filter(|(_, part)| !part.is_empty());
        self.for_each(parts, shares, |(first, part)| work(first, part));
    }
}
