//! The exact complex number and its ring operations.

use std::borrow::Cow;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Rational;
use super::eighth::Eighth;
use super::quotient::{self, Quotient};
use super::term::{self, Atom, Key, Monomial, Term};
use crate::budget::{Partial, Stop, check};

/// The longest integer that `pow` produces.
const LONGEST_POWER: u64 = 1 << 24;
/// The most products of terms in one step of `pow`.
const WIDEST_POWER: usize = 1 << 22;

/// An exact complex number, which may depend on symbolic angles.
///
/// `==` compares forms and implies equal values. For the converse, ask [`Num::vanishes`] about the
/// difference.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Num(pub(super) Form);

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Form {
    Eighth(Eighth),
    /// Ascending, distinct monomials with non-zero coefficients; not just a constant term.
    Sum(Arc<Vec<Term>>),
    Quotient(Arc<Quotient>),
}

impl Num {
    pub const fn zero() -> Num {
        Num(Form::Eighth(Eighth::ZERO))
    }

    pub const fn one() -> Num {
        Num(Form::Eighth(Eighth::ONE))
    }

    /// The imaginary unit.
    pub const fn i() -> Num {
        Num(Form::Eighth(Eighth::I))
    }

    pub fn pi() -> Num {
        Num::atom(Atom::Pi)
    }

    /// `top / bottom`. As in the language, it is 0 for a zero `bottom`.
    pub fn ratio(top: i64, bottom: i64) -> Num {
        Eighth::ratio(top, bottom).into()
    }

    /// A symbolic real number.
    pub fn angle(id: u32) -> Num {
        Num::atom(Atom::Angle(id))
    }

    /// Whether the form is 0. `false` proves nothing; see [`Num::vanishes`].
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(&self.0, Form::Eighth(value) if value.is_zero())
    }

    /// Whether the form is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(&self.0, Form::Eighth(value) if value.is_one())
    }

    /// The number of terms. All of ℚ(ζ₈) counts as one.
    pub fn size(&self) -> usize {
        match &self.0 {
            Form::Eighth(_) => 1,
            Form::Sum(terms) => terms.len(),
            Form::Quotient(quotient) => quotient.parts().map(Num::size).sum(),
        }
    }

    /// The length of the longest integer among the coefficients.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Form::Eighth(value) => value.bits(),
            Form::Sum(terms) => terms.iter().map(|term| term.1.bits()).fold(0, u64::max),
            Form::Quotient(quotient) => quotient.parts().map(Num::bits).fold(0, u64::max),
        }
    }

    /// The terms of the numerator.
    pub(super) fn terms(&self) -> Cow<'_, [Term]> {
        match &self.0 {
            Form::Eighth(value) if value.is_zero() => Cow::Borrowed(&[]),
            Form::Eighth(value) => Cow::Owned(vec![(Monomial::default(), value.clone())]),
            Form::Sum(terms) => Cow::Borrowed(terms),
            Form::Quotient(quotient) => quotient.top.terms(),
        }
    }

    /// The numerator, and the factors of the denominator.
    pub(super) fn fraction(&self) -> (&Num, &[Key]) {
        match &self.0 {
            Form::Quotient(quotient) => (&quotient.top, &quotient.bottom),
            _ => (self, &[]),
        }
    }

    pub(super) fn is_quotient(&self) -> bool {
        matches!(self.0, Form::Quotient(_))
    }

    /// The term that this number is, if it is one.
    pub(super) fn as_term(&self) -> Option<Term> {
        match &*self.terms() {
            [term] if !self.is_quotient() => Some(term.clone()),
            _ => None,
        }
    }

    pub fn as_rational(&self) -> Option<Rational> {
        match &self.0 {
            Form::Eighth(value) => value.as_multiple_of(0),
            _ => None,
        }
    }

    pub fn as_integer(&self) -> Option<BigInt> {
        let value = self.as_rational().filter(Rational::is_integer)?;
        Some(value.into_raw().0)
    }

    /// The rational r with `self` = r·π.
    pub fn as_pi_multiple(&self) -> Option<Rational> {
        match self.as_term() {
            Some((monomial, c)) if monomial.as_atom() == Some(&Atom::Pi) => c.as_multiple_of(0),
            _ => self.is_zero().then(Rational::default),
        }
    }

    pub fn conj(&self) -> Num {
        match &self.0 {
            Form::Eighth(value) => value.conj().into(),
            Form::Sum(terms) => term::conjugate(terms),
            Form::Quotient(quotient) => {
                let divide = |top: Num, factor: &Key| top * factor.conj().reciprocal();
                quotient.bottom.iter().fold(quotient.top.conj(), divide)
            }
        }
    }

    pub fn re(&self) -> Num {
        (self + self.conj()) * Num::ratio(1, 2)
    }

    pub fn im(&self) -> Num {
        (self - self.conj()) * (Num::i() * Num::ratio(-1, 2))
    }

    /// The squared modulus.
    pub fn norm_sqr(&self) -> Num {
        self * self.conj()
    }

    /// An integer power, with 0⁰ = 1.
    pub fn pow(&self, exponent: &BigInt) -> Partial<Num> {
        let mut square = if exponent.is_negative() {
            self.inv()?
        } else {
            self.clone()
        };
        let exponent = exponent.magnitude();
        let mut power = Num::one();
        for bit in 0..exponent.bits() {
            check()?;
            if bit > 0 {
                // Once a coefficient is long, it grows in step with the exponent.
                let growth = square.bits().saturating_sub(64);
                let remaining = || (exponent >> (bit - 1)).to_u64().unwrap_or(u64::MAX);
                if (growth > 0 && growth.saturating_mul(remaining()) > LONGEST_POWER)
                    || square.size().saturating_pow(2) > WIDEST_POWER
                {
                    return Err(Stop::too_large("a power is too large to compute exactly"));
                }
                square = &square * &square;
            }
            if exponent.bit(bit) {
                power *= &square;
            }
        }
        Ok(power)
    }

    fn scaled(&self, factor: &Eighth) -> Num {
        match &self.0 {
            _ if factor.is_zero() => Num::zero(),
            _ if factor.is_one() => self.clone(),
            Form::Eighth(value) => value.mul(factor).into(),
            Form::Sum(terms) => {
                let scaled = terms.iter().map(|(m, c)| (m.clone(), c.mul(factor)));
                Num(Form::Sum(Arc::new(scaled.collect())))
            }
            Form::Quotient(quotient) => Num(Form::Quotient(Arc::new(Quotient {
                top: Key(quotient.top.scaled(factor)),
                bottom: quotient.bottom.clone(),
            }))),
        }
    }

    #[inline]
    fn plus(&self, other: &Num) -> Num {
        match (&self.0, &other.0) {
            (Form::Eighth(a), Form::Eighth(b)) => a.add(b).into(),
            _ if other.is_zero() => self.clone(),
            _ if self.is_zero() => other.clone(),
            (Form::Quotient(_), _) | (_, Form::Quotient(_)) => quotient::add(self, other),
            _ => term::add(&self.terms(), &other.terms()),
        }
    }

    #[inline]
    fn minus(&self, other: &Num) -> Num {
        self.plus(&-other)
    }

    #[inline]
    fn times(&self, other: &Num) -> Num {
        match (&self.0, &other.0) {
            (Form::Eighth(a), Form::Eighth(b)) => a.mul(b).into(),
            (Form::Eighth(factor), _) => other.scaled(factor),
            (_, Form::Eighth(factor)) => self.scaled(factor),
            (Form::Sum(a), Form::Sum(b)) => term::multiply(a, b),
            _ => quotient::multiply(self, other),
        }
    }
}

