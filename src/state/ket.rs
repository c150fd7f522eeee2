//! The vector that a ket expression denotes.

use super::State;
use crate::budget::{self, Partial, Stop};
use crate::core::{Ket, Letter, Param, Valuation};
use crate::number::Num;

/// Values for all names in a ket.
pub trait Arguments: Valuation {
    /// The unit vector of a `state` parameter.
    fn state(&self, _: Param) -> Option<State> {
        None
    }
}

impl Arguments for () {}

/// The vector is not normalised, and may be zero.
pub fn vector(ket: &Ket, at: &dyn Arguments) -> Partial<State> {
    budget::check()?;
    match ket {
        Ket::Literal(letters) => literal(letters),
        Ket::Basis { value, width } => {
            let value = value.integer(at)?;
            Ok(State::basis(
                &(0..*width as u64)
                    .map(|place| value.bit(place))
                    .collect::<Vec<_>>(),
            ))
        }
        Ket::Param { param, .. } => at.state(*param).ok_or_else(|| {
            Stop::undecided(
                "a `state` parameter has no single value here; use it only as `r is psi`, \
                 or state the triple for concrete states",
            )
        }),
        Ket::Sum(summands) => {
            let zero = State::zeros(ket.width()).scaled(&Num::zero());
            summands
                .iter()
                .try_fold(zero, |sum, summand| sum.plus(&vector(summand, at)?))
        }
        Ket::Scale(factor, ket) => Ok(vector(ket, at)?.scaled(&factor.value(at)?)),
        Ket::Kron(factors) => {
            let (mut width, mut parts) = (0, Vec::new());
            for factor in factors {
                let part = vector(factor, at)?;
                let start = width;
                width += part.qubits();
                parts.push(((start..width).collect(), part));
            }
            Ok(State::product(width, parts))
        }
    }
}

fn literal(letters: &[Letter]) -> Partial<State> {
    let mut parts = Vec::new();
    for (qubit, letter) in letters.iter().enumerate() {
        let part = match letter {
            Letter::Zero => continue,
            Letter::One => State::basis(&[true]),
            Letter::Plus | Letter::Minus => {
                let half = Num::ratio(1, 2).sqrt()?;
                let second = if *letter == Letter::Plus {
                    half.clone()
                } else {
                    -&half
                };
                State::from_dense(1, &[half, second])
            }
        };
        parts.push((vec![qubit], part));
    }
    Ok(State::product(letters.len(), parts))
}
