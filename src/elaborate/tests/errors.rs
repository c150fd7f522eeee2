use rstest::rstest;

use super::{DECLARATIONS, Options, read, refusal};

fn check(text: &str, underlined: &str, said: &str) {
    let (place, complaint) = refusal(text);
    assert_eq!(place, underlined, "{complaint}");
    assert!(complaint.contains(said), "{complaint}");
}

#[rstest]
#[case("k := 1;", "k", "read-only")]
#[case("n := 1;", "n", "cannot be assigned")]
#[case("for i in 0..2 { i := 1; }", "i", "cannot be assigned")]
#[case("e := measure q;", "e", "one element at a time")]
#[case("x := y / 2;", "y / 2", "`div`")]
#[case("x := 1/2;", "1/2", "expected an integer")]
#[case("x := p;", "p", "expected an integer")]
#[case("x := y^-1;", "y^-1", "expected an integer")]
#[case("x := a;", "a", "measure it")]
#[case("x := y / (n - 3);", "(n - 3)", "division by the constant 0")]
#[case("x := sample {1: 0, 0: 1};", "0", "not positive")]
#[case("x := sample {3/2: 0, -1/2: 1};", "-1/2", "not positive")]
#[case("x := sample {p: 0};", "p", "known at compile time")]
#[case("x := sample {};", "x := sample {}", "sum to 0")]
#[case("x := measure (a, a);", "(a, a)", "`a` is named twice")]
#[case("H q[x];", "x", "known at compile time")]
#[case("H q[-1];", "-1", "no index -1")]
#[case("H q[2..4];", "2..4", "no slice 2..4")]
#[case("H q[2..1];", "2..1", "no slice 2..1")]
#[case("CX q;", "CX q", "takes 2 qubits, not 3")]
#[case("CX q, r[0..2];", "CX q, r[0..2]", "cannot be paired")]
#[case("CX q[1], q;", "CX q[1], q", "`q[1]` is named twice")]
#[case("RZ a;", "RZ", "takes 1 argument, not 0")]
#[case("H(a);", "H", "`H a;`")]
#[case("RX(im) a;", "im", "expected a real number")]
#[case("RX(sqrt(-2)) a;", "sqrt(-2)", "expected a real number")]
#[case("RX(2 * p) a;", "p", "declare it as an `angle`")]
#[case("pow(1/2) @ X a;", "1/2", "`pow` takes an integer")]
#[case("ctrl(-1) @ X a;", "-1", "is negative")]
#[case("CXX a, b;", "CXX", "did you mean")]
#[case("Toffoli q;", "Toffoli", "`CCX`")]
#[case("if x { X a; }", "x", "`x != 0`")]
#[case(
    "while exists j: int :: x == j * j { }",
    "exists j: int :: x == j * j",
    "cannot quantify"
)]
#[case("if [x := 0] x == 0 { }", "[x := 0] x == 0", "a guard cannot")]
#[case("if false { X nowhere; }", "nowhere", "not declared")]
#[case("assert Pr(x == 0) == 1;", "Pr(x == 0) == 1", "deterministic")]
#[case("for i in 0.. { }", "0..", "both its ends")]
#[case("for i in q { }", "q", "`0..size(r)`")]
#[case("for i in 0..k { }", "k", "known at compile time")]
fn statements(#[case] body: &str, #[case] underlined: &str, #[case] said: &str) {
    check(
        &format!("triple t(k: int, p: real) {{ {body} }}"),
        underlined,
        said,
    );
}

#[rstest]
#[case("a == |0>", "a", "`a is |0>`")]
#[case("x is 0", "x", "`==`")]
#[case("a is 0", "0", "`|0>`")]
#[case("a in |0>", "|0>", "`r is s`")]
#[case("a is span(|0>)", "span(|0>)", "goes with `in`")]
#[case("(a, a) is |00>", "(a, a)", "named twice")]
#[case("(a, b) is psi", "psi", "of 1 qubit, where one of 2")]
#[case("(a, b) is |00> + |1>", "|1>", "of 1 qubit, where one of 2")]
#[case("(a, b) is |0> * |1>", "|1>", "`kron(s, t)`")]
#[case(
    "q is kron(basis(x), basis(y))",
    "kron(basis(x), basis(y))",
    "`basis(e, 2)`"
)]
#[case("a is 0 * |0>", "0 * |0>", "zero vector")]
#[case(
    "a is |0> + |1> - sqrt(2) * |+>",
    "|0> + |1> - sqrt(2) * |+>",
    "zero vector"
)]
#[case("a in span(|1>, basis(2) - |0>)", "basis(2) - |0>", "zero vector")]
#[case("a is basis(1/2)", "1/2", "expected an integer")]
#[case(r#"q in stab("XX")"#, r#""XX""#, "one letter for each qubit")]
#[case(r#"a in stab("iX")"#, r#""iX""#, "not a Pauli letter")]
#[case("im < 1", "im", "expected a real number")]
#[case("x * im == 1", "x * im", "expected a real number")]
#[case("[project a to 2] true", "2", "no outcome of 1 qubit")]
#[case("[assert x == 0] true", "assert x == 0", "cannot stand inside")]
#[case(
    "[while x > 0 invariant y == 0 { }] true",
    "y == 0",
    "cannot stand inside"
)]
#[case(
    "after { assert true; } (E(x)) == 0",
    "assert true",
    "cannot stand inside"
)]
#[case("Pr(x == 0) == 1 || y == 0", "y", "no single value")]
#[case("!(a is |0> && Pr(true) == 1)", "a", "no single value")]
#[case("x * Pr(true) == 1", "x", "`E(x)`")]
#[case("after { H a; } (x) == 0", "(x)", "no single value")]
#[case("Pr(x == 0)", "Pr(x == 0)", "compare it with a number")]
#[case("Pr(Pr(true) == 1) == 1", "Pr(true) == 1", "deterministic")]
#[case("[H a] Pr(true) == 1", "Pr(true) == 1", "`after")]
#[case("Pr(x) == 1", "x", "`x != 0`")]
#[case("Pr(a is |0> when x == 0) == 1", "a is |0> when x == 0", "`Obs` alone")]
#[case("P(x == 0) == 1", "P", "`Pr(x == 0)`")]
#[case("E(x / 2) == 1", "x / 2", "`E(x) / 2`")]
#[case("E(x) % 2 == 1", "E(x)", "expected a number")]
#[case("Obs(x == 0) == 1", "x == 0", "after `when`")]
#[case("Obs(a is |0> && x == 0) == 1", "x == 0", "after `when`")]
#[case("Obs(!(a is |0>)) == 1", "!(a is |0>)", "complement")]
#[case("Obs(a is |0> || b is |0>) == 1", "a is |0> || b is |0>", "span")]
#[case("Obs([reset a] a is |0>) == 1", "[reset a] a is |0>", "only gates")]
#[case("a is pis", "pis", "did you mean")]
#[case("a is |0> + i * |1>", "i", "`im`")]
#[case("sqrt(1, 2) == 1", "sqrt", "`sqrt(x)`")]
#[case("e(0) == 1", "e", "`e[i]`")]
fn claims(#[case] claim: &str, #[case] underlined: &str, #[case] said: &str) {
    check(
        &format!("triple t(psi: state(1)) ensures {claim} {{}}"),
        underlined,
        said,
    );
}

