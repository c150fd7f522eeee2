//! Vectors that are known to lie in a ball, for circuits whose exact amplitudes are too long.
//!
//! The ball is one radius around the whole vector. Gates and projections do not lengthen a
//! difference, so the radius only grows by each step's own rounding; a box around each amplitude
//! would double every few gates.

#[cfg(test)]
mod tests;
mod word;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
pub use word::Word;

use super::State;
use crate::budget::{self, Partial, Stop};
use crate::core::{Gate, Qubit, Valuation};
use crate::number::{Interval, Matrix, Num, Rational};

/// The radius, in units, past which the vector might be longer than 2.
const WIDEST_RADIUS: u64 = 1 << 56;

/// A vector whose true length is at most 1.
#[derive(Clone)]
pub struct Enclosed<W> {
    /// The bit of an index that each qubit has, or its value while it is in a basis state.
    places: Vec<Place>,
    centre: Vec<[W; 2]>,
    /// In units of 2^-`W::BITS`.
    radius: u64,
    maps: Rc<RefCell<Maps<W>>>,
}

/// Each gate matrix that has been rounded so far.
type Maps<W> = FxHashMap<Arc<Matrix>, Rc<Map<W>>>;

#[derive(Clone, Copy)]
enum Place {
    Bit(usize),
    Value(bool),
}

/// A matrix of norm at most 1, rounded: the entries of each row that are not zero, by column.
pub struct Map<W> {
    rows: Vec<Vec<(usize, [W; 2])>>,
    /// Whether the entries are 1, -1, i or -i, so that nothing is rounded.
    is_exact: bool,
}

impl<W: Word> Map<W> {
    /// Rows that are left out are zero.
    pub fn new<'a>(rows: impl Iterator<Item = &'a [Num]>) -> Partial<Map<W>> {
        let units = [Num::one(), -Num::one(), Num::i(), -Num::i()];
        let mut map = Map {
            rows: Vec::new(),
            is_exact: true,
        };
        for row in rows {
            let mut entries = Vec::new();
            for (column, entry) in row.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
                let unit = units.iter().position(|unit| unit == entry);
                let whole = |sign: i8| W::from_units(BigInt::from(sign) << W::BITS);
                let exact = unit.map(|at| [[1, 0], [-1, 0], [0, 1], [0, -1]][at].map(whole));
                map.is_exact &= exact.is_some();
                entries.push((column, exact.map_or_else(|| word::rounded(entry), Ok)?));
            }
            map.rows.push(entries);
        }
        Ok(map)
    }

    /// A bound, in units, on the error that one use adds to a vector of so many amplitudes: each
    /// entry is within 3 units and meets a vector shorter than 2, and each part of the result is
    /// rounded by less than 1.
    fn error(&self, amplitudes: usize) -> u64 {
        let root = |count: usize| count.isqrt() as u64 + 1;
        if self.is_exact {
            0
        } else {
            6 * root(self.rows.iter().map(Vec::len).sum()) + root(2 * amplitudes)
        }
    }
}

impl<W: Word> Enclosed<W> {
    /// The unit vector in the direction of a state that is not zero, up to a phase.
    pub fn of(state: &State) -> Partial<Enclosed<W>> {
        let mut vector = Enclosed::basis(&vec![false; state.qubits()]);
        let factors = state.factors().into_iter();
        for (qubits, mut factor) in factors.filter(|(qubits, _)| !qubits.is_empty()) {
            if let [qubit] = qubits[..]
                && let Ok(Some(value)) = factor.basis_value(0)
            {
                vector.places[qubit] = Place::Value(value);
                continue;
            }
            factor.forget_scale();
            // The map that takes |0…0> to the factor.
            let column = factor.normalised()?.to_dense()?;
            vector.apply(&[], &qubits, &Map::new(column.chunks(1))?)?;
        }
        Ok(vector)
    }

    pub fn basis(bits: &[bool]) -> Enclosed<W> {
        Enclosed {
            places: bits.iter().map(|&bit| Place::Value(bit)).collect(),
            centre: vec![[W::from_units(BigInt::from(1) << W::BITS), W::default()]],
            radius: 0,
            maps: Rc::default(),
        }
    }

    /// Another basis vector, which shares this one's rounded matrices.
    pub fn restarted(&self, bits: &[bool]) -> Enclosed<W> {
        Enclosed {
            maps: self.maps.clone(),
            ..Enclosed::basis(bits)
        }
    }

