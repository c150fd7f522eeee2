//! The parent's side of a batch.
//!
//! One worker loads a file and serves all its triples. When it is lost, that triple has no answer,
//! and a new worker goes on with the next.

use std::collections::BTreeSet;

use super::batch::Work;
use super::service::{Contents, Packet, serve};
use super::worker::{Cause, Loss, Outbox, Worker};
use super::{Batch, Event, Input, interrupt};
use crate::report::{Cost, Entry, Finding, Heading, Message, Place};
use crate::source::did_you_mean;

const OUT_OF_TURN: &str = "it answered out of turn";

type Server<F> = Worker<Packet<F>>;
type Loading = Result<Contents, Vec<Message>>;

pub struct Supervisor<'a, F> {
    batch: &'a Batch,
    work: &'a Work<'a, F>,
    receive: &'a mut dyn FnMut(Event<F>),
    seen: Seen,
}

/// What the inputs have held so far, to tell whether every flag has found its object.
#[derive(Default)]
struct Seen {
    triples: BTreeSet<String>,
    constants: Vec<String>,
    circuit: bool,
    /// An input whose contents are not known.
    unread: bool,
}

impl<'a, F: Finding> Supervisor<'a, F> {
    pub fn new(
        batch: &'a Batch,
        work: &'a Work<'a, F>,
        receive: &'a mut dyn FnMut(Event<F>),
    ) -> Self {
        Supervisor {
            batch,
            work,
            receive,
            seen: Seen::default(),
        }
    }

    pub fn input(&mut self, input: &Input) {
        let (worker, contents) = match self.start(input, 0) {
            Ok((worker, Ok(contents))) => (worker, contents),
            Ok((_, Err(errors))) => return self.refuse(errors),
            Err(loss) => return self.give_up_input(input, &loss),
        };
        self.note(input, &contents);
        let (batch, mut alive) = (self.batch, Some(worker));
        let selected = contents.headings.iter().filter(|h| batch.selects(&h.name));
        for (done, heading) in selected.enumerate() {
            let worker = match alive.take() {
                Some(worker) => Ok(worker),
                None if interrupt::received().is_some() => return,
                None => self.restart(input, done, &contents),
            };
            match worker.and_then(|worker| self.collect(worker, heading)) {
                Ok(worker) => alive = Some(worker),
                Err(loss) => self.give_up(heading, &loss, ""),
            }
        }
    }

    pub fn refuse(&mut self, errors: impl IntoIterator<Item = Message>) {
        self.seen.unread = true;
        errors
            .into_iter()
            .map(Event::Error)
            .for_each(&mut self.receive);
    }

    /// Complains of each flag that has matched nothing, and of a run that has checked nothing.
    pub fn finish(mut self) {
        let Seen {
            triples,
            constants,
            circuit,
            unread,
        } = &self.seen;
        if *unread || interrupt::received().is_some() {
            return;
        }
        let mut errors = self.batch.reading.unused(constants, *circuit);
        if let Some(first) = self.batch.inputs.first().filter(|_| triples.is_empty()) {
            let error = Message::new(
                Place::whole_file(first.path()),
                "there is no triple to work on",
            );
            errors.push(error.with_help("state a claim: triple name requires … ensures … { … }"));
        } else {
            let unknown = self
                .batch
                .names
                .iter()
                .filter(|name| !triples.contains(*name));
            errors.extend(unknown.map(|name| no_such_triple(name, triples)));
        }
        self.refuse(errors);
    }

    fn start(&self, input: &Input, done: usize) -> Result<(Server<F>, Loading), Loss> {
        let limits = self.batch.limits;
        let work = |out: &Outbox<Packet<F>>| serve(self.batch, input, done, self.work, out);
        let mut worker = Worker::start(limits.memory, work).map_err(Loss::died)?;
        match worker.receive(limits.patience())? {
            Packet::Loaded(contents) => Ok((worker, contents)),
            _ => Err(Loss::died(OUT_OF_TURN)),
        }
    }

    /// Answers are matched to triples by their order, so the contents must be the same as before.
    fn restart(&self, input: &Input, done: usize, known: &Contents) -> Result<Server<F>, Loss> {
        match self.start(input, done)? {
            (worker, Ok(contents)) if contents == *known => Ok(worker),
            _ => Err(Loss::died("its file read differently the second time")),
        }
    }

    /// Passes on the next answer, and hands the worker back.
    fn collect(&mut self, mut worker: Server<F>, heading: &Heading) -> Result<Server<F>, Loss> {
        let event = match worker.receive(self.batch.limits.patience())? {
            Packet::Answered {
                finding,
                cost,
                scripts,
            } => {
                let heading = heading.clone();
                Event::Entry(
                    Box::new(Entry {
                        heading,
                        cost,
                        finding,
                    }),
                    scripts,
                )
            }
            Packet::Refused(error) => Event::Error(error),
            Packet::Loaded(_) => return Err(Loss::died(OUT_OF_TURN)),
        };
        (self.receive)(event);
        Ok(worker)
    }

    fn give_up(&mut self, heading: &Heading, loss: &Loss, when: &str) {
        if loss.cause == Cause::Interrupted {
            return;
        }
        let entry = Entry {
            heading: heading.clone(),
            cost: Cost {
                seconds: loss.waited.as_secs_f64(),
                peak_memory: loss.peak_memory,
                ..Cost::default()
            },
            finding: Err(format!("{when}{}", self.batch.limits.explain(&loss.cause))),
        };
        (self.receive)(Event::Entry(Box::new(entry), Vec::new()));
    }

    /// The triples of an input that never loaded are not known, so one entry stands for them.
    fn give_up_input(&mut self, input: &Input, loss: &Loss) {
        self.seen.unread = true;
        let stem = input.path().file_stem().unwrap_or_default();
        let name = match self.batch.names.as_slice() {
            [only] => only.into(),
            _ => stem.to_string_lossy(),
        };
        self.give_up(&input.heading(&name), loss, "while reading the file, ");
    }

    fn note(&mut self, input: &Input, contents: &Contents) {
        let names = contents.headings.iter().map(|heading| heading.name.clone());
        self.seen.triples.extend(names);
        self.seen.constants.extend_from_slice(&contents.constants);
        self.seen.circuit |= contents.is_circuit;
        let empty = contents.headings.is_empty().then(|| {
            let text = format!("{} has no triple", input.path().display());
            Message::new(Place::whole_file(input.path()), text)
        });
        let warnings = contents.warnings.iter().cloned().chain(empty);
        warnings.map(Event::Warning).for_each(&mut self.receive);
    }
}

fn no_such_triple(name: &str, triples: &BTreeSet<String>) -> Message {
    let known = || triples.iter().map(String::as_str);
    let listed = known().take(12).collect::<Vec<_>>().join(", ");
    let help = did_you_mean(name, known()).unwrap_or(format!("among the triples are {listed}"));
    Message::general(format!("no triple is named `{name}`")).with_help(help)
}
