//! The ball holds the exact vector.

use num_bigint::BigInt;

use super::{Enclosed, Word};
use crate::number::{Num, Rational};
use crate::testing::{self, Features, Generator};

fn weights_lie_within_their_bounds<W: Word>() {
    let is_at_most = |small: &Num, large: &Num| small.compare(large).unwrap().is_le();
    for seed in 0..25 {
        let mut generator = Generator::new(
            seed,
            Features {
                qubits: 3,
                rotations: true,
                ..Features::default()
            },
        );
        let gates = format!("{} RX(0.3) a; {}", generator.gates(12), generator.gates(12));
        let triple = testing::triple(&generator.file("true", "true", &gates));
        let mut exact = generator.vector(3);
        let (total, mut ball) = (
            exact.norm_sqr().unwrap(),
            Enclosed::<W>::of(&exact).unwrap(),
        );
        for gate in triple.body.iter().filter_map(|command| command.gate()) {
            exact.apply_gate(gate, &()).unwrap();
            ball.apply_gate(gate, &()).unwrap();
        }
        for qubit in [seed % 3, (seed + 1) % 3] {
            let (qubit, value) = (qubit as usize, generator.one_in(2));
            let Some(part) = exact.projected(qubit, value).unwrap() else {
                break;
            };
            (exact, ball) = (part, ball.projected(qubit, value).unwrap());
            let (weight, bounds) = (
                exact.norm_sqr().unwrap().div(&total).unwrap(),
                ball.weight(),
            );
            assert!(
                &bounds.high - &bounds.low < Rational::new(4096.into(), BigInt::from(1) << W::BITS)
            );
            assert!(
                is_at_most(&bounds.low.into(), &weight) && is_at_most(&weight, &bounds.high.into()),
                "{gates}"
            );
        }
    }
}

#[test]
fn coarse_weights_lie_within_their_bounds() {
    weights_lie_within_their_bounds::<i64>();
}

#[test]
fn fine_weights_lie_within_their_bounds() {
    weights_lie_within_their_bounds::<BigInt>();
}
