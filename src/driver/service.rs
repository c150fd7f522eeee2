//! The worker's side of a batch: it loads one input, and answers for its triples in order.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::batch::Work;
use super::worker::{Cause, Outbox, own_peak_memory};
use super::{Batch, Context, Failure, Input, phases};
use crate::budget::{self, Stop};
use crate::core::Triple;
use crate::report::{Cost, Finding, Heading, Message};
use crate::smt;

/// A worker sends `Loaded`, and then one of the others for each triple.
#[derive(Serialize, Deserialize)]
pub enum Packet<F> {
    Loaded(Result<Contents, Vec<Message>>),
    Answered {
        finding: Result<F, String>,
        cost: Cost,
        scripts: Vec<String>,
    },
    Refused(Message),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Contents {
    pub headings: Vec<Heading>,
    pub warnings: Vec<Message>,
    pub constants: Vec<String>,
    pub is_circuit: bool,
}

/// Earlier workers have dealt with the first `done` of the selected triples.
pub fn serve<F: Finding>(
    batch: &Batch,
    input: &Input,
    done: usize,
    work: &Work<F>,
    out: &Outbox<Packet<F>>,
) {
    let mut document = match budget::on_deep_stack(|| input.load(&batch.reading)) {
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
        .filter(|triple| batch.selects(&triple.name));
    for triple in selected.skip(done) {
        // A thread to a triple, so that no verdict depends on what the one before left behind.
        budget::on_deep_stack(|| out.send(answer(batch, triple, &mut document.context, work)));
    }
    // The process ends here, and a large program is slow to take apart.
    std::mem::forget(document);
}

fn answer<F: Finding>(
    batch: &Batch,
    triple: &Triple,
    context: &mut Context,
    work: &Work<F>,
) -> Packet<F> {
    let started = Instant::now();
    let (result, transcript) = smt::record(batch.keep_scripts, || {
        let _phase = tracing::info_span!("triple", name = triple.name).entered();
        budget::within(batch.limits.time, || work(triple, context))
    });
    let finding = match result {
        Ok(finding) => Ok(finding),
        Err(Failure::Stopped(Stop::Timeout)) => Err(batch.limits.explain(&Cause::OutOfTime)),
        Err(Failure::Stopped(stop)) => Err(stop.to_string()),
        Err(Failure::Refused(error)) => return Packet::Refused(context.message(&error)),
    };
    let cost = Cost {
        seconds: started.elapsed().as_secs_f64(),
        phases: phases::take(),
        solver_calls: transcript.calls,
        peak_memory: own_peak_memory(),
    };
    let scripts = transcript.scripts.into_iter().map(|script| script.text);
    Packet::Answered {
        finding,
        cost,
        scripts: scripts.collect(),
    }
}
