//! Connectives, comparisons and modalities. Assertions and probabilistic formulas share one syntax,
//! so a proposition keeps its written form until its clause says which of the two it is.

use std::sync::Arc;

use super::Checked;
use super::elaborator::Elaborator;
use super::value::{Facts, Kind, Sort, Value, known_truth};
use crate::core::{
    self, Assertion, AssertionKind, Block, Bound, CommandKind, Operator, Qubit, Relation, Term,
};
use crate::source::{Diagnostic, Span, counted};
use crate::syntax::tree::{Binder, BinderKind, Chain, Expr, Infix, Statement};

#[derive(Debug)]
pub(super) struct Proposition {
    pub form: Form,
    /// With its constants folded; `None` if it holds a probabilistic term.
    pub assertion: Option<Assertion>,
    /// Where it is written.
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Form {
    /// An assertion whose outermost form is no connective.
    Simple,
    Compare(Relation, Term, Term),
    Compound(Connective, Vec<Value>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Connective {
    Not,
    And,
    Or,
    Iff,
    Forall(Bound),
}

fn constant(truth: bool, span: Span) -> Assertion {
    Assertion::new(AssertionKind::Constant(truth), span)
}

pub(super) fn simple(assertion: Assertion) -> Kind {
    Kind::Truth(Arc::new(Proposition {
        form: Form::Simple,
        span: assertion.span(),
        assertion: Some(assertion),
    }))
}

impl Value {
    pub fn boolean(truth: bool, span: Span) -> Value {
        Value::leaf(simple(constant(truth, span)), span)
    }
}

impl Connective {
    /// The connective on assertions, with constants folded.
    fn apply(&self, mut operands: Vec<Assertion>, span: Span) -> Assertion {
        let truth = |place: usize| operands.get(place).and_then(known_truth);
        let kind = match (self, truth(0), truth(1)) {
            (Connective::And, ..) => return junction(operands, true, span),
            (Connective::Or, ..) => return junction(operands, false, span),
            (Connective::Not, Some(truth), _) => AssertionKind::Constant(!truth),
            (Connective::Not, None, _) => AssertionKind::Not(operands.remove(0)),
            (Connective::Iff, Some(left), Some(right)) => AssertionKind::Constant(left == right),
            (Connective::Iff, ..) => AssertionKind::Iff(operands.remove(0), operands.remove(0)),
            (Connective::Forall(_), Some(truth), _) => AssertionKind::Constant(truth),
            (Connective::Forall(bound), None, _) => {
                AssertionKind::Forall(bound.clone(), operands.remove(0))
            }
        };
        Assertion::new(kind, span)
    }
}

/// A conjunction if `neutral` is true, and else a disjunction.
fn junction(mut operands: Vec<Assertion>, neutral: bool, span: Span) -> Assertion {
    operands.retain(|operand| known_truth(operand) != Some(neutral));
    match operands
        .iter()
        .find(|operand| known_truth(operand).is_some())
    {
        Some(decisive) => decisive.clone(),
        None if operands.is_empty() => constant(neutral, span),
        None if operands.len() == 1 => operands.remove(0),
        None if neutral => Assertion::new(AssertionKind::And(operands), span),
        None => Assertion::new(AssertionKind::Or(operands), span),
    }
}

impl<'a> Elaborator<'a> {
    pub fn connect(
        &mut self,
        connective: Connective,
        operands: Vec<Value>,
        span: Span,
    ) -> Checked<Value> {
        let assertions = operands
            .iter()
            .map(|operand| Ok(operand.proposition()?.assertion.clone()))
            .collect::<Checked<Vec<_>>>()?;
        let assertions: Option<Vec<_>> = assertions.into_iter().collect();
        let facts = Facts::of(&operands);
        let proposition = Proposition {
            assertion: assertions.map(|operands| connective.apply(operands, span)),
            form: Form::Compound(connective, operands),
            span,
        };
        self.node(Kind::Truth(Arc::new(proposition)), facts, span)
    }

    fn negation(&mut self, operand: Value, span: Span) -> Checked<Value> {
        self.connect(Connective::Not, vec![operand], span)
    }

    pub fn connectives(&mut self, chain: &'a Chain, span: Span) -> Checked<Value> {
        let mut first = self.value(&chain.first)?;
        let rest = chain.rest.iter().map(|(_, operand)| operand);
        match chain.rest[0].0 {
            Infix::And => self.junction(first, rest, true, span),
            Infix::Or => self.junction(first, rest, false, span),
            Infix::Implies => {
                let premise_fails = self.negation(first, chain.first.span)?;
                self.junction(premise_fails, rest, false, span)
            }
            _ => {
                for operand in rest {
                    let sides = vec![first, self.value(operand)?];
                    first = self.connect(Connective::Iff, sides, span.to(operand.span))?;
                }
                Ok(first)
            }
        }
    }

    /// A constant that decides the whole protects what follows it, as in `i > 0 && e[i - 1] == 0`.
    fn junction(
        &mut self,
        first: Value,
        rest: impl Iterator<Item = &'a Expr>,
        neutral: bool,
        span: Span,
    ) -> Checked<Value> {
        let decides = |value: &Value| value.truth() == Some(!neutral) && !value.facts.open;
        let mut decided = decides(&first);
        let mut operands = vec![first];
        for operand in rest {
            match self.tentative(operand)? {
                Err(_) if decided => {}
                outcome => {
                    let value = outcome?;
                    decided |= decides(&value);
                    operands.push(value);
                }
            }
        }
        let connective = if neutral {
            Connective::And
        } else {
            Connective::Or
        };
        self.connect(connective, operands, span)
    }

    pub fn over_all_integers(&mut self, binder: &'a Binder, span: Span) -> Checked<Value> {
        let (bound, mut body) = self.open_body(binder)?;
        body.facts.quantifier = true;
        match binder.kind {
            BinderKind::Forall => self.connect(Connective::Forall(bound), vec![body], span),
            BinderKind::Exists => {
                let fails = self.negation(body, binder.body.span)?;
                let never = self.connect(Connective::Forall(bound), vec![fails], span)?;
                self.negation(never, span)
            }
            BinderKind::Sum => Err(Diagnostic::new(binder.name.span, "a sum needs a range")
                .with_help("write `sum(i in 0..n :: …)` or `sum(k in 0.. :: …)`")),
        }
    }

    pub fn comparisons(&mut self, chain: &'a Chain, span: Span) -> Checked<Value> {
        let mut left = self.value(&chain.first)?;
        let mut links = Vec::with_capacity(chain.rest.len());
        for (infix, operand) in &chain.rest {
            let right = self.value(operand)?;
            let link = match chain.rest.len() {
                1 => span,
                _ => left.span.to(right.span),
            };
            links.push(match infix {
                Infix::Compare(relation) => self.compare(*relation, &left, &right, link)?,
                Infix::Is => self.state_atom(&left, &right, link)?,
                _ => self.membership(&left, &right, link)?,
            });
            left = right;
        }
        match links.len() {
            1 => Ok(links.remove(0)),
            _ => self.connect(Connective::And, links, span),
        }
    }

    fn membership(&mut self, member: &Value, set: &Value, span: Span) -> Checked<Value> {
        let Kind::Range(ends) = &set.kind else {
            return self.subspace_atom(member, set, span);
        };
        member.integer()?;
        let mut bounds = Vec::new();
        for (end, relation) in ends.iter().zip([Relation::GreaterOrEqual, Relation::Less]) {
            if let Some(end) = end {
                let end = Value::int(end.clone(), set.span);
                bounds.push(self.compare(relation, member, &end, span)?);
            }
        }
        self.connect(Connective::And, bounds, span)
    }

    fn compare(
        &mut self,
        relation: Relation,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Checked<Value> {
        let is_equation = matches!(relation, Relation::Equal | Relation::NotEqual);
        if let (Kind::Truth(_), Kind::Truth(_), true) = (&left.kind, &right.kind, is_equation) {
            let same = self.connect(Connective::Iff, vec![left.clone(), right.clone()], span)?;
            return match relation {
                Relation::Equal => Ok(same),
                _ => self.negation(same, span),
            };
        }
        let facts = Facts::of([left, right]);
        if left.is_term() || right.is_term() {
            let proposition = Proposition {
                form: Form::Compare(relation, left.term()?, right.term()?),
                assertion: None,
                span,
            };
            return self.node(Kind::Truth(Arc::new(proposition)), facts, span);
        }
        let ((first, first_sort), (second, second_sort)) = (left.number()?, right.number()?);
        let is_real = first_sort.max(second_sort) != Sort::Complex;
        let known = match (&first, &second) {
            (core::Expr::Int(first), core::Expr::Int(second)) => {
                Some(relation.admits(first.cmp(second)))
            }
            _ if is_real || is_equation => (first.as_constant().zip(second.as_constant()))
                .and_then(|(first, second)| relation.holds(&first, &second).ok()),
            _ => None,
        };
        let kind = match known {
            Some(truth) => AssertionKind::Constant(truth),
            None if is_real => AssertionKind::Compare(relation, first, second),
            None => AssertionKind::Compare(relation, left.real()?, right.real()?),
        };
        self.node(simple(Assertion::new(kind, span)), facts, span)
    }

    /// Statements inside an assertion or a term, with the facts that they bring.
    pub fn inner_block(
        &mut self,
        statements: &'a [Statement],
        span: Span,
    ) -> Checked<(Block, Facts)> {
        let before = self.expanded();
        let block = self.block(statements)?;
        let mut claim = None;
        core::walk(&block, &mut |command| match &command.kind {
            CommandKind::Assert(_) => claim = claim.or(Some(command.span)),
            CommandKind::While(repeated) => {
                claim = claim.or(repeated.invariants.first().map(Assertion::span));
            }
            _ => {}
        });
        if let Some(claim) = claim {
            let message = "`assert` and `invariant` cannot stand inside an assertion or a term";
            return Err(Diagnostic::new(claim, message)
                .with_note(span, "the statements are used here")
                .with_help("they are claims about the body of a triple; remove this one"));
        }
        // The commands have been charged already; this bounds how often they can be repeated.
        let facts = Facts {
            quantum: true,
            size: (self.expanded() - before) / 16,
            ..Facts::of_state(span)
        };
        Ok((block, facts))
    }

    pub fn modality(
        &mut self,
        statements: &'a [Statement],
        body: &'a Expr,
        span: Span,
    ) -> Checked<Value> {
        let (block, facts) = self.inner_block(statements, span)?;
        let body = self.value(body)?;
        let mut assertion = body.assertion()?;
        if !block.is_empty() {
            assertion = Assertion::new(AssertionKind::After(block, assertion), span);
        }
        self.node(simple(assertion), body.facts.with(facts), span)
    }

    /// The outcome of a list is read as in a measurement: the first qubit is least significant.
    pub fn projection(&mut self, parts: &'a [Expr; 3], span: Span) -> Checked<Value> {
        let [list, outcome, body] = parts;
        let (list, outcome) = (self.value(list)?, self.value(outcome)?);
        let qubits = self.distinct(&list)?;
        if outcome.is_vector() {
            return Err(outcome.mismatch("an outcome", "write a number: `[project a to 0]`"));
        }
        outcome.integer()?;
        let outcomes = 0.into()..num_bigint::BigInt::from(1) << qubits.len();
        let range = Kind::Range(Box::new([Some(outcomes.start), Some(outcomes.end)]));
        let possible = self.membership(&outcome, &Value::leaf(range, span), span)?;
        if possible.truth() == Some(false) {
            let message = format!("this is no outcome of {}", counted(qubits.len(), "qubit"));
            return Err(Diagnostic::new(outcome.span, message)
                .with_help("the outcomes of n qubits run from 0 to 2^n - 1"));
        }
        let body = self.value(body)?;
        let mut projected = body.assertion()?;
        for (place, &qubit) in qubits.iter().enumerate().rev() {
            let bit = self.operation(Operator::Bit, &outcome, &Value::int(place, span), span)?;
            projected = project(qubit, bit.integer()?, projected, span);
        }
        let mut facts = Facts::of([&list, &possible, &body]);
        facts.quantum = true;
        facts.size += qubits.len() as u64;
        facts.depth += qubits.len();
        let whole = junction(vec![possible.assertion()?, projected], true, span);
        self.node(simple(whole), facts, span)
    }
}

/// `[project qubit to bit] body`, by cases if the bit is not a constant.
fn project(qubit: Qubit, bit: core::Expr, body: Assertion, span: Span) -> Assertion {
    let case = |outcome: bool| {
        let value = core::Expr::int(u8::from(outcome));
        let test = match &bit {
            core::Expr::Int(_) => AssertionKind::Constant(bit == value),
            _ => AssertionKind::Compare(Relation::Equal, bit.clone(), value),
        };
        let parts = [test, AssertionKind::Project(qubit, outcome, body.clone())];
        junction(
            parts.map(|kind| Assertion::new(kind, span)).into(),
            true,
            span,
        )
    };
    junction(vec![case(false), case(true)], false, span)
}
