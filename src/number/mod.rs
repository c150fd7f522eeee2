//! Exact scalars, enclosures and linear algebra.
