//! Real numbers that are known exactly or between bounds, and arithmetic on them.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::budget::{Partial, Stop};
use crate::core::{Function, Operator, Relation};
use crate::number::Num;

/// What is rigorously known of a real number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Amount {
    Exact(Num),
    /// The bounds are included. A missing one is infinite.
    Between {
        low: Option<Num>,
        high: Option<Num>,
    },
}

/// The largest exponent that is multiplied out.
const HIGHEST_POWER: u32 = 64;

impl Amount {
    pub const ANY: Amount = Amount::Between {
        low: None,
        high: None,
    };

    pub fn between(low: Option<Num>, high: Option<Num>) -> Amount {
        match (low, high) {
            (Some(low), Some(high)) if low == high => Amount::Exact(low),
            (low, high) => Amount::Between { low, high },
        }
    }

    /// From 0 to `high`.
    pub fn up_to(high: Num) -> Amount {
        Amount::between(Some(Num::zero()), Some(high))
    }

    pub fn exact(&self) -> Option<&Num> {
        match self {
            Amount::Exact(value) => Some(value),
            Amount::Between { .. } => None,
        }
    }

    pub fn low(&self) -> Option<&Num> {
        match self {
            Amount::Exact(value) => Some(value),
            Amount::Between { low, .. } => low.as_ref(),
        }
    }

    pub fn high(&self) -> Option<&Num> {
        match self {
            Amount::Exact(value) => Some(value),
            Amount::Between { high, .. } => high.as_ref(),
        }
    }

    pub fn is_bounded(&self) -> bool {
        self.low().is_some() && self.high().is_some()
    }

    pub fn plus(&self, other: &Amount) -> Amount {
        let add = |a: Option<&Num>, b: Option<&Num>| Some(a? + b?);
        Amount::between(add(self.low(), other.low()), add(self.high(), other.high()))
    }

    pub fn negated(&self) -> Amount {
        Amount::between(self.high().map(|x| -x), self.low().map(|x| -x))
    }

    /// The smallest range that holds both.
    pub fn hull(&self, other: &Amount) -> Partial<Amount> {
        let outer = |a: Option<&Num>, b: Option<&Num>, side| -> Partial<Option<Num>> {
            let Some((a, b)) = a.zip(b) else {
                return Ok(None);
            };
            Ok(Some(if b.compare(a)? == side { b } else { a }.clone()))
        };
        Ok(Amount::between(
            outer(self.low(), other.low(), Ordering::Less)?,
            outer(self.high(), other.high(), Ordering::Greater)?,
        ))
    }

    /// The truth of `self relation other`, if it is the same for all values within the bounds.
    pub fn relates(&self, relation: Relation, other: &Amount) -> Partial<Option<bool>> {
        if let (Amount::Exact(left), Amount::Exact(right)) = (self, other) {
            return relation.holds(left, right).map(Some);
        }
        let (least, greatest) = self.plus(&other.negated()).signs()?;
        let truth = relation.admits(least);
        let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        let mut possible = orders.filter(|order| (least..=greatest).contains(order));
        let settled = possible.all(|order| relation.admits(order) == truth);
        Ok(settled.then_some(truth))
    }

    /// The signs of the two bounds.
    fn signs(&self) -> Partial<(Ordering, Ordering)> {
        Ok((
            self.low().map_or(Ok(Ordering::Less), Num::sign)?,
            self.high().map_or(Ok(Ordering::Greater), Num::sign)?,
        ))
    }

    fn scaled(&self, factor: &Num) -> Partial<Amount> {
        let (low, high) = (self.low(), self.high());
        let (low, high) = (low.map(|x| x * factor), high.map(|x| x * factor));
        Ok(match factor.sign()? {
            Ordering::Less => Amount::between(high, low),
            Ordering::Equal => Amount::Exact(Num::zero()),
            Ordering::Greater => Amount::between(low, high),
        })
    }

    pub fn times(&self, other: &Amount) -> Partial<Amount> {
        if let (Amount::Exact(left), Amount::Exact(right)) = (self, other) {
            return Ok(Amount::Exact(left * right));
        }
        match (self.low(), self.high()) {
            (Some(low), Some(high)) => other.scaled(low)?.hull(&other.scaled(high)?),
            (Some(low), None) => {
                // The product is low·y + t·y for some t ≥ 0.
                let (least, greatest) = other.signs()?;
                let zero_if = |bounded: bool| bounded.then(Num::zero);
                let rest = Amount::between(zero_if(least.is_ge()), zero_if(greatest.is_le()));
                Ok(other.scaled(low)?.plus(&rest))
            }
            (None, Some(_)) => Ok(self.negated().times(other)?.negated()),
            (None, None) => Ok(Amount::ANY),
        }
    }

