//! Classical values and control flow. Each program leaves its result in `r`.

use rstest::rstest;

use super::{TWO, circuit, results};
use crate::core::{CommandKind, walk};
use crate::number::Num;

/// Runs the program twice: with `a` and `b` known at compile time, and as inputs.
#[rstest]
#[case("int[8]", -7, 2, "int r = a / b;", -3)]
#[case("int[8]", 7, -2, "int r = a / b;", -3)]
#[case("int[8]", -7, -2, "int r = a / b;", 3)]
#[case("int[8]", -7, 2, "int r = a % b;", -1)]
#[case("int", 7, -2, "int r = mod(a, b);", 1)]
#[case("int[4]", 7, 1, "int[4] r = a + b;", -8)]
#[case("int[4]", -8, 1, "int[4] r = a; r -= b;", 7)]
#[case("uint[4]", 0, 1, "uint[4] r = a - b;", 15)]
#[case("uint[4]", 15, 15, "int r = a + b;", 30)]
#[case("uint[4]", 15, 15, "int r = uint[4](a + b);", 14)]
#[case("uint[32]", 0, 1, "int r = (a - b) / 2;", 2147483647)]
#[case("uint[32]", 0, 1, "int r = a - b + 3;", 2)]
#[case("uint", 0, 1, "int r = a - b + 3;", 2)]
#[case("int", 3, 4, "int r = a ** b;", 81)]
#[case("int", 2, 3, "int r = -a ** 2 + 2 ** b ** 2;", 508)]
#[case("int[8]", 2, 3, "int r = a ^ b;", 1)]
#[case("int[8]", 1, 2, "int r = a | b ^ 3 & 1 << 1 + 0;", 1)]
#[case("int[8]", -6, 3, "int r = (a & b) + 10 * (a | b) + 100 * (a ^ b);", -748)]
#[case("int", -1, 0, "int r = a & 12;", 12)]
#[case("uint[4]", 5, 0, "int r = ~a;", 10)]
#[case("int[4]", 5, 0, "int r = ~a;", -6)]
#[case("uint[4]", 13, 2, "int r = a << b;", 4)]
#[case("uint[4]", 13, 2, "int r = a >> b;", 3)]
#[case("int[4]", -7, 1, "int r = a >> b;", -4)]
#[case("int[4]", 3, 2, "int r = a << b;", -4)]
#[case("uint[2]", 0, 0, "int r = (a + 1) << 2;", 0)]
#[case("int[32]", 0, 0, "int r = (a + 1) << 31;", -2147483648)]
#[case("uint[3]", 7, 7, "int r = (a * b) >> 4;", 3)]
#[case("uint[3]", 2, 7, "int r = ~(a + 1) + 10 * ~(b + 1);", 74)]
#[case("uint[4]", 0, 0, "int r = popcount(a - 1);", 4)]
#[case("uint[3]", 5, 1, "uint[8] r = b; r |= 1 << a; r ^= a ** 2;", 56)]
#[case("uint[3]", 0, 4, "int r = abs(a - 1) | b;", 5)]
#[case("int", 1 << 40, 1, "int r = a + uint[32](b);", (1 << 40) + 1)]
#[case("uint", 1 << 40, 1, "int r = uint[32](b) | a;", (1 << 40) + 1)]
#[case("int", -6, 2, "int r = a / uint[32](b);", -3)]
#[case("int", 100, 1, "int r = (a + uint[4](b)) << 1;", 202)]
#[case("int", 1 << 32, 1, "int r = a + uint[4](b) + uint[32](b);", (1 << 32) + 2)]
#[case("uint[32]", 1, 0, "int r = 0; r -= a;", -1)]
#[case("uint[32]", 0, 0, "int r = a - (1 << uint[4](b));", (1 << 32) - 1)]
#[case(
    "uint[4]",
    5,
    0,
    "int r = 0; for int i in [3:3] r = popcount(a ^ i);",
    2
)]
#[case("uint[32]", 1 << 31, 0, "int r = a * (1 + 1);", 0)]
#[case("int", -3, 0, "int r = abs(a);", 3)]
#[case("uint[6]", 37, 0, "int r = rotl(a, 3) + 100 * popcount(a);", 344)]
#[case("bit[4]", 9, 0, "bit[4] r = rotr(a, 1);", 12)]
#[case("bit[4]", 9, 0, "bit[4] r = a; r <<= 1;", 2)]
#[case("bit[4]", 9, 2, "bit[4] r = a >> b;", 2)]
#[case("bit[4]", 9, 3, "bit[4] r = ~a ^ b;", 5)]
#[case("bit[4]", 9, 0, "int r = int[4](a);", -7)]
#[case("bit[4]", 9, 0, "int r = int[5](a) + int(a) + uint[4](a);", 27)]
#[case("bit[3]", 3, 0, "bool r = a + 7 == 2;", 1)]
#[case("bit[2]", 3, 0, "int r = 3; r += a;", 6)]
#[case("bit[2]", 3, 0, "int r = a[0] + a[1];", 2)]
#[case("bit[4]", 3, 0, "bit[4] r = a; r = r[3:-1:0];", 12)]
#[case("bit[4]", 1, 0, "bit[4] r = a; r[{1, 0}] = r[0:1];", 2)]
#[case(
    "bit[4]",
    8,
    0,
    "bool r = a[-1] && a == \"1000\" && a != 24 && a > 7;",
    1
)]
#[case("bit[2]", 1, 2, "bit[4] r = a ++ b;", 9)]
#[case("bit[4]", 0, 0, "bit[4] r = a; let top = r[2:3]; top = \"10\";", 8)]
#[case("int[8]", 15, 0, "int[8] r = a; r[4:7] = \"1010\";", -81)]
#[case("int[8]", -2, 0, "bit[3] r = a[0:2];", 6)]
#[case("int", 2, -1, "bit[4] r; r[a] = 1; r[b] = true;", 12)]
#[case("uint[2]", 2, 0, "bit[4] c = \"0100\"; bool r = c[a] && !c[b];", 1)]
#[case("int", 2, 0, "bit r = a;", 1)]
#[case("int", 3, 0, "bool r = a in {0, 3} && !(b in {1, 2});", 1)]
#[case("int", 4, 0, "bool r = b != 0 && a / b > 0 || a == 4;", 1)]
#[case("bit[4]", 7, 10, "bit[4] r = bit[4](angle[4](a) - angle[4](b));", 13)]
#[case(
    "bit[4]",
    10,
    0,
    "angle[4] t = angle[4](a); t = 2 * t + pi / 8; bit[4] r = bit[4](t);",
    5
)]
#[case("bit[4]", 9, 0, "bit[2] r = bit[2](angle[2](angle[4](a)));", 2)]
#[case(
    "int",
    1,
    2,
    "array[int[8], 2, 3] m = {{1, 2, 3}, {4, 5, 6}}; m[a, b] += 1; int r = m[a][b];",
    7
)]
#[case("int", 0, 0, "int r = a; for int i in [1:4] r += i;", 10)]
#[case(
    "int",
    1,
    4,
    "int r = 0; for int i in [a:b] { r += i; i = 100; b = 0; }",
    10
)]
#[case("int", 7, 0, "int r = 0; for int i in [a:-3:b] r = 10 * r + i;", 741)]
#[case("int", 3, 2, "int r = 5; for int i in [a:b] r = 0;", 5)]
#[case(
    "int",
    1,
    2,
    "int r = 0; for int i in {a, b, a} { r = 10 * r + i; a = 9; }",
    121
)]
#[case("bit[3]", 3, 0, "int r = 0; for bit d in a r = 10 * r + d;", 110)]
#[case(
    "int",
    2,
    4,
    "int r = 0; for int i in [1:9] { if (i == a) continue; r += i; if (i == b) break; }",
    8
)]
#[case(
    "int",
    1,
    0,
    "int r = 0; for int i in [0:2] { for int j in [0:2] { if (j == a) break; r += 1; } r += 10; }",
    33
)]
#[case(
    "int",
    0,
    4,
    "int r = 0; while (a < 9) { a += 1; if (a == 2) continue; r += a; if (a == b) break; }",
    8
)]
#[case(
    "int",
    3,
    0,
    "int r = 1; { int r = 2; r += a; } if (a > 0) { int a = a + 1; r += a; } r += a;",
    8
)]
#[case(
    "int",
    3,
    0,
    "def f(int n) -> int { n += 1; return n; } int r = 10 * f(f(a)) + a;",
    53
)]
#[case("int", 20, 0, "def f(uint[4] n) -> int[3] { return n; } int r = f(a);", -4)]
#[case(
    "int",
    2,
    0,
    "def f(int n) -> int { for int i in [0:5] { if (i == n) return 10 * i; } return 1; } int r = f(a) + f(9);",
    21
)]
#[case(
    "int",
    1,
    0,
    "def f(int n) -> int { while (true) { n *= 2; if (n > 9) return n; } } int r = f(a);",
    16
)]
#[case(
    "int",
    0,
    3,
    "def below(int m, int n) -> bool { if (m < n) return true; return false; } int r = 0; while (below(a, b)) { a += 1; r += 2; }",
    6
)]
#[case(
    "int",
    4,
    0,
    "def put(mutable array[int, #dim=1] v, int n) { v[sizeof(v) - 1] = n; } array[int, 2] w = {0, 0}; put(w, a); int r = w[1];",
    4
)]
#[case(
    "int",
    3,
    0,
    "int r = 0; switch (a) { case 1, 3 { r = 1; a = 2; } case 2 { r = 2; } default { r = 3; } }",
    1
)]
#[case(
    "int",
    5,
    0,
    "int r = 0; switch (a + 1) { case 5 { r = 1; } default { r = 3; } }",
    3
)]
#[case(
    "int",
    1,
    0,
    "int r = 0; for int i in [0:3] { switch (i) { case 2 { if (a == 1) break; } } r += 1; }",
    2
)]
#[case(
    "int",
    1,
    0,
    "qubit[3] q; x q[a]; cx q[a], q[a + 1]; bit[3] r = measure q;",
    6
)]
#[case(
    "int",
    2,
    0,
    "def flip(qubit t) { x t; } qubit[3] q; flip(q[a]); bit[3] r; r[b] = measure q[a];",
    1
)]
#[case(
    "int",
    1,
    0,
    "qubit q; float t = a * pi; a = 0; rx(t) q; bit r = measure q;",
    1
)]
#[case(
    "uint[3]",
    4,
    0,
    "qubit q; h q; pow(a) @ t q; h q; bit r = measure q;",
    1
)]
fn known_and_run_time_values_agree(
    #[case] declared: &str,
    #[case] a: i64,
    #[case] b: i64,
    #[case] program: &str,
    #[case] result: i64,
) {
    let known = circuit(&format!(
        "{declared} a = {a}; {declared} b = {b}; {program}"
    ));
    assert_eq!(results(&known, &[]), [(result, Num::one())]);
    let open = circuit(&format!(
        "input {declared} a; input {declared} b; {program}"
    ));
    assert_eq!(
        results(&open, &[("a", a), ("b", b)]),
        [(result, Num::one())]
    );
}

