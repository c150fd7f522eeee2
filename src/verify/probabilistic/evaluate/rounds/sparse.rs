//! Sparse linear systems, solved exactly.

use std::collections::{BTreeMap, BTreeSet};

use crate::budget::{self, Partial, Stop};
use crate::number::Num;

/// Limits on an entry: its terms, and the bits of its integers.
const MOST_TERMS: usize = 1 << 11;
const MOST_BITS: u64 = 1 << 16;

/// The entries that are not zero.
pub type Vector<K> = BTreeMap<K, Num>;

pub fn add_entry<K: Ord>(vector: &mut Vector<K>, place: K, summand: Num) -> Partial<()> {
    let sum = match vector.remove(&place) {
        Some(entry) => entry + summand,
        None => summand,
    };
    if sum.size() > MOST_TERMS || sum.bits() > MOST_BITS {
        return Err(Stop::too_large(
            "the exact sum of a loop grows too long; use angles that are simple multiples of pi",
        ));
    }
    if !sum.vanishes()? {
        vector.insert(place, sum);
    }
    Ok(())
}

pub fn add_multiple<K: Ord + Clone>(
    vector: &mut Vector<K>,
    factor: &Num,
    other: &Vector<K>,
) -> Partial<()> {
    budget::check()?;
    other
        .iter()
        .try_for_each(|(place, entry)| add_entry(vector, place.clone(), factor * entry))
}

/// Σ coefficient·unknown = `right`, where a value is a vector.
#[derive(Default)]
pub struct Equation {
    pub left: Vector<usize>,
    pub right: Vector<usize>,
}

/// The one solution of as many equations as unknowns. `None` if there is not exactly one, as far as
/// pivots that `divides` accepts can show. Short rows and columns go first, which keeps it sparse.
pub fn solve(
    mut equations: Vec<Equation>,
    divides: &dyn Fn(&Num) -> Partial<bool>,
) -> Partial<Option<Vec<Vector<usize>>>> {
    let mut columns = vec![BTreeSet::new(); equations.len()];
    let mut pending = BTreeSet::new();
    for (at, equation) in equations.iter().enumerate() {
        pending.insert((equation.left.len(), at));
        for &unknown in equation.left.keys() {
            columns[unknown].insert(at);
        }
    }
    let mut solved = Vec::new();
    while let Some((_, at)) = pending.pop_first() {
        let mut equation = std::mem::take(&mut equations[at]);
        for &unknown in equation.left.keys() {
            columns[unknown].remove(&at);
        }
        let Some(pivot) = equation.isolate(&columns, divides)? else {
            return Ok(None);
        };
        for other in std::mem::take(&mut columns[pivot]) {
            let target = &mut equations[other];
            pending.remove(&(target.left.len(), other));
            target.substitute(pivot, &equation)?;
            pending.insert((target.left.len(), other));
            for &unknown in equation.left.keys() {
                match target.left.contains_key(&unknown) {
                    true => columns[unknown].insert(other),
                    false => columns[unknown].remove(&other),
                };
            }
        }
        solved.push((pivot, equation));
    }
    let mut values = vec![Vector::new(); equations.len()];
    for (pivot, Equation { left, mut right }) in solved.into_iter().rev() {
        for (&unknown, coefficient) in &left {
            add_multiple(&mut right, &-coefficient, &values[unknown])?;
        }
        values[pivot] = right;
    }
    Ok(Some(values))
}

impl Equation {
    /// Chooses an unknown, divides by its coefficient, and takes it out of the left side.
    fn isolate(
        &mut self,
        columns: &[BTreeSet<usize>],
        divides: &dyn Fn(&Num) -> Partial<bool>,
    ) -> Partial<Option<usize>> {
        let mut candidates: Vec<usize> = self.left.keys().copied().collect();
        candidates.sort_by_cached_key(|unknown| {
            let coefficient = &self.left[unknown];
            (
                coefficient.is_symbolic(),
                coefficient.size(),
                columns[*unknown].len(),
            )
        });
        for pivot in candidates {
            if divides(&self.left[&pivot])? {
                let inverse = self.left.remove(&pivot).unwrap_or_default().inv()?;
                self.left
                    .values_mut()
                    .chain(self.right.values_mut())
                    .for_each(|entry| *entry *= &inverse);
                return Ok(Some(pivot));
            }
        }
        Ok(None)
    }

    fn substitute(&mut self, pivot: usize, isolated: &Equation) -> Partial<()> {
        let factor = -self.left.remove(&pivot).unwrap_or_default();
        add_multiple(&mut self.left, &factor, &isolated.left)?;
        add_multiple(&mut self.right, &factor, &isolated.right)
    }
}
