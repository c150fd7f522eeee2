//! Inputs of a program: parameter values, pure states and distributions over them.

use num_bigint::BigInt;

use crate::budget::{Partial, Stop};
use crate::core::{Claim, Parameter, ParameterKind, Signature, Triple};
use crate::number::Num;
use crate::state::State;

/// The value of a parameter.
#[derive(Clone, Debug)]
pub enum Value {
    Number(Num),
    /// Stands for the unit vector in its direction.
    State(State),
}

/// The paper's θ. The vector is not zero, and its length has no meaning.
#[derive(Clone, Debug)]
pub struct PureState<V = State> {
    pub variables: Vec<BigInt>,
    pub vector: V,
}

/// The paper's Θ, with finite support: pure states with their probabilities.
pub type Distribution = Vec<(Num, PureState)>;

/// What chance decides at one point of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The outcome of one measured or reset qubit.
    Bit(bool),
    /// The place of an outcome in a `sample`.
    Sample(usize),
}

/// An input on which a triple is suspected to fail.
#[derive(Clone, Debug)]
pub struct Witness {
    pub parameters: Vec<Value>,
    /// One state of weight 1 for a deterministic triple.
    pub states: Distribution,
    /// The first choices of a failing run, in order. It is a hint: empty or wrong, it costs time.
    pub path: Vec<Choice>,
}

fn demand(holds: bool, fault: &str) -> Partial<()> {
    holds.then_some(()).ok_or_else(|| Stop::undecided(fault))
}

impl Witness {
    /// Fails unless this is one of the inputs that the triple quantifies over.
    pub fn validate(&self, triple: &Triple) -> Partial<()> {
        let complete = self.parameters.len() == triple.parameters.len();
        demand(complete, "the number of parameters is wrong")?;
        for (value, parameter) in self.parameters.iter().zip(&triple.parameters) {
            demand(value.fits(parameter)?, "a parameter is not of its type")?;
        }
        for (weight, state) in &self.states {
            demand(weight.sign()?.is_gt(), "a weight is not positive")?;
            state.validate(&triple.signature)?;
        }
        let total: Num = self.states.iter().map(|(weight, _)| weight).sum();
        let total = total.compare(&Num::one())?;
        let fits = match triple.claim {
            Claim::Deterministic { .. } => {
                demand(
                    self.states.len() == 1,
                    "it is a mixture, and the triple is deterministic",
                )?;
                total.is_eq()
            }
            Claim::Probabilistic {
                subdistribution, ..
            } => total.is_eq() || subdistribution && total.is_lt(),
        };
        demand(fits, "the weights do not add up to 1")
    }
}

impl Value {
    fn fits(&self, parameter: &Parameter) -> Partial<bool> {
        Ok(match (self, parameter.kind) {
            (Value::Number(number), ParameterKind::Int) => number.as_integer().is_some(),
            (Value::Number(number), ParameterKind::Real | ParameterKind::Angle) => {
                !number.is_symbolic() && number.is_real()?
            }
            (Value::State(vector), ParameterKind::State(width)) => is_vector(vector, width)?,
            _ => false,
        })
    }
}

impl PureState {
    fn validate(&self, signature: &Signature) -> Partial<()> {
        let complete = self.variables.len() == signature.variables.len();
        demand(complete, "the number of variables is wrong")?;
        let fits = is_vector(&self.vector, signature.qubits.len())?;
        demand(fits, "a vector is zero or has the wrong width")
    }
}

fn is_vector(vector: &State, width: usize) -> Partial<bool> {
    Ok(vector.qubits() == width && !vector.is_null()?)
}
