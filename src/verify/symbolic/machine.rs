//! Runs commands forwards on all inputs and outcomes at once.
//!
//! Both branches of an `if` are run, each under its guard, and the variables are joined.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::declined;
use super::engine::Engine;
use super::logic::{Assignment, Bit, Integer, Logic};
use super::store::{Layer, Store, WIDEST};
use crate::budget::{self, Partial};
use crate::core::{Assertion, Base, Command, CommandKind, Expr, Gate, Qubit, Var};
use crate::number::Num;
use crate::semantics::Choice;

/// A point at which a run chooses, if its guard holds.
enum Event {
    Outcome(Bit),
    /// The sample is the first whose bit is true, or else the last.
    Sample(Vec<Bit>),
}

pub struct Machine<'a, E> {
    pub logic: Logic,
    pub store: Store<'a>,
    pub qubits: E,
    /// Where the claims so far are not shown to hold.
    pub failures: Vec<Bit>,
    /// Whether a claim was read in a way that is right only for whole vectors, not for summands.
    pub needs_whole_vectors: bool,
    events: Vec<(Bit, Event)>,
}

impl<'a, E: Engine> Machine<'a, E> {
    pub fn new(logic: Logic, store: Store<'a>, qubits: usize) -> Machine<'a, E> {
        Machine {
            logic,
            store,
            qubits: E::zeros(qubits),
            failures: Vec::new(),
            needs_whole_vectors: false,
            events: Vec::new(),
        }
    }

    /// Runs the block where `guard` holds. Elsewhere the variables get values that mean nothing.
    pub fn run(&mut self, block: &[Command], guard: &Bit) -> Partial<()> {
        for command in block {
            budget::check()?;
            let guard = &self.logic.reduce(guard);
            if guard.is(false) {
                break;
            }
            match &command.kind {
                CommandKind::Apply(gate) => self.apply(gate, guard)?,
                CommandKind::Assign(var, value) => {
                    let value = self.store.integer(&mut self.logic, value)?;
                    self.store.assign(*var, value);
                }
                CommandKind::Sample(var, outcomes) => self.sample(*var, outcomes, guard)?,
                CommandKind::Measure(_, qubits) if qubits.len() > WIDEST => {
                    return Err(declined("a huge integer"));
                }
                CommandKind::Measure(var, qubits) => {
                    let outcomes = qubits.iter().map(|&qubit| self.measure(qubit, guard));
                    let value = Integer::from_digits(outcomes.collect::<Partial<Vec<_>>>()?);
                    if let Some(var) = var {
                        self.store.assign(*var, value);
                    }
                }
                CommandKind::Reset(qubit) => {
                    let outcome = self.measure(*qubit, guard)?;
                    let guard = self.logic.and(guard, &outcome);
                    self.qubits.flip(&mut self.logic, *qubit, &guard)?;
                }
                CommandKind::If(condition, first, second) => {
                    self.branch(condition, first, second, guard)?
                }
                CommandKind::Assert(claim) => self.claim(claim, guard)?,
                CommandKind::While(_) => return Err(declined("a loop")),
            }
        }
        Ok(())
    }

    /// What `inspect` finds after the block. The state is left as it was.
    pub fn after<T>(
        &mut self,
        block: &[Command],
        inspect: impl FnOnce(&mut Self) -> Partial<T>,
    ) -> Partial<T> {
        let (qubits, events) = (self.qubits.clone(), self.events.len());
        self.store.open_branch();
        self.run(block, &true.into())?;
        let found = inspect(self)?;
        self.store.close_branch();
        self.events.truncate(events);
        self.qubits = qubits;
        Ok(found)
    }

    /// The choices of the run that has these inputs.
    pub fn path(&self, assignment: &Assignment) -> Vec<Choice> {
        let taken = self
            .events
            .iter()
            .filter(|(guard, _)| assignment.bit(guard));
        let choices = taken.map(|(_, event)| match event {
            Event::Outcome(bit) => Choice::Bit(assignment.bit(bit)),
            Event::Sample(picks) => Choice::Sample(
                picks
                    .iter()
                    .take_while(|pick| !assignment.bit(pick))
                    .count(),
            ),
        });
        choices.collect()
    }

    fn branch(
        &mut self,
        condition: &Assertion,
        first: &[Command],
        second: &[Command],
        guard: &Bit,
    ) -> Partial<()> {
        let condition = self.store.condition(&mut self.logic, condition)?;
        let first = self.run_branch(first, guard, &condition)?;
        let second = self.run_branch(second, guard, &!&condition)?;
        let condition = self.logic.reduce(&condition);
        self.store
            .join(&mut self.logic, &condition, &first, &second)
    }

    fn run_branch(&mut self, block: &[Command], guard: &Bit, condition: &Bit) -> Partial<Layer> {
        self.store.open_branch();
        if !block.is_empty() {
            let (guard, condition) = (self.logic.reduce(guard), self.logic.reduce(condition));
            let guard = self.logic.and(&guard, &condition);
            let (turns, core) = match guard.is(true) || guard.is(false) {
                true => (Vec::new(), block.into()),
                false => conjugated(block),
            };
            self.apply_all(turns.iter().cloned())?;
            self.run(&core, &guard)?;
            self.apply_all(turns.iter().rev().map(Gate::inverse))?;
        }
        Ok(self.store.close_branch())
    }

    fn measure(&mut self, qubit: Qubit, guard: &Bit) -> Partial<Bit> {
        let outcome = match self.qubits.value(&mut self.logic, qubit)? {
            Some(value) => value,
            None if self.logic.decide(guard)? => self.qubits.measure(&mut self.logic, qubit)?,
            None => false.into(),
        };
        // A syndrome does not depend on the corrections of earlier rounds, though it looks so.
        let outcome = self.logic.affine_value(&outcome).unwrap_or(outcome);
        let outcome = self.logic.reduce(&outcome);
        self.events
            .push((guard.clone(), Event::Outcome(outcome.clone())));
        Ok(outcome)
    }

    fn sample(&mut self, var: Var, outcomes: &[(Num, Expr)], guard: &Bit) -> Partial<()> {
        let Some(((_, last), others)) = outcomes.split_last() else {
            return Ok(());
        };
        let picks: Vec<Bit> = others.iter().map(|_| self.logic.input()).collect();
        let mut value = self.store.integer(&mut self.logic, last)?;
        for ((_, outcome), pick) in others.iter().zip(&picks).rev() {
            let outcome = self.store.integer(&mut self.logic, outcome)?;
            value = self.logic.choose(pick, &outcome, &value);
        }
        self.store.assign(var, value);
        self.events.push((guard.clone(), Event::Sample(picks)));
        Ok(())
    }
}

/// A run of gates as V, a core and V†, for changes of basis V. Those need no guard, as they cancel
/// where the core does not run.
fn conjugated(block: &[Command]) -> (Vec<Gate>, Cow<'_, [Command]>) {
    let Some(gates) = block
        .iter()
        .map(Command::gate)
        .collect::<Option<Vec<&Gate>>>()
    else {
        return (Vec::new(), block.into());
    };
    let mut wires: FxHashMap<Qubit, Vec<usize>> = FxHashMap::default();
    for (place, gate) in gates.iter().enumerate() {
        gate.qubits()
            .for_each(|qubit| wires.entry(qubit).or_default().push(place));
    }
    let (mut turns, mut is_outside) = (Vec::new(), vec![false; gates.len()]);
    for wire in wires.values() {
        let mut wire = &wire[..];
        while let &[first, ref inner @ .., last] = wire
            && matches!(gates[first].unitary.base, Base::H | Base::S | Base::Sx)
            && gates[first].controls.is_empty()
            && gates[first].inverse() == *gates[last]
        {
            turns.push(gates[first].clone());
            (is_outside[first], is_outside[last], wire) = (true, true, inner);
        }
    }
    let core = block
        .iter()
        .zip(is_outside)
        .filter(|(_, is_outside)| !is_outside);
    (turns, core.map(|(command, _)| command.clone()).collect())
}
