//! Strategies, and the order in which they are tried.
//!
//! A strategy proves, refutes or gives up. It can refute only with a [`Counterexample`], and only
//! the forward interpreter makes one.

mod angles;
mod counted;
pub mod deterministic;
mod enclosure;
mod loops;
mod narrowed;
mod plain;
mod portfolio;
pub mod probabilistic;
pub mod reference;
pub mod symbolic;
#[cfg(test)]
mod tests;
pub mod witness;

pub use portfolio::decide;

use crate::core::{Assertion, Triple};
use crate::semantics::{self, Counterexample};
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

/// The refutation of a triple by an input that was found for another one, if it fails here too.
fn confirmed(triple: &Triple, found: &Counterexample) -> Option<Decision> {
    let again = semantics::replay(triple, found.witness()).ok()??;
    Some(Decision::Refuted(Box::new(again)))
}

impl Proof {
    pub fn by(method: impl Into<String>) -> Proof {
        Proof {
            method: method.into(),
            ..Proof::default()
        }
    }
}
