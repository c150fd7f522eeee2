//! From paths to findings: loading files, deciding triples, and the hard limits around both.

mod batch;
mod input;
pub mod interrupt;
mod judge;
mod limits;
pub mod phases;
mod service;
mod supervisor;
mod worker;

pub use batch::{Batch, Event, Failure};
pub use input::{Context, Document, Input, Reading, distance, files_below};
pub use judge::{Judge, judge};
pub use limits::Limits;
