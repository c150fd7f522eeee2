//! The values of number, ket and string tokens.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::lexer::Token;
use super::parser::Parsed;
use super::tree::ExprKind;
use crate::core::Letter;
use crate::source::{Diagnostic, limits, plain_char};

/// A decimal digit is more than three bits.
const MOST_DIGITS: u64 = limits::CONSTANT_BITS * 3 / 10;

pub(super) fn number(token: Token) -> Parsed<ExprKind> {
    if let Ok(small) = token.text.parse() {
        return Ok(ExprKind::Integer(small));
    }
    let plain = token.text.chars().map(plain_char).filter(|&c| c != '_');
    let text = plain.collect::<String>().to_ascii_lowercase();
    let too_large = || {
        let message = format!("this number is over the limit of {MOST_DIGITS} digits");
        Diagnostic::new(token.span, message).with_help("use a smaller number")
    };
    let malformed = || {
        Diagnostic::new(token.span, format!("`{}` is not a number", token.text))
            .with_help("write a product with `*`, as in `2 * pi`; the imaginary unit is `im`")
    };
    if text.len() as u64 > MOST_DIGITS {
        return Err(too_large());
    }
    let whole = |digits: &str, radix| {
        let value = BigInt::parse_bytes(digits.as_bytes(), radix);
        value.map(BigRational::from).ok_or_else(malformed)
    };
    let value = if let Some(digits) = text.strip_prefix("0x") {
        whole(digits, 16)?
    } else if let Some(digits) = text.strip_prefix("0b") {
        whole(digits, 2)?
    } else {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let (units, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let shift = exponent.parse::<BigInt>().map_err(|_| malformed())? - decimals.len();
        let shift = i32::try_from(shift).map_err(|_| too_large())?;
        if u64::from(shift.unsigned_abs()) > MOST_DIGITS {
            return Err(too_large());
        }
        whole(&format!("{units}{decimals}"), 10)? * BigRational::from(BigInt::from(10)).pow(shift)
    };
    Ok(ExprKind::Number(Box::new(value)))
}

pub(super) fn ket(token: Token) -> ExprKind {
    let letter = |character| match plain_char(character) {
        '0' => Letter::Zero,
        '1' => Letter::One,
        '+' => Letter::Plus,
        _ => Letter::Minus,
    };
    ExprKind::Ket(inside(token).chars().map(letter).collect())
}

/// A ket or a string without its two delimiters.
pub(super) fn inside(token: Token<'_>) -> &str {
    let mut characters = token.text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}
