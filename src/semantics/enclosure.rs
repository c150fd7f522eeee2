//! The sum of an observable within rigorous bounds, on [`Enclosed`] vectors.
//!
//! Bounds prove inequalities and refute equalities. They can show that a quantum atom is false,
//! and never that it is true.

use num_bigint::BigInt;
use num_traits::Zero;

use super::flow::Branch;
use super::interpretation::{Interpretation, Names};
use super::liveness::Liveness;
use super::observable::Observable;
use super::program::{Op, Program, Vector};
use super::{Amount, PureState};
use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Command, CommandKind, Expr, Footprint, Gate, Projector, Qubit,
    Valuation, Var, walk,
};
use crate::number::{Interval, Num, Rational};
use crate::state::enclosed::{Enclosed, Map, Word};
use crate::state::{self, State};

/// The most qubits of a subspace, other than a single ray, whose projector is written out.
const WIDEST_PROJECTOR: usize = 7;
/// From so many gates with irregular angles on, exact amplitudes grow too fast to try them first.
const DEEP: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// About 10⁻¹⁴ after thousands of gates.
    Coarse,
    /// About 10⁻⁵², at some fifty times the cost.
    Fine,
}

/// Whether many gates have angles that are no simple multiples of π.
pub fn is_deep(commands: &[Command]) -> bool {
    let is_irregular = |argument: &Expr| {
        let is_simple =
            |turn: Rational| turn.denom().magnitude().count_ones() == 1 || turn.denom().bits() <= 5;
        argument
            .as_constant()
            .is_some_and(|angle| !angle.is_zero() && !angle.as_pi_multiple().is_some_and(is_simple))
    };
    let mut count = 0;
    walk(commands, &mut |command| {
        if let CommandKind::Apply(gate) = &command.kind {
            count += gate
                .unitary
                .arguments
                .iter()
                .filter(|argument| is_irregular(argument))
                .count();
        }
    });
    count >= DEEP
}

/// The variables whose initial values can change what the commands do or what is observed after them.
pub fn relevant_variables(
    commands: &[Command],
    observed: &Footprint,
    count: usize,
) -> Partial<Vec<Var>> {
    let liveness = Liveness::new(&Program::new(commands), observed)?;
    Ok((0..count)
        .map(Var)
        .filter(|&var| liveness.is_live(0, var))
        .collect())
}

impl<W: Word> Vector for Enclosed<W> {
    fn rotate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        self.apply_gate(gate, at)
    }

    fn part(&self, qubit: Qubit, bit: bool) -> Partial<Option<Self>> {
        Ok(self.projected(qubit, bit))
    }
}

pub fn sum(
    precision: Precision,
    commands: &[Command],
    observable: &Observable,
    interpretation: &Interpretation,
    start: &[Branch],
) -> Partial<Amount> {
    let _phase = tracing::info_span!("enclose").entered();
    match precision {
        Precision::Coarse => {
            sum_over::<i64>(&Program::new(commands), observable, interpretation, start)
        }
        Precision::Fine => {
            sum_over::<BigInt>(&Program::new(commands), observable, interpretation, start)
        }
    }
}

/// Follows every run, depth first. One that cannot be told from an impossible one is dropped, and
/// its weight goes into the upper bound.
fn sum_over<W: Word>(
    program: &Program,
    observable: &Observable,
    interpretation: &Interpretation,
    start: &[Branch],
) -> Partial<Amount> {
    let negligible = Rational::new(1.into(), BigInt::from(1) << (W::BITS * 5 / 6));
    let is_probability = observable.factor == Expr::int(1);
    let mut total = Amount::Exact(Num::zero());
    let mut pending = Vec::new();
    for branch in start {
        let state = PureState {
            variables: branch.state.variables.clone(),
            vector: Enclosed::<W>::of(&branch.state.vector)?,
        };
        pending.push((0, branch.probability()?, state));
    }
    while let Some((place, scale, state)) = pending.pop() {
        budget::check()?;
        if matches!(program.op(place), Op::End) {
            let share = share(
                observable,
                interpretation.at(&state.variables),
                &state.vector,
            )?;
            total = total.plus(&Amount::Exact(scale).times(&share)?);
            continue;
        }
        for next in program.step(place, state, interpretation)? {
            let scale = next
                .weight
                .map_or_else(|| scale.clone(), |weight| &scale * weight);
            if is_probability && next.choice.is_some() {
                let most = &scale * Num::from(next.state.vector.weight().high);
                if most.compare(&negligible.clone().into())?.is_lt() {
                    total = total.plus(&Amount::up_to(most));
                    continue;
                }
            }
            pending.push((next.place, scale, next.state));
        }
    }
    Ok(total)
}

/// What one final state adds.
fn share<W: Word>(observable: &Observable, names: Names, vector: &Enclosed<W>) -> Partial<Amount> {
    let truth = truth(&observable.condition, names, vector)?;
    if truth == Some(false) {
        return Ok(Amount::Exact(Num::zero()));
    }
    let Interval { low, high } = match &observable.projector {
        Some(projector) => inside(projector, names, vector.clone())?,
        None => vector.weight(),
    };
    let low = if truth.is_some() {
        low
    } else {
        Rational::zero()
    };
    Amount::Exact(observable.factor.value(&names)?)
        .times(&Amount::between(Some(low.into()), Some(high.into())))
}

