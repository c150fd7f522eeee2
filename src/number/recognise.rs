//! Guesses at the exact number behind a floating-point one. Every guess is checked by its user.

use num_traits::{One, Signed, Zero};

use super::{Num, Rational};

/// The largest denominators of a fraction, and of a number (a + b√r)/q.
const FRACTIONS: i64 = 4096;
const SURDS: i64 = 128;

/// A short number within `tolerance` of `value`: a fraction, the root of one, or (a + b√r)/q.
pub fn recognise(value: f64, tolerance: f64) -> Option<Num> {
    if let Some(fraction) = fraction(value, tolerance) {
        return Some(fraction);
    }
    let root = || {
        let root = fraction(value * value, tolerance * value.abs() / 8.0)?
            .sqrt()
            .ok()?;
        Some(if value < 0.0 { -root } else { root })
    };
    surd(value, tolerance, 16, &[2, 3, 5, 6])
        .or_else(root)
        .or_else(|| surd(value, tolerance, SURDS, &[2]))
}

fn fraction(value: f64, tolerance: f64) -> Option<Num> {
    let end = Rational::from_float;
    let simplest = simplest_between(&end(value - tolerance)?, &end(value + tolerance)?);
    // Within 1/q² of any number there is a fraction with the denominator q.
    let longest = FRACTIONS.min((0.1 / tolerance.sqrt()) as i64).max(1);
    (*simplest.denom() <= longest.into()).then(|| simplest.into())
}

fn surd(value: f64, tolerance: f64, limit: i64, radicands: &[i64]) -> Option<Num> {
    for (q, &radicand) in
        (1..=limit).flat_map(|q| radicands.iter().map(move |radicand| (q, radicand)))
    {
        let reach = 2 * q + 16;
        for b in (1..=reach).flat_map(|b| [b, -b]) {
            let a = value * q as f64 - b as f64 * (radicand as f64).sqrt();
            if (a - a.round()).abs() <= tolerance * q as f64 && a.abs() < 1e6 {
                let root = Num::from(radicand).sqrt().ok()?;
                return Some(Num::ratio(a.round() as i64, q) + Num::ratio(b, q) * root);
            }
        }
    }
    None
}

/// The fraction with the smallest denominator from `low` to `high`, ends included.
pub fn simplest_between(low: &Rational, high: &Rational) -> Rational {
    if high.is_negative() {
        return -simplest_between(&-high, &-low);
    }
    if !low.is_positive() {
        return Rational::zero();
    }
    if low.ceil() <= *high {
        return low.ceil();
    }
    let whole = low.floor();
    let rest = simplest_between(&(high - &whole).recip(), &(low - &whole).recip());
    whole + Rational::one() / rest
}
