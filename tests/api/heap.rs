//! Counts each thread's allocations, and refuses large ones on request.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// The bytes from which an allocation is large, and how many large ones are still granted.
    static RATION: Cell<(usize, isize)> = const { Cell::new((usize::MAX, 0)) };
}

struct Counting;

// SAFETY: every request is refused, or goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        let (large, granted) = RATION.get();
        if layout.size() >= large && !std::thread::panicking() {
            RATION.set((large, granted - 1));
            if granted <= 0 {
                return std::ptr::null_mut();
            }
        }
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static HEAP: Counting = Counting;

/// How many times `body` allocates.
pub fn allocations(body: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    body();
    ALLOCATIONS.get() - before
}

/// Runs `body` with only `granted` allocations of `large` bytes or more. Says whether it asked for more.
pub fn rationed<T>(large: usize, granted: isize, body: impl FnOnce() -> T) -> (T, bool) {
    RATION.set((large, granted));
    (body(), RATION.replace((usize::MAX, 0)).1 < 0)
}
