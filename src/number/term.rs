//! Monomials, and sparse sums of them with coefficients in ℚ(ζ₈).

use std::cmp::Ordering;
use std::ops::Deref;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::eighth::Eighth;
use super::integer::{exact_root, gcd};
use super::num::{Form, Num};
use super::turn::Turn;

/// A number ordered by its form, for sorting. `Num` has no `Ord`, which would pass for size.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key(pub Num);

impl Ord for Key {
    fn cmp(&self, other: &Key) -> Ordering {
        self.0.0.cmp(&other.0.0)
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Key) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Deref for Key {
    type Target = Num;

    fn deref(&self) -> &Num {
        &self.0
    }
}

/// A real factor. All but `Angle` are positive constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    Pi,
    Angle(u32),
    /// The logarithm of a constant above 1.
    Ln(Key),
    /// The argument of a constant on the unit circle, strictly inside the first quadrant.
    Arg(Key),
    /// A positive constant that products do not multiply out.
    Held(Key),
    /// The root of a positive constant that is no quotient; its power is always 1.
    /// It sorts after the roots inside it, whose `depth` is less.
    Sqrt {
        depth: usize,
        radicand: Key,
    },
}

/// Atoms in ascending order, with non-zero powers.
pub type Factors = Vec<(Atom, BigInt)>;

/// e^`exponent` · Π `factors` · √`surd` · `turn`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Monomial {
    pub exponent: Key,
    pub factors: Option<Arc<Factors>>,
    /// A positive odd integer that is no square.
    pub surd: Option<Arc<BigInt>>,
    pub turn: Turn,
}

/// A monomial and its coefficient.
pub type Term = (Monomial, Eighth);

impl Monomial {
    pub fn of_factors(factors: Factors) -> Monomial {
        Monomial {
            factors: (!factors.is_empty()).then(|| Arc::new(factors)),
            ..Monomial::default()
        }
    }

    pub fn of_turn(turn: Turn) -> Monomial {
        Monomial {
            turn,
            ..Monomial::default()
        }
    }

    pub fn factors(&self) -> &[(Atom, BigInt)] {
        self.factors.as_ref().map_or(&[], |factors| factors)
    }

    pub fn is_one(&self) -> bool {
        self.is_cyclotomic() && self.surd.is_none() && self.turn.is_one()
    }

    pub fn is_cyclotomic(&self) -> bool {
        self.exponent.is_zero() && self.factors.is_none()
    }

    /// The numbers that stand under a function.
    pub fn arguments(&self) -> impl Iterator<Item = &Num> {
        let atoms = self.factors().iter().filter_map(|(atom, _)| match atom {
            Atom::Pi | Atom::Angle(_) => None,
            Atom::Ln(key) | Atom::Arg(key) | Atom::Held(key) | Atom::Sqrt { radicand: key, .. } => {
                Some(&key.0)
            }
        });
        atoms.chain(Some(&self.exponent.0).filter(|exponent| !exponent.is_zero()))
    }

    /// The atom that this monomial is, if it is one.
    pub fn as_atom(&self) -> Option<&Atom> {
        let bare = self.exponent.is_zero() && self.surd.is_none() && self.turn.is_one();
        match self.factors() {
            [(atom, power)] if bare && power.is_one() => Some(atom),
            _ => None,
        }
    }
}

/// Terms on their way to a sum.
#[derive(Default)]
pub struct Terms(Vec<Term>);

impl Terms {
    /// Adds a term, whose root of unity may lie outside the basis.
    pub fn push(&mut self, monomial: Monomial, coefficient: Eighth) {
        let Some((turns, negated)) = monomial.turn.expand() else {
            return self.0.push((monomial, coefficient));
        };
        let coefficient = coefficient.rotate(if negated { 4 } else { 0 });
        for turn in turns {
            let monomial = Monomial {
                turn,
                ..monomial.clone()
            };
            self.0.push((monomial, coefficient.clone()));
        }
    }

    /// Adds the product of two terms.
    pub fn push_product(&mut self, (a, x): &Term, (b, y): &Term) {
        let (turn, eighths) = a.turn.mul(&b.turn);
        let mut coefficient = x.mul(y);
        if eighths != 0 {
            coefficient = coefficient.rotate(eighths);
        }
        let surd = match (&a.surd, &b.surd) {
            (Some(m), Some(n)) => {
                let (whole, surd) = multiply_surds(m, n);
                coefficient = coefficient.mul(&Eighth::from_rational(&whole.into()));
                surd.map(Arc::new)
            }
            (m, n) => m.as_ref().or(n.as_ref()).cloned(),
        };
        let mut radicands = Vec::new();
        let factors = match (&a.factors, &b.factors) {
            (Some(f), Some(g)) => {
                Monomial::of_factors(multiply_factors(f, g, &mut radicands)).factors
            }
            (f, g) => f.as_ref().or(g.as_ref()).cloned(),
        };
        let monomial = Monomial {
            exponent: Key(&*a.exponent + &*b.exponent),
            factors,
            surd,
            turn,
        };
        if radicands.is_empty() {
            return self.push(monomial, coefficient);
        }
        let product = Num::term(monomial, coefficient) * radicands.into_iter().product::<Num>();
        self.0.extend_from_slice(&product.terms());
    }

