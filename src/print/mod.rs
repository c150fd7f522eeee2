//! The core as text: qhl that parses back, or LaTeX for math mode (with `amsmath` and `amssymb`).
//!
//! A part that a formula shares is named once, by a `let` in front of the formula, so the text is
//! linear in the size of the shared formula. Each outermost `let` is a line of its own.
//! Printing is as deep as the formula, so it needs the deep stack.

mod commands;
mod formulas;
mod latex;
mod names;
mod numbers;
mod sharing;
#[cfg(test)]
pub mod tests;
mod writer;

use crate::core::{Assertion, Command, Expr, Formula, Term, Triple};
use writer::{Level, Writer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Qhl,
    Latex,
}

/// Prints with the names of one triple.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    triple: &'a Triple,
    style: Style,
}

impl<'a> Printer<'a> {
    pub fn new(triple: &'a Triple, style: Style) -> Printer<'a> {
        Printer { triple, style }
    }

    fn print(self, write: impl FnOnce(&mut Writer<'a>)) -> String {
        let mut writer = Writer::new(self.triple, self.style);
        write(&mut writer);
        writer.text
    }

    pub fn assertion(self, assertion: &Assertion) -> String {
        self.print(|writer| writer.whole_assertion(assertion, "\n"))
    }

    pub fn expr(self, expr: &Expr) -> String {
        self.print(|writer| writer.expr(expr, Level::Loosest))
    }

    /// One statement to a line, indented.
    pub fn block(self, block: &[Command]) -> String {
        self.print(|writer| writer.commands(block, Some(0)))
    }

    pub fn term(self, term: &Term) -> String {
        self.print(|writer| {
            writer.sharing.count_term(term);
            writer.with_definitions("\n", |writer| writer.term(term, Level::Loosest));
        })
    }

    pub fn formula(self, formula: &Formula) -> String {
        self.print(|writer| {
            writer.sharing.count_formula(formula);
            writer.with_definitions("\n", |writer| writer.clause(formula, Level::Loosest));
        })
    }
}

pub fn assertion(triple: &Triple, assertion: &Assertion) -> String {
    Printer::new(triple, Style::Qhl).assertion(assertion)
}

pub fn expr(triple: &Triple, expr: &Expr) -> String {
    Printer::new(triple, Style::Qhl).expr(expr)
}

pub fn block(triple: &Triple, block: &[Command]) -> String {
    Printer::new(triple, Style::Qhl).block(block)
}

pub fn term(triple: &Triple, term: &Term) -> String {
    Printer::new(triple, Style::Qhl).term(term)
}

pub fn formula(triple: &Triple, formula: &Formula) -> String {
    Printer::new(triple, Style::Qhl).formula(formula)
}
