//! The check of names and of numbers of arguments. It sees every branch and every definition,
//! whether or not it is ever expanded.
//!
//! Each check returns the calls that one expansion makes, with each loop taken once, so that a
//! tower of definitions that double is refused before it is built.

use rustc_hash::FxHashMap;

use super::Checked;
use super::functions::Library;
use super::locals::Locals;
use super::scope::{Callable, Callee, GateName, Horizon, Item, Scope, declared_twice};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{
    Application, BinderKind, Call, Expr, ExprKind, GateAction, GateBody, Modifier, Name, Statement,
    StatementKind,
};

type Calls = Checked<u64>;

pub(super) struct Resolver<'a> {
    scope: &'a Scope,
    horizon: Horizon,
    locals: Locals<'a, ()>,
    /// The name whose definition this is.
    defining: Option<&'a Name>,
    in_gate: bool,
    /// Whether a probabilistic term is written in what has been checked, or in its `let`s.
    pub has_met_term: bool,
}

fn total(counts: impl IntoIterator<Item = Calls>) -> Calls {
    let add = |sum: u64, count: Calls| Ok(sum.saturating_add(count?));
    counts.into_iter().try_fold(0, add)
}

impl<'a> Resolver<'a> {
    pub fn new(scope: &'a Scope, defining: Option<&'a Name>) -> Resolver<'a> {
        Resolver {
            scope,
            horizon: scope.horizon(),
            locals: Locals::new(),
            defining,
            in_gate: false,
            has_met_term: false,
        }
    }

    pub fn bind(&mut self, name: &'a str) {
        self.locals.bind(name, ());
    }

    pub fn parameters(&mut self, names: impl IntoIterator<Item = &'a Name>) -> Checked<()> {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                return Err(declared_twice(name, first));
            }
            self.bind(&name.text);
        }
        Ok(())
    }

    pub fn gate(&mut self, parameters: &'a [Name], body: &'a GateBody) -> Calls {
        self.in_gate = true;
        self.parameters(parameters.iter().chain(&body.operands))?;
        match &body.action {
            GateAction::Statements(statements) => self.block(statements),
            GateAction::Matrix(rows, _) => self.all(rows.iter().flatten()),
        }
    }

    pub fn all(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Calls {
        total(exprs.into_iter().map(|expr| self.expression(expr)))
    }

    fn binding(&mut self, name: &'a Name, check: impl FnOnce(&mut Self) -> Calls) -> Calls {
        let mark = self.locals.mark();
        self.bind(&name.text);
        let calls = check(self);
        self.locals.restore(mark);
        calls
    }

    pub fn expression(&mut self, expr: &'a Expr) -> Calls {
        self.has_met_term |= match &expr.kind {
            ExprKind::Binder(binder) => {
                let is_endless = |range: &Expr| matches!(range.kind, ExprKind::Range(_, None));
                binder.kind == BinderKind::Sum && binder.range.iter().any(is_endless)
            }
            kind => matches!(kind, ExprKind::After(_)),
        };
        match &expr.kind {
            ExprKind::Integer(_) | ExprKind::Number(_) | ExprKind::Pi | ExprKind::Imaginary => {
                Ok(0)
            }
            ExprKind::Truth(_) | ExprKind::Ket(_) | ExprKind::Text(_) => Ok(0),
            ExprKind::Name(name) if self.locals.get(name).is_some() => Ok(0),
            ExprKind::Name(name) | ExprKind::Global(name) => self.global(name, expr.span),
            ExprKind::Call(call) => total([self.function(call), self.all(&call.arguments)]),
            ExprKind::Index(parts) | ExprKind::Tuple(parts) => self.all(parts),
            ExprKind::Project(parts) | ExprKind::Choice(parts) => self.all(&**parts),
            ExprKind::When(parts) => self.all(&**parts),
            ExprKind::Range(from, to) => self.all(from.as_deref().into_iter().chain(to.as_deref())),
            ExprKind::Negate(operand) | ExprKind::Not(operand) => self.expression(operand),
            ExprKind::Chain(chain) => {
                let rest = chain.rest.iter().map(|(_, operand)| operand);
                self.all([&chain.first].into_iter().chain(rest))
            }
            ExprKind::Binder(binder) => total([
                self.all(&binder.range),
                self.binding(&binder.name, |this| this.expression(&binder.body)),
            ]),
            ExprKind::Modality(parts) | ExprKind::After(parts) => {
                total([self.block(&parts.0), self.expression(&parts.1)])
            }
            ExprKind::Let(parts) => {
                let mark = self.locals.mark();
                let definitions = total(parts.0.iter().map(|(name, value)| {
                    let calls = self.expression(value);
                    self.bind(&name.text);
                    calls
                }));
                let body = self.expression(&parts.1);
                self.locals.restore(mark);
                total([definitions, body])
            }
        }
    }

    /// Replaces the error for a name that is used in its own definition.
    fn or_recursion(&self, name: &str, error: Diagnostic) -> Diagnostic {
        if self.defining.is_none_or(|defining| *defining.text != *name) {
            return error;
        }
        Diagnostic::new(
            error.span,
            format!("`{name}` is used in its own definition"),
        )
        .with_help("there is no recursion; repeat statements with `for` or `while`")
    }

    fn global(&mut self, name: &str, span: Span) -> Calls {
        match self.scope.item(name, self.horizon) {
            Some(Item::Let(definition)) if !definition.parameters.is_empty() => {
                Err(Diagnostic::new(span, format!("`{name}` needs arguments"))
                    .with_note(definition.name.span, "it is declared here")
                    .with_help(format!("write `{name}(…)`")))
            }
            Some(_) => {
                self.has_met_term |= self.scope.probabilistic.contains(name);
                Ok(0)
            }
            None => {
                let error = self.scope.undeclared(name, span, self.locals.names());
                Err(self.or_recursion(name, error))
            }
        }
    }

    fn function(&mut self, call: &Call) -> Calls {
        let shadowed = self.locals.get(&call.name.text).is_some();
        match self.scope.callable(call, self.horizon, shadowed) {
            Ok(Callable::Let(declared, _)) => {
                self.has_met_term |= self.scope.probabilistic.contains(&call.name.text);
                Ok(declared.calls.saturating_add(1))
            }
            Ok(Callable::Library(library)) => {
                use Library::{Expectation, Observation, Probability};
                self.has_met_term |= matches!(library, Probability | Observation | Expectation);
                Ok(0)
            }
            Err(error) => Err(self.or_recursion(&call.name.text, error)),
        }
    }

    pub fn block(&mut self, statements: &'a [Statement]) -> Calls {
        total(statements.iter().map(|statement| self.statement(statement)))
    }

    fn statement(&mut self, statement: &'a Statement) -> Calls {
        match &statement.kind {
            StatementKind::Skip => Ok(0),
            StatementKind::Apply(applied) => self.application(applied),
            StatementKind::For(head, body) => total([
                self.expression(&head.1),
                self.binding(&head.0, |this| this.block(body)),
            ]),
            StatementKind::If(arms, otherwise) => {
                let mut most = 0;
                for arm in arms {
                    most = most.max(total([self.expression(&arm.guard), self.block(&arm.body)])?);
                }
                Ok(most.max(self.block(otherwise)?))
            }
            _ if self.in_gate => Err(super::gates::not_a_gate(statement.span)),
            StatementKind::Assign(target, value) => self.all([target, value]),
            StatementKind::Sample(target, outcomes) => {
                let parts = outcomes.iter().flat_map(|(weight, value)| [weight, value]);
                self.all([target].into_iter().chain(parts))
            }
            StatementKind::Measure(target, qubits) => self.all(target.iter().chain([qubits])),
            StatementKind::Reset(operands) => self.all(operands),
            StatementKind::While(arm, invariants) => total([
                self.all([&arm.guard].into_iter().chain(invariants)),
                self.block(&arm.body),
            ]),
            StatementKind::Assert(claim) => self.expression(claim),
        }
    }

    fn application(&mut self, applied: &'a Application) -> Calls {
        let inside = match self.scope.callee(applied, self.horizon) {
            Ok(Callee::Procedure(declared)) => declared.calls.saturating_add(1),
            Ok(Callee::Gate(GateName::User(declared))) => declared.calls.saturating_add(1),
            Ok(Callee::Gate(GateName::Builtin(_))) => 1,
            Err(error) if self.in_gate == applied.operands.is_empty() => return Err(error),
            Err(error) => return Err(self.or_recursion(&applied.call.name.text, error)),
        };
        let counts = applied
            .modifiers
            .iter()
            .filter_map(|modifier| match modifier {
                Modifier::Inverse => None,
                Modifier::Power(exponent) => Some(exponent),
                Modifier::Control(_, count) => count.as_ref(),
            });
        let written = counts
            .chain(&applied.call.arguments)
            .chain(&applied.operands);
        total([Ok(inside), self.all(written)])
    }
}
