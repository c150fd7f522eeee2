//! Values for some of a question's parameters. With the others open, an instance can be proved;
//! it is refuted only once all but its outer `real` parameters have values.

use rustc_hash::FxHashMap;

use super::polynomial::Pins;
use super::question::Question;
use crate::budget::{Partial, Stop};
use crate::core::{Expr, FormulaKind, Param, ParameterKind, Relation, TermKind, Valuation};
use crate::number::Num;
use crate::semantics::Value;
use crate::smt::{Sort, Term};
use crate::state::State;
use crate::verify::deterministic::Setting;

/// The widest `state` parameter whose every value is written with angles.
const WIDEST_GENERAL: usize = 3;

#[derive(Clone)]
pub struct Instance {
    pub setting: Setting,
    /// The symbols of the `int` parameters, open or not.
    pub integers: Vec<Term>,
    /// The open symbols that have to get values one at a time: those of `int` parameters, of the
    /// integers of `exists`, and of `real` parameters inside linear terms.
    pub discrete: Vec<Term>,
    /// The other open `real` parameters, which are solved for.
    pub reals: Vec<Term>,
    /// The open angles, those of `state` parameters included.
    pub angles: Vec<u32>,
    /// Whether the angles reach every value of the `state` parameters.
    pub is_general: bool,
    owners: FxHashMap<Term, Param>,
    fixed: FxHashMap<Term, Term>,
}

impl Instance {
    /// A parameter is open unless nothing mentions it, or `requires` equates it with a constant.
    pub fn open(question: &Question) -> Partial<Instance> {
        let (triple, mentions) = (question.triple, question.mentions());
        let mut instance = Instance {
            setting: Setting::arbitrary(triple),
            integers: Vec::new(),
            discrete: Vec::new(),
            reals: Vec::new(),
            angles: Vec::new(),
            is_general: true,
            owners: FxHashMap::default(),
            fixed: FxHashMap::default(),
        };
        let mut spare = triple.parameters.len() as u32..;
        for (index, parameter) in triple.parameters.iter().enumerate() {
            let param = Param(index);
            let known = if mentions.has(param) {
                equated(question, param)
            } else {
                Some(Num::zero())
            };
            match (parameter.kind, known) {
                (ParameterKind::State(width), Some(_)) => instance
                    .setting
                    .fix(param, Value::State(State::zeros(width))),
                (ParameterKind::State(width), None) => {
                    instance.open_state(param, width, &mut spare)?
                }
                (_, Some(value)) => instance.setting.fix(param, Value::Number(value)),
                (ParameterKind::Angle, None) => instance.angles.push(index as u32),
                (_, None) => {
                    instance.open_number(param, mentions.inner.parameters.contains(&param))
                }
            }
        }
        Ok(instance)
    }

    fn open_number(&mut self, param: Param, is_inner: bool) {
        let Some(symbol) = self.setting.store.open_parameter(param) else {
            return;
        };
        let is_integer = symbol.sort() == Sort::Int;
        self.owners.insert(symbol, param);
        self.integers.extend(is_integer.then_some(symbol));
        if is_integer || is_inner {
            &mut self.discrete
        } else {
            &mut self.reals
        }
        .push(symbol);
    }

    /// Spherical coordinates, or for a wide state, those of each of its qubits.
    fn open_state(
        &mut self,
        param: Param,
        width: usize,
        spare: &mut std::ops::RangeFrom<u32>,
    ) -> Partial<()> {
        let first = spare.start;
        let state = if width <= WIDEST_GENERAL {
            spherical(width, spare)?
        } else {
            self.is_general = false;
            let qubits = (0..width).map(|qubit| Ok((vec![qubit], spherical(1, spare)?)));
            State::product(width, qubits.collect::<Partial<_>>()?)
        };
        self.angles.extend(first..spare.start);
        self.setting.states.insert(param, state);
        self.setting.symbolic.insert(param);
        Ok(())
    }

    pub fn is_concrete(&self) -> bool {
        self.discrete.is_empty() && self.angles.is_empty()
    }

