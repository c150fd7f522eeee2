use rstest::rstest;

use super::*;

const TEXT: &str = "// café\nqubit a;\n";

fn read(bytes: &[u8]) -> Result<String, Diagnostic> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("é t.qhl");
    std::fs::write(&path, bytes).unwrap();
    let mut sources = Sources::default();
    let id = sources.read(&path, Span::NONE)?;
    Ok(sources.file(id).unwrap().text.clone())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[rstest]
#[case::utf8(TEXT.into())]
#[case::utf8_with_mark(format!("\u{FEFF}{TEXT}").into())]
#[case::crlf(TEXT.replace('\n', "\r\n").into())]
#[case::cr(TEXT.replace('\n', "\r").into())]
#[case::ctrl_z(format!("{TEXT}\u{1A}").into())]
#[case::windows_1252(b"// caf\xE9\nqubit a;\n".into())]
#[case::utf16_le(utf16(&format!("\u{FEFF}{TEXT}"), u16::to_le_bytes))]
#[case::utf16_be(utf16(&format!("\u{FEFF}{TEXT}"), u16::to_be_bytes))]
#[case::utf16_le_unmarked(utf16(TEXT, u16::to_le_bytes))]
#[case::utf16_be_unmarked(utf16(TEXT, u16::to_be_bytes))]
#[case::utf32(format!("\u{FEFF}{TEXT}").chars().flat_map(|c| (c as u32).to_le_bytes()).collect())]
fn every_way_of_saving_gives_one_text(#[case] bytes: Vec<u8>) {
    assert_eq!(read(&bytes).unwrap(), TEXT);
}

#[test]
fn a_binary_file_is_refused() {
    let error = read(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03").unwrap_err();
    assert!(error.message.contains("not a text file"));
}

#[test]
fn columns_count_characters() {
    let mut sources = Sources::default();
    let text = "a\n|0⟩\u{A0}π x";
    let file = sources.add("t.qhl", text);
    let start = text.find('x').unwrap() as u32;
    let end = start + 1;
    let place = sources.locate(Span { file, start, end }).unwrap();
    assert_eq!((place.line, place.column), (2, 7));
}

#[rstest]
#[case("ensure", Some("ensures"))]
#[case("mesaure", Some("measure"))]
#[case("A", Some("a"))]
#[case("b", None)]
#[case("teleport", None)]
fn near_misses(#[case] name: &str, #[case] expected: Option<&str>) {
    assert_eq!(nearest(name, ["a", "ensures", "measure"]), expected);
}

#[test]
fn the_manual_states_the_limits() {
    let (_, table) = include_str!("../../docs/language.md")
        .split_once("## Limits")
        .unwrap();
    let figure = |row: &str| row.rsplit('|').nth(1)?.trim().replace(',', "").parse().ok();
    let stated: Vec<u64> = table.lines().filter_map(figure).collect();
    let enforced = [
        limits::FILE_BYTES,
        limits::NESTING as u64,
        limits::EXPANDED_NESTING as u64,
        limits::IMPORT_DEPTH as u64,
        limits::EXPANSION,
        limits::FORMULA_NODES,
        limits::EVALUATIONS,
        limits::QUBITS as u64,
        limits::VARIABLES as u64,
        limits::CONSTANT_BITS,
        limits::CONSTANT_TERMS as u64,
        limits::MATRIX_QUBITS as u64,
    ];
    assert_eq!(stated, enforced);
}
