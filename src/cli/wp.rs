//! `qhl wp`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Clauses, LimitFlags, Reporting, Selection};
use super::session::Session;
use crate::driver::{Context, Input};
use crate::print::Style;
use crate::proof::Weakest;
use crate::report::Status;

/// Print the weakest precondition of each triple, or the weakest preterm of a term
#[derive(Debug, Args)]
pub struct Wp {
    /// A .qhl or OpenQASM file
    file: PathBuf,
    /// Take the preterm of this term, such as "Pr(x == 0)", in place of the postcondition
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    term: Option<String>,
    /// Go backwards through the program, one command at a time
    #[arg(long)]
    steps: bool,
    /// Write formulas for LaTeX's math mode
    #[arg(long)]
    latex: bool,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    clauses: Clauses,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Wp {
    pub fn run(self) -> Status {
        let inputs = vec![Input::File(self.file)];
        let mut batch = self.selection.batch(inputs, self.clauses, &self.limits);
        batch.reading.without_claim = self.term.is_some();
        let style = if self.latex { Style::Latex } else { Style::Qhl };
        let mut session = Session::new(self.reporting);
        session.run(batch, |triple, Context { scope, sources, .. }| {
            let term = self.term.as_ref();
            let term = term.map(|text| scope.term(sources, triple, text));
            Ok(Weakest::of(triple, term.transpose()?, style, self.steps)
                .among(scope.hidden_builtins()))
        });
        session.finish()
    }
}
