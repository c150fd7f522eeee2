//! Real numbers beyond the rationals, as terms.
//!
//! An algebraic number of low degree is exact: a polynomial in a root that the solver knows by its
//! equation and an interval. Any other constant lies between rigorous bounds. A function of angles
//! is a polynomial in cosines and sines with c² + s² = 1.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Model, Node, Op, Sort, Term};
use crate::budget::{Partial, Stop};
use crate::number::{Matrix, Num, Rational};

/// The precision to which the solver is told a constant that it does not know exactly.
const BITS: u32 = 128;
/// The precision of the interval that tells a root from the others of its equation.
const ROOT_BITS: u32 = 24;
/// Limits on the numbers that are exact.
const HIGHEST_DEGREE: usize = 4;
const LARGEST_CONDUCTOR: u64 = 1 << 10;
/// The highest power of a cosine and sine.
const HIGHEST_HARMONIC: u64 = 64;
/// The smallest part of an angle whose cosine and sine are looked for in a formula or a model.
const FINEST: u32 = 16;

/// The variable that stands for `Num::angle(id)`.
pub fn angle(id: u32) -> Term {
    Term::symbol(&format!("angle@{id}"), Sort::Real)
}

/// A real number, which may depend on symbolic angles.
pub fn real(value: &Num) -> Partial<Term> {
    if value.as_rational().is_none() && !value.is_real()? {
        return Err(Stop::undecided(
            "a complex number meets a variable; write the real and imaginary parts separately",
        ));
    }
    if !value.is_symbolic() {
        return constant(value);
    }
    if let Some((top, bottom)) = value.as_quotient() {
        return Ok(real(&(top * bottom.conj()))?.over(real(&bottom.norm_sqr())?));
    }
    let Some((offset, slopes)) = value.as_affine() else {
        return match value.by_angle() {
            Some((id, factor, rest)) => Ok(angle(id) * real(&factor)? + real(&rest)?),
            None => trigonometric(value),
        };
    };
    let slopes = slopes
        .into_iter()
        .map(|(id, slope)| angle(id).scaled(slope));
    Ok(constant(&offset)? + Term::sum(slopes))
}

/// Roughly the values of an angle that a model suggests: its own, and those of its sines.
pub fn suggested_angles(model: &Model, id: u32) -> Vec<f64> {
    let float = |term: Term| model.rational(term).ok()?.to_f64();
    let own = float(angle(id)).unwrap_or_default();
    let from_circle = |parts: u32| {
        let (cos, sin) = circle_symbols(id, &Rational::new(1.into(), parts.into()));
        let (cos, sin, parts) = (float(cos)?, float(sin)?, f64::from(parts));
        (cos.hypot(sin) > 0.5).then(|| (sin.atan2(cos) * parts, std::f64::consts::TAU * parts))
    };
    let Some((first, period)) = (1..=FINEST).rev().find_map(from_circle) else {
        return vec![own];
    };
    // A sine fixes an angle only up to whole periods, and the angle's own value tells how many.
    let nearest = first + period * ((own - first) / period).round();
    vec![nearest, first, own, nearest + period, nearest - period]
}

fn constant(value: &Num) -> Partial<Term> {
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

/// A cosine and a sine.
type Circle = (Term, Term);

fn trigonometric(value: &Num) -> Partial<Term> {
    let beyond = || {
        Stop::undecided(
            "of an angle parameter, only sums, products, and sines and cosines at small multiples \
             are decided; simplify the claim or give the angle a value",
        )
    };
    let harmonics = value.harmonics().ok_or_else(beyond)?;
    let units = unit_frequencies(harmonics.iter().flat_map(|(_, slopes)| slopes));
    let mut summands = Vec::new();
    for (amplitude, slopes) in &harmonics {
        // A real function has each harmonic together with its conjugate.
        let copies = match slopes.first() {
            None => Num::one(),
            Some((_, slope)) if slope.is_positive() => Num::from(2),
            Some(_) => continue,
        };
        let mut wave = (Term::int(1), Term::int(0));
        for (id, slope) in slopes {
            let multiple = (slope / &units[id]).to_integer();
            let steps = multiple
                .magnitude()
                .to_u64()
                .filter(|&steps| steps <= HIGHEST_HARMONIC);
            let (cos, sin) = multiplied(circle(*id, &units[id])?, steps.ok_or_else(beyond)?);
            wave = added(wave, (cos, if multiple.is_negative() { -sin } else { sin }));
        }
        let amplitude = amplitude * copies;
        summands.push(constant(&amplitude.re())? * wave.0 - constant(&amplitude.im())? * wave.1);
    }
    Ok(Term::sum(summands))
}

/// For each angle, a frequency of which all of its frequencies are multiples. It is 1/q where
/// that keeps the powers low, since those are related to each other.
fn unit_frequencies<'a>(
    slopes: impl Iterator<Item = &'a (u32, Rational)>,
) -> BTreeMap<u32, Rational> {
    let mut units: BTreeMap<u32, Rational> = BTreeMap::new();
    for (id, slope) in slopes {
        let unit = units.entry(*id).or_default();
        *unit = Rational::new(
            unit.numer().gcd(slope.numer()),
            unit.denom().lcm(slope.denom()),
        );
    }
    for unit in units
        .values_mut()
        .filter(|unit| *unit.numer() <= BigInt::from(8))
    {
        *unit = Rational::new(BigInt::one(), unit.denom().clone());
    }
    units
}

fn added((cos, sin): Circle, (other_cos, other_sin): Circle) -> Circle {
    (
        cos * other_cos - sin * other_sin,
        sin * other_cos + cos * other_sin,
    )
}

fn multiplied(circle: Circle, times: u64) -> Circle {
    (0..times).fold((Term::int(1), Term::int(0)), |sum, _| added(sum, circle))
}

