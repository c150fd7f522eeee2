//! Syntax errors, with the right spelling for the slips that other languages lead to.

use super::lexer::{Kind, Token};
use super::parser::Parser;
use crate::source::{Diagnostic, Span, did_you_mean};

const KET_HELP: &str = "a ket is made of `0 1 + -`, as in `|01+>`; a `state` parameter is written \
                        without bars, a number as `basis(5)`, and \"or\" as `||`";

/// What to write instead of a token of another language.
fn respelling(found: &str) -> Option<&'static str> {
    Some(match found {
        "=" => "compare with `==`, and assign with `:=`",
        ":=" => "an assignment is a statement of its own; compare with `==`",
        "+=" | "-=" => "write the assignment out, as in `x := x + 1;`",
        "**" => "a power is written `^`",
        "&" | "and" => "\"and\" is written `&&`",
        "or" => "\"or\" is written `||`",
        "~" => "\"not\" is written `!`",
        "mod" => "the remainder is written `%`",
        "|" => KET_HELP,
        "=>" | "implies" | "→" => "implication is written `==>`",
        "->" => "implication is written `==>`, and a measurement `x := measure a;`",
        "<=>" | "iff" | "↔" => "equivalence is written `<==>`",
        "#" => "a comment starts with `//`",
        "'" | "‘" | "’" => "a string stands in double quotes",
        "?" => "a conditional value is written `if b { x } else { y }`",
        "√" => "a square root is written `sqrt(2)`",
        "⊗" => "a tensor product is written `kron(s, t)`",
        "²" | "³" => "a power is written with `^`, as in `x^2`",
        "†" => "the inverse of a gate is written `inv @ G`",
        "then" | "do" => "the statements follow in braces, as in `if x == 1 { X a; }`",
        "when" => "`when` belongs to `Obs(Q when φ)`; for `Pr`, join the two with `&&`",
        "invariant" => "an invariant stands between the guard of a `while` and its `{`",
        "requires" | "ensures" => "clauses stand between the name of a triple and its `{`",
        _ => return None,
    })
}

/// What to write instead of a word that starts a declaration in another language.
pub(super) fn foreign_declaration(word: &str) -> Option<&'static str> {
    Some(match word {
        "OPENQASM" | "qreg" | "creg" => {
            "this looks like OpenQASM: name the file `.qasm`; in qhl, write `qubit q[2]; int c;`"
        }
        "include" => "another file is read with `import \"lib.qhl\";`",
        "bit" | "bool" | "var" | "uint" => "a program variable is declared as `int x;`",
        "real" | "angle" | "float" | "state" => {
            "make it a parameter, as in `triple name(t: angle)`, or a `const`"
        }
        "def" | "fn" | "func" | "function" | "procedure" => "write `proc Name(a, b) { … }`",
        _ => return None,
    })
}

impl Parser<'_> {
    /// The error for the current token, where `expected` should stand.
    pub(super) fn unexpected(&self, expected: &str) -> Diagnostic {
        let Token { kind, text, span } = self.token;
        let found = match kind {
            Kind::UnclosedComment => {
                return Diagnostic::new(span, "this comment has no end").with_help("add `*/`");
            }
            Kind::UnclosedText => {
                return Diagnostic::new(span, "this string has no end").with_help("add `\"`");
            }
            Kind::Reserved if expected == "a name" => {
                return Diagnostic::new(span, format!("`{text}` is a reserved word"))
                    .with_help("choose another name");
            }
            Kind::End => "the end of the text".to_owned(),
            Kind::Stray if !text.is_ascii() || text.starts_with(char::is_control) => {
                let code = text.chars().next().map_or(0, u32::from);
                format!("`{}` (U+{code:04X})", text.escape_debug())
            }
            _ => format!("`{}`", text.chars().take(40).collect::<String>()),
        };
        let message = format!("expected {expected}, found {found}");
        let place = if kind == Kind::End || expected == "`;`" && self.starts_line() {
            self.previous.span
        } else {
            span
        };
        let help = self.advice(expected);
        Diagnostic::new(place, message).with_help(help.unwrap_or(format!("write {expected} here")))
    }

    /// Like [`Parser::unexpected`], where one of a few words should stand.
    pub(super) fn none_of(&self, expected: &str, words: &[&str]) -> Diagnostic {
        let error = self.unexpected(expected);
        match did_you_mean(self.token.text, words.iter().copied()) {
            Some(help) => error.with_help(help),
            None => error,
        }
    }

    fn starts_line(&self) -> bool {
        let start = self.previous.span.end.min(self.token.span.start);
        let between = Span {
            start,
            end: self.token.span.start,
            ..self.token.span
        };
        self.lexer.source(between).contains('\n')
    }

    fn advice(&self, expected: &str) -> Option<String> {
        let (previous, token) = (self.previous, self.token);
        let after_factor = previous.kind == Kind::Number || previous.text == ")";
        let advice = match (expected, token.kind, token.text) {
            ("`;`", ..) if self.starts_line() => "add `;` at the end of this line",
            ("`=`", _, ":=" | "==") => "a definition is written with `=`",
            ("`::`", ..) => "the body follows `::`, as in `forall k: int :: k * k >= 0`",
            ("a name", _, "[") => "the size follows the name, as in `qubit q[3];`",
            ("`]`", _, ":") => "a slice is written `q[1..3]`, without its upper end",
            (_, _, ">") if previous.text == "<" => "\"not equal\" is written `!=`",
            (_, _, "{") if previous.text == "in" => {
                "write a range, as in `x in 0..2`, or join equations with `||`"
            }
            ("an expression", ..) if previous.text == "%" => {
                "`%` is the remainder; write a percentage as `0.5`"
            }
            (_, _, "(") if previous.text == ")" => {
                "write the product with `*`, as in `sqrt(2) * (…)`"
            }
            ("`;`", Kind::Name, _) if matches!(previous.text, "M" | "Measure" | "meas") => {
                "a measurement is written `x := measure a;`"
            }
            _ if previous.text == "not" => "\"not\" is written `!`",
            (_, _, "=") if previous.text == ".." => "a range leaves out its end: write `0..n + 1`",
            (_, Kind::Ket, _) if previous.kind == Kind::Ket => {
                "join the letters, as in `|01>`, or write `kron(s, t)`"
            }
            (_, Kind::Ket, _) if after_factor => "write the product with `*`, as in `2 * |0>`",
            (_, _, "pi" | "im" | "(") if previous.kind == Kind::Number => {
                "write the product with `*`, as in `2 * pi`"
            }
            ("`;`", Kind::Name, _) if matches!(self.peek(1), ";" | "[") => {
                "put `,` between the items of a list, and `;` after a statement"
            }
            (_, _, text) => respelling(text)?,
        };
        Some(advice.to_owned())
    }
}
