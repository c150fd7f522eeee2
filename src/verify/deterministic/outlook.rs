//! What a node of a wp formula can still see. Branches that agree on that are evaluated once.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::shape::{Polarity, Shape};
use crate::budget::{self, Partial};
use crate::calculus::{unfold, wp};
use crate::core::{Assertion, Command, Footprint, Gate, Loop};

/// A set of small numbers, shared between the nodes that have it in common.
#[derive(Clone, Debug, Default)]
pub struct Indices(Rc<Vec<u64>>);

impl Indices {
    pub fn contains(&self, index: usize) -> bool {
        self.0
            .get(index / 64)
            .is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|word| *word == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let words = self.0.iter().enumerate().filter(|(_, word)| **word != 0);
        words.flat_map(|(at, word)| {
            (0..64)
                .filter(move |bit| word >> bit & 1 == 1)
                .map(move |bit| at * 64 + bit)
        })
    }

    pub fn set(&mut self, index: usize, present: bool) {
        if self.contains(index) != present {
            let words = Rc::make_mut(&mut self.0);
            words.resize(words.len().max(index / 64 + 1), 0);
            words[index / 64] ^= 1 << (index % 64);
        }
    }

    fn includes(&self, other: &Indices) -> bool {
        let own = |at| self.0.get(at).copied().unwrap_or(0);
        Rc::ptr_eq(&self.0, &other.0)
            || other
                .0
                .iter()
                .enumerate()
                .all(|(at, word)| word & !own(at) == 0)
    }

    pub fn add(&mut self, other: &Indices) {
        if other.includes(self) {
            self.clone_from(other);
        } else if !self.includes(other) {
            let words = Rc::make_mut(&mut self.0);
            words.resize(words.len().max(other.0.len()), 0);
            words
                .iter_mut()
                .zip(other.0.iter())
                .for_each(|(word, other)| *word |= other);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// The variables on which the node's truth may depend.
    pub variables: Indices,
    /// The qubits on which it may depend: a unitary on the others does not change it.
    pub qubits: Indices,
    pub has_loop: bool,
    /// In each polarity, whether the node may be worse at special vectors than at a generic one.
    risky: [bool; 2],
}

impl Outlook {
    /// Whether the node's truth in this polarity may harm the goal at some vectors of a subspace
    /// although it does not at a generic one. Without that risk, the node is a closed condition.
    pub fn is_risky(&self, polarity: Polarity) -> bool {
        self.risky[polarity as usize]
    }

    fn add(&mut self, other: &Outlook) {
        self.variables.add(&other.variables);
        self.qubits.add(&other.qubits);
        self.has_loop |= other.has_loop;
        self.risky = [
            self.risky[0] || other.risky[0],
            self.risky[1] || other.risky[1],
        ];
    }

    fn includes(&self, other: &Outlook) -> bool {
        self.variables.includes(&other.variables)
            && self.qubits.includes(&other.qubits)
            && self
                .risky
                .iter()
                .zip(other.risky)
                .all(|(own, other)| *own || !other)
    }

    fn see(&mut self, add: impl FnOnce(&mut Footprint)) {
        let mut footprint = Footprint::default();
        add(&mut footprint);
        footprint
            .read
            .iter()
            .for_each(|var| self.variables.set(var.0, true));
        footprint
            .qubits
            .iter()
            .for_each(|&qubit| self.qubits.set(qubit, true));
    }

    /// Turns the outlook after some gates into the one before them, and returns those that matter.
    fn before<'a>(&mut self, gates: &'a [Command]) -> Vec<&'a Gate> {
        let mut needed = Vec::new();
        for gate in gates.iter().rev().filter_map(Command::gate) {
            if gate.qubits().any(|qubit| self.qubits.contains(qubit)) {
                gate.qubits().for_each(|qubit| self.qubits.set(qubit, true));
                if !gate.unitary.is_constant() {
                    self.see(|footprint| footprint.add_gate(gate));
                }
                needed.push(gate);
            }
        }
        needed.reverse();
        needed
    }
}

