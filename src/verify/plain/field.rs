//! Amplitudes as vectors of rational unknowns: coordinates in a cyclotomic field.

use std::rc::Rc;

use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use crate::budget::{Partial, Stop};
use crate::number::{Num, Rational};
use crate::smt::Term;

/// The largest N for which ℚ(ζ_N) is written out.
const LARGEST_ORDER: u64 = 480;

/// One term to a basis element of the field.
pub type Amplitude = Rc<[Term]>;

/// For each coordinate of a product, the coordinates of the operand that add to it, with their factors.
type Multiplication = Rc<Vec<Vec<(usize, Rational)>>>;

/// ℚ(ζ_N), for N = `order`.
pub struct Field {
    pub order: u64,
    /// The exponents k of the basis elements ζᵏ.
    pub basis: Vec<u64>,
    needed: u64,
    multiplications: FxHashMap<Num, Multiplication>,
}

impl Field {
    pub fn new(order: u64) -> Field {
        Field {
            order,
            basis: Num::field_basis(order),
            needed: order,
            multiplications: FxHashMap::default(),
        }
    }

    /// The order of a field that also holds every number that this one has refused.
    pub fn needed(&self) -> u64 {
        self.needed
    }

    pub fn zero(&self) -> Amplitude {
        vec![Term::int(0); self.basis.len()].into()
    }

    /// The number with these coordinates.
    pub fn number(&self, coordinates: impl Iterator<Item = Rational>) -> Num {
        coordinates
            .zip(&self.basis)
            .map(|(factor, &exponent)| Num::from(factor) * self.root(exponent))
            .sum()
    }

    /// Σ factor · amplitude.
    pub fn combine<'a>(
        &mut self,
        summands: impl Iterator<Item = (&'a Num, &'a Amplitude)>,
    ) -> Partial<Amplitude> {
        let mut coordinates = vec![Vec::new(); self.basis.len()];
        for (factor, amplitude) in summands.filter(|(factor, _)| !factor.is_zero()) {
            for (sum, parts) in coordinates
                .iter_mut()
                .zip(self.multiplication(factor)?.iter())
            {
                sum.extend(
                    parts
                        .iter()
                        .map(|(from, factor)| (amplitude[*from], factor.clone())),
                );
            }
        }
        Ok(coordinates
            .into_iter()
            .map(|sum| Term::combination(Rational::zero(), sum))
            .collect())
    }

    fn root(&self, exponent: u64) -> Num {
        Num::root_of_unity(&Rational::new(exponent.into(), self.order.into()))
    }

    fn multiplication(&mut self, factor: &Num) -> Partial<Multiplication> {
        if let Some(known) = self.multiplications.get(factor) {
            return Ok(known.clone());
        }
        let mut table = vec![Vec::new(); self.basis.len()];
        for from in 0..self.basis.len() {
            let Some(product) = (factor * &self.root(self.basis[from])).coordinates(self.order)
            else {
                return Err(self.refuse(factor));
            };
            for (exponent, part) in product {
                let to = self
                    .basis
                    .iter()
                    .position(|&own| own == exponent)
                    .ok_or_else(|| self.refuse(factor))?;
                table[to].push((from, part));
            }
        }
        Ok(self
            .multiplications
            .entry(factor.clone())
            .or_insert(Rc::new(table))
            .clone())
    }

    fn refuse(&mut self, number: &Num) -> Stop {
        let conductor = number.conductor().and_then(|conductor| conductor.to_u64());
        let wider = conductor
            .filter(|&order| order <= LARGEST_ORDER)
            .map(|order| order.lcm(&self.needed));
        self.needed = wider
            .filter(|&order| order <= LARGEST_ORDER)
            .unwrap_or(self.needed);
        Stop::undecided(format!(
            "the plain mode needs all numbers in one cyclotomic field of order at most {LARGEST_ORDER}, \
             and has none for a decimal, symbolic or very fine angle; leave out --plain"
        ))
    }
}
