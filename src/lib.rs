//! A verifier of Hoare triples over classical-quantum while-programs.
//!
//! Load a [`Program`], verify each [`Triple`], and inspect its [`Verdict`]:
//!
//! ```
//! let source = "
//!     qubit a, b;
//!     triple bell requires (a, b) is |00> ensures (a, b) is |00> + |11> { H a; CX a, b; }
//! ";
//! let program = qhl::Program::parse("bell.qhl", source, &qhl::Options::new())?;
//! for triple in program.triples() {
//!     match triple.verify() {
//!         qhl::Verdict::Verified => println!("{} holds", triple.name()),
//!         other => panic!("{other:?}"),
//!     }
//! }
//! # Ok::<(), qhl::Error>(())
//! ```
//!
//! Z3 is linked dynamically. `cargo run` and `cargo test` find it; elsewhere, a program that
//! depends on this crate needs the folder of `libz3` in its run path or in `LD_LIBRARY_PATH`.

mod api;
mod bench;
mod budget;
mod calculus;
mod cli;
mod core;
mod driver;
mod elaborate;
mod encode;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod number;
mod print;
mod proof;
mod qasm;
mod report;
mod semantics;
mod smt;
mod source;
mod state;
mod syntax;
#[cfg(test)]
mod testing;
mod verify;

pub use api::{Counterexample, Error, Options, Program, Triple, Verdict};
#[doc(hidden)]
pub use cli::command_line;
