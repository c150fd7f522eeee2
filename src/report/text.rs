//! Small pieces of text that every kind of report needs.

use std::collections::HashSet;
use std::io::IsTerminal;

/// Whether text for a terminal is coloured.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub coloured: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Colour {
    Green,
    Red,
    Yellow,
    Bold,
    Faint,
}

impl Style {
    /// Colour only on a terminal, and never against `NO_COLOR`.
    pub fn of(stream: &impl IsTerminal) -> Style {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        Style {
            coloured: stream.is_terminal() && !declined && !dumb,
        }
    }

    pub fn paint(self, colour: Colour, text: &str) -> String {
        let code = match colour {
            Colour::Green => "1;32",
            Colour::Red => "1;31",
            Colour::Yellow => "1;33",
            Colour::Bold => "1",
            Colour::Faint => "2",
        };
        match self.coloured {
            true => format!("\x1b[{code}m{}\x1b[0m", printable(text)),
            false => printable(text),
        }
    }

    /// Indented lines with a label before the first. Without lines it is empty.
    pub fn section(self, label: &str, lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
        let mut label = self.paint(Colour::Faint, &format!("{label:<11}"));
        let mut text = String::new();
        for line in lines {
            text += &format!("  {label} {}\n", printable(line.as_ref()).trim_end());
            label = " ".repeat(11);
        }
        text
    }
}

/// Users' text without the control characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' | '\n' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// Users' text as character data or an attribute value of HTML and SVG.
pub fn markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\t' | '\n' => escaped.push(c),
            _ if c.is_control() => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// Names for files that are made from users' text.
#[derive(Debug, Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    /// A short name without separators or dots that differs from those before it, also where the
    /// file system ignores case.
    pub fn fresh(&mut self, parts: &[&str]) -> String {
        let safe = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let part = |text: &&str| text.chars().take(80).map(safe).collect::<String>();
        let stem = parts.iter().map(part).collect::<Vec<_>>().join("-");
        let mut name = stem.clone();
        while !self.0.insert(name.to_ascii_lowercase()) {
            name = format!("{stem}+{}", self.0.len());
        }
        name
    }
}

/// At most `limit` characters, with the middle left out.
pub fn shortened(text: &str, limit: usize) -> String {
    let length = text.chars().count();
    if length <= limit {
        return text.to_owned();
    }
    let kept = limit / 2;
    let start: String = text.chars().take(kept).collect();
    let end: String = text.chars().skip(length - kept + 1).collect();
    format!("{start}…{end}")
}

/// `1 triple`, `2 triples`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.00995 => format!("{:.1} ms", seconds * 1e3),
        ..0.9995 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn bytes(count: u64) -> String {
    match count {
        _ if count >= 1 << 30 && count.is_multiple_of(1 << 30) => format!("{} GiB", count >> 30),
        _ if count >= 1 << 20 => format!("{} MiB", count >> 20),
        _ => format!("{} KiB", count >> 10),
    }
}

/// A number to so many significant digits, without trailing zeros.
pub fn decimal(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-4..1e15 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// Rows of cells as lines with aligned columns. The last cell of a row widens no column.
pub fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| {
        let cells = rows
            .iter()
            .filter(|row| column + 1 < row.len())
            .map(|row| &row[column]);
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        let pad = |(cell, width): (&String, &usize)| {
            format!(
                "{cell}{}",
                " ".repeat(width.saturating_sub(cell.chars().count()) + 2)
            )
        };
        printable(
            row.iter()
                .zip(&widths)
                .map(pad)
                .collect::<String>()
                .trim_end(),
        )
    };
    rows.iter().map(line).collect()
}
