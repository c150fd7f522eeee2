//! What an expression means at compile time, and the checks of its type.

use std::sync::Arc;

use num_bigint::BigInt;

use super::Checked;
use super::list::List;
use super::logic::Proposition;
use super::states::{Space, Vector};
use crate::core::{Assertion, AssertionKind, Expr, Operator, Term, TermKind, Var};
use crate::number::Num;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub kind: Kind,
    pub facts: Facts,
    /// The expression that gave it last: a use of a name, rather than the name's definition.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Number(Expr, Sort),
    /// A number that can be assigned.
    Variable(Var),
    Array(List),
    /// A bit register of OpenQASM: an array, and also a number.
    Bits(List),
    Qubits(List),
    Range(Box<[Option<BigInt>; 2]>),
    Text(Arc<str>),
    Vector(Arc<Vector>),
    Space(Arc<Space>),
    Truth(Arc<Proposition>),
    Term(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    Integer,
    Real,
    Complex,
}

/// What the expression of a value mentions. Folding does not change it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facts {
    /// A program variable or a qubit outside `Pr`, `Obs` and `E`.
    pub state: Option<Span>,
    /// A `real` parameter.
    pub real: Option<Span>,
    pub quantum: bool,
    pub quantifier: bool,
    /// Whether it mentions any variable, parameter or bound name.
    pub open: bool,
    /// The nodes and the levels of the expression, with nothing shared.
    pub size: u64,
    pub depth: usize,
}

impl Facts {
    pub fn with(self, other: Facts) -> Facts {
        Facts {
            state: self.state.or(other.state),
            real: self.real.or(other.real),
            quantum: self.quantum || other.quantum,
            quantifier: self.quantifier || other.quantifier,
            open: self.open || other.open,
            size: self.size.saturating_add(other.size),
            depth: self.depth.max(other.depth),
        }
    }

    pub fn of<'v>(parts: impl IntoIterator<Item = &'v Value>) -> Facts {
        let facts = parts.into_iter().map(|part| part.facts);
        facts.fold(Facts::default(), Facts::with)
    }

    pub fn of_size(size: u64) -> Facts {
        Facts {
            size,
            ..Facts::default()
        }
    }

    /// Of a parameter or a bound name.
    pub fn logical() -> Facts {
        Facts {
            open: true,
            ..Facts::of_size(1)
        }
    }

    /// Of a program variable or a qubit.
    pub fn of_state(span: Span) -> Facts {
        Facts {
            state: Some(span),
            ..Facts::logical()
        }
    }
}

impl Value {
    pub fn new(kind: Kind, facts: Facts, span: Span) -> Value {
        Value { kind, facts, span }
    }

    pub fn leaf(kind: Kind, span: Span) -> Value {
        Value::new(kind, Facts::of_size(1), span)
    }

    pub fn int(value: impl Into<BigInt>, span: Span) -> Value {
        Value::leaf(Kind::Number(Expr::int(value), Sort::Integer), span)
    }

    /// A literal of at most this sort.
    pub fn constant(value: Num, sort: Sort, span: Span) -> Value {
        match Expr::constant(value) {
            Expr::Int(whole) => Value::int(whole, span),
            other => Value::leaf(Kind::Number(other, sort.max(Sort::Real)), span),
        }
    }

