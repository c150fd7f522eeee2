//! Clause comments, rounded angles and equivalence.

use rstest::rstest;

use super::{circuit, read_with, with_header};
use crate::budget;
use crate::core::CommandKind;
use crate::number::{Num, Rational};
use crate::qasm::{ClauseKind, Options, equivalence};
use crate::verify::{self, Decision, Settings};

fn ten_to_minus(digits: u32) -> Rational {
    Rational::new(1.into(), 10i64.pow(digits).into())
}

#[test]
fn clauses_are_found_wherever_they_stand() {
    let text = "//@forall t: angle\nOPENQASM 3;\nqubit q; // @requires  q is |1> \n/*\n// @ensures false\n*/\n/// @ ensures true";
    let (sources, circuit) = read_with(text, &Options::default());
    let clauses: Vec<_> = circuit
        .unwrap()
        .clauses
        .iter()
        .map(|clause| (clause.kind, sources.text(clause.text)))
        .collect();
    assert_eq!(
        clauses,
        [
            (ClauseKind::Forall, "t: angle"),
            (ClauseKind::Requires, "q is |1>"),
            (ClauseKind::Ensures, "true")
        ]
    );
}

#[rstest]
#[case("1.5707963267948966", 9, Some((1, 2)))]
#[case("-3.141592653589793 / 4", 9, Some((-1, 4)))]
#[case("pi * 0.3333333333333333", 9, Some((1, 3)))]
#[case("2.8572618735686713e-12", 9, Some((1, 1 << 40)))]
#[case("1e-17", 9, Some((0, 1)))]
#[case("1.5707963", 9, None)]
#[case("1.5707963", 7, Some((1, 2)))]
#[case("1.5707963267948966", 17, None)]
#[case("0.3", 9, None)]
fn the_flag_rounds_decimals_within_its_distance(
    #[case] angle: &str,
    #[case] digits: u32,
    #[case] multiple: Option<(i64, i64)>,
) {
    let text = with_header(&format!("qubit q; rz({angle}) q;"));
    let rounded = read_with(
        &text,
        &Options {
            round_angles: Some(ten_to_minus(digits)),
        },
    )
    .1
    .unwrap();
    let plain = circuit(&text);
    let [read, exact] = [&rounded, &plain].map(|circuit| match &circuit.body[0].kind {
        CommandKind::Apply(gate) => gate.unitary.arguments[0].as_constant().unwrap(),
        other => panic!("{other:?}"),
    });
    assert_eq!(
        read,
        multiple.map_or(exact, |(top, bottom)| Num::pi() * Num::ratio(top, bottom))
    );
    assert_eq!(rounded.assumptions.len(), usize::from(multiple.is_some()));
    assert!(plain.assumptions.is_empty());
}

#[rstest]
#[case("rz(1.5707963267948966) q;", Some(9))]
#[case("rz(t + 1.5707963267948966) q;", Some(9))]
#[case("rz(0.78539816339745) q; rz(1.5707963) q;", Some(7))]
#[case("rz(0.3) q; rz(0.5 * pi) q; rz(0.0) q;", None)]
fn decimals_that_look_rounded_are_noticed(#[case] gates: &str, #[case] digits: Option<u32>) {
    assert_eq!(
        circuit(&format!("input float t; qubit q; {gates}")).roundable,
        digits.map(ten_to_minus)
    );
}

#[rstest]
#[case("qubit q; h q; z q; h q;", "qubit p; rx(pi) p;", true)]
#[case("qubit q; h q; t q;", "qubit q; t q; h q;", false)]
#[case(
    "qubit[2] q; bit[2] c; for int i in [0:2] { if (i != 1) cx q[0], q[1]; else cx q[1], q[0]; }",
    "qubit a; qubit b; swap a, b;",
    true
)]
#[case("qubit[2] q; cx q[0], q[1];", "qubit[2] q; cx q[1], q[0];", false)]
#[case("qubit[3] q; cx q[1], q[0];", "cx $1, $0;", true)]
#[case(
    "input float a; input float b; qubit q; rz(a) q; rx(b) q;",
    "input float b; input float a; qubit q; p(a) q; rx(b) q;",
    true
)]
#[case(
    "input float a; qubit q; rz(a) q;",
    "input float b; qubit q; rz(b) q;",
    false
)]
fn equivalence_is_decided(#[case] first: &str, #[case] second: &str, #[case] same: bool) {
    let triple = equivalence(&circuit(first), &circuit(second)).unwrap();
    let decision = budget::on_deep_stack(|| verify::decide(&triple, &Settings::default())).unwrap();
    assert_eq!(matches!(decision, Decision::Verified(_)), same);
}

#[rstest]
#[case("qubit[2] q;", "different numbers of qubits")]
#[case("qubit q; measure q;", "a measurement")]
#[case("qubit q; reset q;", "a reset")]
#[case("input bool b; qubit q; if (b) x q;", "a run-time condition")]
#[case("input int n; qubit q; rx(n) q;", "only at run time")]
fn equivalence_needs_gates_on_as_many_qubits(#[case] second: &str, #[case] message: &str) {
    let error = equivalence(&circuit("qubit q;"), &circuit(second)).unwrap_err();
    assert!(error.message.contains(message), "{}", error.message);
}
