//! What a program makes of one start.

use std::collections::BTreeSet;

use nalgebra::DVector;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::counterexample::{Start, Weighted};
use super::dirac::{MOST_AMPLITUDES, label};
use super::text::{Style, counted};
use super::{Finding, Number, Picture};
use crate::budget::Partial;
use crate::core::Triple;
use crate::semantics::{self, FloatOutcome, Outcome, PureState, Witness};

/// The most final states that are printed for people.
const MOST_SHOWN: usize = 32;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Execution {
    pub start: Start,
    /// `None` where that is not known.
    pub meets_requires: Option<bool>,
    /// The final distribution.
    pub states: Vec<Weighted>,
    /// The same states, as people read them.
    pub pictures: Vec<Picture>,
    /// The weight that never leaves a loop, if there is any.
    pub diverging: Option<Number>,
    /// The weight that was still in a loop when the run stopped, if there is any.
    pub running: Option<Number>,
}

impl Execution {
    pub fn starting(start: &Witness, triple: &Triple) -> Execution {
        let meets_requires = semantics::meets_precondition(triple, start).ok();
        Execution {
            start: Start::of(start, triple),
            meets_requires,
            ..Execution::default()
        }
    }

    pub fn exact(mut self, outcome: &Outcome, triple: &Triple) -> Partial<Execution> {
        let mut ended: Vec<_> = outcome.ended.iter().collect();
        ended.sort_by_key(|(_, state)| &state.variables);
        for (weight, state) in ended {
            self.states
                .push(Weighted::of(weight, state, &triple.signature)?);
            let picture = Picture::of(state, &triple.signature, &BTreeSet::new());
            self.pictures.push(Picture {
                weight: Some(weight.into()),
                ..picture
            });
        }
        let [diverging, running] = [&outcome.diverging, &outcome.running]
            .map(|weight| (weight.vanishes() != Ok(true)).then(|| weight.into()));
        Ok(Execution {
            diverging,
            running,
            ..self
        })
    }

    pub fn rounded(mut self, outcome: &FloatOutcome, triple: &Triple) -> Execution {
        let signature = &triple.signature;
        for (weight, PureState { variables, vector }) in &outcome.ended {
            let listed = non_zero(vector, signature.qubits.len());
            let entry =
                |(bits, value): &(Vec<bool>, Complex64)| (label(bits), json!([value.re, value.im]));
            let amplitudes = listed
                .as_ref()
                .map(|listed| listed.iter().map(entry).collect());
            self.states.push(Weighted {
                amplitudes,
                ..Weighted::classical(*weight, variables, signature)
            });
            let picture =
                Picture::of_floats(variables, listed.as_deref().unwrap_or_default(), signature);
            self.pictures.push(Picture {
                weight: Some((*weight).into()),
                ..picture
            });
        }
        Execution {
            running: (outcome.running > 0.0).then(|| outcome.running.into()),
            ..self
        }
    }

    /// The likeliest final states, in the order of their variables.
    fn shown(&self) -> impl Iterator<Item = &Picture> {
        let mut places: Vec<usize> = (0..self.pictures.len()).collect();
        places.sort_by(|&a, &b| self.states[b].weight.total_cmp(&self.states[a].weight));
        places.truncate(MOST_SHOWN);
        places.sort_unstable();
        places.into_iter().map(|place| &self.pictures[place])
    }
}

/// The amplitudes that are more than rounding noise, unless they are too many.
fn non_zero(vector: &DVector<Complex64>, width: usize) -> Option<Vec<(Vec<bool>, Complex64)>> {
    let bits = |index: usize| {
        (0..width)
            .rev()
            .map(|place| index >> place & 1 == 1)
            .collect()
    };
    let entries = vector
        .iter()
        .enumerate()
        .filter(|(_, value)| value.norm() > 1e-12);
    let listed: Vec<_> = entries
        .take(MOST_AMPLITUDES + 1)
        .map(|(index, value)| (bits(index), *value))
        .collect();
    (listed.len() <= MOST_AMPLITUDES).then_some(listed)
}

impl Finding for Execution {
    fn word(&self) -> &'static str {
        "ran"
    }

    fn details(&self, style: Style) -> String {
        let hidden = self.pictures.len().saturating_sub(MOST_SHOWN);
        let rest = (hidden > 0)
            .then(|| format!("… and {}; --json has all", counted(hidden, "more state")));
        let chance = |weight: &Option<Number>| {
            weight
                .as_ref()
                .map(|w| format!("with probability {}", w.text(6)))
        };
        let outside =
            (self.meets_requires == Some(false)).then_some("this start does not meet `requires`");
        [
            self.start.text(style),
            style.section("end", self.shown().flat_map(Picture::lines).chain(rest)),
            style.section("never ends", chance(&self.diverging)),
            style.section("cut off", chance(&self.running)),
            style.section("note", outside),
        ]
        .concat()
    }
}
