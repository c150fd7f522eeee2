//! The points that loops reach, sorted into finitely many classes.
//!
//! A class has a loop, values for some variables, and a state or a region of states. It is named
//! by a predicate over the other integers, which is to imply that the loop holds there. One round
//! from the class says what the predicate must imply, in terms of the predicates it leads to.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::region::{Join, Region};
use super::unrolling::{Aim, Reach, Unrolling};
use crate::budget::{Partial, Stop};
use crate::core::{Assertion, Param, Qubit, Var};
use crate::encode::Store;
use crate::smt::{Node, Sort, Term};
use crate::state::{Key, State};
use crate::verify::deterministic::{
    Evaluator, Indices, LoopRule, Point, Polarity, Risks, Truth, descend,
};

/// The points of a loop that is assumed, and of each round of a forecast, that are followed.
const FEW_POINTS: usize = 24;

/// How fine the classes are.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    /// A variable that takes more values than this at a loop becomes an argument of its predicates.
    pub values: usize,
    /// States share a region if the loop's claims cannot tell them or the region apart within so
    /// many rounds. `None` keeps every state to itself.
    pub foresight: Option<usize>,
    pub classes: usize,
}

#[derive(Clone)]
pub struct Class {
    pub node: Assertion,
    /// Applied to its own variables.
    pub predicate: Term,
    /// The variables that have one value in the class.
    pub constants: Vec<(Var, Term)>,
    pub seen: Rc<BTreeSet<Qubit>>,
    /// The qubits that the loop reads. Gates on the others have been left out.
    pub read: Indices,
    /// Whether the loop may fail at special members of a subspace though it holds at a generic one.
    pub is_risky: bool,
    pub point: Point,
    /// If there is one, the point is generic for it, and the predicate speaks of all its members.
    pub region: Option<Region>,
    /// What the predicate must imply.
    pub round: Term,
}

/// A loop, its constants, and the values of the bound names around it.
type Place = (Assertion, Vec<(Var, Term)>, Vec<(u32, Term)>);

#[derive(Default)]
struct Table {
    classes: Vec<Class>,
    pending: VecDeque<usize>,
    by_state: FxHashMap<(Place, Key), usize>,
    by_forecast: FxHashMap<(Place, Term), Vec<usize>>,
    values: FxHashMap<(Assertion, Var), FxHashSet<Term>>,
    /// Whether a variable has just had too many values, so that the classes must be made anew.
    is_stale: bool,
}

pub struct Graph {
    precision: Precision,
    /// What is known of the parameters, and of the variables that nothing writes.
    lasting: Term,
    parameters: Vec<Param>,
    table: RefCell<Table>,
}

/// What a goal comes to.
pub struct Explored {
    /// The goal at the start, in terms of the predicates.
    pub goal: Term,
    pub classes: Vec<Class>,
    pub risks: Risks,
}

impl Graph {
    pub fn new(precision: Precision, lasting: Term, parameters: Vec<Param>) -> Rc<Graph> {
        Rc::new(Graph {
            precision,
            lasting,
            parameters,
            table: RefCell::default(),
        })
    }

    /// Evaluates a goal at a point where `start` holds, and then each class that comes up.
    pub fn explore(
        self: &Rc<Self>,
        outer: &mut Evaluator,
        goal: &Assertion,
        start: Term,
        point: &Point,
    ) -> Partial<Explored> {
        loop {
            let truth =
                self.evaluator(outer, start)
                    .evaluate(goal, point.clone(), Polarity::Positive)?;
            let mut risks = truth.risks;
            while let Some((index, class)) = self.next() {
                let expansion = outer.outlooks.expansion(&class.node);
                let mut evaluator = self.evaluator(outer, self.lasting);
                let round = match class.region {
                    Some(_) => at_every_member(&mut evaluator, &expansion, &class.point)?,
                    None => {
                        let truth =
                            evaluator.evaluate(&expansion, class.point, Polarity::Positive)?;
                        risks.add(truth.risks);
                        truth.formula
                    }
                };
                self.table.borrow_mut().classes[index].round = round;
            }
            let mut table = self.table.take();
            if !table.is_stale {
                return Ok(Explored {
                    goal: truth.formula,
                    classes: table.classes,
                    risks,
                });
            }
            table
                .values
                .retain(|_, values| values.len() > self.precision.values);
            self.table.borrow_mut().values = table.values;
        }
    }

