//! Allocation that fails with an error where `Vec` would abort the host process.

#[allow(unsafe_code)]
mod pages;

use crate::{Error, ErrorKind, Result};

/// The longest vector, and the most rows or columns of a matrix: BLAS counts in 32 bits.
pub const MAX_LENGTH: usize = i32::MAX as usize;

/// Small allocations abort if they fail, an error's message among them. So one of `LARGE` bytes or more must leave
/// `HEADROOM` free.
const LARGE: usize = 512;
const HEADROOM: usize = 32 << 10;

/// Makes room for `additional` more entries.
pub(crate) fn reserve<T>(vector: &mut Vec<T>, additional: usize) -> Result<()> {
    if additional <= vector.capacity() - vector.len() {
        return Ok(());
    }
    let bytes = vector.len().saturating_add(additional).saturating_mul(size_of::<T>());
    with_headroom(bytes, || vector.try_reserve(additional).ok())
}

fn with_headroom<T>(bytes: usize, allocate: impl FnOnce() -> Option<T>) -> Result<T> {
    let mut headroom = Vec::<u8>::new();
    let has_room = bytes < LARGE || headroom.try_reserve_exact(HEADROOM).is_ok();
    let allocated = has_room.then(allocate).flatten();
    // The optimiser would drop an allocation that nothing sees.
    drop(std::hint::black_box(headroom));
    allocated.ok_or_else(|| {
        let message = format!("out of memory: cannot allocate {:.1} MB", bytes as f64 / 1e6);
        Error::new(ErrorKind::OutOfMemory, message)
    })
}

/// For zeros that are only read.
pub(crate) fn untouched_zeros(length: usize) -> Result<Vec<f64>> {
    let bytes = length.saturating_mul(size_of::<f64>());
    with_headroom(bytes, || pages::untouched_zeros(length))
}

pub(crate) fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, capacity)?;
    pages::prefer_huge_pages(vector.spare_capacity_mut());
    Ok(vector)
}

pub(crate) fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>> {
    let mut vector = with_capacity(length)?;
    vector.resize(length, value);
    Ok(vector)
}

pub(crate) fn zeros(length: usize) -> Result<Vec<f64>> {
    filled(length, 0.0)
}

pub(crate) fn copied<T: Clone>(source: &[T]) -> Result<Vec<T>> {
    let mut vector = with_capacity(source.len())?;
    vector.extend_from_slice(source);
    Ok(vector)
}

pub(crate) fn collected<T>(entries: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = with_capacity(entries.len())?;
    vector.extend(entries);
    Ok(vector)
}

/// Whether a Newton system may store so many numbers beside data of so many entries: 64 MB, or this many tenths
/// of the data if that is more.
pub(crate) fn fits_beside(entries: usize, tenths: usize, numbers: usize) -> bool {
    numbers <= (entries * tenths / 10).max(1 << 23)
}
