//! Unitary gates that wait until something depends on them.
//!
//! While it waits, a gate may cancel against its inverse, or lose a control to a measurement.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::operation::Operation;
use super::table::Table;
use crate::core::Qubit;

/// How far back on a qubit a new gate looks for one to merge with.
const REACH: usize = 256;

/// A gate's use of a qubit. Uses as a control commute with each other.
#[derive(Clone, Copy, Debug)]
struct Use {
    serial: usize,
    control: bool,
}

/// The gates are in [`Operation::normal_form`], and act in the order of their serial numbers.
#[derive(Clone, Debug, Default)]
pub struct Agenda {
    gates: Table<Option<Arc<Operation>>>,
    /// By qubit, as far as any has been used.
    queues: Table<Arc<Vec<Use>>>,
    waiting: usize,
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    /// The waiting gates with their serial numbers, in order.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Arc<Operation>)> {
        self.gates
            .iter()
            .enumerate()
            .filter_map(|(serial, gate)| Some((serial, gate.as_ref()?)))
    }

    fn queue(&self, qubit: Qubit) -> &[Use] {
        if qubit < self.queues.len() {
            self.queues.get(qubit)
        } else {
            &[]
        }
    }

    fn queue_mut(&mut self, qubit: Qubit) -> &mut Vec<Use> {
        while self.queues.len() <= qubit {
            self.queues.push(Arc::default());
        }
        Arc::make_mut(self.queues.get_mut(qubit))
    }

    fn gate(&self, serial: usize) -> &Arc<Operation> {
        self.gates
            .get(serial)
            .as_ref()
            .expect("queues hold only gates that wait")
    }

    pub fn touches(&self, qubit: Qubit) -> bool {
        !self.queue(qubit).is_empty()
    }

    /// The last waiting gate that can change the value of this qubit in the computational basis.
    pub fn last_change(&self, qubit: Qubit) -> Option<usize> {
        self.queue(qubit)
            .iter()
            .rfind(|entry| !entry.control)
            .map(|entry| entry.serial)
    }

    /// Whether a new gate commutes with all that wait from this serial number on.
    pub fn commutes_from(&self, serial: usize, gate: &Operation) -> bool {
        let later = |qubit| {
            self.queue(qubit)
                .iter()
                .rev()
                .take_while(move |entry| entry.serial >= serial)
        };
        gate.targets
            .iter()
            .all(|&qubit| later(qubit).next().is_none())
            && gate
                .controls
                .iter()
                .all(|&(qubit, _)| later(qubit).all(|entry| entry.control))
    }

    pub fn push(&mut self, gate: Operation) {
        let serial = self.gates.len();
        for (at, qubit) in gate.qubits().enumerate() {
            let control = at < gate.controls.len();
            self.queue_mut(qubit).push(Use { serial, control });
        }
        self.gates.push(Some(Arc::new(gate)));
        self.waiting += 1;
    }

    /// Takes out a waiting gate that merges with a new one, and gives their product.
    pub fn merge(&mut self, gate: &Operation) -> Option<Operation> {
        let qubit = gate.qubits().min_by_key(|&qubit| self.queue(qubit).len())?;
        let is_control = !gate.targets.contains(&qubit);
        for entry in self.queue(qubit).iter().rev().take(REACH) {
            let (serial, earlier) = (entry.serial, self.gate(entry.serial));
            if earlier.arity() == gate.arity()
                && self.commutes_from(serial + 1, gate)
                && self.commutes_from(serial + 1, earlier)
                && let Some(both) = earlier.then(gate)
            {
                self.take(&BTreeSet::from([serial]));
                return Some(both);
            }
            if !(is_control && entry.control) {
                break;
            }
        }
        None
    }

    /// Takes out a waiting CX that equals a new one, if only phases on their two qubits lie between.
    /// Gives the phases that stand for the pair: compilers write controlled phases in this way.
    pub fn close_bracket(&mut self, gate: &Operation) -> Option<Vec<Operation>> {
        const MOST_PHASES: usize = 3;
        let (control, target) = gate.as_controlled_not()?;
        let queue = self.queue(target);
        let inside = queue
            .iter()
            .rev()
            .take(MOST_PHASES + 1)
            .position(|entry| !entry.control)?;
        let (opening, between) = queue[queue.len() - inside - 1..].split_first()?;
        let mut on_control = self
            .queue(control)
            .iter()
            .rev()
            .take_while(|entry| entry.serial > opening.serial);
        if **self.gate(opening.serial) != *gate || on_control.any(|entry| !entry.control) {
            return None;
        }
        let mut corrections = Vec::new();
        for phase in between.iter().map(|entry| self.gate(entry.serial)) {
            let ordinary =
                |&(qubit, bit): &(Qubit, bool)| bit && (qubit == control || qubit == target);
            if !phase.targets.is_empty() || !phase.controls.iter().all(ordinary) {
                return None;
            }
            // Where the control is 1, the phase moves from the target's 1 to its 0.
            let factor = &phase.matrix[(0, 0)];
            corrections.push(Operation::phase(&[(control, true)], factor.clone()));
            corrections.push(Operation::phase(
                &[(control, true), (target, true)],
                (factor * factor).conj(),
            ));
        }
        let serial = opening.serial;
        self.take(&BTreeSet::from([serial]));
        Some(corrections)
    }

    /// Takes these gates out, in order.
    pub fn take(&mut self, serials: &BTreeSet<usize>) -> Vec<Arc<Operation>> {
        let gates: Vec<Arc<Operation>> = serials
            .iter()
            .filter_map(|&serial| self.gates.get_mut(serial).take())
            .collect();
        self.waiting -= gates.len();
        if self.is_empty() {
            *self = Agenda::default();
            return gates;
        }
        let qubits: BTreeSet<Qubit> = gates.iter().flat_map(|gate| gate.qubits()).collect();
        let first = serials.first().copied().unwrap_or(0);
        for qubit in qubits {
            let queue = self.queue_mut(qubit);
            let later = queue.split_off(queue.partition_point(|entry| entry.serial < first));
            queue.extend(
                later
                    .into_iter()
                    .filter(|entry| !serials.contains(&entry.serial)),
            );
        }
        gates
    }

    /// The gates that must act before these qubits are read. Reading them only in the computational
    /// basis leaves out the last gates that they control.
    pub fn cone(&self, qubits: &[Qubit], only_basis: bool) -> BTreeSet<usize> {
        let mut cone = BTreeSet::new();
        let mut done: FxHashMap<Qubit, usize> = FxHashMap::default();
        let mut work: Vec<(Qubit, Use)> = qubits
            .iter()
            .map(|&qubit| {
                (
                    qubit,
                    Use {
                        serial: usize::MAX,
                        control: only_basis,
                    },
                )
            })
            .collect();
        while let Some((qubit, reader)) = work.pop() {
            let (queue, done) = (self.queue(qubit), done.entry(qubit).or_default());
            let mut end = queue
                .partition_point(|entry| entry.serial < reader.serial)
                .max(*done);
            while reader.control && end > *done && queue[end - 1].control {
                end -= 1;
            }
            for &Use { serial, .. } in &queue[std::mem::replace(done, end)..end] {
                if cone.insert(serial) {
                    let gate = self.gate(serial);
                    let uses = gate.qubits().enumerate();
                    work.extend(uses.map(|(at, qubit)| {
                        (
                            qubit,
                            Use {
                                serial,
                                control: at < gate.controls.len(),
                            },
                        )
                    }));
                }
            }
        }
        cone
    }

    /// Gives a value to a qubit that waiting gates use only as a control.
    /// Returns the gates that have become scalars.
    pub fn decide(&mut self, qubit: Qubit, bit: bool) -> Vec<Arc<Operation>> {
        if !self.touches(qubit) {
            return Vec::new();
        }
        let (mut dropped, mut scalars) = (BTreeSet::new(), BTreeSet::new());
        for Use { serial, .. } in std::mem::take(self.queue_mut(qubit)) {
            let mut gate = Operation::clone(self.gate(serial));
            if gate.controls.contains(&(qubit, !bit)) {
                dropped.insert(serial);
            } else if gate.arity() == 1 {
                scalars.insert(serial);
            }
            gate.controls.retain(|&mut (control, _)| control != qubit);
            *self.gates.get_mut(serial) = Some(Arc::new(gate));
        }
        self.take(&dropped);
        self.take(&scalars)
    }

    pub fn swap(&mut self, first: Qubit, second: Qubit) {
        if !self.touches(first) && !self.touches(second) {
            return;
        }
        let (one, other) = (
            std::mem::take(self.queue_mut(first)),
            std::mem::take(self.queue_mut(second)),
        );
        let serials: BTreeSet<usize> = one.iter().chain(&other).map(|entry| entry.serial).collect();
        for serial in serials {
            let gate = self.gate(serial).renamed(super::exchange(first, second));
            *self.gates.get_mut(serial) = Some(Arc::new(gate));
        }
        (*self.queue_mut(first), *self.queue_mut(second)) = (other, one);
    }
}
