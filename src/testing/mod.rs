//! What tests share: reading triples from text, and seeded random programs, assertions and states.
//!
//! Programs and assertions are generated as source text, so a failing test can print its input.

mod claims;
mod preterm_laws;
mod programs;
mod random;
mod states;
mod wp_laws;

use crate::core::Triple;
use crate::elaborate;
use crate::source::Sources;
pub use random::{Features, Generator};

/// The triples of a `.qhl` text, which must be free of errors.
pub fn triples(text: &str) -> Vec<Triple> {
    let mut sources = Sources::default();
    let file = sources.add("test.qhl", text);
    match elaborate::load(&mut sources, file, &elaborate::Options::default()) {
        Ok(loaded) => loaded.module.triples,
        Err(errors) => panic!("{errors:?} in\n{text}"),
    }
}

/// The only triple of a text.
pub fn triple(text: &str) -> Triple {
    let mut triples = triples(text);
    assert_eq!(triples.len(), 1, "one triple is expected in\n{text}");
    triples.remove(0)
}
