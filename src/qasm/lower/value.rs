//! The values of expressions, and the conversions between their types.

use num_bigint::BigInt;
use num_integer::Integer;

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::real::Real;
use super::{Lowered, Lowering};
use crate::core::Relation;
use crate::number::Num;
use crate::source::{Diagnostic, counted};

pub const UNROUNDED: &str = "an `angle` that is an input, or is computed from inputs or variables, is a real number: it is neither rounded to its width nor reduced modulo 2π";

#[derive(Clone, Debug)]
pub enum Value {
    Bit(Bit),
    /// The least significant first.
    Bits(Vec<Bit>),
    Int(Int),
    /// An `angle[n]`, as the `uint[n]` that counts steps of 2π/2ⁿ.
    Angle(Int),
    /// A `float`, an `angle` without a width, or an angle that depends on an input.
    Real(Real),
    /// No duration matters to the logic, so none has a value.
    Duration,
    Array(Vec<Value>),
    /// What a subroutine without a result gives.
    Nothing,
}

/// The type of one qubit or one cell of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Qubit,
    Bit,
    Int(IntType),
    Angle(Option<usize>),
    Float,
    Duration,
}

impl Value {
    pub fn describe(&self) -> &'static str {
        match self {
            Value::Bit(_) => "a bit",
            Value::Bits(_) => "a bit register",
            Value::Int(_) => "an integer",
            Value::Angle(_) => "an angle",
            Value::Real(_) => "a real number",
            Value::Duration => "a duration",
            Value::Array(_) => "an array",
            Value::Nothing => "no value",
        }
    }

    pub fn is_integral(&self) -> bool {
        matches!(self, Value::Bit(_) | Value::Bits(_) | Value::Int(_))
    }
}

impl Lowering {
    pub(super) fn mismatch(&self, wanted: &str, found: &Value) -> Diagnostic {
        self.error(format!("expected {wanted}, found {}", found.describe()))
    }

    pub(super) fn truth(&mut self, value: Value) -> Lowered<Bit> {
        match value {
            Value::Bit(bit) => Ok(bit),
            Value::Bits(bits) => Ok(Bit::any(bits)),
            Value::Int(int) | Value::Angle(int) => Ok(self
                .promoted(int)
                .compare(Relation::NotEqual, &Int::known(0))),
            Value::Real(real) => {
                self.compare_reals(Relation::NotEqual, real, Real::exact(Num::zero()))
            }
            _ => Err(self.mismatch("a condition", &value)),
        }
    }

    pub(super) fn integer(&self, value: Value) -> Lowered<Int> {
        match value {
            Value::Bit(bit) => Ok(Int::from_bits(&[bit], false).typed(IntType::LITERAL)),
            Value::Bits(bits) => Ok(self.number_of(&bits, false)?.typed(IntType::PLAIN)),
            Value::Int(int) => Ok(int),
            _ => Err(self.mismatch("an integer", &value)),
        }
    }

    pub(super) fn number_of(&self, bits: &[Bit], signed: bool) -> Lowered<Int> {
        self.check_width(bits.len())?;
        self.work(bits.len())?;
        Ok(Int::from_bits(bits, signed))
    }

    pub(super) fn real(&mut self, value: Value) -> Lowered<Real> {
        match value {
            Value::Real(real) => Ok(real),
            Value::Angle(steps) => {
                let step = self.angle_step(steps.declared.width.unwrap_or(0))?;
                self.times(Real::of(steps.expr), Real::exact(step))
            }
            _ if value.is_integral() => Ok(Real::of(self.integer(value)?.expr)),
            _ => Err(self.mismatch("a number", &value)),
        }
    }

    /// The bits of a value that has a width of its own.
    pub(super) fn bits(&mut self, value: Value) -> Lowered<Vec<Bit>> {
        match value {
            Value::Bit(bit) => Ok(vec![bit]),
            Value::Bits(bits) => Ok(bits),
            Value::Int(int) | Value::Angle(int) => {
                let int = self.promoted(int);
                let width = int.declared.bits().unwrap_or(IntType::MACHINE_WIDTH);
                self.low_bits(int, width)
            }
            _ => Err(self.mismatch("bits", &value)),
        }
    }

    pub(super) fn low_bits(&mut self, int: Int, width: usize) -> Lowered<Vec<Bit>> {
        self.work(width)?;
        let int = self.named(int)?;
        Ok((0..width).map(|place| int.bit(place)).collect())
    }

