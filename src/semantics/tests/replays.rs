//! What `replay` accepts, finds and reports.

use rstest::rstest;

use super::{pinned, replay_pinned, small, small_text};
use crate::core::Triple;
use crate::number::Num;
use crate::semantics::{
    Amount, BrokenClaim, Choice, ClaimKind, Event, Failure, Given, Miss, Value, Witness,
    default_start, replay,
};
use crate::source::Span;
use crate::state::State;
use crate::testing::triple;

fn broken_claim(triple: &Triple, witness: &Witness) -> BrokenClaim {
    match replay(triple, witness).unwrap().unwrap().failure() {
        Failure::Claim(claim) => claim.clone(),
        other => panic!("{other:?}"),
    }
}

fn broken_from_pinned(triple: &Triple) -> BrokenClaim {
    broken_claim(triple, &pinned(triple))
}

fn text_of(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

/// Outcomes with their probabilities, and rounds.
fn summary(claim: &BrokenClaim) -> String {
    let events = claim.path.iter().map(|step| match &step.event {
        Event::Measure {
            outcome,
            probability,
            ..
        }
        | Event::Reset {
            outcome,
            probability,
            ..
        } => format!("{} ({probability})", u8::from(*outcome)),
        Event::Sample {
            value, probability, ..
        } => format!("{value} ({probability})"),
        Event::Round { number, depth } => format!("round {number}@{depth}"),
        Event::Leave { rounds, depth } => format!("left {rounds}@{depth}"),
    });
    events.collect::<Vec<_>>().join(", ")
}

#[rstest]
#[case::short_of_variables(|w: &mut Witness| drop(w.states[0].1.variables.pop()))]
#[case::zero_vector(|w: &mut Witness| w.states[0].1.vector = State::from_dense(1, &[]))]
#[case::wide_vector(|w: &mut Witness| w.states[0].1.vector = State::zeros(2))]
#[case::light(|w: &mut Witness| w.states[0].0 = Num::ratio(1, 2))]
#[case::heavy(|w: &mut Witness| w.states.push(w.states[0].clone()))]
#[case::negative(|w: &mut Witness| {
    w.states = [2, -1].map(|weight: i64| (weight.into(), w.states[0].1.clone())).into();
})]
#[case::empty(|w: &mut Witness| w.states.clear())]
#[case::short_of_parameters(|w: &mut Witness| drop(w.parameters.pop()))]
#[case::fraction(|w: &mut Witness| w.parameters[0] = Value::Number(Num::ratio(1, 2)))]
#[case::complex(|w: &mut Witness| w.parameters[1] = Value::Number(Num::i()))]
#[case::symbolic(|w: &mut Witness| w.parameters[1] = Value::Number(Num::angle(1)))]
#[case::wide_parameter(|w: &mut Witness| w.parameters[2] = Value::State(State::zeros(2)))]
fn a_malformed_witness_is_refused(
    #[case] spoil: fn(&mut Witness),
    #[values("false", "Pr(true) == 7")] ensures: &str,
) {
    let triple = triple(&format!(
        "qubit a; int x; triple t(k: int, t: angle, psi: state(1)) ensures {ensures} {{ }}"
    ));
    let mut witness = pinned(&triple);
    assert!(replay(&triple, &witness).unwrap().is_some());
    spoil(&mut witness);
    assert!(replay(&triple, &witness).is_err());
}

#[rstest]
#[case(1, 2, Some(true))]
#[case(1, 1, Some(false))]
#[case(3, 2, None)]
fn a_subdistribution_may_be_light(
    #[case] top: i64,
    #[case] bottom: i64,
    #[case] fails: Option<bool>,
) {
    let triple = triple("int x; @subdistribution triple t ensures Pr(true) == 1 { }");
    let mut witness = pinned(&triple);
    witness.states[0].0 = Num::ratio(top, bottom);
    let outcome = replay(&triple, &witness).ok();
    assert_eq!(outcome.map(|failure| failure.is_some()), fails);
}

#[rstest]
#[case("false")]
#[case("Pr(true) == 7")]
fn an_input_outside_the_precondition_refutes_nothing(#[case] ensures: &str) {
    let triple = small("x == 1", "", ensures);
    let mut witness = pinned(&triple);
    witness.states[0].1.variables[0] = 2.into();
    assert!(replay(&triple, &witness).unwrap().is_none());
}

#[rstest]
#[case("assert x == 0 && y == 1;", "true", ClaimKind::Assert, "y == 1")]
#[case("assert y == 1;", "Pr(true) == 1", ClaimKind::Assert, "y == 1")]
#[case(
    "while x < 3 invariant x < 3 { x := x + 1; }",
    "true",
    ClaimKind::Invariant,
    "x < 3"
)]
#[case(
    "X a;",
    "b is |0> && [H a] (x == 0 && a is |+>)",
    ClaimKind::Ensures,
    "a is |+>"
)]
#[case("X a;", "Pr(true) == 1 && a is |0>", ClaimKind::Ensures, "a is |0>")]
fn the_smallest_false_conjunct_is_blamed(
    #[case] body: &str,
    #[case] ensures: &str,
    #[case] kind: ClaimKind,
    #[case] conjunct: &str,
) {
    let text = small_text("true", body, ensures);
    let claim = broken_from_pinned(&triple(&text));
    assert_eq!(
        (claim.kind, text_of(&text, claim.conjunct.span())),
        (kind, conjunct)
    );
}

