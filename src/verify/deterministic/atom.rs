//! Quantum atoms at a generic vector.
//!
//! With symbolic angles, a zero test says only "identically zero" or "not identically zero". The
//! special angles at which the second is wrong become a condition for the solver.

use num_bigint::BigInt;

use super::cases::{self, Case};
use super::evaluate::{Evaluator, Point, Truth};
use super::risk::{self, Risks};
use super::shape::Polarity;
use crate::budget::{self, Partial, Stop};
use crate::core::{Atom, Ket, Qubit};
use crate::encode::Store;
use crate::number::{Matrix, Num};
use crate::smt::{Term, algebraic};
use crate::state::{Space, State};

/// The most rows of a symbolic matrix whose determinant is worked out.
const LARGEST_DETERMINANT: usize = 8;

impl Evaluator<'_, '_> {
    pub(super) fn atom(
        &mut self,
        atom: &Atom,
        point: &Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        if let [Ket::Basis { value, width }] = atom.kets() {
            match basis_index(&point.state, atom.qubits())? {
                Some(index) => {
                    return Ok(cases::residue(value, *width, &point.store)?
                        .equals(Term::int(index))
                        .into());
                }
                None if polarity == Polarity::Positive => return Ok(Term::boolean(false).into()),
                None => {}
            }
        }
        let mut truth = Truth::from(Term::boolean(true));
        let mut formulas = Vec::new();
        for Case {
            condition,
            store,
            value,
        } in cases::of_atom(atom, &point.store, &mut self.facts, &mut truth.uses)?
        {
            let formula = match self.concrete_atom(&value, &store, &point.state, polarity) {
                // The worst value is always sound, and the rest of the formula may not need this atom.
                Err(doubt @ Stop::Undecided(_)) => {
                    self.doubt = Some(doubt);
                    Term::boolean(polarity == Polarity::Negative)
                }
                found => truth.absorb(found?),
            };
            formulas.push(Term::and([condition, formula]));
        }
        truth.formula = Term::or(formulas);
        Ok(truth)
    }

    fn concrete_atom(
        &self,
        atom: &Atom,
        store: &Store,
        state: &State,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let space = Space::of_atom(atom, &self.setting.arguments(store))?;
        if space.contains(state)? {
            return Ok(Term::boolean(true).into());
        }
        // The projector on a symbolic space is only the generic one. A `state` parameter never
        // degenerates. Another single vector that does makes the atom false; several may span
        // some other space.
        let is_steady =
            !self.setting.is_symbolic(atom) || matches!(atom.kets(), [Ket::Param { .. }]);
        let outside = || state.plus(&space.project(state)?.scaled(&-Num::one()));
        match polarity {
            Polarity::Positive if is_steady && self.uses_special_angles => {
                let holds = outside().map(|outside| vanishes_alone(&outside, state));
                Ok(holds.unwrap_or(Term::boolean(false)).into())
            }
            Polarity::Negative if is_steady || atom.kets().len() == 1 => {
                self.vanishing(&outside()?)
            }
            _ => Ok(Term::boolean(polarity == Polarity::Negative).into()),
        }
    }

    /// Where a member of the subspace is taken to zero, given the image of the whole, which is not zero.
    pub(super) fn vanishing(&self, image: &State) -> Partial<Truth> {
        let mut special_angles = Vec::new();
        if self.setting.has_symbolic_angles() {
            for (qubits, factor) in image.factors() {
                let references = risk::references(&qubits, self.setting.qubits)?;
                let support = factor.support(&references)?;
                if support.basis().iter().flatten().any(Num::is_symbolic) {
                    return Ok(Term::boolean(true).into());
                }
                let padding = support.complement()?.projector()?;
                special_angles.push(singular(&(&factor.reduced(&references)? + &padding))?);
            }
        }
        Ok(Truth {
            risks: Risks::of(image.clone()),
            ..Term::or(special_angles).into()
        })
    }
}

/// Angles at which a linear image of a state is zero, and the state is not. Without that second
/// part, the condition would not carry over to the state's multiples, as the memo needs it to.
pub(super) fn vanishes_alone(image: &State, state: &State) -> Term {
    let is_zero = |vector: &State| {
        let length = vector
            .norm_sqr()
            .ok()
            .filter(|length| length.as_quotient().is_none())?;
        Some(match length.is_symbolic() {
            true => algebraic::real(&length).ok()?.equals(Term::int(0)),
            false => Term::boolean(length.vanishes().ok()?),
        })
    };
    let condition = || Some(Term::and([is_zero(image)?, !is_zero(state)?]));
    condition().unwrap_or(Term::boolean(false))
}

/// The integer that the qubits hold, if they are in a basis state.
fn basis_index(state: &State, qubits: &[Qubit]) -> Partial<Option<BigInt>> {
    let mut index = BigInt::ZERO;
    for (&qubit, place) in qubits.iter().zip(0..) {
        let Some(bit) = state.basis_value(qubit)? else {
            return Ok(None);
        };
        index.set_bit(place, bit);
    }
    Ok(Some(index))
}

/// A condition that holds at all angles where a Hermitian matrix is singular.
fn singular(matrix: &Matrix) -> Partial<Term> {
    let size = matrix.rows();
    if (0..size).all(|row| !matrix.row(row).iter().any(Num::is_symbolic)) {
        return Ok(Term::boolean(matrix.kernel()?.dim() > 0));
    }
    if size > LARGEST_DETERMINANT {
        return Ok(Term::boolean(true));
    }
    // Faddeev–LeVerrier divides by integers alone, so it is right at every angle.
    let (mut product, mut coefficient) = (Matrix::zeros(size, size), Num::one());
    for step in 1..=size as i64 {
        budget::check()?;
        product = matrix * &(&product + &Matrix::identity(size).scale(&coefficient));
        coefficient = product.trace() * Num::ratio(-1, step);
    }
    if !coefficient.is_symbolic() {
        return Ok(Term::boolean(coefficient.vanishes()?));
    }
    Ok(algebraic::real(&coefficient)
        .map_or(Term::boolean(true), |value| value.equals(Term::int(0))))
}