#[rstest]
#[case("bit[4] r = \"0_011\";", 3)]
#[case("int r = 0x1F + 0b11 + 0o7 + 1_000;", 1041)]
#[case(
    "int r = int(-2.7) + int(1e1) + int(.5e1) + int(floor(-0.5)) + int(ceiling(0.5));",
    13
)]
#[case(
    "bool r = 0.1 + 0.2 == 0.3 && 1 / 2 == 0 && 1.0 / 2 == 2 ** -1 && tau == 2 * π;",
    1
)]
#[case("bit[8] r = bit[8](angle[8](2 * pi * 127.0 / 512));", 64)]
#[case("bit[2] r = bit[2](angle[2](-pi / 2));", 3)]
#[case(
    "const int n = 2; qubit[2 * n] q; x q[n:]; x q[:0]; bit[2 * n] r = measure q;",
    13
)]
#[case("qubit[5] q; x q[0:2:4]; x q[-2:-1]; bit[5] r = measure q;", 13)]
#[case(
    "qubit[4] q; let v = q[{3, 1}] ++ q[0]; x v[0]; cx v[0], v[-1]; bit[4] r; measure q -> r;",
    9
)]
#[case(
    "qubit a; qubit[2] q; x a; cx a, q; reset q[0]; uint[2] r = measure q;",
    2
)]
#[case("x $2; cx $2, $0; bit[2] r; r[0] = measure $1; r[1] = measure $0;", 2)]
#[case(
    "qubit[3] q; for int i in [0:2] { if (i == 0) x q[i]; if (i < 2) cx q[i], q[i + 1]; } bit[3] r = measure q;",
    7
)]
#[case(
    "qubit[3] q; int i = 0; while (i < 2) { x q[i]; i += 1; } bit[3] r = measure q;",
    3
)]
#[case(
    "def m(qubit t) -> bit { x t; return measure t; } qubit[2] q; bool b = m(q[0]) || m(q[1]); bit[2] r = measure q;",
    1
)]
#[case(
    "qubit q; stretch s; duration d = 2 * s + 1.5us; box[d] { delay[d] q; x q; barrier; } bit r = measure q;",
    1
)]
#[case("gate nothing(t) { } nothing(1) ; qubit x; x x; bit r = measure x;", 1)]
#[case("qubit q; bit r; while (!r) { reset q; h q; r = measure q; }", 1)]
#[case("qubit\u{a0}q; rx(−π) q; bit[1] r = “0”; r = measure q;", 1)]
#[case(
    "qubit a; qubit b; let q = {b, a}; x q[0]; bit[2] r; r[0] = measure a; r[1] = measure b;",
    2
)]
fn a_program_gives_its_result(#[case] program: &str, #[case] result: i64) {
    assert_eq!(results(&circuit(program), &[]), [(result, Num::one())]);
}

