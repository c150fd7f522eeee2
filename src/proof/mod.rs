//! Derivations and their checker.
