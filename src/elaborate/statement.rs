//! Statements to commands.

use std::sync::Arc;

use super::Checked;
use super::elaborator::Elaborator;
use super::scope::{Callee, Declared, Procedure};
use super::value::{Kind, Value, known_truth};
use crate::core::{self, Block, Command, CommandKind, Loop, Var};
use crate::number::Num;
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Application, Arm, Call, Expr, Statement, StatementKind};

pub(super) type Commands = Vec<Command>;

impl<'a> Elaborator<'a> {
    pub fn block(&mut self, statements: &'a [Statement]) -> Checked<Block> {
        let mut commands = Vec::new();
        self.statements(statements, &mut commands)?;
        Ok(commands.into())
    }

    pub fn statements(&mut self, statements: &'a [Statement], out: &mut Commands) -> Checked<()> {
        statements.iter().try_for_each(|statement| {
            self.deeper(statement.span, |this| this.statement(statement, out))
        })
    }

    fn emit(&mut self, kind: CommandKind, span: Span, out: &mut Commands) -> Checked<()> {
        self.charge(1, span)?;
        out.push(Command { kind, span });
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement, out: &mut Commands) -> Checked<()> {
        let span = statement.span;
        let kind = match &statement.kind {
            StatementKind::Skip => return Ok(()),
            StatementKind::Apply(applied) => return self.application(applied, span, out),
            StatementKind::If(arms, otherwise) => return self.conditional(arms, otherwise, out),
            StatementKind::Reset(operands) => return self.reset(operands, span, out),
            StatementKind::Measure(target, qubits) => {
                return self.measurement(target.as_ref(), qubits, span, out);
            }
            StatementKind::For(head, body) => {
                let range = self.value(&head.1)?;
                return self.unroll(&head.0, &range, |this| this.statements(body, out));
            }
            StatementKind::Assign(target, value) => {
                let target = assignable(&self.value(target)?)?;
                CommandKind::Assign(target, self.kept(value)?.integer()?)
            }
            StatementKind::Sample(target, outcomes) => {
                let target = assignable(&self.value(target)?)?;
                CommandKind::Sample(target, self.outcomes(outcomes, span)?)
            }
            StatementKind::While(arm, invariants) => self.repetition(arm, invariants)?,
            StatementKind::Assert(claim) => CommandKind::Assert(self.kept(claim)?.assertion()?),
        };
        self.emit(kind, span, out)
    }

    fn outcomes(
        &mut self,
        written: &'a [(Expr, Expr)],
        span: Span,
    ) -> Checked<Arc<[(Num, core::Expr)]>> {
        let mut outcomes = Vec::new();
        let mut weights = Vec::new();
        for (weight, value) in written {
            let weight = self.value(weight)?;
            weight.real()?;
            let number = weight.known_number("a weight")?;
            if !number.sign().is_ok_and(|sign| sign.is_gt()) {
                return Err(Diagnostic::new(
                    weight.span,
                    format!("the weight {number} is not positive"),
                )
                .with_help("each weight comes before its value; leave out what cannot happen"));
            }
            outcomes.push((number, self.kept(value)?.integer()?));
            weights.push(weight);
        }
        let total = self.sum(&weights, span)?.known_number("a weight")?;
        if (&total - &Num::one()).vanishes() != Ok(true) {
            return Err(
                Diagnostic::new(span, format!("the weights sum to {total}, not to 1"))
                    .with_help("decimals are exact: write a third as `1/3`"),
            );
        }
        Ok(outcomes.into())
    }

    fn measurement(
        &mut self,
        target: Option<&'a Expr>,
        qubits: &'a Expr,
        span: Span,
        out: &mut Commands,
    ) -> Checked<()> {
        let target = target.map(|target| self.value(target)).transpose()?;
        let qubits = self.value(qubits)?;
        let qubits = self.distinct(&qubits)?;
        if let Some(Kind::Bits(bits)) = target.as_ref().map(|target| &target.kind)
            && bits.len() == qubits.len()
        {
            return bits
                .iter()
                .zip(qubits.iter())
                .try_for_each(|(bit, &qubit)| {
                    self.emit(
                        CommandKind::Measure(Some(Var(bit)), [qubit].into()),
                        span,
                        out,
                    )
                });
        }
        let kind = match (target.as_ref().map(assignable).transpose()?, qubits.len()) {
            (None, 0) => return Ok(()),
            (Some(var), 0) => CommandKind::Assign(var, core::Expr::int(0)),
            (var, _) => CommandKind::Measure(var, qubits),
        };
        self.emit(kind, span, out)
    }

