//! Infinite sums, summed state by state: Σₖ c(k)·ℙ(e = k) is the expected value of c(e).

use num_bigint::BigInt;
use num_integer::binomial;
use num_traits::{One, Signed, Zero};

use crate::budget::{Partial, Stop};
use crate::calculus::pt::{Pick, Preterm, PretermKind, Real};
use crate::core::{
    self, Assertion, AssertionKind, Bound, Expr, Footprint, Function, Operator, Relation, TermKind,
};
use crate::encode::Store;
use crate::number::Num;
use crate::smt::{Sort, Term};
use crate::verify::probabilistic::evaluate::{Expansion, diverges};
use crate::verify::probabilistic::question::Mentions;

/// A term of the same value without a series. The store gives the parameters.
pub fn summed(real: Real, store: &Store) -> Partial<Real> {
    let boxed = |operand: Box<Real>| summed(*operand, store).map(Box::new);
    Ok(match real {
        Real::Value(_) | Real::Linear(..) => real,
        Real::Sum(summands) => Real::Sum(
            summands
                .into_iter()
                .map(|summand| summed(summand, store))
                .collect::<Partial<_>>()?,
        ),
        Real::Binary(operator, left, right) => Real::Binary(operator, boxed(left)?, boxed(right)?),
        Real::Call(function, argument) => Real::Call(function, boxed(argument)?),
        Real::Series {
            index,
            from,
            summand,
        } => Series { index, from, store }.sum(Expr::int(1), summed(*summand, store)?)?,
    })
}

pub fn no_closed_form() -> Stop {
    Stop::undecided(
        "an infinite sum has no known closed form and may diverge; write its terms as a polynomial in the \
         index, times a constant to the power of the index, times a probability such as `Pr(n == k)` or `Pr(n > k)`",
    )
}

struct Series<'a> {
    index: Bound,
    from: BigInt,
    store: &'a Store,
}