/// The truth of an assertion at every vector of the ball but zero, if that is settled.
fn truth<W: Word>(
    assertion: &Assertion,
    names: Names,
    vector: &Enclosed<W>,
) -> Partial<Option<bool>> {
    let any_is = |wanted: bool, operands: &[Assertion]| -> Partial<Option<bool>> {
        let mut settled = true;
        for operand in operands {
            match truth(operand, names, vector)? {
                Some(truth) if truth == wanted => return Ok(Some(wanted)),
                truth => settled &= truth.is_some(),
            }
        }
        Ok(settled.then_some(!wanted))
    };
    Ok(match assertion.kind() {
        AssertionKind::Constant(_) | AssertionKind::Compare(..) => Some(assertion.truth(&names)?),
        AssertionKind::Not(operand) => truth(operand, names, vector)?.map(|truth| !truth),
        AssertionKind::And(operands) => any_is(false, operands)?,
        AssertionKind::Or(operands) => any_is(true, operands)?,
        AssertionKind::Iff(left, right) => truth(left, names, vector)?
            .zip(truth(right, names, vector)?)
            .map(|(left, right)| left == right),
        AssertionKind::Atom(atom) => {
            let inside = inside(&Projector::Atom(atom.clone()), names, vector.clone())?;
            (inside.high < vector.weight().low).then_some(false)
        }
        AssertionKind::After(block, post)
            if block.iter().all(|command| command.gate().is_some()) =>
        {
            let mut vector = vector.clone();
            block
                .iter()
                .filter_map(Command::gate)
                .try_for_each(|gate| vector.apply_gate(gate, &names))?;
            truth(post, names, &vector)?
        }
        AssertionKind::After(..) | AssertionKind::Project(..) | AssertionKind::Forall(..) => None,
    })
}

/// Bounds on the squared length of a projection.
fn inside<W: Word>(
    projector: &Projector,
    names: Names,
    mut vector: Enclosed<W>,
) -> Partial<Interval> {
    match projector {
        Projector::Under(gates, inner) => {
            gates
                .iter()
                .try_for_each(|gate| vector.apply_gate(gate, &names))?;
            return inside(inner, names, vector);
        }
        // A ray is a product of factors, each of which is contracted on its own.
        Projector::Atom(atom) if atom.kets().len() == 1 => {
            let ray = state::vector(&atom.kets()[0], &names)?;
            if ray.is_null()? {
                return Ok(Interval {
                    low: Rational::zero(),
                    high: Rational::zero(),
                });
            }
            for (places, mut factor) in ray.factors() {
                factor.forget_scale();
                let bra: Vec<Num> = factor
                    .normalised()?
                    .to_dense()?
                    .iter()
                    .map(Num::conj)
                    .collect();
                let qubits: Vec<Qubit> = places.iter().map(|&place| atom.qubits()[place]).collect();
                vector.apply(&[], &qubits, &Map::new([&bra[..]].into_iter())?)?;
                vector = qubits.iter().fold(vector, |rest, &qubit| {
                    rest.projected(qubit, false).unwrap_or(rest)
                });
            }
        }
        _ => {
            let range = names.range(projector)?;
            let rows = projector_rows(range.qubits(), |basis| range.project(basis))?;
            vector.apply(
                &[],
                range.qubits(),
                &Map::new(rows.iter().map(Vec::as_slice))?,
            )?;
        }
    }
    Ok(vector.weight())
}

/// The matrix of a projection on these qubits. It is Hermitian, so a row is a column conjugated.
fn projector_rows(
    qubits: &[Qubit],
    project: impl Fn(&State) -> Partial<State>,
) -> Partial<Vec<Vec<Num>>> {
    if qubits.len() > WIDEST_PROJECTOR {
        return Err(Stop::too_large(format!(
            "after many decimal angles a subspace may have at most {WIDEST_PROJECTOR} qubits; measure them instead"
        )));
    }
    let width = qubits.iter().max().map_or(0, |last| last + 1);
    let others: Vec<Qubit> = (0..width).filter(|qubit| !qubits.contains(qubit)).collect();
    let basis = |index: usize| {
        let bits: Vec<bool> = (0..qubits.len())
            .rev()
            .map(|place| index >> place & 1 == 1)
            .collect();
        State::product(width, vec![(qubits.to_vec(), State::basis(&bits))])
    };
    let mut ascending = qubits.to_vec();
    ascending.sort_unstable();
    let order: Vec<Qubit> = ascending
        .iter()
        .filter_map(|own| qubits.iter().position(|qubit| qubit == own))
        .collect();
    let row = |index: usize| {
        let column = project(&basis(index))?.contract(&others, &State::zeros(others.len()))?;
        let column = State::product(qubits.len(), vec![(order.clone(), column)]).to_dense()?;
        Ok(column.iter().map(Num::conj).collect())
    };
    (0..1 << qubits.len()).map(row).collect()
}
