//! The gates of `stdgates.inc`, of Qiskit's `qelib1.inc` and of Qiskit's standard library.

use super::Argument::{Given, PiOver};
use super::{Argument, Builtin, Definition, Step};
use crate::core::Base;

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

const fn composite(
    name: &'static str,
    parameters: usize,
    qubits: usize,
    steps: &'static [Step],
) -> Builtin {
    Builtin {
        name,
        parameters,
        qubits,
        definition: Definition::Composite(steps),
    }
}

const fn step(gate: &'static str, qubits: &'static [usize]) -> Step {
    turn(gate, &[], qubits)
}

const fn turn(
    gate: &'static str,
    arguments: &'static [Argument],
    qubits: &'static [usize],
) -> Step {
    Step {
        gate,
        inverse: false,
        arguments,
        qubits,
    }
}

const fn undo(step: Step) -> Step {
    Step {
        inverse: true,
        ..step
    }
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
    plain("rx", Base::Rx),
    plain("ry", Base::Ry),
    plain("rz", Base::Rz),
    composite("r", 2, 1, R),
    plain("u", Base::U),
    composite("u0", 1, 1, &[step("id", &[0])]),
    plain("u1", Base::Phase),
    composite("u2", 2, 1, U2),
    plain("u3", Base::U),
    controlled("cx", 1, Base::X, 1),
    controlled("cnot", 1, Base::X, 1),
    controlled("cy", 1, Base::Y, 1),
    controlled("cz", 1, Base::Z, 1),
    controlled("ch", 1, Base::H, 1),
    controlled("cs", 1, Base::S, 1),
    controlled("csdg", 1, Base::S, -1),
    controlled("csx", 1, Base::Sx, 1),
    controlled("cp", 1, Base::Phase, 1),
    controlled("cphase", 1, Base::Phase, 1),
    controlled("crx", 1, Base::Rx, 1),
    controlled("cry", 1, Base::Ry, 1),
    controlled("crz", 1, Base::Rz, 1),
    composite("cu", 4, 2, CU),
    controlled("cu1", 1, Base::Phase, 1),
    controlled("cu3", 1, Base::U, 1),
    plain("swap", Base::Swap),
    composite("iswap", 0, 2, ISWAP),
    composite("dcx", 0, 2, &[step("cx", &[0, 1]), step("cx", &[1, 0])]),
    composite("ecr", 0, 2, ECR),
    plain("rxx", Base::Rxx),
    plain("ryy", Base::Ryy),
    plain("rzz", Base::Rzz),
    plain("rzx", Base::Rzx),
    composite("xx_plus_yy", 2, 2, XX_PLUS_YY),
    composite("xx_minus_yy", 2, 2, XX_MINUS_YY),
    controlled("ccx", 2, Base::X, 1),
    controlled("ccz", 2, Base::Z, 1),
    controlled("cswap", 1, Base::Swap, 1),
    composite("rccx", 0, 3, RCCX),
    controlled("c3x", 3, Base::X, 1),
    controlled("c3sx", 3, Base::Sx, 1),
    controlled("c3sqrtx", 3, Base::Sx, 1),
    composite("rc3x", 0, 4, RC3X),
    composite("rcccx", 0, 4, RC3X),
    controlled("c4x", 4, Base::X, 1),
];

const R: &[Step] = &[
    undo(turn("p", &[Given(1)], &[0])),
    turn("rx", &[Given(0)], &[0]),
    turn("p", &[Given(1)], &[0]),
];

const U2: &[Step] = &[turn("u", &[PiOver(2), Given(0), Given(1)], &[0])];

const CU: &[Step] = &[
    turn("p", &[Given(3)], &[0]),
    turn("u", &[Given(0), Given(1), Given(2)], &[0, 1]),
];

const ISWAP: &[Step] = &[
    step("s", &[0]),
    step("s", &[1]),
    step("cz", &[0, 1]),
    step("swap", &[0, 1]),
];

const ECR: &[Step] = &[
    turn("gphase", &[PiOver(-4)], &[]),
    step("s", &[0]),
    step("sx", &[1]),
    step("cx", &[0, 1]),
    step("x", &[0]),
];

const XX_PLUS_YY: &[Step] = &[
    turn("p", &[Given(1)], &[0]),
    step("cx", &[0, 1]),
    turn("crx", &[Given(0)], &[1, 0]),
    step("cx", &[0, 1]),
    undo(turn("p", &[Given(1)], &[0])),
];

const XX_MINUS_YY: &[Step] = &[
    step("x", &[0]),
    turn("xx_plus_yy", &[Given(0), Given(1)], &[0, 1]),
    step("x", &[0]),
];

// The Toffoli gates up to relative phases are written without a Hadamard gate, so that they take
// basis states to basis states at every step.
const RCCX: &[Step] = &[
    step("cz", &[0, 2]),
    step("ccx", &[0, 1, 2]),
    step("cs", &[0, 1]),
];

const RC3X: &[Step] = &[
    step("cs", &[0, 1]),
    step("ccz", &[0, 1, 3]),
    step("s", &[0, 1, 2]),
    step("c3x", &[0, 1, 2, 3]),
];
