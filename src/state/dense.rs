//! All amplitudes of a small factor as machine integers, for long runs of gates over ℚ(ζ₈).
//!
//! An integer is a sum of digits in base 2³², each in a 64-bit word, so that carries can wait.
//! A gate is linear and acts on each plane of digits by itself.

use std::array::from_fn;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};

use super::bits::Bits;
use super::operation::Operation;
use super::scalar;
use super::sparse::Sparse;
use crate::budget::{self, Partial};
use crate::number::Num;

const DIGIT_BITS: u32 = 32;
/// A bound on a digit after the carries, and on the growth of digits under one gate.
const DIGIT_BOUND: i64 = 1 << DIGIT_BITS;
const MOST_GROWTH: i64 = 1 << 24;
/// The most cells in all planes together.
const MOST_CELLS: usize = 1 << 24;

/// The coefficients of 1, ζ, ζ² and ζ³.
type Cell = [i64; 4];

/// A unitary as `scale` times an integer matrix, which is `idle` where a control fails.
pub struct IntegerGate {
    scale: Num,
    idle: i64,
    /// A bound on the sum of the coefficients' sizes in a row.
    growth: i64,
    /// The summands of each row.
    rows: Vec<Vec<Summand>>,
}

/// An integer times a power of ζ: coordinate k of a product is `factors[k]` times coordinate `sources[k]`.
struct Summand {
    column: usize,
    sources: [usize; 4],
    factors: Cell,
}

impl IntegerGate {
    pub fn of(gate: &Operation) -> Option<IntegerGate> {
        let first = gate.entries().find(|entry| !entry.is_zero())?;
        let (unit, inverse) = match scalar::unit_inverse(first) {
            Some(inverse) if gate.controls.is_empty() => (first.clone(), inverse),
            _ => (Num::one(), Num::one()),
        };
        let (entries, denominator) = integers(gate.entries().map(|entry| entry * &inverse))?;
        let small = |integer: &BigInt| {
            integer
                .to_i64()
                .filter(|value| value.unsigned_abs() < MOST_GROWTH.unsigned_abs())
        };
        let idle = small(&denominator)?;
        let (mut rows, mut growth) = (Vec::new(), idle);
        for row in entries.chunks(gate.matrix.rows()) {
            let mut summands = Vec::new();
            for (column, entry) in row.iter().enumerate() {
                for (power, factor) in entry
                    .iter()
                    .enumerate()
                    .filter(|(_, factor)| factor.bits() > 0)
                {
                    let factor = small(factor)?;
                    let factors = from_fn(|k| if k < power { -factor } else { factor });
                    summands.push(Summand {
                        column,
                        sources: from_fn(|k| (k + 4 - power) % 4),
                        factors,
                    });
                }
            }
            growth = growth.max(
                summands
                    .iter()
                    .map(|summand| summand.factors[0].abs())
                    .sum(),
            );
            rows.push(summands);
        }
        (growth <= MOST_GROWTH).then(|| IntegerGate {
            scale: unit * Num::ratio(1, idle),
            idle,
            growth,
            rows,
        })
    }
}

/// Numbers of ℚ(ζ₈) as integer coordinates over one denominator.
fn integers(numbers: impl Iterator<Item = Num>) -> Option<(Vec<[BigInt; 4]>, BigInt)> {
    let fractions: Vec<_> = numbers
        .map(|number| number.as_eighths())
        .collect::<Option<_>>()?;
    let mut common = BigInt::one();
    for (_, denominator) in &fractions {
        if !common.is_multiple_of(denominator) {
            common = common.lcm(denominator);
        }
        if common.bits() > 2 * denominator.bits() + 1024 {
            return None;
        }
    }
    let raised = |(parts, denominator): ([BigInt; 4], BigInt)| {
        let factor = &common / denominator;
        parts.map(|part| part * &factor)
    };
    Some((fractions.into_iter().map(raised).collect(), common))
}

/// The vector `scale` · Σ 2^(32j) · `planes[j]`.
pub struct Dense {
    width: usize,
    scale: Num,
    planes: Vec<Vec<Cell>>,
    /// No digit is larger. This is what keeps the wrapping arithmetic from ever wrapping.
    bound: i64,
}

impl Dense {
    /// `None` for a vector outside ℚ(ζ₈), or with too long numbers.
    pub fn of(vector: &Sparse) -> Option<Dense> {
        let (width, (numbers, denominator)) =
            (vector.width(), integers(vector.amplitudes().cloned())?);
        let digits = numbers
            .iter()
            .flatten()
            .map(|part| part.bits().div_ceil(DIGIT_BITS.into()))
            .max()? as usize;
        if digits << width > MOST_CELLS {
            return None;
        }
        let positions: Vec<usize> = (0..width).collect();
        let mut planes = vec![vec![Cell::default(); 1 << width]; digits];
        for ((label, _), number) in vector.entries().iter().zip(&numbers) {
            let index = label.index(&positions);
            for (k, part) in number.iter().enumerate() {
                let sign = if part.is_negative() { -1 } else { 1 };
                for (plane, digit) in planes.iter_mut().zip(part.iter_u32_digits()) {
                    plane[index][k] = sign * i64::from(digit);
                }
            }
        }
        let scale = Num::from(denominator).inv().ok()?;
        Some(Dense {
            width,
            scale,
            planes,
            bound: DIGIT_BOUND,
        })
    }

