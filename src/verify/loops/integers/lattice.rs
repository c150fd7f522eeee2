//! The least grid through some points, as linear equations and congruences: Karr's and Granger's analyses.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::number::Rational;
use crate::smt::Term;

/// A larger modulus is an accident of the points.
const LARGEST_MODULUS: u32 = 4096;

/// The integer combinations of the points, each with a 1 in front.
pub struct Lattice {
    /// For each column, the basis vector that begins there, if there is one.
    rows: Vec<Option<Vec<BigInt>>>,
}

impl Lattice {
    pub fn new(dimension: usize) -> Lattice {
        Lattice {
            rows: vec![None; dimension + 1],
        }
    }

    pub fn add(&mut self, point: &[i128]) {
        let mut vector: Vec<BigInt> = [1].iter().chain(point).map(|&value| value.into()).collect();
        for (column, row) in self.rows.iter_mut().enumerate() {
            // Euclid's algorithm leaves the divisor in the row, and 0 in the vector.
            while !vector[column].is_zero() {
                let row = row.get_or_insert_with(|| vec![BigInt::zero(); point.len() + 1]);
                reduce(row, &vector, column);
                std::mem::swap(row, &mut vector);
            }
        }
        for column in 0..self.rows.len() {
            if let (earlier, [Some(row), ..]) = self.rows.split_at_mut(column) {
                earlier
                    .iter_mut()
                    .flatten()
                    .for_each(|other| reduce(other, row, column));
            }
        }
    }

    /// A point is in the grid when its coordinates in the basis are integers, and nothing is left over.
    pub fn facts(&self, variables: &[Term]) -> Vec<Term> {
        let mut rest: Vec<Term> = [Term::int(1)]
            .into_iter()
            .chain(variables.iter().copied())
            .collect();
        let mut facts = Vec::new();
        for (column, row) in self.rows.iter().enumerate() {
            let Some(row) = row else {
                facts.push(rest[column].equals(Term::int(0)));
                continue;
            };
            let coordinate = rest[column].scaled(Rational::new(BigInt::one(), row[column].clone()));
            facts.extend(is_whole(coordinate));
            for (rest, entry) in rest.iter_mut().zip(row) {
                *rest = *rest - coordinate.scaled(entry.clone().into());
            }
        }
        facts
    }
}

fn reduce(row: &mut [BigInt], by: &[BigInt], column: usize) {
    let quotient = row[column].div_floor(&by[column]);
    row.iter_mut()
        .zip(by)
        .for_each(|(entry, other)| *entry -= &quotient * other);
}

/// The congruence which says that a combination of integers with fractional factors is an integer.
fn is_whole(term: Term) -> Option<Term> {
    let (constant, summands) = term.linear_parts();
    let modulus = summands
        .iter()
        .fold(constant.denom().clone(), |modulus, (_, factor)| {
            modulus.lcm(factor.denom())
        });
    if modulus.is_one() || modulus > LARGEST_MODULUS.into() {
        return None;
    }
    let scaled = |factor: &Rational| (factor - factor.round()) * &modulus;
    let mut dividend = Term::combination(
        Rational::zero(),
        summands
            .iter()
            .map(|(variable, factor)| (*variable, scaled(factor))),
    );
    let mut residue = -scaled(&constant).to_integer();
    if dividend
        .linear_parts()
        .1
        .first()
        .is_some_and(|(_, factor)| *factor < Rational::zero())
    {
        (dividend, residue) = (-dividend, -residue);
    }
    Some(
        dividend
            .rem_euclid(Term::int(modulus.clone()))
            .equals(Term::int(residue.mod_floor(&modulus))),
    )
}
