//! Known values.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use rstest::rstest;

use super::{assert_same, num};
use crate::number::{Num, Rational};

#[rstest]
#[case("sqrt(8)*sqrt(3)", "sqrt(24)")]
#[case("sqrt(-4)", "2*im")]
#[case("sqrt(im)", "exp(im*pi/4)")]
#[case("sqrt(-im)", "exp(-im*pi/4)")]
#[case("sqrt(3 + 4*im)", "2 + im")]
#[case("sqrt((2 + sqrt(2))/4)", "cos(pi/8)")]
#[case("sqrt(2 - sqrt(2 + sqrt(2)))", "2*sin(pi/16)")]
#[case("sqrt((5 + sqrt(5))/8)", "cos(pi/10)")]
#[case("sqrt(5 + 2*sqrt(6))", "sqrt(2) + sqrt(3)")]
#[case("sqrt(1 - cos(4)^2)", "-sin(4)")]
#[case("sqrt(4*pi^2)", "2*pi")]
#[case("sqrt(4 + 4*sqrt(2))", "2*sqrt(1 + sqrt(2))")]
#[case("sqrt(0.123456789)^2", "0.123456789")]
#[case("sqrt(1000003*1000033)*sqrt(1000003)", "1000003*sqrt(1000033)")]
#[case("1/sqrt(1 + sqrt(2))^2", "sqrt(2) - 1")]
#[case("1/(sqrt(11) + sqrt(13))", "(sqrt(13) - sqrt(11))/2")]
#[case("exp(im*pi/2^200)^(2^199)", "im")]
#[case("exp(im*pi*0.3501408748)^(10^10)", "1")]
#[case("exp(im*pi/1000003)^1000003", "-1")]
#[case("cos(pi/5)", "(1 + sqrt(5))/4")]
#[case("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7)", "1/2")]
#[case("cos(angle0)^2 + sin(angle0)^2", "1")]
#[case("sin(pi*pi + pi)", "-sin(pi^2)")]
#[case("sin(2*angle0)/sin(angle0)", "2*cos(angle0)")]
#[case("(pi^2 - 1)/(pi + 1)", "pi - 1")]
#[case("(3 + 3*exp(im*pi/2^64))/(1 + exp(im*pi/2^64))", "3")]
#[case("exp(im*arccos(3/5))", "3/5 + 4/5*im")]
#[case("cos(arccos(-3/5)/2)", "1/sqrt(5)")]
#[case("sin(arcsin(1/3))", "1/3")]
#[case("tan(arctan(-2))", "-2")]
#[case("arcsin(3/5)", "arccos(4/5)")]
#[case("arccos(-1/2)", "2*pi/3")]
#[case("arccos(cos(0.3))", "0.3")]
#[case("arctan(-1)", "-pi/4")]
#[case("arcsin(1)", "pi/2")]
#[case("exp(ln(12)/2)", "sqrt(12)")]
#[case("ln(exp(2)/4)", "2 - 2*ln(2)")]
#[case("abs(3 - 4*im) + abs(3 - pi)", "2 + pi")]
#[case("abs(exp(im*angle0))", "1")]
#[case("0^0", "1")]
fn equal_in_form(#[case] left: &str, #[case] right: &str) {
    assert_eq!(num(left), num(right));
}

#[rstest]
#[case(
    "sqrt(1 + sqrt(2))*sqrt(1 + sqrt(3))",
    "sqrt((1 + sqrt(2))*(1 + sqrt(3)))"
)]
#[case("sqrt(1000003^2*1000033)", "1000003*sqrt(1000033)")]
#[case(
    "sqrt(11)",
    "2*(sin(2*pi/11) + sin(6*pi/11) + sin(8*pi/11) + sin(10*pi/11) + sin(18*pi/11))"
)]
#[case("1 + tan(0.3)^2", "1/cos(0.3)^2")]
#[case("cos(arccos(1/3)/2)^2", "2/3")]
#[case("sqrt(pi^2 + 2*pi + 1)", "pi + 1")]
fn equal_in_value(#[case] left: &str, #[case] right: &str) {
    assert_same(&num(left), &num(right));
}

