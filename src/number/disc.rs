//! Complex ball arithmetic with outward rounding. Each result contains the exact one.

use std::cell::RefCell;
use std::cmp::Ordering;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero};

use crate::budget::{Stop, check};

/// Binary exponents stay below this, far from overflowing.
const LARGEST_SCALE: i64 = 1 << 40;

/// Why there is no disc.
pub enum Miss {
    /// More precision may help.
    Coarse,
    Stop(Stop),
}

impl From<Stop> for Miss {
    fn from(stop: Stop) -> Miss {
        Miss::Stop(stop)
    }
}

pub type Attempt = Result<Disc, Miss>;

/// The numbers within `radius` of `re` + i·`im`, all in units of 2^`scale`.
/// Operations round to the number of significant `bits` that they are given.
#[derive(Clone, Debug, Default)]
pub struct Disc {
    pub re: BigInt,
    pub im: BigInt,
    pub radius: BigInt,
    pub scale: i64,
}

impl Disc {
    pub fn point(re: impl Into<BigInt>, im: impl Into<BigInt>) -> Disc {
        Disc {
            re: re.into(),
            im: im.into(),
            ..Disc::default()
        }
    }

    fn length(&self) -> u64 {
        self.re.bits().max(self.im.bits()).max(self.radius.bits())
    }

    /// The coordinates and the radius are below 2^`top`; so the modulus is below 2^(`top` + 2).
    fn top(&self) -> i64 {
        self.scale + self.length() as i64
    }

    /// An upper bound of the centre's modulus, in units.
    fn reach(&self) -> BigInt {
        self.re.abs() + self.im.abs()
    }

    /// The product with 2^`power`.
    pub fn shifted(mut self, power: i64) -> Disc {
        self.scale += power;
        self
    }

    pub fn times_i(self) -> Disc {
        Disc {
            re: -self.im,
            im: self.re,
            ..self
        }
    }

    pub fn neg(self) -> Disc {
        self.times_i().times_i()
    }

    /// The same disc, or one around it, in units of 2^`scale`.
    pub fn rescaled(&self, scale: i64) -> Disc {
        let shift = self.scale.abs_diff(scale);
        let (re, im, radius) = if scale <= self.scale {
            (&self.re << shift, &self.im << shift, &self.radius << shift)
        } else {
            // Truncation moves the centre by less than √2, and shortens the radius by less than 1.
            (
                &self.re >> shift,
                &self.im >> shift,
                (&self.radius >> shift) + 3,
            )
        };
        Disc {
            re,
            im,
            radius,
            scale,
        }
    }

    pub fn rounded(self, bits: u64) -> Disc {
        match self.length().saturating_sub(bits) {
            0 => self,
            excess => self.rescaled(self.scale + excess as i64),
        }
    }

    pub fn add(&self, other: &Disc, bits: u64) -> Disc {
        if self.length() == 0 || other.length() == 0 {
            return if self.length() == 0 { other } else { self }.clone();
        }
        let finest = self.top().max(other.top()) - bits as i64;
        let scale = self.scale.min(other.scale).max(finest);
        let (a, b) = (self.rescaled(scale), other.rescaled(scale));
        Disc {
            re: a.re + b.re,
            im: a.im + b.im,
            radius: a.radius + b.radius,
            scale,
        }
    }

    pub fn mul(&self, other: &Disc, bits: u64) -> Disc {
        let product = Disc {
            re: &self.re * &other.re - &self.im * &other.im,
            im: &self.re * &other.im + &self.im * &other.re,
            radius: (self.reach() + &self.radius) * &other.radius + other.reach() * &self.radius,
            scale: self.scale + other.scale,
        };
        product.rounded(bits)
    }

    /// The quotient by a positive integer.
    pub fn divided(&self, divisor: &BigInt, bits: u64) -> Disc {
        if divisor.is_one() || self.length() == 0 {
            return self.clone();
        }
        let extra = (bits + divisor.bits()).saturating_sub(self.length());
        let fine = self.rescaled(self.scale - extra as i64);
        Disc {
            re: fine.re / divisor,
            im: fine.im / divisor,
            radius: fine.radius / divisor + 3,
            scale: fine.scale,
        }
    }

    pub fn inverse(&self, bits: u64) -> Attempt {
        // For |c| ≥ 2r and |z − c| ≤ r: |1/z − 1/c| ≤ r / (|c|·(|c| − r)) ≤ 2r / |c|².
        let radius = &self.radius * 2;
        if self.re.abs().max(self.im.abs()) <= radius {
            return Err(Miss::Coarse);
        }
        let conjugate = Disc {
            re: self.re.clone(),
            im: -&self.im,
            radius,
            scale: -self.scale,
        };
        Ok(conjugate.divided(&(&self.re * &self.re + &self.im * &self.im), bits))
    }

    fn squared(&self, bits: u64) -> Attempt {
        check()?;
        if self.top().abs() > LARGEST_SCALE {
            return Err(if self.excludes_zero() {
                Stop::too_large("a number is too large or too small to approximate").into()
            } else {
                Miss::Coarse
            });
        }
        Ok(self.mul(self, bits))
    }

    pub fn pow(&self, exponent: &BigInt, bits: u64) -> Attempt {
        let base = if exponent.is_negative() {
            self.inverse(bits)?
        } else {
            self.clone()
        };
        let mut power = Disc::point(1, 0);
        for bit in (0..exponent.bits()).rev() {
            power = power.squared(bits)?;
            if exponent.magnitude().bit(bit) {
                power = power.mul(&base, bits);
            }
        }
        Ok(power)
    }

