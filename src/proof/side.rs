//! Side conditions. One that does not hold by its form becomes a triple for the verifier.

use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::derivation::{Condition, Expansions, has_claim, loops};
use super::sameness::Sameness;
use super::tautology::Facts;
use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Block, Claim, Command, Formula, FormulaKind, Term, TermKind, Triple,
};
use crate::print::Part;
use crate::verify::{self, Decision, Settings};

/// The time for {φ} skip {wp(C, ψ)} before it is read as {φ} C {ψ}, which more strategies can take.
const GLANCE: Duration = Duration::from_secs(1);

/// ⊨ premise → conclusion.
pub struct Implication<'a> {
    pub premise: Condition,
    pub conclusion: Condition,
    /// Commands and a postcondition whose wp the conclusion may be.
    pub ahead: Option<(&'a [Command], &'a Condition)>,
    /// Then a distribution may have lost weight, and may have an infinite support.
    pub is_after_loop: bool,
}

/// Why a side condition holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Discharge {
    pub step: usize,
    pub ground: Ground,
    /// The verifier's, if it was asked.
    pub method: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ground {
    /// Propositional reasoning in the kernel.
    Form,
    /// The same, after unfolding `[while …] φ` once.
    Unfolding,
    /// The verifier, on {φ} skip {ψ}.
    Skip,
    /// The verifier, on φ → wp(C, ψ) read as {φ} C {ψ}.
    Program,
    /// The same, where C holds a loop.
    Loop,
}

impl<'a> Implication<'a> {
    pub fn between(premise: &Condition, conclusion: &Condition) -> Implication<'a> {
        Implication {
            premise: premise.clone(),
            conclusion: conclusion.clone(),
            ahead: None,
            is_after_loop: false,
        }
    }

    fn by_form(&self, same: &mut Sameness) -> Option<Ground> {
        let (premise, conclusion) = self.premise.assertion().zip(self.conclusion.assertion())?;
        let mut facts = Facts::of(premise, same);
        if facts.imply(conclusion) {
            return Some(Ground::Form);
        }
        facts.unfold_loops();
        facts.imply(conclusion).then_some(Ground::Unfolding)
    }

    /// C and ψ, if the conclusion is wp(C, ψ) or WP(C, ψ).
    fn as_program(&self, same: &mut Sameness) -> Option<(Block, &Condition)> {
        let (mut commands, mut post) = (Vec::new(), &self.conclusion);
        while let Condition::Wp(parts) = post {
            commands.extend_from_slice(&parts.0);
            post = &parts.1;
        }
        if let Some((program, end)) = self.ahead
            && post.assertion().is_some()
            && same.conditions(post, &end.before(program))
        {
            (commands, post) = (program.to_vec(), end);
        }
        (!commands.is_empty()).then(|| (commands.into(), post))
    }

    /// {premise} body {post}, over the qubits, variables and parameters of the triple.
    fn decide(&self, body: Block, post: &Condition, triple: &Triple) -> Partial<Decision> {
        let mut expansions = Expansions::default();
        let ends = [expansions.of(&self.premise), expansions.of(post)];
        ends.iter().try_for_each(|end| self.admit(end))?;
        let claim = match (ends, &triple.claim) {
            (
                [Part::Assertion(requires), Part::Assertion(ensures)],
                Claim::Deterministic { .. },
            ) => Claim::Deterministic { requires, ensures },
            (
                [Part::Formula(requires), Part::Formula(ensures)],
                Claim::Probabilistic {
                    subdistribution, ..
                },
            ) => Claim::Probabilistic {
                requires,
                ensures,
                subdistribution: *subdistribution || self.is_after_loop,
            },
            _ => return Err(Stop::undecided("it mixes the two proof systems")),
        };
        let side = Triple {
            claim,
            body,
            ..triple.clone()
        };
        verify::decide(&side, &Settings::default())
    }

    /// Fails on a condition of which the verifier's verdict would not mean what is needed.
    fn admit(&self, end: &Part) -> Partial<()> {
        let assertions = match end {
            Part::Formula(formula) if self.is_after_loop && is_unbounded(formula) => {
                return Err(Stop::undecided(
                    "after a loop the support may be infinite, and there `E`, `sum` and `forall` \
                     are not decided; apply CONS before the loop",
                ));
            }
            Part::Formula(formula) => formula.conjuncts().into_iter().filter_map(sure).collect(),
            Part::Assertion(assertion) => vec![assertion],
            Part::Term(_) => Vec::new(),
        };
        match hold_claims(assertions) {
            true => Err(Stop::undecided(
                "it has a loop with an `assert` or an `invariant` inside `[…]`; \
                 use an invariant in its place",
            )),
            false => Ok(()),
        }
    }
}

/// The ground and the verifier's method, or `None` if the implication is false.
pub fn discharge(
    implication: &Implication,
    triple: &Triple,
    same: &mut Sameness,
) -> Partial<Option<(Ground, Option<String>)>> {
    if let Some(ground) = implication.by_form(same) {
        return Ok(Some((ground, None)));
    }
    let decide = |ground, body, post: &Condition| {
        Ok(match implication.decide(body, post, triple)? {
            Decision::Verified(proof) => Some((ground, Some(proof.method))),
            Decision::Refuted(_) => None,
        })
    };
    let on_skip = || decide(Ground::Skip, Block::default(), &implication.conclusion);
    match implication.as_program(same) {
        None => on_skip(),
        Some((body, post)) if !loops(&body).is_empty() => decide(Ground::Loop, body, post),
        Some((body, post)) => budget::share(4, || budget::within(GLANCE, on_skip))
            .or_else(|_: Stop| decide(Ground::Program, body, post)),
    }
}

fn sure(conjunct: &Formula) -> Option<&Assertion> {
    match &conjunct.kind {
        FormulaKind::Surely(claim) => Some(claim),
        _ => None,
    }
}

/// Whether a modality has a claim in it, as none in a source can.
fn hold_claims(mut pending: Vec<&Assertion>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(assertion) = pending.pop() {
        if !seen.insert(assertion) {
            continue;
        }
        if matches!(assertion.kind(), AssertionKind::After(block, _) if has_claim(block)) {
            return true;
        }
        pending.extend(assertion.operands());
    }
    false
}

/// Whether a formula can tell an infinite support from all finite ones.
fn is_unbounded(formula: &Formula) -> bool {
    fn in_term(term: &Term) -> bool {
        match term.kind() {
            TermKind::Expectation(_) | TermKind::Series { .. } => true,
            TermKind::Value(_) | TermKind::Probability(_) | TermKind::Observation(..) => false,
            TermKind::Sum(parts) => parts.iter().any(in_term),
            TermKind::Binary(_, left, right) => in_term(left) || in_term(right),
            TermKind::Call(_, inner) | TermKind::After(_, inner) => in_term(inner),
        }
    }
    match &formula.kind {
        FormulaKind::Forall(..) => true,
        FormulaKind::Constant(_) | FormulaKind::Surely(_) => false,
        FormulaKind::Compare(_, left, right) => in_term(left) || in_term(right),
        FormulaKind::Not(operand) => is_unbounded(operand),
        FormulaKind::And(parts) | FormulaKind::Or(parts) => parts.iter().any(is_unbounded),
        FormulaKind::Iff(left, right) => is_unbounded(left) || is_unbounded(right),
    }
}
