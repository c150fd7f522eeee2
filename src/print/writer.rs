//! The text that is being written, and the steps that every form is made of.

use super::names::Names;
use super::sharing::Sharing;
use super::{Style, latex};
use crate::core::Triple;

/// How tightly a form holds together, from loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Loosest,
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    Closed,
}

pub(super) struct Writer<'a> {
    pub triple: &'a Triple,
    pub style: Style,
    pub text: String,
    pub names: Names,
    pub sharing: Sharing,
}

impl<'a> Writer<'a> {
    pub fn new(triple: &'a Triple, style: Style) -> Self {
        Writer {
            triple,
            style,
            text: String::new(),
            names: Names::default(),
            sharing: Sharing::default(),
        }
    }

    /// Words and symbols of qhl, or what stands for them.
    pub fn put(&mut self, qhl: &str) {
        match self.style {
            Style::Qhl => self.text.push_str(qhl),
            Style::Latex => self.text.push_str(&latex::symbol(qhl)),
        }
    }

    /// Writes a form of level `own` where one of level `needed` must stand.
    pub fn form(&mut self, own: Level, needed: Level, write: impl FnOnce(&mut Self)) {
        if own < needed {
            self.between("(", ")", write);
        } else {
            write(self);
        }
    }

    pub fn between(&mut self, open: &str, close: &str, write: impl FnOnce(&mut Self)) {
        self.put(open);
        write(self);
        self.put(close);
    }

    /// LaTeX as it is.
    pub fn raw(&mut self, open: &str, close: &str, write: impl FnOnce(&mut Self)) {
        self.text.push_str(open);
        write(self);
        self.text.push_str(close);
    }

    pub fn call(&mut self, function: &str, arguments: impl FnOnce(&mut Self)) {
        self.put(function);
        self.between("(", ")", arguments);
    }

    pub fn joined<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (place, item) in items.into_iter().enumerate() {
            if place > 0 {
                self.put(separator);
            }
            write(self, item);
        }
    }

    /// What `write` writes, kept apart from the text so far.
    pub fn aside(&mut self, write: impl FnOnce(&mut Self)) -> String {
        let before = std::mem::take(&mut self.text);
        write(self);
        std::mem::replace(&mut self.text, before)
    }
}
