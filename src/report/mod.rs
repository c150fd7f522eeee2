//! Results as plain data, and that data as text, JSON and HTML.
//!
//! A record is made where the sources and the exact states are, in the worker. It needs neither to
//! be shown, so it can cross to the parent process or into a file.

mod counterexample;
mod derivation;
mod dirac;
mod evaluation;
mod execution;
pub mod html;
mod judgement;
mod message;
mod number;
mod picture;
mod record;
mod stored;
pub mod text;

pub use counterexample::{Counterexample, Saved, Setting};
pub use derivation::{Checked, Fault, Proved};
pub use evaluation::Evaluation;
pub use execution::Execution;
pub use judgement::{Invariant, Judgement};
pub use message::{Message, Place, Severity};
pub use number::Number;
pub use picture::Picture;
pub use record::{Cost, Entry, FORMAT, Finding, Heading, Report, Status, Verdict};
pub use stored::{document, read_versioned};
