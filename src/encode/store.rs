//! A classical state whose values are terms.

use std::rc::Rc;

use crate::core::{Bound, Param, ParameterKind, Triple, Valuation, Var};
use crate::number::Num;
use crate::smt::{Sort, Term};

/// The value of each variable, parameter and bound name. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Store {
    variables: Rc<Vec<Term>>,
    parameters: Rc<Vec<Setting>>,
    bounds: Vec<(u32, Term)>,
}

#[derive(Clone, Debug)]
pub(super) enum Setting {
    Open(Term),
    /// A constant, or a symbolic angle.
    Known(Num),
    /// A state parameter, which no expression mentions.
    Absent,
}

impl Store {
    /// Every variable and parameter of the triple at an arbitrary value.
    pub fn arbitrary(triple: &Triple) -> Store {
        // A parameter may shadow a variable.
        let mut taken = rustc_hash::FxHashSet::default();
        let mut symbol = |name: &str, sort| match taken.insert(name.to_owned()) {
            true => Term::symbol(name, sort),
            false => Term::fresh(name, sort),
        };
        let variables = triple.signature.variables.iter();
        let variables = variables
            .map(|variable| symbol(&variable.name, Sort::Int))
            .collect();
        let parameters =
            triple
                .parameters
                .iter()
                .zip(0..)
                .map(|(parameter, id)| match parameter.kind {
                    ParameterKind::Int => Setting::Open(symbol(&parameter.name, Sort::Int)),
                    ParameterKind::Real => Setting::Open(symbol(&parameter.name, Sort::Real)),
                    ParameterKind::Angle => Setting::Known(Num::angle(id)),
                    ParameterKind::State(_) => Setting::Absent,
                });
        Store::new(variables, parameters.collect())
    }

    /// Variables at these values, and parameters at those; `None` is for a state parameter.
    pub fn of_values(
        variables: impl IntoIterator<Item = Term>,
        parameters: impl IntoIterator<Item = Option<Num>>,
    ) -> Store {
        let parameters = parameters
            .into_iter()
            .map(|value| value.map_or(Setting::Absent, Setting::Known));
        Store::new(variables.into_iter().collect(), parameters.collect())
    }

    fn new(variables: Vec<Term>, parameters: Vec<Setting>) -> Store {
        Store {
            variables: Rc::new(variables),
            parameters: Rc::new(parameters),
            bounds: Vec::new(),
        }
    }

    pub fn variables(&self) -> &[Term] {
        &self.variables
    }

    pub fn get(&self, var: Var) -> Term {
        self.variables[var.0]
    }

    pub fn set(&mut self, var: Var, value: Term) {
        Rc::make_mut(&mut self.variables)[var.0] = value;
    }

    /// The term of an `int` or `real` parameter that has not been [fixed](Store::fix).
    pub fn open_parameter(&self, param: Param) -> Option<Term> {
        match self.parameters[param.0] {
            Setting::Open(term) => Some(term),
            Setting::Known(_) | Setting::Absent => None,
        }
    }

    pub fn fix(&mut self, param: Param, value: Num) {
        Rc::make_mut(&mut self.parameters)[param.0] = Setting::Known(value);
    }

    pub fn bind(&mut self, bound: &Bound, value: Term) {
        self.bounds.retain(|(id, _)| *id != bound.id);
        self.bounds.push((bound.id, value));
    }

    /// The value of a bound name, if it is in scope.
    pub fn binding(&self, bound: &Bound) -> Option<Term> {
        self.bounds
            .iter()
            .find(|(id, _)| *id == bound.id)
            .map(|(_, value)| *value)
    }

    /// The values of all bound names in scope.
    pub fn bindings(&self) -> &[(u32, Term)] {
        &self.bounds
    }

    pub(super) fn setting(&self, param: Param) -> &Setting {
        &self.parameters[param.0]
    }
}

/// The names whose terms are constants.
impl Valuation for Store {
    fn variable(&self, var: Var) -> Option<Num> {
        self.get(var).as_rational().map(Num::from)
    }

    fn parameter(&self, param: Param) -> Option<Num> {
        match self.setting(param) {
            Setting::Known(value) => Some(value.clone()),
            Setting::Open(_) | Setting::Absent => None,
        }
    }

    fn bound(&self, bound: &Bound) -> Option<Num> {
        self.binding(bound)?.as_rational().map(Num::from)
    }
}
