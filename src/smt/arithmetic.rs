//! Numeric terms and comparisons, kept in a linear normal form.

use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, One, Signed, Zero};

use super::{Node, Op, Sort, Term};
use crate::number::Rational;

/// Inclusive bounds; `None` is no bound.
#[derive(Clone, Debug, Default)]
pub struct Range {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
}

impl Range {
    pub(super) fn of(node: &Node) -> Range {
        match node {
            Node::Linear(constant, summands) => {
                let (mut low, mut high) = (Some(constant.clone()), Some(constant.clone()));
                for (term, factor) in summands {
                    let range = term.range();
                    let ends = (range.low.as_ref(), range.high.as_ref());
                    let (least, most) = if factor.is_positive() {
                        ends
                    } else {
                        (ends.1, ends.0)
                    };
                    low = low.zip(least).map(|(sum, end)| sum + end * factor);
                    high = high.zip(most).map(|(sum, end)| sum + end * factor);
                }
                Range { low, high }
            }
            Node::Apply(Op::Ite, operands) => {
                let (first, second) = (operands[1].range(), operands[2].range());
                Range {
                    low: first
                        .low
                        .clone()
                        .zip(second.low.clone())
                        .map(|(a, b)| a.min(b)),
                    high: first
                        .high
                        .clone()
                        .zip(second.high.clone())
                        .map(|(a, b)| a.max(b)),
                }
            }
            Node::Apply(Op::Mod, operands) => match operands[1].as_rational() {
                Some(modulus) => Range {
                    low: Some(Rational::zero()),
                    high: Some(modulus.abs() - Rational::one()),
                },
                None => Range::default(),
            },
            _ => Range::default(),
        }
    }

    fn is_positive(&self) -> bool {
        self.low.as_ref().is_some_and(Signed::is_positive)
    }

    fn is_negative(&self) -> bool {
        self.high.as_ref().is_some_and(Signed::is_negative)
    }
}

impl Term {
    pub fn int(value: impl Into<BigInt>) -> Term {
        Term::rational(Rational::from_integer(value.into()))
    }

    /// A constant. Integers and reals mix freely; a term's sort follows from its parts.
    pub fn rational(value: Rational) -> Term {
        Term::intern(Node::Linear(value, Vec::new()))
    }

    pub fn sum(summands: impl IntoIterator<Item = Term>) -> Term {
        let summands = summands.into_iter().map(|term| (term, Rational::one()));
        Term::combination(Rational::zero(), summands)
    }

    pub fn scaled(self, factor: Rational) -> Term {
        Term::combination(Rational::zero(), [(self, factor)])
    }

    /// `constant + Σ factor · term`.
    pub fn combination(
        mut constant: Rational,
        summands: impl IntoIterator<Item = (Term, Rational)>,
    ) -> Term {
        let mut flat = Vec::new();
        for (term, factor) in summands {
            match &*term.node() {
                Node::Linear(offset, inner) if factor.is_one() => {
                    constant += offset;
                    flat.extend_from_slice(inner);
                }
                Node::Linear(offset, inner) => {
                    constant += offset * &factor;
                    flat.extend(inner.iter().map(|(term, inner)| (*term, inner * &factor)));
                }
                _ => flat.push((term, factor)),
            }
        }
        flat.sort_by_key(|(term, _)| *term);
        flat.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        flat.retain(|(_, factor)| !factor.is_zero());
        match &flat[..] {
            [(only, factor)] if factor.is_one() && constant.is_zero() => *only,
            _ => Term::intern(Node::Linear(constant, flat)),
        }
    }

    /// The term as a constant plus multiples of terms that are not sums.
    pub fn linear_parts(self) -> (Rational, Vec<(Term, Rational)>) {
        match &*self.node() {
            Node::Linear(constant, summands) => (constant.clone(), summands.clone()),
            _ => (Rational::zero(), vec![(self, Rational::one())]),
        }
    }

    /// The positive multiple of an integer combination whose factors are coprime integers.
    /// Only its constant may be a fraction.
    fn primitive(self) -> Option<(Rational, Vec<(Term, Rational)>)> {
        let (constant, summands) = self.linear_parts();
        if summands.iter().any(|(term, _)| term.sort() != Sort::Int) {
            return None;
        }
        let (mut numerator, mut denominator) = (BigInt::zero(), BigInt::one());
        for (_, factor) in &summands {
            numerator = numerator.gcd(factor.numer());
            denominator = denominator.lcm(factor.denom());
        }
        let scale = Rational::new(denominator, numerator);
        let summands = summands
            .into_iter()
            .map(|(term, factor)| (term, factor * &scale));
        Some((constant * &scale, summands.collect()))
    }

    /// For `a + b · ite(c, k, l)` with constants `k` and `l`: `c` and the value in either case.
    fn two_valued(self) -> Option<(Term, Term, Term)> {
        let (constant, summands) = self.linear_parts();
        let [(choice, factor)] = &summands[..] else {
            return None;
        };
        let Node::Apply(Op::Ite, operands) = &*choice.node() else {
            return None;
        };
        let value = |branch: Term| Some(Term::rational(branch.as_rational()? * factor + &constant));
        Some((operands[0], value(operands[1])?, value(operands[2])?))
    }

    pub fn equals(self, other: Term) -> Term {
        let (difference, zero) = (self - other, Term::int(0));
        let range = difference.range();
        if difference == zero || range.is_positive() || range.is_negative() {
            return Term::boolean(difference == zero);
        }
        if let Some((condition, first, second)) = difference.two_valued() {
            return Term::ite(condition, first.equals(zero), second.equals(zero));
        }
        let difference = match difference.primitive() {
            Some((constant, _)) if !constant.is_integer() => return Term::boolean(false),
            Some((constant, summands)) => Term::combination(constant, summands),
            None => difference,
        };
        let oriented = if difference.leads_positive() {
            difference
        } else {
            -difference
        };
        Term::intern(Node::Apply(Op::Zero, vec![oriented]))
    }

