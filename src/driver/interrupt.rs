//! Ctrl-C, and waiting for another process in a way that Ctrl-C can cut short.

use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::process::Child;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Instant;

const SIGNALS: [i32; 2] = [libc::SIGINT, libc::SIGTERM];

static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// Makes Ctrl-C a request to stop, so that the results so far can be written, and makes a closed
/// standard output end the process quietly.
pub fn listen() {
    extern "C" fn note(signal: i32) {
        RECEIVED.store(signal, Ordering::Relaxed);
    }
    for signal in SIGNALS {
        set_action(signal, note as extern "C" fn(i32) as libc::sighandler_t);
    }
    set_action(libc::SIGPIPE, libc::SIG_DFL);
}

/// For a command that has a file to write, whether or not its output is read.
pub fn outlive_closed_pipes() {
    set_action(libc::SIGPIPE, libc::SIG_IGN);
}

/// A terminal sends Ctrl-C to the worker too, but it is for its parent to end it.
pub(super) fn leave_to_parent() {
    set_action(libc::SIGINT, libc::SIG_IGN);
    set_action(libc::SIGTERM, libc::SIG_DFL);
}

fn set_action(signal: i32, action: libc::sighandler_t) {
    // SAFETY: the only handler that is ever installed does nothing but store to an atomic.
    unsafe { libc::signal(signal, action) };
}

/// The signal that asked this process to stop.
pub fn received() -> Option<i32> {
    Some(RECEIVED.load(Ordering::Relaxed)).filter(|&signal| signal != 0)
}

/// Asks another `qhl` to stop, which gives it the chance to end its worker.
pub fn pass_on(child: &Child) {
    // SAFETY: a child keeps its number until it is waited for.
    unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGTERM) };
}

/// Why no more bytes came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Silence {
    Closed,
    Late,
    Interrupted,
}

/// Appends the next bytes of a pipe. Bytes that are already there are never late.
pub fn read_more(
    pipe: &mut (impl Read + AsRawFd),
    bytes: &mut Vec<u8>,
    deadline: Option<Instant>,
) -> Result<(), Silence> {
    while !readable(pipe) {
        if received().is_some() {
            return Err(Silence::Interrupted);
        }
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Silence::Late);
        }
    }
    let mut chunk = [0; 1 << 16];
    match pipe.read(&mut chunk) {
        Ok(count @ 1..) => bytes.extend_from_slice(&chunk[..count]),
        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
        _ => return Err(Silence::Closed),
    }
    Ok(())
}

fn readable(pipe: &impl AsRawFd) -> bool {
    let patience_ms = if received().is_some() { 0 } else { 20 };
    let mut request = libc::pollfd {
        fd: pipe.as_raw_fd(),
        events: libc::POLLIN,
        revents: 0,
    };
    // SAFETY: the pointer is to one `pollfd` that outlives the call.
    unsafe { libc::poll(&mut request, 1, patience_ms) > 0 }
}
