//! The interface of `State` against the reference.

use proptest::prelude::*;

use super::*;
use crate::number::{Matrix, Subspace};
use crate::state::Body;

/// Enough qubits for gates to wait, and with `WIDE` for diagrams and dense runs.
const NARROW: usize = 6;
const WIDE: usize = 9;

/// A circuit after a layer of H on many qubits, so that its states are large.
fn wide_circuits() -> impl Strategy<Value = Vec<Gate>> {
    let tails = prop_oneof![
        circuits(WIDE, 12),
        circuit(WIDE, 60, CLIFFORD_T, vec![Num::zero()])
    ];
    (some_qubits(WIDE, WIDE - 1..=WIDE), tails).prop_map(|(qubits, tail)| {
        let controls: Vec<_> = qubits[1..]
            .iter()
            .map(|&qubit| (qubit, qubit % 3 > 0))
            .collect();
        let head = qubits.iter().map(|&qubit| plain("h", &[qubit]));
        head.chain([gate("s", None, &controls, &qubits[..1])])
            .chain(tail)
            .collect()
    })
}

fn check_measurements(width: usize, gates: &[Gate], outcomes: &[(usize, bool)]) {
    let (mut state, mut naive) = both(width, &[]);
    for (part, &(qubit, bit)) in gates
        .chunks(gates.len().div_ceil(outcomes.len()))
        .zip(outcomes)
    {
        state = run(state, part);
        part.iter().for_each(|gate| naive.apply_gate(gate));
        let possible = [false, true].map(|bit| !naive.projected(qubit, bit).is_null());
        assert_eq!(
            state.projected(qubit, !bit).unwrap().is_some(),
            possible[usize::from(!bit)]
        );
        assert_eq!(
            state.basis_value(qubit).unwrap(),
            (possible[0] != possible[1]).then_some(possible[1])
        );
        let bit = bit == possible[usize::from(bit)];
        let next = naive.projected(qubit, bit);
        assert_numbers(
            &[state.probability(qubit, bit).unwrap() * naive.inner(&naive)],
            &[next.inner(&next)],
        );
        (state, naive) = (state.projected(qubit, bit).unwrap().unwrap(), next);
        if qubit % 2 == 0 {
            state.key(&|_| true).unwrap();
        }
    }
    assert_numbers(&[state.norm_sqr().unwrap()], &[naive.inner(&naive)]);
    assert_vector(&state, &naive);
}

