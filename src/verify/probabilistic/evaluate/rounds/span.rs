//! The subspace of the live qubits that reaches a node, with sparse vectors.

use std::collections::BTreeMap;

use super::sparse::{Vector, add_multiple};
use crate::budget::{Partial, Stop};
use crate::number::{Matrix, Num};
use crate::state::State;
use crate::verify::deterministic::Indices;

const MOST_AMPLITUDES: usize = 1 << 17;
const HIGHEST_DIMENSION: usize = 256;
/// Short vectors with entries of more terms than this are not worth dividing by.
const SIMPLE_ENTRY: usize = 2;
const SHORT_VECTOR: usize = 16;

/// A basis state of all the qubits, in which the dead ones are 0.
type Label = Vec<bool>;

/// A linear map from the coordinates of a node to vectors, by columns.
#[derive(Default)]
pub struct Kraus(BTreeMap<usize, Vector<Label>>);

/// Rows in reduced echelon form, by their pivots: a member's coordinates are its entries there.
#[derive(Default)]
pub struct Span(BTreeMap<Label, Vector<Label>>);

fn too_wide() -> Stop {
    Stop::too_large(
        "a loop reaches too large a space of quantum states; give more qubits a state in `requires`",
    )
}

impl Kraus {
    /// A weight and maps whose mixture is the state, once its dead qubits are traced out.
    /// The qubits from `system` on are references.
    pub fn all(state: &State, live: &Indices, system: usize) -> Partial<(Num, Vec<Kraus>)> {
        let matters = |qubits: &[usize]| {
            qubits
                .iter()
                .any(|&qubit| qubit >= system || live.contains(qubit))
        };
        let (kept, idle): (Vec<_>, Vec<_>) = state
            .factors()
            .into_iter()
            .partition(|(qubits, _)| matters(qubits));
        let weight = idle
            .iter()
            .map(|(_, factor)| factor.norm_sqr())
            .product::<Partial<Num>>()?;
        let amplitudes = State::product(state.qubits(), kept).amplitudes(MOST_AMPLITUDES);
        let mut maps: BTreeMap<Label, Kraus> = BTreeMap::new();
        for (bits, amplitude) in amplitudes.ok_or_else(too_wide)? {
            let part = |is_live: bool| {
                (0..system)
                    .map(|qubit| bits[qubit] && live.contains(qubit) == is_live)
                    .collect::<Label>()
            };
            let column = bits[system..]
                .iter()
                .fold(0, |index, &bit| 2 * index + usize::from(bit));
            maps.entry(part(false))
                .or_default()
                .0
                .entry(column)
                .or_default()
                .insert(part(true), amplitude);
        }
        Ok((weight, maps.into_values().collect()))
    }
}

impl Span {
    pub fn dim(&self) -> usize {
        self.0.len()
    }

    /// Takes in the range of a map, and tells whether that has changed anything. It may take in
    /// more: it never divides by a number that is zero at some angle.
    pub fn cover(&mut self, map: &Kraus) -> Partial<bool> {
        let before = self.dim();
        for column in map.0.values() {
            let is_awkward = |entry: &Num| {
                entry.is_symbolic() || (entry.size() > SIMPLE_ENTRY && column.len() <= SHORT_VECTOR)
            };
            if !column.values().any(is_awkward) {
                self.insert(column.clone())?;
                continue;
            }
            for label in column.keys() {
                self.insert(Vector::from([(label.clone(), Num::one())]))?;
            }
        }
        Ok(self.dim() > before)
    }

    fn insert(&mut self, vector: Vector<Label>) -> Partial<()> {
        let mut residue = Vector::new();
        add_multiple(&mut residue, &Num::one(), &vector)?;
        for (label, entry) in &vector {
            if let Some(row) = self.0.get(label) {
                add_multiple(&mut residue, &-entry, row)?;
            }
        }
        let Some((pivot, leading)) = residue.first_key_value() else {
            return Ok(());
        };
        if self.dim() == HIGHEST_DIMENSION {
            return Err(too_wide());
        }
        let mut row = Vector::new();
        add_multiple(&mut row, &leading.inv()?, &residue)?;
        for other in self.0.values_mut() {
            if let Some(entry) = other.get(pivot).cloned() {
                add_multiple(other, &-entry, &row)?;
            }
        }
        self.0.insert(pivot.clone(), row);
        Ok(())
    }

    /// Σⱼ |rowⱼ⟩|j⟩, on `system` qubits and references after them.
    pub fn state(&self, system: usize) -> State {
        let references = self.dim().next_power_of_two().trailing_zeros() as usize;
        let mut amplitudes = Vec::new();
        for (index, row) in self.0.values().enumerate() {
            let tag: Label = (0..references)
                .rev()
                .map(|place| index >> place & 1 == 1)
                .collect();
            amplitudes.extend(
                row.iter()
                    .map(|(label, entry)| ([&label[..], &tag].concat(), entry.clone())),
            );
        }
        State::from_amplitudes(system + references, amplitudes)
    }

    /// A map into this subspace, in its coordinates.
    pub fn matrix(&self, map: &Kraus, columns: usize) -> Matrix {
        let pivots: Vec<&Label> = self.0.keys().collect();
        let entry = |row: usize, column| map.0.get(&column)?.get(pivots[row]).cloned();
        Matrix::from_fn(self.dim(), columns, |row, column| {
            entry(row, column).unwrap_or_default()
        })
    }
}