#[rstest]
#[case("qreg q[2]; creg r[2]; x q; if (r == 0) measure q -> r;", 3)]
#[case("qreg q[1]; creg r[1]; rx(1/2 * 2^2^0 * pi) q; measure q -> r;", 1)]
#[case(
    "qreg q[1]; creg r[1]; rx(pi * (-1^2 + 2) * ln(exp(1))) q; measure q[0] -> r[0];",
    1
)]
#[case(
    "qreg input[1]; creg r[2]; if (r == 4) x input; measure input[0] -> r[1];",
    0
)]
#[case(
    "opaque delay(t) a; qreg q[1]; creg r[1]; x q; delay(3.0) q[0]; measure q -> r;",
    1
)]
#[case(
    "qreg q[2]; creg c[200]; creg r[1]; x q[0]; measure q[0] -> c[100]; if (c == 1267650600228229401496703205376) x q[1]; measure q[1] -> r[0];",
    1
)]
fn version_2_gives_its_result(#[case] program: &str, #[case] result: i64) {
    assert_eq!(
        results(&circuit(&format!("{TWO}{program}")), &[]),
        [(result, Num::one())]
    );
}

#[test]
fn a_loop_that_breaks_on_a_measurement_has_its_distribution() {
    let program = "qubit q; int r = 0; for int i in [1:2] { h q; if (true) { bit m = measure q; if (m) break; } r += 1; }";
    let quarter = Num::ratio(1, 4);
    assert_eq!(
        results(&circuit(program), &[]),
        [(0, Num::ratio(1, 2)), (1, quarter.clone()), (2, quarter)]
    );
}

