//! The preterm of a loop, Σₖ fᵏ(r), as the least solution of A = r + f(A).
//!
//! 1. [`graph`] finds the classical states in which a round can start, each with the subspace that
//!    reaches it. [`walk`] follows the paths from one of them to the next.
//! 2. [`equations`] has an unknown operator for each of them and each monomial in the counters,
//!    and [`sparse`] solves for those exactly.
//!
//! The [`plan`] says how much of the classical state is kept. It starts naive, and is mended
//! whenever it runs into an [`Obstacle`]; no plan can give a wrong value. What lies beyond the
//! [`Reach`] is not followed, and its weight may or may not count.

mod equations;
mod graph;
mod plan;
mod span;
mod sparse;
mod walk;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use graph::Graph;
use plan::Plan;

use super::{Evaluator, Opening, Operators, Slices};
use crate::budget::{self, Partial, Stop};
use crate::calculus::pt::{Preterm, pt_command};
use crate::core::{Assertion, Command, CommandKind, Loop, Var};
use crate::encode::Store;
use crate::smt::Term;
use crate::state::State;

/// How far the loops of a question are followed. Copies share what they find out.
#[derive(Clone, Default)]
pub struct Reach {
    level: u32,
    /// Whether a value may be a pair of bounds.
    allows_bounds: bool,
    /// Whether inputs from which a loop goes further are left out, so that nothing can be proved.
    is_selective: bool,
    exceeded: Rc<Cell<bool>>,
}

impl Reach {
    /// Reaches that allow bounds, each longer than the last.
    pub fn widening() -> impl Iterator<Item = Reach> {
        (0..7).map(|level| Reach {
            level,
            allows_bounds: true,
            ..Reach::default()
        })
    }

    /// The same for only those inputs on which all values are exact. It is good for refuting alone.
    pub fn selective(&self) -> Reach {
        Reach {
            is_selective: true,
            ..self.clone()
        }
    }

    /// Whether some loop went further. If not, every value was exact.
    pub fn was_exceeded(&self) -> bool {
        self.exceeded.get()
    }

    fn nodes(&self) -> usize {
        64 << (2 * self.level)
    }

    /// How often one case of the initial variables may be divided.
    pub fn splits(&self) -> usize {
        12 << self.level
    }
}

/// Why a plan does not work.
enum Obstacle {
    /// Where the initial variables satisfy `known`, this term has no single value.
    Open {
        known: Term,
        term: Term,
    },
    /// The variable, whose first value is given, has too many to keep them apart.
    Counter(Var, Term),
    /// A quantum condition tells the vectors of a reachable subspace apart.
    Nonlinear,
    Stop(Stop),
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Obstacle {
        Obstacle::Stop(stop)
    }
}

type Tried<T> = Result<T, Obstacle>;

impl Evaluator<'_> {
    /// The value of a loop's preterm.
    pub(super) fn rounds(
        &mut self,
        head: &Preterm,
        store: Store,
        state: State,
    ) -> Partial<Operators> {
        let _span = tracing::info_span!("loop sums").entered();
        let mut plan = Plan::new(self, store);
        loop {
            budget::check()?;
            let graph = Graph::explore(self, &plan, head, &state);
            match graph.and_then(|graph| equations::value(&graph, &plan)) {
                Ok(value) => return Ok(value),
                Err(obstacle) => plan.overcome(obstacle)?,
            }
        }
    }

    /// The inputs that the reach takes in, given the guards of all values.
    pub fn selected(&self, guards: impl Iterator<Item = Term>) -> Term {
        let at = |guard: Term, truth| {
            guard.substitute(&|part| {
                self.atoms
                    .moving
                    .contains(&part)
                    .then(|| Term::boolean(truth))
            })
        };
        let guards = guards.filter(|_| self.reach.is_selective);
        Term::and(guards.map(|guard| at(guard, true).iff(at(guard, false))))
    }

    /// The guard of `[while …] φ`: no weight leaves the loop in a state that breaks φ.
    pub(super) fn after_loop(
        &mut self,
        repeated: &Loop,
        post: &Assertion,
        store: &Store,
        state: &State,
    ) -> Partial<Term> {
        let command = Command {
            kind: CommandKind::While(Arc::new(repeated.clone())),
            span: post.span(),
        };
        let mut slices = Slices::default();
        let breaking = slices.slice(&pt_command(&command, Preterm::probability(post.negated())))?;
        let mut inner = Evaluator::new(self.setting, &slices, state, self.known);
        inner.reach = Reach {
            allows_bounds: false,
            ..self.reach.clone()
        };
        inner.atoms = std::mem::take(&mut self.atoms);
        let broken = inner.operators(&breaking, store, state, &mut Opening::default());
        self.atoms = inner.atoms;
        let mut conjuncts = Vec::new();
        for (guard, _, weight) in broken?.pieces() {
            if !weight.vanishes()? {
                conjuncts.push(guard.implies(self.weightless(weight.clone(), state)?));
            }
        }
        Ok(Term::and(conjuncts))
    }
}
