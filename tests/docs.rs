//! Every example in the README and the manual does what the page says.
//!
//! A page runs in a temporary folder that links to the repository's own files.
//! - A `qhl` or `qasm` block is a file whose triples get their expected verdicts. A second word
//!   after the fence names it, for the blocks below.
//! - In a `console` block, `$ ` starts a shell command, and the lines below are its output.
//!   `...` alone on a line stands for any lines, and `[..]` for any part of one.

pub mod common;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use common::{Folder, QHL, Run, project};
use rstest::rstest;

struct Block<'a> {
    info: Vec<&'a str>,
    line: usize,
    lines: Vec<&'a str>,
}

#[rstest]
fn the_examples_run_and_the_links_lead_somewhere(
    #[files("README.md")]
    #[files("docs/**/*.md")]
    #[files("encodings/**/*.md")]
    #[files("benchmarks/**/*.md")]
    page: PathBuf,
) {
    let text = fs::read_to_string(&page).unwrap();
    let folder = Folder::with(&[]);
    for name in [
        "examples",
        "tests",
        "benchmarks",
        "encodings",
        "docs",
        "scripts",
    ] {
        std::os::unix::fs::symlink(project(name), folder.path(name)).unwrap();
    }
    let (blocks, prose) = split(&text);
    for block in blocks {
        println!("{}:{}", page.display(), block.line);
        match block.info.first() {
            Some(&language @ ("qhl" | "qasm")) => verify(&block, language, &folder),
            Some(&"console") => converse(&block.lines, &folder),
            _ => {}
        }
    }
    prose
        .iter()
        .for_each(|line| check_links(line, page.parent().unwrap()));
}

/// The fenced blocks, and the other lines.
fn split(text: &str) -> (Vec<Block<'_>>, Vec<&str>) {
    let (mut blocks, mut prose) = (Vec::new(), Vec::new());
    let mut lines = text.lines().zip(1..);
    while let Some((text, line)) = lines.next() {
        let Some((indent, info)) = text
            .split_once("```")
            .filter(|(before, _)| before.trim().is_empty())
        else {
            prose.push(text);
            continue;
        };
        let inside = lines
            .by_ref()
            .map(|(text, _)| text.strip_prefix(indent).unwrap_or(text));
        let lines = inside.take_while(|text| !text.starts_with("```")).collect();
        blocks.push(Block {
            info: info.split_whitespace().collect(),
            line,
            lines,
        });
    }
    (blocks, prose)
}

fn verify(block: &Block, language: &str, folder: &Folder) {
    let name = block
        .info
        .get(1)
        .map_or(format!("line{}.{language}", block.line), |&name| {
            name.into()
        });
    let text = block.lines.join("\n") + "\n";
    folder.write(&name, &text);
    let mut arguments = vec!["verify", "--json", "--timeout=600", &name];
    if language == "qasm" && !text.contains("// @") {
        arguments.push("--ensures=true");
    }
    let run = folder.qhl(&arguments);
    if run.json()["errors"][0]["message"] != "there is no triple to work on" {
        run.exits(0);
    }
}

fn converse(lines: &[&str], folder: &Folder) {
    let mut status = 0;
    for exchange in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let length = 1 + exchange
            .iter()
            .take_while(|line| line.ends_with('\\'))
            .count();
        let command = exchange[..length].join("\n");
        let command = command
            .strip_prefix("$ ")
            .expect("a console block starts with a command");
        let run = shell(&format!("exec 2>&1; (exit {status}); {command}"), folder);
        let (wanted, printed) = (exchange[length..].join("\n"), &run.out);
        let [wanted, got] = [&wanted, printed].map(|text| {
            text.trim_end()
                .lines()
                .map(str::trim_end)
                .collect::<Vec<_>>()
        });
        assert!(lines_match(&wanted, &got), "$ {command}\n{printed}");
        status = run.status;
    }
}

fn shell(script: &str, folder: &Folder) -> Run {
    let binaries = Path::new(QHL).parent().unwrap().display();
    let solver = Path::new(env!("QHL_Z3_PROGRAM"))
        .parent()
        .unwrap()
        .display();
    let path = format!("{binaries}:{solver}:{}", env::var("PATH").unwrap());
    let mut shell = Command::new("bash");
    shell
        .args(["-c", script])
        .env("PATH", path)
        .current_dir(folder.path(""));
    shell.output().unwrap().into()
}

fn lines_match(wanted: &[&str], got: &[&str]) -> bool {
    match wanted.split_first() {
        None => got.is_empty(),
        Some((gap, rest)) if gap.trim() == "..." => {
            (0..=got.len()).any(|at| lines_match(rest, &got[at..]))
        }
        Some((line, rest)) => {
            !got.is_empty() && line_matches(line, got[0]) && lines_match(rest, &got[1..])
        }
    }
}

fn line_matches(wanted: &str, got: &str) -> bool {
    let Some((start, rest)) = wanted.split_once("[..]") else {
        return wanted == got;
    };
    let Some(got) = got.strip_prefix(start) else {
        return false;
    };
    (0..=got.len())
        .filter_map(|at| got.get(at..))
        .any(|tail| line_matches(rest, tail))
}

fn check_links(line: &str, base: &Path) {
    let outside_code = line.split('`').step_by(2);
    for link in outside_code.flat_map(|text| text.split("](").skip(1)) {
        let target = link.split([')', '#']).next().unwrap();
        assert!(
            target.contains("://") || base.join(target).exists(),
            "{target} in {line}"
        );
    }
}

#[rstest]
#[case("a\n...\nd", "a\nb\nc\nd", true)]
#[case("a\n...", "a", true)]
#[case("a [..] ms)", "a 3.1 ms)", true)]
#[case("a [..] ms)", "a 3.1 s)", false)]
#[case("a", "a\nb", false)]
#[case("a\nb", "a", false)]
#[case("...\nc", "c\nb", false)]
fn wildcards_match_only_what_they_should(
    #[case] wanted: &str,
    #[case] got: &str,
    #[case] matches: bool,
) {
    let [wanted, got] = [wanted, got].map(|text| text.lines().collect::<Vec<_>>());
    assert_eq!(lines_match(&wanted, &got), matches);
}
