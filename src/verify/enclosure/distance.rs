//! Proved bounds on how far the matrix W of a narrow circuit is from a multiple of the identity.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::budget::{self, Partial};
use crate::core::Gate;
use crate::number::Rational;
use crate::state::enclosed::{Enclosed, Word};

/// The most qubits whose matrix is enclosed, and of those, whose matrix is also squared.
pub const WIDEST_MATRIX: usize = 11;
pub const WIDEST_SQUARE: usize = 8;

/// An upper bound on ‖W − λI‖² for some number λ, at a precision that suits `allowed`.
pub fn squared(gates: &[Gate], width: usize, allowed: &Rational) -> Partial<Rational> {
    match *allowed < Rational::new(1.into(), BigInt::from(10).pow(24)) {
        true => squared_norm::<BigInt>(gates, width),
        false => squared_norm::<i64>(gates, width),
    }
}

/// An upper bound on ‖W − λI‖ for some λ of modulus 1. These bounds add up along a circuit.
pub fn from_a_phase(gates: &[Gate], width: usize, allowed: &Rational) -> Partial<Rational> {
    let unit: BigInt = BigInt::from(1) << 128;
    let square = squared(gates, width, allowed)? * &unit * &unit;
    let root = Rational::new(square.ceil().to_integer().sqrt() + 1, unit);
    // The eigenvalues are within δ of λ, so within δ/√(1 − δ) of λ/|λ|, and within 2 of anything.
    Ok(match root < Rational::new(1.into(), 2.into()) {
        true => &root + &root * &root,
        false => Rational::from_integer(2.into()),
    })
}

/// An upper bound on ‖W − λI‖², for λ the mean of W's diagonal.
fn squared_norm<W: Word>(gates: &[Gate], width: usize) -> Partial<Rational> {
    let (mut columns, mut radius, mut vector) = (Vec::new(), 0, Enclosed::<W>::basis(&[]));
    for index in 0..1usize << width {
        vector = vector.restarted(
            &(0..width)
                .rev()
                .map(|place| index >> place & 1 == 1)
                .collect::<Vec<_>>(),
        );
        gates
            .iter()
            .try_for_each(|gate| vector.apply_gate(gate, &()))?;
        let (column, own) = vector.units();
        radius = radius.max(own);
        columns.push(column);
    }
    for part in 0..2 {
        let mean = columns
            .iter()
            .enumerate()
            .map(|(at, column)| &column[at][part])
            .sum::<BigInt>()
            >> width;
        columns
            .iter_mut()
            .enumerate()
            .for_each(|(at, column)| column[at][part] -= &mean);
    }
    // The radii of the columns bound the Frobenius norm of the error.
    let units = norm(&columns)? + BigInt::from(radius) * (columns.len().isqrt() + 1);
    Ok(Rational::new(units, BigInt::from(1) << W::BITS).pow(2))
}

/// An upper bound on the spectral norm of a square matrix E of complex integers: the Frobenius
/// norm, or where it is affordable, the root of the largest absolute row sum of E†E.
fn norm(columns: &[Vec<[BigInt; 2]>]) -> Partial<BigInt> {
    let frobenius = columns
        .iter()
        .map(|column| <BigInt as Word>::norm_sqr(column))
        .sum::<BigInt>()
        .sqrt()
        + 1;
    if columns.len() > 1 << WIDEST_SQUARE {
        return Ok(frobenius);
    }
    // Entries are cut to 24 bits, which moves the norm by less than 2 · size of the new units.
    let shift = BigInt::bits(&frobenius).saturating_sub(24);
    let cut = |entry: &[BigInt; 2]| {
        entry
            .each_ref()
            .map(|part| (part >> shift).to_i64().unwrap_or_default())
    };
    let columns: Vec<Vec<[i64; 2]>> = columns
        .iter()
        .map(|column| column.iter().map(cut).collect())
        .collect();
    let mut largest = 0;
    for left in &columns {
        budget::check()?;
        let modulus = |right: &Vec<[i64; 2]>| {
            let products = left
                .iter()
                .zip(right)
                .map(|(a, b)| (a[0] * b[0] + a[1] * b[1], a[0] * b[1] - a[1] * b[0]));
            let (re, im) = products.fold((0, 0), |sum, product| {
                (sum.0 + product.0, sum.1 + product.1)
            });
            (i128::from(re).pow(2) + i128::from(im).pow(2)).isqrt() + 1
        };
        largest = largest.max(columns.iter().map(modulus).sum::<i128>());
    }
    Ok(BigInt::min(
        frobenius,
        BigInt::from(largest.isqrt() + 1 + 2 * columns.len() as i128) << shift,
    ))
}
