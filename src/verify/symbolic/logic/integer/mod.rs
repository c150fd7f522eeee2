//! Integers as weighted sums of bits and of unbounded terms.
//!
//! Nothing overflows: a sum is exact, and it becomes a word only modulo a power of two that the
//! question allows or that its range shows to be enough.

mod circuits;

use std::cell::OnceCell;
use std::hash::Hash;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::Bit;
use crate::smt::Term;

/// Cloning is cheap.
#[derive(Clone, Default)]
pub struct Integer(Rc<Sum>);

#[derive(Default)]
struct Sum {
    constant: BigInt,
    bits: Vec<(Bit, BigInt)>,
    unbounded: Vec<(Term, BigInt)>,
    /// The value in two's complement, once it has been asked for.
    word: OnceCell<Vec<Bit>>,
}

impl From<BigInt> for Integer {
    fn from(constant: BigInt) -> Integer {
        Integer::new(constant, Vec::new(), Vec::new())
    }
}

impl From<Term> for Integer {
    fn from(term: Term) -> Integer {
        let unbounded = || Integer::new(BigInt::zero(), Vec::new(), vec![(term, BigInt::one())]);
        term.as_integer().map_or_else(unbounded, Integer::from)
    }
}

impl Integer {
    fn new(
        mut constant: BigInt,
        mut bits: Vec<(Bit, BigInt)>,
        mut unbounded: Vec<(Term, BigInt)>,
    ) -> Integer {
        bits.retain(|(bit, weight)| {
            if bit.is(true) {
                constant += weight;
            }
            bit.as_constant().is_none() && !weight.is_zero()
        });
        unbounded.retain(|(_, weight)| !weight.is_zero());
        Integer(Rc::new(Sum {
            constant,
            bits,
            unbounded,
            word: OnceCell::new(),
        }))
    }

    /// The number with these binary digits, the least significant first.
    pub fn from_digits(digits: impl IntoIterator<Item = Bit>) -> Integer {
        let weights = (0_usize..).map(|place| BigInt::one() << place);
        Integer::new(
            BigInt::zero(),
            digits.into_iter().zip(weights).collect(),
            Vec::new(),
        )
    }

    pub fn sum(summands: &[Integer]) -> Integer {
        let parts = || summands.iter().map(|summand| &*summand.0);
        let constant = parts().map(|part| &part.constant).sum();
        let mut bits: Vec<_> = parts().flat_map(|part| part.bits.iter().cloned()).collect();
        // Counting adds one bit at a time, and would pay for a search through all the others.
        if parts().filter(|part| part.bits.len() > 1).count() > 1 || bits.len() <= 8 {
            bits = merged(bits);
        }
        let unbounded = parts().flat_map(|part| part.unbounded.iter().cloned());
        Integer::new(constant, bits, merged(unbounded.collect()))
    }

    pub fn plus(&self, constant: BigInt) -> Integer {
        Integer::sum(&[self.clone(), constant.into()])
    }

    pub fn minus(&self, other: &Integer) -> Integer {
        let difference = Integer::sum(&[self.clone(), other.scaled(&BigInt::from(-1))]);
        let Sum {
            constant,
            bits,
            unbounded,
            ..
        } = &*difference.0;
        Integer::new(constant.clone(), merged(bits.clone()), unbounded.clone())
    }

    pub fn scaled(&self, factor: &BigInt) -> Integer {
        let bits = self
            .0
            .bits
            .iter()
            .map(|(bit, weight)| (bit.clone(), weight * factor));
        let unbounded = self
            .0
            .unbounded
            .iter()
            .map(|(term, weight)| (*term, weight * factor));
        Integer::new(
            &self.0.constant * factor,
            bits.collect(),
            unbounded.collect(),
        )
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        (self.0.bits.is_empty() && self.0.unbounded.is_empty()).then_some(&self.0.constant)
    }

    /// A constant and bits with their weights, unless a part is unbounded.
    pub fn as_bits(&self) -> Option<(&BigInt, &[(Bit, BigInt)])> {
        (self.0.unbounded.is_empty()).then_some((&self.0.constant, &self.0.bits))
    }

    /// Whether the constant or a weight has more digits than this.
    pub fn is_wider_than(&self, digits: usize) -> bool {
        let weights = self.0.bits.iter().map(|(_, weight)| weight);
        let others = self.0.unbounded.iter().map(|(_, weight)| weight);
        let mut numbers = weights.chain(others).chain([&self.0.constant]);
        numbers.any(|number| number.bits() > digits as u64)
    }

    /// Inclusive bounds.
    pub fn range(&self) -> Option<(BigInt, BigInt)> {
        let (constant, bits) = self.as_bits()?;
        let (mut low, mut high) = (constant.clone(), constant.clone());
        for (_, weight) in bits {
            *(if weight.is_negative() {
                &mut low
            } else {
                &mut high
            }) += weight;
        }
        Some((low, high))
    }

    pub(super) fn value(
        &self,
        bit: impl Fn(&Bit) -> bool,
        term: impl Fn(Term) -> BigInt,
    ) -> BigInt {
        let set = self.0.bits.iter().filter(|(candidate, _)| bit(candidate));
        let unbounded = self
            .0
            .unbounded
            .iter()
            .map(|(part, weight)| term(*part) * weight);
        &self.0.constant + set.map(|(_, weight)| weight).sum::<BigInt>() + unbounded.sum::<BigInt>()
    }

    /// The summands whose weight has this sign, with the weights' magnitudes.
    fn side(&self, negative: bool) -> Integer {
        let keep = |weight: &BigInt| (weight.is_negative() == negative).then(|| weight.abs());
        let bits = self
            .0
            .bits
            .iter()
            .filter_map(|(bit, weight)| Some((bit.clone(), keep(weight)?)));
        Integer::new(
            keep(&self.0.constant).unwrap_or_default(),
            bits.collect(),
            Vec::new(),
        )
    }
}

/// Adds up the weights of equal parts, and keeps the order.
fn merged<T: Clone + Eq + Hash>(parts: Vec<(T, BigInt)>) -> Vec<(T, BigInt)> {
    let mut places = FxHashMap::default();
    let mut result: Vec<(T, BigInt)> = Vec::new();
    for (part, weight) in parts {
        let place = *places.entry(part.clone()).or_insert(result.len());
        match result.get_mut(place) {
            Some((_, total)) => *total += weight,
            None => result.push((part, weight)),
        }
    }
    result
}
