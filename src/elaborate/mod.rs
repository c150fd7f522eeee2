//! From the syntax tree to the core.
