//! Seeded damage to saved files never crashes their readers.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::common::Folder;
use crate::{bench, replay};

const FRAGMENTS: &[&str] = &[
    "",
    "0",
    "-1",
    "1e999",
    "99999999999999999999",
    "null",
    "true",
    "[]",
    "{}",
    "\"\"",
    "\"a\"",
    "\"0\"",
    "\"1/0\"",
    "\"im\"",
    "\"angle0\"",
    "\"9^9^9^9\"",
    "\"-1\"",
    "\"01x\"",
    "\n",
    "\"",
    "é",
    "\0",
];

/// Replaces tokens of a file at random. A run checks for itself that it did not crash.
fn survives(folder: &Folder, name: &str, original: &str, command: &[&str]) {
    let is_word = |c: char| c.is_alphanumeric() || "\"._-/".contains(c);
    let characters: Vec<char> = original.chars().collect();
    let tokens: Vec<String> = characters
        .chunk_by(|&a, &b| is_word(a) && is_word(b))
        .map(String::from_iter)
        .collect();
    let words: Vec<usize> = (0..tokens.len())
        .filter(|&at| tokens[at].starts_with(is_word))
        .collect();
    let edits = prop::collection::vec((any::<Index>(), prop::sample::select(FRAGMENTS)), 1..3);
    let config = ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let outcome = TestRunner::new(config).run(&edits, |edits| {
        let mut damaged = tokens.clone();
        edits
            .iter()
            .for_each(|(place, text)| damaged[*place.get(&words)] = (*text).into());
        folder.write(name, damaged.concat());
        prop_assert!(folder.qhl(command).status <= 3);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_report() {
    let folder = replay::saved();
    let report: serde_json::Value = serde_json::from_str(&folder.read("report.json")).unwrap();
    let exact = &report["triples"][0]["counterexample"]["exact"];
    let needed = serde_json::json!({"format": 1, "reading": {"definitions": [["n", "7"]]},
        "triples": [{"file": "t.qhl", "name": "t", "counterexample": {"exact": exact}}]});
    survives(
        &folder,
        "report.json",
        &needed.to_string(),
        &["replay", "report.json"],
    );
}

#[test]
fn rows() {
    let folder = bench::suite();
    folder
        .qhl(&["bench", "suite.toml", "--shard=1/3", "-o", "rows.jsonl"])
        .exits(0);
    let command = [
        "bench",
        "report",
        "rows.jsonl",
        "--csv",
        "rows.csv",
        "--plot",
        "plots",
    ];
    survives(&folder, "rows.jsonl", &folder.read("rows.jsonl"), &command);
}

#[test]
fn a_suite() {
    survives(
        &bench::suite(),
        "suite.toml",
        bench::SUITE,
        &["bench", "suite.toml", "--shard=1/9"],
    );
}
