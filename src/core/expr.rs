//! Classical expressions.

use std::sync::Arc;

use num_bigint::BigInt;

use super::{Assertion, Bound, Param, Var};
use crate::number::Num;

/// A number that may depend on variables and on `int`, `real` and `angle` parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Int(BigInt),
    /// A constant that is not an integer. It is never symbolic: an angle is a [`Expr::Param`].
    Constant(Num),
    Var(Var),
    Param(Param),
    Bound(Bound),
    Sum(Arc<[Expr]>),
    Binary(Operator, Arc<Expr>, Arc<Expr>),
    Call(Function, Arc<Expr>),
    /// `if condition { first } else { second }`; the condition is classical and quantifier-free.
    Choice(Assertion, Arc<Expr>, Arc<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Times,
    /// Exact division; `r / 0` is 0.
    Over,
    /// Euclidean quotient; `x div 0` is 0.
    Div,
    /// Euclidean remainder; `x % 0` is `x`.
    Mod,
    /// `0^0` is 1, and `b^-e` is `1 / b^e`.
    Power,
    /// `bit(e, i)` in two's complement; 0 for a negative `i`.
    Bit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Negate,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Arcsin,
    Arccos,
    Arctan,
}

impl Expr {
    pub fn int(value: impl Into<BigInt>) -> Expr {
        Expr::Int(value.into())
    }

    pub fn constant(value: Num) -> Expr {
        value.as_integer().map_or(Expr::Constant(value), Expr::Int)
    }

    pub fn times(left: Expr, right: Expr) -> Expr {
        Expr::binary(Operator::Times, left, right)
    }

    pub fn negated(expr: Expr) -> Expr {
        Expr::call(Function::Negate, expr)
    }

    pub fn sum(summands: impl IntoIterator<Item = Expr>) -> Expr {
        let summands: Arc<[Expr]> = summands.into_iter().collect();
        match &*summands {
            [] => Expr::int(0),
            [only] => only.clone(),
            _ => Expr::Sum(summands),
        }
    }

    pub fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
        Expr::Binary(operator, Arc::new(left), Arc::new(right))
    }

    pub fn call(function: Function, argument: Expr) -> Expr {
        Expr::Call(function, Arc::new(argument))
    }

    pub fn choice(condition: Assertion, first: Expr, second: Expr) -> Expr {
        Expr::Choice(condition, Arc::new(first), Arc::new(second))
    }

    /// The value of a literal.
    pub fn as_constant(&self) -> Option<Num> {
        match self {
            Expr::Int(value) => Some(value.clone().into()),
            Expr::Constant(value) => Some(value.clone()),
            _ => None,
        }
    }
}
