//! How large arrays get their pages.

use std::alloc::{Layout, alloc_zeroed};

/// Zeros that the system need not back with memory until they are written. `None` if it has no room.
pub(super) fn untouched_zeros(length: usize) -> Option<Vec<f64>> {
    let layout = Layout::array::<f64>(length).ok()?;
    if length == 0 {
        return Some(Vec::new());
    }
    // SAFETY: the layout is not empty.
    let start = unsafe { alloc_zeroed(layout) }.cast::<f64>();
    // SAFETY: the global allocator gave `length` doubles, and zero bits are a double.
    (!start.is_null()).then(|| unsafe { Vec::from_raw_parts(start, length, length) })
}

/// Makes first touching an array, and streaming it, faster. It is a hint that changes no contents.
#[cfg(target_os = "linux")]
pub(super) fn prefer_huge_pages<T>(memory: &mut [T]) {
    // Smaller arrays may hold no whole huge page.
    const SMALLEST: usize = 4 << 20;
    // A multiple of every base page size.
    const PAGE: usize = 64 << 10;
    if size_of_val(memory) >= SMALLEST {
        let start = memory.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(PAGE);
        let length = (size_of_val(memory) - skipped) / PAGE * PAGE;
        // SAFETY: the range is whole pages inside `memory`, and this advice changes no byte.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

/// Other systems take no such hint.
#[cfg(not(target_os = "linux"))]
pub(super) fn prefer_huge_pages<T>(_memory: &mut [T]) {}
