//! What a term can be at the end of a program: its value, or its least and greatest.

use std::time::Duration;

use super::answer::answer;
use super::attempt::Found;
use super::evaluate::Opening;
use super::infinite::bounds;
use super::question::{Goal, Question};

use crate::budget::{self, Partial, Stop};
use crate::core::{Claim, Expr, Formula, FormulaKind, Function, Relation, Term, TermKind, Triple};
use crate::number::{Num, Rational, recognise, simplest_between};
use crate::semantics;

/// The most time for running one input forwards.
const RUN: Duration = Duration::from_millis(500);
/// Bounds that are not exact are this close, in bits, unless the time runs out.
const PRECISION: u32 = 36;
/// A term that gets past 2 to this power is reported as having no bound.
const FARTHEST: u32 = 64;

#[derive(Clone, Debug)]
pub enum Values {
    /// No initial distribution meets `requires`.
    Unsatisfiable,
    Exactly(Num),
    Range {
        least: Extreme,
        greatest: Extreme,
    },
}

#[derive(Clone, Debug)]
pub enum Extreme {
    /// Some input gives this value, and none goes past it.
    Attained(Num),
    /// Some input gets as far as `reached`, and none goes past `limit`. `None` is no known limit.
    Between { reached: Num, limit: Option<Num> },
    /// Some input takes the term past ±2⁶⁴.
    Unbounded,
}

/// The values of a term after the body of a triple, over all inputs that meet its `requires`.
pub fn value(triple: &Triple, term: &Term) -> Partial<Values> {
    bounds::values(Question::without_goal(triple), term)
}

/// The same under a question's `requires`. Where a loop exceeds its reach, only the limits are true.
pub(super) fn range(question: &Question, term: &Term) -> Partial<Values> {
    let mut oracle = Oracle {
        question,
        term: term.clone(),
        opening: Opening::default(),
    };
    let Some(first) = oracle.any()? else {
        return Ok(Values::Unsatisfiable);
    };
    if matches!(
        budget::share(2, || oracle.breaking(Relation::Equal, &first)),
        Ok(None)
    ) {
        return Ok(Values::Exactly(first));
    }
    let is_probability = matches!(
        term.kind(),
        TermKind::Probability(_) | TermKind::Observation(..)
    );
    let greatest = budget::share(2, || {
        oracle.greatest(first.clone(), is_probability.then(Num::one))
    });
    oracle.term = Term::new(TermKind::Call(Function::Negate, term.clone()), term.span());
    let least = match oracle.greatest(-first, is_probability.then(Num::zero)) {
        Extreme::Attained(value) => Extreme::Attained(-value),
        Extreme::Between { reached, limit } => Extreme::Between {
            reached: -reached,
            limit: limit.map(|limit| -limit),
        },
        Extreme::Unbounded => Extreme::Unbounded,
    };
    Ok(Values::Range { least, greatest })
}

struct Oracle<'a> {
    question: &'a Question<'a>,
    term: Term,
    opening: Opening,
}

/// What is known of the greatest value.
struct Bracket {
    reached: Num,
    limit: Option<Num>,
}

