//! The limits are hard, and no way of ending leaves a process behind.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rstest::rstest;

use crate::common::{Folder, Run};
use crate::{HARD, TRUE};

/// Polls until there is a value. The patience only keeps a broken test from hanging.
fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let after_pause = |_| {
        std::thread::sleep(Duration::from_millis(10));
        attempt()
    };
    (0..6000)
        .find_map(after_pause)
        .expect("it happens in the end")
}

fn children(process: u32) -> Vec<u32> {
    let threads = fs::read_dir(format!("/proc/{process}/task"))
        .into_iter()
        .flatten()
        .flatten();
    let lists =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
    lists
        .collect::<String>()
        .split_whitespace()
        .map(|id| id.parse().unwrap())
        .collect()
}

fn has_ended(process: u32) -> bool {
    fs::read_to_string(format!("/proc/{process}/stat")).map_or(true, |stat| stat.contains(") Z"))
}

/// A negative number is a process group.
fn signal(process: i64, signal: i32) {
    // SAFETY: `kill` touches no memory, and every process named here was started by this test.
    assert_eq!(unsafe { libc::kill(process as i32, signal) }, 0);
}

fn start(mut command: Command) -> Child {
    command
        .process_group(0)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// The child of a process that has used a fifth of a second, which no small file takes to load.
fn busy_child(process: u32) -> Option<u32> {
    let ticks = |child| {
        fs::read_to_string(format!("/proc/{child}/stat"))
            .ok()?
            .split(' ')
            .nth(13)?
            .parse::<u32>()
            .ok()
    };
    children(process)
        .into_iter()
        .find(|&child| ticks(child) >= Some(20))
}

/// A `qhl` that has one verdict and is stuck on `cubes`, and its worker.
fn stuck(folder: &Folder, timeout: &str) -> (Child, u32) {
    folder.write("a.qhl", TRUE);
    folder.write("b.qhl", HARD);
    let child =
        start(folder.command(&["verify", "--json", "--timeout", timeout, "a.qhl", "b.qhl"]));
    let worker = eventually(|| busy_child(child.id()));
    (child, worker)
}

#[test]
fn a_hard_triple_runs_out_of_time_and_the_next_gets_its_verdict() {
    let run = Folder::with(&[("t.qhl", HARD)]).qhl(&["verify", "--json", "--timeout=1", "t.qhl"]);
    assert_eq!(run.verdicts(), ["cubes: unknown", "easy: verified"]);
    run.exits(3).says("--timeout");
}

#[test]
fn a_worker_that_ignores_the_clock_is_killed() {
    let folder = Folder::with(&[]);
    let (child, worker) = stuck(&folder, "4");
    signal(worker.into(), libc::SIGSTOP);
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!(
        run.verdicts(),
        ["flips: verified", "cubes: unknown", "easy: verified"]
    );
    assert!(has_ended(worker));
    run.exits(3).says("the time limit of 4 s was reached");
}

#[test]
fn a_file_that_never_finishes_loading_is_unknown() {
    let folder = Folder::with(&[("t.qhl", TRUE)]);
    assert!(
        Command::new("mkfifo")
            .arg(folder.path("slow.qhl"))
            .status()
            .unwrap()
            .success()
    );
    let run = folder.qhl(&["verify", "--json", "--timeout=1", "slow.qhl", "t.qhl"]);
    assert_eq!(run.verdicts(), ["slow: unknown", "flips: verified"]);
    run.exits(3).says("while reading the file, the time limit");
}

#[test]
fn the_memory_limit_counts_what_is_resident() {
    let large = "qubit a; triple t ensures true { for i in 0..2000000 { H a; } }";
    let folder = Folder::with(&[("large.qhl", large), ("t.qhl", TRUE)]);
    let run = folder.qhl(&["verify", "--json", "--memory=64M", "large.qhl", "t.qhl"]);
    assert_eq!(run.verdicts(), ["large: unknown", "flips: verified"]);
    run.exits(3).says("the memory limit of 64 MiB was reached");
}

#[test]
fn a_dead_worker_costs_one_verdict() {
    let folder = Folder::with(&[]);
    let (child, worker) = stuck(&folder, "600");
    signal(worker.into(), libc::SIGKILL);
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!(
        run.verdicts(),
        ["flips: verified", "cubes: unknown", "easy: verified"]
    );
    run.exits(3).says("the worker process died");
}

#[rstest]
#[case::from_a_terminal(libc::SIGINT, -1)]
#[case::to_the_parent_alone(libc::SIGINT, 1)]
#[case::from_a_scheduler(libc::SIGTERM, -1)]
fn an_interrupt_keeps_the_verdicts_so_far(#[case] number: i32, #[case] sign: i64) {
    let folder = Folder::with(&[]);
    let (child, worker) = stuck(&folder, "600");
    signal(sign * i64::from(child.id()), number);
    let run = Run::from(child.wait_with_output().unwrap()).exits(128 + number);
    assert_eq!(run.verdicts(), ["flips: verified"]);
    assert_eq!(run.json()["interrupted"], true);
    assert!(has_ended(worker));
}

#[test]
fn a_worker_does_not_outlive_its_parent() {
    let folder = Folder::with(&[]);
    let (mut child, worker) = stuck(&folder, "600");
    child.kill().unwrap();
    child.wait().unwrap();
    eventually(|| has_ended(worker).then_some(()));
}

#[test]
fn an_interrupted_bench_keeps_its_rows_and_ends_its_jobs() {
    let folder = Folder::with(&[("d/a.qhl", TRUE), ("d/b.qhl", HARD)]);
    let bench = start(folder.command(&["bench", "d", "-j1", "--out", "rows.jsonl"]));
    let (job, worker) = eventually(|| {
        children(bench.id())
            .into_iter()
            .find_map(|job| Some((job, busy_child(job)?)))
    });
    signal(bench.id().into(), libc::SIGINT);
    Run::from(bench.wait_with_output().unwrap())
        .exits(130)
        .says("flips");
    assert_eq!(folder.read("rows.jsonl").lines().count(), 1);
    assert!(has_ended(job) && has_ended(worker));
}

#[test]
fn a_crashed_job_is_one_row() {
    let folder = Folder::with(&[("t.qhl", HARD)]);
    let bench = start(folder.command(&["bench", "t.qhl", "-j1"]));
    let job = eventually(|| {
        children(bench.id())
            .into_iter()
            .find(|&job| busy_child(job).is_some())
    });
    signal(job.into(), libc::SIGKILL);
    Run::from(bench.wait_with_output().unwrap())
        .exits(3)
        .says("the process died")
        .says("2 jobs, 1 as expected");
}

/// A socket that is shut down stays so even while another test's child holds a copy of it.
fn closed_pipe() -> OwnedFd {
    let (closed, _) = UnixStream::pair().unwrap();
    closed.shutdown(Shutdown::Write).unwrap();
    closed.into()
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::with(&[("t.qhl", TRUE)]);
    let output = folder
        .command(&["verify", "t.qhl"])
        .stdout(closed_pipe())
        .output()
        .unwrap();
    assert_eq!(
        (output.status.signal(), &output.stderr[..]),
        (Some(libc::SIGPIPE), &b""[..])
    );
}

#[test]
fn a_closed_pipe_does_not_cost_the_page() {
    let folder = Folder::with(&[("t.qhl", TRUE)]);
    let mut command = folder.command(&["verify", "t.qhl", "--html", "page.html"]);
    assert!(command.stdout(closed_pipe()).status().unwrap().success());
    assert!(folder.read("page.html").contains("verified"));
}

#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::with(&[("t.qhl", TRUE)]);
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = folder
        .command(&["verify", "t.qhl"])
        .stdout(full)
        .output()
        .unwrap();
    Run::from(output)
        .exits(2)
        .says("cannot write to standard output");
}
