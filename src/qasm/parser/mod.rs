//! Parses one top-level statement at a time, and resolves its names as it goes.
//!
//! So a misspelt name or a wrong number of operands is an error in code that never runs too.

mod declaration;
mod definition;
mod expression;
mod literal;
mod names;
mod statement;

pub use names::{Names, Version};

use super::lexer::{Kind, Lexer, Token};
use super::tree::{Name, Statement};
use crate::source::{Diagnostic, FileId, Span, limits};
use names::Reach;

type Parsed<T> = Result<T, Diagnostic>;

const KEYWORDS_2: &[&str] = &[
    "OPENQASM", "include", "qreg", "creg", "gate", "opaque", "measure", "reset", "barrier", "if",
    "pi",
];

/// Those that version 3 adds, less the few that mean something only in their own place.
const KEYWORDS_3: &[&str] = &[
    "qubit",
    "bit",
    "bool",
    "int",
    "uint",
    "float",
    "angle",
    "complex",
    "array",
    "duration",
    "stretch",
    "const",
    "input",
    "output",
    "let",
    "def",
    "return",
    "else",
    "for",
    "while",
    "break",
    "continue",
    "switch",
    "end",
    "box",
    "delay",
    "nop",
    "inv",
    "pow",
    "ctrl",
    "negctrl",
    "extern",
    "cal",
    "defcal",
    "defcalgrammar",
    "pragma",
    "durationof",
    "true",
    "false",
];

/// The definition whose body is being parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Inside {
    Program,
    Gate,
    Subroutine { returns: bool },
}

pub struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token<'a>,
    /// The token before.
    passed: Span,
    pub names: &'a mut Names,
    warnings: Vec<Diagnostic>,
    inside: Inside,
    in_loop: bool,
    depth: usize,
    /// The greatest depth in the operand that is being parsed, chains of operators counted.
    deepest: usize,
}

/// The version that a file states, and the place of its first word. A file that states none is in
/// version 3, unless it starts by including the library of version 2.
pub fn header(text: &str, file: FileId) -> Parsed<(Version, Span)> {
    let mut lexer = Lexer::new(text, file);
    let first = lexer.token()?;
    if !matches!(first.text, "OPENQASM" | "include") {
        return Ok((Version::Three, first.span));
    }
    let second = lexer.token()?;
    let version = match (first.text, second.text) {
        ("include", "qelib1.inc") | ("OPENQASM", "2" | "2.0") => Version::Two,
        ("include", _) | (_, "3") => Version::Three,
        (_, number) if number.starts_with("3.") => Version::Three,
        (_, number) => {
            return Err(Diagnostic::new(
                second.span,
                format!("unknown OpenQASM version `{number}`"),
            )
            .with_help("versions 2.0 and 3 are read"));
        }
    };
    Ok((version, first.span))
}

impl<'a> Parser<'a> {
    /// Passes the file's header. An included file is read in the version of the program.
    pub fn new(text: &'a str, file: FileId, names: &'a mut Names) -> Parsed<Parser<'a>> {
        let mut lexer = Lexer::new(text, file);
        let token = lexer.token()?;
        let mut parser = Parser {
            lexer,
            token,
            passed: token.span,
            names,
            warnings: Vec::new(),
            inside: Inside::Program,
            in_loop: false,
            depth: 0,
            deepest: 0,
        };
        if parser.eat("OPENQASM")? {
            if header(text, file)?.0 != parser.names.version {
                let message =
                    "this file is in another version of OpenQASM than the one that includes it";
                return Err(Diagnostic::new(parser.token.span, message));
            }
            parser.advance()?;
            parser.expect(";")?;
        }
        Ok(parser)
    }

    /// The next top-level statement.
    pub fn next_statement(&mut self) -> Parsed<Option<Statement>> {
        if self.token.kind == Kind::End {
            return Ok(None);
        }
        self.statement().map(Some)
    }

    /// The comments that may hold clauses, and the warnings.
    pub fn finish(self) -> (Vec<Span>, Vec<Diagnostic>) {
        (self.lexer.comments, self.warnings)
    }

    fn modern(&self) -> bool {
        self.names.version == Version::Three
    }

    fn is_keyword(&self, text: &str) -> bool {
        KEYWORDS_2.contains(&text) || (self.modern() && KEYWORDS_3.contains(&text))
    }

    fn advance(&mut self) -> Parsed<Token<'a>> {
        let token = std::mem::replace(&mut self.token, self.lexer.token()?);
        self.passed = token.span;
        Ok(token)
    }

    fn second(&self) -> Parsed<Token<'a>> {
        self.lexer.fork().token()
    }

    fn at(&self, text: &str) -> bool {
        self.token.text == text && self.token.kind != Kind::Text
    }

    fn eat(&mut self, text: &str) -> Parsed<bool> {
        let here = self.at(text);
        if here {
            self.advance()?;
        }
        Ok(here)
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text)? {
            return Ok(());
        }
        let mut error = self.expected(&format!("`{text}`"));
        if text == ";" {
            error.span = self.passed;
        }
        Err(error)
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let found = match self.token.kind {
            Kind::End => "the end of the file".into(),
            Kind::Text => "a string".into(),
            _ => format!("`{}`", self.token.text),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.token.span, message)
    }

    /// A word that is about to be declared.
    fn fresh_word(&mut self) -> Parsed<Token<'a>> {
        if self.token.kind != Kind::Word {
            return Err(self.expected("a name"));
        }
        if self.is_keyword(self.token.text) {
            return Err(self.error(format!(
                "`{}` is a keyword and cannot be a name",
                self.token.text
            )));
        }
        self.advance()
    }

    fn fresh_name(&mut self, reach: Reach) -> Parsed<Name> {
        let word = self.fresh_word()?;
        self.names.declare(word.text, word.span, reach)
    }

    /// Items between commas, up to a closing symbol that is left in place. A last comma is allowed.
    fn separated<T>(
        &mut self,
        close: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.at(close) {
            items.push(item(self)?);
            if !self.eat(",")? {
                break;
            }
        }
        Ok(items)
    }

    fn enclosed<T>(
        &mut self,
        open: &str,
        close: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let items = self.separated(close, item)?;
        self.expect(close)?;
        Ok(items)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let outer = std::mem::replace(&mut self.deepest, self.depth - 1);
        self.deepen()?;
        let parsed = parse(self)?;
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        Ok(parsed)
    }

    /// Puts one more level above all that the current operand holds.
    fn deepen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest > limits::NESTING {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            return Err(self
                .error(message)
                .with_help("split it into several statements"));
        }
        Ok(())
    }

    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.names.enter();
        let parsed = parse(self)?;
        self.names.leave();
        Ok(parsed)
    }
}
