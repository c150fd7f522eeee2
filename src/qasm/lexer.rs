//! Splits OpenQASM text into tokens, one at a time, and sets its comments aside.

use crate::source::{Diagnostic, FileId, Span, plain_char};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name or a keyword.
    Word,
    Number,
    /// `$0`.
    Physical,
    /// In quotes, which the token's text leaves out.
    Text,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// Longer symbols come before their prefixes; the commonest come first.
const SYMBOLS: &[&str] = &[
    "[", "]", ";", ",", "(", ")", "{", "}", ":", "@", "#", "->", "-=", "-", "**=", "**", "*=", "*",
    "/=", "/", "++", "+=", "+", "==", "=", "!=", "!", "<<=", "<<", "<=", "<", ">>=", ">>", ">=",
    ">", "&&", "&=", "&", "||", "|=", "|", "^=", "^", "%=", "%", "~",
];

pub struct Lexer<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    /// The comments passed so far, delimiters included.
    pub comments: Vec<Span>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: FileId) -> Lexer<'a> {
        Lexer {
            text,
            file,
            at: 0,
            comments: Vec::new(),
        }
    }

    /// A lexer at the same place, to look ahead with.
    pub fn fork(&self) -> Lexer<'a> {
        Lexer {
            comments: Vec::new(),
            ..*self
        }
    }

    pub fn token(&mut self) -> Result<Token<'a>, Diagnostic> {
        self.skip_blanks()?;
        let start = self.at;
        let kind = match self.ahead().next() {
            None => Kind::End,
            Some(first) if first.is_alphabetic() || first == '_' => {
                self.skip_while(|next| next.is_alphanumeric() || next == '_');
                Kind::Word
            }
            Some(_) if self.at_number() => {
                self.skip_number();
                Kind::Number
            }
            Some('$') => {
                self.advance(1);
                self.skip_while(|next| next.is_ascii_digit());
                Kind::Physical
            }
            Some(quote @ ('"' | '\'')) => return self.quoted(quote),
            Some(first) => return self.symbol(first),
        };
        Ok(Token {
            kind,
            text: &self.text[start..self.at],
            span: self.since(start),
        })
    }

    /// Passes what is left of the line, up to a comment.
    pub fn rest_of_line(&mut self) -> &'a str {
        let line = self.rest().split('\n').next().unwrap_or("");
        let line = line.split("//").next().unwrap_or("");
        self.at += line.len();
        line
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn ahead(&self) -> impl Iterator<Item = char> + 'a {
        self.rest().chars().map(plain_char)
    }

    fn since(&self, start: usize) -> Span {
        Span {
            file: self.file,
            start: start as u32,
            end: self.at as u32,
        }
    }

    fn advance(&mut self, characters: usize) {
        self.at += self
            .rest()
            .chars()
            .take(characters)
            .map(char::len_utf8)
            .sum::<usize>();
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.rest();
        self.at += rest
            .find(|next| !wanted(plain_char(next)))
            .unwrap_or(rest.len());
    }

    fn skip_blanks(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.skip_while(|next| next == ' ' || next == '\n');
            let start = self.at;
            if self.rest().starts_with("//") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if self.rest().starts_with("/*") {
                self.at += 2;
                let unclosed =
                    || Diagnostic::new(self.since(start), "this comment is never closed");
                self.at += self.rest().find("*/").ok_or_else(unclosed)? + 2;
            } else {
                return Ok(());
            }
            self.comments.push(self.since(start));
        }
    }

    fn at_number(&self) -> bool {
        let digits = self.rest().strip_prefix('.').unwrap_or(self.rest());
        digits.starts_with(|next: char| next.is_ascii_digit())
    }

    fn skip_number(&mut self) {
        if let [b'0', b'x' | b'X' | b'o' | b'b' | b'B', ..] = self.rest().as_bytes() {
            return self.skip_while(|next| next.is_ascii_alphanumeric() || next == '_');
        }
        let digit = |next: char| next.is_ascii_digit() || next == '_';
        self.skip_while(|next| digit(next) || next == '.');
        let mut ahead = self.ahead();
        let marker = match [ahead.next(), ahead.next(), ahead.next()] {
            [Some('e' | 'E'), Some('0'..='9'), _] => 1,
            [Some('e' | 'E'), Some('+' | '-'), Some('0'..='9')] => 2,
            _ => return,
        };
        self.advance(marker);
        self.skip_while(digit);
    }

    fn quoted(&mut self, quote: char) -> Result<Token<'a>, Diagnostic> {
        let start = self.at;
        self.advance(1);
        let inside = self.at;
        self.skip_while(|next| next != quote && next != '\n');
        let text = &self.text[inside..self.at];
        if self.ahead().next() != Some(quote) {
            return Err(Diagnostic::new(
                self.since(start),
                "this string is never closed",
            ));
        }
        self.advance(1);
        Ok(Token {
            kind: Kind::Text,
            text,
            span: self.since(start),
        })
    }

    fn symbol(&mut self, first: char) -> Result<Token<'a>, Diagnostic> {
        let start = self.at;
        let here = |symbol: &str| {
            symbol.starts_with(first) && self.ahead().take(symbol.len()).eq(symbol.chars())
        };
        let symbol = SYMBOLS.iter().find(|symbol| here(symbol));
        self.advance(symbol.map_or(1, |symbol| symbol.len()));
        let span = self.since(start);
        match symbol {
            Some(text) => Ok(Token {
                kind: Kind::Symbol,
                text,
                span,
            }),
            None => Err(Diagnostic::new(
                span,
                format!("unexpected character {first:?}"),
            )),
        }
    }
}
