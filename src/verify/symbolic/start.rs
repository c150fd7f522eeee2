//! Initial states: summands whose span holds every state that satisfies the precondition.
//!
//! A qubit about which nothing is known is each of its basis states in turn, and an atom projects
//! on its subspace. A conjunct that cannot be used is left out, which only adds states.

use super::claims::{gates_of, is_classical};
use super::declined;
use super::engine::Engine;
use super::logic::{Assignment, Bit};
use super::machine::Machine;
use super::shape::Shape;
use crate::budget::{self, Partial, Stop};
use crate::core::{Assertion, AssertionKind, Gate, Qubit, Valuation};
use crate::state::State;

enum Step {
    Apply(Gate),
    Project(Qubit, Bit),
}

/// How the initial states were made, so that one of them can be made again.
pub struct Preparation {
    /// The basis state that each qubit started in; `None` while it has not been touched.
    basis: Vec<Option<Bit>>,
    steps: Vec<Step>,
}

impl Preparation {
    pub fn of<E: Engine>(
        machine: &mut Machine<E>,
        requires: &Assertion,
        qubits: usize,
    ) -> Partial<Preparation> {
        let preparation = Preparation {
            basis: vec![None; qubits],
            steps: Vec::new(),
        };
        let mut start = Start {
            machine,
            preparation,
        };
        start.assume(requires, &true.into())?;
        start.release(0..qubits)?;
        Ok(start.preparation)
    }

    pub fn state(&self, assignment: &Assignment, angles: &dyn Valuation) -> Partial<State> {
        let bits: Vec<bool> = self
            .basis
            .iter()
            .flatten()
            .map(|bit| assignment.bit(bit))
            .collect();
        let mut state = State::basis(&bits);
        for step in &self.steps {
            match step {
                Step::Apply(gate) => state.apply_gate(gate, angles)?,
                Step::Project(qubit, outcome) => {
                    let projected = state.projected(*qubit, assignment.bit(outcome))?;
                    state = projected.ok_or_else(|| declined("this precondition"))?;
                }
            }
        }
        Ok(state)
    }
}

struct Start<'a, 'b, E> {
    machine: &'a mut Machine<'b, E>,
    preparation: Preparation,
}

/// `None` for what this engine cannot express.
fn optional<T>(result: Partial<T>) -> Partial<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Timeout) => Err(Stop::Timeout),
        Err(_) => Ok(None),
    }
}

impl<E: Engine> Start<'_, '_, E> {
    /// Uses that the assertion holds wherever `condition` does.
    fn assume(&mut self, assertion: &Assertion, condition: &Bit) -> Partial<()> {
        budget::check()?;
        let Machine { logic, store, .. } = &mut *self.machine;
        match assertion.kind() {
            AssertionKind::And(operands) => {
                (operands.iter()).try_for_each(|operand| self.assume(operand, condition))
            }
            AssertionKind::Atom(atom) => match optional(Shape::of(atom, store, logic))? {
                Some(shape) => self.project(&shape, condition),
                None => Ok(()),
            },
            AssertionKind::After(block, inner) => match gates_of(block) {
                Some(gates) => self.after(&gates, |start| start.assume(inner, condition)),
                None => Ok(()),
            },
            AssertionKind::Or(operands) if !is_classical(assertion) => {
                self.assume_one_of(operands, condition)
            }
            _ => {
                if let Some(holds) = optional(store.condition(logic, assertion))? {
                    let implied = logic.implies(condition, &holds);
                    logic.assume(&implied);
                }
                Ok(())
            }
        }
    }

    /// A new input says which operand holds, where the variables do not.
    fn assume_one_of(&mut self, operands: &[Assertion], condition: &Bit) -> Partial<()> {
        let (mut open, mut quantum) = (condition.clone(), Vec::new());
        for operand in operands {
            let Machine { logic, store, .. } = &mut *self.machine;
            match optional(store.condition(logic, operand))? {
                Some(holds) => open = logic.and(&open, &!holds),
                None => quantum.push(operand),
            }
        }
        while let Some(operand) = quantum.pop() {
            let logic = &mut self.machine.logic;
            let pick = if quantum.is_empty() {
                true.into()
            } else {
                logic.input()
            };
            let chosen = logic.and(&open, &pick);
            open ^= &chosen;
            self.assume(operand, &chosen)?;
        }
        Ok(())
    }

    fn project(&mut self, shape: &Shape, condition: &Bit) -> Partial<()> {
        match shape {
            Shape::At(qubit, value) if self.is_untouched(*qubit) && condition.is(true) => {
                self.set(*qubit, value.clone())
            }
            Shape::At(qubit, value) => {
                self.release([*qubit])?;
                let Machine { logic, qubits, .. } = &mut *self.machine;
                // Nothing is measured at the start: the outcomes tell summands apart.
                logic.split();
                let outcome = qubits.measure(logic, *qubit)?;
                let implied = logic.implies(condition, &!(&outcome ^ value));
                logic.assume(&implied);
                self.preparation.steps.push(Step::Project(*qubit, outcome));
                Ok(())
            }
            Shape::All(parts) => parts
                .iter()
                .try_for_each(|part| self.project(part, condition)),
            Shape::After(gates, inner) => {
                self.after(gates, |start| start.project(inner, condition))
            }
            Shape::Unknown => Ok(()),
        }
    }

    fn after(
        &mut self,
        gates: &[Gate],
        inner: impl FnOnce(&mut Self) -> Partial<()>,
    ) -> Partial<()> {
        let qubits = || gates.iter().flat_map(Gate::qubits);
        // Gates map the whole space of untouched qubits to itself.
        if !qubits().all(|qubit| self.is_untouched(qubit)) {
            self.release(qubits())?;
            self.apply(gates.to_vec())?;
        }
        inner(self)?;
        self.release(qubits())?;
        self.apply(gates.iter().rev().map(Gate::inverse).collect())
    }

    fn apply(&mut self, gates: Vec<Gate>) -> Partial<()> {
        self.preparation
            .steps
            .extend(gates.iter().cloned().map(Step::Apply));
        self.machine.apply_all(gates)
    }

    fn is_untouched(&self, qubit: Qubit) -> bool {
        self.preparation.basis[qubit].is_none()
    }

    /// Makes those of the qubits that are untouched arbitrary.
    fn release(&mut self, qubits: impl IntoIterator<Item = Qubit>) -> Partial<()> {
        for qubit in qubits {
            if self.is_untouched(qubit) {
                let value = self.machine.logic.summand();
                self.set(qubit, value)?;
            }
        }
        Ok(())
    }

    fn set(&mut self, qubit: Qubit, value: Bit) -> Partial<()> {
        self.machine
            .qubits
            .flip(&mut self.machine.logic, qubit, &value)?;
        self.preparation.basis[qubit] = Some(value);
        Ok(())
    }
}
