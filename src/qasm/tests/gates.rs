//! Gates, definitions and modifiers, compared as matrices with their phases.

use std::sync::Arc;

use rstest::rstest;

use super::{TWO, circuit};
use crate::core::CommandKind;
use crate::core::builtin::BUILTINS;
use crate::number::{Matrix, Num};
use crate::qasm::Circuit;
use crate::state::State;

fn matrix(circuit: &Circuit) -> Matrix {
    let qubits = circuit.signature.qubits.len();
    let columns = (0..1 << qubits).map(|column: usize| {
        let mut state = State::basis(
            &(0..qubits)
                .rev()
                .map(|place| column >> place & 1 == 1)
                .collect::<Vec<_>>(),
        );
        for command in circuit.body.iter() {
            let CommandKind::Apply(gate) = &command.kind else {
                panic!("{command:?} is no gate")
            };
            state.apply_gate(gate, &()).unwrap();
        }
        state.to_dense().unwrap()
    });
    let columns: Vec<Vec<Num>> = columns.collect();
    Matrix::from_fn(columns.len(), columns.len(), |row, column| {
        columns[column][row].clone()
    })
}

fn assert_same(left: &str, right: &str) {
    let last = ["a", "b", "c", "d", "e"].iter().rposition(|name| {
        left.contains(&format!(" {name};")) || left.contains(&format!(" {name},"))
    });
    let qubits: String = "abcde"
        .chars()
        .take(last.unwrap_or(0) + 1)
        .map(|name| format!("qubit {name}; "))
        .collect();
    let [first, second] = [left, right].map(|gates| matrix(&circuit(&format!("{qubits}{gates}"))));
    assert!(
        (&first - &second).vanishes().unwrap(),
        "`{left}` is not `{right}`"
    );
}

/// Each gate in terms of earlier ones, down to the specification's `U` and `gphase`.
const DECOMPOSITIONS: &[(&str, &str)] = &[
    ("gphase(0.3);", "U(0, 0, 0.3) a; x a; U(0, 0, 0.3) a; x a;"),
    ("id a;", ""),
    ("u(0.1, 0.2, 0.3) a;", "U(0.1, 0.2, 0.3) a; gphase(-0.05);"),
    (
        "u3(0.1, 0.2, 0.3) a;",
        "rz(0.3) a; ry(0.1) a; rz(0.2) a; gphase(0.25);",
    ),
    ("u2(0.2, 0.3) a;", "u(pi / 2, 0.2, 0.3) a;"),
    ("u1(0.3) a;", "u(0, 0, 0.3) a;"),
    ("u0(5) a;", ""),
    ("p(0.3) a;", "ctrl @ gphase(0.3) a;"),
    ("phase(0.3) a;", "p(0.3) a;"),
    ("x a;", "u(pi, 0, pi) a;"),
    ("y a;", "u(pi, pi / 2, pi / 2) a;"),
    ("z a;", "p(pi) a;"),
    ("h a;", "u(pi / 2, 0, pi) a;"),
    ("s a;", "p(pi / 2) a;"),
    ("sdg a;", "p(-pi / 2) a;"),
    ("t a;", "p(pi / 4) a;"),
    ("tdg a;", "p(-pi / 4) a;"),
    ("sx a;", "h a; s a; h a;"),
    ("sxdg a;", "h a; sdg a; h a;"),
    ("rx(0.3) a;", "u(0.3, -pi / 2, pi / 2) a;"),
    ("ry(0.3) a;", "u(0.3, 0, 0) a;"),
    ("rz(0.3) a;", "p(0.3) a; gphase(-0.15);"),
    ("r(0.3, 0.4) a;", "u(0.3, 0.4 - pi / 2, pi / 2 - 0.4) a;"),
    ("cx a, b;", "h b; ctrl(2) @ gphase(pi) a, b; h b;"),
    ("cnot a, b;", "CX a, b;"),
    ("cy a, b;", "sdg b; cx a, b; s b;"),
    ("cz a, b;", "h b; cx a, b; h b;"),
    ("ch a, b;", "s b; h b; t b; cx a, b; tdg b; h b; sdg b;"),
    (
        "cp(0.3) a, b;",
        "p(0.15) a; cx a, b; p(-0.15) b; cx a, b; p(0.15) b;",
    ),
    ("cphase(0.3) a, b;", "cp(0.3) b, a;"),
    ("cu1(0.3) a, b;", "cp(0.3) a, b;"),
    ("cs a, b;", "cp(pi / 2) a, b;"),
    ("csdg a, b;", "cp(-pi / 2) a, b;"),
    ("csx a, b;", "h b; cs a, b; h b;"),
    (
        "crz(0.3) a, b;",
        "rz(0.15) b; cx a, b; rz(-0.15) b; cx a, b;",
    ),
    ("crx(0.3) a, b;", "h b; crz(0.3) a, b; h b;"),
    (
        "cry(0.3) a, b;",
        "ry(0.15) b; cx a, b; ry(-0.15) b; cx a, b;",
    ),
    (
        "cu3(0.1, 0.2, 0.3) a, b;",
        "cp(0.3) a, b; cry(0.1) a, b; cp(0.2) a, b;",
    ),
    (
        "cu(0.1, 0.2, 0.3, 0.4) a, b;",
        "p(0.35) a; ctrl @ U(0.1, 0.2, 0.3) a, b;",
    ),
    ("swap a, b;", "cx a, b; cx b, a; cx a, b;"),
    ("dcx a, b;", "swap a, b; cx a, b;"),
    ("iswap a, b;", "rxx(-pi / 2) a, b; ryy(-pi / 2) a, b;"),
    ("rzz(0.3) a, b;", "cx a, b; rz(0.3) b; cx a, b;"),
    ("rxx(0.3) a, b;", "h a; h b; rzz(0.3) a, b; h a; h b;"),
    (
        "ryy(0.3) a, b;",
        "sx a; sx b; rzz(0.3) a, b; sxdg a; sxdg b;",
    ),
    ("rzx(0.3) a, b;", "h b; rzz(0.3) a, b; h b;"),
    ("ecr a, b;", "rzx(pi / 4) a, b; x a; rzx(-pi / 4) a, b;"),
    (
        "xx_plus_yy(0.6, 0.4) a, b;",
        "rz(0.4) a; rxx(0.3) a, b; ryy(0.3) a, b; rz(-0.4) a;",
    ),
    (
        "xx_minus_yy(0.6, 0.4) a, b;",
        "rz(-0.4) b; rxx(0.3) a, b; ryy(-0.3) a, b; rz(0.4) b;",
    ),
    (
        "ccx a, b, c;",
        "csx b, c; cx a, b; inv @ csx b, c; cx a, b; csx a, c;",
    ),
    ("ccz a, b, c;", "h a; ccx b, c, a; h a;"),
    ("cswap a, b, c;", "cx c, b; ccx a, b, c; cx c, b;"),
    (
        "rccx a, b, c;",
        "h c; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; h c;",
    ),
    ("c3x a, b, c, d;", "ctrl @ ccx a, b, c, d;"),
    ("c3sx a, b, c, d;", "h d; ctrl(2) @ cs a, b, c, d; h d;"),
    ("c3sqrtx a, b, c, d;", "c3sx c, b, a, d;"),
    (
        "rc3x a, b, c, d;",
        "h d; t d; cx c, d; tdg d; h d; cx a, d; t d; cx b, d; tdg d; cx a, d; t d; cx b, d; tdg d; h d; t d; cx c, d; tdg d; h d;",
    ),
    ("rcccx a, b, c, d;", "rc3x a, b, c, d;"),
    ("c4x a, b, c, d, e;", "ctrl(2) @ ccx a, b, c, d, e;"),
];

