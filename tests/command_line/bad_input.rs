//! Unusable input gets exit status 2 and a message, and nothing passes silently.

use rstest::rstest;

use crate::common::Folder;
use crate::{BELL, FALSE, TRUE};

#[rstest]
#[case(&["verify", "missing.qhl"], "cannot read missing.qhl")]
#[case(&["verify", "empty"], "no .qhl file below empty")]
#[case(&["verify", "library.qhl"], "no triple")]
#[case(&["verify", "t.qhl", "--triple", "flip"], "did you mean `flips`")]
#[case(&["verify", "t.qhl", "--triple", "flips", "--triple", "other"], "`other`")]
#[case(&["verify", "t.qhl", "-D", "size=3"], "size")]
#[case(&["verify", "t.qhl", "-D", "n"], "as in n=100")]
#[case(&["verify", "t.qhl", "--ensures", "false"], "are for OpenQASM files")]
#[case(&["verify", "t.qhl", "--timeout", "0"], "positive number of seconds")]
#[case(&["verify", "t.qhl", "--timeout", "nan"], "positive number of seconds")]
#[case(&["verify", "t.qhl", "--memory", "2X"], "such as 512M")]
#[case(&["verify", "t.qhl", "--round-angles=-1"], "positive number")]
#[case(&["verify", "t.qhl", "--emit-smt", "t.qhl/smt", "--plain"], "cannot write")]
#[case(&["verify", "t.qhl", "--html", "t.qhl/page.html"], "cannot write")]
#[case(&["verify", "--html", "library.qhl", "t.qhl"], "would overwrite")]
#[case(&["equiv", "bell.qasm", "missing.qasm"], "cannot read missing.qasm")]
#[case(&["replay", "t.qhl"], "is not what qhl writes")]
#[case(&["bench", "missing.toml"], "cannot read missing.toml")]
#[case(&["bench", "t.qhl", "--shard", "3/2"], "from 1 to n")]
#[case(&["bench", "t.qhl", "--out", "empty/notes.txt"], "is not what qhl writes")]
fn is_refused(#[case] arguments: &[&str], #[case] message: &str) {
    let files = [
        ("t.qhl", TRUE),
        ("library.qhl", "qubit a;"),
        ("empty/notes.txt", "keep"),
        ("bell.qasm", BELL),
    ];
    let folder = Folder::with(&files);
    folder.qhl(arguments).exits(2).says(message);
    files
        .iter()
        .for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[test]
fn a_bad_file_does_not_cost_the_others_their_verdicts() {
    let bad = "qubit alice;\n/* é⟩ */\ttriple t { H alise; }";
    let folder = Folder::with(&[("a.qhl", TRUE), ("b.qhl", bad), ("c.qhl", FALSE)]);
    let run = folder
        .qhl(&["verify", "--json", "a.qhl", "b.qhl", "c.qhl"])
        .exits(2);
    assert_eq!(run.verdicts(), ["flips: verified", "stays: refuted"]);
    let error = &run.json()["errors"][0];
    assert_eq!(
        (&error["file"], &error["line"], &error["column"]),
        (&"b.qhl".into(), &2.into(), &23.into())
    );
    run.says("b.qhl:2:23")
        .says("^^^^^")
        .says("did you mean `alice`");
}

#[test]
fn a_library_among_other_files_is_only_a_warning() {
    let folder = Folder::with(&[("library.qhl", "qubit a;"), ("t.qhl", TRUE)]);
    folder
        .qhl(&["verify", "."])
        .exits(0)
        .says("library.qhl has no triple");
}

#[test]
fn an_error_in_a_very_long_line_is_short_and_has_its_column() {
    let text = format!("{}?{}", " ".repeat(100_000), " x".repeat(100_000));
    let run = Folder::with(&[("t.qhl", &text)])
        .qhl(&["verify", "t.qhl"])
        .exits(2);
    assert!(run.err.len() < 1000, "{}", run.err.len());
    run.says("t.qhl:1:100001");
}
