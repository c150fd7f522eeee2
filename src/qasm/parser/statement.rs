//! Statements.

use super::expression::intrinsic;
use super::names::{Operation, Reach};
use super::{Inside, Parsed, Parser};
use crate::qasm::clauses::looks_like_clause;
use crate::qasm::lexer::Kind;
use crate::qasm::tree::{Element, Index, Statement, StatementKind, Type};
use crate::source::Diagnostic;

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Parsed<Statement> {
        while self.at("@") {
            self.annotation()?;
        }
        let start = self.token.span;
        let kind = self.nested(|this| match this.token.kind {
            Kind::Word if this.is_keyword(this.token.text) => this.keyword_statement(),
            Kind::Word if this.at_application()? => this.application().map(StatementKind::Apply),
            Kind::Symbol if this.at("{") => this.scoped(Self::braces).map(StatementKind::Scope),
            Kind::Symbol if this.at("#") && this.second()?.text == "pragma" => {
                Err(this.meaningless("pragma"))
            }
            Kind::Symbol if this.at(";") => {
                this.advance().map(|_| StatementKind::Scope(Vec::new()))
            }
            Kind::Word => this.assignment(),
            _ => Err(this.expected("a statement")),
        })?;
        Ok(Statement {
            kind,
            span: start.to(self.passed),
        })
    }

    /// `{ … }`, in the current scope.
    pub(super) fn braces(&mut self) -> Parsed<Vec<Statement>> {
        let open = self.token.span;
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}")? {
            if self.token.kind == Kind::End {
                return Err(Diagnostic::new(open, "this `{` is never closed"));
            }
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    pub(super) fn require_top(&self) -> Parsed<()> {
        if self.names.at_top() {
            return Ok(());
        }
        Err(self.error(format!(
            "`{}` is allowed only at the top level of a file",
            self.token.text
        )))
    }

    pub(super) fn forbid_in_gate(&self) -> Parsed<()> {
        if self.inside != Inside::Gate {
            return Ok(());
        }
        Err(self.error(format!(
            "`{}` cannot be used inside a gate",
            self.token.text
        )))
    }

    pub(super) fn needs_version_3(&self) -> Diagnostic {
        self.error(format!(
            "`{}` belongs to OpenQASM 3, and this file is in version 2",
            self.token.text
        ))
        .with_help("start the file with `OPENQASM 3;`")
    }

    fn meaningless(&self, keyword: &str) -> Diagnostic {
        let (why, help) = match keyword {
            "extern" => (
                "what the function does is not in the program",
                "define it with `def`",
            ),
            "pragma" => (
                "what it does is up to each tool",
                "remove it, or make it a comment",
            ),
            "end" => (
                "it leaves the program early",
                "put what follows under an `if`",
            ),
            _ => (
                "pulses have no meaning in the logic",
                "remove the calibrations",
            ),
        };
        self.error(format!("`{keyword}` is not supported: {why}"))
            .with_help(help)
    }

    fn annotation(&mut self) -> Parsed<()> {
        let text = self.lexer.rest_of_line();
        if looks_like_clause(text) {
            return Err(self
                .error("a clause stands in a comment")
                .with_help("start the line with `// `"));
        }
        if !self.modern() || !text.starts_with(|next: char| next.is_alphabetic() || next == '_') {
            return Err(self.expected("a statement"));
        }
        let name = text.split_whitespace().next().unwrap_or("");
        self.warnings.push(self.error(format!(
            "the annotation `@{name}` does not affect the verdict"
        )));
        self.advance().map(drop)
    }

    fn keyword_statement(&mut self) -> Parsed<StatementKind> {
        let keyword = self.token.text;
        match keyword {
            "extern" | "pragma" | "end" | "cal" | "defcal" | "defcalgrammar" => {
                Err(self.meaningless(keyword))
            }
            "OPENQASM" => Err(self.error("the version must be the first statement of the file")),
            "include" | "gate" | "opaque" | "def" => self.top_level_statement(),
            "qreg" | "creg" | "const" | "input" | "output" => self.declaration(),
            _ if self.at_type() => self.declaration(),
            "inv" | "pow" | "ctrl" | "negctrl" => self.application().map(StatementKind::Apply),
            "measure" => self.measurement(),
            "reset" => {
                self.forbid_in_gate()?;
                self.advance()?;
                let qubits = self.operand()?;
                self.expect(";").map(|()| StatementKind::Reset(qubits))
            }
            "barrier" | "delay" | "nop" => self.idle(),
            "box" => {
                let span = self.advance()?.span;
                let kind = StatementKind::Evaluate(Vec::from_iter(self.designator()?));
                let mut statements = vec![Statement { kind, span }];
                statements.extend(self.scoped(Self::braces)?);
                Ok(StatementKind::Scope(statements))
            }
            "let" => {
                self.advance()?;
                self.alias()
                    .map(|(name, value)| StatementKind::Alias(name, value))
            }
            "if" => self.conditional(),
            "switch" => self.switch(),
            "for" => self.for_loop(),
            "while" => {
                self.advance()?;
                Ok(StatementKind::While(
                    self.bracketed("(", ")")?,
                    self.loop_body()?,
                ))
            }
            "break" | "continue" | "return" => self.jump(),
            _ => Err(self.expected("a statement")),
        }
    }

    fn top_level_statement(&mut self) -> Parsed<StatementKind> {
        self.require_top()?;
        match self.advance()?.text {
            "gate" => self.gate_definition()?,
            "opaque" => self.opaque()?,
            "def" => self.subroutine()?,
            _ if self.token.kind == Kind::Text => {
                let path = self.advance()?.text.into();
                return self.expect(";").map(|()| StatementKind::Include(path));
            }
            _ => return Err(self.expected("a file name in quotes")),
        }
        Ok(StatementKind::Definition)
    }

    /// Whether the word that starts a statement stands where a gate would.
    fn at_application(&self) -> Parsed<bool> {
        let word = self.token.text;
        let is_value = self.names.value(word).is_some();
        match self.names.operation(word) {
            Some(Operation::Subroutine(_)) => Ok(false),
            _ if !self.modern() => Ok(true),
            operation => {
                let next = self.second()?;
                let timed = next.text == "[" && operation.is_some() && !is_value;
                let called = next.text == "(" && (operation.is_some() || intrinsic(word).is_none());
                let bare = next.text == ";" && !is_value;
                Ok(matches!(next.kind, Kind::Word | Kind::Physical) || timed || called || bare)
            }
        }
    }

    /// An assignment, or an expression for its effect.
    fn assignment(&mut self) -> Parsed<StatementKind> {
        let left = self.expression()?;
        let operator = self
            .token
            .text
            .strip_suffix('=')
            .filter(|_| self.token.kind == Kind::Symbol);
        let kind = if let Some(symbol) = operator {
            let operator = self.binary(symbol).map(|(operator, _)| operator);
            self.advance()?;
            StatementKind::Assign(Box::new((left, operator, self.value()?)))
        } else if self.eat("->")? {
            StatementKind::Assign(Box::new((self.operand()?, None, left)))
        } else {
            StatementKind::Evaluate(vec![left])
        };
        self.expect(";").map(|()| kind)
    }

    fn measurement(&mut self) -> Parsed<StatementKind> {
        let outcome = self.value()?;
        let kind = if self.modern() && self.at(";") {
            StatementKind::Evaluate(vec![outcome])
        } else {
            self.expect("->")?;
            StatementKind::Assign(Box::new((self.operand()?, None, outcome)))
        };
        self.expect(";").map(|()| kind)
    }

    fn idle(&mut self) -> Parsed<StatementKind> {
        let mut parts = Vec::new();
        if self.advance()?.text == "delay" {
            parts.push(self.bracketed("[", "]")?);
        }
        parts.extend(self.separated(";", Self::operand)?);
        self.expect(";").map(|()| StatementKind::Evaluate(parts))
    }

    /// One statement, or several in braces, in a scope of their own.
    fn body(&mut self) -> Parsed<Vec<Statement>> {
        self.scoped(|this| {
            if this.at("{") {
                this.braces()
            } else {
                Ok(vec![this.statement()?])
            }
        })
    }

    fn loop_body(&mut self) -> Parsed<Vec<Statement>> {
        let outer = std::mem::replace(&mut self.in_loop, true);
        let body = self.body()?;
        self.in_loop = outer;
        Ok(body)
    }

    fn conditional(&mut self) -> Parsed<StatementKind> {
        self.advance()?;
        let (guard, first) = (self.bracketed("(", ")")?, self.body()?);
        let second = if self.modern() && self.eat("else")? {
            self.body()?
        } else {
            Vec::new()
        };
        Ok(StatementKind::If(guard, first, second))
    }

    fn switch(&mut self) -> Parsed<StatementKind> {
        self.advance()?;
        let subject = self.bracketed("(", ")")?;
        self.expect("{")?;
        let (mut cases, mut default) = (Vec::new(), None);
        while !self.eat("}")? {
            if self.eat("case")? {
                cases.push((
                    self.separated("{", Self::expression)?,
                    self.scoped(Self::braces)?,
                ));
            } else if default.is_none() && self.eat("default")? {
                default = Some(self.scoped(Self::braces)?);
            } else {
                return Err(self.expected("`case` or `}`"));
            }
        }
        Ok(StatementKind::Switch(
            subject,
            cases,
            default.unwrap_or_default(),
        ))
    }

    fn for_loop(&mut self) -> Parsed<StatementKind> {
        self.advance()?;
        // Older exporters leave the type out.
        let untyped = Type {
            element: Element::Int,
            width: None,
            dimensions: None,
        };
        let declared = if self.at_type() {
            self.type_name()?
        } else {
            untyped
        };
        let word = self.fresh_word()?;
        self.expect("in")?;
        let values = if self.eat("[")? {
            let range = self.index()?;
            if !matches!(range, Index::Range(_)) {
                return Err(self.expected("`:`"));
            }
            self.expect("]").map(|()| range)?
        } else if self.at("{") {
            self.index()?
        } else {
            Index::One(self.expression()?)
        };
        self.scoped(|this| {
            let name = this.names.declare(word.text, word.span, Reach::None)?;
            Ok(StatementKind::For(
                Box::new((name, declared, values)),
                this.loop_body()?,
            ))
        })
    }

    fn jump(&mut self) -> Parsed<StatementKind> {
        let keyword = self.token.text;
        let kind = match (keyword, self.inside) {
            ("return", Inside::Subroutine { returns }) => {
                self.advance()?;
                let value = returns.then(|| self.value()).transpose()?;
                return self.expect(";").map(|()| StatementKind::Return(value));
            }
            ("return", _) => return Err(self.error("`return` is outside any subroutine")),
            _ if !self.in_loop => {
                return Err(self.error(format!("`{keyword}` is outside any loop")));
            }
            ("break", _) => StatementKind::Break,
            _ => StatementKind::Continue,
        };
        self.advance()?;
        self.expect(";").map(|()| kind)
    }
}
