//! Invariants that speak of reference qubits, said again with the `state` parameters that those stand for.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::graph::Class;
use super::region::Factor;
use super::wording;
use crate::core::{
    Assertion, AssertionKind, Atom, AtomRewriter, Base, Command, CommandKind, Footprint, Gate, Ket,
    Qubit, Unitary, walk,
};
use crate::number::Num;
use crate::source::Span;
use crate::state::State;
use crate::verify::deterministic::{Evaluator, Instance, Outlooks, Polarity};

/// The most gates that are tried to take a qubit back to its parameter.
const LONGEST_WORD: usize = 4;

/// The assertion with each Bell pair as the `r is psi` that it came from.
pub fn unpaired(instance: &Instance, assertion: &Assertion) -> Assertion {
    let original = |atom: &Atom, _| {
        let has = |references: &[Qubit]| {
            references
                .iter()
                .any(|reference| atom.qubits().contains(reference))
        };
        let (param, references) = instance
            .referenced
            .links
            .iter()
            .find(|(_, references)| has(references))?;
        let qubits = atom
            .qubits()
            .iter()
            .copied()
            .filter(|qubit| !references.contains(qubit));
        let ket = Ket::Param {
            param: *param,
            width: references.len(),
        };
        Some(wording::atom(Atom::Span(qubits.collect(), vec![ket])))
    };
    AtomRewriter::new(original).assertion(assertion)
}

/// Finds assertions for the factors of a region that hold reference qubits.
pub struct Describer<'a> {
    instance: &'a Instance<'a>,
    /// What the triple itself says of its parameters.
    claims: Vec<Assertion>,
    /// What was made up so far, so that it is the same assertion when it comes again.
    made: Vec<((Vec<Gate>, Atom), Assertion)>,
}

impl<'a> Describer<'a> {
    pub fn new(instance: &'a Instance<'a>) -> Self {
        let mut pending = vec![instance.ensures.clone(), instance.requires.clone()];
        walk(
            &instance.referenced.triple.body,
            &mut |command| match &command.kind {
                CommandKind::Assert(claim) => pending.push(claim.clone()),
                CommandKind::While(repeated) => pending.extend(repeated.invariants.iter().cloned()),
                _ => {}
            },
        );
        let mut claims = Vec::new();
        while let Some(claim) = pending
            .pop()
            .filter(|_| !instance.referenced.links.is_empty())
        {
            match claim.kind() {
                AssertionKind::And(operands) | AssertionKind::Or(operands) => {
                    pending.extend(operands.iter().cloned())
                }
                _ => claims.push(claim),
            }
        }
        Describer {
            instance,
            claims,
            made: Vec::new(),
        }
    }

    pub fn has_reference(&self, factor: &Factor) -> bool {
        factor
            .qubits
            .iter()
            .any(|&qubit| qubit >= self.instance.original.signature.qubits.len())
    }

    /// For each parameter that the factors hold, an assertion of the class that says where it is.
    pub fn describe(&mut self, class: &Class, factors: &[Factor]) -> Option<Vec<Assertion>> {
        let mut found = Vec::new();
        for (param, references) in &self.instance.referenced.links {
            let holders: Vec<&Factor> = references
                .iter()
                .filter_map(|reference| {
                    factors
                        .iter()
                        .find(|factor| factor.qubits.contains(reference))
                })
                .collect();
            let ket = Ket::Param {
                param: *param,
                width: references.len(),
            };
            if !holders.is_empty() {
                let made = |this: &mut Self| {
                    (holders.len() == references.len()).then(|| this.made_up(&holders, ket))?
                };
                found.push(self.claimed(class, references).or_else(|| made(self))?);
            }
        }
        Some(found)
    }

    fn claimed(&self, class: &Class, references: &[Qubit]) -> Option<Assertion> {
        let holds = |claim: &&Assertion| {
            let qubits: BTreeSet<Qubit> = Footprint::of_assertion(claim).qubits;
            let mut outlooks = Outlooks::default();
            let mut evaluator = Evaluator::new(&self.instance.setting, &mut outlooks);
            qubits.contains(&references[0])
                && qubits.is_subset(&class.seen)
                && evaluator
                    .evaluate(claim, class.point.clone(), Polarity::Positive)
                    .is_ok_and(|truth| truth.formula.as_boolean() == Some(true))
        };
        self.claims.iter().find(holds).cloned()
    }

    /// `[gates] r is psi`, where each factor is a Bell pair under a few gates.
    fn made_up(&mut self, pairs: &[&Factor], ket: Ket) -> Option<Assertion> {
        let words: Vec<Vec<Gate>> = pairs.iter().map(|pair| word(pair)).collect::<Option<_>>()?;
        let key = (
            words.concat(),
            Atom::Span(pairs.iter().map(|pair| pair.qubits[0]).collect(), vec![ket]),
        );
        if let Some((_, known)) = self.made.iter().find(|(known, _)| *known == key) {
            return Some(known.clone());
        }
        let command = |gate: &Gate| Command {
            kind: CommandKind::Apply(gate.clone()),
            span: Span::NONE,
        };
        let (gates, atom): (Vec<Command>, _) = (
            key.0.iter().map(command).collect(),
            wording::atom(key.1.clone()),
        );
        let assertion = if gates.is_empty() {
            atom
        } else {
            atom.after(gates)
        };
        self.made.push((key, assertion.clone()));
        Some(assertion)
    }
}

/// The fewest gates on the first qubit that make a factor a Bell pair.
fn word(pair: &Factor) -> Option<Vec<Gate>> {
    let ([qubit, _], [vector]) = (&pair.qubits[..], &pair.vectors[..]) else {
        return None;
    };
    let [x, y, z, h, s, t] = [Base::X, Base::Y, Base::Z, Base::H, Base::S, Base::T]
        .map(|base| Gate::new(Unitary::new(base, Vec::new()), &[0]));
    let letters = [s.inverse(), t.inverse(), x, y, z, h, s, t];
    let bell = State::from_dense(2, &[1, 0, 0, 1].map(Num::from))
        .key(&|_| true)
        .ok()?;
    let (mut pending, mut seen) = (
        VecDeque::from([(Vec::new(), vector.clone())]),
        FxHashSet::default(),
    );
    while let Some((word, state)) = pending.pop_front() {
        let key = state.key(&|_| true).ok()?;
        if key == bell {
            return Some(word);
        }
        if word.len() < LONGEST_WORD && seen.insert(key) {
            for letter in &letters {
                let mut next = state.clone();
                next.apply_gate(letter, &()).ok()?;
                pending.push_back(([&word[..], &[letter.on(&[*qubit])]].concat(), next));
            }
        }
    }
    None
}