    /// A scalar and a vector whose product is this one.
    pub fn into_sparse(mut self) -> Partial<(Num, Sparse)> {
        self.carry()?;
        let (mut entries, mut meter) = (Vec::new(), scalar::Meter::default());
        for index in 0..1 << self.width {
            if self
                .planes
                .iter()
                .any(|plane| plane[index] != Cell::default())
            {
                let part = |k: usize| {
                    self.planes.iter().rev().fold(BigInt::ZERO, |high, plane| {
                        (high << DIGIT_BITS) + plane[index][k]
                    })
                };
                let amplitude = Num::from_eighths(from_fn(part));
                meter.charge(&amplitude, self.width)?;
                entries.push((Bits::of_index(self.width, index), amplitude));
            }
        }
        Ok((self.scale, Sparse::new(self.width, entries)))
    }

    /// Applies `gate`, the integer form of an operation on positions.
    pub fn apply(&mut self, operation: &Operation, gate: &IntegerGate) -> Partial<()> {
        budget::check()?;
        if self.bound.checked_mul(2 * gate.growth).is_none() {
            self.carry()?;
        }
        self.bound *= gate.growth;
        self.scale *= &gate.scale;
        let bit = |position: usize| 1usize << (self.width - 1 - position);
        let controls: usize = operation
            .controls
            .iter()
            .map(|&(position, _)| bit(position))
            .sum();
        let wanted: usize = operation
            .controls
            .iter()
            .map(|&(position, value)| bit(position) * usize::from(value))
            .sum();
        let offsets = operation
            .targets
            .iter()
            .fold(vec![0], |offsets, &position| {
                offsets
                    .iter()
                    .flat_map(|&offset| [offset, offset + bit(position)])
                    .collect()
            });
        let free = (1 << self.width) - 1 - controls - offsets[offsets.len() - 1];
        for plane in &mut self.planes {
            if gate.idle != 1 && controls != 0 {
                let idle = plane
                    .iter_mut()
                    .enumerate()
                    .filter(|(index, _)| index & controls != wanted);
                idle.for_each(|(_, cell)| *cell = cell.map(|digit| digit.wrapping_mul(gate.idle)));
            }
            mix(plane, &gate.rows, &offsets, wanted, free);
        }
        Ok(())
    }

    /// Brings every digit below the base, and takes common powers of two out.
    fn carry(&mut self) -> Partial<()> {
        const HALF: i64 = DIGIT_BOUND / 2;
        let mut carries = vec![Cell::default(); 1 << self.width];
        for plane in &mut self.planes {
            for (digit, carry) in plane
                .as_flattened_mut()
                .iter_mut()
                .zip(carries.as_flattened_mut())
            {
                let sum = *digit + *carry;
                *carry = (sum + HALF) >> DIGIT_BITS;
                *digit = sum - (*carry << DIGIT_BITS);
            }
        }
        self.planes.push(carries);
        while self.halve() {}
        while self
            .planes
            .last()
            .is_some_and(|plane| plane.as_flattened().iter().all(|&digit| digit == 0))
        {
            self.planes.pop();
        }
        self.bound = DIGIT_BOUND;
        if self.planes.len() << self.width > MOST_CELLS {
            return Err(scalar::too_many_amplitudes());
        }
        Ok(())
    }

    /// Divides by a power of two that divides every integer, and tells whether that was the base.
    /// Digits of at most half the base stay below it.
    fn halve(&mut self) -> bool {
        let lowest = self.planes[0]
            .as_flattened()
            .iter()
            .fold(0, |all, digit| all | digit);
        let shift = lowest.trailing_zeros().min(DIGIT_BITS);
        self.scale *= Num::ratio(1 << shift, 1);
        if shift == DIGIT_BITS {
            self.planes.remove(0);
            return !self.planes.is_empty();
        }
        for at in (0..self.planes.len()).filter(|_| shift > 0) {
            let (lower, higher) = self.planes.split_at_mut(at + 1);
            let digits = lower[at].as_flattened_mut();
            digits.iter_mut().for_each(|digit| *digit >>= shift);
            let above = higher.first().map_or(&[][..], |plane| plane.as_flattened());
            for (digit, above) in digits.iter_mut().zip(above) {
                *digit += (above & ((1 << shift) - 1)) << (DIGIT_BITS - shift);
            }
        }
        false
    }
}

/// Multiplies by a matrix at each index that is `fixed` plus some of the bits of `free`.
fn mix(plane: &mut [Cell], rows: &[Vec<Summand>], offsets: &[usize], fixed: usize, free: usize) {
    let mut inputs = vec![Cell::default(); offsets.len()];
    let mut chosen = 0;
    loop {
        let base = fixed | chosen;
        inputs
            .iter_mut()
            .zip(offsets)
            .for_each(|(input, offset)| *input = plane[base | offset]);
        for (row, offset) in rows.iter().zip(offsets) {
            plane[base | offset] = row.iter().fold(
                Cell::default(),
                |sum,
                 Summand {
                     column,
                     sources,
                     factors,
                 }| {
                    let input = &inputs[*column];
                    from_fn(|k| sum[k].wrapping_add(factors[k].wrapping_mul(input[sources[k] % 4])))
                },
            );
        }
        chosen = chosen.wrapping_sub(free) & free;
        if chosen == 0 {
            return;
        }
    }
}
