//! From .qhl text to a tree with spans.
