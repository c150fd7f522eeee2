//! Tables of known values, and seeded properties.

mod laws;
mod linear;
mod values;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::Num;

fn num(text: &str) -> Num {
    text.parse().unwrap_or_else(|stop| panic!("{text}: {stop}"))
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..Config::default()
    }
}

const CLIFFORD_T: &[&str] = &[
    "1",
    "im",
    "sqrt(2)",
    "exp(im*pi/4)",
    "2^28",
    "2^60",
    "3^-39",
    "(1 + im)^131",
];

const CYCLOTOMIC: &[&str] = &[
    "1",
    "im",
    "sqrt(2)",
    "sqrt(3)",
    "exp(im*pi/8)",
    "exp(4*im*pi/3)",
    "exp(6*im*pi/5)",
    "cos(pi/9)",
];

const CONSTANTS: &[&str] = &[
    "1",
    "exp(im*pi/4)",
    "sqrt(5)",
    "sqrt(11)",
    "sqrt(1000003)",
    "exp(4*im*pi/3)",
    "cos(pi/16)",
    "exp(-im*pi/2^70)",
    "exp(im*pi/1000003)",
    "pi",
    "exp(0.3*im)",
    "sin(0.7)",
    "exp(1/2)",
    "sqrt(1 + sqrt(2))",
    "arccos(1/3)",
    "ln(3)",
    "1/(1 + pi)",
    "tan(0.3)",
];

/// Short rational combinations of the generators.
fn numbers(generators: &'static [&'static str]) -> impl Strategy<Value = Num> {
    let term = (-4..5i64, 1..5i64, select(generators));
    let term = term.prop_map(|(top, bottom, text)| Num::ratio(top, bottom) * num(text));
    prop::collection::vec(term, 1..4).prop_map(|terms| terms.iter().sum())
}

#[track_caller]
fn assert_same(a: &Num, b: &Num) {
    assert_eq!((a - b).vanishes(), Ok(true), "{a} against {b}");
}
