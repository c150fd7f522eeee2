//! Numbers as exact, short qhl expressions.

use std::collections::BTreeMap;
use std::fmt;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::Rational;
use super::integer::lcm;
use super::num::Num;
use super::quotient::product;
use super::term::{Atom, Key, Monomial, Term};

/// Angle 3 is `angle3` unless it is given a name.
pub const ANGLE_PREFIX: &str = "angle";

/// A rational times printed factors.
type Piece = (Rational, Vec<String>);

impl Num {
    /// The number as text, with the given names for its angles.
    pub fn display_with(&self, name: &dyn Fn(u32) -> String) -> String {
        Printer { name }.number(self)
    }

    /// The text of a short number, and a description of a long one.
    pub(super) fn abbreviated(&self) -> String {
        let text = (self.size() <= 16 && self.bits() <= 256).then(|| self.to_string());
        match text {
            Some(text) if text.len() <= 120 => format!("`{text}`"),
            _ => "a long number".into(),
        }
    }
}

impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.display_with(&|id| format!("{ANGLE_PREFIX}{id}")))
    }
}

impl fmt::Debug for Num {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

struct Printer<'a> {
    name: &'a dyn Fn(u32) -> String,
}

impl Printer<'_> {
    fn number(&self, number: &Num) -> String {
        if let Some(value) = number.as_rational() {
            return value.to_string();
        }
        if number.is_quotient() {
            return self.quotient(number);
        }
        let imaginary = number.im();
        let mut pieces = self.real(&number.re());
        if imaginary.is_zero() {
            return join(pieces);
        }
        pieces.extend(times(self.real(&imaginary), &["im".into()]));
        let (cartesian, polar) = (join(pieces), join(self.polar(number)));
        if polar.len() < cartesian.len() {
            polar
        } else {
            cartesian
        }
    }

    fn quotient(&self, number: &Num) -> String {
        let (top, factors) = number.fraction();
        let (mut top, mut bottom) = (top.clone(), product(factors));
        if bottom != bottom.conj() && (&top * bottom.conj()).im().is_zero() {
            // A real number over a complex denominator: centre the phases, or else square them.
            let terms = bottom.terms();
            let total: Num = terms.iter().map(|term| term.0.exponent.im()).sum();
            let centre = (total * Num::ratio(-1, terms.len() as i64)).formal_cis();
            let turns = [&centre * Num::i(), centre];
            let turn = turns
                .into_iter()
                .find(|turn| (turn * &bottom).im().is_zero());
            let turn = turn.unwrap_or_else(|| bottom.conj());
            (top, bottom) = (top * &turn, bottom * turn);
        }
        if let Some((c, _)) = merge(self.real(&bottom.re())).first() {
            let scale = Num::from(c.clone()).reciprocal();
            (top, bottom) = (top * &scale, bottom * scale);
        }
        let top = self.number(&top);
        let top = if top.contains(' ') {
            format!("({top})")
        } else {
            top
        };
        format!("{top}/({})", self.number(&bottom))
    }

    /// A real sum, without `im`.
    fn real(&self, number: &Num) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (monomial, coefficient) in groups(number) {
            let mut factors = self.factors(&monomial);
            let (growth, angle) = (monomial.exponent.re(), monomial.exponent.im());
            if !growth.is_zero() {
                factors.push(format!("exp({})", self.number(&growth)));
            }
            let (mut cosine, mut sine) = (cosines(&coefficient.re()), Vec::new());
            if !angle.is_zero() {
                let (angle, weight) = match angle.orientation().is_lt() {
                    true => (-angle, coefficient.im()),
                    false => (angle, -coefficient.im()),
                };
                let angle = self.number(&angle);
                cosine = times(cosine, &[format!("cos({angle})")]);
                sine = times(cosines(&weight), &[format!("sin({angle})")]);
            }
            pieces.extend(times([cosine, sine].concat(), &factors));
        }
        pieces
    }

    /// A sum with its phases as exponentials.
    fn polar(&self, number: &Num) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (monomial, coefficient) in groups(number) {
            let mut factors = self.factors(&monomial);
            if !monomial.exponent.is_zero() {
                factors.push(format!("exp({})", self.number(&monomial.exponent)));
            }
            let roots = match coefficient.as_scaled_root() {
                Some((turn, scale)) => {
                    let turned = |(c, factors): Piece| (factors, turn.clone(), c);
                    cosines(&scale).into_iter().map(turned).collect()
                }
                None => rooted(&coefficient),
            };
            pieces.extend(times(roots.into_iter().map(root).collect(), &factors));
        }
        pieces
    }

    fn factors(&self, monomial: &Monomial) -> Vec<String> {
        let factor = |(atom, power): &(Atom, BigInt)| {
            let base = match atom {
                Atom::Pi => "pi".into(),
                Atom::Angle(id) => (self.name)(*id),
                Atom::Ln(number) => format!("ln({})", self.number(number)),
                Atom::Held(number) => format!("({})", self.number(number)),
                Atom::Arg(point) => format!("arccos({})", self.number(&point.re())),
                Atom::Sqrt { radicand, .. } => format!("sqrt({})", self.number(radicand)),
            };
            match power {
                _ if power.is_one() => base,
                _ if power.is_negative() => format!("{base}^({power})"),
                _ => format!("{base}^{power}"),
            }
        };
        monomial.factors().iter().map(factor).collect()
    }
}

