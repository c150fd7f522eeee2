//! Real numbers. They are exact: a `float` is never rounded to its width.

use num_bigint::BigInt;

use super::bit::Bit;
use super::{Lowered, Lowering};
use crate::core::{Expr, Footprint, Function, Operator, Relation};
use crate::number::Num;
use crate::qasm::tree::Arithmetic;
use crate::source::limits;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Real {
    /// A literal, unless it depends on an input or a variable.
    pub expr: Expr,
    /// Whether it is a constant made from a decimal, so that it may be a rounded multiple of π.
    pub decimal: bool,
    /// The operations in `expr`, with a shared part counted each time.
    operations: usize,
}

impl Real {
    pub fn of(expr: Expr) -> Real {
        Real {
            expr,
            decimal: false,
            operations: 0,
        }
    }

    pub fn exact(number: Num) -> Real {
        Real::of(Expr::constant(number))
    }

    pub fn decimal(number: Num) -> Real {
        Real {
            decimal: true,
            ..Real::exact(number)
        }
    }

    pub fn with_expr(&self, expr: Expr) -> Real {
        Real { expr, ..*self }
    }

    pub fn negated(&self) -> Real {
        match self.expr.as_constant() {
            Some(number) => self.with_expr(Expr::constant(-number)),
            None => Real {
                operations: self.operations + 1,
                ..Real::of(Expr::call(Function::Negate, self.expr.clone()))
            },
        }
    }
}

impl Lowering {
    /// The value of `what`, which must be known at compile time.
    pub(super) fn constant(&self, real: &Real, what: &str) -> Lowered<Num> {
        real.expr.as_constant().ok_or_else(|| self.not_static(what))
    }

    /// The number as an angle: with [`Options::round_angles`](crate::qasm::Options), a decimal
    /// near a simple multiple of π becomes that multiple.
    pub(super) fn rounded(&mut self, real: Real) -> Lowered<Real> {
        match real.expr.as_constant().filter(|_| real.decimal) {
            Some(number) => {
                let angle = self.rounding.read(number);
                self.settled(angle).map(Real::exact)
            }
            None => Ok(real),
        }
    }

    pub(super) fn times(&mut self, left: Real, right: Real) -> Lowered<Real> {
        self.real_arithmetic(Arithmetic::Multiply, left, right)
    }

    pub(super) fn real_arithmetic(
        &mut self,
        operator: Arithmetic,
        left: Real,
        right: Real,
    ) -> Lowered<Real> {
        if let (Some(a), Some(b)) = (left.expr.as_constant(), right.expr.as_constant()) {
            let number = self.fold(operator, &a, &b)?;
            self.check_length(number.bits())?;
            return Ok(Real {
                decimal: left.decimal || right.decimal,
                ..Real::exact(number)
            });
        }
        let exponent = right
            .expr
            .as_constant()
            .and_then(|number| number.as_integer());
        if operator == Arithmetic::Power && exponent.is_some_and(|whole| whole < 0.into()) {
            let power = self.real_arithmetic(operator, left, right.negated())?;
            return self.real_arithmetic(Arithmetic::Divide, Real::exact(Num::one()), power);
        }
        let operations = left.operations + right.operations + 1;
        if operations > limits::EXPANDED_NESTING {
            let message = format!(
                "this angle expands to more than {} operations",
                limits::EXPANDED_NESTING
            );
            return Err(self.error(message));
        }
        let (left, right) = (self.rounded(left)?, self.rounded(right)?);
        let expr = match (operator, right.expr.as_constant()) {
            (Arithmetic::Add, _) => Expr::sum([left.expr, right.expr]),
            (Arithmetic::Subtract, _) => Expr::sum([left.expr, right.negated().expr]),
            (Arithmetic::Multiply, _) => Expr::binary(Operator::Times, left.expr, right.expr),
            (Arithmetic::Divide, _) => {
                let zero = Real::exact(Num::zero());
                if Footprint::of_expr(&right.expr).parameters.is_empty() {
                    let defined = self.compare_reals(Relation::NotEqual, right.clone(), zero)?;
                    self.require(defined, "division by zero")?;
                } else {
                    self.assume("a quotient is 0 for those inputs that make its divisor 0");
                }
                Expr::binary(Operator::Over, left.expr, right.expr)
            }
            (Arithmetic::Power, Some(exponent))
                if exponent.as_integer().is_some_and(|whole| whole >= 0.into()) =>
            {
                Expr::binary(Operator::Power, left.expr, right.expr)
            }
            (Arithmetic::Power, None) if self.is_positive(&left)? => {
                Expr::binary(Operator::Power, left.expr, right.expr)
            }
            (Arithmetic::Power, _) => {
                return Err(self.not_static("the base of a power with such an exponent"));
            }
            (Arithmetic::Remainder, _) => {
                return Err(self.not_static("the remainder of real numbers"));
            }
        };
        Ok(Real {
            operations,
            ..Real::of(expr)
        })
    }

