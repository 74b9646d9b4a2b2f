//! Allocation that fails with an error where `Vec` would abort the host process.

use crate::{Error, ErrorKind, Result};

/// The longest vector, and the most rows or columns of a matrix: BLAS counts in 32 bits.
pub const MAX_LENGTH: usize = i32::MAX as usize;

/// Makes room for `additional` more entries.
pub(crate) fn reserve<T>(vector: &mut Vec<T>, additional: usize) -> Result<()> {
    vector.try_reserve(additional).map_err(|_| {
        let megabytes = additional as f64 * size_of::<T>() as f64 / 1e6;
        Error::new(
            ErrorKind::OutOfMemory,
            format!("out of memory: cannot allocate {megabytes:.1} MB"),
        )
    })
}

pub(crate) fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, capacity)?;
    crate::linalg::prefer_huge_pages(vector.spare_capacity_mut());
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
