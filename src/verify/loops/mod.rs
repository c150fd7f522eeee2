//! Deterministic triples with loops.
//!
//! No one method decides them all, so several take turns, each with more time when it comes again.
//!
//! - `unrolling` follows the points that a loop reaches. It finds the counterexamples, and proves
//!   only where the points run out.
//! - `induction` is the paper's WHILE rule, for invariants that are given or guessed.
//! - `inference` sorts the points into the classes of `graph`, and leaves the rest to `integers`.
//!
//! An invariant only ever stands for a loop in a positive position, and a step of an induction that
//! fails is never a counterexample.

mod assumed;
mod candidates;
mod equations;
mod graph;
mod induction;
mod inference;
mod integers;
mod parameters;
mod region;
#[cfg(test)]
mod tests;
mod unrolling;
mod wording;

use std::mem::discriminant;
use std::rc::Rc;
use std::time::Duration;

use self::assumed::Assumed;
use self::graph::Precision;
use self::induction::Induction;
use self::inference::Outcome;
use self::integers::Solver;
use self::unrolling::{Aim, Reach, Unrolling};
use super::deterministic::{Instance, LoopRule, Violation};
use super::{Decision, Proof};
use crate::budget::{self, Partial, Stop};
use crate::core::{Assertion, CommandKind, Footprint, Loop, walk};
use crate::source::Span;

/// The time for each method in the first stage. Each later stage has four times as much.
const FIRST_SLICE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug)]
enum Method {
    /// Look for a counterexample among so many points of each loop.
    Search(usize),
    /// Show that no more than so many points of each loop matter.
    Exhaust(usize),
    /// The WHILE rule with the given invariants.
    Given,
    /// The WHILE rule with guesses, among them this link of the paper's chain.
    Guess(usize),
    /// Infer invariants, with so many milliseconds for Z3's Horn-clause engine.
    Infer(Precision, u64),
}

const fn infer(values: usize, foresight: Option<usize>, classes: usize, engine: u64) -> Method {
    Method::Infer(
        Precision {
            values,
            foresight,
            classes,
        },
        engine,
    )
}

/// The methods that join in at each stage. One that runs out of time comes again in the next.
const STAGES: [&[Method]; 4] = {
    use Method::{Exhaust, Given, Guess, Search};
    [
        &[
            Given,
            Search(10),
            infer(4, Some(1), 64, 0),
            infer(4, None, 64, 0),
            infer(16, Some(3), 256, 0),
            Search(128),
            Exhaust(12),
            Guess(1),
        ],
        &[
            Search(1200),
            infer(4, Some(2), 256, 400),
            infer(16, None, 1024, 400),
            Exhaust(128),
        ],
        &[
            infer(128, Some(8), 1024, 2000),
            Guess(3),
            Search(10_000),
            Exhaust(1200),
        ],
        &[
            infer(1024, None, 8192, 0),
            infer(16, Some(32), 1024, 5000),
            Guess(8),
            Exhaust(10_000),
            Search(100_000),
        ],
    ]
};

