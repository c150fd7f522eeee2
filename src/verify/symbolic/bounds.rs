//! The ranges to which a precondition confines the integers at the start.

use std::cmp::Ordering;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::core::{Assertion, AssertionKind, Expr, Param, Parameter, ParameterKind, Relation, Var};

/// An integer that a triple's precondition can speak of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Variable(Var),
    Parameter(Param),
}

impl Name {
    fn of(expr: &Expr) -> Option<Name> {
        match expr {
            Expr::Var(var) => Some(Name::Variable(*var)),
            Expr::Param(param) => Some(Name::Parameter(*param)),
            _ => None,
        }
    }
}

/// Inclusive; `None` is no bound.
#[derive(Clone, Default)]
struct Range {
    low: Option<BigInt>,
    high: Option<BigInt>,
}

impl Range {
    fn narrow(&mut self, other: Range) {
        self.low = self.low.take().into_iter().chain(other.low).max();
        self.high = self.high.take().into_iter().chain(other.high).min();
    }

    fn widen(&mut self, other: Range) {
        self.low = self
            .low
            .take()
            .zip(other.low)
            .map(|(one, other)| one.min(other));
        self.high = self
            .high
            .take()
            .zip(other.high)
            .map(|(one, other)| one.max(other));
    }
}

/// Every state that satisfies the precondition lies within these.
#[derive(Clone, Default)]
pub struct Bounds(FxHashMap<Name, Range>);

impl Bounds {
    pub fn of(requires: &Assertion, parameters: &[Parameter]) -> Bounds {
        // The second round passes bounds on, as from y to x in `0 <= x <= y < 8`.
        (0..2).fold(Bounds::default(), |known, _| {
            let mut bounds = known.clone();
            bounds.add(requires, &known);
            // A strict bound is moved by 1, which is right for integers alone.
            bounds.0.retain(|name, _| match name {
                Name::Parameter(param) => parameters[param.0].kind == ParameterKind::Int,
                Name::Variable(_) => true,
            });
            bounds
        })
    }

    pub fn range(&self, name: Name) -> Option<(BigInt, BigInt)> {
        let range = self.0.get(&name)?.clone();
        range.low.zip(range.high)
    }

    /// A part of the range of a name that lacks a bound, with so many digits.
    pub fn confined(&self, name: Name, digits: usize) -> (BigInt, BigInt) {
        let (range, size) = (
            self.0.get(&name).cloned().unwrap_or_default(),
            BigInt::from(1) << digits,
        );
        let low = match (range.low, range.high) {
            (Some(low), _) => low,
            (None, Some(high)) => high + 1 - &size,
            (None, None) => -(&size / BigInt::from(2)),
        };
        (low.clone(), low + size - 1)
    }

    fn add(&mut self, assertion: &Assertion, known: &Bounds) {
        match assertion.kind() {
            AssertionKind::And(operands) => {
                operands.iter().for_each(|operand| self.add(operand, known))
            }
            AssertionKind::Or(operands) => {
                let each = operands.iter().map(|operand| {
                    let mut bounds = Bounds::default();
                    bounds.add(operand, known);
                    bounds
                });
                for (name, range) in each.reduce(Bounds::hull).unwrap_or_default().0 {
                    self.0.entry(name).or_default().narrow(range);
                }
            }
            AssertionKind::Compare(relation, left, right) => {
                self.limit(left, *relation, Ordering::Less, known.of_expr(right));
                self.limit(right, *relation, Ordering::Greater, known.of_expr(left));
            }
            _ => {}
        }
    }

    /// `below` is the order that the relation sees when `expr` is below the other side.
    fn limit(&mut self, expr: &Expr, relation: Relation, below: Ordering, other: Range) {
        let Some(name) = Name::of(expr) else {
            return;
        };
        let gap = u8::from(!relation.admits(Ordering::Equal));
        self.0.entry(name).or_default().narrow(Range {
            low: other
                .low
                .filter(|_| !relation.admits(below))
                .map(|low| low + gap),
            high: other
                .high
                .filter(|_| !relation.admits(below.reverse()))
                .map(|high| high - gap),
        });
    }

    fn of_expr(&self, expr: &Expr) -> Range {
        match expr {
            Expr::Int(value) => Range {
                low: Some(value.clone()),
                high: Some(value.clone()),
            },
            _ => Name::of(expr)
                .and_then(|name| self.0.get(&name).cloned())
                .unwrap_or_default(),
        }
    }

    fn hull(mut self, mut other: Bounds) -> Bounds {
        for (name, range) in &mut self.0 {
            range.widen(other.0.remove(name).unwrap_or_default());
        }
        self
    }
}
