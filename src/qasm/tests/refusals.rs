//! What is refused, and what is only remarked on.

use rstest::rstest;

use super::{THREE, TWO, circuit, read_with, with_header};
use crate::qasm::{Options, read};
use crate::source::Sources;

/// The error's message, and the text that it points at.
fn refusal(text: &str) -> (String, String) {
    let (sources, circuit) = read_with(&with_header(text), &Options::default());
    let error = circuit.expect_err("the program is refused");
    (error.message, sources.text(error.span).into())
}

#[rstest]
#[case("extern f(int) -> int;", "`extern` is not supported", "extern")]
#[case("defcal x $0 { play(...); }", "`defcal` is not supported", "defcal")]
#[case("cal { }", "`cal` is not supported", "cal")]
#[case("#pragma braket noise", "`pragma` is not supported", "#")]
#[case("if (false) { end; }", "`end` is not supported", "end")]
#[case(
    "// @ensures c[0] == 0\n//   && c[1] == 1\nbit[2] c;",
    "next line",
    "//   && c[1] == 1"
)]
#[case(
    "// @ensures q is |00>\n// + |11>\nqubit[2] q;",
    "next line",
    "// + |11>"
)]
#[case(
    "def f(mutable array[int, 1] a) -> int { a[0] = 5; return 1; } array[int, 1] a = {0}; int r = a[0] + f(a);",
    "reads before it",
    "f(a)"
)]
#[case(
    "def f(mutable array[int, 1] a) -> int { a[0] = 5; return 1; } array[int, 1] a = {0}; a[0] += f(a);",
    "reads before it",
    "f(a)"
)]
#[case("complex z;", "`complex`", "complex")]
#[case("opaque magic(t) a;", "`opaque` gate `magic`", "opaque magic")]
#[case("float f = 1ns / 2ns;", "`duration`", "1ns / 2ns")]
#[case("OPENQASM 4.0;", "version `4.0`", "4.0")]
#[case("OPENQASM 2.0; qubit q;", "belongs to OpenQASM 3", "qubit")]
#[case("qubit q; OPENQASM 3;", "first statement", "OPENQASM")]
#[case("qubit q; H q;", "unknown gate `H`", "H")]
#[case("qubit q; if (false) hh q;", "unknown gate `hh`", "hh")]
#[case("def f() { x nowhere; }", "`nowhere` is not defined", "nowhere")]
#[case("gate g a { cx a; }", "takes 2 qubits", "cx")]
#[case("qubit q; rz q;", "takes 1 parameter", "rz")]
#[case(
    "const int n = 2; qubit[2] q; ctrl(n) @ x q[0], q[1];",
    "takes 3 qubits",
    "ctrl(n) @ x q[0], q[1];"
)]
#[case("gate g a { g a; }", "unknown gate `g`", "g")]
#[case("def f() { f(); }", "unknown gate `f`", "f")]
#[case("gate g a { } gate g a { }", "already declared", "g")]
#[case("int n; bit n;", "already declared", "n")]
#[case("{ int n = 1; } int m = n;", "`n` is not defined", "n")]
#[case("def f(int n, qubit[n] q) { }", "`n` is not defined", "n")]
#[case("int n = 1; def f() -> int { return n; }", "global `n`", "n")]
#[case("qubit q; gate g a { x q; }", "global `q`", "q")]
#[case("gate g a { reset a; }", "inside a gate", "reset")]
#[case(
    "def f(int n) -> int { if (n > 0) return 1; }",
    "without a `return`",
    "f"
)]
#[case("break;", "outside any loop", "break")]
#[case("if (true) { qubit q; }", "top level", "qubit")]
#[case("qubit[2] q; x q[2];", "index 2 is out of range", "q[2]")]
#[case("qubit[2] q; x q[-3];", "index -3 is out of range", "q[-3]")]
#[case("qubit[2] q; x q[0:2];", "index 2 is out of range", "q[0:2]")]
#[case("qubit[2] q; x q[1:0];", "selects nothing", "q[1:0]")]
#[case("qubit[4] q; x q[-1:1];", "one sign to the other", "q[-1:1]")]
#[case("qubit[2] q; cx q, q[0];", "named twice", "cx q, q[0];")]
#[case(
    "def f(qubit a, qubit b) { } qubit q; f(q, q);",
    "named twice",
    "f(q, q)"
)]
#[case("qubit[2] q; qubit[1] p; cx q, p;", "different sizes", "cx q, p;")]
#[case("qubit[2] q; let p = q ++ q[0];", "part of itself", "q ++ q[0]")]
#[case(
    "qubit[2] q; bit[3] c = measure q;",
    "2 qubits into 3 bits",
    "bit[3] c = measure q;"
)]
#[case("bit[3] c = \"01\";", "expected 3 bits", "bit[3] c = \"01\";")]
#[case("bit c; x c;", "expected qubits", "c")]
#[case("const int n = 1; n = 2;", "read-only", "n = 2;")]
#[case("input int n; qubit[n] q;", "compile time", "n")]
#[case("input int n; qubit[4] q; x q[0:n];", "compile time", "n")]
#[case(
    "input bit c; { int n; if (c) n = 1; int m = n; }",
    "before it is given a value",
    "n"
)]
#[case(
    "input bit c; qubit q; float f = 1; if (c) f = 2; rx(f) q;",
    "run-time branch",
    "f"
)]
#[case("qubit q; rx(1.0 / 0) q;", "division by zero", "1.0 / 0")]
#[case("qubit q; rx(sqrt(-1)) q;", "no real value", "sqrt(-1)")]
#[case("qubit q; rx(tan(pi / 2)) q;", "no real value", "tan(pi / 2)")]
#[case(
    "qubit q; rx((-8.0) ** (1.0 / 3)) q;",
    "not real",
    "(-8.0) ** (1.0 / 3)"
)]
#[case("qubit q; rx(pi ^ 2) q;", "bits or integers", "pi ^ 2")]
#[case(
    "qubit q; pow(0.5) @ u3(1, 2, 3) q;",
    "`pow`",
    "pow(0.5) @ u3(1, 2, 3) q;"
)]
#[case("switch (1) { case 1, 1 { } }", "already a case", "1")]
#[case("for int i in [0:0:1] { }", "step", "for int i in [0:0:1] { }")]
#[case("qubit q\nx q;", "expected `;`", "q")]
#[case("/* open", "never closed", "/*")]
#[case("// @ensure true", "unknown clause", "ensure")]
#[case("// @Requires true", "unknown clause", "Requires")]
#[case("// @ensrues true", "unknown clause", "ensrues")]
#[case("// @expected refuted", "unknown clause", "expected")]
#[case("// @post true", "unknown clause", "post")]
#[case("// @ensures", "nothing follows", "ensures")]
#[case("// @ensures true // @requires false", "a clause already", "requires")]
#[case("// @ensures true /* @ensures false */", "a clause already", "ensures")]
#[case("// @ensures true\n// ==>false", "next line", "// ==>false")]
#[case("// @ensures Pr(true) == 1\n// - 1/2", "next line", "// - 1/2")]
#[case("qubit q;\n@ x q;\n", "a statement", "@")]
#[case("OPENQASM 2.0; qreg q[1];\n@x q;\n", "a statement", "@")]
#[case("qubit[2] q; box[q[3]] { }", "out of range", "q[3]")]
#[case("/* @ensures true */", "`/* */`", "ensures")]
#[case("@ensures true\nqubit q;", "stands in a comment", "@")]
fn a_fault_is_named_at_its_place(
    #[case] program: &str,
    #[case] message: &str,
    #[case] place: &str,
) {
    let program = if program.starts_with("OPENQASM") {
        program.into()
    } else {
        format!("{THREE}{program}")
    };
    let (found, text) = refusal(&program);
    assert!(found.contains(message), "{found}");
    assert_eq!(text, place);
}

