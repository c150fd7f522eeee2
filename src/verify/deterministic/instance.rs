//! A deterministic triple at one choice of its `angle` and `state` parameters, symbolic or concrete,
//! and the implications that decide it.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::evaluate::{Evaluator, LoopRule, Point, Truth};
use super::outlook::Outlooks;
use super::risk::{self, Risks};
use super::setting::Setting;
use super::shape::Polarity;
use super::start::{self, Start};
use crate::budget::{Partial, Stop};
use crate::calculus::wp;
use crate::core::{Assertion, Param, Triple, Valuation};
use crate::encode::Store;
use crate::number::Num;
use crate::semantics::{Counterexample, Value};
use crate::smt::{Model, Query, Term, algebraic};
use crate::state::State;
use crate::verify::reference::Referenced;
use crate::verify::witness::{self, Lead};
use crate::verify::{Decision, Proof, Settings, angles, plain};

#[derive(Clone)]
pub struct Instance<'a> {
    /// The triple as the user wrote it. Counterexamples are replayed on it.
    pub original: &'a Triple,
    pub referenced: &'a Referenced,
    pub requires: Assertion,
    pub ensures: Assertion,
    pub setting: Setting,
    pub settings: &'a Settings,
}

/// Where an implication may fail. With symbolic angles it is only a hint at their values.
pub struct Violation {
    pub lead: Lead,
    /// Why the evaluation was not exact, if it was not.
    pub doubt: Option<Stop>,
    /// Values that the solver suggests for the open `angle` parameters.
    pub angles: Vec<Vec<Num>>,
}

impl Violation {
    pub fn at(lead: Lead) -> Violation {
        Violation {
            lead,
            doubt: None,
            angles: Vec::new(),
        }
    }
}

