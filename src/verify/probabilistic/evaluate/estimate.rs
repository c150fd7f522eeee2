//! What is known of an integer that depends on outcomes to come: bounds, and some of its bits.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::core::{Assertion, AssertionKind, Expr, Function, Operator, Relation, Valuation, Var};

/// Bits are those of two's complement, so a negative mask covers all high bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Estimate {
    low: BigInt,
    high: BigInt,
    /// The bits that are not known. The others are those of `ones`.
    unknown: BigInt,
    ones: BigInt,
}

/// Estimates of variables, and values of the other names. `None` is no knowledge at all.
pub struct Knowledge<'a> {
    pub variable: &'a dyn Fn(Var) -> Option<Estimate>,
    pub names: &'a dyn Valuation,
}

impl Estimate {
    pub fn exactly(value: BigInt) -> Estimate {
        Estimate::with_bits(value, BigInt::zero())
    }

    /// `ones` plus any of the bits of `unknown`, which is not negative and shares none with it.
    pub fn with_bits(ones: BigInt, unknown: BigInt) -> Estimate {
        Estimate {
            low: ones.clone(),
            high: &ones + &unknown,
            unknown,
            ones,
        }
    }

    fn new(low: BigInt, high: BigInt, bits: BigInt, unknown: BigInt) -> Estimate {
        if low == high {
            return Estimate::exactly(low);
        }
        Estimate {
            low,
            high,
            ones: bits & !&unknown,
            unknown,
        }
    }

    fn value(&self) -> Option<&BigInt> {
        (self.low == self.high).then_some(&self.low)
    }

    /// Holds the numbers of both.
    pub fn join(&self, other: &Estimate) -> Estimate {
        let unknown = &self.unknown | &other.unknown | (&self.ones ^ &other.ones);
        let (low, high) = ((&self.low).min(&other.low), (&self.high).max(&other.high));
        Estimate::new(low.clone(), high.clone(), self.ones.clone(), unknown)
    }

    /// A bit of a sum is unknown if it is so in a summand, or if the carries can differ there.
    fn plus(&self, other: &Estimate) -> Estimate {
        let least = &self.ones + &other.ones;
        let carries = (&least + &self.unknown + &other.unknown) ^ &least;
        let unknown = carries | &self.unknown | &other.unknown;
        Estimate::new(
            &self.low + &other.low,
            &self.high + &other.high,
            least,
            unknown,
        )
    }

    fn negated(&self) -> Estimate {
        let flipped = Estimate::new(!&self.high, !&self.low, !&self.ones, self.unknown.clone());
        flipped.plus(&Estimate::exactly(BigInt::one()))
    }

    fn times(&self, other: &Estimate) -> Estimate {
        let ends = [&self.low, &self.high].map(|a| [a * &other.low, a * &other.high]);
        let mut ends = ends.concat();
        ends.sort();
        let unknown = match (
            self.value().and_then(exponent),
            other.value().and_then(exponent),
        ) {
            (Some(shift), _) => &other.unknown << shift,
            (_, Some(shift)) => &self.unknown << shift,
            _ => BigInt::from(-1),
        };
        Estimate::new(
            ends[0].clone(),
            ends[3].clone(),
            &self.ones * &other.ones,
            unknown,
        )
    }

    fn shifted(&self, places: u64) -> Estimate {
        Estimate::new(
            &self.low >> places,
            &self.high >> places,
            &self.ones >> places,
            &self.unknown >> places,
        )
    }

    /// The remainder by a positive number.
    fn modulo(&self, modulus: &BigInt) -> Estimate {
        let last = modulus - 1;
        match (self.value(), exponent(modulus)) {
            (Some(value), _) => Estimate::exactly(value.mod_floor(modulus)),
            (_, Some(_)) => Estimate::with_bits(&self.ones & &last, &self.unknown & &last),
            _ => Estimate::new(BigInt::zero(), last, BigInt::zero(), BigInt::from(-1)),
        }
    }

    fn compare(&self, relation: Relation, other: &Estimate) -> Option<bool> {
        let differ = !((&self.ones ^ &other.ones) & !(&self.unknown | &other.unknown)).is_zero();
        let may_equal = !differ && self.low <= other.high && other.low <= self.high;
        let possible = [self.low < other.high, may_equal, self.high > other.low];
        let orders = (-1..=1).zip(possible).filter(|(_, possible)| *possible);
        let mut truths = orders.map(|(sign, _): (i8, bool)| relation.admits(sign.cmp(&0)));
        let first = truths.next()?;
        truths.all(|truth| truth == first).then_some(first)
    }
}

