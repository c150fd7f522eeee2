//! The state of an expansion: its names, and how much of each limit is used.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checked;
use super::locals::Locals;
use super::scope::{Declared, Horizon, Scope};
use super::value::{Facts, Kind, Value};
use crate::core::{Parameter, Unitary};
use crate::source::{Diagnostic, Sources, Span, limits};
use crate::syntax::tree::{Expr, Name};

/// What the declarations of one file have in common.
#[derive(Default)]
pub(super) struct Ledger {
    expanded: u64,
    evaluated: u64,
    /// Whether a limit was passed. Nothing is worth reading after that.
    pub exhausted: bool,
    /// Equal gates share one unitary, so that its matrix is computed once.
    pub unitaries: FxHashSet<Arc<Unitary>>,
}

pub(super) struct Local {
    /// Arguments are passed by name, so a faulty one is an error only where it is used.
    pub value: Checked<Value>,
    pub used: bool,
}

/// Evaluates one declaration or triple.
pub(super) struct Elaborator<'a> {
    pub sources: &'a Sources,
    pub scope: &'a Scope,
    pub ledger: &'a mut Ledger,
    pub horizon: Horizon,
    pub locals: Locals<'a, Local>,
    pub parameters: Vec<Parameter>,
    /// The values of `let`s without parameters.
    pub lets: FxHashMap<&'a str, Checked<Value>>,
    /// Whether the text is a printed formula: a part that it names counts once towards the limits.
    pub reads_printed: bool,
    /// Whether a clause of the triple has a probabilistic term, be it one that expansion drops.
    pub is_probabilistic: bool,
    depth: usize,
}

const SHRINK: &str = "use smaller ranges, or repeat statements at run time with `while`";

impl<'a> Elaborator<'a> {
    pub fn new(sources: &'a Sources, scope: &'a Scope, ledger: &'a mut Ledger) -> Self {
        Elaborator {
            sources,
            scope,
            ledger,
            horizon: scope.horizon(),
            locals: Locals::new(),
            parameters: Vec::new(),
            lets: FxHashMap::default(),
            reads_printed: false,
            is_probabilistic: false,
            depth: 0,
        }
    }

    fn over_limit(&mut self, span: Span, what: &str, limit: u64, unit: &str) -> Diagnostic {
        self.ledger.exhausted = true;
        let message = format!("{what} is over the limit of {limit} {unit}");
        Diagnostic::new(span, message).with_help(SHRINK)
    }

    pub fn expanded(&self) -> u64 {
        self.ledger.expanded
    }

    /// Fails if this many more commands, rounds or nodes would be too many.
    pub fn foresee(&mut self, units: u64, span: Span) -> Checked<()> {
        if self.ledger.expanded.saturating_add(units) <= limits::EXPANSION {
            return Ok(());
        }
        let unit = "commands, calls, loop rounds and formula nodes";
        Err(self.over_limit(span, "the expansion", limits::EXPANSION, unit))
    }

    pub fn charge(&mut self, units: u64, span: Span) -> Checked<()> {
        self.foresee(units, span)?;
        self.ledger.expanded += units;
        Ok(())
    }

    /// Counts work that leaves nothing behind.
    pub fn work(&mut self, steps: u64, span: Span) -> Checked<()> {
        self.ledger.evaluated = self.ledger.evaluated.saturating_add(steps);
        if self.ledger.evaluated <= limits::EVALUATIONS {
            return Ok(());
        }
        Err(self.over_limit(
            span,
            "the work at compile time",
            limits::EVALUATIONS,
            "operations",
        ))
    }

    fn too_deep(&mut self, span: Span) -> Diagnostic {
        let limit = limits::EXPANDED_NESTING as u64;
        self.over_limit(span, "the nesting after expansion", limit, "levels")
            .with_help("use fewer layers of definitions, and shorter products and `else if` chains")
    }

    pub fn deeper<T>(
        &mut self,
        span: Span,
        step: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.depth >= limits::EXPANDED_NESTING {
            return Err(self.too_deep(span));
        }
        self.work(1, span)?;
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }

