//! How a number depends on symbolic angles.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::Rational;
use super::num::{Form, Num};
use super::term::{Atom, Key, Monomial, Term};
use crate::budget::{Partial, check};

/// Σ aⱼ·θⱼ as pairs (j, aⱼ), by ascending j and without zeros.
type Slopes = Vec<(u32, Rational)>;

impl Num {
    pub fn is_symbolic(&self) -> bool {
        self.any_angle(&mut |_| true)
    }

    /// The numerator and the denominator of a formal quotient.
    pub fn as_quotient(&self) -> Option<(Num, Num)> {
        let (top, bottom) = self.fraction();
        (!bottom.is_empty()).then(|| (top.clone(), super::quotient::product(bottom)))
    }

    /// The angles that occur, in ascending order.
    pub fn angles(&self) -> Vec<u32> {
        let mut angles = BTreeSet::new();
        self.any_angle(&mut |id| {
            angles.insert(id);
            false
        });
        angles.into_iter().collect()
    }

    fn any_angle(&self, test: &mut dyn FnMut(u32) -> bool) -> bool {
        match &self.0 {
            Form::Eighth(_) => false,
            Form::Quotient(quotient) => quotient.parts().any(|part| part.any_angle(test)),
            Form::Sum(terms) => terms.iter().any(|(monomial, _)| {
                let mut atoms = monomial.factors().iter();
                atoms.any(|(atom, _)| matches!(atom, Atom::Angle(id) if test(*id)))
                    || monomial.exponent.any_angle(test)
            }),
        }
    }

    /// Replaces the angles that have a value, all at once. Fails if a divisor becomes zero.
    pub fn substitute(&self, value: &dyn Fn(u32) -> Option<Num>) -> Partial<Num> {
        if !self.is_symbolic() {
            return Ok(self.clone());
        }
        let mut sum = Num::zero();
        for term in self.terms().iter() {
            check()?;
            sum += substitute_term(term, value)?;
        }
        let divide = |top: Num, factor: &Key| top.div(&factor.substitute(value)?);
        self.fraction().1.iter().try_fold(sum, divide)
    }

    /// The constant c and rationals aⱼ with `self` = c + Σ aⱼ·θⱼ.
    pub fn as_affine(&self) -> Option<(Num, Slopes)> {
        if !self.is_symbolic() {
            return Some((self.clone(), Vec::new()));
        }
        if self.is_quotient() {
            return None;
        }
        let (mut constant, mut slopes) = (Vec::new(), Vec::new());
        for term in self.terms().iter() {
            match term.0.as_atom() {
                Some(Atom::Angle(id)) => slopes.push((*id, term.1.as_multiple_of(0)?)),
                _ => constant.push(term.clone()),
            }
        }
        let constant = Num::of_sorted(constant);
        (!constant.is_symbolic()).then_some((constant, slopes))
    }

    /// An angle θⱼ that stands outside the exponents, as j, a and b with `self` = θⱼ·a + b.
    pub fn by_angle(&self) -> Option<(u32, Num, Num)> {
        let angles = |term: &Term| -> Vec<u32> {
            let factors = term.0.factors().iter();
            let raised = factors.filter(|(_, power)| power.is_positive());
            let angle = |(atom, _): &(Atom, BigInt)| match atom {
                Atom::Angle(id) => Some(*id),
                _ => None,
            };
            raised.filter_map(angle).collect()
        };
        let terms = self.terms();
        let id = terms
            .iter()
            .flat_map(angles)
            .next()
            .filter(|_| !self.is_quotient())?;
        let (with, rest): (Vec<Term>, Vec<Term>) = terms
            .iter()
            .cloned()
            .partition(|term| angles(term).contains(&id));
        let lowered = |(monomial, coefficient): Term| {
            let mut factors = monomial.factors().to_vec();
            factors.retain_mut(|(atom, power)| {
                *power -= u8::from(*atom == Atom::Angle(id));
                !power.is_zero()
            });
            let factors = Monomial::of_factors(factors).factors;
            Num::term(
                Monomial {
                    factors,
                    ..monomial
                },
                coefficient,
            )
        };
        Some((
            id,
            with.into_iter().map(lowered).sum(),
            Num::of_sorted(rest),
        ))
    }

    /// The constants c, one for each distinct frequency, with `self` = Σ c·exp(i·Σ aⱼ·θⱼ).
    pub fn harmonics(&self) -> Option<Vec<(Num, Slopes)>> {
        let scale: Num = self.fraction().1.iter().map(|f| f.reciprocal()).product();
        let mut harmonics: BTreeMap<Slopes, Num> = BTreeMap::new();
        for (monomial, coefficient) in self.terms().iter() {
            let (phase, slopes) = (&*monomial.exponent * -Num::i()).as_affine()?;
            let rest = Monomial {
                exponent: Key(phase * Num::i()),
                ..monomial.clone()
            };
            *harmonics.entry(slopes).or_default() += Num::term(rest, coefficient.clone());
        }
        let harmonic = |(slopes, amplitude): (Slopes, Num)| {
            let amplitude = amplitude * &scale;
            (!amplitude.is_symbolic()).then_some((amplitude, slopes))
        };
        harmonics.into_iter().map(harmonic).collect()
    }
}

fn substitute_term((monomial, c): &Term, value: &dyn Fn(u32) -> Option<Num>) -> Partial<Num> {
    let mut product = monomial.exponent.substitute(value)?.exp()?;
    let mut kept = Vec::new();
    for (atom, power) in monomial.factors() {
        if let Atom::Angle(id) = atom
            && let Some(value) = value(*id)
        {
            product *= value.pow(power)?;
        } else {
            kept.push((atom.clone(), power.clone()));
        }
    }
    let rest = Monomial {
        surd: monomial.surd.clone(),
        turn: monomial.turn.clone(),
        ..Monomial::of_factors(kept)
    };
    Ok(product * Num::term(rest, c.clone()))
}