    /// Bounds on `self operator other`.
    pub fn combined(&self, operator: Operator, other: &Amount) -> Partial<Amount> {
        if let (Amount::Exact(left), Amount::Exact(right)) = (self, other) {
            return operator.apply(left, right).map(Amount::Exact);
        }
        let whole = other.exact().and_then(Num::as_integer);
        match (operator, whole) {
            (Operator::Times, _) => self.times(other),
            (Operator::Over, _) => self.times(&other.reciprocal()?),
            (Operator::Power, whole) => self.raised(other, whole),
            (Operator::Bit, _) => Ok(Amount::up_to(Num::one())),
            (Operator::Mod, Some(modulus)) if modulus.is_positive() => {
                Ok(Amount::up_to(Num::from(modulus) - Num::one()))
            }
            (Operator::Div, Some(divisor)) if divisor.is_positive() => {
                let divisor = Num::from(divisor);
                self.rising(|bound| Ok(bound.div(&divisor)?.floor()?.into()))
            }
            (Operator::Mod | Operator::Div, _) => Ok(Amount::ANY),
        }
    }

    fn reciprocal(&self) -> Partial<Amount> {
        if let Amount::Exact(value) = self {
            return Operator::Over.apply(&Num::one(), value).map(Amount::Exact);
        }
        let (least, greatest) = self.signs()?;
        if least != greatest || least.is_eq() {
            return Ok(Amount::ANY);
        }
        let inverse = |bound: Option<&Num>| bound.map_or(Ok(Num::zero()), Num::inv).map(Some);
        Ok(Amount::between(inverse(self.high())?, inverse(self.low())?))
    }

    fn raised(&self, exponent: &Amount, whole: Option<BigInt>) -> Partial<Amount> {
        let small = whole.as_ref().and_then(BigInt::to_u32);
        if let Some(count) = small.filter(|&count| count <= HIGHEST_POWER) {
            let base = match count % 2 {
                0 => self.mapped(Function::Abs)?,
                _ => self.clone(),
            };
            return (0..count).try_fold(Amount::Exact(Num::one()), |power, _| power.times(&base));
        }
        if self.signs()?.0.is_lt() {
            return whole.map(|_| Amount::ANY).ok_or_else(may_be_complex);
        }
        let (one, natural) = (Amount::Exact(Num::one()), exponent.signs()?.0.is_ge());
        let stays = |relation| Ok(natural && self.relates(relation, &one)? == Some(true));
        let low = Num::from(i64::from(stays(Relation::GreaterOrEqual)?));
        let high = stays(Relation::LessOrEqual)?.then(Num::one);
        Ok(Amount::between(Some(low), high))
    }

    /// Bounds on `function(self)`.
    pub fn mapped(&self, function: Function) -> Partial<Amount> {
        if let Amount::Exact(value) = self {
            return function.apply(value).map(Amount::Exact);
        }
        let (least, greatest) = self.signs()?;
        let rising = || self.rising(|bound| function.apply(bound));
        match function {
            Function::Negate => Ok(self.negated()),
            Function::Abs if least.is_ge() => Ok(self.clone()),
            Function::Abs if greatest.is_le() => Ok(self.negated()),
            Function::Abs => {
                let high = self.hull(&self.negated())?.high().cloned();
                Ok(Amount::between(Some(Num::zero()), high))
            }
            Function::Exp | Function::Arctan => rising(),
            Function::Sqrt if least.is_ge() => rising(),
            Function::Ln if least.is_gt() => rising(),
            Function::Sin | Function::Cos | Function::Tan => Ok(Amount::ANY),
            _ => Err(may_be_complex()),
        }
    }

    /// The image under a function that never falls.
    fn rising(&self, function: impl Fn(&Num) -> Partial<Num>) -> Partial<Amount> {
        Ok(Amount::between(
            self.low().map(&function).transpose()?,
            self.high().map(&function).transpose()?,
        ))
    }
}

/// Not even [`Amount::ANY`] would do: its square is not negative.
fn may_be_complex() -> Stop {
    Stop::undecided(
        "a root, power or logarithm is taken of a number that is only known between bounds, and \
         may not be real; state the claim without it",
    )
}
