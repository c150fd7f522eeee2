//! What all known points of a predicate have in common: affine equations, bounds, congruences, and
//! those of some guesses that survive. A new point can only weaken it, and only finitely often.

use super::guesses::Hints;
use super::lattice::Lattice;
use super::machine::{Compiled, Value};
use crate::smt::{Node, Op, Term};

/// An observed extreme is tried as a bound if it is this close to a constant of the program.
const NEAR: u128 = 4;

pub struct Hull {
    variables: Vec<Term>,
    lattice: Lattice,
    /// What the lattice says.
    equations: Survivors,
    guesses: Survivors,
    forms: Vec<Form>,
    compiled_forms: Compiled,
}

/// Formulas that hold at all points so far.
struct Survivors {
    formulas: Vec<Option<Term>>,
    compiled: Compiled,
}

/// What is known of a linear combination of the variables.
struct Form {
    term: Term,
    lows: Vec<i128>,
    highs: Vec<i128>,
}

impl Hull {
    /// The hull of at least one point.
    pub fn new(variables: Vec<Term>, hints: &Hints, points: &[Vec<i128>]) -> Hull {
        let (terms, marks): (Vec<Term>, Vec<Vec<i128>>) =
            hints.forms(&variables).into_iter().unzip();
        let compiled_forms = Compiled::new(&terms, &variables);
        let values: Vec<Vec<Value>> = points
            .iter()
            .map(|point| compiled_forms.at(point))
            .collect();
        let form = |(at, marks)| {
            Form::new(
                terms[at],
                marks,
                values.iter().filter_map(|row| row[at]).collect(),
            )
        };
        let mut hull = Hull {
            lattice: Lattice::new(variables.len()),
            equations: Survivors::new(vec![Term::boolean(false)], &variables),
            guesses: Survivors::new(hints.guesses(&variables, points), &variables),
            forms: marks.into_iter().enumerate().map(form).collect(),
            compiled_forms,
            variables,
        };
        points.iter().for_each(|point| hull.add(point));
        hull
    }

    pub fn add(&mut self, point: &[i128]) {
        if self.equations.sift(point) {
            self.lattice.add(point);
            self.equations = Survivors::new(self.lattice.facts(&self.variables), &self.variables);
        }
        self.guesses.sift(point);
        for (form, value) in self.forms.iter_mut().zip(self.compiled_forms.at(point)) {
            form.add(value);
        }
    }

    pub fn formula(&self) -> Term {
        let facts = self.equations.alive().chain(self.guesses.alive());
        let facts: Vec<Term> = facts.chain(self.bounds()).collect();
        // A disjunction says nothing beside one of its own operands.
        let is_idle = |fact: &Term| {
            let is_choice = matches!(*fact.node(), Node::Apply(Op::Or, _));
            is_choice
                && fact
                    .operands()
                    .iter()
                    .any(|operand| facts.contains(operand))
        };
        Term::and(facts.iter().copied().filter(|fact| !is_idle(fact)))
    }

    fn bounds(&self) -> impl Iterator<Item = Term> + '_ {
        self.forms.iter().flat_map(|form| {
            let low = form
                .lows
                .iter()
                .max()
                .map(|&low| Term::int(low).at_most(form.term));
            let high = form
                .highs
                .iter()
                .min()
                .map(|&high| form.term.at_most(Term::int(high)));
            low.into_iter().chain(high)
        })
    }
}

impl Survivors {
    fn new(formulas: Vec<Term>, variables: &[Term]) -> Survivors {
        Survivors {
            compiled: Compiled::new(&formulas, variables),
            formulas: formulas.into_iter().map(Some).collect(),
        }
    }

    /// Drops the formulas that are not seen to hold at a point, and tells whether there were any.
    fn sift(&mut self, point: &[i128]) -> bool {
        let mut has_dropped = false;
        for (formula, value) in self.formulas.iter_mut().zip(self.compiled.at(point)) {
            has_dropped |= formula.take_if(|_| value != Some(1)).is_some();
        }
        has_dropped
    }

    fn alive(&self) -> impl Iterator<Item = Term> + '_ {
        self.formulas.iter().flatten().copied()
    }
}

impl Form {
    fn new(term: Term, mut marks: Vec<i128>, values: Vec<i128>) -> Form {
        let is_near = |value: &&i128| marks.iter().any(|mark| mark.abs_diff(**value) <= NEAR);
        let extremes: Vec<i128> = values
            .iter()
            .min()
            .into_iter()
            .chain(values.iter().max())
            .filter(is_near)
            .copied()
            .collect();
        marks.extend(extremes);
        Form {
            term,
            lows: marks.clone(),
            highs: marks,
        }
    }

    fn add(&mut self, value: Value) {
        self.lows
            .retain(|&low| value.is_some_and(|value| low <= value));
        self.highs
            .retain(|&high| value.is_some_and(|value| value <= high));
    }
}
