//! The symbolic engines against explicit states, and on triples that only they can reach.

mod integers;
pub mod random;
pub mod soundness;

use rstest::rstest;

use super::{Attempt, Paths, Tableau, attempt, decide};
use crate::budget;
use crate::core::{Expectation, Triple};
use crate::elaborate::{self, Options};
use crate::source::Sources;
use crate::testing::triple;
use crate::verify::{Decision, reference};

fn triples(text: &str, n: usize) -> Vec<Triple> {
    let mut sources = Sources::default();
    let file = sources.add("test.qhl", text);
    let options = Options {
        definitions: vec![("n".into(), n.to_string())],
        ..Options::default()
    };
    let loaded = elaborate::load(&mut sources, file, &options);
    loaded
        .unwrap_or_else(|errors| panic!("{errors:?}\n{text}"))
        .module
        .triples
}

/// Whether the tableau and the sum over paths prove the triple.
fn proofs(triple: &Triple) -> [bool; 2] {
    let triple = reference::rewrite(triple).triple;
    [attempt::<Tableau>, attempt::<Paths>]
        .map(|attempt| matches!(attempt(&triple), Ok(Attempt::Proved(_))))
}

#[rstest]
#[case("tests/cases/scale/adder.qhl", 40)]
#[case("tests/cases/scale/bernstein_vazirani.qhl", 100)]
#[case("tests/cases/scale/ghz.qhl", 200)]
#[case("tests/cases/scale/repetition_code.qhl", 31)]
#[case("tests/cases/scale/teleport_chain.qhl", 30)]
#[case("tests/cases/scale/toffoli_ladder.qhl", 60)]
#[case("benchmarks/families/clifford.qhl", 8)]
#[case("benchmarks/families/decomposed_ladder.qhl", 30)]
#[case("benchmarks/families/deutsch_jozsa.qhl", 30)]
#[case("benchmarks/families/fourier.qhl", 12)]
#[case("benchmarks/families/shor_code.qhl", 3)]
#[case("benchmarks/families/steane_code.qhl", 12)]
#[case("benchmarks/families/surface_code.qhl", 3)]
fn families_are_settled_without_help(#[case] path: &str, #[case] n: usize) {
    let text = std::fs::read_to_string(path).unwrap();
    budget::on_deep_stack(|| {
        for triple in triples(&text, n) {
            let verified =
                decide(&triple).map(|decision| matches!(decision, Decision::Verified(_)));
            assert_eq!(
                verified,
                Ok(triple.expectation == Expectation::Verified),
                "{}",
                triple.name
            );
        }
    });
}

fn small(clauses: &str, body: &str) -> Triple {
    triple(&format!(
        "qubit a, b, c; int x, y; triple t {clauses} {{ {body} }}"
    ))
}

#[rstest]
#[case::clifford_by_another_name(
    "requires a is |0> ensures a is |1>",
    "U(pi/2, 0, pi) a; RZ(pi/2) a; P(pi/2) a; H a;"
)]
#[case::run_of_gates("requires a is |+> ensures a is |0> + im * |1>", "T a; T a;")]
#[case::phase_through_a_control(
    "requires (a, b) is |+0> ensures (a, b) is |00> + |11>",
    "T a; CX a, b; Tdg a;"
)]
#[case::stray_rotation(
    "(t: angle) requires (a, b) is |00> + |11> ensures x == y",
    "RZ(t) a; x := measure a; y := measure b;"
)]
#[case::exact_atom(
    "requires (a, b, c) is basis(y) && 0 <= y <= 1 ensures y == 0 <==> a is |0>",
    ""
)]
#[case::case_split(
    "requires a is |0> ensures y == 0",
    "if x > 3 { H a; } if x >= 4 { H a; } y := measure a;"
)]
#[case::guarded_measurement(
    "requires a is |+> ensures x == 0 || a is basis(y)",
    "if x != 0 { y := measure a; }"
)]
#[case::overlapping_atoms(
    "requires (a, b) in stab(\"XX\") && (a, b) in stab(\"ZZ\") ensures (a, b) in stab(\"-YY\")",
    ""
)]
#[case::code_words(
    "requires (a, b, c) in span(|000>, |111>) ensures (a, b, c) in span(|+++>, |--->)",
    "H a; H b; H c;"
)]
#[case::choice_of_inputs(
    "requires (a, b) is |00> || (a, b) is |11> ensures b is |0>",
    "CX a, b;"
)]
#[case::negated_atom(
    "requires (a, b, c) is |000> ensures !(a is |0>) && !(a is |+>)",
    "H a; CX a, b;"
)]
#[case::unbounded_basis(
    "(k: int) requires (a, b) is basis(k) ensures (a, b) is basis(k + 1)",
    "CX a, b; X a;"
)]
fn the_tableau_proves(#[case] clauses: &str, #[case] body: &str) {
    assert!(proofs(&small(clauses, body))[0]);
}

