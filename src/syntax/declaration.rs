//! Declarations and triples.

use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use super::tree::{
    Declaration, Definition, Expr, GateAction, GateBody, Name, Parameter, Triple, Type,
};
use super::{literal, slips};
use crate::core::Expectation;
use crate::source::{Diagnostic, Span, did_you_mean};

const FIRST_WORDS: [&str; 8] = [
    "const", "qubit", "int", "let", "gate", "proc", "import", "triple",
];

impl Parser<'_> {
    /// `None` at the end of the file.
    pub fn declaration(&mut self) -> Parsed<Option<Declaration>> {
        while self.eat(";") {}
        let word = self.token.text;
        let declaration = match word {
            _ if self.token.kind == Kind::End => return Ok(None),
            "triple" | "@" => return Ok(Some(Declaration::Triple(self.triple()?))),
            "gate" => return Ok(Some(Declaration::Gate(self.definition(Self::gate_body)?))),
            "proc" => return Ok(Some(Declaration::Procedure(self.definition(Self::block)?))),
            "let" => Declaration::Let(self.definition(|parser| {
                parser.expect("=")?;
                parser.expression()
            })?),
            _ if self.eat("const") => Declaration::Constants(self.separated(Self::equation)?),
            _ if self.eat("qubit") => Declaration::Qubits(self.separated(Self::sized_name)?),
            _ if self.eat("int") => Declaration::Variables(self.separated(Self::sized_name)?),
            _ if self.eat("import") => self.import()?,
            _ => return Err(self.no_declaration()),
        };
        self.expect(";")?;
        Ok(Some(declaration))
    }

    fn no_declaration(&self) -> Diagnostic {
        let help = slips::foreign_declaration(self.token.text).map(str::to_owned);
        let help = help
            .or_else(|| did_you_mean(self.token.text, FIRST_WORDS))
            .or_else(|| {
                let advice = "statements stand inside a `triple` or a `proc`";
                (self.token.kind == Kind::Name).then(|| advice.to_owned())
            });
        let error = self.unexpected("a declaration or a triple");
        Diagnostic {
            help: help.or(error.help),
            ..error
        }
    }

    /// `name = value`.
    pub(super) fn equation(&mut self) -> Parsed<(Name, Expr)> {
        let name = self.name()?;
        self.expect("=")?;
        Ok((name, self.expression()?))
    }

    fn sized_name(&mut self) -> Parsed<(Name, Option<Expr>)> {
        let name = self.name()?;
        let mut size = None;
        if self.at("[") {
            let opening = self.advance().span;
            size = Some(self.expression()?);
            self.close("]", opening)?;
        }
        if self.at("=") || self.at(":=") {
            let help = "a declaration gives no value: state the initial value in `requires`";
            return Err(self.unexpected("`;`").with_help(help));
        }
        Ok((name, size))
    }

    fn definition<Body>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Parsed<Body>,
    ) -> Parsed<Definition<Body>> {
        self.advance();
        let name = self.name()?;
        let parameters = self.optional_list(|parser| {
            let name = parser.name()?;
            if parser.at(":") {
                let help = "only the parameters of a triple have types; leave the type out";
                return Err(parser.unexpected("`,` or `)`").with_help(help));
            }
            Ok(name)
        })?;
        Ok(Definition {
            name,
            parameters,
            body: body(self)?,
        })
    }

    fn gate_body(&mut self) -> Parsed<GateBody> {
        if self.at("{") || self.at("=") {
            let help = "name the gate's qubits, as in `gate G a, b { … }`";
            return Err(self.unexpected("an operand").with_help(help));
        }
        let operands = self.separated(Self::name)?;
        if !self.eat("=") {
            let action = GateAction::Statements(self.block()?);
            return Ok(GateBody { operands, action });
        }
        let start = self.token.span;
        self.expect("matrix")?;
        let row = |parser: &mut Self| parser.bracketed(["[", "]"], Self::expression);
        let action = GateAction::Matrix(self.bracketed(["[", "]"], row)?, self.since(start));
        self.expect(";")?;
        Ok(GateBody { operands, action })
    }

    fn import(&mut self) -> Parsed<Declaration> {
        if self.token.kind != Kind::Text {
            return Err(self.unexpected("a path in double quotes"));
        }
        let token = self.advance();
        let path = Name {
            text: literal::inside(token).into(),
            span: token.span,
        };
        let alias = self.eat("as").then(|| self.name()).transpose()?;
        Ok(Declaration::Import(path, alias))
    }

    fn triple(&mut self) -> Parsed<Triple> {
        let (expectation, subdistribution) = self.attributes()?;
        self.expect("triple")?;
        let name = self.name()?;
        let parameters = self.optional_list(Self::parameter)?;
        let (mut requires, mut ensures) = (Vec::new(), Vec::new());
        while !self.at("{") {
            let clauses = match self.token.text {
                "requires" => &mut requires,
                "ensures" => &mut ensures,
                "," => return Err(self.unexpected("`{`").with_help(
                    "join claims with `&&`, and put qubits in parentheses, as in `(a, b) is |00>`",
                )),
                _ => return Err(self.none_of("a clause or `{`", &["requires", "ensures"])),
            };
            self.advance();
            clauses.push(self.expression()?);
            self.eat(";");
        }
        Ok(Triple {
            name,
            parameters,
            requires,
            ensures,
            body: self.block()?,
            expectation: expectation.unwrap_or(Expectation::Verified),
            subdistribution,
        })
    }

    fn attributes(&mut self) -> Parsed<(Option<Expectation>, Option<Span>)> {
        let (mut expectation, mut subdistribution) = (None, None);
        while self.at("@") {
            let start = self.advance().span;
            if self.eat("subdistribution") {
                subdistribution = Some(self.since(start));
            } else if self.eat("expect") {
                self.expect("(")?;
                let verdict = self.verdict()?;
                self.expect(")")?;
                if expectation
                    .replace(verdict)
                    .is_some_and(|first| first != verdict)
                {
                    let message = "this triple is expected to be both verified and refuted";
                    return Err(
                        Diagnostic::new(self.since(start), message).with_help("keep one `@expect`")
                    );
                }
            } else {
                let words = ["expect", "subdistribution"];
                return Err(self.none_of("`expect` or `subdistribution`", &words));
            }
        }
        Ok((expectation, subdistribution))
    }

    fn verdict(&mut self) -> Parsed<Expectation> {
        if self.eat("verified") {
            Ok(Expectation::Verified)
        } else if self.eat("refuted") {
            Ok(Expectation::Refuted)
        } else {
            Err(self.none_of("`verified` or `refuted`", &["verified", "refuted"]))
        }
    }

    /// `verified` or `refuted`, perhaps in parentheses, as in an `@expect` comment.
    pub fn expectation(&mut self) -> Parsed<Expectation> {
        let opening = self.token.span;
        if !self.eat("(") {
            return self.verdict();
        }
        let verdict = self.verdict()?;
        self.close(")", opening).map(|()| verdict)
    }

    /// `psi: state(1), t: angle`.
    pub fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        self.separated(Self::parameter)
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        const FORM: &str = "a parameter is written `k: int`, `p: real`, `t: angle` or \
                            `psi: state(1)`";
        let name = self.name().map_err(|error| error.with_help(FORM))?;
        self.expect(":").map_err(|error| error.with_help(FORM))?;
        let word = self.token.text;
        let kind = match word {
            _ if self.eat("int") => Type::Int,
            _ if self.eat("real") => Type::Real,
            _ if self.eat("angle") => Type::Angle,
            _ if self.eat("state") => {
                self.expect("(").map_err(|error| error.with_help(FORM))?;
                let width = self.expression()?;
                self.expect(")")?;
                Type::State(width)
            }
            _ => return Err(self.unexpected("a type").with_help(FORM)),
        };
        Ok(Parameter { name, kind })
    }
}
