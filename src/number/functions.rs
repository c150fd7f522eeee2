//! The exponential and the trigonometric functions, and their inverses.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use super::eighth::Eighth;
use super::integer::small_factors;
use super::num::{Form, Num};
use super::term::{Atom, Key, Monomial, Term};
use crate::budget::{Partial, Stop};

/// The longest denominator of a multiple of π that is split into its primes.
const LONGEST_TURN: u64 = 1 << 16;
/// Limits on the argument of a function, counted through all the functions inside it.
const DEEPEST_ARGUMENT: usize = 8;
const LARGEST_ARGUMENT: usize = 1 << 12;

impl Num {
    /// How deep functions nest in the number. Fails if it is too intricate to go under one more,
    /// since the ring operations walk the whole tree and cannot be interrupted.
    pub(super) fn nesting(&self) -> Partial<usize> {
        let (mut level, mut depth, mut count) = (vec![self], 0, 0);
        loop {
            let mut inner = Vec::new();
            while let Some(number) = level.pop() {
                count += number.size();
                if count > LARGEST_ARGUMENT || depth > DEEPEST_ARGUMENT {
                    return Err(Stop::too_large(
                        "the argument of a function is too long or nested too deeply",
                    ));
                }
                match &number.0 {
                    Form::Eighth(_) => {}
                    Form::Sum(terms) => inner.extend(terms.iter().flat_map(|t| t.0.arguments())),
                    Form::Quotient(quotient) => level.extend(quotient.parts()),
                }
            }
            if inner.is_empty() {
                return Ok(depth);
            }
            (level, depth) = (inner, depth + 1);
        }
    }

    pub fn exp(&self) -> Partial<Num> {
        if self.bits() > LONGEST_TURN {
            return Err(Stop::too_large("an angle or exponent has too many digits"));
        }
        self.nesting()?;
        let Form::Sum(terms) = &self.0 else {
            return Ok(self.formal_exp());
        };
        let (mut rest, mut factor) = (Vec::new(), Num::one());
        for term in terms.iter() {
            match undo_logarithm(term)? {
                Some(power) => factor *= power,
                None => rest.push(term.clone()),
            }
        }
        Ok(factor * Num::of_sorted(rest).formal_exp())
    }

    /// e^`self`, with only the rational multiple of iπ evaluated.
    pub(super) fn formal_exp(&self) -> Num {
        let (mut exponent, mut root) = (self.clone(), Num::one());
        if let Form::Sum(terms) = &self.0
            && let Some((_, c)) = terms.iter().find(|t| t.0.as_atom() == Some(&Atom::Pi))
        {
            let half_turns = c.coordinate(2);
            root = Num::root_of_unity(&(&half_turns / BigInt::from(2)));
            exponent -= Num::pi() * (Num::i() * Num::from(half_turns));
        }
        let monomial = Monomial {
            exponent: Key(exponent),
            ..Monomial::default()
        };
        root * Num::term(monomial, Eighth::ONE)
    }

    pub(super) fn formal_cis(&self) -> Num {
        (self * Num::i()).formal_exp()
    }

    /// e^{i·`self`}.
    pub fn cis(&self) -> Partial<Num> {
        (self * Num::i()).exp()
    }

    /// e^{i·`self`} and its inverse.
    fn phases(&self) -> Partial<(Num, Num)> {
        Ok((self.cis()?, (-self).cis()?))
    }

    pub fn cos(&self) -> Partial<Num> {
        let (forth, back) = self.phases()?;
        Ok((forth + back) * Num::ratio(1, 2))
    }

    pub fn sin(&self) -> Partial<Num> {
        let (forth, back) = self.phases()?;
        Ok((back - forth) * (Num::i() * Num::ratio(1, 2)))
    }

    pub fn tan(&self) -> Partial<Num> {
        self.sin()?.div(&self.cos()?)
    }

    /// The same real constant as a single term. Products of such stay short, but cancel less.
    pub fn held(&self) -> Partial<Num> {
        self.nesting()?;
        Ok(match self.sign()? {
            Ordering::Equal => Num::zero(),
            Ordering::Greater => Num::atom(Atom::Held(Key(self.clone()))),
            Ordering::Less => -Num::atom(Atom::Held(Key(-self))),
        })
    }

