//! Statements and blocks.

use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use super::tree::{Application, Arm, Call, Expr, Modifier, Statement, StatementKind};
use crate::source::{Diagnostic, Span, did_you_mean};

const FIRST_WORDS: [&str; 7] = ["skip", "measure", "reset", "if", "while", "for", "assert"];

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Vec<Statement>> {
        let opening = self.token.span;
        self.expect("{")?;
        self.statements("}", opening, false)
    }

    /// The statements after the bracket at `opening`, and the bracket `close`.
    pub(super) fn statements(
        &mut self,
        close: &str,
        opening: Span,
        last_semicolon_optional: bool,
    ) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while !matches!(self.token.text, "}" | "]" | "") {
            if self.eat(";") {
                continue;
            }
            let first = self.token;
            let statement = self.nested(Self::statement)?;
            let has_block = matches!(
                statement.kind,
                StatementKind::If(..) | StatementKind::While(..) | StatementKind::For(..)
            );
            if !(has_block || last_semicolon_optional && self.at(close)) {
                self.expect(";")
                    .map_err(|error| misspelt_keyword(first.kind, first.text, error))?;
            }
            statements.push(statement);
        }
        self.close(close, opening)?;
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.token.span;
        let word = self.token.text;
        let kind = match word {
            _ if self.at_name() && self.at_assignment() => self.assignment()?,
            "if" => return self.conditional(),
            "while" => return self.repetition(),
            "for" => return self.unrolled(),
            _ if self.token.kind == Kind::Name => StatementKind::Apply(self.application()?),
            _ if self.eat("skip") => StatementKind::Skip,
            _ if self.eat("assert") => StatementKind::Assert(self.expression()?),
            _ if self.eat("measure") => StatementKind::Measure(None, self.measured()?),
            _ if self.eat("reset") => StatementKind::Reset(self.separated(Self::operand)?.into()),
            "::" => self.assignment()?,
            "const" | "qubit" | "int" | "let" | "gate" | "proc" | "import" | "triple" | "@" => {
                let help = "declarations stand outside all braces; is a `}` missing before this?";
                return Err(self.unexpected("a statement").with_help(help));
            }
            _ => return Err(self.unexpected("a statement")),
        };
        let span = self.since(start);
        Ok(Statement { kind, span })
    }

    fn at_assignment(&self) -> bool {
        match self.peek(1) {
            "[" if self.token.kind == Kind::Reserved => self.outermost(1).nth(1) == Some(":="),
            next => matches!(
                next,
                ":=" | "[" | "=" | "==" | "+=" | "-=" | "+" | "<" | ":"
            ),
        }
    }

    fn assignment(&mut self) -> Parsed<StatementKind> {
        let target = self.operand()?;
        if !self.eat(":=") {
            let name = self.lexer.source(target.span);
            let help = match self.token.text {
                "+=" | "-=" | "+" => format!("write it out, as in `{name} := {name} + 1;`"),
                _ => format!("assignment is written `{name} := …;`"),
            };
            return Err(self.unexpected("`:=`").with_help(help));
        }
        if self.at("sample") && (self.peek(1) == "{" || !self.at_name()) {
            self.advance();
            let outcomes = self.bracketed(["{", "}"], Self::outcome).map_err(|error| {
                error.with_help("write weights with their values, as in `sample {1/3: 0, 2/3: 5}`")
            })?;
            return Ok(StatementKind::Sample(target, outcomes));
        }
        if self.eat("measure") {
            return Ok(StatementKind::Measure(Some(target), self.measured()?));
        }
        Ok(StatementKind::Assign(target, self.expression()?))
    }

    fn outcome(&mut self) -> Parsed<(Expr, Expr)> {
        let weight = self.expression()?;
        self.expect(":")?;
        Ok((weight, self.expression()?))
    }

    fn measured(&mut self) -> Parsed<Expr> {
        let qubits = self.operand()?;
        if self.at(",") {
            let help = "put several qubits in parentheses: `x := measure (a, b);`";
            return Err(self.unexpected("`;`").with_help(help));
        }
        Ok(qubits)
    }

    fn application(&mut self) -> Parsed<Application> {
        let mut modifiers = Vec::new();
        let call = loop {
            let call = Call {
                name: self.name()?,
                arguments: self.optional_list(Self::expression)?.into(),
            };
            if !self.eat("@") {
                break call;
            }
            modifiers.push(modifier(call)?);
        };
        let operands = if self.at_name() || self.at("(") || self.at("::") {
            self.separated(Self::operand)?
        } else {
            Vec::new()
        };
        Ok(Application {
            modifiers: modifiers.into(),
            call,
            operands: operands.into(),
        })
    }

    fn conditional(&mut self) -> Parsed<Statement> {
        let mut arms = Vec::with_capacity(1);
        let otherwise = loop {
            let start = self.advance().span;
            let guard = self.expression()?;
            let span = self.since(start);
            let body = self.block()?;
            arms.push(Arm { guard, body, span });
            if !self.eat("else") {
                break Vec::new();
            }
            if !self.at("if") {
                break self.block()?;
            }
        };
        let span = arms[0].span;
        let kind = StatementKind::If(arms, otherwise);
        Ok(Statement { kind, span })
    }

    fn repetition(&mut self) -> Parsed<Statement> {
        let start = self.advance().span;
        let guard = self.expression()?;
        let span = self.since(start);
        let mut invariants = Vec::new();
        while self.eat("invariant") {
            invariants.push(self.expression()?);
            self.eat(";");
        }
        if !self.at("{") {
            return Err(self.none_of("`invariant` or `{`", &["invariant"]));
        }
        let body = self.block()?;
        let kind = StatementKind::While(Box::new(Arm { guard, body, span }), invariants);
        Ok(Statement { kind, span })
    }

    fn unrolled(&mut self) -> Parsed<Statement> {
        let start = self.advance().span;
        let form = |error: Diagnostic| error.with_help("a loop is written `for i in 0..n { … }`");
        let index = self.name().map_err(form)?;
        self.expect("in").map_err(form)?;
        if self.at("[") {
            return Err(form(self.unexpected("a range")));
        }
        let range = self.expression()?;
        let span = self.since(start);
        let kind = StatementKind::For(Box::new((index, range)), self.block()?);
        Ok(Statement { kind, span })
    }
}

