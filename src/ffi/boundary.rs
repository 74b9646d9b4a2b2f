//! The one place where control passes between the host and the library.
//!
//! A Rust error or panic becomes a code and a message here, and each side gets its own floating-point state.

use super::floating_point::State;
use super::{TOM_OK, tom_error, tom_signal};
use crate::{Error, ErrorKind, Result};
use libc::c_char;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

const MESSAGE_CAPACITY: usize = 1024;

// Neither has a destructor, which would keep the library from being unloaded.
thread_local! {
    static MESSAGE: Cell<[c_char; MESSAGE_CAPACITY]> = const { Cell::new([0; MESSAGE_CAPACITY]) };
    /// The host's state, while the library's own code runs in a call.
    static HOST: Cell<Option<State>> = const { Cell::new(None) };
}

/// Runs the body of an exported function.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> tom_error {
    let outer = HOST.replace(Some(State::set_aside()));
    let code = run_to_code(body);
    if let Some(host) = HOST.replace(outer) {
        // SAFETY: only the return to the host follows.
        unsafe { host.restore() };
    }
    code
}

/// Runs a callback in the host's state. What the callback changes there stays, as after a direct call.
///
/// It is never inlined, so that the compiler cannot move the caller's arithmetic into that state.
///
/// # Safety
/// `callback` must do nothing but call the host's function.
#[inline(never)]
pub(super) unsafe fn call_host(callback: impl FnOnce() -> tom_signal) -> tom_signal {
    let Some(host) = HOST.take() else { return callback() };
    // SAFETY: by the caller's contract, only the host's code runs until the state is set aside again.
    unsafe { host.restore() };
    let signal = callback();
    HOST.set(Some(State::set_aside()));
    signal
}

/// It is never inlined, so that none of the body's arithmetic can move into the host's state.
#[inline(never)]
fn run_to_code(body: impl FnOnce() -> Result<()>) -> tom_error {
    silence_own_panics();
    let error = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return TOM_OK,
        Ok(Err(error)) => error,
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("unknown");
            Error::new(ErrorKind::Internal, format!("internal error, please report it: {text}"))
        }
    };
    MESSAGE.set(c_string(error.message()));
    error.kind() as tom_error
}

/// The message of this thread's last refused call, or "" before the first. It names the argument,
/// index (from 0) and value. The library owns the string, which lasts until this thread's next
/// refused call or its end.
#[unsafe(no_mangle)]
pub extern "C" fn tom_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}

/// As many whole characters of `text` as fit before a terminating zero.
pub(super) fn c_string<const N: usize>(text: &str) -> [c_char; N] {
    let end = (0..N.min(text.len() + 1)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    std::array::from_fn(|i| if i < end { text.as_bytes()[i] as c_char } else { 0 })
}

/// Rust prints a panic by default. A Rust host's own panics still reach its hook.
fn silence_own_panics() {
    static INSTALLED: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    INSTALLED.call_once(|| {
        let host_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if HOST.get().is_none() {
                host_hook(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::ffi::CStr;

    #[test]
    fn a_panic_becomes_an_internal_error() {
        assert_eq!(guard(|| panic!("lost at step {}", 3)), crate::ffi::TOM_ERROR_INTERNAL);
        // SAFETY: the message is zero-terminated and lasts until the next refused call.
        let message = unsafe { CStr::from_ptr(tom_last_error()) };
        assert!(message.to_str().unwrap().ends_with("lost at step 3"));
        assert_eq!(guard(|| Ok(())), TOM_OK);
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        assert_eq!(c_string::<4>("aaé").map(|byte| byte as u8), *b"aa\0\0");
    }
}
