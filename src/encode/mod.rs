//! The classical part of the core as solver terms.

mod expression;
mod store;

pub use store::Store;