    fn leads_positive(self) -> bool {
        match &*self.node() {
            Node::Linear(_, summands) => summands.first().is_none_or(|(_, f)| f.is_positive()),
            _ => true,
        }
    }

    pub fn at_most(self, other: Term) -> Term {
        let (difference, zero) = (self - other, Term::int(0));
        let range = difference.range();
        if range.is_positive() || range.high.as_ref().is_some_and(|high| !high.is_positive()) {
            return Term::boolean(!range.is_positive());
        }
        if let Some((condition, first, second)) = difference.two_valued() {
            return Term::ite(condition, first.at_most(zero), second.at_most(zero));
        }
        let atom = |operand| Term::intern(Node::Apply(Op::NonPositive, vec![operand]));
        let Some((constant, summands)) = difference.primitive() else {
            return atom(difference);
        };
        // Over the integers a comparison and its opposite share one atom.
        let whole = Term::combination(constant.ceil(), summands);
        if whole.leads_positive() {
            atom(whole)
        } else {
            !atom(Term::int(1) - whole)
        }
    }

    pub fn less(self, other: Term) -> Term {
        !other.at_most(self)
    }

    pub fn abs(self) -> Term {
        Term::ite(self.less(Term::int(0)), -self, self)
    }

    pub fn floor(self) -> Term {
        match self.as_rational() {
            Some(value) => Term::rational(value.floor()),
            None if self.sort() == Sort::Int => self,
            None => Term::intern(Node::Apply(Op::Floor, vec![self])),
        }
    }

    /// Exact division, with `r / 0 = 0`.
    pub fn over(self, divisor: Term) -> Term {
        let zero = Term::int(0);
        Term::ite(
            divisor.equals(zero),
            zero,
            Term::quotient(Op::Over, self, divisor),
        )
    }

    /// The Euclidean quotient of integers, with `x div 0 = 0`.
    pub fn div_euclid(self, divisor: Term) -> Term {
        let zero = Term::int(0);
        Term::ite(
            divisor.equals(zero),
            zero,
            Term::quotient(Op::Div, self, divisor),
        )
    }

    /// The Euclidean remainder of integers, with `x % 0 = x`.
    pub fn rem_euclid(self, divisor: Term) -> Term {
        Term::ite(
            divisor.equals(Term::int(0)),
            self,
            Term::quotient(Op::Mod, self, divisor),
        )
    }

    /// A division whose value does not matter where the divisor is 0.
    pub(super) fn quotient(op: Op, dividend: Term, divisor: Term) -> Term {
        match divisor.as_rational() {
            None => Term::intern(Node::Apply(op, vec![dividend, divisor])),
            Some(constant) if constant.is_zero() => divisor,
            Some(constant) if op == Op::Over => dividend.scaled(constant.recip()),
            Some(constant) => {
                let (quotient, remainder) = dividend.divided(&constant.abs().to_integer());
                if op == Op::Mod {
                    remainder
                } else {
                    quotient.scaled(constant.signum())
                }
            }
        }
    }

    /// Quotient and remainder by a positive constant, with its multiples taken out first.
    fn divided(self, modulus: &BigInt) -> (Term, Term) {
        let (constant, summands) = self.linear_parts();
        let (offset, rest) = constant.to_integer().div_rem_euclid(modulus);
        let step = Rational::from_integer(modulus.clone());
        let (multiples, others): (Vec<_>, Vec<_>) = summands
            .into_iter()
            .partition(|(_, factor)| (factor / &step).is_integer());
        let whole = Term::combination(Rational::zero(), multiples).scaled(step.recip());
        let rest = Term::combination(Rational::from_integer(rest), others);
        let range = rest.range();
        let floor = |end: &Option<Rational>| end.as_ref().map(|end| (end / &step).floor());
        let (quotient, remainder) = match (floor(&range.low), floor(&range.high)) {
            (Some(low), Some(high)) if low == high => (
                Term::rational(low.clone()),
                rest - Term::rational(low * step),
            ),
            _ => {
                let apply =
                    |op| Term::intern(Node::Apply(op, vec![rest, Term::int(modulus.clone())]));
                (apply(Op::Div), apply(Op::Mod))
            }
        };
        (Term::sum([whole, Term::int(offset), quotient]), remainder)
    }

    /// A power with a constant exponent, by squaring.
    pub fn pow(self, exponent: u64) -> Term {
        match exponent {
            0 => Term::int(1),
            _ if exponent.is_even() => (self * self).pow(exponent / 2),
            _ => self * self.pow(exponent - 1),
        }
    }
}

impl Add for Term {
    type Output = Term;

    fn add(self, other: Term) -> Term {
        Term::sum([self, other])
    }
}

impl Sub for Term {
    type Output = Term;

    fn sub(self, other: Term) -> Term {
        Term::combination(
            Rational::zero(),
            [(self, Rational::one()), (other, -Rational::one())],
        )
    }
}

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        self.scaled(-Rational::one())
    }
}

impl Mul for Term {
    type Output = Term;

    fn mul(self, other: Term) -> Term {
        match (self.as_rational(), other.as_rational()) {
            (Some(factor), _) => other.scaled(factor),
            (_, Some(factor)) => self.scaled(factor),
            _ => Term::intern(Node::Apply(
                Op::Times,
                vec![self.min(other), self.max(other)],
            )),
        }
    }
}
