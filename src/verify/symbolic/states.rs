//! Trading particular states for `state` parameters, and those for basis states.

use num_bigint::BigInt;

use super::shape::Compressed;
use super::{Angles, GenericAngles};
use crate::budget::Partial;
use crate::core::{
    Assertion, AssertionKind, Atom, Claim, Command, CommandKind, Expr, Ket, Param, Parameter,
    ParameterKind, Qubit, Relation, Triple, Valuation,
};
use crate::number::Num;
use crate::semantics::Value;
use crate::source::Span;
use crate::state::State;
use crate::verify::reference::with_atoms;
use crate::verify::witness::Lead;

/// A triple in which a state that is required and claimed again, perhaps encoded, has become a
/// parameter, unless it is a stabiliser state. It implies the original; and as a rule a protocol
/// that keeps one such state keeps all.
pub struct Generalised {
    pub triple: Triple,
    /// What the parameters after the original ones stand for.
    vectors: Vec<Vec<Num>>,
}

impl Generalised {
    pub fn of(triple: &Triple) -> Generalised {
        let conjuncts = triple
            .assertions()
            .map(|(requires, _)| requires.conjuncts());
        let required = conjuncts
            .iter()
            .flatten()
            .filter_map(|conjunct| match conjunct.kind() {
                AssertionKind::Atom(atom) => particular_state(atom),
                _ => None,
            });
        let vectors: Vec<Vec<Num>> = required.map(|(_, vector)| vector).collect();
        let mut uses = 0;
        let general = (!vectors.is_empty()).then(|| {
            with_atoms(triple, |atom, span| {
                let (compressed, vector) = particular_state(atom)?;
                let index = vectors.iter().position(|required| *required == vector)?;
                uses += 1;
                Some(with_parameter(
                    compressed,
                    Param(triple.parameters.len() + index),
                    span,
                ))
            })
        });
        let Some(mut general) = general.filter(|_| uses > vectors.len()) else {
            return Generalised {
                triple: triple.clone(),
                vectors: Vec::new(),
            };
        };
        general
            .parameters
            .extend(vectors.iter().map(|vector| Parameter {
                name: "state".into(),
                kind: ParameterKind::State(vector.len().ilog2() as usize),
            }));
        Generalised {
            triple: general,
            vectors,
        }
    }

    /// A lead for the original triple: the references of the new parameters are used up.
    pub fn specialise(&self, mut lead: Lead) -> Partial<Lead> {
        for vector in self.vectors.iter().rev() {
            lead.parameters.pop();
            let param = Param(lead.parameters.len());
            if let Some((_, references)) = lead.links.pop_if(|(linked, _)| *linked == param) {
                let conjugate: Vec<Num> = vector.iter().map(Num::conj).collect();
                let conjugate = State::from_dense(references.len(), &conjugate)
                    .substitute(&|angle| GenericAngles.parameter(Param(angle as usize)))?;
                lead.subspace = lead.subspace.contract(&references, &conjugate)?;
            }
        }
        Ok(lead)
    }
}

/// The vector on the pivots of `r is ket`, if no run can change it and it has no stabilisers.
fn particular_state(atom: &Atom) -> Option<(Compressed, Vec<Num>)> {
    let [Ket::Sum(_)] = atom.kets() else {
        return None;
    };
    let compressed = Compressed::of(atom.qubits(), atom.kets(), &Angles).ok()??;
    let vector = compressed.vectors.as_ref()?.first()?.clone();
    compressed
        .stabilisers()
        .ok()?
        .is_none()
        .then_some((compressed, vector))
}

fn with_parameter(compressed: Compressed, param: Param, span: Span) -> Assertion {
    let Compressed {
        gates,
        fixed,
        pivots,
        ..
    } = compressed;
    let fixed = fixed.into_iter().map(|(qubit, value)| {
        let value = Expr::int(u8::from(value));
        is(&[qubit], Ket::Basis { value, width: 1 }, span)
    });
    let state = is(
        &pivots,
        Ket::Param {
            param,
            width: pivots.len(),
        },
        span,
    );
    let inner = Assertion::and(fixed.chain([state]));
    let commands = gates.into_iter().map(|gate| Command {
        kind: CommandKind::Apply(gate),
        span,
    });
    if commands.len() == 0 {
        inner
    } else {
        inner.after(commands.collect::<Vec<_>>())
    }
}

fn is(qubits: &[Qubit], ket: Ket, span: Span) -> Assertion {
    Assertion::new(
        AssertionKind::Atom(Atom::Span(qubits.into(), vec![ket])),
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
        [ket] => Some(is(atom.qubits(), with_basis_states(ket), span)),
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
