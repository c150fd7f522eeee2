//! ℚ(ζ₈) in machine words: the hot path of every Clifford+T computation.

use std::array::from_fn;
use std::ops::{Add, Sub};
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;

use super::eighth::{Eighth, Large};

/// Small numbers stay below 2^61, so that a sum of four products fits an `i128`.
pub const SMALL_BITS: u32 = 61;
/// Below 2^29, a sum of four products is itself small.
const TINY_BITS: u32 = 29;

/// Four coordinates and their positive denominator.
type Small<'a> = (&'a [i64; 4], i64);

#[inline]
pub fn times(a: i64, b: i64) -> i128 {
    i128::from(a).wrapping_mul(b.into())
}

#[inline]
fn are_tiny((a, m): Small, (b, n): Small) -> bool {
    let all = (0..4).fold(m | n, |all, k| all | a[k].abs() | b[k].abs());
    all >> TINY_BITS == 0
}

#[inline]
pub fn add(x @ (a, m): Small, y @ (b, n): Small) -> Eighth {
    match (are_tiny(x, y), m == n) {
        (true, true) => reduce_small(from_fn(|k| a[k] + b[k]), m),
        (true, false) => reduce_small(from_fn(|k| a[k] * n + b[k] * m), m * n),
        (false, true) => reduce(from_fn(|k| (a[k] + b[k]).into()), m.into()),
        (false, false) => reduce(from_fn(|k| times(a[k], n) + times(b[k], m)), times(m, n)),
    }
}

#[inline]
pub fn mul(x @ (a, m): Small, y @ (b, n): Small) -> Eighth {
    if are_tiny(x, y) {
        reduce_small(convolve(a, b, i64::wrapping_mul), m * n)
    } else {
        reduce(convolve(a, b, times), times(m, n))
    }
}

/// The product of two polynomials modulo ζ⁴ + 1.
#[inline]
fn convolve<T: Add<Output = T> + Sub<Output = T>>(
    &[a, b, c, d]: &[i64; 4],
    &[e, f, g, h]: &[i64; 4],
    times: impl Fn(i64, i64) -> T,
) -> [T; 4] {
    [
        times(a, e) - times(b, h) - times(c, g) - times(d, f),
        times(a, f) + times(b, e) - times(c, h) - times(d, g),
        times(a, g) + times(b, f) + times(c, e) - times(d, h),
        times(a, h) + times(b, g) + times(c, f) + times(d, e),
    ]
}

/// Lowest terms of integers that are already small.
#[inline]
fn reduce_small([a, b, c, d]: [i64; 4], bottom: i64) -> Eighth {
    let shift = (a | b | c | d | bottom).trailing_zeros();
    let parts = [a >> shift, b >> shift, c >> shift, d >> shift];
    let bottom = bottom >> shift;
    match odd_gcd(&parts, bottom >> bottom.trailing_zeros()) {
        1 => Eighth::Small(parts, bottom),
        common => Eighth::Small(parts.map(|part| part / common), bottom / common),
    }
}

/// Lowest terms over a positive `bottom`.
pub fn reduce(mut parts: [i128; 4], mut bottom: i128) -> Eighth {
    let shift = (parts[0] | parts[1] | parts[2] | parts[3] | bottom).trailing_zeros();
    parts = parts.map(|part| part >> shift);
    bottom >>= shift;
    let common = odd_gcd(&parts, bottom >> bottom.trailing_zeros());
    if common != 1 {
        parts = parts.map(|part| part / common);
        bottom /= common;
    }
    let all = parts.iter().fold(bottom, |all, part| all | part.abs());
    if all >> SMALL_BITS == 0 {
        return Eighth::Small(parts.map(|part| part as i64), bottom as i64);
    }
    Eighth::Large(Arc::new(Large {
        parts: parts.map(BigInt::from),
        odd: BigInt::from(bottom >> bottom.trailing_zeros()),
        twos: bottom.trailing_zeros().into(),
    }))
}

/// What the coordinates share with the odd part of their denominator. Free for dyadic numbers.
#[inline]
fn odd_gcd<T: Integer>(parts: &[T; 4], mut odd: T) -> T {
    for part in parts {
        if odd.is_one() {
            break;
        }
        odd = odd.gcd(part);
    }
    odd
}