    fn reset(&mut self, operands: &'a [Expr], span: Span, out: &mut Commands) -> Checked<()> {
        for operand in self.values(operands)? {
            for &qubit in self.distinct(&operand)?.iter() {
                self.emit(CommandKind::Reset(qubit), span, out)?;
            }
        }
        Ok(())
    }

    /// A branch that a compile-time guard rules out is not looked at.
    fn conditional(
        &mut self,
        mut arms: &'a [Arm],
        otherwise: &'a [Statement],
        out: &mut Commands,
    ) -> Checked<()> {
        while let Some((arm, rest)) = arms.split_first() {
            let condition = self.value(&arm.guard)?;
            let guard = condition.guard()?;
            match known_truth(&guard) {
                Some(true) => return self.statements(&arm.body, out),
                Some(false) => arms = rest,
                None => {
                    self.charge(condition.facts.size, arm.span)?;
                    let (first, mut second) = (self.block(&arm.body)?, Vec::new());
                    self.deeper(arm.span, |this| {
                        this.conditional(rest, otherwise, &mut second)
                    })?;
                    return self.emit(CommandKind::If(guard, first, second.into()), arm.span, out);
                }
            }
        }
        self.statements(otherwise, out)
    }

    fn repetition(&mut self, arm: &'a Arm, invariants: &'a [Expr]) -> Checked<CommandKind> {
        let guard = self.kept(&arm.guard)?.guard()?;
        let invariants = invariants
            .iter()
            .map(|invariant| self.kept(invariant)?.assertion());
        let invariants = invariants.collect::<Checked<_>>()?;
        let body = match known_truth(&guard) {
            Some(false) => Block::default(),
            _ => self.block(&arm.body)?,
        };
        Ok(CommandKind::While(Arc::new(Loop {
            guard,
            invariants,
            body,
        })))
    }

    fn application(
        &mut self,
        applied: &'a Application,
        span: Span,
        out: &mut Commands,
    ) -> Checked<()> {
        match self.scope.callee(applied, self.horizon)? {
            Callee::Gate(gate) => self.apply_gate(gate, applied, span, out),
            Callee::Procedure(declared) if applied.modifiers.is_empty() => {
                self.call_procedure(declared, &applied.call, span, out)
            }
            Callee::Procedure(declared) => self.modified_call(declared, applied, span, out),
        }
    }

    pub fn call_procedure(
        &mut self,
        declared: &'a Declared<Procedure>,
        call: &'a Call,
        span: Span,
        out: &mut Commands,
    ) -> Checked<()> {
        match &declared.item {
            Procedure::Circuit(imported) => self.call_circuit(imported, &call.arguments, span, out),
            Procedure::Written(definition) => {
                let bindings = definition
                    .parameters
                    .iter()
                    .zip(self.arguments(&call.arguments)?);
                self.expand(declared, bindings, span, |this| {
                    this.statements(&definition.body, out)
                })
            }
        }
    }
}

fn assignable(target: &Value) -> Checked<Var> {
    let help = match &target.kind {
        Kind::Variable(var) => return Ok(*var),
        Kind::Number(core::Expr::Param(_), _) => {
            return Err(Diagnostic::new(target.span, "a parameter is read-only")
                .with_help("declare a program variable with `int`, and assign to that"));
        }
        Kind::Array(_) | Kind::Bits(_) => "assign one element at a time, as in `e[0] := …;`",
        Kind::Qubits(_) => "a qubit is changed by gates, `measure` and `reset`",
        _ => "constants, indices and expressions cannot be assigned; declare a variable with `int`",
    };
    Err(target.mismatch("a program variable", help))
}
