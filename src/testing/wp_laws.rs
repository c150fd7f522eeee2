//! θ ⊨ wp(C, φ) exactly when every state in which C ends from θ satisfies φ.

use rstest::rstest;

use super::{Features, Generator, triple};
use crate::calculus::wp;
use crate::core::{Assertion, Claim, Triple};
use crate::number::Num;
use crate::semantics::{PureState, Witness, replay, run, satisfies};

/// Compares `satisfies(wp)` with `expected` on random programs, assertions and states.
fn agrees_with(features: Features, expected: impl Fn(&Triple, &Assertion, PureState) -> bool) {
    let mut counts = [0; 2];
    for seed in 0..150 {
        let mut random = Generator::new(seed, features);
        let (ensures, body) = (random.assertion(2), random.program(5));
        let text = random.file("true", &ensures, &body);
        let triple = triple(&text);
        let Claim::Deterministic { ensures, .. } = &triple.claim else {
            panic!("the triple is probabilistic:\n{text}");
        };
        let precondition = wp(&triple.body, ensures.clone());
        for _ in 0..4 {
            let state = random.pure_state(&triple.signature);
            let holds = satisfies(&precondition, &[], &state).unwrap();
            assert_eq!(
                holds,
                expected(&triple, ensures, state),
                "seed {seed}:\n{text}"
            );
            counts[usize::from(holds)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 60), "{counts:?}");
}

#[rstest]
#[case::one_qubit(1, false)]
#[case::two_qubits_with_rotations(2, true)]
#[case::three_qubits(3, false)]
fn wp_holds_exactly_when_every_end_state_is_good(#[case] qubits: usize, #[case] rotations: bool) {
    let features = Features {
        qubits,
        rotations,
        ..Features::default()
    };
    agrees_with(features, |triple, ensures, state| {
        let ends = run(&triple.body, &[], vec![(Num::one(), state)])
            .unwrap()
            .ended;
        ends.iter()
            .all(|(_, end)| satisfies(ensures, &[], end).unwrap())
    });
}

#[test]
fn wp_holds_exactly_when_no_run_breaks_a_claim() {
    let features = Features {
        asserts: true,
        ..Features::default()
    };
    agrees_with(features, |triple, _, state| {
        let witness = Witness {
            parameters: Vec::new(),
            states: vec![(Num::one(), state)],
            path: Vec::new(),
        };
        replay(triple, &witness).unwrap().is_none()
    });
}
