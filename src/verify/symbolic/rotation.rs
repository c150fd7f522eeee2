//! Rotations by an angle that is linear in bounded integers, as one rotation for each of their bits.

use super::engine::Engine;
use super::logic::Bit;
use super::machine::Machine;
use crate::budget::Partial;
use crate::core::{Base, Expr, Function, Gate, Operator, Unitary};
use crate::number::Num;

/// The sum of the angles whose bit is true.
type Angle = Vec<(Bit, Num)>;

impl<E: Engine> Machine<'_, E> {
    /// Applies the gate where `guard` holds.
    pub fn apply(&mut self, gate: &Gate, guard: &Bit) -> Partial<()> {
        use Base::{GlobalPhase, Phase, Rx, Rxx, Ry, Ryy, Rz, Rzx, Rzz};
        let Unitary {
            base,
            arguments,
            power,
            ..
        } = &*gate.unitary;
        let adds_up = matches!(
            base,
            GlobalPhase | Phase | Rx | Ry | Rz | Rxx | Ryy | Rzz | Rzx
        );
        let angle = (adds_up && !gate.unitary.is_constant()).then(|| self.angle(&arguments[0]));
        let Some(parts) = angle.flatten() else {
            return self.qubits.apply(&mut self.logic, gate, guard);
        };
        for (bit, angle) in parts.into_iter().filter(|(_, angle)| !angle.is_zero()) {
            let unitary = Unitary::new(base.clone(), vec![Expr::constant(angle)]);
            let part = Gate {
                unitary,
                ..gate.clone()
            }
            .pow(power);
            let bit = self.logic.reduce(&bit);
            let guard = self.logic.and(guard, &bit);
            if !guard.is(false) {
                self.qubits.apply(&mut self.logic, &part, &guard)?;
            }
        }
        Ok(())
    }

    fn angle(&mut self, expr: &Expr) -> Option<Angle> {
        let mut scaled = |expr: &Expr, factor: Num| -> Option<Angle> {
            let parts = self.angle(expr)?.into_iter();
            Some(parts.map(|(bit, angle)| (bit, angle * &factor)).collect())
        };
        match expr {
            Expr::Constant(value) => Some(vec![(true.into(), value.clone())]),
            Expr::Sum(summands) => {
                let parts = summands.iter().map(|summand| self.angle(summand));
                Some(parts.collect::<Option<Vec<_>>>()?.concat())
            }
            Expr::Call(Function::Negate, inner) => scaled(inner, -Num::one()),
            Expr::Binary(Operator::Times, left, right) if left.as_constant().is_some() => {
                scaled(right, left.as_constant()?)
            }
            Expr::Binary(Operator::Times, left, right) if right.as_constant().is_some() => {
                scaled(left, right.as_constant()?)
            }
            Expr::Binary(Operator::Over, left, right) => {
                scaled(left, right.as_constant()?.inv().ok()?)
            }
            _ => {
                let whole = self.store.integer(&mut self.logic, expr).ok()?;
                let (constant, bits) = whole.as_bits()?;
                let parts = [(true.into(), constant.clone())]
                    .into_iter()
                    .chain(bits.iter().cloned());
                Some(parts.map(|(bit, weight)| (bit, weight.into())).collect())
            }
        }
    }
}