impl Default for Num {
    fn default() -> Num {
        Num::zero()
    }
}

impl From<Eighth> for Num {
    #[inline]
    fn from(value: Eighth) -> Num {
        Num(Form::Eighth(value))
    }
}

impl From<i64> for Num {
    fn from(value: i64) -> Num {
        Num::ratio(value, 1)
    }
}

impl From<BigInt> for Num {
    fn from(value: BigInt) -> Num {
        Rational::from(value).into()
    }
}

impl From<Rational> for Num {
    fn from(value: Rational) -> Num {
        Eighth::from_rational(&value).into()
    }
}

impl Neg for &Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        match &self.0 {
            Form::Eighth(value) => value.neg().into(),
            _ => self.scaled(&Eighth::ONE.neg()),
        }
    }
}

impl Neg for Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        -&self
    }
}

/// One operator, for every combination of owned and borrowed operands.
macro_rules! operator {
    ($binary:ident::$apply:ident, $assign:ident::$update:ident, $method:ident) => {
        operator!(@binary $binary::$apply, $method: Num, Num; Num, &Num; &Num, Num; &Num, &Num);
        operator!(@assign $assign::$update, $method: Num, &Num);
    };
    (@binary $binary:ident::$apply:ident, $method:ident: $($left:ty, $right:ty);*) => {$(
        impl $binary<$right> for $left {
            type Output = Num;

            #[inline]
            fn $apply(self, other: $right) -> Num {
                self.$method(&other)
            }
        }
    )*};
    (@assign $assign:ident::$update:ident, $method:ident: $($right:ty),*) => {$(
        impl $assign<$right> for Num {
            #[inline]
            fn $update(&mut self, other: $right) {
                *self = self.$method(&other);
            }
        }
    )*};
}

operator!(Add::add, AddAssign::add_assign, plus);
operator!(Sub::sub, SubAssign::sub_assign, minus);
operator!(Mul::mul, MulAssign::mul_assign, times);

impl Sum for Num {
    fn sum<I: Iterator<Item = Num>>(numbers: I) -> Num {
        numbers.fold(Num::zero(), Add::add)
    }
}

impl<'a> Sum<&'a Num> for Num {
    fn sum<I: Iterator<Item = &'a Num>>(numbers: I) -> Num {
        numbers.fold(Num::zero(), Add::add)
    }
}

impl Product for Num {
    fn product<I: Iterator<Item = Num>>(numbers: I) -> Num {
        numbers.fold(Num::one(), Mul::mul)
    }
}

impl<'a> Product<&'a Num> for Num {
    fn product<I: Iterator<Item = &'a Num>>(numbers: I) -> Num {
        numbers.fold(Num::one(), Mul::mul)
    }
}
