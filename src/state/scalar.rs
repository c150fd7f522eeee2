//! Which arithmetic is cheap, and the scalar in front of a state.

use rustc_hash::FxHashMap;

use super::table::Table;
use crate::budget::{self, Partial, Stop};
use crate::number::Num;

/// The most terms in one amplitude.
const LONGEST_AMPLITUDE: usize = 1 << 12;
/// The most terms in the long amplitudes of one vector.
const MOST_TERMS: usize = 1 << 18;
/// The most products of terms in one multiplication.
const WIDEST_PRODUCT: usize = 1 << 20;
/// The most bytes in one vector. An operation holds about three at a time.
const MOST_BYTES: usize = 300 << 20;

pub fn too_many_amplitudes() -> Stop {
    Stop::too_large("the state has too many distinct amplitudes to hold; try a smaller instance")
}

fn too_many_terms() -> Stop {
    Stop::too_large(
        "the exact amplitudes grow too long; use angles that are simple multiples of pi, \
         state a bound rather than an equation, or try a smaller size",
    )
}

/// Watches the size of a vector that is being built, and the clock.
#[derive(Default)]
pub struct Meter {
    numbers: usize,
    terms: usize,
    bytes: usize,
}

impl Meter {
    /// Counts a number with a label of `width` bits.
    pub fn charge(&mut self, number: &Num, width: usize) -> Partial<()> {
        let size = number.size();
        self.numbers += 1;
        self.terms += size - 1;
        self.bytes += 64 + width / 8 + size * number.bits() as usize / 2 + (size - 1) * 256;
        if size > LONGEST_AMPLITUDE || (self.terms > MOST_TERMS && self.terms > 8 * self.numbers) {
            return Err(too_many_terms());
        }
        if self.bytes > MOST_BYTES {
            return Err(too_many_amplitudes());
        }
        if size > 16 || self.numbers.is_multiple_of(1024) {
            budget::check()?;
        }
        Ok(())
    }
}

pub fn checked_product(a: &Num, b: &Num) -> Partial<Num> {
    if a.size().saturating_mul(b.size()) > WIDEST_PRODUCT {
        return Err(too_many_terms());
    }
    Ok(a * b)
}

/// The cost of arithmetic with a number, from 1.
pub fn weight(number: &Num) -> usize {
    number.size().div_ceil(2)
}

pub fn is_short(number: &Num) -> bool {
    number.size() <= 8 && number.bits() <= 48
}

/// Whether a number is certainly not zero, whatever the angles.
pub fn is_nowhere_zero(number: &Num) -> bool {
    if !number.is_symbolic() {
        return number.vanishes() == Ok(false);
    }
    let Some(harmonics) = number.harmonics().filter(|_| is_short(number)) else {
        return false;
    };
    // One harmonic outweighs all the others together.
    let moduli: Partial<Vec<Num>> = harmonics.iter().map(|(factor, _)| factor.abs()).collect();
    moduli.is_ok_and(|moduli| {
        let total: Num = moduli.iter().sum();
        moduli
            .iter()
            .any(|one| (one + one).compare(&total).is_ok_and(|order| order.is_gt()))
    })
}

/// The inverse of a phase times a power of √2. Dividing by it lengthens no number.
pub fn unit_inverse(number: &Num) -> Option<Num> {
    if number.size() > 1 || number.bits() > 48 {
        return None;
    }
    let norm_sqr = number.norm_sqr();
    let power = norm_sqr.bits().checked_sub(1).filter(|&power| power < 62)?;
    let (whole, part) = (Num::ratio(1 << power, 1), Num::ratio(1, 1 << power));
    if norm_sqr == whole {
        Some(number.conj() * part)
    } else {
        (norm_sqr == part).then(|| number.conj() * whole)
    }
}

/// The inverse, if it is short and holds at every angle.
pub fn inverse(number: &Num) -> Option<Num> {
    const LARGEST_FIELD: u32 = 120;
    unit_inverse(number).or_else(|| {
        let in_small_field = || {
            number
                .conductor()
                .is_some_and(|order| order <= LARGEST_FIELD.into())
        };
        let short = number.bits() <= 256 && number.size() <= 8 && !number.is_symbolic();
        (short && (number.size() == 1 || in_small_field())).then(|| number.inv().ok())?
    })
}

/// The inverse, perhaps as a formal quotient: good for comparing, but not for computing on.
pub fn formal_inverse(number: &Num) -> Option<Num> {
    (number.size() <= 16 && number.bits() <= 1024).then(|| number.inv().ok())?
}

/// The unit u with `top` = u · `bottom`, if one is found.
pub fn unit_ratio(top: &Num, bottom: &Num) -> Option<Num> {
    if top == bottom {
        return Some(Num::one());
    }
    if top.size() != bottom.size() || top.bits().abs_diff(bottom.bits()) > 48 {
        return None;
    }
    if *top == -bottom {
        return Some(-Num::one());
    }
    let ratio = (bottom.size() > 1).then(|| formal_inverse(bottom))?? * top;
    (unit_inverse(&ratio).is_some() && &ratio * bottom == *top).then_some(ratio)
}

