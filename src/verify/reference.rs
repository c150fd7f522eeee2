//! A `state` parameter as half of a maximally entangled pair with reference qubits.
//!
//! `r is psi` is quadratic in the unknowns; `(r, references) is` Bell pairs is linear. The two
//! triples have the same verdict when
//!
//! - one conjunct of `requires` says `r is psi`, perhaps under gates, and no other conjunct
//!   mentions `psi` or touches those qubits;
//! - `psi` occurs elsewhere only as a whole tensor factor of an `is`; and
//! - the claims are closed conditions: no quantum atom is negative, no `[project]` positive.
//!
//! Then a claim holds for all `psi` exactly when it holds for a generic one, and `L psi ∝ psi` holds
//! for a generic `psi` exactly when `L` is a multiple of the identity, which the pairs test.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::deterministic::{Outlooks, Polarity, Shape};
use crate::calculus::wp;
use crate::core::{
    Assertion, AssertionKind, Atom, AtomRewriter, Claim, Footprint, Ket, Letter, Param,
    ParameterKind, Qubit, Signature, Triple,
};
use crate::source::Span;

/// A triple that mentions fewer `state` parameters than the original, with the same verdict.
#[derive(Clone)]
pub struct Referenced {
    /// It keeps the original's list of parameters; its references follow the original's qubits.
    pub triple: Triple,
    /// The reference qubits of each parameter that was replaced.
    pub links: Vec<(Param, Vec<Qubit>)>,
    /// The `state` parameters that the triple still mentions.
    pub remaining: Vec<Param>,
}

/// Replaces the `state` parameters of a deterministic triple: all of them, or none.
pub fn rewrite(triple: &Triple) -> Referenced {
    let unchanged = |remaining| Referenced {
        triple: triple.clone(),
        links: Vec::new(),
        remaining,
    };
    let Some((requires, ensures)) = triple.assertions() else {
        return unchanged(Vec::new());
    };
    let states = mentioned_states(triple, requires, ensures);
    if states.is_empty() {
        return unchanged(states);
    }
    let split = with_atoms(triple, factor_by_factor);
    let mut signature = Signature::clone(&triple.signature);
    let mut links = Vec::new();
    for &param in &states {
        let parameter = &triple.parameters[param.0];
        let ParameterKind::State(width) = parameter.kind else {
            continue;
        };
        let first = signature.qubits.len();
        signature
            .qubits
            .extend((0..width).map(|place| format!("{}'[{place}]", parameter.name)));
        links.push((param, (first..first + width).collect::<Vec<Qubit>>()));
    }
    let paired = with_atoms(&split, |atom, span| paired(atom, &links, span));
    let is_sound =
        split
            .assertions()
            .zip(paired.assertions())
            .is_some_and(|(split_claim, paired_claim)| {
                states
                    .iter()
                    .all(|&param| pinned_qubits(split_claim.0, param).is_some())
                    && mentioned_states(&paired, paired_claim.0, paired_claim.1).is_empty()
                    && is_closed(&wp(&split.body, split_claim.1.clone()))
            });
    if !is_sound {
        return unchanged(states);
    }
    Referenced {
        triple: Triple {
            signature: Arc::new(signature),
            ..paired
        },
        links,
        remaining: Vec::new(),
    }
}

fn mentioned_states(triple: &Triple, requires: &Assertion, ensures: &Assertion) -> Vec<Param> {
    let is_state =
        |param: &Param| matches!(triple.parameters[param.0].kind, ParameterKind::State(_));
    if !(0..triple.parameters.len())
        .map(Param)
        .any(|param| is_state(&param))
    {
        return Vec::new();
    }
    let mut footprint = Footprint::of_block(&triple.body);
    footprint.add_assertion(requires);
    footprint.add_assertion(ensures);
    footprint.parameters.into_iter().filter(is_state).collect()
}

fn is_closed(goal: &Assertion) -> bool {
    Outlooks::default()
        .of(goal)
        .is_ok_and(|outlook| !outlook.is_risky(Polarity::Positive))
}

