//! What can be said of the final variables while measurements are still to come.
//!
//! An integer is kept as a sum of unknown outcomes with coefficients. That settles `c == 5` or
//! `c < 100` after a few bits, whichever way the register is read.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::Amount;
use super::interpretation::{Interpretation, Names};
use super::program::{Op, Place, Program};
use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Expr, Function, Operator, Relation, Var};
use crate::number::Num;

/// The highest place of a `bit(e, i)` that is worked out by division.
const HIGHEST_BIT: usize = 1 << 16;

/// Not known yet; with the measurement to look at next, if one is known to have a say.
#[derive(Clone, Copy, Debug)]
pub struct Open(pub Option<Place>);

/// For a measurement, a number that grows with the work that is needed before it.
pub type Delay<'a> = &'a dyn Fn(Place) -> usize;

/// `constant` plus, for each measurement that gives 1, its coefficient.
#[derive(Clone, Debug, Default)]
pub struct Digits {
    pub constant: BigInt,
    pub coefficients: Vec<(Place, BigInt)>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Known(Num),
    /// With at least one coefficient.
    Digits(Digits),
    Open(Open),
}

impl Digits {
    fn add(&mut self, other: Digits) {
        self.constant += other.constant;
        self.coefficients.extend(other.coefficients);
    }

    fn mapped(&self, change: impl Fn(&BigInt) -> BigInt) -> Digits {
        let changed = self.coefficients.iter().map(|(at, c)| (*at, change(c)));
        Digits {
            constant: change(&self.constant),
            coefficients: changed.filter(|(_, c)| !c.is_zero()).collect(),
        }
    }

    fn heaviest(&self) -> Open {
        let heaviest = self.coefficients.iter().max_by_key(|(_, c)| c.magnitude());
        Open(heaviest.map(|&(place, _)| place))
    }

    fn least_and_greatest(&self) -> (BigInt, BigInt) {
        let (mut least, mut greatest) = (self.constant.clone(), self.constant.clone());
        for (_, coefficient) in &self.coefficients {
            match coefficient.is_negative() {
                true => least += coefficient,
                false => greatest += coefficient,
            }
        }
        (least, greatest)
    }

    /// Whether no outcomes make the sum 0. Going down from the largest coefficient, each outcome
    /// is forced, or else the test gives up.
    fn misses_zero(&self) -> bool {
        let (least, greatest) = self.least_and_greatest();
        let (mut needed, mut available) = (-&least, greatest - least);
        let mut sizes: Vec<BigInt> = self.coefficients.iter().map(|(_, c)| c.abs()).collect();
        sizes.sort_unstable();
        for size in sizes.iter().rev() {
            available -= size;
            if needed > available {
                needed -= size;
            } else if needed >= *size {
                return false;
            }
        }
        !needed.is_zero()
    }

    /// The quotient and remainder, if the remainders of the parts cannot carry.
    fn divided(&self, divisor: &BigInt) -> Result<(Digits, Digits), Open> {
        let remainder = self.mapped(|part| part.mod_floor(divisor));
        if remainder.least_and_greatest().1 >= *divisor {
            return Err(remainder.heaviest());
        }
        Ok((self.mapped(|part| part.div_floor(divisor)), remainder))
    }

    fn combined(&self, operator: Operator, right: &BigInt) -> Result<Digits, Open> {
        let place = right.to_usize().filter(|&place| place <= HIGHEST_BIT);
        match (operator, place) {
            (Operator::Times, _) => Ok(self.mapped(|part| part * right)),
            (Operator::Div, _) if right.is_positive() => Ok(self.divided(right)?.0),
            (Operator::Mod, _) if right.is_positive() => Ok(self.divided(right)?.1),
            (Operator::Bit, Some(place)) => {
                let shifted = self.divided(&(BigInt::from(1) << place))?.0;
                Ok(shifted.divided(&2.into())?.1)
            }
            _ => Err(self.heaviest()),
        }
    }
}

