//! The outcomes on a failing run, folded until they fit on a screen.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::Setting;
use crate::core::Var;
use crate::number::Num;
use crate::report::text::{counted, shortened};
use crate::report::{Number, Place};
use crate::semantics::{self, Event};
use crate::source::Span;

/// The longest stretch whose repetitions are folded, and how many of them it takes.
const LONGEST_PERIOD: usize = 16;
const FEWEST_REPETITIONS: usize = 4;
/// The lines that are kept at each end of a path that is still too long.
const KEPT: usize = 10;

/// A line of the path. One without a place stands for steps that are left out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub place: Option<Place>,
    pub outcome: String,
    pub probability: Option<Number>,
}

/// The events of one execution of one statement.
type Moment<'a> = &'a [semantics::Step];

enum Line<'a> {
    Shown(Moment<'a>),
    /// The lines above happen again, the last time from this moment on.
    Repeated {
        lines: usize,
        times: usize,
        last: Moment<'a>,
    },
    Skipped(usize),
}

pub fn steps(path: &[semantics::Step], setting: Setting) -> Vec<Step> {
    let moments: Vec<Moment> = path.chunk_by(is_same_measurement).collect();
    let mut lines = folded(&moments);
    if lines.len() > 2 * KEPT + 1 {
        let skipped = lines[KEPT..lines.len() - KEPT]
            .iter()
            .map(Line::moments)
            .sum();
        lines.splice(KEPT..lines.len() - KEPT, [Line::Skipped(skipped)]);
    }
    lines.iter().map(|line| line.step(setting)).collect()
}

fn is_same_measurement(first: &semantics::Step, second: &semantics::Step) -> bool {
    first.span == second.span && matches!(second.event, Event::Measure { place: 1.., .. })
}

fn folded<'a>(mut moments: &[Moment<'a>]) -> Vec<Line<'a>> {
    let mut lines = Vec::new();
    while !moments.is_empty() {
        let repetitions = |period: usize| {
            let alike = moments
                .iter()
                .zip(&moments[period..])
                .take_while(|(a, b)| are_alike(a, b));
            (period, alike.count() / period + 1)
        };
        let periods = (1..=LONGEST_PERIOD.min(moments.len())).map(repetitions);
        let repeated = periods.filter(|(_, times)| *times >= FEWEST_REPETITIONS);
        let longest = repeated.min_by_key(|(period, times)| std::cmp::Reverse(period * times));
        let (period, times) = longest.unwrap_or((1, 1));
        lines.extend(moments[..period].iter().map(|moment| Line::Shown(moment)));
        if times > 1 {
            let last = moments[period * (times - 1)];
            lines.push(Line::Repeated {
                lines: period,
                times: times - 1,
                last,
            });
        }
        moments = &moments[period * times..];
    }
    lines
}

/// The same statement with the same outcome, whatever its operands, round and probability.
fn are_alike(first: Moment, second: Moment) -> bool {
    fn gist(step: &semantics::Step) -> (Span, Option<BigInt>) {
        let outcome = match &step.event {
            Event::Measure { outcome, .. } | Event::Reset { outcome, .. } => {
                Some(u8::from(*outcome).into())
            }
            Event::Sample { value, .. } => Some(value.clone()),
            Event::Round { .. } => None,
            Event::Leave { rounds, .. } => Some((*rounds).into()),
        };
        (step.span, outcome)
    }
    first.iter().map(gist).eq(second.iter().map(gist))
}

impl Line<'_> {
    fn moments(&self) -> usize {
        match self {
            Line::Shown(_) => 1,
            Line::Repeated { lines, times, .. } => lines * times,
            Line::Skipped(count) => *count,
        }
    }

    fn step(&self, setting: Setting) -> Step {
        let gap = |outcome| Step {
            place: None,
            outcome,
            probability: None,
        };
        match self {
            Line::Shown(moment) => Step {
                place: Some(Place::of(moment[0].span, setting.sources).unwrap_or_default()),
                outcome: outcome(moment, setting),
                probability: probability(moment),
            },
            Line::Repeated { lines, times, last } => {
                let what = if *lines == 1 {
                    "this step".into()
                } else {
                    format!("these {lines} steps")
                };
                gap(format!(
                    "… {what} {times} more times, up to {}",
                    outcome(last, setting)
                ))
            }
            Line::Skipped(count) => gap(format!("… {}", counted(*count, "more step"))),
        }
    }
}

fn outcome(moment: Moment, setting: Setting) -> String {
    let signature = &setting.triple.signature;
    let bits = moment
        .iter()
        .rev()
        .map(|step| matches!(step.event, Event::Measure { outcome: true, .. }));
    let measured = || bits.fold(BigInt::ZERO, |high, bit| high * 2 + u8::from(bit));
    let visible =
        |variable: &Var| Some(&signature.variables[variable.0]).filter(|known| !known.hidden);
    let binding = |variable: Option<&Var>, value: BigInt| {
        let value = shortened(&value.to_string(), 40);
        match variable.and_then(visible) {
            Some(variable) => format!("{} = {value}", variable.name),
            None => format!("outcome {value}"),
        }
    };
    match &moment[0].event {
        Event::Measure { variable, .. } => binding(variable.as_ref(), measured()),
        Event::Reset { qubit, outcome, .. } => {
            format!("{} was {}", signature.qubits[*qubit], u8::from(*outcome))
        }
        Event::Sample {
            variable, value, ..
        } => binding(Some(variable), value.clone()),
        Event::Round { number, .. } => format!("round {number}"),
        Event::Leave { rounds, .. } => format!("the end, after {}", counted(*rounds, "round")),
    }
}

fn probability(moment: Moment) -> Option<Number> {
    let factors = moment.iter().map(|step| match &step.event {
        Event::Measure { probability, .. }
        | Event::Reset { probability, .. }
        | Event::Sample { probability, .. } => Some(probability),
        Event::Round { .. } | Event::Leave { .. } => None,
    });
    let factors: Vec<&Num> = factors.collect::<Option<_>>()?;
    // Multiplying out long numbers would cost more than the exact form is worth.
    if factors.iter().filter(|factor| factor.size() > 1).count() > 1 {
        return Some(
            factors
                .iter()
                .map(|factor| factor.to_c64().re)
                .product::<f64>()
                .into(),
        );
    }
    Some(
        (&factors
            .into_iter()
            .fold(Num::one(), |product, factor| product * factor))
            .into(),
    )
}

impl Step {
    /// Where, the statement, the outcome, and its probability. `home` is the file that needs no name.
    pub fn cells(&self, home: &str) -> Vec<String> {
        let Some(place) = &self.place else {
            return vec![self.outcome.clone()];
        };
        let at = match place.file == home {
            true => format!("line {}", place.line),
            false => format!("{}:{}", place.file, place.line),
        };
        let quote = place.quote();
        let statement = match self.probability {
            Some(_) => &quote,
            None => quote
                .split(['{', ';'])
                .next()
                .and_then(|head| head.split("invariant").next())
                .unwrap_or(&quote),
        };
        let chance = self
            .probability
            .iter()
            .map(|number| format!("probability {}", number.text(4)));
        [at, statement.trim().into(), self.outcome.clone()]
            .into_iter()
            .chain(chance)
            .collect()
    }
}