    /// The root of the positive real numbers in the disc.
    pub fn sqrt(&self, bits: u64) -> Attempt {
        if self.re <= self.radius {
            return Err(Miss::Coarse);
        }
        let half = self.scale.div_euclid(2) - bits as i64;
        let fine = self.rescaled(2 * half);
        let root = fine.re.sqrt();
        // |√x − √c| = |x − c| / (√x + √c) ≤ r / √c.
        let disc = Disc {
            radius: fine.radius / &root + 2,
            ..Disc::point(root, 0)
        };
        Ok(disc.shifted(half).rounded(bits))
    }

    pub fn exp(&self, bits: u64) -> Attempt {
        if self.length() == 0 {
            return Ok(Disc::point(1, 0));
        }
        if !self.radius.is_zero() && self.scale + self.radius.bits() as i64 > 0 {
            return Err(Miss::Coarse);
        }
        if self.top() > 1 << 16 {
            return Err(Stop::too_large("an exponent is too large to approximate").into());
        }
        let halvings = (self.top() + 2 + bits.isqrt() as i64 / 2)
            .max(self.top() + 3)
            .max(0);
        let bits = bits + 2 * halvings as u64 + 8;
        let small = self.clone().shifted(-halvings);
        let (mut sum, mut term) = (Disc::point(1, 0), Disc::point(1, 0));
        let mut index = BigInt::one();
        while term.top() > -(bits as i64) {
            check()?;
            term = term.mul(&small, bits).divided(&index, bits);
            sum = sum.add(&term, bits);
            index += 1;
        }
        // The argument's modulus is at most 1/2, so the tail is no larger than the last term.
        sum = sum.add(&term.around_zero(), bits);
        (0..halvings).try_fold(sum, |power, _| power.squared(bits))
    }

    /// A disc about 0 that holds every number of no larger modulus.
    fn around_zero(&self) -> Disc {
        Disc {
            radius: self.reach() + &self.radius,
            scale: self.scale,
            ..Disc::default()
        }
    }

    /// The principal logarithm of the numbers with non-negative real part in the disc.
    pub fn ln(&self, bits: u64) -> Attempt {
        let rough = self.clone().shifted(-self.top()).to_c64().ln();
        let rough = rough + self.top() as f64 * std::f64::consts::LN_2;
        let fixed = |x: f64| BigInt::from_f64(x * 2f64.powi(50)).ok_or(Miss::Coarse);
        let mut guess = Disc::point(fixed(rough.re)?, fixed(rough.im)?).shifted(-50);
        for _ in 0..bits.ilog2().saturating_sub(3).max(1) {
            // With z = e^y·(1 + w) and |w| ≤ 1/2, y + w is within |w|² of a logarithm of z.
            guess.radius = BigInt::ZERO;
            let ratio = self.mul(&guess.clone().neg().exp(bits)?, bits);
            let step = ratio.add(&Disc::point(-1, 0), bits);
            if step.length() > 0 && step.top() > -3 {
                return Err(Miss::Coarse);
            }
            let error = step.mul(&step, bits).around_zero();
            guess = guess.add(&step, bits).add(&error, bits);
        }
        // Every other logarithm has an imaginary part of 3π/2 or more.
        let spread = Disc::point(guess.im.abs() + &guess.radius, 0).shifted(guess.scale);
        if spread.length() > 0 && spread.top() > 2 {
            return Err(Miss::Coarse);
        }
        Ok(guess)
    }

    pub fn pi(bits: u64) -> Attempt {
        thread_local! {
            static KNOWN: RefCell<Disc> = RefCell::default();
        }
        if KNOWN.with_borrow(Disc::length) < bits + 32 {
            let fine = bits + 64;
            let (a, b) = (arccot(5, fine)?.shifted(4), arccot(239, fine)?.shifted(2));
            KNOWN.set(a.add(&b.neg(), fine));
        }
        Ok(KNOWN.with_borrow(|pi| pi.rescaled(-(bits as i64))))
    }

    pub fn excludes_zero(&self) -> bool {
        self.re.abs().max(self.im.abs()) > self.radius
    }

    /// The sign of the real part, if it is the same all over the disc.
    pub fn real_sign(&self) -> Option<Ordering> {
        (self.re.abs() > self.radius).then(|| self.re.cmp(&BigInt::ZERO))
    }

    /// The centre, with a coordinate that may be zero taken as zero.
    pub fn to_c64(&self) -> Complex64 {
        let convert = |x: &BigInt| {
            if x.abs() <= self.radius {
                return 0.0;
            }
            let excess = x.bits().saturating_sub(64);
            let scale = (self.scale + excess as i64).clamp(-2000, 2000) as i32;
            let leading = (x >> excess).to_f64().unwrap_or(f64::NAN);
            leading * 2f64.powi(scale / 2) * 2f64.powi(scale - scale / 2)
        };
        Complex64::new(convert(&self.re), convert(&self.im))
    }
}

/// arctan(1/n) by its alternating series, in fixed point.
fn arccot(n: u32, bits: u64) -> Attempt {
    let mut power = (BigInt::one() << bits) / n;
    let (mut sum, mut count) = (BigInt::ZERO, 0u64);
    while !power.is_zero() {
        check()?;
        let term = &power / (2 * count + 1);
        sum += if count % 2 == 0 { term } else { -term };
        power /= n * n;
        count += 1;
    }
    // Each term is truncated by less than one unit, and the tail is less than one.
    let disc = Disc {
        radius: (count + 1).into(),
        ..Disc::point(sum, 0)
    };
    Ok(disc.shifted(-(bits as i64)))
}
