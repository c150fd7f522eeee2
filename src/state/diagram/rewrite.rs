//! Applies a linear map to a diagram, level by level and without recursion.
//!
//! The map is a weighted automaton that reads a path and writes one. A node of the image is a
//! linear combination of pairs of a state of the automaton and an old node. A pass downwards finds
//! the combinations that are needed, and a pass upwards builds them. Levels that the map does not
//! disturb stay shared.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::Diagram;
use super::level::{self, Edge, Level, Node, Numbering};
use crate::budget::{self, Partial};
use crate::number::Num;
use crate::state::scalar::{self, Meter};

/// The state in which an automaton ends. Below its levels it copies the path.
pub const DONE: usize = 0;

/// One step of an automaton.
pub struct Move {
    pub output: bool,
    pub weight: Num,
    pub next: usize,
}

pub type Moves = SmallVec<[Move; 2]>;

impl Move {
    pub fn copying(input: bool, next: usize) -> Moves {
        smallvec![Move {
            output: input,
            weight: Num::one(),
            next
        }]
    }
}

pub struct Automaton<F> {
    /// After the last of these levels, every state is [`DONE`].
    pub levels: Range<usize>,
    pub start: usize,
    /// The moves at a level, in a state, on an input bit.
    pub moves: F,
    /// The most terms in all combinations together.
    pub limit: usize,
}

/// Weights of pairs of a state and a node, sorted by those.
type Combination = SmallVec<[((usize, usize), Num); 2]>;

/// The most terms that fit in memory.
pub const MOST_TERMS: usize = 1 << 21;

impl Diagram {
    pub(super) fn rewrite(
        &self,
        map: &Automaton<impl Fn(usize, usize, bool) -> Moves>,
    ) -> Partial<Diagram> {
        let first = map.levels.start;
        let single = |node| smallvec![((map.start, node), Num::one())];
        let tops = (0..self.levels[first].len()).map(single).collect();
        let (plans, mut edges) = self.descend(map, tops)?;
        let mut levels = self.levels.clone();
        for (offset, plan) in plans.iter().enumerate().rev() {
            (levels[first + offset], edges) = rebuild(plan, &edges)?;
        }
        for level in levels[..first].iter_mut().rev() {
            if edges
                .iter()
                .enumerate()
                .all(|(at, edge)| edge.child == at && edge.weight.is_one())
            {
                break;
            }
            (*level, edges) = rebuild(level, &edges)?;
        }
        Ok(Diagram {
            root: scalar::checked_product(&self.root, &edges[0].weight)?,
            levels,
        })
    }

    /// For each level a plan: nodes whose edges end in the next plan. Then where the last plan ends.
    fn descend(
        &self,
        map: &Automaton<impl Fn(usize, usize, bool) -> Moves>,
        mut wanted: Vec<Combination>,
    ) -> Partial<(Vec<Vec<Node>>, Vec<Edge>)> {
        let (mut plans, mut meter, mut terms) = (Vec::new(), Meter::default(), 0);
        for (position, level) in self.levels.iter().enumerate().skip(map.levels.start) {
            let inside = position < map.levels.end;
            if !inside && wanted.len() == level.len() && wanted.iter().all(|sum| sum.len() == 1) {
                break;
            }
            let moves = |state, input| {
                if inside {
                    (map.moves)(position, state, input)
                } else {
                    Move::copying(input, DONE)
                }
            };
            let (mut next, mut plan) = (Numbering::default(), Vec::with_capacity(wanted.len()));
            for sum in &wanted {
                terms += sum.len();
                if terms > map.limit {
                    return Err(scalar::too_many_amplitudes());
                }
                sum.iter()
                    .try_for_each(|(_, weight)| meter.charge(weight, 0))?;
                plan.push(expand(sum, level, moves)?.map(|sum| request(sum, &mut next)));
            }
            plans.push(plan);
            wanted = next.into_items();
        }
        let ends = wanted.iter().map(|sum| Edge::new(Num::one(), sum[0].0.1));
        Ok((plans, ends.collect()))
    }
}

/// The two halves of a combination, as terms of the next level.
fn expand(
    sum: &Combination,
    level: &[Node],
    moves: impl Fn(usize, bool) -> Moves,
) -> Partial<[Combination; 2]> {
    let mut halves = [Combination::new(), Combination::new()];
    for ((state, node), weight) in sum {
        for (input, edge) in level[*node]
            .iter()
            .enumerate()
            .filter(|(_, edge)| !edge.weight.is_zero())
        {
            let reached = scalar::checked_product(weight, &edge.weight)?;
            for step in moves(*state, input == 1)
                .into_iter()
                .filter(|step| !step.weight.is_zero())
            {
                halves[usize::from(step.output)]
                    .push(((step.next, edge.child), &reached * step.weight));
            }
        }
    }
    Ok(halves)
}

/// Collects like terms, and numbers the combination up to a factor.
fn request(mut sum: Combination, requests: &mut Numbering<Combination>) -> Edge {
    sum.sort_by_key(|term| term.0);
    sum.dedup_by(|later, earlier| {
        let like = later.0 == earlier.0;
        if like {
            earlier.1 += &later.1;
        }
        like
    });
    sum.retain(|term| !term.1.is_zero());
    if sum.is_empty() {
        return Edge::default();
    }
    let factor = level::extract_factor(
        &mut sum
            .iter_mut()
            .map(|term| &mut term.1)
            .collect::<SmallVec<[_; 4]>>(),
    );
    Edge::new(factor, requests.number(sum))
}

/// A level for nodes whose children have been replaced, and the replacements of those nodes.
pub(super) fn rebuild(
    nodes: &[Node],
    children: &[Edge],
) -> Partial<(std::sync::Arc<Vec<Node>>, Vec<Edge>)> {
    if nodes.len() > 64 {
        budget::check()?;
    }
    let (mut level, mut meter) = (Level::default(), Meter::default());
    let mut replaced = |edge: &Edge| {
        if edge.weight.is_zero() {
            return Ok(Edge::default());
        }
        let child = &children[edge.child];
        let weight = scalar::checked_product(&edge.weight, &child.weight)?;
        meter
            .charge(&weight, 0)
            .map(|()| Edge::new(weight, child.child))
    };
    let edges = nodes
        .iter()
        .map(|[zero, one]| Ok(level.add([replaced(zero)?, replaced(one)?])));
    let edges = edges.collect::<Partial<_>>()?;
    Ok((level.finish(), edges))
}
