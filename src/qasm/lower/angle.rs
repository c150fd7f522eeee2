//! Arithmetic on an `angle[n]`, which counts steps of 2π/2ⁿ.

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::value::Value;
use super::{Lowered, Lowering};
use crate::core::Relation;
use crate::qasm::tree::Arithmetic;

impl Lowering {
    /// Both as angles of one width, unless one of them depends on an input.
    pub(super) fn common_angles(
        &mut self,
        left: &Value,
        right: &Value,
    ) -> Lowered<Option<(Int, Int)>> {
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

    pub(super) fn angle_arithmetic(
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
}
