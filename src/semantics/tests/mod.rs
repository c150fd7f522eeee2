//! Tests of the forward interpreter.

mod assertions;
mod cases;
mod clifford;
mod laws;
mod replays;
mod runs;
mod values;

use super::{Counterexample, Given, Witness, default_start, meets_precondition, replay};
use crate::budget::Partial;
use crate::core::Triple;
use crate::testing;

const DECLARATIONS: &str = "qubit a, b; int x, y, n, m;\n";

/// A triple over [`DECLARATIONS`].
fn small(requires: &str, body: &str, ensures: &str) -> Triple {
    testing::triple(&small_text(requires, body, ensures))
}

fn small_text(requires: &str, body: &str, ensures: &str) -> String {
    format!("{DECLARATIONS}triple t requires {requires} ensures {ensures} {{ {body} }}")
}

/// The start that `requires` pins down, which must meet it.
fn pinned(triple: &Triple) -> Witness {
    let witness = default_start(triple, &Given::default()).unwrap();
    assert_eq!(meets_precondition(triple, &witness), Ok(true));
    witness
}

fn replay_pinned(triple: &Triple) -> Partial<Option<Counterexample>> {
    replay(triple, &pinned(triple))
}
