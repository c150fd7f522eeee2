//! Parameters and clauses to a triple.

use super::Checked;
use super::elaborator::Elaborator;
use super::formula;
use super::logic::Connective;
use super::resolve::Resolver;
use super::states::Vector;
use super::value::{Facts, Kind, Sort, Value};
use crate::core::{self, Claim, Ket, Param, Parameter, ParameterKind, Triple};
use crate::source::{Diagnostic, Span, limits};
use crate::syntax::tree::{self, Type};

fn parameter_value(param: Param, kind: ParameterKind, span: Span) -> Value {
    let number = |sort| Kind::Number(core::Expr::Param(param), sort);
    let facts = Facts {
        real: (kind == ParameterKind::Real).then_some(span),
        ..Facts::logical()
    };
    let kind = match kind {
        ParameterKind::Int => number(Sort::Integer),
        ParameterKind::Real | ParameterKind::Angle => number(Sort::Real),
        ParameterKind::State(width) => Vector::leaf(Ket::Param { param, width }),
    };
    Value::new(kind, facts, span)
}

impl<'a> Elaborator<'a> {
    pub fn declare_parameter(&mut self, name: &'a str, kind: ParameterKind, span: Span) {
        let param = Param(self.parameters.len());
        self.bind(name, Ok(parameter_value(param, kind, span)));
        let name = name.to_owned();
        self.parameters.push(Parameter { name, kind });
    }

    /// An `input` angle of a circuit is the parameter of the same name, which is added if need be.
    pub fn input(&mut self, name: &str, span: Span) -> Checked<Value> {
        let kind = ParameterKind::Angle;
        let known = self.parameters.iter().position(|known| known.name == name);
        let place = known.unwrap_or_else(|| {
            let name = name.to_owned();
            self.parameters.push(Parameter { name, kind });
            self.parameters.len() - 1
        });
        if self.parameters[place].kind != kind {
            let message = format!("`{name}` is an input of the circuit, so it is an angle");
            return Err(Diagnostic::new(span, message)
                .with_help(format!("declare `{name}: angle`, or rename the parameter")));
        }
        Ok(parameter_value(Param(place), kind, span))
    }

    /// Checks the names in a triple, and binds its parameters.
    pub fn enter(&mut self, written: &'a tree::Triple) -> Checked<()> {
        let mut resolver = Resolver::new(self.scope, None);
        resolver.parameters(written.parameters.iter().map(|parameter| &parameter.name))?;
        for tree::Parameter { name, kind } in &written.parameters {
            let kind = match kind {
                Type::Int => ParameterKind::Int,
                Type::Real => ParameterKind::Real,
                Type::Angle => ParameterKind::Angle,
                Type::State(width) => {
                    resolver.expression(width)?;
                    ParameterKind::State(self.state_width(width)?)
                }
            };
            self.declare_parameter(&name.text, kind, name.span);
        }
        resolver.all(written.requires.iter().chain(&written.ensures))?;
        self.is_probabilistic = resolver.has_met_term;
        resolver.block(&written.body).map(drop)
    }

    fn state_width(&mut self, written: &'a tree::Expr) -> Checked<usize> {
        match self
            .value(written)?
            .count("the width of a state", limits::QUBITS)?
        {
            0 => Err(
                Diagnostic::new(written.span, "a state has one qubit at least")
                    .with_help("`state(k)` is a state of k qubits"),
            ),
            width => Ok(width),
        }
    }

    pub fn clauses(&mut self, written: &'a [tree::Expr]) -> Checked<Vec<Value>> {
        let clause = |expr| {
            let value = self.kept(expr)?;
            value.proposition()?;
            Ok(value)
        };
        written.iter().map(clause).collect()
    }

    fn conjunction(&mut self, mut clauses: Vec<Value>) -> Checked<Value> {
        let span = match clauses.as_slice() {
            [] => Span::NONE,
            [_] => return Ok(clauses.remove(0)),
            [first, .., last] => first.span.to(last.span),
        };
        self.connect(Connective::And, clauses, span)
    }

    /// The signature and the assumptions are left empty: the end of the file settles them.
    pub fn triple(
        mut self,
        written: &tree::Triple,
        [requires, ensures]: [Vec<Value>; 2],
        body: core::Block,
    ) -> Checked<Triple> {
        let (requires, ensures) = (self.conjunction(requires)?, self.conjunction(ensures)?);
        let claim = match (requires.assertion(), ensures.assertion()) {
            (Ok(requires), Ok(ensures)) if !self.is_probabilistic => {
                Claim::Deterministic { requires, ensures }
            }
            _ => Claim::Probabilistic {
                requires: formula::clause(&requires)?,
                ensures: formula::clause(&ensures)?,
                subdistribution: written.subdistribution.is_some(),
            },
        };
        Ok(Triple {
            name: written.name.text.to_string(),
            span: written.name.span,
            signature: Default::default(),
            parameters: self.parameters,
            claim,
            body,
            expectation: written.expectation,
            assumptions: Vec::new(),
        })
    }
}