/// Each holds of every basis state or summand, and fails on a linear combination of them.
#[rstest]
#[case::union_of_rays("ensures a is |0> || a is |1>", "")]
#[case::union_after_a_guard("requires b is |0> ensures a is |0> || a is |1>", "ctrl @ H a, b;")]
#[case::negated_atom("ensures !(a is |+>)", "")]
#[case::negated_after_a_split(
    "requires (a, b, c) is |+00> ensures !(a is |0> + im * |1>)",
    "T a; CX a, b; T b; CX a, b;"
)]
#[case::equivalence("ensures a is |0> <==> !(a is |1>)", "")]
#[case::relative_phase(
    "(psi: state(2)) requires (a, b) is psi ensures (a, b) is psi",
    "CZ a, b;"
)]
#[case::controlled_global_phase(
    "(psi: state(1)) requires a is psi ensures a is psi",
    "ctrl @ gphase(pi/4) a;"
)]
#[case::measured_basis_value(
    "(psi: state(1)) requires a is psi ensures a is psi",
    "x := measure a;"
)]
#[case::sample_under_a_negation("ensures !([x := sample {1/2: 0, 1/2: 1}] x < 2)", "")]
#[case::carry_beyond_the_register(
    "requires 0 <= x < 4 && (a, b) is basis(x + 1) ensures y == x + 1",
    "y := measure (a, b);"
)]
#[case::real_bound("(r: real) requires 0 <= r < 1 ensures r == 0", "")]
fn no_engine_proves(#[case] clauses: &str, #[case] body: &str) {
    assert_eq!(proofs(&small(clauses, body)), [false; 2]);
}

#[test]
fn a_code_keeps_a_particular_state() {
    let text = std::fs::read_to_string("tests/cases/scale/repetition_code.qhl").unwrap();
    let text = text
        .replace("(psi: state(1))", "")
        .replace("is psi", "is 3 * |0> + 4 * im * |1>");
    let verdicts = triples(&text, 21).into_iter().map(|triple| decide(&triple));
    let verdicts: Vec<_> = verdicts.collect();
    assert!(matches!(
        verdicts[..],
        [Ok(Decision::Verified(_)), Ok(Decision::Refuted(_))]
    ));
}

#[rstest]
#[case("3 * |000> + 4 * |111>", true)]
#[case("3 * |+++> + 4 * |--->", false)]
#[case("4 * |000> + 3 * |111>", false)]
fn a_particular_state_is_recognised_when_encoded(#[case] encoded: &str, #[case] valid: bool) {
    let clauses =
        format!("requires a is 3 * |0> + 4 * |1> && (b, c) is |00> ensures (a, b, c) is {encoded}");
    let decision = decide(&small(&clauses, "CX a, b; CX b, c;"));
    assert_eq!(matches!(decision, Ok(Decision::Verified(_))), valid);
}

#[rstest]
#[case::one_bit("0 <= x <= 1 && a is |+>", "P(pi * x) a; H a;", "a is basis(x)")]
#[case::offset("-3 <= x <= 4 && a is |0>", "RX(pi * (x + 1)) a;", "a is basis(x)")]
#[case::quarters(
    "0 <= x < 8 && a is |+>",
    "P(x * pi / 2) a; inv @ P(pi * (x % 2) / 2) a; H a;",
    "a is basis(x div 2)"
)]
#[case::controlled(
    "0 <= x < 4 && (a, b) is |+0>",
    "CRZ(2 * pi * x) a, b; H a;",
    "a is basis(x)"
)]
#[case::wrong_bit("0 <= x < 4 && a is |+>", "P(pi * x) a; H a;", "a is basis(x div 2)")]
fn rotations_by_integers_agree_with_explicit_states(
    #[case] requires: &str,
    #[case] body: &str,
    #[case] ensures: &str,
) {
    let triple = small(&format!("requires {requires} ensures {ensures}"), body);
    let explicit = crate::verify::deterministic::decide(&triple, &Default::default());
    let is_verified = |decision| matches!(decision, Decision::Verified(_));
    assert_eq!(decide(&triple).map(is_verified), explicit.map(is_verified));
}

#[test]
fn a_forgotten_bound_is_refuted() {
    let text = "qubit q[48]; int x, y; triple t requires q is basis(x) && x >= 0 ensures y == x { y := measure q; }";
    assert!(matches!(decide(&triple(text)), Ok(Decision::Refuted(_))));
}
