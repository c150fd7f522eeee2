//! Hoare triples, and the files that hold them.

use std::sync::Arc;

use super::{Assertion, Block, Formula, Parameter, Signature};
use crate::source::Span;

/// What a front end makes of one file.
#[derive(Clone, Debug)]
pub struct Module {
    pub triples: Vec<Triple>,
}

#[derive(Clone, Debug)]
pub struct Triple {
    pub name: String,
    /// Where the triple is named.
    pub span: Span,
    pub signature: Arc<Signature>,
    pub parameters: Vec<Parameter>,
    pub claim: Claim,
    pub body: Block,
    pub expectation: Expectation,
    /// What was taken for granted in reading the source, such as rounded angles.
    /// It is reported with the verdict.
    pub assumptions: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Claim {
    Deterministic {
        requires: Assertion,
        ensures: Assertion,
    },
    Probabilistic {
        requires: Formula,
        ensures: Formula,
        /// Whether the initial weight is anything from 0 to 1, rather than 1.
        subdistribution: bool,
    },
}

/// The verdict that counts as success.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expectation {
    Verified,
    Refuted,
}

impl Triple {
    /// `requires` and `ensures`, if the triple is deterministic.
    pub fn assertions(&self) -> Option<(&Assertion, &Assertion)> {
        match &self.claim {
            Claim::Deterministic { requires, ensures } => Some((requires, ensures)),
            Claim::Probabilistic { .. } => None,
        }
    }
}
