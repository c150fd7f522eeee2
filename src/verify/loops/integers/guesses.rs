//! Candidates for invariants over the integers, from the clauses and from the points of runs.

use std::collections::{BTreeMap, BTreeSet};

use super::clauses::{Clauses, is_linear};
use super::machine::small;
use super::polynomials;
use crate::smt::{Node, Op, Sort, Term};

/// Up to so many variables, all their differences are watched.
const MOST_PAIRED: usize = 8;
/// Up to so many comparisons, all disjunctions of two are tried.
const MOST_COMPARISONS: usize = 16;

/// The kinds of guesses. Each has those before it, and is harder on the solver.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub enum Repertoire {
    Linear,
    Quadratic,
    Quartic,
    Disjunctive,
}

impl Repertoire {
    pub const ALL: [Repertoire; 4] = [
        Repertoire::Linear,
        Repertoire::Quadratic,
        Repertoire::Quartic,
        Repertoire::Disjunctive,
    ];
}

/// What the clauses suggest.
pub struct Hints {
    comparisons: Vec<Term>,
    /// The negations of the conditions under which a claim fails, and the preconditions.
    claims: Vec<Term>,
    repertoire: Repertoire,
}

impl Hints {
    pub fn new(clauses: &Clauses, repertoire: Repertoire) -> Hints {
        let mut comparisons = Term::subterms(clauses.clauses.iter().map(|clause| clause.condition));
        comparisons
            .retain(|term| matches!(*term.node(), Node::Apply(Op::Zero | Op::NonPositive, _)));
        let claims =
            clauses
                .clauses
                .iter()
                .flat_map(|clause| match (clause.source, &clause.target) {
                    (None, _) => clause.condition.conjuncts(),
                    (_, None) => {
                        let parts = clause.condition.conjuncts().into_iter();
                        parts.chain([clause.condition]).map(|part| !part).collect()
                    }
                    _ => Vec::new(),
                });
        let claims: BTreeSet<Term> = claims.collect();
        Hints {
            comparisons,
            claims: claims.into_iter().collect(),
            repertoire,
        }
    }

    /// Linear combinations of the variables, each with the constants that may bound it.
    pub fn forms(&self, variables: &[Term]) -> BTreeMap<Term, Vec<i128>> {
        let around = |value: i128| [value.saturating_sub(1), value, value.saturating_add(1)];
        let mut plain: Vec<Term> = variables.to_vec();
        for (at, &first) in variables
            .iter()
            .enumerate()
            .filter(|_| variables.len() <= MOST_PAIRED)
        {
            plain.extend(variables[..at].iter().map(|&second| second - first));
        }
        let mut forms: BTreeMap<Term, Vec<i128>> = plain
            .into_iter()
            .map(|form| (form, around(0).into()))
            .collect();
        let compared = self
            .comparisons
            .iter()
            .flat_map(|comparison| comparison.operands());
        for term in compared {
            let (constant, summands) = term.linear_parts();
            if term.sort() == Sort::Int
                && summands
                    .iter()
                    .all(|(summand, _)| variables.contains(summand))
            {
                let marks = forms
                    .entry(term - Term::rational(constant.clone()))
                    .or_default();
                marks.extend(small(&-constant).into_iter().flat_map(around));
            }
        }
        forms
    }

    pub fn guesses(&self, variables: &[Term], points: &[Vec<i128>]) -> Vec<Term> {
        if variables.is_empty() {
            return Vec::new();
        }
        let fits = |term: &Term| {
            let mut parts = Term::subterms([*term]).into_iter();
            (self.repertoire > Repertoire::Linear || is_linear(*term))
                && parts.all(|part| !part.is_variable() || variables.contains(&part))
        };
        let comparisons = self.comparisons.iter().copied().filter(fits);
        let literals: Vec<Term> = comparisons
            .flat_map(|comparison| [comparison, !comparison])
            .collect();
        let mut guesses: BTreeSet<Term> = self
            .claims
            .iter()
            .copied()
            .filter(fits)
            .chain(literals.iter().copied())
            .collect();
        if self.repertoire > Repertoire::Linear {
            let degree = if self.repertoire == Repertoire::Quadratic {
                2
            } else {
                4
            };
            guesses.extend(polynomials::equations(variables, points, degree));
            guesses.extend(self.along_guards(&literals));
        }
        if self.repertoire == Repertoire::Disjunctive {
            guesses.extend(disjunctions(&literals, variables));
        }
        guesses.into_iter().collect()
    }

    /// What is claimed of a bound `n` at the end may hold of the counter `i` throughout.
    fn along_guards(&self, literals: &[Term]) -> Vec<Term> {
        let mut guesses = Vec::new();
        for guard in literals
            .iter()
            .filter(|literal| literal.under_not().is_none())
        {
            let compared: Vec<Term> = guard
                .operands()
                .iter()
                .flat_map(|side| side.operands())
                .collect();
            if let [first, second] = compared[..] {
                for (old, new) in [(first, second), (second, first)] {
                    let moved =
                        |literal: &Term| literal.substitute(&|part| (part == old).then_some(new));
                    guesses.extend(literals.iter().take(2 * MOST_COMPARISONS).map(moved));
                }
            }
        }
        guesses
    }
}

/// Choices between two comparisons, such as "the counter is within its bound, or still 0".
fn disjunctions(literals: &[Term], variables: &[Term]) -> Vec<Term> {
    let zero = Term::int(0);
    let mut choices: BTreeSet<Term> = variables
        .iter()
        .map(|variable| variable.equals(zero))
        .collect();
    for literal in literals {
        choices.insert(*literal);
        if let Node::Apply(Op::NonPositive, operands) = &*literal.node() {
            choices.extend([operands[0].at_most(Term::int(1)), zero.at_most(operands[0])]);
        }
    }
    let choices: Vec<Term> = choices.into_iter().take(2 * MOST_COMPARISONS).collect();
    let with_earlier = |(at, &first): (usize, &Term)| {
        choices[..at]
            .iter()
            .map(move |&second| Term::or([first, second]))
    };
    choices.iter().enumerate().flat_map(with_earlier).collect()
}
