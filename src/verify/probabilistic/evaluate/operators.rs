//! The value of a preterm on the states of a start.

use std::collections::BTreeMap;

use crate::budget::{Partial, Stop};
use crate::number::{Matrix, Num};
use crate::smt::Term;

/// Beyond this many terms in an entry, enclosures do better.
const LONGEST_ENTRY: usize = 1 << 13;
const MOST_PIECES: usize = 1 << 14;

/// On the state with coordinates c, the value is the sum of factor·c†Ac over the pieces whose
/// guard holds. A key is a guard and a factor; the factor is an integer from an `E`, or 1.
#[derive(Clone, Default)]
pub struct Operators(BTreeMap<(Term, Term), Matrix>);

impl Operators {
    pub fn single(guard: Term, factor: Term, matrix: Matrix) -> Operators {
        let counts = guard.as_boolean() != Some(false) && !matrix.is_zero();
        Operators(
            counts
                .then_some(((guard, factor), matrix))
                .into_iter()
                .collect(),
        )
    }

    /// Guards, factors and matrices.
    pub fn pieces(&self) -> impl Iterator<Item = (Term, Term, &Matrix)> {
        self.0
            .iter()
            .map(|(&(guard, factor), matrix)| (guard, factor, matrix))
    }

    pub fn add(&mut self, other: Operators) -> Partial<()> {
        for (key, mut matrix) in other.0 {
            if let Some(known) = self.0.remove(&key) {
                matrix = &matrix + &known;
            }
            if (0..matrix.rows()).any(|at| matrix[(at, at)].size() > LONGEST_ENTRY) {
                return Err(Stop::too_large(
                    "an exact probability grows too long; use angles that are simple multiples of pi, \
                     or state a bound with a tolerance",
                ));
            }
            if !matrix.is_zero() {
                self.0.insert(key, matrix);
            }
        }
        if self.0.len() > MOST_PIECES {
            return Err(Stop::too_large(
                "a probability depends on the initial state in too many ways; fix more of it in `requires`",
            ));
        }
        Ok(())
    }

    pub fn scaled(&self, factor: &Num) -> Operators {
        Operators(
            self.0
                .iter()
                .map(|(key, matrix)| (*key, matrix.scale(factor)))
                .collect(),
        )
    }

    /// The value where `condition` holds, and 0 elsewhere.
    pub fn given(self, condition: Term) -> Partial<Operators> {
        if condition.as_boolean() == Some(true) {
            return Ok(self);
        }
        let mut guarded = Operators::default();
        for ((guard, factor), matrix) in self.0 {
            guarded.add(Operators::single(
                Term::and([condition, guard]),
                factor,
                matrix,
            ))?;
        }
        Ok(guarded)
    }

    /// `first` where `condition` holds, and `second` elsewhere. A piece of both stays one piece.
    pub fn cases(condition: Term, first: Operators, mut second: Operators) -> Partial<Operators> {
        let mut sum = Operators::default();
        for ((guard, factor), matrix) in first.0 {
            let same = |key: &&(Term, Term)| key.1 == factor && second.0[*key] == matrix;
            let own = second.0.get_key_value(&(guard, factor)).map(|(key, _)| key);
            let twin = own.into_iter().chain(second.0.keys()).find(same).copied();
            let otherwise = twin.map_or(Term::boolean(false), |key| {
                second.0.remove(&key);
                key.0
            });
            sum.add(Operators::single(
                Term::ite(condition, guard, otherwise),
                factor,
                matrix,
            ))?;
        }
        sum.add(second.given(!condition)?)?;
        Ok(sum)
    }
}
