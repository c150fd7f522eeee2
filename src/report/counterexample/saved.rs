//! A witness as exact text. Everything goes by its name, so it still fits a source that has changed.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::budget::{self, Partial, Stop};
use crate::core::{Parameter, ParameterKind, Qubit, Signature, Triple};
use crate::number::Num;
use crate::report::dirac::{MOST_AMPLITUDES, label};
use crate::semantics::{Choice, PureState, Value, Witness};
use crate::state::State;

/// The most nodes of a diagram.
const MOST_NODES: usize = 1 << 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Saved {
    parameters: BTreeMap<String, SavedValue>,
    states: Vec<SavedState>,
    path: Vec<SavedChoice>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum SavedValue {
    Number(String),
    /// Its qubits are named `0`, `1`, …
    State(Vec<Factor>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SavedState {
    weight: String,
    /// Those that are not 0.
    variables: BTreeMap<String, String>,
    factors: Vec<Factor>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum SavedChoice {
    Bit(bool),
    Sample(usize),
}

/// One factor of a tensor product. A qubit that is in none is |0>.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Factor {
    qubits: Vec<String>,
    #[serde(flatten)]
    vector: Vector,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Vector {
    Amplitudes(BTreeMap<String, String>),
    /// A layer of nodes for each qubit. The vector is the first node of the first layer.
    Diagram(Vec<Vec<Node>>),
}

/// |0> ⊗ one vector + |1> ⊗ another, each a number times a node of the next layer, or zero.
type Node = [Option<(String, usize)>; 2];

impl Saved {
    pub fn of(witness: &Witness, triple: &Triple) -> Partial<Saved> {
        let parameter = |(parameter, value): (&Parameter, &Value)| {
            let value = match value {
                Value::Number(number) => SavedValue::Number(number.to_string()),
                Value::State(vector) => {
                    SavedValue::State(factors(vector, &places(vector.qubits()))?)
                }
            };
            Ok((parameter.name.clone(), value))
        };
        let state = |(weight, state): &(Num, PureState)| {
            let values = triple.signature.variables.iter().zip(&state.variables);
            let set = values.filter(|(variable, value)| !variable.hidden && !value.is_zero());
            Ok(SavedState {
                weight: weight.to_string(),
                variables: set
                    .map(|(variable, value)| (variable.name.clone(), value.to_string()))
                    .collect(),
                factors: factors(&state.vector, &triple.signature.qubits)?,
            })
        };
        let choice = |choice: &Choice| match *choice {
            Choice::Bit(bit) => SavedChoice::Bit(bit),
            Choice::Sample(place) => SavedChoice::Sample(place),
        };
        Ok(Saved {
            parameters: triple
                .parameters
                .iter()
                .zip(&witness.parameters)
                .map(parameter)
                .collect::<Partial<_>>()?,
            states: witness.states.iter().map(state).collect::<Partial<_>>()?,
            path: witness.path.iter().map(choice).collect(),
        })
    }

    /// The witness in the triple's own numbering. The text may be anything:
    /// [`Stop::Undecided`] says how it does not fit.
    pub fn witness(&self, triple: &Triple) -> Partial<Witness> {
        let parameter =
            |Parameter { name, kind }: &Parameter| match (self.parameters.get(name), kind) {
                (Some(SavedValue::State(factors)), ParameterKind::State(width)) => {
                    Ok(Value::State(product(factors, &places(*width))?))
                }
                (Some(SavedValue::Number(text)), _) => Ok(Value::Number(constant(text)?)),
                _ => Err(misfit(format!(
                    "it has no value for the parameter `{name}`"
                ))),
            };
        let choice = |choice: &SavedChoice| match *choice {
            SavedChoice::Bit(bit) => Choice::Bit(bit),
            SavedChoice::Sample(place) => Choice::Sample(place),
        };
        Ok(Witness {
            parameters: triple
                .parameters
                .iter()
                .map(parameter)
                .collect::<Partial<_>>()?,
            states: self
                .states
                .iter()
                .map(|state| state.restore(&triple.signature))
                .collect::<Partial<_>>()?,
            path: self.path.iter().map(choice).collect(),
        })
    }
}

impl SavedState {
    fn restore(&self, signature: &Signature) -> Partial<(Num, PureState)> {
        let numbers = numbering(signature.variables.iter().map(|variable| &variable.name));
        let mut variables = vec![BigInt::zero(); signature.variables.len()];
        for (name, text) in &self.variables {
            let number = numbers
                .get(name)
                .ok_or_else(|| misfit(format!("there is no variable `{name}`")))?;
            variables[*number] = text
                .parse()
                .map_err(|_| misfit(format!("`{name}` is no integer")))?;
        }
        let vector = product(&self.factors, &signature.qubits)?;
        Ok((constant(&self.weight)?, PureState { variables, vector }))
    }
}

fn misfit(fault: impl std::fmt::Display) -> Stop {
    Stop::undecided(fault.to_string())
}

fn places(width: usize) -> Vec<String> {
    (0..width).map(|place| place.to_string()).collect()
}

fn numbering<'a>(names: impl IntoIterator<Item = &'a String>) -> FxHashMap<&'a String, usize> {
    names.into_iter().zip(0..).collect()
}

fn constant(text: &str) -> Partial<Num> {
    match text.parse::<Num>().map_err(misfit)? {
        number if number.is_symbolic() => Err(misfit("a number is not a constant")),
        number => Ok(number),
    }
}

fn factors(vector: &State, names: &[String]) -> Partial<Vec<Factor>> {
    let mut factors = Vec::new();
    for (qubits, factor) in vector.factors() {
        let vector = match factor.amplitudes(MOST_AMPLITUDES) {
            Some(listed) if matches!(&listed[..], [(bits, a)] if a.is_one() && !bits.contains(&true)) =>
            {
                continue;
            }
            Some(listed) => Vector::Amplitudes(
                listed
                    .iter()
                    .map(|(bits, a)| (label(bits), a.to_string()))
                    .collect(),
            ),
            None => Vector::Diagram(diagram(factor)?),
        };
        factors.push(Factor {
            qubits: qubits.iter().map(|&qubit| names[qubit].clone()).collect(),
            vector,
        });
    }
    Ok(factors)
}

fn diagram(vector: State) -> Partial<Vec<Vec<Node>>> {
    let (mut layers, mut nodes) = (Vec::new(), 0);
    let (width, mut vectors) = (vector.qubits(), vec![vector]);
    for rest in (0..width).rev() {
        let mut below = Layer::default();
        if rest == 0 {
            below.edge(State::zeros(0))?;
        }
        let mut edge =
            |vector: &State, bit| below.edge(vector.contract(&[0], &State::basis(&[bit]))?);
        let layer = vectors
            .iter()
            .map(|vector| Ok([edge(vector, false)?, edge(vector, true)?]));
        layers.push(layer.collect::<Partial<Vec<Node>>>()?);
        vectors = below.vectors;
        nodes += vectors.len();
        if nodes > MOST_NODES {
            return Err(Stop::too_large("a state is too large to save"));
        }
    }
    Ok(layers)
}

/// Vectors of one width, of which no two are known to be multiples of each other.
#[derive(Default)]
struct Layer {
    vectors: Vec<State>,
    places: FxHashMap<crate::state::Key, usize>,
}

impl Layer {
    fn edge(&mut self, vector: State) -> Partial<Option<(String, usize)>> {
        budget::check()?;
        if vector.is_null()? {
            return Ok(None);
        }
        let place = *self
            .places
            .entry(vector.key(&|_| true)?)
            .or_insert(self.vectors.len());
        let factor = match self.vectors.get(place) {
            Some(known) => known.inner(&vector)?.div(&known.norm_sqr()?)?,
            None => {
                self.vectors.push(vector);
                Num::one()
            }
        };
        Ok(Some((factor.to_string(), place)))
    }
}

fn product(factors: &[Factor], names: &[String]) -> Partial<State> {
    let mut free = numbering(names);
    let mut parts = Vec::new();
    for Factor { qubits, vector } in factors {
        let mut take = |name| {
            free.remove(name)
                .ok_or_else(|| misfit(format!("there is no free qubit `{name}`")))
        };
        let qubits = qubits
            .iter()
            .map(&mut take)
            .collect::<Partial<Vec<Qubit>>>()?;
        let vector = match vector {
            Vector::Amplitudes(amplitudes) => listed(amplitudes, qubits.len())?,
            Vector::Diagram(layers) if layers.len() == qubits.len() => unfolded(layers)?,
            Vector::Diagram(_) => return Err(misfit("a diagram has the wrong number of layers")),
        };
        parts.push((qubits, vector));
    }
    Ok(State::product(names.len(), parts))
}

fn listed(amplitudes: &BTreeMap<String, String>, width: usize) -> Partial<State> {
    let entry = |(text, amplitude): (&String, &String)| {
        let bits: Vec<bool> = text.chars().map(|digit| digit == '1').collect();
        if bits.len() != width || label(&bits) != *text {
            return Err(misfit(format!(
                "`{text}` is no basis state of {width} qubits"
            )));
        }
        Ok((bits, constant(amplitude)?))
    };
    Ok(State::from_amplitudes(
        width,
        amplitudes.iter().map(entry).collect::<Partial<_>>()?,
    ))
}

fn unfolded(layers: &[Vec<Node>]) -> Partial<State> {
    let missing = || misfit("a diagram lacks a node");
    let mut below = vec![State::zeros(0)];
    for (layer, width) in layers.iter().rev().zip(1..) {
        let node = |node: &Node| {
            let mut sum = State::zeros(width).scaled(&Num::zero());
            for (edge, bit) in node.iter().zip([false, true]) {
                let Some((factor, place)) = edge else {
                    continue;
                };
                let rest = below
                    .get(*place)
                    .ok_or_else(missing)?
                    .scaled(&constant(factor)?);
                let parts = vec![
                    (vec![0], State::basis(&[bit])),
                    ((1..width).collect(), rest),
                ];
                sum = sum.plus(&State::product(width, parts))?;
            }
            Ok(sum)
        };
        below = layer.iter().map(node).collect::<Partial<_>>()?;
    }
    below.into_iter().next().ok_or_else(missing)
}
