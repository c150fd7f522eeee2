//! The nodes of one level, shared up to a factor.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::number::Num;
use crate::state::scalar;

/// A multiple of a node of the next level. A zero edge ends in node 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edge {
    pub weight: Num,
    pub child: usize,
}

/// The edges for the bits 0 and 1. If one is zero, the other has the weight 1.
pub type Node = [Edge; 2];

impl Edge {
    pub fn new(weight: Num, child: usize) -> Edge {
        let child = if weight.is_zero() { 0 } else { child };
        Edge { weight, child }
    }

    pub fn scaled(&self, factor: &Num) -> Edge {
        Edge::new(&self.weight * factor, self.child)
    }
}

/// Numbers distinct items in the order in which they come.
pub struct Numbering<T>(FxHashMap<T, usize>);

impl<T> Default for Numbering<T> {
    fn default() -> Numbering<T> {
        Numbering(FxHashMap::default())
    }
}

impl<T: Eq + Hash> Numbering<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn number(&mut self, item: T) -> usize {
        let next = self.len();
        *self.0.entry(item).or_insert(next)
    }

    pub fn into_items(self) -> Vec<T> {
        let mut slots: Vec<Option<T>> = (0..self.len()).map(|_| None).collect();
        self.0
            .into_iter()
            .for_each(|(item, at)| slots[at] = Some(item));
        slots.into_iter().flatten().collect()
    }
}

/// A level that is being built.
pub type Level = Numbering<Node>;

impl Level {
    /// An edge that stands for this node.
    pub fn add(&mut self, mut node: Node) -> Edge {
        let mut weights: smallvec::SmallVec<[&mut Num; 2]> = node
            .iter_mut()
            .map(|edge| &mut edge.weight)
            .filter(|weight| !weight.is_zero())
            .collect();
        if weights.is_empty() {
            return Edge::default();
        }
        let factor = extract_factor(&mut weights);
        drop(weights);
        Edge::new(factor, self.number(node))
    }

    pub fn finish(self) -> Arc<Vec<Node>> {
        Arc::new(self.into_items())
    }
}

/// Divides some non-zero weights by the first if that is cheap, and gives what was taken out.
pub fn extract_factor(weights: &mut [&mut Num]) -> Num {
    /// Longer numbers would make every quotient twice as long.
    const LONGEST_DIVISOR: u64 = 20;
    let [first, others @ ..] = weights else {
        return Num::one();
    };
    if first.is_one() {
        return Num::one();
    }
    let inverse = || match first.bits() {
        ..=LONGEST_DIVISOR => scalar::inverse(first),
        _ => scalar::unit_inverse(first),
    };
    let ratios = others.iter().map(|other| scalar::unit_ratio(other, first));
    if let Some(ratios) = ratios.collect::<Option<smallvec::SmallVec<[Num; 2]>>>() {
        others
            .iter_mut()
            .zip(ratios)
            .for_each(|(other, ratio)| **other = ratio);
    } else if let Some(inverse) = inverse() {
        others.iter_mut().for_each(|other| **other *= &inverse);
    } else {
        return Num::one();
    }
    std::mem::replace(first, Num::one())
}

/// Whether every node is one and the same vector on this position, times a node of the next level.
pub fn is_uniform(level: &[Node]) -> bool {
    level.iter().all(|[zero, one]| {
        let one_child = zero.child == one.child || zero.weight.is_zero() || one.weight.is_zero();
        one_child && zero.weight == level[0][0].weight && one.weight == level[0][1].weight
    })
}
