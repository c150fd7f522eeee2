//! The common course of the commands that work triple by triple.
//!
//! A new command needs a [`Finding`] and a function from a triple to one. The session gives it the
//! hard limits, Ctrl-C, diagnostics, JSON, `--emit-smt` and the exit status.

use std::path::Path;

use super::flags::Reporting;
use super::output;
use crate::core::Triple;
use crate::driver::{Batch, Context, Event, Failure, Reading, interrupt};
use crate::report::text::FileNames;
use crate::report::{Finding, Heading, Message, Report, Severity, Status, document};

pub struct Session<F> {
    reporting: Reporting,
    reading: Reading,
    report: Report<F>,
    script_names: FileNames,
}

impl<F: Finding> Session<F> {
    pub fn new(reporting: Reporting) -> Session<F> {
        Session {
            reporting,
            reading: Reading::default(),
            report: Report::default(),
            script_names: FileNames::default(),
        }
    }

    /// Does `work` on each triple of the batch, and prints the findings as they come.
    pub fn run(
        &mut self,
        mut batch: Batch,
        work: impl Fn(&Triple, &mut Context) -> Result<F, Failure> + Sync,
    ) {
        batch.keep_scripts = self.reporting.emit_smt.is_some();
        batch.run(work, |event| self.receive(event));
        self.report.interrupted = interrupt::received().is_some();
        self.reading = batch.reading;
    }

    pub fn report(&self) -> &Report<F> {
        &self.report
    }

    pub fn refuse(&mut self, error: Message) {
        output::complain(&error, Severity::Error);
        self.report.errors.push(error);
    }

    /// Ends with an error that leaves nothing to work on.
    pub fn abandon(mut self, error: Message) -> Status {
        self.refuse(error);
        self.finish()
    }

    pub fn warn(&mut self, warning: Message) {
        output::complain(&warning, Severity::Warning);
        self.report.warnings.push(warning);
    }

    /// Prints the JSON document, or a summary of several findings.
    pub fn finish(self) -> Status {
        let report = &self.report;
        if self.reporting.json {
            output::print(document(&report.json(&self.reading)));
        } else if report.entries.len() + report.errors.len().min(1) > 1 {
            output::print(format!("\n{}\n", report.summary()));
        }
        report.status()
    }

    fn receive(&mut self, event: Event<F>) {
        match event {
            Event::Error(error) => self.refuse(error),
            Event::Warning(warning) => self.warn(warning),
            Event::Entry(entry, scripts) => {
                if !self.reporting.json {
                    output::print(entry.text(output::style(), self.reporting.quiet));
                }
                if let Err(error) = self.save_scripts(&entry.heading, &scripts) {
                    self.reporting.emit_smt = None;
                    self.refuse(*error);
                }
                self.report.entries.push(*entry);
            }
        }
    }

    fn save_scripts(&mut self, heading: &Heading, scripts: &[String]) -> Result<(), Box<Message>> {
        let Some(folder) = &self.reporting.emit_smt else {
            return Ok(());
        };
        let file = Path::new(&heading.file).file_stem().unwrap_or_default();
        let stem = self
            .script_names
            .fresh(&[&file.to_string_lossy(), &heading.name]);
        let digits = scripts.len().to_string().len();
        for (script, number) in scripts.iter().zip(1..) {
            output::save(
                &folder.join(format!("{stem}.{number:0digits$}.smt2")),
                script,
            )?;
        }
        Ok(())
    }
}
