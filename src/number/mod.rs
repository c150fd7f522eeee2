//! Exact scalars, enclosures and linear algebra.
//!
//! A [`Num`] is built in three layers, and always sits in the lowest one that holds it:
//!
//! 1. `eighth`: the field ℚ(ζ₈) of Clifford+T circuits, without allocation while it is small;
//! 2. `term`: sparse sums of monomials (roots of unity, radicals, exponentials, π, angles and
//!    opaque constants) with coefficients in ℚ(ζ₈);
//! 3. `quotient`: such a sum over a product of others.
//!
//! Every rewriting preserves the value, so equal forms are equal numbers. The converse is never
//! assumed: `decide` calls a number non-zero only by a theorem of linear independence or by an
//! enclosure that excludes zero.

mod cyclotomic;
mod decide;
mod disc;
mod display;
mod eighth;
mod enclose;
mod functions;
mod integer;
mod matrix;
mod num;
mod parse;
mod quotient;
mod recognise;
mod sqrt;
mod subspace;
mod symbolic;
mod term;
#[cfg(test)]
mod tests;
mod turn;
mod word;

pub use enclose::Interval;
pub use matrix::{Matrix, Semidefinite};
pub use num::Num;
pub use recognise::{recognise, simplest_between};
pub use subspace::Subspace;

/// An exact fraction.
pub type Rational = num_rational::BigRational;