    fn description(&self) -> &'static str {
        match &self.kind {
            Kind::Number(_, Sort::Integer) | Kind::Bits(_) => "an integer",
            Kind::Number(_, Sort::Real) => "a real number",
            Kind::Number(_, Sort::Complex) => "a complex number",
            Kind::Variable(_) => "a program variable",
            Kind::Array(_) => "an array of variables",
            Kind::Qubits(list) if list.len() == 1 => "a qubit",
            Kind::Qubits(_) => "a list of qubits",
            Kind::Range(_) => "a range",
            Kind::Text(_) => "a string",
            Kind::Vector(_) => "a state",
            Kind::Space(_) => "a subspace",
            Kind::Truth(truth) if truth.assertion.is_some() => "an assertion",
            Kind::Truth(_) => "a probabilistic formula",
            Kind::Term(_) => "a probabilistic term",
        }
    }

    pub fn mismatch(&self, wanted: &str, help: &str) -> Diagnostic {
        let found = match &self.kind {
            Kind::Number(Expr::Constant(value), _) if value.size() < 4 && value.bits() < 64 => {
                format!("the number {value}")
            }
            _ => self.description().to_owned(),
        };
        let message = format!("expected {wanted}, found {found}");
        Diagnostic::new(self.span, message).with_help(help)
    }

    pub fn number(&self) -> Checked<(Expr, Sort)> {
        let help = match &self.kind {
            Kind::Number(expr, sort) => return Ok((expr.clone(), *sort)),
            Kind::Variable(var) => return Ok((Expr::Var(*var), Sort::Integer)),
            Kind::Bits(bits) => return Ok((binary_value(bits), Sort::Integer)),
            Kind::Array(_) => "pick one element, as in `e[0]`",
            Kind::Qubits(_) => {
                "a qubit has no value: measure it (`x := measure a;`), or claim `a is |0>`"
            }
            Kind::Vector(_) => "qubits are compared with a state by `is`, as in `a is |0>`",
            Kind::Truth(_) => "the number of a condition is `if b { 1 } else { 0 }`",
            Kind::Term(_) => "`Pr`, `Obs` and `E` stand in `requires` and `ensures`, unnested",
            Kind::Range(_) | Kind::Text(_) | Kind::Space(_) => "write a number here",
        };
        Err(self.mismatch("a number", help))
    }

    pub fn real(&self) -> Checked<Expr> {
        match self.number()? {
            (_, Sort::Complex) => Err(self.mismatch("a real number", "take its `abs(…)`")),
            (expr, _) => Ok(expr),
        }
    }

    pub fn integer(&self) -> Checked<Expr> {
        match self.number()? {
            (expr, Sort::Integer) => Ok(expr),
            _ => Err(self.mismatch(
                "an integer",
                "`/` is exact division; the quotient of integers is written `div`",
            )),
        }
    }

    fn not_constant(&self, what: &str) -> Diagnostic {
        let help = if self.facts.open {
            "use constants and `for` indices; to act on a run-time value, test it with `if`"
        } else {
            "its value cannot be worked out exactly; write it more simply"
        };
        Diagnostic::new(self.span, format!("{what} must be known at compile time")).with_help(help)
    }

    /// `what` says which place needs the integer.
    pub fn known_integer(&self, what: &str) -> Checked<BigInt> {
        match self.integer()? {
            Expr::Int(value) => Ok(value),
            _ => Err(self.not_constant(what)),
        }
    }

    pub fn known_number(&self, what: &str) -> Checked<Num> {
        let (expr, _) = self.number()?;
        expr.as_constant().ok_or_else(|| self.not_constant(what))
    }

    /// A compile-time integer from 0 to `limit`.
    pub fn count(&self, what: &str, limit: usize) -> Checked<usize> {
        let count = self.known_integer(what)?;
        let (fault, help) = match usize::try_from(&count) {
            Ok(count) if count <= limit => return Ok(count),
            _ if count < BigInt::ZERO => ("is negative".to_owned(), "use 0 or more"),
            _ => (format!("is over the limit of {limit}"), "use a smaller one"),
        };
        Err(Diagnostic::new(self.span, format!("{what} {fault}")).with_help(help))
    }

    pub fn qubits(&self) -> Checked<&List> {
        match &self.kind {
            Kind::Qubits(list) => Ok(list),
            Kind::Vector(_) => Err(self.mismatch("qubits", "the qubits go first: `a is |0>`")),
            _ => Err(self.mismatch(
                "qubits",
                "name a qubit, a register or a slice; integers are compared with `==`",
            )),
        }
    }

    pub fn proposition(&self) -> Checked<&Arc<Proposition>> {
        let help = match &self.kind {
            Kind::Truth(proposition) => return Ok(proposition),
            Kind::Qubits(_) | Kind::Vector(_) => "write a claim such as `a is |0>`",
            Kind::Space(_) => "say which qubits lie in it, as in `q in span(…)`",
            Kind::Term(_) => "compare it with a number, as in `Pr(x == 0) == 1/2`",
            _ => "compare it with a number, as in `x != 0`",
        };
        Err(self.mismatch("an assertion", help))
    }

    pub fn assertion(&self) -> Checked<Assertion> {
        let help = "this place speaks of one pure state; `Pr`, `Obs` and `E` stand in `requires` \
                    and `ensures`, and reach past statements as `after { … } (Pr(…))`";
        let assertion = self.proposition()?.assertion.clone();
        assertion.ok_or_else(|| self.mismatch("a deterministic assertion", help))
    }

    /// The truth of an assertion that is known at compile time.
    pub fn truth(&self) -> Option<bool> {
        match &self.kind {
            Kind::Truth(proposition) => known_truth(proposition.assertion.as_ref()?),
            _ => None,
        }
    }

    pub fn guard(&self) -> Checked<Assertion> {
        let assertion = self.assertion()?;
        let (message, help) = if self.facts.quantum {
            (
                "a guard cannot read a qubit or hold a modality",
                "measure first, and test the outcome: `x := measure a; if x == 0 { … }`",
            )
        } else if self.facts.quantifier {
            (
                "a guard cannot quantify over all integers",
                "use a compile-time range, as in `forall i in 0..n :: …`",
            )
        } else {
            return Ok(assertion);
        };
        Err(Diagnostic::new(self.span, message).with_help(help))
    }

    /// Refuses a program variable or a qubit where a whole distribution is spoken of.
    pub fn stateless(&self) -> Checked<()> {
        let Some(mention) = self.facts.state else {
            return Ok(());
        };
        let message = "a program variable or a qubit has no single value in a distribution";
        Err(Diagnostic::new(mention, message).with_help(
            "put it inside a term, as in `E(x)`, `Pr(x == 0)` or `Obs(a is |0>)`; a claim that \
             holds surely can be a conjunct of its own, joined with `&&`",
        ))
    }

    pub fn term(&self) -> Checked<Term> {
        if let Kind::Term(term) = &self.kind {
            return Ok(term.clone());
        }
        let value = self.real()?;
        self.stateless()?;
        Ok(Term::new(TermKind::Value(value), self.span))
    }

    pub fn is_term(&self) -> bool {
        matches!(self.kind, Kind::Term(_))
    }

    pub fn is_vector(&self) -> bool {
        matches!(self.kind, Kind::Vector(_))
    }
}

pub(super) fn known_truth(assertion: &Assertion) -> Option<bool> {
    match assertion.kind() {
        AssertionKind::Constant(truth) => Some(*truth),
        _ => None,
    }
}

/// The first bit is least significant. A very wide register is split in halves, since its weights
/// would take memory in the square of its width.
fn binary_value(bits: &List) -> Expr {
    const WIDEST_SUM: usize = 1 << 14;
    let shifted = |value, places: usize| match places {
        0 => value,
        _ => Expr::binary(Operator::Times, Expr::int(BigInt::from(1) << places), value),
    };
    if bits.len() > WIDEST_SUM {
        let half = bits.len() / 2;
        let [low, high] = [0..half, half..bits.len()].map(|part| binary_value(&bits.slice(part)));
        return Expr::sum([low, shifted(high, half)]);
    }
    let summands = bits.iter().enumerate();
    Expr::sum(summands.map(|(place, bit)| shifted(Expr::Var(Var(bit)), place)))
}