impl Oracle<'_> {
    /// The value on an input where `term relation right` fails, if there is one.
    fn refute(&mut self, relation: Relation, right: Term) -> Partial<Option<Num>> {
        let goal = Formula {
            kind: FormulaKind::Compare(relation, self.term.clone(), right),
            span: self.term.span(),
        };
        let question = Question {
            goal: Goal::Ensures(goal),
            ..self.question.clone()
        };
        let found = answer(&question, &mut self.opening, false)?;
        found.map(|found| self.confirmed(found)).transpose()
    }

    /// The search may know less than `requires` says, so its input is run forwards.
    fn confirmed(&self, found: Found) -> Partial<Num> {
        let no_value = || Stop::undecided("the term has no exact value on an input; simplify it");
        let value = found.observed.ok_or_else(no_value)?;
        let formula = |kind| Formula {
            kind,
            span: self.term.span(),
        };
        let (requires, subdistribution) = match &self.question.triple.claim {
            Claim::Deterministic { requires, .. } => {
                (formula(FormulaKind::Surely(requires.clone())), false)
            }
            Claim::Probabilistic {
                requires,
                subdistribution,
                ..
            } => (requires.clone(), *subdistribution),
        };
        let ensures = formula(FormulaKind::Compare(
            Relation::NotEqual,
            self.term.clone(),
            self.constant(&value),
        ));
        let denial = Triple {
            claim: Claim::Probabilistic {
                requires,
                ensures,
                subdistribution,
            },
            ..self.question.triple.clone()
        };
        // Past the reach, the value is only a bound. The interpreter may have only bounds, too.
        let is_wrong = || {
            let run = budget::share(4, || {
                budget::within(RUN, || semantics::replay(&denial, &found.witness))
            });
            matches!(run, Ok(None))
        };
        if !semantics::meets_precondition(&denial, &found.witness)?
            || (!self.question.reach.was_exceeded() && is_wrong())
        {
            return Err(Stop::undecided(
                "an input did not give its value when it was run; give each `forall` a finite range, and bound the exponents",
            ));
        }
        Ok(value)
    }

    fn constant(&self, value: &Num) -> Term {
        Term::new(
            TermKind::Value(Expr::constant(value.clone())),
            self.term.span(),
        )
    }

    fn breaking(&mut self, relation: Relation, bound: &Num) -> Partial<Option<Num>> {
        self.refute(relation, self.constant(bound))
    }

    fn any(&mut self) -> Partial<Option<Num>> {
        match self.breaking(Relation::Equal, &Num::zero())? {
            None => self.breaking(Relation::NotEqual, &Num::zero()),
            other => Ok(other),
        }
    }

    /// Whatever stops the search, the bounds so far stand.
    fn greatest(&mut self, reached: Num, limit: Option<Num>) -> Extreme {
        let mut bracket = Bracket { reached, limit };
        match self.narrow(&mut bracket) {
            Ok(Some(extreme)) => extreme,
            _ => Extreme::Between {
                reached: bracket.reached,
                limit: bracket.limit,
            },
        }
    }

    fn narrow(&mut self, bracket: &mut Bracket) -> Partial<Option<Extreme>> {
        for power in [0, 2, 6, 16, 32, FARTHEST] {
            let far =
                (bracket.reached.floor()?.max(0.into())) + (num_bigint::BigInt::from(1) << power);
            if bracket.reached.floor()?.bits() > FARTHEST.into() && bracket.reached.sign()?.is_gt()
                || self.probe(bracket, far.into())?
            {
                break;
            }
        }
        let mut tried = Vec::new();
        for step in 0.. {
            let Some(limit) = &bracket.limit else {
                return Ok(Some(Extreme::Unbounded));
            };
            let (low, high) = (
                bracket.reached.enclose(PRECISION + 8)?.re.high,
                limit.enclose(PRECISION + 8)?.re.low,
            );
            let (width, is_last) = (
                &high - &low,
                &high - &low < Rational::new(1.into(), (1u64 << PRECISION).into()),
            );
            for guess in guesses(bracket, step < 3 || is_last) {
                if !tried.contains(&guess) {
                    tried.push(guess.clone());
                    if budget::share(4, || self.attains(bracket, &guess)) == Ok(true) {
                        return Ok(Some(Extreme::Attained(guess)));
                    }
                }
            }
            if is_last {
                break;
            }
            let margin = width / Rational::from_integer(3.into());
            self.probe(
                bracket,
                simplest_between(&(low + &margin), &(high - &margin)).into(),
            )?;
        }
        Ok(None)
    }

    /// Moves one end of the bracket to `bound` or past it, and tells whether it is a limit.
    fn probe(&mut self, bracket: &mut Bracket, bound: Num) -> Partial<bool> {
        match self.breaking(Relation::LessOrEqual, &bound)? {
            Some(beyond) if beyond.compare(&bracket.reached)?.is_gt() => bracket.reached = beyond,
            Some(_) => {}
            None => {
                if bracket.limit.as_ref().map_or(Ok(true), |limit| {
                    bound.compare(limit).map(|order| order.is_lt())
                })? {
                    bracket.limit = Some(bound);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn attains(&mut self, bracket: &mut Bracket, guess: &Num) -> Partial<bool> {
        Ok(self.probe(bracket, guess.clone())?
            && (*guess == bracket.reached || self.breaking(Relation::Less, guess)?.is_some()))
    }
}

/// Numbers that may be the greatest value: the ends of the bracket, and a short one inside.
fn guesses(bracket: &Bracket, ends: bool) -> Vec<Num> {
    let Some(limit) = &bracket.limit else {
        return Vec::new();
    };
    let (low, high) = (bracket.reached.to_c64().re, limit.to_c64().re);
    let short = (high - low < 1e-4)
        .then(|| recognise((low + high) / 2.0, (high - low) / 2.0 + 1e-14))
        .flatten();
    [bracket.reached.clone(), limit.clone()]
        .into_iter()
        .filter(|_| ends)
        .chain(short)
        .collect()
}
