//! The syntax tree of both versions, with every name resolved to its declaration.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::core::builtin::Builtin;
use crate::core::{Function, Relation};
use crate::number::Num;
use crate::source::{Diagnostic, Span, counted};

/// A declaration, by its place among all those of the program. Nothing is recursive, so each
/// declaration stands for one thing at a time.
#[derive(Clone, Copy, Debug)]
pub struct Id(pub usize);

#[derive(Debug)]
pub struct Name {
    pub id: Id,
    pub text: Rc<str>,
    pub span: Span,
    /// Whether it is declared outside all braces.
    pub global: bool,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Include(String),
    /// A `gate` or a `def`. Its uses refer to it directly.
    Definition,
    Declare(Box<(Name, Mode, Type, Option<Node>)>),
    Alias(Name, Node),
    /// `target = value`, or with an operator `target += value`.
    Assign(Box<(Node, Option<Binary>, Node)>),
    Apply(Application),
    Reset(Node),
    /// An expression for its effect, or the operands of `barrier`, `delay` or `nop`.
    Evaluate(Vec<Node>),
    Scope(Vec<Statement>),
    If(Node, Vec<Statement>, Vec<Statement>),
    /// The cases with their labels, and the default.
    Switch(Node, Vec<(Vec<Node>, Vec<Statement>)>, Vec<Statement>),
    For(Box<(Name, Type, Index)>, Vec<Statement>),
    While(Node, Vec<Statement>),
    Break,
    Continue,
    Return(Option<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Variable,
    Constant,
    Input,
}

#[derive(Debug)]
pub struct Type {
    pub element: Element,
    pub width: Option<Box<Node>>,
    /// `Some` for an array; without sizes for a parameter that gives only their number.
    pub dimensions: Option<Vec<Node>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Qubit,
    Bit,
    Bool,
    Int,
    Uint,
    Float,
    Angle,
    Duration,
}

#[derive(Debug)]
pub struct Application {
    pub modifiers: Vec<Modifier>,
    pub gate: Callee,
    pub arguments: Vec<Node>,
    pub operands: Vec<Node>,
}

#[derive(Debug)]
pub enum Modifier {
    Inverse,
    Power(Node),
    /// The value that the controls must have, and their number.
    Control(bool, Option<Node>),
}

#[derive(Clone, Debug)]
pub enum Callee {
    Library(&'static Builtin),
    /// OpenQASM 3's `U`: Qiskit's, times e^{iθ/2}.
    PrimitiveU,
    /// Qiskit's `opaque delay(t) q;` of OpenQASM 2.
    Delay,
    Defined(Rc<GateDefinition>),
}

#[derive(Debug)]
pub struct GateDefinition {
    pub name: Rc<str>,
    pub parameters: Vec<Name>,
    pub qubits: Vec<Name>,
    pub body: Vec<Statement>,
    /// A lower bound on the steps of one expansion.
    pub weight: u64,
}

#[derive(Debug)]
pub struct Subroutine {
    pub name: Rc<str>,
    /// A `readonly` array is a constant.
    pub parameters: Vec<(Name, Mode, Type)>,
    pub result: Option<Type>,
    pub body: Vec<Statement>,
    /// A lower bound on the steps of one expansion.
    pub weight: u64,
}

/// An expression.
#[derive(Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum NodeKind {
    Integer(BigInt),
    Decimal(Num),
    /// π, τ or e.
    Constant(Num),
    Bool(bool),
    /// The least significant bit first.
    Bits(Vec<bool>),
    Duration,
    Name(Id),
    Physical(usize),
    Unary(Unary, Box<Node>),
    Binary(Binary, Box<Node>, Box<Node>),
    Concatenate(Vec<Node>),
    Index(Box<Node>, Vec<Index>),
    Cast(Box<(Type, Node)>),
    Intrinsic(Intrinsic, Vec<Node>),
    Call(Rc<Subroutine>, Vec<Node>),
    Measure(Box<Node>),
    /// `{a, b, …}`.
    List(Vec<Node>),
}

impl Node {
    /// Whether it is made of numbers and operators alone.
    pub fn is_literal(&self) -> bool {
        match &self.kind {
            NodeKind::Integer(_) | NodeKind::Decimal(_) | NodeKind::Constant(_) => true,
            NodeKind::Unary(_, operand) => operand.is_literal(),
            NodeKind::Binary(_, left, right) => right.is_literal() && left.is_literal(),
            _ => false,
        }
    }
}

#[derive(Debug)]
pub enum Index {
    One(Node),
    /// Start, step and stop; the stop is included.
    Range(Box<[Option<Node>; 3]>),
    Set(Vec<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Minus,
    Not,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arithmetic(Arithmetic),
    /// OpenQASM 2's `/`, which never rounds.
    RealDivide,
    Bitwise(Bitwise),
    ShiftLeft,
    ShiftRight,
    Compare(Relation),
    In,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    Real(Function),
    Floor,
    Ceiling,
    Popcount,
    RotateLeft,
    RotateRight,
    SizeOf,
}

impl Callee {
    pub fn name(&self) -> &str {
        match self {
            Callee::Library(builtin) => builtin.name,
            Callee::PrimitiveU => "U",
            Callee::Delay => "delay",
            Callee::Defined(definition) => &definition.name,
        }
    }

    pub fn parameters(&self) -> usize {
        match self {
            Callee::Library(builtin) => builtin.parameters,
            Callee::PrimitiveU => 3,
            Callee::Delay => 1,
            Callee::Defined(definition) => definition.parameters.len(),
        }
    }

    pub fn qubits(&self) -> usize {
        match self {
            Callee::Library(builtin) => builtin.qubits,
            Callee::PrimitiveU | Callee::Delay => 1,
            Callee::Defined(definition) => definition.qubits.len(),
        }
    }
}

/// Fails unless `name` is given as many of `noun` as it takes.
pub fn check_count(
    name: &str,
    noun: &str,
    taken: usize,
    given: usize,
    span: Span,
) -> Result<(), Diagnostic> {
    if taken == given {
        return Ok(());
    }
    Err(Diagnostic::new(
        span,
        format!(
            "`{name}` takes {} here, but is given {given}",
            counted(taken, noun)
        ),
    ))
}