impl<'a> Instance<'a> {
    /// `None` for a probabilistic triple.
    pub fn new(
        original: &'a Triple,
        referenced: &'a Referenced,
        settings: &'a Settings,
    ) -> Option<Instance<'a>> {
        let (requires, ensures) = referenced.triple.assertions()?;
        let setting = Setting::arbitrary(&referenced.triple);
        Some(Instance {
            original,
            referenced,
            requires: requires.clone(),
            ensures: ensures.clone(),
            setting,
            settings,
        })
    }

    /// The weakest precondition of the triple's claims.
    pub fn goal(&self) -> Assertion {
        let _span = tracing::info_span!("wp").entered();
        wp(&self.referenced.triple.body, self.ensures.clone())
    }

    /// The verdict, given a loop-free formula that is equivalent to the goal.
    pub fn decide_by(&self, goal: &Assertion) -> Partial<Decision> {
        let Some(violation) = self.violation(&self.requires, goal, None)? else {
            let method = if self.settings.plain {
                "wp, expanded in full for Z3"
            } else {
                "wp, evaluated exactly"
            };
            return Ok(Decision::Verified(Proof::by(method)));
        };
        match self.counterexample(&violation)? {
            Some(counterexample) => Ok(Decision::Refuted(Box::new(counterexample))),
            None => Err(violation.doubt.unwrap_or_else(|| self.unconfirmed())),
        }
    }

    /// Runs the original triple forwards from a violation of an implication from its precondition.
    pub fn counterexample(&self, violation: &Violation) -> Partial<Option<Counterexample>> {
        if self.setting.has_symbolic_angles() {
            return Ok(None);
        }
        witness::search(self.original, &violation.lead)
    }

    fn unconfirmed(&self) -> Stop {
        Stop::undecided(if self.setting.has_symbolic_angles() {
            "the claim is not proved for all values of the `angle` and `state` parameters, and none \
             that was tried breaks it; fix those parameters, or avoid negated quantum atoms"
        } else {
            "Z3 knows a power or an irrational number only roughly, and its model does not fail when \
             it is run; bound the exponent, or compare with a rational"
        })
    }

    /// A state that satisfies `assumption` and may break `goal`. `None` proves the implication.
    /// `rule` stands for the loops in both.
    pub fn violation(
        &self,
        assumption: &Assertion,
        goal: &Assertion,
        rule: Option<Rc<dyn LoopRule + '_>>,
    ) -> Partial<Option<Violation>> {
        if self.settings.plain && rule.is_none() {
            let found = plain::violation(&self.referenced.triple, &self.setting, assumption, goal)?;
            let violation =
                |(model, store, vector)| self.lead(&model, &store, vector).map(Violation::at);
            return found.map(violation).transpose();
        }
        self.on_each_subspace(assumption, goal, |evaluator, implication, start, point| {
            evaluator.loop_rule = rule.clone();
            let Truth { formula, risks, .. } = {
                let _span = tracing::info_span!("evaluate").entered();
                evaluator.evaluate(implication, point.clone(), Polarity::Positive)?
            };
            let open_angles = self.open_angles();
            if !open_angles.is_empty() {
                algebraic::mark_bounds(
                    Term::and([start, !formula]),
                    self.original.parameters.len() as u32,
                )?;
            }
            let title = format!(
                "Triple {}: a model is a start from which a claim fails",
                self.original.name
            );
            let query = Query::new(title)
                .assume(start, "the classical part of the precondition")
                .assume(
                    !formula,
                    "the rest implies wp, negated; its quantum atoms have been evaluated exactly",
                );
            Ok(match query.check_small(&self.unknowns(&point.store))? {
                Some(model) => {
                    let lead = self.lead(&model, &point.store, point.state)?;
                    ControlFlow::Break(Violation {
                        lead,
                        doubt: evaluator.doubt.take(),
                        angles: angles::suggested(&model, &open_angles),
                    })
                }
                None => ControlFlow::Continue(risks),
            })
        })
    }

    /// Visits the subspaces that together stand for all states that satisfy `assumption`: its
    /// starts, and the risks that the visits report. A visit gets a fresh evaluator, the formula
    /// `assumption ==> goal`, what is known of the store, and the point.
    pub fn on_each_subspace<'e, T>(
        &self,
        assumption: &Assertion,
        goal: &Assertion,
        mut visit: impl FnMut(
            &mut Evaluator<'_, 'e>,
            &Assertion,
            Term,
            Point,
        ) -> Partial<ControlFlow<T, Risks>>,
    ) -> Partial<Option<T>> {
        let mut outlooks = Outlooks::default();
        let mut starts = Vec::new();
        for alternative in start::alternatives(assumption) {
            let implication = alternative.implies(goal.clone());
            let seen = outlooks.of(&implication)?;
            let own = start::starts(&alternative, &seen.qubits, &self.setting)?;
            starts.extend(own.into_iter().map(|start| (implication.clone(), start)));
        }
        if starts.is_empty() {
            // The precondition cannot hold. One visit still puts that on record.
            let point = Point {
                store: self.setting.store.clone(),
                state: State::zeros(self.setting.qubits),
            };
            starts.push((
                Assertion::constant(true),
                Start {
                    point,
                    condition: Term::boolean(false),
                },
            ));
        }
        for (implication, Start { point, condition }) in starts {
            let found = risk::descend(point.state, self.setting.qubits, |subspace| {
                let mut evaluator = Evaluator::new(&self.setting, &mut outlooks);
                evaluator.facts.assume(condition);
                visit(
                    &mut evaluator,
                    &implication,
                    condition,
                    Point {
                        store: point.store.clone(),
                        state: subspace.clone(),
                    },
                )
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// The `angle` parameters that are symbolic.
    pub fn open_angles(&self) -> Vec<u32> {
        let symbolic = self.setting.symbolic.iter();
        let angles = symbolic.filter(|param| !self.setting.states.contains_key(param));
        angles.map(|param| param.0 as u32).collect()
    }

    /// The terms that a counterexample should keep small.
    pub fn unknowns(&self, store: &Store) -> Vec<Term> {
        let parameters = (0..self.original.parameters.len())
            .filter_map(|index| store.open_parameter(Param(index)));
        store
            .variables()
            .iter()
            .copied()
            .chain(parameters)
            .collect()
    }

    /// The start that a model describes, beside a subspace.
    pub fn lead(&self, model: &Model, store: &Store, subspace: State) -> Partial<Lead> {
        let value = |param: Param| -> Partial<Option<Value>> {
            let number = match (store.open_parameter(param), store.parameter(param)) {
                (Some(term), _) => model.rational(term)?.into(),
                (_, Some(angle)) if angle.is_symbolic() => {
                    model.rational(algebraic::angle(param.0 as u32))?.into()
                }
                (_, Some(number)) => number,
                (None, None) => {
                    return Ok(self.setting.states.get(&param).cloned().map(Value::State));
                }
            };
            Ok(Some(Value::Number(number)))
        };
        Ok(Lead {
            parameters: (0..self.original.parameters.len())
                .map(Param)
                .map(value)
                .collect::<Partial<_>>()?,
            variables: store
                .variables()
                .iter()
                .map(|&term| model.integer(term))
                .collect::<Partial<_>>()?,
            subspace,
            links: self.referenced.links.clone(),
            path: Vec::new(),
        })
    }
}
