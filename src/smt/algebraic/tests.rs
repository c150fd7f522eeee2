//! What the solver can prove of irrational constants and of angles.

use rstest::rstest;

use super::trigonometry::shape;
use super::*;
use crate::number::Rational;
use crate::smt::Query;

fn number(text: &str) -> Num {
    text.parse().unwrap()
}

fn is_possible(formula: Term) -> bool {
    Query::new("a test")
        .assume(formula, "")
        .check()
        .unwrap()
        .is_some()
}

#[rstest]
#[case("sqrt(2)", "(2 + sqrt(2)) / 4")]
#[case("sqrt(3) / 2", "sqrt(2)")]
#[case("1 - sqrt(7)", "3 * sqrt(7) / 5")]
#[case("cos(pi/8)", "cos(pi/8)")]
#[case("cos(2*pi/7)", "-2")]
fn small_algebraic_numbers_are_exact(#[case] left: &str, #[case] right: &str) {
    let (left, right) = (number(left), number(right));
    let equation =
        (real(&left).unwrap() * real(&right).unwrap()).equals(real(&(left * right)).unwrap());
    assert!(is_possible(equation));
    assert!(!is_possible(!equation));
}

#[test]
fn other_constants_lie_between_bounds() {
    let value = real(&number("-cos(3/10)")).unwrap();
    let bound = |digits: i64| Term::rational(Rational::new(digits.into(), 100_000_000.into()));
    assert!(!is_possible(Term::or([
        value.less(bound(-95_533_649)),
        bound(-95_533_648).less(value)
    ])));
}

#[test]
fn sines_and_cosines_of_related_angles_are_related() {
    let half = (Num::angle(0) * Num::ratio(1, 2)).sin().unwrap();
    let (half, whole) = (
        real(&half).unwrap(),
        real(&Num::angle(0).cos().unwrap()).unwrap(),
    );
    assert!(!is_possible(
        !(Term::int(1) - Term::int(2) * half * half).equals(whole)
    ));
    assert!(is_possible(half.equals(Term::int(1))));
}

#[test]
fn the_shape_of_a_sine_holds_at_many_angles() {
    for twelfths in -30..=30 {
        let value = Num::pi() * Num::ratio(twelfths, 12);
        let at = |number: Partial<Num>| real(&number.unwrap()).unwrap();
        let facts = shape(real(&value).unwrap(), (at(value.cos()), at(value.sin()))).unwrap();
        assert!(!is_possible(!facts), "{twelfths}π/12");
    }
}
