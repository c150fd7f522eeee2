//! Integers as weighted sums of bits and of unbounded terms.
//!
//! Nothing overflows: a sum is exact, and it becomes a word only modulo a power of two that the
//! question allows or that its range shows to be enough.

use std::cell::OnceCell;
use std::hash::Hash;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::{Bit, Logic};
use crate::number::Rational;
use crate::smt::Term;

/// Cloning is cheap.
#[derive(Clone, Default)]
pub struct Integer(Rc<Sum>);

#[derive(Default)]
struct Sum {
    constant: BigInt,
    bits: Vec<(Bit, BigInt)>,
    unbounded: Vec<(Term, BigInt)>,
    /// The value in two's complement, once it has been asked for.
    word: OnceCell<Vec<Bit>>,
}

impl From<BigInt> for Integer {
    fn from(constant: BigInt) -> Integer {
        Integer::new(constant, Vec::new(), Vec::new())
    }
}

impl From<Term> for Integer {
    fn from(term: Term) -> Integer {
        let unbounded = || Integer::new(BigInt::zero(), Vec::new(), vec![(term, BigInt::one())]);
        term.as_integer().map_or_else(unbounded, Integer::from)
    }
}

impl Integer {
    fn new(
        mut constant: BigInt,
        mut bits: Vec<(Bit, BigInt)>,
        mut unbounded: Vec<(Term, BigInt)>,
    ) -> Integer {
        bits.retain(|(bit, weight)| {
            if bit.is(true) {
                constant += weight;
            }
            bit.as_constant().is_none() && !weight.is_zero()
        });
        unbounded.retain(|(_, weight)| !weight.is_zero());
        Integer(Rc::new(Sum {
            constant,
            bits,
            unbounded,
            word: OnceCell::new(),
        }))
    }

    /// The number with these binary digits, the least significant first.
    pub fn from_digits(digits: impl IntoIterator<Item = Bit>) -> Integer {
        let weights = (0_usize..).map(|place| BigInt::one() << place);
        Integer::new(
            BigInt::zero(),
            digits.into_iter().zip(weights).collect(),
            Vec::new(),
        )
    }

    pub fn sum(summands: &[Integer]) -> Integer {
        let parts = || summands.iter().map(|summand| &*summand.0);
        let constant = parts().map(|part| &part.constant).sum();
        let mut bits: Vec<_> = parts().flat_map(|part| part.bits.iter().cloned()).collect();
        // Counting adds one bit at a time, and would pay for a search through all the others.
        if parts().filter(|part| part.bits.len() > 1).count() > 1 || bits.len() <= 8 {
            bits = merged(bits);
        }
        let unbounded = parts().flat_map(|part| part.unbounded.iter().cloned());
        Integer::new(constant, bits, merged(unbounded.collect()))
    }

    pub fn plus(&self, constant: BigInt) -> Integer {
        Integer::sum(&[self.clone(), constant.into()])
    }

    pub fn minus(&self, other: &Integer) -> Integer {
        let difference = Integer::sum(&[self.clone(), other.scaled(&BigInt::from(-1))]);
        let Sum {
            constant,
            bits,
            unbounded,
            ..
        } = &*difference.0;
        Integer::new(constant.clone(), merged(bits.clone()), unbounded.clone())
    }

    pub fn scaled(&self, factor: &BigInt) -> Integer {
        let bits = self
            .0
            .bits
            .iter()
            .map(|(bit, weight)| (bit.clone(), weight * factor));
        let unbounded = self
            .0
            .unbounded
            .iter()
            .map(|(term, weight)| (*term, weight * factor));
        Integer::new(
            &self.0.constant * factor,
            bits.collect(),
            unbounded.collect(),
        )
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        (self.0.bits.is_empty() && self.0.unbounded.is_empty()).then_some(&self.0.constant)
    }

    /// A constant and bits with their weights, unless a part is unbounded.
    pub fn as_bits(&self) -> Option<(&BigInt, &[(Bit, BigInt)])> {
        (self.0.unbounded.is_empty()).then_some((&self.0.constant, &self.0.bits))
    }

    /// Inclusive bounds.
    pub fn range(&self) -> Option<(BigInt, BigInt)> {
        let (constant, bits) = self.as_bits()?;
        let (mut low, mut high) = (constant.clone(), constant.clone());
        for (_, weight) in bits {
            *(if weight.is_negative() {
                &mut low
            } else {
                &mut high
            }) += weight;
        }
        Some((low, high))
    }

    pub(super) fn value(
        &self,
        bit: impl Fn(&Bit) -> bool,
        term: impl Fn(Term) -> BigInt,
    ) -> BigInt {
        let set = self.0.bits.iter().filter(|(candidate, _)| bit(candidate));
        let unbounded = self
            .0
            .unbounded
            .iter()
            .map(|(part, weight)| term(*part) * weight);
        &self.0.constant + set.map(|(_, weight)| weight).sum::<BigInt>() + unbounded.sum::<BigInt>()
    }

