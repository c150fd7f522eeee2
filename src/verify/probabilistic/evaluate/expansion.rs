//! Sums of products of powers xᵈ and exponentials λˣ of integer terms x. They are what a sum over
//! all rounds of a loop, or over all values of an index, has a closed form for.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;

use super::{Evaluator, Operators};
use crate::budget::{self, Partial, Stop};
use crate::calculus::pt::{Pick, Preterm};
use crate::core::{Expr, Function, Operator};
use crate::encode::Store;
use crate::number::Num;
use crate::smt::{Node, Op, Sort, Term};
use crate::state::State;

const HIGHEST_DEGREE: u32 = 12;
const MOST_SUMMANDS: usize = 1024;

/// For each atom x, the d and the λ of its factor xᵈ·λˣ. No λ is 0, and no factor is 1.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Monomial(BTreeMap<Term, (u32, Num)>);

#[derive(Clone, Default)]
pub struct Expansion(Vec<(Monomial, Num)>);

pub fn diverges() -> Stop {
    Stop::undecided(
        "the claim depends on an infinite sum that diverges, or is not seen to converge absolutely; \
         bound its terms, or state a claim about probabilities",
    )
}

impl Pick {
    /// The store in which the index has its value.
    pub(super) fn bound(&self, store: &Store) -> Partial<Store> {
        let mut bound = store.clone();
        bound.bind(&self.index, store.integer(&self.value)?);
        Ok(bound)
    }
}

impl Evaluator<'_> {
    /// The one term of a series in which a state counts.
    pub(super) fn picked(
        &mut self,
        pick: &Pick,
        summand: &Preterm,
        store: &Store,
        state: State,
    ) -> Partial<Operators> {
        let (store, mut sum) = (pick.bound(store)?, Operators::default());
        for (guard, _, form) in self.value(summand, store.clone(), state)?.pieces() {
            for (monomial, coefficient) in Expansion::of(&pick.weight, &store)?.summands() {
                sum.add(Operators::single(
                    guard,
                    monomial.term()?,
                    form.scale(coefficient),
                ))?;
            }
        }
        Ok(sum)
    }
}

impl Monomial {
    pub fn atoms(&self) -> impl Iterator<Item = Term> + '_ {
        self.0.keys().copied()
    }

    /// The d and the λ of an atom.
    pub fn factor(&self, atom: Term) -> (u32, Num) {
        self.0.get(&atom).cloned().unwrap_or((0, Num::one()))
    }

    /// The number of exponentials, and the degree.
    pub fn rank(&self) -> (usize, u32) {
        let exponentials = self.0.values().filter(|(_, ratio)| !ratio.is_one());
        (
            exponentials.count(),
            self.0.values().map(|(degree, _)| degree).sum(),
        )
    }

    pub fn is_too_high(&self) -> bool {
        self.rank().1 > HIGHEST_DEGREE
    }

    /// As the integer of an `E`.
    pub fn term(&self) -> Partial<Term> {
        if self.rank().0 > 0 || self.atoms().any(|atom| atom.sort() != Sort::Int) {
            return Err(Stop::undecided(
                "a sum has a factor that is no polynomial in the initial variables; give them values in `requires`",
            ));
        }
        Ok(self
            .0
            .iter()
            .fold(Term::int(1), |product, (atom, (degree, _))| {
                product * atom.pow((*degree).into())
            }))
    }

    fn times(&self, other: &Monomial) -> Monomial {
        let mut product = self.clone();
        for (&atom, (degree, ratio)) in &other.0 {
            let own = self.factor(atom);
            product.0.insert(atom, (own.0 + degree, own.1 * ratio));
        }
        product
            .0
            .retain(|_, (degree, ratio)| *degree > 0 || !ratio.is_one());
        product
    }
}

impl From<Num> for Expansion {
    fn from(constant: Num) -> Expansion {
        Expansion::sum([(Monomial::default(), constant)])
    }
}

impl From<Monomial> for Expansion {
    fn from(monomial: Monomial) -> Expansion {
        Expansion(vec![(monomial, Num::one())])
    }
}

impl Expansion {
    /// What has no such form becomes an atom.
    pub fn of(expr: &Expr, store: &Store) -> Partial<Expansion> {
        if let Ok(value) = expr.value(store) {
            return Ok(value.into());
        }
        let of = |part: &Expr| Expansion::of(part, store);
        match expr {
            Expr::Sum(summands) => {
                let parts: Vec<Expansion> = summands.iter().map(of).collect::<Partial<_>>()?;
                return Ok(Expansion::sum(parts.into_iter().flat_map(|part| part.0)));
            }
            Expr::Call(Function::Negate, argument) => {
                return of(argument)?.times(&(-Num::one()).into());
            }
            Expr::Binary(Operator::Times, left, right) => return of(left)?.times(&of(right)?),
            Expr::Binary(Operator::Over, left, right) => {
                if let Some(inverse) = of(right)?.inverse()? {
                    return of(left)?.times(&inverse);
                }
            }
            Expr::Binary(Operator::Power, base, exponent) => {
                if let Some(power) = Expansion::power(base, exponent, store)? {
                    return Ok(power);
                }
            }
            _ => {}
        }
        Expansion::polynomial(store.number(expr)?)
    }

