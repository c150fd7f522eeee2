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

use crate::core::{Assertion, Command, Formula, Term, Triple};
pub use latex::upright as latex_text;
use writer::{Level, Writer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Qhl,
    Latex,
}

/// What a printer can give names to the shared parts of.
#[derive(Clone, Debug)]
pub enum Part {
    Assertion(Assertion),
    Term(Term),
    Formula(Formula),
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

    /// One statement to a line, indented.
    pub fn block(self, block: &[Command]) -> String {
        self.print(|writer| writer.commands(block, Some(0)))
    }

    /// All in one line.
    pub fn statements(self, block: &[Command]) -> String {
        self.print(|writer| writer.commands(block, None))
    }

    pub fn part(self, part: &Part) -> String {
        self.print(|writer| {
            writer.sharing.count(part);
            writer.with_definitions("\n", |writer| writer.any(part));
        })
    }

    /// The text of each part, and the names that they use with what those stand for.
    pub fn listing(self, parts: &[Part]) -> (Vec<String>, Vec<(String, String)>) {
        let (mut writer, mut texts) = (Writer::new(self.triple, self.style), Vec::new());
        parts.iter().for_each(|part| writer.sharing.count(part));
        let definitions = writer.definitions(|writer| {
            texts.extend((parts.iter()).map(|part| writer.aside(|writer| writer.any(part))));
        });
        (texts, definitions)
    }
}

impl Writer<'_> {
    fn any(&mut self, part: &Part) {
        match part {
            Part::Assertion(assertion) => self.assertion(assertion, Level::Loosest),
            Part::Term(term) => self.term(term, Level::Loosest),
            Part::Formula(formula) => self.clause(formula, Level::Loosest),
        }
    }
}

pub fn assertion(triple: &Triple, assertion: &Assertion) -> String {
    Printer::new(triple, Style::Qhl).assertion(assertion)
}

pub fn block(triple: &Triple, block: &[Command]) -> String {
    Printer::new(triple, Style::Qhl).block(block)
}

pub fn term(triple: &Triple, term: &Term) -> String {
    Printer::new(triple, Style::Qhl).part(&Part::Term(term.clone()))
}

pub fn formula(triple: &Triple, formula: &Formula) -> String {
    Printer::new(triple, Style::Qhl).part(&Part::Formula(formula.clone()))
}
