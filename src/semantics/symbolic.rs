//! Terms and formulas with a bound integer left open, as arithmetic over a finite distribution.

use num_bigint::BigInt;

use super::evaluation::{Context, Evaluator};
use super::flow::Flow;
use super::observable::Observable;
use super::program::Program;
use super::quantifier::{self, Remainder};
use super::{Amount, limit};
use crate::budget::{Partial, Stop};
use crate::core::{Bound, Formula, FormulaKind, Term, TermKind};
use crate::encode::Store;
use crate::number::Num;
use crate::smt::{self, Sort, algebraic};

/// The most non-zero summands of an infinite sum that are found one by one.
const MOST_SUMMANDS: usize = 256;
/// A summand whose index is this long is taken as a sign of infinitely many.
const FARTHEST_BITS: usize = 256;

/// Bound names, each with the solver's variable for it.
type Unknowns<'a> = [(&'a Bound, smt::Term)];

impl Evaluator {
    pub fn holds_for_all(
        &mut self,
        bound: &Bound,
        body: &Formula,
        context: &Context,
    ) -> Partial<bool> {
        let unknown = smt::Term::fresh(&bound.name, Sort::Int);
        let formula = self.open_formula(body, context, &[(bound, unknown)]);
        let holds_at = |value| {
            let truth = self.truth(body, &context.with(bound, value))?;
            truth.ok_or_else(limit::unsettled)
        };
        Ok(quantifier::exception(bound, unknown, formula, holds_at)?.is_none())
    }

    /// An infinite sum in which the solver finds only finitely many summands that are not zero.
    pub fn sparse_series(
        &mut self,
        index: &Bound,
        from: &BigInt,
        summand: &Term,
        context: &Context,
    ) -> Partial<Amount> {
        let unknown = smt::Term::fresh(&index.name, Sort::Int);
        let value = self.open_term(summand, context, &[(index, unknown)])?;
        let in_range = smt::Term::int(from.clone()).at_most(unknown);
        let mut counts = smt::Term::and([in_range, !value.equals(smt::Term::int(0))]);
        let far = smt::Term::int(BigInt::from(1) << FARTHEST_BITS).at_most(unknown);
        if quantifier::solution(unknown, smt::Term::and([counts, far]))?.is_some() {
            return Err(may_diverge());
        }
        let mut total = Amount::Exact(Num::zero());
        for _ in 0..MOST_SUMMANDS {
            let Some(found) = quantifier::solution(unknown, counts)? else {
                return Ok(total);
            };
            counts = smt::Term::and([counts, !unknown.equals(smt::Term::int(found.clone()))]);
            total = total.plus(&self.amount(summand, &context.with(index, found))?);
        }
        Err(may_diverge())
    }

    fn open_formula(
        &self,
        formula: &Formula,
        context: &Context,
        unknowns: &Unknowns,
    ) -> Partial<smt::Term> {
        let here = |operand: &Formula| self.open_formula(operand, context, unknowns);
        let all = |operands: &[Formula]| operands.iter().map(here).collect::<Partial<Vec<_>>>();
        Ok(match &formula.kind {
            FormulaKind::Constant(truth) => smt::Term::boolean(*truth),
            FormulaKind::Compare(relation, left, right) => relation.on_terms(
                self.open_term(left, context, unknowns)?,
                self.open_term(right, context, unknowns)?,
            ),
            FormulaKind::Surely(claim) => {
                let breaking = Observable::probability(claim.negated());
                let weight = self.open_sum(&breaking, context, unknowns)?;
                weight.equals(smt::Term::int(0))
            }
            FormulaKind::Not(operand) => !here(operand)?,
            FormulaKind::And(operands) => smt::Term::and(all(operands)?),
            FormulaKind::Or(operands) => smt::Term::or(all(operands)?),
            FormulaKind::Iff(left, right) => here(left)?.iff(here(right)?),
            FormulaKind::Forall(bound, body) => {
                let unknown = smt::Term::fresh(&bound.name, Sort::Int);
                let unknowns = [unknowns, &[(bound, unknown)]].concat();
                smt::Term::forall(unknown, self.open_formula(body, context, &unknowns)?)
            }
        })
    }

    fn open_term(&self, term: &Term, context: &Context, unknowns: &Unknowns) -> Partial<smt::Term> {
        if let Some(observable) = Observable::of(term.kind()) {
            return self.open_sum(&observable, context, unknowns);
        }
        let here = |operand: &Term| self.open_term(operand, context, unknowns);
        match term.kind() {
            TermKind::Value(expr) => store(context, &[], unknowns).number(expr),
            TermKind::Sum(summands) => {
                let summands: Vec<_> = summands.iter().map(here).collect::<Partial<_>>()?;
                Ok(smt::Term::sum(summands))
            }
            TermKind::Binary(operator, left, right) => operator.on_terms(here(left)?, here(right)?),
            TermKind::Call(function, argument) => function.on_term(here(argument)?),
            TermKind::After(commands, inner) => {
                self.open_term(inner, &context.after(term, commands), unknowns)
            }
            _ => Err(Stop::undecided(
                "an infinite sum under a quantifier or inside another is not decided; \
                 give the outer one a finite range",
            )),
        }
    }

    fn open_sum(
        &self,
        observable: &Observable,
        context: &Context,
        unknowns: &Unknowns,
    ) -> Partial<smt::Term> {
        let (program, interpretation) = (Program::new(&context.commands), &context.interpretation);
        let flow = Flow::new(program, interpretation, &observable.footprint())?;
        let mut shares = Vec::new();
        for branch in limit::ends(&flow, &self.start)? {
            let store = store(context, &branch.state.variables, unknowns);
            let (condition, vector) = (&observable.condition, &branch.state.vector);
            let counts = Remainder(interpretation).of(condition, &store, vector)?;
            let weight = algebraic::real(&observable.observed(interpretation, &branch)?)?;
            let share = store.number(&observable.factor)? * weight;
            shares.push(smt::Term::ite(counts, share, smt::Term::int(0)));
        }
        Ok(smt::Term::sum(shares))
    }
}

fn store(context: &Context, variables: &[BigInt], unknowns: &Unknowns) -> Store {
    let mut store = quantifier::store(&context.interpretation, variables);
    for &(bound, unknown) in unknowns {
        store.bind(bound, unknown);
    }
    store
}

pub fn may_diverge() -> Stop {
    Stop::undecided(
        "an infinite sum diverges, or is not seen to converge; give it a finite range, \
         or write it as `E(…)`",
    )
}
