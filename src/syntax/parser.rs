//! The parser's state, and the steps that every rule is made of.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lexer::{Kind, Lexer, Token};
use super::tree::Name;
use crate::source::{Diagnostic, Span, limits};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// Reads a file one declaration at a time, because an import can change what a word means.
pub struct Parser<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) token: Token<'a>,
    pub(super) previous: Token<'a>,
    depth: usize,
    names: FxHashSet<Arc<str>>,
    /// Reserved words that an OpenQASM file has declared as names.
    released: Vec<Arc<str>>,
}

impl<'a> Parser<'a> {
    /// Reads the part `span` of a file's text.
    pub fn new(text: &'a str, span: Span) -> Parser<'a> {
        let mut lexer = Lexer::new(text, span);
        let token = lexer.token();
        Parser {
            lexer,
            token,
            previous: token,
            depth: 0,
            names: FxHashSet::default(),
            released: Vec::new(),
        }
    }

    /// Reads these reserved words as names wherever an operand is expected.
    pub fn release(&mut self, words: &[Arc<str>]) {
        self.released = words.to_vec();
    }

    /// Applies a rule to the whole text, which may end in `;`.
    pub fn whole<T>(mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let result = rule(&mut self)?;
        self.eat(";");
        match self.token.kind {
            Kind::End => Ok(result),
            _ => Err(self.unexpected("an operator or the end of the text")),
        }
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        self.previous = std::mem::replace(&mut self.token, self.lexer.token());
        self.previous
    }

    /// The tokens from the current one on, up to the end.
    pub(super) fn upcoming(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        let mut lexer = self.lexer;
        std::iter::once(self.token)
            .chain(std::iter::repeat_with(move || lexer.token()))
            .take_while(|token| token.kind != Kind::End)
    }

    /// The text of the token `distance` places after the current one.
    pub(super) fn peek(&self, distance: usize) -> &'a str {
        self.upcoming().nth(distance).map_or("", |token| token.text)
    }

    /// The texts of the tokens from `distance` places on, with an opening bracket standing for all
    /// up to its partner.
    pub(super) fn outermost(&self, distance: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        let tokens = self.upcoming().skip(distance);
        let with_depths = tokens.scan(0usize, |depth, Token { text, .. }| {
            let before = *depth;
            match text {
                "(" | "[" | "{" => *depth += 1,
                ")" | "]" | "}" => *depth = depth.saturating_sub(1),
                _ => {}
            }
            (before <= limits::NESTING).then_some((before, text))
        });
        with_depths.filter_map(|(depth, text)| (depth == 0).then_some(text))
    }

    pub(super) fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{text}`")))
    }

    /// Expects the bracket that closes the one at `opening`.
    pub(super) fn close(&mut self, text: &str, opening: Span) -> Parsed<()> {
        self.expect(text)
            .map_err(|error| error.with_note(opening, "the bracket is opened here"))
    }

    /// Whether a name, or a reserved word that serves as one, comes next.
    pub(super) fn at_name(&self) -> bool {
        let is_released = || self.released.iter().any(|word| self.at(word));
        self.token.kind == Kind::Name || self.token.kind == Kind::Reserved && is_released()
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        if !self.at_name() {
            return Err(self.unexpected("a name"));
        }
        let Token { text, span, .. } = self.advance();
        let text = self.names.get(text).cloned().unwrap_or_else(|| {
            let text = Arc::<str>::from(text);
            self.names.insert(text.clone());
            text
        });
        Ok(Name { text, span })
    }

    /// From `start` to the last token that was read.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.previous.span)
    }

    /// Applies a rule one level deeper.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::NESTING {
            let message = format!(
                "the nesting is over the limit of {} levels",
                limits::NESTING
            );
            return Err(Diagnostic::new(self.token.span, message)
                .with_help("give inner parts names with `let` or `proc`"));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    /// One item or more, with commas between them.
    pub(super) fn separated<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::with_capacity(2);
        loop {
            items.push(item(self)?);
            if !self.eat(",") {
                return Ok(items);
            }
        }
    }

    /// Items between brackets, with commas between them and perhaps after the last.
    pub(super) fn bracketed<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opening = self.token.span;
        self.expect(open)?;
        let mut items = Vec::new();
        while !self.at(close) {
            items.push(item(self)?);
            if !self.eat(",") {
                break;
            }
        }
        self.close(close, opening)?;
        Ok(items)
    }

    /// Items in parentheses; none if there are no parentheses.
    pub(super) fn optional_list<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.at("(") {
            self.bracketed(["(", ")"], item)
        } else {
            Ok(Vec::new())
        }
    }
}
