use std::sync::Arc;

use rstest::rstest;

use super::{DECLARATIONS, Options, body, clauses, read, triple};
use crate::core::{AssertionKind, Claim, CommandKind, Expectation, Formula, FormulaKind, Ket};

#[rstest]
#[case::skip("skip;", "skip;")]
#[case::broadcast("H q;", "H q[0]; H q[1]; H q[2];")]
#[case::pairs("CX q[0..2], r[1..3];", "CX q[0], r[1]; CX q[1], r[2];")]
#[case::one_against_many("CX a, q[1..];", "CX a, q[1]; CX a, q[2];")]
#[case::concatenation_wins("CX q[0..2];", "CX q[0], q[1];")]
#[case::many_controls("ctrl(n) @ X q, a;", "ctrl(3) @ X q, a;")]
#[case::no_controls("ctrl(0) @ X a;", "X a;")]
#[case::mixed_controls("negctrl(2) @ ctrl @ CX q, a, b;", "negctrl(2) @ ctrl(2) @ X q, a, b;")]
#[case::empty_slice("H q[3..3]; x := measure q[0..0];", "x := 0;")]
#[case::any_case("cNoT a, b; sDg a;", "CX a, b; Sdg a;")]
#[case::powers("pow(2) @ inv @ pow(3) @ T a; pow(0) @ H a;", "pow(-6) @ T a;")]
#[case::global_phase(
    "gphase(pi); ctrl @ gphase(pi/2) a;",
    "gphase(pi); ctrl @ gphase(pi/2) a;"
)]
#[case::measure_list("x := measure (b, q[1..3]);", "x := measure (b, q[1], q[2]);")]
#[case::reset_list("reset q[..2];", "reset q[0]; reset q[1];")]
#[case::sample(
    "x := sample {0.25: y + 1, 3/4: -1};",
    "x := sample {1/4: y + 1, 3/4: -1};"
)]
#[case::half_open("for i in 1..n { X q[i]; } for i in 2..1 { X a; }", "X q[1]; X q[2];")]
#[case::range_is_looser("for i in n - 2..n - 1 { X q[i]; }", "X q[1];")]
#[case::index_hides_variable("for x in 1..2 { y := x; } y := x;", "y := 1; y := x;")]
#[case::dropped_branch(
    "if n > 3 { X q[3]; } else if n == 3 { X a; } else { X q[9]; }",
    "X a;"
)]
#[case::dropped_by_conjunct(
    "if false && x == 1 { X q[3]; } if x == 1 && n < 0 { X q[3]; }",
    "skip;"
)]
#[case::guarded_index(
    "for i in 0..2 { if i > 0 && e[i - 1] == 1 { X a; } }",
    "if e[0] == 1 { X a; }"
)]
#[case::dropped_loop(
    "while false invariant x > 0 { X q[3]; }",
    "while false invariant x > 0 { }"
)]
#[case::ranged_guard(
    "if exists i in 0..2 :: e[i] == 1 { X a; }",
    "if e[0] == 1 || e[1] == 1 { X a; }"
)]
#[case::else_if(
    "if x < 0 { X a; } else if x > 0 { Z a; }",
    "if x < 0 { X a; } else if x > 0 { Z a; }"
)]
#[case::integer_by_value("x := 6 / 2; X q[2.0];", "x := 3; X q[2];")]
fn statements(#[case] written: &str, #[case] meant: &str) {
    assert_eq!(body(&triple(&format!("triple t {{ {written} }}"))), meant);
}

