//! Vectors in Dirac notation. What is not shortened is qhl syntax for the unit vector.

use num_complex::Complex64;

use super::text::{decimal, shortened};
use crate::budget::{Partial, Stop};
use crate::number::Num;

/// The most amplitudes that a report lists.
pub const MOST_AMPLITUDES: usize = 4096;
pub const MOST_TERMS: usize = 8;
const LONGEST_EXACT: usize = 240;

/// The non-zero amplitudes of a vector of any length.
pub type Amplitudes = [(Vec<bool>, Num)];

pub fn label(bits: &[bool]) -> String {
    bits.iter()
        .map(|&bit| if bit { '1' } else { '0' })
        .collect()
}

/// The amplitudes of the unit vector, in floating point.
pub fn unit_floats(amplitudes: &Amplitudes) -> Partial<Vec<Complex64>> {
    let floats = |scale: &Num| {
        amplitudes
            .iter()
            .map(|(_, a)| (a * scale).to_c64())
            .collect()
    };
    let length =
        |values: &Vec<Complex64>| values.iter().fold(0.0, |sum: f64, a| sum.hypot(a.norm()));
    let mut values = floats(&Num::one());
    if !(1e-100..1e100).contains(&length(&values)) {
        // The vector is too long or too short for floats, so it is scaled exactly first.
        values = floats(&norm_sqr(amplitudes).inv()?.sqrt()?);
    }
    match length(&values) {
        length if length.is_normal() => Ok(values.iter().map(|value| value / length).collect()),
        _ => Err(Stop::too_large(
            "a counterexample has amplitudes too large to print",
        )),
    }
}

fn norm_sqr(amplitudes: &Amplitudes) -> Num {
    amplitudes
        .iter()
        .map(|(_, amplitude)| amplitude.norm_sqr())
        .sum()
}

pub fn is_short(amplitudes: &Amplitudes) -> bool {
    amplitudes
        .iter()
        .all(|(_, a)| a.size() <= 4 && a.bits() <= 128)
}

/// The letter of a one-qubit vector that is a positive multiple of |0>, |1>, |+> or |->.
pub fn letter(amplitudes: &Amplitudes) -> Option<char> {
    let (bits, first) = amplitudes.first()?;
    let letter = match amplitudes {
        _ if bits.len() != 1 => return None,
        [_] => label(bits).pop()?,
        [_, (_, second)] if first == second => '+',
        [_, (_, second)] if *first == -second => '-',
        _ => return None,
    };
    first
        .sign()
        .is_ok_and(|sign| sign.is_gt())
        .then_some(letter)
}

/// `|01+>`, or for many qubits `kron(|0>^500, |1>, |0>^499)`.
pub fn product(letters: &str) -> String {
    const LONGEST_LITERAL: usize = 16;
    const SHORTEST_POWER: usize = 12;
    if letters.len() <= LONGEST_LITERAL {
        return format!("|{letters}>");
    }
    let (mut pieces, mut literal) = (Vec::new(), String::new());
    let close = |literal: &mut String| {
        (!literal.is_empty()).then(|| format!("|{}>", std::mem::take(literal)))
    };
    for run in letters.as_bytes().chunk_by(|a, b| a == b) {
        if run.len() < SHORTEST_POWER {
            literal.extend(run.iter().map(|&letter| char::from(letter)));
        } else {
            pieces.extend(close(&mut literal));
            pieces.push(format!("|{}>^{}", char::from(run[0]), run.len()));
        }
    }
    pieces.extend(close(&mut literal));
    match pieces.as_slice() {
        [only] => shortened(only, 100),
        _ => shortened(&format!("kron({})", pieces.join(", ")), 100),
    }
}

/// The unit vector exactly, if that is short.
pub fn exact(amplitudes: &Amplitudes) -> Option<String> {
    let size = amplitudes
        .first()
        .filter(|_| is_short(amplitudes))?
        .1
        .norm_sqr();
    let is_uniform = amplitudes
        .iter()
        .all(|(_, amplitude)| amplitude.norm_sqr() == size);
    let text = if is_uniform {
        let phases = scaled_sum(amplitudes, &size)?;
        match amplitudes.len() {
            1 => phases,
            count if count.isqrt().pow(2) == count => format!("({phases})/{}", count.isqrt()),
            count => format!("({phases})/sqrt({count})"),
        }
    } else {
        scaled_sum(amplitudes, &norm_sqr(amplitudes))?
    };
    let widths = amplitudes
        .iter()
        .take(MOST_TERMS)
        .map(|(bits, _)| bits.len().min(100));
    (text.len() <= LONGEST_EXACT + widths.sum::<usize>()).then_some(text)
}

/// The sum of the terms, each over the root of `square`.
fn scaled_sum(amplitudes: &Amplitudes, square: &Num) -> Option<String> {
    let scale = square.inv().and_then(|inverse| inverse.sqrt()).ok()?;
    let terms = amplitudes
        .iter()
        .map(|(bits, a)| (&bits[..], (a * &scale).to_string()));
    Some(sum(terms))
}

pub fn rounded<'a>(terms: impl ExactSizeIterator<Item = (&'a [bool], Complex64)>) -> String {
    sum(terms.map(|(bits, value)| (bits, complex(value))))
}

fn complex(value: Complex64) -> String {
    let is_noise = |part: f64| part.abs() < 1e-15 * value.norm();
    let (re, im) = (decimal(value.re, 4), decimal(value.im.abs(), 4));
    match (is_noise(value.re), is_noise(value.im), value.im < 0.0) {
        (_, true, _) => re,
        (true, _, false) => format!("{im}*im"),
        (true, _, true) => format!("-{im}*im"),
        (_, _, false) => format!("{re} + {im}*im"),
        (_, _, true) => format!("{re} - {im}*im"),
    }
}

fn sum<'a>(terms: impl ExactSizeIterator<Item = (&'a [bool], String)>) -> String {
    let count = terms.len();
    let mut text = String::new();
    for (bits, coefficient) in terms.take(MOST_TERMS) {
        let (is_negative, factor) = match coefficient.strip_prefix('-') {
            _ if is_sum(&coefficient) => (false, format!("({coefficient})*")),
            Some(size) => (true, format!("{size}*")),
            None => (false, format!("{coefficient}*")),
        };
        text += match (text.is_empty(), is_negative) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += if factor == "1*" { "" } else { &factor };
        text += &product(&label(bits));
    }
    if count > MOST_TERMS {
        text += &format!(" + … {} more terms", count - MOST_TERMS);
    }
    text
}

/// Whether a printed number has a space outside all brackets.
fn is_sum(number: &str) -> bool {
    let mut depth = 0;
    number.chars().any(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ' ' && depth == 0
    })
}