    /// The value of a discrete symbol, or the symbol while it is open.
    pub fn value_of(&self, symbol: Term) -> Term {
        self.fixed.get(&symbol).copied().unwrap_or(symbol)
    }

    /// With constant terms for all discrete symbols.
    pub fn at(&self, values: &[Term]) -> Instance {
        let mut instance = Instance {
            discrete: Vec::new(),
            ..self.clone()
        };
        for (symbol, &value) in self.discrete.iter().zip(values) {
            instance.fixed.insert(*symbol, value);
            if let (Some(&param), Some(value)) = (self.owners.get(symbol), value.as_rational()) {
                instance.setting.fix(param, Value::Number(value.into()));
            }
        }
        instance
    }

    /// With constants for all open angles.
    pub fn at_angles(&self, values: &[Num]) -> Partial<Instance> {
        let mut instance = Instance {
            angles: Vec::new(),
            is_general: true,
            ..self.clone()
        };
        let value =
            |id: u32| Some(values[self.angles.iter().position(|&open| open == id)?].clone());
        for &param in &self.setting.symbolic {
            let fixed = match self.setting.states.get(&param) {
                Some(state) => Value::State(state.substitute(&value)?),
                None => Value::Number(value(param.0 as u32).unwrap_or_default()),
            };
            instance.setting.fix(param, fixed);
        }
        Ok(instance)
    }

    /// With unit vectors for all open `state` parameters, among `count` parameters.
    pub fn with_states(&self, states: Vec<(Param, State)>, count: usize) -> Instance {
        let mut instance = Instance {
            is_general: true,
            ..self.clone()
        };
        instance.angles.retain(|&id| (id as usize) < count);
        states
            .into_iter()
            .for_each(|(param, state)| instance.setting.fix(param, Value::State(state)));
        instance
    }

    /// The value of each of `count` parameters of a concrete instance.
    pub fn parameters(&self, reals: &Pins, count: usize) -> Partial<Vec<Value>> {
        let store = &self.setting.store;
        let number = |param| {
            store
                .parameter(param)
                .or_else(|| reals.get(&store.open_parameter(param)?).cloned())
        };
        let value = |param| {
            self.setting
                .states
                .get(&param)
                .cloned()
                .map(Value::State)
                .or_else(|| number(param).map(Value::Number))
        };
        let values: Option<Vec<Value>> = (0..count).map(Param).map(value).collect();
        values.ok_or_else(|| {
            Stop::undecided("a parameter of a counterexample has no value; please report this")
        })
    }
}

/// The constant of the parameter's type that a conjunct of `requires` equates it with.
fn equated(question: &Question, param: Param) -> Option<Num> {
    let is_integer = question.triple.parameters[param.0].kind == ParameterKind::Int;
    question.hypotheses.iter().find_map(|hypothesis| {
        let FormulaKind::Compare(Relation::Equal, left, right) = &hypothesis.kind else {
            return None;
        };
        let (TermKind::Value(left), TermKind::Value(right)) = (left.kind(), right.kind()) else {
            return None;
        };
        let (_, value) = [(left, right), (right, left)]
            .into_iter()
            .find(|(name, _)| **name == Expr::Param(param))?;
        value.as_constant().filter(|value| {
            value.is_real() == Ok(true) && (!is_integer || value.as_integer().is_some())
        })
    })
}

/// The general unit vector, with a phase and a polar angle for each amplitude but the last.
fn spherical(width: usize, spare: &mut std::ops::RangeFrom<u32>) -> Partial<State> {
    let mut next = || Num::angle(spare.next().unwrap_or_default());
    let (mut amplitudes, mut rest) = (Vec::new(), next().cis()?);
    for _ in 1..1 << width {
        let polar = next() * Num::ratio(1, 2);
        amplitudes.push(&rest * polar.cos()?);
        rest *= polar.sin()? * next().cis()?;
    }
    amplitudes.push(rest);
    Ok(State::from_dense(width, &amplitudes))
}
