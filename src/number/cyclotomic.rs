//! Numbers in cyclotomic fields: roots of unity, Galois conjugates and coordinates.

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_traits::{FromPrimitive, One, ToPrimitive, Zero};

use super::Rational;
use super::eighth::{Eighth, Large};
use super::integer::{lcm, small_factors};
use super::num::{Form, Num};
use super::quotient::LONGEST_INVERSE;
use super::term::{Monomial, Terms};
use super::turn::Turn;

/// The largest n for which ℚ(ζₙ) has coordinates.
const LARGEST_FIELD: u64 = 1 << 20;
/// The largest radicand that is written out as a Gauss sum for the sake of coordinates.
const LONGEST_GAUSS_SUM: u32 = 1 << 12;
/// Square roots of these primes are always Gauss sums. Those of larger ones would be long.
pub const GAUSS_PRIMES: [u32; 3] = [3, 5, 7];

impl Num {
    /// e^{2πi·`turn`}.
    pub fn root_of_unity(turn: &Rational) -> Num {
        let (turn, eighths) = Turn::split(turn);
        Num::term(Monomial::of_turn(turn), Eighth::ONE.rotate(eighths))
    }

    /// Σ `parts[k]` ζ₈ᵏ.
    pub fn from_eighths(parts: [BigInt; 4]) -> Num {
        Large {
            parts,
            odd: BigInt::one(),
            twos: 0,
        }
        .reduce()
        .into()
    }

    /// The integer coefficients of 1, ζ₈, ζ₈² and ζ₈³ and their denominator, if that is the form.
    pub fn as_eighths(&self) -> Option<([BigInt; 4], BigInt)> {
        let Form::Eighth(value) = &self.0 else {
            return None;
        };
        let Large { parts, odd, twos } = value.widen().into_owned();
        Some((parts, odd << twos))
    }

    /// Whether the number is known to lie in a cyclotomic field.
    pub fn is_algebraic(&self) -> bool {
        let (top, bottom) = self.fraction();
        top.terms().iter().all(|term| term.0.is_cyclotomic())
            && bottom.iter().all(|factor| factor.is_algebraic())
    }

    /// An N such that the number lies in ℚ(ζ_N): the least, unless it is a formal quotient or has
    /// large primes.
    pub fn conductor(&self) -> Option<BigUint> {
        let (top, bottom) = self.fraction();
        let mut order = BigInt::one();
        for (monomial, coefficient) in top.terms().iter() {
            if !monomial.is_cyclotomic() {
                return None;
            }
            // √r is a Gauss sum of order r, times i if r ≡ 3 (mod 4).
            let surd = monomial
                .surd
                .as_deref()
                .cloned()
                .unwrap_or_else(BigInt::one);
            let signs = coefficient.rotate(if surd.bit(1) { 2 } else { 0 }).signs();
            let eighths = match signs.map(|sign| sign.is_ne()) {
                [_, false, false, false] => 1,
                [_, false, true, false] => 4,
                _ => 8,
            };
            order = lcm(
                &lcm(&order, &(surd * eighths)),
                monomial.turn.value().denom(),
            );
        }
        for factor in bottom {
            order = lcm(&order, &factor.conductor()?.into());
        }
        order.to_biguint()
    }

    /// The exponents k of the basis ζₙᵏ of ℚ(ζₙ), ascending from 0.
    /// Empty for n = 0 and n > 2²⁰, where [`Num::coordinates`] gives `None` for every number.
    pub fn field_basis(n: u64) -> Vec<u64> {
        let Some(gaps) = Gap::all(n) else {
            return Vec::new();
        };
        let in_basis = |k: &u64| !gaps.iter().any(|gap| gap.holds(*k));
        (0..n).filter(in_basis).collect()
    }

    /// The non-zero cₖ with `self` = Σ cₖ ζₙᵏ, over [`Num::field_basis`].
    /// `None` if the number is outside the field or is a formal quotient.
    pub fn coordinates(&self, n: u64) -> Option<Vec<(u64, Rational)>> {
        let gaps = Gap::all(n)?;
        let mut sum: BTreeMap<u64, Rational> = BTreeMap::new();
        for (turn, coefficient) in self.without_surds()?.roots() {
            let k = Some(turn * BigInt::from(n)).filter(Rational::is_integer)?;
            *sum.entry(k.to_integer().to_u64()?).or_default() += coefficient;
        }
        for gap in &gaps {
            let outside: Vec<u64> = sum.keys().copied().filter(|k| gap.holds(*k)).collect();
            for k in outside {
                let coefficient = sum.remove(&k)?;
                for step in 1..gap.prime {
                    *sum.entry((k + step * (n / gap.prime)) % n).or_default() -= &coefficient;
                }
            }
        }
        Some(sum.into_iter().filter(|(_, c)| !c.is_zero()).collect())
    }

    /// The same cyclotomic number as a sum of roots of unity alone.
    fn without_surds(&self) -> Option<Num> {
        if self.is_quotient() || !self.is_algebraic() {
            return None;
        }
        let mut sum = self.filter(|monomial| monomial.surd.is_none());
        for (monomial, coefficient) in self.terms().iter() {
            if let Some(surd) = &monomial.surd {
                let root = gauss_sum(surd.to_u32().filter(|n| *n <= LONGEST_GAUSS_SUM)?);
                let turn = Monomial::of_turn(monomial.turn.clone());
                sum += root * Num::term(turn, coefficient.clone());
            }
        }
        Some(sum)
    }

    /// A sum of roots of unity as pairs (t, c) that stand for c·e^{2πit}, with t in [0, 1).
    pub(super) fn roots(&self) -> Vec<(Rational, Rational)> {
        let mut roots = Vec::new();
        for (monomial, coefficient) in self.terms().iter() {
            let turn = monomial.turn.value();
            for (k, coordinate) in coefficient.coordinates() {
                let eighths = Rational::new(k.into(), 8.into());
                roots.push(((&turn + eighths).fract(), coordinate));
            }
        }
        roots
    }

