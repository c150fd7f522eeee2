//! Trading particular states for `state` parameters, and those for basis states.

use num_bigint::BigInt;

use super::GenericAngles;
use super::shape::Shape;
use crate::budget::Partial;
use crate::core::{
    Assertion, AssertionKind, Atom, Claim, Expr, Footprint, Ket, Param, Parameter, ParameterKind,
    Relation, Triple,
};
use crate::number::Num;
use crate::semantics::Value;
use crate::source::Span;
use crate::state::{self, Arguments, State};
use crate::verify::reference::with_atoms;
use crate::verify::witness::Lead;

/// The widest state that is made a parameter.
const WIDEST: usize = 8;

/// A triple in which each small state of the precondition that is not a stabiliser state has
/// become a parameter. It implies the original; and a code that keeps one such state keeps all.
pub struct Generalised {
    pub triple: Triple,
    /// What the parameters after the original ones stand for.
    kets: Vec<Ket>,
}

impl Arguments for GenericAngles {}

impl Generalised {
    pub fn of(triple: &Triple) -> Generalised {
        let conjuncts = triple
            .assertions()
            .map(|(requires, _)| requires.conjuncts());
        let kets: Vec<Ket> = conjuncts
            .iter()
            .flatten()
            .filter_map(particular_state)
            .collect();
        if kets.is_empty() {
            return Generalised {
                triple: triple.clone(),
                kets,
            };
        }
        let mut general = with_atoms(triple, |atom, span| {
            let index = kets
                .iter()
                .position(|ket| atom.kets() == std::slice::from_ref(ket))?;
            let (param, width) = (Param(triple.parameters.len() + index), atom.qubits().len());
            Some(is(atom, Ket::Param { param, width }, span))
        });
        general.parameters.extend(kets.iter().map(|ket| Parameter {
            name: "state".into(),
            kind: ParameterKind::State(ket.width()),
        }));
        Generalised {
            triple: general,
            kets,
        }
    }

    /// A lead for the original triple: the references of the new parameters are used up.
    pub fn specialise(&self, mut lead: Lead) -> Partial<Lead> {
        for ket in self.kets.iter().rev() {
            lead.parameters.pop();
            let param = Param(lead.parameters.len());
            if let Some((_, references)) = lead.links.pop_if(|(linked, _)| *linked == param) {
                let amplitudes = state::vector(ket, &GenericAngles)?.to_dense()?;
                let conjugate: Vec<Num> = amplitudes.iter().map(Num::conj).collect();
                let conjugate = State::from_dense(ket.width(), &conjugate);
                lead.subspace = lead.subspace.contract(&references, &conjugate)?;
            }
        }
        Ok(lead)
    }
}

/// The ket of `r is ket`, if no run can change it and it has no shape.
fn particular_state(conjunct: &Assertion) -> Option<Ket> {
    let AssertionKind::Atom(atom) = conjunct.kind() else {
        return None;
    };
    let [ket @ Ket::Sum(_)] = atom.kets() else {
        return None;
    };
    let mut has_state = false;
    ket.walk(&mut |part| has_state |= matches!(part, Ket::Param { .. }));
    let is_fixed =
        !has_state && ket.width() <= WIDEST && Footprint::of_assertion(conjunct).read.is_empty();
    (is_fixed && !Shape::is_stabiliser_state(ket)).then(|| ket.clone())
}

fn is(atom: &Atom, ket: Ket, span: Span) -> Assertion {
    Assertion::new(
        AssertionKind::Atom(Atom::Span(atom.qubits().into(), vec![ket])),
        span,
    )
}

/// The triple with each `state` parameter as an integer that names a basis state, if it has any.
/// That says less than the original, and serves to find simple counterexamples.
pub fn on_basis_states(triple: &Triple) -> Option<Triple> {
    let is_state = |parameter: &Parameter| matches!(parameter.kind, ParameterKind::State(_));
    triple
        .parameters
        .iter()
        .find(|parameter| is_state(parameter))?;
    let mut basis = with_atoms(triple, |atom, span| match atom.kets() {
        [ket] => Some(is(atom, with_basis_states(ket), span)),
        _ => None,
    });
    let (requires, ensures) = basis
        .assertions()
        .map(|(requires, ensures)| (requires.clone(), ensures.clone()))?;
    let mut conjuncts = vec![requires];
    for (index, parameter) in basis.parameters.iter_mut().enumerate() {
        if let ParameterKind::State(width) = parameter.kind {
            parameter.kind = ParameterKind::Int;
            let limit = |relation, limit| {
                let comparison =
                    AssertionKind::Compare(relation, Expr::Param(Param(index)), Expr::Int(limit));
                Assertion::new(comparison, Span::NONE)
            };
            conjuncts.push(limit(Relation::GreaterOrEqual, 0.into()));
            conjuncts.push(limit(Relation::Less, BigInt::from(1) << width));
        }
    }
    let requires = Assertion::and(conjuncts);
    basis.claim = Claim::Deterministic { requires, ensures };
    Some(basis)
}

fn with_basis_states(ket: &Ket) -> Ket {
    match ket {
        &Ket::Param { param, width } => Ket::Basis {
            value: Expr::Param(param),
            width,
        },
        Ket::Kron(factors) => Ket::Kron(factors.iter().map(with_basis_states).collect()),
        _ => ket.clone(),
    }
}

/// A lead for `triple` from one for its [`on_basis_states`].
pub fn from_basis(triple: &Triple, mut lead: Lead) -> Lead {
    for (value, parameter) in lead.parameters.iter_mut().zip(&triple.parameters) {
        if let (Some(Value::Number(number)), ParameterKind::State(width)) = (&value, parameter.kind)
        {
            let number = number.as_integer().unwrap_or_default();
            let bits: Vec<bool> = (0..width as u64).map(|place| number.bit(place)).collect();
            *value = Some(Value::State(State::basis(&bits)));
        }
    }
    lead
}
