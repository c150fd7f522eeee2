//! Feeds the statements of a file, and of those that it includes, from the parser to the lowering.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::lower::Lowering;
use super::parser::{self, Names, Parser};
use super::tree::StatementKind;
use super::{Circuit, Clause, Options, clauses};
use crate::source::{Diagnostic, FileId, Sources, Span, limits};

/// These are never read from a file: their gates are built in, with Qiskit's matrices.
const LIBRARIES: [&str; 2] = ["qelib1.inc", "stdgates.inc"];

/// Files that one program includes, each counted as often as it is included.
const MOST_INCLUDES: usize = 10_000;

/// Reads a program and the files that it includes. Call it on the deep stack.
pub fn read(sources: &mut Sources, file: FileId, options: &Options) -> Result<Circuit, Diagnostic> {
    let _phase = tracing::info_span!("read OpenQASM").entered();
    let (path, text) = source(sources, file);
    let (version, start) = parser::header(text, file)?;
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let mut reader = Reader {
        sources,
        lowering: Lowering::new(options, start),
        open: Vec::new(),
        includes: 0,
        bytes: 0,
        clauses: Vec::new(),
        warnings: Vec::new(),
    };
    reader.file(file, start, &mut Names::new(version))?;
    let mut circuit = reader.lowering.finish(&name)?;
    circuit.clauses = reader.clauses;
    circuit.warnings.splice(0..0, reader.warnings);
    let mut given = FxHashSet::default();
    circuit
        .warnings
        .retain(|warning| given.insert(warning.message.clone()));
    Ok(circuit)
}

fn source(sources: &Sources, file: FileId) -> (&Path, &str) {
    let source = sources
        .file(file)
        .expect("the file is one of these sources");
    (&source.path, &source.text)
}

struct Reader<'a> {
    sources: &'a mut Sources,
    lowering: Lowering,
    /// The chain of files that are being read.
    open: Vec<PathBuf>,
    includes: usize,
    bytes: u64,
    clauses: Vec<Clause>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn file(&mut self, file: FileId, asked_at: Span, names: &mut Names) -> Result<(), Diagnostic> {
        let (path, text) = source(self.sources, file);
        // A copy, since an `include` adds to the sources.
        let (path, text) = (path.to_owned(), text.to_owned());
        self.enter(&path, text.len(), asked_at)?;
        let mut parser = Parser::new(&text, file, names)?;
        while let Some(statement) = parser.next_statement()? {
            match &statement.kind {
                StatementKind::Include(name) if is_library(name) => {
                    parser.names.library_settled = true;
                    if path.with_file_name(name).is_file() {
                        let message =
                            format!("the file `{name}` is not read: its gates are built in");
                        let help = "if it has gates of your own, give it another name";
                        self.warnings
                            .push(Diagnostic::new(statement.span, message).with_help(help));
                    }
                }
                StatementKind::Include(name) => {
                    let included = self
                        .sources
                        .read(&path.with_file_name("").join(name), statement.span)?;
                    self.file(included, statement.span, parser.names)?;
                }
                _ => self.lowering.statement(&statement)?,
            }
        }
        let (comments, warnings) = parser.finish();
        self.warnings.extend(warnings);
        comments
            .into_iter()
            .try_for_each(|comment| self.comment(comment))?;
        self.open.pop();
        Ok(())
    }

    fn enter(&mut self, path: &Path, length: usize, asked_at: Span) -> Result<(), Diagnostic> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        self.includes += 1;
        self.bytes += length as u64;
        let fault = if self.open.contains(&identity) {
            format!("{} includes itself", path.display())
        } else if self.open.len() > limits::IMPORT_DEPTH {
            format!(
                "files include one another more than {} levels deep",
                limits::IMPORT_DEPTH
            )
        } else if self.includes > MOST_INCLUDES || self.bytes > limits::FILE_BYTES {
            format!(
                "the program includes more than {MOST_INCLUDES} files or {} bytes",
                limits::FILE_BYTES
            )
        } else {
            self.open.push(identity);
            return Ok(());
        };
        Err(Diagnostic::new(asked_at, fault))
    }

    fn comment(&mut self, comment: Span) -> Result<(), Diagnostic> {
        if let Some(Clause { text, .. }) = self
            .clauses
            .last()
            .filter(|clause| clause.text.file == comment.file)
        {
            let gap = self.sources.text(Span {
                start: text.end,
                end: comment.start,
                ..comment
            });
            clauses::check_continuation(
                gap,
                self.sources.text(comment),
                comment,
                &mut self.warnings,
            )?;
        }
        match clauses::read(self.sources.text(comment), comment, &mut self.warnings)? {
            Some(clause) if self.open.len() == 1 => self.clauses.push(clause),
            Some(_) => self.warnings.push(Diagnostic::new(
                comment,
                "the clauses of an included file are not part of the claim",
            )),
            None => {}
        }
        Ok(())
    }
}

fn is_library(name: &str) -> bool {
    Path::new(name)
        .file_name()
        .is_some_and(|name| LIBRARIES.iter().any(|library| name == *library))
}
