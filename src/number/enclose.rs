//! Rigorous enclosures of numbers, at growing precision.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::Rational;
use super::disc::{Attempt, Disc, Miss};
use super::eighth::Eighth;
use super::integer::fraction;
use super::num::{Form, Num};
use super::term::{Atom, Monomial};
use crate::budget::{Partial, Stop, check};

/// The precision at which refinement gives up, beyond what the coefficients themselves call for.
const FINEST: u64 = 1 << 16;

/// A rectangle that contains a complex number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ball {
    pub re: Interval,
    pub im: Interval,
}

/// A closed interval.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Rational,
    pub high: Rational,
}

impl Interval {
    fn point(value: Rational) -> Interval {
        Interval {
            low: value.clone(),
            high: value,
        }
    }
}

impl Num {
    /// A rectangle around a constant, with sides of at most 2^−`bits`.
    pub fn enclose(&self, bits: u32) -> Partial<Ball> {
        if let Form::Eighth(value) = &self.0
            && let [_, odd, _, other] = value.signs()
            && odd.then(other).is_eq()
        {
            let [re, im] = [0, 2].map(|k| Interval::point(value.coordinate(k)));
            return Ok(Ball { re, im });
        }
        self.require_constant()?;
        let twos = u64::from(bits) + 4;
        let scale = -(twos as i64);
        let disc = self.refine(twos + 32, |disc| {
            let narrow = disc.scale + disc.radius.bits() as i64 <= scale + 2;
            narrow.then(|| disc.rescaled(scale))
        })?;
        let around = |centre: &BigInt| Interval {
            low: fraction(&(centre - &disc.radius), &BigInt::one(), twos),
            high: fraction(&(centre + &disc.radius), &BigInt::one(), twos),
        };
        let real = disc.im.abs() <= disc.radius && *self == self.conj();
        Ok(Ball {
            re: around(&disc.re),
            im: if real {
                Interval::point(Rational::default())
            } else {
                around(&disc.im)
            },
        })
    }

    /// A floating-point value, for display and heuristics. NaN if the number has angles, or if
    /// too many of its digits cancel.
    pub fn to_c64(&self) -> Complex64 {
        if let Form::Eighth(value) = &self.0
            && let Some(value) = value.small_to_c64()
        {
            return value;
        }
        // A number that is zero never gets any good bits, but its radius falls below all floats.
        let is_sharp = |disc: &Disc| {
            let length = disc.re.bits().max(disc.im.bits());
            disc.radius.bits() == 0
                || length >= disc.radius.bits() + 64
                || disc.scale + (disc.radius.bits() as i64) < -1200
        };
        let finest = (1 << 15) + 4 * self.bits();
        let found = (!self.is_symbolic())
            .then(|| self.search(128, finest, |disc| is_sharp(disc).then(|| disc.to_c64())));
        (found.and_then(Result::ok).flatten()).unwrap_or(Complex64::new(f64::NAN, f64::NAN))
    }

    /// Whether an enclosure of up to `finest` bits excludes zero; with angles, at a sample point.
    pub(super) fn is_seen_nonzero(&self, finest: u64) -> Partial<bool> {
        let found = self.search(64, finest, |disc| disc.excludes_zero().then_some(()))?;
        Ok(found.is_some())
    }

    /// Encloses a constant ever more tightly until `accept` has its answer.
    pub(super) fn refine<T>(&self, first: u64, accept: impl Fn(&Disc) -> Option<T>) -> Partial<T> {
        let finest = FINEST + 2 * first + 16 * self.bits();
        let found = self.search(first, finest, accept)?;
        found.ok_or_else(|| Stop::too_large("a number needs too many digits to be told apart"))
    }

    fn search<T>(
        &self,
        first: u64,
        finest: u64,
        accept: impl Fn(&Disc) -> Option<T>,
    ) -> Partial<Option<T>> {
        for bits in precisions(first, finest) {
            match Evaluation::new(bits).number(self).map(|disc| accept(&disc)) {
                Ok(Some(answer)) => return Ok(Some(answer)),
                Ok(None) | Err(Miss::Coarse) => {}
                Err(Miss::Stop(stop)) => return Err(stop),
            }
        }
        Ok(None)
    }
}

