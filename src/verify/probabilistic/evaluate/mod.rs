//! A preterm as operators on the subspace of a start.
//!
//! The subspace is one [`State`] with reference qubits, Σⱼ |vⱼ⟩|j⟩, and its members are Σⱼ cⱼ·vⱼ.
//! The gates and projections of a path act on that state, and the path's operator on the
//! coordinates c is read off the references. Nothing is normalised: the weight of a branch is its
//! squared length.

mod condition;
mod estimate;
mod expansion;
mod forecast;
mod measure;
mod operators;
mod rounds;
mod slice;
#[cfg(test)]
mod tests;

pub use condition::{Atoms, is_symbolic};
pub use expansion::{Expansion, diverges};
pub use operators::Operators;
pub use rounds::Reach;
pub use slice::Slices;

use expansion::Monomial;
use forecast::Forecasts;
use measure::Memo;

use crate::budget::{self, Partial, Stop};
use crate::calculus::pt::{Preterm, PretermKind};
use crate::core::{Assertion, Expr, Footprint, Gate, Param, Qubit, Valuation, Var};
use crate::encode::Store;
use crate::number::{Matrix, Num};
use crate::smt::{Query, Sort, Term};
use crate::state::{Key, State};
use crate::verify::deterministic::Setting;
use crate::verify::deterministic::cases::Case;
use crate::verify::deterministic::facts::Facts;

pub struct Evaluator<'a> {
    setting: &'a Setting,
    slices: &'a Slices,
    references: Vec<Qubit>,
    /// What is known of the initial store. It is the same on every path.
    facts: Facts,
    known: Term,
    pub reach: Reach,
    pub atoms: Atoms,
    forecasts: Forecasts,
    memo: Memo,
    /// How many branchings enclose the current node. Without any, no node is met twice.
    forks: usize,
}

/// The latest run of gates at the head of a preterm. The terms of a triple often share it.
#[derive(Default)]
pub struct Opening(Option<(Run, State)>);

/// A start, by its key and its squared length, and the gates that act on it.
type Run = (Key, Num, Vec<Gate>);

