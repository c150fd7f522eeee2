//! Following loops further and further, until a question is settled or the time is up.
//!
//! Beyond the reach a term is only known to lie between two bounds. A proof for all values between
//! them is a proof, but an input that breaks the goal at one of them may be no counterexample.

use std::time::{Duration, Instant};

use super::support::narrowed;
use crate::budget::{self, Partial, Stop};
use crate::core::{Footprint, FormulaKind, Term, TermKind, Triple};
use crate::number::Num;
use crate::print;
use crate::semantics::{self, Witness};
use crate::verify::Decision;
use crate::verify::probabilistic::answer::answer;
use crate::verify::probabilistic::evaluate::{Opening, Reach};
use crate::verify::probabilistic::question::{Goal, Question};
use crate::verify::probabilistic::{Extreme, Values, refutation, value};

/// The least time that the replay of a doubtful input gets.
const SHORT_REPLAY: Duration = Duration::from_millis(150);
/// Bounds on a value that are this close are not tightened.
const CLOSE: f64 = 1e-9;

/// The refutation of a goal, or `None` if it is proved.
pub fn settle(question: Question, opening: &mut Opening) -> Partial<Option<Decision>> {
    let mut question = narrowed(question);
    let (mut suspect, mut obstacle) = (None, None);
    for (level, reach) in Reach::widening().enumerate() {
        question.reach = reach;
        let started = Instant::now();
        let found = budget::share(if level == 0 { 1 } else { 2 }, || {
            answer(&question, opening, true)
        });
        match found {
            Ok(None) => return Ok(None),
            Err(Stop::Timeout | Stop::TooLarge(_)) if suspect.is_some() => break,
            Ok(Some(found)) if !question.reach.was_exceeded() => {
                return refutation(question.triple, &found.witness).map(Some);
            }
            Err(stop) if !question.reach.was_exceeded() || stop == Stop::Timeout => {
                return Err(obstacle.unwrap_or(stop));
            }
            Err(stop) => obstacle = Some(stop),
            Ok(Some(found)) => {
                let limit = SHORT_REPLAY + started.elapsed();
                if let Ok(refuted) =
                    budget::within(limit, || refutation(question.triple, &found.witness))
                {
                    return Ok(Some(refuted));
                }
                if level == 0
                    && let Some(refuted) =
                        budget::within(4 * SHORT_REPLAY, || near(question.triple, &found.witness))
                {
                    return Ok(Some(refuted));
                }
                let selective = Question {
                    reach: question.reach.selective(),
                    ..question.clone()
                };
                if let Ok(Some(sure)) =
                    budget::within(limit * 2, || answer(&selective, opening, false))
                {
                    return refutation(question.triple, &sure.witness).map(Some);
                }
                suspect = Some(found.witness);
            }
        }
    }
    let Some(suspect) = suspect else {
        return Err(obstacle.unwrap_or(Stop::Timeout));
    };
    match budget::share(2, || semantics::replay(question.triple, &suspect)) {
        Ok(Some(counterexample)) => Ok(Some(Decision::Refuted(Box::new(counterexample)))),
        _ => Err(budget::share(2, || unsettled(&question))),
    }
}

/// A refutation at a single state of a doubtful input, with a small value for one variable. That
/// finds a counter that was never cleared, and one that starts beyond its bound.
fn near(triple: &Triple, suspect: &Witness) -> Option<Decision> {
    let read = Footprint::of_block(&triple.body).read;
    let (_, start) = suspect.states.first()?;
    let changes = [-1, 1, 0, 2, -2, 7, -7]
        .into_iter()
        .flat_map(|value| read.iter().map(move |var| (var, value)));
    changes
        .take_while(|_| budget::check().is_ok())
        .find_map(|(var, value)| {
            let mut state = start.clone();
            state.variables[var.0] = value.into();
            let witness = Witness {
                states: vec![(Num::one(), state)],
                ..suspect.clone()
            };
            budget::share(4, || refutation(triple, &witness)).ok()
        })
}

