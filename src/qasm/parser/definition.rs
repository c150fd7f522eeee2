//! The definitions of gates and subroutines, and the application of a gate.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::names::{Operation, Reach};
use super::{Inside, Parsed, Parser};
use crate::qasm::lexer::{Kind, Token};
use crate::qasm::tree::{
    Application, Callee, Element, GateDefinition, Mode, Modifier, Node, NodeKind, Statement,
    StatementKind, Subroutine, Type, check_count,
};
use crate::source::Diagnostic;

impl<'a> Parser<'a> {
    /// The rest of `gate name(parameters) qubits { … }`.
    pub(super) fn gate_definition(&mut self) -> Parsed<()> {
        let word = self.fresh_word()?;
        let definition = self.scoped(|this| {
            let formal = |this: &mut Self| this.fresh_name(Reach::None);
            let parameters = if this.at("(") {
                this.enclosed("(", ")", formal)?
            } else {
                Vec::new()
            };
            let qubits = this.separated("{", formal)?;
            let body = this.definition_body(Inside::Gate)?;
            let (name, weight) = (word.text.into(), weight(&body));
            Ok(GateDefinition {
                name,
                parameters,
                qubits,
                body,
                weight,
            })
        })?;
        let gate = Operation::Gate(Callee::Defined(Rc::new(definition)));
        self.names.define(word.text, word.span, gate)
    }

    /// The rest of `opaque name …;`. Only the `delay` that Qiskit declares so has a meaning.
    pub(super) fn opaque(&mut self) -> Parsed<()> {
        let (start, word) = (self.passed, self.fresh_word()?);
        let parameters = if self.at("(") {
            self.enclosed("(", ")", Self::fresh_word)?
        } else {
            Vec::new()
        };
        let qubits = self.separated(";", Self::fresh_word)?;
        self.expect(";")?;
        // Qiskit numbers all delays but the first.
        let is_numbered = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_digit());
        let is_delay =
            word.text == "delay" || word.text.strip_prefix("delay_").is_some_and(is_numbered);
        if is_delay && (parameters.len(), qubits.len()) == (1, 1) {
            return self
                .names
                .define(word.text, word.span, Operation::Gate(Callee::Delay));
        }
        let message = format!("the `opaque` gate `{}` has no meaning to verify", word.text);
        Err(Diagnostic::new(start.to(word.span), message).with_help("define it with `gate`"))
    }

    /// The rest of `def name(parameters) -> type { … }`.
    pub(super) fn subroutine(&mut self) -> Parsed<()> {
        let word = self.fresh_word()?;
        // The types are worked out before any parameter has a value, so they see none.
        let parameters = self.enclosed("(", ")", Self::parameter)?;
        let result = self.eat("->")?.then(|| self.type_name()).transpose()?;
        let subroutine = self.scoped(|this| {
            let declare = |(word, mode, declared): (Token, Mode, Type)| {
                Ok((
                    this.names.declare(word.text, word.span, Reach::None)?,
                    mode,
                    declared,
                ))
            };
            let parameters = parameters.into_iter().map(declare).collect::<Parsed<_>>()?;
            let body = this.definition_body(Inside::Subroutine {
                returns: result.is_some(),
            })?;
            let (name, weight) = (word.text.into(), weight(&body));
            Ok(Subroutine {
                name,
                parameters,
                result,
                body,
                weight,
            })
        })?;
        let fault = match &subroutine.result {
            Some(result) if result.element == Element::Qubit => "cannot return qubits",
            Some(_) if !always_returns(&subroutine.body) => "can reach its end without a `return`",
            _ => {
                return self.names.define(
                    word.text,
                    word.span,
                    Operation::Subroutine(Rc::new(subroutine)),
                );
            }
        };
        Err(Diagnostic::new(
            word.span,
            format!("`{}` {fault}", word.text),
        ))
    }

    fn parameter(&mut self) -> Parsed<(Token<'a>, Mode, Type)> {
        let mode = if self.eat("readonly")? {
            Mode::Constant
        } else {
            Mode::Variable
        };
        if mode == Mode::Variable {
            self.eat("mutable")?;
        }
        let (declared, word) = self.typed_word()?;
        Ok((word, mode, declared))
    }

    fn definition_body(&mut self, inside: Inside) -> Parsed<Vec<Statement>> {
        self.inside = inside;
        let body = self.braces()?;
        self.inside = Inside::Program;
        Ok(body)
    }

    pub(super) fn application(&mut self) -> Parsed<Application> {
        let mut modifiers = Vec::new();
        while let Some(modifier) = self.modifier()? {
            self.expect("@")?;
            modifiers.push(modifier);
        }
        let word = self.token;
        let gate = self.callee()?;
        let arguments = self.arguments()?;
        check_count(
            word.text,
            "parameter",
            gate.parameters(),
            arguments.len(),
            word.span,
        )?;
        // A duration changes nothing of what the gate does.
        self.designator()?;
        let operands = self.separated(";", Self::operand)?;
        self.expect(";")?;
        if let Some(controls) = literal_controls(&modifiers) {
            check_count(
                word.text,
                "qubit",
                gate.qubits() + controls,
                operands.len(),
                word.span,
            )?;
        }
        Ok(Application {
            modifiers,
            gate,
            arguments,
            operands,
        })
    }

    fn modifier(&mut self) -> Parsed<Option<Modifier>> {
        if !self.modern() || !["inv", "pow", "ctrl", "negctrl"].contains(&self.token.text) {
            return Ok(None);
        }
        Ok(Some(match self.advance()?.text {
            "inv" => Modifier::Inverse,
            "pow" => Modifier::Power(self.bracketed("(", ")")?),
            word => {
                let number = self.at("(").then(|| self.bracketed("(", ")")).transpose()?;
                Modifier::Control(word == "ctrl", number)
            }
        }))
    }

    fn callee(&mut self) -> Parsed<Callee> {
        let Token { kind, text, span } = self.token;
        let gate = match self.names.operation(text) {
            _ if kind != Kind::Word => return Err(self.expected("a gate")),
            Some(Operation::Gate(gate)) => gate,
            Some(Operation::Subroutine(_)) => {
                return Err(self.error(format!(
                    "`{text}` is a subroutine, and only gates take modifiers"
                )));
            }
            None if !self.modern() && super::KEYWORDS_3.contains(&text) => {
                return Err(self.needs_version_3());
            }
            None => return Err(self.names.unknown_operation(text, span, "gate")),
        };
        if matches!(gate, Callee::Library(_))
            && !self.names.library_settled
            && self.names.primitive(text).is_none()
        {
            self.names.library_settled = true;
            let library = if self.modern() {
                "stdgates.inc"
            } else {
                "qelib1.inc"
            };
            let warning = self.error(format!(
                "`{text}` is read as the library's gate, though no library is included"
            ));
            self.warnings
                .push(warning.with_help(format!("add `include \"{library}\";`")));
        }
        self.advance()?;
        Ok(gate)
    }
}

