//! The initial states that the deterministic part of `requires` leaves open.

use crate::budget::{Partial, Stop};
use crate::core::{Assertion, Footprint, Qubit, Var};
use crate::encode::Store;
use crate::number::Num;
use crate::smt::Term;
use crate::state::State;
use crate::verify::deterministic::Indices;
use crate::verify::deterministic::Setting;
use crate::verify::deterministic::start::{Start, starts};

/// The most open qubits on which operators are written out.
const MOST_REFERENCES: usize = 8;

/// A store with symbols, beside a subspace as a state with references.
pub struct Family {
    pub store: Store,
    /// What is known of the store.
    pub condition: Term,
    pub state: State,
    qubits: usize,
}

/// Families that cover the assumption, for terms that see some qubits and discard others.
pub fn families(
    assumption: &Assertion,
    mut seen: Indices,
    discarded: &Indices,
    setting: &Setting,
) -> Partial<Vec<Family>> {
    Footprint::of_assertion(assumption)
        .qubits
        .iter()
        .for_each(|&qubit| seen.set(qubit, true));
    let mut found = starts(assumption, &seen, setting)?;
    // A discarded qubit matters only where it may be entangled with one that is seen.
    if !discarded.is_empty()
        && found
            .iter()
            .any(|start| start.point.state.qubits() > setting.qubits)
    {
        seen.add(discarded);
        found = starts(assumption, &seen, setting)?;
    }
    found
        .into_iter()
        .map(|start| Family::of(start, setting))
        .collect()
}

impl Family {
    fn of(Start { point, condition }: Start, setting: &Setting) -> Partial<Family> {
        // The parameters stay as they are: a mixture of no states says nothing about them.
        let mut store = setting.store.clone();
        point
            .store
            .variables()
            .iter()
            .enumerate()
            .for_each(|(at, &value)| store.set(Var(at), value));
        let qubits = setting.qubits;
        let state = if setting.has_symbolic_angles() || point.state.qubits() <= qubits + 1 {
            point.state
        } else {
            compressed(&point.state, qubits)?
        };
        let open = state.qubits() - qubits;
        if open > MOST_REFERENCES {
            return Err(Stop::too_large(format!(
                "the probabilities depend on {open} qubits that `requires` leaves open, and at most \
                 {MOST_REFERENCES} are decided; give more of them a state"
            )));
        }
        Ok(Family {
            store,
            condition,
            state,
            qubits,
        })
    }

    /// The member with these coordinates.
    pub fn member(&self, coordinates: &[Num]) -> Partial<State> {
        let references: Vec<Qubit> = (self.qubits..self.state.qubits()).collect();
        if references.is_empty() {
            return Ok(self.state.scaled(&coordinates[0]));
        }
        let conjugate: Vec<Num> = coordinates.iter().map(Num::conj).collect();
        self.state.contract(
            &references,
            &State::from_dense(references.len(), &conjugate),
        )
    }
}

/// The same subspace with as few references as its factors allow.
fn compressed(state: &State, qubits: usize) -> Partial<State> {
    let (mut parts, mut total) = (Vec::new(), qubits);
    for (mut held, part) in state.factors() {
        held.retain(|&qubit| qubit < qubits);
        let part = spanning(&part, held.len())?;
        let references = total..total + part.qubits() - held.len();
        total = references.end;
        parts.push((held.into_iter().chain(references).collect(), part));
    }
    Ok(State::product(total, parts))
}

/// Keeps the members at independent labels of the references, which come after `width` qubits.
fn spanning(state: &State, width: usize) -> Partial<State> {
    let references: Vec<Qubit> = (width..state.qubits()).collect();
    if references.is_empty() {
        return Ok(state.clone());
    }
    let labels = state.support(&references)?.pivots().to_vec();
    let needed = labels.len().next_power_of_two().trailing_zeros() as usize;
    if needed == references.len() {
        return Ok(state.clone());
    }
    let basis = |label: usize, bits: usize| {
        State::basis(
            &(0..bits)
                .rev()
                .map(|place| label >> place & 1 == 1)
                .collect::<Vec<_>>(),
        )
    };
    let mut sum = State::zeros(width + needed).scaled(&Num::zero());
    for (index, &label) in labels.iter().enumerate() {
        let member = state.contract(&references, &basis(label, references.len()))?;
        let parts = vec![
            ((0..width).collect(), member),
            ((width..width + needed).collect(), basis(index, needed)),
        ];
        sum = sum.plus(&State::product(width + needed, parts))?;
    }
    Ok(sum)
}
