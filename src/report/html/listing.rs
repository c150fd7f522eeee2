//! Source text with line numbers, and with the failing places marked.

use std::ops::Range;
use std::path::Path;

use crate::report::Place;
use crate::report::text::markup;
use crate::source::{Sources, Span};

/// A longer file is shown only by its excerpts.
const LONGEST_FILE: u64 = 1 << 18;

/// The lines of a place.
pub fn excerpt(place: &Place) -> String {
    if place.line == 0 {
        return String::new();
    }
    let mark = place.before.len()..place.before.len() + place.text.len();
    numbered(
        &format!("{}{}{}", place.before, place.text, place.after),
        place.line,
        &[mark],
    )
}

/// A whole file, if it is short and can be read again.
pub fn file(path: &str, places: &[&Place]) -> Option<String> {
    std::fs::metadata(path)
        .ok()
        .filter(|file| file.is_file() && file.len() <= LONGEST_FILE)?;
    let mut sources = Sources::default();
    let file = sources.read(Path::new(path), Span::NONE).ok()?;
    let text = &sources.file(file)?.text;
    let range = |place: &&Place| {
        let line: usize = text
            .split_inclusive('\n')
            .take(place.line.checked_sub(1)?)
            .map(str::len)
            .sum();
        let start = line
            + text[line..]
                .char_indices()
                .nth(place.column.checked_sub(1)?)?
                .0;
        text[start..]
            .starts_with(&place.text)
            .then(|| start..start + place.text.len())
    };
    let marks: Vec<_> = places
        .iter()
        .filter(|place| place.file == path)
        .filter_map(range)
        .collect();
    Some(numbered(text, 1, &marks))
}

fn numbered(text: &str, first_line: usize, marks: &[Range<usize>]) -> String {
    let (mut html, mut offset) = (String::from("<pre>"), 0);
    for (line, number) in text.split_terminator('\n').zip(first_line..) {
        html += &format!("<i>{number}</i>");
        let is_marked = |at: usize| marks.iter().any(|mark| mark.contains(&(offset + at)));
        let characters: Vec<(bool, char)> = line
            .char_indices()
            .map(|(at, c)| (is_marked(at), c))
            .collect();
        for run in characters.chunk_by(|a, b| a.0 == b.0) {
            let text = markup(&run.iter().map(|(_, c)| c).collect::<String>());
            html += &if run[0].0 {
                format!("<mark>{text}</mark>")
            } else {
                text
            };
        }
        html.push('\n');
        offset += line.len() + 1;
    }
    html + "</pre>\n"
}
