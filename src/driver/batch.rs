//! Doing one thing to each triple of some inputs, under the hard limits.
//!
//! One worker loads a file and serves all its triples. When it is killed, that triple has no
//! answer, and a new worker goes on with the next.

use std::collections::BTreeSet;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::worker::{End, Outbox, Worker, own_peak_memory};
use super::{Context, Input, Limits, Reading, files_below, interrupt, phases};
use crate::budget::{self, Stop};
use crate::core::Triple;
use crate::report::{Cost, Entry, Finding, Heading, Message, Place};
use crate::smt;
use crate::source::{Diagnostic, did_you_mean};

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

/// It runs in a worker, on the deep stack, with the clock set.
type Work<'a, F> = dyn Fn(&Triple, &mut Context) -> Result<F, Failure> + Sync + 'a;

#[derive(Serialize, Deserialize)]
enum Packet<F> {
    Loaded(Result<Contents, Vec<Message>>),
    Answered {
        finding: Result<F, String>,
        cost: Cost,
        scripts: Vec<String>,
    },
    Refused(Message),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Contents {
    headings: Vec<Heading>,
    warnings: Vec<Message>,
    constants: Vec<String>,
    is_circuit: bool,
}

/// What the inputs have held so far, to tell whether every flag has found its object.
#[derive(Default)]
struct Seen {
    triples: BTreeSet<String>,
    constants: Vec<String>,
    circuit: bool,
    unread: bool,
}

impl Batch {
    pub fn run<F: Finding>(
        &self,
        work: impl Fn(&Triple, &mut Context) -> Result<F, Failure> + Sync,
        mut receive: impl FnMut(Event<F>),
    ) {
        let mut run = Run {
            batch: self,
            work: &work,
            receive: &mut receive,
            seen: Seen::default(),
        };
        for input in self.inputs.iter().flat_map(expand) {
            match input {
                _ if interrupt::received().is_some() => return,
                Ok(input) => run.input(&input),
                Err(error) => run.refuse([*error]),
            }
        }
        if !run.seen.unread && interrupt::received().is_none() {
            self.complaints(&run.seen)
                .into_iter()
                .map(Event::Error)
                .for_each(receive);
        }
    }

    /// The triples of an input, if it loads within the limits.
    pub fn headings(&self, input: &Input) -> Option<Vec<Heading>> {
        let list = |out: &Outbox<Option<Vec<Heading>>>| {
            budget::on_deep_stack(|| {
                out.send(input.load(&self.reading).ok().map(|d| d.headings()))
            });
        };
        Worker::start(self.limits.memory, list)
            .ok()?
            .receive(self.limits.patience())
            .ok()?
    }

    fn selects(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| wanted == name)
    }

    fn complaints(&self, seen: &Seen) -> Vec<Message> {
        let mut complaints = Vec::new();
        if seen.triples.is_empty() {
            let place = Place::whole_file(self.inputs.first().map_or("".as_ref(), Input::path));
            let help = "state a claim: triple name requires … ensures … { … }";
            complaints.push(Message::new(place, "there is no triple to work on").with_help(help));
        }
        for name in self
            .names
            .iter()
            .filter(|name| !seen.triples.contains(*name))
        {
            let known = || seen.triples.iter().map(String::as_str);
            let listed = known().take(12).collect::<Vec<_>>().join(", ");
            let help = did_you_mean(name, known()).unwrap_or(format!("there are: {listed}"));
            complaints
                .push(Message::general(format!("no triple is named `{name}`")).with_help(help));
        }
        complaints.extend(self.reading.unused(&seen.constants, seen.circuit));
        complaints
    }

    /// The worker's side: loads the input, and answers for its selected triples but the first few.
    fn serve<F: Finding>(
        &self,
        input: &Input,
        skip: usize,
        work: &Work<F>,
        out: &Outbox<Packet<F>>,
    ) {
        let mut document = match budget::on_deep_stack(|| input.load(&self.reading)) {
            Ok(document) => document,
            Err(errors) => return out.send(Packet::Loaded(Err(errors))),
        };
        out.send(Packet::Loaded(Ok(Contents {
            headings: document.headings(),
            warnings: document.warnings.clone(),
            constants: document.constants.clone(),
            is_circuit: document.is_circuit,
        })));
        let selected = document
            .triples
            .iter()
            .filter(|triple| self.selects(&triple.name));
        for triple in selected.skip(skip) {
            // A thread to a triple, so that no verdict depends on what the one before left behind.
            budget::on_deep_stack(|| out.send(self.answer(triple, &mut document.context, work)));
        }
        // The process ends here, and a large program is slow to take apart.
        std::mem::forget(document);
    }

    fn answer<F: Finding>(
        &self,
        triple: &Triple,
        context: &mut Context,
        work: &Work<F>,
    ) -> Packet<F> {
        let started = Instant::now();
        let (result, transcript) = smt::record(self.keep_scripts, || {
            let _phase = tracing::info_span!("triple", name = triple.name).entered();
            budget::within(self.limits.time, || work(triple, context))
        });
        let finding = match result {
            Ok(finding) => Ok(finding),
            Err(Failure::Stopped(Stop::Timeout)) => Err(self.limits.explain(&End::OutOfTime)),
            Err(Failure::Stopped(stop)) => Err(stop.to_string()),
            Err(Failure::Refused(error)) => return Packet::Refused(context.message(&error)),
        };
        let cost = Cost {
            seconds: started.elapsed().as_secs_f64(),
            phases: phases::take(),
            solver_calls: transcript.calls,
            peak_memory: own_peak_memory(),
        };
        let scripts = transcript
            .scripts
            .into_iter()
            .map(|script| script.text)
            .collect();
        Packet::Answered {
            finding,
            cost,
            scripts,
        }
    }
}

