//! Division: exact inverses where they are short, and formal quotients elsewhere.
//!
//! The *grade* of a monomial is its transcendental part. Grades form an ordered group, which is
//! what long division needs. A factor is cancelled only after the division has left no remainder.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;

use super::eighth::Eighth;
use super::num::{Form, Num};
use super::term::{Atom, Key, Monomial, Term};
use crate::budget::{Partial, Stop};

/// An algebraic inverse with more terms than this stays a formal quotient.
pub const LONGEST_INVERSE: usize = 64;
/// Longer numerators are not searched for factors.
const LONGEST_DIVIDEND: usize = 1024;

/// A sum over a product of sums, none of which is identically zero.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Quotient {
    pub top: Key,
    /// Sorted, with repetitions, and not empty.
    pub bottom: Vec<Key>,
}

impl Quotient {
    pub fn parts(&self) -> impl Iterator<Item = &Num> {
        std::iter::once(&self.top).chain(&self.bottom).map(|k| &k.0)
    }
}

impl Num {
    /// The inverse of a number that is provably not zero; with angles, the generic inverse.
    pub fn inv(&self) -> Partial<Num> {
        if self.vanishes()? {
            return Err(Stop::undecided("a number is divided by zero"));
        }
        Ok(self.reciprocal())
    }

    /// `self / divisor`, under the conditions of [`Num::inv`].
    pub fn div(&self, divisor: &Num) -> Partial<Num> {
        if self == divisor && !divisor.vanishes()? {
            return Ok(Num::one());
        }
        Ok(self * divisor.inv()?)
    }

    /// The inverse of a number that is known not to be zero.
    pub(super) fn reciprocal(&self) -> Num {
        match &self.0 {
            Form::Eighth(value) => value.reciprocal().into(),
            Form::Quotient(quotient) => product(&quotient.bottom) * quotient.top.reciprocal(),
            Form::Sum(terms) if terms.len() == 1 => invert_term(&terms[0]),
            Form::Sum(terms) => {
                let (_, highest) = grade_range(terms);
                let shift = invert_term(&(grade(highest), Eighth::ONE));
                let shifted = self * &shift;
                let leading = shifted.filter(|monomial| grade(monomial).is_one());
                let scale = algebraic_inverse(&leading).unwrap_or_else(|| {
                    let first = shifted.terms().first().map(|term| term.1.reciprocal());
                    first.map_or_else(Num::one, Num::from)
                });
                let monic = shifted * &scale;
                match &monic.0 {
                    Form::Sum(_) => over(shift * scale, vec![Key(monic)]),
                    _ => shift * scale * monic.reciprocal(),
                }
            }
        }
    }
}

fn invert_term((monomial, coefficient): &Term) -> Num {
    let (turn, eighths) = monomial.turn.inverse();
    let mut squares = monomial
        .surd
        .as_deref()
        .cloned()
        .map_or_else(Num::one, Num::from);
    let mut factors = monomial.factors().to_vec();
    for (atom, power) in &mut factors {
        match atom {
            Atom::Sqrt { radicand, .. } => squares *= &radicand.0,
            _ => *power = -&*power,
        }
    }
    let inverse = Monomial {
        exponent: Key(-&monomial.exponent.0),
        surd: monomial.surd.clone(),
        turn,
        ..Monomial::of_factors(factors)
    };
    Num::term(inverse, coefficient.reciprocal().rotate(eighths)) * squares.reciprocal()
}

/// The inverse as a short sum: conjugates are multiplied in until a single term is left.
fn algebraic_inverse(number: &Num) -> Option<Num> {
    const MOST_STEPS: usize = 16;
    let (mut rest, mut cofactor) = (number.clone(), Num::one());
    for step in 0..MOST_STEPS {
        if let Some(term) = rest.as_term() {
            return Some(cofactor * invert_term(&term)).filter(|inverse| !inverse.is_quotient());
        }
        if rest.size().max(cofactor.size()) > LONGEST_INVERSE {
            return None;
        }
        let others = if step == 0 && rest.norm_sqr().size() == 1 {
            rest.conj()
        } else {
            rest.flip_root().or_else(|| rest.other_conjugates())?
        };
        rest *= &others;
        cofactor *= others;
    }
    None
}

fn graded_factors(monomial: &Monomial) -> impl Iterator<Item = &(Atom, BigInt)> {
    let factors = monomial.factors().iter();
    factors.filter(|(atom, _)| !matches!(atom, Atom::Sqrt { .. }))
}

fn grade(monomial: &Monomial) -> Monomial {
    Monomial {
        exponent: monomial.exponent.clone(),
        ..Monomial::of_factors(graded_factors(monomial).cloned().collect())
    }
}

