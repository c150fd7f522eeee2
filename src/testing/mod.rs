//! What tests share: reading triples from text, and seeded random programs, assertions and states.
//!
//! Programs and assertions are generated as source text, so a failing test can print its input.

mod claims;
mod programs;
mod random;
mod states;

pub use random::{Features, Generator};
