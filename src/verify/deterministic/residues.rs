//! The parts of an expression that have few values although their names have many: `x % 3`,
//! `bit(x, 0)`, and the parity of the exponent in `(-1)^x`.

use std::borrow::Cow;

use num_bigint::BigInt;

use crate::core::{Expr, Gate, Operator, Unitary};

/// A value for each such part.
pub struct Residues(pub Vec<(Expr, BigInt)>);

impl Residues {
    pub fn expr(&self, expr: &Expr) -> Expr {
        if self.0.is_empty() {
            return expr.clone();
        }
        replaced(expr, &mut |part| {
            let known = self.0.iter().find(|(own, _)| own == part);
            known.map(|(_, value)| Expr::Int(value.clone()))
        })
    }

    pub fn gate<'g>(&self, gate: &'g Gate) -> Cow<'g, Gate> {
        if self.0.is_empty() || gate.unitary.is_constant() {
            return Cow::Borrowed(gate);
        }
        let arguments = gate
            .unitary
            .arguments
            .iter()
            .map(|argument| self.expr(argument));
        let unitary = Unitary::new(gate.unitary.base.clone(), arguments.collect());
        Cow::Owned(
            Gate {
                unitary,
                ..gate.clone()
            }
            .pow(&gate.unitary.power),
        )
    }
}

/// The expression with `image` of each outermost such part in its place, where that is `Some`.
pub fn replaced(expr: &Expr, image: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Expr {
    match expr {
        Expr::Binary(Operator::Mod | Operator::Bit, ..) => {
            image(expr).unwrap_or_else(|| expr.clone())
        }
        Expr::Binary(Operator::Power, base, exponent) if **base == Expr::int(-1) => {
            let parity = Expr::binary(Operator::Mod, Expr::clone(exponent), Expr::int(2));
            image(&parity).map_or_else(
                || expr.clone(),
                |parity| Expr::binary(Operator::Power, Expr::int(-1), parity),
            )
        }
        Expr::Binary(operator, left, right) => {
            Expr::binary(*operator, replaced(left, image), replaced(right, image))
        }
        Expr::Sum(summands) => Expr::sum(summands.iter().map(|summand| replaced(summand, image))),
        Expr::Call(function, argument) => Expr::call(*function, replaced(argument, image)),
        _ => expr.clone(),
    }
}
