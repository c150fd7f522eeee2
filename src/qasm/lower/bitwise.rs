//! `&`, `|`, `^` and the shifts.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::bit::Bit;
use super::integer::Int;
use super::operator::{in_type, register_width};
use super::value::Value;
use super::{Lowered, Lowering};
use crate::qasm::tree::Bitwise;

impl Lowering {
    pub(super) fn bitwise(
        &mut self,
        operator: Bitwise,
        left: Value,
        right: Value,
    ) -> Lowered<Value> {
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

    pub(super) fn shift(
        &mut self,
        leftwards: bool,
        operand: Value,
        distance: Value,
    ) -> Lowered<Value> {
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
}