/// The k of 2ᵏ.
fn exponent(number: &BigInt) -> Option<u64> {
    number
        .trailing_zeros()
        .filter(|&zeros| number.is_positive() && number.bits() == zeros + 1)
}

impl Knowledge<'_> {
    pub fn number(&self, expr: &Expr) -> Option<Estimate> {
        let exactly = |value: crate::number::Num| value.as_integer().map(Estimate::exactly);
        match expr {
            Expr::Int(value) => Some(Estimate::exactly(value.clone())),
            Expr::Var(var) => (self.variable)(*var),
            Expr::Param(param) => exactly(self.names.parameter(*param)?),
            Expr::Bound(bound) => exactly(self.names.bound(bound)?),
            Expr::Sum(summands) => {
                let zero = Estimate::exactly(BigInt::zero());
                summands
                    .iter()
                    .try_fold(zero, |sum, summand| Some(sum.plus(&self.number(summand)?)))
            }
            Expr::Binary(operator, left, right) => {
                binary(*operator, &self.number(left)?, &self.number(right)?)
            }
            Expr::Call(Function::Negate, argument) => Some(self.number(argument)?.negated()),
            Expr::Choice(condition, first, second) => match self.truth(condition) {
                Some(truth) => self.number(if truth { first } else { second }),
                None => Some(self.number(first)?.join(&self.number(second)?)),
            },
            Expr::Constant(_) | Expr::Call(..) => None,
        }
    }

    /// The truth of an assertion, if its classical parts settle it.
    pub fn truth(&self, assertion: &Assertion) -> Option<bool> {
        let junction = |operands: &[Assertion], absorbing: bool| {
            let mut truth = Some(!absorbing);
            for operand in operands {
                match self.truth(operand) {
                    Some(found) if found == absorbing => return Some(absorbing),
                    Some(_) => {}
                    None => truth = None,
                }
            }
            truth
        };
        match assertion.kind() {
            AssertionKind::Constant(truth) => Some(*truth),
            AssertionKind::Compare(relation, left, right) => {
                self.number(left)?.compare(*relation, &self.number(right)?)
            }
            AssertionKind::Not(operand) => self.truth(operand).map(|truth| !truth),
            AssertionKind::And(operands) => junction(operands, false),
            AssertionKind::Or(operands) => junction(operands, true),
            AssertionKind::Iff(left, right) => Some(self.truth(left)? == self.truth(right)?),
            _ => None,
        }
    }
}

fn binary(operator: Operator, left: &Estimate, right: &Estimate) -> Option<Estimate> {
    match operator {
        Operator::Times => Some(left.times(right)),
        Operator::Div => Some(left.shifted(exponent(right.value()?)?)),
        Operator::Mod => Some(left.modulo(right.value().filter(|modulus| modulus.is_positive())?)),
        Operator::Bit => Some(left.shifted(right.value()?.to_u64()?).modulo(&2.into())),
        Operator::Over | Operator::Power => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn holds(estimate: &Estimate, value: i64) -> bool {
        let value = BigInt::from(value);
        estimate.low <= value
            && value <= estimate.high
            && value & !&estimate.unknown == estimate.ones
    }

    fn covering(values: &[i64]) -> Estimate {
        let each = values.iter().map(|&value| Estimate::exactly(value.into()));
        each.reduce(|a, b| a.join(&b)).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn every_operation_covers_its_results(
            left in prop::collection::vec(-20i64..20, 1..4),
            right in prop::collection::vec(-9i64..9, 1..3),
        ) {
            let (a, b, x, y) = (covering(&left), covering(&right), left[0], right[0]);
            prop_assert!(holds(&a.plus(&b), x + y));
            prop_assert!(holds(&a.negated(), -x));
            for operator in [Operator::Times, Operator::Div, Operator::Mod, Operator::Bit] {
                let value = operator.apply(&x.into(), &y.into()).unwrap().as_integer().unwrap();
                prop_assert!(binary(operator, &a, &b).is_none_or(|found| holds(&found, value.to_i64().unwrap())));
            }
            for relation in [Relation::Equal, Relation::Less, Relation::GreaterOrEqual] {
                prop_assert!(a.compare(relation, &b).is_none_or(|truth| truth == relation.admits(x.cmp(&y))));
            }
        }
    }
}
