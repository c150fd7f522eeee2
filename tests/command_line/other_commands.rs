//! `qhl run`, `value`, `equiv`, `completions` and `manual`.

use rstest::rstest;
use serde_json::{Value, json};

use crate::BELL;
use crate::common::Folder;

const COIN: &str = "qubit a, b; int m, x;
triple coin(t: angle) requires x == 5 && b is |1> { RY(t) a; m := measure a; x := x + m; }";

#[rstest]
#[case(&[], &[(1.0, 5)])]
#[case(&["--set", "t=pi/3"], &[(0.75, 5), (0.25, 6)])]
#[case(&["--set", "t=pi/3", "--float"], &[(0.75, 5), (0.25, 6)])]
#[case(&["--set", "a=10^400*|1> + |0>", "--float"], &[(1.0, 6)])]
#[case(&["--set", "a=|1>", "--set", "x=-2"], &[(1.0, -1)])]
#[case(&["--set", "(b, a) = 3*|00> + 4*|11>"], &[(0.36, 5), (0.64, 6)])]
fn run_gives_the_final_distribution(#[case] flags: &[&str], #[case] wanted: &[(f64, i64)]) {
    let folder = Folder::with(&[("t.qhl", COIN)]);
    let report = folder
        .qhl(&[&["run", "--json", "t.qhl"], flags].concat())
        .exits(0)
        .json();
    let states = report["triples"][0]["states"].as_array().unwrap();
    assert_eq!(states.len(), wanted.len());
    for (state, (weight, x)) in states.iter().zip(wanted) {
        assert!(
            (state["weight"].as_f64().unwrap() - weight).abs() < 1e-12,
            "{state}"
        );
        assert_eq!(state["variables"]["x"], json!(x));
    }
}

#[rstest]
#[case(&["x=1/2"], 2, "not a constant integer")]
#[case(&["t=im"], 2, "not real")]
#[case(&["a=|00>"], 2, "error")]
#[case(&["nobody=1"], 2, "nobody")]
#[case(&["a=|0>", "--set", "(a, b)=|00>"], 2, "set twice")]
#[case(&["x=4"], 0, "does not meet `requires`")]
fn run_checks_its_start(#[case] flags: &[&str], #[case] status: i32, #[case] message: &str) {
    let folder = Folder::with(&[("t.qhl", COIN)]);
    folder
        .qhl(&[&["run", "t.qhl", "--set"], flags].concat())
        .exits(status)
        .says(message);
}

#[test]
fn run_needs_no_claim_and_follows_loops() {
    let looping = "qubit a; int m; triple t { H a; m := measure a; while m == 1 { skip; } }";
    let folder = Folder::with(&[("bell.qasm", BELL), ("loop.qhl", looping)]);
    folder
        .qhl(&["run", "bell.qasm"])
        .exits(0)
        .says("q is (|00> + |11>)/sqrt(2)");
    folder
        .qhl(&["run", "loop.qhl"])
        .exits(0)
        .says("never ends  with probability 1/2");
}

#[rstest]
#[case("a is |0>", "Pr(m == 0)", [json!("(2 + sqrt(2))/4"), json!("(2 + sqrt(2))/4"), json!("(2 + sqrt(2))/4")])]
#[case("true", "Pr(m == 0)", [json!(null), json!("0"), json!("1")])]
#[case("Pr(x == 0) >= 1/3", "Pr(x != 0)", [json!(null), json!("0"), json!("2/3")])]
fn value_is_exact_or_has_extremes(
    #[case] requires: &str,
    #[case] term: &str,
    #[case] wanted: [Value; 3],
) {
    let text = format!(
        "qubit a; int m, x; triple t requires {requires} {{ H a; T a; H a; m := measure a; }}"
    );
    let run = Folder::with(&[("t.qhl", &text)]).qhl(&["value", "--json", "t.qhl", term]);
    let found = &run.exits(0).json()["triples"][0];
    assert_eq!(
        ["value", "least", "greatest"].map(|key| found[key]["exact"].clone()),
        wanted
    );
}

#[rstest]
#[case(&["Pr(q[1] is |1>)", "--requires", "q is |+1>"], 0, "value       1")]
#[case(&["Obs(q is |11>)"], 0, "1/2 = 0.5")]
#[case(&["Pr(true)", "--requires", "false"], 3, "no input meets")]
#[case(&["Pr(r is |0>)"], 2, "<term>:1:4")]
fn value_asks_about_a_circuit(
    #[case] question: &[&str],
    #[case] status: i32,
    #[case] answer: &str,
) {
    let folder = Folder::with(&[("bell.qasm", BELL)]);
    folder
        .qhl(&[&["value", "bell.qasm"], question].concat())
        .exits(status)
        .says(answer);
}

#[rstest]
#[case("h q[1]; cz q[0], q[1]; h q[1];", &[], 0)]
#[case("cz q[0], q[1];", &[], 1)]
#[case("cz q[0], q[1];", &["--expect=refuted"], 0)]
#[case("creg c[1]; measure q[0] -> c[0];", &[], 2)]
fn equiv_compares_circuits(#[case] replacement: &str, #[case] flags: &[&str], #[case] status: i32) {
    let other = BELL.replace("cx q[0], q[1];", replacement);
    let folder = Folder::with(&[("a.qasm", BELL), ("b.qasm", &other)]);
    folder
        .qhl(&[&["equiv", "a.qasm", "b.qasm"], flags].concat())
        .exits(status);
}

#[rstest]
#[case(&["completions", "bash"], "--emit-smt")]
#[case(&["completions", "zsh"], "#compdef qhl")]
#[case(&["manual"], ".SH \"QHL BENCH COMPARE\"")]
fn the_command_describes_itself(#[case] arguments: &[&str], #[case] text: &str) {
    Folder::with(&[]).qhl(arguments).exits(0).says(text);
}
