//! A report as one web page that needs no other file and runs no script.
//!
//! Users' text gets into the page only through [`markup`].

mod charts;
mod listing;

use std::collections::BTreeSet;

use super::counterexample::{Explanation, Step, TermValue};
use super::picture::{Factor, Picture};
use super::text::markup;
use super::{Entry, Judgement, Message, Number, Place, Report, Status};

pub fn page(report: &Report<Judgement>) -> String {
    let entries = || report.entries.iter().enumerate();
    let overview = entries().map(|(number, entry)| {
        let name = format!(
            "<a href='#triple-{number}'>{}</a>",
            markup(&entry.heading.name)
        );
        vec![verdict(entry), name, markup(&entry.origin())]
    });
    let body = [
        format!("<h1>qhl report</h1>\n{}", paragraph(&report.summary())),
        table(&["verdict", "triple", "place and time"], overview),
        report
            .errors
            .iter()
            .map(|error| message("error", error))
            .collect(),
        report
            .warnings
            .iter()
            .map(|warning| message("warning", warning))
            .collect(),
        entries()
            .map(|(number, entry)| triple(number, entry))
            .collect(),
        sources(report),
    ];
    format!(
        "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n\
         <meta name='viewport' content='width=device-width, initial-scale=1'>\n\
         <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>qhl report</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
        include_str!("page.css"),
        body.concat()
    )
}

fn verdict(entry: &Entry<Judgement>) -> String {
    let class = match entry.status() {
        Status::Success => "good",
        Status::Unknown => "open",
        Status::Contradicted | Status::Unusable => "bad",
    };
    format!(
        "<span class='{class}'><b>{}</b>{}</span>",
        entry.word(),
        entry.remark()
    )
}

fn message(severity: &str, message: &Message) -> String {
    let Place {
        file, line, column, ..
    } = &message.place;
    let place = (*line > 0).then(|| paragraph(&format!("{file}:{line}:{column}")));
    format!(
        "<h2><span class='bad'>{severity}</span> {}</h2>\n{}{}{}",
        markup(&message.message),
        place.unwrap_or_default(),
        listing::excerpt(&message.place),
        message.help.as_deref().map(paragraph).unwrap_or_default(),
    )
}

fn triple(number: usize, entry: &Entry<Judgement>) -> String {
    let details = match &entry.finding {
        Err(reason) => section("Reason", paragraph(reason)),
        Ok(judgement) => [
            section(
                "Method",
                judgement
                    .method
                    .as_deref()
                    .map(paragraph)
                    .unwrap_or_default(),
            ),
            section(
                "Invariants",
                judgement
                    .invariants
                    .iter()
                    .map(|found| code_line(&found.text()))
                    .collect(),
            ),
            explanation(entry).map(counterexample).unwrap_or_default(),
        ]
        .concat(),
    };
    format!(
        "<h2 id='triple-{number}'>{}: {}</h2>\n<p class='faint'>{}</p>\n{}{details}",
        markup(&entry.heading.name),
        verdict(entry),
        markup(&entry.origin()),
        section(
            "Assumed",
            entry
                .heading
                .assumptions
                .iter()
                .map(|text| paragraph(text))
                .collect()
        ),
    )
}

fn explanation(entry: &Entry<Judgement>) -> Option<&Explanation> {
    Some(
        &entry
            .finding
            .as_ref()
            .ok()?
            .counterexample
            .as_ref()?
            .explanation,
    )
}

fn counterexample(story: &Explanation) -> String {
    let remarks = [&story.failure]
        .into_iter()
        .chain(&story.notes)
        .map(|text| paragraph(text));
    let numbers = story.start.number_lines().map(|line| code_line(&line));
    let steps = story
        .path
        .iter()
        .map(|step| path_row(step, &story.place.file));
    [
        section(
            "What fails",
            listing::excerpt(&story.place) + &remarks.collect::<String>(),
        ),
        section(
            "Parameters",
            numbers
                .chain(story.start.vectors.iter().map(state))
                .collect(),
        ),
        section("Start", story.start.states.iter().map(state).collect()),
        section(
            "Path",
            table(&["place", "statement", "outcome", "", ""], steps),
        ),
        section("End", story.end.iter().map(state).collect()),
        section(
            "Terms",
            table(
                &["term", "before", "", "after", ""],
                story.terms.iter().map(term_row),
            ),
        ),
    ]
    .concat()
}

fn path_row(step: &Step, home: &str) -> Vec<String> {
    let cells = step.cells(home).into_iter().map(|cell| code(&cell));
    cells
        .chain(
            step.probability
                .iter()
                .map(|number| charts::probability(number.decimal)),
        )
        .collect()
}

fn term_row(values: &TermValue) -> Vec<String> {
    let cells = |value: &Option<Number>| match value {
        Some(number) => [code(&number.text(6)), charts::probability(number.decimal)],
        None => Default::default(),
    };
    [
        &[code(&values.term)][..],
        &cells(&values.before),
        &cells(&values.after),
    ]
    .concat()
}

fn state(picture: &Picture) -> String {
    let weight = |weight: &Number| {
        let text = markup(&weight.text(6));
        format!(
            "<p>{} with probability {text}</p>\n",
            charts::probability(weight.decimal)
        )
    };
    let figure = |factor: &Factor| {
        let caption = code(&factor.lines().join("\n"));
        format!(
            "<figure><figcaption>{caption}</figcaption>{}</figure>\n",
            charts::amplitudes(&factor.bars)
        )
    };
    format!(
        "{}{}<div class='factors'>\n{}</div>\n{}",
        picture.weight.as_ref().map(weight).unwrap_or_default(),
        code_line(&picture.variables),
        picture.factors.iter().map(figure).collect::<String>(),
        picture
            .remainder()
            .as_deref()
            .map(paragraph)
            .unwrap_or_default(),
    )
}

fn sources(report: &Report<Judgement>) -> String {
    let failing = report
        .entries
        .iter()
        .filter_map(explanation)
        .map(|story| &story.place);
    let places: Vec<&Place> = failing
        .chain(report.errors.iter().map(|error| &error.place))
        .collect();
    let headings = report.entries.iter().map(|entry| &entry.heading);
    let files = headings.flat_map(|heading| [&heading.file].into_iter().chain(&heading.against));
    let files: BTreeSet<&String> = files
        .chain(places.iter().map(|place| &place.file))
        .collect();
    let listed = |path: &String| {
        Some(format!(
            "<h2>{}</h2>\n{}",
            markup(path),
            listing::file(path, &places)?
        ))
    };
    files.into_iter().filter_map(listed).collect()
}

fn section(title: &str, html: String) -> String {
    if html.is_empty() {
        html
    } else {
        format!("<h3>{title}</h3>\n{html}")
    }
}

/// The cells are HTML. A row of one cell spans the table.
fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let row = |cells: Vec<String>| match cells.as_slice() {
        [only] => format!("<tr><td colspan='{}'>{only}</td></tr>\n", header.len()),
        _ => format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>")),
    };
    match rows.map(row).collect::<String>() {
        rows if rows.is_empty() => rows,
        rows => format!(
            "<table>\n<tr><th>{}</th></tr>\n{rows}</table>\n",
            header.join("</th><th>")
        ),
    }
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", markup(text))
}

fn code(text: &str) -> String {
    format!("<code>{}</code>", markup(text))
}

fn code_line(text: &str) -> String {
    format!("<p>{}</p>\n", code(text))
}
