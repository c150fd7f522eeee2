//! Polynomial equations that some points satisfy, by Buchberger and Möller's method.
//!
//! The elimination is modulo a prime, so only short coefficients are recovered, and what comes out
//! is a guess.

use crate::number::Rational;
use crate::smt::Term;

const PRIME: u64 = (1 << 61) - 1;
const MOST_MONOMIALS: usize = 64;
const MOST_POINTS: usize = 160;
/// An equation with a larger numerator or denominator, or with more summands, is an accident.
const LONGEST: i128 = 1 << 9;
const MOST_SUMMANDS: usize = 8;

/// The equations of degree 2 and more, without the multiples of others.
pub fn equations(variables: &[Term], points: &[Vec<i128>], highest_degree: usize) -> Vec<Term> {
    let points: Vec<&Vec<i128>> = points
        .iter()
        .step_by(points.len().div_ceil(MOST_POINTS))
        .collect();
    let most = MOST_MONOMIALS.min(points.len());
    let mut elimination = Elimination::new(variables, points);
    let mut equations = Vec::new();
    for degree in 1..=highest_degree {
        let monomials = elimination.raised(degree);
        if elimination.standard.len() + monomials.len() > most {
            break;
        }
        let found = monomials
            .into_iter()
            .filter_map(|monomial| elimination.take(monomial));
        equations.extend(found.filter(|_| degree > 1));
    }
    equations
}

/// An ascending list of variables.
type Monomial = Vec<usize>;

struct Elimination<'a> {
    variables: &'a [Term],
    points: Vec<&'a Vec<i128>>,
    /// The monomials whose values are independent.
    standard: Vec<Monomial>,
    /// For each, a place and a row with 1 there: values at the points, then how it combines `standard`.
    rows: Vec<(usize, Vec<u64>)>,
}

impl<'a> Elimination<'a> {
    fn new(variables: &'a [Term], points: Vec<&'a Vec<i128>>) -> Self {
        let mut elimination = Elimination {
            variables,
            points,
            standard: Vec::new(),
            rows: Vec::new(),
        };
        elimination.take(Vec::new());
        elimination
    }

    /// The monomials of a degree all of whose divisors are standard.
    fn raised(&self, degree: usize) -> Vec<Monomial> {
        let mut monomials = Vec::new();
        for lower in self
            .standard
            .iter()
            .filter(|monomial| monomial.len() + 1 == degree)
        {
            for variable in lower.last().copied().unwrap_or(0)..self.variables.len() {
                let monomial = [&lower[..], &[variable]].concat();
                let divisor = |at: usize| [&monomial[..at], &monomial[at + 1..]].concat();
                if (0..degree).all(|at| self.standard.contains(&divisor(at))) {
                    monomials.push(monomial);
                }
            }
        }
        monomials
    }

    /// The equation that gives a monomial by the standard ones. If there is none, it joins them.
    fn take(&mut self, monomial: Monomial) -> Option<Term> {
        let value = |point: &&Vec<i128>| {
            monomial.iter().fold(1, |product, &at| {
                times(product, point[at].rem_euclid(PRIME.into()) as u64)
            })
        };
        let mut row: Vec<u64> = self
            .points
            .iter()
            .map(value)
            .chain(self.standard.iter().map(|_| 0))
            .chain([1])
            .collect();
        for (pivot, other) in &self.rows {
            let factor = PRIME - row[*pivot];
            row.iter_mut()
                .zip(other)
                .for_each(|(entry, &other)| *entry = (*entry + times(factor, other)) % PRIME);
        }
        let (values, coefficients) = row.split_at(self.points.len());
        if let Some(pivot) = values.iter().position(|&value| value != 0) {
            let scale = inverse(row[pivot]);
            self.rows.push((
                pivot,
                row.iter().map(|&entry| times(entry, scale)).collect(),
            ));
            self.standard.push(monomial);
            return None;
        }
        if coefficients.iter().filter(|&&residue| residue != 0).count() > MOST_SUMMANDS {
            return None;
        }
        let term = |monomial: &Monomial| {
            monomial
                .iter()
                .fold(Term::int(1), |product, &at| product * self.variables[at])
        };
        let summands = self.standard.iter().chain([&monomial]).zip(coefficients);
        let summands =
            summands.map(|(monomial, &residue)| Some((term(monomial), fraction(residue)?)));
        Some(
            Term::combination(Rational::default(), summands.collect::<Option<Vec<_>>>()?)
                .equals(Term::int(0)),
        )
    }
}

fn times(first: u64, second: u64) -> u64 {
    (u128::from(first) * u128::from(second) % u128::from(PRIME)) as u64
}

/// Euclid's algorithm, as far as a small `top` that is `bottom` times the residue.
fn reduced(residue: u64, longest: i128) -> (i128, i128) {
    let (mut previous, mut current) = ((i128::from(PRIME), 0), (i128::from(residue), 1));
    while current.0 > longest {
        let quotient = previous.0 / current.0;
        (previous, current) = (
            current,
            (
                previous.0 - quotient * current.0,
                previous.1 - quotient * current.1,
            ),
        );
    }
    current
}

fn inverse(residue: u64) -> u64 {
    reduced(residue, 1).1.rem_euclid(PRIME.into()) as u64
}

fn fraction(residue: u64) -> Option<Rational> {
    let (top, bottom) = reduced(residue, LONGEST);
    (bottom.abs() <= LONGEST).then(|| Rational::new(top.into(), bottom.into()))
}
