//! Structural comparison. Shared parts are compared once, and places in the source play no part.
//!
//! Things that are found the same have the same meaning. Bound names and real terms are compared
//! by identity, so two that are only spelled alike need the rule of consequence.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::derivation::Condition;
use crate::core::{Assertion, AssertionKind, Command, CommandKind, Expr, Formula, FormulaKind};

#[derive(Default)]
pub struct Sameness {
    known: FxHashMap<(Assertion, Assertion), bool>,
}

impl Sameness {
    pub fn conditions(&mut self, left: &Condition, right: &Condition) -> bool {
        use Condition::{Assertion, Formula, Wp};
        match (left, right) {
            _ if left.address() == right.address() => true,
            (Assertion(a), Assertion(b)) => self.assertions(a, b),
            (Formula(a), Formula(b)) => self.formulas(a, b),
            (Wp(a), Wp(b)) => self.blocks(&a.0, &b.0) && self.conditions(&a.1, &b.1),
            _ => false,
        }
    }

    pub fn assertions(&mut self, left: &Assertion, right: &Assertion) -> bool {
        if left == right {
            return true;
        }
        let pair = (left.clone(), right.clone());
        if let Some(&known) = self.known.get(&pair) {
            return known;
        }
        if !self.outermost(left.kind(), right.kind()) {
            return false;
        }
        let same = self.lists(&left.operands(), &right.operands(), |this, a, b| {
            this.assertions(a, b)
        });
        self.known.insert(pair, same);
        same
    }

    /// Compares all but the operands.
    fn outermost(&mut self, left: &AssertionKind, right: &AssertionKind) -> bool {
        use AssertionKind::{After, And, Atom, Compare, Constant, Forall, Iff, Not, Or, Project};
        match (left, right) {
            (Not(_), Not(_)) | (And(_), And(_)) | (Or(_), Or(_)) | (Iff(..), Iff(..)) => true,
            (Constant(a), Constant(b)) => a == b,
            (Compare(r, a, c), Compare(s, b, d)) => r == s && self.exprs(a, b) && self.exprs(c, d),
            (Atom(a), Atom(b)) => a == b,
            (Forall(a, _), Forall(b, _)) => a == b,
            (After(a, _), After(b, _)) => self.blocks(a, b),
            (Project(p, i, _), Project(q, j, _)) => (p, i) == (q, j),
            _ => false,
        }
    }

    fn formulas(&mut self, left: &Formula, right: &Formula) -> bool {
        use FormulaKind::{And, Compare, Constant, Forall, Iff, Not, Or, Surely};
        match (&left.kind, &right.kind) {
            (Constant(a), Constant(b)) => a == b,
            (Compare(r, a, c), Compare(s, b, d)) => (r, a, c) == (s, b, d),
            (Surely(a), Surely(b)) => self.assertions(a, b),
            (Not(a), Not(b)) => self.formulas(a, b),
            (And(a), And(b)) | (Or(a), Or(b)) => self.lists(a, b, Self::formulas),
            (Iff(a, c), Iff(b, d)) => self.formulas(a, b) && self.formulas(c, d),
            (Forall(j, a), Forall(k, b)) => j == k && self.formulas(a, b),
            _ => false,
        }
    }

    fn exprs(&mut self, left: &Expr, right: &Expr) -> bool {
        use Expr::{Binary, Call, Choice, Sum};
        match (left, right) {
            (Sum(a), Sum(b)) => self.lists(a, b, Self::exprs),
            (Binary(f, a, c), Binary(g, b, d)) => f == g && self.exprs(a, b) && self.exprs(c, d),
            (Call(f, a), Call(g, b)) => f == g && self.exprs(a, b),
            (Choice(p, a, c), Choice(q, b, d)) => {
                self.assertions(p, q) && self.exprs(a, b) && self.exprs(c, d)
            }
            _ => left == right,
        }
    }

    fn blocks(&mut self, left: &[Command], right: &[Command]) -> bool {
        std::ptr::eq(left, right) || self.lists(left, right, Self::commands)
    }

    pub fn commands(&mut self, left: &Command, right: &Command) -> bool {
        use CommandKind::{Apply, Assert, Assign, If, Measure, Reset, Sample, While};
        match (&left.kind, &right.kind) {
            (Assign(x, a), Assign(y, b)) => x == y && self.exprs(a, b),
            (Sample(x, a), Sample(y, b)) => {
                x == y && self.lists(a, b, |this, a, b| a.0 == b.0 && this.exprs(&a.1, &b.1))
            }
            (Apply(a), Apply(b)) => a == b,
            (Measure(x, a), Measure(y, b)) => (x, a) == (y, b),
            (Reset(a), Reset(b)) => a == b,
            (If(p, a, c), If(q, b, d)) => {
                self.assertions(p, q) && self.blocks(a, b) && self.blocks(c, d)
            }
            (While(a), While(b)) => {
                Arc::ptr_eq(a, b)
                    || self.assertions(&a.guard, &b.guard)
                        && self.lists(&a.invariants, &b.invariants, Self::assertions)
                        && self.blocks(&a.body, &b.body)
            }
            (Assert(a), Assert(b)) => self.assertions(a, b),
            _ => false,
        }
    }

    fn lists<T>(&mut self, left: &[T], right: &[T], same: fn(&mut Self, &T, &T) -> bool) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(a, b)| same(self, a, b))
    }
}
