//! What a loop sees of a point. Points that look alike have the same future.

use crate::budget::Partial;
use crate::core::{Assertion, Qubit};
use crate::smt::Term;
use crate::state::{Key, State};
use crate::verify::deterministic::{Evaluator, Point};

/// The values of the variables that the loop can see.
pub fn values(evaluator: &mut Evaluator, node: &Assertion, point: &Point) -> Partial<Vec<Term>> {
    let outlook = evaluator.outlooks.of(node)?;
    let variables = outlook.variables.iter();
    Ok(variables.map(|var| point.store.variables()[var]).collect())
}

/// The state of the qubits that the loop can see. The references tell the members of a subspace
/// apart, which matters wherever the loop's truth may differ between them.
pub fn state(
    evaluator: &mut Evaluator,
    node: &Assertion,
    state: &State,
    with_references: bool,
) -> Partial<Key> {
    let outlook = evaluator.outlooks.of(node)?;
    let first_reference = evaluator.setting.qubits;
    state.key(&|qubit: Qubit| {
        outlook.qubits.contains(qubit) || (with_references && qubit >= first_reference)
    })
}