fn modifier(Call { name, arguments }: Call) -> Parsed<Modifier> {
    let mut arguments = arguments.into_iter();
    match (&*name.text, arguments.next(), arguments.next()) {
        ("inv", None, _) => Ok(Modifier::Inverse),
        ("pow", Some(exponent), None) => Ok(Modifier::Power(exponent)),
        ("ctrl", count, None) => Ok(Modifier::Control(true, count)),
        ("negctrl", count, None) => Ok(Modifier::Control(false, count)),
        _ => Err(
            Diagnostic::new(name.span, "this is not a modifier").with_help(
                "the modifiers are `inv @`, `pow(k) @`, `ctrl @`, `ctrl(k) @`, `negctrl @` and \
             `negctrl(k) @`",
            ),
        ),
    }
}

/// `whlie x < 3 { … }` reads as a gate up to the `<`.
fn misspelt_keyword(kind: Kind, first: &str, error: Diagnostic) -> Diagnostic {
    let help = match first {
        _ if kind != Kind::Name => None,
        "elif" | "elseif" | "elsif" => Some("write `else if`".to_owned()),
        "project" => Some("a projection is written `[project a to 0] φ`".to_owned()),
        _ if first.len() < 3 => None,
        _ => did_you_mean(first, FIRST_WORDS).map(|help| format!("for `{first}`, {help}")),
    };
    Diagnostic {
        help: help.or(error.help),
        ..error
    }
}
