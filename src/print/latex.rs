//! The LaTeX spelling of symbols, names and constants. No name can become a command.

use std::borrow::Cow;

use super::names::split;

#[rustfmt::skip]
const GREEK: [(&str, char); 23] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'),
    ("eta", 'η'), ("theta", 'θ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'),
    ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'), ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'),
    ("upsilon", 'υ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'),
];

/// A word or symbol of qhl, with the spaces around it.
pub(super) fn symbol(qhl: &str) -> Cow<'_, str> {
    let word = qhl.trim_matches(' ');
    let gap = |spaced: bool| if spaced { "\\ " } else { "" };
    let (before, after) = (gap(qhl.starts_with(' ')), gap(qhl.ends_with(' ')));
    Cow::Borrowed(match word {
        "" if qhl.len() > 1 => "\\quad ",
        "" => before,
        "==" => " = ",
        "!=" => " \\neq ",
        "<=" => " \\leq ",
        ">=" => " \\geq ",
        "!" => "\\neg ",
        "&&" => " \\wedge ",
        "||" => " \\vee ",
        "==>" => " \\rightarrow ",
        "<==>" => " \\leftrightarrow ",
        "*" => " \\cdot ",
        "%" => " \\bmod ",
        "in" => " \\in ",
        ":=" => " \\leftarrow ",
        "@" => " \\mathbin{@} ",
        "]" if qhl.ends_with(' ') => "]\\,",
        ";" if qhl.ends_with(' ') => ";\\allowbreak\\ ",
        ";" => ";\\allowbreak ",
        "forall" => "\\forall ",
        "exists" => "\\exists ",
        ": int ::" => ".\\ ",
        "::" => "{::}",
        "true" => "\\top ",
        "false" => "\\bot ",
        "Pr" => "\\mathbb{P}",
        "E" => "\\mathbb{E}",
        "{" | "}" => return format!("{before}\\{word}{after}").into(),
        _ if word.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
            return format!("{before}{}{after}", upright(word)).into();
        }
        _ => qhl,
    })
}

fn escaped(text: &str) -> String {
    let spelling = |character: char| match GREEK.iter().find(|(_, letter)| *letter == character) {
        Some((word, _)) => format!("\\{word} "),
        None if character.is_ascii_alphanumeric() || "()[]+-*/,. ".contains(character) => {
            character.to_string()
        }
        None if matches!(character, '_' | '$') => format!("\\text{{\\{character}}}"),
        None => format!("\\text{{U+{:04X}}}", u32::from(character)),
    };
    text.chars().map(spelling).collect()
}

/// Any text, for math mode.
pub fn upright(text: &str) -> String {
    format!("\\mathrm{{{}}}", escaped(text))
}

/// `psi2` as ψ₂, and `q[3]` as it is, since `q3` may be another name.
pub(super) fn name(name: &str) -> String {
    let (list, index) = split(name);
    let stem = list.trim_end_matches(|character: char| character.is_ascii_digit());
    let mut text = match stem.len() {
        _ if GREEK.iter().any(|(word, _)| *word == stem) => format!("{{\\{stem}}}"),
        1 => escaped(stem),
        _ => format!("\\mathit{{{}}}", escaped(stem)),
    };
    if stem.len() < list.len() {
        text += &format!("_{{{}}}", &list[stem.len()..]);
    }
    text + &index.map_or(String::new(), |index| format!("[{index}]"))
}

pub(super) fn ket(letters: &str, times: Option<usize>) -> String {
    let letters = letters.replace('+', "{+}").replace('-', "{-}");
    let power = times.map_or(String::new(), |times| format!("^{{\\otimes {times}}}"));
    format!("\\lvert {letters}\\rangle{power} ")
}

/// A constant, from its text in qhl.
pub(super) fn constant(qhl: &str) -> String {
    let (mut text, mut closers, mut rest) = (String::new(), Vec::new(), qhl);
    while let Some(first) = rest.chars().next() {
        let run = |from: usize, wanted: fn(&u8) -> bool| {
            from + rest.bytes().skip(from).take_while(wanted).count()
        };
        let length = match first {
            _ if rest.starts_with("sqrt(") => 5,
            _ if rest.starts_with("^(") => 2,
            '^' => run(1, u8::is_ascii_digit),
            _ => run(0, u8::is_ascii_alphabetic).max(first.len_utf8()),
        };
        let (token, later) = rest.split_at(length);
        if token.ends_with('(') {
            closers.push(if token == "(" { ")" } else { "}" });
        }
        text += &match token {
            "sqrt(" => "\\sqrt{".to_owned(),
            "^(" => "^{".to_owned(),
            ")" => closers.pop().unwrap_or(")").to_owned(),
            "*" => "\\,".to_owned(),
            "pi" => "\\pi ".to_owned(),
            "im" => upright("i"),
            _ if first == '^' => format!("^{{{}}}", &token[1..]),
            _ if first.is_ascii_alphabetic() => upright(token),
            _ => token.to_owned(),
        };
        rest = later;
    }
    text
}
