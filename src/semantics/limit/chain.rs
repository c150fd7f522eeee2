//! The states at the heads of loops, as a finite linear system.
//!
//! What a state goes on to add to a sum is a linear function of its *features*: its density
//! operator (or just its ray), times the monomials in its counters. So a state whose features are
//! a combination of those of earlier states needs no exploring of its own. Features are never
//! written out: their inner products are |⟨u|v⟩|² and (1 + m·n)^degree, times 1 + λᵐ·λⁿ
//! for each exponential λⁿ.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::counters::{Counters, Kept};
use super::system::{self, Row, Unknown};
use crate::budget::{self, Partial, Stop};
use crate::core::Operator;
use crate::number::Num;
use crate::semantics::flow::{Arrivals, Branch, Flow, Front};
use crate::semantics::program::Place;
use crate::state::Key;

const FEW_RAYS: usize = 32;
const MOST_RAYS: usize = 1024;
const HIGHEST_DIMENSION: usize = 300;
/// The bits of a variable.
const LONGEST_VALUE: u64 = 1 << 10;
/// Limits on a coefficient: its terms, and the bits of its integers.
const MOST_TERMS: usize = 256;
const MOST_BITS: u64 = 1 << 15;

/// When two vectors count as alike.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// When they are multiples of each other. This suits every observable.
    Rays,
    /// The same, giving up early.
    FewRays,
    /// As far as their density operators are linearly dependent. This suits linear observables.
    Density,
}

/// One step from a node: its successors as a combination of nodes, and the branches that end.
struct Transition {
    successors: Vec<(usize, Num)>,
    ended: Vec<Branch>,
}

/// The first transition is that of the initial distribution; the others are those of nodes.
pub struct Chain(Vec<Transition>);

impl Chain {
    /// `None` if it takes more nodes than `most_nodes`.
    pub fn explore(
        flow: &Flow,
        counters: &Counters,
        likeness: Likeness,
        start: Vec<Branch>,
        most_nodes: usize,
    ) -> Partial<Option<Chain>> {
        let mut explorer = Explorer {
            flow,
            counters,
            likeness,
            fronts: vec![(0, start)],
            classes: FxHashMap::default(),
        };
        let mut transitions = Vec::new();
        while let Some((place, branches)) = explorer.fronts.get(transitions.len()).cloned() {
            if explorer.fronts.len() > most_nodes {
                return Ok(None);
            }
            let arrivals = flow.advance(Front::from([(place, branches)]))?;
            transitions.push(explorer.transition(arrivals)?);
        }
        Ok(Some(Chain(transitions)))
    }

    /// For each kind of gain, its sum over all runs that end. `gains` lists, by kind, what some
    /// ended branches yield. With `may_diverge`, it is an error unless the sums provably converge.
    pub fn totals(
        &self,
        mut gains: impl FnMut(&[Branch]) -> Partial<Vec<(usize, Num)>>,
        may_diverge: bool,
    ) -> Partial<BTreeMap<usize, Num>> {
        let mut rows = Vec::new();
        for transition in &self.0 {
            let mut row = Row::default();
            for (kind, gain) in gains(&transition.ended)? {
                row.add(Unknown::Gain(kind), gain)?;
            }
            for (node, coefficient) in &transition.successors {
                row.add(Unknown::Node(*node), coefficient.clone())?;
            }
            rows.push(row);
        }
        system::least_solution(rows, may_diverge)
    }
}

type Class = (Place, Vec<Kept>);

struct Explorer<'a> {
    flow: &'a Flow<'a>,
    counters: &'a Counters,
    likeness: Likeness,
    /// Where each transition starts. A node is one branch of probability 1.
    fronts: Vec<(Place, Vec<Branch>)>,
    classes: FxHashMap<Class, FxHashMap<Option<Key>, Basis>>,
}

pub(super) fn infinite() -> Stop {
    Stop::too_large(
        "a loop meets too many different states for its limit to be solved exactly; \
         claim an inequality with some slack",
    )
}

pub(super) fn check_size(coefficient: &Num) -> Partial<()> {
    if coefficient.size() > MOST_TERMS || coefficient.bits() > MOST_BITS {
        return Err(infinite());
    }
    budget::check()
}