#[rstest]
#[case("angle0")]
#[case("sin(pi*angle0)")]
#[case("sqrt(11)*cos(angle0) - sqrt(11)*cos(angle1)")]
#[case("exp(im*pi/1000003) - 1")]
#[case("exp(im*pi/2^5000) - 1")]
#[case("sqrt(pi^2 + 2*pi + 1) + pi + 1")]
#[case("sqrt(10^80 + 1) - 10^40")]
fn not_zero(#[case] text: &str) {
    assert_eq!(num(text).vanishes(), Ok(false));
}

#[test]
fn an_unproved_identity_stays_open() {
    let machin = num("4*arctan(1/5) - arctan(1/239) - pi/4");
    assert!(machin.vanishes().is_err());
    assert!(machin.sign().is_err());
    assert!(machin.inv().is_err());
}

#[rstest]
#[case("(sqrt(2) - 1)^200", Greater)]
#[case("(1 - sqrt(2))^201", Less)]
#[case("cos(pi/2^200) - 1", Less)]
#[case("exp(pi*sqrt(163)) - 640320^3 - 744", Less)]
#[case("pi - 3.14159265358979323846264338327950288419716939937510", Greater)]
#[case("pi - 3.14159265358979323846264338327950288419716939937511", Less)]
#[case(
    "exp(1) - 2.71828182845904523536028747135266249775724709369995",
    Greater
)]
#[case("exp(1) - 2.71828182845904523536028747135266249775724709369996", Less)]
#[case(
    "ln(2) - 0.69314718055994530941723212145817656807550013436025",
    Greater
)]
#[case("ln(2) - 0.69314718055994530941723212145817656807550013436026", Less)]
#[case("sin(10^22)", Less)]
#[case("exp(-10^6)", Greater)]
#[case("sqrt(2)^2 - 2", Equal)]
fn signs(#[case] text: &str, #[case] sign: Ordering) {
    assert_eq!(num(text).sign(), Ok(sign));
}

#[rstest]
#[case("-7/2", -4)]
#[case("100*pi", 314)]
#[case("cos(pi/2^100)", 0)]
#[case("-cos(pi/2^100)", -1)]
#[case("sqrt(pi^2 + 2*pi + 1) - pi", 1)]
fn floors(#[case] text: &str, #[case] floor: i64) {
    assert_eq!(num(text).floor(), Ok(floor.into()));
}

#[rstest]
#[case("2^-128", 2f64.powi(-128))]
#[case("(2^5000 + 1)/2^5001", 0.5)]
#[case("(sqrt(2) - 1)^40", (2f64.sqrt() - 1.0).powi(40))]
#[case("(sqrt(2) - 1)^400", (2f64.sqrt() - 1.0).powi(400))]
#[case("sin(pi/2^200)", std::f64::consts::PI * 2f64.powi(-200))]
#[case("arccos(-0.3)", (-0.3f64).acos())]
#[case("sin(exp(-2820)) * exp(2820)", 1.0)]
#[case("arctan(7)", 7f64.atan())]
#[case("ln(sqrt(2) - 1)", (2f64.sqrt() - 1.0).ln())]
fn floating_point(#[case] text: &str, #[case] value: f64) {
    let found = num(text).to_c64();
    assert!((found / value - 1.0).norm() < 1e-12, "{found}");
}

#[rstest]
fn prints_as_written(
    #[values(
        "0",
        "-1/2",
        "sqrt(2)/2",
        "(2 + sqrt(2))/4",
        "(sqrt(2) + sqrt(6))/4",
        "3/5*im",
        "-im",
        "(3 + 4*im)/5",
        "exp(im*pi/8)",
        "exp(-im*pi/4)",
        "exp(im*pi/3)",
        "cos(pi/8)",
        "cos(pi/7)",
        "sqrt(105)",
        "sqrt(1000003)",
        "3*pi/4",
        "cos(3/10)",
        "1/(1 + cos(3/10))",
        "(1 + cos(3/10))/2",
        "sqrt(6)*exp(im*pi/8)/3",
        "sin(angle0/2)",
        "exp(im*angle2)",
        "sqrt(1 + sqrt(2))",
        "arccos(4/5)"
    )]
    text: &str,
) {
    assert_eq!(num(text).to_string(), text);
}