#[test]
fn control_flow_that_is_known_leaves_only_gates() {
    let program = "def f(qubit[4] q) { int i = 0; while (true) { i += 1; if (i == 1) continue; if (i == 4) return; x q[i]; } }
                   qubit[4] q; for int k in [1:3] { f(q); if (k == 2) break; }";
    let circuit = circuit(program);
    assert_eq!(circuit.body.len(), 4);
    assert!(
        circuit
            .body
            .iter()
            .all(|command| matches!(command.kind, CommandKind::Apply(_)))
    );
    assert!(circuit.signature.variables.is_empty());
}

#[rstest]
#[case("input uint[2] i; qubit[4] q; x q[i];", 0)]
#[case("input uint[2] i; qubit[3] q; x q[i];", 1)]
#[case("input int i; int r = 6 / i;", 1)]
#[case("input uint[2] i; int r = 6 / (i + 1);", 0)]
#[case("input bit i; qubit[2] q; cx q[i], q[0];", 1)]
fn what_may_be_undefined_is_claimed_to_be_defined(#[case] program: &str, #[case] claims: usize) {
    let mut found = 0;
    walk(&circuit(program).body, &mut |command| {
        found += usize::from(matches!(command.kind, CommandKind::Assert(_)))
    });
    assert_eq!(found, claims);
}

#[rstest]
#[case("uint[4] r;", 13, 1)]
#[case("uint[4] r; r = 3;", 3, 1)]
#[case("int r;", 77, 0)]
#[case("angle[4] r; r <<= 1;", 10, 1)]
#[case("bit[2] r;", 0, 0)]
fn a_variable_without_a_value_has_any_of_its_type(
    #[case] program: &str,
    #[case] result: i64,
    #[case] bounds: usize,
) {
    let circuit = circuit(program);
    assert_eq!(results(&circuit, &[]), [(result, Num::one())]);
    assert_eq!(circuit.domain.len(), bounds);
}
