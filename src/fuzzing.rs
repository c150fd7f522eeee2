//! What the targets in `fuzz/` call. On any bytes, each must return soon and without a panic.

use std::path::PathBuf;
use std::time::Duration;

use crate::budget;
use crate::driver::{Document, Input, Judge, Reading, judge};
use crate::report::text::Style;
use crate::report::{self, Finding, Severity};
use crate::{bench, proof, semantics};

const LIMIT: Duration = Duration::from_millis(300);

/// The source that saved counterexamples and derivations are held against.
const SOURCE: &str = "qubit a, b; int x;
triple t(psi: state(1), k: int) requires a is psi && x == k ensures b is psi || x > 2
{ H b; x := measure b; if x == 1 { Z a; } while x < 2 { x := x + 1; } }";

/// The reader of `.qhl` files.
pub fn qhl(bytes: &[u8]) {
    limited(|| drop(load("qhl", bytes)));
}

/// The reader of OpenQASM files.
pub fn qasm(bytes: &[u8]) {
    limited(|| drop(load("qasm", bytes)));
}

/// The strategies and the reports, on a `.qhl` file.
pub fn verify(bytes: &[u8]) {
    limited(|| {
        if let Some(Document {
            triples, context, ..
        }) = load("qhl", bytes)
        {
            for triple in &triples {
                _ = judge(triple, &context, &Judge::default())
                    .map(|found| found.details(Style::default()));
            }
        }
    });
}

/// The `exact` part of a saved counterexample, and its replay.
pub fn counterexample(bytes: &[u8]) {
    let Ok(saved) = serde_json::from_slice::<report::Saved>(bytes) else {
        return;
    };
    limited(|| {
        let triple = &source().triples[0];
        _ = saved
            .witness(triple)
            .and_then(|witness| semantics::replay(triple, &witness));
    });
}

/// A saved derivation, and its check.
pub fn derivation(bytes: &[u8]) {
    let Ok(saved) = serde_json::from_slice::<proof::Saved>(bytes) else {
        return;
    };
    limited(|| {
        let Document {
            triples,
            mut context,
            ..
        } = source();
        let read = saved.read(&triples[0], &context.scope, &mut context.sources);
        _ = read.and_then(|derivation| proof::check(&triples[0], &derivation));
    });
}

/// The rows of a batch run, and their views.
pub fn rows(bytes: &[u8]) {
    let file = Scratch::with("jsonl", bytes);
    let rows = bench::merge(bench::read(&file.0, drop).unwrap_or_default());
    _ = (
        bench::table(&rows),
        bench::markdown(&rows),
        bench::csv(&rows),
        bench::plots(&rows),
    );
}

fn limited(work: impl FnOnce() + Send) {
    budget::within(LIMIT, || budget::on_deep_stack(work));
}

fn source() -> Document {
    let input = Input::Text("t.qhl".into(), SOURCE.into());
    input
        .load(&Reading::default())
        .expect("the source is valid")
}

/// An input that names a file outside its own folder is left out.
fn load(ending: &str, bytes: &[u8]) -> Option<Document> {
    if bytes
        .windows(2)
        .any(|pair| matches!(pair, [b'"' | b'\'' | b'.', b'/']))
    {
        return None;
    }
    let file = Scratch::with(ending, bytes);
    let reading = Reading {
        without_claim: true,
        ..Reading::default()
    };
    let show = |errors: Vec<report::Message>| {
        errors
            .iter()
            .for_each(|error| drop(error.text(Severity::Error, Style::default())));
    };
    Input::File(file.0.clone())
        .load(&reading)
        .map_err(show)
        .ok()
}

/// A file that lasts as long as this value.
struct Scratch(PathBuf);

impl Scratch {
    fn with(ending: &str, bytes: &[u8]) -> Scratch {
        let name = format!("qhl-fuzz-{}.{ending}", std::process::id());
        let path = std::env::temp_dir().join(name);
        std::fs::write(&path, bytes).expect("the temporary folder is writable");
        Scratch(path)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.0);
    }
}
