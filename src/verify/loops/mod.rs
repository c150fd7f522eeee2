//! Deterministic triples with loops.

use super::Decision;
use super::deterministic::Instance;
use crate::budget::{Partial, Stop};

pub fn decide(_: &Instance) -> Partial<Decision> {
    Err(Stop::undecided(
        "loops are not decided yet; bound the loop with `for`",
    ))
}
