//! Derivations that `qhl prove` did not write: valid ones, and near misses that fit together but
//! for one thing.

use rstest::rstest;
use serde_json::{Value, json};

use crate::{Folder, check_all};

/// The rule, the precondition, the number of commands, the postcondition and the premises.
type Step = (&'static str, &'static str, usize, &'static str, Vec<usize>);

/// `WP commands @ Φ` is a probabilistic WP, and `φ & B` a conjunction of two conditions.
fn condition(text: &str, table: &mut Vec<Value>) -> usize {
    let wp = text.strip_prefix("WP ").and_then(|wp| wp.split_once(" @ "));
    let node = match (wp, text.split_once(" & ")) {
        (Some((command, post)), _) => json!({"wp": [[command], condition(post, table)]}),
        (_, Some((left, right))) => {
            json!({"and": [condition(left, table), condition(right, table)]})
        }
        _ => json!({"text": text}),
    };
    table.push(node);
    table.len() - 1
}

fn judged(triple: &str, steps: &[Step]) -> Value {
    let folder = Folder::with(&[("t.qhl", &format!("qubit a; int x; triple t {triple}"))]);
    let mut table = Vec::new();
    let step = |(rule, pre, length, post, premises): &Step| {
        let [pre, post] = [pre, post].map(|text| condition(text, &mut table));
        json!({"rule": rule, "pre": pre, "post": post, "length": length, "premises": premises})
    };
    let steps: Vec<Value> = steps.iter().map(step).collect();
    check_all(&folder, &[json!({"conditions": table, "steps": steps})]).remove(0)
}

#[rstest]
#[case::gate_by_gate("requires a is |0> ensures a is |-> { H a; Z a; }", vec![
    ("UNITARY", "[H a] a is |+>", 1, "a is |+>", vec![]),
    ("CONS", "a is |0>", 1, "a   is |+>", vec![0]),
    ("UNITARY", "[z a] a is |->", 1, "a is |->", vec![]),
    ("CONS", "a is |+>", 1, "a is |->", vec![2]),
    ("SEQ", "(a is |0>)", 2, "a is |->", vec![1, 3]),
])]
#[case::an_invariant_of_its_own("requires x == 0 ensures x == 4 { while x < 4 { x := x + 2; } }", vec![
    ("AS", "[x := x + 2] (x <= 4 && x % 2 == 0)", 1, "x <= 4 && x % 2 == 0", vec![]),
    ("CONS", "x <= 4 && x % 2 == 0 & x < 4", 1, "x <= 4 && x % 2 == 0", vec![0]),
    ("WHILE", "x <= 4 && x % 2 == 0", 1, "x <= 4 && x % 2 == 0 & !(x < 4)", vec![1]),
    ("CONS", "x == 0", 1, "x == 4", vec![2]),
])]
#[case::a_formula_in_between("requires a is |0> ensures Pr(x == 0) >= 1/3 { H a; x := measure a; }", vec![
    ("UNITARY", "WP H a @ Obs(a is |0>) == 1/2", 1, "Obs(a is |0>) == 1/2", vec![]),
    ("MEASURE", "WP x := measure a @ Pr(x == 0) == 1/2", 1, "Pr(x == 0) == 1/2", vec![]),
    ("CONS", "Obs(a is |0>) == 1/2", 1, "Pr(x == 0) == 1/2", vec![1]),
    ("SEQ", "WP H a @ Obs(a is |0>) == 1/2", 2, "Pr(x == 0) == 1/2", vec![0, 2]),
    ("CONS", "a is |0>", 2, "Pr(x==0) >= 1/3", vec![3]),
])]
fn a_valid_derivation_is_accepted(#[case] triple: &str, #[case] steps: Vec<Step>) {
    let entry = judged(triple, &steps);
    assert_eq!(entry["accepted"], true, "{entry}");
}

