//! The search for inputs that meet the assumptions and make one of some bits true.
//!
//! Decision diagrams come first: they settle parities, adders and counting, on which a SAT solver
//! takes exponential time. Z3 takes what is too large for them, and all unbounded integers.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::bdd::{Edge, FALSE};
use super::{Bit, Definition, Integer, Logic, Node};
use crate::budget::{self, Partial};
use crate::smt::{Model, Query, Sort, Term};

/// A value for each node, and for the unbounded integers. It is only a candidate until it has
/// been replayed.
pub struct Assignment {
    nodes: Vec<bool>,
    unbounded: Model,
}

impl Assignment {
    pub fn bit(&self, bit: &Bit) -> bool {
        (bit.nodes.iter()).fold(bit.negated, |sum, node| sum ^ self.nodes[node])
    }

    pub fn integer(&self, value: &Integer) -> BigInt {
        let term = |term| self.unbounded.integer(term).unwrap_or_default();
        value.value(|bit| self.bit(bit), term)
    }
}

enum Finding {
    Impossible,
    /// Values for some inputs that make the goal and the assumptions true.
    Cube(Vec<(Node, bool)>),
}

impl Logic {
    /// `None` is a proof that every goal is false wherever the assumptions hold.
    pub fn satisfy(&mut self, goals: &[Bit]) -> Partial<Option<Assignment>> {
        let _span = tracing::info_span!("search").entered();
        self.diagrams.enlarge();
        let mut assumed = None;
        for (index, goal) in goals.iter().enumerate() {
            budget::check()?;
            let found = self.find_by_diagram(&self.reduce(goal), &mut assumed);
            let cube = match found.or_else(|| self.find_by_sampling(&goals[index..])) {
                Some(Finding::Impossible) => continue,
                Some(Finding::Cube(cube)) => cube,
                None => return self.ask_solver(&goals[index..], &[]),
            };
            if self.opaque.is_empty() {
                let cube: FxHashMap<Node, bool> = cube.into_iter().collect();
                return Ok(Some(self.assignment(Model::default(), |node| {
                    cube.get(&node) == Some(&true)
                })));
            }
            // The cube may ask the impossible of the unbounded integers.
            return match self.ask_solver(&goals[index..], &cube)? {
                None => self.ask_solver(&goals[index..], &[]),
                found => Ok(found),
            };
        }
        Ok(None)
    }

    /// `assumed` keeps the diagram of the assumptions, which is built only if a goal needs it.
    fn find_by_diagram(&mut self, goal: &Bit, assumed: &mut Option<Edge>) -> Option<Finding> {
        let goal = self.diagrams.of_bit(&self.definitions, goal)?;
        if goal == FALSE {
            return Some(Finding::Impossible);
        }
        if assumed.is_none() {
            let each = self
                .assumptions
                .iter()
                .map(|bit| self.diagrams.of_bit(&self.definitions, bit));
            let each = each.collect::<Option<_>>()?;
            *assumed = self.diagrams.all(each);
        }
        Some(match self.diagrams.all(vec![goal, (*assumed)?])? {
            FALSE => Finding::Impossible,
            both => Finding::Cube(self.diagrams.cube(both)),
        })
    }

    fn find_by_sampling(&self, goals: &[Bit]) -> Option<Finding> {
        let words = |bits: &[Bit]| {
            bits.iter()
                .map(|bit| self.samples(bit)[0])
                .collect::<Vec<_>>()
        };
        let wanted = words(goals).into_iter().fold(0, |any, word| any | word);
        let hits = words(&self.assumptions)
            .into_iter()
            .fold(wanted, |all, word| all & word);
        let point = hits.checked_ilog2()?;
        let inputs = (0..self.size()).filter(|&node| !self.is_product(node));
        Some(Finding::Cube(
            inputs
                .map(|node| (node, self.samples[node][0] >> point & 1 == 1))
                .collect(),
        ))
    }

    fn ask_solver(&mut self, goals: &[Bit], cube: &[(Node, bool)]) -> Partial<Option<Assignment>> {
        let goals: Vec<Term> = goals
            .iter()
            .map(|goal| self.term(&self.reduce(goal)))
            .collect();
        let mut assumptions = self.assumptions.clone();
        assumptions.extend(cube.iter().map(|&(node, value)| Bit::node(node) ^ !value));
        let assumptions: Vec<Term> = assumptions.iter().map(|bit| self.term(bit)).collect();
        let query = Query::new("inputs and outcomes on which a claim fails")
            .assume(Term::and(assumptions), "the precondition, and the case")
            .assume(Term::or(goals), "a claim fails");
        Ok(query.check()?.map(|model| {
            let truth = |node| {
                self.terms
                    .get(&node)
                    .is_some_and(|&term| model.boolean(term) == Ok(true))
            };
            self.assignment(model.clone(), truth)
        }))
    }

    fn assignment(&self, unbounded: Model, input: impl Fn(Node) -> bool) -> Assignment {
        let mut assignment = Assignment {
            nodes: Vec::with_capacity(self.size()),
            unbounded,
        };
        for (node, definition) in self.definitions.iter().enumerate() {
            let value = match definition {
                Definition::Input => input(node),
                Definition::Opaque(term) => assignment.unbounded.boolean(*term) == Ok(true),
                Definition::And(left, right) => assignment.bit(left) && assignment.bit(right),
            };
            assignment.nodes.push(value);
        }
        assignment
    }

    pub(super) fn term(&mut self, bit: &Bit) -> Term {
        let nodes = bit.nodes.iter().map(|node| self.node_term(node));
        let sum = nodes.reduce(Term::xor).unwrap_or(Term::boolean(false));
        if bit.negated { !sum } else { sum }
    }

    fn node_term(&mut self, node: Node) -> Term {
        if let Some(&term) = self.terms.get(&node) {
            return term;
        }
        let term = match &self.definitions[node] {
            Definition::Input => Term::fresh("bit", Sort::Bool),
            Definition::Opaque(term) => *term,
            Definition::And(left, right) => {
                Term::and([left.clone(), right.clone()].map(|operand| self.term(&operand)))
            }
        };
        self.terms.insert(node, term);
        term
    }
}
