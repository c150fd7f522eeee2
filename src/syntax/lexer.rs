//! Text to tokens, on demand. A copy of the lexer is a look ahead.

use crate::source::{Span, plain_char};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Reserved,
    Symbol,
    Number,
    Ket,
    Text,
    UnclosedComment,
    UnclosedText,
    /// A character that starts no token.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// As written, but a reserved word or a symbol in its ASCII spelling.
    pub text: &'a str,
    pub span: Span,
}

#[rustfmt::skip]
pub fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "const" | "qubit" | "int" | "let" | "gate" | "proc" | "import" | "triple" | "requires"
            | "ensures" | "skip" | "sample" | "measure" | "reset" | "if" | "else" | "while"
            | "invariant" | "for" | "in" | "assert" | "forall" | "exists" | "is" | "when" | "div"
            | "true" | "false" | "pi" | "im"
    )
}

/// `$` starts the physical qubits of OpenQASM.
fn starts_word(character: char) -> bool {
    character.is_alphabetic() || matches!(character, '_' | '$')
}

fn continues_word(character: char) -> bool {
    const SUBSCRIPTS: std::ops::RangeInclusive<char> = '₀'..='₉';
    const ACCENTS: std::ops::RangeInclusive<char> = '\u{300}'..='\u{36F}';
    starts_word(character)
        || character.is_ascii_digit()
        || SUBSCRIPTS.contains(&character)
        || ACCENTS.contains(&character)
}

/// The symbol at the start of these characters. Those of other languages are tokens too, so that
/// an error can give the right spelling.
fn symbol(ahead: [char; 4]) -> Option<&'static str> {
    const SINGLE: &str = "()[]{},;:@+-*/%^<>=!&|";
    Some(match ahead {
        ['<', '=', '=', '>'] => "<==>",
        ['=', '=', '>', _] => "==>",
        ['<', '=', '>', _] => "<=>",
        ['=', '=', ..] => "==",
        ['=', '>', ..] => "=>",
        ['-', '>', ..] => "->",
        ['!', '=', ..] => "!=",
        ['<', '=', ..] => "<=",
        ['>', '=', ..] => ">=",
        ['&', '&', ..] => "&&",
        ['|', '|', ..] => "||",
        [':', '=', ..] => ":=",
        [':', ':', ..] => "::",
        ['.', '.', ..] => "..",
        ['*', '*', ..] => "**",
        ['+', '=', ..] => "+=",
        ['-', '=', ..] => "-=",
        [first, ..] => SINGLE.find(first).map(|at| &SINGLE[at..=at])?,
    })
}

/// The ASCII spelling of a mathematical sign.
fn sign(character: char) -> Option<(Kind, &'static str)> {
    Some(match character {
        '≤' | '⩽' => (Kind::Symbol, "<="),
        '≥' | '⩾' => (Kind::Symbol, ">="),
        '≠' => (Kind::Symbol, "!="),
        '¬' => (Kind::Symbol, "!"),
        '∧' => (Kind::Symbol, "&&"),
        '∨' => (Kind::Symbol, "||"),
        '⇒' | '⟹' => (Kind::Symbol, "==>"),
        '⇔' | '⟺' => (Kind::Symbol, "<==>"),
        '≔' => (Kind::Symbol, ":="),
        '∀' => (Kind::Reserved, "forall"),
        '∃' => (Kind::Reserved, "exists"),
        '∈' => (Kind::Reserved, "in"),
        _ => return None,
    })
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    /// What has not been read.
    unread: Span,
}

