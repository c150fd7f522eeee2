//! Reads OpenQASM 2 and 3 into the core.
//!
//! The `lexer` and the `parser` give one top-level statement at a time as a `tree`, which `lower`
//! turns into commands. No statement is skipped: it has a meaning, or it is refused at its place.

mod circuit;
mod clauses;
mod equivalence;
mod lexer;
mod lower;
mod parser;
mod placement;
mod reader;
#[cfg(test)]
mod tests;
mod tree;

pub use circuit::{Circuit, Clause, ClauseKind, Declaration, Entity, Options};
pub use equivalence::{equivalence, within_tolerance};
pub use lower::Rounding;
pub use placement::Placement;
pub use reader::read;