    pub fn check_size(&mut self, size: u64, span: Span) -> Checked<()> {
        if size <= limits::FORMULA_NODES {
            return Ok(());
        }
        Err(self
            .over_limit(
                span,
                "this expression, expanded,",
                limits::FORMULA_NODES,
                "nodes",
            )
            .with_help("use smaller ranges, and fewer definitions that repeat one another"))
    }

    /// A value one level above parts with these facts.
    pub fn node(&mut self, kind: Kind, mut facts: Facts, span: Span) -> Checked<Value> {
        facts.size = facts.size.saturating_add(1);
        facts.depth += 1;
        self.check_size(facts.size, span)?;
        if facts.depth > limits::EXPANDED_NESTING {
            return Err(self.too_deep(span));
        }
        Ok(Value::new(kind, facts, span))
    }

    /// The value of an expression that becomes part of the result.
    pub fn kept(&mut self, expr: &'a Expr) -> Checked<Value> {
        let value = self.value(expr)?;
        self.charge(value.facts.size, expr.span)?;
        Ok(value)
    }

    /// The value of an expression that may never be used: only a limit stops the expansion.
    pub fn tentative(&mut self, expr: &'a Expr) -> Checked<Checked<Value>> {
        match self.value(expr) {
            Err(error) if self.ledger.exhausted => Err(error),
            outcome => Ok(outcome),
        }
    }

    pub fn arguments(&mut self, exprs: &'a [Expr]) -> Checked<Vec<Checked<Value>>> {
        exprs.iter().map(|expr| self.tentative(expr)).collect()
    }

    pub fn bind(&mut self, name: &'a str, value: Checked<Value>) {
        self.locals.bind(name, Local { value, used: false });
    }

    /// Runs `step`, then forgets the names that it bound.
    pub fn scoped<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.locals.mark();
        let result = step(self);
        self.locals.restore(mark);
        result
    }

    /// Reads a definition's body among the names of the place where it was written.
    pub fn expand<T, Item>(
        &mut self,
        declared: &Declared<Item>,
        bindings: impl IntoIterator<Item = (&'a Name, Checked<Value>)>,
        site: Span,
        body: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        const MOST_NOTES: usize = 4;
        self.foresee(declared.calls, site)?;
        self.charge(1, site)?;
        let horizon = std::mem::replace(&mut self.horizon, declared.horizon);
        let result = self.scoped(|this| {
            this.locals.open_frame();
            for (name, value) in bindings {
                this.bind(&name.text, value);
            }
            body(this)
        });
        self.horizon = horizon;
        result.map_err(|mut error| {
            error.notes.truncate(MOST_NOTES - 1);
            error.with_note(site, "reached from here")
        })
    }

    /// Runs `round` with the name bound to each integer of a compile-time range.
    pub fn unroll(
        &mut self,
        name: &'a Name,
        range: &Value,
        mut round: impl FnMut(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let (from, to) = super::expression::finite_range(range)?;
        let rounds = u64::try_from((to - &from).max(0.into())).unwrap_or(u64::MAX);
        self.charge(rounds, range.span)?;
        for done in 0..rounds {
            let before = self.expanded();
            let index_used = self.scoped(|this| {
                this.bind(&name.text, Ok(Value::int(&from + done, name.span)));
                round(this).map_err(|error| in_round(error, name, &from + done))?;
                Ok(this.locals.get(&name.text).is_some_and(|index| index.used))
            })?;
            // A round that does not read the index costs as much as each of those to come; only
            // the first pays for the `let`s that it is the first to use.
            if !index_used && done > 0 {
                let each = self.expanded() - before;
                self.foresee(each.saturating_mul(rounds - done - 1), range.span)?;
            }
        }
        Ok(())
    }
}

fn in_round(error: Diagnostic, name: &Name, index: num_bigint::BigInt) -> Diagnostic {
    const MOST_NOTES: usize = 3;
    if error.notes.len() >= MOST_NOTES {
        return error;
    }
    error.with_note(name.span, format!("with `{}` at {index}", name.text))
}
