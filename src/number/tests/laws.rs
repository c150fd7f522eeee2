//! Properties of all numbers.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use proptest::prelude::*;

use super::{CLIFFORD_T, CONSTANTS, CYCLOTOMIC, assert_same, num, numbers, seeded};
use crate::number::{Num, Rational, integer};

/// In these fields equal values must have equal forms.
fn canonical() -> impl Strategy<Value = [Num; 3]> {
    let three = |generators| prop::array::uniform3(numbers(generators));
    prop_oneof![three(CLIFFORD_T), three(CYCLOTOMIC)]
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn field_laws_hold_in_form([a, b, c] in canonical()) {
        prop_assert_eq!((&a + &b) + &c, &a + (&c + &b));
        prop_assert_eq!((&a * &b) * &c, &a * (&c * &b));
        prop_assert_eq!(&a * (&b - &c), &a * &b - &a * &c);
        prop_assert_eq!((&a * &b).conj(), a.conj() * b.conj());
        if !b.is_zero() {
            prop_assert_eq!((&a * &b).div(&b), Ok(a));
        }
    }

    #[test]
    fn field_laws_hold_in_value([a, b, c] in prop::array::uniform3(numbers(CONSTANTS))) {
        assert_same(&((&a * &b) * &c), &(&a * (&c * &b)));
        assert_same(&(&a * (&b - &c)), &(&a * &b - &a * &c));
        assert_same(&(a.re() + a.im() * Num::i()), &a);
        if !b.is_zero() {
            assert_same(&((a.div(&b).unwrap() + &c) * &b), &(a + c * b));
        }
    }

    #[test]
    fn arithmetic_agrees_with_floating_point(a in numbers(CONSTANTS), b in numbers(CONSTANTS)) {
        let (x, y) = (a.to_c64(), b.to_c64());
        let mut pairs = vec![(&a + &b, x + y), (&a * &b, x * y), (a.conj(), x.conj())];
        pairs.extend(a.div(&b).map(|quotient| (quotient, x / y)));
        pairs.extend(a.re().cis().map(|phase| (phase, (x.re * Num::i().to_c64()).exp())));
        for (exact, rough) in pairs {
            prop_assert!((exact.to_c64() - rough).norm() <= 1e-9 * (1.0 + rough.norm()));
        }
    }

    #[test]
    fn signs_and_enclosures_agree(a in numbers(CONSTANTS), b in numbers(CLIFFORD_T)) {
        for real in [a.re(), a.im(), b.re()] {
            let (wide, narrow) = (real.enclose(20).unwrap().re, real.enclose(300).unwrap().re);
            prop_assert!(wide.low <= narrow.high && narrow.low <= wide.high);
            prop_assert!(&wide.high - &wide.low <= Rational::new(1.into(), (1 << 20).into()));
            let sign = real.sign().unwrap();
            prop_assert_eq!(sign, narrow.low.cmp(&Rational::default()));
            prop_assert_eq!(real.vanishes(), Ok(sign.is_eq()));
        }
    }

    #[test]
    fn printed_numbers_read_back(a in numbers(CONSTANTS), b in numbers(CYCLOTOMIC)) {
        for number in [a.re(), &a * &b, a, b.im(), b] {
            assert_same(&num(&number.to_string()), &number);
        }
    }

    #[test]
    fn square_roots_are_principal(a in numbers(CYCLOTOMIC)) {
        let root = a.sqrt().unwrap();
        assert_same(&(&root * &root), &a);
        prop_assert!(root.to_c64().re >= 0.0);
    }

    #[test]
    fn coordinates_rebuild_the_number(a in numbers(CYCLOTOMIC), surd in prop::bool::weighted(0.2)) {
        let a = if surd { a * num("sqrt(11)") } else { a };
        let n = a.conductor().unwrap().to_u64().unwrap();
        let (basis, mut sum) = (Num::field_basis(n), Num::zero());
        prop_assert_eq!(basis.len(), (0..n).filter(|k| k.gcd(&n) == 1).count());
        for (k, c) in a.coordinates(n).unwrap() {
            prop_assert!(basis.contains(&k));
            sum += Num::from(c) * Num::root_of_unity(&Rational::new(k.into(), n.into()));
        }
        assert_same(&sum, &a);
    }

    #[test]
    fn gcd_agrees_with_the_library(digits in prop::array::uniform3(prop::collection::vec(any::<u8>(), 0..60))) {
        let [a, b, c] = digits.map(|bytes| BigInt::from_signed_bytes_le(&bytes));
        let (a, b) = (a * &c, b * &c);
        prop_assert_eq!(integer::gcd(&a, &b), a.gcd(&b));
    }

    #[test]
    fn no_text_panics(text in r"((sqrt|exp|ln|arccos|tan)\(|[0-3]|im|pi|angle0|[-+*/^(). é]|\)){0,12}") {
        if let Ok(number) = text.parse::<Num>() {
            number.to_string();
        }
    }
}

#[test]
fn roots_of_unity_sum_to_zero_and_lie_where_they_should() {
    for n in (2..=50).chain([105, 128, 243, 257]) {
        let root = |k: i32| Num::root_of_unity(&Rational::new(k.into(), n.into()));
        assert!((0..n).map(root).sum::<Num>().is_zero(), "order {n}");
        for k in [1, n / 2 + 1] {
            let angle = std::f64::consts::TAU * f64::from(k) / f64::from(n);
            let value = root(k).to_c64();
            assert!((value.re - angle.cos()).hypot(value.im - angle.sin()) < 1e-13);
        }
    }
}

#[test]
fn a_relation_outside_the_basis_is_never_called_non_zero() {
    let root = |k: i32| Num::root_of_unity(&Rational::new(k.into(), 263.into()));
    let sum: Num = (0..263).map(root).sum();
    let limit = std::time::Duration::from_millis(500);
    assert_ne!(crate::budget::within(limit, || sum.vanishes()), Ok(false));
}
