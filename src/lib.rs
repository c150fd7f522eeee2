//! A verifier of Hoare triples over classical-quantum while-programs.

mod budget;
mod number;
