//! Batch runs.
