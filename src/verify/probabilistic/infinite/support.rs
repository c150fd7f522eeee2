//! What the probabilities in `requires` say of every state: `Pr(n == 1) == 1/2 && Pr(n == 2) == 1/2`
//! leaves `n` two values, and so a loop finitely many starts.

use std::collections::{BTreeMap, BTreeSet};

use crate::budget;
use crate::core::{Assertion, Footprint, Formula, FormulaKind, Term, TermKind, Triple, Var};
use crate::verify::probabilistic::answer::answer;
use crate::verify::probabilistic::evaluate::Opening;
use crate::verify::probabilistic::question::{Goal, Question};

/// Classical conditions, by the variables that they read.
#[derive(Default)]
struct Conditions(BTreeMap<BTreeSet<Var>, Vec<Assertion>>);

/// The same question with more certainties, each of which is proved from its `requires`.
pub fn narrowed(mut question: Question) -> Question {
    let mut conditions = Conditions::default();
    question
        .hypotheses
        .iter()
        .for_each(|hypothesis| conditions.add_formula(hypothesis));
    if conditions.0.is_empty() || !question.mentions().inner.has_loop {
        return question;
    }
    let idle = Triple {
        body: Vec::new().into(),
        ..question.triple.clone()
    };
    for claim in conditions.0.into_values().map(Assertion::or) {
        let goal = Goal::Ensures(Formula {
            kind: FormulaKind::Surely(claim.clone()),
            span: idle.span,
        });
        let implied = Question {
            triple: &idle,
            goal,
            ..question.clone()
        };
        if matches!(
            budget::share(8, || answer(&implied, &mut Opening::default(), true)),
            Ok(None)
        ) {
            question.certainties.push(claim);
        }
    }
    question
}

impl Conditions {
    fn add_formula(&mut self, formula: &Formula) {
        match &formula.kind {
            FormulaKind::Compare(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.add_term(side)),
            FormulaKind::And(operands) | FormulaKind::Or(operands) => operands
                .iter()
                .for_each(|operand| self.add_formula(operand)),
            _ => {}
        }
    }

    fn add_term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Probability(condition) | TermKind::Observation(_, condition) => {
                let names = Footprint::of_assertion(condition);
                if names.qubits.is_empty()
                    && names.written.is_empty()
                    && !names.has_loop
                    && !names.read.is_empty()
                {
                    self.0
                        .entry(names.read)
                        .or_default()
                        .push(condition.clone());
                }
            }
            TermKind::Sum(summands) => summands.iter().for_each(|summand| self.add_term(summand)),
            TermKind::Binary(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.add_term(side)),
            TermKind::Call(_, argument) => self.add_term(argument),
            _ => {}
        }
    }
}