/// The outlook of each node, and what each `[C] φ` stands for.
#[derive(Default)]
pub struct Outlooks {
    known: FxHashMap<Assertion, Rc<Outlook>>,
    /// The nodes that were reached along more than one edge.
    joins: rustc_hash::FxHashSet<Assertion>,
    expansions: FxHashMap<Assertion, Assertion>,
}

impl Outlooks {
    pub fn of(&mut self, node: &Assertion) -> Partial<Rc<Outlook>> {
        if let Some(outlook) = self.known.get(node) {
            return Ok(outlook.clone());
        }
        budget::check()?;
        let outlook = Rc::new(self.work_out(node)?);
        self.known.insert(node.clone(), outlook.clone());
        Ok(outlook)
    }

    /// Whether different paths may lead to the node.
    pub fn is_join(&self, node: &Assertion) -> bool {
        self.joins.contains(node)
    }

    /// For `[C] φ`, wp(C, φ). For a loop that is one round of it, with the node itself for the rest.
    pub fn expansion(&mut self, node: &Assertion) -> Assertion {
        let expand = || match Shape::of(node) {
            Shape::Loop(repeated, post) => unfold(repeated, post, node.clone()),
            Shape::Program(block, post) => wp(block, post.clone()),
            _ => node.clone(),
        };
        self.expansions
            .entry(node.clone())
            .or_insert_with(expand)
            .clone()
    }

    /// The gates of a modality that can change the truth of what follows it.
    pub fn needed<'a>(&mut self, gates: &'a [Command], post: &Assertion) -> Partial<Vec<&'a Gate>> {
        Ok(Outlook::clone(&*self.of(post)?).before(gates))
    }

    fn below<'a>(&mut self, operands: impl IntoIterator<Item = &'a Assertion>) -> Partial<Outlook> {
        let mut outlook = Outlook::default();
        for operand in operands {
            if self.known.contains_key(operand) {
                self.joins.insert(operand.clone());
            }
            outlook.add(&*self.of(operand)?);
        }
        Ok(outlook)
    }

    fn work_out(&mut self, node: &Assertion) -> Partial<Outlook> {
        let shape = Shape::of(node);
        let mut outlook = match shape {
            Shape::Branch(guard, first, second) => self.below([guard, first, second])?,
            Shape::Outcome(_, _, post) => self.below([post])?,
            Shape::Loop(repeated, post) => self.of_loop(repeated, post)?,
            Shape::Program(..) => {
                let expansion = self.expansion(node);
                self.below([&expansion])?
            }
            _ => self.below(node.operands())?,
        };
        match shape {
            Shape::Compare(..) => outlook.see(|footprint| footprint.add_assertion(node)),
            Shape::Atom(atom) => {
                outlook.see(|footprint| footprint.add_atom(atom));
                outlook.risky[Polarity::Negative as usize] = true;
            }
            Shape::Not(_) => outlook.risky.reverse(),
            Shape::Iff(..) => outlook.risky = [outlook.risky.contains(&true); 2],
            Shape::Branch(guard, ..) if self.of(guard)?.risky.contains(&true) => {
                outlook.risky = [true; 2]
            }
            Shape::Project(qubit, ..) => {
                outlook.qubits.set(qubit, true);
                outlook.risky[Polarity::Positive as usize] = true;
            }
            Shape::Outcome(qubit, ..) => {
                outlook.qubits.set(qubit, true);
                outlook.risky[Polarity::Negative as usize] = true;
            }
            Shape::Assign(var, value, _) if outlook.variables.contains(var.0) => {
                outlook.variables.set(var.0, false);
                outlook.see(|footprint| footprint.add_expr(value));
            }
            Shape::Gates(gates, _) => drop(outlook.before(gates)),
            _ => {}
        }
        Ok(outlook)
    }

    /// The least outlook that one more round does not widen.
    fn of_loop(&mut self, repeated: &Loop, post: &Assertion) -> Partial<Outlook> {
        let mut outlook = Outlook {
            has_loop: true,
            ..Outlook::default()
        };
        loop {
            let rest = Assertion::constant(true);
            self.known.insert(rest.clone(), Rc::new(outlook.clone()));
            let round = self.of(&unfold(repeated, post, rest))?;
            if outlook.includes(&round) {
                return Ok(outlook);
            }
            outlook.add(&round);
        }
    }
}
