//! Types, and the declarations of qubits, variables, constants and aliases.

use super::names::Reach;
use super::{Parsed, Parser};
use crate::qasm::lexer::Token;
use crate::qasm::tree::{Element, Mode, Name, Node, StatementKind, Type};
use crate::source::Diagnostic;

fn element(word: &str) -> Option<Element> {
    Some(match word {
        "qubit" => Element::Qubit,
        "bit" => Element::Bit,
        "bool" => Element::Bool,
        "int" => Element::Int,
        "uint" => Element::Uint,
        "float" => Element::Float,
        "angle" => Element::Angle,
        "duration" | "stretch" => Element::Duration,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn at_type(&self) -> bool {
        self.modern()
            && (element(self.token.text).is_some() || self.at("array") || self.at("complex"))
    }

    pub(super) fn type_name(&mut self) -> Parsed<Type> {
        if !self.eat("array")? {
            return self.scalar_type();
        }
        self.expect("[")?;
        let start = self.token.span;
        let scalar = self.scalar_type()?;
        if matches!(scalar.element, Element::Qubit | Element::Bit) {
            let message = "an array cannot hold bits or qubits";
            return Err(Diagnostic::new(start, message).with_help("use a register"));
        }
        self.expect(",")?;
        let dimensions = if self.eat("#")? {
            self.expect("dim")?;
            self.bracketed("=", "]")?;
            Vec::new()
        } else {
            let dimensions = self.separated("]", Self::expression)?;
            self.expect("]")?;
            dimensions
        };
        Ok(Type {
            dimensions: Some(dimensions),
            ..scalar
        })
    }

    fn scalar_type(&mut self) -> Parsed<Type> {
        if self.at("complex") {
            return Err(self.error("`complex` numbers are not supported"));
        }
        let element = element(self.token.text).ok_or_else(|| self.expected("a type"))?;
        self.advance()?;
        let sized = !matches!(element, Element::Bool | Element::Duration);
        let width = if sized {
            self.designator()?.map(Box::new)
        } else {
            None
        };
        Ok(Type {
            element,
            width,
            dimensions: None,
        })
    }

    /// `qubit[2] q` or `qreg q[2]`. The name is not declared yet.
    pub(super) fn typed_word(&mut self) -> Parsed<(Type, Token<'a>)> {
        let element = match self.token.text {
            "qreg" => Element::Qubit,
            "creg" => Element::Bit,
            _ => return Ok((self.type_name()?, self.fresh_word()?)),
        };
        self.advance()?;
        let word = self.fresh_word()?;
        let width = self.designator()?.map(Box::new);
        if width.is_none() && !self.modern() {
            return Err(self.expected("`[`"));
        }
        Ok((
            Type {
                element,
                width,
                dimensions: None,
            },
            word,
        ))
    }

    pub(super) fn declaration(&mut self) -> Parsed<StatementKind> {
        let mode = match self.token.text {
            "const" => Mode::Constant,
            "input" => Mode::Input,
            _ => Mode::Variable,
        };
        if ["input", "output", "qubit", "qreg"].contains(&self.token.text) {
            self.require_top()?;
        }
        if mode != Mode::Variable || self.at("output") {
            self.advance()?;
        }
        if mode != Mode::Variable && (self.at("qubit") || self.at("qreg")) {
            return Err(self.expected("a classical type"));
        }
        let (declared, word) = self.typed_word()?;
        let initialised = mode != Mode::Input && declared.element != Element::Qubit && self.at("=");
        let value = if initialised || mode == Mode::Constant {
            self.expect("=")?;
            Some(self.value()?)
        } else {
            None
        };
        self.expect(";")?;
        let reach = match (mode, declared.element) {
            (Mode::Constant, _) | (Mode::Input, Element::Float | Element::Angle) => Reach::All,
            (_, Element::Qubit | Element::Duration) => Reach::Subroutines,
            _ => Reach::None,
        };
        let name = self.names.declare(word.text, word.span, reach)?;
        Ok(StatementKind::Declare(Box::new((
            name, mode, declared, value,
        ))))
    }

    /// The rest of `let name = …;`.
    pub(super) fn alias(&mut self) -> Parsed<(Name, Node)> {
        let word = self.fresh_word()?;
        self.expect("=")?;
        let original = self.names.value(self.token.text);
        let value = self.value()?;
        self.expect(";")?;
        let reach = match original {
            Some(original) if original.reach == Reach::Subroutines => original.reach,
            _ => Reach::None,
        };
        Ok((self.names.declare(word.text, word.span, reach)?, value))
    }
}
