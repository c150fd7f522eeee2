//! The initial states that a precondition leaves open, as few and as small as is easy to see.
//!
//! The starts cover every state that satisfies the precondition. They may cover more, since the
//! precondition stays in the formula. A qubit that nothing mentions is |0>: it could only purify a
//! mixture, and linear atoms cannot tell that from a generic vector of the mixture's support.

use super::cases::{self, Case};
use super::evaluate::Point;
use super::facts::{Facts, Uses};
use super::outlook::Indices;
use super::setting::Setting;
use super::shape::Shape;
use crate::budget::{Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Atom, Command, Expr, Footprint, Param, Qubit, Relation, Valuation,
};
use crate::encode::Store;
use crate::number::Num;
use crate::smt::{Sort, Term};
use crate::state::{self, Space, State};

/// The most starts into which a precondition is split.
const MOST_STARTS: usize = 4096;
/// The most alternatives into which its disjunctions are multiplied out.
const MOST_ALTERNATIVES: usize = 64;

pub struct Start {
    pub point: Point,
    /// What is known of the store.
    pub condition: Term,
}

/// A subspace on some qubits: a state on them and, after them, on references of its own.
#[derive(Clone)]
struct Part<'a> {
    qubits: &'a [Qubit],
    state: State,
}

/// The conjuncts that give some qubits a subspace of their own, perhaps under gates.
#[derive(Default)]
struct Pins<'a> {
    atoms: Vec<&'a Atom>,
    /// The modalities around them, innermost first.
    gates: Vec<&'a [Command]>,
    taken: rustc_hash::FxHashSet<Qubit>,
}

/// Assertions whose disjunction is this one, with its quantum atoms as conjuncts where that is cheap.
pub fn alternatives(assertion: &Assertion) -> Vec<Assertion> {
    let split = match assertion.kind() {
        _ if is_plainly_classical(assertion) => Vec::new(),
        AssertionKind::Or(operands) => operands.iter().flat_map(alternatives).collect(),
        AssertionKind::And(operands) => {
            let mut products = vec![Vec::new()];
            for operand in operands {
                let choices = alternatives(operand);
                if choices.len() == 1 || products.len() * choices.len() > MOST_ALTERNATIVES {
                    products
                        .iter_mut()
                        .for_each(|product| product.push(operand.clone()));
                    continue;
                }
                let extended = |choice: &Assertion| -> Vec<Vec<Assertion>> {
                    products
                        .iter()
                        .map(|product| [&product[..], std::slice::from_ref(choice)].concat())
                        .collect()
                };
                products = choices.iter().flat_map(extended).collect();
            }
            products.into_iter().map(Assertion::and).collect()
        }
        _ => Vec::new(),
    };
    if (2..=MOST_ALTERNATIVES).contains(&split.len()) {
        split
    } else {
        vec![assertion.clone()]
    }
}

/// The store with the equations among the conjuncts solved, and the classical conjuncts over it.
pub fn classical_start(assumption: &Assertion, setting: &Setting) -> Partial<(Store, Term)> {
    let mut store = setting.store.clone();
    let mut conjuncts = assumption.conjuncts();
    conjuncts.retain(is_plainly_classical);
    // A second pass carries a constant along a chain of equations.
    for conjunct in conjuncts.iter().chain(&conjuncts) {
        if let AssertionKind::Compare(Relation::Equal, left, right) = conjunct.kind() {
            solve(left, right, &mut store);
            solve(right, left, &mut store);
            solve_for_an_angle(left, right, &mut store);
        }
    }
    let conditions = conjuncts.iter().map(|conjunct| store.condition(conjunct));
    let condition = Term::and(conditions.collect::<Partial<Vec<_>>>()?);
    Ok((store, condition))
}

fn is_plainly_classical(assertion: &Assertion) -> bool {
    let is_quantum = matches!(
        assertion.kind(),
        AssertionKind::Atom(_) | AssertionKind::After(..) | AssertionKind::Project(..)
    );
    !is_quantum && assertion.operands().into_iter().all(is_plainly_classical)
}

/// Sets a name to what it equals. Every store that satisfies the equation is still an instance.
fn solve(name: &Expr, value: &Expr, store: &mut Store) {
    match (name, value.value(store)) {
        (Expr::Var(var), Ok(value)) => value
            .as_integer()
            .into_iter()
            .for_each(|value| store.set(*var, Term::int(value))),
        (Expr::Param(param), Ok(value)) => {
            let fits = |open: Term| open.sort() == Sort::Real || value.as_integer().is_some();
            // An angle that is still open may stand for others, as in `s == -t`.
            let own = param.0 as u32;
            let is_usable = !value.is_symbolic()
                || (store.parameter(*param) == Some(Num::angle(own))
                    && value.as_affine().is_some()
                    && !value.angles().contains(&own));
            if is_usable && store.open_parameter(*param).is_none_or(fits) {
                store.fix(*param, value);
            }
        }
        _ => {}
    }
}

/// The same for an equation that is linear in angles, such as `s + t == 0`.
fn solve_for_an_angle(left: &Expr, right: &Expr, store: &mut Store) -> Option<()> {
    let difference = left.value(store).ok()? - right.value(store).ok()?;
    let (_, slopes) = difference.as_affine()?;
    let is_open = |id: u32| store.parameter(Param(id as usize)) == Some(Num::angle(id));
    let (id, slope) = slopes.into_iter().find(|(id, _)| is_open(*id))?;
    let value = Num::angle(id) - difference * Num::from(slope.recip());
    store.fix(Param(id as usize), value);
    Some(())
}

