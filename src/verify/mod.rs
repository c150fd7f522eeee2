//! Strategies, and the order in which they are tried.
//!
//! A strategy proves, refutes or gives up. It can refute only with a [`Counterexample`], and only
//! the forward interpreter makes one.

pub mod deterministic;
mod loops;
mod plain;
mod portfolio;
pub mod probabilistic;
pub mod reference;
pub mod symbolic;
pub mod witness;

use crate::budget::Partial;
use crate::core::{Assertion, Claim, Triple};
use crate::semantics::Counterexample;
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Hand Z3 the whole expansion of a deterministic triple, with no shortcut.
    pub plain: bool,
    /// Spend time on invariants that are short, and on finding them where the proof needs none.
    pub tidy_invariants: bool,
}

#[derive(Clone, Debug)]
pub enum Decision {
    Verified(Proof),
    Refuted(Box<Counterexample>),
}

/// How a triple was proved.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub method: String,
    /// For the loop at each span, an invariant that was found.
    pub invariants: Vec<(Span, Assertion)>,
}

impl Proof {
    pub fn by(method: impl Into<String>) -> Proof {
        Proof {
            method: method.into(),
            ..Proof::default()
        }
    }
}

/// The verdict on a triple; `Err` is unknown, with the reason. The caller sets the clock and
/// provides a deep stack.
pub fn decide(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    match triple.claim {
        Claim::Deterministic { .. } => portfolio::deterministic(triple, settings),
        Claim::Probabilistic { .. } => probabilistic::decide(triple, settings),
    }
}