fn compare_grades(a: &Monomial, b: &Monomial) -> Ordering {
    let power = |monomial: &Monomial, atom: &Atom| {
        let factor = monomial.factors().iter().find(|factor| factor.0 == *atom);
        factor.map_or(BigInt::ZERO, |factor| factor.1.clone())
    };
    let by_factors = || {
        let atoms = graded_factors(a).chain(graded_factors(b));
        let orders = atoms.map(|(atom, _)| (atom, power(a, atom).cmp(&power(b, atom))));
        let first = orders.filter(|(_, order)| order.is_ne()).min();
        first.map_or(Ordering::Equal, |(_, order)| order)
    };
    let by_exponent = (&*a.exponent - &*b.exponent).orientation();
    by_exponent.then_with(by_factors)
}

/// Monomials of the lowest and the highest grade in a sum that is not empty.
fn grade_range(terms: &[Term]) -> (&Monomial, &Monomial) {
    let (mut lowest, mut highest) = (&terms[0].0, &terms[0].0);
    for (monomial, _) in &terms[1..] {
        if compare_grades(monomial, highest).is_gt() {
            highest = monomial;
        } else if compare_grades(monomial, lowest).is_lt() {
            lowest = monomial;
        }
    }
    (lowest, highest)
}

/// `top / factor`, if that is a sum and is found quickly. `top` is not zero.
fn divide(top: &Num, factor: &Num) -> Option<Num> {
    if top.size() == 1 || top.size() > LONGEST_DIVIDEND {
        return None;
    }
    let (above, below) = (top.terms(), factor.terms());
    if factor.filter(|monomial| grade(monomial).is_one()).is_one() {
        return long_division(top, factor);
    }
    if above.len() != below.len() {
        return None;
    }
    let first = Num::of_sorted(above[..1].to_vec());
    let mut guesses = below.iter().take(8).map(|term| &first * invert_term(term));
    guesses.find(|guess| !guess.is_quotient() && guess * factor == *top)
}

/// Division by a sum whose leading term is 1.
fn long_division(top: &Num, factor: &Num) -> Option<Num> {
    let lowest = |number: &Num| (grade(grade_range(&number.terms()).0), Eighth::ONE);
    let (monomial, one) = lowest(top);
    let (floor, _) = (Num::term(monomial, one) * invert_term(&lowest(factor))).as_term()?;
    let (mut rest, mut quotient) = (top.clone(), Num::zero());
    for _ in 0..2 * top.size() + 8 {
        let highest = grade_range(&rest.terms()).1.clone();
        if compare_grades(&highest, &floor).is_lt() || rest.size() > 2 * top.size() + factor.size()
        {
            return None;
        }
        let leading = rest.filter(|monomial| compare_grades(monomial, &highest).is_eq());
        rest -= &leading * factor;
        quotient += leading;
        if rest.is_zero() {
            return Some(quotient);
        }
    }
    None
}

/// Divides `top` by those of the factors that go into it, and returns the others.
fn cancel(top: &mut Num, factors: &[Key]) -> Vec<Key> {
    let mut kept: Vec<Key> = Vec::new();
    for factor in factors {
        if top.is_zero() {
            break;
        }
        let untried = kept.last() != Some(factor);
        match untried.then(|| divide(top, factor)).flatten() {
            Some(quotient) => *top = quotient,
            None => kept.push(factor.clone()),
        }
    }
    kept
}

fn over(top: Num, mut bottom: Vec<Key>) -> Num {
    if top.is_zero() || bottom.is_empty() {
        return top;
    }
    bottom.sort();
    let top = Key(top);
    Num(Form::Quotient(Arc::new(Quotient { top, bottom })))
}

pub fn product(factors: &[Key]) -> Num {
    factors.iter().map(|factor| &factor.0).product()
}

/// The factors in `all` that remain when those of `some` are struck out, one for one.
fn without(all: &[Key], some: &[Key]) -> Vec<Key> {
    let mut rest = all.to_vec();
    for factor in some {
        if let Ok(at) = rest.binary_search(factor) {
            rest.remove(at);
        }
    }
    rest
}

pub fn add(a: &Num, b: &Num) -> Num {
    let ((top_a, below_a), (top_b, below_b)) = (a.fraction(), b.fraction());
    let (only_a, only_b) = (without(below_a, below_b), without(below_b, below_a));
    let mut top = top_a * product(&only_b) + top_b * product(&only_a);
    let bottom = cancel(&mut top, &[below_a, &only_b].concat());
    over(top, bottom)
}

pub fn multiply(a: &Num, b: &Num) -> Num {
    let ((top_a, below_a), (top_b, below_b)) = (a.fraction(), b.fraction());
    let mut top = top_a * top_b;
    let bottom = cancel(&mut top, &[below_a, below_b].concat());
    over(top, bottom)
}
