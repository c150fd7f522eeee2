//! Roots of unity, split by prime, and the basis that they form over ℚ(ζ₈).
//!
//! The root e^{2πit} is the product of one root of prime-power order for each prime. Such
//! products are a basis when the 2-part of t lies in [0, 1/8), and for each odd prime p the p-part
//! avoids [1/2, 1/2 + 1/p). A p-part in that gap is minus the sum of its p − 1 shifts by 1/p.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Pow, ToPrimitive, Zero};
use smallvec::SmallVec;

use super::Rational;
use super::integer::small_factors;

/// Larger primes stay together in one part, which is neither factored nor reduced.
const LARGEST_PRIME: u32 = 257;
/// The label of that part.
const ROUGH: u32 = u32::MAX;
/// A root that would take more basis elements than this is left as it is.
const LONGEST_EXPANSION: u64 = 1024;

/// A fraction in [0, 1) in lowest terms; `Small` whenever it fits.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Part {
    Small(u64, u64),
    Large(Arc<(BigInt, BigInt)>),
}

impl Part {
    /// The fractional part of `value`.
    fn new(value: &Rational) -> Part {
        let bottom = value.denom();
        let top = value.numer().mod_floor(bottom);
        match (top.to_u64(), bottom.to_u64()) {
            (Some(top), Some(bottom)) => Part::Small(top, bottom),
            _ => Part::Large(Arc::new((top, bottom.clone()))),
        }
    }

    fn value(&self) -> Rational {
        match self {
            Part::Small(top, bottom) => Rational::new_raw((*top).into(), (*bottom).into()),
            Part::Large(pair) => Rational::new_raw(pair.0.clone(), pair.1.clone()),
        }
    }

    fn is_zero(&self) -> bool {
        matches!(self, Part::Small(0, _))
    }

    /// The sum modulo 1, and whether it wrapped round.
    fn add(&self, other: &Part) -> (Part, bool) {
        if let (&Part::Small(a, m), &Part::Small(b, n)) = (self, other) {
            let bottom = m.max(n);
            if bottom % m.min(n) == 0 {
                let (a, b) = (a * (bottom / m), b * (bottom / n));
                let wraps = a >= bottom - b;
                let top = if wraps { a - (bottom - b) } else { a + b };
                let common = top.gcd(&bottom);
                return (Part::Small(top / common, bottom / common), wraps);
            }
        }
        let sum = self.value() + other.value();
        (Part::new(&sum), sum.numer() >= sum.denom())
    }

    /// One minus a non-zero part.
    fn complement(&self) -> Part {
        match self {
            Part::Small(top, bottom) => Part::Small(bottom - top, *bottom),
            Part::Large(_) => Part::new(&-self.value()),
        }
    }

    fn in_gap(&self, prime: u32) -> bool {
        if prime == 2 || prime == ROUGH {
            return false;
        }
        match self {
            Part::Small(top, bottom) => {
                *top > bottom / 2 && top - bottom / 2 <= bottom / u64::from(prime)
            }
            Part::Large(pair) => {
                let excess: BigInt = &pair.0 - &pair.1 / 2;
                excess > BigInt::ZERO && excess <= &pair.1 / prime
            }
        }
    }
}

/// A root of unity: its non-zero parts by ascending prime. The 2-part is stored times 8.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Turn(SmallVec<[(u32, Part); 1]>);

impl Turn {
    /// Writes e^{2πi·`value`} as a `Turn` times a power of ζ₈.
    pub fn split(value: &Rational) -> (Turn, usize) {
        let bottom = value.denom();
        let (factors, rough) = small_factors(bottom, LARGEST_PRIME);
        let orders = factors
            .into_iter()
            .map(|(prime, power)| (prime, Pow::pow(BigInt::from(prime), power)))
            .chain((!rough.is_one()).then_some((ROUGH, rough)));
        let (mut turn, mut eighths) = (Turn::default(), 0);
        for (prime, order) in orders {
            let inverse = (bottom / &order).modinv(&order);
            let inverse = inverse.expect("the parts of a denominator are coprime");
            let top = (value.numer() * inverse).mod_floor(&order);
            let mut part = Rational::new_raw(top, order);
            if prime == 2 {
                part *= BigInt::from(8);
                eighths = part.to_integer().to_usize().unwrap_or(0);
            }
            turn.set(prime, Part::new(&part));
        }
        (turn, eighths)
    }

