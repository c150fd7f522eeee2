//! Weakest preconditions and weakest preterms.
