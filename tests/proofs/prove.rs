//! What `qhl prove` writes is accepted, short, and fit to be read.

use std::process::Command;

use rstest::rstest;
use serde_json::Value;

use crate::common::{Folder, files_below, project};
use crate::{DETERMINISTIC, PROBABILISTIC, check, proved};

#[rstest]
#[case::examples("examples")]
#[case::deterministic("tests/cases/deterministic")]
#[case::language("tests/cases/language")]
#[case::openqasm("tests/cases/openqasm")]
fn every_verified_triple_has_an_accepted_derivation(#[case] path: &str) {
    let files = files_below(&project(path), &["qhl", "qasm"]);
    let has_claim = |file: &&str| {
        file.ends_with("qhl") || std::fs::read_to_string(file).unwrap().contains("// @")
    };
    let files = files.iter().map(|file| file.to_str().unwrap());
    let mut arguments = vec!["prove", "--json", "--timeout=600"];
    arguments.extend(files.filter(has_claim));
    let folder = Folder::with(&[]);
    let report = folder.qhl(&arguments).exits(0).json();
    for entry in report["triples"].as_array().unwrap() {
        let is_verified = entry["verdict"] == "verified";
        assert_eq!(entry["derivation"].is_object(), is_verified, "{entry}");
    }
    check(&folder, &report).exits(0);
}

/// What the side conditions rest on, beyond their form.
#[rstest]
#[case::given("requires x == 0 ensures x == 9 { while x < 9 invariant x <= 9 { x := x + 1; } }", &["skip"])]
#[case::found("requires x == 0 ensures x == 9 { while x < 9 { x := x + 1; } }", &["skip"])]
#[case::its_own(
    "(u: angle) requires a is |0> && x == 0 ensures a is |0>
     { while x < 4 invariant x <= 4 { RY(u) a; x := x + 1; assert x > 0; } RY(-4 * u) a; }",
    &["loop", "unfolding"]
)]
#[case::probabilistic(
    "requires x == 0 ensures Pr(x == 1) == 1 { while x == 0 invariant x < 2 { x := sample {1/2: 0, 1/2: 1}; } }",
    &["loop"]
)]
fn a_loop_gets_an_invariant(#[case] triple: &str, #[case] expected: &[&str]) {
    let (folder, report) = proved(&format!("qubit a; int x; triple t {triple}"));
    let names_the_engine = check(&folder, &report).exits(0).out.contains("loop engine");
    assert_eq!(names_the_engine, expected.contains(&"loop"));
    let checked = folder.qhl(&["check", "--json", "proof.json"]).json();
    let sides = checked["triples"][0]["side_conditions"].as_array().unwrap();
    let grounds = sides.iter().filter_map(|side| side["ground"].as_str());
    let mut grounds: Vec<&str> = grounds.filter(|ground| *ground != "form").collect();
    grounds.sort_unstable();
    grounds.dedup();
    assert_eq!(grounds, expected);
}

#[test]
fn pieces_that_print_alike_are_told_apart() {
    let (folder, report) = proved(
        "qubit a; int x; triple t requires x == 0 ensures x == 0 {
           for i in 0..3 { assert forall k: int :: k * k >= x; }
         }",
    );
    assert!(report.to_string().contains("/* 2 */"));
    check(&folder, &report).exits(0);
}

#[rstest]
#[case::deterministic("a is |0>")]
#[case::probabilistic("Obs(a is |0>) == 1")]
fn the_output_is_linear_in_the_program(#[case] ensures: &str) {
    let source = format!(
        "const n = 1; qubit a; int x; triple t ensures {ensures} {{
           for i in 0..n {{ H a; x := measure a; if x == 1 {{ X a; }} }}
         }}"
    );
    let folder = Folder::with(&[("t.qhl", &source)]);
    for command in [["prove", "--json"], ["prove", "-v"], ["wp", "--steps"]] {
        let [short, long] = ["-Dn=20", "-Dn=80"].map(|size| {
            let run = folder.qhl(&[command[0], command[1], size, "t.qhl"]);
            run.exits(0).out.len()
        });
        assert!(long < 5 * short, "{command:?}: {short}, then {long}");
    }
}

#[test]
fn a_false_triple_gets_a_counterexample_and_no_derivation() {
    let folder = Folder::with(&[("t.qhl", "qubit a; triple t ensures a is |0> { H a; }")]);
    let report = folder.qhl(&["prove", "--json", "t.qhl"]).exits(1).json();
    assert_eq!(report["triples"][0]["derivation"], Value::Null);
    check(&folder, &report).exits(2).says("has no derivation");
    folder.qhl(&["replay", "proof.json"]).exits(1);
}

#[test]
fn the_time_limit_holds() {
    const EASY: &str = "int x, y, z; triple t ensures x^3 + y^3 + z^3 != x^3 + y^3 + z^3 + 1 {}";
    let hardened = |text: &str| text.replace("!= x^3 + y^3 + z^3 + 1", "!= 33");
    let (folder, report) = proved(EASY);
    folder.write("t.qhl", hardened(EASY));
    folder.write("proof.json", hardened(&report.to_string()));
    folder.qhl(&["prove", "--timeout=0.3", "t.qhl"]).exits(3);
    folder
        .qhl(&["check", "--timeout=0.3", "proof.json"])
        .exits(3);
}

/// The document is compiled too where `pdflatex` is installed.
#[test]
fn names_stay_text_in_latex() {
    const CIRCUIT: &str = "OPENQASM 3.0; include \"stdgates.inc\"; qubit[2] q_1; bit é_θ;
                           x q_1[0]; é_θ = measure q_1[0];\n// @ensures é_θ == 1\n";
    const HOSTILE: &str = "\\input{x}$&#%~^^41}.qasm";
    let folder = Folder::with(&[
        ("d.qhl", &DETERMINISTIC.replace("triple t", "triple _a_b")),
        ("p.qhl", PROBABILISTIC),
        (HOSTILE, CIRCUIT),
    ]);
    let arguments = ["prove", "--latex", "proof.tex", "d.qhl", "p.qhl", HOSTILE];
    folder.qhl(&arguments).exits(0);
    let document = folder.read("proof.tex");
    assert_eq!(document.matches("\\section*").count(), 3);
    assert!(document.contains(r"\mathrm{\text{\_}a\text{\_}b}"));
    assert!(document.is_ascii());
    for special in ["\\input", "&", "%", "~", "^^"] {
        assert!(!document.contains(special), "{special} is in\n{document}");
    }
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-halt-on-error", "-no-shell-escape", "proof.tex"]);
    if let Ok(output) = pdflatex.current_dir(folder.path("")).output() {
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success(), "{log}");
    }
}

#[test]
fn a_triple_without_a_derivation_is_named() {
    let (folder, report) = proved("int x; triple t {}");
    folder.write("t.qhl", "int x; triple t {} triple later ensures false {}");
    check(&folder, &report)
        .exits(0)
        .says("no derivation for `later`");
}
