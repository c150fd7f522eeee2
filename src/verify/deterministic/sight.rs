//! What a node sees of a point. Points that look alike to it have the same future.

use super::evaluate::{Evaluator, Point};
use super::shape::Polarity;
use crate::budget::Partial;
use crate::core::{Assertion, Qubit};
use crate::smt::Term;
use crate::state::{Key, State};

impl Evaluator<'_, '_> {
    /// The values of the variables that the node can see.
    pub fn seen_values(&mut self, node: &Assertion, point: &Point) -> Partial<Vec<Term>> {
        let outlook = self.outlooks.of(node)?;
        let variables = outlook.variables.iter();
        Ok(variables.map(|var| point.store.variables()[var]).collect())
    }

    /// The state of the qubits that the node can see, up to a scalar that may vanish at some angles.
    pub fn seen_state(
        &mut self,
        node: &Assertion,
        state: &State,
        with_references: bool,
    ) -> Partial<Key> {
        let (outlook, first_reference) = (self.outlooks.of(node)?, self.setting.qubits);
        state.key(&|qubit: Qubit| {
            outlook.qubits.contains(qubit) || (with_references && qubit >= first_reference)
        })
    }

    /// Whether the node's value speaks of single members of a subspace, which only the references
    /// tell apart. A risk does, and so does a loop that is assumed.
    pub fn tells_members_apart(&mut self, node: &Assertion, polarity: Polarity) -> Partial<bool> {
        let outlook = self.outlooks.of(node)?;
        let rule = self.loop_rule.as_ref().filter(|_| outlook.has_loop);
        Ok(outlook.is_risky(polarity)
            || rule.is_some_and(|rule| rule.tells_members_apart(polarity)))
    }
}
