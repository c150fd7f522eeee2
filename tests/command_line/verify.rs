//! `qhl verify`: its JSON, exit statuses and flags.

use std::fs;
use std::process::Command;

use rstest::rstest;
use serde_json::json;

use crate::common::{Folder, files_below};
use crate::{BELL, FALSE, HARD, HOSTILE, TRUE};

#[rstest]
#[case(&["true.qhl"], 0)]
#[case(&["expected.qhl"], 0)]
#[case(&["false.qhl"], 1)]
#[case(&["unexpected.qhl"], 1)]
#[case(&["hard.qhl", "true.qhl"], 3)]
#[case(&["hard.qhl", "false.qhl"], 1)]
#[case(&["bad.qhl", "false.qhl"], 2)]
fn the_worst_result_gives_the_exit_status(#[case] files: &[&str], #[case] status: i32) {
    let expecting = |text: &str| text.replace("triple", "@expect(refuted) triple");
    let folder = Folder::with(&[
        ("true.qhl", TRUE),
        ("false.qhl", FALSE),
        ("expected.qhl", &expecting(FALSE)),
        ("unexpected.qhl", &expecting(TRUE)),
        ("hard.qhl", HARD),
        ("bad.qhl", "qubit"),
    ]);
    folder
        .qhl(&[&["verify", "--timeout=1"], files].concat())
        .exits(status);
}

#[test]
fn the_json_has_the_promised_fields() {
    let run = Folder::with(&[("t.qhl", TRUE)])
        .qhl(&["verify", "--json", "t.qhl"])
        .exits(0);
    let report = run.json();
    assert_eq!(
        (&report["format"], &report["errors"]),
        (&json!(1), &json!([]))
    );
    let triple = report["triples"][0].as_object().unwrap();
    let wanted = json!({"file": "t.qhl", "name": "flips", "verdict": "verified", "reason": null,
                        "counterexample": null, "line": 2, "expected": "verified"});
    wanted
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(&triple[key], value));
    assert!(triple["seconds"].is_f64() && triple["phases"]["load"].is_f64());
}

#[test]
fn a_folder_stands_for_its_files_in_order_even_with_a_cycle() {
    let folder = Folder::with(&[
        ("d/z.qhl", TRUE),
        ("d/sub/a.qhl", FALSE),
        ("d/notes.txt", ""),
    ]);
    std::os::unix::fs::symlink("..", folder.path("d/sub/up")).unwrap();
    let run = folder.qhl(&["verify", "--json", "d"]).exits(1);
    assert_eq!(run.verdicts(), ["stays: refuted", "flips: verified"]);
}

#[test]
fn a_definition_and_a_name_need_to_match_in_one_file_only() {
    let sized = "const n = 1; triple five ensures n == 5 { skip; }";
    let folder = Folder::with(&[("a.qhl", FALSE), ("b.qhl", sized)]);
    let run = folder
        .qhl(&["verify", "--json", ".", "-D", "n=5", "--triple", "five"])
        .exits(0);
    assert_eq!(run.verdicts(), ["five: verified"]);
}

#[rstest]
#[case(&["--ensures", "q is |00> + |11>"], 0)]
#[case(&["--ensures", "q is |00> - |11>"], 1)]
#[case(&["--ensures", "q is |00> - |11>", "--expect", "refuted"], 0)]
#[case(&["--ensures", "q is |00> - |11>", "--requires", "q is |10>"], 0)]
#[case(&["--forall", "k: int", "--ensures", "-k + k == 0"], 0)]
#[case(&["--ensures", "q is"], 2)]
#[case(&[], 2)]
fn flags_state_the_claim_about_a_circuit(#[case] flags: &[&str], #[case] status: i32) {
    let folder = Folder::with(&[("bell.qasm", BELL)]);
    folder
        .qhl(&[&["verify", "bell.qasm"], flags].concat())
        .exits(status);
}

#[test]
fn a_rounded_angle_is_suggested_and_then_disclosed() {
    let circuit = "OPENQASM 2.0; include \"qelib1.inc\"; qreg q[1]; ry(1.5707963267948966) q[0];";
    let folder = Folder::with(&[("c.qasm", circuit)]);
    let claim = ["verify", "c.qasm", "--ensures", "q is |+>"];
    folder
        .qhl(&claim)
        .exits(1)
        .says("e-18")
        .says("--round-angles=1e-9");
    let rounding = [&claim[..], &["--round-angles"]].concat();
    folder.qhl(&rounding).exits(0).says("assumed");
    let report = folder.qhl(&[&rounding[..], &["--json"]].concat()).json();
    assert_ne!(report["triples"][0]["assumptions"], json!([]));
}

#[test]
fn scripts_have_safe_and_distinct_names_and_z3_gives_their_answers() {
    let text = "int x; triple t requires x > 0 ensures x * x >= x { skip; }";
    let names = ["a/t.qhl", "b/t.qhl", "b/T.qhl", HOSTILE, "...qhl"];
    let folder = Folder::with(&names.map(|name| (name, text)));
    folder
        .qhl(&[&["verify", "--plain", "--emit-smt", "out/smt"], &names[..]].concat())
        .exits(0);
    let scripts = files_below(&folder.path("out/smt"), &["smt2"]);
    let mut stems: Vec<String> = Vec::new();
    for script in &scripts {
        let name = script.file_name().unwrap().to_str().unwrap();
        assert!(
            name.chars()
                .all(|c| c.is_ascii_alphanumeric() || "_-+.".contains(c)),
            "{name}"
        );
        stems.push(name.split('.').next().unwrap().to_lowercase());
        let answer = Command::new(env!("QHL_Z3_PROGRAM"))
            .arg(script)
            .output()
            .unwrap()
            .stdout;
        let comment = format!("answer: {}", String::from_utf8(answer).unwrap());
        assert!(
            fs::read_to_string(script).unwrap().contains(&comment),
            "{name}: {comment}"
        );
    }
    stems.sort();
    stems.dedup();
    assert_eq!(stems.len(), names.len());
}

#[test]
fn a_pipe_gets_no_colour_and_no_control_characters() {
    let broken = format!(
        "// \u{1b}[2J\n{}",
        FALSE.replace("{ H", "/* \u{1b}[2J */ { H")
    );
    let run = Folder::with(&[(HOSTILE, &broken)]).qhl(&["verify", HOSTILE, "missing\u{1b}.qhl"]);
    assert!(
        !run.out.contains('\u{1b}') && !run.err.contains('\u{1b}'),
        "{run:?}"
    );
    run.exits(2).says("refuted");
}

#[test]
fn verbose_logs_the_phases_beside_the_json() {
    let run = Folder::with(&[("t.qhl", TRUE)])
        .qhl(&["verify", "-v", "--json", "t.qhl"])
        .exits(0);
    assert_eq!(run.verdicts(), ["flips: verified"]);
    run.says("load").says("decide").says("time.busy");
}

#[test]
fn quiet_keeps_the_details_of_surprises_only() {
    let expected = FALSE.replace("triple", "@expect(refuted) triple");
    let folder = Folder::with(&[("expected.qhl", &expected), ("false.qhl", FALSE)]);
    assert_eq!(
        folder
            .qhl(&["verify", "-q", "expected.qhl"])
            .exits(0)
            .out
            .lines()
            .count(),
        1
    );
    folder
        .qhl(&["verify", "-q", "false.qhl"])
        .exits(1)
        .says("a is |+>");
}
