//! The plain mode: the whole implication as linear constraints on amplitudes, for Z3 to decide.
//!
//! Nothing is evaluated, pinned or pruned, which makes this the check on every shortcut of the
//! default mode. Truth does not depend on a vector's length, so "not zero" replaces the unit norm.
//! A formula of this kind that has a complex solution has one in the field of its coefficients.

mod field;
mod vector;

use rustc_hash::FxHashMap;

use self::field::Field;
use self::vector::{Amplitudes, Vector};
use super::deterministic::cases::{self, Case};
use super::deterministic::facts::{Facts, Uses};
use super::deterministic::{Setting, Shape, start};
use crate::budget::{self, Partial, Stop};
use crate::calculus::wp;
use crate::core::{Assertion, AssertionKind, Atom, Command, Gate, Triple};
use crate::encode::Store;
use crate::smt::{Model, Query, Sort, Term};
use crate::state::State;

/// The most qubits whose amplitudes are written out.
const MOST_QUBITS: usize = 12;

/// A model, the store that it gives values to, and a vector at which `assumption` holds and `goal` fails.
pub fn violation(
    triple: &Triple,
    setting: &Setting,
    assumption: &Assertion,
    goal: &Assertion,
) -> Partial<Option<(Model, Store, State)>> {
    if setting.qubits > MOST_QUBITS {
        return Err(Stop::too_large(format!(
            "the plain mode takes at most {MOST_QUBITS} qubits; leave out --plain"
        )));
    }
    let (store, known) = start::classical_start(assumption, setting)?;
    // The field is not known before the numbers are met, so the expansion starts again until it fits.
    let mut order = 1;
    loop {
        let span = tracing::info_span!("expand").entered();
        let amplitudes = Amplitudes::new(Field::new(order), &triple.signature.qubits);
        let mut expansion = Expansion {
            setting,
            amplitudes,
            facts: Facts::default(),
            memo: FxHashMap::default(),
        };
        expansion.facts.assume(known);
        let initial = expansion.amplitudes.unknown();
        let formulas =
            [assumption, goal].map(|formula| expansion.formula(formula, &store, &initial));
        let amplitudes = expansion.amplitudes;
        if amplitudes.field.needed() != order {
            order = amplitudes.field.needed();
            continue;
        }
        let [assumption, goal] = formulas;
        let query = amplitudes
            .define(Query::new(amplitudes.legend(&triple.name)))
            .assume(!initial.is_zero(), "the initial vector is not zero")
            .assume(Term::and([known, assumption?]), "the precondition")
            .assume(!goal?, "the weakest precondition, negated");
        drop(span);
        let Some(model) = query.check_small(store.variables())? else {
            return Ok(None);
        };
        let vector = amplitudes.read(&initial, &model)?;
        return Ok(Some((model, store, vector)));
    }
}

struct Expansion<'a> {
    setting: &'a Setting,
    amplitudes: Amplitudes<'a>,
    /// The classical precondition, which bounds the integers that states and gates depend on.
    facts: Facts,
    memo: FxHashMap<(Assertion, Vec<Term>, Vector), Term>,
}

impl Expansion<'_> {
    fn formula(&mut self, node: &Assertion, store: &Store, vector: &Vector) -> Partial<Term> {
        budget::check()?;
        let bindings = store
            .bindings()
            .iter()
            .flat_map(|&(id, value)| [Term::int(id), value]);
        let key = (
            node.clone(),
            store.variables().iter().copied().chain(bindings).collect(),
            vector.clone(),
        );
        if let Some(&formula) = self.memo.get(&key) {
            return Ok(formula);
        }
        let formula = self.expand(node, store, vector)?;
        self.memo.insert(key, formula);
        Ok(formula)
    }

    /// The paper's semantics of assertions, clause by clause.
    fn expand(&mut self, node: &Assertion, store: &Store, vector: &Vector) -> Partial<Term> {
        let mut all = |operands: &[Assertion]| -> Partial<Vec<Term>> {
            operands
                .iter()
                .map(|operand| self.formula(operand, store, vector))
                .collect()
        };
        Ok(match node.kind() {
            AssertionKind::Constant(_) | AssertionKind::Compare(..) => store.condition(node)?,
            AssertionKind::And(operands) => Term::and(all(operands)?),
            AssertionKind::Or(operands) => Term::or(all(operands)?),
            AssertionKind::Not(operand) => !self.formula(operand, store, vector)?,
            AssertionKind::Iff(left, right) => self
                .formula(left, store, vector)?
                .iff(self.formula(right, store, vector)?),
            AssertionKind::Atom(atom) => self.atom(atom, store, vector)?,
            AssertionKind::Forall(bound, body) => {
                let (variable, mut store) = (Term::fresh(&bound.name, Sort::Int), store.clone());
                store.bind(bound, variable);
                Term::forall(variable, self.formula(body, &store, vector)?)
            }
            AssertionKind::Project(qubit, bit, post) => {
                let projected = self.amplitudes.project(vector, *qubit, *bit);
                // Where the projection is zero by its very form, there is nothing left to expand.
                match (!projected.is_zero()).as_boolean() {
                    Some(false) => Term::boolean(false),
                    _ => Term::and([!projected.is_zero(), self.formula(post, store, &projected)?]),
                }
            }
            AssertionKind::After(block, post) => match Shape::of(node) {
                Shape::Assign(var, value, _) => {
                    let mut after = store.clone();
                    after.set(var, store.integer(value)?);
                    self.formula(post, &after, vector)?
                }
                Shape::Gates(gates, _) => self.gates(gates, post, store, vector)?,
                Shape::Loop(..) => {
                    return Err(Stop::undecided(
                        "the plain mode needs an invariant for each loop; give one",
                    ));
                }
                _ => self.formula(&wp(block, post.clone()), store, vector)?,
            },
        })
    }

    fn atom(&mut self, atom: &Atom, store: &Store, vector: &Vector) -> Partial<Term> {
        let mut formulas = Vec::new();
        for Case {
            condition,
            store,
            value,
        } in cases::of_atom(atom, store, &mut self.facts, &mut Uses::new())?
        {
            let holds =
                self.amplitudes
                    .satisfies(vector, &value, &self.setting.arguments(&store))?;
            formulas.push(Term::and([condition, holds]));
        }
        Ok(Term::or(formulas))
    }

    fn gates(
        &mut self,
        gates: &[Command],
        post: &Assertion,
        store: &Store,
        vector: &Vector,
    ) -> Partial<Term> {
        let gates: Vec<&Gate> = gates.iter().filter_map(Command::gate).collect();
        let mut formulas = Vec::new();
        for case in cases::of_gates(&gates, store, &mut self.facts, &mut Uses::new())? {
            let mut image = vector.clone();
            for gate in &case.value {
                image = self.amplitudes.apply(&image, gate, &case.store)?;
            }
            formulas.push(case.condition.implies(self.formula(post, store, &image)?));
        }
        Ok(Term::and(formulas))
    }
}
