//! The library: load a file, verify its triples, inspect the verdicts.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use crate::budget;
use crate::driver::{Document, Input, Judge, Limits, Reading, judge};
use crate::report::text::Style;
use crate::report::{self, Judgement, Message, Severity};

/// How files are read and triples are decided.
///
/// ```
/// let source = "const n = 2; qubit q[n]; triple spread requires q is |0>^n ensures q is |+>^n { H q; }";
/// let options = qhl::Options::new().define("n", 50).timeout(std::time::Duration::from_secs(5));
/// let program = qhl::Program::parse("spread.qhl", source, &options)?;
/// assert!(program.triples().all(|triple| triple.verify().is_verified()));
/// # Ok::<(), qhl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    reading: Reading,
    judge: Judge,
    limits: Limits,
}

impl Options {
    /// No definitions, and 60 seconds for each triple.
    pub fn new() -> Options {
        Options::default()
    }

    /// Overrides a `const`, as `-D` does.
    pub fn define(mut self, name: &str, value: impl fmt::Display) -> Options {
        self.reading
            .definitions
            .push((name.into(), value.to_string()));
        self
    }

    /// Adds a precondition of an OpenQASM file, as `--requires` does.
    pub fn requires(mut self, assertion: &str) -> Options {
        self.reading.requires.push(assertion.into());
        self
    }

    /// Adds a postcondition of an OpenQASM file, as `--ensures` does.
    ///
    /// ```
    /// let circuit = "OPENQASM 3; include \"stdgates.inc\"; qubit[2] q; h q[0]; cx q[0], q[1];";
    /// let options = qhl::Options::new().ensures("q is |00> + |11>");
    /// let program = qhl::Program::parse("bell.qasm", circuit, &options)?;
    /// assert!(program.triples().all(|triple| triple.verify().is_verified()));
    /// # Ok::<(), qhl::Error>(())
    /// ```
    pub fn ensures(mut self, assertion: &str) -> Options {
        self.reading.ensures.push(assertion.into());
        self
    }

    /// Sets the time for each triple. The library works in the caller's process, where Z3 can
    /// overrun it; only the `qhl` command has hard limits.
    pub fn timeout(mut self, limit: Duration) -> Options {
        self.limits.time = limit;
        self
    }
}

/// A `.qhl` or OpenQASM file that has been read and checked.
pub struct Program {
    /// `None` only while it is dropped.
    document: Option<Document>,
    options: Options,
}

impl Program {
    /// Reads a file, and those that it imports.
    ///
    /// # Errors
    ///
    /// If the file is unusable, or an option has nothing in it to apply to.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Program, Error> {
        Program::read(&Input::File(path.as_ref().into()), options)
    }

    /// Reads a text as if it were the file at `path`, which gives its language and where its
    /// imports start.
    ///
    /// # Errors
    ///
    /// As for [`Program::load`].
    pub fn parse(path: impl AsRef<Path>, text: &str, options: &Options) -> Result<Program, Error> {
        Program::read(&Input::Text(path.as_ref().into(), text.into()), options)
    }

    fn read(input: &Input, options: &Options) -> Result<Program, Error> {
        let document = budget::on_deep_stack(|| {
            let document = input.load(&options.reading)?;
            let unused = options
                .reading
                .unused(&document.constants, document.is_circuit);
            if unused.is_empty() {
                Ok(document)
            } else {
                Err(unused)
            }
        });
        Ok(Program {
            document: Some(document.map_err(Error)?),
            options: options.clone(),
        })
    }

    /// The triples, in the order of the file.
    pub fn triples(&self) -> impl Iterator<Item = Triple<'_>> {
        self.document.iter().flat_map(|document| {
            document.triples.iter().map(|triple| Triple {
                triple,
                document,
                options: &self.options,
            })
        })
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        let document = self.document.take();
        budget::on_deep_stack(|| drop(document));
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.triples()).finish()
    }
}

/// A Hoare triple of a [`Program`].
#[derive(Clone, Copy)]
pub struct Triple<'a> {
    triple: &'a crate::core::Triple,
    document: &'a Document,
    options: &'a Options,
}

impl<'a> Triple<'a> {
    /// Its name in the source.
    #[must_use]
    pub fn name(&self) -> &'a str {
        &self.triple.name
    }

    /// Whether it is marked `@expect(refuted)`.
    #[must_use]
    pub fn expects_refutation(&self) -> bool {
        self.triple.expectation == crate::core::Expectation::Refuted
    }

    /// Proves or refutes it.
    #[must_use]
    pub fn verify(&self) -> Verdict {
        let decide = || judge(self.triple, &self.document.context, &self.options.judge);
        match budget::within(self.options.limits.time, || budget::on_deep_stack(decide)) {
            Ok(Judgement {
                counterexample: Some(found),
                ..
            }) => Verdict::Refuted(Counterexample(Box::new(found))),
            Ok(Judgement { verdict, .. }) => {
                assert_eq!(
                    verdict,
                    report::Verdict::Verified,
                    "a decision is a proof or a counterexample"
                );
                Verdict::Verified
            }
            Err(stop) => Verdict::Unknown(stop.to_string()),
        }
    }
}

impl fmt::Debug for Triple<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Triple").field(&self.name()).finish()
    }
}

/// What is known of a triple.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// Proved for all states, parameters and loop iterations.
    Verified,
    /// False, as a forward run has shown.
    Refuted(Counterexample),
    /// Neither. The text says why, and what to do next.
    Unknown(String),
}

impl Verdict {
    /// Whether the triple was proved.
    #[must_use]
    pub fn is_verified(&self) -> bool {
        matches!(self, Verdict::Verified)
    }
}

/// An input on which a triple fails. It displays as `qhl verify` prints it.
///
/// ```
/// let source = "int x; triple wrong requires x == 3 ensures x == 5 { x := x + 1; }";
/// let program = qhl::Program::parse("add.qhl", source, &qhl::Options::new())?;
/// let Some(qhl::Verdict::Refuted(found)) = program.triples().next().map(|t| t.verify()) else {
///     panic!("3 + 1 is not 5");
/// };
/// assert!(found.to_string().contains("x = 4"));
/// assert!(found.to_json().contains(r#""variables":{"x":3}"#));
/// # Ok::<(), qhl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Counterexample(Box<report::Counterexample>);

impl Counterexample {
    /// The `counterexample` object of `qhl verify --json`.
    #[must_use]
    pub fn to_json(&self) -> String {
        serde_json::json!(self.0).to_string()
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.explanation.text(Style::default()))
    }
}

/// Why an input is unusable. It displays each fault with its source line.
///
/// ```
/// let source = "qubit alice;\ntriple t { H alise; }";
/// let error = qhl::Program::parse("typo.qhl", source, &qhl::Options::new()).unwrap_err();
/// assert_eq!(error.position(), Some((2, 14)));
/// assert!(error.to_string().contains("did you mean `alice`"));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Vec<Message>);

impl Error {
    /// The line and the column of the first fault, counted from 1, if it has a place in a file.
    #[must_use]
    pub fn position(&self) -> Option<(usize, usize)> {
        let place = &self.0.first()?.place;
        (place.line > 0).then_some((place.line, place.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |message: &Message| message.text(Severity::Error, Style::default());
        f.write_str(
            self.0
                .iter()
                .map(text)
                .collect::<Vec<_>>()
                .join("\n")
                .trim_end(),
        )
    }
}

impl std::error::Error for Error {}
