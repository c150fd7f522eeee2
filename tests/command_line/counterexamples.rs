//! Counterexamples as scripts and as people read them.

use rstest::rstest;
use serde_json::{Value, json};

use crate::common::{Folder, Run};

fn refute(text: &str, flags: &[&str]) -> Run {
    Folder::with(&[("t.qhl", text)])
        .qhl(&[&["verify", "t.qhl"], flags].concat())
        .exits(1)
}

fn counterexample(text: &str) -> Value {
    refute(text, &["--json"]).json()["triples"][0]["counterexample"].take()
}

#[test]
fn amplitudes_are_normalised_and_in_declaration_order() {
    let found = counterexample(
        "qubit a, b; triple t requires (b, a) is 3*|00> + 4*im*|10> ensures false { skip; }",
    );
    let amplitudes = found["states"][0]["amplitudes"].as_object().unwrap();
    assert_eq!(amplitudes.keys().collect::<Vec<_>>(), ["00", "01"]);
    let [[a, b], [c, d]] =
        ["00", "01"].map(|key| [0, 1].map(|part| amplitudes[key][part].as_f64().unwrap()));
    let errors = [a.hypot(b) - 0.6, c.hypot(d) - 0.8, a * d - b * c - 0.48];
    assert!(
        errors.iter().all(|error| error.abs() < 1e-12),
        "{amplitudes:?}"
    );
    assert_eq!(found["states"][0]["weight"], json!(1.0));
}

#[test]
fn integers_keep_all_their_digits() {
    let text = "int x; triple t(k: int) requires x == 10^40 + 1 && k == -x ensures x < 0 { skip; }";
    let (found, digits) = (counterexample(text), format!("1{}1", "0".repeat(39)));
    assert_eq!(found["states"][0]["variables"]["x"].to_string(), digits);
    assert_eq!(found["parameters"]["k"].to_string(), format!("-{digits}"));
}

#[test]
fn a_vector_too_long_for_floats_is_still_normalised() {
    let found = counterexample(
        "qubit a; triple t requires a is 10^400 * (3*|0> + 4*|1>) ensures false { skip; }",
    );
    let second = &found["states"][0]["amplitudes"]["1"];
    assert!(
        (second[0]
            .as_f64()
            .unwrap()
            .hypot(second[1].as_f64().unwrap())
            - 0.8)
            .abs()
            < 1e-12
    );
}

#[rstest]
#[case("q is |+>^14", "amplitudes")]
#[case("q is |+>^14 + |->^14", "diagram")]
fn a_state_with_many_amplitudes_is_compact_and_replays(#[case] start: &str, #[case] form: &str) {
    let text = format!("qubit q[14]; triple t requires {start} ensures q is |0>^14 {{ skip; }}");
    let folder = Folder::with(&[("t.qhl", &text)]);
    let run = folder.qhl(&["verify", "--json", "t.qhl"]).exits(1);
    let found = &run.json()["triples"][0]["counterexample"];
    assert!(found["states"][0].get("amplitudes").is_none() && run.out.len() < 100_000);
    assert!(
        found["exact"]["states"][0]["factors"][0]
            .get(form)
            .is_some()
    );
    folder.write("report.json", &run.out);
    folder
        .qhl(&["replay", "report.json"])
        .exits(1)
        .says("still fails");
}

#[test]
fn the_story_has_the_path_the_end_and_the_failing_conjunct() {
    let text = "qubit a, b; int m;
triple t requires (a, b) is |00> && m == 0 ensures m >= 0 && b is |0> {
  H a; CX a, b;
  m := measure a;
}";
    refute(text, &[])
        .says("(a, b) is |00>")
        .says("line 4  m := measure a  m = 1  probability 1/2 = 0.5")
        .says(" b is |1>")
        .says("t.qhl:2:62")
        .says(" ^^^^^^^^ this is false at the end");
}

#[test]
fn a_thousand_qubits_and_measurements_fit_on_a_screen() {
    let text = "qubit q[1000]; int m[1000];
triple t requires q is |0>^1000 && (forall i in 0..1000 :: m[i] == 0) ensures q[500] is |0> {
  X q[500];
  for i in 0..1000 { m[i] := measure q[i]; }
}";
    let run = refute(text, &[])
        .says("q is |0>^1000")
        .says("q[500] is |1>")
        .says("499 more times");
    assert!(
        run.out.lines().count() < 25 && run.out.lines().all(|line| line.len() < 130),
        "{}",
        run.out
    );
}

#[test]
fn a_mixture_shows_its_terms_before_and_after() {
    let text = "qubit a; int m;
triple t requires a is |0> && m == 0 ensures Pr(m == 0) == 1/2 { H a; T a; H a; m := measure a; }";
    refute(text, &[]).says("Pr(m == 0)  before: 1  after: (2 + sqrt(2))/4 ≈ 0.8535533906");
}
