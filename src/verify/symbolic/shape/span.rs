//! The stabiliser code that some constant kets span, if they span one.

use std::collections::BTreeMap;

use super::amplitudes::{Amplitudes, MOST_AMPLITUDES, expand, keep_diagonal};
use super::{Shape, cx, gate, of_string};
use crate::budget::{self, Partial};
use crate::core::{Base, Gate, Ket, Pauli, PauliString, Qubit};
use crate::number::{Num, Subspace};
use crate::verify::symbolic::set::Set;
use crate::verify::symbolic::tableau::action::quarter_turns;

/// CX gates move all that varies between the basis states to a few pivots; the others are fixed.
pub fn of_span(qubits: &[Qubit], kets: &[Ket]) -> Partial<Shape> {
    let mut turned = vec![true; qubits.len()];
    kets.iter().for_each(|ket| keep_diagonal(ket, &mut turned));
    let vectors = kets.iter().map(|ket| expand(ket, 0, &turned));
    let vectors: Vec<Amplitudes> = vectors.collect::<Partial<_>>()?;
    let mut points = vectors.iter().flat_map(Amplitudes::keys);
    let Some(mut origin) = points.next().cloned() else {
        return Ok(Shape::Unknown);
    };
    let directions = directions(&origin, points);
    let places = 0..qubits.len();
    let mut gates: Vec<Gate> = (places.clone().filter(|&place| turned[place]))
        .map(|place| gate(Base::H, qubits[place]))
        .collect();
    for (&pivot, direction) in &directions {
        if origin.contains(pivot) {
            origin ^= direction;
        }
        let followers = direction.iter().filter(|&place| place != pivot);
        gates.extend(followers.map(|place| cx(qubits[pivot], qubits[place])));
    }
    let mut parts: Vec<Shape> = (places.filter(|place| !directions.contains_key(place)))
        .map(|place| Shape::At(qubits[place], origin.contains(place).into()))
        .collect();
    let pivots: Vec<usize> = directions.into_keys().collect();
    let strings = stabilisers(&vectors, &pivots)?;
    let pivots: Vec<Qubit> = pivots.iter().map(|&place| qubits[place]).collect();
    match strings {
        Some(strings) => parts.extend(strings.iter().map(|string| of_string(&pivots, string))),
        None => parts.push(Shape::Unknown),
    }
    Ok(Shape::All(parts).after(gates))
}

/// A basis of the differences between the points. Each is under a place that no other has.
fn directions<'a>(origin: &Set, points: impl Iterator<Item = &'a Set>) -> BTreeMap<usize, Set> {
    let mut directions = BTreeMap::<usize, Set>::new();
    for point in points {
        let mut new = point.clone();
        new ^= origin;
        for (&pivot, direction) in &directions {
            if new.contains(pivot) {
                new ^= direction;
            }
        }
        let Some(pivot) = new.iter().next() else {
            continue;
        };
        for direction in directions.values_mut().filter(|old| old.contains(pivot)) {
            *direction ^= &new;
        }
        directions.insert(pivot, new);
    }
    directions
}

/// Pauli strings over the pivots whose common fixed space is the span, if there are any.
fn stabilisers(vectors: &[Amplitudes], pivots: &[usize]) -> Partial<Option<Vec<PauliString>>> {
    if pivots.len() > MOST_AMPLITUDES.ilog2() as usize
        || vectors.len() << pivots.len() > 64 * MOST_AMPLITUDES
    {
        return Ok(None);
    }
    let size = 1 << pivots.len();
    let dense = |vector: &Amplitudes| {
        let mut entries = vec![Num::zero(); size];
        for (point, amplitude) in vector {
            let ones = (0..pivots.len()).filter(|&index| point.contains(pivots[index]));
            entries[ones.map(|index| 1 << index).sum::<usize>()] = amplitude.clone();
        }
        entries
    };
    let vectors: Vec<Vec<Num>> = vectors.iter().map(dense).collect();
    let (mut strings, mut shifts) = (Vec::new(), vec![0]);
    for shift in 1..size {
        budget::check()?;
        if !shifts.contains(&shift)
            && let Some(string) = symmetry(&vectors, shift, pivots.len())?
        {
            strings.push(string);
            shifts.extend(shifts.clone().iter().map(|old| old ^ shift));
        }
    }
    // The strings are independent and fix the span; so they fix no more if the dimensions agree.
    let dimension = Subspace::span(size, vectors)?.dim();
    Ok((dimension << strings.len() == size).then_some(strings))
}

/// The operator i^t·X^`shift`·Z^z that fixes all the vectors, if there is one.
fn symmetry(vectors: &[Vec<Num>], shift: usize, width: usize) -> Partial<Option<PauliString>> {
    let turns_at = |index: usize| match vectors.iter().find(|vector| !vector[index].is_zero()) {
        Some(vector) => quarter_turns(&vector[index ^ shift], &vector[index]),
        None => Ok(None),
    };
    let Some(turns) = turns_at(0)? else {
        return Ok(None);
    };
    let mut z = 0;
    for place in 0..width {
        z |= usize::from(turns_at(1 << place)? != Some(turns)) << place;
    }
    let phase = Num::i().pow(&turns.into())?;
    for vector in vectors {
        for (index, amplitude) in vector.iter().enumerate() {
            let image = if (index & z).count_ones() % 2 == 1 {
                -&phase
            } else {
                phase.clone()
            } * amplitude;
            if !(image - &vector[index ^ shift]).vanishes()? {
                return Ok(None);
            }
        }
    }
    let letter = |place: usize| {
        [Pauli::I, Pauli::X, Pauli::Z, Pauli::Y][(shift >> place & 1) + 2 * (z >> place & 1)]
    };
    // XZ is -iY, and an operator that fixes a vector has a real factor.
    Ok(Some(PauliString {
        negative: (u32::from(turns) + 3 * (shift & z).count_ones()) % 4 == 2,
        letters: (0..width).map(letter).collect(),
    }))
}
