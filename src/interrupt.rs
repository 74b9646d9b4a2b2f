//! Lets the host, or a time limit, cut a long computation short.
//!
//! Loops ask [`is_due`]. The state belongs to the thread, so no signature on the way has to carry it.

use crate::{Error, ErrorKind, Result};
use std::cell::Cell;
use std::time::{Duration, Instant};

/// The host's check may be slow, as one that takes Python's lock is.
const PERIOD: Duration = Duration::from_millis(50);

/// A computation that can be cut short.
#[derive(Clone, Copy, Default)]
struct Scope {
    deadline: Option<Instant>,
    next_check: Option<Instant>,
    is_asked_for: bool,
    is_late: bool,
}

thread_local! {
    static CHECK: Cell<Option<fn() -> bool>> = const { Cell::new(None) };
    static SCOPE: Cell<Option<Scope>> = const { Cell::new(None) };
}

/// Has this thread's solves, plans, schedules and fits call `check` about every 50 ms. `None` ends that.
///
/// Once it returns true, a solve ends as [stopped](crate::Status::Stopped), and can be resumed. Any other
/// call gives an [`ErrorKind::Callback`] error, and the entries of its output are then unspecified.
pub fn set_interrupt_check(check: Option<fn() -> bool>) {
    CHECK.set(check);
}

/// Restores the outer scope, also after a panic.
struct Outer(Option<Scope>);

impl Drop for Outer {
    fn drop(&mut self) {
        let inner = SCOPE.get().unwrap_or_default();
        SCOPE.set(self.0.map(|outer| Scope {
            is_asked_for: inner.is_asked_for,
            next_check: inner.next_check,
            ..outer
        }));
    }
}

/// Runs `body`, in which [`is_due`] may turn true. Also says whether it has.
pub(crate) fn allow<T>(deadline: Option<Instant>, body: impl FnOnce() -> T) -> (T, bool) {
    let outer = Outer(SCOPE.get());
    let scope = outer.0.unwrap_or_default();
    SCOPE.set(Some(Scope { deadline: deadline.or(scope.deadline), ..scope }));
    (body(), SCOPE.get().is_some_and(|scope| scope.is_asked_for || scope.is_late))
}

/// The same for a body whose result is worthless once it has been cut short.
pub(crate) fn or_refuse<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    match allow(None, body) {
        (_, true) => Err(refusal()),
        (result, false) => result,
    }
}

fn refusal() -> Error {
    Error::new(ErrorKind::Callback, "the interrupt callback stopped the call")
}

pub(crate) fn is_due() -> bool {
    let (Some(mut scope), check) = (SCOPE.get(), CHECK.get()) else { return false };
    if scope.is_asked_for || scope.is_late || (check.is_none() && scope.deadline.is_none()) {
        return scope.is_asked_for || scope.is_late;
    }
    let now = Instant::now();
    scope.is_late = scope.deadline.is_some_and(|deadline| now >= deadline);
    if now >= *scope.next_check.get_or_insert(now + PERIOD) {
        // The check may call the library, which must not check again.
        SCOPE.set(None);
        scope.is_asked_for = check.is_some_and(|check| check());
        scope.next_check = None;
    }
    SCOPE.set(Some(scope));
    scope.is_asked_for || scope.is_late
}

/// [`is_due`] for round `index` of a loop whose rounds are so short that only every `period`-th asks.
#[inline(always)]
pub(crate) fn is_due_at(index: usize, period: usize) -> bool {
    index % period == period - 1 && is_due()
}

/// The same as an error.
pub(crate) fn check_at(index: usize, period: usize) -> Result<()> {
    if is_due_at(index, period) { Err(refusal()) } else { Ok(()) }
}
