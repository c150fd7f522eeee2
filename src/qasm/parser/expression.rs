//! Expressions, by precedence climbing.

use super::names::{Operation, Reach};
use super::{Inside, Parsed, Parser};
use crate::core::{Function, Relation};
use crate::number::Num;
use crate::qasm::lexer::{Kind, Token};
use crate::qasm::tree::{
    Arithmetic, Binary, Bitwise, Index, Intrinsic, Node, NodeKind, Unary, check_count,
};
use crate::source::{Diagnostic, Span};

/// Unary operators bind tighter than all binary ones but the power.
const UNARY: u8 = 11;
const POWER: u8 = 12;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Node> {
        self.climb(0)
    }

    /// What may stand to the right of `=` or after `return`.
    pub(super) fn value(&mut self) -> Parsed<Node> {
        let start = self.token.span;
        if self.at("measure") {
            self.forbid_in_gate()?;
            self.advance()?;
            let qubits = self.operand()?;
            return Ok(self.node(NodeKind::Measure(Box::new(qubits)), start));
        }
        let mut parts = vec![self.expression()?];
        while self.eat("++")? {
            parts.push(self.expression()?);
        }
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => self.node(NodeKind::Concatenate(parts), start),
        })
    }

    /// A name or a physical qubit, with its indices.
    pub(super) fn operand(&mut self) -> Parsed<Node> {
        let start = self.token.span;
        self.nested(|this| {
            let kind = match this.token.kind {
                Kind::Word if !this.is_keyword(this.token.text) => this.name()?,
                Kind::Physical => this.physical()?,
                _ => return Err(this.expected("a name")),
            };
            let base = this.node(kind, start);
            this.indexed(base)
        })
    }

    /// `[expression]`, if it comes next.
    pub(super) fn designator(&mut self) -> Parsed<Option<Node>> {
        self.at("[").then(|| self.bracketed("[", "]")).transpose()
    }

    pub(super) fn bracketed(&mut self, open: &str, close: &str) -> Parsed<Node> {
        self.expect(open)?;
        let inner = self.expression()?;
        self.expect(close)?;
        Ok(inner)
    }

    /// `(a, b, …)`, if it comes next.
    pub(super) fn arguments(&mut self) -> Parsed<Vec<Node>> {
        if self.at("(") {
            self.enclosed("(", ")", Self::expression)
        } else {
            Ok(Vec::new())
        }
    }

    pub(super) fn index(&mut self) -> Parsed<Index> {
        if self.at("{") {
            return Ok(Index::Set(self.enclosed("{", "}", Self::expression)?));
        }
        let start = if self.at(":") {
            None
        } else {
            Some(self.expression()?)
        };
        let start = match start {
            Some(only) if !self.at(":") => return Ok(Index::One(only)),
            start => start,
        };
        let next = |this: &mut Self| {
            this.expect(":")?;
            let absent = this.at(":") || this.at("]") || this.at(",");
            (!absent).then(|| this.expression()).transpose()
        };
        let second = next(self)?;
        let parts = if self.at(":") {
            [start, second, next(self)?]
        } else {
            [start, None, second]
        };
        Ok(Index::Range(Box::new(parts)))
    }

    /// The binary operator that a symbol stands for, and how tightly it binds.
    pub(super) fn binary(&self, symbol: &str) -> Option<(Binary, u8)> {
        Some(match symbol {
            "^" if !self.modern() => (Binary::Arithmetic(Arithmetic::Power), POWER),
            "/" if !self.modern() => (Binary::RealDivide, 10),
            "||" => (Binary::Or, 1),
            "&&" => (Binary::And, 2),
            "|" => (Binary::Bitwise(Bitwise::Or), 3),
            "^" => (Binary::Bitwise(Bitwise::Xor), 4),
            "&" => (Binary::Bitwise(Bitwise::And), 5),
            "==" => (Binary::Compare(Relation::Equal), 6),
            "!=" => (Binary::Compare(Relation::NotEqual), 6),
            "<" => (Binary::Compare(Relation::Less), 7),
            "<=" => (Binary::Compare(Relation::LessOrEqual), 7),
            ">" => (Binary::Compare(Relation::Greater), 7),
            ">=" => (Binary::Compare(Relation::GreaterOrEqual), 7),
            "in" if self.modern() => (Binary::In, 7),
            "<<" => (Binary::ShiftLeft, 8),
            ">>" => (Binary::ShiftRight, 8),
            "+" => (Binary::Arithmetic(Arithmetic::Add), 9),
            "-" => (Binary::Arithmetic(Arithmetic::Subtract), 9),
            "*" => (Binary::Arithmetic(Arithmetic::Multiply), 10),
            "/" => (Binary::Arithmetic(Arithmetic::Divide), 10),
            "%" => (Binary::Arithmetic(Arithmetic::Remainder), 10),
            "**" => (Binary::Arithmetic(Arithmetic::Power), POWER),
            _ => return None,
        })
    }

    fn node(&self, kind: NodeKind, start: Span) -> Node {
        Node {
            kind,
            span: start.to(self.passed),
        }
    }

    /// An expression whose operators bind at least this tightly.
    fn climb(&mut self, loosest: u8) -> Parsed<Node> {
        self.nested(|this| {
            let start = this.token.span;
            let mut left = this.unary()?;
            while let Some((operator, binding)) = this.binary(this.token.text)
                && binding >= loosest
                && this.token.kind != Kind::Text
            {
                this.deepen()?;
                this.advance()?;
                let right = this.climb(POWER.min(binding + 1))?;
                left = this.node(
                    NodeKind::Binary(operator, Box::new(left), Box::new(right)),
                    start,
                );
            }
            Ok(left)
        })
    }

    fn unary(&mut self) -> Parsed<Node> {
        let start = self.token.span;
        let operator = match (self.token.kind, self.token.text) {
            (Kind::Symbol, "-") => Unary::Minus,
            (Kind::Symbol, "!") => Unary::Not,
            (Kind::Symbol, "~") => Unary::Complement,
            (Kind::Symbol, "+") => {
                self.advance()?;
                return self.climb(UNARY);
            }
            _ => {
                let base = self.primary()?;
                return self.indexed(base);
            }
        };
        self.advance()?;
        let operand = self.climb(UNARY)?;
        Ok(self.node(NodeKind::Unary(operator, Box::new(operand)), start))
    }

    fn indexed(&mut self, mut base: Node) -> Parsed<Node> {
        while self.at("[") {
            self.deepen()?;
            if self.second()?.text == "]" {
                return Err(self.error("an index is missing between these brackets"));
            }
            let (start, indices) = (base.span, self.enclosed("[", "]", Self::index)?);
            base = self.node(NodeKind::Index(Box::new(base), indices), start);
        }
        Ok(base)
    }

    fn primary(&mut self) -> Parsed<Node> {
        let start = self.token.span;
        let kind = match (self.token.kind, self.token.text) {
            (Kind::Symbol, "(") => return self.bracketed("(", ")"),
            (Kind::Symbol, "{") => NodeKind::List(self.enclosed("{", "}", Self::expression)?),
            (Kind::Number, _) => self.number()?,
            (Kind::Text, _) => self.bit_string()?,
            (Kind::Physical, _) => self.physical()?,
            (Kind::Word, _) => self.word()?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(kind, start))
    }

    fn word(&mut self) -> Parsed<NodeKind> {
        match self.token.text {
            "true" | "false" if self.modern() => Ok(NodeKind::Bool(self.advance()?.text == "true")),
            "durationof" if self.modern() => {
                self.advance()?;
                self.expect("(")?;
                // These statements are timed, not run.
                self.scoped(Self::braces)?;
                self.expect(")")?;
                Ok(NodeKind::Duration)
            }
            _ if self.at_type() => {
                let target = self.type_name()?;
                Ok(NodeKind::Cast(Box::new((
                    target,
                    self.bracketed("(", ")")?,
                ))))
            }
            "pi" => self.name(),
            word if self.is_keyword(word) && word != "pow" => Err(self.expected("an expression")),
            word if self.names.value(word).is_some() && self.second()?.text != "(" => self.name(),
            word => match self.names.operation(word) {
                Some(Operation::Subroutine(_)) => self.call(),
                _ if self.second()?.text == "(" => self.call(),
                _ => self.name(),
            },
        }
    }

    fn name(&mut self) -> Parsed<NodeKind> {
        let Token { text, span, .. } = self.advance()?;
        let Some(entry) = self.names.value(text) else {
            return Ok(NodeKind::Constant(match text {
                "pi" | "π" => Num::pi(),
                "tau" | "τ" if self.modern() => Num::pi() * Num::from(2),
                "euler" | "ℇ" if self.modern() => Num::one()
                    .exp()
                    .map_err(|stop| Diagnostic::new(span, stop.to_string()))?,
                _ => return Err(self.names.unknown_value(text, span)),
            }));
        };
        let hidden_from = match (self.inside, entry.reach) {
            (Inside::Gate, Reach::None | Reach::Subroutines) if entry.level == 0 => "gate",
            (Inside::Subroutine { .. }, Reach::None) if entry.level == 0 => "subroutine",
            _ => return Ok(NodeKind::Name(entry.id)),
        };
        let message = format!("the global `{text}` cannot be used inside a {hidden_from}");
        Err(Diagnostic::new(span, message).with_help("pass it as an argument"))
    }

    fn physical(&mut self) -> Parsed<NodeKind> {
        if !self.modern() {
            return Err(self.needs_version_3());
        }
        self.forbid_in_gate()?;
        let number = self
            .token
            .text
            .trim_start_matches(|next: char| !next.is_ascii_digit())
            .parse();
        let number = number.map_err(|_| self.error("expected a physical qubit such as `$0`"))?;
        self.advance()?;
        Ok(NodeKind::Physical(number))
    }

    fn call(&mut self) -> Parsed<NodeKind> {
        let Token { text, span, .. } = self.token;
        if let Some(Operation::Subroutine(subroutine)) = self.names.operation(text) {
            self.forbid_in_gate()?;
            self.advance()?;
            // Qubits may follow the brackets, as they do for a gate.
            let mut arguments = self.arguments()?;
            if matches!(self.token.kind, Kind::Word | Kind::Physical) && !self.at("in") {
                arguments.extend(self.separated(";", Self::operand)?);
            }
            let taken = subroutine.parameters.len();
            check_count(
                text,
                "argument",
                taken,
                arguments.len(),
                span.to(self.passed),
            )?;
            return Ok(NodeKind::Call(subroutine, arguments));
        }
        self.advance()?;
        let operator = match text {
            "mod" => Some(Arithmetic::Remainder),
            "pow" => Some(Arithmetic::Power),
            _ => None,
        };
        if let Some(operator) = operator {
            let mut arguments = self.arguments()?;
            check_count(text, "argument", 2, arguments.len(), span)?;
            let (left, right) = (Box::new(arguments.remove(0)), Box::new(arguments.remove(0)));
            return Ok(NodeKind::Binary(Binary::Arithmetic(operator), left, right));
        }
        let function =
            intrinsic(text).ok_or_else(|| self.names.unknown_operation(text, span, "function"))?;
        let arguments = self.arguments()?;
        let taken = match function {
            Intrinsic::RotateLeft | Intrinsic::RotateRight => 2,
            Intrinsic::SizeOf => arguments.len().clamp(1, 2),
            _ => 1,
        };
        check_count(text, "argument", taken, arguments.len(), span)?;
        Ok(NodeKind::Intrinsic(function, arguments))
    }
}

pub(super) fn intrinsic(name: &str) -> Option<Intrinsic> {
    Some(match name {
        "sin" => Intrinsic::Real(Function::Sin),
        "cos" => Intrinsic::Real(Function::Cos),
        "tan" => Intrinsic::Real(Function::Tan),
        "exp" => Intrinsic::Real(Function::Exp),
        "ln" | "log" => Intrinsic::Real(Function::Ln),
        "sqrt" => Intrinsic::Real(Function::Sqrt),
        "abs" => Intrinsic::Real(Function::Abs),
        "arcsin" | "asin" => Intrinsic::Real(Function::Arcsin),
        "arccos" | "acos" => Intrinsic::Real(Function::Arccos),
        "arctan" | "atan" => Intrinsic::Real(Function::Arctan),
        "floor" => Intrinsic::Floor,
        "ceiling" => Intrinsic::Ceiling,
        "popcount" => Intrinsic::Popcount,
        "rotl" => Intrinsic::RotateLeft,
        "rotr" => Intrinsic::RotateRight,
        "sizeof" => Intrinsic::SizeOf,
        _ => return None,
    })
}
