//! A copy of this process that works under a hard limit on time and memory.
//!
//! Z3 can overrun its own time-out, and nothing can stop a thread, so only a process will do.
//! It is forked, which costs a fraction of a millisecond and lets its work be any closure.
//! The parent must have a single thread.

use std::io::{self, PipeReader, PipeWriter, Write};
use std::marker::PhantomData;
use std::os::unix::process::{ExitStatusExt, parent_id};
use std::process::ExitStatus;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::interrupt::{self, Silence};

/// The exit status of a worker that has outgrown its memory.
const OUT_OF_MEMORY: i32 = 86;

/// The parent's end. Dropping it kills the worker.
pub struct Worker<M> {
    /// `None` once the process has been waited for.
    process: Option<libc::pid_t>,
    pipe: PipeReader,
    unread: Vec<u8>,
    messages: PhantomData<M>,
}

/// The worker's end. Each line on the pipe is a message or the text of a panic.
pub struct Outbox<M> {
    pipe: Arc<PipeWriter>,
    memory: u64,
    messages: PhantomData<fn(M)>,
}

/// A worker that sends no more.
#[derive(Clone, Debug)]
pub struct Loss {
    pub cause: Cause,
    /// For the message that never came.
    pub waited: Duration,
    pub peak_memory: u64,
}

impl Loss {
    pub fn died(how: impl std::fmt::Display) -> Loss {
        Loss {
            cause: Cause::Died(how.to_string()),
            waited: Duration::ZERO,
            peak_memory: 0,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    OutOfTime,
    OutOfMemory,
    Interrupted,
    Panicked(String),
    Died(String),
}

impl<M: Serialize + DeserializeOwned> Worker<M> {
    /// Starts a process that runs `work` with at most `memory` bytes resident.
    pub fn start(memory: u64, work: impl FnOnce(&Outbox<M>)) -> io::Result<Worker<M>> {
        let (pipe, writer) = io::pipe()?;
        let parent = std::process::id();
        // SAFETY: the process has one thread, so the copy holds no lock of another.
        match unsafe { libc::fork() } {
            ..0 => Err(io::Error::last_os_error()),
            0 => {
                drop(pipe);
                interrupt::leave_to_parent();
                let writer = Arc::new(writer);
                report_panics(Arc::clone(&writer));
                std::thread::spawn(move || watch(parent, memory));
                work(&Outbox {
                    pipe: writer,
                    memory,
                    messages: PhantomData,
                });
                exit(0)
            }
            process => Ok(Worker {
                process: Some(process),
                pipe,
                unread: Vec::new(),
                messages: PhantomData,
            }),
        }
    }

    /// The next message. Without one in time, the worker is killed.
    pub fn receive(&mut self, patience: Duration) -> Result<M, Loss> {
        let started = Instant::now();
        let cause = match self.line(started.checked_add(patience)) {
            Ok(line) => match serde_json::from_slice::<Result<M, String>>(&line) {
                Ok(Ok(message)) => return Ok(message),
                Ok(Err(panic)) => Some(Cause::Panicked(panic)),
                Err(error) => Some(Cause::Panicked(format!("a garbled message: {error}"))),
            },
            Err(Silence::Late) => Some(Cause::OutOfTime),
            Err(Silence::Closed) if interrupt::received().is_none() => None,
            Err(_) => Some(Cause::Interrupted),
        };
        let (status, peak_memory) = self.kill();
        let cause = cause.unwrap_or_else(|| match status.code() {
            Some(OUT_OF_MEMORY) => Cause::OutOfMemory,
            _ => Cause::Died(status.to_string()),
        });
        Err(Loss {
            cause,
            waited: started.elapsed(),
            peak_memory,
        })
    }

    fn line(&mut self, deadline: Option<Instant>) -> Result<Vec<u8>, Silence> {
        let mut searched = 0;
        loop {
            if let Some(at) = self.unread[searched..].iter().position(|&b| b == b'\n') {
                return Ok(self.unread.drain(..=searched + at).collect());
            }
            searched = self.unread.len();
            interrupt::read_more(&mut self.pipe, &mut self.unread, deadline)?;
        }
    }
}

impl<M> Worker<M> {
    /// Gives the status and the peak memory. A process that is already exiting keeps its own status.
    fn kill(&mut self) -> (ExitStatus, u64) {
        let (mut status, mut peak_memory) = (0, 0);
        if let Some(process) = self.process.take() {
            // SAFETY: the process is a child that has not been waited for, so its number is still
            // its own; all zeros is a valid `rusage`.
            unsafe {
                let mut usage = std::mem::zeroed();
                libc::kill(process, libc::SIGKILL);
                libc::wait4(process, &mut status, 0, &mut usage);
                peak_memory = resident_bytes(&usage);
            }
        }
        (ExitStatus::from_raw(status), peak_memory)
    }
}

impl<M> Drop for Worker<M> {
    fn drop(&mut self) {
        self.kill();
    }
}

impl<M: Serialize> Outbox<M> {
    pub fn send(&self, message: M) {
        // An excess since the last look belongs to this message's work, not to the next.
        keep_within(self.memory);
        write_line(&self.pipe, &Ok(message));
    }
}

fn write_line<M: Serialize>(mut pipe: &PipeWriter, message: &Result<M, String>) {
    let mut line = serde_json::to_vec(message).expect("a message is plain data");
    line.push(b'\n');
    if pipe.write_all(&line).is_err() {
        exit(1);
    }
}

/// A panic ends the worker at once, so that it never unwinds into the parent's code.
fn report_panics(pipe: Arc<PipeWriter>) {
    std::panic::set_hook(Box::new(move |panic| {
        tracing::debug!("{}", std::backtrace::Backtrace::capture());
        let text = panic.to_string().replace("panicked at ", "");
        write_line::<()>(&pipe, &Err(text.replace('\n', " ")));
        exit(1)
    }));
}

/// The limit is on resident memory: the deep stack and Z3 reserve far more than they touch.
fn keep_within(memory: u64) {
    if own_peak_memory() > memory {
        exit(OUT_OF_MEMORY);
    }
}

/// Ends the worker when it outgrows its memory or outlives its parent.
fn watch(parent: u32, memory: u64) {
    while parent_id() == parent {
        keep_within(memory);
        std::thread::sleep(Duration::from_millis(10));
    }
    exit(1)
}

/// The most bytes that this process has had resident.
pub fn own_peak_memory() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the pointer outlives the call.
    unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        resident_bytes(&usage)
    }
}

fn resident_bytes(usage: &libc::rusage) -> u64 {
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    u64::try_from(usage.ru_maxrss).unwrap_or(0) * unit
}

/// Leaves without the parent's destructors and buffers.
fn exit(status: i32) -> ! {
    // SAFETY: `_exit` has no precondition.
    unsafe { libc::_exit(status) }
}