/// Each of these triples is false.
#[rstest]
#[case::skip_changes("requires x == 0 ensures x == 1 {}", "is not its postcondition", vec![
    ("SKIP", "x == 0", 0, "x == 1", vec![]),
])]
#[case::skip_over_a_command("requires x == 0 ensures x == 0 { x := 1; }", "another kind", vec![
    ("SKIP", "x == 0", 1, "x == 0", vec![]),
])]
#[case::assignment_forwards("requires x == 0 ensures x == 0 { x := 1; }", "not what the rule gives", vec![
    ("AS", "x == 0", 1, "x == 0", vec![]),
])]
#[case::one_outcome("ensures x == 0 { x := sample {1/2: 0, 1/2: 1}; }", "not what the rule gives", vec![
    ("PAS", "[x := 0] x == 0", 1, "x == 0", vec![]),
    ("CONS", "true", 1, "x == 0", vec![0]),
])]
#[case::gates_reversed("requires a is |0> ensures a is |+> { H a; Z a; }", "not what the rule gives", vec![
    ("UNITARY", "[Z a; H a] a is |+>", 2, "a is |+>", vec![]),
    ("CONS", "a is |0>", 2, "a is |+>", vec![0]),
])]
#[case::no_collapse("requires a is |+> ensures a is |+> { x := measure a; }", "not what the rule gives", vec![
    ("MEASURE", "a is |+>", 1, "a is |+>", vec![]),
])]
#[case::reset_keeps("requires a is |1> ensures a is |1> { reset a; }", "not what the rule gives", vec![
    ("RESET", "a is |1>", 1, "a is |1>", vec![]),
])]
#[case::assert_ignored("{ assert x == 0; }", "not what the rule gives", vec![
    ("ASSERT", "true", 1, "true", vec![]),
])]
#[case::a_gap("requires x == 0 ensures x == 1 {}", "does not start where", vec![
    ("SKIP", "x == 0", 0, "x == 0", vec![]),
    ("SKIP", "x == 1", 0, "x == 1", vec![]),
    ("SEQ", "x == 0", 0, "x == 1", vec![0, 1]),
])]
#[case::another_end("requires x == 0 ensures x == 1 {}", "does not end in", vec![
    ("SKIP", "x == 0", 0, "x == 0", vec![]),
    ("SEQ", "x == 0", 0, "x == 1", vec![0]),
])]
#[case::a_command_left_out("requires x == 0 ensures x == 0 { x := 1; }", "do not cover", vec![
    ("SEQ", "x == 0", 1, "x == 0", vec![]),
])]
#[case::both_branches_guarded("ensures x > 0 { if x > 0 {} }", "a branch does not start", vec![
    ("SKIP", "x > 0", 0, "x > 0", vec![]),
    ("CONS", "true & x > 0", 0, "x > 0", vec![0]),
    ("SKIP", "x > 0", 0, "x > 0", vec![]),
    ("CONS", "true & x > 0", 0, "x > 0", vec![2]),
    ("IF", "true", 1, "x > 0", vec![1, 3]),
])]
#[case::branches_end_apart("ensures x > 0 { if x > 0 {} }", "does not end in", vec![
    ("SKIP", "x > 0", 0, "x > 0", vec![]),
    ("CONS", "true & x > 0", 0, "x > 0", vec![0]),
    ("SKIP", "true & !(x > 0)", 0, "true & !(x > 0)", vec![]),
    ("IF", "true", 1, "x > 0", vec![1, 2]),
])]
#[case::not_kept("requires x == 0 ensures x == 0 { while x < 1 { x := 1; } }", "end in the invariant", vec![
    ("AS", "[x := 1] x == 1", 1, "x == 1", vec![]),
    ("CONS", "x == 0 & x < 1", 1, "x == 1", vec![0]),
    ("WHILE", "x == 0", 1, "x == 0 & !(x < 1)", vec![1]),
    ("CONS", "x == 0", 1, "x == 0", vec![2]),
])]
#[case::no_round("requires x == 0 ensures x == 0 { while x < 1 { x := 1; } }", "start from φ ∧ B", vec![
    ("AS", "[x := 1] x == 0", 1, "x == 0", vec![]),
    ("WHILE", "x == 0", 1, "x == 0 & !(x < 1)", vec![0]),
    ("CONS", "x == 0", 1, "x == 0", vec![1]),
])]
#[case::exit_with_the_guard("ensures x < 1 { while x < 1 {} }", "is not φ ∧ ¬B", vec![
    ("SKIP", "true", 0, "true", vec![]),
    ("CONS", "true & x < 1", 0, "true", vec![0]),
    ("WHILE", "true", 1, "x < 1", vec![1]),
])]
#[case::invariant_ignored("{ while x < 1 invariant x == 0 {} }", "side condition is false", vec![
    ("SKIP", "true", 0, "true", vec![]),
    ("CONS", "true & x < 1", 0, "true", vec![0]),
    ("WHILE", "true", 1, "true & !(x < 1)", vec![1]),
    ("CONS", "true", 1, "true", vec![2]),
])]
#[case::strengthened("requires x > 0 ensures x > 1 {}", "side condition is false", vec![
    ("SKIP", "x > 1", 0, "x > 1", vec![]),
    ("CONS", "x > 0", 0, "x > 1", vec![0]),
])]
#[case::weakened("requires x > 0 ensures x > 1 {}", "side condition is false", vec![
    ("SKIP", "x > 0", 0, "x > 0", vec![]),
    ("CONS", "x > 0", 0, "x > 1", vec![0]),
])]
#[case::one_case_of_two("requires x > 0 || a is |0> ensures a is |0> {}", "side condition is false", vec![
    ("SKIP", "a is |0>", 0, "a is |0>", vec![]),
    ("CONS", "x > 0 || a is |0>", 0, "a is |0>", vec![0]),
])]
#[case::circular("ensures false {}", "no earlier step", vec![("CONS", "true", 0, "false", vec![0])])]
#[case::weight_after_a_loop("ensures Pr(true) == 1 { while x == 0 {} }", "side condition is false", vec![
    ("WHILE", "WP while x == 0 {} @ true", 1, "true", vec![]),
    ("CONS", "true", 1, "Pr(true) == 1", vec![0]),
])]
#[case::weight_later_on("ensures Pr(true) == 1 { while x == 0 {} }", "side condition is false", vec![
    ("WHILE", "WP while x == 0 {} @ true", 1, "true", vec![]),
    ("CONS", "true", 1, "true", vec![0]),
    ("SKIP", "true", 0, "true", vec![]),
    ("CONS", "true", 0, "Pr(true) == 1", vec![2]),
    ("SEQ", "true", 1, "Pr(true) == 1", vec![1, 3]),
])]
#[case::probabilistic_assert("ensures Pr(true) == 1 { assert x == 0; }", "side condition is false", vec![
    ("ASSERT", "WP assert x == 0 @ Pr(true) == 1", 1, "Pr(true) == 1", vec![]),
    ("CONS", "true", 1, "Pr(true) == 1", vec![0]),
])]
fn a_near_miss_is_rejected(#[case] triple: &str, #[case] fault: &str, #[case] steps: Vec<Step>) {
    let entry = judged(triple, &steps);
    let message = entry["fault"]["message"].as_str().unwrap_or_default();
    assert!(message.contains(fault), "{entry}");
}

#[test]
fn an_open_side_condition_is_unknown() {
    const LOOP: &str = "WP while x == 0 {} @ true";
    let steps: [Step; 2] = [
        ("WHILE", LOOP, 1, "true", vec![]),
        ("CONS", "true", 1, "E(x) == E(x)", vec![0]),
    ];
    let entry = judged("ensures E(x) == E(x) { while x == 0 {} }", &steps);
    assert_eq!(entry["accepted"], Value::Null);
    assert!(entry["reason"].as_str().unwrap().contains("infinite"));
}
