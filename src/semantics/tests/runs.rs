//! Final distributions, and the start from which they are run.

use rstest::rstest;

use super::{pinned, small};
use crate::core::Var;
use crate::number::Num;
use crate::semantics::{Given, Outcome, default_start, run, run_in_floats};
use crate::state::State;

fn outcome(body: &str) -> Outcome {
    let triple = small("true", body, "true");
    run(&triple.body, &[], pinned(&triple).states).unwrap()
}

#[rstest]
#[case("H a; x := measure a;", "0: 1/2, 1: 1/2", "0")]
#[case("H a; x := measure a; reset a; x := 3;", "3: 1", "0")]
#[case("H a; CX a, b; reset a;", "0: 1/2, 0: 1/2", "0")]
#[case(
    "x := 1; while 0 < x < 3 { y := sample {1/2: 1, 1/2: -1}; x := x + y; }",
    "0: 2/3, 3: 1/3",
    "0"
)]
#[case(
    "RY(pi/3) a; x := measure a; while x == 1 { x := measure a; }",
    "0: 3/4",
    "1/4"
)]
fn a_finite_distribution_is_exact(#[case] body: &str, #[case] ends: &str, #[case] lost: &str) {
    let outcome = outcome(body);
    let ended = outcome.ended.iter();
    let mut ended: Vec<_> = ended
        .map(|(p, end)| format!("{}: {p}", end.variables[0]))
        .collect();
    ended.sort();
    assert_eq!(ended.join(", "), ends);
    assert_eq!(outcome.diverging.to_string(), lost);
    assert_eq!(outcome.running, Num::zero());
}

#[test]
fn an_infinite_distribution_says_what_is_missing() {
    let outcome = outcome("H b; while x == 0 { CH b, a; x := measure a; n := n + 1; }");
    assert_eq!(outcome.diverging, Num::ratio(1, 2));
    assert_eq!(outcome.ended.len(), 19);
    assert_eq!(outcome.running, Num::ratio(1, 1 << 20));
}

#[test]
fn floats_report_the_weight_inside_a_loop() {
    let triple = small("a is |+>", "x := measure a; while x == 1 { Z a; }", "true");
    let outcome = run_in_floats(&triple.body, &[], &pinned(&triple).states).unwrap();
    assert_eq!(outcome.ended.len(), 1);
    assert!((outcome.running - 0.5).abs() < 1e-12);
}

#[rstest]
#[case("y == x + 1 && 4 == x && (b, a) is basis(y)")]
#[case("(a, b) in stab(\"-ZZ\", \"XX\")")]
#[case("(a, b) in span(|01>, |11>) && a is |->")]
#[case("a is |1> && Pr(x == 0) == 1")]
fn the_default_start_meets_what_is_pinned(#[case] requires: &str) {
    assert_eq!(pinned(&small(requires, "", "true")).states.len(), 1);
}

#[test]
fn what_is_given_wins() {
    let triple = small("x == 1 && y == x && a is |0> && b is |1>", "", "true");
    let given = Given {
        variables: vec![(Var(0), 7.into())],
        qubits: vec![(vec![0], State::basis(&[true]))],
        ..Given::default()
    };
    let (_, start) = default_start(&triple, &given).unwrap().states.remove(0);
    assert_eq!(start.variables[..2], [7.into(), 7.into()]);
    assert_eq!(
        start.vector.amplitudes(4),
        State::basis(&[true, true]).amplitudes(4)
    );
}
