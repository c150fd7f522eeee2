//! The refuted triples among the cases fail on inputs written by hand, without any verifier.

use rstest::rstest;

use crate::core::{Expectation, Triple};
use crate::number::Num;
use crate::semantics::{PureState, Value, Witness, replay};
use crate::state::State;
use crate::testing::triples;

const BASICS: &str = include_str!("../../../tests/cases/probabilistic/basics.qhl");
const MIXTURES: &str = include_str!("../../../tests/cases/probabilistic/mixtures.qhl");
const PROTOCOLS: &str = include_str!("../../../tests/cases/probabilistic/protocols.qhl");
const EXACT: &str = include_str!("../../../tests/cases/loops/exact_probabilities.qhl");
const INVARIANTS: &str = include_str!("../../../tests/cases/loops/invariants.qhl");
const WALK: &str = include_str!("../../../tests/cases/loops/quantum_walk.qhl");
const UNTIL_SUCCESS: &str = include_str!("../../../tests/cases/loops/repeat_until_success.qhl");

/// The first variables, and the first amplitudes in dense order; the others are 0.
type Start<'a> = (&'a [i64], &'a [i64]);

const ZERO: Start = (&[], &[1]);
const BELL: Start = (&[], &[1, 0, 0, 1]);
const CORRELATED: &[Start] = &[ZERO, (&[0, 1], &[0, 0, 1])];
const AT_ONE: Start = (&[], &[0, 0, 0, 0, 0, 0, 0, 0, 1]);

fn vector(qubits: usize, amplitudes: &[i64]) -> State {
    let amplitudes: Vec<Num> = amplitudes.iter().map(|&each| each.into()).collect();
    State::from_dense(qubits, &amplitudes)
}

/// Equal weights, and |0> for the one parameter that a triple may have.
fn witness(triple: &Triple, starts: &[Start]) -> Witness {
    let state = |&(values, amplitudes): &Start| {
        let mut variables: Vec<_> = values.iter().map(|&value| value.into()).collect();
        variables.resize(triple.signature.variables.len(), 0.into());
        let vector = vector(triple.signature.qubits.len(), amplitudes);
        (
            Num::ratio(1, starts.len() as i64),
            PureState { variables, vector },
        )
    };
    Witness {
        parameters: vec![Value::State(State::zeros(1)); triple.parameters.len()],
        states: starts.iter().map(state).collect(),
        path: Vec::new(),
    }
}

#[rstest]
#[case(BASICS, "coin_on_anything", &[(&[][..], &[1, 0, 1][..])])]
#[case(BASICS, "coin_without_full_weight", &[])]
#[case(BASICS, "rounded", &[ZERO])]
#[case(BASICS, "bell_is_not_independent", &[ZERO])]
#[case(BASICS, "uncertainty_too_tight", &[(&[][..], &[2, 0, 1][..])])]
#[case(MIXTURES, "only_a_mixture_refutes", &[ZERO, (&[1], &[1])])]
#[case(MIXTURES, "needs_three_states", &[ZERO, (&[1], &[1]), (&[2], &[1])])]
#[case(MIXTURES, "product_of_marginals", CORRELATED)]
#[case(MIXTURES, "condition_before_collapse", &[BELL])]
#[case(MIXTURES, "survives_measurement", &[ZERO])]
#[case(PROTOCOLS, "beats_classical", &[BELL])]
#[case(PROTOCOLS, "bb84_eve_unseen", &[ZERO])]
#[case(EXACT, "not_almost_sure", &[(&[][..], &[9, 0, 1][..])])]
#[case(INVARIANTS, "false_invariant", &[(&[0, 5][..], &[1][..])])]
#[case(INVARIANTS, "fails_in_round_eight", &[(&[0, 8][..], &[1, 0, 1][..])])]
#[case(INVARIANTS, "fails_in_round_forty", &[ZERO])]
#[case(WALK, "classical_answer", &[AT_ONE])]
#[case(UNTIL_SUCCESS, "too_optimistic", &[ZERO])]
fn a_refuted_triple_fails(#[case] file: &str, #[case] name: &str, #[case] starts: &[Start]) {
    let triple = named(file, name);
    assert_eq!(triple.expectation, Expectation::Refuted);
    assert!(
        replay(&triple, &witness(&triple, starts))
            .unwrap()
            .is_some()
    );
}

#[rstest]
#[case("without_the_z", true)]
#[case("applies_v3", false)]
fn repeating_until_success_needs_its_correction(#[case] name: &str, #[case] fails: bool) {
    let triple = named(UNTIL_SUCCESS, name);
    let mut witness = witness(&triple, &[(&[], &[1, 0, 0, 0, 1])]);
    witness.parameters[0] = Value::State(vector(1, &[1, 1]));
    assert_eq!(replay(&triple, &witness).unwrap().is_some(), fails);
}

#[rstest]
#[case(EXACT, "von_neumann", BELL)]
#[case(EXACT, "nested", BELL)]
#[case(WALK, "wall_6", AT_ONE)]
#[case(UNTIL_SUCCESS, "geometric", BELL)]
#[case(UNTIL_SUCCESS, "as_a_series", BELL)]
fn a_valid_triple_holds_in_the_limit(#[case] file: &str, #[case] name: &str, #[case] start: Start) {
    let triple = named(file, name);
    assert!(
        replay(&triple, &witness(&triple, &[start]))
            .unwrap()
            .is_none()
    );
}

fn named(file: &str, name: &str) -> Triple {
    let mut triples = triples(file).into_iter();
    triples.find(|triple| triple.name == name).unwrap()
}
