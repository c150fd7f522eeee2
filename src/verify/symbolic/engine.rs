//! What the machine asks of a representation of the qubits.

use super::logic::{Bit, Logic};
use crate::budget::Partial;
use crate::core::{Gate, Qubit};

/// One vector for each value of the inputs of a [`Logic`], up to a scalar that may depend on them.
///
/// An engine may split the vector with [`Logic::summand`]. Then the true vector is a linear
/// combination of those that the values of the new input give.
pub trait Engine: Clone {
    /// How a verdict names this method.
    const METHOD: &'static str;

    fn zeros(qubits: usize) -> Self;

    /// Applies the gate where `guard` holds.
    fn apply(&mut self, logic: &mut Logic, gate: &Gate, guard: &Bit) -> Partial<()>;

    /// Applies X where `guard` holds.
    fn flip(&mut self, logic: &mut Logic, qubit: Qubit, guard: &Bit) -> Partial<()>;

    /// The qubit's value, if measuring it would change nothing.
    fn value(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<Option<Bit>>;

    /// Measures the qubit. A random outcome is a new input; every possible one is covered.
    fn measure(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<Bit>;

    /// Where the qubit is in the basis state `expected`. Unless the vector was split this is exact.
    fn is_at(&mut self, logic: &mut Logic, qubit: Qubit, expected: &Bit) -> Partial<Bit>;
}