fn circle_symbols(id: u32, frequency: &Rational) -> Circle {
    let symbol = |name| Term::symbol(&format!("{name}({frequency} angle@{id})"), Sort::Real);
    (symbol("cos"), symbol("sin"))
}

/// The cosine and sine of `frequency` times an angle.
fn circle(id: u32, frequency: &Rational) -> Partial<Circle> {
    let (cos, sin) = circle_symbols(id, frequency);
    let mut facts = vec![(cos * cos + sin * sin).equals(Term::int(1))];
    let divides = |prime: &u64| (frequency.denom() % prime).is_zero();
    if let Some(prime) = [2, 3, 5].into_iter().find(divides) {
        let (wider, product) = (
            circle(id, &(frequency * BigInt::from(prime)))?,
            multiplied((cos, sin), prime),
        );
        facts.extend([wider.0.equals(product.0), wider.1.equals(product.1)]);
    }
    // Only a query that mentions the angle itself pays for what ties the two together.
    angle(id).with_fact(shape(angle(id).scaled(frequency.clone()), (cos, sin))?);
    let fact = Term::and(facts);
    Ok((cos.with_fact(fact).roughly(), sin.with_fact(fact).roughly()))
}

/// Truths about the cosine and sine of `u`: Taylor bounds, and on which side of some familiar
/// angles their point lies.
fn shape(u: Term, (cos, sin): Circle) -> Partial<Term> {
    let (zero, pi) = (Term::int(0), constant(&Num::pi())?);
    let ratio = |top: i64, bottom: i64| Rational::new(top.into(), bottom.into());
    let mut facts = vec![
        zero.at_most(u).implies(sin.at_most(u)),
        u.at_most(zero).implies(u.at_most(sin)),
        (Term::int(1) - (u * u).scaled(ratio(1, 2))).at_most(cos),
    ];
    // Each is a multiple of π, with a positive multiple of the sine of u less that angle.
    let sides = [
        (ratio(0, 1), sin),
        (ratio(1, 2), -cos),
        (ratio(1, 4), sin - cos),
        (ratio(-1, 4), sin + cos),
    ];
    facts.extend(sides.map(|(multiple, side)| sign_of_sine(u - pi.scaled(multiple), side, pi)));
    let half = Term::rational(ratio(1, 2));
    for (limit, value) in [(ratio(1, 3), half - cos), (ratio(1, 6), sin.abs() - half)] {
        let (past, near) = (
            u.abs() - pi.scaled(limit),
            u.abs().at_most(pi.scaled(ratio(2, 3))),
        );
        let same_sign = [
            past.less(zero).iff(value.less(zero)),
            past.equals(zero).iff(value.equals(zero)),
        ];
        facts.push(near.implies(Term::and(same_sign)));
    }
    Ok(Term::and(facts))
}

/// That `sine`, a positive multiple of the sine of `u`, has its sign within a turn either way.
fn sign_of_sine(u: Term, sine: Term, pi: Term) -> Term {
    let zero = Term::int(0);
    Term::and((-2..2).flat_map(|half_turns: i32| {
        let (from, to) = (pi * Term::int(half_turns), pi * Term::int(half_turns + 1));
        let sine = if half_turns % 2 == 0 { sine } else { -sine };
        let inside = Term::and([from.less(u), u.less(to)]).implies(zero.less(sine));
        [
            inside,
            Term::or([u.equals(from), u.equals(to)]).implies(sine.equals(zero)),
        ]
    }))
}

/// For each constant with which a formula compares one of the first `count` angles, tells the
/// solver on which side of that constant's cosine and sine those of the angle lie.
pub fn mark_bounds(formula: Term, count: u32) -> Partial<()> {
    let (parts, pi) = (Term::subterms([formula]), constant(&Num::pi())?);
    let is_comparison =
        |part: &&Term| matches!(*part.node(), Node::Apply(Op::NonPositive | Op::Zero, _));
    for id in (0..count).filter(|&id| parts.contains(&angle(id))) {
        let frequencies = (1..=FINEST).map(|parts: u32| Rational::new(1.into(), parts.into()));
        let used: Vec<Rational> = frequencies
            .filter(|frequency| {
                <[Term; 2]>::from(circle_symbols(id, frequency))
                    .iter()
                    .any(|symbol| parts.contains(symbol))
            })
            .collect();
        for (bound, exact) in parts
            .iter()
            .filter(is_comparison)
            .filter_map(|part| root(part.operands()[0], angle(id), pi))
        {
            for frequency in &used {
                let ((cos, sin), mark) = (
                    circle_symbols(id, frequency),
                    &exact * Num::from(frequency.clone()),
                );
                let sine = sin * constant(&mark.cos()?)? - cos * constant(&mark.sin()?)?;
                let past = (angle(id) - bound).scaled(frequency.clone());
                angle(id).with_fact(sign_of_sine(past, sine, pi));
            }
        }
    }
    Ok(())
}

/// The a + bπ at which a linear term in `unknown` and π is zero, unless it is 0.
fn root(linear: Term, unknown: Term, pi: Term) -> Option<(Term, Num)> {
    let (_, summands) = linear.linear_parts();
    let (_, slope) = summands.iter().find(|(term, _)| *term == unknown)?;
    let root = unknown - linear.scaled(slope.recip());
    let (offset, turns) = match root.linear_parts() {
        (offset, rest) if rest.is_empty() && !offset.is_zero() => (offset, Rational::zero()),
        (offset, rest) if rest.len() == 1 && rest[0].0 == pi => (offset, rest[0].1.clone()),
        _ => return None,
    };
    Some((root, Num::from(offset) + Num::pi() * Num::from(turns)))
}

#[cfg(test)]
mod tests;
