//! Worker threads that wait for the next product, for the length of one call into the library.
//!
//! They are joined before the call returns, so nothing has to survive a `fork` or an unload. The calling
//! thread takes part in each job, and never waits for a worker that has not begun it.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, RwLock, TryLockError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// Workers start once a call has had this many shares of work, each of which would pay for waking one.
const SHARES_TO_START: usize = 24;
/// A worker that has had no job for this long goes to sleep.
const WAKEFUL: Duration = Duration::from_micros(200);

type Job<'a> = &'a (dyn Fn() + Sync);

#[derive(Default)]
struct Board {
    /// A worker holds the read lock while it runs the job.
    job: RwLock<Option<Job<'static>>>,
    jobs_posted: AtomicUsize,
    has_panicked: AtomicBool,
    is_closed: AtomicBool,
}

#[derive(Default)]
struct Crew {
    shares_seen: usize,
    /// With the process that the workers live in.
    board: Option<(Arc<Board>, u32)>,
    workers: Vec<JoinHandle<()>>,
}

thread_local! {
    /// It has no destructor, which would keep the library from being unloaded.
    static CREW: Cell<ManuallyDrop<Option<Crew>>> = const { Cell::new(ManuallyDrop::new(None)) };
}

fn exchange(crew: Option<Crew>) -> Option<Crew> {
    ManuallyDrop::into_inner(CREW.replace(ManuallyDrop::new(crew)))
}

/// Lets the products of `call` share their workers.
pub(crate) fn keeping_workers<T>(call: impl FnOnce() -> T) -> T {
    struct Restore(Option<Crew>);
    impl Drop for Restore {
        fn drop(&mut self) {
            exchange(self.0.take());
        }
    }
    let _outer = Restore(exchange(Some(Crew::default())));
    call()
}

/// Runs `job`, which is worth so many shares, on up to `count` threads. It may run on this one alone.
pub(super) fn run_together(count: usize, shares: usize, job: Job<'_>) {
    let kept = exchange(None);
    let is_kept = kept.is_some();
    let mut crew = kept.unwrap_or_default();
    crew.shares_seen = crew.shares_seen.saturating_add(shares);
    if crew.shares_seen >= SHARES_TO_START {
        crew.hire(count - 1);
    }
    crew.run(job);
    exchange(is_kept.then_some(crew));
}

impl Crew {
    fn hire(&mut self, count: usize) {
        while self.workers.len() < count {
            let board = self.board.get_or_insert_with(|| (Arc::default(), std::process::id()));
            let board = Arc::clone(&board.0);
            match thread::Builder::new().spawn(move || board.serve()) {
                Ok(worker) => self.workers.push(worker),
                Err(_) => return self.shares_seen = 0,
            }
        }
    }

    fn run(&self, job: Job<'_>) {
        let Some((board, _)) = &self.board else { return job() };
        // SAFETY: the job is taken down below, even after a panic, once no worker is running it.
        board.post(Some(unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) }));
        self.alert(board);
        let outcome = panic::catch_unwind(AssertUnwindSafe(job));
        board.post(None);
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
        assert!(!board.has_panicked.load(SeqCst), "a worker thread failed");
    }

    fn alert(&self, board: &Board) {
        board.jobs_posted.fetch_add(1, SeqCst);
        self.workers.iter().for_each(|worker| worker.thread().unpark());
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        let Some((board, process)) = &self.board else { return };
        if *process != std::process::id() {
            // The caller's own code has forked, and the workers stayed with the parent.
            return self.workers.drain(..).for_each(std::mem::forget);
        }
        board.is_closed.store(true, SeqCst);
        self.alert(board);
        self.workers.drain(..).for_each(|worker| drop(worker.join()));
    }
}

impl Board {
    /// It waits for the workers that are running the last job.
    fn post(&self, job: Option<Job<'static>>) {
        let mut attempts = 0;
        loop {
            match self.job.try_write() {
                Ok(mut posted) => return *posted = job,
                Err(TryLockError::Poisoned(posted)) => return *posted.into_inner() = job,
                Err(TryLockError::WouldBlock) => pause(&mut attempts),
            }
        }
    }

    fn serve(&self) {
        let mut seen = 0;
        while !self.is_closed.load(SeqCst) {
            if let Ok(posted) = self.job.try_read()
                && let Some(job) = *posted
                && panic::catch_unwind(AssertUnwindSafe(job)).is_err()
            {
                self.has_panicked.store(true, SeqCst);
            }
            let (since, mut attempts) = (Instant::now(), 0);
            while self.jobs_posted.load(SeqCst) == seen {
                if since.elapsed() < WAKEFUL { pause(&mut attempts) } else { thread::park() }
            }
            seen = self.jobs_posted.load(SeqCst);
        }
    }
}

/// Now and then it gives way, in case the thread that it waits for needs this core.
fn pause(attempts: &mut u32) {
    *attempts = attempts.wrapping_add(1);
    if attempts.is_multiple_of(128) { thread::yield_now() } else { std::hint::spin_loop() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::{Barrier, Mutex};

    /// The worker that shares a job with this thread.
    fn worker() -> thread::ThreadId {
        let (both, caller, seen) = (Barrier::new(2), thread::current().id(), Mutex::new(None));
        run_together(2, SHARES_TO_START, &|| {
            let id = thread::current().id();
            if id == caller || seen.lock().unwrap().replace(id).is_none() {
                both.wait();
            }
        });
        seen.into_inner().unwrap().unwrap()
    }

    #[test]
    fn a_worker_lasts_for_a_call_and_no_longer() {
        let (first, after_sleep) = keeping_workers(|| {
            let first = worker();
            thread::sleep(10 * WAKEFUL);
            (first, worker())
        });
        assert_eq!(first, after_sleep);
        assert_ne!(first, keeping_workers(worker));
        assert_ne!(worker(), worker());
        assert!(exchange(None).is_none());
    }

    #[test]
    fn a_panic_on_a_worker_reaches_the_caller() {
        let (both, caller, has_run) =
            (Barrier::new(2), thread::current().id(), AtomicBool::new(false));
        let job = || {
            let is_caller = thread::current().id() == caller;
            if is_caller || !has_run.swap(true, SeqCst) {
                both.wait();
                assert!(is_caller);
            }
        };
        let call = || keeping_workers(|| run_together(2, SHARES_TO_START, &job));
        assert!(panic::catch_unwind(AssertUnwindSafe(call)).is_err());
        assert!(exchange(None).is_none());
    }
}
