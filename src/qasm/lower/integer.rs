//! Integers of a width, as expressions of the core with bounds that spare needless wrapping.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::bit::Bit;
use crate::core::{Expr, Function, Operator, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntType {
    pub signed: bool,
    /// As declared.
    pub width: Option<usize>,
    /// Whether it gives way to the type of any other operand.
    yields: bool,
}

/// The least and the greatest value.
pub type Bounds = (BigInt, BigInt);

impl IntType {
    /// `int`, which is unbounded.
    pub const PLAIN: IntType = IntType::new(true, None);

    /// Of a literal, and of a single bit in arithmetic.
    pub const LITERAL: IntType = IntType {
        yields: true,
        ..IntType::PLAIN
    };

    /// The width of `uint`, and the bits of `int` that can be indexed.
    pub const MACHINE_WIDTH: usize = 64;

    pub const fn new(signed: bool, width: Option<usize>) -> IntType {
        IntType {
            signed,
            width,
            yields: false,
        }
    }

    pub fn unsigned(width: usize) -> IntType {
        IntType::new(false, Some(width))
    }

    /// The number of bits that are kept.
    pub fn bits(self) -> Option<usize> {
        self.width
            .or((!self.signed).then_some(IntType::MACHINE_WIDTH))
    }

    pub fn bounds(self) -> Option<Bounds> {
        let count = BigInt::one() << self.bits()?;
        let least = if self.signed {
            -(&count >> 1u8)
        } else {
            BigInt::zero()
        };
        let greatest = &least + count - 1;
        Some((least, greatest))
    }

    /// The type of an operation on both. It is the wider one.
    pub fn common(self, other: IntType) -> IntType {
        std::cmp::max_by_key(self, other, |declared| {
            let bits = declared.bits().unwrap_or(usize::MAX);
            (!declared.yields, bits, !declared.signed, declared.width)
        })
    }
}

#[derive(Clone, Debug)]
pub struct Int {
    pub expr: Expr,
    /// Never a single value unless `expr` is a literal.
    pub bounds: Option<Bounds>,
    /// In the middle of an expression the value may lie outside it.
    pub declared: IntType,
}

impl Int {
    pub fn known(value: impl Into<BigInt>) -> Int {
        Int::of_type(Expr::Int(value.into()), IntType::PLAIN)
    }

    /// The expression's value must lie in the type.
    pub fn of_type(expr: Expr, declared: IntType) -> Int {
        let bounds = match &expr {
            Expr::Int(value) => Some((value.clone(), value.clone())),
            _ => declared.bounds(),
        };
        Int {
            expr,
            bounds,
            declared,
        }
    }

    fn within(expr: Expr, bounds: Option<Bounds>) -> Int {
        match bounds {
            Some((least, greatest)) if least == greatest => Int::known(least),
            bounds => Int {
                expr,
                bounds,
                declared: IntType::PLAIN,
            },
        }
    }

    pub fn typed(self, declared: IntType) -> Int {
        Int { declared, ..self }
    }

    /// The number with these bits, the least significant first.
    pub fn from_bits(bits: &[Bit], signed: bool) -> Int {
        let (mut fixed, mut least, mut greatest) = (BigInt::zero(), BigInt::zero(), BigInt::zero());
        let mut summands = Vec::new();
        for (place, bit) in bits.iter().enumerate() {
            let negative = signed && place + 1 == bits.len();
            let weight = || BigInt::from(if negative { -1 } else { 1 }) << place;
            match bit {
                Bit::Known(false) => {}
                Bit::Known(true) => fixed += weight(),
                _ => {
                    *(if negative { &mut least } else { &mut greatest }) += weight();
                    summands.push(product(Expr::Int(weight()), bit.digit()));
                }
            }
        }
        let open = Int::within(Expr::sum(summands), Some((least, greatest)));
        open.plus(&Int::known(fixed))
            .typed(IntType::new(signed, Some(bits.len())))
    }

    pub fn value(&self) -> Option<&BigInt> {
        match &self.expr {
            Expr::Int(value) => Some(value),
            _ => None,
        }
    }

    pub fn fits(&self, declared: IntType) -> bool {
        match (declared.bounds(), &self.bounds) {
            (None, _) => true,
            (Some(outer), Some(inner)) => outer.0 <= inner.0 && inner.1 <= outer.1,
            (Some(_), None) => false,
        }
    }

    pub fn is_natural(&self) -> bool {
        self.bounds
            .as_ref()
            .is_some_and(|(least, _)| !least.is_negative())
    }

    /// Enough bits for the magnitude of any value.
    pub fn length(&self) -> Option<u64> {
        let (least, greatest) = self.bounds.as_ref()?;
        Some(least.bits().max(greatest.bits()))
    }

    /// A bit in two's complement.
    pub fn bit(&self, place: usize) -> Bit {
        match self.value() {
            Some(value) => Bit::Known(value.bit(place as u64)),
            None if self.is_natural() && self.length() <= Some(place as u64) => Bit::Known(false),
            None => Bit::Digit(Expr::binary(
                Operator::Bit,
                self.expr.clone(),
                Expr::int(place),
            )),
        }
    }

    pub fn plus(&self, other: &Int) -> Int {
        let summands = [self, other].into_iter().flat_map(|side| match &side.expr {
            Expr::Int(value) if value.is_zero() => &[][..],
            Expr::Sum(summands) if summands.len() < 64 => &summands[..],
            expr => std::slice::from_ref(expr),
        });
        let bounds = self.both(other).map(|(a, b)| (&a.0 + &b.0, &a.1 + &b.1));
        Int::within(Expr::sum(summands.cloned()), bounds)
    }

    pub fn negated(&self) -> Int {
        let bounds = self
            .bounds
            .as_ref()
            .map(|(least, greatest)| (-greatest, -least));
        Int::within(Expr::call(Function::Negate, self.expr.clone()), bounds)
    }

    pub fn times(&self, other: &Int) -> Int {
        if let (Some(left), Some(right)) = (self.value(), other.value()) {
            return Int::known(left * right);
        }
        let bounds = self.both(other).and_then(|(a, b)| {
            let corners = [&a.0 * &b.0, &a.0 * &b.1, &a.1 * &b.0, &a.1 * &b.1];
            Some((corners.iter().min()?.clone(), corners.iter().max()?.clone()))
        });
        Int::within(product(self.expr.clone(), other.expr.clone()), bounds)
    }

    /// The quotient by a positive number, rounded down.
    pub fn floor_quotient(&self, divisor: &Int) -> Int {
        let bounds = match (&self.bounds, divisor.value()) {
            (Some((least, greatest)), Some(by)) => {
                Some((least.div_floor(by), greatest.div_floor(by)))
            }
            (Some((least, greatest)), None) => Some((
                least.clone().min(BigInt::zero()),
                greatest.clone().max(BigInt::zero()),
            )),
            (None, _) => None,
        };
        Int::within(
            Expr::binary(Operator::Div, self.expr.clone(), divisor.expr.clone()),
            bounds,
        )
    }

    /// C's `/` for [`Operator::Div`] and `%` for [`Operator::Mod`]: the quotient is rounded towards
    /// zero. The divisor is not zero. Both expressions are repeated unless `self` is natural.
    pub fn truncating(&self, operator: Operator, divisor: &Int) -> Int {
        if let (Some(left), Some(right)) = (self.value(), divisor.value()) {
            return Int::known(if operator == Operator::Div {
                left / right
            } else {
                left % right
            });
        }
        let euclidean =
            |dividend: &Int| Expr::binary(operator, dividend.expr.clone(), divisor.expr.clone());
        let mirrored = Expr::call(Function::Negate, euclidean(&self.negated()));
        let expr = self
            .compare(Relation::GreaterOrEqual, &Int::known(0))
            .choose(euclidean(self), mirrored);
        let magnitude = |int: &Int| {
            int.bounds
                .as_ref()
                .map(|(least, greatest)| least.abs().max(greatest.abs()))
        };
        let (most, natural) = match operator {
            Operator::Div => (magnitude(self), self.is_natural() && divisor.is_natural()),
            _ => (magnitude(divisor).map(|most| most - 1), self.is_natural()),
        };
        Int::within(
            expr,
            most.map(|most| (if natural { BigInt::zero() } else { -&most }, most)),
        )
    }

    /// A power whose exponent is not negative. It has bounds if they are short.
    pub fn raised(&self, exponent: &Int) -> Int {
        const LONGEST_BOUND: u64 = 1 << 10;
        let bounds = self.both(exponent).and_then(|(base, (_, highest))| {
            let largest = base.0.abs().max(base.1.abs()).max(BigInt::one());
            let highest = highest.to_u16()?;
            let greatest = (largest.bits() * u64::from(highest) <= LONGEST_BOUND)
                .then(|| largest.pow(highest.into()))?;
            Some((
                if self.is_natural() {
                    BigInt::zero()
                } else {
                    -&greatest
                },
                greatest,
            ))
        });
        let power = Expr::binary(Operator::Power, self.expr.clone(), exponent.expr.clone());
        Int::within(power, bounds)
    }

    /// The expression is repeated.
    pub fn magnitude(&self) -> Int {
        let natural = self.compare(Relation::GreaterOrEqual, &Int::known(0));
        let bounds = (self.bounds.as_ref()).map(|(least, greatest)| {
            (
                least.max(&-greatest).max(&BigInt::ZERO).clone(),
                least.abs().max(greatest.abs()),
            )
        });
        Int::within(
            natural.choose(self.expr.clone(), self.negated().expr),
            bounds,
        )
    }

    /// The value of the type that has the same low bits.
    pub fn wrapped(self, declared: IntType) -> Int {
        let Some((least, greatest)) = declared.bounds().filter(|_| !self.fits(declared)) else {
            return self.typed(declared);
        };
        let count: BigInt = greatest - &least + 1;
        let shifted = self.plus(&Int::known(-&least));
        let residue = match shifted.value() {
            Some(value) => Int::known(value.mod_floor(&count)),
            None => {
                let bounds = (BigInt::zero(), &count - 1);
                Int::within(
                    Expr::binary(Operator::Mod, shifted.expr, Expr::Int(count)),
                    Some(bounds),
                )
            }
        };
        residue.plus(&Int::known(least)).typed(declared)
    }

    pub fn compare(&self, relation: Relation, other: &Int) -> Bit {
        if let Some((a, b)) = self.both(other) {
            let (lowest, highest) = (a.0.cmp(&b.1), a.1.cmp(&b.0));
            let truth = relation.admits(lowest);
            let equal_between = lowest.is_lt() && highest.is_gt();
            let level = relation.admits(std::cmp::Ordering::Equal);
            if relation.admits(highest) == truth && (!equal_between || level == truth) {
                return Bit::Known(truth);
            }
        }
        Bit::compare(relation, self.expr.clone(), other.expr.clone())
    }

    fn both<'a>(&'a self, other: &'a Int) -> Option<(&'a Bounds, &'a Bounds)> {
        self.bounds.as_ref().zip(other.bounds.as_ref())
    }
}

fn product(left: Expr, right: Expr) -> Expr {
    match (left, right) {
        (Expr::Int(one), other) | (other, Expr::Int(one)) if one.is_one() => other,
        (left, right) => Expr::binary(Operator::Times, left, right),
    }
}
