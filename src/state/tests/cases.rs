//! States far beyond a dense vector, and numbers that are hard.

use num_bigint::BigInt;
use rstest::rstest;

use super::*;
use crate::budget::Stop;
use crate::core::{Atom, Ket, Letter};
use crate::number::Rational;
use crate::state::Space;

fn layer(name: &str, qubits: impl IntoIterator<Item = Qubit>) -> Vec<Gate> {
    qubits
        .into_iter()
        .map(|qubit| plain(name, &[qubit]))
        .collect()
}

/// Qubit i with qubit n + i.
fn bell_pairs(n: usize) -> State {
    let gates: Vec<Gate> = (0..n)
        .flat_map(|i| [plain("h", &[i]), plain("cx", &[i, n + i])])
        .collect();
    run(State::zeros(2 * n), &gates)
}

fn pi_times(top: BigInt, twos: usize) -> Option<Num> {
    Some(Num::pi() * Num::from(Rational::new(top, BigInt::from(1) << twos)))
}

fn fourier(n: usize) -> Vec<Gate> {
    let mut gates = Vec::new();
    for high in (0..n).rev() {
        gates.push(plain("h", &[high]));
        gates.extend(
            (0..high).map(|low| gate("cp", pi_times(1.into(), high - low), &[], &[low, high])),
        );
    }
    gates.extend((0..n / 2).map(|low| plain("swap", &[low, n - 1 - low])));
    gates
}

fn is(qubits: impl IntoIterator<Item = Qubit>, ket: Ket, state: &State) -> bool {
    let atom = Atom::Span(qubits.into_iter().collect(), vec![ket]);
    Space::of_atom(&atom, &()).unwrap().contains(state).unwrap()
}

fn cat(width: usize) -> Ket {
    Ket::Sum(
        [Letter::Zero, Letter::One]
            .map(|letter| Ket::Literal(vec![letter; width]))
            .into(),
    )
}

fn are_bell_pairs(n: usize, state: &State) -> bool {
    is(
        (0..n).flat_map(|i| [i, n + i]),
        Ket::Kron(vec![cat(2); n]),
        state,
    )
}

#[test]
fn a_cat_state_is_two_amplitudes() {
    let n = 500;
    let chain = (1..n).map(|qubit| plain("cx", &[qubit - 1, qubit]));
    let state = run(
        State::zeros(n),
        &[layer("h", [0]), chain.collect()].concat(),
    );
    assert!(is(0..n, cat(n), &state));
    assert!(!is(0..n, cat(n), &run(state.clone(), &layer("t", [n / 2]))));
    assert_eq!(
        state.projected(7, true).unwrap().unwrap().factors().len(),
        n
    );
}

#[test]
fn a_fourier_transform_cancels_against_its_inverse() {
    let state = run(
        bell_pairs(24),
        &[fourier(24), inverse(&fourier(24))].concat(),
    );
    assert!(are_bell_pairs(24, &state));
}

/// Each controlled phase as a compiler writes it.
fn compiled(gates: &[Gate]) -> Vec<Gate> {
    let lower = |old: &Gate| {
        let &[(control, _)] = &*old.controls else {
            return vec![old.clone()];
        };
        let (target, angle) = (
            old.targets[0],
            old.unitary.arguments[0].as_constant().unwrap(),
        );
        let half = angle * Num::from(old.unitary.power.clone()) * Num::ratio(1, 2);
        let (phase, flip) = (
            |angle, qubit| gate("p", Some(angle), &[], &[qubit]),
            plain("cx", &[control, target]),
        );
        vec![
            phase(half.clone(), control),
            flip.clone(),
            phase(-&half, target),
            flip,
            phase(half, target),
        ]
    };
    gates.iter().flat_map(lower).collect()
}

