//! Texts that are read among the names of a loaded file: a term to evaluate, a start state, a
//! printed assertion.

use super::Checked;
use super::elaborator::{Elaborator, Ledger};
use super::formula::clause;
use super::resolve::Resolver;
use super::scope::Scope;
use super::value::Value;
use crate::core::{Assertion, Expr, Formula, Ket, Term, Triple};
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::Parser;

/// Each of these needs the deep stack.
impl Scope {
    pub fn term(&self, sources: &mut Sources, triple: &Triple, text: &str) -> Checked<Term> {
        self.query(sources, triple, "<term>", text, |_, value| value.term())
    }

    pub fn assertion(
        &self,
        sources: &mut Sources,
        triple: &Triple,
        text: &str,
    ) -> Checked<Assertion> {
        self.query(sources, triple, "<assertion>", text, |_, value| {
            value.assertion()
        })
    }

    /// A clause of a probabilistic triple.
    pub fn formula(&self, sources: &mut Sources, triple: &Triple, text: &str) -> Checked<Formula> {
        self.query(sources, triple, "<formula>", text, |_, value| clause(value))
    }

    /// A state of `width` qubits.
    pub fn ket(
        &self,
        sources: &mut Sources,
        triple: &Triple,
        text: &str,
        width: usize,
    ) -> Checked<Ket> {
        self.query(sources, triple, "<state>", text, |elaborator, value| {
            elaborator.ket(value, width)
        })
    }

    pub fn number(&self, sources: &mut Sources, triple: &Triple, text: &str) -> Checked<Expr> {
        self.query(sources, triple, "<number>", text, |_, value| {
            Ok(value.number()?.0)
        })
    }

    /// A parser for a part of a file, to which the names from OpenQASM are known.
    pub(super) fn parser<'s>(&self, sources: &'s Sources, span: Span) -> Parser<'s> {
        let mut parser = Parser::new(sources.text(sources.extent(span.file)), span);
        parser.release(&self.released_in(span.file));
        parser
    }

    fn query<T>(
        &self,
        sources: &mut Sources,
        triple: &Triple,
        label: &str,
        text: &str,
        finish: impl FnOnce(&mut Elaborator, &Value) -> Checked<T>,
    ) -> Checked<T> {
        let file = sources.add(label, text);
        let expr = self
            .parser(sources, sources.extent(file))
            .whole(Parser::expression)?;
        let mut ledger = Ledger::default();
        let mut resolver = Resolver::new(self, None);
        let mut elaborator = Elaborator::new(sources, self, &mut ledger);
        elaborator.reads_printed = true;
        for parameter in &triple.parameters {
            resolver.bind(&parameter.name);
            elaborator.declare_parameter(&parameter.name, parameter.kind, triple.span);
        }
        resolver.expression(&expr)?;
        let value = elaborator.value(&expr)?;
        if let Some(input) = elaborator.parameters.get(triple.parameters.len()) {
            let message = format!("`{}` is not a parameter of `{}`", input.name, triple.name);
            return Err(
                Diagnostic::new(expr.span, message).with_help("add it to the triple as an `angle`")
            );
        }
        finish(&mut elaborator, &value)
    }
}
