//! Loop-free deterministic triples, with inputs, outcomes and basis states kept symbolic.
//!
//! The program is run once, forwards, on a representation whose entries are Boolean functions: a
//! [`tableau`] for circuits that are mostly Clifford gates, and a sum over [`paths`] for those that
//! are mostly reversible or diagonal. What is left is one Boolean question. [`start`] and
//! [`claims`] say why the answer carries over to all states.

mod bounds;
mod claims;
mod engine;
mod logic;
mod machine;
mod paths;
mod rotation;
mod set;
mod shape;
mod start;
mod states;
mod store;
mod tableau;
#[cfg(test)]
mod tests;

use std::time::Duration;

use num_bigint::BigInt;

use self::bounds::{Bounds, Name};
use self::engine::Engine;
use self::logic::{Assignment, Logic, Precision};
use self::machine::Machine;
use self::paths::Paths;
use self::start::Preparation;
use self::store::Store;
use self::tableau::Tableau;
use super::witness::{self, Lead};
use super::{Decision, Proof, reference};
use crate::budget::{self, Partial, Stop};
use crate::core::{Footprint, Param, ParameterKind, Triple, Valuation, Var};
use crate::number::Num;
use crate::semantics::{Counterexample, Value};

/// The most cases into which guards may divide a triple.
const MOST_CASES: usize = 1024;
/// What the solver gets for unbounded integers before bounded ones are tried.
const GLANCE: Duration = Duration::from_millis(200);

/// Gives up, as a rule quickly, on a triple that is not of its kind.
pub fn decide(triple: &Triple) -> Partial<Decision> {
    let _span = tracing::info_span!("symbolic").entered();
    if Footprint::of_block(&triple.body).has_loop {
        return Err(declined("a loop"));
    }
    let general = states::Generalised::of(triple);
    let referenced = reference::rewrite(&general.triple);
    if !referenced.remaining.is_empty() {
        return Err(declined("this use of a state parameter"));
    }
    let refute = |mut lead: Lead| {
        lead.links = referenced.links.clone();
        let on_basis = states::on_basis_states(triple).and_then(|basis| {
            let decision = settle(&basis, |lead| {
                witness::search(triple, &states::from_basis(triple, lead))
            });
            decision
                .ok()
                .filter(|decision| matches!(decision, Decision::Refuted(_)))
        });
        match on_basis {
            Some(Decision::Refuted(found)) => Ok(Some(*found)),
            _ => witness::search(triple, &general.specialise(lead)?),
        }
    };
    settle(&referenced.triple, refute)
}

/// What one engine makes of a triple.
enum Attempt {
    Proved(&'static str),
    /// Inputs on which a summand fails, and whether gates were split on the way.
    Doubt(Box<Lead>, Precision),
}

/// Tries each engine. A doubt that may be due to splitting is replayed only after all have failed.
fn settle(
    triple: &Triple,
    refute: impl Fn(Lead) -> Partial<Option<Counterexample>>,
) -> Partial<Decision> {
    let replay = |lead: Box<Lead>| budget::share(2, || refute(*lead)).ok().flatten();
    let mut reason = declined("a failure that the forward run does not show");
    let mut postponed = Vec::new();
    for attempt in [attempt::<Tableau>, attempt::<Paths>] {
        match attempt(triple) {
            Ok(Attempt::Proved(method)) => return Ok(Decision::Verified(Proof::by(method))),
            Ok(Attempt::Doubt(lead, Precision::Approximate)) => postponed.push(lead),
            Ok(Attempt::Doubt(lead, _)) => {
                if let Some(found) = replay(lead) {
                    return Ok(Decision::Refuted(Box::new(found)));
                }
            }
            Err(stop) => reason = stop,
        }
        budget::check()?;
    }
    let found = postponed.into_iter().find_map(replay);
    found
        .map(|found| Decision::Refuted(Box::new(found)))
        .ok_or(reason)
}

fn attempt<E: Engine>(triple: &Triple) -> Partial<Attempt> {
    attempt_within::<E>(triple, None)
}

/// With a `confinement`, the integers without bounds have only so many digits, and only a doubt counts.
fn attempt_within<E: Engine>(triple: &Triple, confinement: Option<usize>) -> Partial<Attempt> {
    let (requires, ensures) = triple
        .assertions()
        .ok_or_else(|| declined("a probabilistic claim"))?;
    let bounds = Bounds::of(requires, &triple.parameters);
    let qubits = triple.signature.qubits.len();
    let mut logic = Logic::default();
    for _ in 0..MOST_CASES {
        let mut machine =
            Machine::<E>::new(logic, Store::new(triple, &bounds, confinement), qubits);
        let preparation = Preparation::of(&mut machine, requires, qubits)?;
        machine.run(&triple.body, &true.into())?;
        machine.claim(ensures, &true.into())?;
        let precision = machine.logic.precision();
        if machine.needs_whole_vectors && precision != Precision::Exact {
            return Err(declined("a negated atom or a choice between atoms"));
        }
        let mut found = Err(Stop::Timeout);
        // The solver is slow on the digits of an unbounded integer, and an overflow needs few more.
        if confinement.is_none() && machine.store.has_unbounded_input() {
            found = budget::within(GLANCE, || machine.logic.satisfy(&machine.failures));
            if found.is_err()
                && let Ok(doubt @ Attempt::Doubt(..)) =
                    budget::share(2, || attempt_within::<E>(triple, Some(qubits + 2)))
            {
                return Ok(doubt);
            }
        }
        if let Some(assignment) = found.or_else(|_| machine.logic.satisfy(&machine.failures))? {
            let lead = lead(triple, &machine, &preparation, &assignment)?;
            return Ok(Attempt::Doubt(Box::new(lead), precision));
        }
        match machine.logic.next_case() {
            Some(next) => logic = next,
            None => return Ok(Attempt::Proved(E::METHOD)),
        }
    }
    Err(declined("very many cases"))
}

fn lead<E: Engine>(
    triple: &Triple,
    machine: &Machine<E>,
    preparation: &Preparation,
    assignment: &Assignment,
) -> Partial<Lead> {
    let initial = |name| -> BigInt { machine.store.initial(name, assignment) };
    let parameters = triple
        .parameters
        .iter()
        .enumerate()
        .map(|(index, parameter)| match parameter.kind {
            ParameterKind::Int => Some(initial(Name::Parameter(Param(index))).into()),
            ParameterKind::Angle => GenericAngles.parameter(Param(index)),
            ParameterKind::Real | ParameterKind::State(_) => None,
        });
    let variables = 0..triple.signature.variables.len();
    Ok(Lead {
        parameters: parameters.map(|value| value.map(Value::Number)).collect(),
        variables: variables
            .map(|index| initial(Name::Variable(Var(index))))
            .collect(),
        subspace: preparation.state(assignment, &GenericAngles)?,
        links: Vec::new(),
        path: machine.path(assignment),
    })
}

/// Every parameter as a symbolic angle. For a parameter of another type that only adds values.
struct Angles;

impl Valuation for Angles {
    fn parameter(&self, param: Param) -> Option<Num> {
        Some(Num::angle(u32::try_from(param.0).ok()?))
    }
}

/// Angles at which nothing special happens, for a counterexample.
struct GenericAngles;

impl Valuation for GenericAngles {
    fn parameter(&self, param: Param) -> Option<Num> {
        Some(Num::ratio(7 + 4 * i64::try_from(param.0).ok()?, 7))
    }
}

fn declined(what: &str) -> Stop {
    Stop::undecided(format!(
        "the symbolic engines do not handle {what}; try a smaller instance"
    ))
}
