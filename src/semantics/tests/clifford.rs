//! Runs on a stabiliser state against runs on amplitudes.

use rstest::rstest;

use super::pinned;
use crate::semantics::program::Program;
use crate::semantics::{Choice, Event, Failure, Miss, Witness, clifford, replay};
use crate::testing::{Features, Generator, triple};

#[test]
fn a_failure_is_one_that_amplitudes_show_on_the_same_path() {
    let features = Features {
        qubits: 3,
        asserts: true,
        ..Features::default()
    };
    let (mut failures, mut passes) = (0, 0);
    for seed in 0..600 {
        let mut random = Generator::new(seed, features);
        let (ensures, body) = (random.assertion(2), random.gates(6) + &random.program(4));
        let text = random.file("true", &ensures, &body);
        let text = text
            .replace(" T ", " S ")
            .replace("Tdg", "Sdg")
            .replace("CH ", "CZ ");
        let triple = triple(&text);
        let (witness, claims) = (pinned(&triple), [triple.assertions().unwrap().1.clone()]);
        let program = Program::claiming(&triple.body, &claims);
        match clifford::violation(&program, &witness, 0) {
            Ok(None) => {
                assert!(replay(&triple, &witness).unwrap().is_none(), "{text}");
                passes += 1;
            }
            Ok(Some(broken)) => {
                let bits = broken.path.iter().map(|step| match step.event {
                    Event::Measure { outcome, .. } | Event::Reset { outcome, .. } => {
                        Some(Choice::Bit(outcome))
                    }
                    _ => None,
                });
                let path = bits.collect::<Option<Vec<_>>>();
                let hinted = Witness {
                    path: path.clone().unwrap_or_default(),
                    ..witness
                };
                let found = replay(&triple, &hinted).unwrap().expect(&text);
                let Failure::Claim(exact) = found.failure() else {
                    panic!("{text}");
                };
                if path.is_some() {
                    let events = |steps: &[crate::semantics::Step]| {
                        Vec::from_iter(steps.iter().map(|step| step.event.clone()))
                    };
                    assert_eq!(events(&broken.path), events(&exact.path), "{text}");
                    assert_eq!(broken.state.variables, exact.state.variables, "{text}");
                }
                failures += 1;
            }
            Err(_) => {}
        }
    }
    assert!(failures > 100 && passes > 20, "{failures} and {passes}");
}

#[test]
fn a_graph_state_that_no_vector_holds_is_replayed() {
    let triple = triple(
        "const n = 200; qubit q[n];
         proc Edges() { for i in 0..n { CZ q[i], q[(i + 1) % n]; CZ q[i], q[(i + 71) % n]; CZ q[i], q[(i + 23) % n]; } }
         proc Mix() { H q; Edges(); H q; Edges(); SX q; Edges(); }
         triple t requires q is |0>^n ensures q is |0>^n { Mix(); Mix(); }",
    );
    let found = replay(&triple, &pinned(&triple)).unwrap().unwrap();
    let Failure::Claim(broken) = found.failure() else {
        panic!("{found:?}");
    };
    assert!(matches!(broken.miss, Some(Miss::Stabiliser { .. })));
}

#[rstest]
#[case("|+>^n + |->^n", "", false)]
#[case("|+>^n + im * |->^n", "S q[0];", false)]
#[case("|+>^n - im * |->^n", "S q[0];", true)]
#[case("|+>^n + |->^n", "X q[7];", true)]
fn a_ket_may_be_short_in_the_other_basis(
    #[case] ket: &str,
    #[case] gate: &str,
    #[case] fails: bool,
) {
    let triple = triple(&format!(
        "const n = 20; qubit q[n]; triple t requires q is |0>^n ensures q is {ket}
         {{ H q[0]; for i in 1..n {{ CX q[0], q[i]; }} {gate} H q; }}"
    ));
    let claims = [triple.assertions().unwrap().1.clone()];
    let found = clifford::violation(
        &Program::claiming(&triple.body, &claims),
        &pinned(&triple),
        0,
    );
    assert_eq!(found.unwrap().is_some(), fails);
}
