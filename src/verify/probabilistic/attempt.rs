//! One instance of a question, from preterms to a proof or an input that breaks the goal.

use super::convex::Mixture;
use super::evaluate::Opening;
use super::instance::Instance;
use super::landscape::{Landscape, Terrain, too_many_flats};
use super::logic::Logic;
use super::polynomial::{Pins, Polynomial};
use super::question::Question;
use super::satisfy::{Candidate, Task};
use super::sentence::{self, Reading, Sentence};
use crate::budget::Partial;
use crate::number::Num;
use crate::semantics::Witness;
use crate::smt::{Model, Sort, Term};

pub enum Outcome {
    Proved,
    Found(Found),
    /// Values of the open parameters at which the goal may fail.
    Lead(Model),
}

/// An input that meets `requires` and breaks the goal, as far as the preterms tell.
pub struct Found {
    pub witness: Witness,
    /// If the goal is a comparison, the final value of its left side.
    pub observed: Option<Num>,
}

pub struct Attempt<'a> {
    pub question: &'a Question<'a>,
    pub instance: &'a Instance,
    /// What the parameters satisfy besides `requires`.
    pub remaining: Term,
    /// Whether a proof of the instance is part of a proof of the triple.
    pub confirm: bool,
    pub most_flats: usize,
}

impl Attempt<'_> {
    pub fn run(&self, opening: &mut Opening) -> Partial<Outcome> {
        let Attempt {
            question, instance, ..
        } = self;
        let translation = sentence::translate(question, instance)?;
        let integers: Vec<Term> = instance
            .discrete
            .iter()
            .copied()
            .filter(|symbol| symbol.sort() == Sort::Int)
            .collect();
        let terrain = Terrain {
            setting: &instance.setting,
            subdistribution: question.subdistribution,
            assumption: &question.assumption(),
            context: Term::and([self.remaining, context(&translation.conjuncts)?]),
            integers: &integers,
            reach: &question.reach,
            leaves: &translation.leaves,
            most_flats: self.most_flats,
        };
        let Landscape {
            scenarios,
            is_complete,
        } = terrain.landscape(opening)?;
        let mut outcome = if is_complete {
            Ok(Outcome::Proved)
        } else {
            Err(too_many_flats())
        };
        for scenario in scenarios {
            let _span = tracing::info_span!("mixtures").entered();
            let task = Task {
                scenario: &scenario,
                pins: &scenario.pins,
                sentences: &translation.conjuncts,
                leaves: &translation.leaves,
                subdistribution: question.subdistribution,
                reals: &instance.reals,
                parameters: question.triple.parameters.len() as u32,
                integers: &integers,
                is_concrete: instance.is_concrete(),
                confirm: self.confirm && is_complete,
            };
            match task.satisfy() {
                Ok(None) => {}
                Ok(Some(Candidate {
                    mixture: Some(mixture),
                    ..
                })) if task.is_concrete => {
                    return self.found(&task, &mixture).map(Outcome::Found);
                }
                Ok(Some(Candidate { model, .. })) => return Ok(Outcome::Lead(model)),
                Err(doubt) => outcome = Err(doubt),
            }
        }
        outcome
    }

    fn found(&self, task: &Task, mixture: &Mixture) -> Partial<Found> {
        let values = task.values(mixture);
        let mut states = Vec::new();
        for point in &mixture.points {
            let (weight, state) = task.scenario.state(point)?;
            if !weight.vanishes()? {
                states.push((weight, state));
            }
        }
        let parameters = self
            .instance
            .parameters(&values, self.question.triple.parameters.len())?;
        let reading = Reading {
            leaf: &|preterm| task.scenario.values[preterm].clone(),
            pins: &values,
        };
        let observed = match &task.sentences[0] {
            Sentence::Compare(goal) => reading.real(&goal.left, &goal.store)?.as_constant(),
            _ => None,
        };
        Ok(Found {
            witness: Witness {
                parameters,
                states,
                path: Vec::new(),
            },
            observed,
        })
    }
}

/// What the conjuncts without linear terms say of the parameters.
pub fn context(conjuncts: &[Sentence]) -> Partial<Term> {
    let reading = Reading {
        leaf: &|_| Polynomial::default(),
        pins: &Pins::default(),
    };
    let condition = |conjunct: &Sentence| match conjunct {
        Sentence::And(parts) => context(parts),
        _ if conjunct.has_leaves() => Ok(Term::boolean(true)),
        _ => Logic::of(conjunct, &reading)?.term(),
    };
    Ok(Term::and(
        conjuncts
            .iter()
            .map(condition)
            .collect::<Partial<Vec<_>>>()?,
    ))
}
