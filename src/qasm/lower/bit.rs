//! Truth values, folded where they are known.

use crate::core::{Assertion, AssertionKind, Expr, Relation};
use crate::qasm::tree::Bitwise;
use crate::source::Span;

/// A `bit` or a `bool`.
#[derive(Clone, Debug)]
pub enum Bit {
    Known(bool),
    /// An expression whose value is 0 or 1.
    Digit(Expr),
    Test(Assertion),
}

impl Bit {
    pub fn compare(relation: Relation, left: Expr, right: Expr) -> Bit {
        Bit::test(AssertionKind::Compare(relation, left, right))
    }

    fn test(kind: AssertionKind) -> Bit {
        Bit::Test(Assertion::new(kind, Span::NONE))
    }

    pub fn all(bits: impl IntoIterator<Item = Bit>) -> Bit {
        Bit::junction(bits, true, AssertionKind::And)
    }

    pub fn any(bits: impl IntoIterator<Item = Bit>) -> Bit {
        Bit::junction(bits, false, AssertionKind::Or)
    }

    fn junction(
        bits: impl IntoIterator<Item = Bit>,
        neutral: bool,
        kind: fn(Vec<Assertion>) -> AssertionKind,
    ) -> Bit {
        let mut open = Vec::new();
        for bit in bits {
            match bit {
                Bit::Known(truth) if truth == neutral => {}
                Bit::Known(_) => return bit,
                _ => open.push(bit),
            }
        }
        match open.len() {
            0 => Bit::Known(neutral),
            1 => open.remove(0),
            _ => Bit::test(kind(open.iter().map(Bit::assertion).collect())),
        }
    }

    pub fn negated(&self) -> Bit {
        match self {
            Bit::Known(truth) => Bit::Known(!truth),
            Bit::Digit(digit) => Bit::compare(Relation::Equal, digit.clone(), Expr::int(0)),
            Bit::Test(test) => Bit::Test(test.negated()),
        }
    }

    pub fn equals(self, other: Bit) -> Bit {
        match (self, other) {
            (Bit::Known(true), bit) | (bit, Bit::Known(true)) => bit,
            (Bit::Known(false), bit) | (bit, Bit::Known(false)) => bit.negated(),
            (left, right) => Bit::test(AssertionKind::Iff(left.assertion(), right.assertion())),
        }
    }

    pub fn combine(self, operator: Bitwise, other: Bit) -> Bit {
        match operator {
            Bitwise::And => Bit::all([self, other]),
            Bitwise::Or => Bit::any([self, other]),
            Bitwise::Xor => self.equals(other).negated(),
        }
    }

    pub fn choose(&self, first: Expr, second: Expr) -> Expr {
        match self {
            Bit::Known(true) => first,
            Bit::Known(false) => second,
            _ => Expr::choice(self.assertion(), first, second),
        }
    }

    /// 0 or 1.
    pub fn digit(&self) -> Expr {
        match self {
            Bit::Digit(digit) => digit.clone(),
            _ => self.choose(Expr::int(1), Expr::int(0)),
        }
    }

    fn assertion(&self) -> Assertion {
        self.at(Span::NONE)
    }

    /// As a condition that stands at a place in the source.
    pub fn at(&self, span: Span) -> Assertion {
        let kind = match self {
            Bit::Known(truth) => AssertionKind::Constant(*truth),
            Bit::Digit(digit) => {
                AssertionKind::Compare(Relation::Equal, digit.clone(), Expr::int(1))
            }
            Bit::Test(test) if test.span() == span => return test.clone(),
            Bit::Test(test) => test.kind().clone(),
        };
        Assertion::new(kind, span)
    }
}
