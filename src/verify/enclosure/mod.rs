//! Deep circuits with decimal angles, whose exact amplitudes are too long, by rigorous bounds.
//!
//! A triple whose precondition leaves one start is settled by the bounds on that one run. Any other
//! can be refuted on some of its starts, and a claim of [`fidelity`] can be proved for all.

mod distance;
pub mod fidelity;
mod peeling;

use super::deterministic::start::{self, Start};
use super::deterministic::{Indices, Setting};
use super::witness::{self, Lead};
use super::{Decision, Proof, reference};
use crate::budget::{Partial, Stop};
use crate::core::{
    Assertion, Claim, Footprint, Formula, FormulaKind, Param, ParameterKind, Triple, Valuation,
};
use crate::number::Num;
use crate::semantics::{self, Precision, PureState, Value, Witness};
use crate::smt::Query;

pub fn decide(triple: &Triple, precision: Precision) -> Partial<Decision> {
    // The references carry the `state` parameters. Only the starts are taken from that triple.
    let pinned = Claim::Deterministic {
        requires: certain(&triple.claim),
        ensures: Assertion::constant(true),
    };
    let referenced = reference::rewrite(&Triple {
        claim: pinned,
        body: [].into(),
        ..triple.clone()
    });
    let (requires, _) = referenced.triple.assertions().ok_or_else(open)?;
    let mut setting = Setting::arbitrary(&referenced.triple);
    for param in setting.symbolic.clone() {
        setting.fix(param, Value::Number(Num::ratio(7 + 4 * param.0 as i64, 7)));
    }
    let mut mentioned = Footprint::of_block(&triple.body);
    let observed = observed(&triple.claim);
    mentioned.add_assertion(requires);
    mentioned.qubits.extend(&observed.qubits);
    let mut seen = Indices::default();
    mentioned
        .qubits
        .iter()
        .for_each(|&qubit| seen.set(qubit, true));
    let starts = start::starts(requires, &seen, &setting)?;
    let is_closed = match &starts[..] {
        [only] => is_closed(triple, only, &observed)?,
        _ => false,
    };
    for Start { point, condition } in starts {
        let query = Query::new("A start that meets the classical part of the precondition")
            .assume(condition, "");
        let Some(model) = query.check_small(point.store.variables())? else {
            continue;
        };
        let value = |param: Param| match (
            point.store.open_parameter(param),
            triple.parameters[param.0].kind,
        ) {
            (_, ParameterKind::State(_)) => Ok(None),
            (Some(term), _) => Ok(Some(Value::Number(model.rational(term)?.into()))),
            (None, _) => Ok(point.store.parameter(param).map(Value::Number)),
        };
        let lead = Lead {
            parameters: (0..triple.parameters.len())
                .map(Param)
                .map(value)
                .collect::<Partial<_>>()?,
            variables: point
                .store
                .variables()
                .iter()
                .map(|&term| model.integer(term))
                .collect::<Partial<_>>()?,
            subspace: point.state,
            links: referenced.links.clone(),
            path: Vec::new(),
        };
        let replay = |witness: &Witness| semantics::replay_within(precision, triple, witness);
        if is_closed {
            return settle(triple, lead, precision);
        }
        if let Some(found) = witness::search_by(triple, &lead, &replay)? {
            return Ok(Decision::Refuted(Box::new(found)));
        }
    }
    Err(open())
}

/// The verdict on a triple with one start.
fn settle(triple: &Triple, lead: Lead, precision: Precision) -> Partial<Decision> {
    let witness = Witness {
        parameters: Vec::new(),
        states: vec![(
            Num::one(),
            PureState {
                variables: lead.variables,
                vector: lead.subspace,
            },
        )],
        path: Vec::new(),
    };
    // Where the one start misses `requires`, there is none, and the triple holds too.
    Ok(
        match semantics::replay_within(precision, triple, &witness)? {
            Some(found) => Decision::Refuted(Box::new(found)),
            None => Decision::Verified(Proof::by(
                "rigorous enclosures of the one run that `requires` allows",
            )),
        },
    )
}

/// Whether every input that meets `requires` agrees with the start in all that can matter.
fn is_closed(triple: &Triple, start: &Start, observed: &Footprint) -> Partial<bool> {
    let relevant =
        semantics::relevant_variables(&triple.body, observed, triple.signature.variables.len())?;
    let is_certain = |conjunct: &&Formula| matches!(conjunct.kind, FormulaKind::Surely(_));
    let is_plain = match &triple.claim {
        Claim::Probabilistic {
            requires,
            subdistribution,
            ..
        } => !subdistribution && requires.conjuncts().iter().all(is_certain),
        Claim::Deterministic { .. } => true,
    };
    // A variable that `requires` leaves open could make it false of this start and true of another.
    let assumed = Footprint::of_assertion(&certain(&triple.claim));
    let is_fixed = |var| start.point.store.variable(var).is_some();
    Ok(is_plain
        && triple.parameters.is_empty()
        && start.point.state.qubits() == triple.signature.qubits.len()
        && relevant.into_iter().chain(assumed.read).all(is_fixed))
}

/// What the precondition says of every initial state.
fn certain(claim: &Claim) -> Assertion {
    match claim {
        Claim::Deterministic { requires, .. } => requires.clone(),
        Claim::Probabilistic { requires, .. } => {
            Assertion::and(requires.conjuncts().into_iter().filter_map(|conjunct| {
                match &conjunct.kind {
                    FormulaKind::Surely(assertion) => Some(assertion.clone()),
                    _ => None,
                }
            }))
        }
    }
}

fn observed(claim: &Claim) -> Footprint {
    let mut footprint = Footprint::default();
    match claim {
        Claim::Deterministic { ensures, .. } => footprint.add_assertion(ensures),
        Claim::Probabilistic { ensures, .. } => footprint.add_formula(ensures),
    }
    footprint
}

pub fn open() -> Stop {
    Stop::undecided(
        "the exact amplitudes are too long, and enclosures prove only inequalities about a single start; \
         fix every qubit in `requires` and claim a bound, or try --round-angles",
    )
}
