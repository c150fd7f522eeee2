//! Seeded random programs and other support for the tests.