    /// Collects like terms.
    pub fn finish(mut self) -> Num {
        self.0.sort_by(|a, b| a.0.cmp(&b.0));
        self.0.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            if alike {
                kept.1 = kept.1.add(&next.1);
            }
            alike
        });
        self.0.retain(|(_, coefficient)| !coefficient.is_zero());
        Num::of_sorted(self.0)
    }
}

/// √m · √n as an integer times a root.
fn multiply_surds(m: &BigInt, n: &BigInt) -> (BigInt, Option<BigInt>) {
    let common = gcd(m, n);
    let rest = (m / &common) * (n / &common);
    match exact_root(&rest) {
        Some(root) => (common * root, None),
        None => (common, Some(rest)),
    }
}

/// The product of two lists of factors. A root that both hold moves to `radicands`.
fn multiply_factors(a: &Factors, b: &Factors, radicands: &mut Vec<Num>) -> Factors {
    let mut product = a.clone();
    for (atom, power) in b {
        match product.binary_search_by(|(other, _)| other.cmp(atom)) {
            Err(at) => product.insert(at, (atom.clone(), power.clone())),
            Ok(at) => {
                product[at].1 += power;
                if let Atom::Sqrt { radicand, .. } = atom {
                    radicands.push(radicand.0.clone());
                    product.remove(at);
                } else if product[at].1.is_zero() {
                    product.remove(at);
                }
            }
        }
    }
    product
}

/// The sum of two sums.
pub fn add(mut a: &[Term], mut b: &[Term]) -> Num {
    let mut sum = Vec::with_capacity(a.len() + b.len());
    while let ([x, after_x @ ..], [y, after_y @ ..]) = (a, b) {
        match x.0.cmp(&y.0) {
            Ordering::Less => {
                sum.push(x.clone());
                a = after_x;
            }
            Ordering::Greater => {
                sum.push(y.clone());
                b = after_y;
            }
            Ordering::Equal => {
                let coefficient = x.1.add(&y.1);
                if !coefficient.is_zero() {
                    sum.push((x.0.clone(), coefficient));
                }
                (a, b) = (after_x, after_y);
            }
        }
    }
    sum.extend_from_slice(a);
    sum.extend_from_slice(b);
    Num::of_sorted(sum)
}

/// The product of two sums.
pub fn multiply(a: &[Term], b: &[Term]) -> Num {
    // In a long product most terms meet their like, and hashing beats sorting them all.
    const LONGEST_SORT: usize = 64;
    let hashed = a.len().min(b.len()) > 2 && a.len() * b.len() > LONGEST_SORT;
    let mut sums: FxHashMap<Monomial, Eighth> = FxHashMap::default();
    let mut product = Terms::default();
    for x in a {
        b.iter().for_each(|y| product.push_product(x, y));
        if hashed {
            for (monomial, coefficient) in product.0.drain(..) {
                let sum = sums.entry(monomial).or_insert(Eighth::ZERO);
                *sum = sum.add(&coefficient);
            }
        }
    }
    product.0.extend(sums);
    product.finish()
}

/// The complex conjugate of a sum.
pub fn conjugate(terms: &[Term]) -> Num {
    let mut image = Terms::default();
    for (monomial, coefficient) in terms {
        let (turn, eighths) = monomial.turn.inverse();
        let coefficient = coefficient.conj().rotate(eighths);
        let rest = Monomial {
            exponent: Key::default(),
            turn,
            ..monomial.clone()
        };
        if monomial.exponent.is_zero() {
            image.push(rest, coefficient);
        } else {
            let rest = (rest, coefficient);
            for term in monomial.exponent.conj().formal_exp().terms().iter() {
                image.push_product(&rest, term);
            }
        }
    }
    image.finish()
}

impl Num {
    /// The sum of terms that are in ascending order, distinct and not zero.
    pub(super) fn of_sorted(terms: Vec<Term>) -> Num {
        match terms.as_slice() {
            [] => Num::zero(),
            [(monomial, coefficient)] if monomial.is_one() => coefficient.clone().into(),
            _ => Num(Form::Sum(Arc::new(terms))),
        }
    }

    pub(super) fn term(monomial: Monomial, coefficient: Eighth) -> Num {
        let mut terms = Terms::default();
        terms.push(monomial, coefficient);
        terms.finish()
    }

    pub(super) fn atom(atom: Atom) -> Num {
        let monomial = Monomial::of_factors(vec![(atom, BigInt::one())]);
        Num::term(monomial, Eighth::ONE)
    }

    /// The terms of the numerator that pass the test.
    pub(super) fn filter(&self, keep: impl Fn(&Monomial) -> bool) -> Num {
        let terms = self.terms();
        Num::of_sorted(terms.iter().filter(|term| keep(&term.0)).cloned().collect())
    }

    /// The numerator with the terms that pass the test negated.
    pub(super) fn flip(&self, negate: impl Fn(&Monomial) -> bool) -> Num {
        let image = |(m, c): &Term| (m.clone(), if negate(m) { c.neg() } else { c.clone() });
        Num::of_sorted(self.terms().iter().map(image).collect())
    }

    /// The sign of the first coordinate of the numerator: an order that addition respects.
    pub(super) fn orientation(&self) -> Ordering {
        let first = |c: &Eighth| c.signs().into_iter().fold(Ordering::Equal, Ordering::then);
        match &self.0 {
            Form::Eighth(value) => first(value),
            _ => self
                .terms()
                .first()
                .map_or(Ordering::Equal, |t| first(&t.1)),
        }
    }
}
