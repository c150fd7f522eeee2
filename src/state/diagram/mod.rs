//! A vector as a weighted decision diagram: an amplitude is the product of the weights on its path.
//!
//! Every path visits every level, and every node is reachable and not structurally zero. Common
//! factors leave a node only where division is cheap, so equal vectors may have different
//! diagrams. That costs sharing and nothing else: sums are worked out down to the last level.

mod level;
mod maps;
mod rewrite;

use std::sync::Arc;

use level::{Edge, Level, Node};

use super::bits::Bits;
use super::scalar::{self, Meter};
use super::sparse::Sparse;
use super::split::Pieces;
use crate::budget::Partial;
use crate::number::Num;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagram {
    /// Multiplies every path. If it is zero, the levels mean nothing.
    pub root: Num,
    /// One to a position. The first has one node, and the edges of the last all end in node 0.
    levels: Vec<Arc<Vec<Node>>>,
}

impl Diagram {
    /// The diagram of a vector, unless it has more than `limit` nodes.
    pub fn of(vector: &Sparse, limit: usize) -> Option<Diagram> {
        // Each branch is a run of entries that agree above the current level.
        let entries = vector.entries();
        let branch = |(at, (label, amplitude)): (usize, &'_ (Bits, Num))| {
            let shared = at
                .checked_sub(1)
                .and_then(|before| label.first_difference(&entries[before].0));
            (at, shared, Edge::new(amplitude.clone(), 0))
        };
        let mut branches: Vec<(usize, Option<usize>, Edge)> =
            entries.iter().enumerate().map(branch).collect();
        let (mut levels, mut nodes) = (Vec::new(), 0);
        for position in (0..vector.width()).rev() {
            let (mut level, mut parents) = (Level::default(), Vec::new());
            for siblings in branches.chunk_by(|_, next| next.1 == Some(position)) {
                let mut node = Node::default();
                for (at, _, edge) in siblings {
                    node[usize::from(entries[*at].0.get(position))] = edge.clone();
                }
                parents.push((siblings[0].0, siblings[0].1, level.add(node)));
                if nodes + level.len() > limit {
                    return None;
                }
            }
            nodes += level.len();
            levels.push(level.finish());
            branches = parents;
        }
        levels.reverse();
        let root = branches
            .pop()
            .map_or_else(Num::zero, |(.., edge)| edge.weight);
        Some(Diagram { root, levels })
    }

    pub fn width(&self) -> usize {
        self.levels.len()
    }

    pub fn nodes(&self) -> usize {
        self.levels.iter().map(|level| level.len()).sum()
    }

    pub fn weights(&self) -> impl Iterator<Item = &Num> {
        let edges = self.levels.iter().flat_map(|level| level.iter().flatten());
        edges.map(|edge| &edge.weight).chain([&self.root])
    }

    /// The number of non-zero amplitudes, or `usize::MAX`.
    pub fn count(&self) -> usize {
        if self.root.is_zero() {
            return 0;
        }
        let (mut below, mut counts) = (vec![1usize], Vec::new());
        for level in self.levels.iter().rev() {
            let paths = |edge: &Edge| {
                if edge.weight.is_zero() {
                    0
                } else {
                    below[edge.child]
                }
            };
            counts.clear();
            counts.extend(
                level
                    .iter()
                    .map(|[zero, one]| paths(zero).saturating_add(paths(one))),
            );
            if counts.contains(&usize::MAX) {
                return usize::MAX;
            }
            std::mem::swap(&mut below, &mut counts);
        }
        below[0]
    }

    pub fn amplitude(&self, label: &Bits) -> Option<Num> {
        let mut path = Edge::new(self.root.clone(), 0);
        for (position, level) in self.levels.iter().enumerate() {
            if path.weight.is_zero() {
                break;
            }
            path = level[path.child][usize::from(label.get(position))].scaled(&path.weight);
        }
        Some(path.weight).filter(|amplitude| !amplitude.is_zero())
    }

    pub fn to_sparse(&self) -> Partial<Sparse> {
        let (mut entries, mut meter) = (Vec::new(), Meter::default());
        let mut label = Bits::zeros(self.width());
        let mut work = vec![(0usize, false, Edge::new(self.root.clone(), 0))];
        while let Some((depth, bit, path)) = work.pop() {
            if path.weight.is_zero() {
                continue;
            }
            depth
                .checked_sub(1)
                .into_iter()
                .for_each(|position| label.set(position, bit));
            let Some(level) = self.levels.get(depth) else {
                meter.charge(&path.weight, depth)?;
                entries.push((label.clone(), path.weight));
                continue;
            };
            for (bit, edge) in level[path.child].iter().enumerate().rev() {
                let weight = scalar::checked_product(&path.weight, &edge.weight)?;
                work.push((depth + 1, bit == 1, Edge::new(weight, edge.child)));
            }
        }
        Ok(Sparse::new(self.width(), entries))
    }

