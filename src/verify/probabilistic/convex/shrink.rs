//! Solutions with as few pure states as can be found.

use super::pricing::simple_vectors;
use super::{Column, Role, System, form};
use crate::budget::{Partial, Stop};
use crate::number::Num;

/// How many simple vectors are tried on their own.
const SIMPLE_TRIES: usize = 200;
/// Weights with longer numbers than this are not put under a square root.
const LONGEST_RADICAND: u64 = 40;

/// Takes columns that solve the system, and returns as many or fewer that do.
pub fn fewest(system: &System, columns: Vec<Column>) -> Partial<Vec<Column>> {
    let solves = |columns: &[Column]| Ok::<_, Stop>(system.weights(columns)?.is_some());
    if solves(&[])? {
        return Ok(Vec::new());
    }
    let cells = system
        .parts
        .iter()
        .enumerate()
        .filter(|(_, part)| matches!(part.role, Role::Cell(_)));
    let simple = cells.flat_map(|(part, of)| {
        simple_vectors(of.cell.dim()).map(move |vector| Column { part, vector })
    });
    for column in simple.take(SIMPLE_TRIES).chain(columns.iter().cloned()) {
        let alone = [column];
        if system.parts[alone[0].part].cell.admits(&alone[0].vector)? && solves(&alone)? {
            return Ok(alone.into());
        }
    }
    let mut columns = used(system, columns)?;
    for at in (0..columns.len()).rev() {
        let mut fewer = columns.clone();
        fewer.remove(at);
        if solves(&fewer)? {
            columns = fewer;
        }
    }
    // A superposition needs square roots, whose arithmetic may give up. The mixture then stays.
    while let Ok(Some(fewer)) = superposed(system, &columns) {
        columns = fewer;
    }
    Ok(columns)
}

fn used(system: &System, columns: Vec<Column>) -> Partial<Vec<Column>> {
    let Some((_, weights)) = system.weights(&columns)? else {
        return Ok(columns);
    };
    let weighted = columns.into_iter().zip(weights);
    Ok(weighted
        .filter(|(_, weight)| !weight.is_zero())
        .map(|(column, _)| column)
        .collect())
}

/// A solution in which a superposition stands for two vectors of one cell.
fn superposed(system: &System, columns: &[Column]) -> Partial<Option<Vec<Column>>> {
    let Some((_, weights)) = system.weights(columns)? else {
        return Ok(None);
    };
    let pairs = (0..columns.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    for (first, second) in
        pairs.filter(|&(first, second)| columns[first].part == columns[second].part)
    {
        let ratio = weights[second].div(&weights[first])?;
        if !is_short(&ratio) {
            continue;
        }
        let (cell, modulus) = (&system.parts[columns[first].part].cell, ratio.sqrt()?);
        let (u, v) = (&columns[first].vector, &columns[second].vector);
        let mut phases = vec![Num::one(), Num::i()];
        // With such a phase the two vectors do not interfere in one of the equations.
        for overlap in cell.forms.iter().map(|matrix| form(u, matrix, v)) {
            if is_short(&overlap) && !overlap.vanishes()? {
                phases.push((Num::i() * overlap.conj()).div(&overlap.abs()?)?);
            }
        }
        for factor in phases
            .iter()
            .flat_map(|phase| [phase * &modulus, -phase * &modulus])
        {
            let mut fewer = columns.to_vec();
            fewer[first].vector = u.iter().zip(v).map(|(u, v)| u + v * &factor).collect();
            fewer.remove(second);
            if cell.admits(&fewer[first].vector)? && system.weights(&fewer)?.is_some() {
                return Ok(Some(fewer));
            }
        }
    }
    Ok(None)
}

fn is_short(number: &Num) -> bool {
    number.size() == 1 && number.bits() <= LONGEST_RADICAND
}
