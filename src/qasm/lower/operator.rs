//! The operators, by the types of their operands.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::value::Value;
use super::{Lowered, Lowering};
use crate::core::{Operator, Relation};
use crate::qasm::tree::{Arithmetic, Binary, Unary};

/// As in C, operands narrower than this are promoted before arithmetic.
const PROMOTED_WIDTH: usize = 32;

impl Lowering {
    pub(super) fn unary(&mut self, operator: Unary, operand: Value) -> Lowered<Value> {
        Ok(match (operator, operand) {
            (Unary::Not, operand) => Value::Bit(self.truth(operand)?.negated()),
            (Unary::Minus, Value::Duration) => Value::Duration,
            (Unary::Minus, Value::Real(real)) => Value::Real(real.negated()),
            (Unary::Minus, Value::Angle(steps)) => {
                Value::Angle(steps.negated().wrapped(steps.declared))
            }
            (Unary::Minus, operand) => {
                let int = self.integer(operand)?;
                Value::Int(in_type(int.negated(), int.declared))
            }
            (Unary::Complement, Value::Bit(bit)) => Value::Bit(bit.negated()),
            (Unary::Complement, Value::Bits(bits)) => {
                Value::Bits(bits.iter().map(Bit::negated).collect())
            }
            (Unary::Complement, Value::Angle(steps)) => Value::Angle(complement(steps)),
            (Unary::Complement, operand) => {
                let int = self.integer(operand)?;
                if int.value().is_some() && int.declared.bits().is_none() {
                    self.warn(
                        "this integer has no width, so its complement is negative",
                        "give it the width of the register, as in `~uint[3](2)`",
                    );
                }
                Value::Int(complement(int))
            }
        })
    }

    /// Both operands are evaluated already, so `&&` and `||` spare nothing here.
    pub(super) fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Lowered<Value> {
        match operator {
            Binary::Arithmetic(operator) => self.arithmetic(operator, left, right),
            Binary::RealDivide => self.on_reals(Arithmetic::Divide, left, right),
            Binary::Bitwise(operator) => self.bitwise(operator, left, right),
            Binary::ShiftLeft | Binary::ShiftRight => {
                self.shift(operator == Binary::ShiftLeft, left, right)
            }
            Binary::Compare(relation) => self.compare(relation, left, right).map(Value::Bit),
            Binary::In => self.is_among(left, right).map(Value::Bit),
            Binary::And => Ok(Value::Bit(Bit::all([
                self.truth(left)?,
                self.truth(right)?,
            ]))),
            Binary::Or => Ok(Value::Bit(Bit::any([
                self.truth(left)?,
                self.truth(right)?,
            ]))),
        }
    }

    /// An operand of which more than the low bits matter. Arithmetic may have left its type, and
    /// tools differ on what it is then, so that is remarked on. The type stays: what is known of
    /// the value at compile time must not change the meaning.
    pub(super) fn promoted(&mut self, int: Int) -> Int {
        if int.fits(int.declared) {
            return int;
        }
        if int.value().is_some()
            || int
                .declared
                .width
                .is_some_and(|width| width < PROMOTED_WIDTH)
        {
            self.warn(
                "arithmetic here can leave the range of its operands' type, and does not wrap around",
                "cast the result to that type if it should wrap, as it does in Qiskit",
            );
        }
        int
    }

    pub(super) fn promoted_integer(&mut self, value: Value) -> Lowered<Int> {
        let int = self.integer(value)?;
        Ok(self.promoted(int))
    }

    pub(super) fn on_reals(
        &mut self,
        operator: Arithmetic,
        left: Value,
        right: Value,
    ) -> Lowered<Value> {
        let (left, right) = (self.real(left)?, self.real(right)?);
        self.real_arithmetic(operator, left, right).map(Value::Real)
    }

    fn arithmetic(&mut self, operator: Arithmetic, left: Value, right: Value) -> Lowered<Value> {
        use Arithmetic::{Add, Divide, Multiply, Power, Subtract};
        match (operator, &left, &right) {
            (Divide, _, Value::Duration) => Err(self.error(
                "dividing by a `duration` is not supported: timing has no meaning in the logic",
            )),
            (Add | Subtract, Value::Duration, Value::Duration) => Ok(Value::Duration),
            (Multiply | Divide, Value::Duration, _) => self.real(right).map(|_| Value::Duration),
            (Multiply, _, Value::Duration) => self.real(left).map(|_| Value::Duration),
            (_, Value::Angle(_), _) | (_, _, Value::Angle(_)) => {
                self.angle_arithmetic(operator, left, right)
            }
            (Power, _, Value::Int(exponent))
                if exponent.value().is_some_and(Signed::is_negative) =>
            {
                self.on_reals(operator, left, right)
            }
            _ if left.is_integral() && right.is_integral() => {
                let register = register_width(&left, &right)
                    .filter(|_| matches!(operator, Add | Subtract | Multiply));
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                let result = self.integer_arithmetic(operator, left, right)?;
                let Some(width) = register else {
                    return Ok(Value::Int(result));
                };
                if !result.fits(IntType::unsigned(width)) {
                    self.warn(
                        "arithmetic on a bit register wraps around at its width",
                        "cast it with `int(…)` if it should not",
                    );
                }
                self.low_bits(result, width).map(Value::Bits)
            }
            _ => self.on_reals(operator, left, right),
        }
    }

