//! Random pure and mixed states. Special vectors are common, so that quantum atoms often hold.

use super::Generator;
use crate::core::Signature;
use crate::number::{Num, Rational};
use crate::semantics::{Distribution, PureState};
use crate::state::State;

impl Generator {
    /// A vector that is not zero, and as a rule not normalised.
    pub fn vector(&mut self, qubits: usize) -> State {
        if self.one_in(2) {
            let parts = (0..qubits).map(|qubit| (vec![qubit], self.letter()));
            return State::product(qubits, parts.collect());
        }
        let eighth = Num::root_of_unity(&Rational::new(1.into(), 8.into()));
        let entries = [
            Num::one(),
            Num::one(),
            -Num::one(),
            Num::i(),
            eighth,
            2.into(),
        ];
        let mut amplitudes = vec![Num::zero(); 1 << qubits];
        for _ in 0..self.pick(&[2, 2, 3, 8]) {
            let index = self.below(amplitudes.len());
            amplitudes[index] = self.pick(&entries);
        }
        State::from_dense(qubits, &amplitudes)
    }

    fn letter(&mut self) -> State {
        let amplitudes = self.pick(&[[1, 0], [1, 0], [0, 1], [0, 1], [1, 1], [1, -1]]);
        State::from_dense(1, &amplitudes.map(|amplitude: i64| amplitude.into()))
    }

    pub fn pure_state(&mut self, signature: &Signature) -> PureState {
        let variables = signature.variables.iter();
        let variables = variables.map(|_| self.pick(&[0, 0, 0, 1, 1, 1, 2, -1]).into());
        PureState {
            variables: variables.collect(),
            vector: self.vector(signature.qubits.len()),
        }
    }

    /// From 1 to 4 pure states of total weight 1, each with its own variables and vector.
    pub fn mixture(&mut self, signature: &Signature) -> Distribution {
        let shares: Vec<i64> = (0..=self.below(4)).map(|_| self.pick(&[1, 2, 3])).collect();
        let total = shares.iter().sum();
        let weighted = |share| (Num::ratio(share, total), self.pure_state(signature));
        shares.into_iter().map(weighted).collect()
    }
}
