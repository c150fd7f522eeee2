//! The forward interpreter: the paper's semantics of commands, assertions and terms, exactly.
//!
//! It is what `refuted` rests on, so it shares no logic with the calculus, and where it cannot be
//! sure it gives up. Only [`replay`] makes a [`Counterexample`].
//!
//! - `program` says what one command does to one pure state; all else is built on that step.
//! - `search` follows single runs, for claims; `flow` moves whole distributions, for terms.
//! - `satisfaction` is θ ⊨ φ, and `evaluation` is ⟦r⟧Θ and Θ ⊨ Φ.
//! - `limit` sums over all rounds of a loop.
//! - `enclosure` gives rigorous bounds where exact amplitudes are too long.
//! - `clifford` follows single runs on a stabiliser state where the amplitudes are too many.

mod amount;
mod clifford;
mod counterexample;
mod enclosure;
mod evaluation;
mod float;
mod flow;
mod forecast;
mod geometric;
mod interpretation;
mod limit;
mod liveness;
mod observable;
mod program;
mod quantifier;
mod readout;
mod replay;
mod run;
mod satisfaction;
mod search;
mod series;
mod start;
mod symbolic;
#[cfg(test)]
mod tests;
mod trail;
mod witness;

pub use amount::Amount;
pub use counterexample::{
    BrokenClaim, BrokenFormula, ClaimKind, Comparison, Counterexample, Event, Failure, Miss, Step,
    TermValues,
};
pub use enclosure::{Precision, is_deep, relevant_variables};
pub use evaluation::holds;
pub use float::{FloatOutcome, run_in_floats};
pub use replay::{meets_precondition, replay, replay_within};
pub use run::{Outcome, run};
pub use satisfaction::satisfies;
pub use start::{Given, default_start};
pub use witness::{Choice, Distribution, PureState, Value, Witness};
#[cfg(test)]
pub use {
    evaluation::{value, value_after},
    run::unroll,
};
