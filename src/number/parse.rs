//! Reads back what `display` prints.

use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::Pow;

use super::Rational;
use super::display::ANGLE_PREFIX;
use super::num::Num;
use crate::budget::{Partial, Stop, check};

const LONGEST_TEXT: usize = 1 << 20;
const DEEPEST_NESTING: usize = 64;
/// Limits on the product of two operands: pairs of terms, and bits of a coefficient.
const MOST_TERMS: usize = 1 << 18;
const MOST_BITS: u64 = 1 << 22;

impl FromStr for Num {
    type Err = Stop;

    fn from_str(text: &str) -> Partial<Num> {
        if text.len() > LONGEST_TEXT {
            return Err(Stop::too_large("the text of a number is too long"));
        }
        let mut parser = Parser {
            rest: text,
            depth: 0,
        };
        let number = parser.sum()?;
        if !parser.rest.trim().is_empty() {
            return Err(parser.expected("an operator"));
        }
        Ok(number)
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> Stop {
        let found: String = self.rest.trim().chars().take(16).collect();
        Stop::undecided(match found.as_str() {
            "" => format!("expected {what} at the end of a number"),
            _ => format!("expected {what} in a number, found {found:?}"),
        })
    }

    fn eat(&mut self, symbol: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(symbol);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn take(&mut self, belongs: impl Fn(&char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !belongs(&c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn sum(&mut self) -> Partial<Num> {
        let mut sum = self.product()?;
        loop {
            let term = if self.eat('+') {
                self.product()?
            } else if self.eat('-') {
                -self.product()?
            } else {
                return Ok(sum);
            };
            if sum.is_quotient() || term.is_quotient() {
                // The denominators get multiplied out.
                let factors = [&sum, &term].into_iter().flat_map(|n| n.fraction().1);
                limit(factors.map(|factor| &factor.0).chain([&sum, &term]))?;
            }
            sum += term;
        }
    }

    fn product(&mut self) -> Partial<Num> {
        let mut product = self.signed()?;
        loop {
            let factor = if self.eat('*') {
                self.signed()?
            } else if self.eat('/') {
                self.signed()?.inv()?
            } else {
                return Ok(product);
            };
            limit([&product, &factor])?;
            product *= factor;
        }
    }

    fn signed(&mut self) -> Partial<Num> {
        check()?;
        if self.depth == DEEPEST_NESTING {
            return Err(Stop::too_large("a number is nested too deeply"));
        }
        self.depth += 1;
        let number = if self.eat('-') {
            -self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(number)
    }

    fn power(&mut self) -> Partial<Num> {
        let base = self.primary()?;
        if !self.eat('^') {
            return Ok(base);
        }
        let exponent = self.signed()?.as_integer();
        base.pow(&exponent.ok_or_else(|| Stop::undecided("an exponent must be an integer"))?)
    }

    fn parenthesised(&mut self) -> Partial<Num> {
        if !self.eat('(') {
            return Err(self.expected("`(`"));
        }
        let inner = self.sum()?;
        if !self.eat(')') {
            return Err(self.expected("`)`"));
        }
        Ok(inner)
    }

    fn primary(&mut self) -> Partial<Num> {
        self.rest = self.rest.trim_start();
        if self.rest.starts_with('(') {
            return self.parenthesised();
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            return self.decimal();
        }
        let start = self.rest;
        let function = match self.take(char::is_ascii_alphanumeric) {
            "pi" => return Ok(Num::pi()),
            "im" => return Ok(Num::i()),
            "sqrt" => Num::sqrt,
            "exp" => Num::exp,
            "sin" => Num::sin,
            "cos" => Num::cos,
            "tan" => Num::tan,
            "abs" => Num::abs,
            "ln" => Num::ln,
            "arcsin" => Num::arcsin,
            "arccos" => Num::arccos,
            "arctan" => Num::arctan,
            name => {
                if let Some(Ok(id)) = name.strip_prefix(ANGLE_PREFIX).map(str::parse) {
                    return Ok(Num::angle(id));
                }
                self.rest = start;
                return Err(self.expected("a value"));
            }
        };
        let argument = self.parenthesised()?;
        limit([&argument, &argument])?;
        function(&argument)
    }

    fn decimal(&mut self) -> Partial<Num> {
        let whole = self.take(char::is_ascii_digit);
        let mut places = "";
        if let Some(rest) = self.rest.strip_prefix('.') {
            self.rest = rest;
            places = self.take(char::is_ascii_digit);
        }
        let digits = format!("{whole}{places}").parse::<BigInt>();
        let digits = digits.map_err(|_| self.expected("digits"))?;
        let scale = Pow::pow(BigInt::from(10), places.len());
        Ok(Rational::new_raw(digits, scale).into())
    }
}

/// Fails if the product of the operands could be huge.
fn limit<'a>(operands: impl IntoIterator<Item = &'a Num>) -> Partial<()> {
    let (mut terms, mut bits) = (1usize, 0);
    for operand in operands {
        terms = terms.saturating_mul(operand.size());
        bits += operand.bits();
    }
    if terms > MOST_TERMS || bits > MOST_BITS {
        return Err(Stop::too_large("a number is too large to read"));
    }
    Ok(())
}
