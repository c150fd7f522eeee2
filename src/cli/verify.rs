//! `qhl verify`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Clauses, LimitFlags, Reporting, Selection, destination};
use super::output;
use super::session::Session;
use crate::driver::{Batch, Input, Judge, interrupt, judge};
use crate::report::{Status, html};
use crate::verify::Settings;

/// Prove or refute the triples of .qhl and OpenQASM files
#[derive(Debug, Args)]
pub struct Verify {
    /// A .qhl file, an OpenQASM file, or a folder, which stands for the .qhl files below it
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    clauses: Clauses,
    /// Print the loop invariants of each proof, ready to be pasted into the source
    #[arg(long)]
    invariants: bool,
    #[command(flatten)]
    verdicts: Verdicts,
    #[command(flatten)]
    limits: LimitFlags,
}

/// The flags of every command that gives verdicts.
#[derive(Debug, Args)]
pub struct Verdicts {
    /// Take no shortcut: hand the solver the whole expansion into amplitudes
    #[arg(long)]
    plain: bool,
    #[command(flatten)]
    reporting: Reporting,
    /// Also write the verdicts and counterexamples as one self-contained web page
    #[arg(long, value_name = "FILE", value_parser = destination)]
    html: Option<PathBuf>,
}

impl Verify {
    pub fn run(self) -> Status {
        let inputs = self.paths.into_iter().map(Input::File).collect();
        let batch = self.selection.batch(inputs, self.clauses, &self.limits);
        self.verdicts.give(batch, self.invariants)
    }
}

impl Verdicts {
    pub fn give(self, batch: Batch, invariants: bool) -> Status {
        let how = Judge {
            settings: Settings {
                plain: self.plain,
                tidy_invariants: invariants,
            },
            invariants,
        };
        if self.html.is_some() {
            interrupt::outlive_closed_pipes();
        }
        let mut session = Session::new(self.reporting);
        session.run(batch, |triple, context| Ok(judge(triple, context, &how)?));
        if let Some(path) = &self.html
            && let Err(error) = output::save(path, &html::page(session.report()))
        {
            session.refuse(*error);
        }
        session.finish()
    }
}
