//! Vectors that share their storage until one of them changes.
//!
//! The method, the oracle and the certificate each keep the same iterate and the same gradient. A copy
//! for each would take most of a large solve's memory, and much of its time.

use crate::linalg::{self, Metric};
use crate::{Result, memory};
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A shorter vector is copied faster than its holders are counted. A debug build shares those too, so
/// that the tests' small problems take the path of large ones.
const SHORTEST_SHARED: usize = if cfg!(debug_assertions) { 4 } else { 256 };
/// The bits of no norm.
const UNKNOWN: u64 = (-1.0_f64).to_bits();

#[derive(Debug)]
struct Buffer {
    values: Vec<f64>,
    norm: AtomicU64,
}

impl Buffer {
    fn new(values: Vec<f64>) -> Self {
        Self { values, norm: AtomicU64::new(UNKNOWN) }
    }

    fn changed(&mut self) -> &mut Vec<f64> {
        *self.norm.get_mut() = UNKNOWN;
        &mut self.values
    }
}

#[derive(Debug, Default)]
struct Shelf {
    /// The last one returned is the first one taken, so the rest are never touched and take no memory.
    free: Vec<Arc<Buffer>>,
    reserved: usize,
}

#[derive(Debug)]
struct Store {
    zeros: Arc<Buffer>,
    shelf: Mutex<Shelf>,
}

impl Store {
    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.shelf.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn replace(&self, held: &mut Arc<Buffer>, buffer: &Arc<Buffer>) {
        let old = std::mem::replace(held, Arc::clone(buffer));
        if Arc::strong_count(&old) == 1 {
            self.shelf().free.push(old);
        }
    }

    /// Gives a holder a buffer that nothing else holds.
    fn unshare<'a>(&self, held: &'a mut Arc<Buffer>, keeps_entries: bool) -> &'a mut Vec<f64> {
        let shared = (Arc::strong_count(held) > 1).then(|| {
            let free = self.shelf().free.pop().expect("a vector that shares leaves a buffer free");
            std::mem::replace(held, free)
        });
        let values = Arc::get_mut(held).expect("the vector has stopped sharing").changed();
        match shared {
            Some(shared) if keeps_entries => values.clone_from(&shared.values),
            Some(shared) => values.resize(shared.values.len(), 0.0),
            None => {}
        }
        values
    }
}

/// The storage of vectors of one length. It reserves a buffer for each, so none allocates later.
#[derive(Clone, Debug)]
pub(crate) struct Pool {
    length: usize,
    store: Option<Arc<Store>>,
}

impl Pool {
    pub(crate) fn new(length: usize) -> Result<Self> {
        let store = (length >= SHORTEST_SHARED).then(|| {
            let zeros = Arc::new(Buffer::new(memory::untouched_zeros(length)?));
            Ok(Arc::new(Store { zeros, shelf: Mutex::default() }))
        });
        Ok(Self { length, store: store.transpose()? })
    }

    /// A new vector of zeros.
    pub(crate) fn vector(&self) -> Result<Shared> {
        let Some(store) = &self.store else {
            return Ok(Shared(Storage::Own(Buffer::new(memory::zeros(self.length)?))));
        };
        let buffer = Arc::new(Buffer::new(memory::with_capacity(self.length)?));
        let Shelf { free, reserved } = &mut *store.shelf();
        memory::reserve(free, *reserved + 1 - free.len())?;
        *reserved += 1;
        free.insert(0, buffer);
        Ok(Shared(Storage::Pooled(Arc::clone(&store.zeros), Arc::clone(store))))
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }
}

#[derive(Debug)]
enum Storage {
    Own(Buffer),
    Pooled(Arc<Buffer>, Arc<Store>),
}

/// It acts as a `Vec`. Borrowing it mutably copies it, if another vector shares its storage.
#[derive(Debug)]
pub(crate) struct Shared(Storage);

impl Shared {
    pub(crate) fn pool(&self) -> Pool {
        let store = if let Storage::Pooled(_, store) = &self.0 { Some(store) } else { None };
        Pool { length: self.len(), store: store.cloned() }
    }

    /// Storage to overwrite, whose entries may be any.
    pub(crate) fn renew(&mut self) -> &mut Vec<f64> {
        self.unshare(false)
    }

    pub(crate) fn set(&mut self, source: &(impl Shareable + ?Sized)) {
        match (&mut self.0, source.as_shared().map(|other| &other.0)) {
            (Storage::Pooled(held, ours), Some(Storage::Pooled(buffer, theirs)))
                if Arc::ptr_eq(ours, theirs) =>
            {
                ours.replace(held, buffer);
            }
            (Storage::Own(ours), Some(Storage::Own(theirs))) => {
                ours.values.copy_from_slice(&theirs.values);
                *ours.norm.get_mut() = theirs.norm.load(Relaxed);
            }
            _ => self.renew().copy_from_slice(source.entries()),
        }
    }