    pub(super) fn integer_arithmetic(
        &mut self,
        operator: Arithmetic,
        left: Int,
        right: Int,
    ) -> Lowered<Int> {
        let common = left.declared.common(right.declared);
        let result = match operator {
            Arithmetic::Add => left.plus(&right),
            Arithmetic::Subtract => left.plus(&right.negated()),
            Arithmetic::Multiply => left.times(&right),
            Arithmetic::Divide => self.divide(Operator::Div, left, right)?,
            Arithmetic::Remainder => self.divide(Operator::Mod, left, right)?,
            Arithmetic::Power => {
                let exponent = self.promoted(right);
                return Ok(in_type(self.power(&left, exponent)?, left.declared));
            }
        };
        self.check_length(result.length().unwrap_or(0))?;
        Ok(in_type(result, common))
    }

    fn divide(&mut self, operator: Operator, left: Int, right: Int) -> Lowered<Int> {
        let (left, right) = (self.promoted(left), self.promoted(right));
        let left = if left.is_natural() {
            left
        } else {
            self.named(left)?
        };
        let right = self.named(right)?;
        self.require(
            right.compare(Relation::NotEqual, &Int::known(0)),
            "division by zero",
        )?;
        let exact = || left.truncating(Operator::Mod, &right).value() == Some(&BigInt::ZERO);
        if operator == Operator::Div && self.in_angle && !exact() {
            self.warn(
                "`/` between integers drops the remainder in OpenQASM 3",
                "for the exact quotient write one of them as a decimal, as in `1.0/2`",
            );
        }
        Ok(left.truncating(operator, &right))
    }

    pub(super) fn power(&mut self, base: &Int, exponent: Int) -> Lowered<Int> {
        let exponent = self.natural(exponent, "the exponent of an integer is negative")?;
        let (Some(base), Some(exponent)) = (base.value(), exponent.value()) else {
            return Ok(base.raised(&exponent));
        };
        // The powers of -1, 0 and 1 repeat.
        let exponent = match exponent.to_u32() {
            None if base.bits() <= 1 => 2 + u32::from(exponent.bit(0)),
            small => small.unwrap_or(u32::MAX),
        };
        self.check_length(base.bits().saturating_sub(1) * u64::from(exponent))?;
        Ok(Int::known(base.pow(exponent)))
    }

    pub(super) fn natural(&mut self, int: Int, fault: &str) -> Lowered<Int> {
        let int = self.named(int)?;
        self.require(int.compare(Relation::GreaterOrEqual, &Int::known(0)), fault)?;
        Ok(int)
    }

    pub(super) fn compare(
        &mut self,
        relation: Relation,
        left: Value,
        right: Value,
    ) -> Lowered<Bit> {
        let equality = matches!(relation, Relation::Equal | Relation::NotEqual);
        // Bit by bit, a register of any width is a plain conjunction.
        if let Some(width) = bits_width(&left, &right).filter(|_| equality) {
            let pairs = self
                .register(left, width)?
                .into_iter()
                .zip(self.register(right, width)?);
            let equal = Bit::all(pairs.map(|(a, b)| a.equals(b)));
            return Ok(if relation == Relation::Equal {
                equal
            } else {
                equal.negated()
            });
        }
        if let Some((a, b)) = self.common_angles(&left, &right)? {
            return Ok(a.compare(relation, &b));
        }
        if !left.is_integral() || !right.is_integral() {
            let (left, right) = (self.real(left)?, self.real(right)?);
            return self.compare_reals(relation, left, right);
        }
        let (a, b) = (self.promoted_integer(left)?, self.promoted_integer(right)?);
        if equality
            && a.declared.signed
            && a.value().is_none()
            && b.value().is_some()
            && !b.fits(a.declared)
        {
            self.warn(
                "these are never equal: the constant is outside the signed type",
                "the top bit of an `int[n]` is its sign; `uint[n]` has none",
            );
        }
        Ok(a.compare(relation, &b))
    }

    pub(super) fn is_among(&mut self, subject: Value, set: Value) -> Lowered<Bit> {
        let Value::Array(members) = set else {
            return Err(self.mismatch("a set such as `{0, 3}`", &set));
        };
        let subject = match subject {
            Value::Int(int) => Value::Int(self.named(int)?),
            subject => subject,
        };
        let tests = members
            .into_iter()
            .map(|member| self.compare(Relation::Equal, subject.clone(), member));
        Ok(Bit::any(tests.collect::<Lowered<Vec<Bit>>>()?))
    }
}

/// The result of arithmetic in a type. As in C, only that of a wide unsigned type wraps at once.
pub fn in_type(result: Int, declared: IntType) -> Int {
    if !declared.signed && declared.width >= Some(PROMOTED_WIDTH) {
        return result.wrapped(declared);
    }
    result.typed(declared)
}

fn complement(int: Int) -> Int {
    let ones = int
        .declared
        .bounds()
        .map_or(BigInt::from(-1), |(least, greatest)| least + greatest);
    int.negated().plus(&Int::known(ones)).wrapped(int.declared)
}

/// The width of two registers that have the same.
pub fn register_width(left: &Value, right: &Value) -> Option<usize> {
    match (left, right) {
        (Value::Bits(left), Value::Bits(right)) if left.len() == right.len() => Some(left.len()),
        _ => None,
    }
}

/// The width of a bit or a register, if the other operand is like it or a constant that it can hold.
pub fn bits_width(left: &Value, right: &Value) -> Option<usize> {
    let width = |value: &Value| match value {
        Value::Bit(_) => Some(1),
        Value::Bits(bits) => Some(bits.len()),
        _ => None,
    };
    let common = width(left).or(width(right))?;
    let suits = |value: &Value| match value {
        Value::Int(int) => {
            int.value().is_some() && int.fits(int.declared) && int.fits(IntType::unsigned(common))
        }
        _ => width(value) == Some(common),
    };
    (suits(left) && suits(right)).then_some(common)
}
