//! `forall k: int`: once the vector is known, what is left of an assertion is a formula of
//! arithmetic in k, which the solver decides.

use num_bigint::BigInt;

use super::interpretation::Interpretation;
use super::program::{Op, Place, Program, Vector};
use super::satisfaction::{find, satisfied};
use super::{PureState, Value};
use crate::budget::{self, Partial, Stop};
use crate::core::{Assertion, AssertionKind, Atom, Bound, Expr, Footprint, Ket, Qubit, Var};
use crate::encode::Store;
use crate::smt::{Query, Sort, Term};
use crate::source::Span;
use crate::state::State;

/// The widest `basis(e)` whose values are listed one by one.
const WIDEST_BASIS: usize = 10;
/// Statements under a quantifier are followed for so many steps.
const MOST_STEPS: usize = 100_000;
/// Values that are tried where the solver cannot be asked.
const SMALL: [i8; 13] = [0, 1, -1, 2, -2, 3, -3, 4, 5, 6, 7, 8, 16];

pub fn holds_for_all(
    bound: &Bound,
    body: &Assertion,
    interpretation: &Interpretation,
    state: &PureState,
) -> Partial<bool> {
    let unknown = Term::fresh(&bound.name, Sort::Int);
    let mut store = store(interpretation, &state.variables);
    store.bind(bound, unknown);
    let formula = Remainder(interpretation).of(body, &store, &state.vector);
    let holds_at = |value| satisfied(body, &interpretation.with(bound, value), state);
    Ok(exception(bound, unknown, formula, holds_at)?.is_none())
}

/// An integer at which a claim is seen to be false, or `None` if the solver proves that there is
/// none. The claim is given twice: as a formula in `unknown`, and as a test of one value.
pub fn exception(
    bound: &Bound,
    unknown: Term,
    formula: Partial<Term>,
    mut holds_at: impl FnMut(BigInt) -> Partial<bool>,
) -> Partial<Option<BigInt>> {
    let suspect = formula.and_then(|formula| solution(unknown, !formula));
    let suspects = match &suspect {
        Ok(None) => return Ok(None),
        Ok(Some(value)) => vec![value.clone()],
        Err(_) => SMALL.map(BigInt::from).into(),
    };
    match find(suspects, |value| Ok(!holds_at(value.clone())?))? {
        Some(value) => Ok(Some(value)),
        None => Err(suspect.err().unwrap_or_else(|| undecided(&bound.name))),
    }
}

/// A candidate for `unknown`; `None` proves that no value makes the formula true.
pub fn solution(unknown: Term, formula: Term) -> Partial<Option<BigInt>> {
    let query = Query::new("an integer for a bound name, at one known state")
        .assume(formula, "what is left once the state is known");
    let model = query.check()?;
    model.map(|model| model.integer(unknown)).transpose()
}

fn undecided(name: &str) -> Stop {
    Stop::undecided(format!(
        "the quantifier over `{name}` is not decided at a given state; give it a finite range"
    ))
}

/// The values of all names, as constant terms.
pub fn store(interpretation: &Interpretation, variables: &[BigInt]) -> Store {
    let parameters = interpretation.parameters.iter().map(|value| match value {
        Value::Number(number) => Some(number.clone()),
        Value::State(_) => None,
    });
    let mut store = Store::of_values(variables.iter().cloned().map(Term::int), parameters);
    for (bound, value) in &interpretation.bounds {
        store.bind(bound, Term::int(value.clone()));
    }
    store
}

/// Turns assertions into arithmetic, at a known vector.
#[derive(Clone, Copy)]
pub struct Remainder<'a>(pub &'a Interpretation<'a>);

