//! Whether a sentence can hold in one scenario.

use std::time::Duration;

use super::convex::{Mixture, form};
use super::landscape::Scenario;
use super::logic::{self, Logic, Test};
use super::polynomial::{Pins, Polynomial};
use super::sentence::{Leaf, Reading, Sentence};
use crate::budget::{self, Partial, Stop};
use crate::core::Relation;
use crate::number::Num;
use crate::smt::{Model, Query, Term};

/// How long the solver gets to confirm what exact arithmetic has settled.
const CONFIRMATION: Duration = Duration::from_millis(400);

pub struct Task<'a> {
    pub scenario: &'a Scenario,
    /// Coordinates that have one value wherever the sentence holds.
    pub pins: &'a Pins,
    pub sentences: &'a [Sentence],
    pub leaves: &'a [Leaf],
    pub subdistribution: bool,
    /// The open `real` parameters that stand outside all linear terms.
    pub reals: &'a [Term],
    pub integers: &'a [Term],
    /// How many parameters the triple has.
    pub parameters: u32,
    /// Whether no other parameter is open.
    pub is_concrete: bool,
    /// Whether a proof is put to the solver in the end, and so to the transcript.
    pub confirm: bool,
}

/// A reason to think that the sentence can hold.
pub struct Candidate {
    /// Where the task is concrete, a mixture that satisfies the sentence.
    pub mixture: Option<Mixture>,
    /// Values for the other parameters.
    pub model: Model,
}

impl Task<'_> {
    /// `None` proves that the sentence cannot hold.
    pub fn satisfy(&self) -> Partial<Option<Candidate>> {
        let conjuncts = self.conjuncts(self.pins)?;
        let findings = match self.scenario.links.as_boolean() {
            Some(true) => self.linear(&conjuncts, self.pins)?,
            _ => None,
        };
        let Some(findings) = findings else {
            return match self.forced(&conjuncts)? {
                Some(pins) if pins.len() > self.pins.len() => Task {
                    pins: &pins,
                    ..*self
                }
                .satisfy(),
                _ => self.nonlinear(&conjuncts),
            };
        };
        match (findings.candidate, findings.doubt) {
            (Some(candidate), _) => Ok(Some(candidate)),
            (None, Some(doubt)) => Err(doubt),
            (None, None) => self.confirmed(&conjuncts, &findings.facts).map(|()| None),
        }
    }

    /// The sentences, and what is known of the total weight.
    pub fn conjuncts(&self, pins: &Pins) -> Partial<Vec<Logic>> {
        let (relation, text) = match self.subdistribution {
            true => (Relation::LessOrEqual, "the total weight is at most 1"),
            false => (Relation::Equal, "the total weight is 1"),
        };
        let weight = Test::new(
            relation,
            self.scenario.weight.pinned(pins),
            Num::one().into(),
            text.into(),
        );
        let reading = Reading {
            leaf: &|preterm| self.scenario.values[preterm].clone(),
            pins,
        };
        let sentences = self
            .sentences
            .iter()
            .map(|sentence| Logic::of(sentence, &reading));
        [Ok(Logic::Test(weight))]
            .into_iter()
            .chain(sentences)
            .collect()
    }

    /// The value of each coordinate and `real` parameter in a mixture.
    pub fn values(&self, mixture: &Mixture) -> Pins {
        let coordinate = |at: usize| -> Num {
            let points = mixture.points.iter();
            points
                .map(|p| {
                    form(&p.vector, &self.scenario.cells[p.cell].forms[at], &p.vector) * &p.weight
                })
                .sum()
        };
        let coordinates = (0..self.scenario.coordinates.len()).map(coordinate);
        self.symbols()
            .zip(coordinates.chain(mixture.free.iter().cloned()))
            .collect()
    }

    pub fn situated(&self, query: Query) -> Query {
        let parts = [
            (
                self.scenario.condition,
                "the values of the parameters that this query covers",
            ),
            (
                self.scenario.links,
                "a parameter is the same in every state of a mixture",
            ),
        ];
        let parts = parts
            .into_iter()
            .filter(|(term, _)| *term != Term::boolean(true));
        parts.fold(query, |query, (term, comment)| query.assume(term, comment))
    }

    /// Adds a chain of facts about the coordinates.
    pub fn informed(&self, mut query: Query, chain: &[Vec<Num>]) -> Partial<Query> {
        let mut earlier = Vec::new();
        for function in chain {
            let function = Polynomial::linear(&self.scenario.coordinates, function.iter().cloned());
            let value = function.pinned(self.pins).term()?;
            let fact = Term::and(earlier.clone()).implies(Term::int(0).at_most(value));
            let comment = match earlier.is_empty() {
                true => "the operator of this combination is positive semidefinite",
                false => "the same, on the kernel of the operators before",
            };
            if fact != Term::boolean(true) {
                query = query.assume(fact, comment);
            }
            earlier.push(value.equals(Term::int(0)));
        }
        Ok(query)
    }

    /// Puts the sentence and the facts that contradict it to the solver. It may know constants
    /// too roughly to agree, but it must not find a true model.
    fn confirmed(&self, conjuncts: &[Logic], facts: &[Vec<Vec<Num>>]) -> Partial<()> {
        if !self.confirm {
            return Ok(());
        }
        let answer = budget::within(CONFIRMATION, || {
            let query = self.situated(logic::query(conjuncts, true)?);
            facts
                .iter()
                .try_fold(query, |query, chain| self.informed(query, chain))?
                .check()
        });
        match answer {
            Ok(Some(model)) if model.is_exact() => Err(Stop::undecided(
                "Z3 and exact arithmetic disagree about this triple; please report this with --emit-smt",
            )),
            _ => Ok(()),
        }
    }
}
