//! The value of a classical expression at known values of its names.

use num_bigint::BigInt;
use num_traits::{Euclid, Signed, ToPrimitive, Zero};

use super::{Assertion, AssertionKind, Bound, Expr, Function, Operator, Param, Relation, Var};
use crate::budget::{Partial, Stop};
use crate::number::Num;

/// Values for the names in an expression. The unit type has none.
pub trait Valuation {
    fn variable(&self, _: Var) -> Option<Num> {
        None
    }

    /// An `int`, `real` or `angle` parameter; an angle may stay symbolic.
    fn parameter(&self, _: Param) -> Option<Num> {
        None
    }

    fn bound(&self, _: &Bound) -> Option<Num> {
        None
    }
}

impl Valuation for () {}

fn no_single_value() -> Stop {
    Stop::undecided(
        "a gate argument or a state depends on an integer that has no single value here; \
         branch on that integer with `if`",
    )
}

impl Expr {
    pub fn value(&self, at: &dyn Valuation) -> Partial<Num> {
        match self {
            Expr::Int(value) => Ok(value.clone().into()),
            Expr::Constant(value) => Ok(value.clone()),
            Expr::Var(var) => at.variable(*var).ok_or_else(no_single_value),
            Expr::Param(param) => at.parameter(*param).ok_or_else(no_single_value),
            Expr::Bound(bound) => at.bound(bound).ok_or_else(no_single_value),
            Expr::Sum(summands) => summands.iter().map(|summand| summand.value(at)).sum(),
            Expr::Binary(operator, left, right) => {
                operator.apply(&left.value(at)?, &right.value(at)?)
            }
            Expr::Call(function, argument) => function.apply(&argument.value(at)?),
            Expr::Choice(condition, first, second) => {
                if condition.truth(at)? { first } else { second }.value(at)
            }
        }
    }

    pub fn integer(&self, at: &dyn Valuation) -> Partial<BigInt> {
        integer(&self.value(at)?)
    }
}

impl Assertion {
    /// The truth of a guard: an assertion that is classical and quantifier-free.
    pub fn truth(&self, at: &dyn Valuation) -> Partial<bool> {
        let any_is = |wanted: bool, operands: &[Assertion]| -> Partial<bool> {
            for operand in operands {
                if operand.truth(at)? == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        match self.kind() {
            AssertionKind::Constant(truth) => Ok(*truth),
            AssertionKind::Compare(relation, left, right) => {
                relation.holds(&left.value(at)?, &right.value(at)?)
            }
            AssertionKind::Not(operand) => Ok(!operand.truth(at)?),
            AssertionKind::And(operands) => Ok(!any_is(false, operands)?),
            AssertionKind::Or(operands) => any_is(true, operands),
            AssertionKind::Iff(left, right) => Ok(left.truth(at)? == right.truth(at)?),
            _ => Err(Stop::undecided(
                "a guard must be classical and quantifier-free",
            )),
        }
    }
}

fn integer(value: &Num) -> Partial<BigInt> {
    value
        .as_integer()
        .ok_or_else(|| Stop::undecided(format!("an integer is needed, but the value is {value}")))
}

impl Relation {
    /// Fails where the answer depends on a symbolic angle.
    pub fn holds(self, left: &Num, right: &Num) -> Partial<bool> {
        let difference = left - right;
        match self {
            Relation::Equal | Relation::NotEqual if !difference.is_symbolic() => {
                Ok(difference.vanishes()? == (self == Relation::Equal))
            }
            _ => Ok(self.admits(difference.sign()?)),
        }
    }
}

impl Operator {
    pub fn apply(self, left: &Num, right: &Num) -> Partial<Num> {
        match self {
            Operator::Times => Ok(left * right),
            // A symbolic divisor is zero at special angles, where the quotient jumps to 0.
            Operator::Over if right.is_symbolic() => Err(Stop::undecided(
                "a division by an expression in an angle parameter is not decided; \
                 multiply it out",
            )),
            Operator::Over if right.vanishes()? => Ok(Num::zero()),
            Operator::Over => left.div(right),
            Operator::Power => power(left, right),
            Operator::Div | Operator::Mod | Operator::Bit => {
                Ok(self.on_integers(&integer(left)?, &integer(right)?).into())
            }
        }
    }

    fn on_integers(self, left: &BigInt, right: &BigInt) -> BigInt {
        match self {
            Operator::Div if right.is_zero() => BigInt::zero(),
            Operator::Div => left.div_euclid(right),
            Operator::Mod if right.is_zero() => left.clone(),
            Operator::Mod => left.rem_euclid(right),
            _ if right.is_negative() => BigInt::zero(),
            _ => u8::from(left.bit(right.to_u64().unwrap_or(u64::MAX))).into(),
        }
    }
}

fn power(base: &Num, exponent: &Num) -> Partial<Num> {
    match exponent.as_integer() {
        Some(whole) if whole.is_negative() => {
            Operator::Over.apply(&Num::one(), &base.pow(&-whole)?)
        }
        Some(whole) => base.pow(&whole),
        None if base.is_zero() && exponent.sign()?.is_ne() => Ok(Num::zero()),
        None => match (exponent + exponent).as_integer() {
            Some(halves) => power(&base.sqrt()?, &halves.into()),
            None => (exponent * &base.ln()?).exp(),
        },
    }
}

impl Function {
    pub fn apply(self, argument: &Num) -> Partial<Num> {
        match self {
            Function::Negate => Ok(-argument),
            Function::Abs => argument.abs(),
            Function::Sqrt => argument.sqrt(),
            Function::Exp => argument.exp(),
            Function::Ln => argument.ln(),
            Function::Sin => argument.sin(),
            Function::Cos => argument.cos(),
            Function::Tan => Operator::Over.apply(&argument.sin()?, &argument.cos()?),
            Function::Arcsin => argument.arcsin(),
            Function::Arccos => argument.arccos(),
            Function::Arctan => argument.arctan(),
        }
    }
}
