//! The files under `tests/cases` and `examples` get the verdicts that they expect.
//!
//! A file whose first line is `// error on line N` must be refused there. An OpenQASM file without
//! a clause comment is only there to be imported.

pub mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Folder, files_below};
use rstest::rstest;

#[rstest]
fn every_file_gets_what_it_expects(
    #[files("tests/cases/*")]
    #[files("examples")]
    #[dirs]
    folder: PathBuf,
) {
    let files = files_below(&folder, &["qhl", "qasm"]);
    assert!(!files.is_empty());
    let mut claims = Vec::new();
    for file in &files {
        let text = String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
        match error_line(&text) {
            Some(line) => assert_refused_at(file, line),
            None if file.extension().unwrap() == "qasm" && !text.contains("// @") => {}
            None => claims.push(file.to_str().unwrap()),
        }
    }
    if !claims.is_empty() {
        assert_expected_verdicts(&claims);
    }
}

fn error_line(text: &str) -> Option<u64> {
    let rest = text.strip_prefix("// error on line ")?;
    rest.split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

fn assert_refused_at(file: &Path, line: u64) {
    let run = Folder::with(&[])
        .qhl(&["verify", "--json", file.to_str().unwrap()])
        .exits(2);
    assert_eq!(run.json()["errors"][0]["line"], line, "{}", run.err);
}

/// Each counterexample must also fail when it is read back from the JSON.
fn assert_expected_verdicts(files: &[&str]) {
    let folder = Folder::with(&[]);
    let run = folder.qhl(&[&["verify", "--json", "--timeout=600"], files].concat());
    let report = run.json();
    let triples = report["triples"].as_array().unwrap();
    let wrong = triples
        .iter()
        .filter(|triple| triple["verdict"] != triple["expected"]);
    let wrong: Vec<String> = wrong
        .map(|t| {
            format!(
                "{} {}: {} {}",
                t["file"], t["name"], t["verdict"], t["reason"]
            )
        })
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    folder.write("report.json", &run.exits(0).out);

    let refuted = triples
        .iter()
        .filter(|triple| triple["verdict"] == "refuted")
        .count();
    if refuted > 0 {
        let replayed = folder
            .qhl(&["replay", "--json", "--timeout=600", "report.json"])
            .exits(1)
            .json();
        let replayed = replayed["triples"].as_array().unwrap();
        assert_eq!(replayed.len(), refuted);
        replayed
            .iter()
            .for_each(|triple| assert_eq!(triple["still_fails"], true, "{triple}"));
    }
}
