//! Kets as lists of amplitudes.

use std::collections::BTreeMap;

use super::{is_diagonal, is_second};
use crate::budget::Partial;
use crate::core::{Ket, Valuation};
use crate::number::Num;
use crate::verify::symbolic::declined;
use crate::verify::symbolic::set::Set;

/// The most basis states in a product that is expanded.
pub const MOST_AMPLITUDES: usize = 1 << 12;

/// Non-zero amplitudes, each under the places in the list of qubits that are 1.
pub type Amplitudes = BTreeMap<Set, Num>;

/// Leaves true the places at which the ket has only `+` and `-`. They are expanded in that basis.
pub fn keep_diagonal(ket: &Ket, places: &mut [bool]) {
    match ket {
        Ket::Literal(letters) => {
            (places.iter_mut().zip(letters))
                .for_each(|(place, &letter)| *place &= is_diagonal(letter));
        }
        Ket::Basis { width, .. } | Ket::Param { width, .. } => places[..*width].fill(false),
        Ket::Sum(summands) => summands
            .iter()
            .for_each(|summand| keep_diagonal(summand, places)),
        Ket::Scale(_, ket) => keep_diagonal(ket, places),
        Ket::Kron(factors) => {
            let mut start = 0;
            for factor in factors {
                keep_diagonal(factor, &mut places[start..]);
                start += factor.width();
            }
        }
    }
}

/// The amplitudes of a ket whose first qubit is at the place `start`.
pub fn expand(ket: &Ket, start: usize, turned: &[bool], at: &dyn Valuation) -> Partial<Amplitudes> {
    let single = |point: Set| Amplitudes::from([(point, Num::one())]);
    let mut amplitudes = Amplitudes::new();
    match ket {
        Ket::Literal(letters) => {
            let places = (start..).zip(letters.iter().copied());
            let (spread, sharp): (Vec<_>, Vec<_>) =
                places.partition(|&(place, letter)| is_diagonal(letter) && !turned[place]);
            let ones = sharp.into_iter().filter(|&(_, letter)| is_second(letter));
            amplitudes = single(ones.map(|(place, _)| place).collect());
            for (place, letter) in spread {
                let half = Num::ratio(1, 2).sqrt()?;
                let second = if is_second(letter) {
                    -&half
                } else {
                    half.clone()
                };
                amplitudes = tensor(
                    &amplitudes,
                    &[(Set::default(), half), (Set::of(place), second)].into(),
                )?;
            }
        }
        Ket::Basis { value, width } => {
            let value = value.integer(at)?;
            let ones = (0..*width).filter(|&place| value.bit(place as u64));
            amplitudes = single(ones.map(|place| start + place).collect());
        }
        Ket::Param { .. } => return Err(declined("a state parameter")),
        Ket::Sum(summands) => {
            for summand in summands {
                for (point, amplitude) in expand(summand, start, turned, at)? {
                    *amplitudes.entry(point).or_default() += amplitude;
                }
            }
        }
        Ket::Scale(factor, ket) => {
            let factor = [(Set::default(), factor.value(at)?)].into();
            amplitudes = tensor(&factor, &expand(ket, start, turned, at)?)?;
        }
        Ket::Kron(factors) => {
            let mut start = start;
            amplitudes = single(Set::default());
            for factor in factors {
                amplitudes = tensor(&amplitudes, &expand(factor, start, turned, at)?)?;
                start += factor.width();
            }
        }
    }
    let mut kept = Amplitudes::new();
    for (point, amplitude) in amplitudes {
        if !amplitude.vanishes()? {
            kept.insert(point, amplitude);
        }
    }
    Ok(kept)
}

fn tensor(first: &Amplitudes, second: &Amplitudes) -> Partial<Amplitudes> {
    if first.len() * second.len() > MOST_AMPLITUDES {
        return Err(declined("a sum of very many basis states"));
    }
    let pairs = first
        .iter()
        .flat_map(|left| second.iter().map(move |right| (left, right)));
    Ok(pairs
        .map(|(left, right)| (left.0.union(right.0), left.1 * right.1))
        .collect())
}
