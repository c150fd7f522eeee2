//! Real numbers beyond the rationals, as terms.

use super::{Sort, Term};
use crate::budget::{Partial, Stop};
use crate::number::Num;

/// The precision to which the solver is told an irrational constant.
const BITS: u32 = 128;

/// The variable that stands for `Num::angle(id)`.
pub fn angle(id: u32) -> Term {
    Term::symbol(&format!("angle@{id}"), Sort::Real)
}

/// A real number, which may depend on symbolic angles.
pub fn real(value: &Num) -> Partial<Term> {
    if let Some(rational) = value.as_rational() {
        return Ok(Term::rational(rational));
    }
    if value.is_symbolic() {
        let (offset, slopes) = value.as_affine().ok_or_else(|| {
            Stop::undecided("the solver is not told this function of an angle parameter")
        })?;
        let slopes = slopes
            .into_iter()
            .map(|(id, slope)| angle(id).scaled(slope));
        return Ok(real(&offset)? + Term::sum(slopes));
    }
    let bounds = value.enclose(BITS)?.re;
    let constant = Term::symbol(&format!("constant@{value}"), Sort::Real);
    let (low, high) = (Term::rational(bounds.low), Term::rational(bounds.high));
    let fact = Term::and([low.at_most(constant), constant.at_most(high)]);
    Ok(constant.with_fact(fact).roughly())
}
