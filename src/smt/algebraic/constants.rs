//! An algebraic number of low degree is exact: a polynomial in a root that the solver knows by its
//! equation and an interval. Any other constant lies between rigorous bounds.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::budget::Partial;
use crate::number::{Matrix, Num, Rational};
use crate::smt::{Sort, Term};

/// The precision to which the solver is told a constant that it does not know exactly.
const BITS: u32 = 128;
/// The precision of the interval that tells a root from the others of its equation.
const ROOT_BITS: u32 = 24;
/// Limits on the numbers that are exact.
const HIGHEST_DEGREE: usize = 4;
const LARGEST_CONDUCTOR: u64 = 1 << 10;

pub fn constant(value: &Num) -> Partial<Term> {
    if let Some(rational) = value.as_rational() {
        return Ok(Term::rational(rational));
    }
    if let Some(multiple) = value.as_pi_multiple() {
        return Ok(bounded("pi@", &Num::pi(), BITS)?.roughly().scaled(multiple));
    }
    if let Some(exact) = quadratic(value)? {
        return Ok(exact);
    }
    if let Some(exact) = cyclotomic(value)? {
        return Ok(exact);
    }
    if value.to_c64().re < 0.0 {
        return Ok(-rough(&-value)?);
    }
    rough(value)
}

fn rough(value: &Num) -> Partial<Term> {
    Ok(bounded(&format!("constant@{value}"), value, BITS)?.roughly())
}

fn bounded(name: &str, value: &Num, bits: u32) -> Partial<Term> {
    let bounds = value.enclose(bits)?.re;
    let symbol = Term::symbol(name, Sort::Real);
    let (low, high) = (Term::rational(bounds.low), Term::rational(bounds.high));
    Ok(symbol.with_fact(Term::and([low.at_most(symbol), symbol.at_most(high)])))
}

/// a + b√n, for rational a and b.
fn quadratic(value: &Num) -> Partial<Option<Term>> {
    let Some(conductor) = small_conductor(value) else {
        return Ok(None);
    };
    let Some(equation) =
        rational_combination(&[Num::one(), value.clone()], &(value * value), conductor)?
    else {
        return Ok(None);
    };
    let centre = &equation[1] / BigInt::from(2);
    let square = &centre * &centre + &equation[0];
    // A prime that divides the square an odd number of times divides the conductor.
    let whole = square.numer() * square.denom();
    let is_square = |n: &BigInt| !n.is_negative() && n.sqrt().pow(2) == *n;
    let Some(radicand) = (2..=conductor).find(|n| conductor % n == 0 && is_square(&(&whole * n)))
    else {
        return Ok(None);
    };
    let exact = Num::from(BigInt::from(radicand)).sqrt()?;
    let Some(factor) = (value - Num::from(centre.clone()))
        .div(&exact)?
        .as_rational()
    else {
        return Ok(None);
    };
    let root = bounded(&format!("sqrt@{radicand}"), &exact, ROOT_BITS)?;
    let root = root.with_fact((root * root).equals(Term::int(radicand)));
    Ok(Some(Term::combination(centre, [(root, factor)])))
}

/// A polynomial in g = 2cos(2π/n).
fn cyclotomic(value: &Num) -> Partial<Option<Term>> {
    let Some(conductor) = small_conductor(value) else {
        return Ok(None);
    };
    let degree = Num::field_basis(conductor).len() / 2;
    if degree > HIGHEST_DEGREE {
        return Ok(None);
    }
    let turn = Num::root_of_unity(&Rational::new(1.into(), conductor.into()));
    let generator = &turn + turn.conj();
    let powers = std::iter::successors(Some(Num::one()), |power| Some(power * &generator));
    let powers: Vec<Num> = powers.take(degree + 1).collect();
    let express = |number: &Num| rational_combination(&powers[..degree], number, conductor);
    let (Some(equation), Some(coefficients)) = (express(&powers[degree])?, express(value)?) else {
        return Ok(None);
    };
    let root = bounded(&format!("2cos(2pi/{conductor})@"), &generator, ROOT_BITS)?;
    let polynomial = |coefficients: Vec<Rational>| {
        Term::combination(
            Rational::zero(),
            (0..).map(|k| root.pow(k)).zip(coefficients),
        )
    };
    root.with_fact(root.pow(degree as u64).equals(polynomial(equation)));
    Ok(Some(polynomial(coefficients)))
}

fn small_conductor(value: &Num) -> Option<u64> {
    value
        .conductor()?
        .to_u64()
        .filter(|&conductor| conductor <= LARGEST_CONDUCTOR)
}

/// Rationals cⱼ with `target` = Σ cⱼ·`parts`ⱼ, for numbers of ℚ(ζ_`conductor`).
fn rational_combination(
    parts: &[Num],
    target: &Num,
    conductor: u64,
) -> Partial<Option<Vec<Rational>>> {
    let basis = Num::field_basis(conductor);
    let dense = |number: &Num| -> Option<Vec<Num>> {
        let sparse: BTreeMap<u64, Rational> = number.coordinates(conductor)?.into_iter().collect();
        Some(
            basis
                .iter()
                .map(|k| sparse.get(k).cloned().unwrap_or_default().into())
                .collect(),
        )
    };
    let (Some(rows), Some(target)) = (parts.iter().map(dense).collect(), dense(target)) else {
        return Ok(None);
    };
    let solution = Matrix::from_rows(rows).adjoint().solve(&target)?;
    Ok(solution.and_then(|solution| solution.iter().map(Num::as_rational).collect()))
}
