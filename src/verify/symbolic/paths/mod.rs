//! Sums over paths: Σ_y e^{iΦ(y)} |f(y)>, with a Boolean function f for each qubit.
//!
//! Each Hadamard gate adds a path variable y, and the rules in [`reduce`] take variables out again
//! (Amy, "Towards Large-scale Functional Verification of Universal Quantum Circuits"). The paths
//! that are left count as summands. A phase that no path variable enters is a scalar on a whole
//! summand and is dropped; no other phase is.

mod gates;
mod reduce;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::logic::{Bit, Logic, Node, Substitution};
use super::set::Set;
use crate::budget::Partial;
use crate::core::{Gate, Qubit};
use crate::number::{Num, Rational};

/// A Boolean function, with the path variables that occur in it.
#[derive(Clone, Default)]
struct Function {
    bit: Bit,
    paths: Set,
    /// Whether it is one path variable plus something that has none.
    bare: bool,
}

impl Function {
    fn of(logic: &Logic, bit: Bit) -> Function {
        let paths = logic.support(&bit);
        let bare = paths.only().is_some() && !logic.linear_support(&bit).is_empty();
        Function { bit, paths, bare }
    }
}

/// Where a path variable occurs.
#[derive(Clone, Default)]
struct Uses {
    wires: Set,
    bare_wires: usize,
    terms: Set,
}

#[derive(Clone, Default)]
pub struct Paths {
    wires: Vec<Function>,
    /// Φ is the sum of each angle times its function. The slots in `vacant` hold nothing.
    terms: Vec<(Function, Num)>,
    vacant: Vec<usize>,
    slots: FxHashMap<Bit, usize>,
    uses: FxHashMap<Node, Uses>,
    /// Variables that are on no wire, and whose terms have changed since the rules were tried.
    changed: BTreeSet<Node>,
    /// The terms and nodes that the rules have handled, and the gates that pay for it.
    work: usize,
    gates: usize,
}

impl Engine for Paths {
    const METHOD: &'static str = "sum over paths";

    fn zeros(qubits: usize) -> Paths {
        Paths {
            wires: vec![Function::default(); qubits],
            ..Paths::default()
        }
    }

    fn apply(&mut self, logic: &mut Logic, gate: &Gate, guard: &Bit) -> Partial<()> {
        self.gates += 1;
        self.apply_gate(logic, gate, guard)
    }

    fn flip(&mut self, logic: &mut Logic, qubit: Qubit, guard: &Bit) -> Partial<()> {
        self.add_to_wire(logic, qubit, guard);
        Ok(())
    }