    /// The value as a `bit[width]`.
    pub(super) fn register(&mut self, value: Value, width: usize) -> Lowered<Vec<Bit>> {
        let bits = match value {
            Value::Int(int) => return self.low_bits(int, width),
            Value::Bit(bit) => return self.low_bits(Int::from_bits(&[bit], false), width),
            _ => self.bits(value)?,
        };
        if bits.len() != width {
            let message = format!("expected {}, found {}", counted(width, "bit"), bits.len());
            return Err(self
                .error(message)
                .with_help("take a slice of the wider one"));
        }
        Ok(bits)
    }

    /// The value that a cell of this sort holds once it is assigned `value`.
    pub(super) fn convert(&mut self, value: Value, sort: Sort) -> Lowered<Value> {
        Ok(match (sort, value) {
            (Sort::Bit, value) => Value::Bit(self.truth(value)?),
            (Sort::Int(declared), value) => Value::Int(self.convert_to_int(value, declared)?),
            (Sort::Angle(Some(width)), value) => self.convert_to_angle(value, width)?,
            (Sort::Angle(None), value) => {
                let real = self.real(value)?;
                Value::Real(self.reduce_angle(real)?)
            }
            (Sort::Float, value) => Value::Real(self.real(value)?),
            (Sort::Duration, Value::Duration) => Value::Duration,
            (Sort::Duration, value) => return Err(self.mismatch("a duration", &value)),
            (Sort::Qubit, value) => return Err(self.mismatch("qubits", &value)),
        })
    }

    fn convert_to_int(&mut self, value: Value, declared: IntType) -> Lowered<Int> {
        let int = match value {
            Value::Bits(bits) if declared.width == Some(bits.len()) => {
                self.number_of(&bits, declared.signed)?
            }
            Value::Real(real) => {
                let number = self.constant(&real, "a real number that is cast to an integer")?;
                Int::known(self.truncated(number)?)
            }
            Value::Int(int)
                if declared.bits().is_none() || declared.bits() > int.declared.bits() =>
            {
                self.promoted(int)
            }
            _ => self.integer(value)?,
        };
        Ok(int.wrapped(declared))
    }

    /// The nearest `angle[width]`, with a tie going to the even one; a wider angle is truncated.
    pub(super) fn convert_to_angle(&mut self, value: Value, width: usize) -> Lowered<Value> {
        let steps = match value {
            Value::Bits(_) => {
                let bits = self.register(value, width)?;
                self.number_of(&bits, false)?
            }
            Value::Angle(steps) => {
                let from = steps.declared.width.unwrap_or(width);
                let scale = Int::known(BigInt::from(1) << width.abs_diff(from));
                if width >= from {
                    steps.times(&scale)
                } else {
                    steps.floor_quotient(&scale)
                }
            }
            _ => {
                let real = self.real(value)?;
                let real = self.reduce_angle(real)?;
                let Some(angle) = real.expr.as_constant() else {
                    return Ok(Value::Real(real));
                };
                let halfway = self.settled(angle.div(&self.angle_step(width)?))? + Num::ratio(1, 2);
                let nearest = self.settled(halfway.floor())?;
                let tie = self.settled((halfway - Num::from(nearest.clone())).vanishes())?;
                Int::known(if tie && nearest.is_odd() {
                    nearest - 1
                } else {
                    nearest
                })
            }
        };
        Ok(Value::Angle(steps.wrapped(IntType::unsigned(width))))
    }

    fn angle_step(&self, width: usize) -> Lowered<Num> {
        self.settled((Num::pi() * Num::from(2)).div(&Num::from(BigInt::from(1) << width)))
    }

    /// An `angle` holds a value from 0 up to 2π.
    fn reduce_angle(&mut self, real: Real) -> Lowered<Real> {
        let real = self.rounded(real)?;
        let Some(angle) = real.expr.as_constant() else {
            self.assume(UNROUNDED);
            return Ok(real);
        };
        let turn = self.angle_step(0)?;
        let turns = self.settled(self.settled(angle.div(&turn))?.floor())?;
        if turns.is_odd() {
            self.warn(
                "this `angle` is reduced modulo 2π, which changes the sign of a rotation by it",
                "a control makes that sign visible; declare it as `float` to keep its value",
            );
        }
        Ok(Real::exact(angle - turn * Num::from(turns)))
    }
}
