//! The stabiliser code that some constant kets span, if they span one.

use std::collections::BTreeMap;

use super::amplitudes::{Amplitudes, MOST_AMPLITUDES, expand, keep_diagonal};
use super::{Shape, cx, gate, of_string};
use crate::budget::{self, Partial};
use crate::core::{Base, Gate, Ket, Pauli, PauliString, Qubit, Valuation};
use crate::number::{Num, Subspace};
use crate::verify::symbolic::set::Set;
use crate::verify::symbolic::tableau::action::quarter_turns;

/// A span after gates that move all that varies between its basis states to a few qubits.
pub struct Compressed {
    pub gates: Vec<Gate>,
    /// The other qubits, with their values.
    pub fixed: Vec<(Qubit, bool)>,
    pub pivots: Vec<Qubit>,
    /// Dense, over the pivots; `None` if that is too large.
    pub vectors: Option<Vec<Vec<Num>>>,
}

impl Compressed {
    /// `None` if all the kets are zero.
    pub fn of(qubits: &[Qubit], kets: &[Ket], at: &dyn Valuation) -> Partial<Option<Compressed>> {
        let mut turned = vec![true; qubits.len()];
        kets.iter().for_each(|ket| keep_diagonal(ket, &mut turned));
        let vectors = kets.iter().map(|ket| expand(ket, 0, &turned, at));
        let vectors: Vec<Amplitudes> = vectors.collect::<Partial<_>>()?;
        let mut points = vectors.iter().flat_map(Amplitudes::keys);
        let Some(mut origin) = points.next().cloned() else {
            return Ok(None);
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
        let fixed = places.filter(|place| !directions.contains_key(place));
        let pivots: Vec<usize> = directions.keys().copied().collect();
        let fits = pivots.len() <= MOST_AMPLITUDES.ilog2() as usize
            && vectors.len() << pivots.len() <= 64 * MOST_AMPLITUDES;
        Ok(Some(Compressed {
            gates,
            fixed: fixed
                .map(|place| (qubits[place], origin.contains(place)))
                .collect(),
            pivots: pivots.iter().map(|&place| qubits[place]).collect(),
            vectors: fits.then(|| {
                vectors
                    .iter()
                    .map(|vector| dense(vector, &pivots))
                    .collect()
            }),
        }))
    }

    /// Pauli strings over the pivots whose common fixed space is the span, if there are any.
    pub fn stabilisers(&self) -> Partial<Option<Vec<PauliString>>> {
        let Some(vectors) = &self.vectors else {
            return Ok(None);
        };
        let size = 1 << self.pivots.len();
        let (mut strings, mut shifts) = (Vec::new(), vec![0]);
        for shift in 1..size {
            budget::check()?;
            if !shifts.contains(&shift)
                && let Some(string) = symmetry(vectors, shift, self.pivots.len())?
            {
                strings.push(string);
                shifts.extend(shifts.clone().iter().map(|old| old ^ shift));
            }
        }
        // The strings are independent and fix the span; so they fix no more if the dimensions agree.
        let dimension = Subspace::span(size, vectors.clone())?.dim();
        Ok((dimension << strings.len() == size).then_some(strings))
    }
}

/// The kets must be constant: one that depends on an angle may vanish at some values.
pub fn of_span(qubits: &[Qubit], kets: &[Ket]) -> Partial<Shape> {
    let Some(span) = Compressed::of(qubits, kets, &())? else {
        return Ok(Shape::Unknown);
    };
    let fixed = span
        .fixed
        .iter()
        .map(|&(qubit, value)| Shape::At(qubit, value.into()));
    let mut parts: Vec<Shape> = fixed.collect();
    match span.stabilisers()? {
        Some(strings) => parts.extend(strings.iter().map(|string| of_string(&span.pivots, string))),
        None => parts.push(Shape::Unknown),
    }
    Ok(Shape::All(parts).after(span.gates))
}

/// The first pivot is the most significant bit of an index.
fn dense(vector: &Amplitudes, pivots: &[usize]) -> Vec<Num> {
    let mut entries = vec![Num::zero(); 1 << pivots.len()];
    for (point, amplitude) in vector {
        let index = (pivots.iter()).fold(0, |index, &pivot| {
            2 * index + usize::from(point.contains(pivot))
        });
        entries[index] = amplitude.clone();
    }
    entries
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
        letters: (0..width).rev().map(letter).collect(),
    }))
}
