//! Doing one thing to each triple of some inputs, under the hard limits.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::supervisor::Supervisor;
use super::worker::{Outbox, Worker};
use super::{Context, Input, Limits, Reading, files_below, interrupt};
use crate::budget::{self, Stop};
use crate::core::Triple;
use crate::report::{Entry, Finding, Heading, Message};
use crate::source::{Diagnostic, Sources};

#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// A folder stands for the `.qhl` files below it.
    pub inputs: Vec<Input>,
    pub reading: Reading,
    /// The triples to work on; none stands for all.
    pub names: Vec<String>,
    pub limits: Limits,
    pub keep_scripts: bool,
}

pub enum Event<F> {
    Error(Message),
    Warning(Message),
    /// With the SMT-LIB scripts behind it, if they are kept.
    Entry(Box<Entry<F>>, Vec<String>),
}

#[derive(Serialize, Deserialize)]
pub struct Contents {
    pub headings: Vec<Heading>,
    /// Of the file, and then of all that it imports.
    pub sha256: String,
}

fn digest(sources: &Sources) -> String {
    let digest = sources
        .texts()
        .fold(Sha256::new(), |digest, text| digest.chain_update(text))
        .finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Why the work on a triple gave no finding.
pub enum Failure {
    Stopped(Stop),
    /// Something that the user gave is unusable.
    Refused(Diagnostic),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Refused(diagnostic)
    }
}

pub(super) type Work<'a, F> = dyn Fn(&Triple, &mut Context) -> Result<F, Failure> + Sync + 'a;

impl Batch {
    /// `work` runs in a worker, on the deep stack, with the clock set. `receive` runs here.
    pub fn run<F: Finding>(
        &self,
        work: impl Fn(&Triple, &mut Context) -> Result<F, Failure> + Sync,
        mut receive: impl FnMut(Event<F>),
    ) {
        let mut supervisor = Supervisor::new(self, &work, &mut receive);
        let inputs = self.inputs.iter().flat_map(expand);
        for input in inputs.take_while(|_| interrupt::received().is_none()) {
            match input {
                Ok(input) => supervisor.input(&input),
                Err(error) => supervisor.refuse([*error]),
            }
        }
        supervisor.finish();
    }

    /// What an input holds, if it loads within the limits.
    pub fn contents(&self, input: &Input) -> Option<Contents> {
        let load = || {
            let document = input.load(&self.reading).ok()?;
            Some(Contents {
                headings: document.headings(),
                sha256: digest(&document.context.sources),
            })
        };
        let list = |out: &Outbox<Option<Contents>>| out.send(budget::on_deep_stack(load));
        let mut worker = Worker::start(self.limits.memory, list).ok()?;
        worker.receive(self.limits.patience()).ok()?
    }

    pub(super) fn selects(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| wanted == name)
    }
}

fn expand(input: &Input) -> Vec<Result<Input, Box<Message>>> {
    match input {
        Input::File(path) => files_below(path)
            .into_iter()
            .map(|file| file.map(Input::File))
            .collect(),
        _ => vec![Ok(input.clone())],
    }
}