fn expand(input: &Input) -> Vec<Result<Input, Box<Message>>> {
    match input {
        Input::File(path) => files_below(path)
            .into_iter()
            .map(|f| f.map(Input::File))
            .collect(),
        _ => vec![Ok(input.clone())],
    }
}

/// The parent's side.
struct Run<'a, F> {
    batch: &'a Batch,
    work: &'a Work<'a, F>,
    receive: &'a mut dyn FnMut(Event<F>),
    seen: Seen,
}

/// A worker that has loaded its input, with what it found there.
type Started<F> = (Worker<Packet<F>>, Result<Contents, Vec<Message>>);

impl<F: Finding> Run<'_, F> {
    fn input(&mut self, input: &Input) {
        let started = Instant::now();
        let (worker, contents) = match self.start(input, 0) {
            Ok((worker, Ok(contents))) => (worker, contents),
            Ok((_, Err(errors))) => return self.refuse(errors),
            Err(end) => return self.unread(input, &end, started),
        };
        self.note(input, &contents);
        let mut worker = Some(worker);
        let batch = self.batch;
        let selected = contents
            .headings
            .iter()
            .filter(|heading| batch.selects(&heading.name));
        for (done, heading) in selected.enumerate() {
            if interrupt::received().is_some() && worker.is_none() {
                return;
            }
            let started = Instant::now();
            let ready = worker
                .take()
                .map_or_else(|| self.restart(input, done, &contents), Ok);
            worker = match ready {
                Ok(worker) => self.collect(worker, heading),
                Err(end) => self.give_up(heading, &end, "", started, 0),
            };
        }
    }

    fn start(&self, input: &Input, skip: usize) -> Result<Started<F>, End> {
        let limits = self.batch.limits;
        let serve = |out: &Outbox<Packet<F>>| self.batch.serve(input, skip, self.work, out);
        let mut worker =
            Worker::start(limits.memory, serve).map_err(|e| End::Died(e.to_string()))?;
        match worker.receive(limits.patience())? {
            Packet::Loaded(contents) => Ok((worker, contents)),
            _ => Err(out_of_turn()),
        }
    }

    fn restart(
        &self,
        input: &Input,
        done: usize,
        known: &Contents,
    ) -> Result<Worker<Packet<F>>, End> {
        match self.start(input, done)? {
            (worker, Ok(contents)) if contents == *known => Ok(worker),
            _ => Err(End::Died(
                "its file read differently the second time".into(),
            )),
        }
    }

    /// Passes on the next answer, and hands the worker back if it lives.
    fn collect(
        &mut self,
        mut worker: Worker<Packet<F>>,
        heading: &Heading,
    ) -> Option<Worker<Packet<F>>> {
        let started = Instant::now();
        let event = match worker.receive(self.batch.limits.patience()) {
            Ok(Packet::Answered {
                finding,
                cost,
                scripts,
            }) => Event::Entry(
                Box::new(Entry {
                    heading: heading.clone(),
                    cost,
                    finding,
                }),
                scripts,
            ),
            Ok(Packet::Refused(error)) => Event::Error(error),
            other => {
                let end = other.err().unwrap_or_else(out_of_turn);
                return self.give_up(heading, &end, "", started, worker.peak_memory());
            }
        };
        (self.receive)(event);
        Some(worker)
    }

    fn give_up<T>(
        &mut self,
        heading: &Heading,
        end: &End,
        phase: &str,
        started: Instant,
        peak_memory: u64,
    ) -> Option<T> {
        if *end != End::Interrupted {
            let seconds = started.elapsed().as_secs_f64();
            let entry = Entry {
                heading: heading.clone(),
                cost: Cost {
                    seconds,
                    peak_memory,
                    ..Cost::default()
                },
                finding: Err(format!("{phase}{}", self.batch.limits.explain(end))),
            };
            (self.receive)(Event::Entry(Box::new(entry), Vec::new()));
        }
        None
    }

    /// The triples of an input that never loaded are not known, so one entry stands for them.
    fn unread(&mut self, input: &Input, end: &End, started: Instant) {
        self.seen.unread = true;
        let name = match self.batch.names.as_slice() {
            [only] => only.into(),
            _ => input
                .path()
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy(),
        };
        self.give_up::<()>(
            &input.heading(&name),
            end,
            "while reading the file, ",
            started,
            0,
        );
    }

    fn refuse(&mut self, errors: impl IntoIterator<Item = Message>) {
        self.seen.unread = true;
        errors
            .into_iter()
            .map(Event::Error)
            .for_each(&mut self.receive);
    }

    fn note(&mut self, input: &Input, contents: &Contents) {
        let names = contents.headings.iter().map(|heading| heading.name.clone());
        self.seen.triples.extend(names);
        self.seen
            .constants
            .extend(contents.constants.iter().cloned());
        self.seen.circuit |= contents.is_circuit;
        let empty = contents.headings.is_empty().then(|| {
            let path = input.path();
            Message::new(
                Place::whole_file(path),
                format!("{} has no triple", path.display()),
            )
        });
        let warnings = contents.warnings.iter().cloned().chain(empty);
        warnings.map(Event::Warning).for_each(&mut self.receive);
    }
}

fn out_of_turn() -> End {
    End::Panicked("a worker answered out of turn".into())
}
