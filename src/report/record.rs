//! What a command found, for every command that works triple by triple.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Message;
use super::text::{Colour, Style, duration};
use crate::core::Expectation;

/// The version of the JSON documents.
pub const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Verified,
    Refuted,
    #[default]
    Unknown,
}

/// How a command went. The greatest of its parts decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Unknown,
    Contradicted,
    Unusable,
}

/// Which triple an entry is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Heading {
    pub file: String,
    pub name: String,
    pub line: usize,
    /// The second circuit of `equiv`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against: Option<String>,
    pub expected: Verdict,
    pub assumptions: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    pub seconds: f64,
    /// Seconds by the name of the phase. A phase includes those inside it.
    pub phases: BTreeMap<String, f64>,
    pub solver_calls: usize,
    /// In bytes, of the worker process so far.
    pub peak_memory: u64,
}

/// What a command says of one triple. The default stands in the JSON where there is no answer.
pub trait Finding: Default + Send + Serialize + DeserializeOwned {
    /// The one word that starts the entry's line.
    fn word(&self) -> &'static str;

    fn status(&self, _: &Heading) -> Status {
        Status::Success
    }

    /// The lines below it.
    fn details(&self, style: Style) -> String;
}

#[derive(Clone, Debug)]
pub struct Entry<F> {
    pub heading: Heading,
    pub cost: Cost,
    /// `Err` has the reason why there is no answer.
    pub finding: Result<F, String>,
}

#[derive(Clone, Debug, Default)]
pub struct Report<F> {
    pub entries: Vec<Entry<F>>,
    pub errors: Vec<Message>,
    pub warnings: Vec<Message>,
    pub interrupted: bool,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Verified => "verified",
            Verdict::Refuted => "refuted",
            Verdict::Unknown => "unknown",
        }
    }

    pub fn status(self, expected: Verdict) -> Status {
        match self {
            Verdict::Unknown => Status::Unknown,
            _ if self == expected => Status::Success,
            _ => Status::Contradicted,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

impl From<Expectation> for Verdict {
    fn from(expectation: Expectation) -> Verdict {
        match expectation {
            Expectation::Verified => Verdict::Verified,
            Expectation::Refuted => Verdict::Refuted,
        }
    }
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Contradicted => 1,
            Status::Unusable => 2,
            Status::Unknown => 3,
        }
    }

    pub fn colour(self) -> Colour {
        match self {
            Status::Success => Colour::Green,
            Status::Unknown => Colour::Yellow,
            Status::Contradicted | Status::Unusable => Colour::Red,
        }
    }
}

impl<F: Finding> Entry<F> {
    pub fn word(&self) -> &'static str {
        self.finding
            .as_ref()
            .map_or(Verdict::Unknown.word(), F::word)
    }

    pub fn status(&self) -> Status {
        let status = |finding: &F| finding.status(&self.heading);
        self.finding.as_ref().map_or(Status::Unknown, status)
    }

    /// How the word stands to an `@expect(refuted)`.
    pub fn remark(&self) -> &'static str {
        match self.heading.expected {
            Verdict::Refuted if self.word() == Verdict::Refuted.word() => ", as expected",
            Verdict::Refuted if self.word() == Verdict::Verified.word() => {
                ", against its expectation"
            }
            _ => "",
        }
    }

    /// Where the triple stands, and how long it took.
    pub fn origin(&self) -> String {
        let Heading {
            file,
            line,
            against,
            ..
        } = &self.heading;
        let place = match against {
            Some(other) => format!("{file} and {other}"),
            None if *line == 0 => file.clone(),
            None => format!("{file}:{line}"),
        };
        format!("{place}, {}", duration(self.cost.seconds))
    }

    /// A brief text leaves out the details of what went as expected.
    pub fn text(&self, style: Style, brief: bool) -> String {
        let details = match &self.finding {
            Ok(_) if brief && self.status() == Status::Success => String::new(),
            Ok(finding) => finding.details(style),
            Err(reason) => style.section("reason", reason.lines()),
        };
        format!(
            "{} {}{}  {}\n{}{details}",
            style.paint(self.status().colour(), &format!("{:<9}", self.word())),
            style.paint(Colour::Bold, &self.heading.name),
            self.remark(),
            style.paint(Colour::Faint, &format!("({})", self.origin())),
            style.section("assumed", &self.heading.assumptions),
        )
    }

    fn json(&self) -> Value {
        let finding = match &self.finding {
            Ok(finding) => json!(finding),
            Err(_) => json!(F::default()),
        };
        let reason = json!({ "reason": self.finding.as_ref().err() });
        let parts = [json!(self.heading), finding, reason, json!(self.cost)];
        let fields = parts.into_iter().filter_map(|part| match part {
            Value::Object(fields) => Some(fields),
            _ => None,
        });
        Value::Object(fields.flatten().collect::<Map<_, _>>())
    }
}

impl<F: Finding> Report<F> {
    pub fn status(&self) -> Status {
        let unusable = self.errors.first().map(|_| Status::Unusable);
        let statuses = self.entries.iter().map(Entry::status).chain(unusable);
        statuses.max().unwrap_or(Status::Success)
    }

    /// `reading` says how the sources were read, so that they can be read again.
    pub fn json(&self, reading: &impl Serialize) -> Value {
        json!({
            "format": FORMAT,
            "triples": self.entries.iter().map(Entry::json).collect::<Vec<_>>(),
            "errors": self.errors,
            "warnings": self.warnings,
            "interrupted": self.interrupted,
            "reading": reading,
        })
    }

    /// `3 verified, 1 refuted; all as expected`.
    pub fn summary(&self) -> String {
        let mut counts: Vec<(&str, usize)> = Vec::new();
        for word in self.entries.iter().map(Entry::word) {
            match counts.iter_mut().find(|(known, _)| *known == word) {
                Some((_, count)) => *count += 1,
                None => counts.push((word, 1)),
            }
        }
        let mut parts: Vec<String> = counts
            .iter()
            .map(|(word, n)| format!("{n} {word}"))
            .collect();
        if !self.errors.is_empty() {
            parts.push(super::text::counted(self.errors.len(), "error"));
        }
        let contradicted = |entry: &&Entry<F>| entry.status() == Status::Contradicted;
        let ending = match self.entries.iter().filter(contradicted).count() {
            _ if self.interrupted => "; interrupted".into(),
            0 if self.status() == Status::Success => "; all as expected".into(),
            0 => String::new(),
            count => format!("; {count} not as expected"),
        };
        parts.join(", ") + &ending
    }
}
