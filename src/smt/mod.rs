//! Terms of integer and real arithmetic, and Z3, which decides them. Nothing here knows the
//! language, and nothing outside names Z3.
//!
//! A term may stand for a value that the solver knows only roughly, such as an irrational
//! constant. So "unsatisfiable" is always a proof, while a model is a proof only if
//! [`Model::is_exact`].

pub mod algebraic;
mod arithmetic;
mod logic;
mod query;
mod script;
mod solver;
mod term;
#[cfg(test)]
mod tests;

pub use query::{Model, Query, record};
pub use term::{Node, Op, Sort, Term};