pub fn decide(instance: &Instance) -> Partial<Decision> {
    let mut portfolio = Portfolio::new(instance);
    let mut methods: Vec<Method> = Vec::new();
    if Footprint::of_assertion(&instance.requires).has_loop {
        methods.push(Method::Exhaust(2));
    }
    // The plain mode has only the WHILE rule of its own, so that goes first.
    if instance.settings.plain {
        for method in [Method::Given, Method::Search(128), Method::Guess(1)] {
            if let Ok(Some(decision)) = budget::share(3, || portfolio.run(method)) {
                return Ok(portfolio.completed(decision));
            }
        }
    }
    let (mut stages, mut slice) = (STAGES.into_iter(), FIRST_SLICE);
    loop {
        methods.extend(stages.next().unwrap_or_default());
        if methods.is_empty() {
            return Err(portfolio.unknown(false));
        }
        for method in std::mem::take(&mut methods) {
            // Where a method has just run out of time, its heavier forms are unlikely to do better.
            let late = methods
                .iter()
                .filter(|other| discriminant(*other) == discriminant(&method))
                .count();
            let time = match method {
                // What the user gives is the likeliest to work.
                Method::Given => slice.saturating_mul(4),
                _ => slice / 3u32.pow(late.min(3) as u32),
            };
            match budget::within(time, || portfolio.run(method)) {
                Ok(Some(decision)) => return Ok(portfolio.completed(decision)),
                Err(Stop::Timeout) => methods.push(method),
                // What stops a plain evaluation says more than that no invariant was found.
                Err(stop) if matches!(method, Method::Search(_)) => {
                    portfolio.reason.get_or_insert(stop);
                }
                Ok(None) | Err(_) => {}
            }
            if portfolio.is_hopeless || budget::check().is_err() {
                return Err(portfolio.unknown(!portfolio.is_hopeless));
            }
        }
        slice = slice.saturating_mul(4);
    }
}

/// A rule under which the goal fails only where it does within the first rounds of its loops.
pub fn first_rounds() -> Option<Rc<dyn LoopRule>> {
    Unrolling::new(Aim::Refutation, Reach::points(128)).rule()
}

/// The loops of the program, in source order.
fn loops<'a>(instance: &Instance<'a>) -> Vec<(Span, &'a Loop)> {
    let mut loops = Vec::new();
    walk(&instance.referenced.triple.body, &mut |command| {
        if let CommandKind::While(repeated) = &command.kind {
            loops.push((command.span, &**repeated));
        }
    });
    loops
}

struct Portfolio<'a> {
    instance: &'a Instance<'a>,
    goal: Assertion,
    integers: Solver,
    /// What the WHILE rule last said against the invariants, or else what stopped the search.
    reason: Option<Stop>,
    /// Whether the goal fails at some symbolic angles, so that only concrete ones can settle it.
    is_hopeless: bool,
}

impl<'a> Portfolio<'a> {
    fn new(instance: &'a Instance<'a>) -> Self {
        Portfolio {
            instance,
            goal: instance.goal(),
            integers: Solver::default(),
            reason: None,
            is_hopeless: false,
        }
    }

    fn run(&mut self, method: Method) -> Partial<Option<Decision>> {
        let _span = tracing::info_span!("loops", ?method).entered();
        let instance = self.instance;
        let proof = match method {
            Method::Search(points) => return self.search(points),
            Method::Exhaust(points) => return self.exhaust(points),
            Method::Infer(precision, engine) => {
                return self.infer(precision, Duration::from_millis(engine));
            }
            Method::Given | Method::Guess(_) if loops(instance).is_empty() => None,
            Method::Given
                if loops(instance)
                    .iter()
                    .all(|(_, repeated)| repeated.invariants.is_empty()) =>
            {
                None
            }
            Method::Given => self.induce(Induction::given(instance))?,
            Method::Guess(rounds) => self.induce(Induction::guessed(instance, rounds)?)?,
        };
        Ok(proof.map(Decision::Verified))
    }

    fn infer(&mut self, precision: Precision, engine: Duration) -> Partial<Option<Decision>> {
        match inference::attempt(
            self.instance,
            &self.goal,
            precision,
            &mut self.integers,
            engine,
        )? {
            Outcome::Proved(proof) => Ok(Some(Decision::Verified(proof))),
            // Without regions the classes hold just what is reached, so the failure is worth waiting for.
            Outcome::Suspected(violation) if precision.foresight.is_none() => {
                self.replayed(&violation)
            }
            Outcome::Suspected(violation) => {
                Ok(budget::share(4, || self.replayed(&violation)).unwrap_or_default())
            }
            Outcome::Open => Ok(None),
        }
    }

    fn induce(&mut self, induction: Induction) -> Partial<Option<Proof>> {
        match induction.prove() {
            Err(Stop::Timeout) => Err(Stop::Timeout),
            proof => Ok(proof.map_err(|reason| self.reason = Some(reason)).ok()),
        }
    }