#[test]
fn each_library_gate_equals_a_decomposition() {
    for builtin in BUILTINS {
        let found = DECOMPOSITIONS
            .iter()
            .find(|(gate, _)| gate.split([' ', '(']).next() == Some(builtin.name));
        let (gate, decomposition) =
            found.unwrap_or_else(|| panic!("`{}` has no decomposition", builtin.name));
        assert_same(gate, decomposition);
    }
}

#[rstest]
#[case("negctrl @ ctrl @ x a, b, c;", "x a; ccx a, b, c; x a;")]
#[case(
    "const int n = 2; negctrl(n) @ z a, b, c;",
    "x a; x b; ccz a, b, c; x a; x b;"
)]
#[case(
    "gate g(w) m, n { h m; crz(w / 2) m, n; } inv @ g(1) b, a;",
    "crz(-0.5) b, a; h b;"
)]
#[case("gate g m { h m; t m; } pow(-2) @ g a;", "tdg a; h a; tdg a; h a;")]
#[case("gate g m { h m; t m; } pow(0) @ g a;", "")]
#[case("gate g m { gphase(pi / 2); x m; } ctrl @ g a, b;", "s a; cx a, b;")]
#[case("gate g m { for int i in [1:2] { t m; barrier m; } } g a;", "s a;")]
#[case("gate g m { h m; } gate h m { h m; z m; } g a; h a;", "z a;")]
#[case("pow(10 ** 30 + 1) @ t a;", "t a;")]
#[case("pow(3) @ U(0.1, 0, 0) a;", "U(0.3, 0, 0) a;")]
#[case("pow(0.5) @ x a;", "sx a;")]
#[case("pow(0.5) @ inv @ z a;", "s a;")]
#[case("inv @ pow(0.5) @ z a;", "sdg a;")]
#[case("pow(0.5) @ pow(3) @ s a;", "tdg a;")]
#[case("pow(0.5) @ p(3 * pi / 2) a;", "tdg a;")]
#[case("pow(0.5) @ rz(2 * pi) a;", "gphase(pi / 2);")]
#[case("pow(0.25) @ rzz(1) a, b;", "rzz(0.25) a, b;")]
#[case("pow(0.5) @ cy a, b;", "sdg b; csx a, b; s b;")]
#[case("pow(2) @ pow(0.5) @ h a;", "h a;")]
#[case("pow(0.5) @ swap a, b;", "cx a, b; csx b, a; cx a, b;")]
#[case("ctrl @ pow(0.5) @ gphase(3 * pi) a;", "s a;")]
#[case("angle w = -pi / 2; crz(w) a, b;", "crz(3 * pi / 2) a, b;")]
#[case("const angle[3] w = 0.8; p(w) a;", "t a;")]
#[case(
    "array[float, 2] w = {0.1, 0.2}; for float v in w rz(v) a;",
    "rz(0.3) a;"
)]
fn gates_are_the_same(#[case] left: &str, #[case] right: &str) {
    assert_same(left, right);
}

#[test]
fn the_u_of_version_2_has_no_extra_phase() {
    let old = matrix(&circuit(&format!("{TWO}qreg q[1]; U(1, 2, 3) q;")));
    assert!(
        (&old - &matrix(&circuit("qubit q; u3(1, 2, 3) q;")))
            .vanishes()
            .unwrap()
    );
}

#[test]
fn equal_gates_share_their_unitary() {
    let circuit = circuit("qubit[2] q; rz(0.5) q[0]; h q[0]; rz(1.0 / 2) q[1];");
    let [CommandKind::Apply(first), _, CommandKind::Apply(last)] =
        [0, 1, 2].map(|place| &circuit.body[place].kind)
    else {
        panic!("the body is not three gates");
    };
    assert!(Arc::ptr_eq(&first.unitary, &last.unitary));
}
