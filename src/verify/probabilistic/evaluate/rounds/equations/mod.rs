//! The value at each node of a graph: Σₘ m(counters)·Aₘ, over monomials m.
//!
//! Vectors from which nothing can be gained have the value 0 in the least solution. On the quotient
//! by them the weight in the loop dies out geometrically, so there the solution is unique, and
//! counters that grow like polynomials have convergent sums.

mod barren;
mod solution;

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, Node, Vectors};
use super::plan::Plan;
use super::{Obstacle, Tried};
use crate::budget::{self, Stop};
use crate::number::{Matrix, Num};
use crate::smt::Term;
use crate::verify::probabilistic::evaluate::{Expansion, Monomial, Operators};

const MOST_MONOMIALS: usize = 256;

/// An edge, by its source and its place there.
type Arrow = (usize, usize);

/// Things that are numbered as they come.
struct Numbered<T> {
    all: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn new() -> Self {
        Numbered {
            all: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.all.push(item.clone());
            self.all.len() - 1
        })
    }
}

/// The operator of `source` has the summand coefficient·K†AK, for the operator A of `target`.
struct Link {
    source: usize,
    target: usize,
    arrow: Arrow,
    coefficient: Num,
}

struct System<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    /// The matrix of each edge, with the edges by their targets.
    maps: FxHashMap<Arrow, Matrix>,
    incoming: Vec<Vec<Arrow>>,
    /// The unknown operators: a node and a monomial.
    blocks: Numbered<(usize, Monomial)>,
    /// The number of rows of each.
    sides: Vec<usize>,
    links: Vec<Link>,
    /// A unit of gain is a guard, and between rays an operator on the start.
    units: Numbered<(Term, Matrix)>,
    /// A block, a unit, and the form that says how much of it is gained.
    gains: Vec<(usize, usize, Matrix)>,
    /// Whether some counter may outgrow every polynomial.
    may_explode: bool,
}

/// The value of the start.
pub fn value(graph: &Graph, plan: &Plan) -> Tried<Operators> {
    let mut system = System {
        graph,
        plan,
        maps: FxHashMap::default(),
        incoming: vec![Vec::new(); graph.nodes.len()],
        blocks: Numbered::new(),
        sides: Vec::new(),
        links: Vec::new(),
        units: Numbered::new(),
        gains: Vec::new(),
        may_explode: false,
    };
    system.list_gains()?;
    system.link()?;
    system.drop_barren_vectors()?;
    Ok(system.solve()?)
}

impl System<'_> {
    fn edge(&self, (source, place): Arrow) -> &Edge {
        &self.graph.nodes[source].edges[place]
    }

    fn dim(&self, node: &Node) -> usize {
        match &node.vectors {
            Vectors::Span(span) => span.dim(),
            Vectors::Image(_) if self.plan.by_rays => 1,
            Vectors::Image(state) => 1 << (state.qubits() - self.plan.qubits),
        }
    }

    fn block(&mut self, node: usize, monomial: &Monomial) -> Tried<usize> {
        match monomial.atoms().find(|&atom| self.plan.hides_counter(atom)) {
            Some(term) => Err(Obstacle::Open {
                known: self.graph.nodes[node].known,
                term,
            }),
            None => Ok(self.blocks.number((node, monomial.clone()))),
        }
    }

    fn list_gains(&mut self) -> Tried<()> {
        let one = Matrix::identity(1);
        for (at, node) in self.graph.nodes.iter().enumerate() {
            let dim = self.dim(node);
            for gain in &node.gains {
                let (unit, form) = if self.plan.by_rays {
                    (&gain.form, &one)
                } else {
                    (&one, &gain.form)
                };
                let unit = self.units.number((gain.guard, unit.clone()));
                for (monomial, coefficient) in gain.amount.summands() {
                    let block = self.block(at, monomial)?;
                    self.gains.push((
                        block,
                        unit,
                        Matrix::from_fn(dim, dim, |row, col| &form[(row, col)] * coefficient),
                    ));
                }
            }
            for (place, edge) in node.edges.iter().enumerate() {
                let map = match (&edge.map, &self.graph.nodes[edge.target].vectors) {
                    (Some(map), Vectors::Span(span)) => span.matrix(map, dim),
                    _ => one.clone(),
                };
                self.maps.insert((at, place), map);
                self.incoming[edge.target].push((at, place));
            }
        }
        Ok(())
    }

    /// Pulls the monomials of each node back along the edges, until no new ones turn up.
    fn link(&mut self) -> Tried<()> {
        let (mut counts, mut target) = (vec![0; self.graph.nodes.len()], 0);
        while let Some((node, monomial)) = self.blocks.all.get(target).cloned() {
            budget::check()?;
            counts[node] += 1;
            if counts[node] > MOST_MONOMIALS || monomial.is_too_high() {
                let counter = monomial
                    .atoms()
                    .find(|&atom| !self.plan.counters_in(atom).is_empty());
                if let Some(term) = counter {
                    return Err(Obstacle::Open {
                        known: self.graph.nodes[node].known,
                        term,
                    });
                }
            }
            for arrow in self.incoming[node].clone() {
                let counters = &self.edge(arrow).counters;
                let earlier = |atom: Term| {
                    Ok::<_, Stop>(
                        counters
                            .iter()
                            .find(|pair| pair.0 == atom)
                            .map_or(atom, |pair| pair.1),
                    )
                };
                for (part, coefficient) in Expansion::from(monomial.clone())
                    .substituted(&earlier)?
                    .summands()
                {
                    let is_tame = part.rank() < monomial.rank()
                        || (*part == monomial && is_at_most_one(coefficient));
                    self.may_explode |= !is_tame && arrow.0 >= self.plan.cases.len();
                    let source = self.block(arrow.0, part)?;
                    self.links.push(Link {
                        source,
                        target,
                        arrow,
                        coefficient: coefficient.clone(),
                    });
                }
            }
            target += 1;
        }
        Ok(())
    }
}

fn is_at_most_one(number: &Num) -> bool {
    number
        .norm_sqr()
        .compare(&Num::one())
        .is_ok_and(|order| order.is_le())
}
