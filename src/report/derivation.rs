//! What `wp`, `prove` and `check` find.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::text::{Style, counted};
use super::{Counterexample, Finding, Heading, Status, Verdict};
use crate::proof::{Discharge, Ground, Line, Saved, Weakest};

fn labelled(lines: &[Line], style: Style) -> String {
    let section = |line: &Line| style.section(&line.label, [&line.text]);
    lines.iter().map(section).collect()
}

impl Finding for Weakest {
    fn word(&self) -> &'static str {
        "derived"
    }

    fn details(&self, style: Style) -> String {
        let note = "this leaves out the `assert` and `invariant` claims inside loops";
        let formula = match self.steps.is_empty() {
            true => style.section("wp", self.wp.iter().flat_map(|text| text.lines())),
            false => labelled(&self.steps, style),
        };
        let builtin = |name| format!("`{name}` may mean the built-in here, which the file hides");
        let notes = self.omits_claims.then(|| note.to_owned()).into_iter();
        formula + &style.section("note", notes.chain(self.builtins.iter().map(builtin)))
    }
}

/// A verdict, with a derivation if it is `verified`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proved {
    pub verdict: Verdict,
    pub counterexample: Option<Counterexample>,
    pub derivation: Option<Saved>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outline: Vec<Line>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latex: Option<String>,
}

impl Finding for Proved {
    fn word(&self) -> &'static str {
        self.verdict.word()
    }

    fn status(&self, heading: &Heading) -> Status {
        self.verdict.status(heading.expected)
    }

    fn details(&self, style: Style) -> String {
        match &self.counterexample {
            Some(found) => found.explanation.text(style),
            None => labelled(&self.outline, style),
        }
    }
}

/// What the kernel says of a saved derivation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Checked {
    /// `None` where it is not known.
    pub accepted: Option<bool>,
    pub fault: Option<Fault>,
    pub side_conditions: Vec<Discharge>,
    /// As sentences.
    pub trusted: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    pub step: Option<usize>,
    /// Of the step's first command.
    pub line: Option<usize>,
    pub message: String,
}

impl Checked {
    /// `flags` are those that the file of the derivation gives for reading the source.
    pub fn accepted(side_conditions: Vec<Discharge>, flags: &[String]) -> Checked {
        let mut counts = BTreeMap::new();
        for side in &side_conditions {
            *counts.entry((side.ground, &side.method)).or_insert(0) += 1;
        }
        let saved = format!(", with the saved flags {}", flags.join(" "));
        let reading = if flags.is_empty() { "" } else { &saved };
        let mut trusted = vec![format!(
            "the kernel, and the reading of the source{reading}"
        )];
        trusted.extend(counts.into_iter().filter_map(|((ground, method), count)| {
            let (sides, method) = (counted(count, "side condition"), method.as_deref());
            let method = method.unwrap_or_default();
            Some(match ground {
                Ground::Form => return None,
                Ground::Unfolding => format!("that `[while …] φ` unfolds, for {sides}"),
                Ground::Skip => format!("the verifier, for {sides} ({method})"),
                Ground::Program => {
                    format!("the verifier, for {sides} read as a triple of its commands ({method})")
                }
                Ground::Loop => {
                    format!("the loop engine, for {sides} with a loop in it ({method})")
                }
            })
        }));
        Checked {
            accepted: Some(true),
            fault: None,
            side_conditions,
            trusted,
        }
    }

    pub fn rejected(fault: Fault) -> Checked {
        Checked {
            accepted: Some(false),
            fault: Some(fault),
            ..Checked::default()
        }
    }
}

impl Finding for Checked {
    fn word(&self) -> &'static str {
        match self.fault {
            None => "accepted",
            Some(_) => "rejected",
        }
    }

    fn status(&self, _: &Heading) -> Status {
        match self.fault {
            None => Status::Success,
            Some(_) => Status::Contradicted,
        }
    }

    fn details(&self, style: Style) -> String {
        let Some(Fault { line, message, .. }) = &self.fault else {
            return style.section("trusted", &self.trusted);
        };
        let label = line.map_or("fault".into(), |line| format!("line {line}"));
        style.section(&label, [message])
            + &style.section("next", ["`qhl prove` derives the triple as it is now"])
    }
}
