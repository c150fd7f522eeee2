//! Sums over paths, added up, against explicit states.

use num_complex::Complex64;

use super::Paths;
use crate::state::State;
use crate::testing::triple;
use crate::verify::symbolic::claims::gates_of;
use crate::verify::symbolic::engine::Engine;
use crate::verify::symbolic::logic::{Bit, Logic, Node, Substitution};
use crate::verify::symbolic::tests::random;
use crate::verify::symbolic::tests::soundness::seeds;

const MOST_PATHS: usize = 10;

fn amplitudes(sum: &Paths, logic: &mut Logic) -> Option<Vec<Complex64>> {
    let used = sum
        .uses
        .iter()
        .filter(|(_, uses)| !(uses.wires.is_empty() && uses.terms.is_empty()));
    let paths: Vec<Node> = used.map(|(&path, _)| path).collect();
    if paths.len() > MOST_PATHS {
        return None;
    }
    let mut amplitudes = vec![Complex64::ZERO; 1 << sum.wires.len()];
    for point in 0..1 << paths.len() {
        let mut holds = |bit: &Bit| {
            let mut bit = bit.clone();
            for (place, &path) in paths.iter().enumerate() {
                bit = logic.substitute(
                    &bit,
                    &mut Substitution::new(path, (point >> place & 1 == 1).into()),
                );
            }
            bit.as_constant().unwrap()
        };
        let index = sum
            .wires
            .iter()
            .fold(0, |index, wire| 2 * index + usize::from(holds(&wire.bit)));
        let terms = sum
            .terms
            .iter()
            .filter(|(function, _)| holds(&function.bit));
        amplitudes[index] += Complex64::cis(terms.map(|(_, angle)| angle.to_c64().re).sum());
    }
    Some(amplitudes)
}

/// Each qubit starts entangled with a reference, so the whole unitary is compared.
#[test]
fn gates_and_rules_keep_the_vector() {
    let mut compared = 0;
    for seed in seeds(100) {
        let circuit = random::gates(&mut random::generator(seed), 7, Some(3));
        let text = format!(
            "{}qubit r[3]; triple t {{ H r; CX r, (a, b, c); {circuit} }}",
            random::DECLARATIONS
        );
        let (mut sum, mut state, logic) = (Paths::zeros(6), State::zeros(6), &mut Logic::default());
        for gate in gates_of(&triple(&text).body).unwrap() {
            sum.apply(logic, &gate, &true.into()).unwrap();
            state.apply_gate(&gate, &()).unwrap();
        }
        let Some(found) = amplitudes(&sum, logic) else {
            continue;
        };
        let expected: Vec<Complex64> = state
            .to_dense()
            .unwrap()
            .iter()
            .map(|entry| entry.to_c64())
            .collect();
        let inner = |left: &[Complex64], right: &[Complex64]| -> f64 {
            left.iter()
                .zip(right)
                .map(|(left, right)| left.conj() * right)
                .sum::<Complex64>()
                .norm()
        };
        let fidelity =
            inner(&found, &expected).powi(2) / inner(&found, &found) / inner(&expected, &expected);
        assert!((fidelity - 1.0).abs() < 1e-9, "{fidelity}: {circuit}");
        compared += 1;
    }
    assert!(compared >= 50, "{compared}");
}
