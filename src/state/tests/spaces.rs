//! Subspaces against their projectors as matrices.

use proptest::prelude::*;
use rstest::rstest;

use super::*;
use crate::core::{Atom, Ket, Letter, Pauli, PauliString, Projector};
use crate::number::{Matrix, Subspace};
use crate::state::{Space, vector};

const WIDTH: usize = 4;

fn scaled(factor: Num, ket: Ket) -> Ket {
    Ket::Scale(Expr::Constant(factor), Box::new(ket))
}

fn kets(width: usize) -> impl Strategy<Value = Ket> {
    let letter = prop::sample::select(vec![Letter::Zero, Letter::One, Letter::Plus, Letter::Minus]);
    let factor = prop::sample::select(["1", "1", "-1", "im", "0", "2"].map(num).to_vec());
    let term = (factor, prop::collection::vec(letter, width))
        .prop_map(|(factor, letters)| scaled(factor, Ket::Literal(letters)));
    prop::collection::vec(term, 1..3).prop_map(Ket::Sum)
}

fn atoms() -> impl Strategy<Value = Atom> {
    some_qubits(WIDTH, 1..=3).prop_flat_map(|qubits| {
        let letters = prop::collection::vec(
            prop::sample::select(vec![Pauli::I, Pauli::X, Pauli::Y, Pauli::Z]),
            qubits.len(),
        );
        let string = (any::<bool>(), letters)
            .prop_map(|(negative, letters)| PauliString { negative, letters });
        let same = qubits.clone();
        prop_oneof![
            prop::collection::vec(kets(qubits.len()), 1..4)
                .prop_map(move |kets| Atom::Span(qubits[..].into(), kets)),
            prop::collection::vec(string, 1..3)
                .prop_map(move |strings| Atom::Stabilised(same[..].into(), strings)),
        ]
    })
}

fn projectors() -> impl Strategy<Value = Projector> {
    atoms()
        .prop_map(Projector::Atom)
        .prop_recursive(2, 4, 2, |inner| {
            prop_oneof![
                prop::collection::vec(inner.clone(), 2).prop_map(Projector::And),
                (circuit(WIDTH, 4, CLIFFORD_T, vec![Num::zero()]), inner)
                    .prop_map(|(gates, inner)| Projector::Under(gates.into(), Box::new(inner))),
            ]
        })
}

/// The vectors that a linear map fixes.
fn fixed_by(map: impl Fn(Naive) -> Naive) -> Subspace {
    let columns: Vec<Naive> = (0..1 << WIDTH)
        .map(|index| map(Naive::basis(WIDTH, index)))
        .collect();
    let matrix = Matrix::from_fn(1 << WIDTH, 1 << WIDTH, |row, column| {
        columns[column].0[row].clone()
    });
    (&matrix - &Matrix::identity(1 << WIDTH)).kernel().unwrap()
}

fn intersection(parts: impl Iterator<Item = Subspace>) -> Subspace {
    parts.fold(Subspace::full(1 << WIDTH), |all, part| {
        all.intersect(&part).unwrap()
    })
}

fn subspace(projector: &Projector) -> Subspace {
    match projector {
        Projector::Atom(Atom::Span(qubits, kets)) => {
            let vectors = kets
                .iter()
                .map(|ket| vector(ket, &()).unwrap().to_dense().unwrap());
            let matrix = Subspace::span(1 << qubits.len(), vectors)
                .unwrap()
                .projector()
                .unwrap();
            fixed_by(|naive| naive.apply(&[], qubits, &matrix))
        }
        Projector::Atom(Atom::Stabilised(qubits, strings)) => {
            intersection(strings.iter().map(|string| {
                fixed_by(|mut naive| {
                    for (&qubit, &letter) in qubits.iter().zip(&string.letters) {
                        naive.apply_gate(&plain(["id", "x", "y", "z"][letter as usize], &[qubit]));
                    }
                    naive.plus(&Num::from(-2 * i64::from(string.negative)), &naive)
                })
            }))
        }
        Projector::And(parts) => intersection(parts.iter().map(subspace)),
        Projector::Under(gates, inner) => {
            let back = |vector: &Vec<Num>| {
                let mut naive = Naive(vector.clone());
                inverse(gates)
                    .iter()
                    .for_each(|gate| naive.apply_gate(gate));
                naive.0
            };
            Subspace::span(1 << WIDTH, subspace(inner).basis().iter().map(back)).unwrap()
        }
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn spaces_project_and_contain(projector in projectors(), gates in circuits(WIDTH, 12)) {
        let (state, naive) = both(WIDTH, &gates);
        let (space, wanted) = (Space::of_projector(&projector, &()).unwrap(), subspace(&projector));
        prop_assert_eq!(space.contains(&state).unwrap(), wanted.contains(&naive.0).unwrap());
        let image = space.project(&state).unwrap();
        assert_vector(&image, &Naive(wanted.projector().unwrap().apply(&naive.0)));
        prop_assert!(space.contains(&image).unwrap());
    }
}

/// The vector a·|0> + b·|1> against its own span; for the zero vector, |0> against that.
#[rstest]
#[case::vanishes_at_an_angle(Num::angle(0).cos().unwrap(), Num::zero(), None)]
#[case::both_vanish(Num::angle(0).sin().unwrap(), Num::angle(0).sin().unwrap() * Num::angle(1).cis().unwrap(), None)]
#[case::unit(Num::angle(0).cos().unwrap(), Num::angle(0).sin().unwrap(), Some(true))]
#[case::never_zero(Num::one(), Num::angle(0).cos().unwrap(), Some(true))]
#[case::zero(Num::zero(), Num::zero(), Some(false))]
fn a_span_that_may_shrink_proves_nothing(
    #[case] a: Num,
    #[case] b: Num,
    #[case] answer: Option<bool>,
) {
    let ket = Ket::Sum(vec![
        scaled(a, Ket::Literal(vec![Letter::Zero])),
        scaled(b, Ket::Literal(vec![Letter::One])),
    ]);
    let mut state = vector(&ket, &()).unwrap();
    if answer == Some(false) {
        state = State::zeros(1);
    }
    let space = Space::of_atom(&Atom::Span([0].into(), vec![ket]), &()).unwrap();
    assert_eq!(space.contains(&state).ok(), answer);
}