    /// The summands whose weight has this sign, with the weights' magnitudes.
    fn side(&self, negative: bool) -> Integer {
        let keep = |weight: &BigInt| (weight.is_negative() == negative).then(|| weight.abs());
        let bits = self
            .0
            .bits
            .iter()
            .filter_map(|(bit, weight)| Some((bit.clone(), keep(weight)?)));
        Integer::new(
            keep(&self.0.constant).unwrap_or_default(),
            bits.collect(),
            Vec::new(),
        )
    }
}

/// Adds up the weights of equal parts, and keeps the order.
fn merged<T: Clone + Eq + Hash>(parts: Vec<(T, BigInt)>) -> Vec<(T, BigInt)> {
    let mut places = FxHashMap::default();
    let mut result: Vec<(T, BigInt)> = Vec::new();
    for (part, weight) in parts {
        let place = *places.entry(part.clone()).or_insert(result.len());
        match result.get_mut(place) {
            Some((_, total)) => *total += weight,
            None => result.push((part, weight)),
        }
    }
    result
}

impl Logic {
    /// The binary digits of `value` modulo 2^`width`.
    pub fn digits(&mut self, value: &Integer, width: usize) -> Vec<Bit> {
        let mut parts = value.0.bits.clone();
        for (term, weight) in &value.0.unbounded {
            for place in 0..width {
                parts.push((self.digit_of_term(*term, place), weight << place));
            }
        }
        let mut constant = value.0.constant.clone();
        let mut columns = vec![Vec::new(); width];
        for (bit, weight) in parts {
            // -w·b is w·¬b - w.
            if weight.is_negative() {
                constant += &weight;
            }
            let (bit, weight) = (bit ^ weight.is_negative(), weight.magnitude());
            let places = weight.trailing_zeros().unwrap_or(0)..weight.bits().min(width as u64);
            for place in places.filter(|&place| weight.bit(place)) {
                columns[place as usize].push(bit.clone());
            }
        }
        let variable = self.add_columns(&columns);
        let constant: Vec<Bit> = (0..width as u64)
            .map(|place| constant.bit(place).into())
            .collect();
        self.add_words(&variable, &constant)
    }

    /// A digit of the value in two's complement.
    pub fn digit(&mut self, value: &Integer, place: usize) -> Bit {
        if let ([], [(term, weight)]) = (&*value.0.bits, &*value.0.unbounded)
            && weight.is_one()
            && value.0.constant.is_zero()
        {
            return self.digit_of_term(*term, place);
        }
        match self.word(value) {
            Some(word) => word[place.min(word.len() - 1)].clone(),
            None => self.digits(value, place + 1).swap_remove(place),
        }
    }

    pub fn is_negative(&mut self, value: &Integer) -> Bit {
        match value.range() {
            Some((low, high)) if low.is_negative() == high.is_negative() => {
                low.is_negative().into()
            }
            Some(_) => self.digit(value, usize::MAX),
            None => {
                let condition = self.integer_term(value).less(Term::int(0));
                self.opaque(condition)
            }
        }
    }

    pub fn is_zero(&mut self, value: &Integer) -> Bit {
        let Some((low, high)) = value.range() else {
            let condition = self.integer_term(value).equals(Term::int(0));
            return self.opaque(condition);
        };
        if low.is_positive() || high.is_negative() {
            return false.into();
        }
        // The magnitude is below 2^width, so it is 0 if it is 0 modulo that.
        let width = low.bits().max(high.bits()) as usize;
        let [left, right] = [false, true].map(|side| self.digits(&value.side(side), width));
        let agree: Vec<Bit> = left
            .iter()
            .zip(&right)
            .map(|(left, right)| !(left ^ right))
            .collect();
        self.all(&agree)
    }

    pub fn choose(&mut self, condition: &Bit, first: &Integer, second: &Integer) -> Integer {
        if let Some(truth) = condition.as_constant() {
            return if truth { first } else { second }.clone();
        }
        // A conditional step of a count stays a sum; anything else is a word, which cannot grow.
        let step = first.minus(second);
        let is_count = |bits: &[_]| bits.is_empty() || (bits.len() == 1 && second.0.bits.len() > 1);
        if step.as_bits().is_some_and(|(_, bits)| is_count(bits)) {
            return Integer::sum(&[second.clone(), self.gated(condition, &step)]);
        }
        let (Some(one), Some(other)) = (first.range(), second.range()) else {
            let [first, second] = [first, second].map(|value| self.integer_term(value));
            return Term::ite(self.term(condition), first, second).into();
        };
        let (low, high) = (one.0.min(other.0), one.1.max(other.1));
        let width = (high - &low).bits() as usize;
        let [first, second] = [first, second].map(|value| self.digits(&value.plus(-&low), width));
        let digits = first
            .iter()
            .zip(&second)
            .map(|(first, second)| self.select(condition, first, second));
        Integer::from_digits(digits).plus(low)
    }

