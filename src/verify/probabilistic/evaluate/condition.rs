//! The condition of a term, as a guard on the initial state.
//!
//! A quantum atom holds on a subspace of the start. Unless that is all or nothing, it becomes a
//! Boolean symbol. What a guard says where the current vector is zero does not matter: such a
//! state has no weight.

use std::borrow::Cow;

use crate::verify::deterministic::cases::Case;
use rustc_hash::FxHashMap;

use super::{Evaluator, Operators};
use crate::budget::{self, Partial};
use crate::calculus::wp;
use crate::core::{Assertion, Atom, Command, Gate, Projector, Qubit};
use crate::encode::Store;
use crate::number::{Matrix, Num, Subspace};
use crate::smt::{Sort, Term, algebraic};
use crate::state::{Space, State};
use crate::verify::deterministic::Shape;
use crate::verify::deterministic::cases;

/// The Boolean symbols of the guards.
#[derive(Default)]
pub struct Atoms {
    by_equations: FxHashMap<Subspace, Term>,
    /// A symbol here is true on the kernel of its matrix.
    pub equations: FxHashMap<Term, Matrix>,
    /// Symbols for subspaces that move with an angle. They may be true or false of any state.
    pub moving: Vec<Term>,
}

/// Guards of the subformulas that have been read at one state.
type Read = FxHashMap<(Assertion, Vec<Term>), Term>;

