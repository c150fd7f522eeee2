//! The places at which a round of some loop starts, and how weight gets from one to the next.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::plan::{Counter, Plan, Scope};
use super::span::{Kraus, Span};
use super::walk::{Path, Walker};
use super::{Evaluator, Obstacle, Tried};
use crate::budget::{Partial, Stop};
use crate::calculus::pt::Preterm;
use crate::core::Var;
use crate::encode::Store;
use crate::number::{Matrix, Num};
use crate::smt::Term;
use crate::state::{Key, State};
use crate::verify::probabilistic::evaluate::Expansion;

/// A variable with more values than this is tried as a counter.
const FEW_VALUES: usize = 8;
/// The bits of a variable that is kept exactly.
const LONGEST_VALUE: u64 = 1 << 12;

/// The first nodes are the plan's cases, in the state of the start. No edge leads to those.
pub struct Graph {
    pub nodes: Vec<Node>,
    places: FxHashMap<Place, usize>,
    /// The values that each variable has had, as long as they are few.
    values: FxHashMap<Var, Vec<Term>>,
    /// The nodes whose paths have not been followed since they last grew.
    pending: BTreeSet<usize>,
}

/// A loop whose guard holds, the live variables, what is known of them, and perhaps a ray.
type Place = (Preterm, Vec<Term>, [Term; 2], Option<Key>);

pub struct Node {
    head: Preterm,
    store: Store,
    pub known: Term,
    zone: Term,
    pub vectors: Vectors,
    pub edges: Vec<Edge>,
    pub gains: Vec<Gain>,
}

pub enum Vectors {
    /// An image of the start, with its references.
    Image(State),
    Span(Span),
}

pub struct Edge {
    pub target: usize,
    pub weight: Num,
    /// `None` between rays.
    pub map: Option<Kraus>,
    /// What the symbols of the target's counters stand for.
    pub counters: Vec<(Term, Term)>,
}

/// What one path adds to the value where the guard holds: `amount` times the form.
pub struct Gain {
    pub guard: Term,
    pub amount: Expansion,
    pub form: Matrix,
}

/// What is kept of a store that arrives at a loop.
struct Class {
    store: Store,
    zone: Vec<Term>,
    counters: Vec<(Term, Term)>,
}

impl Graph {
    pub fn explore(
        evaluator: &mut Evaluator,
        plan: &Plan,
        head: &Preterm,
        state: &State,
    ) -> Tried<Graph> {
        let mut graph = Graph {
            nodes: Vec::new(),
            places: FxHashMap::default(),
            values: FxHashMap::default(),
            pending: BTreeSet::new(),
        };
        for case in &plan.cases {
            graph.add(
                head,
                &case.store,
                [case.known, Term::boolean(true)],
                Vectors::Image(state.clone()),
            );
        }
        while let Some(at) = graph.pending.pop_first() {
            let node = &graph.nodes[at];
            let scope = Scope {
                plan,
                known: node.known,
                zone: node.zone,
            };
            let (state, mut local) = match &node.vectors {
                Vectors::Image(state) => (state.clone(), None),
                Vectors::Span(span) => {
                    let state = span.state(evaluator.setting.qubits);
                    let mut local =
                        Evaluator::new(evaluator.setting, evaluator.slices, &state, scope.facts());
                    local.reach = evaluator.reach.clone();
                    (state, Some(local))
                }
            };
            let path = Path {
                node: node.head.clone(),
                store: node.store.clone(),
                state,
                weight: Num::one(),
            };
            let walker = Walker {
                graph: &mut graph,
                outer: &mut *evaluator,
                local: local.as_mut(),
                scope,
                whole: head,
                edges: Vec::new(),
                gains: Vec::new(),
                paths: Vec::new(),
            };
            let (edges, gains) = walker.follow(path, at >= plan.cases.len())?;
            (graph.nodes[at].edges, graph.nodes[at].gains) = (edges, gains);
        }
        Ok(graph)
    }

    fn add(
        &mut self,
        head: &Preterm,
        store: &Store,
        [known, zone]: [Term; 2],
        vectors: Vectors,
    ) -> usize {
        self.pending.insert(self.nodes.len());
        self.nodes.push(Node {
            head: head.clone(),
            store: store.clone(),
            known,
            zone,
            vectors,
            edges: Vec::new(),
            gains: Vec::new(),
        });
        self.nodes.len() - 1
    }

