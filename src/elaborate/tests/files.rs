use rstest::rstest;

use super::{body, clauses, complaint, read};
use crate::core::{CommandKind, Expectation, Triple, Valuation, Var};
use crate::elaborate::{Clauses, Loaded, Options, load, load_qasm};
use crate::number::Num;
use crate::print;
use crate::source::{Diagnostic, Sources, Span};

/// Writes the files, and loads the first.
fn open(files: &[(&str, &str)], flags: &Clauses) -> (Sources, Result<Loaded, Vec<Diagnostic>>) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let mut sources = Sources::default();
    let file = sources
        .read(&folder.path().join(files[0].0), Span::NONE)
        .unwrap();
    let outcome = if files[0].0.ends_with(".qasm") {
        load_qasm(&mut sources, file, flags, &Options::default())
    } else {
        load(&mut sources, file, &Options::default())
    };
    (sources, outcome)
}

fn only_triple(files: &[(&str, &str)], flags: &Clauses) -> Triple {
    let mut triples = open(files, flags).1.unwrap().module.triples;
    assert_eq!(triples.len(), 1);
    triples.remove(0)
}

const BELL: &str =
    "OPENQASM 2.0; include \"qelib1.inc\"; qreg q[2]; creg c[2];\nh q[0]; cx q[0], q[1];\n";

#[rstest]
#[case::relative_paths_and_no_triples(&[
    ("main.qhl", r#"import "lib/one.qhl"; import "lib/two.qhl"; triple t { One(); Two(); }"#),
    ("lib/one.qhl", r#"import "two.qhl"; proc One() { X a; } triple t { Two(); }"#),
    ("lib/two.qhl", "qubit a; proc Two() { Z a; }"),
], "X a; Z a;")]
#[case::importer_captures_nothing(&[
    ("main.qhl", r#"gate H u { X u; } import "lib.qhl"; triple t { P(); H a; }"#),
    ("lib.qhl", "qubit a; proc P() { H a; }"),
], "H a; X a;")]
#[case::a_later_import_captures_nothing(&[
    ("main.qhl", r#"import "one.qhl"; import "two.qhl"; triple t { P(); Q(); }"#),
    ("one.qhl", "qubit a; gate H u { X u; }"),
    ("two.qhl", r#"qubit b; proc P() { H b; } import "one.qhl"; proc Q() { H b; }"#),
], "H b; X b;")]
#[case::shared_registers(&[
    ("main.qhl", r#"qubit a; import "one.qasm" as A; import "two.qasm" as B; triple t { A(); inv @ B(); }"#),
    ("one.qasm", BELL),
    ("two.qasm", "OPENQASM 2.0; include \"qelib1.inc\"; qreg r[1]; qreg q[2]; t r; cx r[0], q[1];"),
], "c[0] := 0; c[1] := 0; H q[0]; CX q[0], q[1]; CX r[0], q[1]; Tdg r[0];")]
#[case::bit_registers(&[
    ("main.qhl", r#"import "one.qasm" as A; int x; triple t { c := measure q; x := c; }"#),
    ("one.qasm", BELL),
], "c[0] := measure q[0]; c[1] := measure q[1]; x := c[0] + 2 * c[1];")]
#[case::reserved_words(&[
    ("main.qhl", r#"import "one.qasm" as A; triple t { sample[0] := measure is; assert is is |0> && im == 0; }"#),
    ("one.qasm", "OPENQASM 2.0; qreg is[1]; creg sample[1]; creg im[1];"),
], "sample[0] := measure is[0]; assert is[0] is |0> && im[0] == 0;")]
#[case::inputs(&[
    ("main.qhl", r#"import "one.qasm" as A; triple t(u: angle) { A(2 * u); A(); }"#),
    ("one.qasm", "OPENQASM 3; include \"stdgates.inc\"; input angle w; qubit a; rx(w) a;"),
], "RX(2 * u) a; RX(w) a;")]
fn imports(#[case] files: &[(&str, &str)], #[case] meant: &str) {
    assert_eq!(body(&only_triple(files, &Clauses::default())), meant);
}