    fn search(&mut self, points: usize) -> Partial<Option<Decision>> {
        let (instance, unrolling) = (
            self.instance,
            Unrolling::new(Aim::Refutation, Reach::points(points)),
        );
        let Some(violation) =
            instance.violation(&instance.requires, &self.goal, unrolling.rule())?
        else {
            return Ok(unrolling.is_exact().then(exhausted));
        };
        self.is_hopeless = instance.setting.has_symbolic_angles();
        self.replayed(&violation)
    }

    fn exhaust(&self, points: usize) -> Partial<Option<Decision>> {
        let instance = self.instance;
        let unrolling = Unrolling::assuming(Assumed::new(instance), Reach::points(points));
        Ok(
            match instance.violation(&instance.requires, &self.goal, unrolling.rule())? {
                None => Some(exhausted()),
                // A start that outruns the unrolling may fail later on.
                Some(violation) => {
                    budget::share(8, || self.replayed(&violation)).unwrap_or_default()
                }
            },
        )
    }

    fn replayed(&self, violation: &Violation) -> Partial<Option<Decision>> {
        let counterexample = self.instance.counterexample(violation)?;
        Ok(counterexample.map(|counterexample| Decision::Refuted(Box::new(counterexample))))
    }

    /// A proof gets invariants in the terms of the original triple.
    fn completed(&mut self, decision: Decision) -> Decision {
        let Decision::Verified(mut proof) = decision else {
            return decision;
        };
        let count = loops(self.instance).len();
        if proof.invariants.len() < count {
            proof.invariants = self.invariants(count).unwrap_or(proof.invariants);
        }
        for (_, invariant) in &mut proof.invariants {
            *invariant = parameters::unpaired(self.instance, invariant);
        }
        Decision::Verified(proof)
    }

    /// The invariants of a second proof, if one is quick to find or they are asked for.
    fn invariants(&mut self, count: usize) -> Option<Vec<(Span, Assertion)>> {
        let (effort, attempts) = match self.instance.settings.tidy_invariants {
            true => (64 * FIRST_SLICE, usize::MAX),
            false => (FIRST_SLICE, 2),
        };
        let methods = STAGES.iter().copied().flatten();
        let mut methods = methods
            .filter(|method| !matches!(method, Method::Search(_) | Method::Exhaust(_)))
            .take(attempts);
        let mut attempt = |method| match budget::share(2, || self.run(method)) {
            Ok(Some(Decision::Verified(proof))) if proof.invariants.len() == count => {
                Some(proof.invariants)
            }
            _ => None,
        };
        budget::share(2, || {
            budget::within(effort, || methods.find_map(|&method| attempt(method)))
        })
    }

    fn unknown(&self, is_late: bool) -> Stop {
        let loops = loops(self.instance);
        let is_annotated = loops
            .iter()
            .all(|(_, repeated)| !repeated.invariants.is_empty());
        let reason = match (&self.reason, loops.is_empty()) {
            _ if self.is_hopeless => "the claim is not proved for all values of the `angle` and `state` parameters, and none that was tried breaks it; fix those parameters".into(),
            (Some(reason), _) => reason.to_string(),
            (None, false) if is_annotated => "the invariants were neither proved nor refuted, and no counterexample was found; simplify their arithmetic".into(),
            (None, false) => "no invariant was found, and no counterexample; give each loop an `invariant`".into(),
            (None, true) => "a `[while …]` in an assertion is neither proved nor refuted; bound its rounds in `requires`, or state it as a triple with an `invariant`".into(),
        };
        Stop::undecided(if is_late {
            format!("the time limit was reached: {reason}, or raise --timeout")
        } else {
            reason
        })
    }
}

fn exhausted() -> Decision {
    Decision::Verified(Proof::by(
        "wp, as a fixpoint over all states that the loops reach",
    ))
}
