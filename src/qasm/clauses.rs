//! The claims in comments: `// @requires`, `// @ensures`, `// @forall` and `// @expect`.

use super::{Clause, ClauseKind};
use crate::source::{Diagnostic, Span, nearest, plain_char};

const KEYWORDS: [(&str, ClauseKind); 4] = [
    ("requires", ClauseKind::Requires),
    ("ensures", ClauseKind::Ensures),
    ("forall", ClauseKind::Forall),
    ("expect", ClauseKind::Expect),
];

/// What other verifiers call their clauses, each with the nearest of ours.
const FOREIGN: [(&str, &str); 10] = [
    ("pre", "requires"),
    ("precondition", "requires"),
    ("assume", "requires"),
    ("post", "ensures"),
    ("postcondition", "ensures"),
    ("assert", "ensures"),
    ("invariant", "ensures"),
    ("exists", "forall"),
    ("for", "forall"),
    ("subdistribution", "requires"),
];

/// Tags of documentation and of drawing tools, which are surely not meant as claims.
const TAGS: [&str; 14] = [
    "author",
    "brief",
    "columns",
    "copyright",
    "date",
    "description",
    "file",
    "license",
    "name",
    "note",
    "param",
    "see",
    "title",
    "version",
];

/// The clause that a comment states, if any. What may be meant as one is never passed in silence.
pub fn read(
    comment: &str,
    span: Span,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Clause>, Diagnostic> {
    let place = |part: &str| {
        let start = span.start + (part.as_ptr().addr() - comment.as_ptr().addr()) as u32;
        Span {
            start,
            end: start + part.len() as u32,
            ..span
        }
    };
    if let Some(inside) = comment.strip_prefix("/*") {
        // A `// @…` line inside is a clause that has been commented out.
        let tags = inside.lines().filter_map(|line| tag(line, &['*', '!']));
        return match tags
            .map(|(word, _)| word)
            .find(|word| meant(word).is_some())
        {
            Some(word) => Err(Diagnostic::new(
                place(word),
                "a clause cannot stand in a `/* */` comment",
            )
            .with_help("write each clause on a line of its own that starts with `// @`")),
            None => Ok(None),
        };
    }
    let Some((word, rest)) = tag(comment, &['/', '!', '*']) else {
        if resembles_clause(comment) {
            let help = "a clause starts its comment, as in `// @ensures c == 0`";
            warnings.push(Diagnostic::new(span, "this comment claims nothing").with_help(help));
        }
        return Ok(None);
    };
    if let Some(&(_, kind)) = KEYWORDS.iter().find(|(keyword, _)| *keyword == word) {
        let text = rest.trim_matches(is_blank);
        if text.is_empty() {
            return Err(
                Diagnostic::new(place(word), format!("nothing follows `@{word}`"))
                    .with_help("a clause stands on one line, after its keyword"),
            );
        }
        let mut tags = text
            .match_indices('@')
            .filter_map(|(at, _)| tag(&text[at..], &[]));
        if let Some((second, _)) = tags.find(|(word, _)| meant(word).is_some()) {
            return Err(
                Diagnostic::new(place(second), "this line has a clause already")
                    .with_help("write each clause on a line of its own that starts with `// @`"),
            );
        }
        return Ok(Some(Clause {
            kind,
            text: place(text),
        }));
    }
    if let Some(keyword) = meant(word) {
        return Err(
            Diagnostic::new(place(word), format!("unknown clause `@{word}`"))
                .with_help(format!("did you mean `@{keyword}`?")),
        );
    }
    if !TAGS.contains(&word.to_lowercase().as_str()) {
        let message = format!("`@{word}` is not a clause, so this comment claims nothing");
        let help = "the clauses are `@requires`, `@ensures`, `@forall` and `@expect`";
        warnings.push(Diagnostic::new(place(word), message).with_help(help));
    }
    Ok(None)
}

/// Fails if a comment goes on with the formula of the clause that ends `gap` before it, and warns
/// if it may.
pub fn check_continuation(
    gap: &str,
    comment: &str,
    span: Span,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    const OPERATORS: [&str; 8] = ["&&", "|| ", "< ", "> ", "is |", "in span", "∧", "∨"];
    const RELATIONS: [&str; 7] = ["<==>", "==>", "==", "!=", "<=", ">=", "||"];
    let text = comment.trim_start_matches(|next| next == '/' || is_blank(next));
    let is_next_line = gap
        .chars()
        .all(|next| next.is_whitespace() || is_blank(next))
        && gap.matches('\n').count() <= 1;
    if !is_next_line || text.starts_with('@') {
        return Ok(());
    }
    let is_number = |rest: &str| {
        rest.contains(|next: char| next.is_ascii_digit())
            && !rest.contains(|next: char| next.is_alphabetic() || next == '-')
            && !rest.starts_with(['+', '*'])
    };
    let is_summand = (text.strip_prefix(['+', '-', '*']))
        .is_some_and(|rest| looks_like_formula(text) || is_number(rest));
    // A row of equals signs or bars is a rule.
    let is_related = (RELATIONS.iter().find_map(|sign| text.strip_prefix(sign)))
        .is_some_and(|rest| !rest.starts_with(['=', '|']));
    let help = "keep it on one line, or start another clause; repeated clauses are joined by `&&`";
    if is_summand || is_related || OPERATORS.iter().any(|operator| text.starts_with(operator)) {
        return Err(
            Diagnostic::new(span, "a clause cannot go on in the next line").with_help(help),
        );
    }
    if looks_like_formula(text)
        && text.contains(char::is_alphanumeric)
        && !resembles_clause(comment)
    {
        let message = "this comment is no part of the clause above it, and claims nothing";
        warnings.push(Diagnostic::new(span, message).with_help(help));
    }
    Ok(())
}

fn looks_like_formula(text: &str) -> bool {
    ["==", "Pr(", "Obs(", " is |", "*|", "* |", "+ |", "- |"]
        .iter()
        .any(|sign| text.contains(sign))
}

/// Whether a comment has a clause that lacks its `@`, or that something precedes.
fn resembles_clause(comment: &str) -> bool {
    let (first, _) = split_word(comment.trim_start_matches(['/', '＠']));
    let is_in = |word: &&str| first == *word || comment.contains(&format!("@{word} "));
    ["requires", "ensures"].iter().any(is_in) && looks_like_formula(comment)
}

/// Whether an annotation's text starts like a clause.
pub fn looks_like_clause(annotation: &str) -> bool {
    meant(split_word(annotation).0).is_some()
}

fn is_blank(character: char) -> bool {
    plain_char(character) == ' '
}

/// The word after the `@` that a line starts with, and the rest of the line.
fn tag<'a>(line: &'a str, decoration: &[char]) -> Option<(&'a str, &'a str)> {
    let line = line.trim_start_matches(|next| is_blank(next) || decoration.contains(&next));
    Some(split_word(line.strip_prefix('@')?)).filter(|(word, _)| !word.is_empty())
}

fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(is_blank);
    let end = text.find(|next: char| !next.is_alphanumeric() && next != '_');
    text.split_at(end.unwrap_or(text.len()))
}

/// The keyword that a word is, or seems to stand for.
fn meant(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase();
    let keywords = KEYWORDS.map(|(keyword, _)| keyword);
    let same_stem = keywords.into_iter().find(|keyword| {
        word.starts_with(&keyword[..3]) && {
            keyword.starts_with(&word) || word.starts_with(&keyword[..5])
        }
    });
    let foreign = FOREIGN.iter().find(|(foreign, _)| *foreign == word);
    same_stem
        .or(foreign.map(|&(_, keyword)| keyword))
        .or_else(|| nearest(&word, keywords))
}
