//! `qhl check`.

use std::path::PathBuf;

use clap::Args;

use super::flags::{LimitFlags, Reporting};
use super::saved::{SavedReport, Sought};
use super::session::Session;
use crate::core::Triple;
use crate::driver::{Context, Failure, Reading};
use crate::proof::{self, Objection, Saved};
use crate::report::{Checked, Fault, Heading, Message, Status};

/// Check saved derivations against their source as it is now; exit with 1 if one is rejected
#[derive(Debug, Args)]
pub struct Check {
    /// What `qhl prove --json` wrote
    report: PathBuf,
    /// Use this source in place of the file that the report names
    source: Option<PathBuf>,
    /// Check this triple only; may be repeated
    #[arg(long = "triple", value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    limits: LimitFlags,
}

const DERIVATION: Sought = Sought {
    noun: "derivation",
    saved_by: "prove",
    is_in: |saved| saved.derivation.is_some(),
};

impl Check {
    pub fn run(self) -> Status {
        let is_quiet = self.reporting.quiet;
        let mut session = Session::new(self.reporting);
        let report = match SavedReport::read(&self.report, &self.names, &DERIVATION) {
            Ok(report) => report,
            Err(error) => return session.abandon(*error),
        };
        let flags = flags(&report.reading);
        if is_quiet && !flags.is_empty() {
            session.warn(Message::general(format!(
                "the source is read with the saved flags {}",
                flags.join(" ")
            )));
        }
        if self.names.is_empty() {
            for Heading { name, file, .. } in report.left_out(self.source.as_deref(), &self.limits)
            {
                let message =
                    Message::general(format!("there is no derivation for `{name}` of {file}"));
                session.warn(message.with_help("derive it with `qhl prove`"));
            }
        }
        let triples = report.triples.iter();
        for (saved, derivation) in triples.filter_map(|t| Some((t, t.derivation.as_ref()?))) {
            let batch = report.batch(saved, self.source.as_deref(), &self.limits);
            session.run(batch, |triple, context| {
                check(derivation, triple, context, &flags)
            });
        }
        session.finish()
    }
}

fn check(
    saved: &Saved,
    triple: &Triple,
    context: &mut Context,
    flags: &[String],
) -> Result<Checked, Failure> {
    let derivation = saved.read(triple, &context.scope, &mut context.sources);
    match derivation.and_then(|derivation| proof::check(triple, &derivation)) {
        Ok(side_conditions) => Ok(Checked::accepted(side_conditions, flags)),
        Err(Objection::Stopped(stop)) => Err(stop.into()),
        Err(Objection::Invalid { step, span, fault }) => Ok(Checked::rejected(Fault {
            step,
            line: context.sources.locate(span).map(|place| place.line),
            message: fault,
        })),
    }
}

/// The report has a say in which triple is checked, so what it says is disclosed.
fn flags(reading: &Reading) -> Vec<String> {
    let definitions = reading.definitions.iter();
    let definitions = definitions.map(|(name, value)| format!("-D {name}={value}"));
    let clauses = [
        ("forall", &reading.forall[..]),
        ("requires", &reading.requires),
        ("ensures", &reading.ensures),
        ("round-angles", reading.round_angles.as_slice()),
    ];
    let clauses = clauses
        .into_iter()
        .flat_map(|(flag, values)| (values.iter()).map(move |value| format!("--{flag}='{value}'")));
    definitions.chain(clauses).collect()
}