/// Sixty definitions, each made by `define` from its number and that of the one before.
fn doubling(first: &str, define: fn(usize, usize) -> String, last: &str) -> String {
    let definitions: String = (1..=60).map(|level| define(level, level - 1)).collect();
    format!("{first}{definitions}{last}")
}

#[rstest]
#[case(format!("int n = {}1{};", "(".repeat(200_000), ")".repeat(200_000)), "nested")]
#[case(format!("int n = {}1;", "1 + ".repeat(200_000)), "nested")]
#[case(format!("int n = {}1;", "-".repeat(200_000)), "nested")]
#[case(format!("bit[1] c; c{} = 0;", "[0:0]".repeat(200_000)), "nested")]
#[case("{".repeat(200_000), "nested")]
#[case("if (true) ".repeat(200_000), "nested")]
#[case("for int i in [0:10 ** 12] { }".into(), "expands to more")]
#[case("qubit q; gate g a { h a; t a; } pow(10 ** 12) @ g q;".into(), "expands to more")]
#[case(doubling("gate g0 a { x a; }", |n, m| format!("gate g{n} a {{ g{m} a; g{m} a; }}"), "qubit q; g60 q;"), "expands to more")]
#[case(doubling("def f0() { }", |n, m| format!("def f{n}() {{ f{m}(); f{m}(); }}"), "f60();"), "expands to more")]
#[case(doubling("gate g0(t) a { p(t) a; }", |n, m| format!("gate g{n}(t) a {{ g{m}(t + t) a; }}"), "input float t; qubit q; g60(t) q;"), "operations")]
#[case("int n = 9 ** 9 ** 9 ** 9;".into(), "bits")]
#[case("int n = 1 << 10 ** 12;".into(), "bits")]
#[case("float f = 9.5 ** 9 ** 9;".into(), "too large")]
#[case("float f = 1e999999999;".into(), "digits")]
#[case("qubit[10 ** 30] q;".into(), "qubits")]
#[case("x $99999999999;".into(), "qubits")]
#[case("bit[10 ** 30] c;".into(), "variables")]
#[case("int[10 ** 9] n;".into(), "bits")]
#[case("array[int, 10 ** 18, 10 ** 18, 0] m;".into(), "elements")]
fn what_is_past_a_limit_is_refused(#[case] program: String, #[case] message: &str) {
    let (found, _) = refusal(&program);
    assert!(found.contains(message), "{found}");
}

