//! Fixed-point numbers. They are integers, so rounding is the only error, and it is below one unit.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::budget::Partial;
use crate::number::{Interval, Num};

/// A multiple of 2^-`BITS` whose magnitude is below 4.
pub trait Word: Clone + Default + PartialEq {
    const BITS: u32;
    /// The most amplitudes that one vector holds.
    const MOST_QUBITS: usize;

    fn from_units(units: BigInt) -> Self;

    fn units(&self) -> BigInt;

    /// Σ aᵢbᵢ of complex numbers, each part rounded down. Both vectors are shorter than 2.
    fn dot<'a>(pairs: impl Iterator<Item = (&'a [Self; 2], &'a [Self; 2])>) -> [Self; 2]
    where
        Self: 'a;

    /// Σ |aᵢ|², exactly, in units of 2^-2`BITS`.
    fn norm_sqr(vector: &[[Self; 2]]) -> BigInt;
}

/// A complex number of modulus at most 1, to within 3 units.
pub fn rounded<W: Word>(number: &Num) -> Partial<[W; 2]> {
    let unit = BigInt::from(1) << W::BITS;
    let mut bits = W::BITS + 4;
    loop {
        let ball = number.enclose(bits)?;
        let is_narrow =
            |part: &Interval| ((&part.high - &part.low) * &unit).to_integer().abs() < 1.into();
        if is_narrow(&ball.re) && is_narrow(&ball.im) {
            return Ok([ball.re, ball.im]
                .map(|part| W::from_units((part.low * &unit).floor().to_integer())));
        }
        crate::budget::check()?;
        bits = bits.saturating_mul(2);
    }
}

impl Word for i64 {
    const BITS: u32 = 60;
    const MOST_QUBITS: usize = 24;

    fn from_units(units: BigInt) -> i64 {
        units
            .to_i64()
            .expect("a number of modulus at most 1 fits a word")
    }

    fn units(&self) -> BigInt {
        (*self).into()
    }

    fn dot<'a>(pairs: impl Iterator<Item = (&'a [i64; 2], &'a [i64; 2])>) -> [i64; 2] {
        let sums = pairs.fold([0i128; 2], |[re, im], (a, b)| {
            let (a, b) = (a.map(i128::from), b.map(i128::from));
            [
                re + a[0] * b[0] - a[1] * b[1],
                im + a[0] * b[1] + a[1] * b[0],
            ]
        });
        sums.map(|sum| (sum >> <i64 as Word>::BITS) as i64)
    }

    fn norm_sqr(vector: &[[i64; 2]]) -> BigInt {
        let squares = vector
            .iter()
            .flatten()
            .map(|&part| i128::from(part) * i128::from(part));
        squares.sum::<i128>().into()
    }
}

impl Word for BigInt {
    const BITS: u32 = 188;
    const MOST_QUBITS: usize = 20;

    fn from_units(units: BigInt) -> BigInt {
        units
    }

    fn units(&self) -> BigInt {
        self.clone()
    }

    fn dot<'a>(pairs: impl Iterator<Item = (&'a [BigInt; 2], &'a [BigInt; 2])>) -> [BigInt; 2] {
        let sums = pairs.fold([BigInt::ZERO; 2], |[re, im], (a, b)| {
            [
                re + &a[0] * &b[0] - &a[1] * &b[1],
                im + &a[0] * &b[1] + &a[1] * &b[0],
            ]
        });
        sums.map(|sum| sum >> <BigInt as Word>::BITS)
    }

    fn norm_sqr(vector: &[[BigInt; 2]]) -> BigInt {
        vector.iter().flatten().map(|part| part * part).sum()
    }
}
