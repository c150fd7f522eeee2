//! Places and diagnostics as plain data that needs no source file to be shown.

use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde::{Deserialize, Serialize};

use super::text::{Style, printable, shortened};
use crate::source::{Diagnostic, Sources, Span};

/// Characters of a line that are kept on each side of a place, and of the place itself.
const CONTEXT: usize = 100;
const MARKED: usize = 600;

/// A stretch of source with the rest of its lines. Line 0 stands for a file as a whole.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub before: String,
    pub text: String,
    pub after: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
    pub help: Option<String>,
    pub notes: Vec<Message>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
}

impl Place {
    /// `None` for a span that no user wrote.
    pub fn of(span: Span, sources: &Sources) -> Option<Place> {
        let (file, location) = (sources.file(span.file)?, sources.locate(span)?);
        let start = span.start as usize;
        let marked = sources.text(span);
        let text: String = marked.chars().take(MARKED).collect();
        let (head, tail) = (
            file.text.get(..start)?,
            file.text.get(start + text.len()..)?,
        );
        let before: Vec<char> = rest_of_line(head.chars().rev()).chars().collect();
        Some(Place {
            file: file.path.display().to_string(),
            line: location.line,
            column: location.column,
            before: before.into_iter().rev().collect(),
            after: rest_of_line(tail.chars()),
            text,
        })
    }

    pub fn whole_file(path: &Path) -> Place {
        Place {
            file: path.display().to_string(),
            ..Place::default()
        }
    }

    /// The text on one short line.
    pub fn quote(&self) -> String {
        let words: Vec<&str> = self.text.split_whitespace().collect();
        shortened(words.join(" ").trim_end_matches(';'), 60)
    }

    /// The source lines, with the place underlined.
    pub fn underlined(&self, label: &str, style: Style) -> String {
        render(
            &[self.annotate(Group::with_level(Level::ERROR), label)],
            style,
        )
    }

    fn annotate<'a>(&self, group: Group<'a>, label: &str) -> Group<'a> {
        if self.line == 0 {
            return group;
        }
        let range = self.before.len()..self.before.len() + self.text.len();
        let label = (!label.is_empty()).then(|| printable(label));
        let snippet = Snippet::source(format!("{}{}{} ", self.before, self.text, self.after))
            .line_start(self.line)
            .annotation(AnnotationKind::Primary.span(range).label(label));
        let file = printable(&self.file);
        if self.before.chars().count() + 1 == self.column {
            return group.element(snippet.path(file));
        }
        // The start of the line is cut off, so the snippet cannot count the column itself.
        let origin = Origin::path(file).line(self.line).char_column(self.column);
        group.element(origin).element(snippet)
    }
}

fn rest_of_line(characters: impl Iterator<Item = char>) -> String {
    let mut line = characters.take_while(|&c| c != '\n').fuse();
    let mut kept: String = line.by_ref().take(CONTEXT).collect();
    kept.extend(line.next().map(|_| '…'));
    kept
}

impl Message {
    pub fn new(place: Place, message: impl Into<String>) -> Message {
        Message {
            place,
            message: message.into(),
            help: None,
            notes: Vec::new(),
        }
    }

    /// A message about the command as a whole.
    pub fn general(message: impl Into<String>) -> Message {
        Message::new(Place::default(), message)
    }

    pub fn with_help(self, help: impl Into<String>) -> Message {
        Message {
            help: Some(help.into()),
            ..self
        }
    }

    /// A diagnostic without a place of its own is about `file`.
    pub fn of(diagnostic: &Diagnostic, sources: &Sources, file: &Path) -> Message {
        let place = |span| Place::of(span, sources).unwrap_or_else(|| Place::whole_file(file));
        let note = |(span, text): &(Span, String)| Message::new(place(*span), text);
        Message {
            help: diagnostic.help.clone(),
            notes: diagnostic.notes.iter().map(note).collect(),
            ..Message::new(place(diagnostic.span), shortened(&diagnostic.message, 1000))
        }
    }

    pub fn text(&self, severity: Severity, style: Style) -> String {
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = Group::with_title(level.primary_title(printable(&self.message)));
        let help = self
            .help
            .iter()
            .flat_map(|help| help.lines())
            .map(printable);
        let help = Some(help.collect::<Vec<_>>().join("\n")).filter(|help| !help.is_empty());
        let help = help.map(|help| Level::HELP.message(help));
        let mut groups = vec![self.place.annotate(title, "").elements(help)];
        groups.extend(self.notes.iter().map(|note| {
            let title = Level::NOTE.secondary_title(printable(&note.message));
            note.place.annotate(Group::with_title(title), "")
        }));
        render(&groups, style)
    }
}

fn render(groups: &[Group<'_>], style: Style) -> String {
    let renderer = if style.coloured {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    let text = renderer.render(groups);
    text.lines()
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect()
}
