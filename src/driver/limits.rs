//! The time and memory that one triple may take.

use std::time::Duration;

use super::worker::Cause;
use crate::report::text::bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub time: Duration,
    /// Resident bytes.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            time: Duration::from_secs(60),
            memory: 4 << 30,
        }
    }
}

impl Limits {
    /// These limits, but for those that are given.
    pub fn with(self, time: Option<Duration>, memory: Option<u64>) -> Limits {
        Limits {
            time: time.unwrap_or(self.time),
            memory: memory.unwrap_or(self.memory),
        }
    }

    /// A positive number of seconds.
    pub fn parse_time(text: &str) -> Result<Duration, String> {
        match text.parse::<f64>() {
            Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds.min(1e9))),
            _ => Err("a time limit is a positive number of seconds, such as 10 or 0.5".into()),
        }
    }

    /// A size such as `512M` or `2GiB`. A bare number counts mebibytes.
    pub fn parse_memory(text: &str) -> Result<u64, String> {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let shift = match unit.to_ascii_lowercase().trim_end_matches(['i', 'b']) {
            "k" => Some(10),
            "m" => Some(20),
            "g" => Some(30),
            "t" => Some(40),
            _ => unit.is_empty().then_some(20),
        };
        match (number.trim().parse::<f64>(), shift) {
            (Ok(size), Some(shift)) if size > 0.0 => Ok((size * (1u64 << shift) as f64) as u64),
            _ => Err("a memory limit is a positive size, such as 512M or 2G".into()),
        }
    }

    /// When the worker is killed. A method that heeds the clock has this long to say how far it got.
    pub(super) fn patience(&self) -> Duration {
        self.time + Duration::from_millis(500)
    }

    /// Why there is no verdict, and what to do next.
    pub(super) fn explain(&self, cause: &Cause) -> String {
        match cause {
            Cause::OutOfTime => format!(
                "the time limit of {} s was reached; raise it with --timeout",
                self.time.as_secs_f64()
            ),
            Cause::OutOfMemory => format!(
                "the memory limit of {} was reached; raise it with --memory",
                bytes(self.memory)
            ),
            Cause::Interrupted => "the run was interrupted".into(),
            Cause::Panicked(fault) => {
                format!("an internal error in qhl ({fault}); please report it")
            }
            Cause::Died(how) => format!(
                "the worker process died ({how}); if the machine did not run out of memory, \
                 please report it"
            ),
        }
    }
}
