//! The input of a program, as people read it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::core::{Parameter, Triple};
use crate::number::Num;
use crate::report::text::Style;
use crate::report::{Number, Picture};
use crate::semantics::{PureState, Value, Witness};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Start {
    /// Each `int`, `real` and `angle` parameter.
    pub numbers: Vec<(String, Number)>,
    /// Each `state` parameter.
    pub vectors: Vec<Picture>,
    pub states: Vec<Picture>,
}

impl Start {
    pub fn of(witness: &Witness, triple: &Triple) -> Start {
        let picture = |(weight, state): &(Num, PureState)| Picture {
            weight: (!weight.is_one()).then(|| weight.into()),
            ..Picture::of(state, &triple.signature, &BTreeSet::new())
        };
        let mut start = Start {
            states: witness.states.iter().map(picture).collect(),
            ..Start::default()
        };
        for (Parameter { name, .. }, value) in triple.parameters.iter().zip(&witness.parameters) {
            match value {
                Value::Number(number) => start.numbers.push((name.clone(), number.into())),
                Value::State(vector) => start.vectors.push(Picture::of_parameter(name, vector)),
            }
        }
        start
    }

    pub fn number_lines(&self) -> impl Iterator<Item = String> {
        self.numbers
            .iter()
            .map(|(name, value)| format!("{name} = {}", value.text(6)))
    }

    pub fn text(&self, style: Style) -> String {
        let parameters = self
            .number_lines()
            .chain(self.vectors.iter().flat_map(Picture::lines));
        let empty = self
            .states
            .is_empty()
            .then(|| "the distribution of weight 0".into());
        let states = self.states.iter().flat_map(Picture::lines).chain(empty);
        style.section("parameters", parameters) + &style.section("start", states)
    }
}
