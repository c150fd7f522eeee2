//! Terms evaluated in machine integers, which is fast enough for long runs. It only ever proposes.

use num_traits::ToPrimitive;

use crate::number::Rational;
use crate::smt::{Node, Op, Term};

/// False is 0 and true is 1. `None` is whatever overflows, is no integer, or has no evident value.
pub type Value = Option<i128>;

/// Some terms over some variables. Any other variable is 0.
pub struct Compiled {
    /// Operands come first, and are named by their places.
    instructions: Vec<Instruction>,
    results: Vec<usize>,
}

enum Instruction {
    Constant(Value),
    Variable(usize),
    Linear(Value, Vec<(usize, Value)>),
    Apply(Op, Vec<usize>),
}

pub fn small(number: &Rational) -> Value {
    number.is_integer().then(|| number.numer().to_i128())?
}

impl Compiled {
    pub fn new(terms: &[Term], variables: &[Term]) -> Compiled {
        let subterms = Term::subterms(terms.iter().copied());
        let place = |term: &Term| subterms.partition_point(|other| other < term);
        let instruction = |term: &Term| match &*term.node() {
            Node::Boolean(truth) => Instruction::Constant(Some((*truth).into())),
            Node::Symbol(..) if term.is_variable() && !term.is_rough() => {
                let index = variables.iter().position(|variable| variable == term);
                index.map_or(Instruction::Constant(Some(0)), Instruction::Variable)
            }
            Node::Symbol(..) | Node::Forall(..) => Instruction::Constant(None),
            Node::Linear(constant, summands) => {
                let summands = summands
                    .iter()
                    .map(|(term, factor)| (place(term), small(factor)));
                Instruction::Linear(small(constant), summands.collect())
            }
            Node::Apply(op, operands) => {
                Instruction::Apply(*op, operands.iter().map(place).collect())
            }
        };
        Compiled {
            instructions: subterms.iter().map(instruction).collect(),
            results: terms.iter().map(place).collect(),
        }
    }

    pub fn at(&self, point: &[i128]) -> Vec<Value> {
        let mut values: Vec<Value> = Vec::with_capacity(self.instructions.len());
        for instruction in &self.instructions {
            values.push(match instruction {
                Instruction::Constant(value) => *value,
                Instruction::Variable(index) => Some(point[*index]),
                Instruction::Linear(constant, summands) => constant.and_then(|constant| {
                    let add = |sum: i128, &(place, factor): &(usize, Value)| {
                        sum.checked_add(values[place]?.checked_mul(factor?)?)
                    };
                    summands.iter().try_fold(constant, add)
                }),
                Instruction::Apply(op, operands) => apply(*op, operands, &values),
            });
        }
        self.results.iter().map(|&place| values[place]).collect()
    }
}

fn apply(op: Op, operands: &[usize], values: &[Value]) -> Value {
    let operand = |at: usize| values[operands[at]];
    match op {
        Op::And | Op::Or => {
            let absorbing = i128::from(op == Op::Or);
            let has = |value: Value| operands.iter().any(|&place| values[place] == value);
            if has(Some(absorbing)) {
                Some(absorbing)
            } else {
                (!has(None)).then_some(1 - absorbing)
            }
        }
        Op::Not | Op::Zero => Some((operand(0)? == 0).into()),
        Op::NonPositive => Some((operand(0)? <= 0).into()),
        Op::Iff => Some((operand(0)? == operand(1)?).into()),
        Op::Ite => operand(if operand(0)? == 1 { 1 } else { 2 }),
        Op::Times => operand(0)?.checked_mul(operand(1)?),
        Op::Div => operand(0)?.checked_div_euclid(operand(1)?),
        Op::Mod => operand(0)?.checked_rem_euclid(operand(1)?),
        Op::Over | Op::Floor => None,
    }
}
