//! Deterministic assertions: statements about one pure state.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Block, Bound, Expr, Ket, Qubit};
use crate::source::Span;

/// A shared node of a formula. Equality and hashing are by identity, so a node is a cheap memo key.
#[derive(Clone, Debug)]
pub struct Assertion(Arc<(AssertionKind, Span)>);

#[derive(Clone, Debug)]
pub enum AssertionKind {
    Constant(bool),
    Compare(Relation, Expr, Expr),
    Atom(Atom),
    Not(Assertion),
    And(Vec<Assertion>),
    /// `a ==> b` is `!a || b`.
    Or(Vec<Assertion>),
    Iff(Assertion, Assertion),
    /// Over all integers. `exists` is its dual.
    Forall(Bound, Assertion),
    /// `[C] φ`: φ holds wherever the commands can end. With gates alone this is the paper's
    /// \[U\]φ, with an assignment its φ[X/E], and with a loop its infinite conjunction.
    After(Block, Assertion),
    /// `[project q to i] φ`: the outcome is possible, and φ holds after projecting on it.
    Project(Qubit, bool, Assertion),
}

/// The claim that the vector lies in a subspace: the paper's P_j^i, generalised.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// `r in span(s, t, …)`, and with one vector `r is s`. Zero vectors span nothing.
    Span(Arc<[Qubit]>, Vec<Ket>),
    /// `r in stab(…)`. The strings need not commute, nor be independent.
    Stabilised(Arc<[Qubit]>, Vec<PauliString>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PauliString {
    pub negative: bool,
    /// One to a qubit, in the order of the list.
    pub letters: Vec<Pauli>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pauli {
    I,
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    /// The relation that holds exactly when this one does not.
    pub fn opposite(self) -> Relation {
        match self {
            Relation::Equal => Relation::NotEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::Less => Relation::GreaterOrEqual,
            Relation::LessOrEqual => Relation::Greater,
            Relation::Greater => Relation::LessOrEqual,
            Relation::GreaterOrEqual => Relation::Less,
        }
    }

    /// The relation between the same two numbers, read from right to left.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::LessOrEqual => Relation::GreaterOrEqual,
            Relation::Greater => Relation::Less,
            Relation::GreaterOrEqual => Relation::LessOrEqual,
            Relation::Equal | Relation::NotEqual => self,
        }
    }

    /// Whether the relation holds of two numbers that are ordered like this.
    pub fn admits(self, order: Ordering) -> bool {
        match self {
            Relation::Equal => order.is_eq(),
            Relation::NotEqual => order.is_ne(),
            Relation::Less => order.is_lt(),
            Relation::LessOrEqual => order.is_le(),
            Relation::Greater => order.is_gt(),
            Relation::GreaterOrEqual => order.is_ge(),
        }
    }
}

impl Atom {
    pub fn qubits(&self) -> &[Qubit] {
        match self {
            Atom::Span(qubits, _) | Atom::Stabilised(qubits, _) => qubits,
        }
    }

    pub fn kets(&self) -> &[Ket] {
        match self {
            Atom::Span(_, kets) => kets,
            Atom::Stabilised(..) => &[],
        }
    }
}

impl Assertion {
    /// A comparison that stands in no source.
    pub fn compare(relation: Relation, left: Expr, right: Expr) -> Assertion {
        Assertion::new(AssertionKind::Compare(relation, left, right), Span::NONE)
    }

    pub fn new(kind: AssertionKind, span: Span) -> Assertion {
        Assertion(Arc::new((kind, span)))
    }

    pub fn kind(&self) -> &AssertionKind {
        &self.0.0
    }

    pub fn span(&self) -> Span {
        self.0.1
    }

    pub fn constant(truth: bool) -> Assertion {
        Assertion::new(AssertionKind::Constant(truth), Span::NONE)
    }

    pub fn and(operands: impl IntoIterator<Item = Assertion>) -> Assertion {
        Assertion::junction(operands, true, AssertionKind::And)
    }

    pub fn or(operands: impl IntoIterator<Item = Assertion>) -> Assertion {
        Assertion::junction(operands, false, AssertionKind::Or)
    }

    fn junction(
        operands: impl IntoIterator<Item = Assertion>,
        neutral: bool,
        kind: fn(Vec<Assertion>) -> AssertionKind,
    ) -> Assertion {
        let operands: Vec<Assertion> = operands.into_iter().collect();
        match operands.as_slice() {
            [] => Assertion::constant(neutral),
            [only] => only.clone(),
            _ => Assertion::new(kind(operands), Span::NONE),
        }
    }

    pub fn negated(&self) -> Assertion {
        match self.kind() {
            AssertionKind::Not(operand) => operand.clone(),
            _ => Assertion::new(AssertionKind::Not(self.clone()), self.span()),
        }
    }

    pub fn implies(&self, conclusion: Assertion) -> Assertion {
        Assertion::or([self.negated(), conclusion])
    }

    /// `[commands] self`.
    pub fn after(&self, commands: impl Into<Block>) -> Assertion {
        Assertion::new(
            AssertionKind::After(commands.into(), self.clone()),
            self.span(),
        )
    }

    /// The operands of nested conjunctions, in order.
    pub fn conjuncts(&self) -> Vec<Assertion> {
        match self.kind() {
            AssertionKind::And(operands) => {
                operands.iter().flat_map(Assertion::conjuncts).collect()
            }
            AssertionKind::Constant(true) => Vec::new(),
            _ => vec![self.clone()],
        }
    }

    /// The assertions directly below this one, not counting those inside commands and expressions.
    pub fn operands(&self) -> Vec<&Assertion> {
        match self.kind() {
            AssertionKind::Constant(_) | AssertionKind::Compare(..) | AssertionKind::Atom(_) => {
                Vec::new()
            }
            AssertionKind::And(operands) | AssertionKind::Or(operands) => operands.iter().collect(),
            AssertionKind::Iff(left, right) => vec![left, right],
            AssertionKind::Not(operand)
            | AssertionKind::Forall(_, operand)
            | AssertionKind::After(_, operand)
            | AssertionKind::Project(_, _, operand) => vec![operand],
        }
    }
}

impl PartialEq for Assertion {
    fn eq(&self, other: &Assertion) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Assertion {}

impl Hash for Assertion {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}
