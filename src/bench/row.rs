//! The result of one job, as it is stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::report::{Status, Verdict};

/// The version of the rows.
pub const FORMAT: u32 = 1;

/// What makes two rows, of one run or of two, the same job.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    /// As the suite spells it.
    pub file: String,
    /// Empty for a file whose triples could not be listed.
    pub triple: String,
    pub plain: bool,
    pub define: BTreeMap<String, String>,
}

/// A stored row stands in for a job only while these are the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Conditions {
    pub version: String,
    /// Of the file and those that it imports. Empty if they could not be read.
    pub sha256: String,
    pub timeout_ms: u64,
    pub memory: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    /// Always first, so that the start of a row can be told from other text.
    pub format: u32,
    #[serde(flatten)]
    pub key: Key,
    /// The name in `define` that gives the size.
    pub axis: Option<String>,
    /// `None` if the input is unusable.
    pub verdict: Option<Verdict>,
    pub expected: Verdict,
    pub reason: Option<String>,
    /// Wall time of the whole process.
    pub seconds: f64,
    pub phases: BTreeMap<String, f64>,
    pub solver_calls: usize,
    pub peak_memory: u64,
    pub conditions: Conditions,
}

impl Key {
    /// The values of the constants, and the mode.
    pub fn variant(&self) -> String {
        let values = self
            .define
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        let parts: Vec<String> = values.chain(self.plain.then(|| "plain".into())).collect();
        parts.join(" ")
    }
}

impl Row {
    pub fn line(&self) -> String {
        serde_json::to_string(self).expect("a row is plain data") + "\n"
    }

    pub fn status(&self) -> Status {
        self.verdict
            .map_or(Status::Unusable, |verdict| verdict.status(self.expected))
    }

    pub fn word(&self) -> &'static str {
        self.verdict.map_or("error", Verdict::word)
    }

    pub fn size(&self) -> Option<f64> {
        let size: f64 = self.key.define.get(self.axis.as_ref()?)?.parse().ok()?;
        size.is_finite().then_some(size)
    }
}

/// The last row of each job, in order of file, triple and size.
pub fn merge(rows: Vec<Row>) -> Vec<Row> {
    let mut last = BTreeMap::new();
    for row in rows {
        // A row without a name stands for a whole file, until the file can be read.
        last.remove(&Key {
            triple: String::new(),
            ..row.key.clone()
        });
        last.insert(row.key.clone(), row);
    }
    let mut rows: Vec<Row> = last.into_values().collect();
    rows.sort_by(|a, b| {
        let names = (&a.key.file, &a.key.triple).cmp(&(&b.key.file, &b.key.triple));
        names.then(a.size().unwrap_or(0.0).total_cmp(&b.size().unwrap_or(0.0)))
    });
    rows
}
