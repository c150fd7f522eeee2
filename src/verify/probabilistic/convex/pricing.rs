//! Vectors on which a combination of the equations is negative, with small entries if possible.

use nalgebra::DVector;
use num_complex::Complex64;

use super::guide::{self, Floats};
use super::{Column, System, form};
use crate::budget::{self, Partial};
use crate::number::{Num, Semidefinite};

/// A simple vector is preferred if it gets this share of the least eigenvalue.
const GOOD_ENOUGH: f64 = 0.7;

/// `None` proves that the combination is semidefinite on every part.
pub fn violator(system: &System, multipliers: &[Num]) -> Partial<Option<Column>> {
    if let Some(column) = rounded_eigenvector(system, multipliers)? {
        return Ok(Some(column));
    }
    for (at, part) in system.parts.iter().enumerate() {
        budget::check()?;
        let matrix = part.cell.combination(multipliers);
        if let Semidefinite::No { direction } = matrix.semidefinite()? {
            let negative = |vector: &[Num]| Ok(form(vector, &matrix, vector).sign()?.is_lt());
            let vector = if part.cell.admits(&direction)? {
                direction
            } else {
                part.cell.near(&direction, &negative)?
            };
            return Ok(Some(Column { part: at, vector }));
        }
    }
    Ok(None)
}

fn rounded_eigenvector(system: &System, multipliers: &[Num]) -> Partial<Option<Column>> {
    let factors = guide::reals(multipliers);
    let mut lowest = Vec::new();
    for (at, part) in system.parts.iter().enumerate() {
        budget::check()?;
        let matrix = guide::combination(&part.floats, &factors);
        let size = part
            .floats
            .iter()
            .map(Floats::camax)
            .fold(f64::MIN_POSITIVE, f64::max);
        if let Some(eigen) = guide::eigen(&matrix) {
            let (least, value) = eigen.eigenvalues.argmin();
            lowest.push((
                at,
                value / size,
                value,
                eigen.eigenvectors.column(least).into_owned(),
                matrix,
            ));
        }
    }
    let least = lowest.iter().map(|entry| entry.1).fold(0.0, f64::min);
    let chosen = lowest.iter().find(|entry| entry.1 < GOOD_ENOUGH * least);
    let Some((at, _, value, direction, floats)) = chosen else {
        return Ok(None);
    };
    let cell = &system.parts[*at].cell;
    let matrix = cell.combination(multipliers);
    let deep = |vector: &[Num], share: f64| rayleigh(floats, vector) < share * value;
    let negative = |vector: &[Num]| Ok(form(vector, &matrix, vector).sign()?.is_lt());
    let roundings = (0..40).map(|bits| rounded(direction, bits));
    let mut good = simple_vectors(cell.dim())
        .chain(roundings)
        .filter(|vector| deep(vector, GOOD_ENOUGH));
    let mut in_hole = None;
    for vector in good.by_ref().take(8) {
        if !negative(&vector)? {
            continue;
        }
        if cell.admits(&vector)? {
            return Ok(Some(Column { part: *at, vector }));
        }
        in_hole.get_or_insert(vector);
    }
    let accept = |vector: &[Num]| Ok(deep(vector, GOOD_ENOUGH / 2.0) && negative(vector)?);
    let moved = in_hole
        .map(|vector| cell.near(&vector, &accept))
        .transpose()?;
    Ok(moved.map(|vector| Column { part: *at, vector }))
}

/// The basis vectors, and in few dimensions the sums of two with the phases ±1 and ±i.
pub fn simple_vectors(dim: usize) -> impl Iterator<Item = Vec<Num>> {
    const MOST_PAIRED: usize = 8;
    let unit = move |at: usize| {
        (0..dim)
            .map(|k| Num::from(i64::from(k == at)))
            .collect::<Vec<Num>>()
    };
    let paired = if dim <= MOST_PAIRED { dim } else { 0 };
    let pairs = move |phase: Num| {
        let places = (0..paired).flat_map(|second| (0..second).map(move |first| (first, second)));
        places.map(move |(first, second)| {
            let mut vector = unit(first);
            vector[second] = phase.clone();
            vector
        })
    };
    let phases = [Num::one(), -Num::one(), Num::i(), -Num::i()];
    (0..dim).map(unit).chain(phases.into_iter().flat_map(pairs))
}

/// Gaussian integers in the direction of a vector, the largest of them 2^`bits`.
fn rounded(direction: &DVector<Complex64>, bits: i32) -> Vec<Num> {
    let scale = 2f64.powi(bits) / direction[direction.icamax()];
    let whole =
        |z: Complex64| Num::from(z.re.round() as i64) + Num::i() * Num::from(z.im.round() as i64);
    direction.iter().map(|entry| whole(entry * scale)).collect()
}

fn rayleigh(matrix: &Floats, vector: &[Num]) -> f64 {
    let vector = DVector::from_iterator(vector.len(), vector.iter().map(Num::to_c64));
    vector.dotc(&(matrix * &vector)).re / vector.norm_squared()
}
