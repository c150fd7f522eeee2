//! Horn clauses over the integers, read as the steps of a transition system.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{self, Partial};
use crate::smt::{Model, Node, Op, Query, Sort, Term};

/// `source && condition ==> target`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Clause {
    /// A predicate at its own variables; `None` is the start.
    pub source: Option<usize>,
    pub condition: Term,
    /// A predicate at some values; `None` is `false`, the failure of a claim.
    pub target: Option<(usize, Vec<Term>)>,
}

impl Clause {
    pub fn is_linear(&self) -> bool {
        let mut values = self.target.iter().flat_map(|(_, values)| values);
        is_linear(self.condition) && values.all(|&value| is_linear(value))
    }
}

pub struct Clauses {
    /// Each applied to distinct variables.
    pub predicates: Vec<Term>,
    pub clauses: Vec<Clause>,
    by_name: FxHashMap<std::rc::Rc<str>, usize>,
}

impl Clauses {
    pub fn new(predicates: Vec<Term>) -> Clauses {
        let named =
            predicates
                .iter()
                .enumerate()
                .filter_map(|(index, predicate)| match &*predicate.node() {
                    Node::Symbol(name, ..) => Some((name.clone(), index)),
                    _ => None,
                });
        Clauses {
            by_name: named.collect(),
            predicates,
            clauses: Vec::new(),
        }
    }

    fn predicate(&self, term: Term) -> Option<usize> {
        match &*term.node() {
            Node::Symbol(name, Sort::Bool, _) => self.by_name.get(name).copied(),
            _ => None,
        }
    }

    /// Adds clauses that together imply `source && given ==> formula`. They are equivalent to it,
    /// unless the formula has a choice between predicates.
    pub fn demand(&mut self, source: Option<usize>, given: Term, formula: Term) -> Partial<()> {
        let mut open = FxHashSet::default();
        for term in Term::subterms([formula]) {
            if self.predicate(term).is_some()
                || term.operands().iter().any(|operand| open.contains(operand))
            {
                open.insert(term);
            }
        }
        // When a subformula must have which value. A term comes up after all that contain it.
        let mut wanted = BTreeMap::from([((formula, true), vec![given])]);
        while let Some(((term, value), conditions)) = wanted.pop_last() {
            budget::check()?;
            let condition = Term::or(conditions);
            let target = self.predicate(term).filter(|_| value);
            if let Some(target) = target {
                self.add(source, condition, Some((target, term.operands())));
            } else if !open.contains(&term) {
                self.add(
                    source,
                    Term::and([condition, term.iff(Term::boolean(!value))]),
                    None,
                );
            } else if let Some(parts) = parts(term, value, &open) {
                for (part, value, guard) in parts {
                    wanted
                        .entry((part, value))
                        .or_default()
                        .push(Term::and([condition, guard]));
                }
            } else {
                self.add(source, condition, None);
            }
        }
        Ok(())
    }

    fn add(&mut self, source: Option<usize>, condition: Term, target: Option<(usize, Vec<Term>)>) {
        if condition != Term::boolean(false) {
            self.clauses.push(Clause {
                source,
                condition,
                target,
            });
        }
    }

    pub fn are_solved_by(&self, formulas: &[Term]) -> Partial<bool> {
        let all: Vec<&Clause> = self.clauses.iter().collect();
        Ok(self.broken(&all, formulas)?.is_none())
    }

    /// Where a clause fails, with these formulas for the predicates.
    fn breach(&self, clause: &Clause, formulas: &[Term]) -> Term {
        let before = clause
            .source
            .map_or(Term::boolean(true), |source| formulas[source]);
        let after = match &clause.target {
            Some((target, values)) => at(
                formulas[*target],
                &self.predicates[*target].operands(),
                values,
            ),
            None => Term::boolean(false),
        };
        Term::and([before, clause.condition, !after])
    }

    /// One of these clauses that fails with these formulas for the predicates, and where.
    pub fn broken<'a>(
        &self,
        clauses: &[&'a Clause],
        formulas: &[Term],
    ) -> Partial<Option<(&'a Clause, Model)>> {
        let breaches = clauses
            .iter()
            .map(|&clause| (clause, self.breach(clause, formulas)));
        let breaches: Vec<_> = breaches
            .filter(|(_, breach)| *breach != Term::boolean(false))
            .collect();
        // One query for all is the fastest, but products of variables are best met one at a time.
        let is_linear = breaches.iter().all(|(_, breach)| is_linear(*breach));
        for batch in breaches.chunks(if is_linear { usize::MAX } else { 1 }) {
            let which = Term::symbol("step@", Sort::Int);
            let chosen = |(index, (_, breach)): (usize, &(_, Term))| {
                Term::and([which.equals(Term::int(index)), *breach])
            };
            let query = Query::new(
                "A model is a step of a loop that leaves the inferred invariant or breaks a claim",
            )
            .assume(
                Term::or(batch.iter().enumerate().map(chosen)),
                "one disjunct for each step",
            );
            if let Some(model) = query.check()? {
                let index = usize::try_from(model.integer(which)?).unwrap_or_default();
                return Ok(Some((batch[index].0, model)));
            }
        }
        Ok(None)
    }
}

/// The operands that give a formula a value: each with its own value, and when it needs that.
fn parts(term: Term, value: bool, open: &FxHashSet<Term>) -> Option<Vec<(Term, bool, Term)>> {
    let always = Term::boolean(true);
    Some(match &*term.node() {
        Node::Forall(_, body) if value => vec![(*body, true, always)],
        Node::Apply(Op::Not, operands) => vec![(operands[0], !value, always)],
        Node::Apply(Op::Ite, operands) if !open.contains(&operands[0]) => {
            vec![
                (operands[1], value, operands[0]),
                (operands[2], value, !operands[0]),
            ]
        }
        Node::Apply(op @ (Op::And | Op::Or), operands) if (*op == Op::And) == value => operands
            .iter()
            .map(|&operand| (operand, value, always))
            .collect(),
        Node::Apply(Op::And | Op::Or, operands) => {
            let (open, closed): (Vec<Term>, Vec<Term>) =
                operands.iter().partition(|operand| open.contains(operand));
            let others_fail = closed
                .into_iter()
                .map(|other| other.iff(Term::boolean(!value)));
            vec![(open[0], value, Term::and(others_fail))]
        }
        _ => return None,
    })
}

/// A term with values for some variables.
pub fn at(term: Term, variables: &[Term], values: &[Term]) -> Term {
    term.substitute(&|part| Some(values[variables.iter().position(|&variable| variable == part)?]))
}

pub fn is_linear(term: Term) -> bool {
    Term::subterms([term])
        .iter()
        .all(|part| match &*part.node() {
            Node::Apply(Op::Times | Op::Over, _) => false,
            Node::Apply(Op::Div | Op::Mod, operands) => operands[1].as_rational().is_some(),
            Node::Symbol(_, sort, operands) => *sort == Sort::Bool || operands.is_empty(),
            _ => true,
        })
}