#[rstest]
#[case("RY(pi/3) a; x := measure (a, b);", "x == 0", "1 (1/4), 0 (1)")]
#[case("H a; CX a, b; reset a; x := measure b;", "x == 0", "1 (1/2), 1 (1)")]
#[case("x := sample {1/3: 0, 2/3: 5};", "x == 0", "5 (2/3)")]
#[case(
    "while x < 2 { x := x + 1; while y < x - 1 { y := y + 1; } }",
    "false",
    "round 1@0, left 0@1, round 2@0, round 1@1, left 1@1, left 2@0"
)]
fn the_path_lists_each_outcome(#[case] body: &str, #[case] ensures: &str, #[case] path: &str) {
    assert_eq!(
        summary(&broken_from_pinned(&small("true", body, ensures))),
        path
    );
}

#[rstest]
#[case::followed(&[true, true], 3)]
#[case::partial(&[true], 1)]
#[case::harmless_path(&[false, false], 2)]
#[case::too_long(&[true, false, true, true], 1)]
fn a_hint_only_steers(#[case] hint: &[bool], #[case] outcome: u8) {
    let triple = small("(a, b) is |++>", "x := measure (a, b);", "x == 0");
    let mut witness = pinned(&triple);
    witness.path = hint.iter().copied().map(Choice::Bit).collect();
    assert_eq!(
        broken_claim(&triple, &witness).state.variables[0],
        outcome.into()
    );
}

#[test]
fn a_tiny_miss_is_measured() {
    let claim = broken_from_pinned(&small("true", "RX(3.141592653589793) a;", "a is |1>"));
    let Some(Miss::Distance(distance)) = claim.miss else {
        panic!("{:?}", claim.miss);
    };
    assert!((distance / 1.192_313_216_9e-16 - 1.0).abs() < 1e-9);
}

#[test]
fn a_false_comparison_shows_its_terms() {
    let text = small_text(
        "true",
        "H a; x := measure a;",
        "Pr(true) == 1 && 2 * Pr(x == 0) < 1",
    );
    let counterexample = replay_pinned(&triple(&text)).unwrap().unwrap();
    let Failure::Formula(broken) = counterexample.failure() else {
        panic!("{counterexample:?}");
    };
    assert_eq!(text_of(&text, broken.conjunct.span), "2 * Pr(x == 0) < 1");
    assert_eq!(
        broken.comparison.as_ref().unwrap().left,
        Amount::Exact(Num::one())
    );
    let [values] = broken.terms.as_slice() else {
        panic!("{broken:?}");
    };
    assert_eq!(values.before, Some(Amount::Exact(Num::one())));
    assert_eq!(values.after, Some(Amount::Exact(Num::ratio(1, 2))));
}

#[rstest]
#[case::one_state_a_round("while x == 0 { H a; x := measure a; n := n + 1; }", "n < 500")]
#[case::beside_an_endless_run(
    "y := sample {1/2: 0, 1/2: 1}; while y == 0 || n < 40 { n := n + 1; }",
    "n < 40"
)]
#[case::doubling_states(
    "while x == 0 { y := sample {1/2: 0, 1/2: 1}; m := 2 * m + y; x := sample {1/2: 0, 1/2: 1};
     n := n + 1; }",
    "n < 60 || m < 0"
)]
fn a_late_failure_is_found(#[case] body: &str, #[case] ensures: &str) {
    assert!(
        replay_pinned(&small("true", body, ensures))
            .unwrap()
            .is_some()
    );
}

#[rstest]
#[case(true)]
#[case(false)]
fn branches_that_reconverge_are_visited_once(#[case] corrected: bool) {
    let triple = triple(&format!(
        "const n = 40; qubit q[2 * n + 1]; int x[n], z[n];
         triple t requires q[0] is |0> + 2 * im * |1> ensures q[2 * n] is |0> + 2 * im * |1> {{
           for i in 0..n {{
             H q[2*i+2]; CX q[2*i+2], q[2*i+1]; CX q[2*i], q[2*i+1]; H q[2*i];
             z[i] := measure q[2*i]; x[i] := measure q[2*i+1];
             if x[i] == 1 {{ X q[2*i+2]; }}
             if ({corrected} || i != 7) && z[i] == 1 {{ Z q[2*i+2]; }}
           }}
         }}"
    ));
    assert_eq!(replay_pinned(&triple).unwrap().is_none(), corrected);
}

#[test]
fn one_of_very_many_outcomes_is_enough() {
    let triple = triple("qubit q[64]; int x; triple t ensures x < 2 { H q; x := measure q; }");
    assert_eq!(broken_from_pinned(&triple).path.len(), 64);
}

/// The loop ends at x = -1, so no input meets the precondition.
#[rstest]
fn the_square_of_a_root_may_be_negative(#[values("sqrt(x)^2", "(x^(1/2))^2")] square: &str) {
    let ends = format!("after {{ x := 1000; while {square} >= 0 {{ x := x - 1; }} }} (Pr(true))");
    let triple = small(&format!("{ends} == 0"), "", "Pr(true) == 7");
    let witness = default_start(&triple, &Given::default()).unwrap();
    assert!(!matches!(replay(&triple, &witness), Ok(Some(_))));
}
