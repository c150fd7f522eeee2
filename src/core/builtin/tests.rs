//! The table against itself and against the manual. Decompositions are tested in `qasm`.

use std::path::Path;

use super::{Argument, BUILTINS, Builtin, Definition, Step, lookup};
use crate::core::{Base, Expr};
use crate::number::Num;

const MARKER: &str =
    "<!-- Generated from here on: `QHL_UPDATE=1 cargo test --lib core::builtin` -->\n";
const PARAMETERS: [&str; 4] = ["θ", "φ", "λ", "γ"];
const QUBITS: [&str; 5] = ["a", "b", "c", "d", "e"];

#[test]
fn each_name_is_in_the_table_once() {
    for builtin in BUILTINS {
        assert!(
            std::ptr::eq(lookup(builtin.name).unwrap(), builtin),
            "{}",
            builtin.name
        );
    }
}

#[test]
fn each_gate_is_made_of_unitaries_on_its_own_qubits() {
    for builtin in BUILTINS {
        let arguments =
            (0..builtin.parameters).map(|place| Expr::constant(Num::ratio(3 + place as i64, 7)));
        let qubits: Vec<usize> = (10..10 + builtin.qubits).collect();
        for gate in builtin.expand(arguments.collect(), &qubits) {
            let matrix = gate.unitary.matrix(&()).unwrap();
            assert!(matrix.is_unitary().unwrap(), "{}", builtin.name);
            assert_eq!(matrix.rows(), 1 << gate.targets.len(), "{}", builtin.name);
            assert_eq!(
                gate.unitary.arguments.len(),
                gate.unitary.base.parameters(),
                "{}",
                builtin.name
            );
            let used = qubits
                .iter()
                .filter(|&&qubit| gate.qubits().any(|own| own == qubit));
            assert_eq!(used.count(), gate.qubits().count(), "{}", builtin.name);
        }
    }
}

#[test]
fn each_gate_repeats_after_two_turns_of_any_of_its_angles() {
    for builtin in BUILTINS {
        let arguments =
            (0..builtin.parameters).map(|place| Expr::constant(Num::ratio(3 + place as i64, 7)));
        for gate in builtin.expand(arguments.collect(), &Vec::from_iter(0..builtin.qubits)) {
            let base = &gate.unitary.base;
            let angles = Vec::from_iter((0..base.parameters() as u32).map(Num::angle));
            for place in 0..angles.len() {
                let mut turned = angles.clone();
                turned[place] += Num::pi() * Num::from(4);
                assert_eq!(
                    base.matrix(&turned).unwrap(),
                    base.matrix(&angles).unwrap(),
                    "{base:?}"
                );
            }
        }
    }
}

#[test]
fn an_angle_that_is_not_real_gives_no_matrix() {
    assert!(Base::Rx.matrix(&[Num::i()]).is_err());
    let cosine = Num::ratio(3, 5);
    for angle in [
        cosine.arccos(),
        cosine.sqrt(),
        cosine.ln(),
        cosine.tan(),
        Num::angle(0).sin(),
    ] {
        assert!(Base::Rx.matrix(&[angle.unwrap()]).is_ok());
    }
}

#[test]
fn the_manual_has_the_table() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/gates.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (prose, _) = page.split_once(MARKER).expect("the page has the marker");
    let rows: String = BUILTINS.iter().map(row).collect();
    let wanted = format!("{prose}{MARKER}\n| Gate | Definition |\n|---|---|\n{rows}");
    if std::env::var_os("QHL_UPDATE").is_some() {
        return std::fs::write(&path, wanted).unwrap();
    }
    assert!(page == wanted, "docs/gates.md is stale; see {MARKER}");
}

fn row(builtin: &Builtin) -> String {
    let (parameters, qubits) = (&PARAMETERS[..builtin.parameters], &QUBITS[..builtin.qubits]);
    let definition = match &builtin.definition {
        Definition::Composite(steps) => format!(
            "`{}`",
            steps.iter().map(statement).collect::<Vec<_>>().join(" ")
        ),
        Definition::Controlled(_, base, _) if first_with(base).name == builtin.name => {
            formula(base).into()
        }
        Definition::Controlled(controls, base, power) => {
            let plain = application(first_with(base).name, parameters, qubits);
            format!("`{}{plain};`", modifiers(*controls, *power < 0))
        }
    };
    format!(
        "| `{}` | {definition} |\n",
        application(builtin.name, parameters, qubits)
    )
}

fn first_with(wanted: &Base) -> &'static Builtin {
    let is_plain = |builtin: &&Builtin| matches!(&builtin.definition, Definition::Controlled(0, base, 1) if base == wanted);
    BUILTINS.iter().find(is_plain).unwrap()
}

fn statement(step: &Step) -> String {
    let argument = |argument: &Argument| match *argument {
        Argument::Given(place) => PARAMETERS[place].to_string(),
        Argument::PiOver(divisor) => {
            format!("{}π/{}", if divisor < 0 { "-" } else { "" }, divisor.abs())
        }
    };
    let arguments: Vec<String> = step.arguments.iter().map(argument).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let qubits: Vec<&str> = step.qubits.iter().map(|&place| QUBITS[place]).collect();
    let modifiers = modifiers(qubits.len() - step.builtin().qubits, step.inverse);
    format!(
        "{modifiers}{};",
        application(step.gate, &arguments, &qubits)
    )
}

fn modifiers(controls: usize, inverse: bool) -> String {
    let controls = match controls {
        0 => String::new(),
        1 => "ctrl @ ".into(),
        _ => format!("ctrl({controls}) @ "),
    };
    controls + if inverse { "inv @ " } else { "" }
}

fn application(name: &str, arguments: &[&str], qubits: &[&str]) -> String {
    let arguments = if arguments.is_empty() {
        String::new()
    } else {
        format!("({})", arguments.join(", "))
    };
    format!("{name}{arguments} {}", qubits.join(", "))
        .trim_end()
        .into()
}

fn formula(base: &Base) -> &'static str {
    match base {
        Base::GlobalPhase => "e<sup>iθ</sup>",
        Base::Identity => "[[1, 0], [0, 1]]",
        Base::X => "X = [[0, 1], [1, 0]]",
        Base::Y => "Y = [[0, −i], [i, 0]]",
        Base::Z => "Z = [[1, 0], [0, −1]]",
        Base::H => "[[1, 1], [1, −1]] / √2",
        Base::S => "[[1, 0], [0, i]]",
        Base::T => "[[1, 0], [0, e<sup>iπ/4</sup>]]",
        Base::Sx => "[[1 + i, 1 − i], [1 − i, 1 + i]] / 2",
        Base::Phase => "[[1, 0], [0, e<sup>iθ</sup>]]",
        Base::Rx => "exp(−iθX/2)",
        Base::Ry => "exp(−iθY/2)",
        Base::Rz => "exp(−iθZ/2)",
        Base::U => {
            "[[cos(θ/2), −e<sup>iλ</sup> sin(θ/2)], [e<sup>iφ</sup> sin(θ/2), e<sup>i(φ+λ)</sup> cos(θ/2)]]"
        }
        Base::Swap => "exchanges `a` and `b`",
        Base::Rxx => "exp(−iθ X⊗X/2)",
        Base::Ryy => "exp(−iθ Y⊗Y/2)",
        Base::Rzz => "exp(−iθ Z⊗Z/2)",
        Base::Rzx => "exp(−iθ Z⊗X/2), with Z on `a`",
        Base::Matrix { .. } => unreachable!("the table has no user's gate"),
    }
}
