//! `qhl replay`.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::flags::{LimitFlags, Reporting};
use super::saved::{SavedReport, Sought};
use super::session::Session;
use crate::budget::Stop;
use crate::core::Triple;
use crate::driver::{Context, Failure};
use crate::report::text::Style;
use crate::report::{Counterexample, Finding, Heading, Saved, Status};
use crate::semantics;
use crate::source::Diagnostic;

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

const COUNTEREXAMPLE: Sought = Sought {
    noun: "counterexample",
    saved_by: "verify",
    is_in: |saved| saved.counterexample.is_some(),
};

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
        let report = match SavedReport::read(&self.report, &self.names, &COUNTEREXAMPLE) {
            Ok(report) => report,
            Err(error) => return session.abandon(*error),
        };
        for saved in &report.triples {
            let batch = report.batch(saved, self.source.as_deref(), &self.limits);
            let exact = (saved.counterexample.as_ref()).and_then(|found| found.exact.as_ref());
            session.run(batch, |triple, context| replay(exact, triple, context));
        }
        session.finish()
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
    let fitting = saved
        .witness(triple)
        .and_then(|witness| witness.validate(triple).map(|()| witness));
    let witness = fitting.map_err(|stop| match stop {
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
