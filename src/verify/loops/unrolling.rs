//! A loop as equations, one for each point that it reaches: "the loop holds here" equals one round
//! from here. If the points run out, the greatest solution is the loop. If not, `true` at the points
//! left over gives a bound from above, as the paper's ψₖ does, and `false` one from below.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::assumed::Assumed;
use super::equations;
use crate::budget::Partial;
use crate::core::Assertion;
use crate::smt::{Sort, Term};
use crate::state::Key;
use crate::verify::deterministic::{Evaluator, LoopRule, Point, Polarity, Truth};

/// Which way the bounds may err.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Against the goal: if it holds all the same, it is proved.
    Proof,
    /// In favour of the goal: where it fails all the same, it is false.
    Refutation,
}

/// How far each loop is followed.
#[derive(Clone, Copy)]
pub struct Reach {
    pub points: usize,
    pub rounds: usize,
}

impl Reach {
    pub fn points(points: usize) -> Reach {
        Reach {
            points,
            rounds: usize::MAX,
        }
    }
}

/// The rule. Clones are handles on the same work.
#[derive(Clone)]
pub struct Unrolling<'a> {
    aim: Aim,
    reach: Reach,
    assumed: Option<Rc<Assumed<'a>>>,
    /// A loop under a negation or a quantifier gets a system of its own, on top of the stack.
    systems: Rc<RefCell<Vec<System>>>,
    is_exact: Rc<Cell<bool>>,
}

struct System {
    polarity: Polarity,
    bindings: Vec<(u32, Term)>,
    unknowns: FxHashMap<(Assertion, Vec<Term>, Key), Term>,
    /// The points that were met since they were last taken from here.
    met: Vec<Visit>,
    /// The round that is being evaluated.
    round: usize,
}

struct Visit {
    unknown: Term,
    node: Assertion,
    point: Point,
    round: usize,
}

impl<'a> Unrolling<'a> {
    pub fn new(aim: Aim, reach: Reach) -> Self {
        Unrolling {
            aim,
            reach,
            assumed: None,
            systems: Rc::default(),
            is_exact: Rc::new(Cell::new(true)),
        }
    }

    /// A rule for proofs, in which a loop that is assumed also proves itself.
    pub fn assuming(assumed: Assumed<'a>, reach: Reach) -> Self {
        Unrolling {
            assumed: Some(Rc::new(assumed)),
            ..Unrolling::new(Aim::Proof, reach)
        }
    }

