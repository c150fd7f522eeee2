//! Evaluates expressions as far as they are known, and emits the commands that they need.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::operator::bits_width;
use super::place::Shape;
use super::real::Real;
use super::value::{Sort, Value};
use super::{Lowered, Lowering};
use crate::core::Function;
use crate::qasm::tree::{Arithmetic, Binary, Intrinsic, Node, NodeKind, Type};

impl Lowering {
    pub(super) fn evaluate(&mut self, node: &Node) -> Lowered<Value> {
        self.at(node.span, |this| match &node.kind {
            NodeKind::Integer(value) => Ok(Value::Int(
                Int::known(value.clone()).typed(IntType::LITERAL),
            )),
            NodeKind::Decimal(number) => Ok(Value::Real(Real::decimal(number.clone()))),
            NodeKind::Constant(number) => Ok(Value::Real(Real::exact(number.clone()))),
            NodeKind::Bool(truth) => Ok(Value::Bit(Bit::Known(*truth))),
            NodeKind::Bits(bits) => this
                .work(bits.len())
                .map(|()| Value::Bits(bits.iter().copied().map(Bit::Known).collect())),
            NodeKind::Duration => Ok(Value::Duration),
            NodeKind::Name(_)
            | NodeKind::Physical(_)
            | NodeKind::Index(..)
            | NodeKind::Concatenate(_) => {
                let cases = this.place(node)?;
                this.load_cases(cases)
            }
            NodeKind::Unary(operator, operand) => {
                let operand = this.evaluate(operand)?;
                this.unary(*operator, operand)
            }
            NodeKind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                this.short_circuit(*operator, left, right)
            }
            NodeKind::Binary(operator, left, right) => {
                let (left, right) = this.operands(*operator, left, right)?;
                this.binary(*operator, left, right)
            }
            NodeKind::Cast(cast) => this.cast(&cast.0, &cast.1),
            NodeKind::Intrinsic(function, arguments) => this.intrinsic(*function, arguments),
            NodeKind::Call(subroutine, arguments) => this.call(subroutine, arguments),
            NodeKind::Measure(qubits) => this.outcome(qubits),
            NodeKind::List(members) => members
                .iter()
                .map(|member| this.evaluate(member))
                .collect::<Lowered<_>>()
                .map(Value::Array),
        })
    }

    /// Evaluates an expression whose value will be a cell or an argument of this sort.
    pub(super) fn evaluate_for(&mut self, sort: Sort, node: &Node) -> Lowered<Value> {
        let outer = std::mem::replace(
            &mut self.in_angle,
            matches!(sort, Sort::Float | Sort::Angle(_)),
        );
        let value = self.evaluate(node)?;
        self.in_angle = outer;
        Ok(value)
    }

    pub(super) fn condition(&mut self, node: &Node) -> Lowered<Bit> {
        let value = self.evaluate_for(Sort::Bit, node)?;
        self.at(node.span, |this| this.truth(value))
    }

    pub(super) fn integer_of(&mut self, node: &Node) -> Lowered<Int> {
        let value = self.evaluate_for(Sort::Int(IntType::PLAIN), node)?;
        self.at(node.span, |this| this.integer(value))
    }

    pub(super) fn real_of(&mut self, node: &Node) -> Lowered<Real> {
        let value = self.evaluate_for(Sort::Float, node)?;
        self.at(node.span, |this| this.real(value))
    }

    pub(super) fn static_integer(&mut self, node: &Node, what: &str) -> Lowered<BigInt> {
        let int = self.integer_of(node)?;
        self.at(node.span, |this| {
            int.value().cloned().ok_or_else(|| this.not_static(what))
        })
    }

    /// A size or a count. One too large for `usize` is past every limit anyway.
    pub(super) fn size(&mut self, node: &Node, what: &str) -> Lowered<usize> {
        let size = self.static_integer(node, what)?;
        if size < BigInt::ZERO {
            return self.at(node.span, |this| {
                Err(this.error(format!("{what} is negative")))
            });
        }
        Ok(size.to_usize().unwrap_or(usize::MAX))
    }

    /// As Qiskit writes them, a literal beside a bit register is a register of that width.
    fn operands(&mut self, operator: Binary, left: &Node, right: &Node) -> Lowered<(Value, Value)> {
        use Arithmetic::{Add, Multiply, Subtract};
        let (a, b) = (self.evaluate(left)?, self.evaluate(right)?);
        let has_literal = [left, right]
            .iter()
            .any(|node| matches!(node.kind, NodeKind::Integer(_)));
        let has_register = [&a, &b].iter().any(|value| matches!(value, Value::Bits(_)));
        let keeps_width = matches!(
            operator,
            Binary::Bitwise(_) | Binary::Arithmetic(Add | Subtract | Multiply)
        );
        match bits_width(&a, &b).filter(|_| has_literal && has_register && keeps_width) {
            Some(width) => Ok((
                Value::Bits(self.register(a, width)?),
                Value::Bits(self.register(b, width)?),
            )),
            None => Ok((a, b)),
        }
    }

    /// `&&` or `||`. The right operand runs only if the left does not decide.
    fn short_circuit(&mut self, operator: Binary, left: &Node, right: &Node) -> Lowered<Value> {
        let left = self.condition(left)?;
        let goes_on = if operator == Binary::And {
            left.clone()
        } else {
            left.negated()
        };
        if let Bit::Known(goes_on) = goes_on {
            return Ok(Value::Bit(if goes_on {
                self.condition(right)?
            } else {
                left
            }));
        }
        let trial = self.try_out(|this| this.condition(right))?;
        if trial.commands.is_empty() && trial.changes.is_empty() {
            return self.binary(operator, Value::Bit(left), Value::Bit(trial.result));
        }
        let result = self.allocate(Sort::Bit, Shape::new(), None)?;
        self.branch(vec![goes_on], &mut |this, arm| {
            let truth = if arm == 0 {
                this.condition(right)?
            } else {
                Bit::Known(operator == Binary::Or)
            };
            this.store(&result, Value::Bit(truth))
        })?;
        self.load(&result)
    }

    fn cast(&mut self, target: &Type, operand: &Node) -> Lowered<Value> {
        let (sort, shape) = self.layout(target)?;
        let value = self.evaluate_for(sort, operand)?;
        match (sort, shape.as_slice(), value) {
            (_, [], value) => self.convert(value, sort),
            (Sort::Bit, &[width], Value::Bits(bits)) if bits.len() < width => self
                .low_bits(self.number_of(&bits, false)?, width)
                .map(Value::Bits),
            (Sort::Bit, &[width], value) => self.register(value, width).map(Value::Bits),
            _ => Err(self.error("nothing can be cast to an array or to qubits")),
        }
    }

    fn intrinsic(&mut self, function: Intrinsic, arguments: &[Node]) -> Lowered<Value> {
        if function == Intrinsic::SizeOf {
            return self.size_of(&arguments[0], arguments.get(1));
        }
        let operand = self.evaluate(&arguments[0])?;
        match (function, operand) {
            (Intrinsic::Real(Function::Abs), Value::Int(int)) => {
                let int = self.promoted(int);
                let declared = int.declared;
                Ok(Value::Int(self.named(int)?.magnitude().typed(declared)))
            }
            (Intrinsic::Real(function), operand) => {
                let real = self.real(operand)?;
                self.real_function(function, real).map(Value::Real)
            }
            (Intrinsic::Floor | Intrinsic::Ceiling, operand) => {
                let real = self.real(operand)?;
                let number = self.constant(&real, "the argument of `floor` or `ceiling`")?;
                let whole = match function {
                    Intrinsic::Floor => self.settled(number.floor())?,
                    _ => -self.settled((-number).floor())?,
                };
                Ok(Value::Real(Real::exact(whole.into())))
            }
            (Intrinsic::Popcount, operand) => {
                let bits = match &operand {
                    // The ones of a natural number do not depend on a width.
                    Value::Int(int) if int.declared.bits().is_none() && int.is_natural() => {
                        self.low_bits(int.clone(), int.length().unwrap_or(0) as usize)?
                    }
                    _ => self.sized_bits(operand)?,
                };
                let ones = bits.into_iter().map(|bit| Int::from_bits(&[bit], false));
                Ok(Value::Int(
                    ones.fold(Int::known(0), |total, one| total.plus(&one)),
                ))
            }
            (_, operand) => {
                let distance = self.static_integer(&arguments[1], "the distance of a rotation")?;
                self.rotate(
                    operand,
                    if function == Intrinsic::RotateLeft {
                        distance
                    } else {
                        -distance
                    },
                )
            }
        }
    }

    fn sized_bits(&mut self, value: Value) -> Lowered<Vec<Bit>> {
        if let Value::Int(int) = &value
            && int.declared.bits().is_none()
        {
            return Err(self.error("this function needs an integer of a declared width"));
        }
        self.bits(value)
    }

    /// Towards the higher bits.
    fn rotate(&mut self, operand: Value, distance: BigInt) -> Lowered<Value> {
        let mut bits = self.sized_bits(operand.clone())?;
        let distance = distance.mod_floor(&bits.len().max(1).into());
        bits.rotate_right(distance.to_usize().unwrap_or(0));
        match operand {
            Value::Int(int) => self.number_of(&bits, int.declared.signed).map(Value::Int),
            Value::Angle(_) => self.number_of(&bits, false).map(Value::Angle),
            _ => Ok(Value::Bits(bits)),
        }
    }

    fn size_of(&mut self, array: &Node, axis: Option<&Node>) -> Lowered<Value> {
        let cases = self.place(array)?;
        let axis = axis.map_or(Ok(0), |axis| self.size(axis, "the dimension of `sizeof`"))?;
        let size = cases[0].1.outline().shape.get(axis);
        size.map(|&size| Value::Int(Int::known(size)))
            .ok_or_else(|| self.error(format!("this has no dimension {axis}")))
    }
}