#[rstest]
#[case(fourier(16), compiled(&inverse(&fourier(16))))]
#[case(compiled(&fourier(16)), inverse(&fourier(16)))]
#[case(compiled(&fourier(16)), compiled(&inverse(&fourier(16))))]
fn compiled_phases_cancel_too(#[case] there: Vec<Gate>, #[case] back: Vec<Gate>) {
    assert!(are_bell_pairs(
        16,
        &run(bell_pairs(16), &[there, back].concat())
    ));
}

#[test]
fn a_ladder_of_toffoli_gates_is_one_gate() {
    let n = 20;
    let mut state = State::product(3 * n, vec![((0..2 * n).collect(), bell_pairs(n))]);
    let carry = |i: usize| if i == 0 { 0 } else { 2 * n + i };
    let ladder: Vec<Gate> = (1..n - 1)
        .map(|i| plain("ccx", &[i, carry(i - 1), carry(i)]))
        .collect();
    state = run(
        state,
        &[
            ladder.clone(),
            vec![plain("cx", &[carry(n - 2), n - 1])],
            inverse(&ladder),
        ]
        .concat(),
    );
    assert!(!are_bell_pairs(n, &state));
    let controls: Vec<_> = (0..n - 1).map(|qubit| (qubit, true)).collect();
    assert!(are_bell_pairs(
        n,
        &run(state, &[gate("x", None, &controls, &[n - 1])])
    ));
}

/// The phase is `halves` / 2^(n + 1).
#[rstest]
#[case::exact(10, true)]
#[case::between_two_values(11, false)]
fn a_path_through_phase_estimation_stays_small(#[case] halves: u32, #[case] certain: bool) {
    let n = 24;
    let kicks = (0..n).map(|qubit| {
        gate(
            "cp",
            pi_times(BigInt::from(halves) << qubit, n),
            &[],
            &[qubit, n],
        )
    });
    let gates = [
        layer("x", [n]),
        layer("h", 0..n),
        kicks.collect(),
        inverse(&fourier(n)),
    ]
    .concat();
    let mut state = run(State::zeros(n + 1), &gates);
    for qubit in 0..n {
        let bit = 5 >> qubit & 1 == 1;
        state.key(&|_| true).unwrap();
        assert_eq!(state.basis_value(qubit).unwrap(), certain.then_some(bit));
        state = state.projected(qubit, bit).unwrap().unwrap();
    }
}

#[test]
fn an_early_failure_spares_the_rest_of_the_circuit() {
    let n = 48;
    let spread = [layer("h", 0..n), layer("t", [n - 8])].concat();
    let state = run(State::zeros(n), &[spread, inverse(&fourier(n))].concat());
    assert!(!is(
        (0..n).rev(),
        Ket::Literal(vec![Letter::Zero; n]),
        &state
    ));
}

#[test]
fn grover_search_follows_its_recurrence() {
    let (n, rounds) = (30, 6);
    let flip = |item: usize| {
        gate(
            "gphase",
            Some(Num::pi()),
            &(0..n)
                .map(|qubit| (qubit, item >> qubit & 1 == 1))
                .collect::<Vec<_>>(),
            &[],
        )
    };
    let round = [
        vec![flip(5)],
        layer("h", 0..n),
        vec![flip(0)],
        layer("h", 0..n),
    ]
    .concat();
    let mut state = run(State::zeros(n), &layer("h", 0..n));
    let (mut marked, mut other) = (Num::ratio(1, 1 << (n / 2)), Num::ratio(1, 1 << (n / 2)));
    for _ in 0..rounds {
        state = run(state, &round);
        let twice_the_mean =
            (Num::from((1i64 << n) - 1) * &other - &marked) * Num::ratio(2, 1 << n);
        (marked, other) = (-marked - &twice_the_mean, other - twice_the_mean);
    }
    let item: Vec<bool> = (0..n).map(|qubit| 5 >> qubit & 1 == 1).collect();
    assert_numbers(
        &[
            State::basis(&item).inner(&state).unwrap(),
            state.norm_sqr().unwrap(),
        ],
        &[marked, Num::one()],
    );
}

