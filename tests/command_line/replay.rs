//! `qhl replay`.

use rstest::rstest;

use crate::BELL;
use crate::common::Folder;

pub const SOURCE: &str = "const n = 1; qubit a, b; int x;
triple t(psi: state(1)) requires a is psi && b is |1> && x == n ensures a is psi || x != 7 { Z a; }";

pub fn saved() -> Folder {
    let folder = Folder::with(&[("t.qhl", SOURCE)]);
    folder.write(
        "report.json",
        folder
            .qhl(&["verify", "--json", "-Dn=7", "t.qhl"])
            .exits(1)
            .out,
    );
    folder
}

#[rstest]
#[case::unchanged("", "", 1, "still fails")]
#[case::reordered_and_extended("qubit a, b; int x;", "qubit c, b, a; int y, x;", 1, "still fails")]
#[case::mended("{ Z a; }", "{ Z a; Z a; }", 0, "no longer fails")]
#[case::excluded("b is |1>", "b is |0>", 0, "no longer fails")]
#[case::renamed_triple("triple t", "triple u", 2, "no triple is named `t`")]
#[case::renamed_qubit(" b", " c", 2, "qubit `b`")]
#[case::new_parameter("(psi:", "(k: int, psi:", 2, "parameter `k`")]
fn follows_the_source_as_it_is_now(
    #[case] old: &str,
    #[case] new: &str,
    #[case] status: i32,
    #[case] message: &str,
) {
    let folder = saved();
    folder.write("t.qhl", SOURCE.replace(old, new));
    folder
        .qhl(&["replay", "report.json"])
        .exits(status)
        .says(message);
}

#[test]
fn takes_another_source() {
    let folder = saved();
    folder.write("mended.qhl", SOURCE.replace("Z a;", "skip;"));
    let run = folder
        .qhl(&["replay", "--json", "report.json", "mended.qhl"])
        .exits(0);
    assert_eq!(run.json()["triples"][0]["still_fails"], false);
}

#[rstest]
#[case(&["verify", "a.qasm", "--ensures", "q is |00>"])]
#[case(&["equiv", "a.qasm", "b.qasm"])]
fn remembers_the_claim_about_circuits(#[case] command: &[&str]) {
    let folder = Folder::with(&[("a.qasm", BELL), ("b.qasm", &format!("{BELL}z q[1];"))]);
    folder.write(
        "report.json",
        folder.qhl(&[command, &["--json"]].concat()).exits(1).out,
    );
    folder
        .qhl(&["replay", "report.json"])
        .exits(1)
        .says("still fails");
}

#[rstest]
#[case(r#"{"format": 2, "triples": 0}"#, "has format 2")]
#[case(r#"{"format": 1, "triples": []}"#, "has no counterexample")]
fn refuses_a_report_that_it_cannot_use(#[case] report: &str, #[case] message: &str) {
    Folder::with(&[("r.json", report)])
        .qhl(&["replay", "r.json"])
        .exits(2)
        .says(message);
}

#[test]
fn a_long_loop_is_folded() {
    let source = "qubit a; int n, m;
triple t requires n == 0 ensures n < 500 { while n < 500 { m := measure a; n := n + 1; } }";
    let report = r#"{"format": 1, "triples": [{"file": "t.qhl", "name": "t", "counterexample": {"exact":
        {"parameters": {}, "states": [{"weight": "1", "variables": {}, "factors": []}], "path": []}}}]}"#;
    let folder = Folder::with(&[("t.qhl", source), ("r.json", report)]);
    let run = folder.qhl(&["replay", "r.json"]).exits(1);
    assert!(run.out.lines().count() < 20, "{}", run.out);
    run.says("while n < 500   round 1\n")
        .says("these 2 steps 499 more times, up to round 500")
        .says("after 500 rounds");
}

#[test]
fn a_mixture_does_not_fit_a_deterministic_triple() {
    let source = |claim| format!("int x; triple t ensures {claim} {{}}");
    let folder = Folder::with(&[("t.qhl", &source("Pr(x == 0) == 0 || Pr(x == 0) == 1"))]);
    folder.write(
        "report.json",
        folder.qhl(&["verify", "--json", "t.qhl"]).exits(1).out,
    );
    folder.write("t.qhl", source("x == 0"));
    folder
        .qhl(&["replay", "report.json"])
        .exits(2)
        .says("it is a mixture");
}
