//! The modifier `pow(k) @`.
//!
//! A power that is not a known integer is the principal one: each eigenvalue e^{iα}, with α in
//! (-π, π], becomes e^{ikα}. It is worked out for the gates that have just two eigenvalues.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::gate::{global_phase, inverse};
use super::real::Real;
use super::{Lowered, Lowering};
use crate::core::{Base, Expr, Gate, Unitary};
use crate::number::Num;

impl Lowering {
    pub(super) fn gate_power(&mut self, gates: &[Gate], exponent: Real) -> Lowered<Vec<Gate>> {
        if let Expr::Int(whole) = &exponent.expr {
            return self.whole_power(gates, whole);
        }
        if let [only] = gates
            && let Some((axis, phases)) = spectrum(&only.unitary)
        {
            return self.principal_power(only, axis, phases, exponent);
        }
        Err(self.error("`pow` with an exponent that is not a known integer is not supported for this gate")
            .with_help("it is for single phase, Pauli, Hadamard, swap and rotation gates at constant angles, with any controls"))
    }

    fn whole_power(&mut self, gates: &[Gate], exponent: &BigInt) -> Lowered<Vec<Gate>> {
        // A global phase commutes with everything.
        if gates
            .iter()
            .filter(|gate| gate.qubits().next().is_some())
            .count()
            <= 1
        {
            gates.iter().try_for_each(|gate| {
                self.check_length(gate.unitary.power.bits() + exponent.bits())
            })?;
            return Ok(gates.iter().map(|gate| gate.pow(exponent)).collect());
        }
        let total = (exponent.magnitude() * gates.len())
            .to_usize()
            .unwrap_or(usize::MAX);
        self.check_room(total as u64)?;
        let once = if exponent.is_negative() {
            inverse(gates)
        } else {
            gates.to_vec()
        };
        Ok(once.iter().cycle().take(total).cloned().collect())
    }

    fn principal_power(
        &mut self,
        gate: &Gate,
        axis: Base,
        phases: [Num; 2],
        exponent: Real,
    ) -> Lowered<Vec<Gate>> {
        let [plus, minus] = [self.principal(&phases[0])?, self.principal(&phases[1])?];
        let mut scaled = |angle: Num| self.times(exponent.clone(), Real::exact(angle));
        let turn = scaled(&minus - &plus)?.expr;
        let on =
            |base, arguments, targets: &[usize]| Gate::new(Unitary::new(base, arguments), targets);
        let targets = &gate.targets;
        // The phase gate leaves the first eigenspace alone; a rotation turns the two by opposite halves.
        let mut offset = plus.clone();
        let mut gates = match axis {
            Base::GlobalPhase => Vec::new(),
            Base::Phase => vec![on(Base::Phase, vec![turn], targets)],
            Base::H => {
                let tilt = on(
                    Base::Ry,
                    vec![Expr::constant(Num::pi() * Num::ratio(1, 4))],
                    targets,
                );
                vec![tilt.inverse(), on(Base::Phase, vec![turn], targets), tilt]
            }
            Base::Swap => {
                let mut flip = on(Base::X, Vec::new(), &targets[1..]);
                flip.controls.push((targets[0], true));
                let mut singlet = on(Base::Phase, vec![turn], &targets[1..]);
                singlet.controls.push((targets[0], true));
                let spread = on(Base::H, Vec::new(), &targets[..1]);
                vec![flip.clone(), spread.clone(), singlet, spread, flip]
            }
            rotation => {
                offset = (plus + minus) * Num::ratio(1, 2);
                vec![on(rotation, vec![turn], targets)]
            }
        };
        if !offset.is_zero() {
            gates.push(global_phase(scaled(offset)?));
        }
        for part in &mut gates {
            part.controls.insert_many(0, gate.controls.iter().copied());
        }
        Ok(gates)
    }

    /// The angle in (-π, π] with the same phase.
    fn principal(&self, angle: &Num) -> Lowered<Num> {
        let turn = Num::pi() * Num::from(2);
        let turns = self.settled(
            (Num::pi() - angle)
                .div(&turn)
                .and_then(|turns| turns.floor()),
        )?;
        Ok(angle + turn * Num::from(turns))
    }
}

/// A gate that stands for the eigenspaces of a unitary, and the phases on those two spaces.
fn spectrum(unitary: &Unitary) -> Option<(Base, [Num; 2])> {
    let angle = || unitary.arguments[0].as_constant();
    let turned = |axis, divisor| (axis, [Num::zero(), Num::pi() * Num::ratio(1, divisor)]);
    let (axis, phases) = match &unitary.base {
        Base::Identity => (Base::GlobalPhase, [Num::zero(), Num::zero()]),
        Base::GlobalPhase => (Base::GlobalPhase, [angle()?, angle()?]),
        Base::Phase => (Base::Phase, [Num::zero(), angle()?]),
        Base::Z => turned(Base::Phase, 1),
        Base::S => turned(Base::Phase, 2),
        Base::T => turned(Base::Phase, 4),
        Base::X => turned(Base::Rx, 1),
        Base::Sx => turned(Base::Rx, 2),
        Base::Y => turned(Base::Ry, 1),
        Base::H | Base::Swap => turned(unitary.base.clone(), 1),
        Base::Rx | Base::Ry | Base::Rz | Base::Rxx | Base::Ryy | Base::Rzz | Base::Rzx => {
            let half = angle()? * Num::ratio(1, 2);
            (unitary.base.clone(), [-&half, half])
        }
        Base::U | Base::Matrix { .. } => return None,
    };
    Some((
        axis,
        phases.map(|phase| phase * Num::from(unitary.power.clone())),
    ))
}
