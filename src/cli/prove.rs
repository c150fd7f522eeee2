//! `qhl prove`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Clauses, LimitFlags, Reporting, Selection, destination};
use super::output;
use super::session::Session;
use crate::budget::Partial;
use crate::core::Triple;
use crate::driver::{Context, Input};
use crate::proof::{self, Saved, latex};
use crate::report::{Counterexample, Proved, Status, Verdict};
use crate::verify::{self, Decision, Settings};

/// Derive each verified triple in the proof system; with --json, in the form that `qhl check` reads
#[derive(Debug, Args)]
pub struct Prove {
    /// A .qhl file, an OpenQASM file, or a folder, which stands for the .qhl files below it
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    clauses: Clauses,
    /// Also write the derivations as a LaTeX document
    #[arg(long, value_name = "FILE", value_parser = destination)]
    latex: Option<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    limits: LimitFlags,
}

/// The forms of a derivation that are asked for.
#[derive(Clone, Copy)]
struct Forms {
    saved: bool,
    outline: bool,
    latex: bool,
}

impl Prove {
    pub fn run(self) -> Status {
        let inputs = self.paths.into_iter().map(Input::File).collect();
        let batch = self.selection.batch(inputs, self.clauses, &self.limits);
        let forms = Forms {
            saved: self.reporting.json,
            outline: !self.reporting.json && !self.reporting.quiet,
            latex: self.latex.is_some(),
        };
        let mut session = Session::new(self.reporting);
        session.run(batch, |triple, context| Ok(prove(triple, context, forms)?));
        let entries = session.report().entries.iter();
        let sections = entries.filter_map(|entry| entry.finding.as_ref().ok()?.latex.as_deref());
        if let Some(path) = &self.latex
            && let Err(error) = output::save(path, &latex::document(sections))
        {
            session.refuse(*error);
        }
        session.finish()
    }
}

fn prove(triple: &Triple, context: &mut Context, forms: Forms) -> Partial<Proved> {
    let settings = Settings {
        tidy_invariants: triple.assertions().is_some(),
        ..Settings::default()
    };
    let proof =
        match tracing::info_span!("decide").in_scope(|| verify::decide(triple, &settings))? {
            Decision::Verified(proof) => proof,
            Decision::Refuted(found) => {
                return Ok(Proved {
                    verdict: Verdict::Refuted,
                    counterexample: Some(Counterexample::of(&found, context.setting(triple))?),
                    ..Proved::default()
                });
            }
        };
    let derivation = proof::derive(triple, &proof, &context.scope, &mut context.sources)?;
    let saved = forms.saved.then(|| Saved::of(&derivation, triple));
    let outline = forms.outline.then(|| proof::outline(&derivation, triple));
    Ok(Proved {
        verdict: Verdict::Verified,
        counterexample: None,
        derivation: saved.transpose()?,
        outline: outline.unwrap_or_default(),
        latex: forms.latex.then(|| latex::section(&derivation, triple)),
    })
}
