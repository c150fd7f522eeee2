//! What a term can be at the end of a program.

use serde::{Deserialize, Serialize};

use super::text::Style;
use super::{Finding, Number};
use crate::budget::{Partial, Stop};
use crate::semantics::Amount;
use crate::verify::probabilistic::{Extreme, Values};

const DIGITS: usize = 12;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Evaluation {
    pub term: Option<String>,
    /// If every input gives the same.
    pub value: Option<Number>,
    /// The infimum and the supremum. `None` is past ±2⁶⁴.
    pub least: Option<Number>,
    pub greatest: Option<Number>,
}

impl Evaluation {
    pub fn of(term: &str, values: &Values) -> Partial<Evaluation> {
        let (value, least, greatest) = match values {
            Values::Unsatisfiable => {
                return Err(Stop::undecided(
                    "no input meets `requires`, so the term has no value",
                ));
            }
            Values::Exactly(value) => {
                let value = Some(Number::from(value));
                (value.clone(), value.clone(), value)
            }
            Values::Range { least, greatest } => {
                (None, extreme(least, false), extreme(greatest, true))
            }
        };
        Ok(Evaluation {
            term: Some(term.into()),
            value,
            least,
            greatest,
        })
    }
}

fn extreme(extreme: &Extreme, is_greatest: bool) -> Option<Number> {
    let amount = match extreme.clone() {
        Extreme::Attained(value) => Amount::Exact(value),
        Extreme::Between { reached, limit } if is_greatest => Amount::between(Some(reached), limit),
        Extreme::Between { reached, limit } => Amount::between(limit, Some(reached)),
        Extreme::Unbounded => return None,
    };
    Some((&amount).into())
}

impl Finding for Evaluation {
    fn word(&self) -> &'static str {
        "evaluated"
    }

    fn details(&self, style: Style) -> String {
        let bound = |number: &Option<Number>, beyond: &str| {
            [number.as_ref().map_or(beyond.into(), |n| n.text(DIGITS))]
        };
        style.section("term", &self.term)
            + &match &self.value {
                Some(value) => style.section("value", [value.text(DIGITS)]),
                None => {
                    style.section("least", bound(&self.least, "below -2^64"))
                        + &style.section("greatest", bound(&self.greatest, "above 2^64"))
                }
            }
    }
}