/// A deterministic triple with atoms replaced throughout.
pub fn with_atoms(
    triple: &Triple,
    replacement: impl FnMut(&Atom, Span) -> Option<Assertion>,
) -> Triple {
    let Some((requires, ensures)) = triple.assertions() else {
        return triple.clone();
    };
    let mut rewriter = AtomRewriter::new(replacement);
    let claim = Claim::Deterministic {
        requires: rewriter.assertion(requires),
        ensures: rewriter.assertion(ensures),
    };
    Triple {
        claim,
        body: rewriter.block(&triple.body),
        ..triple.clone()
    }
}

/// `(r, s) is c * kron(u, v)` as `r is u && s is v`, where a `state` parameter is involved.
fn factor_by_factor(atom: &Atom, span: Span) -> Option<Assertion> {
    fn conjuncts(qubits: &[Qubit], ket: &Ket, span: Span, found: &mut Vec<Assertion>) {
        match ket {
            Ket::Scale(factor, ket)
                if factor
                    .as_constant()
                    .is_some_and(|c| c.vanishes() == Ok(false)) =>
            {
                conjuncts(qubits, ket, span, found);
            }
            Ket::Kron(factors) => {
                let mut rest = qubits;
                for factor in factors {
                    let (own, later) = rest.split_at(factor.width());
                    conjuncts(own, factor, span, found);
                    rest = later;
                }
            }
            _ => found.push(Assertion::new(
                AssertionKind::Atom(Atom::Span(qubits.into(), vec![ket.clone()])),
                span,
            )),
        }
    }
    let [ket] = atom.kets() else { return None };
    let mut has_parameter = false;
    ket.walk(&mut |part| has_parameter |= matches!(part, Ket::Param { .. }));
    let mut found = Vec::new();
    has_parameter.then(|| {
        conjuncts(atom.qubits(), ket, span, &mut found);
        Assertion::and(found)
    })
}

/// `r is psi` as the claim that each qubit of `r` makes a Bell pair with its reference.
fn paired(atom: &Atom, links: &[(Param, Vec<Qubit>)], span: Span) -> Option<Assertion> {
    let [Ket::Param { param, .. }] = atom.kets() else {
        return None;
    };
    let (_, references) = links.iter().find(|(linked, _)| linked == param)?;
    let qubits = atom
        .qubits()
        .iter()
        .zip(references)
        .flat_map(|(&qubit, &reference)| [qubit, reference]);
    let pair = Ket::Sum(vec![
        Ket::Literal(vec![Letter::Zero; 2]),
        Ket::Literal(vec![Letter::One; 2]),
    ]);
    let pairs = Atom::Span(
        qubits.collect(),
        vec![Ket::Kron(vec![pair; references.len()])],
    );
    Some(Assertion::new(AssertionKind::Atom(pairs), span))
}

/// If the assertion is `[U] (r is psi && φ)` for a φ that knows nothing of `r` and `psi`: the
/// qubits of `r` and `U`.
fn pinned_qubits(assertion: &Assertion, param: Param) -> Option<BTreeSet<Qubit>> {
    match Shape::of(assertion) {
        Shape::Atom(atom) => match atom.kets() {
            [Ket::Param { param: own, .. }] if *own == param => {
                Some(atom.qubits().iter().copied().collect())
            }
            _ => None,
        },
        Shape::Gates(gates, inner) => {
            let mut qubits = pinned_qubits(inner, param)?;
            qubits.append(&mut Footprint::of_block(gates).qubits);
            Some(qubits)
        }
        Shape::And(operands) => {
            let pinned = |(at, operand)| Some((at, pinned_qubits(operand, param)?));
            let (pin, qubits) = operands.iter().enumerate().find_map(pinned)?;
            let mut others = Footprint::default();
            operands[..pin]
                .iter()
                .chain(&operands[pin + 1..])
                .for_each(|other| others.add_assertion(other));
            (!others.parameters.contains(&param) && others.qubits.is_disjoint(&qubits))
                .then_some(qubits)
        }
        _ => None,
    }
}
