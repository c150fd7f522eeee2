//! Stabiliser states with symbolic signs.
//!
//! Clifford gates, guarded Paulis and measurements are exact. Any other gate is a linear
//! combination of Pauli operators, and splits the state into the summands that those give.

pub mod action;
mod rows;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::action::{Action, Local};
use self::rows::Rows;
use super::engine::Engine;
use super::logic::{Bit, Logic};
use super::{Angles, declined};
use crate::budget::Partial;
use crate::core::{Gate, Qubit, Unitary};
use crate::number::Matrix;

/// The widest gate that is analysed, not counting controls that have a value.
const WIDEST: usize = 3;
/// With more gates split than this, and one more for each qubit, a proof is unlikely.
const FREE_SPLITS: usize = 256;
/// The longest run of gates on one qubit that is multiplied in the hope of a Clifford gate.
const LONGEST_RUN: usize = 8;

type Controls = SmallVec<[bool; 2]>;

#[derive(Default)]
struct Actions {
    of_gate: FxHashMap<(Arc<Unitary>, Controls), Rc<Action>>,
    of_matrix: FxHashMap<Matrix, Rc<Action>>,
}

/// Gates on one qubit that are yet to be applied, and whose product is not a Clifford gate.
#[derive(Clone)]
struct Run {
    product: Matrix,
    action: Rc<Action>,
    length: usize,
}

#[derive(Clone)]
pub struct Tableau {
    rows: Rows,
    runs: FxHashMap<Qubit, Run>,
    splits_left: usize,
    actions: Rc<RefCell<Actions>>,
}

impl Engine for Tableau {
    const METHOD: &'static str = "stabiliser tableau with symbolic signs";

    fn zeros(qubits: usize) -> Tableau {
        Tableau {
            rows: Rows::zeros(qubits),
            runs: FxHashMap::default(),
            splits_left: FREE_SPLITS + qubits,
            actions: Rc::default(),
        }
    }

    fn apply(&mut self, logic: &mut Logic, gate: &Gate, guard: &Bit) -> Partial<()> {
        let mut guard = guard.clone();
        let (mut qubits, mut controls) = (SmallVec::<[Qubit; 3]>::new(), Controls::new());
        for &(control, wanted) in &gate.controls {
            if let Some(value) = self.value(logic, control)? {
                guard = logic.and(&guard, &(value ^ !wanted));
            } else {
                qubits.push(control);
                controls.push(wanted);
            }
        }
        let guard = logic.reduce(&guard);
        if guard.is(false) {
            return Ok(());
        }
        qubits.extend_from_slice(&gate.targets);
        if qubits.len() > WIDEST {
            return Err(declined("a wide gate that is not a Clifford gate"));
        }
        let action = self.action(&gate.unitary, controls)?;
        if let (&[qubit], true) = (&*qubits, gate.targets.len() == 1 && guard.is(true))
            && (action.images.is_none() || self.runs.contains_key(&qubit))
        {
            return self.extend_run(logic, qubit, &*gate.unitary.matrix(&Angles)?);
        }
        for &target in &gate.targets {
            self.end_run(logic, target, action.is_diagonal())?;
        }
        if qubits.len() == gate.targets.len() + 1
            && !guard.is(true)
            && let Some(negative) = self.kickback(gate)?
        {
            let guard = logic.and(&guard, &negative);
            self.rows.apply_pauli(&qubits[..1], Local::Z, &guard);
            return Ok(());
        }
        self.act(logic, &qubits, &action, &guard)
    }

    fn flip(&mut self, logic: &mut Logic, qubit: Qubit, guard: &Bit) -> Partial<()> {
        self.end_run(logic, qubit, false)?;
        self.rows.apply_pauli(&[qubit], Local::X, guard);
        Ok(())
    }