fn precisions(first: u64, finest: u64) -> impl Iterator<Item = u64> {
    let next = move |&bits: &u64| (bits < finest).then(|| finest.min(2 * bits));
    std::iter::successors(Some(first), next)
}

/// One pass over a number at one precision.
struct Evaluation {
    bits: u64,
    inverse_root_two: Option<Disc>,
    /// Nested atoms recur in many terms; without this the work is exponential in their depth.
    atoms: FxHashMap<Atom, Disc>,
}

impl Evaluation {
    fn new(bits: u64) -> Evaluation {
        Evaluation {
            bits,
            inverse_root_two: None,
            atoms: FxHashMap::default(),
        }
    }

    fn number(&mut self, number: &Num) -> Attempt {
        let bits = self.bits;
        match &number.0 {
            Form::Eighth(value) => self.eighth(value),
            Form::Sum(terms) => terms.iter().try_fold(Disc::default(), |sum, (m, c)| {
                check()?;
                Ok(sum.add(&self.monomial(m)?.mul(&self.eighth(c)?, bits), bits))
            }),
            Form::Quotient(quotient) => {
                let top = self.number(&quotient.top)?;
                quotient.bottom.iter().try_fold(top, |value, factor| {
                    Ok(value.mul(&self.number(factor)?.inverse(bits)?, bits))
                })
            }
        }
    }

    fn eighth(&mut self, value: &Eighth) -> Attempt {
        let (value, bits) = (value.widen(), self.bits);
        let [a, b, c, d] = &value.parts;
        let mut top = Disc::point(a.clone(), c.clone()).rounded(bits);
        if b.bits() + d.bits() > 0 {
            let root = match &mut self.inverse_root_two {
                Some(root) => root,
                empty => empty.insert(Disc::point(1, 0).shifted(-1).sqrt(bits)?),
            };
            top = top.add(
                &Disc::point(b - d, b + d).rounded(bits).mul(root, bits),
                bits,
            );
        }
        Ok(top.divided(&value.odd, bits).shifted(-(value.twos as i64)))
    }

    fn monomial(&mut self, monomial: &Monomial) -> Attempt {
        let bits = self.bits;
        let mut exponent = self.number(&monomial.exponent)?;
        if !monomial.turn.is_one() {
            let (top, bottom) = monomial.turn.value().into_raw();
            let angle = Disc::pi(bits)?.mul(&Disc::point(0, top * 2), bits);
            exponent = exponent.add(&angle.divided(&bottom, bits), bits);
        }
        let mut value = exponent.exp(bits)?;
        if let Some(surd) = monomial.surd.as_deref() {
            value = value.mul(&Disc::point(surd.clone(), 0).sqrt(bits)?, bits);
        }
        for (atom, power) in monomial.factors() {
            value = value.mul(&self.atom(atom)?.pow(power, bits)?, bits);
        }
        Ok(value)
    }

    fn atom(&mut self, atom: &Atom) -> Attempt {
        if let Some(known) = self.atoms.get(atom) {
            return Ok(known.clone());
        }
        let bits = self.bits;
        let value = match atom {
            Atom::Pi => Disc::pi(bits)?,
            Atom::Angle(id) => sample(*id, bits),
            Atom::Ln(number) => self.number(number)?.ln(bits)?,
            Atom::Held(number) => self.number(number)?,
            Atom::Arg(number) => self.number(number)?.ln(bits)?.times_i().neg(),
            Atom::Sqrt { radicand, .. } => self.number(radicand)?.sqrt(bits)?,
        };
        self.atoms.insert(atom.clone(), value.clone());
        Ok(value)
    }
}

/// An arbitrary value for an angle. It changes with the precision, to step off accidental zeros.
fn sample(id: u32, bits: u64) -> Disc {
    let seed = (u64::from(id) << 32 | 1).wrapping_add(bits << 1);
    let mix = |x: u64| (x ^ x >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    Disc::point(mix(mix(seed)) | 1, 0).shifted(-63)
}
