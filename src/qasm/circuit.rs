//! What reading an OpenQASM file gives.

use crate::core::{Assertion, Block, Expr, Parameter, Qubit, Signature, Var};
use crate::number::Rational;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Read a decimal angle within this distance of a simple multiple of π as that multiple.
    pub round_angles: Option<Rational>,
}

/// A program over its own qubits, variables and parameters, each numbered from 0.
#[derive(Clone, Debug)]
pub struct Circuit {
    /// The file's first statement.
    pub span: Span,
    /// A qubit or variable belongs to the declaration that names it; the others are hidden.
    pub signature: Signature,
    /// The `input` angles.
    pub inputs: Vec<Parameter>,
    /// The top-level names, in order.
    pub declarations: Vec<Declaration>,
    /// It zeroes the bit registers first. It has an `Assert` wherever a run-time index may be out
    /// of range or a run-time divisor zero.
    pub body: Block,
    /// What their types say of the variables that start with any value, as classical conditions.
    pub domain: Vec<Assertion>,
    pub clauses: Vec<Clause>,
    pub warnings: Vec<Diagnostic>,
    pub assumptions: Vec<String>,
    /// If decimals that were read as themselves look like rounded multiples of π, a value of
    /// [`Options::round_angles`] that would read them so.
    pub roundable: Option<Rational>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub span: Span,
    pub entity: Entity,
}

#[derive(Clone, Debug)]
pub enum Entity {
    /// `qubit a;` or a physical qubit such as `$0`.
    Qubit(Qubit),
    Register(Vec<Qubit>),
    /// A `let` name for qubits that are declared under another name.
    Alias(Vec<Qubit>),
    /// An integer, or a `bit` or `bool` as 0 or 1.
    Variable(Var),
    /// A bit register. Its name alone is its value, with the first bit least significant.
    Bits(Vec<Var>),
    /// An array of integers, row after row.
    Array(Vec<Var>),
    /// The one of [`Circuit::inputs`] with this name.
    Input,
    /// A `const`, as a literal.
    Constant(Expr),
}

/// A comment such as `// @ensures c == 0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clause {
    pub kind: ClauseKind,
    /// The text after the keyword, trimmed. It is not empty.
    pub text: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    Requires,
    Ensures,
    Forall,
    Expect,
}
