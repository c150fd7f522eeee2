//! Infinite sums of polynomials times powers, such as Σₖ k·(3/8)ᵏ, in closed form.

use num_bigint::BigInt;
use num_integer::binomial;
use num_traits::ToPrimitive;

use super::symbolic::may_diverge;
use crate::budget::{self, Partial};
use crate::core::{Bound, Expr, Footprint, Function, Operator, Valuation};
use crate::number::Num;

const HIGHEST_POWER: usize = 16;

/// `coefficient` · k^`degree` · `ratio`ᵏ, for a ratio that is not zero.
#[derive(Clone)]
struct Monomial {
    coefficient: Num,
    degree: usize,
    ratio: Num,
}

/// Σ_{k ≥ from} `summand`; `None` if the summand has another form.
pub fn sum(summand: &Expr, k: &Bound, from: &BigInt, at: &dyn Valuation) -> Partial<Option<Num>> {
    let Some(monomials) = (Reader { k, at }).read(summand)? else {
        return Ok(None);
    };
    let sums = monomials.iter().map(|monomial| monomial.sum(from));
    sums.sum::<Partial<Num>>().map(Some)
}

impl Monomial {
    fn new(coefficient: Num, degree: usize, ratio: Num) -> Monomial {
        Monomial {
            coefficient,
            degree,
            ratio,
        }
    }

    /// Shifting Sⱼ = Σ_{k ≥ a} kʲrᵏ by one gives (1 − r)·Sⱼ = aʲrᵃ + r·Σ_{i < j} C(j, i)·Sᵢ.
    fn sum(&self, from: &BigInt) -> Partial<Num> {
        if self.coefficient.vanishes()? {
            return Ok(Num::zero());
        }
        if self.ratio.norm_sqr().compare(&Num::one())?.is_ge() {
            return Err(may_diverge());
        }
        let mut first = Operator::Power.apply(&self.ratio, &from.clone().into())?;
        let mut sums: Vec<Num> = Vec::new();
        for degree in 0..=self.degree {
            let choose = |lower: usize| Num::from(binomial(BigInt::from(degree), lower.into()));
            let lower: Num = sums.iter().enumerate().map(|(i, s)| choose(i) * s).sum();
            sums.push((&first + &self.ratio * lower).div(&(Num::one() - &self.ratio))?);
            first *= Num::from(from.clone());
        }
        Ok(&self.coefficient * &sums[self.degree])
    }
}

fn product(left: &[Monomial], right: &[Monomial]) -> Vec<Monomial> {
    let mut product: Vec<Monomial> = Vec::new();
    for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
        let (degree, ratio) = (a.degree + b.degree, &a.ratio * &b.ratio);
        let coefficient = &a.coefficient * &b.coefficient;
        let like = |other: &&mut Monomial| other.degree == degree && other.ratio == ratio;
        match product.iter_mut().find(like) {
            Some(other) => other.coefficient += coefficient,
            None => product.push(Monomial::new(coefficient, degree, ratio)),
        }
    }
    product
}

fn constant(value: Num) -> Vec<Monomial> {
    vec![Monomial::new(value, 0, Num::one())]
}

struct Reader<'a> {
    k: &'a Bound,
    at: &'a dyn Valuation,
}

impl Reader<'_> {
    fn value(&self, expr: &Expr) -> Partial<Option<Num>> {
        let fixed = !Footprint::of_expr(expr).bounds.contains(self.k);
        fixed.then(|| expr.value(self.at)).transpose()
    }

    fn read(&self, expr: &Expr) -> Partial<Option<Vec<Monomial>>> {
        budget::check()?;
        if let Some(value) = self.value(expr)? {
            return Ok(Some(constant(value)));
        }
        Ok(match expr {
            Expr::Bound(_) => Some(vec![Monomial::new(Num::one(), 1, Num::one())]),
            Expr::Sum(summands) => {
                let parts = summands.iter().map(|summand| self.read(summand));
                let parts = parts.collect::<Partial<Option<Vec<_>>>>()?;
                parts.map(|parts| product(&parts.concat(), &constant(Num::one())))
            }
            Expr::Call(Function::Negate, argument) => {
                let argument = self.read(argument)?;
                argument.map(|argument| product(&argument, &constant(-Num::one())))
            }
            Expr::Binary(Operator::Power, base, exponent) => self.power(base, exponent)?,
            Expr::Binary(operator, left, right) => {
                let right = match (operator, self.read(right)?) {
                    (Operator::Times, right) => right,
                    (Operator::Over, Some(right)) => reciprocal(&right)?,
                    _ => None,
                };
                let both = self.read(left)?.zip(right);
                both.map(|(left, right)| product(&left, &right))
            }
            _ => None,
        })
    }

    fn power(&self, base: &Expr, exponent: &Expr) -> Partial<Option<Vec<Monomial>>> {
        if let Some(exponent) = self.value(exponent)? {
            let count = exponent.as_integer().and_then(|whole| whole.to_usize());
            let both = self.read(base)?.zip(count.filter(|&n| n <= HIGHEST_POWER));
            return Ok(both.map(|(base, count)| {
                (0..count).fold(constant(Num::one()), |power, _| product(&power, &base))
            }));
        }
        let Some((base, exponent)) = self.value(base)?.zip(self.read(exponent)?) else {
            return Ok(None);
        };
        let mut power = Monomial::new(Num::one(), 0, Num::one());
        for part in exponent {
            let affine = part.degree <= 1 && part.ratio.is_one();
            if !affine || part.coefficient.as_integer().is_none() || base.vanishes()? {
                return Ok(None);
            }
            let factor = Operator::Power.apply(&base, &part.coefficient)?;
            match part.degree {
                0 => power.coefficient *= factor,
                _ => power.ratio *= factor,
            }
        }
        Ok(Some(vec![power]))
    }
}

fn reciprocal(divisor: &[Monomial]) -> Partial<Option<Vec<Monomial>>> {
    let [only @ Monomial { degree: 0, .. }] = divisor else {
        return Ok(None);
    };
    let coefficient = Operator::Over.apply(&Num::one(), &only.coefficient)?;
    Ok(Some(vec![Monomial::new(coefficient, 0, only.ratio.inv()?)]))
}
