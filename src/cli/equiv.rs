//! `qhl equiv`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Clauses, LimitFlags, Selection, checked_distance, expectation};
use super::verify::Verdicts;
use crate::driver::Input;
use crate::report::{Status, Verdict};

/// Decide whether two OpenQASM circuits agree on every input, up to a global phase
#[derive(Debug, Args)]
pub struct Equiv {
    /// A circuit without measurements
    first: PathBuf,
    /// Another; qubits are matched in declaration order
    second: PathBuf,
    #[command(flatten)]
    selection: Selection,
    /// Prove only that no output is farther than this from the other circuit's, up to a phase
    #[arg(long, value_name = "DISTANCE", value_parser = checked_distance)]
    tolerance: Option<String>,
    /// The verdict that counts as success
    #[arg(long, value_name = "VERDICT", value_parser = expectation())]
    expect: Option<Verdict>,
    #[command(flatten)]
    verdicts: Verdicts,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Equiv {
    pub fn run(self) -> Status {
        let inputs = vec![Input::Pair(self.first, self.second)];
        let clauses = Clauses {
            expect: self.expect,
            ..Clauses::default()
        };
        let mut batch = self.selection.batch(inputs, clauses, &self.limits);
        batch.reading.tolerance = self.tolerance;
        self.verdicts.give(batch, false)
    }
}
