//! The forward interpreter.
