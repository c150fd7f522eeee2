//! Boolean terms, simplified as they are built.

use std::ops::Not;

use super::{Node, Op, Sort, Term};

/// Nested junctions up to this size are flattened. Larger ones stay shared, which keeps a chain
/// of them linear.
const FLATTENED: usize = 8;

impl Term {
    pub fn boolean(truth: bool) -> Term {
        Term::intern(Node::Boolean(truth))
    }

    pub fn and(operands: impl IntoIterator<Item = Term>) -> Term {
        Term::junction(Op::And, operands)
    }

    pub fn or(operands: impl IntoIterator<Item = Term>) -> Term {
        Term::junction(Op::Or, operands)
    }

    fn junction(op: Op, operands: impl IntoIterator<Item = Term>) -> Term {
        let neutral = op == Op::And;
        let mut kept = Vec::new();
        for operand in operands {
            match &*operand.node() {
                Node::Boolean(truth) if *truth == neutral => {}
                Node::Boolean(_) => return operand,
                Node::Apply(inner, parts) if *inner == op && parts.len() <= FLATTENED => {
                    kept.extend(parts);
                }
                _ => kept.push(operand),
            }
        }
        kept.sort_unstable();
        kept.dedup();
        let mut negated = kept.iter().filter_map(|operand| operand.under_not());
        if negated.any(|operand| kept.binary_search(&operand).is_ok()) {
            return Term::boolean(!neutral);
        }
        match kept[..] {
            [] => Term::boolean(neutral),
            [only] => only,
            _ => Term::intern(Node::Apply(op, kept)),
        }
    }

    /// The `x` of `!x`.
    pub fn under_not(self) -> Option<Term> {
        match &*self.node() {
            Node::Apply(Op::Not, operands) => Some(operands[0]),
            _ => None,
        }
    }

    /// The operands of nested conjunctions.
    pub fn conjuncts(self) -> Vec<Term> {
        match &*self.node() {
            Node::Apply(Op::And, operands) => operands.iter().flat_map(|o| o.conjuncts()).collect(),
            Node::Boolean(true) => Vec::new(),
            _ => vec![self],
        }
    }

    pub fn implies(self, conclusion: Term) -> Term {
        Term::or([!self, conclusion])
    }

    pub fn iff(self, other: Term) -> Term {
        match (self.as_boolean(), other.as_boolean()) {
            (Some(truth), _) => {
                if truth {
                    other
                } else {
                    !other
                }
            }
            (_, Some(_)) => other.iff(self),
            _ if self == other => Term::boolean(true),
            _ => match (self.under_not(), other.under_not()) {
                (Some(inner), _) => !inner.iff(other),
                (_, Some(inner)) => !self.iff(inner),
                _ => Term::intern(Node::Apply(Op::Iff, vec![self.min(other), self.max(other)])),
            },
        }
    }

    pub fn xor(self, other: Term) -> Term {
        !self.iff(other)
    }

    /// A choice between two formulas or between two numbers.
    pub fn ite(condition: Term, first: Term, second: Term) -> Term {
        if let Some(truth) = condition.as_boolean() {
            return if truth { first } else { second };
        }
        if let Some(inner) = condition.under_not() {
            return Term::ite(inner, second, first);
        }
        match (first.as_boolean(), second.as_boolean()) {
            _ if first == second => first,
            (Some(true), _) => Term::or([condition, second]),
            (Some(false), _) => Term::and([!condition, second]),
            (_, Some(true)) => Term::or([!condition, first]),
            (_, Some(false)) => Term::and([condition, first]),
            _ => Term::intern(Node::Apply(Op::Ite, vec![condition, first, second])),
        }
    }

    /// The variable must be [fresh](Term::fresh), and stand nowhere but below its binders.
    pub fn forall(variable: Term, body: Term) -> Term {
        debug_assert_eq!(body.sort(), Sort::Bool);
        if Term::subterms([body]).binary_search(&variable).is_err() {
            return body;
        }
        Term::intern(Node::Forall(variable, body))
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        match (self.as_boolean(), self.under_not()) {
            (Some(truth), _) => Term::boolean(!truth),
            (_, Some(inner)) => inner,
            _ => Term::intern(Node::Apply(Op::Not, vec![self])),
        }
    }
}
