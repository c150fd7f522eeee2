//! Sources are compared with what they print as once they are elaborated.

mod errors;
mod files;
mod fuzz;
mod limits;
mod meanings;

use super::{Loaded, Options, load};
use crate::core::{Claim, Triple};
use crate::print;
use crate::source::{Diagnostic, Sources};

const DECLARATIONS: &str = "const n = 3; qubit a, b, q[n], r[n]; int x, y, e[n];\n";

fn read(text: &str, options: &Options) -> (Sources, Result<Loaded, Vec<Diagnostic>>) {
    let mut sources = Sources::default();
    let file = sources.add("test.qhl", text);
    let outcome = load(&mut sources, file, options);
    (sources, outcome)
}

/// The only triple of a text that follows [`DECLARATIONS`].
fn triple(text: &str) -> Triple {
    crate::testing::triple(&format!("{DECLARATIONS}{text}"))
}

fn body(triple: &Triple) -> String {
    let text = print::block(triple, &triple.body);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn clauses(triple: &Triple) -> [String; 2] {
    match &triple.claim {
        Claim::Deterministic { requires, ensures } => {
            [requires, ensures].map(|clause| print::assertion(triple, clause))
        }
        Claim::Probabilistic {
            requires, ensures, ..
        } => [requires, ensures].map(|clause| print::formula(triple, clause)),
    }
}

/// The text that the first error underlines, and its message with its help.
fn complaint(sources: &Sources, outcome: Result<Loaded, Vec<Diagnostic>>) -> (String, String) {
    let errors = outcome.map(drop).expect_err("the text is faulty");
    let Diagnostic {
        span,
        message,
        help,
        ..
    } = &errors[0];
    let help = help.as_ref().expect("every error has a next step");
    (sources.text(*span).to_owned(), format!("{message}: {help}"))
}

fn refusal(text: &str) -> (String, String) {
    let (sources, outcome) = read(&format!("{DECLARATIONS}{text}"), &Options::default());
    complaint(&sources, outcome)
}
