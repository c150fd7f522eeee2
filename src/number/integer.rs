//! Integer routines that the big-number crates lack, or run too slowly on long operands.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Rational;

/// The non-negative greatest common divisor, by Lehmer's method.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    if a < b {
        std::mem::swap(&mut a, &mut b);
    }
    while !b.is_zero() {
        if let (Some(x), Some(y)) = (a.to_u64(), b.to_u64()) {
            return x.gcd(&y).into();
        }
        (a, b) = match leading_steps(&a, &b) {
            Some([p, q, r, s]) => (&a * p + &b * q, &a * r + &b * s),
            None => {
                let rest = &a % &b;
                (b, rest)
            }
        };
    }
    a
}

/// The matrix of those steps of Euclid's algorithm on `a >= b` that the leading bits determine.
fn leading_steps(a: &BigInt, b: &BigInt) -> Option<[i64; 4]> {
    let shift = a.bits().saturating_sub(60);
    let (mut x, mut y) = ((a >> shift).to_i64()?, (b >> shift).to_i64()?);
    let [mut p, mut q, mut r, mut s] = [1, 0, 0, 1];
    while y + r > 0 && y + s > 0 {
        let quotient = (x + p) / (y + r);
        if quotient != (x + q) / (y + s) {
            break;
        }
        (p, q, r, s) = (r, s, p - quotient * r, q - quotient * s);
        (x, y) = (y, x - quotient * y);
    }
    (q != 0).then_some([p, q, r, s])
}

/// The least common multiple of two positive integers.
pub fn lcm(a: &BigInt, b: &BigInt) -> BigInt {
    a / gcd(a, b) * b
}

/// `top / (odd · 2^twos)` in lowest terms, for a positive odd `odd`.
pub fn fraction(top: &BigInt, odd: &BigInt, twos: u64) -> Rational {
    let Some(zeros) = top.trailing_zeros() else {
        return Rational::zero();
    };
    let shift = zeros.min(twos);
    let common = gcd(top, odd);
    Rational::new_raw((top >> shift) / &common, (odd / &common) << (twos - shift))
}

/// The square root of a perfect square.
pub fn exact_root(n: &BigInt) -> Option<BigInt> {
    if n.is_negative() {
        return None;
    }
    let root = n.sqrt();
    (&root * &root == *n).then_some(root)
}

/// Divides the primes up to `limit` out of a positive `n`: their powers, and what is left.
pub fn small_factors(n: &BigInt, limit: u32) -> (Vec<(u32, u64)>, BigInt) {
    let twos = n.trailing_zeros().unwrap_or(0);
    let mut rest = n >> twos;
    let mut factors = if twos > 0 { vec![(2, twos)] } else { vec![] };
    for divisor in (3..=limit).step_by(2) {
        if let Some(last) = rest.to_u32()
            && u64::from(last) < u64::from(divisor).pow(2)
        {
            if last > 1 && last <= limit {
                factors.push((last, 1));
                rest = BigInt::one();
            }
            break;
        }
        let mut power = 0;
        while (&rest % divisor).is_zero() {
            rest /= divisor;
            power += 1;
        }
        if power > 0 {
            factors.push((divisor, power));
        }
    }
    (factors, rest)
}

/// Writes a positive `n` as `root² · rest`. The square of a large prime can remain in `rest`.
pub fn split_square(n: &BigInt) -> (BigInt, BigInt) {
    let limit = if n.bits() <= 512 { 1 << 14 } else { 1 << 8 };
    let (factors, rough) = small_factors(n, limit);
    let (mut root, mut rest) = match exact_root(&rough) {
        Some(root) => (root, BigInt::one()),
        None => (BigInt::one(), rough),
    };
    for (prime, power) in factors {
        root *= num_traits::Pow::pow(BigInt::from(prime), power / 2);
        if power % 2 == 1 {
            rest *= prime;
        }
    }
    (root, rest)
}
