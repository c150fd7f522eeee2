//! `qhl replay`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::{Deserialize, Serialize};

use super::flags::{LimitFlags, Reporting};
use super::session::Session;
use crate::budget::Stop;
use crate::core::Triple;
use crate::driver::{Batch, Context, Failure, Input, Reading};
use crate::report::text::Style;
use crate::report::{
    Counterexample, FORMAT, Finding, Heading, Message, Place, Saved, Status, read_versioned,
};
use crate::semantics;
use crate::source::{Diagnostic, Sources, Span};

/// Run saved counterexamples against their source as it is now; exit with 1 if one still fails
#[derive(Debug, Args)]
pub struct Replay {
    /// What `qhl verify --json` or `qhl equiv --json` wrote
    report: PathBuf,
    /// Use this source in place of the file that the report names
    source: Option<PathBuf>,
    /// Replay this triple only; may be repeated
    #[arg(long = "triple", value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    limits: LimitFlags,
}

/// The part of a report that a replay needs.
#[derive(Deserialize)]
struct SavedReport {
    triples: Vec<SavedTriple>,
    #[serde(default)]
    reading: Reading,
}

#[derive(Deserialize)]
struct SavedTriple {
    file: PathBuf,
    name: String,
    against: Option<PathBuf>,
    counterexample: Option<SavedCounterexample>,
}

#[derive(Deserialize)]
struct SavedCounterexample {
    exact: Option<Saved>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Replayed {
    /// `None` where it is not known.
    still_fails: Option<bool>,
    counterexample: Option<Counterexample>,
}

impl Finding for Replayed {
    fn word(&self) -> &'static str {
        if self.counterexample.is_some() {
            "still fails"
        } else {
            "no longer fails"
        }
    }

    fn status(&self, _: &Heading) -> Status {
        if self.counterexample.is_some() {
            Status::Contradicted
        } else {
            Status::Success
        }
    }

    fn details(&self, style: Style) -> String {
        let note =
            "this input now passes, or no longer meets `requires`; `qhl verify` tries all others";
        match &self.counterexample {
            Some(found) => found.explanation.text(style),
            None => style.section("note", [note]),
        }
    }
}

impl Replay {
    pub fn run(self) -> Status {
        let mut session = Session::new(self.reporting);
        let report = match read(&self.report, &self.names) {
            Ok(report) => report,
            Err(error) => {
                session.refuse(*error);
                return session.finish();
            }
        };
        for saved in report.triples {
            let file = self.source.clone().unwrap_or(saved.file);
            let batch = Batch {
                inputs: vec![
                    saved
                        .against
                        .map_or(Input::File(file.clone()), |other| Input::Pair(file, other)),
                ],
                reading: Reading {
                    is_saved: true,
                    ..report.reading.clone()
                },
                names: vec![saved.name],
                limits: self.limits.limits(),
                ..Batch::default()
            };
            let exact = saved.counterexample.and_then(|found| found.exact);
            session.run(batch, |triple, context| {
                replay(exact.as_ref(), triple, context)
            });
        }
        session.finish()
    }
}

/// The report with only those of its refuted triples that are asked for.
fn read(path: &Path, names: &[String]) -> Result<SavedReport, Box<Message>> {
    let refusal = |fault: String| {
        let message = Message::new(
            Place::whole_file(path),
            format!("{} {fault}", path.display()),
        );
        Box::new(
            message.with_help("save a counterexample with `qhl verify --json FILE > report.json`"),
        )
    };
    let mut sources = Sources::default();
    let file = sources
        .read(path, Span::NONE)
        .map_err(|error| Message::of(&error, &sources, path))?;
    let text = sources.file(file).map_or("", |file| &file.text);
    let mut report: SavedReport = read_versioned(text.as_bytes(), FORMAT).map_err(refusal)?;
    let is_wanted = |name: &String| names.is_empty() || names.contains(name);
    report
        .triples
        .retain(|saved| saved.counterexample.is_some() && is_wanted(&saved.name));
    match names
        .iter()
        .find(|name| report.triples.iter().all(|saved| saved.name != **name))
    {
        Some(name) => Err(refusal(format!("has no counterexample to `{name}`"))),
        None if report.triples.is_empty() => Err(refusal("has no counterexample".into())),
        None => Ok(report),
    }
}

fn replay(saved: Option<&Saved>, triple: &Triple, context: &Context) -> Result<Replayed, Failure> {
    let refusal = |fault: String| {
        let message = format!(
            "the saved counterexample does not fit `{}`: {fault}",
            triple.name
        );
        Diagnostic::new(triple.span, message).with_help("find a new one with `qhl verify`")
    };
    let saved = saved.ok_or_else(|| refusal("it has no exact form".into()))?;
    let witness = saved.witness(triple).map_err(|stop| match stop {
        Stop::Undecided(fault) => refusal(fault).into(),
        _ => Failure::Stopped(stop),
    })?;
    let found = semantics::replay(triple, &witness)?;
    let described = found.map(|found| Counterexample::of(&found, context.setting(triple)));
    Ok(Replayed {
        still_fails: Some(described.is_some()),
        counterexample: described.transpose()?,
    })
}
