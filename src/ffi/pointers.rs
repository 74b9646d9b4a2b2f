//! C pointers turned into checked Rust values.
//!
//! Each function refuses NULL and misalignment by the argument's name. What it cannot check is the
//! header's contract: any other pointer is valid for its stated length during the call.

use crate::{Error, ErrorKind, Result};
use libc::c_char;
use std::ffi::CStr;
use std::sync::{Mutex, TryLockError};

/// No struct of any release comes near this, so a larger `size` was never set.
const MAX_STRUCT_SIZE: usize = 4096;

fn check<T>(name: &str, pointer: *const T, length: usize) -> Result<()> {
    if pointer.is_null() {
        Err(Error::invalid(format!("{name} must not be NULL")))
    } else if !pointer.is_aligned() {
        Err(Error::invalid(format!("{name} must be aligned to {} bytes", align_of::<T>())))
    } else if length > isize::MAX as usize / size_of::<T>().max(1) {
        Err(Error::invalid(format!("{name} cannot have {length} entries: the size overflows")))
    } else {
        Ok(())
    }
}

pub(super) unsafe fn handle<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    check(name, pointer, 1)?;
    // SAFETY: checked above, and live by the header's contract.
    Ok(unsafe { &*pointer })
}

pub(super) unsafe fn handle_mut<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    check(name, pointer, 1)?;
    // SAFETY: checked above; live and used by one thread at a time by the header's contract.
    Ok(unsafe { &mut *pointer })
}

pub(super) unsafe fn array<'a, T>(name: &str, pointer: *const T, length: usize) -> Result<&'a [T]> {
    check(name, pointer, length)?;
    // SAFETY: checked above, and `length` entries are readable by the header's contract.
    Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
}

pub(super) unsafe fn optional_array<'a, T>(
    name: &str,
    pointer: *const T,
    length: usize,
) -> Result<Option<&'a [T]>> {
    // SAFETY: the caller's contract is that of `array`.
    (!pointer.is_null()).then(|| unsafe { array(name, pointer, length) }).transpose()
}

/// An output array, which must not overlap an input that is still borrowed.
pub(super) unsafe fn array_mut<'a, T>(
    name: &str,
    pointer: *mut T,
    length: usize,
) -> Result<&'a mut [T]> {
    check(name, pointer, length)?;
    // SAFETY: checked above, and `length` entries are writable by the header's contract.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer, length) })
}

pub(super) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str> {
    check(name, pointer, 1)?;
    // SAFETY: not NULL, and zero-terminated by the header's contract.
    let text = unsafe { CStr::from_ptr(pointer) };
    text.to_str().map_err(|_| Error::invalid(format!("{name} must be UTF-8, but is {text:?}")))
}

/// Builds a handle and stores it in `*out`, which is untouched on failure.
pub(super) unsafe fn create<T>(out: *mut *mut T, build: impl FnOnce() -> Result<T>) -> Result<()> {
    check("out", out, 1)?;
    let created = Box::into_raw(Box::new(build()?));
    // SAFETY: checked above, and writable by the header's contract.
    unsafe { out.write(created) };
    Ok(())
}

/// Frees a handle from [`create`]. NULL is ignored.
pub(super) unsafe fn destroy<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: by the header's contract it came from `create` and is not used again.
        drop(unsafe { Box::from_raw(pointer) });
    }
}

/// The state of a handle whose callbacks may come back to it.
pub(super) struct Exclusive<T>(Mutex<T>);

impl<T> Exclusive<T> {
    pub(super) fn new(state: T) -> Self {
        Self(Mutex::new(state))
    }

    /// Runs `body`, unless another call is using the handle.
    pub(super) fn with(&self, name: &str, body: impl FnOnce(&mut T) -> Result<()>) -> Result<()> {
        match self.0.try_lock() {
            Ok(mut state) => body(&mut state),
            Err(TryLockError::WouldBlock) => {
                Err(Error::new(ErrorKind::OutOfOrder, format!("{name} is busy in another call")))
            }
            Err(TryLockError::Poisoned(_)) => Err(Error::new(
                ErrorKind::Internal,
                format!("{name} met an internal error: free it"),
            )),
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        matches!(self.0.try_lock(), Err(TryLockError::WouldBlock))
    }
}

/// A `repr(C)` struct that starts with `size: usize`, and for which any bytes are a valid value.
///
/// # Safety
/// Implement it only for such structs.
pub(super) unsafe trait SizedStruct: Copy {}

/// The bytes that both the caller's version of the struct and ours have.
unsafe fn shared_size<T: SizedStruct>(name: &str, pointer: *const T) -> Result<usize> {
    check(name, pointer, 1)?;
    // SAFETY: every version of the struct starts with its size.
    let size = unsafe { pointer.cast::<usize>().read() };
    if !(size_of::<usize>()..=MAX_STRUCT_SIZE).contains(&size) {
        return Err(Error::invalid(format!(
            "{name}.size must be the size of the struct (use TOM_INIT), but is {size}"
        )));
    }
    Ok(size.min(size_of::<T>()))
}

/// Reads a caller's struct. Fields that its version lacks are zero.
pub(super) unsafe fn read_struct<T: SizedStruct>(name: &str, pointer: *const T) -> Result<T> {
    // SAFETY: the caller's struct has at least `size` bytes, and any bytes make a valid `T`.
    unsafe {
        let size = shared_size(name, pointer)?;
        let mut value: T = std::mem::zeroed();
        pointer.cast::<u8>().copy_to_nonoverlapping((&raw mut value).cast(), size);
        Ok(value)
    }
}

/// A caller's output struct, checked before the work and written after it.
pub(super) struct StructOut<T> {
    pointer: *mut T,
    size: usize,
}

impl<T: SizedStruct> StructOut<T> {
    pub(super) unsafe fn required(name: &str, pointer: *mut T) -> Result<Self> {
        // SAFETY: valid or NULL by the header's contract.
        Ok(Self { pointer, size: unsafe { shared_size(name, pointer)? } })
    }

    pub(super) unsafe fn optional(name: &str, pointer: *mut T) -> Result<Self> {
        if pointer.is_null() {
            return Ok(Self { pointer, size: 0 });
        }
        // SAFETY: the caller's contract is that of `required`.
        unsafe { Self::required(name, pointer) }
    }

    /// Writes every field but `size`, as far as the caller's version reaches.
    pub(super) fn write(self, value: T) {
        let skipped = size_of::<usize>();
        if self.size > skipped {
            // SAFETY: both structs have at least `self.size` bytes, and `value` is our own.
            unsafe {
                let source = (&raw const value).cast::<u8>().add(skipped);
                let target = self.pointer.cast::<u8>().add(skipped);
                source.copy_to_nonoverlapping(target, self.size - skipped);
            }
        }
    }
}

pub(super) fn is_column_major(name: &str, layout: super::tom_layout) -> Result<bool> {
    match layout {
        super::TOM_ROW_MAJOR => Ok(false),
        super::TOM_COL_MAJOR => Ok(true),
        _ => Err(Error::invalid(format!(
            "{name} must be TOM_ROW_MAJOR or TOM_COL_MAJOR, but is {layout}"
        ))),
    }
}

pub(super) fn check_dimension(d: usize, of_problem: usize) -> Result<usize> {
    if d == of_problem {
        return Ok(d);
    }
    Err(Error::invalid(format!("d must be the problem's dimension, {of_problem}, but is {d}")))
}
