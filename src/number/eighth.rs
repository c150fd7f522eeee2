//! The field ℚ(ζ) for ζ = e^{iπ/4}: four integer coordinates over one denominator.

use std::array::from_fn;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Rational;
use super::integer::{fraction, gcd};
use super::word::{self, SMALL_BITS, times};

/// An element of ℚ(ζ) in lowest terms. It is `Small` whenever it fits, so the form is unique.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Eighth {
    Small([i64; 4], i64),
    Large(Arc<Large>),
}

/// Σ `parts[k]` ζᵏ / (`odd` · 2^`twos`). Dyadic numbers have `odd` = 1 and never need a gcd.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Large {
    pub parts: [BigInt; 4],
    pub odd: BigInt,
    pub twos: u64,
}

impl Eighth {
    pub const ZERO: Eighth = Eighth::Small([0; 4], 1);
    pub const ONE: Eighth = Eighth::Small([1, 0, 0, 0], 1);
    pub const I: Eighth = Eighth::Small([0, 0, 1, 0], 1);
    pub const SQRT_TWO: Eighth = Eighth::Small([0, 1, 0, -1], 1);

    /// `top / bottom`, and 0 for a zero `bottom`.
    pub fn ratio(top: i64, bottom: i64) -> Eighth {
        if bottom == 0 {
            return Eighth::ZERO;
        }
        let top = i128::from(top) * i128::from(bottom.signum());
        word::reduce([top, 0, 0, 0], i128::from(bottom).abs())
    }

    pub fn from_rational(value: &Rational) -> Eighth {
        let top = value.numer() * value.denom().signum();
        let twos = value.denom().trailing_zeros().unwrap_or(0);
        let odd = value.denom().abs() >> twos;
        let parts = [top, BigInt::ZERO, BigInt::ZERO, BigInt::ZERO];
        Large { parts, odd, twos }.reduce()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Eighth::Small([0, 0, 0, 0], _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self, Eighth::Small([1, 0, 0, 0], 1))
    }

    /// The same number with unbounded coordinates.
    pub fn widen(&self) -> Cow<'_, Large> {
        match self {
            Eighth::Large(large) => Cow::Borrowed(large),
            Eighth::Small(parts, bottom) => Cow::Owned(Large {
                parts: parts.map(BigInt::from),
                odd: BigInt::from(bottom >> bottom.trailing_zeros()),
                twos: bottom.trailing_zeros().into(),
            }),
        }
    }

    /// The sign of each coordinate.
    pub fn signs(&self) -> [Ordering; 4] {
        match self {
            Eighth::Small(parts, _) => parts.map(|part| part.cmp(&0)),
            Eighth::Large(large) => from_fn(|k| large.parts[k].cmp(&BigInt::ZERO)),
        }
    }

    /// The coefficient of ζᵏ, for k < 4.
    pub fn coordinate(&self, k: usize) -> Rational {
        match self {
            Eighth::Small(parts, bottom) => {
                let common = parts[k].gcd(bottom);
                Rational::new_raw((parts[k] / common).into(), (bottom / common).into())
            }
            Eighth::Large(large) => fraction(&large.parts[k], &large.odd, large.twos),
        }
    }

    /// The non-zero coordinates.
    pub fn coordinates(&self) -> impl Iterator<Item = (usize, Rational)> {
        let signs = self.signs();
        (0..4)
            .filter(move |&k| signs[k].is_ne())
            .map(|k| (k, self.coordinate(k)))
    }

    /// The rational c with `self` = c·ζᵏ.
    pub fn as_multiple_of(&self, k: usize) -> Option<Rational> {
        let signs = self.signs();
        let alone = (0..4).all(|j| j == k || signs[j].is_eq());
        alone.then(|| self.coordinate(k))
    }

    /// The length of the longest integer in it.
    pub fn bits(&self) -> u64 {
        match self {
            Eighth::Small(parts, bottom) => {
                let all = parts.iter().fold(*bottom, |all, part| all | part.abs());
                (i64::BITS - all.leading_zeros()).into()
            }
            Eighth::Large(large) => {
                let bottom = large.odd.bits() + large.twos;
                large.parts.iter().map(BigInt::bits).fold(bottom, u64::max)
            }
        }
    }

    #[inline]
    pub fn add(&self, other: &Eighth) -> Eighth {
        match (self, other) {
            _ if other.is_zero() => self.clone(),
            _ if self.is_zero() => other.clone(),
            (Eighth::Small(a, m), Eighth::Small(b, n)) => word::add((a, *m), (b, *n)),
            _ => self.widen().add(&other.widen()),
        }
    }

    #[inline]
    pub fn mul(&self, other: &Eighth) -> Eighth {
        match (self, other) {
            _ if other.is_one() || self.is_zero() => self.clone(),
            _ if self.is_one() || other.is_zero() => other.clone(),
            (Eighth::Small(a, m), Eighth::Small(b, n)) => word::mul((a, *m), (b, *n)),
            _ => self.widen().mul(&other.widen()),
        }
    }

    /// Coordinate k becomes that of ζ^`source(k)`, where ζ⁴ = −1. Lowest terms are kept.
    #[inline]
    fn permute(&self, source: impl Fn(usize) -> usize) -> Eighth {
        fn pick<T: Clone + std::ops::Neg<Output = T>>(parts: &[T; 4], k: usize) -> T {
            let part = parts[k % 4].clone();
            if k % 8 < 4 { part } else { -part }
        }
        match self {
            Eighth::Small(parts, bottom) => {
                Eighth::Small(from_fn(|k| pick(parts, source(k))), *bottom)
            }
            Eighth::Large(large) => Eighth::Large(Arc::new(Large {
                parts: from_fn(|k| pick(&large.parts, source(k))),
                odd: large.odd.clone(),
                twos: large.twos,
            })),
        }
    }

    /// The product with ζ^`steps`.
    pub fn rotate(&self, steps: usize) -> Eighth {
        self.permute(|k| k + 8 - steps % 8)
    }

    #[inline]
    pub fn neg(&self) -> Eighth {
        self.permute(|k| k + 4)
    }

    #[inline]
    pub fn conj(&self) -> Eighth {
        self.permute(|k| 7 * k)
    }

    /// The inverse, and 0 for 0.
    pub fn reciprocal(&self) -> Eighth {
        let signs = self.signs();
        if signs[1].is_ne() || signs[3].is_ne() {
            let other = self.permute(|k| 5 * k);
            return other.mul(&self.mul(&other).reciprocal());
        }
        if signs[2].is_ne() {
            let other = self.conj();
            return other.mul(&self.mul(&other).reciprocal());
        }
        match self {
            Eighth::Small(parts, bottom) => Eighth::ratio(*bottom, parts[0]),
            Eighth::Large(large) => {
                let bottom = &large.odd << large.twos;
                Eighth::from_rational(&Rational::new_raw(bottom, large.parts[0].clone()))
            }
        }
    }

    /// The sign of a + b√2; `None` if the number is not real.
    pub fn sign(&self) -> Option<Ordering> {
        if *self != self.conj() {
            return None;
        }
        let [first, second, ..] = self.signs();
        if first != second.reverse() || first.is_eq() {
            return Some(first.then(second));
        }
        let [a, b, ..] = &self.widen().parts;
        Some(if a * a > b * b * 2 { first } else { second })
    }

    /// The nearest floating-point value of a small number.
    pub fn small_to_c64(&self) -> Option<Complex64> {
        let &Eighth::Small([a, b, c, d], bottom) = self else {
            return None;
        };
        // x + y/√2, through its conjugate where the two parts would cancel.
        let combine = |x: i64, y: i64| {
            let scaled = y as f64 * std::f64::consts::FRAC_1_SQRT_2;
            if times(x, y) >= 0 {
                x as f64 + scaled
            } else {
                (2 * times(x, x) - times(y, y)) as f64 / (2.0 * (x as f64 - scaled))
            }
        };
        Some(Complex64::new(combine(a, b - d), combine(c, b + d)) / bottom as f64)
    }
}

