//! A counterexample as a story: the input, what happened, and what is false at the end.

use std::collections::HashSet;
use std::time::Duration;

use num_traits::ToPrimitive;
use serde::{Deserialize, Serialize};

use super::{Setting, Start, Step, path};
use crate::budget;
use crate::core::{Assertion, Footprint};
use crate::number::Num;
use crate::print;
use crate::report::number::finite;
use crate::report::text::{Style, aligned, decimal, shortened};
use crate::report::{Number, Picture, Place};
use crate::semantics::{
    self, BrokenClaim, BrokenFormula, ClaimKind, Comparison, Failure, Miss, PureState, TermValues,
};
use crate::source::Span;

const MOST_TERMS: usize = 16;
/// A verdict does not wait long for a picture of its final state.
const EFFORT: Duration = Duration::from_millis(500);
/// A miss below this is hard to see in the numbers, so its size is stated.
const SMALL_MISS: f64 = 1e-2;
/// A miss below this is more likely a matter of rounding than a fault of the program.
const TINY_MISS: f64 = 1e-6;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Explanation {
    pub start: Start,
    pub path: Vec<Step>,
    /// The state that breaks a deterministic claim.
    pub end: Option<Picture>,
    pub terms: Vec<TermValue>,
    /// The conjunct that is false.
    pub place: Place,
    pub failure: String,
    /// The distance of the unit vector from a subspace, or between the sides of a comparison.
    pub miss: Option<f64>,
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TermValue {
    pub term: String,
    pub before: Option<Number>,
    pub after: Option<Number>,
}

impl Explanation {
    pub fn of(found: &semantics::Counterexample, setting: Setting) -> Explanation {
        let mut explanation = match found.failure() {
            Failure::Claim(broken) => {
                Explanation::of_claim(broken, found.witness().states.len(), setting)
            }
            Failure::Formula(broken) => Explanation::of_formula(broken, setting),
        };
        explanation.start = Start::of(found.witness(), setting.triple);
        if setting.is_equivalence && explanation.end.is_some() {
            explanation.failure = "this circuit and the other differ on that start".into();
            let note = "`end` is after the first circuit and the inverse of the second, and should be the start";
            explanation.notes.insert(0, note.into());
        }
        explanation.notes.extend(advice(explanation.miss, setting));
        explanation
    }

    fn of_claim(broken: &BrokenClaim, starts: usize, setting: Setting) -> Explanation {
        let focus = Footprint::of_assertion(&broken.conjunct).qubits;
        let signature = &setting.triple.signature;
        let end = || match broken.state.clone() {
            PureState {
                variables,
                vector: Some(vector),
            } => Picture::of(&PureState { variables, vector }, signature, &focus),
            PureState { variables, .. } => Picture::of_floats(&variables, &[], signature),
        };
        let (miss, note) = (broken.miss.as_ref())
            .map(|miss| missed(miss, setting))
            .unwrap_or_default();
        let origin = (starts > 1)
            .then(|| format!("the path is from state {} of the start", broken.start + 1));
        let failure = match broken.kind {
            ClaimKind::Assert => "this is false when the run gets here",
            ClaimKind::Invariant => "this is false when the guard is tested",
            ClaimKind::Ensures => "this is false at the end",
        };
        let place = place(broken.conjunct.span(), setting);
        let instance = instance(&place, &broken.conjunct, setting);
        Explanation {
            path: path::steps(&broken.path, setting),
            end: Some(budget::within(EFFORT, end)),
            place,
            failure: failure.into(),
            miss,
            notes: origin.into_iter().chain(instance).chain(note).collect(),
            ..Explanation::default()
        }
    }

    fn of_formula(broken: &BrokenFormula, setting: Setting) -> Explanation {
        let term = |values: &TermValues| TermValue {
            term: place(values.term.span(), setting).quote(),
            before: values.before.as_ref().map(Number::from),
            after: values.after.as_ref().map(Number::from),
        };
        let compared = |Comparison { left, right, .. }: &Comparison| {
            let gap = left.plus(&right.negated());
            let nearest = gap.low().filter(|low| low.to_c64().re > 0.0).or(gap.high());
            sides(left.into(), right.into(), nearest.cloned())
        };
        let (miss, note) = broken
            .comparison
            .as_ref()
            .map(compared)
            .or(broken.miss.as_ref().map(|miss| missed(miss, setting)))
            .unwrap_or_default();
        let mut shown = HashSet::new();
        let terms = broken
            .terms
            .iter()
            .map(term)
            .filter(|values| shown.insert(values.cells()));
        Explanation {
            terms: terms.take(MOST_TERMS).collect(),
            place: place(broken.conjunct.span, setting),
            failure: "this is false of the final distribution".into(),
            miss,
            notes: Vec::from_iter(note),
            ..Explanation::default()
        }
    }

    pub fn text(&self, style: Style) -> String {
        let steps: Vec<_> = self
            .path
            .iter()
            .map(|step| step.cells(&self.place.file))
            .collect();
        let terms: Vec<_> = self.terms.iter().map(TermValue::cells).collect();
        let underlined = self.place.underlined(&self.failure, style);
        [
            self.start.text(style),
            style.section("path", aligned(&steps)),
            style.section("end", self.end.iter().flat_map(Picture::lines)),
            style.section("terms", aligned(&terms)),
            underlined
                .lines()
                .map(|line| format!("  {line}\n"))
                .collect(),
            style.section("note", &self.notes),
        ]
        .concat()
    }
}

impl TermValue {
    fn cells(&self) -> Vec<String> {
        let cell = |when: &str, value: &Option<Number>| {
            value
                .as_ref()
                .map(|value| format!("{when}: {}", value.text(10)))
                .unwrap_or_default()
        };
        vec![
            self.term.clone(),
            cell("before", &self.before),
            cell("after", &self.after),
        ]
    }
}

/// The claim with its indices worked out, where the source has names for them.
fn instance(place: &Place, claim: &Assertion, setting: Setting) -> Option<String> {
    const LONGEST: usize = 200;
    let source = place.quote();
    let mut indices = source
        .split('[')
        .skip(1)
        .filter_map(|rest| rest.split_once(']'));
    let is_named = claim.operands().is_empty()
        && indices.any(|(index, _)| index.contains(char::is_alphabetic));
    let text = is_named.then(|| print::assertion(setting.triple, claim))?;
    (text.len() <= LONGEST).then(|| format!("here that is `{text}`"))
}

/// The triple stands in for a part of it that no user wrote.
fn place(span: Span, setting: Setting) -> Place {
    let mut places = [span, setting.triple.span].into_iter();
    places
        .find_map(|span| Place::of(span, setting.sources))
        .unwrap_or_default()
}

fn missed(miss: &Miss, setting: Setting) -> (Option<f64>, Option<String>) {
    match miss {
        Miss::Distance(distance) => {
            let note = format!(
                "the state is only {} away from one that satisfies it",
                decimal(*distance, 2)
            );
            (finite(*distance), (*distance < SMALL_MISS).then_some(note))
        }
        Miss::Sides(left, right) => sides(left.into(), right.into(), Some(left - right)),
        Miss::Stabiliser {
            operator,
            is_opposite,
        } => {
            let (is_negative, letters) = operator.spelt();
            let names = &setting.triple.signature.qubits;
            let factors = letters
                .iter()
                .map(|(qubit, letter)| format!("{letter:?} {}", names[*qubit]));
            let product = shortened(&Vec::from_iter(factors).join(" · "), 100);
            let [wanted, other] = if is_negative {
                ["-1", "1"]
            } else {
                ["1", "-1"]
            };
            let found = if *is_opposite { other } else { "either value" };
            let note = format!("measuring {product} should give {wanted}, and gives {found}");
            (is_opposite.then_some(1.0), Some(note))
        }
    }
}

/// The size of the miss, and a note on it.
fn sides(left: Number, right: Number, difference: Option<Num>) -> (Option<f64>, Option<String>) {
    let miss = difference.and_then(|difference| finite(difference.to_c64().norm()));
    let mut note = format!(
        "the left side is {}, and the right side is {}",
        left.text(10),
        right.text(10)
    );
    if let Some(miss) = miss.filter(|&miss| 0.0 < miss && miss < SMALL_MISS) {
        note += &format!("; they differ by {}", decimal(miss, 2));
    }
    (miss, Some(note))
}

fn advice(miss: Option<f64>, setting: Setting) -> Option<String> {
    let distance = setting.roundable.and_then(ToPrimitive::to_f64);
    let is_below = |bound: f64| miss.is_some_and(|miss| 0.0 < miss && miss < bound);
    let bound = match setting.is_equivalence {
        true => "allow for that with --tolerance",
        false => "claim a bound, as in Obs(q is |0>) > 1 - 1e-9 or abs(Pr(c == 0) - 1/2) < 1e-9",
    };
    match distance {
        Some(distance) if miss.is_none() || is_below(TINY_MISS.max(100.0 * distance)) => {
            Some(format!(
                "a decimal angle means itself, and some here look like rounded multiples of pi; \
             to read them so, try --round-angles={distance:e}{}",
                if setting.is_equivalence {
                    format!(", or {bound}")
                } else {
                    String::new()
                }
            ))
        }
        _ if is_below(TINY_MISS) => Some(format!(
            "the miss is tiny, but numbers are exact here; if decimals were rounded, {bound}"
        )),
        _ => None,
    }
}
