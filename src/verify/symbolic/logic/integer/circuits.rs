//! The operations on integers that are not linear, as circuits over their bits. With an unbounded
//! operand they are left to the solver.

use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{One, Signed, Zero};

use super::Integer;
use crate::number::Rational;
use crate::smt::Term;
use crate::verify::symbolic::logic::{Bit, Logic};

/// The product of wider factors is left to the solver.
const WIDEST_FACTOR: u64 = 64;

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

    /// The Euclidean remainder. By a power of two it needs only the low digits.
    pub fn remainder(&mut self, value: &Integer, divisor: &Integer) -> Integer {
        match divisor.as_constant() {
            Some(power) if power.is_positive() && power.magnitude().count_ones() == 1 => {
                Integer::from_digits(self.digits(value, power.bits() as usize - 1))
            }
            _ => self.divide(value, divisor).1,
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
        (
            dividend.div_euclid(by).into(),
            dividend.rem_euclid(by).into(),
        )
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
