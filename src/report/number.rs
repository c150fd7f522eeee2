//! A real number as it is reported: exact, with its decimal beside it.

use serde::{Deserialize, Serialize};

use super::text::decimal;
use crate::number::Num;
use crate::semantics::Amount;

/// The longest exact form that is printed on a line with other things.
const LONGEST_SHOWN: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Number {
    /// A qhl expression. It is missing if it is very long, or not known.
    pub exact: Option<String>,
    pub decimal: Option<f64>,
    /// Where only bounds are known. A missing one is infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub between: Option<[Option<f64>; 2]>,
}

/// JSON has no infinity and no NaN.
pub(super) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

impl From<f64> for Number {
    fn from(value: f64) -> Number {
        Number {
            decimal: finite(value),
            ..Number::default()
        }
    }
}

impl From<&Num> for Number {
    fn from(value: &Num) -> Number {
        let is_printable = value.size() <= 64 && value.bits() <= 1 << 14;
        Number {
            exact: is_printable.then(|| value.to_string()),
            ..value.to_c64().re.into()
        }
    }
}

impl From<&Amount> for Number {
    fn from(amount: &Amount) -> Number {
        let bound = |bound: Option<&Num>| finite(bound?.to_c64().re);
        match (amount.exact(), bound(amount.low()), bound(amount.high())) {
            (Some(exact), ..) => exact.into(),
            (None, low, high) => Number {
                exact: None,
                decimal: low.zip(high).map(|(low, high)| low.midpoint(high)),
                between: Some([low, high]),
            },
        }
    }
}

impl Number {
    /// `3`, `1/2 = 0.5`, `sqrt(2) ≈ 1.414` or `≈ 1.414`, to so many digits.
    pub fn text(&self, digits: usize) -> String {
        if let Some(bounds) = self.between {
            return match bounds.map(|bound| bound.map(|bound| decimal(bound, digits))) {
                [Some(low), Some(high)] if low == high => format!("≈ {low}"),
                [Some(low), Some(high)] => format!("between {low} and {high}"),
                [Some(low), None] => format!("at least {low}"),
                [None, Some(high)] => format!("at most {high}"),
                [None, None] => "not known".into(),
            };
        }
        let exact = self
            .exact
            .as_deref()
            .filter(|exact| exact.len() <= LONGEST_SHOWN);
        match (exact, self.decimal.map(|value| decimal(value, digits))) {
            (Some(exact), None) => exact.into(),
            (Some(exact), _) if exact.bytes().all(|b| b.is_ascii_digit() || b == b'-') => {
                exact.into()
            }
            (Some(exact), Some(rounded)) if same_value(exact, &rounded) => {
                format!("{exact} = {rounded}")
            }
            (Some(exact), Some(rounded)) => format!("{exact} ≈ {rounded}"),
            (None, Some(rounded)) => format!("≈ {rounded}"),
            (None, None) => "a very large number".into(),
        }
    }
}

fn same_value(exact: &str, rounded: &str) -> bool {
    let value = |text: &str| text.parse::<Num>().ok()?.as_rational();
    value(exact).is_some_and(|exact| Some(exact) == value(rounded))
}