#[rstest]
#[case::variable_by_name(
    "proc P(v) { v := v + 1; }",
    "P(x); P(e[1]);",
    "x := x + 1; e[1] := e[1] + 1;"
)]
#[case::expression_by_name("proc P(v) { x := 0; y := v; }", "P(x * 2);", "x := 0; y := x * 2;")]
#[case::array_by_name(
    "proc P(v) { v[size(v) - 1] := 0; }",
    "P(e); P(e[0..2]);",
    "e[2] := 0; e[1] := 0;"
)]
#[case::list_argument(
    "proc P(l) { for i in 1..size(l) { X l[i]; } }",
    "P((b, q[2], a));",
    "X q[2]; X a;"
)]
#[case::unused_faulty_argument("proc P(c, l) { if c { X l; } }", "P(false, q[7]);", "skip;")]
#[case::index_not_captured(
    "proc P(v) { for i in 0..1 { x := v; } }",
    "for i in 5..6 { P(i); }",
    "x := 5;"
)]
#[case::callers_name_not_seen("proc P() { y := x; } proc Q(x) { P(); }", "Q(7);", "y := x;")]
#[case::parameter_hides("proc P(a, n) { pow(n) @ T a; }", "P(b, 5);", "pow(5) @ T b;")]
#[case::inverse_call(
    "proc P(l) { H l; T l; CX l, b; }",
    "inv @ P(a);",
    "CX a, b; Tdg a; H a;"
)]
#[case::gate_with_angle(
    "gate G(t) u, v { RZ(t / 2) v; CX u, v; }",
    "G(pi) b, a;",
    "RZ(pi/2) a; CX b, a;"
)]
#[case::gate_with_loop("gate G(k) u { for i in 0..k { T u; } }", "G(2) a;", "T a; T a;")]
#[case::controlled_composite(
    "gate G u { H u; S u; }",
    "ctrl @ inv @ G a, b;",
    "ctrl @ inv @ S a, b; CH a, b;"
)]
#[case::repeated_composite("gate G u { H u; S u; }", "pow(2) @ G a;", "H a; S a; H a; S a;")]
#[case::one_spelling_hidden("gate h u { X u; }", "h a; H a;", "X a; H a;")]
#[case::hiding_gate_uses_builtin("gate X u { X u; Z u; }", "X a;", "X a; Z a;")]
#[case::later_gate_not_captured("proc P() { H a; } gate H u { Z u; }", "P(); H a;", "H a; Z a;")]
#[case::gates_have_a_namespace("int X, h; qubit T;", "X T; h T; X := h;", "X T; H T; X := h;")]
#[case::procedure_beside_gate("proc P(l) { X l; }", "P(a); P(pi) a;", "X a; P(pi) a;")]
#[case::matrix_with_argument("gate G(c) u = matrix [[1, 0], [0, c]];", "G(im) a;", "G(im) a;")]
#[case::named_things(
    "let v = x; let l = (b, a); let all = 0..2;",
    "v := measure l; for i in all { X l[i]; }",
    "x := measure (b, a); X b; X a;"
)]
#[case::special_words(
    "int inv, ctrl, after, sum, size, E, project, state, matrix; qubit to, as;",
    "inv := ctrl + size(q) + sum; if E == after { inv @ S to; } project := measure as;",
    "inv := ctrl + sum + 3; if E == after { Sdg to; } project := measure as;"
)]
fn definitions(#[case] declared: &str, #[case] written: &str, #[case] meant: &str) {
    assert_eq!(
        body(&triple(&format!("{declared} triple t {{ {written} }}"))),
        meant
    );
}

#[rstest]
#[case("0.1 + 0.2 == 3/10 && 1e-3 == 0.001 && 0x10 == 16")]
#[case("-7 div 2 == -4 && -7 % 2 == 1 && 7 div -2 == -3 && 7 % -2 == 1")]
#[case("5 div 0 == 0 && 5 % 0 == 5 && 0^0 == 1")]
#[case("2^3^2 == 512 && -2^2 == -4 && 2^-1 * 4 == 2 && 8 / 2 / 2 == 2 && 1 - 1 - 1 == -1")]
#[case("bit(5, 0) == 1 && bit(5, 1) == 0 && bit(-1, 100) == 1 && bit(-2, 0) == 0")]
#[case("im^2 == -1 && im != 1 && exp(im * pi) == -1 && abs(3 + 4 * im) == 5")]
#[case("sqrt(2) * sqrt(8) == 4 && sin(pi/6) == 1/2 && cos(pi/4)^2 == 0.5 && 3.14 < pi < 22/7")]
#[case("2^10000 > 2^9999 && sum(i in 0..101 :: i) == 5050 && sum(i in 0..0 :: x) == 0")]
#[case("false ==> false ==> false")]
#[case("true || false && false")]
#[case("false ==> true <==> true")]
#[case("!1 == 2 && (forall i in 0..0 :: false) && !(exists i in 0..0 :: true)")]
#[case("size((a, q, r[1..])) == 6 && 2 in 0..3 && !(3 in 0..3)")]
#[case("π ≥ 3 ∧ 2 × 3 ≠ −6")]
fn constants_fold(#[case] claim: &str) {
    assert_eq!(
        clauses(&triple(&format!("triple t ensures {claim} {{}}")))[1],
        "true"
    );
}