impl Large {
    fn add(&self, other: &Large) -> Eighth {
        let twos = self.twos.max(other.twos);
        let lift = |number: &Large, k: usize| &number.parts[k] << (twos - number.twos);
        if self.odd == other.odd {
            let parts = from_fn(|k| lift(self, k) + lift(other, k));
            let odd = self.odd.clone();
            return Large { parts, odd, twos }.reduce();
        }
        let common = gcd(&self.odd, &other.odd);
        let (left, right) = (&other.odd / &common, &self.odd / &common);
        let parts = from_fn(|k| lift(self, k) * &left + lift(other, k) * &right);
        let odd = &self.odd * left;
        Large { parts, odd, twos }.reduce_within(common)
    }

    fn mul(&self, other: &Large) -> Eighth {
        let mut parts = [BigInt::ZERO; 4];
        for (j, a) in self.parts.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            for (k, b) in other.parts.iter().enumerate().filter(|(_, b)| !b.is_zero()) {
                let product = if j + k < 4 { a * b } else { -(a * b) };
                let part = &mut parts[(j + k) % 4];
                *part = std::mem::take(part) + product;
            }
        }
        let (odd, twos) = (&self.odd * &other.odd, self.twos + other.twos);
        Large { parts, odd, twos }.reduce()
    }

    pub fn reduce(self) -> Eighth {
        let odd = self.odd.clone();
        self.reduce_within(odd)
    }

    /// Lowest terms, given a multiple of the odd factor that cancels.
    fn reduce_within(mut self, mut common: BigInt) -> Eighth {
        let Some(zeros) = self.parts.iter().filter_map(BigInt::trailing_zeros).min() else {
            return Eighth::ZERO;
        };
        let shift = zeros.min(self.twos);
        if shift > 0 {
            self.parts.iter_mut().for_each(|part| *part >>= shift);
            self.twos -= shift;
        }
        for part in &self.parts {
            if !common.is_one() {
                common = gcd(&common, part);
            }
        }
        if !common.is_one() {
            self.parts.iter_mut().for_each(|part| *part /= &common);
            self.odd /= &common;
        }
        self.narrow()
            .unwrap_or_else(|| Eighth::Large(Arc::new(self)))
    }

    fn narrow(&self) -> Option<Eighth> {
        let limit = u64::from(SMALL_BITS);
        if self.odd.bits() + self.twos > limit || self.parts.iter().any(|p| p.bits() > limit) {
            return None;
        }
        let [a, b, c, d] = from_fn(|k| self.parts[k].to_i64());
        let bottom = self.odd.to_i64()? << self.twos;
        Some(Eighth::Small([a?, b?, c?, d?], bottom))
    }
}
