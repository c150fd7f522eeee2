//! A factorised vector under the gates that still wait, and the choice of which gates wait.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::agenda::Agenda;
use super::batch;
use super::operation::Operation;
use super::product::Product;
use crate::budget::Partial;
use crate::core::Qubit;

/// A gate acts at once if its factors are this light together.
const EAGER: usize = 32;
/// Before states are compared, a gate that joins no factors acts if its factor is this light.
const COMPARED: usize = 4096;

#[derive(Clone, Debug)]
pub struct Lazy {
    pub product: Product,
    pub agenda: Agenda,
}

impl Lazy {
    pub fn apply_unitary(&mut self, gate: Operation) -> Partial<()> {
        gate.normal_form()
            .into_iter()
            .try_for_each(|part| self.admit(part))
    }

    fn admit(&mut self, gate: Operation) -> Partial<()> {
        let known = |qubit| {
            self.product
                .bit(qubit)
                .filter(|_| self.agenda.last_change(qubit).is_none())
        };
        let Some(gate) = gate.specialised(known) else {
            return Ok(());
        };
        if let Some(both) = self.agenda.merge(&gate) {
            return self.apply_unitary(both);
        }
        if let Some(phases) = self.agenda.close_bracket(&gate) {
            return phases
                .into_iter()
                .try_for_each(|phase| self.apply_unitary(phase));
        }
        if self.agenda.commutes_from(0, &gate) && self.product.is_cheap(&gate, EAGER) {
            return self.product.apply(&gate, true);
        }
        self.agenda.push(gate);
        Ok(())
    }

    pub fn swap(&mut self, first: Qubit, second: Qubit) {
        self.product.swap(first, second);
        self.agenda.swap(first, second);
    }

    /// Lets waiting gates act. No gate that stays may come before one of them without commuting.
    pub fn run(&mut self, serials: &BTreeSet<usize>) -> Partial<()> {
        let gates = self.agenda.take(serials);
        batch::run(&mut self.product, &gates)
    }

    /// Lets those gates act that can do so cheaply.
    pub fn run_cheap(&mut self) -> Partial<()> {
        let (mut blocked, mut done) = (FxHashSet::default(), BTreeSet::new());
        for (serial, gate) in self.agenda.iter() {
            if gate.qubits().any(|qubit| blocked.contains(&qubit)) || !self.is_worth_comparing(gate)
            {
                blocked.extend(gate.qubits());
            } else {
                self.product.apply(gate, true)?;
                done.insert(serial);
            }
        }
        self.agenda.take(&done);
        Ok(())
    }

    fn is_worth_comparing(&self, gate: &Operation) -> bool {
        let entangled = gate
            .qubits()
            .filter(|&qubit| self.product.bit(qubit).is_none());
        let joins = self.product.holders(entangled).len() > 1;
        self.product
            .is_cheap(gate, if joins { EAGER } else { COMPARED })
    }

    /// Projects a qubit that no waiting gate targets.
    pub fn project(&mut self, qubit: Qubit, bit: bool) -> Partial<()> {
        self.product.project(qubit, bit)?;
        let scalars = self.agenda.decide(qubit, bit);
        scalars
            .iter()
            .try_for_each(|gate| self.product.apply(gate, true))
    }
}