    pub fn summands(&self) -> impl Iterator<Item = (&Monomial, &Num)> {
        self.0
            .iter()
            .map(|(monomial, coefficient)| (monomial, coefficient))
    }

    /// With an integer term for each atom.
    pub fn substituted<E: From<Stop>>(
        &self,
        value: &dyn Fn(Term) -> Result<Term, E>,
    ) -> Result<Expansion, E> {
        let mut summands = Vec::new();
        for (monomial, coefficient) in &self.0 {
            let mut product = Expansion::from(coefficient.clone());
            for (&atom, (degree, ratio)) in &monomial.0 {
                let value = value(atom)?;
                product = product.times(&Expansion::exponential(ratio, value)?)?;
                if *degree > 0 {
                    product = product.times(&Expansion::polynomial(value)?.raised(*degree)?)?;
                }
            }
            summands.extend(product.0);
        }
        Ok(Expansion::sum(summands))
    }

    fn sum(summands: impl IntoIterator<Item = (Monomial, Num)>) -> Expansion {
        let mut sum: Vec<(Monomial, Num)> = Vec::new();
        for (monomial, coefficient) in summands {
            match sum.iter_mut().find(|(other, _)| *other == monomial) {
                Some((_, other)) => *other += coefficient,
                None => sum.push((monomial, coefficient)),
            }
        }
        sum.retain(|(_, coefficient)| !coefficient.is_zero());
        Expansion(sum)
    }

    fn times(&self, other: &Expansion) -> Partial<Expansion> {
        budget::check()?;
        if self.0.len() * other.0.len() > MOST_SUMMANDS {
            return Err(Stop::too_large(
                "the integer under an `E` has too many terms when multiplied out; simplify it",
            ));
        }
        let pairs = self
            .0
            .iter()
            .flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Ok(Expansion::sum(
            pairs.map(|((left, a), (right, b))| (left.times(right), a * b)),
        ))
    }

    fn raised(&self, degree: u32) -> Partial<Expansion> {
        (0..degree).try_fold(Expansion::from(Num::one()), |power, _| power.times(self))
    }

    fn polynomial(term: Term) -> Partial<Expansion> {
        let (constant, parts) = term.linear_parts();
        let mut summands = vec![(Monomial::default(), constant.into())];
        for (part, factor) in parts {
            let expanded: Expansion = match &*part.node() {
                Node::Apply(Op::Times, operands) => Expansion::polynomial(operands[0])?
                    .times(&Expansion::polynomial(operands[1])?)?,
                _ => Monomial([(part, (1, Num::one()))].into()).into(),
            };
            summands.extend(expanded.times(&Num::from(factor).into())?.0);
        }
        Ok(Expansion::sum(summands))
    }

    /// For a base that is not 0, and an integer exponent.
    fn exponential(base: &Num, exponent: Term) -> Partial<Expansion> {
        if base.is_one() {
            return Ok(Num::one().into());
        }
        let (constant, parts) = exponent.linear_parts();
        let mut monomial = Monomial::default();
        for (atom, factor) in parts {
            monomial = monomial.times(&Monomial(
                [(atom, (0, Operator::Power.apply(base, &factor.into())?))].into(),
            ));
        }
        Ok(Expansion(vec![(
            monomial,
            Operator::Power.apply(base, &constant.into())?,
        )]))
    }

    fn power(base: &Expr, exponent: &Expr, store: &Store) -> Partial<Option<Expansion>> {
        let exponent = store.number(exponent)?;
        let degree = exponent.as_integer().and_then(|degree| degree.to_u32());
        match (base.value(store), degree) {
            (_, Some(degree @ ..=HIGHEST_DEGREE)) => {
                Expansion::of(base, store)?.raised(degree).map(Some)
            }
            (Ok(base), _)
                if exponent.sort() == Sort::Int && !base.is_symbolic() && !base.vanishes()? =>
            {
                Expansion::exponential(&base, exponent).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The inverse of a constant times exponentials.
    fn inverse(&self) -> Partial<Option<Expansion>> {
        let [(monomial, coefficient)] = &self.0[..] else {
            return Ok(None);
        };
        if monomial.rank().1 > 0 {
            return Ok(None);
        }
        let factors = monomial
            .0
            .iter()
            .map(|(&atom, (_, ratio))| Ok((atom, (0, ratio.inv()?))));
        let monomial = Monomial(factors.collect::<Partial<_>>()?);
        Ok(Some(Expansion::sum([(
            monomial,
            Operator::Over.apply(&Num::one(), coefficient)?,
        )])))
    }
}