    fn evaluator<'a>(
        self: &Rc<Self>,
        outer: &'a mut Evaluator,
        known: Term,
    ) -> Evaluator<'a, 'static> {
        let mut evaluator = Evaluator::new(outer.setting, outer.outlooks);
        evaluator.loop_rule = Some(self.clone());
        // The basis of a region has poles at some angles.
        evaluator.uses_special_angles = false;
        evaluator.facts.assume(known);
        evaluator
    }

    fn next(&self) -> Option<(usize, Class)> {
        let mut table = self.table.borrow_mut();
        let index = table.pending.pop_front().filter(|_| !table.is_stale)?;
        Some((index, table.classes[index].clone()))
    }

    /// Whether a variable stays concrete at this value.
    fn keeps(&self, node: &Assertion, var: Var, value: Term) -> bool {
        let table = &mut *self.table.borrow_mut();
        let values = table.values.entry((node.clone(), var)).or_default();
        if value.as_integer().is_none() || values.len() > self.precision.values {
            return false;
        }
        values.insert(value);
        table.is_stale |= values.len() > self.precision.values;
        true
    }

    /// The class that holds just this point's state, with all integers that are not kept set free.
    fn class_of(
        &self,
        evaluator: &mut Evaluator,
        node: &Assertion,
        point: &Point,
    ) -> Partial<Class> {
        let outlook = evaluator.outlooks.of(node)?;
        let (mut store, mut constants, mut arguments) =
            (point.store.clone(), Vec::new(), Vec::new());
        for (index, &symbol) in evaluator.setting.store.variables().iter().enumerate() {
            let (var, is_seen) = (Var(index), outlook.variables.contains(index));
            if is_seen && self.keeps(node, var, store.get(var)) {
                constants.push((var, store.get(var)));
            } else {
                store.set(var, symbol);
                arguments.extend(is_seen.then_some(symbol));
            }
        }
        let parameters = self
            .parameters
            .iter()
            .filter_map(|&param| store.open_parameter(param));
        arguments.extend(parameters.filter(|term| term.sort() == Sort::Int));
        arguments.extend(store.bindings().iter().map(|&(_, value)| value));
        // A negated atom may hold just because of entanglement with qubits that the loop cannot see.
        let is_risky = outlook.is_risky(Polarity::Positive);
        let seen = match is_risky {
            true => (0..evaluator.setting.qubits).collect(),
            false => outlook.qubits.iter().collect(),
        };
        let name = format!("loop@{}", self.table.borrow().classes.len());
        let mut state = point.state.clone();
        state.forget_scale();
        Ok(Class {
            node: node.clone(),
            predicate: Term::call(&name, Sort::Bool, arguments),
            constants,
            seen: Rc::new(seen),
            read: outlook.qubits.clone(),
            is_risky,
            point: Point { store, state },
            region: None,
            round: Term::boolean(false),
        })
    }

    fn add(&self, class: Class) -> Partial<usize> {
        let mut table = self.table.borrow_mut();
        let index = table.classes.len();
        if index >= self.precision.classes {
            return Err(Stop::too_large(
                "a loop reaches too many different states; give an invariant",
            ));
        }
        table.classes.push(class);
        table.pending.push_back(index);
        Ok(index)
    }

    /// Finds a region for a new state: one that has it, one that can grow to, or its own.
    fn widen(&self, evaluator: &mut Evaluator, mut class: Class, rounds: usize) -> Partial<usize> {
        let qubits = evaluator.setting.qubits;
        let region = Region::around(&class.point.state, &class.seen)?;
        class.point.state = region.generic(&class.seen, qubits)?;
        let key = (class.place(), self.forecast(evaluator, &class, rounds)?);
        let alike = self
            .table
            .borrow()
            .by_forecast
            .get(&key)
            .cloned()
            .unwrap_or_default();
        let peer = |index: usize| {
            let peer = self.table.borrow().classes[index].clone();
            peer.region.map(|region| (index, region, peer.point.state))
        };
        let peers: Vec<(usize, Region, State)> = alike.into_iter().filter_map(peer).collect();
        for (index, known, _) in &peers {
            if known.contains(&class.point.state)? {
                return Ok(*index);
            }
        }
        for how in [Join::ByFactor, Join::Together] {
            for (index, known, state) in &peers {
                let joined = Region::join([(known, state), (&region, &class.point.state)], how)?;
                let mut grown = self.table.borrow().classes[*index].clone();
                grown.point.state = joined.generic(&class.seen, qubits)?;
                grown.region = Some(joined);
                if self.forecast(evaluator, &grown, rounds)? == key.1 {
                    let mut table = self.table.borrow_mut();
                    table.classes[*index] = grown;
                    table.pending.retain(|other| other != index);
                    table.pending.push_back(*index);
                    return Ok(*index);
                }
            }
        }
        let index = self.add(Class {
            region: Some(region),
            ..class
        })?;
        self.table
            .borrow_mut()
            .by_forecast
            .entry(key)
            .or_default()
            .push(index);
        Ok(index)
    }

    /// The paper's ψₖ throughout a class. It only guides the choice of regions.
    fn forecast(&self, outer: &mut Evaluator, class: &Class, rounds: usize) -> Partial<Term> {
        let reach = Reach {
            points: FEW_POINTS * rounds,
            rounds,
        };
        let mut evaluator = Evaluator::new(outer.setting, outer.outlooks);
        evaluator.loop_rule = Unrolling::new(Aim::Refutation, reach).rule();
        evaluator.uses_special_angles = false;
        evaluator.facts.assume(self.lasting);
        Ok(with_fixed_binders(at_every_member(
            &mut evaluator,
            &class.node,
            &class.point,
        )?))
    }
}

