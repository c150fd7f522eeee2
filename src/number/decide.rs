//! The decisions: zero test, sign and floor.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::One;

use super::integer::gcd;
use super::num::{Form, Num};
use super::term::{Atom, Monomial, Term};
use crate::budget::{Partial, Stop, check};

/// The precision at which a number that may be zero is first, and last, examined.
const FIRST_LOOK: u64 = 256;
const LAST_LOOK: u64 = 4096;
/// The limits of the search for a relation between square roots.
const DEEPEST_RELATION: usize = 8;
const LONGEST_RELATION: usize = 256;

impl Num {
    /// Decides whether the number is zero; with angles, whether it is zero for all their values.
    pub fn vanishes(&self) -> Partial<bool> {
        match &self.0 {
            Form::Eighth(value) => Ok(value.is_zero()),
            _ => self.fraction().0.settle(DEEPEST_RELATION)?.ok_or_else(|| {
                Stop::undecided(format!(
                    "cannot decide whether {} is zero; write it in a simpler form, \
                     or compare it with a tolerance",
                    self.abbreviated()
                ))
            }),
        }
    }

    /// The zero test of a sum; `None` if it is open.
    fn settle(&self, depth: usize) -> Partial<Option<bool>> {
        let Form::Sum(terms) = &self.0 else {
            return Ok(Some(self.is_zero()));
        };
        if terms.len() == 1 || are_independent(terms) || self.is_seen_nonzero(FIRST_LOOK)? {
            return Ok(Some(false));
        }
        if depth > 0 && terms.len() <= LONGEST_RELATION && self.has_root_relation(depth - 1)? {
            return Ok(Some(true));
        }
        let last = depth == DEEPEST_RELATION;
        Ok((last && self.is_seen_nonzero(LAST_LOOK + 2 * self.bits())?).then_some(false))
    }

    /// Proves a + b·s = 0, for a square root s, from sums that no longer hold s.
    fn has_root_relation(&self, depth: usize) -> Partial<bool> {
        check()?;
        let Some(conjugate) = self.flip_root() else {
            return Ok(false);
        };
        let is_zero = |number: Num| Ok(number.settle(depth)? == Some(true));
        if conjugate.is_seen_nonzero(FIRST_LOOK)? {
            return is_zero(self * conjugate);
        }
        // Both a and b·s have to vanish. A term is not zero, and one that holds s removes it.
        let with_root = self - &conjugate;
        let term = Num::of_sorted(with_root.terms().iter().take(1).cloned().collect());
        Ok(is_zero(self + conjugate)? && is_zero(with_root * term)?)
    }

    /// The sum with the sign of one outermost square root changed, if it has any.
    pub(super) fn flip_root(&self) -> Option<Num> {
        let terms = self.terms();
        let last_atom = |monomial: &Monomial| monomial.factors().last().map(|f| f.0.clone());
        let outermost = terms.iter().filter_map(|term| last_atom(&term.0)).max();
        if matches!(outermost, Some(Atom::Sqrt { .. })) {
            return Some(self.flip(|monomial| last_atom(monomial) == outermost));
        }
        // A divisor that every radicand either holds or is coprime to acts like a prime.
        let mut surds = terms.iter().filter_map(|term| term.0.surd.as_deref());
        let first = surds.next()?.clone();
        let divisor = surds.fold(first, |divisor, surd| {
            let common = gcd(&divisor, surd);
            if common.is_one() { divisor } else { common }
        });
        let holds = |surd: &BigInt| !gcd(surd, &divisor).is_one();
        Some(self.flip(|monomial| monomial.surd.as_deref().is_some_and(holds)))
    }

    /// Whether the number is real, for all values of its angles.
    pub fn is_real(&self) -> Partial<bool> {
        let conjugate = self.conj();
        Ok(*self == conjugate || (self - conjugate).vanishes()?)
    }

    /// Fails unless the number is a real constant.
    pub(super) fn require_real_constant(&self) -> Partial<()> {
        self.require_constant()?;
        if self.is_real()? {
            return Ok(());
        }
        let number = self.abbreviated();
        Err(Stop::undecided(format!("{number} is not a real number")))
    }

    pub(super) fn require_constant(&self) -> Partial<()> {
        if self.is_symbolic() {
            return Err(Stop::undecided(
                "a constant is needed where a number depends on an angle parameter; \
                 give the parameter a value",
            ));
        }
        Ok(())
    }

    /// The sign of a real constant.
    pub fn sign(&self) -> Partial<Ordering> {
        if let Form::Eighth(value) = &self.0
            && let Some(sign) = value.sign()
        {
            return Ok(sign);
        }
        self.require_real_constant()?;
        if self.vanishes()? {
            return Ok(Ordering::Equal);
        }
        self.refine(64, |disc| disc.real_sign())
    }

    /// The order of two numbers whose difference is a real constant.
    pub fn compare(&self, other: &Num) -> Partial<Ordering> {
        (self - other).sign()
    }

    /// The largest integer that does not exceed a real constant.
    pub fn floor(&self) -> Partial<BigInt> {
        if let Some(value) = self.as_rational() {
            return Ok(value.floor().to_integer());
        }
        self.require_real_constant()?;
        let range = self.enclose(16)?.re;
        let (low, high) = (range.low.floor(), range.high.floor());
        let below = low != high && self.compare(&high.clone().into())?.is_lt();
        Ok(if below { low } else { high }.to_integer())
    }
}

/// Whether a theorem makes the monomials linearly independent over ℚ(ζ₈).
///
/// Basis roots of unity are. Over the algebraic numbers, so are the powers of π (Lindemann), and
/// so are exponentials of distinct algebraic numbers (Lindemann–Weierstrass), but a mixture of
/// the two is an open problem. Over the constants, so are the functions θᵃ·e^{p(θ)} for distinct
/// polynomials p without constant term.
fn are_independent(terms: &[Term]) -> bool {
    let (mut has_pi, mut has_exponential) = (false, false);
    for (monomial, _) in terms {
        if monomial.surd.is_some() || !monomial.turn.is_in_basis() {
            return false;
        }
        for (atom, _) in monomial.factors() {
            match atom {
                Atom::Pi => has_pi = true,
                Atom::Angle(_) => {}
                _ => return false,
            }
        }
        match &monomial.exponent.0.0 {
            Form::Eighth(value) => has_exponential |= !value.is_zero(),
            Form::Quotient(_) => return false,
            Form::Sum(exponent) => {
                for (part, _) in exponent.iter() {
                    if part.is_one() {
                        has_exponential = true;
                    } else if !matches!(part.as_atom(), Some(Atom::Angle(_))) {
                        return false;
                    }
                }
            }
        }
    }
    !(has_pi && has_exponential)
}