impl<'a> Remainder<'a> {
    pub fn of(self, assertion: &Assertion, store: &Store, vector: &State) -> Partial<Term> {
        budget::check()?;
        let footprint = Footprint::of_assertion(assertion);
        if !footprint.has_quantifier
            && let Some((interpretation, variables)) = self.known(&footprint, store)
        {
            let vector = vector.clone();
            let state = PureState { variables, vector };
            return satisfied(assertion, &interpretation, &state).map(Term::boolean);
        }
        let here = |operand: &Assertion| self.of(operand, store, vector);
        let all = |operands: &[Assertion]| operands.iter().map(here).collect::<Partial<Vec<_>>>();
        Ok(match assertion.kind() {
            AssertionKind::Constant(_) | AssertionKind::Compare(..) => {
                store.condition(assertion)?
            }
            AssertionKind::Atom(atom) => self.by_cases(atom, store, vector)?,
            AssertionKind::Not(operand) => !here(operand)?,
            AssertionKind::And(operands) => Term::and(all(operands)?),
            AssertionKind::Or(operands) => Term::or(all(operands)?),
            AssertionKind::Iff(left, right) => here(left)?.iff(here(right)?),
            AssertionKind::Forall(bound, body) => {
                let (variable, mut inner) = (Term::fresh(&bound.name, Sort::Int), store.clone());
                inner.bind(bound, variable);
                Term::forall(variable, self.of(body, &inner, vector)?)
            }
            AssertionKind::After(commands, body) => {
                self.at_every_end(&Program::new(commands), body, store, vector)?
            }
            AssertionKind::Project(qubit, bit, body) => match vector.projected(*qubit, *bit)? {
                Some(vector) => self.of(body, store, &vector)?,
                None => Term::boolean(false),
            },
        })
    }

    /// Plain values, if every name in the footprint has one.
    fn known(
        self,
        footprint: &Footprint,
        store: &Store,
    ) -> Option<(Interpretation<'a>, Vec<BigInt>)> {
        let mut interpretation = self.0.clone();
        for bound in &footprint.bounds {
            interpretation = interpretation.with(bound, store.binding(bound)?.as_integer()?);
        }
        let mut variables = vec![BigInt::ZERO; store.variables().len()];
        for &var in &footprint.read {
            variables[var.0] = store.get(var).as_integer()?;
        }
        Some((interpretation, variables))
    }

    /// One case for each value of a `basis(e)` whose `e` is not known.
    fn by_cases(self, atom: &Atom, store: &Store, vector: &State) -> Partial<Term> {
        let mut open = None;
        for ket in atom.kets() {
            ket.walk(&mut |part| {
                if let Ket::Basis { value, width } = part
                    && value.value(store).is_err()
                {
                    open = open.or(Some((part, value, *width)));
                }
            });
        }
        let Some((basis, value, width)) = open else {
            return Err(not_followed());
        };
        let residues: Vec<BigInt> = match atom.kets() {
            [only] if only == basis => basis_index(atom.qubits(), vector)?.into_iter().collect(),
            _ if width <= WIDEST_BASIS => (0..1u32 << width).map(BigInt::from).collect(),
            _ => return Err(not_followed()),
        };
        let index = store.integer(value)?;
        let index = index.rem_euclid(Term::int(BigInt::from(1) << width));
        let case = |residue: BigInt| {
            let value = Expr::Int(residue.clone());
            let fixed = Ket::Basis { value, width };
            let kets = atom.kets().iter().map(|ket| replaced(ket, basis, &fixed));
            let atom = AssertionKind::Atom(Atom::Span(atom.qubits().into(), kets.collect()));
            let holds = self.of(&Assertion::new(atom, Span::NONE), store, vector)?;
            Ok(Term::and([index.equals(Term::int(residue)), holds]))
        };
        let cases: Vec<Term> = residues.into_iter().map(case).collect::<Partial<_>>()?;
        Ok(Term::or(cases))
    }

    /// Follows every run, each under the condition on which it is taken.
    fn at_every_end(
        self,
        program: &Program,
        body: &Assertion,
        store: &Store,
        vector: &State,
    ) -> Partial<Term> {
        let mut pending = vec![Run {
            place: 0,
            condition: Term::boolean(true),
            store: store.clone(),
            vector: vector.clone(),
        }];
        let mut claims = Vec::new();
        for _ in 0..MOST_STEPS {
            let Some(run) = pending.pop() else {
                return Ok(Term::and(claims));
            };
            if run.place == program.end() {
                let holds = self.of(body, &run.store, &run.vector)?;
                claims.push(run.condition.implies(holds));
            }
            pending.extend(run.successors(program)?);
        }
        Err(not_followed())
    }
}