impl Explorer<'_> {
    fn transition(&mut self, arrivals: Arrivals) -> Partial<Transition> {
        let mut successors = Vec::new();
        for (place, branches) in arrivals.waiting {
            for branch in branches {
                let probability = branch.probability()?;
                let node = Branch::new(&Num::one(), branch.state)?;
                check_size(&probability).and(check_size(&node.scale))?;
                let combination = self.combination(place, node)?.into_iter();
                successors.extend(combination.map(|(node, c)| (node, c * &probability)));
            }
        }
        let ended = arrivals.ended;
        Ok(Transition { successors, ended })
    }

    /// A branch of probability 1 as a combination of nodes; if need be, it becomes one.
    fn combination(&mut self, place: Place, branch: Branch) -> Partial<Vec<(usize, Num)>> {
        let (liveness, counters) = (&self.flow.liveness, self.counters);
        let live = || liveness.values(place, &branch.state.variables);
        let class = live().map(|(var, value)| counters.kept(var, value));
        let (ray, most_rays) = match self.likeness {
            Likeness::Density => (None, 1),
            Likeness::Rays => (Some(liveness.ray(place, &branch.state.vector)?), MOST_RAYS),
            Likeness::FewRays => (Some(liveness.ray(place, &branch.state.vector)?), FEW_RAYS),
        };
        let rays = self.classes.entry((place, class.collect())).or_default();
        let exploding = live().any(|(_, value)| value.bits() > LONGEST_VALUE);
        if rays.len() > most_rays || exploding {
            return Err(infinite());
        }
        let product = |other: &Branch| {
            let counted = live().filter(|&(var, _)| counters.contains(var));
            let products = counted.map(|(var, value)| value * &other.state.variables[var.0]);
            let base: BigInt = products.sum::<BigInt>() + 1;
            let mut moments = Num::from(base.pow(counters.degree));
            for (var, ratio) in counters
                .exponentials
                .iter()
                .filter(|(var, _)| liveness.is_live(place, *var))
            {
                let exponent = &branch.state.variables[var.0] + &other.state.variables[var.0];
                moments *= Num::one() + Operator::Power.apply(ratio, &exponent.into())?;
            }
            if self.likeness != Likeness::Density {
                return Ok(moments);
            }
            let overlap = branch.state.vector.inner(&other.state.vector)?.norm_sqr();
            Ok(moments * overlap * &branch.scale * &other.scale)
        };
        let basis = rays.entry(ray).or_default();
        let earlier = basis.nodes.iter().map(|&node| &self.fronts[node].1[0]);
        let products = earlier.map(product).collect::<Partial<_>>()?;
        let node = self.fronts.len();
        Ok(match basis.express(products, product(&branch)?, node)? {
            Some(combination) => combination,
            None => {
                self.fronts.push((place, vec![branch]));
                vec![(node, Num::one())]
            }
        })
    }
}

/// Nodes with independent features, and their Gram matrix as L·D·Lᵀ.
#[derive(Default)]
struct Basis {
    nodes: Vec<usize>,
    /// The rows of L, left of the diagonal.
    lower: Vec<Vec<Num>>,
    /// The inverses of the entries of D.
    inverses: Vec<Num>,
}

impl Basis {
    /// The coefficients of a vector that has these inner products with the members and with
    /// itself. One that is outside their span joins them, as `node`.
    fn express(
        &mut self,
        products: Vec<Num>,
        own: Num,
        node: usize,
    ) -> Partial<Option<Vec<(usize, Num)>>> {
        let dot = |a: &[Num], b: &[Num]| a.iter().zip(b).map(|(a, b)| a * b).sum::<Num>();
        let mut orthogonal: Vec<Num> = Vec::new();
        for (product, row) in products.into_iter().zip(&self.lower) {
            let component = product - dot(row, &orthogonal);
            check_size(&component)?;
            orthogonal.push(component);
        }
        let scaled = orthogonal.iter().zip(&self.inverses);
        let mut row: Vec<Num> = scaled
            .map(|(component, inverse)| component * inverse)
            .collect();
        let outside = own - dot(&row, &orthogonal);
        if !outside.vanishes()? {
            if self.nodes.len() == HIGHEST_DIMENSION {
                return Err(infinite());
            }
            self.inverses.push(outside.inv()?);
            self.lower.push(row);
            self.nodes.push(node);
            return Ok(None);
        }
        for (index, lower) in self.lower.iter().enumerate().rev() {
            budget::check()?;
            let coefficient = row[index].clone();
            for (entry, factor) in row.iter_mut().zip(lower) {
                *entry -= factor * &coefficient;
            }
        }
        Ok(Some(self.nodes.iter().copied().zip(row).collect()))
    }
}
