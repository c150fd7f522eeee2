//! A verifier of Hoare triples over classical-quantum while-programs.

mod bench;
mod budget;
mod calculus;
mod cli;
mod core;
mod elaborate;
mod encode;
mod number;
mod print;
mod proof;
mod qasm;
mod report;
mod semantics;
mod smt;
mod source;
mod state;
mod syntax;
#[cfg(test)]
mod testing;
mod verify;