impl LoopRule for Graph {
    fn at_loop(
        &self,
        evaluator: &mut Evaluator,
        node: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        // An invariant is stronger than the loop, so it cannot stand for one that is assumed.
        if polarity == Polarity::Negative {
            let unrolling = Unrolling::new(Aim::Proof, Reach::points(FEW_POINTS));
            return unrolling.at_loop(evaluator, node, point, polarity);
        }
        let class = self.class_of(evaluator, node, &point)?;
        let is_risky = class.is_risky;
        let state = match self.precision.foresight {
            // The support is then only the generic one, which is enough for closed conditions alone.
            Some(_) if is_risky && evaluator.setting.has_symbolic_angles() => {
                return Err(Stop::undecided(
                    "a loop with negated atoms and `angle` parameters needs an invariant; give one",
                ));
            }
            Some(_) => class
                .point
                .state
                .key(&|qubit| class.seen.contains(&qubit))?,
            None => evaluator.seen_state(node, &class.point.state, is_risky)?,
        };
        let key = (class.place(), state);
        let known = self.table.borrow().by_state.get(&key).copied();
        let index = match (known, self.precision.foresight) {
            (Some(index), _) => index,
            (None, Some(rounds)) => self.widen(evaluator, class, rounds)?,
            (None, None) => self.add(class)?,
        };
        let mut table = self.table.borrow_mut();
        table.by_state.insert(key, index);
        Ok(applied(
            table.classes[index].predicate,
            &evaluator.setting.store,
            &point.store,
        )
        .into())
    }
}

impl Class {
    fn place(&self) -> Place {
        (
            self.node.clone(),
            self.constants.clone(),
            self.point.store.bindings().to_vec(),
        )
    }
}

/// A predicate over the symbols of the variables, at their values in a store.
fn applied(predicate: Term, symbols: &Store, store: &Store) -> Term {
    predicate.substitute(&|term| {
        let index = symbols
            .variables()
            .iter()
            .position(|&symbol| symbol == term)?;
        Some(store.get(Var(index)))
    })
}

/// A condition under which a formula holds at all members of a point's subspace, not just at most.
fn at_every_member(evaluator: &mut Evaluator, formula: &Assertion, point: &Point) -> Partial<Term> {
    let mut conditions = Vec::new();
    descend(point.state.clone(), evaluator.setting.qubits, |subspace| {
        let point = Point {
            store: point.store.clone(),
            state: subspace.clone(),
        };
        let truth = evaluator.evaluate(formula, point, Polarity::Positive)?;
        conditions.push(truth.formula);
        Ok(ControlFlow::<(), _>::Continue(truth.risks))
    })?;
    Ok(Term::and(conditions))
}

/// Each evaluation binds fresh variables. With one name for them all, forecasts can be compared.
fn with_fixed_binders(formula: Term) -> Term {
    let binders = Term::subterms([formula])
        .into_iter()
        .filter_map(|term| match *term.node() {
            Node::Forall(variable, _) => Some(variable),
            _ => None,
        });
    let binders: Vec<Term> = binders.collect();
    formula.substitute(&|term| {
        binders
            .contains(&term)
            .then(|| Term::symbol("bound@", Sort::Int))
    })
}
