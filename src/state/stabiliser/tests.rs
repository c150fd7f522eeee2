//! Stabiliser states against exact vectors.

use rstest::rstest;

use super::{Operator, Stabiliser, generators};
use crate::core::{Atom, Gate, Pauli, PauliString, builtin};
use crate::number::Num;
use crate::state::{Space, State};
use crate::testing::{Features, Generator};

const WIDTH: usize = 5;

fn gate(random: &mut Generator, names: &[&str], qubits: &[usize]) -> Vec<Gate> {
    let builtin = builtin::lookup(random.pick(names)).unwrap();
    let mut free = qubits.to_vec();
    let chosen =
        Vec::from_iter((0..builtin.qubits).map(|_| free.swap_remove(random.below(free.len()))));
    builtin.expand(Vec::new(), &chosen)
}

fn space(qubits: &[usize], string: &PauliString) -> Space {
    Space::of_atom(&Atom::Stabilised(qubits.into(), vec![string.clone()]), &()).unwrap()
}

/// The qubits lie in several words of a row.
#[test]
fn gates_and_projections_agree_with_the_exact_vector() {
    const CLIFFORD: [&str; 12] = [
        "h", "h", "s", "sdg", "x", "y", "z", "sx", "cx", "cy", "cz", "swap",
    ];
    let qubits: [usize; WIDTH] = [0, 1, 63, 64, 130];
    let (mut random, mut seen) = (Generator::new(1, Features::default()), [0; 3]);
    for _ in 0..30 {
        let mut exact = State::zeros(131);
        let mut state = Stabiliser::of(&exact).unwrap();
        for step in 0..60 {
            for gate in gate(&mut random, &CLIFFORD, &qubits) {
                exact.apply_gate(&gate, &()).unwrap();
                state.apply_gate(&gate, &()).unwrap();
            }
            if step % 25 == 24 {
                state = Stabiliser::of(&exact).unwrap();
            }
            let letter =
                |_| random.pick(&[Pauli::I, Pauli::I, Pauli::I, Pauli::X, Pauli::Y, Pauli::Z]);
            let (letters, negative) = ((0..WIDTH).map(letter).collect(), random.one_in(2));
            let string = PauliString { negative, letters };
            let (space, operator) = (
                space(&qubits, &string),
                Operator::of_string(&qubits, &string),
            );
            assert_eq!(operator.spelt().0, negative);
            let part = space.project(&exact).unwrap();
            let sign = match (space.contains(&exact).unwrap(), part.is_null().unwrap()) {
                (false, false) => None,
                (is_inside, _) => Some(is_inside),
            };
            assert_eq!(state.sign(&operator), sign);
            seen[sign.map_or(2, usize::from)] += 1;
            if sign.is_none() && random.one_in(3) {
                exact = part;
                state.project(&operator).unwrap();
            }
        }
        let fixing = generators(&exact).unwrap().unwrap();
        assert_eq!(fixing.len(), 131);
        assert!(
            fixing
                .iter()
                .all(|operator| state.sign(operator) == Some(true))
        );
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

/// Up to a scalar there are 6 stabiliser states of one qubit, and 60 of two.
#[rstest]
#[case(1, 6)]
#[case(2, 60)]
fn exactly_the_stabiliser_states_are_recognised(#[case] width: usize, #[case] count: usize) {
    let values = [Num::zero(), Num::one(), Num::i(), -Num::one(), -Num::i()];
    let vectors = (0..5usize.pow(1 << width)).map(|number| {
        let amplitude = |at| values[number / 5usize.pow(at) % 5].clone();
        State::from_dense(width, &Vec::from_iter((0..1 << width).map(amplitude)))
    });
    let recognised = vectors.filter(|vector| generators(vector).unwrap().is_some());
    assert_eq!(recognised.count(), 4 * count);
}

#[rstest]
#[case::cubic_phase([1, 1, 1, 1, 1, 1, 1, -1])]
#[case::no_affine_space([1, 1, 1, 0, 1, 0, 0, 0])]
#[case::uneven([2, 0, 0, 0, 0, 0, 0, 1])]
fn other_vectors_have_no_generators(#[case] amplitudes: [i64; 8]) {
    assert_eq!(
        generators(&State::from_dense(3, &amplitudes.map(Num::from))),
        Ok(None)
    );
}

#[rstest]
#[case("t", false)]
#[case("ch", false)]
#[case("ccx", false)]
#[case("cx", true)]
fn only_clifford_gates_act_on_a_superposition(#[case] name: &str, #[case] acts: bool) {
    let mut state = Stabiliser::of(&State::from_dense(3, &[1; 8].map(Num::from))).unwrap();
    let builtin = builtin::lookup(name).unwrap();
    let gates = builtin.expand(Vec::new(), &[0, 1, 2][..builtin.qubits]);
    assert_eq!(state.apply_gate(&gates[0], &()).is_ok(), acts);
}