impl<'a> Evaluator<'a> {
    /// For a start with this state, whose store satisfies `known`.
    pub fn new(
        setting: &'a Setting,
        slices: &'a Slices,
        state: &State,
        known: Term,
    ) -> Evaluator<'a> {
        let mut facts = Facts::default();
        facts.assume(known);
        Evaluator {
            setting,
            slices,
            references: (setting.qubits..state.qubits()).collect(),
            facts,
            known,
            reach: Reach::default(),
            atoms: Atoms::default(),
            forecasts: Forecasts::default(),
            memo: Memo::default(),
            forks: 0,
        }
    }

    /// The operators of a slice.
    pub fn operators(
        &mut self,
        mut node: &Preterm,
        store: &Store,
        start: &State,
        opening: &mut Opening,
    ) -> Partial<Operators> {
        let (mut store, mut gates) = (store.clone(), Vec::new());
        loop {
            node = match node.kind() {
                PretermKind::Rotated(gate, next) if gate.unitary.is_constant() => {
                    gates.push(gate.clone());
                    next
                }
                PretermKind::Substituted(var, value, next) => {
                    store.set(*var, store.integer(value)?);
                    next
                }
                _ => break,
            };
        }
        if gates.is_empty() || self.setting.has_symbolic_angles() {
            return self.value(node, store, applied(&gates, start)?);
        }
        let key = (start.key(&|_| true)?, start.norm_sqr()?, gates);
        let state = match opening.0.take() {
            Some((known, state)) if known == key => state,
            _ => applied(&key.2, start)?,
        };
        opening.0 = Some((key, state.clone()));
        self.value(node, store, state)
    }

    /// The operator of ℙ(true) on a state.
    pub fn weight(&self, state: &State) -> Partial<Matrix> {
        if self.references.is_empty() {
            return Ok(Matrix::from_rows(vec![vec![state.norm_sqr()?]]));
        }
        let reduced = state.reduced(&self.references)?;
        Ok(Matrix::from_fn(
            reduced.rows(),
            reduced.cols(),
            |row, col| reduced[(col, row)].clone(),
        ))
    }

    fn value(
        &mut self,
        mut node: &Preterm,
        mut store: Store,
        mut state: State,
    ) -> Partial<Operators> {
        loop {
            budget::check()?;
            node = match node.kind() {
                PretermKind::Observation(condition, projector) => {
                    return self.observation(condition, projector.as_ref(), &store, &state);
                }
                PretermKind::Expectation(value) => return self.expectation(value, &store, &state),
                PretermKind::Sum(summands) => return self.sum(summands, &store, &state),
                PretermKind::Substituted(var, value, next) => {
                    store.set(*var, store.integer(value)?);
                    next
                }
                PretermKind::Rotated(gate, next) if has_values(gate, &store) => {
                    state.apply_gate(gate, &store)?;
                    next
                }
                PretermKind::Rotated(gate, next) => {
                    return self.rotated(gate, next, &store, &state);
                }
                PretermKind::Conditional(guard, next) => {
                    return self.conditional(guard, next, store, state);
                }
                PretermKind::Cases(guard, first, second) => match self
                    .classical(store.condition(guard)?)
                {
                    open if open.as_boolean().is_none() => {
                        return self.memoised(node, store, state, |this, store, state| {
                            let taken = this
                                .forked(|this| this.value(first, store.clone(), state.clone()))?;
                            Operators::cases(
                                open,
                                taken,
                                this.forked(|this| this.value(second, store, state))?,
                            )
                        });
                    }
                    settled if settled == Term::boolean(true) => first,
                    _ => second,
                },
                PretermKind::Sampled(var, outcomes, next) => {
                    return self.memoised(node, store, state, |this, store, state| {
                        this.sampled(*var, outcomes, next, &store, &state)
                    });
                }
                PretermKind::Measured(var, qubits, next) => {
                    return self.measured(*var, qubits, next, store, state);
                }
                PretermKind::Reset(qubit, next) => {
                    return self.memoised(node, store, state, |this, store, state| {
                        this.reset(*qubit, next, store, state)
                    });
                }
                PretermKind::Rounds(..) => {
                    return self.memoised(node, store, state, |this, store, state| {
                        this.rounds(node, store, state)
                    });
                }
                PretermKind::Picked(pick, next) => return self.picked(pick, next, &store, state),
            };
        }
    }

    /// Runs one of several branches.
    fn forked<T>(&mut self, branch: impl FnOnce(&mut Self) -> T) -> T {
        self.forks += 1;
        let result = branch(self);
        self.forks -= 1;
        result
    }

    fn expectation(&mut self, value: &Expr, store: &Store, state: &State) -> Partial<Operators> {
        let (always, weight) = (Term::boolean(true), self.weight(state)?);
        let (constant, mut summands) = self.averaged(value, store)?.linear_parts();
        let mut sum = Operators::single(always, Term::int(1), weight.scale(&constant.into()));
        if let Some((_, leading)) = summands.first().cloned() {
            summands
                .iter_mut()
                .for_each(|(_, factor)| *factor /= &leading);
            let factor = Term::combination(Default::default(), summands);
            sum.add(Operators::single(
                always,
                factor,
                weight.scale(&leading.into()),
            ))?;
        }
        Ok(sum)
    }

    /// What `E` averages. A power with a negative exponent counts as the fraction that it is.
    fn averaged(&self, value: &Expr, store: &Store) -> Partial<Term> {
        let (exact, whole) = (store.number(value)?, store.integer(value)?);
        if exact.sort() == Sort::Int || exact.as_rational().is_some() {
            return Ok(exact);
        }
        let query = Query::new("A store in which the number under `E` is no integer")
            .assume(self.known, "what `requires` says")
            .assume(!exact.equals(whole), "an exponent is negative");
        match query.check()? {
            None => Ok(whole),
            Some(_) => Err(Stop::undecided(
                "an exponent under `E` may be negative; exclude that in `requires`",
            )),
        }
    }

    fn sum(&mut self, summands: &[Preterm], store: &Store, state: &State) -> Partial<Operators> {
        let mut sum = Operators::default();
        for summand in summands {
            sum.add(self.forked(|this| this.value(summand, store.clone(), state.clone()))?)?;
        }
        Ok(sum)
    }

    fn conditional(
        &mut self,
        guard: &Assertion,
        next: &Preterm,
        store: Store,
        state: State,
    ) -> Partial<Operators> {
        match self.classical(store.condition(guard)?) {
            never if never == Term::boolean(false) => Ok(Operators::default()),
            guard => self.value(next, store, state)?.given(guard),
        }
    }

    /// A gate whose arguments depend on integers. Only variables are split on: the memo knows no
    /// other names, and parameters get their values one at a time further out.
    fn rotated(
        &mut self,
        gate: &Gate,
        next: &Preterm,
        store: &Store,
        state: &State,
    ) -> Partial<Operators> {
        let mut names = Footprint::default();
        names.add_gate(gate);
        let is_open = |&param: &Param| store.open_parameter(param).is_some();
        if names.parameters.iter().any(is_open)
            || names
                .bounds
                .iter()
                .any(|bound| store.bound(bound).is_none())
        {
            return Err(Stop::undecided(
                "a gate depends on a parameter with too many values; bound it in `requires`, or make it an `angle`",
            ));
        }
        let mut sum = Operators::default();
        for Case {
            condition: chosen,
            store,
            value: gates,
        } in self.gate_cases(&[gate], store)?
        {
            let mut state = state.clone();
            state.apply_gate(&gates[0], &store)?;
            sum.add(
                self.forked(|this| this.value(next, store, state))?
                    .given(chosen)?,
            )?;
        }
        Ok(sum)
    }

    fn sampled(
        &mut self,
        var: Var,
        outcomes: &[(Num, Expr)],
        next: &Preterm,
        store: &Store,
        state: &State,
    ) -> Partial<Operators> {
        let mut sum = Operators::default();
        for (weight, value) in outcomes {
            let mut assigned = store.clone();
            assigned.set(var, store.integer(value)?);
            let forecast = self
                .forecasts
                .of(next, &assigned, Default::default(), self.slices);
            let value = match self.settled(forecast, state)? {
                Some(value) => value,
                None => self.forked(|this| this.value(next, assigned, state.clone()))?,
            };
            sum.add(value.scaled(weight))?;
        }
        Ok(sum)
    }
}

fn applied(gates: &[Gate], start: &State) -> Partial<State> {
    let mut state = start.clone();
    gates
        .iter()
        .try_for_each(|gate| budget::check().and_then(|()| state.apply_gate(gate, &())))?;
    Ok(state)
}

fn has_values(gate: &Gate, store: &Store) -> bool {
    gate.unitary.is_constant()
        || gate
            .unitary
            .arguments
            .iter()
            .all(|argument| argument.value(store).is_ok())
}
