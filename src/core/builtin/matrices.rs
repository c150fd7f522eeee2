//! The matrices of the base gates.

use crate::budget::{Partial, Stop};
use crate::core::Base;
use crate::number::{Matrix, Num};

impl Base {
    pub(super) const fn parameters(&self) -> usize {
        match self {
            Base::U => 3,
            Base::GlobalPhase | Base::Phase | Base::Rx | Base::Ry | Base::Rz => 1,
            Base::Rxx | Base::Ryy | Base::Rzz | Base::Rzx => 1,
            _ => 0,
        }
    }

    pub(super) const fn targets(&self) -> usize {
        match self {
            Base::GlobalPhase => 0,
            Base::Swap | Base::Rxx | Base::Ryy | Base::Rzz | Base::Rzx => 2,
            _ => 1,
        }
    }

    pub(in crate::core) fn matrix(&self, arguments: &[Num]) -> Partial<Matrix> {
        for angle in arguments {
            if !angle.is_real()? {
                return Err(Stop::undecided(format!(
                    "the angle {angle} of a gate is not real; exclude this case in `requires`"
                )));
            }
        }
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
