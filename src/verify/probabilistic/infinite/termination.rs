//! Almost-sure termination of counted loops, whatever their bound.
//!
//! A comparison in the guard gives a rank that is not negative while the loop runs. If from every
//! state the rank almost surely gets below its ceiling, or the loop ends, then the loop ends.

use std::sync::Arc;

use crate::budget;
use crate::core::{
    Assertion, AssertionKind, Block, Claim, Command, CommandKind, Expr, Formula, Loop, Relation,
    Triple, Var, Variable, walk,
};
use crate::verify::probabilistic::answer::answer;
use crate::verify::probabilistic::evaluate::Opening;
use crate::verify::probabilistic::question::{Goal, Question, stateless};
use crate::verify::{Decision, Settings, portfolio};

/// Each attempt gets one part in so many of the time.
const PARTS: u32 = 16;

struct Prover<'a> {
    /// The triple with one more variable.
    triple: Triple,
    ceiling: Expr,
    /// What `requires` says of the parameters.
    hypotheses: Vec<&'a Formula>,
}

/// Whether the body has a counted loop, and provably ends with probability 1 from every state.
pub fn counts_to_an_end(question: &Question) -> bool {
    let with_order = |relation| {
        let triple = ordered(question, relation)?;
        Some(has_ranks(&Question {
            triple: &triple,
            ..question.clone()
        }))
    };
    has_ranks(question)
        || [Relation::Less, Relation::Greater]
            .into_iter()
            .find_map(with_order)
            == Some(true)
}

/// The triple with `relation` for the `!=` in its guards, if no run can tell the difference.
fn ordered(question: &Question, relation: Relation) -> Option<Triple> {
    let mut is_changed = false;
    let body = with_ordered_guards(&question.triple.body, relation, &mut is_changed);
    is_changed.then_some(())?;
    let check = Triple {
        body: body.clone(),
        ..question.of_every_state(Assertion::constant(true))
    };
    let holds = || portfolio::as_a_whole(&check, &Settings::default());
    matches!(budget::share(PARTS, holds), Ok(Decision::Verified(_))).then(|| Triple {
        body,
        ..question.triple.clone()
    })
}

/// Each changed loop gets the invariant under which its two guards agree.
fn with_ordered_guards(block: &[Command], relation: Relation, is_changed: &mut bool) -> Block {
    let mut changed = |command: &Command| match &command.kind {
        CommandKind::If(guard, first, second) => {
            let [first, second] =
                [first, second].map(|arm| with_ordered_guards(arm, relation, is_changed));
            CommandKind::If(guard.clone(), first, second)
        }
        CommandKind::While(repeated) => {
            let mut repeated = Loop {
                body: with_ordered_guards(&repeated.body, relation, is_changed),
                ..Loop::clone(repeated)
            };
            if let AssertionKind::Compare(Relation::NotEqual, left, right) = repeated.guard.kind() {
                let compare = |relation| Assertion::compare(relation, left.clone(), right.clone());
                repeated
                    .invariants
                    .push(compare(relation.mirrored().opposite()));
                (repeated.guard, *is_changed) = (compare(relation), true);
            }
            CommandKind::While(Arc::new(repeated))
        }
        other => other.clone(),
    };
    block
        .iter()
        .map(|command| Command {
            kind: changed(command),
            ..*command
        })
        .collect()
}

fn has_ranks(question: &Question) -> bool {
    let mut is_counted = false;
    walk(&question.triple.body, &mut |command| {
        is_counted |= matches!(&command.kind, CommandKind::While(repeated) if !ranks(&repeated.guard).is_empty());
    });
    if !is_counted {
        return false;
    }
    let mut triple = question.triple.clone();
    let variables = &mut Arc::make_mut(&mut triple.signature).variables;
    let ceiling = Expr::Var(Var(variables.len()));
    variables.push(Variable {
        name: "ceiling@".into(),
        hidden: false,
    });
    let hypotheses = question
        .hypotheses
        .iter()
        .filter(|hypothesis| stateless(hypothesis).is_some())
        .collect();
    Prover {
        triple,
        ceiling,
        hypotheses,
    }
    .ends(&question.triple.body)
}

fn ranks(guard: &Assertion) -> Vec<Expr> {
    let difference =
        |high: &Expr, low: &Expr| Expr::sum([high.clone(), Expr::negated(low.clone())]);
    let rank = |conjunct: &Assertion| match conjunct.kind() {
        AssertionKind::Compare(Relation::Less | Relation::LessOrEqual, low, high)
        | AssertionKind::Compare(Relation::Greater | Relation::GreaterOrEqual, high, low) => {
            Some(difference(high, low))
        }
        _ => None,
    };
    guard.conjuncts().iter().filter_map(rank).collect()
}

impl Prover<'_> {
    fn ends(&self, block: &[Command]) -> bool {
        block.iter().all(|command| match &command.kind {
            CommandKind::If(_, first, second) => self.ends(first) && self.ends(second),
            CommandKind::While(repeated) => {
                ranks(&repeated.guard)
                    .iter()
                    .any(|rank| self.descends(repeated, rank))
                    || self.is_left(
                        repeated,
                        Assertion::constant(true),
                        Assertion::constant(true),
                    )
            }
            _ => true,
        })
    }

    fn descends(&self, repeated: &Loop, rank: &Expr) -> bool {
        let at_most = |step: i64| {
            let bound = Expr::sum([self.ceiling.clone(), Expr::int(step)]);
            Assertion::new(
                AssertionKind::Compare(Relation::LessOrEqual, rank.clone(), bound),
                repeated.guard.span(),
            )
        };
        let start = Assertion::and([repeated.guard.clone(), at_most(0), at_most(-1).negated()]);
        self.is_left(repeated, start.clone(), at_most(-1).negated())
            || (self.ensures(start, repeated, at_most(-1)) && self.ends(&repeated.body))
    }

    /// Whether from `start` the loop almost surely ends, or gets to a state where `stays` fails.
    fn is_left(&self, repeated: &Loop, start: Assertion, stays: Assertion) -> bool {
        let span = repeated.guard.span();
        let shorter = Loop {
            guard: Assertion::and([repeated.guard.clone(), stays]),
            ..repeated.clone()
        };
        let triple = Triple {
            body: [Command {
                kind: CommandKind::While(Arc::new(shorter)),
                span,
            }]
            .into(),
            ..self.triple.clone()
        };
        let question = Question {
            triple: &triple,
            subdistribution: false,
            certainties: start.conjuncts(),
            hypotheses: self.hypotheses.iter().copied().cloned().collect(),
            goal: Goal::whole_weight(span),
            reach: Default::default(),
        };
        matches!(
            budget::share(PARTS, || answer(&question, &mut Opening::default(), true)),
            Ok(None)
        )
    }

    /// Whether one round, if it ends, leads from `start` to `end`.
    fn ensures(&self, start: Assertion, repeated: &Loop, end: Assertion) -> bool {
        let requires = Assertion::and(
            self.hypotheses
                .iter()
                .copied()
                .filter_map(stateless)
                .chain([start]),
        );
        let round = Triple {
            claim: Claim::Deterministic {
                requires,
                ensures: end,
            },
            body: repeated.body.clone(),
            ..self.triple.clone()
        };
        matches!(
            budget::share(PARTS, || portfolio::as_a_whole(
                &round,
                &Settings::default()
            )),
            Ok(Decision::Verified(_))
        )
    }
}