    /// The t in [0, 1) of e^{2πit}.
    pub fn value(&self) -> Rational {
        let parts = self.0.iter().map(|(prime, part)| match prime {
            2 => part.value() / BigInt::from(8),
            _ => part.value(),
        });
        parts.fold(Rational::zero(), |sum, part| sum + part).fract()
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    fn get(&self, prime: u32) -> Option<&Part> {
        let entry = self.0.iter().find(|(label, _)| *label == prime);
        entry.map(|(_, part)| part)
    }

    fn set(&mut self, prime: u32, part: Part) {
        match self.0.binary_search_by_key(&prime, |(label, _)| *label) {
            Ok(at) if part.is_zero() => drop(self.0.remove(at)),
            Ok(at) => self.0[at].1 = part,
            Err(_) if part.is_zero() => {}
            Err(at) => self.0.insert(at, (prime, part)),
        }
    }

    /// The product, and the power of ζ₈ that it sheds.
    pub fn mul(&self, other: &Turn) -> (Turn, usize) {
        let (mut product, mut eighths) = (self.clone(), 0);
        for (prime, part) in &other.0 {
            let (sum, wraps) = match product.get(*prime) {
                Some(own) => own.add(part),
                None => (part.clone(), false),
            };
            eighths += usize::from(wraps && *prime == 2);
            product.set(*prime, sum);
        }
        (product, eighths)
    }

    /// The inverse, and the power of ζ₈ that it sheds.
    pub fn inverse(&self) -> (Turn, usize) {
        let parts = self.0.iter().map(|(p, part)| (*p, part.complement()));
        let eighths = if self.get(2).is_some() { 7 } else { 0 };
        (Turn(parts.collect()), eighths)
    }

    pub fn is_in_basis(&self) -> bool {
        let reduced = |(prime, part): &(u32, Part)| *prime != ROUGH && !part.in_gap(*prime);
        self.0.iter().all(reduced)
    }

    /// The basis elements that sum to this root, and whether the sum is negated.
    /// `None` if there is nothing to expand, or too much.
    pub fn expand(&self) -> Option<(Vec<Turn>, bool)> {
        let gaps = self.0.iter().filter(|(prime, part)| part.in_gap(*prime));
        let count = |count: u64, (p, _): &(u32, Part)| count.saturating_mul((p - 1).into());
        if !(2..=LONGEST_EXPANSION).contains(&gaps.clone().fold(1, count)) {
            return None;
        }
        let (mut turns, mut negated) = (vec![self.clone()], false);
        for &(prime, ref part) in gaps {
            let order = u64::from(prime);
            let shifts = (1..order).map(|step| part.add(&Part::Small(step, order)).0);
            let shift_all = |shifted: Part| {
                turns.iter().cloned().map(move |mut turn| {
                    turn.set(prime, shifted.clone());
                    turn
                })
            };
            turns = shifts.flat_map(shift_all).collect();
            negated = !negated;
        }
        Some((turns, negated))
    }

    /// The largest prime in the order, if the order is factored.
    pub fn largest_prime(&self) -> Option<u32> {
        let last = self.0.last().map(|(prime, _)| *prime);
        last.filter(|&prime| prime != ROUGH)
    }

    /// The denominator of the part that belongs to `prime`.
    pub fn order_at(&self, prime: u32) -> BigInt {
        let part = self.get(prime);
        part.map_or_else(BigInt::one, |part| part.value().denom().clone())
    }

    /// Raises the part that belongs to an odd `prime` to `power`: a Galois automorphism.
    pub fn raise_at(&self, prime: u32, power: &BigInt) -> Turn {
        let mut image = self.clone();
        if let Some(part) = self.get(prime) {
            image.set(prime, Part::new(&(part.value() * power)));
        }
        image
    }
}
