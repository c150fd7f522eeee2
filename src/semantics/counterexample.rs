//! What a forward run has seen go wrong, with all that a report shows of it.

use num_bigint::BigInt;

use super::{Amount, PureState, Witness};
use crate::core::{Assertion, Formula, Qubit, Term, Var};
use crate::number::Num;
use crate::source::Span;
use crate::state::State;
use crate::state::stabiliser::Operator;

/// An input that meets `requires`, and the failure that running it has shown.
/// Only [`replay`](super::replay) makes one.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub(super) witness: Witness,
    pub(super) failure: Failure,
}

impl Counterexample {
    /// The input. Its vectors need not be normalised.
    pub fn witness(&self) -> &Witness {
        &self.witness
    }

    pub fn failure(&self) -> &Failure {
        &self.failure
    }
}

#[derive(Clone, Debug)]
pub enum Failure {
    /// One run reaches a pure state that breaks a claim.
    Claim(BrokenClaim),
    /// The final distribution breaks `ensures`.
    Formula(BrokenFormula),
}

#[derive(Clone, Debug)]
pub struct BrokenClaim {
    /// Which of the witness's states the run starts from.
    pub start: usize,
    pub path: Vec<Step>,
    /// The state that breaks the claim. A run on a stabiliser state has no amplitudes.
    pub state: PureState<Option<State>>,
    pub kind: ClaimKind,
    /// The smallest conjunct of the claim that is false, looking through `[…]`.
    pub conjunct: Assertion,
    pub miss: Option<Miss>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    Assert,
    Invariant,
    Ensures,
}

/// By how much a conjunct fails. It is for display.
#[derive(Clone, Debug)]
pub enum Miss {
    /// From the unit vector to the subspace of a quantum atom: more than 0 and at most 1.
    Distance(f64),
    /// The two sides of a comparison.
    Sides(Num, Num),
    /// A Pauli operator that should fix the state. It negates it, or else is a fair coin on it.
    Stabiliser {
        operator: Operator,
        is_opposite: bool,
    },
}

/// Something that happened on a run, at the statement `span`.
#[derive(Clone, Debug)]
pub struct Step {
    pub span: Span,
    pub event: Event,
}

/// Each probability is that of the outcome, given all that happened before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// One qubit is measured; its outcome is bit `place` of the variable.
    Measure {
        variable: Option<Var>,
        place: usize,
        qubit: Qubit,
        outcome: bool,
        probability: Num,
    },
    Reset {
        qubit: Qubit,
        outcome: bool,
        probability: Num,
    },
    Sample {
        variable: Var,
        value: BigInt,
        probability: Num,
    },
    /// A round of a loop begins; rounds count from 1. An outermost loop has depth 0.
    Round { number: usize, depth: usize },
    /// A loop ends after this many rounds.
    Leave { rounds: usize, depth: usize },
}

#[derive(Clone, Debug)]
pub struct BrokenFormula {
    /// The conjunct of `ensures` that is false.
    pub conjunct: Formula,
    /// The final values of its sides, if it is a comparison.
    pub comparison: Option<Comparison>,
    /// Each `Pr`, `Obs`, `E`, `after` and infinite sum in it that is not inside another.
    pub terms: Vec<TermValues>,
    /// For a deterministic conjunct that is a quantum atom.
    pub miss: Option<Miss>,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub left: Amount,
    pub right: Amount,
}

/// A value is missing where it could not be worked out and the failure does not rest on it.
#[derive(Clone, Debug)]
pub struct TermValues {
    pub term: Term,
    pub before: Option<Amount>,
    pub after: Option<Amount>,
}