    pub fn rule(&self) -> Option<Rc<dyn LoopRule + 'a>> {
        Some(Rc::new(self.clone()))
    }

    /// Whether every loop so far was followed to all its points.
    pub fn is_exact(&self) -> bool {
        self.is_exact.get()
    }

    fn on_top<T>(&self, work: impl FnOnce(&mut System) -> T) -> T {
        work(
            self.systems
                .borrow_mut()
                .last_mut()
                .expect("a system is being built"),
        )
    }

    /// The unknown of the topmost system for this point.
    fn unknown(
        &self,
        evaluator: &mut Evaluator,
        node: &Assertion,
        mut point: Point,
        polarity: Polarity,
    ) -> Partial<Term> {
        point.state.forget_scale();
        let apart = evaluator.tells_members_apart(node, polarity)?;
        let state = evaluator.seen_state(node, &point.state, apart)?;
        let key = (node.clone(), evaluator.seen_values(node, &point)?, state);
        Ok(self.on_top(|system| {
            *system.unknowns.entry(key).or_insert_with(|| {
                let unknown = Term::fresh("loop", Sort::Bool);
                let (node, round) = (node.clone(), system.round);
                system.met.push(Visit {
                    unknown,
                    node,
                    point,
                    round,
                });
                unknown
            })
        }))
    }

    /// Builds the topmost system from its first point, and solves it.
    fn explore(
        &self,
        evaluator: &mut Evaluator,
        node: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let root = self.unknown(evaluator, node, point, polarity)?;
        let mut whole = Truth::from(root);
        let mut definitions = FxHashMap::default();
        let mut pending = std::collections::VecDeque::new();
        let beyond = Term::boolean((self.aim == Aim::Proof) == (polarity == Polarity::Negative));
        let is_search = self.aim == Aim::Refutation && self.reach.rounds == usize::MAX;
        // In a search, the points at which the loop is left are not counted.
        let (mut visited, mut next_look) = (0, 0);
        loop {
            let order = self.order(visited);
            let mut met = self.on_top(|system| std::mem::take(&mut system.met));
            if order == Order::FirstBranch {
                met.reverse();
            }
            pending.extend(met);
            let next = if order == Order::InTurn {
                pending.pop_front()
            } else {
                pending.pop_back()
            };
            let Some(Visit {
                unknown,
                node,
                point,
                round,
            }) = next
            else {
                break;
            };
            let mut definition = beyond;
            if visited < self.reach.points && round < self.reach.rounds {
                self.on_top(|system| system.round = round + 1);
                let expansion = evaluator.outlooks.expansion(&node);
                definition =
                    whole.absorb(evaluator.evaluate(&expansion, point.clone(), polarity)?);
            } else {
                self.is_exact.set(false);
            }
            if let Some(assumed) = &self.assumed {
                definition = assumed.sharpened(definition, evaluator, &node, &point, polarity)?;
            }
            definitions.insert(unknown, definition);
            visited += usize::from(!is_search || self.on_top(|system| !system.met.is_empty()));
            if is_search && definition == !beyond && definitions.len() > next_look {
                next_look = 2 * definitions.len();
                let met = self
                    .on_top(|system| Vec::from_iter(system.met.iter().map(|visit| visit.unknown)));
                let open = pending.iter().map(|visit: &Visit| visit.unknown).chain(met);
                let mut so_far = definitions.clone();
                so_far.extend(open.map(|unknown| (unknown, beyond)));
                if equations::greatest(root, &so_far)? == !beyond {
                    self.is_exact.set(false);
                    whole.formula = !beyond;
                    return Ok(whole);
                }
            }
        }
        whole.formula = equations::greatest(root, &definitions)?;
        Ok(whole)
    }

    /// Where branches multiply, taking turns never gets far, so half of the points go to two dives.
    fn order(&self, visited: usize) -> Order {
        match 4 * visited / self.reach.points {
            _ if self.reach.rounds < usize::MAX => Order::InTurn,
            2 => Order::LastBranch,
            3 => Order::FirstBranch,
            _ => Order::InTurn,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    InTurn,
    LastBranch,
    FirstBranch,
}

impl LoopRule for Unrolling<'_> {
    fn at_loop(
        &self,
        evaluator: &mut Evaluator,
        node: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let bindings = point.store.bindings().to_vec();
        let continues =
            |system: &System| system.polarity == polarity && system.bindings == bindings;
        if self.systems.borrow().last().is_some_and(continues) {
            return Ok(self.unknown(evaluator, node, point, polarity)?.into());
        }
        self.systems.borrow_mut().push(System {
            polarity,
            bindings,
            unknowns: FxHashMap::default(),
            met: Vec::new(),
            round: 0,
        });
        // The system's unknowns must not stay in the caller's memo.
        let mut inner = Evaluator::new(evaluator.setting, evaluator.outlooks);
        inner.loop_rule = self.rule();
        inner.uses_special_angles = evaluator.uses_special_angles;
        inner.facts = std::mem::take(&mut evaluator.facts);
        let truth = self.explore(&mut inner, node, point, polarity);
        evaluator.facts = inner.facts;
        evaluator.doubt = inner.doubt.or(evaluator.doubt.take());
        self.systems.borrow_mut().pop();
        truth
    }

    fn tells_members_apart(&self, polarity: Polarity) -> bool {
        let assumes = |assumed: &Rc<Assumed>| polarity == Polarity::Negative || assumed.has_loops();
        self.assumed.as_ref().is_some_and(assumes)
    }
}
