//! Source files, places in them, and errors about those places.

mod diagnostic;
mod files;

pub use diagnostic::Diagnostic;
pub use files::{FileId, Location, SourceFile, Sources, Span};