#[rstest]
#[case::chain("0 <= x < y", "0 <= x && x < y")]
#[case::not_is_looser("!x == 1 && y == 1", "!(x == 1) && y == 1")]
#[case::body_runs_right(
    "x > 0 && forall k: int :: k > x || y > k",
    "x > 0 && (forall k: int :: k > x || y > k)"
)]
#[case::bound_hides("exists x: int :: x == y", "exists x1: int :: x1 == y")]
#[case::guarded_instance("forall i in 0..2 :: i > 0 ==> e[i - 1] == 0", "e[0] == 0")]
#[case::kets_and_or(
    "a is |0>||a is |->||x==1||0>y",
    "a is |0> || a is |-> || x == 1 || 0 > y"
)]
#[case::ket_then_arrow("a is |+>==>x>=1", "a is |+> ==> x >= 1")]
#[case::pasted("a is |0⟩\u{A0}&& b is ∣−⟩", "a is |0> && b is |->")]
#[case::tensor_power("q is 2 * |0>^n - |1>^3", "q is 2 * |000> - |111>")]
#[case::scaled("a is (|0> + |1> * im) / 2", "a is 1/2 * (|0> + im * |1>)")]
#[case::literals_join("(a, q) is kron(|0>, |+>^2, |1>)", "(a, q) is |0++1>")]
#[case::width_in_kron("(a, q) is kron(|1>, basis(x))", "(a, q) is kron(|1>, basis(x, 3))")]
#[case::width_in_sum(
    "(a, q) is kron(basis(x) + |00>, basis(y))",
    "(a, q) is kron(basis(x, 2) + |00>, basis(y, 2))"
)]
#[case::one_qubit_each(
    "(a, b) is kron(basis(x), basis(y))",
    "(a, b) is kron(basis(x, 1), basis(y, 1))"
)]
#[case::sum_of_states("q is sum(i in 0..2 :: basis(i))", "q is basis(0) + basis(1)")]
#[case::span("(a, b) in span(|00>, basis(3))", "(a, b) in span(|00>, basis(3))")]
#[case::stab(r#"(a, b) in stab("+XX", "-ZI")"#, r#"(a, b) in stab("XX", "-ZI")"#)]
#[case::modality_is_tight(
    "[H a; CX a, b;] a is |0> && x == 0",
    "[H a; CX a, b] a is |0> && x == 0"
)]
#[case::statements(
    "[x := 1; while x > 0 { X a; }] true",
    "[x := 1; while x > 0 { X a; }] true"
)]
#[case::project_list(
    "[project (a, b) to 2] x == 0",
    "[project a to 0] [project b to 1] x == 0"
)]
#[case::project_by_cases(
    "[project a to x] true",
    "x >= 0 && x < 2 && ((bit(x, 0) == 0 && [project a to 0] true) || (bit(x, 0) == 1 && [project a to 1] true))"
)]
#[case::observation(
    "Obs([H a] a is |0> && b is |1> when x == 0) >= E(x)^2",
    "Obs([H a] a is |0> && b is |1> when x == 0) >= E(x)^2"
)]
#[case::after(
    "after { x := measure a } (Pr(x == 0)) == 1/2",
    "after { x := measure a } (Pr(x == 0)) == 1/2"
)]
#[case::series(
    "sum(k in 1.. :: k * Pr(x == k)) < 2",
    "sum(k in 1.. :: k * Pr(x == k)) < 2"
)]
#[case::finite_sum("sum(k in 0..2 :: Pr(x == k)) == 1", "Pr(x == 0) + Pr(x == 1) == 1")]
fn claims(#[case] written: &str, #[case] meant: &str) {
    assert_eq!(
        clauses(&triple(&format!("triple t ensures {written} {{}}")))[1],
        meant
    );
}

#[rstest]
#[case::bound_not_captured(
    "let f(v) = exists k: int :: v == 2 * k;",
    "forall k: int :: f(k)",
    "forall k: int :: exists k1: int :: k == 2 * k1"
)]
#[case::parameter_not_captured("let zero = x == 0;", "zero && x == 1", "::x == 0 && x == 1")]
#[case::width_at_each_use(
    "let clean(l) = l is basis(0); let one = basis(1);",
    "clean(q) && a is one && r is one",
    "q is basis(0) && a is basis(1) && r is basis(1)"
)]
#[case::not_normalised_early("let plus = |0> + |1>;", "a is plus - |0>", "a is |0> + |1> - |0>")]
#[case::subspace(
    r#"let code = stab("ZZI", "IZZ");"#,
    "q in code",
    r#"q in stab("ZZI", "IZZ")"#
)]
#[case::function_hidden(
    "let abs(v) = v + 1; let size = 2;",
    "abs(y) == size * size(q)",
    "y + 1 == 6"
)]
#[case::gate_called_project(
    "qubit to; gate project u { X u; }",
    "[project to] [project to to 0] true",
    "[X to] [project to to 0] true"
)]
fn named_claims(#[case] declared: &str, #[case] written: &str, #[case] meant: &str) {
    let text = format!("{declared} triple t(x: int) ensures {written} {{}}");
    assert_eq!(clauses(&triple(&text))[1], meant);
}

