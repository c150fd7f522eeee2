//! Where a postcondition or an `assert` holds.
//!
//! The vector of a run is a linear combination of summands that have its variables. So a claim
//! that is a subspace at each value of the variables holds if it holds of each summand. Positive
//! atoms, conjunctions, `[…]`, `forall`, and disjunctions with one quantum operand are of that
//! kind. Any other claim counts only if no vector is ever split.

use super::declined;
use super::engine::Engine;
use super::logic::Bit;
use super::machine::Machine;
use super::shape::Shape;
use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Command, CommandKind, Gate};

/// The gates of a block that has nothing else.
pub fn gates_of(block: &[Command]) -> Option<Vec<Gate>> {
    let gates = block.iter().map(|command| match &command.kind {
        CommandKind::Apply(gate) => Some(gate.clone()),
        _ => None,
    });
    gates.collect()
}

/// Whether an assertion has no atom, modality or quantifier.
pub fn is_classical(assertion: &Assertion) -> bool {
    use AssertionKind::{After, Atom, Forall, Project};
    !matches!(
        assertion.kind(),
        Atom(_) | After(..) | Project(..) | Forall(..)
    ) && assertion.operands().into_iter().all(is_classical)
}

/// All inputs are universally quantified, so only a positive position may add any.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Positive,
    Other,
}

impl<E: Engine> Machine<'_, E> {
    pub fn claim(&mut self, claim: &Assertion, guard: &Bit) -> Partial<()> {
        for holds in self.conjuncts(claim, Position::Positive)? {
            let fails = self.logic.and(guard, &!holds);
            if !fails.is(false) {
                self.failures.push(fails);
            }
        }
        Ok(())
    }

    /// Bits whose conjunction is the truth of the claim. Apart they are easier to settle.
    fn conjuncts(&mut self, claim: &Assertion, position: Position) -> Partial<Vec<Bit>> {
        budget::check()?;
        Ok(match claim.kind() {
            AssertionKind::Atom(atom) => {
                let shape = Shape::of(atom, &mut self.store, &mut self.logic)?;
                self.fits(&shape)?
            }
            AssertionKind::And(operands) => {
                let each = operands
                    .iter()
                    .map(|operand| self.conjuncts(operand, position));
                each.collect::<Partial<Vec<_>>>()?.concat()
            }
            _ if is_classical(claim) => vec![self.store.condition(&mut self.logic, claim)?],
            AssertionKind::Or(operands) => self.disjunction(operands, position)?,
            AssertionKind::Not(operand) => {
                self.needs_whole_vectors = true;
                vec![!self.truth(operand, Position::Other)?]
            }
            AssertionKind::Iff(left, right) => {
                self.needs_whole_vectors = true;
                vec![!(&self.truth(left, Position::Other)? ^ &self.truth(right, Position::Other)?)]
            }
            AssertionKind::After(block, inner) => match gates_of(block) {
                Some(gates) => {
                    self.after_gates(&gates, |machine| machine.conjuncts(inner, position))?
                }
                None if position == Position::Positive => {
                    self.after(block, |machine| machine.conjuncts(inner, position))?
                }
                None => return Err(declined("statements under a negation")),
            },
            AssertionKind::Forall(bound, body) if position == Position::Positive => {
                self.store.quantify(bound);
                self.conjuncts(body, position)?
            }
            _ => return Err(declined("a projection or an existential quantifier")),
        })
    }

    fn truth(&mut self, claim: &Assertion, position: Position) -> Partial<Bit> {
        let conjuncts = self.conjuncts(claim, position)?;
        Ok(self.logic.all(&conjuncts))
    }

    fn disjunction(&mut self, operands: &[Assertion], position: Position) -> Partial<Vec<Bit>> {
        let (mut others, mut quantum): (Vec<_>, Vec<_>) =
            operands.iter().partition(|operand| is_classical(operand));
        self.needs_whole_vectors |= quantum.len() > 1;
        let last = quantum.pop().map(|last| self.conjuncts(last, position));
        let last = last.unwrap_or(Ok(vec![false.into()]))?;
        others.append(&mut quantum);
        let mut excused = Bit::from(false);
        for operand in others {
            let holds = self.truth(operand, position)?;
            excused = self.logic.or(&excused, &holds);
        }
        Ok(last
            .iter()
            .map(|holds| self.logic.or(&excused, holds))
            .collect())
    }

    fn fits(&mut self, shape: &Shape) -> Partial<Vec<Bit>> {
        match shape {
            Shape::At(qubit, value) => {
                Ok(vec![self.qubits.is_at(&mut self.logic, *qubit, value)?])
            }
            Shape::All(parts) => Ok(parts
                .iter()
                .map(|part| self.fits(part))
                .collect::<Partial<Vec<_>>>()?
                .concat()),
            Shape::After(gates, inner) => self.after_gates(gates, |machine| machine.fits(inner)),
            Shape::Unknown => Err(declined("a state that is not a stabiliser state")),
        }
    }

    /// What `inspect` finds after the gates. A few gates are undone, which is cheaper than a copy.
    fn after_gates<T>(
        &mut self,
        gates: &[Gate],
        inspect: impl FnOnce(&mut Self) -> Partial<T>,
    ) -> Partial<T> {
        const MOST_UNDONE: usize = 64;
        let saved = (gates.len() > MOST_UNDONE).then(|| self.qubits.clone());
        self.apply_all(gates.iter().cloned())?;
        let found = inspect(self)?;
        match saved {
            Some(saved) => self.qubits = saved,
            None => self.apply_all(gates.iter().rev().map(Gate::inverse))?,
        }
        Ok(found)
    }

    pub fn apply_all(&mut self, gates: impl IntoIterator<Item = Gate>) -> Partial<()> {
        gates.into_iter().try_for_each(|gate| {
            budget::check()?;
            self.qubits.apply(&mut self.logic, &gate, &true.into())
        })
    }
}