fn check_linear(width: usize, first: &[Gate], second: &[Gate], qubits: &[Qubit]) {
    let ((a, naive_a), (b, naive_b)) = (both(width, first), both(width, second));
    let (reduced, wanted) = (a.reduced(qubits).unwrap(), naive_a.reduced(qubits));
    assert!((&reduced - &wanted).vanishes().unwrap());
    if naive_a.0.iter().all(|amplitude| amplitude.size() == 1) {
        let range = Subspace::span(
            wanted.rows(),
            naive_a.columns(qubits).into_iter().map(|column| column.0),
        )
        .unwrap();
        let support = a.support(qubits).unwrap();
        assert!(support.includes(&range).unwrap() && range.includes(&support).unwrap());
    }
    assert_numbers(&[a.inner(&b).unwrap()], &[naive_a.inner(&naive_b)]);
    assert_vector(
        &a.plus(&b.scaled(&Num::i())).unwrap(),
        &naive_a.plus(&Num::i(), &naive_b),
    );
    assert!(
        a.plus(&State::from_dense(width, &naive_a.0).scaled(&num("-1")))
            .unwrap()
            .is_null()
            .unwrap()
    );
    let ket = Naive(naive_b.0[..1 << qubits.len()].to_vec());
    assert_vector(
        &a.contract(qubits, &State::from_dense(qubits.len(), &ket.0))
            .unwrap(),
        &naive_a.contract(qubits, &ket),
    );
    let matrix = Matrix::from_fn(ket.0.len(), ket.0.len(), |row, column| {
        ((row * column + row) as i64 % 3 - 1).into()
    });
    let mut image = a.clone();
    image.apply(&[], qubits, &matrix).unwrap();
    assert_vector(&image, &naive_a.apply(&[], qubits, &matrix));
    assert_vector(&State::product(width, a.factors()), &naive_a);
    let at_zero = |_| Some(Num::zero());
    let substituted = naive_a
        .0
        .iter()
        .map(|amplitude| amplitude.substitute(&at_zero).unwrap());
    assert_vector(
        &a.substitute(&at_zero).unwrap(),
        &Naive(substituted.collect()),
    );
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn gates_and_measurements(gates in circuits(NARROW, 48), outcomes in prop::collection::vec((0..NARROW, any::<bool>()), 1..5)) {
        check_measurements(NARROW, &gates, &outcomes);
    }

    /// Few kinds of gates on few qubits of a large factor meet, merge and cancel often.
#[test]
fn waiting_gates_merge(
  gates in circuit(4, 48, &["cx", "cx", "cx", "cx", "t", "t", "cz", "h", "swap", "rzz"], vec![num("pi/2")]),
  outcomes in prop::collection::vec((0..NARROW, any::<bool>()), 1..3),
) {
  let spread = (0..NARROW).map(|qubit| gate("h", None, &[], &[qubit]));
  let tie = gate("t", None, &[(1, true), (2, false), (3, true), (4, true), (5, true)], &[0]);
  check_measurements(NARROW, &spread.chain([tie]).chain(gates).collect::<Vec<_>>(), &outcomes);
}

#[test]
fn linear_algebra(first in circuits(5, 20), second in circuits(5, 20), qubits in some_qubits(5, 0..=3)) {
        check_linear(5, &first, &second, &qubits);
    }

    #[test]
    fn undone_gates_leave_the_same_key(start in circuit(NARROW, 8, CLIFFORD_T, vec![Num::zero()]), gates in circuit(NARROW, 40, CLIFFORD_T, vec![Num::zero()])) {
        let before = run(State::zeros(NARROW), &start);
        let between = run(before.clone(), &gates);
        between.to_dense().unwrap();
        let after = run(between, &inverse(&gates)).scaled(&num("3"));
        after.to_dense().unwrap();
        prop_assert_eq!(after.key(&|_| true).unwrap(), before.key(&|_| true).unwrap());
    }

    #[test]
    fn equal_keys_mean_equal_rays(gates in circuits(4, 12), more in circuits(4, 2)) {
        let ((a, naive_a), (b, naive_b)) = (both(4, &gates), both(4, &[gates.clone(), more].concat()));
        let same_ray = (naive_a.inner(&naive_b).norm_sqr() - Num::one()).vanishes().unwrap();
        prop_assert!(same_ray || a.key(&|_| true).unwrap() != b.key(&|_| true).unwrap());
    }

    #[test]
    fn forgetting_the_scale_keeps_the_ray(gates in circuits(5, 30)) {
        let (state, naive) = both(5, &gates);
        let mut small = state.scaled(&num("7/3"));
        small.forget_scale();
        let small = Naive(small.to_dense().unwrap());
        prop_assert!(!small.is_null());
        assert_numbers(&[small.inner(&naive).norm_sqr()], &[small.inner(&small)]);
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn wide_gates_and_measurements(gates in wide_circuits(), outcomes in prop::collection::vec((0..WIDE, any::<bool>()), 1..3)) {
        check_measurements(WIDE, &gates, &outcomes);
    }

    #[test]
    fn wide_linear_algebra(first in wide_circuits(), second in wide_circuits(), qubits in some_qubits(WIDE, 1..=2)) {
        check_linear(WIDE, &first, &second, &qubits);
    }

    #[test]
    fn wide_circuits_reach_diagrams(gates in wide_circuits()) {
        let head = gates.iter().position(|gate| gate.controls.len() > 4).unwrap();
        let product = run(State::zeros(WIDE), &gates[..=head]).settled().unwrap();
        prop_assert!(product.factors().any(|factor| matches!(factor.body, Body::Diagram(_))) );
    }
}
