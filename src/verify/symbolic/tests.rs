//! The symbolic engines against the other ones.