#[rstest]
#[case("int a;", "a", "declared twice")]
#[case("triple t {} triple t {}", "t", "declared twice")]
#[case("triple t(k: int, k: real) {}", "k", "declared twice")]
#[case("gate G(u) u { }", "u", "declared twice")]
#[case("qubit w[-1];", "-1", "negative")]
#[case("const c = x + 1;", "x + 1", "`let c")]
#[case("let unused = z + 1;", "z", "not declared")]
#[case("proc Unused() { H z; }", "z", "not declared")]
#[case("gate Unused u { Nowhere u; }", "Nowhere", "not declared")]
#[case(
    "proc Early() { Late(); } proc Late() { }",
    "Late",
    "before it is used"
)]
#[case("proc P() { x := k; } triple t(k: int) { P(); }", "k", "not declared")]
#[case("let f(v) = f(v);", "f", "its own definition")]
#[case("let f(v) = v; let g = f;", "f", "needs arguments")]
#[case("gate G u { G u; }", "G", "its own definition")]
#[case("gate G u { x := measure u; }", "x := measure u", "made of gates")]
#[case(
    "gate G u { if x == 0 { X u; } } triple t { G a; }",
    "if x == 0",
    "made of gates"
)]
#[case("gate G u { CX u, b; } triple t { G a; }", "CX u, b", "own operands")]
#[case(
    "gate G u = matrix [[1, 0], [0]];",
    "matrix [[1, 0], [0]]",
    "2 rows of 2"
)]
#[case(
    "gate G u = matrix [[1, 0], [1, 0]];",
    "matrix [[1, 0], [1, 0]]",
    "rows 1 and 2"
)]
#[case("proc P(l) { } triple t { P(); }", "P", "takes 1 argument, not 0")]
#[case(
    "proc P(v) { v := 0; } triple t { P(x + 1); }",
    "v",
    "expected a program variable"
)]
#[case(
    "proc P() { reset a; } triple t { inv @ P(); }",
    "inv @ P()",
    "gates alone"
)]
#[case(
    "proc P() { H a; } triple t { ctrl @ P(); }",
    "ctrl @ P()",
    "cannot be controlled"
)]
#[case(
    "proc P() { assert x == 0; } triple t ensures [P()] true {}",
    "assert x == 0",
    "cannot stand inside"
)]
#[case(
    "proc Encode() { } triple t { encode(); }",
    "encode",
    "did you mean `Encode`?"
)]
#[case("triple t(psi: state(0)) {}", "0", "one qubit at least")]
#[case(r#"import "c.qasm";"#, r#""c.qasm""#, "as C")]
#[case(r#"import "nowhere.qhl";"#, r#""nowhere.qhl""#, "cannot read")]
fn declarations(#[case] text: &str, #[case] underlined: &str, #[case] said: &str) {
    check(text, underlined, said);
}

#[test]
fn an_error_in_an_expansion_names_the_round_and_the_call() {
    let text =
        format!("{DECLARATIONS}proc P(l) {{ for i in 0..4 {{ H l[i]; }} }} triple t {{ P(q); }}");
    let (sources, outcome) = read(&text, &Options::default());
    let error = outcome.unwrap_err().remove(0);
    let notes = error
        .notes
        .iter()
        .map(|(span, note)| (sources.text(*span), note.as_str()));
    assert_eq!(
        notes.collect::<Vec<_>>(),
        [("i", "with `i` at 3"), ("P(q)", "reached from here")]
    );
}

#[test]
fn each_faulty_triple_is_reported() {
    let (_, outcome) = read(
        "triple s { H a; } triple t {} triple u { H b; }",
        &Options::default(),
    );
    assert_eq!(outcome.unwrap_err().len(), 2);
}
