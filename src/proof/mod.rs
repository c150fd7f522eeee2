//! Derivations in the paper's two proof systems: finding, showing, saving and checking them.
//!
//! [`check`] rests on `kernel`, `sameness`, `tautology` and `side` alone. Whatever `search` finds
//! and whatever `saved` reads is only a proposal to them.

mod derivation;
mod kernel;
pub mod latex;
mod lexicon;
mod outline;
mod sameness;
mod saved;
mod search;
mod side;
mod tautology;
mod weakest;

pub use kernel::{Objection, check};
pub use outline::{Line, outline};
pub use saved::Saved;
pub use search::derive;
pub use side::{Discharge, Ground};
pub use weakest::Weakest;