fn not_followed() -> Stop {
    Stop::undecided(
        "a name bound by `forall` or `exists` decides a coefficient, a gate or the length of a \
         loop; give it a finite range",
    )
}

/// The integer of which the qubits are in the basis state, if they are in one.
fn basis_index(qubits: &[Qubit], vector: &State) -> Partial<Option<BigInt>> {
    let mut index = BigInt::ZERO;
    for (bit, &qubit) in (0..).zip(qubits) {
        match vector.basis_value(qubit)? {
            Some(value) => index.set_bit(bit, value),
            None => return Ok(None),
        }
    }
    Ok(Some(index))
}

fn replaced(ket: &Ket, old: &Ket, new: &Ket) -> Ket {
    let all = |parts: &[Ket]| parts.iter().map(|part| replaced(part, old, new)).collect();
    match ket {
        _ if ket == old => new.clone(),
        Ket::Sum(parts) => Ket::Sum(all(parts)),
        Ket::Kron(parts) => Ket::Kron(all(parts)),
        Ket::Scale(factor, inner) => Ket::Scale(factor.clone(), replaced(inner, old, new).into()),
        Ket::Literal(_) | Ket::Basis { .. } | Ket::Param { .. } => ket.clone(),
    }
}

/// A run whose variables are terms.
#[derive(Clone)]
struct Run {
    place: Place,
    condition: Term,
    store: Store,
    vector: State,
}

impl Run {
    fn with(&self, var: Var, value: Term) -> Run {
        let mut run = self.clone();
        run.store.set(var, value);
        run
    }

    fn successors(mut self, program: &Program) -> Partial<Vec<Run>> {
        budget::check()?;
        let op = program.op(self.place);
        self.place += 1;
        let assigned = |var, value: &Expr| Ok(self.with(var, self.store.integer(value)?));
        match op {
            Op::Assign(var, value) => return Ok(vec![assigned(var, value)?]),
            Op::Sample(var, outcomes) => {
                return outcomes.iter().map(|(_, e)| assigned(var, e)).collect();
            }
            Op::Measure { qubit, .. } | Op::Reset(qubit) => return self.measured(op, qubit),
            Op::Test {
                guard, otherwise, ..
            } => return self.tested(guard, otherwise),
            Op::Apply(gate) => self.vector.apply_gate(gate, &self.store)?,
            Op::Jump(target) => self.place = target,
            Op::Head | Op::Claim(..) => {}
            Op::End => return Ok(Vec::new()),
        }
        Ok(vec![self])
    }

    fn tested(&self, guard: &Assertion, otherwise: Place) -> Partial<Vec<Run>> {
        let holds = self.store.condition(guard)?;
        let ways = [(self.place, holds), (otherwise, !holds)].into_iter();
        let runs = ways.map(|(place, taken)| Run {
            place,
            condition: Term::and([self.condition, taken]),
            ..self.clone()
        });
        let possible = runs.filter(|run| run.condition.as_boolean() != Some(false));
        Ok(possible.collect())
    }

    fn measured(&self, op: Op, qubit: Qubit) -> Partial<Vec<Run>> {
        let mut runs = Vec::new();
        for outcome in [false, true] {
            let Some(vector) = self.vector.projected(qubit, outcome)? else {
                continue;
            };
            let mut run = Run {
                vector,
                ..self.clone()
            };
            match op {
                Op::Reset(_) if outcome => run.vector.flip(qubit)?,
                Op::Measure {
                    into: Some(var),
                    bit,
                    ..
                } => {
                    let lower = (bit > 0).then(|| run.store.get(var));
                    let digit = Term::int(BigInt::from(u8::from(outcome)) << bit);
                    run.store
                        .set(var, Term::sum(lower.into_iter().chain([digit])));
                }
                _ => {}
            }
            runs.push(run);
        }
        Ok(runs)
    }
}