#[rstest]
fn real_numbers_print_without_im(
    #[values("tan(0.3)", "1/(2 + cos(0.3))", "tan(pi/2^64)", "1/sin(angle0)")] text: &str,
) {
    let printed = num(text).to_string();
    assert!(!printed.contains("im"), "{printed}");
    assert_same(&num(&printed), &num(text));
}

#[rstest]
fn refused(
    #[values(
        "",
        "1 +",
        "(1",
        "1 2",
        "x",
        "1/0",
        "0^-1",
        "2^(1/2)",
        "2^2^40",
        "(1 + pi)^(2^40)",
        "tan(pi/2)",
        "ln(0)",
        "arccos(2)",
        "arccos(im)",
        "sqrt(angle0)",
        "abs(exp(10^30) - 1)"
    )]
    text: &str,
) {
    assert!(text.parse::<Num>().is_err());
}

#[rstest]
#[case("(", 100_000)]
#[case("sin(", 40)]
fn deep_nesting_is_refused(#[case] opening: &str, #[case] depth: usize) {
    let text = format!("{}1{}", opening.repeat(depth), ")".repeat(depth));
    assert!(text.parse::<Num>().is_err());
}

#[rstest]
#[case("1/3", Some(1))]
#[case("im", Some(4))]
#[case("sqrt(2)", Some(8))]
#[case("sqrt(-3)", Some(3))]
#[case("sqrt(5)", Some(5))]
#[case("sqrt(11)", Some(44))]
#[case("cos(pi/8)", Some(16))]
#[case("pi", None)]
#[case("cos(1)", None)]
fn conductors(#[case] text: &str, #[case] conductor: Option<u32>) {
    assert_eq!(num(text).conductor(), conductor.map(Into::into));
    assert_eq!(num(text).is_algebraic(), conductor.is_some());
}

#[test]
fn angles_are_found_and_replaced() {
    let ratio = |top: i64, bottom: i64| Rational::new(top.into(), bottom.into());
    let slopes = vec![(0, ratio(-1, 1)), (4, ratio(-1, 2))];
    assert_eq!(
        num("pi - angle0 - angle4/2").as_affine(),
        Some((Num::pi(), slopes))
    );
    assert_eq!(num("pi*angle0").as_affine(), None);

    let waves = vec![(num("2"), vec![]), (num("exp(im)"), vec![(1, ratio(1, 2))])];
    assert_eq!(num("2 + exp(im*(1 + angle1/2))").harmonics(), Some(waves));
    assert_eq!(num("angle0*cos(angle0)").harmonics(), None);
    assert_eq!(num("tan(angle0)").harmonics(), None);

    let number = num("angle1*tan(angle0)");
    let at = |text: &str| number.substitute(&|id| (id == 0).then(|| num(text)));
    assert_eq!(number.angles(), [0, 1]);
    assert_eq!(at("pi/4"), Ok(Num::angle(1)));
    assert!(at("pi/2").is_err());
    assert!(number.sign().is_err());
}

#[test]
fn a_held_number_keeps_its_value() {
    let (first, second) = (num("cos(pi/16) - 1"), num("1 + sin(pi/32)"));
    let held = first.held().unwrap() * second.held().unwrap() * second.held().unwrap();
    let plain = &first * &second * &second;
    assert!((held.to_c64() - plain.to_c64()).norm() < 1e-15);
    assert!((num(&held.to_string()) - plain).vanishes().unwrap());
    assert!(num("1 + im").held().is_err());
}
