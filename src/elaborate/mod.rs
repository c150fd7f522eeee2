//! From the syntax tree to the core: names are resolved, types are checked, constants are folded,
//! and `let`, `for`, calls and composite gates are expanded.
//!
//! Each declaration is read twice. `resolve` checks its names once, in every branch. The
//! `Elaborator` then evaluates what is used to a `Value`, and so meets only the indices of
//! branches that are kept.

mod arithmetic;
mod circuit;
mod elaborator;
mod expression;
mod file;
mod formula;
mod functions;
mod gates;
mod list;
mod locals;
mod logic;
mod matrix;
mod query;
mod resolve;
mod scope;
mod statement;
mod states;
#[cfg(test)]
mod tests;
mod triple;
mod value;

pub use scope::Scope;

use crate::budget;
use crate::core::{Expectation, Module};
use crate::number::Rational;
use crate::qasm;
use crate::source::{Diagnostic, FileId, Sources};
use file::Loader;

type Checked<T> = Result<T, Diagnostic>;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Names of constants with the text of their new values, as from `-D`. The last one wins.
    pub definitions: Vec<(String, String)>,
    pub qasm: qasm::Options,
}

/// Clauses for an OpenQASM file. Each kind that is given replaces the file's clauses of that kind.
#[derive(Clone, Debug, Default)]
pub struct Clauses {
    pub requires: Vec<String>,
    pub ensures: Vec<String>,
    pub forall: Vec<String>,
    pub expect: Option<Expectation>,
}

#[derive(Clone, Debug)]
pub struct Loaded {
    pub module: Module,
    pub warnings: Vec<Diagnostic>,
    pub scope: Scope,
    /// As [`qasm::Circuit::roundable`], for all the circuits that were read.
    pub roundable: Option<Rational>,
}

/// Reads a `.qhl` file and what it imports.
pub fn load(
    sources: &mut Sources,
    file: FileId,
    options: &Options,
) -> Result<Loaded, Vec<Diagnostic>> {
    let _phase = tracing::info_span!("elaborate").entered();
    budget::on_deep_stack(|| Loader::new(sources, options).load(|loader| loader.root(file)))
}

/// Reads an OpenQASM file as one triple around its circuit.
pub fn load_qasm(
    sources: &mut Sources,
    file: FileId,
    clauses: &Clauses,
    options: &Options,
) -> Result<Loaded, Vec<Diagnostic>> {
    let _phase = tracing::info_span!("elaborate").entered();
    budget::on_deep_stack(|| {
        Loader::new(sources, options).load(|loader| loader.claimed_circuit(file, clauses))
    })
}
