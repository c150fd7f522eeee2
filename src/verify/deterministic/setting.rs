//! The values that one run of the evaluator gives to a triple's parameters.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::core::{Atom, Bound, Footprint, Param, ParameterKind, Triple, Valuation, Var};
use crate::encode::Store;
use crate::number::Num;
use crate::semantics::Value;
use crate::state::{Arguments, State};

#[derive(Clone)]
pub struct Setting {
    /// The number of the triple's qubits. Any later qubit of a state is a reference.
    pub qubits: usize,
    /// Every variable at an arbitrary value.
    pub store: Store,
    /// The `state` parameters that the triple mentions.
    pub states: FxHashMap<Param, State>,
    /// The parameters whose values hold symbolic angles.
    pub symbolic: BTreeSet<Param>,
}

impl Setting {
    /// The angles are symbolic, and the states have no values yet.
    pub fn arbitrary(triple: &Triple) -> Setting {
        let parameters = triple.parameters.iter().enumerate();
        let angles = parameters.filter(|(_, parameter)| parameter.kind == ParameterKind::Angle);
        Setting {
            qubits: triple.signature.qubits.len(),
            store: Store::arbitrary(triple),
            states: FxHashMap::default(),
            symbolic: angles.map(|(index, _)| Param(index)).collect(),
        }
    }

    /// Gives a parameter a constant value.
    pub fn fix(&mut self, param: Param, value: Value) {
        self.symbolic.remove(&param);
        match value {
            Value::Number(number) => self.store.fix(param, number),
            Value::State(state) => drop(self.states.insert(param, state)),
        }
    }

    pub fn has_symbolic_angles(&self) -> bool {
        !self.symbolic.is_empty()
    }

    pub fn is_symbolic(&self, atom: &Atom) -> bool {
        let mut footprint = Footprint::default();
        footprint.add_atom(atom);
        !footprint.parameters.is_disjoint(&self.symbolic)
    }

    pub fn arguments<'a>(&'a self, store: &'a Store) -> impl Arguments + 'a {
        Both(self, store)
    }
}

struct Both<'a>(&'a Setting, &'a Store);

impl Valuation for Both<'_> {
    fn variable(&self, var: Var) -> Option<Num> {
        self.1.variable(var)
    }

    fn parameter(&self, param: Param) -> Option<Num> {
        self.1.parameter(param)
    }

    fn bound(&self, bound: &Bound) -> Option<Num> {
        self.1.bound(bound)
    }
}

impl Arguments for Both<'_> {
    fn state(&self, param: Param) -> Option<State> {
        self.0.states.get(&param).cloned()
    }
}