    /// The edges of a path that starts a round. `None` if that is beyond the reach.
    pub fn arrive(
        &mut self,
        path: &Path,
        scope: Scope,
        evaluator: &Evaluator,
    ) -> Tried<Option<Vec<Edge>>> {
        let (sight, system) = (evaluator.slices.sight(&path.node), evaluator.setting.qubits);
        let mut class = Class {
            store: path.store.clone(),
            zone: Vec::new(),
            counters: Vec::new(),
        };
        for var in sight.variables.iter().map(Var) {
            match scope.plan.counter(var) {
                Some(counter) => class.count(var, counter, scope)?,
                None => self.keep(var, &mut class.store, scope)?,
            }
        }
        let values: Vec<Term> = sight
            .variables
            .iter()
            .map(|var| class.store.get(Var(var)))
            .collect();
        let is_long = values
            .iter()
            .any(|value| value.linear_parts().0.numer().bits() > LONGEST_VALUE);
        let is_visible = |qubit: usize| {
            qubit >= system || sight.qubits.contains(qubit) || sight.discarded.contains(qubit)
        };
        let ray = scope
            .plan
            .by_rays
            .then(|| path.state.key(&is_visible))
            .transpose()?;
        let facts = [scope.known, Term::and(class.zone)];
        let place = (path.node.clone(), values, facts, ray);
        let target = match self.places.get(&place) {
            Some(&target) => target,
            None if is_long
                || self.places.len() >= evaluator.reach.nodes() + scope.plan.cases.len() =>
            {
                return Ok(None);
            }
            None => {
                let mut ray = path.state.clone();
                let vectors = match scope.plan.by_rays {
                    true => {
                        ray.forget_scale();
                        Vectors::Image(ray)
                    }
                    false => Vectors::Span(Span::default()),
                };
                let target = self.add(&path.node, &class.store, facts, vectors);
                *self.places.entry(place).or_insert(target)
            }
        };
        let edge = |weight: &Num, map| Edge {
            target,
            weight: weight * &path.weight,
            map,
            counters: class.counters.clone(),
        };
        match &mut self.nodes[target].vectors {
            Vectors::Image(ray) => Ok(Some(vec![edge(&proportion(&path.state, ray)?, None)])),
            Vectors::Span(span) => {
                let (weight, maps) = Kraus::all(&path.state, &sight.qubits, system)?;
                for map in &maps {
                    if span.cover(map)? {
                        self.pending.insert(target);
                    }
                }
                Ok(Some(
                    maps.into_iter()
                        .map(|map| edge(&weight, Some(map)))
                        .collect(),
                ))
            }
        }
    }

    /// Keeps the whole value of a variable that is no counter.
    fn keep(&mut self, var: Var, store: &mut Store, scope: Scope) -> Tried<()> {
        let mut value = scope.settled(store.get(var))?;
        let range = value.range();
        if range.low.is_some() && range.high.is_some() {
            value = Term::int(scope.value(value)?);
        }
        store.set(var, value);
        let is_counted = !scope.plan.counters_in(value).is_empty();
        if !scope.plan.may_become_counter(var) {
            return if is_counted {
                Err(scope.open(value))
            } else {
                Ok(())
            };
        }
        let values = self.values.entry(var).or_default();
        if !values.contains(&value) {
            values.push(value);
        }
        if is_counted || values.len() > FEW_VALUES {
            return Err(Obstacle::Counter(var, values[0]));
        }
        Ok(())
    }
}

impl Class {
    fn count(&mut self, var: Var, counter: &Counter, scope: Scope) -> Tried<()> {
        let (value, modulus) = (
            scope.settled(self.store.get(var))?,
            Term::int(counter.modulus.clone()),
        );
        let mut sides = None;
        if let Some(threshold) = counter.threshold.clone().map(Term::int) {
            let is_above = scope.truth(threshold.less(value))?;
            if !is_above && !scope.truth(value.less(-threshold))? {
                self.store.set(var, Term::int(scope.value(value)?));
                return Ok(());
            }
            sides = Some((threshold, is_above));
        }
        let residue = Term::int(scope.value(value.rem_euclid(modulus))?);
        let kept = modulus * counter.symbol + residue;
        self.zone.extend(
            sides.map(|(threshold, is_above)| threshold.less(if is_above { kept } else { -kept })),
        );
        self.store.set(var, kept);
        self.counters
            .push((counter.symbol, value.div_euclid(modulus)));
        Ok(())
    }
}

/// The weight of a state in units of another on the same ray.
fn proportion(state: &State, unit: &State) -> Partial<Num> {
    let length = unit.norm_sqr()?;
    if length.is_symbolic() {
        return Err(Stop::undecided(
            "a quantum condition inside `Pr` comes after a loop that depends on an `angle` or a `state` \
             parameter; use `Obs`, or give the parameter a value",
        ));
    }
    state.norm_sqr()?.div(&length)
}
