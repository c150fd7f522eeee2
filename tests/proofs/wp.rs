//! What `qhl wp` prints.

use rstest::rstest;

use crate::{DETERMINISTIC, Folder, PROBABILISTIC};

fn wp(source: &str, flags: &[&str]) -> String {
    let folder = Folder::with(&[("t.qhl", source)]);
    let run = folder.qhl(&[&["wp", "--json", "t.qhl"], flags].concat());
    let report = run.exits(0).json();
    report["triples"][0]["wp"].as_str().unwrap().to_owned()
}

#[rstest]
#[case::skip("x > 0", "", "x > 0")]
#[case::gates("a is |0>", "H a; S a;", "[H a; S a] a is |0>")]
#[case::sample(
    "x > 0",
    "x := sample {1/3: 1, 2/3: 2};",
    "[x := 1] x > 0 && [x := 2] x > 0"
)]
#[case::claims_in_a_loop(
    "x == 0",
    "while x > 0 invariant x >= 0 { assert x > 0; x := 0; }",
    "[while x > 0 { x := 0; }] x == 0"
)]
#[case::weights(
    "Pr(x == 1) > 0",
    "x := sample {1/3: 1, 2/3: 2};",
    "1/3 * Pr([x := 1] x == 1) + 2/3 * Pr([x := 2] x == 1) > 0"
)]
#[case::measurement(
    "Pr(x == 1) > 0",
    "x := measure a;",
    "Obs(a is |0> when [project a to 0] [x := 0] x == 1) + \
     Obs(a is |1> when [project a to 1] [x := 1] x == 1) > 0"
)]
#[case::no_projector(
    "Obs(a is |+>) > 0",
    "x := measure a;",
    "after { x := measure a } (Obs(a is |+>)) > 0"
)]
fn each_command_has_its_rule(#[case] ensures: &str, #[case] body: &str, #[case] expected: &str) {
    let source = format!("qubit a; int x; triple t ensures {ensures} {{ {body} }}");
    assert_eq!(wp(&source, &[]), expected);
}

#[test]
fn a_term_and_latex_can_be_asked_for() {
    let source = "int x; triple t { x := x + 1; }";
    let flags = ["--term", "Pr(x >= 1)", "--latex"];
    assert_eq!(wp(source, &flags[..2]), "Pr([x := x + 1] x >= 1)");
    assert_eq!(
        wp(source, &flags),
        r"\mathbb{P}([x \leftarrow x + 1]\,x \geq 1)"
    );
}

#[rstest]
#[case::deterministic(DETERMINISTIC, "requires b is |1>")]
#[case::probabilistic(PROBABILISTIC, "")]
fn the_result_reads_back_and_follows_from_requires(#[case] source: &str, #[case] requires: &str) {
    let (declarations, _) = source.split_once('\n').unwrap();
    let text = wp(source, &[]);
    let (lets, formula) = text.rsplit_once('\n').unwrap_or(("", &text));
    let implied = format!("{declarations}\n{lets}\ntriple t {requires} ensures {formula} {{}}");
    let folder = Folder::with(&[("t.qhl", &implied)]);
    folder.qhl(&["verify", "t.qhl"]).exits(0);
}

#[test]
fn a_built_in_that_the_file_hides_is_named() {
    let source = "qubit a; gate H u { X u; } triple t ensures a is |0> { h a; }";
    let folder = Folder::with(&[("t.qhl", source)]);
    folder
        .qhl(&["wp", "t.qhl"])
        .says("`H` may mean the built-in");
}