    pub fn product(&mut self, left: &Integer, right: &Integer) -> Integer {
        match (
            left.as_constant(),
            right.as_constant(),
            left.range(),
            right.range(),
        ) {
            (Some(factor), ..) => right.scaled(factor),
            (_, Some(factor), ..) => left.scaled(factor),
            (_, _, Some(first), Some(second))
                if first.1.bits().max(second.1.bits()) <= WIDEST_FACTOR
                    && first.0.bits().max(second.0.bits()) <= WIDEST_FACTOR =>
            {
                let (left, right) = (self.compact(left), self.compact(right));
                let mut parts = vec![right.scaled(&left.0.constant)];
                for (bit, weight) in &left.0.bits {
                    parts.push(self.gated(bit, &right).scaled(weight));
                }
                Integer::sum(&parts)
            }
            _ => (self.integer_term(left) * self.integer_term(right)).into(),
        }
    }

    /// The Euclidean quotient and remainder.
    pub fn divide(&mut self, value: &Integer, divisor: &Integer) -> (Integer, Integer) {
        let positive = divisor
            .as_constant()
            .filter(|divisor| divisor.is_positive());
        if let (Some(divisor), Some(range)) = (positive, value.range()) {
            return self.long_division(value, divisor, range);
        }
        let [dividend, by] = [value, divisor].map(|value| self.integer_term(value));
        let remainder = match positive.filter(|divisor| divisor.magnitude().count_ones() == 1) {
            Some(power) => Integer::from_digits(self.digits(value, power.bits() as usize - 1)),
            None => dividend.rem_euclid(by).into(),
        };
        (dividend.div_euclid(by).into(), remainder)
    }

    fn long_division(
        &mut self,
        value: &Integer,
        divisor: &BigInt,
        (low, high): (BigInt, BigInt),
    ) -> (Integer, Integer) {
        let least = low.div_floor(divisor);
        let offset = &least * divisor;
        let mut digits = self.digits(&value.plus(-&offset), (high - offset).bits() as usize);
        let width = divisor.bits() as usize;
        if divisor.magnitude().count_ones() == 1 {
            let quotient = digits.split_off(digits.len().min(width - 1));
            return (
                Integer::from_digits(quotient).plus(least),
                Integer::from_digits(digits),
            );
        }
        // Each digit of the dividend gives way to that of the quotient.
        let mut remainder = Vec::new();
        for digit in digits.iter_mut().rev() {
            let current = Integer::from_digits([digit.clone()].into_iter().chain(remainder));
            let reduced = current.plus(-divisor);
            *digit = !self.is_negative(&reduced);
            let [reduced, current] = [reduced, current].map(|value| self.digits(&value, width));
            let choices = reduced.iter().zip(&current);
            remainder = choices
                .map(|(reduced, current)| self.select(digit, reduced, current))
                .collect();
        }
        (
            Integer::from_digits(digits).plus(least),
            Integer::from_digits(remainder),
        )
    }

    /// The bounded `value` where the bit is true, and 0 elsewhere.
    fn gated(&mut self, gate: &Bit, value: &Integer) -> Integer {
        let mut bits = vec![(gate.clone(), value.0.constant.clone())];
        bits.extend(
            value
                .0
                .bits
                .iter()
                .map(|(bit, weight)| (self.and(gate, bit), weight.clone())),
        );
        Integer::new(BigInt::zero(), bits, Vec::new())
    }

    /// The same value with no more bits than its range needs.
    fn compact(&mut self, value: &Integer) -> Integer {
        let Some((low, high)) = value.range() else {
            return value.clone();
        };
        let width = (high - &low).bits() as usize;
        Integer::from_digits(self.digits(&value.plus(-&low), width)).plus(low)
    }

    /// A bounded value in two's complement; the last bit is its sign.
    fn word<'a>(&mut self, value: &'a Integer) -> Option<&'a Vec<Bit>> {
        if value.0.word.get().is_none() {
            let (low, high) = value.range()?;
            let word = self.digits(value, low.bits().max(high.bits()) as usize + 1);
            value.0.word.get_or_init(|| word);
        }
        value.0.word.get()
    }

    fn digit_of_term(&mut self, term: Term, place: usize) -> Bit {
        let shifted = term.div_euclid(Term::int(BigInt::one() << place));
        self.opaque(shifted.rem_euclid(Term::int(2)).equals(Term::int(1)))
    }

    fn integer_term(&mut self, value: &Integer) -> Term {
        let mut parts = value.0.unbounded.clone();
        for (bit, weight) in &value.0.bits {
            parts.push((
                Term::ite(self.term(bit), Term::int(1), Term::int(0)),
                weight.clone(),
            ));
        }
        let parts = parts
            .into_iter()
            .map(|(term, weight)| (term, Rational::from(weight)));
        Term::combination(value.0.constant.clone().into(), parts)
    }
}

/// The product of wider factors is left to the solver.
const WIDEST_FACTOR: u64 = 64;
