//! How a number depends on symbolic angles.

use std::collections::{BTreeMap, BTreeSet};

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
