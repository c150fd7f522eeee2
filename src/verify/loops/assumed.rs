//! A `[while …] φ` that is assumed proves the same loop in the goal, however long it runs.
//!
//! The truth of an assumed loop at a point becomes a predicate of which nothing else is known.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::unrolling::{Reach, Unrolling};
use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Command, Gate, walk};
use crate::print;
use crate::smt::{Sort, Term};
use crate::state::Key;
use crate::verify::deterministic::{Evaluator, Instance, Point, Polarity};

/// How many loops in a row may be matched.
const DEEPEST: usize = 3;

pub struct Assumed<'a> {
    instance: &'a Instance<'a>,
    depth: usize,
    loops: RefCell<Vec<Assertion>>,
    predicates: RefCell<FxHashMap<(Assertion, Key), usize>>,
    /// Whether an assumed loop implies a loop of the goal.
    matches: RefCell<FxHashMap<(Assertion, Assertion), bool>>,
}

impl<'a> Assumed<'a> {
    pub fn new(instance: &'a Instance<'a>) -> Self {
        Assumed {
            instance,
            depth: 0,
            loops: RefCell::default(),
            predicates: RefCell::default(),
            matches: RefCell::default(),
        }
    }

    pub fn has_loops(&self) -> bool {
        !self.loops.borrow().is_empty()
    }

    /// A bound on a loop at a point, improved by what is assumed.
    pub fn sharpened(
        &self,
        bound: Term,
        evaluator: &mut Evaluator,
        node: &Assertion,
        point: &Point,
        polarity: Polarity,
    ) -> Partial<Term> {
        if !point.store.bindings().is_empty() {
            return Ok(bound);
        }
        if polarity == Polarity::Negative {
            if !self.loops.borrow().contains(node) {
                self.loops.borrow_mut().push(node.clone());
            }
            return Ok(Term::and([bound, self.holds(evaluator, node, point)?]));
        }
        let mut reasons = vec![bound];
        for assumed in self.loops.borrow().iter() {
            if self.implies(assumed, node)? {
                reasons.push(self.holds(evaluator, assumed, point)?);
            }
        }
        Ok(Term::or(reasons))
    }

    fn holds(&self, evaluator: &mut Evaluator, node: &Assertion, point: &Point) -> Partial<Term> {
        let key = (
            node.clone(),
            evaluator.seen_state(node, &point.state, true)?,
        );
        let mut predicates = self.predicates.borrow_mut();
        let count = predicates.len();
        let name = format!("assumed@{}", predicates.entry(key).or_insert(count));
        Ok(Term::call(
            &name,
            Sort::Bool,
            evaluator.seen_values(node, point)?,
        ))
    }

    /// wp is monotone: it is enough that the loops are the same, and one's φ implies the other's.
    fn implies(&self, assumed: &Assertion, goal: &Assertion) -> Partial<bool> {
        let pair = (assumed.clone(), goal.clone());
        if let Some(&known) = self.matches.borrow().get(&pair) {
            return Ok(known);
        }
        let (AssertionKind::After(first, given), AssertionKind::After(second, wanted)) =
            (assumed.kind(), goal.kind())
        else {
            return Ok(false);
        };
        let text = |block| print::block(&self.instance.referenced.triple, block);
        let implies = assumed == goal
            || (self.depth < DEEPEST
                && text(first) == text(second)
                && gates(first) == gates(second)
                && {
                    let deeper = Assumed {
                        depth: self.depth + 1,
                        ..Assumed::new(self.instance)
                    };
                    let rule = Unrolling::assuming(deeper, Reach::points(1)).rule();
                    matches!(self.instance.violation(given, wanted, rule), Ok(None))
                });
        budget::check()?;
        self.matches.borrow_mut().insert(pair, implies);
        Ok(implies)
    }
}

/// The text of a gate is only its name, which two matrices may share.
fn gates(block: &[Command]) -> Vec<&Gate> {
    let mut gates = Vec::new();
    walk(block, &mut |command| gates.extend(command.gate()));
    gates
}