impl Evaluator<'_> {
    /// φ ⇒ Q.
    pub(super) fn observation(
        &mut self,
        condition: &Assertion,
        projector: Option<&Projector>,
        store: &Store,
        state: &State,
    ) -> Partial<Operators> {
        let guard = self.guard(condition, store, state)?;
        if guard.as_boolean() == Some(false) {
            return Ok(Operators::default());
        }
        let Some(projector) = projector else {
            return Ok(Operators::single(guard, Term::int(1), self.weight(state)?));
        };
        let mut sum = Operators::default();
        for (chosen, store, projector) in self.projector_cases(projector, store)? {
            let image =
                Space::of_projector(&projector, &self.setting.arguments(&store))?.project(state)?;
            sum.add(Operators::single(
                Term::and([guard, chosen]),
                Term::int(1),
                self.weight(&image)?,
            ))?;
        }
        Ok(sum)
    }

    /// The projector for each value of the integers that it depends on.
    fn projector_cases(
        &mut self,
        projector: &Projector,
        store: &Store,
    ) -> Partial<Vec<(Term, Store, Projector)>> {
        let mut found = Vec::new();
        match projector {
            Projector::Atom(atom) => {
                let cases = cases::of_atom(atom, store, &mut self.facts, &mut Vec::new())?;
                found.extend(
                    cases
                        .into_iter()
                        .map(|case| (case.condition, case.store, Projector::Atom(case.value))),
                );
            }
            Projector::Under(gates, inner) => {
                for case in self.gate_cases(&gates.iter().collect::<Vec<_>>(), store)? {
                    let gates: Vec<Gate> = case.value.into_iter().map(Cow::into_owned).collect();
                    for (chosen, store, inner) in self.projector_cases(inner, &case.store)? {
                        found.push((
                            Term::and([case.condition, chosen]),
                            store,
                            Projector::Under(gates.clone().into(), inner.into()),
                        ));
                    }
                }
            }
            Projector::And(parts) => {
                let mut partial = vec![(Term::boolean(true), store.clone(), Vec::new())];
                for part in parts {
                    for (outer, store, done) in std::mem::take(&mut partial) {
                        budget::check()?;
                        for (chosen, store, part) in self.projector_cases(part, &store)? {
                            partial.push((
                                Term::and([outer, chosen]),
                                store,
                                [&done[..], &[part]].concat(),
                            ));
                        }
                    }
                }
                found.extend(
                    partial
                        .into_iter()
                        .map(|(chosen, store, parts)| (chosen, store, Projector::And(parts))),
                );
            }
        }
        Ok(found)
    }

    /// Stores in which the arguments of the gates have values, each with its condition.
    pub(super) fn gate_cases<'g>(
        &mut self,
        gates: &[&'g Gate],
        store: &Store,
    ) -> Partial<Vec<Case<Vec<Cow<'g, Gate>>>>> {
        cases::of_gates(gates, store, &mut self.facts, &mut Vec::new())
    }

    /// A classical condition, given what is known of the start.
    pub(super) fn classical(&self, condition: Term) -> Term {
        self.facts
            .settle(condition, &mut Vec::new())
            .map_or(condition, Term::boolean)
    }

    pub fn guard(&mut self, condition: &Assertion, store: &Store, state: &State) -> Partial<Term> {
        self.read(condition, store, state, &mut Read::default())
    }

    fn read(
        &mut self,
        condition: &Assertion,
        store: &Store,
        state: &State,
        read: &mut Read,
    ) -> Partial<Term> {
        budget::check()?;
        Ok(match Shape::of(condition) {
            Shape::Constant(truth) => Term::boolean(truth),
            Shape::Compare(relation, left, right) => {
                self.classical(store.compare(relation, left, right)?)
            }
            Shape::Atom(atom) => self.atom(atom, store, state)?,
            Shape::Not(operand) => !self.read(operand, store, state, read)?,
            Shape::And(operands) => Term::and(self.until(false, operands, store, state, read)?),
            Shape::Or(operands) => Term::or(self.until(true, operands, store, state, read)?),
            Shape::Iff(left, right) => self
                .read(left, store, state, read)?
                .iff(self.read(right, store, state, read)?),
            Shape::Branch(guard, first, second) => match self.read(guard, store, state, read)? {
                guard if guard.as_boolean() == Some(true) => {
                    self.read(first, store, state, read)?
                }
                guard if guard.as_boolean() == Some(false) => {
                    self.read(second, store, state, read)?
                }
                guard => Term::ite(
                    guard,
                    self.shared(first, store, state, read)?,
                    self.shared(second, store, state, read)?,
                ),
            },
            Shape::Forall(bound, body) => {
                let (variable, mut inner) = (Term::fresh(&bound.name, Sort::Int), store.clone());
                inner.bind(bound, variable);
                Term::forall(variable, self.guard(body, &inner, state)?)
            }
            Shape::Project(qubit, bit, post) => {
                let (impossible, holds) = self.outcome(qubit, bit, post, store, state)?;
                Term::and([!impossible, holds])
            }
            Shape::Outcome(qubit, bit, post) => {
                let (impossible, holds) = self.outcome(qubit, bit, post, store, state)?;
                Term::or([impossible, holds])
            }
            Shape::Assign(var, value, post) => {
                let mut assigned = store.clone();
                assigned.set(var, store.integer(value)?);
                self.shared(post, &assigned, state, read)?
            }
            Shape::Gates(gates, post) => self.under_gates(gates, post, store, state)?,
            Shape::Program(block, post) => {
                self.read(&wp(block, post.clone()), store, state, read)?
            }
            Shape::Loop(repeated, post) => self.after_loop(repeated, post, store, state)?,
        })
    }

    /// Reads a subformula that wp may have put in several places.
    fn shared(
        &mut self,
        condition: &Assertion,
        store: &Store,
        state: &State,
        read: &mut Read,
    ) -> Partial<Term> {
        let key = (condition.clone(), store.variables().to_vec());
        if let Some(&known) = read.get(&key) {
            return Ok(known);
        }
        let guard = self.read(condition, store, state, read)?;
        read.insert(key, guard);
        Ok(guard)
    }

    /// The guards of the operands, up to the first that is the constant `last`.
    fn until(
        &mut self,
        last: bool,
        operands: &[Assertion],
        store: &Store,
        state: &State,
        read: &mut Read,
    ) -> Partial<Vec<Term>> {
        let mut guards = Vec::new();
        for operand in operands {
            guards.push(self.read(operand, store, state, read)?);
            if guards.last() == Some(&Term::boolean(last)) {
                break;
            }
        }
        Ok(guards)
    }

    fn under_gates(
        &mut self,
        gates: &[Command],
        post: &Assertion,
        store: &Store,
        state: &State,
    ) -> Partial<Term> {
        let gates: Vec<&Gate> = gates.iter().filter_map(Command::gate).collect();
        let mut alternatives = Vec::new();
        for Case {
            condition: chosen,
            store,
            value: gates,
        } in self.gate_cases(&gates, store)?
        {
            let mut state = state.clone();
            gates
                .iter()
                .try_for_each(|gate| state.apply_gate(gate, &store))?;
            alternatives.push(Term::and([chosen, self.guard(post, &store, &state)?]));
        }
        Ok(Term::or(alternatives))
    }

    /// Whether an outcome is impossible, and whether `post` holds after it.
    fn outcome(
        &mut self,
        qubit: Qubit,
        bit: bool,
        post: &Assertion,
        store: &Store,
        state: &State,
    ) -> Partial<(Term, Term)> {
        match state.projected(qubit, bit)? {
            None => Ok((Term::boolean(true), Term::boolean(true))),
            Some(image) => Ok((
                self.vanishing(&image, state)?,
                self.guard(post, store, &image)?,
            )),
        }
    }

    fn atom(&mut self, atom: &Atom, store: &Store, state: &State) -> Partial<Term> {
        let mut alternatives = Vec::new();
        for case in cases::of_atom(atom, store, &mut self.facts, &mut Vec::new())? {
            let space = Space::of_atom(&case.value, &self.setting.arguments(&case.store))?;
            let inside = match space.contains(state)? {
                false if !self.references.is_empty() || self.setting.has_symbolic_angles() => {
                    let outside = state.plus(&space.project(state)?.scaled(&-Num::one()))?;
                    self.vanishing(&outside, state)?
                }
                settled => Term::boolean(settled),
            };
            alternatives.push(Term::and([case.condition, inside]));
        }
        Ok(Term::or(alternatives))
    }

    /// Where `part`, a linear image of `whole` that is not always zero, is zero.
    fn vanishing(&mut self, part: &State, whole: &State) -> Partial<Term> {
        if self.references.is_empty() && !self.setting.has_symbolic_angles() {
            return Ok(Term::boolean(false));
        }
        self.weightless(self.weight(part)?, whole)
    }

    /// Where a positive semidefinite operator that is not zero, and is zero where `whole` is, gives 0.
    pub(super) fn weightless(&mut self, weight: Matrix, whole: &State) -> Partial<Term> {
        if is_symbolic(&weight) {
            if weight.rows() == 1 {
                return Ok(algebraic::real(&weight[(0, 0)])?.equals(Term::int(0)));
            }
            let symbol = Term::fresh("in a subspace that moves with an angle", Sort::Bool);
            self.atoms.moving.push(symbol);
            return Ok(symbol);
        }
        let (equations, whole) = (row_space(&weight)?, self.weight(whole)?);
        if equations.dim() == weight.rows()
            || (!is_symbolic(&whole) && equations.includes(&row_space(&whole)?)?)
        {
            return Ok(Term::boolean(false));
        }
        let Atoms {
            by_equations,
            equations: matrices,
            ..
        } = &mut self.atoms;
        Ok(*by_equations
            .entry(equations)
            .or_insert_with_key(|equations| {
                let symbol = Term::fresh("in a subspace", Sort::Bool);
                matrices.insert(symbol, Matrix::from_rows(equations.basis().to_vec()));
                symbol
            }))
    }
}

pub fn is_symbolic(matrix: &Matrix) -> bool {
    (0..matrix.rows()).any(|row| matrix.row(row).iter().any(Num::is_symbolic))
}

fn row_space(matrix: &Matrix) -> Partial<Subspace> {
    Subspace::span(
        matrix.cols(),
        (0..matrix.rows()).map(|row| matrix.row(row).to_vec()),
    )
}
