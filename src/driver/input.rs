//! Which files a command is about, and loading one in either language.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use num_bigint::BigInt;
use num_traits::{Pow, Signed};
use serde::{Deserialize, Serialize};

use crate::core::{Expectation, Triple};
use crate::elaborate::{self, Clauses, Loaded, Scope};
use crate::number::{Num, Rational};
use crate::qasm;
use crate::report::{Heading, Message, Place, Verdict};
use crate::source::{Diagnostic, FileId, SourceFile, Sources, Span, did_you_mean};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// A file in either language.
    File(PathBuf),
    /// A text with the path that it goes by.
    Text(PathBuf, String),
    /// Two circuits, and the claim that they are equivalent.
    Pair(PathBuf, PathBuf),
}

/// Everything on the command line that changes what a file means. Reports store it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Reading {
    pub definitions: Vec<(String, String)>,
    pub requires: Vec<String>,
    pub ensures: Vec<String>,
    pub forall: Vec<String>,
    pub expect: Option<Verdict>,
    /// A [`distance`].
    pub round_angles: Option<String>,
    /// A [`distance`] by which the outputs of a pair of circuits may differ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<String>,
    /// The command ignores postconditions, so a circuit needs none.
    #[serde(skip)]
    pub without_claim: bool,
    /// It comes from a report, where it may have been meant for other files too.
    #[serde(skip)]
    pub is_saved: bool,
}

/// A loaded input. Dropping it recurses as deep as its program.
pub struct Document {
    pub triples: Vec<Triple>,
    pub context: Context,
    pub warnings: Vec<Message>,
    /// The names that a definition can override.
    pub constants: Vec<String>,
    pub is_circuit: bool,
}

/// What the triples of a document share.
pub struct Context {
    pub input: Input,
    pub sources: Sources,
    /// The top-level names. A pair of circuits has none.
    pub scope: Scope,
    /// A distance at which some decimal angles would be read as multiples of π.
    pub roundable: Option<Rational>,
}

impl Input {
    pub fn path(&self) -> &Path {
        match self {
            Input::File(path) | Input::Text(path, _) | Input::Pair(path, _) => path,
        }
    }

    /// Call it on the deep stack.
    pub fn load(&self, reading: &Reading) -> Result<Document, Vec<Message>> {
        let _phase = tracing::info_span!("load").entered();
        let options = reading
            .options()
            .map_err(|error| vec![Message::general(error)])?;
        let mut context = Context {
            input: self.clone(),
            sources: Sources::default(),
            scope: Scope::default(),
            roundable: None,
        };
        let parts = match self {
            Input::Pair(first, second) => context.pair([first, second], reading, &options.qasm),
            _ => context.single(reading, &options),
        };
        match parts {
            Ok(parts) => Ok(Document {
                triples: parts.triples,
                warnings: context.messages(&parts.warnings),
                constants: parts.constants,
                is_circuit: parts.is_circuit,
                context,
            }),
            Err(errors) => Err(context.messages(&errors)),
        }
    }

    /// The heading of what stands for the triples of an input that could not be loaded in time.
    pub(super) fn heading(&self, name: &str) -> Heading {
        Heading {
            file: self.path().display().to_string(),
            name: name.into(),
            line: 0,
            against: match self {
                Input::Pair(_, second) => Some(second.display().to_string()),
                _ => None,
            },
            expected: Verdict::Verified,
            assumptions: Vec::new(),
        }
    }
}

struct Parts {
    triples: Vec<Triple>,
    warnings: Vec<Diagnostic>,
    constants: Vec<String>,
    is_circuit: bool,
}

impl Document {
    pub fn headings(&self) -> Vec<Heading> {
        let Context { input, sources, .. } = &self.context;
        let heading = |triple: &Triple| Heading {
            line: sources.locate(triple.span).map_or(0, |place| place.line),
            expected: triple.expectation.into(),
            assumptions: triple.assumptions.clone(),
            ..input.heading(&triple.name)
        };
        self.triples.iter().map(heading).collect()
    }
}

impl Context {
    pub fn message(&self, diagnostic: &Diagnostic) -> Message {
        Message::of(diagnostic, &self.sources, self.input.path())
    }

    fn messages(&self, diagnostics: &[Diagnostic]) -> Vec<Message> {
        diagnostics
            .iter()
            .map(|diagnostic| self.message(diagnostic))
            .collect()
    }

    fn read(&mut self, path: &Path) -> Result<FileId, Vec<Diagnostic>> {
        self.sources
            .read(path, Span::NONE)
            .map_err(|error| vec![error])
    }

    fn single(
        &mut self,
        reading: &Reading,
        options: &elaborate::Options,
    ) -> Result<Parts, Vec<Diagnostic>> {
        let file = match self.input.clone() {
            Input::Text(path, text) => self.sources.add(path, text),
            input => self.read(input.path())?,
        };
        let is_circuit = self.sources.file(file).is_some_and(is_qasm);
        let loaded: Loaded = match is_circuit {
            true => elaborate::load_qasm(&mut self.sources, file, &reading.clauses(), options)?,
            false => elaborate::load(&mut self.sources, file, options)?,
        };
        let constants = loaded.scope.constants().map(str::to_owned).collect();
        self.scope = loaded.scope;
        self.roundable = loaded.roundable;
        Ok(Parts {
            triples: loaded.module.triples,
            warnings: loaded.warnings,
            constants,
            is_circuit,
        })
    }