impl From<Digits> for Shape {
    fn from(digits: Digits) -> Shape {
        match digits.coefficients.is_empty() {
            true => Shape::Known(digits.constant.into()),
            false => Shape::Digits(digits),
        }
    }
}

impl Shape {
    fn digits(self) -> Option<Digits> {
        match self {
            Shape::Known(value) => value.as_integer().map(|constant| Digits {
                constant,
                ..Digits::default()
            }),
            Shape::Digits(digits) => Some(digits),
            Shape::Open(_) => None,
        }
    }

    fn open(&self) -> Open {
        match self {
            Shape::Known(_) => Open(None),
            Shape::Digits(digits) => digits.heaviest(),
            Shape::Open(open) => *open,
        }
    }

    fn sum(parts: Vec<Shape>) -> Shape {
        let known = parts.iter().map(|part| match part {
            Shape::Known(value) => Some(value),
            _ => None,
        });
        if let Some(total) = known.sum::<Option<Num>>() {
            return Shape::Known(total);
        }
        let open = Open(parts.iter().find_map(|part| part.open().0));
        let mut total = Digits::default();
        for part in parts {
            match part.digits() {
                Some(digits) => total.add(digits),
                None => return Shape::Open(open),
            }
        }
        total.into()
    }

    fn combined(self, operator: Operator, right: Shape) -> Partial<Shape> {
        let open = Open(self.open().0.or(right.open().0));
        let (digits, constant) = match (self, right) {
            (Shape::Known(left), Shape::Known(right)) => {
                return operator.apply(&left, &right).map(Shape::Known);
            }
            (Shape::Digits(digits), Shape::Known(constant)) => (digits, constant),
            (Shape::Known(constant), Shape::Digits(digits)) if operator == Operator::Times => {
                (digits, constant)
            }
            _ => return Ok(Shape::Open(open)),
        };
        let whole = constant.as_integer().ok_or(open);
        let result = whole.and_then(|whole| digits.combined(operator, &whole));
        Ok(result.map_or_else(Shape::Open, Shape::from))
    }

    fn negated(self) -> Partial<Shape> {
        self.combined(Operator::Times, Shape::Known(-Num::one()))
    }

    fn against_zero(self, relation: Relation, delay: Delay) -> Partial<Result<bool, Open>> {
        let digits = match self {
            Shape::Known(value) => return relation.holds(&value, &Num::zero()).map(Ok),
            Shape::Open(open) => return Ok(Err(open)),
            Shape::Digits(digits) => digits,
        };
        if matches!(relation, Relation::Equal | Relation::NotEqual) {
            // Any digit can settle an equation, so the cheapest is asked for.
            let cheapest = (digits.coefficients.iter())
                .max_by_key(|(place, size)| (Reverse(delay(*place)), size.magnitude()));
            return Ok(match digits.misses_zero() {
                true => Ok(relation == Relation::NotEqual),
                false => Err(Open(cheapest.map(|&(place, _)| place))),
            });
        }
        let (least, greatest) = digits.least_and_greatest();
        let range = Amount::between(Some(least.into()), Some(greatest.into()));
        let truth = range.relates(relation, &Amount::Exact(Num::zero()))?;
        Ok(truth.ok_or_else(|| digits.heaviest()))
    }
}

/// The variables at the end of a program, as seen from some place in it.
pub struct Forecast<'a> {
    now: Names<'a>,
    rewritten: FxHashMap<Var, Shape>,
    pub delay: Delay<'a>,
}

