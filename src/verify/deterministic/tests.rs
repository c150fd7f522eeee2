//! The default mode against the plain one, and both against the forward semantics.