    fn pair(
        &mut self,
        paths: [&Path; 2],
        reading: &Reading,
        options: &qasm::Options,
    ) -> Result<Parts, Vec<Diagnostic>> {
        let circuits = paths.map(|path| {
            let file = self.read(path)?;
            qasm::read(&mut self.sources, file, options).map_err(|error| vec![error])
        });
        let (first, second) = match circuits {
            [Ok(first), Ok(second)] => (first, second),
            failed => {
                return Err(failed
                    .into_iter()
                    .filter_map(Result::err)
                    .flatten()
                    .collect());
            }
        };
        let mut triple = qasm::equivalence(&first, &second).map_err(|error| vec![error])?;
        if let Some(tolerance) = &reading.tolerance {
            let allowed =
                distance(tolerance).map_err(|error| vec![Diagnostic::new(Span::NONE, error)])?;
            triple = qasm::within_tolerance(triple, &allowed, &mut self.sources);
            triple.assumptions.push(format!(
                "outputs count as equal up to a distance of {tolerance}"
            ));
        }
        triple.expectation = reading.expectation().unwrap_or(triple.expectation);
        self.roundable = first.roundable.max(second.roundable);
        Ok(Parts {
            triples: vec![triple],
            warnings: [first.warnings, second.warnings].concat(),
            constants: Vec::new(),
            is_circuit: true,
        })
    }
}

/// By the extension, or else by the version statement.
fn is_qasm(file: &SourceFile) -> bool {
    let extension = file
        .path
        .extension()
        .unwrap_or_default()
        .to_ascii_lowercase();
    match extension.to_str() {
        Some("qhl") => false,
        Some("qasm" | "qasm2" | "qasm3") => true,
        _ => file
            .text
            .lines()
            .any(|line| line.trim_start().starts_with("OPENQASM")),
    }
}

impl Reading {
    /// An error for each flag that found nothing to apply to, given what all the inputs held.
    pub fn unused(&self, constants: &[String], has_circuit: bool) -> Vec<Message> {
        if self.is_saved {
            return Vec::new();
        }
        let names = self.definitions.iter().map(|(name, _)| name);
        let unknown = names.filter(|name| !constants.contains(name)).map(|name| {
            let help = did_you_mean(name, constants.iter().map(String::as_str));
            Message::general(format!("-D {name} matches no constant"))
                .with_help(help.unwrap_or_else(|| format!("declare it: const {name} = …;")))
        });
        let lists = [&self.requires, &self.ensures, &self.forall];
        let has_clauses = self.expect.is_some() || lists.iter().any(|list| !list.is_empty());
        let misplaced = (has_clauses && !has_circuit).then(|| {
            Message::general("--requires, --ensures, --forall and --expect are for OpenQASM files")
                .with_help("in a .qhl file, write the clauses in the triple")
        });
        unknown.chain(misplaced).collect()
    }

    fn expectation(&self) -> Option<Expectation> {
        self.expect.map(|verdict| match verdict {
            Verdict::Refuted => Expectation::Refuted,
            _ => Expectation::Verified,
        })
    }

    fn clauses(&self) -> Clauses {
        Clauses {
            requires: self.requires.clone(),
            ensures: if self.without_claim {
                vec!["true".into()]
            } else {
                self.ensures.clone()
            },
            forall: self.forall.clone(),
            expect: self.expectation(),
        }
    }

    fn options(&self) -> Result<elaborate::Options, String> {
        let round_angles = self.round_angles.as_deref().map(distance).transpose()?;
        Ok(elaborate::Options {
            definitions: self.definitions.clone(),
            qasm: qasm::Options { round_angles },
        })
    }
}

/// The exact value of a positive number such as `1e-9`, `0.001` or `1/1000`.
pub fn distance(text: &str) -> Result<Rational, String> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let digits = digits
        .parse::<Num>()
        .ok()
        .and_then(|number| number.as_rational());
    let scale = exponent
        .parse::<i16>()
        .map(|n| Rational::from(BigInt::from(10)).pow(n));
    let value = digits.zip(scale.ok()).map(|(digits, scale)| digits * scale);
    value
        .filter(Signed::is_positive)
        .ok_or_else(|| "a distance is a positive number, such as 1e-9".into())
}

/// The path itself, or for a folder the `.qhl` files below it in the order of their names.
pub fn files_below(path: &Path) -> Vec<Result<PathBuf, Box<Message>>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let mut found = Vec::new();
    search(path, &mut HashSet::new(), &mut found);
    if found.is_empty() {
        let message = format!("there is no .qhl file below {}", path.display());
        let help = "a folder stands for its .qhl files; name OpenQASM files one by one";
        found.push(Err(Message::new(Place::whole_file(path), message)
            .with_help(help)
            .into()));
    }
    found
}

/// `seen` ends the cycles that symbolic links can make.
fn search(
    folder: &Path,
    seen: &mut HashSet<PathBuf>,
    found: &mut Vec<Result<PathBuf, Box<Message>>>,
) {
    if !seen.insert(folder.canonicalize().unwrap_or_else(|_| folder.to_owned())) {
        return;
    }
    let listed = fs::read_dir(folder).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.unwrap_or_else(|error| {
        let message = format!("cannot list {}: {error}", folder.display());
        found.push(Err(Message::new(Place::whole_file(folder), message).into()));
        Vec::new()
    });
    paths.sort();
    for path in paths {
        if path.is_dir() {
            search(&path, seen, found);
        } else if path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("qhl"))
        {
            found.push(Ok(path));
        }
    }
}
