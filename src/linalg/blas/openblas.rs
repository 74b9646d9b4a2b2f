//! What OpenBLAS needs beyond the BLAS interface.

#[cfg(private_openblas)]
mod buffers;

use super::permit::{self, Permit};
use crate::Result;
use libc::{c_char, c_int};
use std::ffi::CStr;
use std::sync::{OnceLock, atomic::Ordering::Relaxed};

unsafe extern "C" {
    fn openblas_get_config() -> *const c_char;
    safe fn openblas_get_parallel() -> c_int;
}

/// Gets OpenBLAS ready, and sets how many calls it can take at once.
pub(super) fn prepare() -> Result<()> {
    #[cfg(target_os = "linux")]
    permit::watch_the_process();
    let held = Permit::take();
    if held.is_void() {
        return Ok(());
    }
    #[cfg(private_openblas)]
    let calls = buffers::available()?;
    #[cfg(not(private_openblas))]
    let calls = permit::TABLE_LENGTH;
    // A serial build may have no lock on its buffers, as Debian's has none, and does not say.
    permit::MOST_CALLS.store(if openblas_get_parallel() == 0 { 1 } else { calls }, Relaxed);
    Ok(())
}

/// Whether OpenBLAS has chosen kernels that are known to compute wrongly.
pub(super) fn has_faulty_kernels() -> bool {
    static FAULTY: OnceLock<bool> = OnceLock::new();
    // SAFETY: it returns a terminated string in static memory, which is read here at once.
    let configuration = || unsafe { CStr::from_ptr(openblas_get_config()) };
    *FAULTY.get_or_init(|| configuration().to_str().is_ok_and(is_faulty))
}

/// Version 0.3.20, which Ubuntu 22.04 has, gets `dgemm` and `dpotrf` wrong on recent Xeons.
fn is_faulty(configuration: &str) -> bool {
    let mut words = configuration.split_whitespace();
    words.any(|word| word.starts_with("0.3.20"))
        && words.any(|word| word.eq_ignore_ascii_case("Cooperlake"))
}

/// The private OpenBLAS starts no thread pool.
///
/// Its pool would spin beside the host's own, thread products too small to gain, and be one
/// setting for every solve in the process. [`Threads`] splits the large products instead.
///
/// From 0.3.28, starting even a pool of no threads maps a buffer for good, or ends the process if it
/// cannot. So the pool is marked as started.
#[cfg(openblas_pool)]
mod no_pool {
    use libc::c_int;

    unsafe extern "C" {
        static mut blas_cpu_number: c_int;
        static mut blas_num_threads: c_int;
        static mut blas_server_avail: c_int;
    }

    /// Runs before OpenBLAS's own constructor, which keeps values that are already set.
    #[used]
    #[unsafe(link_section = ".init_array.00100")]
    static BEFORE_OPENBLAS: extern "C" fn() = use_one_thread;

    extern "C" fn use_one_thread() {
        // SAFETY: the loader runs this before any other code of the library, on one thread.
        unsafe { (blas_cpu_number, blas_num_threads, blas_server_avail) = (1, 1, 1) };
    }
}

#[cfg(test)]
mod tests {
    use super::is_faulty;

    #[test]
    fn only_the_cooperlake_kernels_of_one_version_are_avoided() {
        assert!(is_faulty("OpenBLAS 0.3.20 NO_LAPACKE DYNAMIC_ARCH Cooperlake MAX_THREADS=64"));
        assert!(is_faulty("OpenBLAS 0.3.20.dev NO_AFFINITY COOPERLAKE SINGLE_THREADED"));
        assert!(!is_faulty("OpenBLAS 0.3.20 NO_LAPACKE DYNAMIC_ARCH SkylakeX MAX_THREADS=64"));
        assert!(!is_faulty("OpenBLAS 0.3.21 NO_LAPACKE DYNAMIC_ARCH Cooperlake MAX_THREADS=64"));
    }
}
