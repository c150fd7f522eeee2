//! Square roots: exact where they denest, and otherwise an opaque factor.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Rational;
use super::cyclotomic::{GAUSS_PRIMES, gauss_sum};
use super::eighth::Eighth;
use super::integer::{exact_root, split_square};
use super::num::Num;
use super::quotient::product;
use super::term::{Atom, Key, Monomial};
use crate::budget::{Partial, Stop};

/// Fields up to this conductor are searched for a half-angle formula.
const LARGEST_SEARCH: u32 = 240;
/// The longest coefficient under a root.
const LONGEST_RADICAND: u64 = 1 << 18;

impl Num {
    /// The principal square root of a constant.
    pub fn sqrt(&self) -> Partial<Num> {
        self.require_constant()?;
        if self.bits() > LONGEST_RADICAND {
            return Err(Stop::too_large("a number under a square root is too long"));
        }
        if self.is_real()? {
            return match self.sign()? {
                Ordering::Equal => Ok(Num::zero()),
                Ordering::Greater => self.positive_root(),
                Ordering::Less => Ok((-self).positive_root()? * Num::i()),
            };
        }
        let modulus = self.abs()?;
        let direction = self.div(&modulus)?;
        if let Some(angle) = direction.known_argument()? {
            return Ok(modulus.sqrt()? * (angle * Num::ratio(1, 2)).formal_cis());
        }
        // The root points along the bisector of `self` and the positive axis.
        let length = ((&modulus + self.re()) * Num::from(2)).sqrt()?;
        (self + modulus).div(&length)
    }

    /// The modulus of a constant, or of a number whose modulus is constant.
    pub fn abs(&self) -> Partial<Num> {
        if self.is_symbolic() || !self.is_real()? {
            return self.norm_sqr().sqrt();
        }
        Ok(if self.sign()?.is_lt() {
            -self
        } else {
            self.clone()
        })
    }

    /// The root of a positive constant.
    fn positive_root(&self) -> Partial<Num> {
        if let Some(value) = self.as_rational() {
            return Ok(rational_root(&value));
        }
        if let (top, bottom @ [_, ..]) = self.fraction() {
            let bottom = product(bottom);
            let (top, bottom) = (top * bottom.conj(), bottom.norm_sqr());
            return top.positive_root()?.div(&bottom.positive_root()?);
        }
        let candidate = (self.halved_term())
            .or_else(|| self.denested())
            .or_else(|| self.half_angle());
        match candidate {
            Some(root) if &root * &root == *self => root.abs(),
            _ => self.opaque_root(),
        }
    }

    /// A root of c·eʳ·Π a²ᵏ.
    fn halved_term(&self) -> Option<Num> {
        let (monomial, coefficient) = self.as_term()?;
        let scale = coefficient.as_multiple_of(0).filter(Signed::is_positive)?;
        let halve =
            |(atom, power): &(Atom, BigInt)| (!power.bit(0)).then(|| (atom.clone(), power / 2));
        let factors = monomial
            .factors()
            .iter()
            .map(halve)
            .collect::<Option<_>>()?;
        let exponential = (&*monomial.exponent * Num::ratio(1, 2)).formal_exp();
        let powers = Num::term(Monomial::of_factors(factors), Eighth::ONE);
        Some(rational_root(&scale) * exponential * powers)
    }

    /// A root of x = a + b√d whose norm is a square n²: it is (x + n) / √(2a + 2n).
    fn denested(&self) -> Option<Num> {
        let [(one, a), (d, b)]: [_; 2] = self.surds()?.try_into().ok()?;
        let norm = &a * &a - &b * &b * d;
        let n = Rational::new(exact_root(norm.numer())?, exact_root(norm.denom())?);
        let below = (a + &n) * BigInt::from(2);
        (one.is_one() && below.is_positive())
            .then(|| (self + Num::from(n)) * rational_root(&below.recip()))
    }

    /// A root of r·(2 + 2 cos φ) for a rational r: it is 2√r·cos(φ/2).
    fn half_angle(&self) -> Option<Num> {
        let terms = self.terms();
        let order = self.conductor().and_then(|order| order.to_u32());
        let angles: Vec<Num> = match order {
            Some(order @ ..=LARGEST_SEARCH) => {
                let angle = |k: u32| Num::pi() * Num::ratio(k.into(), order.into());
                (1..order).map(angle).collect()
            }
            _ if terms.len() <= 3 => {
                let (monomial, _) = terms.iter().find(|term| !term.0.is_one())?;
                let turn = Num::from(monomial.turn.value() * BigInt::from(2));
                let angle =
                    |k: i64| monomial.exponent.im() + Num::pi() * (&turn + Num::ratio(k, 4));
                (0..8).map(angle).collect()
            }
            _ => return None,
        };
        angles.into_iter().find_map(|angle| {
            let square = angle.formal_cis().re() + Num::one();
            let scale = self
                .rational_multiple_of(&square)
                .filter(Signed::is_positive)?;
            let cosine = (angle * Num::ratio(1, 2)).formal_cis().re();
            Some(rational_root(&(scale * BigInt::from(2))) * cosine)
        })
    }

    /// The first non-zero rational coordinate of the numerator.
    fn leading_coordinate(&self) -> Option<Rational> {
        Some(self.terms().first()?.1.coordinates().next()?.1)
    }

    /// The rational r for which `self` has the form of r·`unit`.
    pub(super) fn rational_multiple_of(&self, unit: &Num) -> Option<Rational> {
        let ratio = self.leading_coordinate()? / unit.leading_coordinate()?;
        (unit * Num::from(ratio.clone()) == *self).then_some(ratio)
    }

    fn opaque_root(&self) -> Partial<Num> {
        let depth = self.nesting()? + 1;
        // Square factors come out, so that √(4x) and 2√x share their atom.
        let leading = self.leading_coordinate().unwrap_or_else(Rational::one);
        let (whole, _) = split_square(&(leading.numer().abs() * leading.denom()));
        let scale = Num::from(Rational::new(whole, leading.denom().clone()));
        let radicand = Key(self * (&scale * &scale).reciprocal());
        Ok(scale * Num::atom(Atom::Sqrt { depth, radicand }))
    }
}

/// The root of a positive rational.
fn rational_root(value: &Rational) -> Num {
    let (above, top) = split_square(value.numer());
    let (below, bottom) = split_square(value.denom());
    let mut root = Num::from(Rational::new_raw(above, below * &bottom));
    let mut rest = top * bottom;
    if !rest.bit(0) {
        rest /= 2;
        root *= Num::from(Eighth::SQRT_TWO);
    }
    for prime in GAUSS_PRIMES {
        if (&rest % prime).is_zero() {
            rest /= prime;
            root *= gauss_sum(prime);
        }
    }
    let monomial = Monomial {
        surd: (!rest.is_one()).then(|| Arc::new(rest)),
        ..Monomial::default()
    };
    root * Num::term(monomial, Eighth::ONE)
}
