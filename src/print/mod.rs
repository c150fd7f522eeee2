//! The core as text.