    /// A path none of whose weights is zero, with those weights; `None` if there is none.
    pub fn pivot(&self) -> Partial<Option<(Bits, Vec<Num>)>> {
        let mut choices: Vec<Vec<Partial<Option<bool>>>> = vec![vec![Ok(Some(false))]];
        for level in self.levels.iter().rev() {
            let below = &choices[choices.len() - 1];
            let vanishes = |edge: &Edge| match (edge.weight.vanishes(), &below[edge.child]) {
                (Ok(true), _) | (_, Ok(None)) => Ok(true),
                (own, rest) => rest.clone().and(own),
            };
            let choose = |[zero, one]: &Node| match (vanishes(zero), vanishes(one)) {
                (Ok(false), _) => Ok(Some(false)),
                (_, Ok(false)) => Ok(Some(true)),
                (zero, one) => zero.and(one).map(|_| None),
            };
            choices.push(level.iter().map(choose).collect());
        }
        if self.root.vanishes()? {
            return Ok(None);
        }
        let (mut label, mut weights, mut node) =
            (Bits::zeros(self.width()), vec![self.root.clone()], 0);
        for (position, (level, choices)) in self.levels.iter().zip(choices.iter().rev()).enumerate()
        {
            let Some(bit) = choices[node].clone()? else {
                return Ok(None);
            };
            let edge = &level[node][usize::from(bit)];
            label.set(position, bit);
            weights.push(edge.weight.clone());
            node = edge.child;
        }
        Ok(Some((label, weights)))
    }

    pub fn kron(mut self, other: &Diagram) -> Partial<Diagram> {
        self.root = scalar::checked_product(&self.root, &other.root)?;
        self.levels.extend(other.levels.iter().cloned());
        Ok(self)
    }

    /// Finds the positions that are factors by themselves, and cuts where a level has one node.
    pub fn split(&self) -> Option<Pieces<Diagram>> {
        let alone: Vec<bool> = self
            .levels
            .iter()
            .map(|level| level::is_uniform(level))
            .collect();
        if self.width() < 2
            || (!alone.contains(&true) && self.levels[1..].iter().all(|level| level.len() > 1))
        {
            return None;
        }
        let mut pieces = Pieces {
            scalars: vec![self.root.clone()],
            bits: Vec::new(),
            parts: Vec::new(),
        };
        let part = |levels| Diagram {
            root: Num::one(),
            levels,
        };
        for position in (0..self.width()).filter(|&position| alone[position]) {
            let node = self.levels[position][0]
                .clone()
                .map(|edge| Edge::new(edge.weight, 0));
            match node.iter().position(|edge| edge.weight.is_zero()) {
                Some(empty) => pieces.bits.push((position, empty == 0)),
                None => pieces
                    .parts
                    .push((vec![position], part(vec![Arc::new(vec![node])]))),
            }
        }
        let positions = (0..self.width()).filter(|&position| !alone[position]);
        let rest: Vec<_> = positions.zip(self.without(&alone).levels).collect();
        for run in rest.chunk_by(|_, (_, level)| level.len() > 1) {
            let (positions, levels) = run.iter().cloned().unzip();
            pieces.parts.push((positions, part(levels)));
        }
        Some(pieces)
    }

    /// Bridges uniform levels, and drops their weights.
    fn without(&self, dropped: &[bool]) -> Diagram {
        let mut levels = Vec::new();
        let mut bridge: Option<Vec<usize>> = None;
        for (level, &dropped) in self.levels.iter().zip(dropped).rev() {
            let below = bridge.take();
            let end = |child: usize| below.as_ref().map_or(child, |below| below[child]);
            if dropped {
                bridge = Some(
                    level
                        .iter()
                        .map(|[zero, one]| end(zero.child.max(one.child)))
                        .collect(),
                );
            } else if below.is_some() {
                let bridged = |node: &Node| {
                    node.clone()
                        .map(|edge| Edge::new(edge.weight, end(edge.child)))
                };
                levels.push(Arc::new(level.iter().map(bridged).collect()));
            } else {
                levels.push(level.clone());
            }
        }
        levels.reverse();
        Diagram {
            root: self.root.clone(),
            levels,
        }
    }
}