#[rstest]
#[case(
    "qubit[2] q; gate g a { U(1, 0, 0) a; } g q[0]; ctrl @ g q[0], q[1];",
    Some("phase of `U`")
)]
#[case("qubit[2] q; U(1, 0, 0) q; ctrl @ x q[0], q[1];", None)]
#[case("qubit q; rx(1 / 2) q;", Some("drops the remainder"))]
#[case("qubit[2] q; rx(4 / 2) q[1 / 2];", None)]
#[case("input uint[4] n; bool b = n + 1 == 0;", Some("does not wrap"))]
#[case("input uint[4] n; n = n + 1;", None)]
#[case("input bit[2] c; bool b = int[2](c) == 3;", Some("never equal"))]
#[case("angle t = -1;", Some("modulo 2π"))]
#[case("OPENQASM 3; qubit q; h q;", Some("no library"))]
#[case("@noswap\nbox { }", Some("annotation"))]
#[case("// ensures c == 1", Some("claims nothing"))]
#[case("// claim: @ensures c == 1", Some("claims nothing"))]
#[case("// ensures that the qubit is reset", None)]
#[case("// @ensures true\n// ==========\n// - a list", None)]
#[case("input bit[3] c; bool b = c == ~2;", Some("no width"))]
#[case(
    "OPENQASM 2.0; opaque delay_1404(t) q; qreg q[1]; delay_1404(2) q;",
    None
)]
#[case("// @ensures true\n// and q is |1>", Some("no part of the clause"))]
#[case("angle[2] a = pi / 2; bool b = a == 1.0;", Some("nearest angle"))]
#[case("angle[2] a = pi / 2; bool b = a == pi / 2;", None)]
#[case("bit[2] c = 7;", Some("does not fit"))]
#[case("bit c; c == 1;", Some("neither assigns"))]
#[case("// @ensures true\n// ---- 1 ----", None)]
#[case("// @ensures true\n// - 2024-01-01", None)]
#[case("// @todo more", Some("not a clause"))]
#[case("//@author someone@example.org", None)]
fn a_surprise_is_remarked_on(#[case] program: &str, #[case] message: Option<&str>) {
    match (circuit(program).warnings.as_slice(), message) {
        ([], None) => {}
        ([only], Some(message)) if only.message.contains(message) => {}
        (warnings, _) => panic!("{warnings:?}"),
    }
}

#[rstest]
#[case("gate flip a { x a; }", Ok(1))]
#[case("include \"../main.qasm\";", Err("includes itself"))]
#[case("include \"gates.inc\";", Err("includes itself"))]
#[case("include \"absent.inc\";", Err("absent.inc"))]
#[case("OPENQASM 3;", Err("another version"))]
fn includes_are_relative_to_the_including_file(
    #[case] included: &str,
    #[case] expected: Result<usize, &str>,
) {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.qasm");
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    std::fs::write(folder.path().join("lib/gates.inc"), included).unwrap();
    std::fs::write(
        &main,
        format!("{TWO}include \"lib/gates.inc\"; qreg q[1]; flip q;"),
    )
    .unwrap();
    let mut sources = Sources::default();
    let file = sources.read(&main, crate::source::Span::NONE).unwrap();
    match (read(&mut sources, file, &Options::default()), expected) {
        (Ok(circuit), Ok(gates)) => assert_eq!(circuit.body.len(), gates),
        (Err(error), Err(message)) => assert!(error.message.contains(message), "{}", error.message),
        (found, _) => panic!("{found:?}"),
    }
}
