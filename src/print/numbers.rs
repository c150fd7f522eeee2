//! Arithmetic, which classical expressions, real terms and kets have in common.

use num_traits::Signed;

use super::writer::{Level, Writer};
use super::{Style, latex};
use crate::core::{Expr, Function, Ket, Letter, Operator};
use crate::number::Num;

pub(super) fn operator_level(operator: Operator) -> Level {
    match operator {
        Operator::Times | Operator::Over | Operator::Div | Operator::Mod => Level::Product,
        Operator::Power => Level::Power,
        Operator::Bit => Level::Closed,
    }
}

pub(super) fn function_level(function: Function) -> Level {
    match function {
        Function::Negate => Level::Negation,
        _ => Level::Closed,
    }
}

/// The level of a constant, from the operators outside its parentheses.
fn text_level(text: &str) -> Level {
    let mut depth = 0;
    let levels = text.chars().map(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        match character {
            _ if depth > 0 => Level::Closed,
            ' ' => Level::Sum,
            '*' | '/' => Level::Product,
            '-' => Level::Negation,
            '^' => Level::Power,
            _ => Level::Closed,
        }
    });
    levels.min().unwrap_or(Level::Closed)
}

pub(super) fn expr_level(expr: &Expr) -> Level {
    match expr {
        Expr::Int(value) if value.is_negative() => Level::Negation,
        Expr::Int(_) | Expr::Var(_) | Expr::Param(_) | Expr::Bound(_) => Level::Closed,
        Expr::Constant(value) => text_level(&value.to_string()),
        Expr::Sum(_) => Level::Sum,
        Expr::Binary(operator, ..) => operator_level(*operator),
        Expr::Call(function, _) => function_level(*function),
        Expr::Choice(..) => Level::Loosest,
    }
}

/// `e`, if the expression is `-e`.
pub(super) fn subtracted(expr: &Expr) -> Option<Expr> {
    match expr {
        Expr::Call(Function::Negate, operand) => Some(Expr::clone(operand)),
        Expr::Int(value) if value.is_negative() => Some(Expr::Int(-value)),
        Expr::Constant(value) if value.to_string().starts_with('-') => Some(Expr::Constant(-value)),
        _ => None,
    }
}

