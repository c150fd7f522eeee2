//! The texts that have been read, and places in them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::decode::{decode, plain_line_ends};
use super::{Diagnostic, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of what no user wrote.
    pub const NONE: Span = Span {
        file: FileId(u32::MAX),
        start: 0,
        end: 0,
    };

    /// From the start of this span to the end of a later one in the same file.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file {
            Span {
                end: self.end.max(last.end),
                ..self
            }
        } else {
            self
        }
    }
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// The byte at which each line starts.
    lines: Vec<u32>,
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Adds a text that is not read from a file, such as a clause on the command line.
    pub fn add(&mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> FileId {
        let text = plain_line_ends(text.into());
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let lines = [0].into_iter().chain(breaks).collect();
        self.files.push(SourceFile {
            path: path.into(),
            text,
            lines,
        });
        FileId(self.files.len() as u32 - 1)
    }

    /// Reads and decodes a file. A failure is reported at `asked_at`.
    pub fn read(&mut self, path: &Path, asked_at: Span) -> Result<FileId, Diagnostic> {
        let refusal = |cause: String, help: &str| {
            Diagnostic::new(asked_at, format!("cannot read {}: {cause}", path.display()))
                .with_help(help)
        };
        let too_large = format!("it is over the limit of {} MiB", limits::FILE_BYTES >> 20);
        let bytes = read_within_limit(path)
            .map_err(|error| refusal(error.to_string(), "check the path and its permissions"))?
            .ok_or_else(|| refusal(too_large, "split it, or write repeated parts as loops"))?;
        let text = decode(&bytes).ok_or_else(|| {
            refusal(
                "it is not a text file".into(),
                "save it as plain text in UTF-8",
            )
        })?;
        Ok(self.add(path, text))
    }

    /// `None` for the file of [`Span::NONE`].
    pub fn file(&self, id: FileId) -> Option<&SourceFile> {
        self.files.get(id.0 as usize)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| &*file.text)
    }

    /// The span of a whole file.
    pub fn extent(&self, file: FileId) -> Span {
        let end = self.file(file).map_or(0, |read| read.text.len() as u32);
        Span {
            file,
            start: 0,
            end,
        }
    }

    /// The text of a span; empty for [`Span::NONE`].
    pub fn text(&self, span: Span) -> &str {
        let range = span.start as usize..span.end as usize;
        self.file(span.file)
            .and_then(|file| file.text.get(range))
            .unwrap_or("")
    }

    /// Where a span starts.
    pub fn locate(&self, span: Span) -> Option<Location> {
        let file = self.file(span.file)?;
        let line = file.lines.partition_point(|&start| start <= span.start);
        let before = file
            .text
            .get(file.lines[line - 1] as usize..span.start as usize)?;
        Some(Location {
            line,
            column: before.chars().count() + 1,
        })
    }
}

/// `None` for a file that is too large. A pipe has no length to ask for, so the reading is capped.
fn read_within_limit(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    if file.metadata()?.len() > limits::FILE_BYTES {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limits::FILE_BYTES).then_some(bytes))
}
