//! Linear terms as sums of slots: constant operators, with the parameters moved out in front.

use std::collections::BTreeMap;

use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flats::Piece;
use crate::budget::{Partial, Stop};
use crate::number::{Matrix, Num, Rational};
use crate::smt::Term;
use crate::verify::probabilistic::evaluate::{Operators, is_symbolic};

/// A linear term is the sum over its slots of wave·multiplier·(the slot's value).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Slot {
    /// Which linear term it belongs to.
    pub owner: usize,
    /// A real function of the angles.
    pub wave: Num,
    /// An integer that depends on parameters alone.
    pub multiplier: Term,
}

#[derive(Default)]
pub struct Slots {
    pub all: Vec<Slot>,
    places: FxHashMap<Slot, usize>,
}

impl Slots {
    /// The pieces of a linear term. Factors that mention none of `variables` become multipliers.
    pub fn pieces(
        &mut self,
        owner: usize,
        operators: &Operators,
        variables: &FxHashSet<Term>,
    ) -> Partial<Vec<(Piece, Matrix)>> {
        let (mut pieces, one) = (Vec::new(), Term::int(1));
        for (guard, factor, matrix) in operators.pieces() {
            let (constant, summands) = factor.linear_parts();
            let varies = |(term, _): &(Term, Rational)| {
                Term::subterms([*term])
                    .iter()
                    .any(|part| variables.contains(part))
            };
            let (varying, fixed): (Vec<_>, Vec<_>) = summands.into_iter().partition(varies);
            let parts = [
                (Term::combination(constant, fixed), one),
                (one, Term::combination(Rational::default(), varying)),
            ];
            for (multiplier, factor) in parts
                .into_iter()
                .filter(|part| part.0 != Term::int(0) && part.1 != Term::int(0))
            {
                for (wave, matrix) in waves(matrix)? {
                    pieces.push((
                        Piece {
                            slot: self.place(Slot {
                                owner,
                                wave,
                                multiplier,
                            }),
                            guard,
                            factor,
                        },
                        matrix,
                    ));
                }
            }
        }
        Ok(pieces)
    }

    fn place(&mut self, slot: Slot) -> usize {
        *self.places.entry(slot).or_insert_with_key(|slot| {
            self.all.push(slot.clone());
            self.all.len() - 1
        })
    }
}

/// A Hermitian matrix as a sum of real functions of the angles times constant Hermitian matrices.
fn waves(matrix: &Matrix) -> Partial<Vec<(Num, Matrix)>> {
    let dim = matrix.rows();
    if !is_symbolic(matrix) {
        return Ok(vec![(Num::one(), matrix.clone())]);
    }
    if dim == 1 {
        return Ok(vec![(matrix[(0, 0)].clone(), Matrix::identity(1))]);
    }
    let entries = (0..dim).flat_map(|row| matrix.row(row));
    if let Some((_, bottom)) = entries
        .filter(|entry| entry.is_symbolic())
        .find_map(Num::as_quotient)
    {
        let (divisor, mut waves) = (bottom.norm_sqr(), Vec::new());
        let whole = matrix.scale(&divisor);
        let quotients = |matrix: &Matrix| {
            (0..dim)
                .flat_map(|row| matrix.row(row))
                .filter_map(Num::as_quotient)
                .count()
        };
        if quotients(&whole) < quotients(matrix) {
            for (wave, part) in self::waves(&whole)? {
                waves.push((wave.div(&divisor)?, part));
            }
            return Ok(waves);
        }
    }
    let mut harmonics: BTreeMap<Vec<(u32, Rational)>, Matrix> = BTreeMap::new();
    for place in (0..dim).flat_map(|row| (0..dim).map(move |col| (row, col))) {
        let entry = matrix[place].harmonics().ok_or_else(|| {
            Stop::undecided(
                "on an open input, a gate's argument has to be linear in the `angle` parameters",
            )
        })?;
        for (amplitude, slopes) in entry {
            harmonics
                .entry(slopes)
                .or_insert_with(|| Matrix::zeros(dim, dim))[place] = amplitude;
        }
    }
    let mut waves = Vec::new();
    for (slopes, part) in harmonics {
        let phase: Num = slopes
            .iter()
            .map(|(id, slope)| Num::angle(*id) * Num::from(slope.clone()))
            .sum();
        match slopes.first() {
            None => waves.push((Num::one(), part)),
            // The harmonic of the opposite frequency is the adjoint of this one.
            Some((_, slope)) if slope.is_positive() => {
                waves.push((phase.cos()?, &part + &part.adjoint()));
                waves.push((phase.sin()?, (&part - &part.adjoint()).scale(&Num::i())));
            }
            Some(_) => {}
        }
    }
    waves.retain(|(_, part)| !part.is_zero());
    Ok(waves)
}
