//! Weakest preconditions and weakest preterms. They are syntax: no solver, no amplitudes.

pub mod pt;
mod wp;

pub use wp::{branch, unfold, wp, wp_command};
