//! Diagrams, dense vectors and the search for factors, each by itself and whatever the size.

use proptest::prelude::*;

use super::*;
use crate::state::bits::Bits;
use crate::state::dense::{Dense, IntegerGate};
use crate::state::diagram::Diagram;
use crate::state::sparse::Sparse;
use crate::state::{Body, Product, operation_of};

const WIDTH: usize = 5;

fn sparse(naive: &Naive) -> Sparse {
    let width = naive.0.len().ilog2() as usize;
    let entries = naive
        .0
        .iter()
        .enumerate()
        .map(|(index, amplitude)| (Bits::of_index(width, index), amplitude.clone()));
    Sparse::new(width, entries.collect())
}

fn diagram(naive: &Naive) -> Diagram {
    Diagram::of(&sparse(naive), usize::MAX).unwrap()
}

fn state(width: usize, body: Body) -> State {
    let mut product = Product::zeros(width);
    product.replace(&(0..width).collect::<Vec<_>>(), body, None);
    product.into()
}

/// Also splits the diagram, on the way to a state.
#[track_caller]
fn assert_diagram(diagram: &Diagram, naive: &Naive) {
    let found = |index| {
        diagram
            .amplitude(&Bits::of_index(diagram.width(), index))
            .unwrap_or_default()
    };
    assert_numbers(&(0..naive.0.len()).map(found).collect::<Vec<_>>(), &naive.0);
    assert_eq!(diagram.count(), sparse(naive).entries().len());
    if diagram.width() > 0 {
        assert_vector(
            &state(diagram.width(), Body::Diagram(diagram.clone())),
            naive,
        );
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn diagrams_follow_gates(gates in circuits(WIDTH, 30)) {
        let mut naive = Naive::basis(WIDTH, 0);
        let mut found = diagram(&naive);
        for gate in &gates {
            naive.apply_gate(gate);
            found = found.apply(&operation_of(gate, &()).unwrap()).unwrap();
        }
        assert_diagram(&found, &naive);
        let (label, weights) = found.pivot().unwrap().unwrap();
        assert_numbers(&[weights.iter().product()], &[found.amplitude(&label).unwrap()]);
    }

    #[test]
    fn diagrams_add_contract_and_reorder(
        first in circuits(WIDTH, 24),
        second in circuits(WIDTH, 24),
        order in some_qubits(WIDTH, WIDTH..=WIDTH),
        count in 1..=WIDTH,
    ) {
        let (a, b) = (both(WIDTH, &first).1, both(WIDTH, &second).1);
        let sum = diagram(&a).combine(&Num::one(), &diagram(&b), &num("-1")).unwrap();
        assert_diagram(&sum, &a.plus(&num("-1"), &b));
        assert_diagram(&diagram(&a).permuted(&order).unwrap(), &a.columns(&order)[0]);
        let mut positions = order[..count].to_vec();
        positions.sort_unstable();
        let ket = Naive(b.0[..1 << count].to_vec());
        if !ket.is_null() {
            assert_diagram(&diagram(&a).contract(&positions, &diagram(&ket)).unwrap(), &a.contract(&positions, &ket));
        }
        let at_pi = |number: &Num| number.substitute(&|_| Some(Num::pi()));
        let substituted = Naive(a.0.iter().map(|amplitude| at_pi(amplitude).unwrap()).collect());
        assert_diagram(&diagram(&a).map(&at_pi).unwrap(), &substituted);
    }

    #[test]
    fn diagrams_take_layers(gates in circuits(WIDTH, 16), qubits in some_qubits(WIDTH, 1..=WIDTH)) {
        let mut naive = both(WIDTH, &gates).1;
        let before = diagram(&naive);
        let layer = qubits.iter().zip(["h", "t", "sx", "y", "h"]).map(|(&qubit, name)| {
            naive.apply_gate(&plain(name, &[qubit]));
            (qubit, plain(name, &[qubit]).unitary.matrix(&()).unwrap())
        });
        assert_diagram(&before.apply_layer(&layer.collect::<Vec<_>>()).unwrap(), &naive);
    }

    #[test]
    fn factors_are_found_wherever_they_lie(first in circuit(4, 20, CLIFFORD_T, vec![Num::zero()]), order in some_qubits(7, 7..=7)) {
        let part = run(State::zeros(4), &first);
        let w = State::from_dense(3, &["0", "1", "2", "0", "3", "0", "0", "0"].map(num));
        let whole = State::product(7, vec![(order[..4].to_vec(), part.clone()), (order[4..].to_vec(), w)]);
        let again = State::from_dense(7, &whole.to_dense().unwrap());
        prop_assert_eq!(again.factors().len(), part.factors().len() + 1);
        assert_numbers(&again.to_dense().unwrap(), &whole.to_dense().unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    /// The runs are long enough for several digits, and their inverses for common factors.
    #[test]
    fn dense_vectors_follow_gates(gates in circuit(4, 600, CLIFFORD_T, vec![Num::zero()]), undone in 0..150usize) {
        let start = ["-3^50/7", "im", "0", "sqrt(2)/5"].iter().cycle().take(16).map(|text| num(text));
        let mut naive = Naive(start.collect());
        let mut dense = Dense::of(&sparse(&naive)).unwrap();
        for gate in gates.iter().chain(&inverse(&gates)[..undone]) {
            let operation = operation_of(gate, &()).unwrap();
            dense.apply(&operation, &IntegerGate::of(&operation).unwrap()).unwrap();
            naive.apply_gate(gate);
        }
        let (scale, vector) = dense.into_sparse().unwrap();
        assert_vector(&state(4, Body::Sparse(vector)).scaled(&scale), &naive);
    }
}
