//! A verdict with what backs it.

use serde::{Deserialize, Serialize};

use super::text::Style;
use super::{Counterexample, Finding, Heading, Status, Verdict};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    pub counterexample: Option<Counterexample>,
    /// How a verified triple was proved.
    pub method: Option<String>,
    /// If they were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub invariants: Vec<Invariant>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invariant {
    /// Of the loop.
    pub file: String,
    pub line: usize,
    /// Which copy of the loop this is, from 1, if a call or a `for` makes several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copy: Option<usize>,
    /// In qhl syntax.
    pub assertion: String,
}

impl Invariant {
    pub fn text(&self) -> String {
        let copy = self
            .copy
            .map(|copy| format!("  // in copy {copy} of the loop"));
        format!("invariant {}{}", self.assertion, copy.unwrap_or_default())
    }
}

impl Finding for Judgement {
    fn word(&self) -> &'static str {
        self.verdict.word()
    }

    fn status(&self, heading: &Heading) -> Status {
        self.verdict.status(heading.expected)
    }

    fn details(&self, style: Style) -> String {
        let invariant =
            |found: &Invariant| style.section(&format!("line {}", found.line), [found.text()]);
        let counterexample = self
            .counterexample
            .iter()
            .map(|found| found.explanation.text(style));
        self.invariants
            .iter()
            .map(invariant)
            .chain(counterexample)
            .collect()
    }
}
