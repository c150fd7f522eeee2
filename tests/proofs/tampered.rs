//! A derivation that was changed, or whose source was, is rejected.

use rstest::rstest;
use serde_json::{Value, json};

use crate::{DETERMINISTIC, PROBABILISTIC, check, check_all, proved};

const RULES: [&str; 11] = [
    "SKIP", "AS", "PAS", "UNITARY", "MEASURE", "RESET", "ASSERT", "SEQ", "IF", "WHILE", "CONS",
];

/// The first step of each rule in turn gets `false` for a condition, another length, a premise more
/// or less, and the name of the next rule.
#[rstest]
#[case::deterministic(DETERMINISTIC, &RULES)]
#[case::probabilistic(PROBABILISTIC, &RULES[1..])]
fn each_rule_notices_a_change(#[case] source: &str, #[case] rules: &[&str]) {
    let (folder, report) = proved(source);
    let mut original = report["triples"][0]["derivation"].clone();
    let conditions = original["conditions"].as_array_mut().unwrap();
    let absurd = conditions.len();
    conditions.push(json!({"text": "false"}));
    let mut derivations = vec![original.clone()];
    for (rule, next) in rules.iter().zip(rules.iter().cycle().skip(1)) {
        let steps = original["steps"].as_array().unwrap();
        let number = steps.iter().position(|step| step["rule"] == *rule).unwrap();
        let other_premises = match steps[number]["premises"].as_array() {
            Some(premises) => json!(premises[1..]),
            None => json!([0]),
        };
        for (field, value) in [
            ("pre", json!(absurd)),
            ("post", json!(absurd)),
            ("length", json!(99)),
            ("premises", other_premises),
            ("rule", json!(next)),
        ] {
            let mut changed = original.clone();
            changed["steps"][number][field] = value;
            derivations.push(changed);
        }
    }
    let entries = check_all(&folder, &derivations);
    assert_eq!(entries[0]["accepted"], true, "{}", entries[0]);
    for (entry, derivation) in entries.iter().zip(&derivations).skip(1) {
        assert_eq!(entry["accepted"], false, "{derivation}");
    }
}

#[rstest]
#[case::gate("X a;", "Z a;", "(UNITARY)")]
#[case::assignment("n := 0;", "n := 3;", "(AS)")]
#[case::outcome("1/2: 1}", "1/2: 2}", "(PAS)")]
#[case::measured("measure a", "measure b", "(MEASURE)")]
#[case::reset("reset a", "reset b", "(RESET)")]
#[case::assertion("assert a is |0>", "assert a is |1>", "(ASSERT)")]
#[case::branch("if x == 1", "if x == 0", "(IF)")]
#[case::guard("while n < 2", "while n < 1", "(WHILE)")]
#[case::invariant(
    "invariant n <= 2",
    "invariant n <= 1",
    "(WHILE): a side condition is false"
)]
#[case::more("n := 0;", "n := 0; X b;", "another number of commands")]
#[case::requires("requires b is |1>", "", "another `requires`")]
#[case::ensures("n == 2", "n == 3", "another `ensures`")]
#[case::renamed("b", "c", "does not fit the source")]
#[case::other_system("ensures", "ensures Pr(true) == 1 &&", "probabilistic")]
fn a_changed_source_is_noticed(#[case] old: &str, #[case] new: &str, #[case] fault: &str) {
    let (folder, report) = proved(DETERMINISTIC);
    let changed = DETERMINISTIC.replace(old, new).replace("qucit", "qubit");
    folder.write("t.qhl", changed);
    check(&folder, &report)
        .exits(1)
        .says("rejected")
        .says(fault);
}

#[rstest]
#[case::weight("1/2: 0, 1/2: 1", "1/3: 0, 2/3: 1", "(PAS)")]
#[case::in_a_branch("X a;", "Z a;", "(IF)")]
#[case::in_a_loop("y - 1", "y + 1", "(WHILE)")]
#[case::claim("x < 2", "x < 1", "does not fit the source")]
#[case::weight_at_the_start("triple", "@subdistribution triple", "a side condition is false")]
fn a_changed_probabilistic_source_is_noticed(
    #[case] old: &str,
    #[case] new: &str,
    #[case] fault: &str,
) {
    let (folder, report) = proved(PROBABILISTIC);
    folder.write("t.qhl", PROBABILISTIC.replace(old, new));
    check(&folder, &report).exits(1).says(fault);
}

#[test]
fn a_gate_that_keeps_its_name_is_read_again() {
    let source = "qubit a; gate G q = matrix [[0, 1], [1, 0]];
                  triple t requires a is |0> ensures a is |1> { G a; }";
    let (folder, report) = proved(source);
    folder.write(
        "other.qhl",
        source.replace("[0, 1], [1, 0]", "[1, 0], [0, 1]"),
    );
    check(&folder, &report).exits(0);
    let run = folder.qhl(&["check", "proof.json", "other.qhl"]);
    run.exits(1).says("a side condition is false");
}

#[test]
fn a_derivation_of_another_triple_is_rejected() {
    let (folder, mut report) = proved(
        "qubit a; triple t requires a is |0> ensures a is |1> { X a; }
         triple u requires a is |0> ensures a is |1> { Y a; }
         triple v requires a is |1> ensures a is |0> { X a; }",
    );
    let first: Value = report["triples"][0]["derivation"].clone();
    (1..3).for_each(|other| report["triples"][other]["derivation"] = first.clone());
    let run = check(&folder, &report).exits(1).says("accepted  t");
    run.says("rejected  u").says("rejected  v");
}

#[test]
fn the_saved_flags_are_disclosed() {
    let source = "const n = 1; int x; triple t requires x == n ensures x == 2 {}";
    let folder = crate::Folder::with(&[("t.qhl", source)]);
    let proved = folder.qhl(&["prove", "--json", "-D", "n=2", "t.qhl"]);
    let mut report = proved.exits(0).json();
    check(&folder, &report).exits(0).says("saved flags -D n=2");
    report["reading"]["definitions"] = json!([]);
    check(&folder, &report).exits(1);
}

#[rstest]
#[case::no_json("{", "is not what qhl writes")]
#[case::version(r#"{"format": 2}"#, "has format 2")]
#[case::empty(r#"{"format": 1, "triples": []}"#, "has no derivation")]
fn what_is_no_derivation_is_unusable(#[case] text: &str, #[case] message: &str) {
    let folder = crate::Folder::with(&[("proof.json", text)]);
    folder.qhl(&["check", "proof.json"]).exits(2).says(message);
}
