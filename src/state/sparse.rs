//! A vector as the list of its non-zero amplitudes.

use rustc_hash::FxHashMap;

use super::bits::{self, Bits};
use super::operation::Operation;
use super::scalar::{self, Meter};
use crate::budget::{self, Partial};
use crate::number::Num;

/// The entries are sorted, and none is structurally zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sparse {
    width: usize,
    entries: Vec<(Bits, Num)>,
}

impl Sparse {
    /// Adds up the entries that have one label.
    pub fn new(width: usize, mut entries: Vec<(Bits, Num)>) -> Sparse {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|later, earlier| {
            let repeated = later.0 == earlier.0;
            if repeated {
                earlier.1 = &earlier.1 + &later.1;
            }
            repeated
        });
        entries.retain(|(_, amplitude)| !amplitude.is_zero());
        Sparse { width, entries }
    }

    pub fn basis(bits: &[bool]) -> Sparse {
        let label = Bits::from_fn(bits.len(), |position| bits[position]);
        Sparse::new(bits.len(), vec![(label, Num::one())])
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn entries(&self) -> &[(Bits, Num)] {
        &self.entries
    }

    pub fn amplitudes(&self) -> impl Iterator<Item = &Num> {
        self.entries.iter().map(|(_, amplitude)| amplitude)
    }

    /// A simple entry that is certainly not zero; `None` if the vector is zero.
    pub fn pivot(&self) -> Partial<Option<&(Bits, Num)>> {
        let simplest = self
            .entries
            .iter()
            .take(16)
            .min_by_key(|(_, amplitude)| amplitude.size());
        let mut answer = Ok(None);
        for entry in simplest.into_iter().chain(&self.entries) {
            match entry.1.vanishes() {
                Ok(false) => return Ok(Some(entry)),
                Ok(true) => {}
                Err(doubt) => answer = Err(doubt),
            }
        }
        answer
    }

    pub fn amplitude(&self, label: &Bits) -> Option<&Num> {
        let found = self.entries.binary_search_by(|entry| entry.0.cmp(label));
        found.ok().map(|at| &self.entries[at].1)
    }

    /// The image under a map that gives each entry's images to its last argument.
    fn flat_map(
        &self,
        width: usize,
        images: impl Fn(&Bits, &Num, &mut Vec<(Bits, Num)>),
    ) -> Partial<Sparse> {
        let mut meter = Meter::default();
        let mut entries = Vec::with_capacity(self.entries.len());
        for (label, amplitude) in &self.entries {
            let start = entries.len();
            images(label, amplitude, &mut entries);
            for (_, image) in &entries[start..] {
                meter.charge(image, width)?;
            }
        }
        Ok(Sparse::new(width, entries))
    }

    pub fn scaled(&self, factor: &Num) -> Partial<Sparse> {
        let mut meter = Meter::default();
        self.map(|amplitude| {
            let product = scalar::checked_product(amplitude, factor)?;
            meter.charge(&product, self.width).map(|()| product)
        })
    }

    pub fn map<E>(&self, mut change: impl FnMut(&Num) -> Result<Num, E>) -> Result<Sparse, E> {
        let entries = self
            .entries
            .iter()
            .map(|(label, amplitude)| Ok((label.clone(), change(amplitude)?)));
        Ok(Sparse::new(self.width, entries.collect::<Result<_, E>>()?))
    }

    /// The quotient by a number, if that needs no costly division.
    pub fn divided(&self, divisor: &Num) -> Option<Sparse> {
        match scalar::inverse(divisor) {
            Some(inverse) => self.scaled(&inverse).ok(),
            None => self
                .map(|amplitude| scalar::unit_ratio(amplitude, divisor).ok_or(()))
                .ok(),
        }
    }

    /// Takes out the first amplitude and returns it, if that lengthens no number. Only a
    /// `thorough` attempt looks beyond units.
    pub fn shrink(&mut self, thorough: bool) -> Option<Num> {
        let first = self
            .amplitudes()
            .next()
            .filter(|first| !first.is_one())?
            .clone();
        let length = |vector: &Sparse| {
            vector
                .amplitudes()
                .map(|amplitude| (amplitude.size(), amplitude.bits()))
                .max()
        };
        *self = match scalar::unit_inverse(&first) {
            Some(inverse) => self.scaled(&inverse).ok()?,
            None if thorough => self
                .divided(&first)
                .filter(|quotient| length(quotient) <= length(self))?,
            None => return None,
        };
        Some(first)
    }

    pub fn kron(&self, other: &Sparse) -> Partial<Sparse> {
        self.flat_map(self.width + other.width, |label, amplitude, images| {
            images.extend(other.entries.iter().map(|(tail, factor)| {
                (
                    label.followed_by(self.width, tail, other.width),
                    amplitude * factor,
                )
            }));
        })
    }

    pub fn plus(&self, other: &Sparse) -> Sparse {
        Sparse::new(self.width, [&self.entries[..], &other.entries[..]].concat())
    }

    pub fn apply(&self, operation: &Operation) -> Partial<Sparse> {
        let Operation {
            controls,
            targets,
            matrix,
        } = operation;
        let (mut entries, mut meter) = (Vec::with_capacity(self.entries.len()), Meter::default());
        // Entries that differ only in the targets are mixed. Sorting finds the runs in which they come.
        let mut active: Vec<(Bits, usize, &Num)> = Vec::new();
        for (label, amplitude) in &self.entries {
            if controls
                .iter()
                .all(|&(position, bit)| label.get(position) == bit)
            {
                let mut rest = label.clone();
                rest.set_index(targets, 0);
                active.push((rest, label.index(targets), amplitude));
            } else {
                entries.push((label.clone(), amplitude.clone()));
            }
        }
        active.sort_by_key(|&(_, column, _)| column);
        active.sort_by(|a, b| a.0.cmp(&b.0));
        for row in 0..matrix.rows() {
            if row > 1 {
                budget::check()?;
            }
            for group in active.chunk_by(|a, b| a.0 == b.0) {
                let mut image = Num::zero();
                for &(_, column, amplitude) in group {
                    image += scalar::checked_product(amplitude, &matrix[(row, column)])?;
                }
                if !image.is_zero() {
                    meter.charge(&image, self.width)?;
                    let mut label = group[0].0.clone();
                    label.set_index(targets, row);
                    entries.push((label, image));
                }
            }
        }
        Ok(Sparse::new(self.width, entries))
    }

    /// The entries that `keep` accepts, read at `positions`.
    pub fn select(&self, positions: &[usize], keep: impl Fn(&Bits) -> bool) -> Sparse {
        let kept = self.entries.iter().filter(|(label, _)| keep(label));
        let entries = kept.map(|(label, amplitude)| (label.gather(positions), amplitude.clone()));
        Sparse::new(positions.len(), entries.collect())
    }

    /// The product with a bra on `positions`, given by its ket's amplitudes.
    pub fn contract(
        &self,
        positions: &[usize],
        ket: impl Fn(&Bits) -> Option<Num>,
    ) -> Partial<Sparse> {
        let rest = bits::others(self.width, positions);
        self.flat_map(rest.len(), |label, amplitude, images| {
            if let Some(factor) = ket(&label.gather(positions)) {
                images.push((label.gather(&rest), amplitude * factor.conj()));
            }
        })
    }

    /// The non-zero vectors on `positions` that are left by the basis vectors of the others.
    pub fn columns(&self, positions: &[usize]) -> Vec<Vec<(usize, &Num)>> {
        let rest = bits::others(self.width, positions);
        let mut columns: FxHashMap<Bits, Vec<(usize, &Num)>> = FxHashMap::default();
        for (label, amplitude) in &self.entries {
            columns
                .entry(label.gather(&rest))
                .or_default()
                .push((label.index(positions), amplitude));
        }
        columns.into_values().collect()
    }
}
