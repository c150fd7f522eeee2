//! Real terms and probabilistic formulas: statements about a distribution over pure states.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;

use super::{Assertion, Atom, Block, Bound, Expr, Function, Gate, Operator, Relation};
use crate::source::Span;

/// A shared node of a real term. Equality and hashing are by identity.
#[derive(Clone, Debug)]
pub struct Term(Arc<(TermKind, Span)>);

#[derive(Clone, Debug)]
pub enum TermKind {
    /// An expression without program variables.
    Value(Expr),
    /// `Pr(φ)`.
    Probability(Assertion),
    /// `Obs(Q when φ)`: the paper's φ ⇒ Q.
    Observation(Projector, Assertion),
    /// `E(e)`, for an integer expression.
    Expectation(Expr),
    Sum(Vec<Term>),
    /// `Times`, `Over` or `Power`.
    Binary(Operator, Term, Term),
    Call(Function, Term),
    /// `sum(k in from.. :: r)`.
    Series {
        index: Bound,
        from: BigInt,
        summand: Term,
    },
    /// `after { C } (r)`.
    After(Block, Term),
}

/// The orthogonal projector on a subspace.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Projector {
    Atom(Atom),
    /// On the intersection; the parts need not commute.
    And(Vec<Projector>),
    /// `[U] Q`, which is U†QU.
    Under(Arc<[Gate]>, Box<Projector>),
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub kind: FormulaKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum FormulaKind {
    Constant(bool),
    Compare(Relation, Term, Term),
    /// A deterministic conjunct of a clause, read as `Pr(!φ) == 0`.
    Surely(Assertion),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Box<Formula>, Box<Formula>),
    /// Over all integers. `exists` is its dual.
    Forall(Bound, Box<Formula>),
}

impl Term {
    pub fn new(kind: TermKind, span: Span) -> Term {
        Term(Arc::new((kind, span)))
    }

    pub fn kind(&self) -> &TermKind {
        &self.0.0
    }

    pub fn span(&self) -> Span {
        self.0.1
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

impl Formula {
    /// The operands of nested conjunctions, in order.
    pub fn conjuncts(&self) -> Vec<&Formula> {
        match &self.kind {
            FormulaKind::And(operands) => operands.iter().flat_map(Formula::conjuncts).collect(),
            FormulaKind::Constant(true) => Vec::new(),
            _ => vec![self],
        }
    }
}
