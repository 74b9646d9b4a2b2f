//! Options, and the callbacks that watch a solve.

use super::boundary::{c_string, guard};
use super::pointers::{self, SizedStruct, StructOut};
use super::{tom_error, tom_iteration, tom_signal};
use crate::{Error, Options, Result, validate};
use libc::{c_char, c_void};
use std::ptr::null_mut;

/// Called after each outer iteration. `iteration` and its `x` last for the call only. TOM_STOP and
/// TOM_FAILED end the solve with the best point so far.
pub type tom_progress_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, iteration: *const tom_iteration) -> tom_signal>;

/// Receives one line of the iteration table, without a newline. `line` lasts for the call only.
/// TOM_STOP and TOM_FAILED end the solve with the best point so far.
pub type tom_log_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, line: *const c_char) -> tom_signal>;

/// The settings of a solve, set by name. docs/options.md and tom_option_describe list them. The
/// main ones are `tolerance` (absolute, on the certified gap; 1e-6), `max_iterations` and
/// `time_limit` (seconds).
pub struct tom_options {
    pub(super) options: Options,
    pub(super) watchers: Watchers,
}

#[derive(Clone, Copy)]
pub(super) struct Watchers {
    pub(super) progress: (tom_progress_callback, *mut c_void),
    pub(super) log: (tom_log_callback, *mut c_void),
}

impl Default for tom_options {
    fn default() -> Self {
        Self {
            options: Options::new(),
            watchers: Watchers { progress: (None, null_mut()), log: (None, null_mut()) },
        }
    }
}

/// One row of the option table, as zero-terminated text.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct tom_option_info {
    /// The size of this struct. Use TOM_INIT.
    pub size: usize,
    /// The name that sets it.
    pub name: [c_char; 64],
    /// Its default.
    pub default_value: [c_char; 64],
    /// The values that it takes.
    pub accepted: [c_char; 256],
    /// What it does.
    pub description: [c_char; 512],
}

// SAFETY: it starts with its size, and holds only numbers.
unsafe impl SizedStruct for tom_option_info {}

/// An unknown name is refused before its value is looked at.
unsafe fn known_name<'a>(name: *const c_char) -> Result<&'a str> {
    // SAFETY: the header's contract.
    let name = unsafe { pointers::text("name", name)? };
    Options::find(name).map(|_| name)
}

/// Options with every default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_new(out: *mut *mut tom_options) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointers::create(out, || Ok(tom_options::default())) })
}

/// Sets an option that takes a number. A switch takes 1 or 0, and a limit may be INFINITY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_set_number(
    options: *mut tom_options,
    name: *const c_char,
    value: f64,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        pointers::handle_mut("options", options)?
            .options
            .set_number(pointers::text("name", name)?, value)
            .map(drop)
    })
}

/// Sets an option that takes a word, such as "on", "auto" or a policy's name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_set_text(
    options: *mut tom_options,
    name: *const c_char,
    value: *const c_char,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let options = &mut pointers::handle_mut("options", options)?.options;
        options.set_text(known_name(name)?, pointers::text("value", value)?).map(drop)
    })
}

/// Sets an option that takes an array, such as `schedule`, to n numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_set_array(
    options: *mut tom_options,
    name: *const c_char,
    n: usize,
    values: *const f64,
) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let options = &mut pointers::handle_mut("options", options)?.options;
        options
            .set_array(
                known_name(name)?,
                pointers::array("values", values, validate::size("n", n)?)?,
            )
            .map(drop)
    })
}

/// Sets the progress callback, or removes it with NULL. `user` is passed to it, may be NULL, and
/// must last as long as any solve with these options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_set_progress(
    options: *mut tom_options,
    progress: tom_progress_callback,
    user: *mut c_void,
) -> tom_error {
    guard(|| {
        // SAFETY: the header's contract.
        unsafe { pointers::handle_mut("options", options) }
            .map(|options| options.watchers.progress = (progress, user))
    })
}

/// Sets the log callback, which implies the option `verbose`, or removes it with NULL. `user` is
/// as for tom_options_set_progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_set_log(
    options: *mut tom_options,
    log: tom_log_callback,
    user: *mut c_void,
) -> tom_error {
    guard(|| {
        // SAFETY: the header's contract.
        unsafe { pointers::handle_mut("options", options) }
            .map(|options| options.watchers.log = (log, user))
    })
}

/// Frees options. Solvers made with them stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_options_free(options: *mut tom_options) {
    // SAFETY: the header's contract.
    unsafe { pointers::destroy(options) }
}

/// The number of options.
#[unsafe(no_mangle)]
pub extern "C" fn tom_option_count() -> usize {
    Options::describe().len()
}

/// Writes the index of the option with this name, for tom_option_describe. `index` may be NULL. Any
/// other name is TOM_ERROR_UNKNOWN_OPTION, as in the setters, so a binding can refuse a name before it
/// converts the value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_option_find(name: *const c_char, index: *mut usize) -> tom_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let found = Options::find(pointers::text("name", name)?)?;
        if !index.is_null() {
            *pointers::handle_mut("index", index)? = found;
        }
        Ok(())
    })
}

/// Describes the option at `index`, which is below tom_option_count(). The order may change
/// between releases.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tom_option_describe(
    index: usize,
    info: *mut tom_option_info,
) -> tom_error {
    guard(|| {
        // SAFETY: the header's contract.
        let info = unsafe { StructOut::required("info", info)? };
        let all = Options::describe();
        let row = all.get(index).ok_or_else(|| {
            Error::invalid(format!("index must be below {}, but is {index}", all.len()))
        })?;
        info.write(tom_option_info {
            size: size_of::<tom_option_info>(),
            name: c_string(row.name),
            default_value: c_string(&row.default),
            accepted: c_string(&row.accepted),
            description: c_string(row.description),
        });
        Ok(())
    })
}
