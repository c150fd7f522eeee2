//! The flags that several subcommands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::driver::{Batch, Input, Limits, Reading, distance};
use crate::report::Verdict;

/// Which triples are meant, and how their files are read.
#[derive(Debug, Args)]
pub struct Selection {
    /// Work on this triple only; may be repeated
    #[arg(long = "triple", value_name = "NAME")]
    names: Vec<String>,
    /// Override a `const`; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = binding)]
    definitions: Vec<(String, String)>,
    /// In OpenQASM, read a decimal angle this close to a simple multiple of pi as that multiple
    /// (1e-9 if no distance is given)
    #[arg(long, value_name = "DISTANCE", num_args = 0..=1, require_equals = true,
          default_missing_value = "1e-9", value_parser = checked_distance)]
    round_angles: Option<String>,
}

/// What is given of an OpenQASM file's input. Each flag replaces the file's clauses of its kind.
#[derive(Debug, Default, Args)]
pub struct Premises {
    /// The precondition of an OpenQASM file (otherwise all qubits are |0>); may be repeated
    #[arg(long, value_name = "ASSERTION", allow_hyphen_values = true)]
    requires: Vec<String>,
    /// The parameters of an OpenQASM file's claim, as in "psi: state(1), t: angle"
    #[arg(long, value_name = "PARAMETERS")]
    forall: Vec<String>,
}

/// The whole claim about an OpenQASM file.
#[derive(Debug, Default, Args)]
pub struct Clauses {
    #[command(flatten)]
    pub premises: Premises,
    /// The postcondition of an OpenQASM file; may be repeated
    #[arg(long, value_name = "ASSERTION", allow_hyphen_values = true)]
    pub ensures: Vec<String>,
    /// The verdict that counts as success for an OpenQASM file
    #[arg(long, value_name = "VERDICT", value_parser = expectation())]
    pub expect: Option<Verdict>,
}

#[derive(Debug, Args)]
pub struct LimitFlags {
    /// The time limit for each triple, and for reading each file [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = Limits::parse_time)]
    pub timeout: Option<Duration>,
    /// The limit on resident memory, such as 512M or 2G [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = Limits::parse_memory)]
    pub memory: Option<u64>,
}

/// What is written, and where.
#[derive(Debug, Args)]
pub struct Reporting {
    /// Write one JSON document to standard output
    #[arg(long)]
    pub json: bool,
    /// Leave out the details of what went as expected
    #[arg(short, long)]
    pub quiet: bool,
    /// Write each query to the solver as an SMT-LIB file in this folder
    #[arg(long, value_name = "DIR")]
    pub emit_smt: Option<PathBuf>,
}

impl Selection {
    /// For a command that ignores postconditions.
    pub fn without_claim(self, file: PathBuf, premises: Premises, limits: &LimitFlags) -> Batch {
        let clauses = Clauses {
            premises,
            ..Clauses::default()
        };
        let mut batch = self.batch(vec![Input::File(file)], clauses, limits);
        batch.reading.without_claim = true;
        batch
    }

    pub fn batch(self, inputs: Vec<Input>, clauses: Clauses, limits: &LimitFlags) -> Batch {
        let reading = Reading {
            definitions: self.definitions,
            requires: clauses.premises.requires,
            ensures: clauses.ensures,
            forall: clauses.premises.forall,
            expect: clauses.expect,
            round_angles: self.round_angles,
            ..Reading::default()
        };
        Batch {
            inputs,
            reading,
            names: self.names,
            limits: limits.limits(),
            keep_scripts: false,
        }
    }
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        Limits::default().with(self.timeout, self.memory)
    }
}

pub fn binding(text: &str) -> Result<(String, String), String> {
    match text
        .split_once('=')
        .map(|(name, value)| (name.trim(), value.trim()))
    {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.into(), value.into()))
        }
        _ => Err("write a name and a value, as in n=100".into()),
    }
}

pub fn expectation() -> impl TypedValueParser<Value = Verdict> {
    let verdict = |word: String| match word == Verdict::Refuted.word() {
        true => Verdict::Refuted,
        false => Verdict::Verified,
    };
    PossibleValuesParser::new([Verdict::Verified, Verdict::Refuted].map(Verdict::word)).map(verdict)
}

/// A file to be overwritten. A forgotten argument must not turn a program into one.
pub fn destination(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match path.extension().and_then(|ending| ending.to_str()) {
        Some("qhl" | "qasm" | "toml") => Err("this would overwrite a source file".into()),
        _ => Ok(path),
    }
}

pub fn checked_distance(text: &str) -> Result<String, String> {
    distance(text).map(|_| text.to_owned())
}
