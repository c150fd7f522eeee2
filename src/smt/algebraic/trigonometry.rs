//! A function of angles is a polynomial in cosines and sines with c² + s² = 1.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::angle;
use super::constants::constant;
use crate::budget::{Partial, Stop};
use crate::number::{Num, Rational};
use crate::smt::{Model, Node, Op, Sort, Term};

/// The highest power of a cosine and sine.
const HIGHEST_HARMONIC: u64 = 64;
/// The smallest part of an angle whose cosine and sine are looked for in a formula or a model.
const FINEST: u32 = 16;

/// A cosine and a sine.
type Circle = (Term, Term);

pub fn trigonometric(value: &Num) -> Partial<Term> {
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
pub(super) fn shape(u: Term, (cos, sin): Circle) -> Partial<Term> {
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
