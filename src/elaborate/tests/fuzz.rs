//! Seeded mutations of good files: each is read or refused, and what is read prints and reads back.
//! `QHL_FUZZ_ROUNDS` sets how many are tried.

use super::{Options, read};
use crate::print::tests::assert_reads_back;
use crate::testing::{Features, Generator};

const SEEDS: [&str; 6] = [
    include_str!("../../../tests/cases/deterministic/connectives.qhl"),
    include_str!("../../../tests/cases/deterministic/gates.qhl"),
    include_str!("../../../tests/cases/deterministic/bit_flip_code.qhl"),
    include_str!("../../../tests/cases/language/expressions.qhl"),
    include_str!("../../../tests/cases/language/names.qhl"),
    include_str!("../../../tests/cases/language/probabilistic.qhl"),
];

const PIECES: [&str; 40] = [
    "(", ")", "[", "]", "{", "}", ";", ",", "..", "::", "@", "^", "-", "!", "|", "\"", "/*", "0",
    "1", "-1", "1/2", "10^12", "im", "pi", "x", "a", "q", "()", "|0>", "|0>^0", "basis(x)", "true",
    "false", "Pr(true)", " is ", " in ", " when ", " && ", "π⟩", "\u{301}",
];

/// Words and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut rest = text;
    let next = || {
        let first = rest.chars().next()?;
        let word = rest
            .find(|character| !is_word(character))
            .unwrap_or(rest.len());
        let (token, later) = rest.split_at(word.max(first.len_utf8()));
        rest = later;
        Some(token)
    };
    std::iter::from_fn(next).collect()
}

fn mutate(random: &mut Generator, tokens: &mut Vec<&'static str>) {
    let (at, other) = (random.below(tokens.len()), random.below(tokens.len()));
    match random.below(6) {
        0 => drop(tokens.remove(at)),
        1 => tokens.insert(at, random.pick(&PIECES)),
        2 => tokens[at] = random.pick(&PIECES),
        3 => tokens[at] = tokens[other],
        4 => tokens.swap(at, other),
        _ => tokens.truncate(at + 1),
    }
}

#[test]
fn mutated_files_are_read_or_refused() {
    let rounds = std::env::var("QHL_FUZZ_ROUNDS").map_or(600, |rounds| rounds.parse().unwrap());
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut random = Generator::new(seed, Features::default());
        let mut tokens = tokens(random.pick(&SEEDS));
        for _ in 0..=random.below(2) {
            mutate(&mut random, &mut tokens);
            tokens.push("\n");
        }
        let text = tokens.concat();
        match read(&text, &Options::default()) {
            (mut sources, Ok(loaded)) => {
                assert_reads_back(&mut sources, &loaded);
                accepted += 1;
            }
            (sources, Err(errors)) => {
                let is_helpful = |error: &crate::source::Diagnostic| {
                    error.help.is_some() && sources.locate(error.span).is_some()
                };
                assert!(errors.iter().all(is_helpful), "{errors:?} for\n{text}");
            }
        }
    }
    assert!(0 < accepted && accepted < rounds);
}
