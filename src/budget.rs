//! Why a computation gives up, and the clock that tells it to.
//!
//! The clock is cooperative and belongs to the thread. The hard limit is the worker process.

use std::cell::Cell;
use std::fmt;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Why there is no answer. It never turns into `verified` or `refuted`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The time is up.
    Timeout,
    /// A number, state or formula outgrew what this method handles; another method may do.
    TooLarge(String),
    /// The method does not settle this input. The text says why, and what the user can do next.
    Undecided(String),
}

impl Stop {
    pub fn too_large(what: impl Into<String>) -> Stop {
        Stop::TooLarge(what.into())
    }

    pub fn undecided(why: impl Into<String>) -> Stop {
        Stop::Undecided(why.into())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Timeout => f.write_str("the time limit was reached; raise it with --timeout"),
            Stop::TooLarge(text) | Stop::Undecided(text) => f.write_str(text),
        }
    }
}

/// A value, or the reason there is none.
pub type Partial<T> = Result<T, Stop>;

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Fails once the time is up. Every loop that can run long calls this.
pub fn check() -> Partial<()> {
    match DEADLINE.get() {
        Some(deadline) if Instant::now() >= deadline => Err(Stop::Timeout),
        _ => Ok(()),
    }
}

/// The time that is left, if there is a limit.
pub fn remaining() -> Option<Duration> {
    let deadline = DEADLINE.get()?;
    Some(deadline.saturating_duration_since(Instant::now()))
}

/// Runs `work` with at most `limit` of the time that is left.
pub fn within<T>(limit: Duration, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Instant>);
    impl Drop for Restore {
        fn drop(&mut self) {
            DEADLINE.set(self.0);
        }
    }
    let outer = Restore(DEADLINE.get());
    let inner = Instant::now().checked_add(limit);
    DEADLINE.set([outer.0, inner].into_iter().flatten().min());
    work()
}

/// Runs `work` with one part in `parts` of the time that is left.
pub fn share<T>(parts: u32, work: impl FnOnce() -> T) -> T {
    match remaining() {
        Some(left) => within(left / parts, work),
        None => work(),
    }
}

/// Runs `work` on a thread whose stack holds a recursion as deep as a large program.
/// The clock carries over.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    /// Address space that is reserved, not used. Under `ulimit -v` a smaller stack has to do.
    const STACK_BYTES: [usize; 3] = [2 << 30, 256 << 20, 32 << 20];
    let deadline = DEADLINE.get();
    let span = tracing::Span::current();
    let work = Mutex::new(Some(work));
    let run = || {
        DEADLINE.set(deadline);
        let work = work.lock().ok().and_then(|mut slot| slot.take());
        span.in_scope(work.expect("only one thread gets as far as the work"))
    };
    std::thread::scope(|scope| {
        let spawn = |bytes| {
            std::thread::Builder::new()
                .stack_size(bytes)
                .spawn_scoped(scope, run)
                .ok()
        };
        match STACK_BYTES.into_iter().find_map(spawn) {
            Some(thread) => thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => run(),
        }
    })
}
