//! Every representation and operation against a plain list of amplitudes, and cases at scale.

mod against_naive;
mod cases;
mod naive;
mod representations;
mod spaces;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::State;
use crate::core::{Expr, Gate, Qubit, builtin};
use crate::number::Num;
use naive::Naive;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(6);
    ProptestConfig {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    }
}

fn num(text: &str) -> Num {
    text.parse().unwrap()
}

/// A library gate under further controls.
fn gate(name: &str, angle: Option<Num>, controls: &[(Qubit, bool)], qubits: &[Qubit]) -> Gate {
    let arguments = angle.into_iter().map(Expr::Constant).collect();
    let mut gate = builtin::lookup(name)
        .unwrap()
        .expand(arguments, qubits)
        .remove(0);
    gate.controls.extend(controls.iter().copied());
    gate
}

fn plain(name: &str, qubits: &[Qubit]) -> Gate {
    gate(name, None, &[], qubits)
}

fn run(mut state: State, gates: &[Gate]) -> State {
    gates
        .iter()
        .for_each(|gate| state.apply_gate(gate, &()).unwrap());
    state
}

fn inverse(gates: &[Gate]) -> Vec<Gate> {
    gates.iter().rev().map(Gate::inverse).collect()
}

const CLIFFORD_T: &[&str] = &[
    "h", "h", "h", "x", "y", "z", "s", "t", "sx", "cx", "cx", "cz", "swap", "ccx",
];
const ROTATIONS: &[&str] = &[
    "h", "h", "x", "cx", "cx", "cz", "p", "ry", "rz", "cp", "rzz", "rxx",
];

/// Some of the qubits, in any order.
fn some_qubits(
    width: usize,
    count: std::ops::RangeInclusive<usize>,
) -> impl Strategy<Value = Vec<Qubit>> {
    (Just((0..width).collect::<Vec<_>>()).prop_shuffle(), count)
        .prop_map(|(qubits, count)| qubits[..count].to_vec())
}

fn circuit(
    width: usize,
    length: usize,
    names: &'static [&str],
    angles: Vec<Num>,
) -> impl Strategy<Value = Vec<Gate>> {
    let parts = (
        prop::sample::select(names),
        prop::sample::select(angles),
        some_qubits(width, 4..=4),
        0..12,
    );
    let one = parts.prop_map(|(name, angle, qubits, control)| {
        let builtin = builtin::lookup(name).unwrap();
        let controls = [(qubits[3], control == 0)];
        gate(
            name,
            (builtin.parameters > 0).then_some(angle),
            &controls[..usize::from(control < 2)],
            &qubits[..builtin.qubits],
        )
    });
    prop::collection::vec(one, length / 4..=length)
}

/// Circuits over ℚ(ζ₈), and shorter ones with other roots of unity, decimal and symbolic angles.
fn circuits(width: usize, length: usize) -> impl Strategy<Value = Vec<Gate>> {
    prop_oneof![
        3 => circuit(width, length, CLIFFORD_T, vec![Num::zero()]),
        1 => circuit(width, length.min(16), ROTATIONS, vec![num("pi/4"), num("2*pi/3"), num("pi")]),
        1 => circuit(width, length.min(12), ROTATIONS, vec![num("3/10"), Num::angle(0), num("pi/2")]),
    ]
}

/// One vector, made twice.
fn both(width: usize, gates: &[Gate]) -> (State, Naive) {
    let mut naive = Naive::basis(width, 0);
    gates.iter().for_each(|gate| naive.apply_gate(gate));
    (run(State::zeros(width), gates), naive)
}

#[track_caller]
fn assert_numbers(found: &[Num], wanted: &[Num]) {
    assert_eq!(found.len(), wanted.len());
    for (at, (found, wanted)) in found.iter().zip(wanted).enumerate() {
        assert!(
            (found - wanted).vanishes().unwrap(),
            "at {at}: {found} for {wanted}"
        );
    }
}

#[track_caller]
fn assert_vector(state: &State, naive: &Naive) {
    assert_eq!(state.is_null().unwrap(), naive.is_null());
    assert_numbers(&state.to_dense().unwrap(), &naive.0);
}
