//! The final distribution in floating point, on dense vectors. No verdict rests on it.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use num_bigint::BigInt;
use num_complex::Complex64;

use super::interpretation::Interpretation;
use super::program::{Op, Place, Program, Vector};
use super::{PureState, Value};
use crate::budget::{self, Partial, Stop};
use crate::core::{Command, Gate, Qubit, Valuation};
use crate::number::Num;

const MOST_QUBITS: usize = 22;
/// Of all branches at one place together.
const MOST_AMPLITUDES: usize = 1 << 25;
/// An outcome whose probability is below this is taken for rounding noise.
const NOISE: f64 = 1e-24;
/// Two unit vectors whose squared overlap is this close to 1 are taken for one state.
const SAME: f64 = 1e-14;
/// Loops are followed until only this weight is inside, or for so many rounds.
const NEGLIGIBLE: f64 = 1e-12;
const MOST_ROUNDS: usize = 10_000;

/// Amplitudes, with qubit 0 as the most significant bit of the index.
type Dense = DVector<Complex64>;

#[derive(Clone, Debug)]
pub struct FloatOutcome {
    /// Probabilities and unit vectors, in the order of the variables' values.
    pub ended: Vec<(f64, PureState<Dense>)>,
    /// The weight that was still inside a loop when the run stopped.
    pub running: f64,
}

/// Like [`run`](super::run), for circuits whose exact amplitudes are too long.
pub fn run_in_floats(
    commands: &[Command],
    parameters: &[Value],
    start: &[(Num, PureState)],
) -> Partial<FloatOutcome> {
    let (program, interpretation) = (Program::new(commands), Interpretation::new(parameters));
    let mut waiting: Front = BTreeMap::new();
    for (weight, state) in start {
        let state = PureState {
            variables: state.variables.clone(),
            vector: scaled(rounded(state)?.normalize(), weight.to_c64().re),
        };
        waiting.entry(0).or_default().push(state);
    }
    let weight = |front: &Front| -> f64 {
        let states = front.values().flatten();
        states.map(|state| state.vector.norm_squared()).sum()
    };
    let mut ended = Vec::new();
    for _ in 0..MOST_ROUNDS {
        waiting = round(&program, &interpretation, waiting, &mut ended)?;
        if weight(&waiting) < NEGLIGIBLE {
            break;
        }
    }
    let normalised = |mut state: PureState<Dense>| (state.vector.normalize_mut().powi(2), state);
    Ok(FloatOutcome {
        ended: merged(ended)?.into_iter().map(normalised).collect(),
        running: weight(&waiting).abs(),
    })
}

/// States by place. The squared length of a vector is its probability.
type Front = BTreeMap<Place, Vec<PureState<Dense>>>;

/// Runs every state until it ends or comes to the head of a loop.
fn round(
    program: &Program,
    interpretation: &Interpretation,
    mut front: Front,
    ended: &mut Vec<PureState<Dense>>,
) -> Partial<Front> {
    let mut waiting = Front::new();
    while let Some((place, mut states)) = front.pop_first() {
        match program.op(place) {
            Op::End => states.drain(..).try_for_each(|state| push(ended, state))?,
            op if op.is_random() || matches!(op, Op::Head) => states = merged(states)?,
            _ => {}
        }
        for state in states {
            for mut next in program.step(place, state, interpretation)? {
                if let Some(weight) = next.weight {
                    next.state.vector = scaled(next.state.vector, weight.to_c64().re);
                }
                let target = match program.op(next.place) {
                    Op::Head => &mut waiting,
                    _ => &mut front,
                };
                push(target.entry(next.place).or_default(), next.state)?;
            }
        }
    }
    Ok(waiting)
}

fn push(states: &mut Vec<PureState<Dense>>, state: PureState<Dense>) -> Partial<()> {
    if states.len() * state.vector.len() > MOST_AMPLITUDES {
        return Err(too_large());
    }
    states.push(state);
    Ok(())
}

fn too_large() -> Stop {
    Stop::too_large(
        "the state vectors are too large for floating point; run it exactly, or measure fewer qubits",
    )
}

fn rounded(state: &PureState) -> Partial<Dense> {
    if state.vector.qubits() > MOST_QUBITS {
        return Err(too_large());
    }
    let amplitudes = state.vector.normalised()?.to_dense()?;
    let rounded = amplitudes.iter().map(Num::to_c64);
    Ok(Dense::from_iterator(amplitudes.len(), rounded))
}

/// Multiplies the probability by `weight`.
fn scaled(vector: Dense, weight: f64) -> Dense {
    vector * Complex64::from(weight.sqrt())
}

fn merged(states: Vec<PureState<Dense>>) -> Partial<Vec<PureState<Dense>>> {
    let mut groups: BTreeMap<Vec<BigInt>, Vec<Dense>> = BTreeMap::new();
    for PureState { variables, vector } in states {
        budget::check()?;
        let group = groups.entry(variables).or_default();
        let weight = vector.norm_squared();
        let is_same = |other: &&mut Dense| {
            other.dotc(&vector).norm_sqr() >= (1.0 - SAME) * weight * other.norm_squared()
        };
        match group.iter_mut().find(is_same) {
            Some(other) => *other *= Complex64::from((1.0 + weight / other.norm_squared()).sqrt()),
            None => group.push(vector),
        }
    }
    let states = groups.into_iter().flat_map(|(variables, vectors)| {
        vectors.into_iter().map(move |vector| PureState {
            variables: variables.clone(),
            vector,
        })
    });
    Ok(states.collect())
}

/// The bit of an index that belongs to a qubit.
fn mask(vector: &Dense, qubit: Qubit) -> usize {
    vector.len() >> (qubit + 1)
}

impl Vector for Dense {
    fn rotate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        let exact = gate.unitary.matrix(at)?;
        let matrix = DMatrix::from_fn(exact.rows(), exact.cols(), |i, j| exact[(i, j)].to_c64());
        let offsets = gate.targets.iter().fold(vec![0], |offsets, &target| {
            let both = |&offset: &usize| [offset, offset | mask(self, target)];
            offsets.iter().flat_map(both).collect()
        });
        let involved: usize = gate.qubits().map(|qubit| mask(self, qubit)).sum();
        let set = gate.controls.iter().filter(|(_, value)| *value);
        let required: usize = set.map(|&(qubit, _)| mask(self, qubit)).sum();
        let (mut before, mut after) = (Dense::zeros(offsets.len()), Dense::zeros(offsets.len()));
        for base in (0..self.len()).filter(|index| index & involved == required) {
            for (entry, offset) in before.iter_mut().zip(&offsets) {
                *entry = self[base | offset];
            }
            matrix.mul_to(&before, &mut after);
            for (entry, offset) in after.iter().zip(&offsets) {
                self[base | offset] = *entry;
            }
        }
        Ok(())
    }

    fn part(&self, qubit: Qubit, bit: bool) -> Partial<Option<Dense>> {
        let mask = mask(self, qubit);
        let part = self.map_with_location(|index, _, amplitude| match (index & mask != 0) == bit {
            true => amplitude,
            false => Complex64::ZERO,
        });
        Ok((part.norm_squared() > NOISE).then_some(part))
    }
}
