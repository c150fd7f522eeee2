//! The files in `encodings/` are what `--emit-smt` writes today, and a stand-alone Z3 solves them.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use rstest::rstest;

/// The scripts in a folder, by file name.
fn scripts(folder: &Path) -> BTreeMap<String, String> {
    let script = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        (
            entry.file_name().into_string().unwrap(),
            fs::read_to_string(entry.path()).unwrap(),
        )
    };
    fs::read_dir(folder).unwrap().map(script).collect()
}

#[rstest]
#[case::deutsch("deutsch", &["--plain", "examples/deutsch.qhl", "--triple", "deutsch"])]
#[case::teleport("teleport", &["--plain", "examples/teleport.qhl"])]
#[case::teleport_broken("teleport_broken", &["--plain", "examples/teleport_broken.qhl"])]
#[case::deutsch_evaluated("deutsch_evaluated", &["examples/deutsch.qhl", "--triple", "deutsch"])]
#[case::tsirelson("tsirelson", &["examples/chsh.qhl", "--triple", "no_state_is_better"])]
fn a_stored_encoding_is_current_and_solved_as_it_says(
    #[case] name: &str,
    #[case] arguments: &[&str],
) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (stored, scratch) = (
        root.join("encodings").join(name),
        tempfile::tempdir().unwrap(),
    );
    let mut verify = Command::new(env!("CARGO_BIN_EXE_qhl"));
    verify
        .current_dir(root)
        .arg("verify")
        .args(arguments)
        .arg("--emit-smt")
        .arg(scratch.path());
    assert!(verify.output().unwrap().status.success());
    let mut written = scripts(scratch.path());
    // The later queries only make a counterexample smaller, and follow Z3's choice of model.
    let (file, text) = written.pop_first().expect("every verdict rests on a query");
    if std::env::var_os("QHL_UPDATE").is_some() {
        fs::write(stored.with_extension("smt2"), &text).unwrap();
    }
    let stored = stored.with_extension("smt2");
    assert!(
        fs::read_to_string(&stored).unwrap() == text,
        "{file} has changed; run the tests with QHL_UPDATE=1"
    );
    let answer = Command::new(env!("QHL_Z3_PROGRAM"))
        .arg(&stored)
        .output()
        .unwrap()
        .stdout;
    assert!(text.contains(&format!(
        "\n; answer: {}",
        String::from_utf8(answer).unwrap()
    )));
    assert_eq!(text.contains("; answer: sat"), name.ends_with("broken"));
}
