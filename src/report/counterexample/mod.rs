//! A counterexample three times over: in floats for scripts, exact for `replay`, and explained.

mod explanation;
mod path;
mod saved;
mod start;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

pub use explanation::{Explanation, TermValue};
pub use path::Step;
pub use saved::Saved;
pub use start::Start;

use super::dirac::{MOST_AMPLITUDES, label, unit_floats};
use super::picture::shown;
use crate::budget::{self, Partial};
use crate::core::{ParameterKind, Signature, Triple};
use crate::number::{Num, Rational};
use crate::semantics::{self, PureState, Value};
use crate::source::Sources;
use crate::state::State;

/// What gives names and places to the parts of a counterexample.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub triple: &'a Triple,
    pub sources: &'a Sources,
    /// A distance at which some decimal angles would be read as multiples of π.
    pub roundable: Option<&'a Rational>,
    /// Whether the triple compares two circuits.
    pub is_equivalence: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counterexample {
    pub parameters: Map<String, Json>,
    /// The initial distribution.
    pub states: Vec<Weighted>,
    /// Missing if even its compact form is too large.
    pub exact: Option<Saved>,
    pub explanation: Explanation,
}

/// A pure state in floating point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Weighted {
    pub weight: f64,
    pub variables: Map<String, Json>,
    /// Missing if there are too many.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amplitudes: Option<Map<String, Json>>,
}

impl Counterexample {
    pub fn of(found: &semantics::Counterexample, setting: Setting) -> Partial<Counterexample> {
        let (witness, triple) = (found.witness(), setting.triple);
        let mut parameters = Map::new();
        for (parameter, value) in triple.parameters.iter().zip(&witness.parameters) {
            let value = match value {
                Value::Number(number) if parameter.kind == ParameterKind::Int => integer(number),
                Value::Number(number) => json!(number.to_c64().re),
                Value::State(vector) => json!(amplitudes(vector)?),
            };
            parameters.insert(parameter.name.clone(), value);
        }
        let weighted =
            |(weight, state): &(Num, PureState)| Weighted::of(weight, state, &triple.signature);
        Ok(Counterexample {
            parameters,
            states: witness
                .states
                .iter()
                .map(weighted)
                .collect::<Partial<_>>()?,
            exact: Saved::of(witness, triple).ok(),
            explanation: Explanation::of(found, setting),
        })
    }
}

impl Weighted {
    pub fn of(weight: &Num, state: &PureState, signature: &Signature) -> Partial<Weighted> {
        let amplitudes = amplitudes(&state.vector)?;
        Ok(Weighted {
            amplitudes,
            ..Weighted::classical(weight.to_c64().re, &state.variables, signature)
        })
    }

    /// Without its amplitudes.
    pub fn classical(
        weight: f64,
        values: &[num_bigint::BigInt],
        signature: &Signature,
    ) -> Weighted {
        let variables = shown(values, signature).into_iter();
        let variables = variables
            .map(|(name, value)| (name.to_owned(), integer(value)))
            .collect();
        Weighted {
            weight,
            variables,
            amplitudes: None,
        }
    }
}

/// With all its digits.
fn integer(value: &impl ToString) -> Json {
    value.to_string().parse().map_or(Json::Null, Json::Number)
}

fn amplitudes(vector: &State) -> Partial<Option<Map<String, Json>>> {
    let Some(listed) = vector.amplitudes(MOST_AMPLITUDES) else {
        return budget::check().map(|()| None);
    };
    let entries = listed.iter().zip(unit_floats(&listed)?);
    let non_zero = entries.filter(|((_, exact), _)| exact.vanishes() != Ok(true));
    // Adding zero turns -0.0 into 0.0.
    Ok(Some(
        non_zero
            .map(|((bits, _), a)| (label(bits), json!([a.re + 0.0, a.im + 0.0])))
            .collect(),
    ))
}
