//! Values of angles at which a counterexample is looked for. They never prove anything.

use std::f64::consts::PI;

use crate::number::{Num, Rational, recognise, simplest_between};
use crate::smt::{Model, algebraic};

/// Twelfths of π, the most familiar first.
const TWELFTHS: [i64; 20] = [
    0, 6, 12, 4, 3, -6, 24, 8, 2, 9, 18, -3, -12, -4, 1, 10, 5, 16, 36, -8,
];

/// Choices for `count` angles: all equal, scattered, and in the end decimal, which is generic.
pub fn choices(count: usize) -> impl Iterator<Item = Vec<Num>> {
    let familiar = |at: usize| Num::pi() * Num::ratio(TWELFTHS[at % TWELFTHS.len()], 12);
    let scatter = |round: usize, place: usize| {
        ((round + 1) * 7919 + (place + 1) * (place + round + 3) * 104_729) % 1009
    };
    let special = (0..TWELFTHS.len()).flat_map(move |round| {
        let scattered = move |copy: usize| {
            (0..count)
                .map(|place| familiar(scatter(2 * round + copy, place) % (round + 3)))
                .collect()
        };
        [vec![familiar(round); count]]
            .into_iter()
            .chain((0..2).filter(move |_| count > 1).map(scattered))
    });
    let generic = move |round: usize| {
        (0..count)
            .map(|place| Num::ratio(scatter(round, place) as i64 % 63 + 1, 10))
            .collect()
    };
    special.chain((0..8).map(generic))
}

/// Choices close to what a model says of the angles.
pub fn suggested(model: &Model, angles: &[u32]) -> Vec<Vec<Num>> {
    let near = |&id: &u32| -> Vec<Num> {
        let values = algebraic::suggested_angles(model, id);
        (0..EXACT_FORMS)
            .flat_map(|form| {
                values
                    .iter()
                    .map(move |&value| exact(value, form).unwrap_or_default())
            })
            .collect()
    };
    let values: Vec<Vec<Num>> = angles.iter().map(near).collect();
    let longest = values.iter().map(Vec::len).max().unwrap_or(0);
    let pick = |list: &Vec<Num>, at: usize| {
        list.get(at * list.len() / longest)
            .cloned()
            .unwrap_or_default()
    };
    let mut choices: Vec<Vec<Num>> = Vec::new();
    for choice in (0..longest).map(|at| values.iter().map(|list| pick(list, at)).collect()) {
        if !choices.contains(&choice) {
            choices.push(choice);
        }
    }
    choices
}

const EXACT_FORMS: usize = 5;

/// An angle near `value`: a multiple of π, a fraction, or the one with a short cosine.
fn exact(value: f64, form: usize) -> Option<Num> {
    let fraction = |value: f64, tolerance: f64| {
        let (low, high) = (
            Rational::from_float(value - tolerance)?,
            Rational::from_float(value + tolerance)?,
        );
        Some(Num::from(simplest_between(&low, &high)))
    };
    let by_cosine = || {
        let turns = (value / (2.0 * PI)).round();
        let within = recognise(value.cos(), 1e-12)?.arccos().ok()?;
        Some(
            Num::pi() * Num::from(2 * turns as i64)
                + if value < 2.0 * PI * turns {
                    -within
                } else {
                    within
                },
        )
    };
    match form {
        0 => Some(Num::pi() * fraction(value / PI, 0.02)?),
        1 => fraction(value, 1e-3),
        2 => by_cosine().or_else(|| fraction(value, 1e-6)),
        3 => Some(Num::pi() * fraction(value / PI, 1e-4)?),
        _ => fraction(value, 1e-12),
    }
}
