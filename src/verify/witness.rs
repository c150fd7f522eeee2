//! From a subspace in which a triple fails generically to a small input that is seen to fail.
//!
//! Product vectors on the references are enough: they span the whole space and form an irreducible
//! variety, so no finite union of proper subspaces holds them all.

use std::time::Duration;

use num_bigint::BigInt;

use crate::budget::{self, Partial, Stop};
use crate::core::{Param, ParameterKind, Qubit, Triple};
use crate::number::Num;
use crate::semantics::{self, Choice, Counterexample, PureState, Value, Witness};
use crate::state::State;

/// The time spent on making a counterexample smaller, once there is one.
const SIMPLIFYING: Duration = Duration::from_millis(150);

/// Where to look for a counterexample.
#[derive(Clone)]
pub struct Lead {
    /// `None` for a parameter that is linked to references, or whose value does not matter.
    pub parameters: Vec<Option<Value>>,
    pub variables: Vec<BigInt>,
    /// On the triple's qubits and then on references, which may take any vector.
    pub subspace: State,
    /// The references that carry `state` parameters.
    pub links: Vec<(Param, Vec<Qubit>)>,
    /// The outcomes on the failing path, if they are known.
    pub path: Vec<Choice>,
}

/// The amplitudes of one reference qubit. They are real, so a bra and its ket agree.
type Direction = [i64; 2];

const ZERO: Direction = [1, 0];
const ONE: Direction = [0, 1];
const PLUS: Direction = [1, 1];

/// A counterexample among the members of the lead's subspace, replayed on `triple`.
pub fn search(triple: &Triple, lead: &Lead) -> Partial<Option<Counterexample>> {
    search_by(triple, lead, &|witness| semantics::replay(triple, witness))
}

/// The same with a chosen way of running the triple forwards.
pub fn search_by(
    triple: &Triple,
    lead: &Lead,
    run: &dyn Fn(&Witness) -> Partial<Option<Counterexample>>,
) -> Partial<Option<Counterexample>> {
    let replay = |directions: &[Direction]| {
        member(triple, lead, directions)?
            .as_ref()
            .map_or(Ok(None), run)
    };
    let references = lead.subspace.qubits() - triple.signature.qubits.len();
    let mut failure: Option<Stop> = None;
    for directions in guesses(references) {
        let attempt = || replay(&directions);
        match if references == 0 {
            attempt()
        } else {
            budget::share(3, attempt)
        } {
            Ok(Some(found)) => {
                return Ok(Some(budget::within(SIMPLIFYING, || {
                    simplified(&replay, directions, found)
                })));
            }
            Ok(None) => {}
            Err(stop) => failure = Some(stop),
        }
        budget::check()?;
    }
    failure.map_or(Ok(None), Err)
}

/// Basis states first, then ever more generic products.
fn guesses(references: usize) -> Vec<Vec<Direction>> {
    let mut seed: u64 = 0x9E37_79B9_7F4A_7C15;
    let mut below = |bound: i64| {
        seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as i64 % bound
    };
    let mut guesses: Vec<Vec<Direction>> =
        [ZERO, ONE, PLUS].map(|all| vec![all; references]).into();
    for _ in 0..2 {
        guesses.push(
            (0..references)
                .map(|_| if below(2) == 0 { ZERO } else { ONE })
                .collect(),
        );
    }
    guesses.push(vec![[3, 4]; references]);
    for bound in [4, 8, 64, 4096, 1 << 20] {
        guesses.push(
            (0..references)
                .map(|_| [1 + below(bound), 1 + below(bound)])
                .collect(),
        );
    }
    let mut seen = rustc_hash::FxHashSet::default();
    guesses.retain(|guess| seen.insert(guess.clone()));
    guesses
}

/// Sets ever shorter runs of references to simpler vectors, for as long as the triple still fails.
fn simplified(
    replay: &dyn Fn(&[Direction]) -> Partial<Option<Counterexample>>,
    mut directions: Vec<Direction>,
    mut best: Counterexample,
) -> Counterexample {
    let simple = [ZERO, ONE, PLUS, [3, 4]];
    let rank = |direction: &Direction| {
        simple
            .iter()
            .position(|other| other == direction)
            .unwrap_or(simple.len())
    };
    let lengths = std::iter::successors(Some(directions.len() / 2), |&length| {
        (length > 1).then_some(length / 2)
    });
    for length in lengths.map(|length| length.max(1)) {
        for start in (0..directions.len()).step_by(length) {
            for target in simple {
                let mut simpler = directions.clone();
                let run = simpler.iter_mut().skip(start).take(length);
                run.filter(|direction| rank(direction) > rank(&target))
                    .for_each(|direction| *direction = target);
                if budget::check().is_err() {
                    return best;
                }
                if simpler != directions
                    && let Ok(Some(found)) = replay(&simpler)
                {
                    (directions, best) = (simpler, found);
                }
            }
        }
    }
    best
}

/// The input with these vectors on the references, unless it is zero.
fn member(triple: &Triple, lead: &Lead, directions: &[Direction]) -> Partial<Option<Witness>> {
    let first = triple.signature.qubits.len();
    let product = |references: &[Qubit]| {
        let factor = |&reference: &Qubit| {
            State::from_dense(1, &directions[reference - first].map(Num::from))
        };
        State::product(
            references.len(),
            references
                .iter()
                .enumerate()
                .map(|(at, r)| (vec![at], factor(r)))
                .collect(),
        )
    };
    let references: Vec<Qubit> = (first..lead.subspace.qubits()).collect();
    let mut vector = lead.subspace.contract(&references, &product(&references))?;
    if vector.is_null()? {
        return Ok(None);
    }
    vector.forget_scale();
    let value = |(index, given): (usize, &Option<Value>)| {
        let link = lead.links.iter().find(|(param, _)| param.0 == index);
        match (given, link, triple.parameters[index].kind) {
            (Some(value), ..) => value.clone(),
            (_, Some((_, references)), _) => Value::State(product(references)),
            (_, _, ParameterKind::State(width)) => Value::State(State::zeros(width)),
            _ => Value::Number(Num::zero()),
        }
    };
    Ok(Some(Witness {
        parameters: lead.parameters.iter().enumerate().map(value).collect(),
        states: vec![(
            Num::one(),
            PureState {
                variables: lead.variables.clone(),
                vector,
            },
        )],
        path: lead.path.clone(),
    }))
}
