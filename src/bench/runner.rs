//! Runs jobs side by side. Each is a whole `qhl verify`, which keeps to its own limits.

use std::collections::BTreeMap;
use std::io;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Deserialize;

use super::journal::Journal;
use super::row::{FORMAT, Key, Row, merge};
use super::suite::Job;
use crate::driver::interrupt::{self, Silence};
use crate::report::text::printable;
use crate::report::{Message, Verdict};

/// The part of a report that a row needs.
#[derive(Deserialize)]
struct Answer {
    triples: Vec<Decided>,
    errors: Vec<Message>,
    interrupted: bool,
}

#[derive(Deserialize)]
struct Decided {
    verdict: Verdict,
    reason: Option<String>,
    expected: Verdict,
    phases: BTreeMap<String, f64>,
    solver_calls: usize,
    peak_memory: u64,
}

/// The rows of the jobs, those that the journal already has included. After Ctrl-C some are missing.
pub fn run(
    jobs: &[Job],
    width: usize,
    mut journal: Option<Journal>,
) -> Result<Vec<Row>, Box<Message>> {
    let earlier = journal.iter().flat_map(|journal| &journal.earlier);
    let earlier: BTreeMap<&Key, &Row> = earlier.map(|row| (&row.key, row)).collect();
    let (mut rows, mut waiting) = (Vec::new(), Vec::new());
    for job in jobs {
        match earlier
            .get(&job.key)
            .filter(|row| row.conditions == job.conditions && !job.conditions.sha256.is_empty())
        {
            Some(&row) => rows.push(row.clone()),
            None => waiting.push(job),
        }
    }
    let bar = progress_bar(rows.len(), jobs.len());
    in_parallel(&waiting, width, |row| {
        journal
            .as_mut()
            .map_or(Ok(()), |journal| journal.append(&row))?;
        bar.set_message(printable(&format!(
            "{} {}",
            row.key.triple,
            row.key.variant()
        )));
        bar.inc(1);
        rows.push(row);
        Ok(())
    })?;
    Ok(merge(rows))
}

/// It shows only on a terminal, and clears itself when it is dropped.
fn progress_bar(done: usize, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}");
    let bar =
        ProgressBar::new(total as u64).with_style(style.expect("the template is well formed"));
    bar.set_position(done as u64);
    bar
}

fn in_parallel(
    jobs: &[&Job],
    width: usize,
    mut finished: impl FnMut(Row) -> Result<(), Box<Message>>,
) -> Result<(), Box<Message>> {
    let next = &AtomicUsize::new(0);
    let (sender, rows) = mpsc::channel();
    std::thread::scope(|scope| {
        for _ in 0..width.min(jobs.len()) {
            let sender = sender.clone();
            scope.spawn(move || {
                while interrupt::received().is_none()
                    && let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed))
                    && let Some(row) = measure(job)
                    && sender.send(row).is_ok()
                {}
            });
        }
        drop(sender);
        rows.into_iter().try_for_each(&mut finished)
    })
}

/// `None` if the whole run was interrupted first.
fn measure(job: &Job) -> Option<Row> {
    let started = Instant::now();
    let ended = execute(job);
    let failed = |verdict, reason: String| Row {
        format: FORMAT,
        key: job.key.clone(),
        axis: job.axis.clone(),
        verdict,
        expected: job.expected,
        reason: Some(reason),
        seconds: started.elapsed().as_secs_f64(),
        phases: BTreeMap::new(),
        solver_calls: 0,
        peak_memory: 0,
        conditions: job.conditions.clone(),
    };
    let answer = ended
        .map_err(|error| error.to_string())
        .and_then(|(output, status)| {
            let answer = serde_json::from_slice::<Answer>(&output).ok();
            answer.and_then(Answer::worst).ok_or(status.to_string())
        });
    match answer {
        Err(_) if interrupt::received().is_some() => None,
        Err(how) => Some(failed(
            Some(Verdict::Unknown),
            format!("the process died ({how})"),
        )),
        Ok(Err(error)) => Some(failed(None, error)),
        Ok(Ok(decided)) => Some(Row {
            reason: decided.reason,
            phases: decided.phases,
            solver_calls: decided.solver_calls,
            peak_memory: decided.peak_memory,
            // A process that gave up while reading its file does not know what is expected.
            expected: match decided.verdict {
                Verdict::Unknown => job.expected,
                _ => decided.expected,
            },
            ..failed(Some(decided.verdict), String::new())
        }),
    }
}

impl Answer {
    /// A job has one triple, unless those of its file could not be listed.
    fn worst(self) -> Option<Result<Decided, String>> {
        let status = |decided: &Decided| decided.verdict.status(decided.expected);
        match self.errors.into_iter().next() {
            _ if self.interrupted => None,
            Some(error) => Some(Err(error.message)),
            None => self.triples.into_iter().max_by_key(status).map(Ok),
        }
    }
}

fn execute(job: &Job) -> io::Result<(Vec<u8>, ExitStatus)> {
    let mut child = command(job)?.spawn()?;
    let mut output = Vec::new();
    let mut pipe = child.stdout.take().expect("standard output is piped");
    loop {
        match interrupt::read_more(&mut pipe, &mut output, None) {
            Ok(()) => {}
            Err(Silence::Closed) => break,
            Err(_) => break interrupt::pass_on(&child),
        }
    }
    drop(pipe);
    Ok((output, child.wait()?))
}

fn command(job: &Job) -> io::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    let Key {
        triple,
        plain,
        define,
        ..
    } = &job.key;
    command
        .args(["verify", "--json"])
        .arg(format!("--timeout={}", job.limits.time.as_secs_f64()))
        .arg(format!(
            "--memory={}K",
            job.limits.memory.div_ceil(1024).max(1)
        ))
        .args((!triple.is_empty()).then(|| format!("--triple={triple}")))
        .args(plain.then_some("--plain"))
        .args(
            define
                .iter()
                .map(|(name, value)| format!("--define={name}={value}")),
        )
        .arg("--")
        .arg(&job.path)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    Ok(command)
}
