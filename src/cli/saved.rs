//! Reports that are read back, to hold what they say against the source as it is now.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::flags::LimitFlags;
use crate::driver::{Batch, Input, Reading};
use crate::report::{self, FORMAT, Heading, Message, Place, Verdict, read_versioned};
use crate::source::{Sources, Span};

/// The part of a report that `replay` and `check` need.
#[derive(Deserialize)]
pub struct SavedReport {
    pub triples: Vec<SavedTriple>,
    #[serde(default)]
    pub reading: Reading,
}

#[derive(Deserialize)]
pub struct SavedTriple {
    file: PathBuf,
    name: String,
    against: Option<PathBuf>,
    pub counterexample: Option<SavedCounterexample>,
    pub derivation: Option<crate::proof::Saved>,
}

#[derive(Deserialize)]
pub struct SavedCounterexample {
    pub exact: Option<report::Saved>,
}

/// What a command looks for in a report.
pub struct Sought {
    pub noun: &'static str,
    /// The subcommand that saves one.
    pub saved_by: &'static str,
    pub is_in: fn(&SavedTriple) -> bool,
}

impl SavedReport {
    /// The report with only those triples that are asked for and have what is sought.
    pub fn read(path: &Path, names: &[String], sought: &Sought) -> Result<Self, Box<Message>> {
        let Sought { noun, saved_by, .. } = sought;
        let refusal = |fault: String| {
            let message = format!("{} {fault}", path.display());
            let help = format!("save a {noun} with `qhl {saved_by} --json FILE > report.json`");
            Box::new(Message::new(Place::whole_file(path), message).with_help(help))
        };
        let mut sources = Sources::default();
        let file = sources
            .read(path, Span::NONE)
            .map_err(|error| Message::of(&error, &sources, path))?;
        let text = sources.file(file).map_or("", |file| &file.text);
        let mut report: SavedReport = read_versioned(text.as_bytes(), FORMAT).map_err(refusal)?;
        let is_wanted = |name: &String| names.is_empty() || names.contains(name);
        (report.triples).retain(|saved| (sought.is_in)(saved) && is_wanted(&saved.name));
        let is_missing = |name: &&String| report.triples.iter().all(|saved| saved.name != **name);
        match names.iter().find(is_missing) {
            Some(name) => Err(refusal(format!("has no {noun} for `{name}`"))),
            None if report.triples.is_empty() => Err(refusal(format!("has no {noun}"))),
            None => Ok(report),
        }
    }

    /// The triples of its sources that are expected to hold, and that it does not have.
    pub fn left_out(&self, source: Option<&Path>, limits: &LimitFlags) -> Vec<Heading> {
        let mut missing = Vec::new();
        for saved in self
            .triples
            .chunk_by(|first, second| first.file == second.file)
        {
            let batch = self.batch(&saved[0], source, limits);
            let headings = batch
                .contents(&batch.inputs[0])
                .into_iter()
                .flat_map(|contents| contents.headings);
            missing.extend(headings.filter(|heading| {
                heading.expected == Verdict::Verified
                    && saved.iter().all(|saved| saved.name != heading.name)
            }));
        }
        missing
    }

    /// One of its triples, from `source` if that is given, and read as it was then.
    pub fn batch(&self, saved: &SavedTriple, source: Option<&Path>, limits: &LimitFlags) -> Batch {
        let file = source.unwrap_or(&saved.file).to_owned();
        Batch {
            inputs: vec![match saved.against.clone() {
                Some(other) => Input::Pair(file, other),
                None => Input::File(file),
            }],
            reading: Reading {
                is_saved: true,
                ..self.reading.clone()
            },
            names: vec![saved.name.clone()],
            limits: limits.limits(),
            ..Batch::default()
        }
    }
}