impl<'a> Forecast<'a> {
    /// `outcomes` are those of later measurements that are taken as given.
    pub fn new(
        program: &Program,
        from: Place,
        interpretation: &'a Interpretation,
        variables: &'a [BigInt],
        outcomes: &BTreeMap<Place, bool>,
    ) -> Partial<Self> {
        budget::check()?;
        let mut forecast = Forecast {
            now: interpretation.at(variables),
            rewritten: FxHashMap::default(),
            delay: &|_| 0,
        };
        for place in program.instructions[from].horizon..program.end() {
            let Some(var) = program.op(place).written() else {
                continue;
            };
            let shape = match program.op(place) {
                _ if program.instructions[place].conditional => Shape::Open(Open(None)),
                Op::Assign(_, value) => forecast.shape(value)?,
                Op::Measure { bit, .. } => forecast.measured(var, bit, place, outcomes),
                _ => Shape::Open(Open(None)),
            };
            forecast.rewritten.insert(var, shape);
        }
        Ok(forecast)
    }

    fn measured(
        &mut self,
        var: Var,
        bit: usize,
        place: Place,
        outcomes: &BTreeMap<Place, bool>,
    ) -> Shape {
        let lower = match self.rewritten.remove(&var) {
            _ if bit == 0 => Some(Digits::default()),
            Some(lower) => lower.digits(),
            None => self.shape(&Expr::Var(var)).ok().and_then(Shape::digits),
        };
        let Some(mut digits) = lower else {
            return Shape::Open(Open(None));
        };
        let size = BigInt::from(1) << bit;
        match outcomes.get(&place) {
            Some(true) => digits.constant += size,
            Some(false) => {}
            None => digits.coefficients.push((place, size)),
        }
        digits.into()
    }

    pub fn shape(&self, expr: &Expr) -> Partial<Shape> {
        Ok(match expr {
            Expr::Var(var) if self.rewritten.contains_key(var) => self.rewritten[var].clone(),
            Expr::Int(_) | Expr::Constant(_) | Expr::Var(_) | Expr::Param(_) | Expr::Bound(_) => {
                Shape::Known(expr.value(&self.now)?)
            }
            Expr::Sum(summands) => {
                let parts = summands.iter().map(|summand| self.shape(summand));
                Shape::sum(parts.collect::<Partial<_>>()?)
            }
            Expr::Binary(operator, left, right) => {
                self.shape(left)?.combined(*operator, self.shape(right)?)?
            }
            Expr::Call(Function::Negate, argument) => self.shape(argument)?.negated()?,
            Expr::Call(function, argument) => match self.shape(argument)? {
                Shape::Known(value) => Shape::Known(function.apply(&value)?),
                other => Shape::Open(other.open()),
            },
            Expr::Choice(guard, first, second) => match self.truth(guard)? {
                Ok(truth) => self.shape(if truth { first } else { second })?,
                Err(open) => Shape::Open(open),
            },
        })
    }

    /// The final truth of a condition, if it is settled.
    pub fn truth(&self, condition: &Assertion) -> Partial<Result<bool, Open>> {
        Ok(match condition.kind() {
            AssertionKind::Constant(truth) => Ok(*truth),
            AssertionKind::Compare(relation, left, right) => {
                let parts = vec![self.shape(left)?, self.shape(right)?.negated()?];
                Shape::sum(parts).against_zero(*relation, self.delay)?
            }
            AssertionKind::Not(operand) => self.truth(operand)?.map(|truth| !truth),
            AssertionKind::And(operands) => self.any_is(false, operands)?.map(|found| !found),
            AssertionKind::Or(operands) => self.any_is(true, operands)?,
            AssertionKind::Iff(left, right) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                left.and_then(|left| Ok(left == right?))
            }
            _ => Err(Open(None)),
        })
    }

    fn any_is(&self, wanted: bool, operands: &[Assertion]) -> Partial<Result<bool, Open>> {
        let mut doubt = None;
        for operand in operands {
            match self.truth(operand)? {
                Ok(truth) if truth == wanted => return Ok(Ok(true)),
                Ok(_) => {}
                Err(open) => doubt = doubt.or(Some(open)),
            }
        }
        Ok(doubt.map_or(Ok(false), Err))
    }
}