#[rstest]
#[case::own(&[("a.qhl", r#"import "a.qhl";"#)], "imports itself")]
#[case::cycle(&[("a.qhl", r#"import "b.qhl";"#), ("b.qhl", r#"import "./a.qhl";"#)], "imports itself")]
#[case::other_size(&[("a.qhl", r#"qubit q[3]; import "c.qasm" as C;"#), ("c.qasm", BELL)], "one kind and size")]
#[case::no_claim(&[("c.qasm", BELL)], "makes no claim")]
#[case::faulty_comment(&[("c.qasm", "OPENQASM 2.0; qreg q[1];\n// @ensures Q is |0>\n")], "did you mean `q`?")]
fn faulty_files(#[case] files: &[(&str, &str)], #[case] said: &str) {
    let (sources, outcome) = open(files, &Clauses::default());
    let (_, complaint) = complaint(&sources, outcome);
    assert!(complaint.contains(said), "{complaint}");
}

#[test]
fn a_circuit_starts_from_zeros_unless_a_clause_says_otherwise() {
    let text = format!("{BELL}// @ensures c == 0\n// @expect refuted\n");
    let triple = only_triple(&[("bell.qasm", &text)], &Clauses::default());
    assert_eq!(
        clauses(&triple),
        ["(q[0], q[1]) is |00>", "c[0] + 2 * c[1] == 0"]
    );
    assert_eq!(
        (&*triple.name, triple.expectation),
        ("bell", Expectation::Refuted)
    );
}

#[test]
fn flags_replace_the_clauses_of_their_kind() {
    let text =
        format!("{BELL}// @forall psi: state(1)\n// @requires q[0] is psi\n// @ensures false\n");
    let flags = Clauses {
        ensures: vec!["q[1] is psi".into(), "c[0] == 0".into()],
        ..Clauses::default()
    };
    let triple = only_triple(&[("bell.qasm", &text)], &flags);
    assert_eq!(
        clauses(&triple),
        ["q[0] is psi", "q[1] is psi && c[0] == 0"]
    );
}

#[test]
fn definitions_override_constants() {
    let definitions = [("n", "1"), ("other", "1"), ("n", "2 * m")];
    let options = Options {
        definitions: definitions
            .map(|(name, value)| (name.into(), value.into()))
            .into(),
        ..Options::default()
    };
    let loaded = read(
        "const m = 2; const n = 3; qubit q[n]; triple t {}",
        &options,
    )
    .1
    .unwrap();
    assert_eq!(loaded.module.triples[0].signature.qubits.len(), 4);
    assert!(loaded.scope.constants().all(|name| name != "other"));
}

#[test]
fn a_query_sees_the_names_of_the_file_and_of_the_triple() {
    let text = "int x; let won = Pr(x == 1); triple t(p: real) {}";
    let (mut sources, outcome) = read(text, &Options::default());
    let Loaded { module, scope, .. } = outcome.unwrap();
    let triple = &module.triples[0];
    let term = scope.term(&mut sources, triple, "won - p").unwrap();
    assert_eq!(print::term(triple, &term), "Pr(x == 1) - p");
    assert!(scope.term(&mut sources, triple, "x").is_err());
}

#[test]
fn a_very_wide_bit_register_has_its_binary_value() {
    struct EveryThird;
    impl Valuation for EveryThird {
        fn variable(&self, var: Var) -> Option<Num> {
            Some(i64::from(var.0.is_multiple_of(3)).into())
        }
    }
    let files = [
        (
            "main.qhl",
            r#"import "c.qasm" as C; int x; triple t { x := c; }"#,
        ),
        ("c.qasm", "OPENQASM 2.0; qreg q[1]; creg c[16386];"),
    ];
    let CommandKind::Assign(_, value) = &only_triple(&files, &Clauses::default()).body[0].kind
    else {
        panic!("the body is an assignment");
    };
    let expected = ((num_bigint::BigInt::from(1) << 16386) - 1) / 7;
    assert_eq!(value.integer(&EveryThird), Ok(expected));
}
