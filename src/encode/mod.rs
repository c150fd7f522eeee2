//! Classical expressions as solver terms.
