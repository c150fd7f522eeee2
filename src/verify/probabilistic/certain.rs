//! Goals that follow from a claim about every state, which the deterministic strategies decide.

use std::time::Duration;

use super::evaluate::Opening;
use super::infinite::{bounds, termination};
use super::question::{Certainty, Goal, Question};
use crate::budget::{self, Partial};
use crate::core::{Assertion, Footprint, FormulaKind, Relation, TermKind, Triple};
use crate::verify::{Decision, Settings, confirmed, portfolio, symbolic};

/// The time for a claim that is only a part of what a goal with a loop says, or more than it says.
const DETOUR: Duration = Duration::from_secs(1);

/// Decides the goals that speak of every state. If they are proved, they are struck from the list,
/// but for what they say of the total weight.
pub fn goals(triple: &Triple, goals: &mut Vec<Goal>, settings: &Settings) -> Option<Decision> {
    let certainty = |goal: &Goal| match goal {
        // The claims are in the body.
        Goal::Claims(_) => Some(Certainty {
            claim: Assertion::constant(true),
            has_whole_weight: false,
        }),
        Goal::Ensures(formula) => Certainty::of(formula),
    };
    let certainties: Vec<Certainty> = goals.iter().filter_map(certainty).collect();
    if certainties.is_empty() {
        return None;
    }
    let question = Question::without_goal(triple);
    let is_weight_open = certainties
        .iter()
        .any(|certainty| certainty.has_whole_weight)
        && !keeps_weight(&question);
    let claim = Assertion::and(certainties.into_iter().map(|certainty| certainty.claim));
    let limit = if is_weight_open {
        DETOUR
    } else {
        Duration::MAX
    };
    match budget::share(2, || {
        budget::within(limit, || surely(&question, claim, settings))
    })
    .ok()?
    {
        Decision::Refuted(found) => budget::share(2, || confirmed(triple, &found)),
        verified => {
            goals.retain(|goal| certainty(goal).is_none());
            goals.extend(is_weight_open.then(|| Goal::whole_weight(triple.span)));
            Some(verified)
        }
    }
}

/// Whether a goal `E(e) == r` is seen to hold because a loop always ends, and with `e == r`.
pub fn mean(triple: &Triple, goal: &Goal, settings: &Settings) -> bool {
    let Goal::Ensures(formula) = goal else {
        return false;
    };
    let FormulaKind::Compare(Relation::Equal, left, right) = &formula.kind else {
        return false;
    };
    let (TermKind::Expectation(value), TermKind::Value(mean)) = (left.kind(), right.kind()) else {
        return false;
    };
    if !Footprint::of_block(&triple.body).has_loop {
        return false;
    }
    let question = Question::without_goal(triple);
    let claim = Assertion::compare(Relation::Equal, value.clone(), mean.clone());
    let ends = || {
        let whole = Question::new(triple, Goal::whole_weight(triple.span));
        keeps_weight(&question)
            || matches!(bounds::settle(whole, &mut Opening::default()), Ok(None))
    };
    let is_constant = budget::share(8, || {
        budget::within(DETOUR / 4, || surely(&question, claim, settings))
    });
    matches!(is_constant, Ok(Decision::Verified(_))) && budget::share(2, ends)
}

/// Decides a large triple's bound on a probability, if that is 0 or 1 on every input.
pub fn bound(triple: &Triple, goal: &Goal) -> Option<Decision> {
    let Goal::Ensures(formula) = goal else {
        return None;
    };
    if portfolio::is_small(triple) || Certainty::of(formula).is_some() {
        return None;
    }
    let question = Question::without_goal(triple);
    let mut names = Footprint::of_block(&triple.body);
    // The symbolic engines take no loop, so its termination is not looked into.
    let enough =
        Certainty::enough_for(formula).filter(|_| !names.has_loop && keeps_weight(&question))?;
    let every = question.of_every_state(enough.claim);
    // From one start, and with no variable to steer it, there is a single run to evaluate.
    names.add_assertion(every.assertions()?.0);
    if names.read.is_empty() && triple.parameters.is_empty() {
        return None;
    }
    match budget::share(4, || {
        budget::within(DETOUR / 3, || symbolic::decide(&every))
    })
    .ok()?
    {
        Decision::Refuted(found) => budget::share(4, || {
            budget::within(DETOUR / 2, || confirmed(triple, &found))
        }),
        verified => Some(verified),
    }
}

/// Whether the total weight is 1 at the end, for a simple reason.
fn keeps_weight(question: &Question) -> bool {
    let has_loop = Footprint::of_block(&question.triple.body).has_loop;
    !question.subdistribution && (!has_loop || termination::counts_to_an_end(question))
}

fn surely(question: &Question, ensures: Assertion, settings: &Settings) -> Partial<Decision> {
    portfolio::as_a_whole(&question.of_every_state(ensures), settings)
}
