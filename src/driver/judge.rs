//! Deciding one triple, and recording the decision.

use super::Context;
use crate::budget::Partial;
use crate::core::{Assertion, Triple};
use crate::print;
use crate::report::{Counterexample, Invariant, Judgement, Place, Setting, Verdict};
use crate::source::Span;
use crate::verify::{self, Decision, Settings};

#[derive(Clone, Debug, Default)]
pub struct Judge {
    pub settings: Settings,
    /// Whether a proof's invariants are written out.
    pub invariants: bool,
}

/// Call it on the deep stack, with the clock set.
pub fn judge(triple: &Triple, context: &Context, how: &Judge) -> Partial<Judgement> {
    let decision =
        tracing::info_span!("decide").in_scope(|| verify::decide(triple, &how.settings))?;
    let _phase = tracing::info_span!("report").entered();
    Ok(match decision {
        Decision::Verified(proof) => Judgement {
            verdict: Verdict::Verified,
            counterexample: None,
            invariants: match how.invariants {
                true => invariants(triple, &proof, context),
                false => Vec::new(),
            },
            method: Some(proof.method),
        },
        Decision::Refuted(found) => Judgement {
            verdict: Verdict::Refuted,
            counterexample: Some(Counterexample::of(&found, context.setting(triple))?),
            ..Judgement::default()
        },
    })
}

fn invariants(triple: &Triple, proof: &verify::Proof, context: &Context) -> Vec<Invariant> {
    let copies = |span: Span, among: &[(Span, Assertion)]| {
        among.iter().filter(|other| other.0 == span).count()
    };
    let invariant = |(at, &(span, ref assertion)): (usize, &(Span, Assertion))| {
        let Place { file, line, .. } = Place::of(span, &context.sources).unwrap_or_default();
        let is_copied = copies(span, &proof.invariants) > 1;
        Invariant {
            file,
            line,
            copy: is_copied.then(|| copies(span, &proof.invariants[..=at])),
            assertion: print::assertion(triple, assertion),
        }
    };
    proof.invariants.iter().enumerate().map(invariant).collect()
}

impl Context {
    pub fn setting<'a>(&'a self, triple: &'a Triple) -> Setting<'a> {
        Setting {
            triple,
            sources: &self.sources,
            roundable: self.roundable.as_ref(),
            is_equivalence: matches!(self.input, super::Input::Pair(..)),
        }
    }
}