/// A sum as cyclotomic coefficients of its other monomials.
fn groups(number: &Num) -> impl Iterator<Item = (Monomial, Num)> {
    let mut groups: BTreeMap<Monomial, Vec<Term>> = BTreeMap::new();
    for (monomial, coefficient) in number.terms().iter() {
        let mut inner = monomial.clone();
        let outer = Monomial {
            exponent: std::mem::take::<Key>(&mut inner.exponent),
            factors: inner.factors.take(),
            ..Monomial::default()
        };
        groups
            .entry(outer)
            .or_default()
            .push((inner, coefficient.clone()));
    }
    let sum = |(monomial, terms)| (monomial, Num::of_sorted(terms));
    groups.into_iter().map(sum)
}

/// A cyclotomic number as triples (√d, t, c) that stand for c·√d·e^{2πit}.
fn rooted(number: &Num) -> Vec<(Vec<String>, Rational, Rational)> {
    let mut triples = Vec::new();
    for term in number.terms().iter() {
        let surd: Vec<String> = term.0.surd.iter().map(|d| format!("sqrt({d})")).collect();
        let roots = Num::of_sorted(vec![term.clone()]).roots();
        triples.extend(roots.into_iter().map(|(t, c)| (surd.clone(), t, c)));
    }
    triples
}

/// A real cyclotomic number in square roots if it can be, and otherwise in cosines.
fn cosines(number: &Num) -> Vec<Piece> {
    if let Some(surds) = number.surds() {
        let piece = |(d, c): (BigInt, Rational)| {
            (
                c,
                Vec::from_iter((!d.is_one()).then(|| format!("sqrt({d})"))),
            )
        };
        return surds.into_iter().map(piece).collect();
    }
    let cosine = |(mut factors, turn, c): (Vec<String>, Rational, Rational)| {
        let (angle, c) = fold(&turn, c);
        match angle.denom().try_into() {
            Ok(1u8) => (c, factors),
            Ok(2) => (Rational::zero(), factors),
            Ok(3) => (c / BigInt::from(2), factors),
            _ => {
                factors.push(format!(
                    "cos({})",
                    product_text(&angle.abs(), &["pi".into()])
                ));
                (c, factors)
            }
        }
    };
    match single_cosine(number) {
        Some((turn, c)) => vec![cosine((Vec::new(), turn, c))],
        None => rooted(number).into_iter().map(cosine).collect(),
    }
}

