//! Exact quantum states.
