//! A sentence whose terms have become polynomials in the coordinates and the parameters.

use std::cmp::Ordering;

use super::polynomial::{Polynomial, may_be_complex};
use super::sentence::{Reading, Sentence};
use crate::budget::{self, Partial};
use crate::core::Relation;
use crate::number::Num;
use crate::smt::{Query, Sort, Term};

pub enum Logic {
    Test(Test),
    And(Vec<Logic>),
    Or(Vec<Logic>),
}

pub struct Test {
    pub relation: Relation,
    pub left: Polynomial,
    pub right: Polynomial,
    pub difference: Polynomial,
    pub text: String,
}

impl Test {
    pub fn new(relation: Relation, left: Polynomial, right: Polynomial, text: String) -> Test {
        Test {
            relation,
            difference: left.minus(&right),
            left,
            right,
            text,
        }
    }

    /// The truth, if it is the same for all values of the symbols and angles.
    pub fn truth(&self) -> Partial<Option<bool>> {
        match self.difference.as_constant() {
            Some(value) if !value.is_symbolic() => {
                self.relation.holds(&value, &Num::zero()).map(Some)
            }
            Some(value) => Ok(signs(&value).and_then(|(least, greatest)| {
                let mut truths =
                    (least as i8..=greatest as i8).map(|sign| self.relation.admits(sign.cmp(&0)));
                truths
                    .next()
                    .filter(|&first| truths.all(|truth| truth == first))
            })),
            None => Ok(None),
        }
    }

    pub fn term(&self) -> Partial<Term> {
        Ok(match self.truth()? {
            Some(truth) => Term::boolean(truth),
            None => self.between(self.difference.term()?, Term::int(0))?,
        })
    }

    /// The same with a symbol for each side, so that a reader sees what is compared.
    fn spelled_out(&self, definitions: &mut Vec<(Term, String)>) -> Partial<Term> {
        const LONGEST: usize = 32;
        let is_short = |side: &Polynomial| {
            side.monomials()
                .all(|(_, coefficient)| coefficient.size() <= LONGEST)
        };
        if !is_short(&self.left) || !is_short(&self.right) {
            return self.term();
        }
        // The solver may know a constant only roughly, so the sides share what they have in common.
        let Ok(right) = self.right.term() else {
            return self.term();
        };
        let sides =
            [("left", right + self.difference.term()?), ("right", right)].map(|(side, value)| {
                let symbol = Term::symbol(&format!("{side}@{}", definitions.len() / 2), Sort::Real);
                definitions.push((
                    symbol.equals(value),
                    format!("the {side} side, where {}", self.text),
                ));
                symbol
            });
        self.between(sides[0], sides[1])
    }

    /// The solver knows only reals, so with a complex side the test has to count as met.
    fn between(&self, left: Term, right: Term) -> Partial<Term> {
        let complex = may_be_complex(self.difference.term()?);
        Ok(Term::or([self.relation.on_terms(left, right), complex]))
    }
}

impl Logic {
    pub fn of(sentence: &Sentence, reading: &Reading) -> Partial<Logic> {
        budget::check()?;
        let all = |parts: &[Sentence]| {
            parts
                .iter()
                .map(|part| Logic::of(part, reading))
                .collect::<Partial<_>>()
        };
        Ok(match sentence {
            Sentence::And(parts) => Logic::And(all(parts)?),
            Sentence::Or(parts) => Logic::Or(all(parts)?),
            Sentence::Compare(comparison) => {
                let side = |side| reading.real(side, &comparison.store);
                let (left, right) = (side(&comparison.left)?, side(&comparison.right)?);
                Logic::Test(Test::new(
                    comparison.relation,
                    left,
                    right,
                    comparison.text.clone(),
                ))
            }
        })
    }

    pub fn tests(&self) -> Vec<&Test> {
        match self {
            Logic::Test(test) => vec![test],
            Logic::And(parts) | Logic::Or(parts) => parts.iter().flat_map(Logic::tests).collect(),
        }
    }

    pub fn term(&self) -> Partial<Term> {
        self.term_with(&mut Test::term)
    }

    fn term_with(&self, test: &mut dyn FnMut(&Test) -> Partial<Term>) -> Partial<Term> {
        let mut all = |parts: &[Logic]| {
            parts
                .iter()
                .map(|part| part.term_with(test))
                .collect::<Partial<Vec<_>>>()
        };
        match self {
            Logic::And(parts) => all(parts).map(Term::and),
            Logic::Or(parts) => all(parts).map(Term::or),
            Logic::Test(one) => test(one),
        }
    }

    fn text(&self) -> String {
        let joined =
            |parts: &[Logic], word| parts.iter().map(Logic::text).collect::<Vec<_>>().join(word);
        match self {
            Logic::Test(test) => test.text.clone(),
            Logic::And(parts) => format!("({})", joined(parts, ", and ")),
            Logic::Or(parts) => format!("({})", joined(parts, ", or ")),
        }
    }
}

/// Whether the conjuncts can hold together. `readable` spends symbols on showing their sides.
pub fn query(conjuncts: &[Logic], readable: bool) -> Partial<Query> {
    let mut query =
        Query::new("An initial distribution that meets `requires` and breaks the claim");
    let mut definitions = Vec::new();
    for conjunct in conjuncts {
        let before = definitions.len();
        let term = match conjunct.term()? {
            term if !readable || term == Term::boolean(true) => term,
            _ => conjunct.term_with(&mut |test| test.spelled_out(&mut definitions))?,
        };
        for (definition, comment) in &definitions[before..] {
            query = query.assume(*definition, comment);
        }
        if term != Term::boolean(true) {
            query = query.assume(term, conjunct.text());
        }
    }
    Ok(query)
}

/// Bounds on the sign of a function of angles: its mean, less and plus all of its amplitudes.
fn signs(value: &Num) -> Option<(Ordering, Ordering)> {
    const MOST_HARMONICS: usize = 256;
    let harmonics = value
        .harmonics()
        .filter(|harmonics| harmonics.len() <= MOST_HARMONICS)?;
    value.is_real().ok()?.then_some(())?;
    let (mut mean, mut swing) = (Num::zero(), Num::zero());
    for (amplitude, slopes) in harmonics {
        if slopes.is_empty() {
            mean = amplitude
        } else {
            swing += amplitude.abs().ok()?
        }
    }
    Some(((&mean - &swing).sign().ok()?, (mean + swing).sign().ok()?))
}