/// The (t, c) with `number` = c·cos 2πt, which the basis of a small odd field can hide.
fn single_cosine(number: &Num) -> Option<(Rational, Rational)> {
    const LARGEST_ORDER: u32 = 128;
    let order = u32::try_from(number.conductor()?).ok();
    let order = order.filter(|order| *order <= LARGEST_ORDER && !order.is_power_of_two())?;
    (1..=order / 2).find_map(|k| {
        let turn = Rational::new(k.into(), order.into());
        let c = number.rational_multiple_of(&Num::root_of_unity(&turn).re())?;
        Some((turn, c))
    })
}

/// Rewrites c·e^{2πi·`turn`} as c′·e^{iπa} with a in (−1/2, 1/2].
fn fold(turn: &Rational, c: Rational) -> (Rational, Rational) {
    let angle = turn * BigInt::from(2);
    let whole = (&angle - Rational::new(1.into(), 2.into())).ceil();
    let c = if whole.numer().bit(0) { -c } else { c };
    (angle - whole, c)
}

fn root((mut factors, turn, c): (Vec<String>, Rational, Rational)) -> Piece {
    let (angle, c) = fold(&turn, c);
    factors.push(match angle.denom().try_into() {
        Ok(1u8) => return (c, factors),
        Ok(2) => "im".into(),
        _ => format!("exp({})", product_text(&angle, &["im".into(), "pi".into()])),
    });
    (c, factors)
}

fn times(mut pieces: Vec<Piece>, factors: &[String]) -> Vec<Piece> {
    for (_, own) in &mut pieces {
        own.extend_from_slice(factors);
    }
    pieces
}

fn product_text(c: &Rational, factors: &[String]) -> String {
    let mut factors = factors.to_vec();
    if factors.iter().all(|factor| !factor.contains('(')) {
        // `im*pi` and `im*t`, as an exponent is written, but `sqrt(3)*im`.
        factors.sort_by_key(|factor| factor != "im");
    }
    let body = factors.join("*");
    let top = match c.numer().try_into() {
        _ if factors.is_empty() => return c.to_string(),
        Ok(1i8) => body,
        Ok(-1) => format!("-{body}"),
        _ if body == "im" => return format!("{c}*im"),
        _ => format!("{}*{body}", c.numer()),
    };
    if c.is_integer() {
        top
    } else {
        format!("{top}/{}", c.denom())
    }
}

/// Collects like pieces, with the rational one first.
fn merge(pieces: Vec<Piece>) -> Vec<Piece> {
    let mut merged: Vec<Piece> = Vec::new();
    let mut places = FxHashMap::default();
    for (c, factors) in pieces {
        let place = *places.entry(factors.clone()).or_insert(merged.len());
        match merged.get_mut(place) {
            Some(piece) => piece.0 += c,
            None => merged.push((c, factors)),
        }
    }
    merged.retain(|(c, _)| !c.is_zero());
    merged.sort_by_key(|(_, factors)| !factors.is_empty());
    merged
}

/// The sum of the pieces, over a common denominator if that is no longer.
fn join(pieces: Vec<Piece>) -> String {
    let merged = merge(pieces);
    let plain = sum_text(&merged, &BigInt::one());
    let bottom = merged
        .iter()
        .fold(BigInt::one(), |all, (c, _)| lcm(&all, c.denom()));
    if merged.len() < 2 || bottom.is_one() {
        return plain;
    }
    let common = format!("({})/{bottom}", sum_text(&merged, &bottom));
    if common.len() <= plain.len() {
        common
    } else {
        plain
    }
}

fn sum_text(pieces: &[Piece], scale: &BigInt) -> String {
    let Some(((c, factors), rest)) = pieces.split_first() else {
        return "0".into();
    };
    let mut text = product_text(&(c * scale), factors);
    for (c, factors) in rest {
        text += if c.is_negative() { " - " } else { " + " };
        text += &product_text(&(c.abs() * scale), factors);
    }
    text
}