/// A product of numbers that is multiplied out only on demand.
#[derive(Clone, Debug)]
pub struct Scale {
    /// The product of the latest single terms, while it is short.
    head: Num,
    rest: Table<Num>,
    /// Why it is unknown whether the state is zero.
    doubt: Option<Stop>,
}

impl Default for Scale {
    fn default() -> Scale {
        Scale {
            head: Num::one(),
            rest: Table::default(),
            doubt: None,
        }
    }
}

impl Scale {
    pub fn is_zero(&self) -> bool {
        self.head.is_zero()
    }

    /// Whether the state that this scale belongs to is zero.
    pub fn vanishes(&self) -> Partial<bool> {
        match &self.doubt {
            Some(doubt) if !self.is_zero() => Err(doubt.clone()),
            _ => Ok(self.is_zero()),
        }
    }

    pub fn doubt(&mut self, why: Stop) {
        self.doubt.get_or_insert(why);
    }

    fn factors(&self) -> impl Iterator<Item = &Num> {
        std::iter::once(&self.head).chain(self.rest.iter())
    }

    pub fn is_symbolic(&self) -> bool {
        self.factors().any(Num::is_symbolic)
    }

    pub fn times(&mut self, factor: &Num) {
        if factor.is_one() || self.is_zero() {
            return;
        }
        match factor.vanishes() {
            Ok(true) => {
                return *self = Scale {
                    head: Num::zero(),
                    ..Scale::default()
                };
            }
            Ok(false) => {}
            Err(why) => self.doubt(why),
        }
        if factor.size() > 1 {
            return self.rest.push(factor.clone());
        }
        self.head *= factor;
        if self.head.size() > 1 || self.head.bits() > 512 {
            self.rest
                .push(std::mem::replace(&mut self.head, Num::one()));
        }
    }

    pub fn absorb(&mut self, other: &Scale) {
        if self.rest.len() < other.rest.len() && !self.is_zero() {
            let shorter = std::mem::replace(self, other.clone());
            return self.absorb(&shorter);
        }
        self.times(&other.head);
        if !self.is_zero() {
            other
                .rest
                .iter()
                .for_each(|factor| self.rest.push(factor.clone()));
        }
        other.doubt.iter().for_each(|why| self.doubt(why.clone()));
    }

    /// Keeps only what may be zero at some angle. Any doubt stays.
    pub fn forget(&mut self) {
        if !self.is_zero() {
            let old = std::mem::take(self);
            let may_vanish = |factor: &&Num| {
                factor.is_symbolic() && unit_inverse(factor).is_none() && !is_nowhere_zero(factor)
            };
            old.factors()
                .filter(may_vanish)
                .for_each(|factor| self.rest.push(factor.clone()));
            self.doubt = old.doubt;
        }
    }

    /// The factors that two scales share, and the values of what is left of each.
    pub fn common(&self, other: &Scale) -> Partial<(Scale, [Num; 2])> {
        let mut unmatched: FxHashMap<&Num, usize> = FxHashMap::default();
        other
            .rest
            .iter()
            .for_each(|factor| *unmatched.entry(factor).or_default() += 1);
        let [mut shared, mut mine, mut theirs] =
            [&Num::one(), &self.head, &other.head].map(|head| Scale {
                head: head.clone(),
                ..Scale::default()
            });
        for factor in self.rest.iter() {
            match unmatched.get_mut(factor) {
                Some(count @ 1..) => {
                    *count -= 1;
                    shared.rest.push(factor.clone());
                }
                _ => mine.rest.push(factor.clone()),
            }
        }
        for (factor, count) in unmatched {
            (0..count).for_each(|_| theirs.rest.push(factor.clone()));
        }
        Ok((shared, [mine.value()?, theirs.value()?]))
    }

    pub fn map(&self, change: &dyn Fn(&Num) -> Partial<Num>) -> Partial<Scale> {
        let mut image = Scale {
            doubt: self.doubt.clone(),
            ..Scale::default()
        };
        for factor in self.factors() {
            image.times(&change(factor)?);
        }
        Ok(image)
    }

    /// A product of real constants that is too long to multiply out keeps its factors.
    pub fn value(&self) -> Partial<Num> {
        let held = |factor: &Num| match factor.size() {
            ..=1 => Ok(factor.clone()),
            _ => factor.held(),
        };
        self.expanded().or_else(|stop| match stop {
            Stop::TooLarge(_) => {
                let factors: Partial<Vec<Num>> = self.factors().map(held).collect();
                factors
                    .map(|factors| factors.into_iter().product())
                    .map_err(|_| stop)
            }
            _ => Err(stop),
        })
    }

    fn expanded(&self) -> Partial<Num> {
        self.rest
            .iter()
            .try_fold(self.head.clone(), |product, factor| {
                budget::check()?;
                if product.size() > LONGEST_AMPLITUDE && factor.size() > 1 {
                    return Err(too_many_terms());
                }
                checked_product(&product, factor)
            })
    }
}
