//! Numbers and bit strings. A decimal is the fraction that it spells.

use num_bigint::BigInt;
use num_traits::Pow;

use super::{Parsed, Parser};
use crate::number::{Num, Rational};
use crate::qasm::lexer::Kind;
use crate::qasm::tree::NodeKind;
use crate::source::{Diagnostic, limits, plain_char};

const TIME_UNITS: &[&str] = &["dt", "ps", "ns", "us", "µs", "μs", "ms", "s"];

/// Few enough that a literal stays within the limit on constants in any base.
const MOST_DIGITS: u64 = limits::CONSTANT_BITS / 4;

impl Parser<'_> {
    pub(super) fn number(&mut self) -> Parsed<NodeKind> {
        let token = self.advance()?;
        let text: String = token
            .text
            .chars()
            .map(plain_char)
            .filter(|&next| next != '_')
            .collect();
        let kind = number(&text).map_err(|message| Diagnostic::new(token.span, message))?;
        if self.modern() && self.token.kind == Kind::Word {
            if self.at("im") {
                return Err(self.error("`complex` numbers are not supported"));
            }
            if TIME_UNITS.contains(&self.token.text) {
                self.advance()?;
                return Ok(NodeKind::Duration);
            }
        }
        Ok(kind)
    }

    pub(super) fn bit_string(&mut self) -> Parsed<NodeKind> {
        let digits = self.token.text.chars().rev().filter(|&next| next != '_');
        let bits: Option<Vec<bool>> = digits.map(|digit| Some(digit.to_digit(2)? == 1)).collect();
        let bits = bits.filter(|bits| !bits.is_empty());
        let bits = bits.ok_or_else(|| self.error("a bit string is made of the digits 0 and 1"))?;
        self.advance()?;
        Ok(NodeKind::Bits(bits))
    }
}

fn number(text: &str) -> Result<NodeKind, String> {
    let too_long = || format!("this number has more than {MOST_DIGITS} digits");
    let digits = |digits: &str, radix| {
        BigInt::parse_bytes(digits.as_bytes(), radix)
            .ok_or_else(|| format!("`{text}` is not a number"))
    };
    if text.len() as u64 > MOST_DIGITS {
        return Err(too_long());
    }
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => return digits(&text[2..], 16).map(NodeKind::Integer),
        [b'0', b'o', ..] => return digits(&text[2..], 8).map(NodeKind::Integer),
        [b'0', b'b' | b'B', ..] => return digits(&text[2..], 2).map(NodeKind::Integer),
        _ if !text.contains(['.', 'e', 'E']) => return digits(text, 10).map(NodeKind::Integer),
        _ => {}
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i32 = exponent.parse().map_err(|_| too_long())?;
    let exponent = i64::from(exponent) - fraction.len() as i64;
    if exponent.unsigned_abs() + whole.len() as u64 > MOST_DIGITS {
        return Err(too_long());
    }
    let mantissa = digits(&[whole, fraction].concat(), 10)?;
    let scale = BigInt::from(10).pow(exponent.unsigned_abs());
    Ok(NodeKind::Decimal(if exponent < 0 {
        Rational::new(mantissa, scale).into()
    } else {
        Num::from(mantissa * scale)
    }))
}
