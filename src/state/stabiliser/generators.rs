//! The Pauli operators that fix a vector, from its amplitudes.

use super::pauli::{Operator, quarter_turns};
use crate::budget::{self, Partial, Stop};
use crate::core::{Ket, Letter};
use crate::state::{self, Arguments, State};

const MOST_AMPLITUDES: usize = 4096;

/// Operators that together fix the vector and nothing else, or `None` if it is no stabiliser state.
/// Those that flip no qubit come first.
pub fn generators(vector: &State) -> Partial<Option<Vec<Operator>>> {
    if vector.is_null()? {
        return Ok(None);
    }
    let (mut all, mut ray) = (Vec::new(), vector.clone());
    ray.forget_scale();
    for (qubits, factor) in ray.factors() {
        budget::check()?;
        let Some(own) = of_factor(&factor)? else {
            return Ok(None);
        };
        all.extend(own.iter().map(|operator| operator.placed(&qubits)));
    }
    all.sort_by_key(|operator| !operator.flips.is_empty());
    Ok(Some(all))
}

/// The same for a ket, which may be short in the basis of |+> and |-> instead.
pub fn generators_of_ket(ket: &Ket, at: &dyn Arguments) -> Partial<Option<Vec<Operator>>> {
    let of = |ket: &Ket| generators(&state::vector(ket, at)?);
    match (of(ket), &turned(ket)) {
        (Err(Stop::TooLarge(_)), Some(turned)) => {
            Ok(of(turned)?.map(|all| all.iter().map(Operator::turned).collect()))
        }
        (found, _) => found,
    }
}

/// The ket under a Hadamard gate on each qubit, if it is made of literals.
fn turned(ket: &Ket) -> Option<Ket> {
    let all = |kets: &[Ket]| kets.iter().map(turned).collect::<Option<Vec<Ket>>>();
    let letter = |letter: &Letter| match letter {
        Letter::Zero => Letter::Plus,
        Letter::One => Letter::Minus,
        Letter::Plus => Letter::Zero,
        Letter::Minus => Letter::One,
    };
    Some(match ket {
        Ket::Literal(letters) => Ket::Literal(letters.iter().map(letter).collect()),
        Ket::Sum(summands) => Ket::Sum(all(summands)?),
        Ket::Kron(factors) => Ket::Kron(all(factors)?),
        Ket::Scale(factor, ket) => Ket::Scale(factor.clone(), Box::new(turned(ket)?)),
        Ket::Basis { .. } | Ket::Param { .. } => return None,
    })
}

/// A stabiliser state lies on an affine space. In dense order, its point number y is the first
/// point plus those directions that the bits of y select, and direction k is seen at number 2ᵏ.
fn of_factor(factor: &State) -> Partial<Option<Vec<Operator>>> {
    let listed = factor.amplitudes(MOST_AMPLITUDES).ok_or_else(|| {
        Stop::too_large(
            "a state has too many amplitudes to find its stabilisers; write it with `stab`",
        )
    })?;
    let mut points = Vec::new();
    for (label, amplitude) in listed {
        if !amplitude.vanishes()? {
            points.push((label, amplitude));
        }
    }
    if !points.len().is_power_of_two() {
        return Ok(None);
    }
    let phases = points
        .iter()
        .map(|point| quarter_turns(&point.1, &points[0].1));
    let Some(phases) = phases.collect::<Partial<Option<Vec<u8>>>>()? else {
        return Ok(None);
    };
    let (origin, places) = (&points[0].0, 0..factor.qubits());
    let between = |from: usize, to: usize| -> Vec<usize> {
        (places
            .clone()
            .filter(|&at| points[from].0[at] != points[to].0[at]))
        .collect()
    };
    let steps: Vec<usize> = (0..points.len().ilog2()).map(|k| 1 << k).collect();
    let directions: Vec<Vec<usize>> = steps.iter().map(|&step| between(0, step)).collect();
    let pivots: Vec<usize> = directions.iter().map(|direction| direction[0]).collect();
    let mut found = Vec::new();
    for at in places.clone().filter(|at| !pivots.contains(at)) {
        let moving = directions
            .iter()
            .filter(|direction| direction.binary_search(&at).is_ok());
        let mut check = Operator::of_bit(at, origin[at]);
        check.signs.extend(moving.map(|direction| direction[0]));
        found.push((check, 0));
    }
    for (&step, flips) in steps.iter().zip(&directions) {
        let gain = |from: usize| (4 + phases[from ^ step] - phases[from]) % 4;
        let signs = steps
            .iter()
            .zip(&pivots)
            .filter(|&(&other, _)| gain(other) != gain(0));
        let operator = Operator {
            phase: gain(0),
            flips: flips.clone(),
            signs: signs.map(|(_, &pivot)| pivot).collect(),
        };
        found.push((operator, step));
    }
    // All of this holds only of a stabiliser state, so each operator is tried on each point.
    for (operator, step) in &found {
        budget::check()?;
        let maps = |(from, (label, _)): (usize, &(Vec<bool>, _))| {
            let is_odd = operator.signs.iter().filter(|&&at| label[at]).count() % 2 == 1;
            (phases[from] + operator.phase + 2 * u8::from(is_odd)) % 4 == phases[from ^ step]
                && (*step == 0 || between(from, from ^ step) == operator.flips)
        };
        if !points.iter().enumerate().all(maps) {
            return Ok(None);
        }
    }
    Ok(Some(
        found.into_iter().map(|(operator, _)| operator).collect(),
    ))
}