impl<'a> Lexer<'a> {
    /// Reads the part `span` of a file's text.
    pub fn new(text: &'a str, span: Span) -> Lexer<'a> {
        Lexer { text, unread: span }
    }

    pub fn source(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn rest(&self) -> &'a str {
        self.source(self.unread)
    }

    fn ahead<const N: usize>(&self) -> [char; N] {
        let mut characters = self.rest().chars();
        std::array::from_fn(|_| characters.next().map_or('\0', plain_char))
    }

    fn skip(&mut self, characters: usize) {
        let skipped = self.rest().chars().take(characters);
        self.unread.start += skipped.map(char::len_utf8).sum::<usize>() as u32;
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.rest();
        self.unread.start += rest.find(|c| !wanted(c)).unwrap_or(rest.len()) as u32;
    }

    /// Stops at a comment that has no end.
    fn skip_blanks_and_comments(&mut self) {
        loop {
            self.skip_while(|c| matches!(plain_char(c), ' ' | '\n'));
            let rest = self.rest();
            if rest.starts_with("//") {
                self.skip_while(|c| c != '\n');
            } else if let Some(end) = rest.strip_prefix("/*").and_then(|inside| inside.find("*/")) {
                self.unread.start += end as u32 + 4;
            } else {
                return;
            }
        }
    }

    pub fn token(&mut self) -> Token<'a> {
        self.skip_blanks_and_comments();
        let from = self.unread;
        let (kind, spelling) = self.scan();
        let span = Span {
            end: self.unread.start,
            ..from
        };
        let (kind, text) = match (kind, spelling.unwrap_or_else(|| self.source(span))) {
            (Kind::Name, "π" | "𝜋") => (Kind::Reserved, "pi"),
            (Kind::Name, word) if is_reserved(word) => (Kind::Reserved, word),
            other => other,
        };
        Token { kind, text, span }
    }

    fn scan(&mut self) -> (Kind, Option<&'static str>) {
        let ahead = self.ahead::<4>();
        let kind = match ahead {
            _ if self.rest().is_empty() => Kind::End,
            [first, ..] if starts_word(first) => {
                self.skip(1);
                self.skip_while(continues_word);
                Kind::Name
            }
            ['0'..='9', ..] | ['.', '0'..='9', ..] => self.number(),
            ['"', ..] => self.quoted(),
            ['/', '*', ..] => {
                self.skip(2);
                Kind::UnclosedComment
            }
            ['|', ..] if self.ket() => Kind::Ket,
            [first, ..] => {
                if let Some(symbol) = symbol(ahead) {
                    self.skip(symbol.len());
                    return (Kind::Symbol, Some(symbol));
                }
                self.skip(1);
                return sign(first).map_or((Kind::Stray, None), |(kind, text)| (kind, Some(text)));
            }
        };
        (kind, None)
    }

    /// Takes the letters that follow too, so that `2x` is one faulty number.
    fn number(&mut self) -> Kind {
        let digits = |c| matches!(plain_char(c), '0'..='9' | '_');
        self.skip_while(digits);
        if matches!(self.ahead(), ['.', next] if next != '.') {
            self.skip(1);
            self.skip_while(digits);
        }
        if matches!(self.ahead(), ['e' | 'E', '+' | '-', '0'..='9']) {
            self.skip(2);
        }
        // `7div 2` and `1is` are two tokens each, as they would be with a space.
        let mut word = *self;
        word.skip_while(continues_word);
        let letters = &self.rest()[..(word.unread.start - self.unread.start) as usize];
        if !is_reserved(letters) {
            *self = word;
        }
        Kind::Number
    }

    fn quoted(&mut self) -> Kind {
        self.skip(1);
        self.skip_while(|c| !matches!(plain_char(c), '"' | '\n'));
        if self.ahead() != ['"'] {
            return Kind::UnclosedText;
        }
        self.skip(1);
        Kind::Text
    }

    /// No operator is a single `|`, and a ket has a letter after its bar, so `||` is never split.
    fn ket(&mut self) -> bool {
        let mut inside = *self;
        inside.skip(1);
        let start = inside.unread.start;
        inside.skip_while(|c| matches!(plain_char(c), '0' | '1' | '+' | '-'));
        let closed = inside.unread.start > start && inside.ahead() == ['>'];
        if closed {
            inside.skip(1);
            *self = inside;
        }
        closed
    }
}
