//! From the bytes that an editor saved, or the characters that a browser pasted, to plain text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252; `None` if it is no text.
pub(super) fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        _ => match Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0)) {
            (encoding, mark) if encoding == UTF_8 => utf8_or_legacy(&bytes[mark..]),
            (encoding, mark) => {
                let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
                text.into_owned()
            }
        },
    };
    // DOS tools end a file with Ctrl-Z, and some writers pad it with zeros.
    let text = text.trim_end_matches(['\u{1A}', '\0']);
    (!text.contains('\0')).then(|| text.to_owned())
}

/// Programs are mostly ASCII, so in UTF-16 most bytes on one side are zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |side: usize| {
        let zeros = start.chunks_exact(2).filter(|unit| unit[side] == 0).count();
        zeros * 8 > start.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let character = |chunk: &[u8]| char::from_u32(unit(chunk.try_into().ok()?));
    bytes.chunks(4).map(character).collect()
}

/// Each stretch on its own, since a UTF-8 file may have had a comment added in a legacy editor.
fn utf8_or_legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Every kind of line ending as `\n`, so that no line hides at the end of a `//` comment.
pub(super) fn plain_line_ends(text: String) -> String {
    const OTHERS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];
    if text.contains(OTHERS) {
        text.replace("\r\n", "\n").replace(OTHERS, "\n")
    } else {
        text
    }
}

/// The ASCII character that a typographic one stands for: a space for any blank or invisible
/// character, `-` for a minus sign or a dash, `>` for `⟩`. Others stand for themselves.
#[inline]
pub fn plain_char(character: char) -> char {
    match character {
        '\n' | ' '..='~' => character,
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => ' ',
        '\u{2010}'..='\u{2014}' | '−' => '-',
        '“' | '”' | '„' => '"',
        '‘' | '’' => '\'',
        '⟩' | '\u{232A}' | '\u{3009}' => '>',
        '∣' | '│' => '|',
        '×' | '·' | '⋅' | '∗' => '*',
        '\u{FF01}'..='\u{FF5E}' => char::from((character as u32 - 0xFEE0) as u8),
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}
