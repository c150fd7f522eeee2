//! The file of rows, which an interrupted run may have left with half a line.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;

use super::row::{FORMAT, Row};
use crate::report::{Message, Place, read_versioned};

const ROW_START: &[u8] = br#"{"format":"#;

/// A file that is open for appending. It is locked for each write, so shards can share it.
pub struct Journal {
    path: PathBuf,
    file: File,
    pub earlier: Vec<Row>,
}

impl Journal {
    pub fn open(path: &Path, warn: impl Fn(Message)) -> Result<Journal, Box<Message>> {
        let failed = |error| unusable(path, &error);
        let mut options = OpenOptions::new();
        let mut file = options
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .map_err(failed)?;
        let mut bytes = Vec::new();
        file.lock()
            .and_then(|()| file.read_to_end(&mut bytes))
            .map_err(failed)?;
        let earlier = parse(path, &bytes, warn)?;
        end_last_line(&mut file, &bytes)
            .and_then(|()| file.unlock())
            .map_err(failed)?;
        Ok(Journal {
            path: path.to_owned(),
            file,
            earlier,
        })
    }

    pub fn append(&mut self, row: &Row) -> Result<(), Box<Message>> {
        let written = self
            .file
            .lock()
            .and_then(|()| self.file.write_all(row.line().as_bytes()));
        written
            .and(self.file.unlock())
            .map_err(|error| unusable(&self.path, &error))
    }
}

/// Finishes a last line that lacks only its end, and removes one that lacks more.
fn end_last_line(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    let start = bytes
        .iter()
        .rposition(|&byte| byte == b'\n')
        .map_or(0, |at| at + 1);
    match &bytes[start..] {
        [] => Ok(()),
        last if serde_json::from_slice::<Row>(last).is_ok() => file.write_all(b"\n"),
        _ => file.set_len(start as u64),
    }
}

pub fn read(path: &Path, warn: impl Fn(Message)) -> Result<Vec<Row>, Box<Message>> {
    parse(
        path,
        &std::fs::read(path).map_err(|error| unusable(path, &error))?,
        warn,
    )
}

fn parse(path: &Path, bytes: &[u8], warn: impl Fn(Message)) -> Result<Vec<Row>, Box<Message>> {
    let mut rows = Vec::new();
    for (line, number) in bytes.split(|&byte| byte == b'\n').zip(1..) {
        let complaint = |fault: &str| {
            let message = format!("line {number} of {} {fault}", path.display());
            Message::new(Place::whole_file(path), message)
        };
        let starts_as_row = line.starts_with(ROW_START) || ROW_START.starts_with(line);
        let is_whole = || serde_json::from_slice::<IgnoredAny>(line).is_ok();
        match read_versioned(line, FORMAT) {
            Ok(row) => rows.push(row),
            Err(_) if line.trim_ascii().is_empty() => {}
            Err(_) if starts_as_row && !is_whole() => {
                warn(complaint("is half-written, and is left out"))
            }
            Err(fault) => return Err(complaint(&fault).into()),
        }
    }
    Ok(rows)
}

fn unusable(path: &Path, error: &io::Error) -> Box<Message> {
    let message = format!("cannot use {}: {error}", path.display());
    Message::new(Place::whole_file(path), message).into()
}
