//! The syntax tree. Runs of operators and of `else if` are lists, so that only nesting is deep.

use std::sync::Arc;

use num_rational::BigRational;

use crate::core::{Expectation, Letter, Operator, Relation};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// An expression of any type: a number, qubits, a state, an assertion or a formula.
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Integer(u64),
    Number(Box<BigRational>),
    Pi,
    Imaginary,
    Truth(bool),
    Ket(Box<[Letter]>),
    Text(Box<str>),
    Name(Arc<str>),
    /// `::x`: the file's `x`, even where a parameter hides it.
    Global(Arc<str>),
    Call(Box<Call>),
    /// `q[i]`, `q[i..j][k]`: the list, then one subscript or more.
    Index(Box<[Expr]>),
    Tuple(Box<[Expr]>),
    Range(Option<Box<Expr>>, Option<Box<Expr>>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, from left to right.
    Chain(Box<Chain>),
    Binder(Box<Binder>),
    /// `[statements] φ`.
    Modality(Box<(Vec<Statement>, Expr)>),
    /// `[project qubits to outcome] φ`.
    Project(Box<[Expr; 3]>),
    /// `after { statements } (r)`.
    After(Box<(Vec<Statement>, Expr)>),
    /// `Q when φ`.
    When(Box<[Expr; 2]>),
    /// `if condition { first } else { second }`.
    Choice(Box<[Expr; 3]>),
    /// `let a = …; let b = …; body`.
    Let(Box<(Vec<(Name, Expr)>, Expr)>),
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub arguments: Box<[Expr]>,
}

#[derive(Debug)]
pub struct Chain {
    pub first: Expr,
    /// Never empty.
    pub rest: Vec<(Infix, Expr)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Iff,
    Implies,
    Or,
    And,
    Compare(Relation),
    Is,
    In,
    Plus,
    Minus,
    Arithmetic(Operator),
}

#[derive(Debug)]
pub struct Binder {
    pub kind: BinderKind,
    pub name: Name,
    /// `None` for all integers.
    pub range: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinderKind {
    Forall,
    Exists,
    Sum,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// Without the `;`, and of a compound statement only the head.
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Skip,
    Assign(Expr, Expr),
    /// The variable, then weights with their values.
    Sample(Expr, Vec<(Expr, Expr)>),
    Measure(Option<Expr>, Expr),
    Reset(Box<[Expr]>),
    /// A gate, or without operands a call.
    Apply(Application),
    /// The arms in order, then the `else`.
    If(Vec<Arm>, Vec<Statement>),
    /// The guard with the body, then the invariants.
    While(Box<Arm>, Vec<Expr>),
    For(Box<(Name, Expr)>, Vec<Statement>),
    Assert(Expr),
}

#[derive(Debug)]
pub struct Arm {
    pub guard: Expr,
    pub body: Vec<Statement>,
    /// From the keyword to the end of the guard.
    pub span: Span,
}

#[derive(Debug)]
pub struct Application {
    pub modifiers: Box<[Modifier]>,
    pub call: Call,
    pub operands: Box<[Expr]>,
}

#[derive(Debug)]
pub enum Modifier {
    Inverse,
    Power(Expr),
    /// The value that the controls must have, and how many there are if not one.
    Control(bool, Option<Expr>),
}

#[derive(Debug)]
pub enum Declaration {
    Constants(Vec<(Name, Expr)>),
    /// Names, with a size if they are registers.
    Qubits(Vec<(Name, Option<Expr>)>),
    Variables(Vec<(Name, Option<Expr>)>),
    Let(Definition<Expr>),
    Gate(Definition<GateBody>),
    Procedure(Definition<Vec<Statement>>),
    /// The path, and the name after `as`.
    Import(Name, Option<Name>),
    Triple(Triple),
}

#[derive(Debug)]
pub struct Definition<Body> {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Body,
}

#[derive(Debug)]
pub struct GateBody {
    pub operands: Vec<Name>,
    pub action: GateAction,
}

#[derive(Debug)]
pub enum GateAction {
    Statements(Vec<Statement>),
    Matrix(Vec<Vec<Expr>>, Span),
}

#[derive(Debug)]
pub struct Triple {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    pub body: Vec<Statement>,
    pub expectation: Expectation,
    /// Where `@subdistribution` stands.
    pub subdistribution: Option<Span>,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub kind: Type,
}

#[derive(Debug)]
pub enum Type {
    Int,
    Real,
    Angle,
    State(Expr),
}