    /// The logarithm of a positive constant.
    pub fn ln(&self) -> Partial<Num> {
        if self.sign()?.is_le() {
            return Err(Stop::undecided("`ln` needs a positive number"));
        }
        if let Some(value) = self.as_rational() {
            return Ok(integer_ln(value.numer()) - integer_ln(value.denom()));
        }
        if let Some((mut monomial, coefficient)) = self.as_term()
            && !monomial.exponent.is_zero()
            && monomial.exponent.is_real()?
        {
            let Key(exponent) = std::mem::take(&mut monomial.exponent);
            return Ok(exponent + Num::term(monomial, coefficient).ln()?);
        }
        self.nesting()?;
        Ok(match self.compare(&Num::one())? {
            Ordering::Equal => Num::zero(),
            Ordering::Greater => Num::atom(Atom::Ln(Key(self.clone()))),
            Ordering::Less => -Num::atom(Atom::Ln(Key(self.inv()?))),
        })
    }

    /// The angle in [0, π] with this cosine.
    pub fn arccos(&self) -> Partial<Num> {
        self.require_real_constant()?;
        let sine_squared = Num::one() - self * self;
        if sine_squared.sign()?.is_lt() {
            return Err(Stop::undecided(
                "`arccos` and `arcsin` need a number from -1 to 1",
            ));
        }
        argument(self, &sine_squared.sqrt()?)
    }

    /// The angle in [−π/2, π/2] with this sine.
    pub fn arcsin(&self) -> Partial<Num> {
        Ok(right_angle() - self.arccos()?)
    }

    /// The angle in (−π/2, π/2) with this tangent.
    pub fn arctan(&self) -> Partial<Num> {
        self.require_real_constant()?;
        let cosine = (Num::one() + self * self).sqrt()?.inv()?;
        Ok(right_angle() - argument(&(self * &cosine), &cosine)?)
    }

    /// The argument in (−π, π] of a constant of modulus 1, if its form shows it.
    pub(super) fn known_argument(&self) -> Partial<Option<Num>> {
        let exponent = self.terms().first().map(|term| term.0.exponent.0.clone());
        let exponent = exponent.unwrap_or_default();
        let Some((turn, scale)) = (self * (-&exponent).formal_exp()).as_scaled_root() else {
            return Ok(None);
        };
        let half_turns =
            Num::from(turn) * Num::from(2) + Num::from(i64::from(scale.sign()?.is_lt()));
        let angle = exponent.im() + half_turns * Num::pi();
        let full = Num::pi() * Num::from(2);
        let missing = (Num::pi() - &angle).div(&full)?.floor()?;
        Ok(Some(angle + full * Num::from(missing)))
    }
}

fn right_angle() -> Num {
    Num::pi() * Num::ratio(1, 2)
}

/// The angle in [0, π] of a point on the upper half of the unit circle.
fn argument(cosine: &Num, sine: &Num) -> Partial<Num> {
    match cosine.sign()? {
        Ordering::Less => return Ok(Num::pi() - argument(&-cosine, sine)?),
        Ordering::Equal => return Ok(right_angle()),
        Ordering::Greater if sine.vanishes()? => return Ok(Num::zero()),
        Ordering::Greater => {}
    }
    // Complementary angles share one atom, so that arcsin(3/5) is arccos(4/5).
    match cosine.compare(sine)? {
        Ordering::Less => return Ok(right_angle() - argument(sine, cosine)?),
        Ordering::Equal => return Ok(Num::pi() * Num::ratio(1, 4)),
        Ordering::Greater => {}
    }
    let point = cosine + sine * Num::i();
    point.nesting()?;
    let known = point.known_argument()?;
    Ok(known.unwrap_or_else(|| Num::atom(Atom::Arg(Key(point)))))
}

/// The logarithm of a positive integer, spread over its small primes.
fn integer_ln(n: &BigInt) -> Num {
    let (factors, rough) = small_factors(n, 1 << 8);
    let factors = factors.into_iter().map(|(p, power)| (p.into(), power));
    let ln = |(base, power): (BigInt, u64)| {
        Num::atom(Atom::Ln(Key(base.into()))) * Num::from(BigInt::from(power))
    };
    let rough = (!rough.is_one()).then_some((rough, 1));
    factors.chain(rough).map(ln).sum()
}

/// e^`term` as a power of x, where the term is ln x or i·arg x times a multiple of 1/4.
fn undo_logarithm((monomial, coefficient): &Term) -> Partial<Option<Num>> {
    const LARGEST_POWER: u64 = 16;
    let (base, power) = match monomial.as_atom() {
        Some(Atom::Ln(base)) => (base, coefficient.as_multiple_of(0)),
        Some(Atom::Arg(base)) => (base, coefficient.as_multiple_of(2)),
        _ => return Ok(None),
    };
    let Some(power) = power.filter(|power| power.numer().bits() <= LARGEST_POWER) else {
        return Ok(None);
    };
    let root = match power.denom().to_u8() {
        Some(1) => base.0.clone(),
        Some(2) => base.sqrt()?,
        Some(4) => base.sqrt()?.sqrt()?,
        _ => return Ok(None),
    };
    root.pow(power.numer()).map(Some)
}