impl Series<'_> {
    fn is_in(&self, expr: &Expr) -> bool {
        Footprint::of_expr(expr).bounds.contains(&self.index)
    }

    fn is_in_real(&self, real: &Real) -> bool {
        match real {
            Real::Value(expr) => self.is_in(expr),
            Real::Linear(_, source) => {
                let mut mentions = Mentions::default();
                mentions.add_term(source);
                mentions.inner.bounds.contains(&self.index)
                    || mentions.outer.bounds.contains(&self.index)
            }
            Real::Sum(summands) => summands.iter().any(|summand| self.is_in_real(summand)),
            Real::Binary(_, left, right) => self.is_in_real(left) || self.is_in_real(right),
            Real::Call(_, inner) | Real::Series { summand: inner, .. } => self.is_in_real(inner),
        }
    }

    /// Σₖ `factor`·`real`.
    fn sum(&self, factor: Expr, real: Real) -> Partial<Real> {
        let product =
            |operator, left, right| Real::Binary(operator, Box::new(left), Box::new(right));
        if !self.is_in_real(&real) {
            let (fixed, moving) = self.apart(&factor);
            let total = Expr::times(fixed, self.total(&moving)?);
            return Ok(product(Operator::Times, real, Real::Value(total)));
        }
        match real {
            Real::Value(expr) => {
                let (fixed, moving) = self.apart(&Expr::times(factor, expr));
                Ok(Real::Value(Expr::times(fixed, self.total(&moving)?)))
            }
            Real::Linear(preterm, source) => {
                let (fixed, moving) = self.apart(&factor);
                Ok(product(
                    Operator::Times,
                    Real::Value(fixed),
                    self.linear(moving, &preterm, source)?,
                ))
            }
            // A sum may converge although its parts do not.
            Real::Sum(summands) => {
                let sums = summands.into_iter().map(|summand| {
                    self.sum(factor.clone(), summand)
                        .map_err(|_| no_closed_form())
                });
                sums.collect::<Partial<_>>().map(Real::Sum)
            }
            Real::Call(Function::Negate, inner) => self.sum(Expr::negated(factor), *inner),
            Real::Binary(operator @ (Operator::Times | Operator::Over), left, right) => {
                match (*left, *right) {
                    (left, right) if !self.is_in_real(&right) && self.is_in_real(&left) => {
                        Ok(product(operator, self.sum(factor, left)?, right))
                    }
                    (left, Real::Value(right)) => {
                        self.sum(Expr::binary(operator, factor, right), left)
                    }
                    _ if operator == Operator::Over => Err(no_closed_form()),
                    (left, right) if !self.is_in_real(&left) => {
                        Ok(product(operator, left, self.sum(factor, right)?))
                    }
                    (Real::Value(left), right) => self.sum(Expr::times(factor, left), right),
                    _ => Err(no_closed_form()),
                }
            }
            _ => Err(no_closed_form()),
        }
    }

    /// A product as its factors without the index, and those with it.
    fn apart(&self, expr: &Expr) -> (Expr, Expr) {
        match expr {
            _ if !self.is_in(expr) => (expr.clone(), Expr::int(1)),
            Expr::Binary(operator @ (Operator::Times | Operator::Over), left, right) => {
                let (left, right) = (self.apart(left), self.apart(right));
                (
                    Expr::binary(*operator, left.0, right.0),
                    Expr::binary(*operator, left.1, right.1),
                )
            }
            _ => (Expr::int(1), expr.clone()),
        }
    }

    fn total(&self, summand: &Expr) -> Partial<Expr> {
        self.tail(summand, &Expr::Int(self.from.clone()), true)
    }

    fn linear(&self, factor: Expr, preterm: &Preterm, source: core::Term) -> Partial<Real> {
        let (condition, projector) = match source.kind() {
            TermKind::Probability(condition) => (condition, None),
            TermKind::Observation(projector, condition) => (condition, Some(projector.clone())),
            _ => return Err(no_closed_form()),
        };
        let mut names = Footprint::default();
        projector
            .iter()
            .for_each(|projector| names.add_projector(projector));
        let is_in_projector = names.bounds.contains(&self.index);
        let (pick, condition) = self.pick(&factor, condition.conjuncts(), is_in_projector)?;
        let observation = Preterm::new(PretermKind::Observation(condition, projector));
        let term = |kind| core::Term::new(kind, source.span());
        let whole = TermKind::Series {
            index: self.index.clone(),
            from: self.from.clone(),
            summand: term(TermKind::Binary(
                Operator::Times,
                term(TermKind::Value(factor)),
                source.clone(),
            )),
        };
        Ok(Real::Linear(
            preterm.ending_in(Preterm::new(PretermKind::Picked(pick, observation))),
            term(whole),
        ))
    }

    /// What a state adds over all k, and the condition under which it does.
    fn pick(
        &self,
        factor: &Expr,
        mut conjuncts: Vec<Assertion>,
        is_in_projector: bool,
    ) -> Partial<(Pick, Assertion)> {
        let (k, from) = (
            Expr::Bound(self.index.clone()),
            Expr::Int(self.from.clone()),
        );
        let pick = |value, weight| Pick {
            index: self.index.clone(),
            value,
            weight,
        };
        let comparisons: Vec<_> = conjuncts
            .iter()
            .filter_map(|conjunct| self.isolated(conjunct))
            .collect();
        if let Some((slope, _, limit)) = comparisons
            .iter()
            .find(|comparison| comparison.1 == Relation::Equal)
        {
            // The equation stays in the condition, and so excludes a quotient that is not exact.
            let value = Expr::binary(Operator::Div, limit.clone(), Expr::Int(slope.clone()));
            conjuncts.push(Assertion::compare(Relation::GreaterOrEqual, k, from));
            return Ok((pick(value, factor.clone()), Assertion::and(conjuncts)));
        }
        // A state adds at many k, which is summed only if it adds the same at each.
        if is_in_projector {
            return Err(no_closed_form());
        }
        let count = conjuncts.len();
        conjuncts.retain(|conjunct| {
            !Footprint::of_assertion(conjunct)
                .bounds
                .contains(&self.index)
        });
        let ([(slope, relation, limit)], 1) = (&comparisons[..], count - conjuncts.len()) else {
            return Err(no_closed_form());
        };
        // The first k past the boundary, from which on the comparison is as it stays.
        let rounding = match relation {
            Relation::Less | Relation::GreaterOrEqual => slope - 1,
            Relation::LessOrEqual | Relation::Greater => slope.clone(),
            Relation::Equal | Relation::NotEqual => return Err(no_closed_form()),
        };
        let first = Expr::binary(
            Operator::Div,
            Expr::sum([limit.clone(), Expr::Int(rounding)]),
            Expr::Int(slope.clone()),
        );
        let first = Expr::choice(
            Assertion::compare(Relation::Less, first.clone(), from.clone()),
            from.clone(),
            first,
        );
        let weight = match relation {
            Relation::Less | Relation::LessOrEqual => Expr::sum([
                self.tail(factor, &from, false)?,
                Expr::negated(self.tail(factor, &k, false)?),
            ]),
            _ => self.tail(factor, &k, true)?,
        };
        Ok((pick(first, weight), Assertion::and(conjuncts)))
    }

    /// A comparison as `slope`·k `relation` `limit`, with a positive slope and an integer limit.
    fn isolated(&self, conjunct: &Assertion) -> Option<(BigInt, Relation, Expr)> {
        if let AssertionKind::Not(inner) = conjunct.kind() {
            let (slope, relation, limit) = self.isolated(inner)?;
            return Some((slope, relation.opposite(), limit));
        }
        let AssertionKind::Compare(relation, left, right) = conjunct.kind() else {
            return None;
        };
        let (slope, offset) =
            self.affine(&Expr::sum([left.clone(), Expr::negated(right.clone())]))?;
        (!slope.is_zero() && self.store.number(&offset).ok()?.sort() == Sort::Int).then_some(())?;
        if slope.is_positive() {
            return Some((slope, *relation, Expr::negated(offset)));
        }
        Some((-slope, relation.mirrored(), offset))
    }

    /// The a and the b of a·k + b.
    fn affine(&self, expr: &Expr) -> Option<(BigInt, Expr)> {
        let scaled = |factor: &BigInt, part| {
            self.affine(part).map(|(slope, offset)| {
                (
                    slope * factor,
                    Expr::times(Expr::Int(factor.clone()), offset),
                )
            })
        };
        match expr {
            _ if !self.is_in(expr) => Some((BigInt::ZERO, expr.clone())),
            Expr::Bound(_) => Some((BigInt::one(), Expr::int(0))),
            Expr::Sum(summands) => {
                let (slopes, offsets): (Vec<BigInt>, Vec<Expr>) = summands
                    .iter()
                    .map(|part| self.affine(part))
                    .collect::<Option<_>>()?;
                Some((slopes.into_iter().sum(), Expr::sum(offsets)))
            }
            Expr::Call(Function::Negate, part) => scaled(&-BigInt::one(), part),
            Expr::Binary(Operator::Times, left, right) => match (&**left, &**right) {
                (Expr::Int(factor), part) | (part, Expr::Int(factor)) => scaled(factor, part),
                _ => None,
            },
            _ => None,
        }
    }

    /// A function T, at `start`, with T(k) − T(k + 1) = `summand`. With `converges` it is the sum
    /// from `start` on, or the error that there is none.
    fn tail(&self, summand: &Expr, start: &Expr, converges: bool) -> Partial<Expr> {
        let (k, mut store) = (Term::fresh(&self.index.name, Sort::Int), self.store.clone());
        store.bind(&self.index, k);
        let mut parts = Vec::new();
        for (monomial, coefficient) in Expansion::of(summand, &store)?.summands() {
            if monomial.atoms().any(|atom| atom != k) || coefficient.is_symbolic() {
                return Err(no_closed_form());
            }
            let (degree, ratio) = monomial.factor(k);
            if converges && ratio.norm_sqr().compare(&Num::one())?.is_ge() {
                return Err(diverges());
            }
            for order in 0..=degree {
                let factor = Expr::constant(coefficient * Num::from(difference(degree, order)));
                parts.push(Expr::times(factor, binomial_tail(order, &ratio, start)?));
            }
        }
        Ok(Expr::sum(parts))
    }
}

