//! Probabilistic terms, and the reading of a clause as a formula about a distribution.

use num_bigint::BigInt;

use super::Checked;
use super::elaborator::Elaborator;
use super::logic::{Connective, Form};
use super::value::{Facts, Value};
use crate::core::{
    Assertion, AssertionKind, CommandKind, Formula, FormulaKind, Projector, Term, TermKind,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Binder, Expr, ExprKind, Statement};

impl<'a> Elaborator<'a> {
    pub fn probability(&mut self, event: &Value, span: Span) -> Checked<Value> {
        self.term_node(TermKind::Probability(event.assertion()?), event.facts, span)
    }

    pub fn expectation(&mut self, quantity: &Value, span: Span) -> Checked<Value> {
        let help = "`E` takes an integer expression: write `E(x) / 2` for half of `x`, and \
                    `Pr(x == 1)` for the weight of a claim";
        let expr = quantity.integer().map_err(|error| error.with_help(help))?;
        self.term_node(TermKind::Expectation(expr), quantity.facts, span)
    }

    pub fn observation(&mut self, argument: &'a Expr, span: Span) -> Checked<Value> {
        let (observed, condition) = match &argument.kind {
            ExprKind::When(parts) => (self.value(&parts[0])?, self.value(&parts[1])?),
            _ => (self.value(argument)?, Value::boolean(true, span)),
        };
        let projector = projector(&observed.assertion()?)?;
        let kind = TermKind::Observation(projector, condition.assertion()?);
        self.term_node(kind, Facts::of([&observed, &condition]), span)
    }

    pub fn series(&mut self, binder: &'a Binder, from: &BigInt, span: Span) -> Checked<Value> {
        let (index, body) = self.open_body(binder)?;
        let kind = TermKind::Series {
            index,
            from: from.clone(),
            summand: body.term()?,
        };
        self.term_node(kind, body.facts, span)
    }

    pub fn term_after(
        &mut self,
        statements: &'a [Statement],
        body: &'a Expr,
        span: Span,
    ) -> Checked<Value> {
        let (block, facts) = self.inner_block(statements, span)?;
        let body = self.value(body)?;
        if body.proposition().is_ok() {
            let help = "the comparison stands outside: `after { … } (Pr(x == 0)) == 1/2`";
            return Err(body.mismatch("a term", help));
        }
        self.term_node(
            TermKind::After(block, body.term()?),
            body.facts.with(facts),
            span,
        )
    }
}

fn projector(assertion: &Assertion) -> Checked<Projector> {
    let help = match assertion.kind() {
        AssertionKind::Atom(atom) => return Ok(Projector::Atom(atom.clone())),
        AssertionKind::Constant(true) => return Ok(Projector::And(Vec::new())),
        AssertionKind::And(parts) => {
            return parts
                .iter()
                .map(projector)
                .collect::<Checked<_>>()
                .map(Projector::And);
        }
        AssertionKind::After(block, inner) => {
            let gates = block.iter().map(|command| match &command.kind {
                CommandKind::Apply(gate) => Some(gate.clone()),
                _ => None,
            });
            if let Some(gates) = gates.collect() {
                return Ok(Projector::Under(gates, Box::new(projector(inner)?)));
            }
            "only gates may stand in `[…]` here; write `after { statements } (Obs(…))`"
        }
        AssertionKind::Not(_) => "for the orthogonal complement write `Pr(true) - Obs(a is |0>)`",
        AssertionKind::Or(_) => "for the sum of subspaces write `Obs(r in span(s, t))`",
        AssertionKind::Project(..) => "write `after { x := measure a; } (Obs(… when x == 0))`",
        _ => "a condition goes after `when`: `Obs(a is |0> when x == 1)`; alone it is `Pr(x == 1)`",
    };
    let message = "this is not a projector: `Obs` takes `is`, `span` and `stab` atoms, joined \
                   by `&&` or under `[gates]`";
    Err(Diagnostic::new(assertion.span(), message).with_help(help))
}

/// A clause of a probabilistic triple. A conjunct that speaks of the state holds surely.
pub(super) fn clause(value: &Value) -> Checked<Formula> {
    let proposition = value.proposition()?;
    let kind = match (&proposition.form, &proposition.assertion) {
        (Form::Compound(Connective::And, conjuncts), _) => {
            FormulaKind::And(conjuncts.iter().map(clause).collect::<Checked<_>>()?)
        }
        (_, Some(assertion)) if value.facts.state.is_some() => {
            FormulaKind::Surely(assertion.clone())
        }
        _ => return value.stateless().and_then(|()| formula(value)),
    };
    let span = proposition.span;
    Ok(Formula { kind, span })
}

/// A proposition that mentions the state only inside terms.
fn formula(value: &Value) -> Checked<Formula> {
    let proposition = value.proposition()?;
    let span = proposition.span;
    let term = |expr| Term::new(TermKind::Value(Clone::clone(expr)), span);
    let kind = match (
        &proposition.form,
        proposition.assertion.as_ref().map(Assertion::kind),
    ) {
        (_, Some(AssertionKind::Constant(truth))) => FormulaKind::Constant(*truth),
        (Form::Compare(relation, left, right), _) => {
            FormulaKind::Compare(*relation, left.clone(), right.clone())
        }
        (Form::Compound(connective, operands), _) => compound(
            connective,
            operands.iter().map(formula).collect::<Checked<_>>()?,
        ),
        (Form::Simple, Some(AssertionKind::Compare(relation, left, right))) => {
            FormulaKind::Compare(*relation, term(left), term(right))
        }
        (Form::Simple, _) => unreachable!("atoms and modalities mention the state"),
    };
    Ok(Formula { kind, span })
}

fn compound(connective: &Connective, mut operands: Vec<Formula>) -> FormulaKind {
    let mut next = || Box::new(operands.remove(0));
    match connective {
        Connective::Not => FormulaKind::Not(next()),
        Connective::Iff => FormulaKind::Iff(next(), next()),
        Connective::Forall(bound) => FormulaKind::Forall(bound.clone(), next()),
        Connective::And => FormulaKind::And(operands),
        Connective::Or => FormulaKind::Or(operands),
    }
}