    fn is_positive(&self, real: &Real) -> Lowered<bool> {
        real.expr
            .as_constant()
            .map_or(Ok(false), |number| Ok(self.settled(number.sign())?.is_gt()))
    }

    fn fold(&self, operator: Arithmetic, left: &Num, right: &Num) -> Lowered<Num> {
        let divisor = match operator {
            Arithmetic::Divide | Arithmetic::Remainder => Some(right),
            Arithmetic::Power if self.settled(right.sign())?.is_lt() => Some(left),
            _ => None,
        };
        if let Some(divisor) = divisor
            && self.settled(divisor.vanishes())?
        {
            return Err(self.error("division by zero"));
        }
        match operator {
            Arithmetic::Add => Ok(left + right),
            Arithmetic::Subtract => Ok(left - right),
            Arithmetic::Multiply => Ok(left * right),
            Arithmetic::Divide => self.settled(left.div(right)),
            Arithmetic::Remainder => {
                Ok(left - right * Num::from(self.truncated(self.settled(left.div(right))?)?))
            }
            Arithmetic::Power
                if right.as_integer().is_none() && self.settled(left.sign())?.is_lt() =>
            {
                Err(self.error("a fractional power of a negative number is not real"))
            }
            Arithmetic::Power => self.settled(Operator::Power.apply(left, right)),
        }
    }

    /// Rounded towards zero.
    pub(super) fn truncated(&self, number: Num) -> Lowered<BigInt> {
        if self.settled(number.sign())?.is_lt() {
            return Ok(-self.settled((-number).floor())?);
        }
        self.settled(number.floor())
    }

    pub(super) fn real_function(&mut self, function: Function, argument: Real) -> Lowered<Real> {
        let periodic = matches!(function, Function::Sin | Function::Cos | Function::Tan);
        let argument = if periodic {
            self.rounded(argument)?
        } else {
            argument
        };
        let Some(number) = argument.expr.as_constant() else {
            use Function::{Abs, Arctan, Cos, Exp, Sin, Tan};
            if function == Tan {
                let sine = self.real_function(Sin, argument.clone())?;
                let cosine = self.real_function(Cos, argument)?;
                return self.real_arithmetic(Arithmetic::Divide, sine, cosine);
            }
            if !matches!(function, Sin | Cos | Exp | Abs | Arctan) {
                return Err(
                    self.not_static("the argument of a function that is not defined everywhere")
                );
            }
            let expr = Expr::call(function, argument.expr);
            return Ok(Real {
                operations: argument.operations + 1,
                ..Real::of(expr)
            });
        };
        let defined = match function {
            Function::Sqrt => self.settled(number.sign())?.is_ge(),
            Function::Ln => self.settled(number.sign())?.is_gt(),
            Function::Arcsin | Function::Arccos => self
                .settled(number.norm_sqr().compare(&Num::one()))?
                .is_le(),
            Function::Tan => !self.settled(number.cos().and_then(|cosine| cosine.vanishes()))?,
            _ => true,
        };
        if !defined {
            return Err(self.error(format!("this function has no real value at {number}")));
        }
        Ok(argument.with_expr(Expr::constant(self.settled(function.apply(&number))?)))
    }

    pub(super) fn compare_reals(
        &self,
        relation: Relation,
        left: Real,
        right: Real,
    ) -> Lowered<Bit> {
        match (left.expr.as_constant(), right.expr.as_constant()) {
            (Some(a), Some(b)) => self.settled(relation.holds(&a, &b)).map(Bit::Known),
            _ => Ok(Bit::compare(relation, left.expr, right.expr)),
        }
    }
}
