//! The built-in gates: one table of names, and the matrices that Qiskit gives them.

use num_bigint::BigInt;

use super::{Base, Expr, Gate, Qubit, Unitary};
use crate::budget::Partial;
use crate::number::{Matrix, Num};

/// A library gate.
#[derive(Debug)]
pub struct Builtin {
    /// In lower case.
    pub name: &'static str,
    pub parameters: usize,
    pub qubits: usize,
    definition: Definition,
}

#[derive(Debug)]
enum Definition {
    /// A power of a base gate under this many leading controls.
    Controlled(usize, Base, i8),
}

const fn controlled(name: &'static str, controls: usize, base: Base, power: i8) -> Builtin {
    Builtin {
        name,
        parameters: base.parameters(),
        qubits: controls + base.targets(),
        definition: Definition::Controlled(controls, base, power),
    }
}

const fn plain(name: &'static str, base: Base) -> Builtin {
    controlled(name, 0, base, 1)
}

pub static BUILTINS: &[Builtin] = &[
    plain("gphase", Base::GlobalPhase),
    plain("id", Base::Identity),
    plain("x", Base::X),
    plain("y", Base::Y),
    plain("z", Base::Z),
    plain("h", Base::H),
    plain("s", Base::S),
    controlled("sdg", 0, Base::S, -1),
    plain("t", Base::T),
    controlled("tdg", 0, Base::T, -1),
    plain("sx", Base::Sx),
    controlled("sxdg", 0, Base::Sx, -1),
    plain("p", Base::Phase),
    plain("phase", Base::Phase),
    plain("u1", Base::Phase),
    plain("rx", Base::Rx),
    plain("ry", Base::Ry),
    plain("rz", Base::Rz),
    plain("u", Base::U),
    plain("u3", Base::U),
    plain("swap", Base::Swap),
    plain("rxx", Base::Rxx),
    plain("ryy", Base::Ryy),
    plain("rzz", Base::Rzz),
    plain("rzx", Base::Rzx),
    controlled("cx", 1, Base::X, 1),
    controlled("cnot", 1, Base::X, 1),
    controlled("cy", 1, Base::Y, 1),
    controlled("cz", 1, Base::Z, 1),
    controlled("ch", 1, Base::H, 1),
    controlled("cp", 1, Base::Phase, 1),
    controlled("crx", 1, Base::Rx, 1),
    controlled("cry", 1, Base::Ry, 1),
    controlled("crz", 1, Base::Rz, 1),
    controlled("cswap", 1, Base::Swap, 1),
    controlled("ccx", 2, Base::X, 1),
];

/// The gate with exactly this name.
pub fn lookup(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}

impl Builtin {
    /// The gate as base gates, in the order of application, global phase included.
    /// The caller has checked the number of arguments and that the qubits are distinct.
    pub fn expand(&self, arguments: Vec<Expr>, qubits: &[Qubit]) -> Vec<Gate> {
        match &self.definition {
            Definition::Controlled(controls, base, power) => {
                let (controls, targets) = qubits.split_at(*controls);
                let mut gate = Gate::new(Unitary::new(base.clone(), arguments), targets);
                gate.controls
                    .extend(controls.iter().map(|&qubit| (qubit, true)));
                vec![if *power == 1 {
                    gate
                } else {
                    gate.pow(&BigInt::from(*power))
                }]
            }
        }
    }
}

impl Base {
    const fn parameters(&self) -> usize {
        match self {
            Base::U => 3,
            Base::GlobalPhase | Base::Phase | Base::Rx | Base::Ry | Base::Rz => 1,
            Base::Rxx | Base::Ryy | Base::Rzz | Base::Rzx => 1,
            _ => 0,
        }
    }

    const fn targets(&self) -> usize {
        match self {
            Base::GlobalPhase => 0,
            Base::Swap | Base::Rxx | Base::Ryy | Base::Rzz | Base::Rzx => 2,
            _ => 1,
        }
    }

    pub(super) fn matrix(&self, arguments: &[Num]) -> Partial<Matrix> {
        let (zero, one, i) = (Num::zero, Num::one, Num::i);
        let square = |a, b, c, d| Matrix::from_rows(vec![vec![a, b], vec![c, d]]);
        let phase = |factor| square(one(), zero(), zero(), factor);
        let half_angle = || &arguments[0] * &Num::ratio(1, 2);
        // exp(-iθP/2) for a tensor product P of Pauli matrices.
        let rotation = |axes: &[Base]| -> Partial<Matrix> {
            let mut axis = Matrix::identity(1);
            for factor in axes {
                axis = axis.kron(&factor.matrix(&[])?);
            }
            let kept = Matrix::identity(axis.rows()).scale(&half_angle().cos()?);
            Ok(&kept - &axis.scale(&(i() * half_angle().sin()?)))
        };
        Ok(match self {
            Base::GlobalPhase => Matrix::from_rows(vec![vec![arguments[0].cis()?]]),
            Base::Identity => Matrix::identity(2),
            Base::X => square(zero(), one(), one(), zero()),
            Base::Y => square(zero(), -i(), i(), zero()),
            Base::Z => phase(-one()),
            Base::H => square(one(), one(), one(), -one()).scale(&Num::ratio(1, 2).sqrt()?),
            Base::S => phase(i()),
            Base::T => phase((Num::pi() * Num::ratio(1, 4)).cis()?),
            Base::Sx => {
                let (plus, minus) = (one() + i(), one() - i());
                square(plus.clone(), minus.clone(), minus, plus).scale(&Num::ratio(1, 2))
            }
            Base::Phase => phase(arguments[0].cis()?),
            Base::Rx => rotation(&[Base::X])?,
            Base::Ry => rotation(&[Base::Y])?,
            Base::Rz => square((-half_angle()).cis()?, zero(), zero(), half_angle().cis()?),
            Base::U => {
                let (before, after) = (phase(arguments[2].cis()?), phase(arguments[1].cis()?));
                &(&after * &rotation(&[Base::Y])?) * &before
            }
            Base::Swap => {
                let swapped = [0, 2, 1, 3];
                Matrix::from_fn(4, 4, |row, column| i64::from(swapped[row] == column).into())
            }
            Base::Rxx => rotation(&[Base::X, Base::X])?,
            Base::Ryy => rotation(&[Base::Y, Base::Y])?,
            Base::Rzz => rotation(&[Base::Z, Base::Z])?,
            Base::Rzx => rotation(&[Base::Z, Base::X])?,
            Base::Matrix { entries, .. } => Matrix::clone(entries),
        })
    }
}
