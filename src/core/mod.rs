//! The paper's definitions, elaborated and checked: expressions, commands, assertions, real terms
//! and triples. Both front ends produce these, and every later layer reads them.
//!
//! Invariants that the front ends establish: names are resolved, `for`, `let` and calls are
//! expanded, types and widths fit, no qubit list repeats a qubit, and every gate is unitary.

mod assertion;
pub mod builtin;
mod command;
mod expr;
mod footprint;
mod gate;
mod ket;
mod names;
mod rewrite;
mod term;
mod triple;
mod value;

pub use assertion::{Assertion, AssertionKind, Atom, Pauli, PauliString, Relation};
pub use command::{Block, Command, CommandKind, Loop, walk};
pub use expr::{Expr, Function, Operator};
pub use footprint::Footprint;
pub use gate::{Base, Gate, Unitary};
pub use ket::{Ket, Letter};
pub use names::{Bound, Param, Parameter, ParameterKind, Qubit, Signature, Var, Variable};
pub use rewrite::AtomRewriter;
pub use term::{Formula, FormulaKind, Projector, Term, TermKind};
pub use triple::{Claim, Expectation, Module, Triple};
pub use value::Valuation;