    fn value(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<Option<Bit>> {
        self.end_run(logic, qubit, true)?;
        Ok(self.rows.value(qubit).cloned())
    }

    fn measure(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<Bit> {
        Ok(self.value(logic, qubit)?.unwrap_or_else(|| {
            let outcome = logic.input();
            self.rows.project(qubit, &outcome);
            outcome
        }))
    }

    fn is_at(&mut self, logic: &mut Logic, qubit: Qubit, expected: &Bit) -> Partial<Bit> {
        let value = self.value(logic, qubit)?;
        Ok(value.map_or(false.into(), |value| !(&value ^ expected)))
    }
}

impl Tableau {
    fn action(&self, unitary: &Arc<Unitary>, controls: Controls) -> Partial<Rc<Action>> {
        let key = (unitary.clone(), controls);
        if let Some(action) = self.actions.borrow().of_gate.get(&key) {
            return Ok(action.clone());
        }
        let action = self.action_of(&action::controlled(&*unitary.matrix(&Angles)?, &key.1))?;
        self.actions
            .borrow_mut()
            .of_gate
            .insert(key, action.clone());
        Ok(action)
    }

    fn action_of(&self, matrix: &Matrix) -> Partial<Rc<Action>> {
        let known = &mut self.actions.borrow_mut().of_matrix;
        if !known.contains_key(matrix) {
            known.insert(matrix.clone(), Rc::new(Action::of(matrix)?));
        }
        Ok(known[matrix].clone())
    }

    /// If the gate's targets are in an eigenstate of its Pauli unitary, where the eigenvalue is
    /// -1. There the gate is a Z on its one control, and elsewhere nothing.
    fn kickback(&self, gate: &Gate) -> Partial<Option<Bit>> {
        let pauli = self.action(&gate.unitary, Controls::new())?.pauli;
        Ok(pauli.and_then(|pauli| self.rows.eigenvalue(&gate.targets, pauli)))
    }

    fn act(
        &mut self,
        logic: &mut Logic,
        qubits: &[Qubit],
        action: &Action,
        guard: &Bit,
    ) -> Partial<()> {
        if let (Some(images), true) = (&action.images, guard.is(true)) {
            self.rows.apply_clifford(qubits, images);
            return Ok(());
        }
        // A generator of which the state is an eigenstate only scales it.
        let mut generators = action.generators.clone();
        generators.retain(|&pauli| !self.rows.is_eigenstate(qubits, pauli));
        if let (Some(images), false) = (&action.images, generators.is_empty()) {
            if logic.decide(guard)? {
                self.rows.apply_clifford(qubits, images);
            }
            return Ok(());
        }
        self.splits_left = (self
            .splits_left
            .checked_sub(usize::from(!generators.is_empty())))
        .ok_or_else(|| declined("many gates that are not Clifford gates"))?;
        self.rows.apply_pauli(qubits, action.offset, guard);
        for pauli in generators {
            let present = logic.approximation();
            self.rows
                .apply_pauli(qubits, pauli, &logic.and(guard, &present));
        }
        Ok(())
    }

    fn extend_run(&mut self, logic: &mut Logic, qubit: Qubit, matrix: &Matrix) -> Partial<()> {
        let (product, length) = match self.runs.remove(&qubit) {
            Some(run) => (matrix * &run.product, run.length + 1),
            None => (matrix.clone(), 1),
        };
        let action = self.action_of(&product)?;
        if action.images.is_some() || length >= LONGEST_RUN {
            return self.act(logic, &[qubit], &action, &true.into());
        }
        let run = Run {
            product,
            action,
            length,
        };
        self.runs.insert(qubit, run);
        Ok(())
    }

    /// Applies the qubit's run, unless both it and what comes next are diagonal and so commute.
    fn end_run(&mut self, logic: &mut Logic, qubit: Qubit, next_is_diagonal: bool) -> Partial<()> {
        match self.runs.get(&qubit).map(|run| run.action.clone()) {
            Some(action) if !(next_is_diagonal && action.is_diagonal()) => {
                self.runs.remove(&qubit);
                self.act(logic, &[qubit], &action, &true.into())
            }
            _ => Ok(()),
        }
    }
}
