//! Decimal angles that stand for multiples of π, as exporters write them.
//!
//! Floating point only proposes the multiple. That it lies within the stated distance is decided
//! exactly.

use std::f64::consts::PI;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};

use crate::budget::Partial;
use crate::number::{Num, Rational};

/// A simple multiple of π has a denominator up to this, or one of [`FINER`].
const DENOMINATORS: u32 = 64;
const FINER: [u32; 4] = [128, 256, 512, 1024];

/// π/2ᵏ is simple for any k, as Fourier transforms need, if it agrees to this relative error.
const RELATIVE_ERROR: f64 = 1e-6;

/// The distances that are suggested, as negative powers of ten.
const SUGGESTED: [u8; 5] = [9, 8, 7, 6, 5];

#[derive(Debug, Default)]
pub struct Rounding {
    distance: Option<Rational>,

    /// The first decimal that was changed, and what it became.
    example: Option<(f64, Num)>,
    /// The largest miss among the decimals that look rounded and were left alone.
    missed: Option<f64>,
}

/// The multiple `numerator`·π/`denominator`, and how far an angle is from it.
struct Candidate {
    numerator: f64,
    denominator: f64,
    miss: f64,
}

impl Candidate {
    fn nearest(angle: f64, denominator: f64) -> Candidate {
        let numerator = (angle / PI * denominator).round();
        Candidate {
            numerator,
            denominator,
            miss: (angle - numerator * PI / denominator).abs(),
        }
    }

    /// Whether few angles are this near by chance.
    fn is_striking(&self) -> bool {
        self.miss <= 1e-9 || self.miss * (1.0 + self.denominator.powi(2)) <= 2e-5
    }

    fn ratio(&self) -> Option<Rational> {
        Some(Rational::new(
            BigInt::from_f64(self.numerator)?,
            BigInt::from_f64(self.denominator)?,
        ))
    }
}

/// The simplest first.
fn candidates(angle: f64) -> impl Iterator<Item = Candidate> {
    let halving = Candidate::nearest(
        angle,
        (PI / angle.abs()).log2().round().clamp(0.0, 1000.0).exp2(),
    );
    let halving = Some(halving)
        .filter(|halving| halving.miss <= RELATIVE_ERROR * angle.abs() && angle.abs() < 1.0);
    let denominators = (1..=DENOMINATORS).chain(FINER);
    halving
        .into_iter()
        .chain(denominators.map(move |denominator| Candidate::nearest(angle, denominator.into())))
}

impl Rounding {
    pub fn new(distance: Option<Rational>) -> Rounding {
        Rounding {
            distance,
            ..Rounding::default()
        }
    }

    /// What an angle that is made from a decimal is read as.
    pub fn read(&mut self, angle: Num) -> Partial<Num> {
        let rough = angle.to_c64().re;
        let allowed = self.distance.as_ref().and_then(Rational::to_f64);
        // The margin covers the error of floating point itself.
        let near = |candidate: &Candidate| {
            allowed.is_some_and(|allowed| candidate.miss <= allowed + 1e-14 * rough.abs())
        };
        for candidate in
            candidates(rough).filter(|candidate| near(candidate) || candidate.is_striking())
        {
            let Some(ratio) = candidate.ratio() else {
                continue;
            };
            let multiple = Num::pi() * Num::from(ratio);
            if multiple == angle {
                break;
            }
            if self.is_within(&angle, &multiple)? {
                self.example
                    .get_or_insert_with(|| (rough, multiple.clone()));
                return Ok(multiple);
            }
            if candidate.is_striking() {
                self.missed = Some(candidate.miss.max(self.missed.unwrap_or(0.0)));
                break;
            }
        }
        Ok(angle)
    }

    fn is_within(&self, angle: &Num, multiple: &Num) -> Partial<bool> {
        let Some(distance) = &self.distance else {
            return Ok(false);
        };
        Ok((angle - multiple)
            .abs()?
            .compare(&distance.clone().into())?
            .is_le())
    }

    /// What the verdict has to say of the angles that were changed in a file.
    pub fn assumption(&self, file: &str) -> Option<String> {
        let ((decimal, multiple), distance) =
            (self.example.as_ref()?, self.distance.as_ref()?.to_f64()?);
        Some(format!(
            "decimal angles in {file} that are within {distance:e} of a simple multiple of π are read as \
             that multiple (the first is {decimal:?}, read as {multiple})"
        ))
    }

    /// A distance that covers the decimals that look rounded and were left alone.
    pub fn suggestion(&self) -> Option<Rational> {
        let miss = self.missed?;
        let digits = SUGGESTED
            .into_iter()
            .find(|&digits| miss < 0.1f64.powi(digits.into()))?;
        let distance = Rational::new(1.into(), BigInt::from(10).pow(digits.into()));
        Some(distance)
            .filter(|distance| self.distance.as_ref().is_none_or(|given| distance > given))
    }
}
