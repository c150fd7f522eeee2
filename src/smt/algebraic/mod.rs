//! Real numbers beyond the rationals, as terms.

mod constants;
mod trigonometry;

use self::constants::constant;
use self::trigonometry::trigonometric;
pub use self::trigonometry::{mark_bounds, suggested_angles};
use super::{Sort, Term};
use crate::budget::{Partial, Stop};
use crate::number::Num;

/// The variable that stands for `Num::angle(id)`.
pub fn angle(id: u32) -> Term {
    Term::symbol(&format!("angle@{id}"), Sort::Real)
}

/// A real number, which may depend on symbolic angles.
pub fn real(value: &Num) -> Partial<Term> {
    if value.as_rational().is_none() && !value.is_real()? {
        return Err(Stop::undecided(
            "a complex number meets a variable; write the real and imaginary parts separately",
        ));
    }
    if !value.is_symbolic() {
        return constant(value);
    }
    if let Some((top, bottom)) = value.as_quotient() {
        return Ok(real(&(top * bottom.conj()))?.over(real(&bottom.norm_sqr())?));
    }
    let Some((offset, slopes)) = value.as_affine() else {
        return match value.by_angle() {
            Some((id, factor, rest)) => Ok(angle(id) * real(&factor)? + real(&rest)?),
            None => trigonometric(value),
        };
    };
    let slopes = slopes
        .into_iter()
        .map(|(id, slope)| angle(id).scaled(slope));
    Ok(constant(&offset)? + Term::sum(slopes))
}

#[cfg(test)]
mod tests;
