//! Source files, places in them, and errors about those places.

mod decode;
mod diagnostic;
mod files;
pub mod limits;
mod suggest;
#[cfg(test)]
mod tests;

pub use decode::plain_char;
pub use diagnostic::{Diagnostic, counted};
pub use files::{FileId, SourceFile, Sources, Span};
pub use suggest::{did_you_mean, nearest};