/// The number of controls, if it can be read off the text.
fn literal_controls(modifiers: &[Modifier]) -> Option<usize> {
    let controls = |modifier: &Modifier| match modifier {
        Modifier::Inverse | Modifier::Power(_) => Some(0),
        Modifier::Control(_, None) => Some(1),
        Modifier::Control(
            _,
            Some(Node {
                kind: NodeKind::Integer(number),
                ..
            }),
        ) => number.to_u16().map(usize::from),
        Modifier::Control(..) => None,
    };
    modifiers.iter().map(controls).sum()
}

/// The calls that a body makes before any branch, each with those that it makes in turn.
fn weight(body: &[Statement]) -> u64 {
    let call = |node: &Node| match &node.kind {
        NodeKind::Call(subroutine, _) => subroutine.weight,
        _ => 0,
    };
    let weights = body.iter().map_while(|statement| match &statement.kind {
        StatementKind::Apply(Application {
            gate: Callee::Defined(gate),
            modifiers,
            ..
        }) if !modifiers
            .iter()
            .any(|modifier| matches!(modifier, Modifier::Power(_))) =>
        {
            Some(gate.weight)
        }
        StatementKind::Evaluate(nodes) => Some(nodes.first().map_or(0, call)),
        StatementKind::Apply(_)
        | StatementKind::Declare(_)
        | StatementKind::Assign(_)
        | StatementKind::Reset(_) => Some(0),
        _ => None,
    });
    weights.fold(1, u64::saturating_add)
}

fn always_returns(body: &[Statement]) -> bool {
    body.iter().any(|statement| match &statement.kind {
        StatementKind::Return(_) => true,
        StatementKind::Scope(inner) => always_returns(inner),
        StatementKind::If(_, first, second) => always_returns(first) && always_returns(second),
        StatementKind::Switch(_, cases, default) => {
            cases.iter().all(|(_, case)| always_returns(case)) && always_returns(default)
        }
        StatementKind::While(guard, inner) => {
            matches!(guard.kind, NodeKind::Bool(true)) && !breaks(inner)
        }
        _ => false,
    })
}

fn breaks(body: &[Statement]) -> bool {
    body.iter().any(|statement| match &statement.kind {
        StatementKind::Break => true,
        StatementKind::Scope(inner) => breaks(inner),
        StatementKind::If(_, first, second) => breaks(first) || breaks(second),
        StatementKind::Switch(_, cases, default) => {
            cases.iter().any(|(_, case)| breaks(case)) || breaks(default)
        }
        _ => false,
    })
}
