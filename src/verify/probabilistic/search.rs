//! All values of a question's parameters: open for a proof, one at a time for a counterexample.

use std::collections::BTreeSet;
use std::time::Duration;

use super::attempt::{self, Attempt, Found, Outcome};
use super::evaluate::Opening;
use super::instance::Instance;
use super::question::Question;
use super::sentence;
use crate::budget::{self, Partial, Stop};
use crate::core::{AssertionKind, Atom, Ket, Param};
use crate::number::Num;
use crate::smt::{Model, Query, Term};
use crate::state::State;
use crate::verify::angles;
use crate::verify::deterministic::start::classical_start;

/// The most values of the integers that are decided one by one.
const MOST_VALUES: usize = 300;
/// The time for a proof with the integers open, before their values are gone through.
const GLANCE: Duration = Duration::from_secs(1);
/// After so many of them without an answer, the search ends.
const MOST_DOUBTS: usize = 8;
/// Angles that are tried before a proof is.
const FIRST_SAMPLES: usize = 6;

pub struct Search<'a> {
    pub question: &'a Question<'a>,
    pub opening: &'a mut Opening,
    /// Whether proofs are put to the solver.
    pub confirm: bool,
    pub most_flats: usize,
}

impl Search<'_> {
    /// `None` proves the goal.
    pub fn run(&mut self) -> Partial<Option<Found>> {
        let mut instance = Instance::open(self.question)?;
        instance
            .discrete
            .extend(sentence::translate(self.question, &instance)?.witnesses);
        match budget::share(2, || self.over_any_input(&instance)) {
            Some(settled) => Ok(settled),
            None => self.over_integers(&instance),
        }
    }

    fn attempt(&mut self, instance: &Instance, remaining: Term, confirm: bool) -> Partial<Outcome> {
        Attempt {
            question: self.question,
            instance,
            remaining,
            confirm: confirm && self.confirm,
            most_flats: self.most_flats,
        }
        .run(self.opening)
    }

    /// Where `state` parameters only constrain the input, a proof for every input will do, and an
    /// input that breaks the goal tells which states to try.
    fn over_any_input(&mut self, instance: &Instance) -> Option<Option<Found>> {
        let setting = &instance.setting;
        let states: BTreeSet<Param> = setting
            .symbolic
            .iter()
            .copied()
            .filter(|param| setting.states.contains_key(param))
            .collect();
        let mentions = (!states.is_empty()).then(|| self.question.goal_mentions())?;
        if states.iter().any(|&param| mentions.has(param)) {
            return None;
        }
        let weaker = self.question.without(&states);
        let Some(found) = (Search {
            question: &weaker,
            opening: self.opening,
            ..*self
        })
        .run()
        .ok()?
        else {
            return Some(None);
        };
        found.witness.states.iter().find_map(|(_, input)| {
            let values = states
                .iter()
                .map(|&param| Some((param, self.held_by(param, &input.vector)?)));
            let fixed = instance.with_states(
                values.collect::<Option<_>>()?,
                self.question.triple.parameters.len(),
            );
            self.over_integers(&fixed).ok()?.map(Some)
        })
    }

    /// A unit vector that the input has on the qubits of a conjunct `r is psi`.
    fn held_by(&self, param: Param, input: &State) -> Option<State> {
        self.question.certainties.iter().find_map(|claim| {
            let AssertionKind::Atom(Atom::Span(qubits, kets)) = claim.kind() else {
                return None;
            };
            matches!(kets[..], [Ket::Param { param: own, .. }] if own == param).then_some(())?;
            State::from_dense(qubits.len(), input.support(qubits).ok()?.basis().first()?)
                .normalised()
                .ok()
        })
    }

    /// Each value that an attempt with open integers suggests is decided on its own, and excluded.
    fn over_integers(&mut self, instance: &Instance) -> Partial<Option<Found>> {
        if instance.discrete.is_empty() {
            return self.over_angles(instance);
        }
        let (mut remaining, mut doubts, mut obstacle) = (Term::boolean(true), Vec::new(), None);
        for count in 0..MOST_VALUES {
            // A longer reach may settle all values at once.
            let reach = &self.question.reach;
            if reach.was_exceeded() && count >= 2 * reach.splits() {
                break;
            }
            let Some(model) = self.next_values(instance, remaining, &mut obstacle)? else {
                return doubts.pop().map_or(Ok(None), Err);
            };
            let values: Vec<Term> = instance
                .discrete
                .iter()
                .map(|&symbol| model.value(symbol))
                .collect();
            match self.over_angles(&instance.at(&values)) {
                Ok(None) => {}
                Err(doubt) if doubts.len() < MOST_DOUBTS && doubt != Stop::Timeout => {
                    doubts.push(doubt)
                }
                settled => return settled,
            }
            let same = instance
                .discrete
                .iter()
                .zip(values)
                .map(|(symbol, value)| symbol.equals(value));
            remaining = Term::and([remaining, !Term::and(same)]);
        }
        if obstacle == Some(Stop::Timeout)
            && doubts.is_empty()
            && let Outcome::Proved = self.attempt(instance, remaining, true)?
        {
            return Ok(None);
        }
        Err(obstacle.unwrap_or_else(|| {
            Stop::undecided(
                "the claim holds at each value of the integer parameters that was tried, but no proof \
                 for all was found; bound them in `requires`",
            )
        }))
    }

    /// `None` proves the goal for the remaining values. Once an attempt has met an obstacle, only
    /// `requires` guides the choice.
    fn next_values(
        &mut self,
        instance: &Instance,
        remaining: Term,
        obstacle: &mut Option<Stop>,
    ) -> Partial<Option<Model>> {
        if obstacle.is_none() && instance.is_general {
            match budget::share(3, || {
                budget::within(GLANCE, || self.attempt(instance, remaining, true))
            }) {
                Ok(Outcome::Proved) => return Ok(None),
                Ok(Outcome::Lead(model)) => return Ok(Some(model)),
                Ok(Outcome::Found(_)) => {}
                Err(stop) => *obstacle = Some(stop),
            }
        }
        let context = attempt::context(&sentence::translate(self.question, instance)?.conjuncts)?;
        let mut query = Query::new("A value of the parameters that has not been decided yet");
        if !self.question.subdistribution {
            let (_, condition) = classical_start(&self.question.assumption(), &instance.setting)?;
            query = query.assume(condition, "what `requires` says of some state");
        }
        query
            .assume(context, "what it says of the parameters")
            .assume(remaining, "the values so far")
            .check_small(&instance.discrete)
    }

    fn over_angles(&mut self, instance: &Instance) -> Partial<Option<Found>> {
        let always = Term::boolean(true);
        if instance.angles.is_empty() {
            return match self.attempt(instance, always, true)? {
                Outcome::Proved => Ok(None),
                Outcome::Found(found) => Ok(Some(found)),
                Outcome::Lead(_) => Err(Stop::undecided(
                    "neither a proof nor an exact counterexample was found; bound the integers under `E` \
                     in `requires`, or loosen an equation between products",
                )),
            };
        }
        let mut choices = angles::choices(instance.angles.len());
        if let Some(found) = budget::share(6, || {
            self.at_angles(instance, choices.by_ref().take(FIRST_SAMPLES))
        }) {
            return Ok(Some(found));
        }
        let unproved = Stop::undecided(
            "the claim holds at every angle and state that was tried, but no proof for all was found; \
             give an `angle` or a `state` parameter a value",
        );
        let general = instance
            .is_general
            .then(|| budget::share(2, || self.attempt(instance, always, true)));
        let (suggested, failure) = match general {
            Some(Ok(Outcome::Proved)) => return Ok(None),
            Some(Ok(Outcome::Lead(model))) => {
                (angles::suggested(&model, &instance.angles), unproved)
            }
            Some(Err(stop)) if stop != Stop::Timeout => (Vec::new(), stop),
            _ => (Vec::new(), unproved),
        };
        self.at_angles(instance, suggested.into_iter().chain(choices))
            .map(Some)
            .ok_or(failure)
    }

    fn at_angles(
        &mut self,
        instance: &Instance,
        choices: impl Iterator<Item = Vec<Num>>,
    ) -> Option<Found> {
        choices
            .take_while(|_| budget::check().is_ok())
            .find_map(|values| {
                let outcome = budget::share(3, || {
                    self.attempt(&instance.at_angles(&values)?, Term::boolean(true), false)
                });
                if let Ok(Outcome::Found(found)) = outcome {
                    Some(found)
                } else {
                    None
                }
            })
    }
}
