//! The names that are special only before `(`.

use super::Checked;
use super::elaborator::Elaborator;
use super::value::Value;
use crate::core::{Function, Operator};
use crate::source::{Diagnostic, Span, counted};
use crate::syntax::tree::{Call, Expr};

#[derive(Clone, Copy)]
pub(super) enum Library {
    Numeric(Function),
    Bit,
    Size,
    Basis,
    Kron,
    Span,
    Stab,
    Probability,
    Observation,
    Expectation,
}

const LIBRARY: [(&str, Library); 19] = [
    ("abs", Library::Numeric(Function::Abs)),
    ("sqrt", Library::Numeric(Function::Sqrt)),
    ("exp", Library::Numeric(Function::Exp)),
    ("ln", Library::Numeric(Function::Ln)),
    ("sin", Library::Numeric(Function::Sin)),
    ("cos", Library::Numeric(Function::Cos)),
    ("tan", Library::Numeric(Function::Tan)),
    ("arcsin", Library::Numeric(Function::Arcsin)),
    ("arccos", Library::Numeric(Function::Arccos)),
    ("arctan", Library::Numeric(Function::Arctan)),
    ("bit", Library::Bit),
    ("size", Library::Size),
    ("basis", Library::Basis),
    ("kron", Library::Kron),
    ("span", Library::Span),
    ("stab", Library::Stab),
    ("Pr", Library::Probability),
    ("Obs", Library::Observation),
    ("E", Library::Expectation),
];

pub(super) fn lookup(name: &str) -> Option<Library> {
    let entry = LIBRARY.iter().find(|(known, _)| *known == name);
    entry.map(|&(_, function)| function)
}

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    LIBRARY.iter().map(|&(name, _)| name)
}

/// What to write instead of a function of another language.
pub(super) fn respelling(name: &str) -> Option<&'static str> {
    Some(match name {
        "P" | "Prob" | "prob" | "probability" | "ℙ" => "a probability is written `Pr(x == 0)`",
        "Exp" | "Ex" | "mean" | "expect" | "𝔼" => "an expected value is written `E(x)`",
        "len" | "length" | "sizeof" => "the length of a list is `size(r)`",
        "sum" => "a sum is written `sum(i in 0..n :: e[i])`",
        "tensor" => "a tensor product is written `kron(s, t)`",
        "ket" => "a state is written `|01>` or `basis(e)`",
        "pow" => "a power is written `x^n`",
        "mod" => "the remainder is written `x % n`",
        "log" => "the natural logarithm is `ln(x)`",
        "asin" | "acos" | "atan" => "the inverse functions are `arcsin`, `arccos` and `arctan`",
        "not" => "\"not\" is written `!`",
        "range" => "a range is written `0..n`",
        "old" => "name the initial value with a parameter: `triple t(k: int) requires x == k`",
        "min" | "max" => "write it as `if x < y { x } else { y }`",
        _ => return None,
    })
}

impl Library {
    pub fn check_arguments(self, call: &Call) -> Checked<()> {
        let name = &call.name.text;
        let (counts, form) = match self {
            Library::Numeric(_) | Library::Expectation => (1..=1, "x"),
            Library::Bit => (2..=2, "x, i"),
            Library::Size => (1..=1, "q"),
            Library::Basis => (1..=2, "x"),
            Library::Kron | Library::Span => (1..=usize::MAX, "s, t"),
            Library::Stab => (1..=usize::MAX, "\"XX\", \"-ZZ\""),
            Library::Probability => (1..=1, "x == 0 && y == 1"),
            Library::Observation => (1..=1, "a is |0> when x == 1"),
        };
        let given = call.arguments.len();
        if counts.contains(&given) {
            return Ok(());
        }
        let message = format!("`{name}` does not take {}", counted(given, "argument"));
        Err(Diagnostic::new(call.name.span, message).with_help(format!("write `{name}({form})`")))
    }
}

impl<'a> Elaborator<'a> {
    /// The number of arguments has been checked.
    pub fn library(
        &mut self,
        function: Library,
        written: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        let mut arguments = || self.values(written);
        match function {
            Library::Observation => self.observation(&written[0], span),
            Library::Size => Ok(Value::int(arguments()?[0].list()?.len(), span)),
            Library::Numeric(function) => {
                arguments().and_then(|values| self.function(function, &values[0], span))
            }
            Library::Bit => arguments()
                .and_then(|values| self.operation(Operator::Bit, &values[0], &values[1], span)),
            Library::Basis => arguments().and_then(|values| self.basis(&values, span)),
            Library::Kron => arguments().and_then(|values| self.kron(&values, span)),
            Library::Span => arguments().and_then(|values| self.spanned(values, span)),
            Library::Stab => arguments().and_then(|values| self.stabilised(&values, span)),
            Library::Probability => {
                arguments().and_then(|values| self.probability(&values[0], span))
            }
            Library::Expectation => {
                arguments().and_then(|values| self.expectation(&values[0], span))
            }
        }
    }
}
