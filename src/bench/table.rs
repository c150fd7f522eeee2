//! Rows as a table for a terminal, for Markdown, and for a spreadsheet.

use std::collections::BTreeSet;

use super::row::Row;
use crate::report::Status;
use crate::report::text::{aligned, bytes, counted, duration, printable, shortened};

const HEADER: [&str; 8] = [
    "file",
    "triple",
    "values",
    "verdict",
    "expected",
    "time",
    "solver calls",
    "memory",
];

fn cells(row: &Row) -> Vec<String> {
    vec![
        row.key.file.clone(),
        row.key.triple.clone(),
        row.key.variant(),
        row.word().into(),
        row.expected.to_string(),
        duration(row.seconds),
        row.solver_calls.to_string(),
        bytes(row.peak_memory),
    ]
}

pub fn table(rows: &[Row]) -> String {
    let remark = |row: &Row| match row.status() {
        Status::Contradicted => Some("NOT AS EXPECTED".into()),
        _ => row.reason.as_deref().map(|reason| shortened(reason, 100)),
    };
    let mut lines = vec![HEADER.map(String::from).to_vec()];
    lines.extend(
        rows.iter()
            .map(|row| cells(row).into_iter().chain(remark(row)).collect()),
    );
    let good = rows
        .iter()
        .filter(|row| row.status() == Status::Success)
        .count();
    let total = duration(rows.iter().fold(0.0, |sum, row| sum + row.seconds));
    let summary = format!(
        "{}, {good} as expected, {total} in all",
        counted(rows.len(), "job")
    );
    format!("{}\n\n{summary}\n", aligned(&lines).join("\n"))
}

pub fn markdown(rows: &[Row]) -> String {
    let escape = |cell: &String| {
        let special = |c: char| "\\`*[]<>|&".contains(c).then_some('\\');
        printable(cell)
            .chars()
            .flat_map(|c| special(c).into_iter().chain([c]))
            .collect::<String>()
    };
    let line = |row: &Row| {
        cells(row)
            .iter()
            .map(escape)
            .collect::<Vec<_>>()
            .join(" | ")
    };
    let head = [HEADER.join(" | "), HEADER.map(|_| "---").join(" | ")];
    let lines = head.into_iter().chain(rows.iter().map(line));
    lines.map(|line| format!("| {line} |\n")).collect()
}

pub fn csv(rows: &[Row]) -> String {
    let phases: BTreeSet<&String> = rows.iter().flat_map(|row| row.phases.keys()).collect();
    let fixed = "file,triple,values,size,verdict,expected,reason,seconds,solver_calls,peak_memory";
    let timed = phases
        .iter()
        .map(|phase| format!(",{}", field(&format!("{phase} seconds"))));
    let mut text = format!("{fixed}{}\n", timed.collect::<String>());
    for row in rows {
        let optional = |number: Option<f64>| number.map(|n| n.to_string()).unwrap_or_default();
        let mut fields = vec![
            field(&row.key.file),
            field(&row.key.triple),
            field(&row.key.variant()),
            optional(row.size()),
            row.word().into(),
            row.expected.to_string(),
            field(row.reason.as_deref().unwrap_or_default()),
            row.seconds.to_string(),
            row.solver_calls.to_string(),
            row.peak_memory.to_string(),
        ];
        fields.extend(
            phases
                .iter()
                .map(|phase| optional(row.phases.get(*phase).copied())),
        );
        text += &(fields.join(",") + "\n");
    }
    text
}

/// Text that a spreadsheet takes neither for two cells nor for a formula.
fn field(text: &str) -> String {
    let text = printable(text);
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    match text.contains([',', '"', ';']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}