/// The starts for an assumption. `seen` holds every qubit that the formula can see.
pub fn starts(assumption: &Assertion, seen: &Indices, setting: &Setting) -> Partial<Vec<Start>> {
    let (store, condition) = classical_start(assumption, setting)?;
    let mut pins = Pins::default();
    pins.collect(assumption, &store);
    // The gates around the pins are undone on the start, so all of their qubits count.
    let mut seen = seen.clone();
    pins.taken.iter().for_each(|&qubit| seen.set(qubit, true));
    let mut alternatives = vec![(condition, Vec::new())];
    for atom in &pins.atoms {
        let mut finer = Vec::new();
        for (condition, parts) in alternatives {
            let mut facts = Facts::default();
            facts.assume(condition);
            let cases = cases::of_atom(atom, &store, &mut facts, &mut Uses::new())?;
            for (case, mut parts) in cases.iter().zip(std::iter::repeat_n(parts, cases.len())) {
                let state = subspace(case, setting)?;
                if !state.is_null()? {
                    parts.push(Part {
                        qubits: atom.qubits(),
                        state,
                    });
                    finer.push((Term::and([condition, case.condition]), parts));
                }
            }
            if finer.len() > MOST_STARTS {
                return Err(Stop::too_large(
                    "`requires` allows too many basis states; fix more of its integers",
                ));
            }
        }
        alternatives = finer;
    }
    let start = |(condition, parts): (Term, Vec<Part>)| {
        let mut state = assemble(parts, &seen, setting.qubits)?;
        for gate in pins
            .gates
            .iter()
            .flat_map(|gates| gates.iter().rev().filter_map(Command::gate))
        {
            state.apply_gate(&gate.inverse(), &store)?;
        }
        Ok(Start {
            point: Point {
                store: store.clone(),
                state,
            },
            condition,
        })
    };
    alternatives.into_iter().map(start).collect()
}

impl<'a> Pins<'a> {
    fn collect(&mut self, assertion: &'a Assertion, store: &Store) {
        match Shape::of(assertion) {
            Shape::And(operands) => operands
                .iter()
                .for_each(|operand| self.collect(operand, store)),
            Shape::Atom(atom) if !atom.qubits().iter().any(|qubit| self.taken.contains(qubit)) => {
                self.taken.extend(atom.qubits());
                self.atoms.push(atom);
            }
            Shape::Gates(gates, inner) => {
                let qubits = Footprint::of_block(gates).qubits;
                let mut matrices = gates
                    .iter()
                    .filter_map(Command::gate)
                    .map(|gate| gate.unitary.matrix(store));
                if matrices.all(|matrix| matrix.is_ok())
                    && !qubits.iter().any(|qubit| self.taken.contains(qubit))
                {
                    self.collect(inner, store);
                    self.taken.extend(qubits);
                    self.gates.push(gates);
                }
            }
            _ => {}
        }
    }
}

/// The subspace of an atom, on its qubits and on references after them. It is built without a
/// division, so that it is right at every value of a symbolic angle.
fn subspace(case: &Case<Atom>, setting: &Setting) -> Partial<State> {
    let (atom, arguments) = (&case.value, setting.arguments(&case.store));
    let width = atom.qubits().len();
    let kets = match atom {
        Atom::Span(_, kets) => kets,
        Atom::Stabilised(_, strings) => {
            let pair = bell_pair();
            let pairs = (0..width).map(|place| (vec![place, width + place], pair.clone()));
            let local = Atom::Stabilised((0..width).collect(), strings.clone());
            return Space::of_atom(&local, &arguments)?
                .project(&State::product(2 * width, pairs.collect()));
        }
    };
    let labels = kets.len().next_power_of_two().trailing_zeros() as usize;
    let mut sum: Option<State> = None;
    for (index, ket) in kets.iter().enumerate() {
        let label: Vec<bool> = (0..labels).map(|place| index >> place & 1 == 1).collect();
        let parts = vec![
            ((0..width).collect(), state::vector(ket, &arguments)?),
            ((width..width + labels).collect(), State::basis(&label)),
        ];
        let labelled = State::product(width + labels, parts);
        sum = Some(sum.map_or(Ok(labelled.clone()), |sum| sum.plus(&labelled))?);
    }
    Ok(sum.unwrap_or_else(|| State::zeros(width).scaled(&Num::zero())))
}

fn bell_pair() -> State {
    State::from_dense(2, &[1, 0, 0, 1].map(Num::from))
}

/// The product of the parts, with every other qubit that is seen left arbitrary.
fn assemble(parts: Vec<Part>, seen: &Indices, qubits: usize) -> Partial<State> {
    let mut free: Vec<bool> = (0..qubits).map(|qubit| seen.contains(qubit)).collect();
    let (mut placed, mut total) = (Vec::new(), qubits);
    for Part { qubits, state } in parts {
        qubits.iter().for_each(|&qubit| free[qubit] = false);
        let references = total..total + state.qubits() - qubits.len();
        total = references.end;
        placed.push((qubits.iter().copied().chain(references).collect(), state));
    }
    let pair = bell_pair();
    for qubit in (0..qubits).filter(|&qubit| free[qubit]) {
        placed.push((vec![qubit, total], pair.clone()));
        total += 1;
    }
    Ok(State::product(total, placed))
}
