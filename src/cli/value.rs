//! `qhl value`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{LimitFlags, Premises, Reporting, Selection};
use super::session::Session;
use crate::driver::Context;
use crate::report::{Evaluation, Status};
use crate::verify::probabilistic;

/// Print the final value of a term under a triple's precondition, or its least and greatest value
#[derive(Debug, Args)]
pub struct Value {
    /// A .qhl or OpenQASM file
    file: PathBuf,
    /// A term such as "Pr(x == 0)", "Obs(a is |+>)" or "E(tries)"
    term: String,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    premises: Premises,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Value {
    pub fn run(self) -> Status {
        let batch = self
            .selection
            .without_claim(self.file, self.premises, &self.limits);
        let mut session = Session::new(self.reporting);
        session.run(batch, |triple, Context { scope, sources, .. }| {
            let term = scope.term(sources, triple, &self.term)?;
            Ok(Evaluation::of(
                &self.term,
                &probabilistic::value(triple, &term)?,
            )?)
        });
        session.finish()
    }
}