    fn value(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<Option<Bit>> {
        self.reduce(logic)?;
        self.simplify_wire(logic, qubit);
        Ok(self.wires[qubit].paths.is_empty().then(|| self.wire(qubit)))
    }

    /// Outcomes are inputs of their own, so that no path variable reaches the classical state.
    fn measure(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<Bit> {
        loop {
            if let Some(value) = self.value(logic, qubit)? {
                return Ok(value);
            }
            let wire = self.wire(qubit);
            if let Some(path) = linear_paths(logic, &wire).next() {
                let outcome = logic.input();
                self.substitute(logic, path, &(&wire ^ &Bit::node(path)) ^ &outcome)?;
            } else if let Some(path) = self.wires[qubit].paths.last() {
                let summand = logic.approximation();
                self.substitute(logic, path, summand)?;
            }
        }
    }

    fn is_at(&mut self, logic: &mut Logic, qubit: Qubit, expected: &Bit) -> Partial<Bit> {
        self.reduce(logic)?;
        Ok(!(&self.wires[qubit].bit ^ expected))
    }
}

impl Paths {
    fn wire(&self, qubit: Qubit) -> Bit {
        self.wires[qubit].bit.clone()
    }

    fn add_to_wire(&mut self, logic: &Logic, qubit: Qubit, bit: &Bit) {
        self.set_wire(logic, qubit, &self.wires[qubit].bit ^ bit);
    }

    fn set_wire(&mut self, logic: &Logic, qubit: Qubit, bit: Bit) {
        let old = std::mem::replace(&mut self.wires[qubit], Function::of(logic, bit));
        let new = &self.wires[qubit];
        if let (Some(path), true) = (old.paths.only(), old.bare) {
            self.uses.entry(path).or_default().bare_wires -= 1;
        }
        if let (Some(path), true) = (new.paths.only(), new.bare) {
            self.uses.entry(path).or_default().bare_wires += 1;
        }
        let mut moved = old.paths;
        moved ^= &new.paths;
        for path in moved.iter() {
            let uses = self.uses.entry(path).or_default();
            uses.wires.toggle(qubit);
            if uses.wires.is_empty() {
                self.changed.insert(path);
            }
        }
    }

    /// Adds `angle` to the phase of the paths on which `bit` is true.
    fn add_phase(&mut self, logic: &Logic, bit: &Bit, angle: &Num) {
        let mut angle = if bit.negated { -angle } else { angle.clone() };
        let bit = bit.positive();
        let function = match self.slots.get(&bit) {
            Some(&slot) => {
                let (function, old) = self.remove_term(slot);
                angle = &angle + &old;
                function
            }
            None => Function::of(logic, bit),
        };
        if function.paths.is_empty() {
            return;
        }
        let angle = principal(angle);
        if angle == Num::pi() && function.bit.nodes.only().is_none() {
            // Signs multiply, and apart the nodes can cancel and be rewritten one by one.
            for node in function.bit.nodes.iter() {
                self.add_phase(logic, &Bit::node(node), &angle);
            }
        } else if !angle.is_zero() {
            self.insert_term(function, angle);
        }
    }

    fn insert_term(&mut self, function: Function, angle: Num) {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.terms.push(Default::default());
            self.terms.len() - 1
        });
        self.toggle_term(slot, &function.paths);
        self.slots.insert(function.bit.clone(), slot);
        self.terms[slot] = (function, angle);
    }

    fn remove_term(&mut self, slot: usize) -> (Function, Num) {
        let (function, angle) = std::mem::take(&mut self.terms[slot]);
        self.toggle_term(slot, &function.paths);
        self.slots.remove(&function.bit);
        self.vacant.push(slot);
        (function, angle)
    }

    fn toggle_term(&mut self, slot: usize, paths: &Set) {
        for path in paths.iter() {
            let uses = self.uses.entry(path).or_default();
            uses.terms.toggle(slot);
            if uses.wires.is_empty() {
                self.changed.insert(path);
            }
        }
    }

    /// Replaces a path variable everywhere. The value may mention that variable.
    fn substitute(&mut self, logic: &mut Logic, path: Node, value: Bit) -> Partial<()> {
        let Uses { wires, terms, .. } = self.uses.get(&path).cloned().unwrap_or_default();
        let mut substitution = Substitution::new(path, value);
        for qubit in wires.iter() {
            let bit = logic.substitute(&self.wires[qubit].bit, &mut substitution);
            self.set_wire(logic, qubit, bit);
        }
        let terms: Vec<_> = terms.iter().map(|slot| self.remove_term(slot)).collect();
        for (function, angle) in &terms {
            let bit = logic.substitute(&function.bit, &mut substitution);
            self.add_phase(logic, &bit, angle);
        }
        self.spend(terms.len() + substitution.work())
    }
}

/// The path variables in which `bit` is linear, the newest first.
fn linear_paths(logic: &Logic, bit: &Bit) -> impl Iterator<Item = Node> + use<> {
    let mut paths: Vec<Node> = logic.linear_support(bit).iter().collect();
    paths.reverse();
    paths.into_iter()
}

/// A multiple of π brought into (-π, π]; any other angle as it is.
fn principal(angle: Num) -> Num {
    match angle.as_pi_multiple() {
        Some(multiple) if multiple.numer().magnitude() >= multiple.denom().magnitude() => {
            let (one, two) = (Rational::from(BigInt::from(1)), BigInt::from(2));
            let turns = ((&multiple - one) / &two).ceil();
            Num::pi() * Num::from(multiple - turns * two)
        }
        _ => angle,
    }
}