#[test]
fn teleported_states_have_one_key_on_every_branch() {
    let start = run(State::zeros(3), &[gate("ry", Some(num("3/10")), &[], &[0])]);
    let sent = run(
        start,
        &[
            plain("h", &[2]),
            plain("cx", &[2, 1]),
            plain("cx", &[0, 1]),
            plain("h", &[0]),
        ],
    );
    let key = |z, x| {
        let branch = sent
            .projected(0, z)
            .unwrap()
            .unwrap()
            .projected(1, x)
            .unwrap()
            .unwrap();
        let fixes = [layer("x", x.then_some(2)), layer("z", z.then_some(2))].concat();
        run(branch, &fixes).key(&|qubit| qubit == 2).unwrap()
    };
    assert!(
        [key(false, true), key(true, false), key(true, true)]
            .iter()
            .all(|other| *other == key(false, false))
    );
}

#[test]
fn kickback_and_swap_join_nothing() {
    let oracle = (0..40).map(|qubit| plain("cx", &[qubit, 40]));
    let gates = [
        layer("x", [40]),
        layer("h", 0..=40),
        oracle.collect(),
        vec![plain("swap", &[0, 40])],
    ]
    .concat();
    let state = run(State::zeros(41), &gates);
    assert!(state.lazy().agenda.is_empty());
    assert!(is(0..=40, Ket::Literal(vec![Letter::Minus; 41]), &state));
}

#[test]
fn a_scalar_that_vanishes_at_an_angle_is_kept() {
    let gates = [
        plain("h", &[0]),
        gate("p", Some(Num::angle(0)), &[], &[0]),
        plain("h", &[0]),
    ];
    let mut state = run(State::zeros(1), &gates)
        .projected(0, true)
        .unwrap()
        .unwrap();
    state.forget_scale();
    assert!(
        state
            .substitute(&|_| Some(Num::zero()))
            .unwrap()
            .is_null()
            .unwrap()
    );
    assert!(
        !state
            .substitute(&|_| Some(Num::pi()))
            .unwrap()
            .is_null()
            .unwrap()
    );
}

#[test]
fn scalars_are_multiplied_out_only_on_demand() {
    let long = (0..64).map(|id| Num::one() + Num::angle(id).cis().unwrap());
    let state = long.fold(run(State::zeros(1), &layer("h", [0])), |state, factor| {
        state.scaled(&factor)
    });
    let zero = state.projected(0, false).unwrap().unwrap();
    assert_eq!(
        state.plus(&zero.scaled(&num("-1"))).unwrap().basis_value(0),
        Ok(Some(true))
    );
    assert_eq!(state.probability(0, true), Ok(Num::ratio(1, 2)));
    assert!(matches!(state.norm_sqr(), Err(Stop::TooLarge(_))));
}

#[test]
fn an_open_zero_test_is_an_error() {
    let open = num("arctan(1/2) + arctan(1/3) - pi/4");
    assert!(open.vanishes().is_err());
    let state = State::from_dense(1, &[Num::one(), open.clone()]);
    assert!(state.projected(0, false).unwrap().is_some());
    assert!(state.projected(0, true).is_err() && state.basis_value(0).is_err());
    assert!(
        Space::of_atom(
            &Atom::Span([0].into(), vec![Ket::Literal(vec![Letter::Zero])]),
            &()
        )
        .unwrap()
        .contains(&state)
        .is_err()
    );
    assert!(State::zeros(1).scaled(&open).is_null().is_err());
    assert!(
        State::from_dense(1, &[open.clone(), open])
            .is_null()
            .is_err()
    );
}

#[test]
fn exploding_numbers_are_too_large() {
    let turn = |step: i64| {
        gate(
            ["rx", "rz"][step as usize % 2],
            Some(Num::ratio(1 << step, 7)),
            &[],
            &[0],
        )
    };
    let mut state = State::zeros(1);
    let outcome = (0..40)
        .try_for_each(|step| state.apply_gate(&turn(step), &()))
        .and_then(|()| state.basis_value(0));
    assert!(matches!(outcome, Err(Stop::TooLarge(_))));
}
