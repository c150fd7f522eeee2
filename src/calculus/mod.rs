//! Weakest preconditions and weakest preterms. They are syntax: no solver, no amplitudes.

pub mod pt;
mod wp;
mod written;

pub use wp::{branch, pieces, unfold, wp, wp_command};
pub use written::{preterm, without_claims, wp_formula};