    /// The same, but zeros take no memory.
    pub(crate) fn start_at(&mut self, point: &[f64]) {
        match &mut self.0 {
            Storage::Pooled(held, store) if point.iter().all(|x| x.to_bits() == 0) => {
                store.replace(held, &store.zeros);
            }
            Storage::Pooled(..) | Storage::Own(_) => self.set(point),
        }
    }

    /// Takes the entries of `other`, and releases that.
    pub(crate) fn take(&mut self, other: &mut Self) {
        std::mem::swap(self, other);
        other.release();
    }

    /// Lets other vectors have its storage, since its entries are needed no more.
    pub(crate) fn release(&mut self) {
        if let Storage::Pooled(held, store) = &mut self.0 {
            store.replace(held, &store.zeros);
        }
    }

    /// Whether the two share their storage, and so are equal.
    pub(crate) fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self.buffer(), other.buffer())
    }

    pub(crate) fn is_finite(&self) -> bool {
        (self.len() >= SHORTEST_SHARED && self.norm().is_finite()) || linalg::all_finite(self)
    }

    /// Its norm as a point in a metric.
    pub(crate) fn norm_in(&self, metric: &Metric) -> f64 {
        metric.units().map_or_else(|| self.norm(), |_| metric.norm(self))
    }

    pub(crate) fn slope_norm_in(&self, metric: &Metric) -> f64 {
        metric.units().map_or_else(|| self.norm(), |_| metric.slope_norm(self))
    }

    fn buffer(&self) -> &Buffer {
        match &self.0 {
            Storage::Own(buffer) => buffer,
            Storage::Pooled(buffer, _) => buffer,
        }
    }

    #[inline]
    fn unshare(&mut self, keeps_entries: bool) -> &mut Vec<f64> {
        match &mut self.0 {
            Storage::Own(buffer) => buffer.changed(),
            Storage::Pooled(held, store) => store.unshare(held, keeps_entries),
        }
    }
}

impl Deref for Shared {
    type Target = Vec<f64>;

    fn deref(&self) -> &Vec<f64> {
        &self.buffer().values
    }
}

impl DerefMut for Shared {
    fn deref_mut(&mut self) -> &mut Vec<f64> {
        self.unshare(true)
    }
}

/// Entries that a [`Shared`] vector can take: by sharing them if they are another's, and else by a copy.
pub(crate) trait Shareable: Sync {
    fn entries(&self) -> &[f64];

    fn as_shared(&self) -> Option<&Shared> {
        None
    }

    /// The Euclidean norm, which shared entries need only once.
    fn norm(&self) -> f64 {
        linalg::norm(self.entries())
    }
}

impl Shareable for [f64] {
    fn entries(&self) -> &[f64] {
        self
    }
}

impl Shareable for Vec<f64> {
    fn entries(&self) -> &[f64] {
        self
    }
}

impl Shareable for Shared {
    fn entries(&self) -> &[f64] {
        self
    }

    fn as_shared(&self) -> Option<&Shared> {
        Some(self)
    }

    fn norm(&self) -> f64 {
        let Buffer { values, norm } = self.buffer();
        if norm.load(Relaxed) == UNKNOWN {
            norm.store(linalg::norm(values).to_bits(), Relaxed);
        }
        f64::from_bits(norm.load(Relaxed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_sequence_of_changes_gives_what_plain_vectors_give() {
        for length in [3, SHORTEST_SHARED] {
            let (pool, mut random) = (Pool::new(length).unwrap(), fastrand::Rng::with_seed(1));
            let mut shared: [_; 4] = std::array::from_fn(|_| pool.vector().unwrap());
            let mut plain: [_; 4] = std::array::from_fn(|_| vec![0.0; length]);
            for _ in 0..3000 {
                let (i, value) = (random.usize(..4), f64::from(random.u8(..3)));
                let pair = [i, (i + random.usize(1..4)) % 4];
                let [ours, theirs] = shared.get_disjoint_mut(pair).unwrap();
                let [twin, their_twin] = plain.get_disjoint_mut(pair).unwrap();
                match random.usize(..4) {
                    0 => (ours[1], twin[1]) = (value, value),
                    1 => [ours.renew(), twin].into_iter().for_each(|values| values.fill(value)),
                    2 => {
                        ours.set(theirs);
                        twin.clone_from(their_twin);
                    }
                    _ => {
                        ours.take(theirs);
                        *twin = std::mem::replace(their_twin, vec![value; length]);
                        theirs.start_at(their_twin);
                    }
                }
                for (shared, plain) in shared.iter().zip(&plain) {
                    assert_eq!((&**shared, shared.norm()), (plain, linalg::norm(plain)));
                }
            }
        }
    }
}
