//! What changed between two runs.

use std::collections::BTreeMap;

use super::row::{Key, Row};
use crate::report::Status;
use crate::report::text::{aligned, counted, duration};

/// A job has slowed down if it exceeds both.
#[derive(Clone, Copy, Debug)]
pub struct Slowdown {
    pub factor: f64,
    /// In seconds.
    pub noise: f64,
}

pub fn compare(old: &[Row], new: &[Row], threshold: Slowdown) -> (String, Status) {
    let mut unmatched: BTreeMap<&Key, &Row> = old.iter().map(|row| (&row.key, row)).collect();
    let (mut changed, mut slower, mut added) = (Vec::new(), Vec::new(), Vec::new());
    for row in new {
        match unmatched.remove(&row.key) {
            None => added.push(line(row, String::new())),
            Some(was) if was.verdict != row.verdict => {
                changed.push(line(row, format!("{} -> {}", was.word(), row.word())));
            }
            Some(was) if threshold.is_exceeded(was.seconds, row.seconds) => {
                let (before, after) = (duration(was.seconds), duration(row.seconds));
                let ratio = row.seconds / was.seconds;
                slower.push(line(row, format!("{before} -> {after} ({ratio:.1} times)")));
            }
            Some(_) => {}
        }
    }
    let removed: Vec<_> = unmatched
        .values()
        .map(|row| line(row, String::new()))
        .collect();
    let text = [
        listing("Changed verdicts", &changed),
        listing("Slow-downs", &slower),
        listing("Only in the old run", &removed),
        listing("Only in the new run", &added),
        format!(
            "{} in both runs: {}, {}\n",
            counted(new.len() - added.len(), "job"),
            counted(changed.len(), "changed verdict"),
            counted(slower.len(), "slow-down"),
        ),
    ];
    let is_same = changed.is_empty() && slower.is_empty();
    (
        text.concat(),
        if is_same {
            Status::Success
        } else {
            Status::Contradicted
        },
    )
}

impl Slowdown {
    fn is_exceeded(self, before: f64, after: f64) -> bool {
        after >= before * self.factor && after - before >= self.noise
    }
}

fn line(row: &Row, change: String) -> Vec<String> {
    vec![
        row.key.file.clone(),
        row.key.triple.clone(),
        row.key.variant(),
        change,
    ]
}

fn listing(title: &str, lines: &[Vec<String>]) -> String {
    match lines {
        [] => String::new(),
        _ => format!("{title}\n  {}\n\n", aligned(lines).join("\n  ")),
    }
}
