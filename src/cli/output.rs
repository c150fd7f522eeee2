//! Writing to the standard streams and to files, without a panic when that fails.

use std::io::{self, Write};
use std::path::Path;

use crate::report::text::Style;
use crate::report::{Message, Place, Severity, Status};

pub fn style() -> Style {
    Style::of(&io::stdout())
}

pub fn print(text: impl AsRef<[u8]>) {
    let mut out = io::stdout().lock();
    // A closed pipe gets this far only where the process is to outlive it.
    if let Err(error) = out.write_all(text.as_ref()).and_then(|()| out.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        let message = Message::general(format!("cannot write to standard output: {error}"));
        complain(&message, Severity::Error);
        std::process::exit(Status::Unusable.exit_code().into());
    }
}

pub fn complain(message: &Message, severity: Severity) {
    let text = message.text(severity, Style::of(&io::stderr()));
    // There is nowhere left to report this failure.
    _ = writeln!(io::stderr(), "{text}");
}

/// Writes a file, and the folders above it.
pub fn save(path: &Path, text: &str) -> Result<(), Box<Message>> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder
        .and_then(|()| std::fs::write(path, text))
        .map_err(|error| {
            let message = format!("cannot write {}: {error}", path.display());
            Box::new(Message::new(Place::whole_file(path), message))
        })
}
