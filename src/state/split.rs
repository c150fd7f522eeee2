//! Finds the tensor factors of a sparse vector.

use rustc_hash::FxHashSet;

use super::bits::{self, Bits};

use super::sparse::Sparse;
use crate::number::Num;

/// Longer amplitudes are not multiplied in the search.
const LONGEST_FACTOR: usize = 32;

/// A vector as a scalar times basis states of single positions times larger parts.
pub struct Pieces<T> {
    pub scalars: Vec<Num>,
    pub bits: Vec<(usize, bool)>,
    pub parts: Vec<(Vec<usize>, T)>,
}

impl<T> Pieces<T> {
    pub fn map<U>(self, change: impl Fn(T) -> U) -> Pieces<U> {
        let parts = self
            .parts
            .into_iter()
            .map(|(positions, part)| (positions, change(part)))
            .collect();
        Pieces {
            scalars: self.scalars,
            bits: self.bits,
            parts,
        }
    }
}

/// Factorises a non-zero vector, or gives `None` if it stays whole.
///
/// If the vector was whole before a unitary acted on `touched`, each factor holds one of those
/// positions, which ends the search early. Factors are only taken apart if that needs no costly
/// division.
pub fn split(vector: &Sparse, touched: Option<&[usize]>) -> Option<Pieces<Sparse>> {
    let (entries, width) = (vector.entries(), vector.width());
    let first = &entries[0].0;
    let varying = entries
        .iter()
        .fold(Bits::zeros(width), |varying, (label, _)| {
            varying.combine(&label.xor(first), |a, b| a | b)
        });
    if varying.distance(&Bits::zeros(width)) as usize == width && width > 0 {
        return split_entangled(vector, touched);
    }
    let varying: Vec<usize> = varying.ones().collect();
    let rest = vector.select(&varying, |_| true);
    let mut pieces = Pieces {
        scalars: Vec::new(),
        bits: Vec::new(),
        parts: Vec::new(),
    };
    if varying.is_empty() {
        pieces.scalars.push(entries[0].1.clone());
    } else if let Some(finer) = split_entangled(&rest, None) {
        let original = |positions: Vec<usize>| positions.iter().map(|&at| varying[at]).collect();
        pieces.scalars = finer.scalars;
        pieces.parts.extend(
            finer
                .parts
                .into_iter()
                .map(|(at, part)| (original(at), part)),
        );
    } else {
        pieces.parts.push((varying.clone(), rest));
    }
    pieces.bits.extend(
        bits::others(width, &varying)
            .into_iter()
            .map(|at| (at, first.get(at))),
    );
    Some(pieces)
}

/// With f = g₁ ⊗ … ⊗ gₖ, each gᵢ is the slice of f through a non-zero entry, up to that entry.
fn split_entangled(vector: &Sparse, touched: Option<&[usize]>) -> Option<Pieces<Sparse>> {
    let entries = vector.entries();
    if entries.len() < 4 || touched.is_some_and(|touched| touched.len() < 2) {
        return None;
    }
    let pivot = vector.pivot().ok()??;
    let groups = with_product_support(vector, groups(vector, pivot, touched)?)?;
    let slice = |positions: &[usize]| {
        let inside = mask(vector.width(), positions);
        vector.select(positions, |label| {
            label.xor(&pivot.0).ones().all(|at| inside.get(at))
        })
    };

    let (mut parts, mut undivided) = (Vec::new(), Vec::new());
    for positions in groups {
        match slice(&positions).divided(&pivot.1) {
            Some(part) => parts.push((positions, part)),
            None => undivided.extend(positions),
        }
    }
    if parts.is_empty() {
        return None;
    }
    let scalars = if undivided.is_empty() {
        vec![pivot.1.clone()]
    } else {
        Vec::new()
    };
    if !undivided.is_empty() {
        undivided.sort_unstable();
        let part = slice(&undivided);
        parts.push((undivided, part));
    }
    Some(Pieces {
        scalars,
        bits: Vec::new(),
        parts,
    })
}

fn mask(width: usize, positions: &[usize]) -> Bits {
    let mut mask = Bits::zeros(width);
    positions
        .iter()
        .for_each(|&position| mask.set(position, true));
    mask
}

/// Groups of positions such that each non-zero entry is the product of its slices through the pivot.
///
/// Entries are read by growing distance from the pivot. The nearest one that is not such a product
/// differs from the pivot only within one true factor, so the groups that it touches are united.
fn groups(
    vector: &Sparse,
    pivot: &(Bits, Num),
    touched: Option<&[usize]>,
) -> Option<Vec<Vec<usize>>> {
    let mut by_distance: Vec<&(Bits, Num)> = vector.entries().iter().collect();
    by_distance.sort_by_cached_key(|(label, _)| label.distance(&pivot.0));
    let mut group_of: Vec<usize> = (0..vector.width()).collect();
    for (label, amplitude) in &by_distance[1..] {
        let changed: Vec<usize> = label.xor(&pivot.0).ones().collect();
        let group = group_of[changed[0]];
        let (inside, outside): (Vec<usize>, Vec<usize>) =
            changed.iter().partition(|&&at| group_of[at] == group);
        let slice = |positions| vector.amplitude(&pivot.0.xor(&mask(vector.width(), positions)));
        let is_product = |(a, b): (&Num, &Num)| {
            let short = a.size().max(b.size()).max(amplitude.size()) <= LONGEST_FACTOR;
            (a, b) == (amplitude, &pivot.1)
                || (b, a) == (amplitude, &pivot.1)
                || (short && a * b == amplitude * &pivot.1)
        };
        if outside.is_empty() || slice(&inside).zip(slice(&outside)).is_some_and(is_product) {
            continue;
        }
        let united: FxHashSet<usize> = outside.iter().map(|&at| group_of[at]).collect();
        group_of
            .iter_mut()
            .filter(|old| united.contains(old))
            .for_each(|old| *old = group);
        let whole = match touched {
            Some(touched) => touched.iter().all(|&at| group_of[at] == group),
            None => group_of.iter().all(|&other| other == group),
        };
        if whole {
            return None;
        }
    }
    let mut groups = vec![Vec::new(); vector.width()];
    group_of
        .iter()
        .enumerate()
        .for_each(|(position, &group)| groups[group].push(position));
    groups.retain(|group| !group.is_empty());
    Some(groups)
}

/// Unites the groups whose labels do not occur in all combinations with the others' labels.
fn with_product_support(vector: &Sparse, groups: Vec<Vec<usize>>) -> Option<Vec<Vec<usize>>> {
    let labels = |inside: &Bits, wanted: u64| {
        let masked =
            |(label, _): &(Bits, Num)| label.combine(inside, |word, mask| word & !(mask ^ wanted));
        vector
            .entries()
            .iter()
            .map(masked)
            .collect::<FxHashSet<Bits>>()
            .len()
    };
    let (mut free, tied): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| {
        let inside = mask(vector.width(), group);
        labels(&inside, u64::MAX) * labels(&inside, 0) == vector.entries().len()
    });
    if !tied.is_empty() {
        let mut rest = tied.concat();
        rest.sort_unstable();
        free.push(rest);
    }
    (free.len() > 1).then_some(free)
}