impl Writer<'_> {
    pub fn constant(&mut self, value: &Num) {
        let text = value.to_string();
        self.text.push_str(&match self.style {
            Style::Qhl => text,
            Style::Latex => latex::constant(&text),
        });
    }

    pub fn expr(&mut self, expr: &Expr, needed: Level) {
        self.form(expr_level(expr), needed, |writer| match expr {
            Expr::Int(value) => writer.text.push_str(&value.to_string()),
            Expr::Constant(value) => writer.constant(value),
            Expr::Var(var) => writer.variable(*var),
            Expr::Param(param) => writer.parameter(*param),
            Expr::Bound(bound) => writer.bound(bound),
            Expr::Sum(summands) => writer.sum(summands, subtracted, Self::expr),
            Expr::Binary(operator, left, right) => {
                writer.binary(*operator, [&**left, right], Self::expr)
            }
            Expr::Call(function, argument) => writer.function(*function, &**argument, Self::expr),
            Expr::Choice(condition, first, second) => {
                writer.put("if ");
                writer.assertion(condition, Level::Loosest);
                writer.between(" { ", " }", |writer| writer.expr(first, Level::Loosest));
                writer.put(" else");
                writer.between(" { ", " }", |writer| writer.expr(second, Level::Loosest));
            }
        });
    }

    pub fn sum<T>(
        &mut self,
        summands: &[T],
        subtracted: impl Fn(&T) -> Option<T>,
        write: fn(&mut Self, &T, Level),
    ) {
        let Some((first, rest)) = summands.split_first() else {
            return self.put("0");
        };
        write(self, first, Level::Sum);
        for summand in rest {
            let negated = subtracted(summand);
            self.put(if negated.is_some() { " - " } else { " + " });
            write(self, negated.as_ref().unwrap_or(summand), Level::Product);
        }
    }

    pub fn binary<T>(
        &mut self,
        operator: Operator,
        [left, right]: [&T; 2],
        write: fn(&mut Self, &T, Level),
    ) {
        let loosely = |operand| move |writer: &mut Self| write(writer, operand, Level::Loosest);
        let sign = match (operator, self.style) {
            (Operator::Bit, _) => {
                return self.call("bit", |writer| {
                    writer.joined([left, right], ", ", |writer, side| loosely(side)(writer));
                });
            }
            (Operator::Power, style) => {
                write(self, left, Level::Closed);
                return match style {
                    Style::Qhl => self.raw("^", "", |writer| write(writer, right, Level::Power)),
                    Style::Latex => self.raw("{}^{", "}", loosely(right)),
                };
            }
            (Operator::Times, _) => " * ",
            (Operator::Over, _) => " / ",
            (Operator::Div, _) => " div ",
            (Operator::Mod, _) => " % ",
        };
        write(self, left, Level::Product);
        self.put(sign);
        write(self, right, Level::Negation);
    }

    pub fn function<T>(
        &mut self,
        function: Function,
        argument: &T,
        write: fn(&mut Self, &T, Level),
    ) {
        let inside = |writer: &mut Self| write(writer, argument, Level::Loosest);
        let name = match (function, self.style) {
            (Function::Negate, _) => {
                return self.raw("-", "", |writer| write(writer, argument, Level::Power));
            }
            (Function::Sqrt, Style::Latex) => return self.raw("\\sqrt{", "}", inside),
            (Function::Abs, Style::Latex) => return self.raw("\\lvert ", "\\rvert ", inside),
            (Function::Abs, _) => "abs",
            (Function::Sqrt, _) => "sqrt",
            (Function::Exp, _) => "exp",
            (Function::Ln, _) => "ln",
            (Function::Sin, _) => "sin",
            (Function::Cos, _) => "cos",
            (Function::Tan, _) => "tan",
            (Function::Arcsin, _) => "arcsin",
            (Function::Arccos, _) => "arccos",
            (Function::Arctan, _) => "arctan",
        };
        self.call(name, inside);
    }

    /// A ket whose width the context gives.
    pub fn ket(&mut self, ket: &Ket, needed: Level) {
        match ket {
            Ket::Basis { value, .. } => {
                self.call("basis", |writer| writer.expr(value, Level::Loosest))
            }
            _ => self.ket_of(ket, needed, Self::ket),
        }
    }

    /// A ket that says its own width, as a factor of a tensor product must.
    fn sized_ket(&mut self, ket: &Ket, needed: Level) {
        self.ket_of(ket, needed, Self::sized_ket);
    }

    fn ket_of(&mut self, ket: &Ket, needed: Level, part: fn(&mut Self, &Ket, Level)) {
        let subtracted = |ket: &Ket| match ket {
            Ket::Scale(factor, ket) if *factor == Expr::int(-1) => Some(Ket::clone(ket)),
            _ => None,
        };
        match ket {
            Ket::Literal(letters) => self.literal(letters),
            Ket::Param { param, .. } => self.parameter(*param),
            Ket::Basis { value, width } => self.call("basis", |writer| {
                writer.expr(value, Level::Loosest);
                writer.put(&format!(", {width}"));
            }),
            Ket::Sum(summands) => self.form(Level::Sum, needed, |writer| {
                writer.sum(summands, subtracted, part)
            }),
            Ket::Scale(factor, ket) => self.form(Level::Product, needed, |writer| {
                writer.expr(factor, Level::Product);
                writer.put(" * ");
                part(writer, ket, Level::Negation);
            }),
            Ket::Kron(factors) => self.call("kron", |writer| {
                writer.joined(factors, ", ", |writer, factor| {
                    writer.sized_ket(factor, Level::Loosest)
                });
            }),
        }
    }

    fn literal(&mut self, letters: &[Letter]) {
        const LONGEST_RUN: usize = 6;
        let is_run =
            letters.len() > LONGEST_RUN && letters.windows(2).all(|pair| pair[0] == pair[1]);
        let (shown, times) = match letters {
            [] => (&[Letter::Zero][..], Some(0)),
            _ if is_run => (&letters[..1], Some(letters.len())),
            _ => (letters, None),
        };
        let spelling = |letter: &Letter| match letter {
            Letter::Zero => '0',
            Letter::One => '1',
            Letter::Plus => '+',
            Letter::Minus => '-',
        };
        let word: String = shown.iter().map(spelling).collect();
        self.text.push_str(&match self.style {
            Style::Qhl => format!(
                "|{word}>{}",
                times.map_or(String::new(), |n| format!("^{n}"))
            ),
            Style::Latex => latex::ket(&word, times),
        });
    }
}
