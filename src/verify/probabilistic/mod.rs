//! Probabilistic triples, over every initial distribution.
//!
//! Each conjunct of `ensures` is a [question] of its own, and so are the program's claims. It is
//! answered in four steps:
//!
//! 1. [`sentence`] takes the weakest preterms of the terms;
//! 2. [`evaluate`] turns each into operators on the inputs that `requires` leaves open;
//! 3. [`landscape`] sorts those inputs into cells, on which each term is one Hermitian form;
//! 4. [`satisfy`] looks for a mixture over the cells that meets `requires` and breaks the goal, by
//!    exact [convex] geometry where the sentence is [linear], and with Z3 where it is [not](nonlinear).
//!
//! [`search`] repeats that for values of the parameters where they cannot stay open, and
//! [`answer`] for endings of the program where the whole is too hard. What is [`certain`] goes to
//! the deterministic strategies first.

mod answer;
mod attempt;
mod certain;
mod convex;
mod evaluate;
mod infinite;
mod instance;
mod landscape;
mod linear;
mod logic;
mod nonlinear;
mod polynomial;
mod question;
mod satisfy;
mod search;
mod sentence;
#[cfg(test)]
mod tests;
mod value;

pub use value::{Extreme, Values, value};

use evaluate::Opening;
use question::{Goal, Question};

use super::{Decision, Proof, Settings};
use crate::budget::{Partial, Stop};
use crate::calculus::pt;
use crate::core::{Claim, Triple};
use crate::semantics::{self, Witness};

/// Decides a probabilistic triple in exact arithmetic.
pub fn decide(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    let Claim::Probabilistic { ensures, .. } = &triple.claim else {
        return Err(Stop::undecided("the triple is deterministic"));
    };
    let goals = ensures
        .conjuncts()
        .into_iter()
        .map(|conjunct| Goal::Ensures(conjunct.clone()));
    let mut goals: Vec<Goal> = pt::breaches(&triple.body)
        .map(Goal::Claims)
        .into_iter()
        .chain(goals)
        .collect();
    let mut proof = Proof::by("weakest preterms, in exact arithmetic");
    match certain::goals(triple, &mut goals, settings) {
        Some(Decision::Verified(certain)) if goals.is_empty() => proof = certain,
        Some(Decision::Verified(certain)) => proof.invariants = certain.invariants,
        Some(refuted) => return Ok(refuted),
        None => {}
    }
    let (mut opening, mut doubt) = (Opening::default(), None);
    let is_single = goals.len() == 1;
    for goal in goals {
        if certain::mean(triple, &goal, settings) {
            continue;
        }
        match certain::bound(triple, &goal) {
            Some(Decision::Verified(_)) if !is_single => continue,
            Some(decision) => return Ok(decision),
            None => {}
        }
        match infinite::bounds::settle(Question::new(triple, goal), &mut opening) {
            Ok(None) => {}
            Ok(Some(refuted)) => return Ok(refuted),
            // A later goal may still be refuted.
            Err(stop @ Stop::Undecided(_)) => doubt = doubt.or(Some(stop)),
            Err(stop) => return Err(stop),
        }
    }
    doubt.map_or(Ok(Decision::Verified(proof)), Err)
}

fn refutation(triple: &Triple, witness: &Witness) -> Partial<Decision> {
    let counterexample = semantics::replay(triple, witness)?.ok_or_else(|| {
        Stop::undecided(
            "a suspected counterexample did not fail when it was run; if a `forall` or `exists` stands \
             outside `Pr`, give it a finite range",
        )
    })?;
    Ok(Decision::Refuted(Box::new(counterexample)))
}