/// A letter for each conjunct of `requires`: `S` if it is read as holding surely, else `F`.
#[rstest]
#[case("x == 0 && a is |0> && Pr(y == 0) == p", "SSF")]
#[case("0 <= p <= 1 && 0 <= x <= 1", "FFSS")]
#[case(
    "(both) && (forall i in 0..2 :: e[i] == 0 && Pr(y == i) > 0)",
    "SFSFSF"
)]
#[case("x == 0 || p > 0", "S")]
#[case("x == 0 && false", "SF")]
#[case("false || x == 0 && p > 0", "S")]
#[case("(x == 0 && false) || false", "S")]
#[case("forall k: int :: x != 2 * k", "S")]
#[case("forall k: int :: Pr(x == k) <= p", "F")]
#[case("size(q) == 4", "F")]
fn conjuncts_of_probabilistic_clauses(#[case] clause: &str, #[case] letters: &str) {
    let text = format!(
        "let both = x == 0 && E(y) == 1; triple t(p: real) requires {clause} ensures Pr(true) == 1 {{}}"
    );
    let Claim::Probabilistic { requires, .. } = triple(&text).claim else {
        panic!("one term makes a triple probabilistic");
    };
    let letter = |conjunct: &Formula| match conjunct.kind {
        FormulaKind::Surely(_) => 'S',
        _ => 'F',
    };
    assert_eq!(
        requires
            .conjuncts()
            .into_iter()
            .map(letter)
            .collect::<String>(),
        letters
    );
}

#[test]
fn a_term_that_folding_could_drop_still_makes_the_triple_probabilistic() {
    let triple =
        triple("@subdistribution @expect(refuted) triple t ensures false && Pr(true) == 1 {}");
    assert!(matches!(
        triple.claim,
        Claim::Probabilistic {
            subdistribution: true,
            ..
        }
    ));
    assert_eq!(triple.expectation, Expectation::Refuted);
}

#[test]
fn clauses_repeat_or_are_absent() {
    let triple = triple("triple t ensures x == 0 ensures y == 0 {}");
    assert_eq!(clauses(&triple), ["true", "x == 0 && y == 0"]);
}

#[test]
fn later_qubits_belong_to_earlier_triples() {
    assert_eq!(
        triple("triple t {} qubit late;")
            .signature
            .qubits
            .last()
            .unwrap(),
        "late"
    );
}

#[test]
fn each_conjunct_keeps_its_place() {
    let text = format!(
        "{DECLARATIONS}let z = a is |0>; triple t ensures (0 <= x < 4) && z && !(y == 1) && [H b] b is |0> {{}}"
    );
    let (sources, outcome) = read(&text, &Options::default());
    let Claim::Deterministic { ensures, .. } = &outcome.unwrap().module.triples[0].claim else {
        panic!("there is no term");
    };
    let texts: Vec<&str> = ensures
        .conjuncts()
        .iter()
        .map(|part| sources.text(part.span()))
        .collect();
    assert_eq!(
        texts,
        ["0 <= x", "x < 4", "a is |0>", "!(y == 1)", "[H b] b is |0>"]
    );
}

#[test]
fn equal_gates_share_a_unitary() {
    let triple = triple("proc P(l) { RZ(pi/8) l; } triple t { P(a); rz(0.125 * pi) b; }");
    let [CommandKind::Apply(first), CommandKind::Apply(second)] =
        [0, 1].map(|at| &triple.body[at].kind)
    else {
        panic!("both are gates");
    };
    assert!(Arc::ptr_eq(&first.unitary, &second.unitary));
}

#[test]
fn a_wide_tensor_power_is_one_literal() {
    let Claim::Deterministic { ensures, .. } =
        triple("qubit w[100000]; triple t ensures w is |0>^100000 {}").claim
    else {
        panic!("there is no term");
    };
    let AssertionKind::Atom(atom) = ensures.kind() else {
        panic!("the clause is an atom");
    };
    assert!(matches!(atom.kets(), [Ket::Literal(letters)] if letters.len() == 100_000));
}