/// The coefficient of C(k, `order`) in k to the power `degree`.
fn difference(degree: u32, order: u32) -> BigInt {
    let summand = |at: u32| {
        BigInt::from(-1).pow(order - at)
            * binomial(BigInt::from(order), at.into())
            * BigInt::from(at).pow(degree)
    };
    (0..=order).map(summand).sum()
}

/// The tail of C(k, j)·λᵏ at a: λᵃ·Σᵢ C(a, j − i)·λⁱ/(1 − λ)ⁱ⁺¹, and −C(a, j + 1) for λ = 1.
fn binomial_tail(order: u32, ratio: &Num, start: &Expr) -> Partial<Expr> {
    let choose = |count: u32| {
        let factor = |at: u32| {
            Expr::times(
                Expr::constant(Num::ratio(1, i64::from(at) + 1)),
                Expr::sum([start.clone(), Expr::int(-i64::from(at))]),
            )
        };
        (0..count).map(factor).fold(Expr::int(1), Expr::times)
    };
    let gap = Num::one() - ratio;
    if gap.vanishes()? {
        return Ok(Expr::negated(choose(order + 1)));
    }
    let (mut factor, mut summands) = (gap.inv()?, Vec::new());
    for count in (0..=order).rev() {
        summands.push(Expr::times(Expr::constant(factor.clone()), choose(count)));
        factor = (factor * ratio).div(&gap)?;
    }
    Ok(Expr::times(
        Expr::binary(
            Operator::Power,
            Expr::constant(ratio.clone()),
            start.clone(),
        ),
        Expr::sum(summands),
    ))
}
