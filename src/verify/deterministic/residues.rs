//! The parts of an expression that have few values although their names have many: `x % 3`,
//! `bit(x, 0)`, and the residue that matters in `(-1)^x`, `im^x` or `sin(pi * x)`.

use std::borrow::Cow;

use num_bigint::BigInt;
use num_traits::Signed;

use crate::core::{Expr, Function, Gate, Operator, Unitary};
use crate::number::Num;

/// The largest modulus that a period is turned into.
const LONGEST_PERIOD: u32 = 1024;

/// What stands in the place of such a part, if anything does.
pub type Image<'a> = &'a mut dyn FnMut(&Expr) -> Option<Expr>;
/// [`replaced`] or [`replaced_in_argument`].
pub type Replacement = fn(&Expr, Image) -> Expr;

/// A value for each such part. `None` leaves all expressions as they are.
pub struct Residues(pub Option<Vec<(Expr, BigInt)>>);

impl Residues {
    pub fn expr(&self, expr: &Expr) -> Expr {
        self.with(replaced, expr)
    }

    fn with(&self, replacement: Replacement, expr: &Expr) -> Expr {
        let Some(values) = &self.0 else {
            return expr.clone();
        };
        replacement(expr, &mut |part| {
            let known = values.iter().find(|(own, _)| own == part);
            known.map(|(_, value)| Expr::Int(value.clone()))
        })
    }

    pub fn gate<'g>(&self, gate: &'g Gate) -> Cow<'g, Gate> {
        if self.0.is_none() || gate.unitary.is_constant() {
            return Cow::Borrowed(gate);
        }
        let arguments = gate
            .unitary
            .arguments
            .iter()
            .map(|argument| self.with(replaced_in_argument, argument));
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
pub fn replaced(expr: &Expr, image: Image) -> Expr {
    match expr {
        Expr::Binary(Operator::Mod | Operator::Bit, ..) => {
            image(expr).unwrap_or_else(|| expr.clone())
        }
        Expr::Binary(Operator::Power, base, exponent) => {
            let Some(order) = order(base) else {
                return Expr::binary(
                    Operator::Power,
                    replaced(base, image),
                    replaced(exponent, image),
                );
            };
            let residue = Expr::binary(Operator::Mod, Expr::clone(exponent), Expr::int(order));
            image(&residue).map_or_else(
                || expr.clone(),
                |residue| Expr::binary(Operator::Power, Expr::clone(base), residue),
            )
        }
        _ if is_zero(expr) => Expr::int(0),
        Expr::Binary(operator, left, right) => {
            Expr::binary(*operator, replaced(left, image), replaced(right, image))
        }
        Expr::Sum(summands) => Expr::sum(summands.iter().map(|summand| replaced(summand, image))),
        Expr::Call(function @ (Function::Sin | Function::Cos | Function::Exp), argument) => {
            let turn = Num::pi() * Num::from(2);
            let period = if *function == Function::Exp {
                turn * Num::i()
            } else {
                turn
            };
            Expr::call(*function, up_to(&period, argument, image))
        }
        Expr::Call(function, argument) => Expr::call(*function, replaced(argument, image)),
        _ => expr.clone(),
    }
}

/// The same for the argument of a gate. Every base gate has the period 4π in each of its angles.
pub fn replaced_in_argument(angle: &Expr, image: Image) -> Expr {
    up_to(&(Num::pi() * Num::from(4)), angle, image)
}

/// The same, but the value may change by a whole multiple of `period`.
fn up_to(period: &Num, expr: &Expr, image: Image) -> Expr {
    if expr.as_constant().is_some() || is_zero(expr) {
        return replaced(expr, image);
    }
    let modulus = period.as_rational().map(|ratio| ratio.numer().abs());
    if let Some(modulus) =
        modulus.filter(|modulus| (1.into()..=LONGEST_PERIOD.into()).contains(modulus))
        && let Some(residue) = image(&Expr::binary(
            Operator::Mod,
            expr.clone(),
            Expr::Int(modulus),
        ))
    {
        return residue;
    }
    let divided = |factor: &Expr| period.div(&factor.as_constant()?).ok();
    match expr {
        Expr::Sum(summands) => {
            Expr::sum(summands.iter().map(|summand| up_to(period, summand, image)))
        }
        Expr::Call(Function::Negate, operand) => Expr::negated(up_to(period, operand, image)),
        Expr::Binary(Operator::Times, left, right) => match (divided(left), divided(right)) {
            (Some(period), _) => Expr::times(Expr::clone(left), up_to(&period, right, image)),
            (_, Some(period)) => Expr::times(up_to(&period, left, image), Expr::clone(right)),
            _ => replaced(expr, image),
        },
        Expr::Binary(Operator::Over, left, right) => match right.as_constant() {
            Some(divisor) => Expr::binary(
                Operator::Over,
                up_to(&(period * divisor), left, image),
                Expr::clone(right),
            ),
            None => replaced(expr, image),
        },
        _ => replaced(expr, image),
    }
}

/// The least power of a constant that is 1, if it is low.
fn order(base: &Expr) -> Option<usize> {
    const HIGHEST: usize = 64;
    let base = base
        .as_constant()
        .filter(|base| base.size() <= 4 && base.norm_sqr().is_one())?;
    let powers = std::iter::successors(Some(base.clone()), |power| Some(power * &base));
    Some(1 + powers.take(HIGHEST).position(|power| power.is_one())?)
}

/// Whether it is a product with the factor 0, as the first summand of a Fourier sum is.
fn is_zero(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(Operator::Times, left, right) => is_zero(left) || is_zero(right),
        Expr::Binary(Operator::Over, left, _) => is_zero(left),
        _ => *expr == Expr::int(0),
    }
}
