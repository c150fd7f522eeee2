//! `qhl bench`.

use rstest::rstest;
use serde_json::{Value, json};

use crate::common::Folder;
use crate::{FALSE, HARD, HOSTILE, TRUE};

const FAMILY: &str = "const n = 1; qubit q[n];
triple spreads requires q is |0>^n ensures q is |+>^n { H q; }
@expect(refuted) triple lazy requires q is |0>^n ensures q is |+>^n { H q[0]; }";

pub const SUITE: &str = "format = 1
timeout = 30
[[run]]
path = \"family.qhl\"
define = { n = [2, 10, 4] }
";

pub fn suite() -> Folder {
    Folder::with(&[("suite.toml", SUITE), ("family.qhl", FAMILY)])
}

fn rows(folder: &Folder, name: &str) -> Vec<Value> {
    folder
        .read(name)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn a_suite_gives_rows_a_table_csv_and_a_plot() {
    let folder = suite();
    let run = folder.qhl(&[
        "bench",
        "suite.toml",
        "-o",
        "rows.jsonl",
        "--csv",
        "rows.csv",
        "--plot",
        "plots",
    ]);
    let run = run.exits(0).says("6 jobs, 6 as expected");
    let sizes: Vec<&str> = run
        .out
        .split_whitespace()
        .filter(|word| word.starts_with("n="))
        .collect();
    assert_eq!(sizes, ["n=2", "n=4", "n=10", "n=2", "n=4", "n=10"]);
    for row in rows(&folder, "rows.jsonl") {
        assert_eq!(
            (&row["format"], &row["verdict"]),
            (&json!(1), &row["expected"])
        );
        assert!(row["seconds"].as_f64() > row["phases"]["decide"].as_f64());
        assert!(row["peak_memory"].as_u64() > Some(1 << 20) && row["solver_calls"].is_u64());
    }
    assert_eq!(folder.read("rows.csv").lines().count(), 7);
    assert_eq!(
        folder.read("plots/family.svg").matches("<polyline").count(),
        2
    );
}

#[test]
fn a_time_out_and_a_bad_file_are_rows() {
    let folder = Folder::with(&[
        ("d/hard.qhl", HARD),
        ("d/bad.qhl", "qubit"),
        ("d/false.qhl", FALSE),
    ]);
    let run = folder
        .qhl(&["bench", "d", "--timeout=1", "-o", "rows.jsonl"])
        .exits(2);
    run.says("4 jobs, 1 as expected")
        .says("NOT AS EXPECTED")
        .says("error")
        .says("unknown");
}

#[rstest]
#[case::half_a_line(40)]
#[case::a_few_bytes(3)]
#[case::all_but_the_line_end(usize::MAX)]
fn a_run_resumes_after_a_cut(#[case] kept: usize) {
    let folder = suite();
    let command = ["bench", "suite.toml", "-o", "rows.jsonl"];
    folder.qhl(&command).exits(0);
    let whole = folder.read("rows.jsonl");
    let lines: Vec<&str> = whole.lines().collect();
    let finished = lines[..4].join("\n") + "\n";
    folder.write(
        "rows.jsonl",
        finished.clone() + &lines[4][..kept.min(lines[4].len())],
    );
    folder.qhl(&command).exits(0).says("6 jobs");
    assert!(folder.read("rows.jsonl").starts_with(&finished));
    assert_eq!(rows(&folder, "rows.jsonl").len(), 6);
}

#[test]
fn a_changed_source_is_run_again_and_compared() {
    let folder = Folder::with(&[("t.qhl", TRUE)]);
    folder.qhl(&["bench", "t.qhl", "-o", "new.jsonl"]).exits(0);
    folder.write("old.jsonl", folder.read("new.jsonl"));
    folder
        .qhl(&["bench", "compare", "old.jsonl", "new.jsonl"])
        .exits(0)
        .says("0 changed verdicts");
    folder.write("t.qhl", TRUE.replace("X a", "Z a"));
    folder.qhl(&["bench", "t.qhl", "-o", "new.jsonl"]).exits(1);
    folder
        .qhl(&["bench", "compare", "old.jsonl", "new.jsonl"])
        .exits(1)
        .says("verified -> refuted");
}

#[rstest]
#[case(1.0, 1.6, 1)]
#[case(1.0, 1.4, 0)]
#[case(0.01, 0.04, 0)]
#[case(2.0, 1.0, 0)]
fn a_slow_down_exceeds_the_factor_and_the_noise(
    #[case] old: f64,
    #[case] new: f64,
    #[case] status: i32,
) {
    let folder = Folder::with(&[("t.qhl", TRUE)]);
    folder.qhl(&["bench", "t.qhl", "-o", "rows.jsonl"]).exits(0);
    let mut row = rows(&folder, "rows.jsonl").remove(0);
    for (name, seconds) in [("old.jsonl", old), ("new.jsonl", new)] {
        row["seconds"] = json!(seconds);
        folder.write(name, row.to_string());
    }
    folder
        .qhl(&["bench", "compare", "old.jsonl", "new.jsonl"])
        .exits(status);
}

#[test]
fn shards_cover_the_suite_once_and_merge() {
    let folder = suite();
    let names = ["1.jsonl", "2.jsonl", "3.jsonl", "4.jsonl"];
    for (name, index) in names.iter().zip(1..) {
        folder
            .qhl(&[
                "bench",
                "suite.toml",
                "--shard",
                &format!("{index}/4"),
                "-o",
                name,
            ])
            .exits(0);
    }
    assert_eq!(names.map(|name| rows(&folder, name).len()), [2, 2, 1, 1]);
    let merge = [
        &[
            "bench",
            "report",
            "--markdown",
            "-o",
            "all.jsonl",
            "1.jsonl",
        ],
        &names[..],
    ]
    .concat();
    folder
        .qhl(&merge)
        .exits(0)
        .says("| family.qhl | lazy | n=10 | refuted | refuted |");
    assert_eq!(rows(&folder, "all.jsonl").len(), 6);
}

#[test]
fn names_stay_text_in_csv_and_svg() {
    let suite = SUITE.replace("\"family.qhl\"", &json!(HOSTILE).to_string());
    let folder = Folder::with(&[("suite.toml", &suite), (HOSTILE, FAMILY)]);
    folder
        .qhl(&[
            "bench",
            "suite.toml",
            "--csv",
            "rows.csv",
            "--plot",
            "plots",
        ])
        .exits(0);
    let cell = "\"'=1+1,\"\"<script>&é \u{fffd}[31m'.qhl\",";
    assert!(
        folder
            .read("rows.csv")
            .lines()
            .skip(1)
            .all(|line| line.starts_with(cell))
    );
    let plot = folder.read("plots/_1_1___script______31m_.svg");
    assert!(plot.contains("&lt;script&gt;&amp;") && !plot.contains('\u{1b}'));
}

#[rstest]
#[case("timeout", "timeuot", "suite.toml:2:1")]
#[case("30", "-1", "suite.toml:2:11")]
#[case("format = 1", "format = 2", "reads format 1")]
#[case("[2, 10, 4]", "[]", "suite.toml:5:16")]
#[case("[2, 10, 4]", "0.5", "expected an integer")]
#[case("define", "triples = [\"spread\"]\ndefine", "no triple named `spread`")]
#[case("{ n =", "{ m =", "error")]
fn a_faulty_suite_is_refused(#[case] old: &str, #[case] new: &str, #[case] message: &str) {
    let folder = suite();
    folder.write("suite.toml", SUITE.replace(old, new));
    folder.qhl(&["bench", "suite.toml"]).exits(2).says(message);
}

#[test]
fn a_row_does_not_outlive_a_change_to_an_import() {
    let main = "import \"lib.qhl\"; triple t requires a is |0> ensures a is |1> { Flip(); }";
    let folder = Folder::with(&[("t.qhl", main), ("lib.qhl", "qubit a; proc Flip() { X a }")]);
    folder.qhl(&["bench", "t.qhl", "-o", "rows.jsonl"]).exits(2);
    folder.write("lib.qhl", "qubit a; proc Flip() { X a; }");
    folder
        .qhl(&["bench", "./t.qhl", "-o", "rows.jsonl"])
        .exits(0);
    folder
        .qhl(&["bench", "report", "rows.jsonl"])
        .exits(0)
        .says("1 job,");
    folder.write("lib.qhl", "qubit a; proc Flip() { Z a; }");
    folder.qhl(&["bench", "t.qhl", "-o", "rows.jsonl"]).exits(1);
}

#[rstest]
#[case(&["bench", "report", "empty.jsonl"], "has no row")]
#[case(&["bench", "suite.toml", "-o", "empty.jsonl", "--csv", "./empty.jsonl"], "would overwrite")]
fn rows_are_neither_missed_nor_lost(#[case] arguments: &[&str], #[case] message: &str) {
    let folder = suite();
    folder.write("empty.jsonl", "");
    folder.qhl(arguments).exits(2).says(message);
}
