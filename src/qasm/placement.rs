//! Moves a circuit's commands onto the qubits, variables and parameters of another signature.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::core::{
    Assertion, AssertionKind, Block, Command, CommandKind, Expr, Gate, Loop, Qubit, Unitary, Var,
};

/// What stands for each qubit, variable and input angle of a circuit, by its number there.
#[derive(Clone, Debug, Default)]
pub struct Placement {
    pub qubits: Vec<Qubit>,
    pub variables: Vec<Var>,
    pub inputs: Vec<Expr>,
}

type Unitaries = FxHashMap<*const Unitary, Arc<Unitary>>;

impl Placement {
    pub fn block(&self, block: &[Command]) -> Block {
        self.commands(block, &mut Unitaries::default())
    }

    /// A guard or a [`domain`](super::Circuit::domain) condition.
    pub fn condition(&self, condition: &Assertion) -> Assertion {
        rename_condition(condition, &mut |name| self.name(name))
    }

    fn expr(&self, expr: &Expr) -> Expr {
        rename(expr, &mut |name| self.name(name))
    }

    fn name(&self, name: &Expr) -> Expr {
        match name {
            Expr::Var(var) => Expr::Var(self.variables[var.0]),
            Expr::Param(param) => self.inputs[param.0].clone(),
            _ => name.clone(),
        }
    }

    fn commands(&self, block: &[Command], shared: &mut Unitaries) -> Block {
        let place = |command: &Command| Command {
            kind: self.command(&command.kind, shared),
            span: command.span,
        };
        block.iter().map(place).collect()
    }

    fn command(&self, kind: &CommandKind, shared: &mut Unitaries) -> CommandKind {
        match kind {
            CommandKind::Assign(var, value) => {
                CommandKind::Assign(self.variables[var.0], self.expr(value))
            }
            CommandKind::Sample(var, outcomes) => {
                let outcomes = outcomes.iter();
                let outcomes = outcomes.map(|(weight, value)| (weight.clone(), self.expr(value)));
                CommandKind::Sample(self.variables[var.0], outcomes.collect())
            }
            CommandKind::Apply(gate) => CommandKind::Apply(self.gate(gate, shared)),
            CommandKind::Measure(var, qubits) => CommandKind::Measure(
                var.map(|var| self.variables[var.0]),
                qubits.iter().map(|&qubit| self.qubits[qubit]).collect(),
            ),
            CommandKind::Reset(qubit) => CommandKind::Reset(self.qubits[*qubit]),
            CommandKind::If(guard, first, second) => CommandKind::If(
                self.condition(guard),
                self.commands(first, shared),
                self.commands(second, shared),
            ),
            CommandKind::While(repeated) => {
                let invariants = repeated.invariants.iter();
                CommandKind::While(Arc::new(Loop {
                    guard: self.condition(&repeated.guard),
                    invariants: invariants.map(|claim| self.condition(claim)).collect(),
                    body: self.commands(&repeated.body, shared),
                }))
            }
            CommandKind::Assert(claim) => CommandKind::Assert(self.condition(claim)),
        }
    }

    fn gate(&self, gate: &Gate, shared: &mut Unitaries) -> Gate {
        let mut placed = gate.on(&self.qubits);
        if !gate.unitary.is_constant() {
            let unitary = shared.entry(Arc::as_ptr(&gate.unitary)).or_insert_with(|| {
                let arguments = gate.unitary.arguments.iter().map(|argument| {
                    let argument = self.expr(argument);
                    argument.value(&()).map_or(argument, Expr::constant)
                });
                let plain = Unitary::new(gate.unitary.base.clone(), arguments.collect());
                Gate::new(plain, &[]).pow(&gate.unitary.power).unitary
            });
            placed.unitary = unitary.clone();
        }
        placed
    }
}

/// The expression with each variable and parameter replaced.
pub(super) fn rename(expr: &Expr, replace: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
    match expr {
        Expr::Int(_) | Expr::Constant(_) | Expr::Bound(_) => expr.clone(),
        Expr::Var(_) | Expr::Param(_) => replace(expr),
        Expr::Sum(summands) => Expr::sum(summands.iter().map(|summand| rename(summand, replace))),
        Expr::Binary(operator, left, right) => {
            Expr::binary(*operator, rename(left, replace), rename(right, replace))
        }
        Expr::Call(function, argument) => Expr::call(*function, rename(argument, replace)),
        Expr::Choice(condition, first, second) => Expr::choice(
            rename_condition(condition, replace),
            rename(first, replace),
            rename(second, replace),
        ),
    }
}

fn rename_condition(condition: &Assertion, replace: &mut dyn FnMut(&Expr) -> Expr) -> Assertion {
    let mut each = |operands: &[Assertion]| -> Vec<Assertion> {
        let operands = operands.iter();
        operands
            .map(|operand| rename_condition(operand, replace))
            .collect()
    };
    let kind = match condition.kind() {
        AssertionKind::And(operands) => AssertionKind::And(each(operands)),
        AssertionKind::Or(operands) => AssertionKind::Or(each(operands)),
        AssertionKind::Not(operand) => AssertionKind::Not(rename_condition(operand, replace)),
        AssertionKind::Iff(left, right) => AssertionKind::Iff(
            rename_condition(left, replace),
            rename_condition(right, replace),
        ),
        AssertionKind::Compare(relation, left, right) => {
            AssertionKind::Compare(*relation, rename(left, replace), rename(right, replace))
        }
        // A circuit's conditions are classical and quantifier-free, so only constants are left.
        _ => return condition.clone(),
    };
    Assertion::new(kind, condition.span())
}