    pub fn apply_gate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        let matrix = gate.unitary.matrix(at)?;
        let known = self.maps.borrow().get(&matrix).cloned();
        let map = match known {
            Some(map) => map,
            None => {
                let map = Rc::new(Map::new((0..matrix.rows()).map(|row| matrix.row(row)))?);
                self.maps.borrow_mut().insert(matrix, map.clone());
                map
            }
        };
        self.apply(&gate.controls, &gate.targets, &map)
    }

    /// The first target is the most significant bit of the map's indices.
    pub fn apply(
        &mut self,
        controls: &[(Qubit, bool)],
        targets: &[Qubit],
        map: &Map<W>,
    ) -> Partial<()> {
        budget::check()?;
        let (mut involved, mut required) = (0, 0);
        for &(qubit, wanted) in controls {
            match self.places[qubit] {
                Place::Value(value) if value != wanted => return Ok(()),
                Place::Value(_) => {}
                Place::Bit(bit) => {
                    (involved, required) =
                        (involved | 1 << bit, required | usize::from(wanted) << bit)
                }
            }
        }
        let mut offsets = vec![0];
        for &target in targets {
            let mask = 1 << self.bit_of(target)?;
            involved |= mask;
            offsets = offsets
                .into_iter()
                .flat_map(|offset| [offset, offset | mask])
                .collect();
        }
        let mut before = vec![<[W; 2]>::default(); offsets.len()];
        let mut free = 0;
        while free < self.centre.len() {
            let base = free | required;
            for (entry, offset) in before.iter_mut().zip(&offsets) {
                *entry = std::mem::take(&mut self.centre[base | offset]);
            }
            for (row, offset) in map.rows.iter().zip(&offsets) {
                self.centre[base | offset] =
                    W::dot(row.iter().map(|(column, entry)| (entry, &before[*column])));
            }
            free = ((free | involved) + 1) & !involved;
        }
        self.radius += map.error(self.centre.len());
        if self.radius > WIDEST_RADIUS {
            Err(too_large())
        } else {
            Ok(())
        }
    }

    /// Gives a qubit a bit of the index, if it has none.
    fn bit_of(&mut self, qubit: Qubit) -> Partial<usize> {
        let (length, next) = (self.centre.len(), self.centre.len().ilog2() as usize);
        match self.places[qubit] {
            Place::Bit(bit) => Ok(bit),
            Place::Value(_) if next == W::MOST_QUBITS => Err(too_large()),
            Place::Value(value) => {
                self.centre.resize(2 * length, Default::default());
                self.centre.rotate_right(if value { length } else { 0 });
                self.places[qubit] = Place::Bit(next);
                Ok(next)
            }
        }
    }

    /// The part in which a qubit has this value, unless that is certainly zero.
    pub fn projected(&self, qubit: Qubit, value: bool) -> Option<Enclosed<W>> {
        let bit = match self.places[qubit] {
            Place::Value(own) => return (own == value).then(|| self.clone()),
            Place::Bit(bit) => bit,
        };
        let centre = self
            .centre
            .chunks(1 << bit)
            .skip(usize::from(value))
            .step_by(2)
            .flatten();
        let place = |&place: &Place| match place {
            Place::Bit(own) if own == bit => Place::Value(value),
            Place::Bit(own) if own > bit => Place::Bit(own - 1),
            other => other,
        };
        let (places, maps) = (self.places.iter().map(place).collect(), self.maps.clone());
        Some(Enclosed {
            places,
            centre: centre.cloned().collect(),
            radius: self.radius,
            maps,
        })
    }

    /// Bounds on the squared length.
    pub fn weight(&self) -> Interval {
        let (square, radius) = (W::norm_sqr(&self.centre), BigInt::from(self.radius));
        let slack = 2 * (square.sqrt() + 1) * &radius;
        let scaled = |units: BigInt| Rational::new(units, BigInt::from(1) << (2 * W::BITS));
        Interval {
            low: scaled(BigInt::max(&square - &slack, BigInt::ZERO)),
            high: scaled(square + slack + radius.pow(2)),
        }
    }

    /// The centre in units, with qubit 0 as the most significant bit of the index, and the radius.
    pub fn units(&self) -> (Vec<[BigInt; 2]>, u64) {
        let count = self.places.len();
        let amplitude = |index: usize| {
            let own = self
                .places
                .iter()
                .enumerate()
                .try_fold(0, |own, (qubit, place)| {
                    let value = index >> (count - 1 - qubit) & 1;
                    match *place {
                        Place::Bit(bit) => Some(own | value << bit),
                        Place::Value(fixed) => (usize::from(fixed) == value).then_some(own),
                    }
                });
            own.map_or([BigInt::ZERO; 2], |own: usize| {
                self.centre[own].each_ref().map(W::units)
            })
        };
        ((0..1 << count).map(amplitude).collect(), self.radius)
    }
}

fn too_large() -> Stop {
    Stop::too_large(
        "the exact amplitudes are too long, and the circuit is too wide for enclosures; \
         try --round-angles, or fewer qubits",
    )
}
