//! The order in which a question is attacked.

use super::attempt::Found;
use super::evaluate::Opening;
use super::landscape::too_many_flats;
use super::question::{self, Goal, Question};
use super::search::Search;
use crate::budget::{self, Partial, Stop};
use crate::core::{CommandKind, Footprint, Triple};

/// How many flats are listed at first, and at most.
const FEW_FLATS: usize = 1 << 9;
const MANY_FLATS: usize = 1 << 15;
/// How many endings of the program are tried on their own.
const MOST_ENDINGS: usize = 4;

/// `None` proves the goal. With `confirm`, the proof is put to the solver.
pub fn answer(question: &Question, opening: &mut Opening, confirm: bool) -> Partial<Option<Found>> {
    let mut search = |question: &Question, most_flats| {
        Search {
            question,
            opening,
            confirm,
            most_flats,
        }
        .run()
    };
    let stop = match search(question, FEW_FLATS) {
        Err(stop) if stop != Stop::Timeout && matches!(question.goal, Goal::Ensures(_)) => stop,
        Err(stop) if stop == too_many_flats() => return search(question, MANY_FLATS),
        settled => return settled,
    };
    // Numbers that explode are passed on at once, for enclosures to take over.
    let is_hopeless = matches!(stop, Stop::TooLarge(_)) && stop != too_many_flats();
    // After a loop a mean may diverge, which no distribution of finite support shows.
    let has_means = question.goal_mentions().has_means;
    let converges =
        |&cut: &usize| !has_means || !Footprint::of_block(&question.triple.body[..cut]).has_loop;
    for cut in cuts(question.triple)
        .filter(converges)
        .take(if is_hopeless { 1 } else { MOST_ENDINGS })
    {
        let ending = Triple {
            body: question.triple.body[cut..].into(),
            ..question.triple.clone()
        };
        if let Ok(None) = budget::share(16, || {
            search(&from_anywhere(question, &ending, cut), FEW_FLATS)
        }) {
            return Ok(None);
        }
    }
    if stop == too_many_flats() {
        search(question, MANY_FLATS)
    } else {
        Err(stop)
    }
}

/// The end of the body, and going back, the places just after its commands that branch.
fn cuts(triple: &Triple) -> impl Iterator<Item = usize> + '_ {
    let branches = |at: usize| {
        !matches!(
            triple.body[at].kind,
            CommandKind::Apply(_) | CommandKind::Assign(..)
        )
    };
    (1..=triple.body.len())
        .rev()
        .filter(move |&cut| cut == triple.body.len() || branches(cut - 1))
}

/// The goal after an ending of the program, on whatever distribution may get there.
fn from_anywhere<'a>(question: &Question, ending: &'a Triple, cut: usize) -> Question<'a> {
    let of_parameters = question
        .hypotheses
        .iter()
        .filter(|hypothesis| question::stateless(hypothesis).is_some());
    Question {
        triple: ending,
        subdistribution: question.subdistribution
            || Footprint::of_block(&question.triple.body[..cut]).has_loop,
        certainties: Vec::new(),
        hypotheses: of_parameters.cloned().collect(),
        goal: question.goal.clone(),
        reach: question.reach.clone(),
    }
}
