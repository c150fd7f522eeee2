use rstest::rstest;

use super::Parser;
use super::lexer::{Kind, Lexer};
use crate::source::Sources;

#[rstest]
#[case("a||0>b", "a || 0 > b")]
#[case("|0>|||+->", "|0> || |+->")]
#[case("|->>=|0>^n", "|-> >= |0> ^ n")]
#[case("0..n 1.5..2. .5 0..::", "0 .. n 1.5 .. 2. .5 0 .. ::")]
#[case("a<==>b==>c<=-1e-3-1", "a <==> b ==> c <= - 1e-3 - 1")]
#[case("k:int::x:=7div 2", "k : int :: x := 7 div 2")]
#[case("a/*b*/c//d\n/e/**/", "a c / e")]
#[case("\u{FEFF}ψ₁\u{A0}≠\t$0 −π", "ψ₁ != $0 - pi")]
fn tokens(#[case] text: &str, #[case] expected: &str) {
    let mut sources = Sources::default();
    let file = sources.add("test.qhl", text);
    let mut lexer = Lexer::new(text, sources.extent(file));
    let tokens =
        std::iter::repeat_with(|| lexer.token()).take_while(|token| token.kind != Kind::End);
    assert_eq!(
        tokens.map(|token| token.text).collect::<Vec<_>>().join(" "),
        expected
    );
}

#[rstest]
#[case("triple t { x = 1; }", "=", "`x := …;`")]
#[case("triple t { x += 1; }", "+=", "`x := x + 1;`")]
#[case("triple t { if x = 1 { } }", "=", "compare with `==`")]
#[case("triple t { H a\n X a; }", "a", "add `;`")]
#[case("triple t { CX a b; }", "b", "put `,`")]
#[case("triple t { measure a -> x; }", "->", "`x := measure a;`")]
#[case("triple t { x := measure a, b; }", ",", "`x := measure (a, b);`")]
#[case("triple t { x := 1 + measure a; }", "measure", "statement of its own")]
#[case("triple t { x := sample {0, 1}; }", ",", "weights with their values")]
#[case("triple t { whlie x < 3 { } }", "<", "did you mean `while`?")]
#[case("triple t { if x == 0 { } elif x == 1 { } }", "==", "`else if`")]
#[case(
    "triple t { while true invarient true { } }",
    "invarient",
    "did you mean `invariant`?"
)]
#[case("triple t { for i in [0:3] { } }", "[", "`for i in 0..n")]
#[case("triple t { H q[0:2]; }", ":", "`q[1..3]`")]
#[case("triple t { RZ(2pi) a; }", "pi", "`2 * pi`")]
#[case("triple t { RZ(2t) a; }", "2t", "`2 * pi`")]
#[case("triple t { adj @ S a; }", "adj", "`inv @`")]
#[case("triple t { int x; }", "int", "outside all braces")]
#[case("triple t { H a;", ";", "expected `}`")]
#[case("triple t ensure true { }", "ensure", "did you mean `ensures`?")]
#[case("triple t ensures x == 0 and y == 0 { }", "and", "`&&`")]
#[case("triple t ensures x == 0 => y == 0 { }", "=>", "`==>`")]
#[case("triple t ensures x == 2 ** 3 { }", "**", "`^`")]
#[case("triple t ensures a is |psi> { }", "|", "without bars")]
#[case("triple t ensures a is |0>|1> { }", "|1>", "`kron(s, t)`")]
#[case("triple t ensures a is 2|0> { }", "|0>", "`2 * |0>`")]
#[case("triple t ensures forall k :: true { }", "::", "`forall k: int :: …`")]
#[case("triple t(k) { }", ")", "`k: int`")]
#[case("@expect(refutes) triple t { }", "refutes", "did you mean `refuted`?")]
#[case(
    "@expect(refuted) @expect(verified) triple t { }",
    "@expect(verified)",
    "keep one"
)]
#[case("@expect(refuted) proc P() { }", "proc", "expected `triple`")]
#[case("qubit[2] q;", "[", "`qubit q[3];`")]
#[case("qubit in;", "in", "reserved word")]
#[case("int x = 0;", "=", "`requires`")]
#[case("qubits a;", "qubits", "did you mean `qubit`?")]
#[case("OPENQASM 2.0;", "OPENQASM", "`.qasm`")]
#[case("# note", "#", "`//`")]
#[case("int x; /* note", "/*", "no end")]
#[case("import \"lib.qhl;\nint x;", "\"lib.qhl;", "no end")]
#[case("int x\u{7};", "\u{7}", "U+0007")]
fn slips(#[case] text: &str, #[case] underlined: &str, #[case] said: &str) {
    let mut sources = Sources::default();
    let file = sources.add("test.qhl", text);
    let mut parser = Parser::new(text, sources.extent(file));
    let mut declarations = std::iter::from_fn(|| parser.declaration().transpose());
    let error = declarations
        .find_map(Result::err)
        .expect("the text is faulty");
    let complaint = format!("{}: {}", error.message, error.help.unwrap());
    assert_eq!(sources.text(error.span), underlined, "{complaint}");
    assert!(complaint.contains(said), "{complaint}");
}
