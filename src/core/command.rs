//! The paper's commands.

use std::sync::Arc;

use super::{Assertion, Expr, Gate, Qubit, Var};
use crate::number::Num;
use crate::source::Span;

/// Commands in sequence. The empty block is `skip`.
pub type Block = Arc<[Command]>;

#[derive(Clone, Debug)]
pub struct Command {
    pub kind: CommandKind,
    /// The statement that the command comes from.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum CommandKind {
    /// X ← E, for an integer expression E.
    Assign(Var, Expr),
    /// Random assignment: positive constant weights that sum to 1, each with an integer expression.
    Sample(Var, Arc<[(Num, Expr)]>),
    /// U[q̄].
    Apply(Gate),
    /// X ⇇ q̄, the first qubit least significant. Without a variable the outcome is forgotten.
    Measure(Option<Var>, Arc<[Qubit]>),
    /// Measure, forget the outcome, flip to |0>.
    Reset(Qubit),
    /// The guard is classical and quantifier-free.
    If(Assertion, Block, Block),
    While(Arc<Loop>),
    /// A claim about every pure state that gets here. Never inside an assertion or a term.
    Assert(Assertion),
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// Classical and quantifier-free.
    pub guard: Assertion,
    /// Claims about every state in which the guard is tested.
    pub invariants: Vec<Assertion>,
    pub body: Block,
}

impl Command {
    /// The gate, if the command applies one.
    pub fn gate(&self) -> Option<&Gate> {
        match &self.kind {
            CommandKind::Apply(gate) => Some(gate),
            _ => None,
        }
    }
}

/// Visits every command of a block in source order, those inside `if` and `while` included.
pub fn walk<'a>(block: &'a [Command], visit: &mut impl FnMut(&'a Command)) {
    for command in block {
        visit(command);
        match &command.kind {
            CommandKind::If(_, first, second) => {
                walk(first, visit);
                walk(second, visit);
            }
            CommandKind::While(repeated) => walk(&repeated.body, visit),
            _ => {}
        }
    }
}