    /// The rational t and real c with `self` = c·e^{2πit}, if they are found.
    pub(super) fn as_scaled_root(&self) -> Option<(Rational, Num)> {
        if self.is_quotient() || !self.is_algebraic() || self.size() > 4 * LONGEST_INVERSE {
            return None;
        }
        let turn = match self.roots().as_slice() {
            [(turn, _)] => turn.clone(),
            // A root outside the basis is spread over several terms; its direction betrays it.
            _ => {
                let order = 2 * u64::from(self.conductor()?.to_u32()?);
                let steps = self.to_c64().arg() / std::f64::consts::TAU * order as f64;
                Rational::new(BigInt::from_f64(steps.round())?, order.into())
            }
        };
        let scale = self * Num::root_of_unity(&-&turn);
        (scale == scale.conj()).then_some((turn, scale))
    }

    /// The image of a sum when the roots of unity that belong to an odd `prime` go to `power`.
    fn galois(&self, prime: u32, power: &BigInt) -> Num {
        let mut image = Terms::default();
        for (monomial, coefficient) in self.terms().iter() {
            let monomial = Monomial {
                turn: monomial.turn.raise_at(prime, power),
                ..monomial.clone()
            };
            image.push(monomial, coefficient.clone());
        }
        image.finish()
    }

    /// The product of the other conjugates of a sum over the next smaller cyclotomic field.
    pub(super) fn other_conjugates(&self) -> Option<Num> {
        let terms = self.terms();
        let turns = terms.iter().map(|term| &term.0.turn);
        let prime = turns.clone().filter_map(Turn::largest_prime).max()?;
        let order = turns.map(|turn| turn.order_at(prime)).max()?;
        if prime == 2 {
            return Some(self.flip(|monomial| monomial.turn.order_at(2) == order));
        }
        let stride = order / prime;
        let (mut seen, mut product) = (vec![self.clone()], Num::one());
        for step in 1..prime - u32::from(stride.is_one()) {
            let image = self.galois(prime, &(&stride * step + 1));
            if !seen.contains(&image) {
                product *= &image;
                seen.push(image);
            }
            if product.size() > LONGEST_INVERSE {
                return None;
            }
        }
        Some(product)
    }

    /// The pairs (d, c) with `self` = Σ c·√d, for a real number of that kind, by ascending d.
    pub(super) fn surds(&self) -> Option<Vec<(BigInt, Rational)>> {
        if self.is_quotient() || !self.is_algebraic() {
            return None;
        }
        let mut parts = vec![(1, self.clone())];
        for prime in GAUSS_PRIMES {
            let has_prime = |m: &Monomial| !m.turn.order_at(prime).is_one();
            if !self.terms().iter().any(|term| has_prime(&term.0)) {
                continue;
            }
            // p − 2 is not a square modulo 5 or 7, and 2 is none modulo 3: the map negates √p.
            let non_square = BigInt::from((prime - 2).max(2));
            let inverse_root = gauss_sum(prime) * Num::ratio(1, prime.into());
            let split = |(radicand, part): (u32, Num)| {
                let fixed = (&part + part.galois(prime, &non_square)) * Num::ratio(1, 2);
                let moved = (part - &fixed) * &inverse_root;
                [(radicand, fixed), (radicand * prime, moved)]
            };
            parts = parts.into_iter().flat_map(split).collect();
        }
        let mut surds = Vec::new();
        for (radicand, part) in parts {
            for (monomial, c) in part.terms().iter() {
                if !monomial.turn.is_one() || *c != c.conj() {
                    return None;
                }
                let large = monomial
                    .surd
                    .as_deref()
                    .cloned()
                    .unwrap_or_else(BigInt::one);
                surds.push((&large * radicand, c.coordinate(0)));
                surds.push((large * radicand * 2, c.coordinate(1)));
            }
        }
        surds.retain(|(_, c)| !c.is_zero());
        surds.sort();
        Some(surds)
    }
}

/// √n for an odd n: Σ ζₙ^{j²} is √n or i√n, as n is 1 or 3 modulo 4.
pub fn gauss_sum(n: u32) -> Num {
    let mut sum = Terms::default();
    let unit = Eighth::ONE.rotate(if n % 4 == 1 { 0 } else { 6 });
    for j in 0..u64::from(n) {
        let (turn, _) = Turn::split(&Rational::new((j * j).into(), n.into()));
        sum.push(Monomial::of_turn(turn), unit.clone());
    }
    sum.finish()
}

/// The powers of ζₙ that one prime keeps out of the basis: those whose part of order `order`
/// lies in [1/2, 1/2 + 1/`prime`).
struct Gap {
    prime: u64,
    order: u64,
    /// The inverse of n / `order` modulo `order`.
    inverse: u64,
}

impl Gap {
    fn all(n: u64) -> Option<Vec<Gap>> {
        if !(1..=LARGEST_FIELD).contains(&n) {
            return None;
        }
        let gap = |(prime, power): (u32, u64)| {
            let order = u64::from(prime).pow(power.to_u32()?);
            let inverse = BigUint::from(n / order).modinv(&order.into())?;
            Some(Gap {
                prime: prime.into(),
                order,
                inverse: inverse.to_u64()?,
            })
        };
        let (factors, _) = small_factors(&n.into(), n.to_u32()?);
        factors.into_iter().map(gap).collect()
    }

    fn holds(&self, k: u64) -> bool {
        let twice = 2 * (k * self.inverse % self.order);
        (self.order..self.order + 2 * self.order / self.prime).contains(&twice)
    }
}
