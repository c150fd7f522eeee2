//! Suite files, and the jobs that they stand for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::row::{Conditions, Key};
use crate::driver::{Batch, Input, Limits, Reading, files_below};
use crate::report::{Message, Verdict};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// The version of the suite files.
const FORMAT: u32 = 1;
const MOST_VARIANTS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Job {
    pub key: Key,
    pub path: PathBuf,
    pub axis: Option<String>,
    pub expected: Verdict,
    pub limits: Limits,
    pub conditions: Conditions,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Suite {
    format: Spanned<u32>,
    timeout: Option<Spanned<f64>>,
    memory: Option<Spanned<String>>,
    run: Spanned<Vec<Run>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Run {
    path: PathBuf,
    #[serde(default)]
    triples: Vec<String>,
    #[serde(default)]
    define: BTreeMap<String, Spanned<Value>>,
    #[serde(default)]
    plain: bool,
    timeout: Option<Spanned<f64>>,
    memory: Option<Spanned<String>>,
}

/// A `[[run]]` whose values have been checked.
#[derive(Default)]
struct Plan {
    /// Where `path` starts.
    base: PathBuf,
    path: PathBuf,
    triples: Vec<String>,
    variants: Vec<BTreeMap<String, String>>,
    axis: Option<String>,
    plain: bool,
    limits: Limits,
}

/// The jobs of a suite file, a program or a folder. Limits that are given beat the suite's own.
pub fn jobs(
    path: &Path,
    time: Option<Duration>,
    memory: Option<u64>,
) -> Result<Vec<Job>, Box<Message>> {
    let plans = if path.extension().is_some_and(|ending| ending == "toml") {
        let mut sources = Sources::default();
        let plans = sources
            .read(path, Span::NONE)
            .and_then(|file| plans(&sources, file, path));
        plans.map_err(|error| Message::of(&error, &sources, path))?
    } else {
        vec![Plan {
            path: path.into(),
            variants: vec![BTreeMap::new()],
            ..Plan::default()
        }]
    };
    let mut jobs = Vec::new();
    for mut plan in plans {
        plan.limits = plan.limits.with(time, memory);
        let before = jobs.len();
        for file in files_below(&plan.base.join(&plan.path)) {
            jobs.extend(plan.jobs(&file?));
        }
        plan.check(&jobs[before..])?;
    }
    let mut keys = BTreeSet::new();
    // Of two runs that list one job, the later counts.
    jobs.reverse();
    jobs.retain(|job| keys.insert(job.key.clone()));
    jobs.reverse();
    Ok(jobs)
}

fn plans(sources: &Sources, file: FileId, path: &Path) -> Result<Vec<Plan>, Diagnostic> {
    let text = sources.file(file).map_or("", |file| &file.text);
    let suite: Suite = toml::from_str(text)
        .map_err(|error| fault(file, error.span().unwrap_or_default(), error.message()))?;
    if *suite.format.get_ref() != FORMAT {
        return Err(fault(
            file,
            suite.format.span(),
            &format!("this qhl reads format {FORMAT}"),
        ));
    }
    if suite.run.get_ref().is_empty() {
        return Err(fault(file, suite.run.span(), "the suite has no [[run]]"));
    }
    let shared = limits(file, Limits::default(), suite.timeout, suite.memory)?;
    let plan = |run: Run| {
        let lists = run
            .define
            .iter()
            .filter(|(_, value)| value.get_ref().is_array());
        let axis = lists.min_by_key(|(_, value)| value.span().start);
        Ok(Plan {
            base: path.parent().unwrap_or(path).into(),
            path: run.path,
            triples: run.triples,
            variants: variants(file, &run.define)?,
            axis: axis.map(|(name, _)| name.clone()),
            plain: run.plain,
            limits: limits(file, shared, run.timeout, run.memory)?,
        })
    };
    suite.run.into_inner().into_iter().map(plan).collect()
}

fn limits(
    file: FileId,
    outer: Limits,
    time: Option<Spanned<f64>>,
    memory: Option<Spanned<String>>,
) -> Result<Limits, Diagnostic> {
    let time = time.map(|time| {
        Limits::parse_time(&time.get_ref().to_string()).map_err(|e| fault(file, time.span(), &e))
    });
    let memory = memory
        .map(|size| Limits::parse_memory(size.get_ref()).map_err(|e| fault(file, size.span(), &e)));
    Ok(outer.with(time.transpose()?, memory.transpose()?))
}

/// Every way to pick one value for each name.
fn variants(
    file: FileId,
    define: &BTreeMap<String, Spanned<Value>>,
) -> Result<Vec<BTreeMap<String, String>>, Diagnostic> {
    let mut variants = vec![BTreeMap::new()];
    for (name, given) in define {
        let values = match given.get_ref() {
            Value::Array(values) => values.iter().map(spelling).collect(),
            single => spelling(single).map(|value| vec![value]),
        };
        let fits =
            |values: &Vec<String>| (1..=MOST_VARIANTS).contains(&(values.len() * variants.len()));
        let values = values.filter(fits).ok_or_else(|| {
            let help = format!("a run has from 1 to {MOST_VARIANTS} combinations of values");
            fault(
                file,
                given.span(),
                "expected an integer, a string, or a list of them",
            )
            .with_help(help)
        })?;
        let extended = |variant: &BTreeMap<String, String>, value: &String| {
            variant
                .clone()
                .into_iter()
                .chain([(name.clone(), value.clone())])
                .collect()
        };
        variants = variants
            .iter()
            .flat_map(|v| values.iter().map(|value| extended(v, value)))
            .collect();
    }
    Ok(variants)
}

fn spelling(value: &Value) -> Option<String> {
    match value {
        Value::Integer(number) => Some(number.to_string()),
        _ => value.as_str().map(str::to_owned),
    }
}

fn fault(file: FileId, range: std::ops::Range<usize>, message: &str) -> Diagnostic {
    Diagnostic::new(
        Span {
            file,
            start: range.start as u32,
            end: range.end as u32,
        },
        message,
    )
}

impl Plan {
    /// A file that cannot be loaded still gets its jobs, whose rows will say why.
    fn jobs(&self, path: &Path) -> Vec<Job> {
        let contents = |definitions| {
            let reading = Reading {
                definitions,
                ..Reading::default()
            };
            let batch = Batch {
                limits: self.limits,
                reading,
                ..Batch::default()
            };
            batch.contents(&Input::File(path.into()))
        };
        // The file's own values are the quickest to read, but need not be valid.
        let first = self.variants.first().filter(|variant| !variant.is_empty());
        let contents =
            contents(Vec::new()).or_else(|| contents(first?.clone().into_iter().collect()));
        let conditions = Conditions {
            version: env!("CARGO_PKG_VERSION").into(),
            sha256: contents
                .as_ref()
                .map(|contents| contents.sha256.clone())
                .unwrap_or_default(),
            timeout_ms: self.limits.time.as_millis() as u64,
            memory: self.limits.memory,
        };
        let mut triples: Vec<(String, Verdict)> = match contents {
            Some(contents) => contents
                .headings
                .into_iter()
                .map(|h| (h.name, h.expected))
                .collect(),
            None if self.triples.is_empty() => vec![(String::new(), Verdict::Verified)],
            None => self
                .triples
                .iter()
                .map(|name| (name.clone(), Verdict::Verified))
                .collect(),
        };
        triples.retain(|(name, _)| self.triples.is_empty() || self.triples.contains(name));
        let parts = path.strip_prefix(&self.base).unwrap_or(path).components();
        let file = PathBuf::from_iter(parts.filter(|part| *part != Component::CurDir))
            .display()
            .to_string();
        let job = |(triple, expected): &(String, Verdict), define: &BTreeMap<String, String>| Job {
            key: Key {
                file: file.clone(),
                triple: triple.clone(),
                plain: self.plain,
                define: define.clone(),
            },
            path: path.into(),
            axis: self.axis.clone(),
            expected: *expected,
            limits: self.limits,
            conditions: conditions.clone(),
        };
        triples
            .iter()
            .flat_map(|triple| self.variants.iter().map(|v| job(triple, v)))
            .collect()
    }

    fn check(&self, jobs: &[Job]) -> Result<(), Box<Message>> {
        let has_job = |name: &&String| jobs.iter().any(|job| job.key.triple == **name);
        let lacking = match self.triples.iter().find(|name| !has_job(name)) {
            Some(name) => format!("no triple named `{name}`"),
            None if jobs.is_empty() => "no triple".into(),
            None => return Ok(()),
        };
        Err(Message::general(format!("{} has {lacking}", self.path.display())).into())
    }
}

/// One of several parts of a suite. Jobs are dealt out in turn, which spreads the large ones.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { index: 1, count: 1 }
    }
}

impl Shard {
    pub fn of(self, jobs: Vec<Job>) -> Vec<Job> {
        jobs.into_iter()
            .skip(self.index - 1)
            .step_by(self.count)
            .collect()
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let numbers = text
            .split_once('/')
            .map(|(index, count)| (index.parse(), count.parse()));
        match numbers {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Shard { index, count })
            }
            _ => Err("write i/n with i from 1 to n, as in 2/8".into()),
        }
    }
}
