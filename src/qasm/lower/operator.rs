//! The operators, by the types of their operands.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::value::Value;
use super::{Lowered, Lowering};
use crate::core::{Operator, Relation};
use crate::qasm::tree::{Arithmetic, Binary, Bitwise, Unary};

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

    fn promoted_integer(&mut self, value: Value) -> Lowered<Int> {
        let int = self.integer(value)?;
        Ok(self.promoted(int))
    }

    fn on_reals(&mut self, operator: Arithmetic, left: Value, right: Value) -> Lowered<Value> {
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

    fn integer_arithmetic(&mut self, operator: Arithmetic, left: Int, right: Int) -> Lowered<Int> {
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

    fn power(&mut self, base: &Int, exponent: Int) -> Lowered<Int> {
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

    fn natural(&mut self, int: Int, fault: &str) -> Lowered<Int> {
        let int = self.named(int)?;
        self.require(int.compare(Relation::GreaterOrEqual, &Int::known(0)), fault)?;
        Ok(int)
    }

    /// Both as angles of one width, unless one of them depends on an input.
    fn common_angles(&mut self, left: &Value, right: &Value) -> Lowered<Option<(Int, Int)>> {
        let width = |value: &Value| match value {
            Value::Angle(steps) => steps.declared.width,
            _ => None,
        };
        let Some(width) = width(left).max(width(right)) else {
            return Ok(None);
        };
        Ok(
            match (self.as_angle(left, width)?, self.as_angle(right, width)?) {
                (Value::Angle(left), Value::Angle(right)) => Some((left, right)),
                _ => None,
            },
        )
    }

    /// An operand beside an `angle[width]`.
    fn as_angle(&mut self, operand: &Value, width: usize) -> Lowered<Value> {
        let angle = self.convert_to_angle(operand.clone(), width)?;
        if let (Value::Real(_) | Value::Int(_), Value::Angle(_)) = (operand, &angle) {
            let (given, taken) = (self.real(operand.clone())?, self.real(angle.clone())?);
            let given = self.rounded(given)?;
            if let Bit::Known(false) = self.compare_reals(Relation::Equal, given, taken)? {
                self.warn(
                    "beside an `angle[n]`, this number becomes the nearest angle of that width",
                    "cast the angle with `float(…)` to keep the number as it is",
                );
            }
        }
        Ok(angle)
    }

    fn angle_arithmetic(
        &mut self,
        operator: Arithmetic,
        left: Value,
        right: Value,
    ) -> Lowered<Value> {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let steps = match (operator, &left, &right) {
            (Add | Subtract, ..) | (Divide, Value::Angle(_), Value::Angle(_)) => {
                self.common_angles(&left, &right)?
            }
            (Multiply | Divide, Value::Angle(steps), other)
            | (Multiply, other, Value::Angle(steps))
                if other.is_integral() =>
            {
                Some((
                    steps.clone(),
                    self.integer(other.clone())?.typed(IntType::PLAIN),
                ))
            }
            _ => None,
        };
        let Some((a, b)) = steps else {
            return self.on_reals(operator, left, right);
        };
        let (declared, in_angle) = (a.declared, std::mem::take(&mut self.in_angle));
        let result = self.integer_arithmetic(operator, a, b)?.wrapped(declared);
        self.in_angle = in_angle;
        let is_ratio = operator == Divide && matches!(right, Value::Angle(_));
        Ok(if is_ratio {
            Value::Int(result)
        } else {
            Value::Angle(result)
        })
    }

    fn bitwise(&mut self, operator: Bitwise, left: Value, right: Value) -> Lowered<Value> {
        let combine = |left: Vec<Bit>, right: Vec<Bit>| -> Vec<Bit> {
            left.into_iter()
                .zip(right)
                .map(|(a, b)| a.combine(operator, b))
                .collect()
        };
        if let (Value::Bit(a), Value::Bit(b)) = (&left, &right) {
            return Ok(Value::Bit(a.clone().combine(operator, b.clone())));
        }
        if let Some(width) = register_width(&left, &right) {
            return Ok(Value::Bits(combine(
                self.register(left, width)?,
                self.register(right, width)?,
            )));
        }
        if let Some((a, b)) = self.common_angles(&left, &right)? {
            let bits = combine(self.bits(Value::Int(a))?, self.bits(Value::Int(b))?);
            return self.number_of(&bits, false).map(Value::Angle);
        }
        if !left.is_integral() || !right.is_integral() {
            let error = self.mismatch(
                "bits or integers",
                if left.is_integral() { &right } else { &left },
            );
            return Err(error.with_help(
                "`&`, `|` and `^` work bit by bit; in OpenQASM 3 a power is written `**`",
            ));
        }
        let (a, b) = (self.promoted_integer(left)?, self.promoted_integer(right)?);
        let common = a.declared.common(b.declared);
        let masks = [&a, &b]
            .into_iter()
            .filter(|mask| operator == Bitwise::And && mask.is_natural());
        let (width, signed) = match (
            masks.filter_map(Int::length).min(),
            a.length().zip(b.length()),
        ) {
            (Some(length), _) => (length as usize, false),
            (None, Some((first, second))) => {
                let signed = !a.is_natural() || !b.is_natural();
                (first.max(second) as usize + usize::from(signed), signed)
            }
            (None, None) => {
                return Err(self
                    .error("a bitwise operator needs integers of a declared width")
                    .with_help("declare them as `int[n]` or `uint[n]`"));
            }
        };
        let bits = combine(self.low_bits(a, width)?, self.low_bits(b, width)?);
        Ok(Value::Int(in_type(self.number_of(&bits, signed)?, common)))
    }

    fn shift(&mut self, leftwards: bool, operand: Value, distance: Value) -> Lowered<Value> {
        let distance = self.promoted_integer(distance)?;
        let distance = self.natural(distance, "the distance of a shift is negative")?;
        match (operand, distance.value()) {
            (Value::Bits(bits), Some(distance)) => {
                let distance = distance.to_usize().unwrap_or(usize::MAX);
                let source = |place: usize| {
                    if leftwards {
                        place.checked_sub(distance)
                    } else {
                        place.checked_add(distance)
                    }
                };
                let moved = (0..bits.len())
                    .map(|place| source(place).and_then(|from| bits.get(from)).cloned());
                Ok(Value::Bits(
                    moved.map(|bit| bit.unwrap_or(Bit::Known(false))).collect(),
                ))
            }
            (Value::Bits(bits), None) => {
                let moved =
                    self.shift_integer(leftwards, self.number_of(&bits, false)?, distance)?;
                self.low_bits(moved, bits.len()).map(Value::Bits)
            }
            (Value::Angle(steps), _) => self
                .shift_integer(leftwards, steps, distance)
                .map(Value::Angle),
            (operand, _) => {
                let int = self.integer(operand)?;
                let int = if leftwards { int } else { self.promoted(int) };
                self.shift_integer(leftwards, int, distance).map(Value::Int)
            }
        }
    }

    fn shift_integer(&mut self, leftwards: bool, int: Int, distance: Int) -> Lowered<Int> {
        let enough = match leftwards {
            true => int.declared.bits().map(BigInt::from),
            false => int.length().map(BigInt::from),
        };
        let distance = match (distance.value(), enough) {
            (Some(distance), Some(enough)) => Int::known(enough.min(distance.clone())),
            _ => distance,
        };
        let scale = self.power(&Int::known(2), distance)?;
        if !leftwards {
            return Ok(int.floor_quotient(&scale).typed(int.declared));
        }
        let moved = int.times(&scale);
        self.check_length(moved.length().unwrap_or(0))?;
        Ok(moved.wrapped(int.declared))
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
fn in_type(result: Int, declared: IntType) -> Int {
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
fn register_width(left: &Value, right: &Value) -> Option<usize> {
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