/// The reason for giving up, with the bounds that have been reached.
fn unsettled(question: &Question) -> Stop {
    let sides = match &question.goal {
        Goal::Ensures(formula) => match &formula.kind {
            FormulaKind::Compare(_, left, right) => vec![left, right],
            _ => Vec::new(),
        },
        Goal::Claims(_) => Vec::new(),
    };
    let bounds = |side: &Term| {
        let (low, high) = ends(&values(question.clone(), side).ok()?)?;
        let (low, high) = (decimal(&low, false)?, decimal(&high, true)?);
        Some(format!(
            "; `{}` lies between {low} and {high}",
            print::term(question.triple, side)
        ))
    };
    let side = sides
        .into_iter()
        .find(|side| !matches!(side.kind(), TermKind::Value(_)));
    Stop::undecided(format!(
        "a loop meets more states than can be solved exactly, and the bounds reached do not settle the claim{}; \
         bound the loop's variables, claim an inequality with more slack, or raise --timeout",
        side.and_then(bounds).unwrap_or_default()
    ))
}

/// Nine decimals, rounded outwards.
fn decimal(bound: &Num, upwards: bool) -> Option<String> {
    let scaled = bound * Num::from(1_000_000_000);
    let units = if upwards {
        -(-scaled).floor().ok()?
    } else {
        scaled.floor().ok()?
    };
    let digits = format!("{:010}", units.magnitude());
    let (whole, fraction) = digits.split_at(digits.len() - 9);
    let sign = if units < 0.into() { "-" } else { "" };
    Some(
        format!("{sign}{whole}.{fraction}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
    )
}

/// The values of a term under the question's `requires`; where a loop is not solved, bounds on them.
pub fn values(question: Question, term: &Term) -> Partial<Values> {
    let mut question = narrowed(question);
    let mut best = Err(Stop::Timeout);
    for reach in Reach::widening() {
        question.reach = reach;
        let found = value::range(&question, term);
        if found.is_ok() && !question.reach.was_exceeded() {
            return found;
        }
        let (low, high) = match found.as_ref().map(ends) {
            Ok(Some((low, high))) if low == high => return Ok(Values::Exactly(low)),
            Ok(Some(ends)) => ends,
            Ok(None) => continue,
            Err(stop) if question.reach.was_exceeded() && *stop != Stop::Timeout => {
                best = best.or(Err(stop.clone()));
                continue;
            }
            Err(stop) => {
                best = best.or(Err(stop.clone()));
                break;
            }
        };
        // A search that the clock has cut short may know less than the one before it.
        let (low, high): (Num, Num) = match best {
            Ok((earlier_low, earlier_high)) => (
                further(low, earlier_low, true)?,
                further(high, earlier_high, false)?,
            ),
            Err(_) => (low, high),
        };
        let is_close = (&high - &low).to_c64().re < CLOSE;
        best = Ok((low, high));
        if is_close {
            break;
        }
    }
    let (low, high) = best?;
    let between = |reached: &Num, limit: &Num| Extreme::Between {
        reached: reached.clone(),
        limit: Some(limit.clone()),
    };
    Ok(Values::Range {
        least: between(&high, &low),
        greatest: between(&low, &high),
    })
}

fn further(first: Num, second: Num, upwards: bool) -> Partial<Num> {
    Ok(if first.compare(&second)?.is_gt() == upwards {
        first
    } else {
        second
    })
}

/// Numbers between which all the values lie.
fn ends(values: &Values) -> Option<(Num, Num)> {
    let limit = |extreme: &Extreme| match extreme {
        Extreme::Attained(value) => Some(value.clone()),
        Extreme::Between { limit, .. } => limit.clone(),
        Extreme::Unbounded => None,
    };
    match values {
        Values::Unsatisfiable => None,
        Values::Exactly(value) => Some((value.clone(), value.clone())),
        Values::Range { least, greatest } => limit(least).zip(limit(greatest)),
    }
}
