//! Expressions of every type, by precedence climbing.

use super::lexer::Kind;
use super::literal;
use super::parser::{Parsed, Parser};
use super::tree::{Binder, BinderKind, Call, Chain, Expr, ExprKind, Infix};
use crate::core::{Operator, Relation};
use crate::source::Span;

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Range,
    Sum,
    Product,
    Power,
}

/// An operator, its level, and the loosest level in its right operand.
fn infix(text: &str) -> Option<(Infix, Level, Level)> {
    let comparison = |infix| (infix, Level::Comparison, Level::Range);
    let relation = |relation| comparison(Infix::Compare(relation));
    let product = |operator| (Infix::Arithmetic(operator), Level::Product, Level::Power);
    Some(match text {
        "<==>" => (Infix::Iff, Level::Iff, Level::Implies),
        "==>" => (Infix::Implies, Level::Implies, Level::Implies),
        "||" => (Infix::Or, Level::Or, Level::And),
        "&&" => (Infix::And, Level::And, Level::Comparison),
        "==" => relation(Relation::Equal),
        "!=" => relation(Relation::NotEqual),
        "<" => relation(Relation::Less),
        "<=" => relation(Relation::LessOrEqual),
        ">" => relation(Relation::Greater),
        ">=" => relation(Relation::GreaterOrEqual),
        "is" => comparison(Infix::Is),
        "in" => comparison(Infix::In),
        "+" => (Infix::Plus, Level::Sum, Level::Product),
        "-" => (Infix::Minus, Level::Sum, Level::Product),
        "*" => product(Operator::Times),
        "/" => product(Operator::Over),
        "div" => product(Operator::Div),
        "%" => product(Operator::Mod),
        "^" => (
            Infix::Arithmetic(Operator::Power),
            Level::Power,
            Level::Power,
        ),
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.binding(Level::Iff)
    }

    fn node(&self, start: Span, kind: ExprKind) -> Expr {
        let span = self.since(start);
        Expr { kind, span }
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn binding(&mut self, loosest: Level) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.token.span;
            let mut left = parser.prefixed()?;
            loop {
                let kind = match infix(parser.token.text) {
                    Some((_, level, _)) if level >= loosest => parser.chain(left, level)?,
                    None if parser.at("..") && loosest <= Level::Range => {
                        parser.range(Some(left))?
                    }
                    _ => return Ok(left),
                };
                left = parser.node(start, kind);
            }
        })
    }

    fn chain(&mut self, first: Expr, level: Level) -> Parsed<ExprKind> {
        let mut rest = Vec::with_capacity(1);
        while let Some((infix, _, right)) = infix(self.token.text).filter(|next| next.1 == level) {
            self.advance();
            rest.push((infix, self.binding(right)?));
        }
        Ok(ExprKind::Chain(Box::new(Chain { first, rest })))
    }

    fn range(&mut self, from: Option<Expr>) -> Parsed<ExprKind> {
        self.expect("..")?;
        let to = match self.token.text {
            "" | "::" | "]" | ")" | "{" | ";" | "," | "&&" | "||" | "==>" | "<==>" => None,
            "requires" | "ensures" | "invariant" if !self.at_name() => None,
            _ => Some(Box::new(self.binding(Level::Sum)?)),
        };
        if self.at("..") {
            return Err(self.unexpected("the end of the range"));
        }
        Ok(ExprKind::Range(from.map(Box::new), to))
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.token.span;
        let starts_form = |parser: &Self| {
            let next = parser.upcoming().nth(1);
            !parser.at_name() || next.is_some_and(|token| token.kind == Kind::Name)
        };
        let kind = match self.token.text {
            "-" => ExprKind::Negate(Box::new(self.operand_of_prefix(Level::Power)?)),
            "+" => return self.operand_of_prefix(Level::Power),
            "!" => ExprKind::Not(Box::new(self.operand_of_prefix(Level::Comparison)?)),
            "[" => self.modality()?,
            ".." => self.range(None)?,
            "forall" if starts_form(self) => self.quantified(BinderKind::Forall)?,
            "exists" if starts_form(self) => self.quantified(BinderKind::Exists)?,
            "let" if starts_form(self) => self.local_definitions()?,
            _ => return self.operand(),
        };
        Ok(self.node(start, kind))
    }

    fn operand_of_prefix(&mut self, loosest: Level) -> Parsed<Expr> {
        self.advance();
        self.binding(loosest)
    }

    fn modality(&mut self) -> Parsed<ExprKind> {
        let opening = self.advance().span;
        if !self.at_projection() {
            let statements = self.statements("]", opening, true)?;
            let body = self.binding(Level::Comparison)?;
            return Ok(ExprKind::Modality(Box::new((statements, body))));
        }
        self.advance();
        let qubits = self.operand()?;
        self.expect("to")?;
        let outcome = self.expression()?;
        self.eat(";");
        self.close("]", opening)?;
        let body = self.binding(Level::Comparison)?;
        Ok(ExprKind::Project(Box::new([qubits, outcome, body])))
    }

    /// A gate, a procedure or a variable may be called `project` too, and a qubit `to`.
    fn at_projection(&self) -> bool {
        const ENDS: [&str; 6] = [";", "]", ",", ":=", "@", "}"];
        if !self.at("project") {
            return false;
        }
        let mut words = self.outermost(1).take_while(|text| !ENDS.contains(text));
        words.by_ref().skip(1).any(|text| text == "to") && words.next().is_some()
    }

    /// From the quantifier, or from the comma before a further bound name.
    fn quantified(&mut self, kind: BinderKind) -> Parsed<ExprKind> {
        self.advance();
        let name = self.name()?;
        let range = if self.eat("in") {
            Some(self.binding(Level::Range)?)
        } else if self.eat(":") && self.eat("int") {
            None
        } else {
            let help = "write `forall k: int :: …` or `forall i in 0..n :: …`; \
                        a real, an angle or a state can be a parameter of the triple";
            return Err(self.unexpected("`: int` or `in`").with_help(help));
        };
        let body = if self.at(",") {
            let start = self.token.span;
            let inner = self.nested(|parser| parser.quantified(kind))?;
            self.node(start, inner)
        } else {
            self.expect("::")?;
            self.expression()?
        };
        let binder = Binder {
            kind,
            name,
            range,
            body,
        };
        Ok(ExprKind::Binder(Box::new(binder)))
    }

    fn local_definitions(&mut self) -> Parsed<ExprKind> {
        let mut definitions = Vec::new();
        while self.eat("let") {
            definitions.push(self.equation()?);
            self.expect(";")?;
        }
        Ok(ExprKind::Let(Box::new((definitions, self.expression()?))))
    }

    /// A primary expression with its subscripts.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let start = self.token.span;
        let primary = self.primary()?;
        if !self.at("[") {
            return Ok(primary);
        }
        let mut parts = Vec::with_capacity(2);
        parts.push(primary);
        while self.at("[") {
            let opening = self.advance().span;
            parts.push(self.expression()?);
            self.close("]", opening)?;
        }
        Ok(self.node(start, ExprKind::Index(parts.into())))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.token.span;
        let kind = match (self.token.kind, self.token.text) {
            _ if self.at_name() => self.named()?,
            (_, "(") => {
                let mut items = self.bracketed(["(", ")"], Self::expression)?;
                match items.len() {
                    // The parentheses count, so that a span from here on is balanced.
                    1 => items.remove(0).kind,
                    _ => ExprKind::Tuple(items.into()),
                }
            }
            (_, "::") => {
                self.advance();
                ExprKind::Global(self.name()?.text)
            }
            (_, "if") => self.choice()?,
            _ => self.literal()?,
        };
        Ok(self.node(start, kind))
    }

    fn literal(&mut self) -> Parsed<ExprKind> {
        let kind = match (self.token.kind, self.token.text) {
            (Kind::Number, _) => literal::number(self.token)?,
            (Kind::Ket, _) => literal::ket(self.token),
            (Kind::Text, _) => ExprKind::Text(literal::inside(self.token).into()),
            (_, "pi") => ExprKind::Pi,
            (_, "im") => ExprKind::Imaginary,
            (_, "true") => ExprKind::Truth(true),
            (_, "false") => ExprKind::Truth(false),
            (_, "measure" | "sample") => {
                let help = "it is a statement of its own: `x := measure a;` or `x := sample {…};`";
                return Err(self.unexpected("an expression").with_help(help));
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(kind)
    }

    fn named(&mut self) -> Parsed<ExprKind> {
        if self.at("sum") && self.peek(1) == "(" && self.peek(3) == "in" {
            self.advance();
            let opening = self.token.span;
            let sum = self.quantified(BinderKind::Sum)?;
            self.close(")", opening)?;
            return Ok(sum);
        }
        // In `if x == after { … }` the word is a variable; no statement starts with `(`.
        if self.at("after") && self.peek(1) == "{" && self.outermost(1).nth(1) == Some("(") {
            self.advance();
            let opening = self.advance().span;
            let statements = self.statements("}", opening, true)?;
            return Ok(ExprKind::After(Box::new((statements, self.primary()?))));
        }
        let name = self.name()?;
        if !self.at("(") {
            return Ok(ExprKind::Name(name.text));
        }
        let arguments = self.bracketed(["(", ")"], Self::argument)?.into();
        Ok(ExprKind::Call(Box::new(Call { name, arguments })))
    }

    fn argument(&mut self) -> Parsed<Expr> {
        let first = self.expression()?;
        if !self.eat("when") {
            return Ok(first);
        }
        let start = first.span;
        let condition = self.expression()?;
        Ok(self.node(start, ExprKind::When(Box::new([first, condition]))))
    }

    fn choice(&mut self) -> Parsed<ExprKind> {
        let braced = |parser: &mut Self| {
            let opening = parser.token.span;
            parser.expect("{")?;
            let value = parser.expression()?;
            parser.close("}", opening).map(|()| value)
        };
        self.advance();
        let condition = self.expression()?;
        let first = braced(self)?;
        self.expect("else")?;
        let second = if self.at("if") {
            self.nested(Self::primary)?
        } else {
            braced(self)?
        };
        Ok(ExprKind::Choice(Box::new([condition, first, second])))
    }
}
