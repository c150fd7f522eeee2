//! Reads OpenQASM 2 and 3 into the core.

mod circuit;
mod equivalence;
mod placement;

pub use circuit::{Circuit, Clause, ClauseKind, Declaration, Entity, Options};
pub use equivalence::equivalence;
pub use placement::Placement;

use crate::source::{Diagnostic, FileId, Sources, Span};

/// Reads a program and the files that it includes. Call it on the deep stack.
pub fn read(_: &mut Sources, file: FileId, _: &Options) -> Result<Circuit, Diagnostic> {
    let span = Span {
        file,
        start: 0,
        end: 0,
    };
    Err(Diagnostic::new(span, "this build does not read OpenQASM"))
}
