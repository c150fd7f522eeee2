//! Polynomials in solver terms with exact coefficients. Irrational numbers and functions of
//! angles cancel here, before the solver sees them.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::budget::{self, Partial, Stop};
use crate::core::{Function, Operator};
use crate::number::{Num, Rational};
use crate::smt::{Node, Sort, Term, algebraic};

/// Products with more terms than this are left to the solver.
const MOST_TERMS: usize = 4096;

/// Values for some symbols.
pub type Pins = FxHashMap<Term, Num>;

/// Coefficients by sorted lists of factors.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(BTreeMap<Vec<Term>, Num>);

impl From<Num> for Polynomial {
    fn from(value: Num) -> Polynomial {
        Polynomial::sum([(Vec::new(), value)])
    }
}

impl From<Term> for Polynomial {
    fn from(term: Term) -> Polynomial {
        let (constant, summands) = term.linear_parts();
        let summands = summands
            .into_iter()
            .map(|(term, factor)| (vec![term], factor.into()));
        Polynomial::sum(summands.chain([(Vec::new(), constant.into())]))
    }
}

impl Polynomial {
    fn sum(monomials: impl IntoIterator<Item = (Vec<Term>, Num)>) -> Polynomial {
        let mut sum: BTreeMap<Vec<Term>, Num> = BTreeMap::new();
        for (factors, coefficient) in monomials {
            *sum.entry(factors).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Polynomial(sum)
    }

    /// Σ coefficientⱼ·symbolⱼ.
    pub fn linear(symbols: &[Term], coefficients: impl IntoIterator<Item = Num>) -> Polynomial {
        Polynomial::sum(symbols.iter().map(|&symbol| vec![symbol]).zip(coefficients))
    }

    pub fn total(summands: impl IntoIterator<Item = Polynomial>) -> Polynomial {
        Polynomial::sum(summands.into_iter().flat_map(|summand| summand.0))
    }

    pub fn monomials(&self) -> impl Iterator<Item = (&[Term], &Num)> {
        self.0
            .iter()
            .map(|(factors, coefficient)| (&factors[..], coefficient))
    }

    pub fn as_constant(&self) -> Option<Num> {
        self.0
            .keys()
            .all(Vec::is_empty)
            .then(|| self.0.values().sum())
    }

    pub fn scaled(&self, factor: &Num) -> Polynomial {
        Polynomial::sum(
            self.0
                .iter()
                .map(|(factors, coefficient)| (factors.clone(), coefficient * factor)),
        )
    }

    /// The difference, without coefficients that are zero in disguise.
    pub fn minus(&self, other: &Polynomial) -> Polynomial {
        let mut difference = Polynomial::total([self.clone(), other.scaled(&-Num::one())]);
        difference
            .0
            .retain(|_, coefficient| coefficient.vanishes() != Ok(true));
        difference
    }

    pub fn times(&self, other: &Polynomial) -> Partial<Polynomial> {
        budget::check()?;
        if self.0.len() * other.0.len() > MOST_TERMS {
            return Ok((self.term()? * other.term()?).into());
        }
        let pairs = self
            .0
            .iter()
            .flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Ok(Polynomial::sum(pairs.map(|((left, a), (right, b))| {
            let mut factors = [&left[..], right].concat();
            factors.sort_unstable();
            (factors, a * b)
        })))
    }

    pub fn pinned(&self, pins: &Pins) -> Polynomial {
        Polynomial::sum(self.0.iter().map(|(factors, coefficient)| {
            let values = factors.iter().filter_map(|factor| pins.get(factor));
            let open = factors
                .iter()
                .copied()
                .filter(|factor| !pins.contains_key(factor));
            (open.collect(), coefficient * values.product::<Num>())
        }))
    }

    pub fn term(&self) -> Partial<Term> {
        let monomial = |(factors, coefficient): (&Vec<Term>, &Num)| {
            if !coefficient.is_real()? {
                return Err(Stop::undecided(
                    "a comparison has a side that is not real; remove `im` from it",
                ));
            }
            Ok(algebraic::real(coefficient)?
                * factors
                    .iter()
                    .fold(Term::int(1), |product, &factor| product * factor))
        };
        Ok(Term::sum(
            self.0.iter().map(monomial).collect::<Partial<Vec<_>>>()?,
        ))
    }

    pub fn binary(&self, operator: Operator, right: &Polynomial) -> Partial<Polynomial> {
        let by_solver = || Ok(operator.on_terms(self.term()?, right.term()?)?.into());
        let small = |exponent: &Num| {
            exponent
                .as_integer()?
                .to_u8()
                .filter(|&exponent| exponent <= 16)
        };
        match (operator, self.as_constant(), right.as_constant()) {
            (Operator::Times, ..) => self.times(right),
            (Operator::Over, _, Some(divisor)) if divisor.is_symbolic() => by_solver(),
            (_, Some(left), Some(right)) => Ok(operator.apply(&left, &right)?.into()),
            (Operator::Over, _, Some(divisor)) => {
                Ok(self.scaled(&operator.apply(&Num::one(), &divisor)?))
            }
            (Operator::Power, _, Some(exponent)) => match small(&exponent) {
                Some(exponent) => {
                    (0..exponent).try_fold(Num::one().into(), |power, _| self.times(&power))
                }
                None if exponent.as_rational() == Some(Rational::new(1.into(), 2.into())) => {
                    self.call(Function::Sqrt)
                }
                None => by_solver(),
            },
            _ => by_solver(),
        }
    }

    pub fn call(&self, function: Function) -> Partial<Polynomial> {
        match (function, self.as_constant()) {
            (Function::Negate, _) => Ok(self.scaled(&-Num::one())),
            (Function::Abs | Function::Sqrt, Some(value)) if value.is_symbolic() => {
                self.call_on_term(function)
            }
            (_, Some(value)) => Ok(function.apply(&value)?.into()),
            (_, None) => self.call_on_term(function),
        }
    }

    fn call_on_term(&self, function: Function) -> Partial<Polynomial> {
        let (argument, zero) = (self.term()?, Term::int(0));
        if function != Function::Sqrt {
            return Ok(function.on_term(argument)?.into());
        }
        // The root of a negative number is not real. Only there may the symbol be negative.
        let root = Term::symbol(&format!("{ROOT}{argument:?}"), Sort::Real).roughly();
        let is_root = Term::and([zero.at_most(root), (root * root).equals(argument)]);
        root.with_fact(zero.at_most(argument).implies(is_root));
        // The choice keeps the argument among the operands, where those who pin symbols look.
        Ok(Term::ite(argument.equals(zero), zero, root).into())
    }
}

/// How the name of a symbol for a square root starts.
const ROOT: &str = "root@";

/// A condition that can hold wherever some square root in a term is not real.
pub fn may_be_complex(term: Term) -> Term {
    let is_root =
        |part: &Term| matches!(&*part.node(), Node::Symbol(name, ..) if name.starts_with(ROOT));
    let roots = Term::subterms([term]).into_iter().filter(is_root);
    Term::or(roots.map(|root| root.less(Term::int(0))))
}
