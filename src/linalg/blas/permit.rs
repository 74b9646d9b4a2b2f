//! A limit on the calls that are inside the system's BLAS at once.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::{thread, time::Duration};

/// The shortest table of buffers that OpenBLAS is built with. Each call takes one.
pub(super) const TABLE_LENGTH: usize = 50;
const PAUSE: Duration = Duration::from_micros(20);

pub(super) static MOST_CALLS: AtomicUsize = AtomicUsize::new(TABLE_LENGTH);
static CALLS: AtomicUsize = AtomicUsize::new(0);
#[cfg(openblas)]
static IS_ENDING: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

thread_local! {
    static IS_HOLDER: Cell<bool> = const { Cell::new(false) };
}

/// The right to call BLAS, until it is dropped.
pub(super) struct Permit(());

impl Permit {
    pub(super) fn take() -> Self {
        IS_HOLDER.set(true);
        let enter = |calls| (calls < MOST_CALLS.load(Relaxed)).then_some(calls + 1);
        while CALLS.fetch_update(SeqCst, SeqCst, enter).is_err() {
            thread::sleep(PAUSE);
        }
        Self(())
    }

    /// Whether the process is ending, so that OpenBLAS may be gone.
    #[cfg(openblas)]
    pub(super) fn is_void(&self) -> bool {
        IS_ENDING.load(SeqCst)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        CALLS.fetch_sub(1, SeqCst);
        IS_HOLDER.set(false);
    }
}

/// Makes `exit` and `fork` wait until no other thread is inside OpenBLAS.
///
/// At `exit` it unmaps its buffers and forgets its kernels, so later permits are void. A destructor would
/// not do, since it may run after OpenBLAS's, and nor would a handler that is set at load. A `fork` could
/// copy its lock while that is held.
#[cfg(all(openblas, target_os = "linux"))]
pub(super) fn watch_the_process() {
    /// Added to the calls, it lets no new one begin.
    const BARRIER: usize = 1 << 16;

    fn wait_for_other_threads() {
        // A signal's handler may have interrupted this thread's own call.
        while CALLS.load(SeqCst) % BARRIER > usize::from(IS_HOLDER.get()) {
            thread::sleep(PAUSE);
        }
    }

    extern "C" fn at_exit() {
        IS_ENDING.store(true, SeqCst);
        wait_for_other_threads();
    }

    extern "C" fn before_fork() {
        CALLS.fetch_add(BARRIER, SeqCst);
        wait_for_other_threads();
    }

    extern "C" fn in_parent() {
        CALLS.fetch_sub(BARRIER, SeqCst);
    }

    extern "C" fn in_child() {
        CALLS.fetch_and(BARRIER - 1, SeqCst);
    }

    static WATCHED: std::sync::Once = std::sync::Once::new();
    // SAFETY: the handlers touch only this file's statics, and libc drops them when the library is unloaded.
    WATCHED.call_once(|| unsafe {
        libc::pthread_atfork(Some(before_fork), Some(in_parent), Some(in_child));
        libc::atexit(at_exit);
    });
}
