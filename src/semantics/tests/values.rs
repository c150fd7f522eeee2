//! Values of terms: each claimed value holds, and one that is off by a hair is refuted.

use std::time::Duration;

use rstest::rstest;

use super::{replay_pinned, small};
use crate::budget;
use crate::testing::triple;

const FLIPS: &str = "while x == 0 { H a; x := measure a; n := n + 1; }";
const WALK: &str = "x := 1; while x > 0 { y := sample {2/3: -1, 1/3: 1}; x := x + y; n := n + 1; }";

fn is_refuted(body: &str, ensures: &str) -> Option<bool> {
    let outcome = replay_pinned(&small("true", body, ensures)).ok();
    outcome.map(|failure| failure.is_some())
}

fn has_value(body: &str, term: &str, value: &str) {
    assert_eq!(is_refuted(body, &format!("{term} == {value}")), Some(false));
    assert_eq!(
        is_refuted(body, &format!("{term} == {value} + 1/10^99")),
        Some(true)
    );
}

#[rstest]
#[case("H a;", "Pr(a is |0>)", "0")]
#[case("H a;", "Obs(a is |0>)", "1/2")]
#[case("H a; x := measure a;", "Obs(a is |+>)", "1/2")]
#[case("H a; x := measure a;", "Obs(a is basis(x))", "1")]
#[case("H a; CX a, b; x := measure a;", "Obs(b is |0> when a is |0>)", "1/2")]
#[case("H a; T a; H a; x := measure a;", "Pr(x == 0)", "(2 + sqrt(2)) / 4")]
#[case(
    "RY(0.3) a; x := measure a; H a; y := measure a;",
    "Pr(x == 1 && y == 0)",
    "sin(0.15)^2 / 2"
)]
#[case("H a; H b; x := measure (a, b);", "E(x * x)", "7/2")]
#[case("H a; x := measure a; y := measure a;", "Pr(x == y)", "1")]
#[case(
    "H a;",
    "after { x := measure a; } (Pr(x == 1) * Pr(x == 0)) + Pr(x == 1)",
    "1/4"
)]
#[case(
    "x := sample {1/2: 3, 1/2: 10^9};",
    "sum(k in 0.. :: Pr(x == k)^2)",
    "1/2"
)]
#[case(
    "x := sample {1/2: 3, 1/2: -4};",
    "sum(k in 0.. :: k * Pr(x == k))",
    "3/2"
)]
#[case("x := 4;", "sum(k in 1.. :: k * Pr(x >= k))", "10")]
#[case("", "sum(k in 1.. :: k * (3/8)^(k - 1) * 5/8 * Pr(x == 0))", "8/5")]
#[case("", "Pr(true) * sum(k in 0.. :: k^2 / 2^k)", "6")]
fn without_loops(#[case] body: &str, #[case] term: &str, #[case] value: &str) {
    has_value(body, term, value);
}

#[rstest]
#[case(FLIPS, "Pr(true)", "1")]
#[case(FLIPS, "Pr(a is |1>)", "1")]
#[case(FLIPS, "E(n)", "2")]
#[case(FLIPS, "E(n * n)", "6")]
#[case(FLIPS, "Pr(n % 2 == 1)", "2/3")]
#[case(FLIPS, "Pr(n <= 3)", "7/8")]
#[case(FLIPS, "Pr(n > 100 && bit(n, 0) == 0)", "1/3 / 2^100")]
#[case(FLIPS, "sum(k in 0.. :: k * Pr(n == k))", "2")]
#[case(FLIPS, "sum(k in 3.. :: k * Pr(n == k))", "1")]
#[case(FLIPS, "sum(k in 0.. :: Pr(n == 2 * k + 1))", "2/3")]
#[case(FLIPS, "sum(k in 0.. :: Pr(n > k))", "2")]
#[case(FLIPS, "sum(k in 2.. :: Pr(k <= n))", "1")]
#[case::never_leaves("while true { H a; n := n + 1; }", "Pr(true) + E(n)", "0")]
#[case::half_leaves(
    "H a; x := measure a; while x == 1 { x := measure a; }",
    "Pr(true)",
    "1/2"
)]
#[case::ruin(
    "x := 2; while 0 < x < 5 { y := sample {1/3: 1, 2/3: -1}; x := x + y; }",
    "Pr(x == 5)",
    "3/31"
)]
#[case::infinite_orbit(
    "H b; while x == 0 { H b; T b; H a; x := measure a; }",
    "Obs(b is |0>) + Obs(b is |1>)",
    "1"
)]
#[case::infinite_orbit_that_never_leaves(
    "H a; while x == 0 { H b; T b; x := measure a; n := n + 1; }",
    "Pr(true) + E(n)",
    "1"
)]
#[case::leaves_from_a_subspace(
    "H b; while x == 0 { ctrl @ H b, a; x := measure a; n := n + 1; }",
    "Pr(true) + E(n * n)",
    "1/2 + 3"
)]
#[case::nested(
    "while y == 0 { x := 0; n := 0; while x == 0 { reset a; H a; x := measure a; n := n + 1; }
     m := m + n; y := sample {1/2: 0, 1/2: 1}; }",
    "E(m)",
    "4"
)]
#[case::triangular(
    "while x == 0 { H a; x := measure a; n := n + 1; m := m + n; }",
    "E(m)",
    "4"
)]
#[case::displacement(
    "while x == 0 { H a; x := measure a; y := sample {1/2: 1, 1/2: -1}; m := m + y; }",
    "E(m * m)",
    "2"
)]
#[case::parity_in_a_guard(
    "while x == 0 { if n % 2 == 0 { H a; } x := measure a; n := n + 1; }",
    "E(n)",
    "3"
)]
#[case::doubling(
    "m := 1; while x == 0 { x := sample {1/4: 0, 3/4: 1}; m := 2 * m; }",
    "E(m)",
    "3"
)]
#[case::exponential(FLIPS, "sum(k in 0.. :: (3/2)^k * Pr(n == k))", "3")]
#[case::long("while n < 700 { n := n + 1; }", "E(n)", "700")]
fn in_the_limit(#[case] body: &str, #[case] term: &str, #[case] value: &str) {
    has_value(body, term, value);
}

#[rstest]
#[case(WALK, "Pr(true) > 0.999", false)]
#[case(WALK, "Pr(true) < 0.999", true)]
#[case(WALK, "Pr(n % 4 == 1) == 0.5", true)]
#[case(FLIPS, "sum(k in 0.. :: Pr(n == k) / 2^k) < 0.3333", true)]
#[case(FLIPS, "sum(k in 0.. :: (1/2)^k * Pr(n == k)) < 0.3334", false)]
#[case(
    "while x == 0 { H b; T b; H a; x := measure a; }",
    "Pr(b is |0>) < 0.9",
    false
)]
fn by_bounds(#[case] body: &str, #[case] claim: &str, #[case] refuted: bool) {
    assert_eq!(is_refuted(body, claim), Some(refuted));
}

#[rstest]
#[case(WALK, "E(n) <= 2.9")]
#[case(FLIPS, "sum(k in 0.. :: 2^k * Pr(n == k)) < 5")]
#[case(FLIPS, "E(3^n) == -3")]
#[case("", "sum(k in 0.. :: Pr(true)) < 5")]
#[case("", "sum(k in 0.. :: Pr(x < k)) < 5")]
#[case("", "sum(k in 0.. :: (-1)^k * Pr(true)) == 7")]
#[case(
    "m := 1; while x == 0 { H a; x := measure a; m := 2 * m; }",
    "E(m) < 5"
)]
#[case(
    "m := 1; while x == 0 { H a; x := measure a; m := -3 * m; }",
    "E(m) == 7"
)]
fn a_sum_that_may_diverge_decides_nothing(#[case] body: &str, #[case] claim: &str) {
    // The walk's bounds would go on tightening for minutes.
    let verdict = budget::within(Duration::from_secs(1), || is_refuted(body, claim));
    assert_eq!(verdict, None);
}

#[rstest]
#[case("forall k: int :: Pr(x == k) <= 2/3", false)]
#[case("forall k: int :: Pr(x == k) <= 1/2", true)]
#[case("exists k: int :: 0 < Pr(x < k) < 1", false)]
fn formulas_quantify(#[case] claim: &str, #[case] refuted: bool) {
    assert_eq!(
        is_refuted("x := sample {1/3: 0, 2/3: 555};", claim),
        Some(refuted)
    );
}

#[rstest]
#[case("H q; x := measure q;", "Pr(x == 5)", "1 / 2^128")]
#[case("H q; x := measure q;", "Pr(x < 2^126 + 2^125)", "3/8")]
#[case("H q; x := measure q;", "Pr(bit(x, 100) == 1 && x % 4 != 3)", "3/8")]
#[case("H q; x := measure q;", "E(x)", "(2^128 - 1) / 2")]
#[case("H q; x := measure q; reset q;", "Pr(x != 5)", "1 - 1 / 2^128")]
#[case(
    "for i in 0..128 { H q[i]; c[i] := measure q[i]; }",
    "Pr(word == 5)",
    "1 / 2^128"
)]
#[case(
    "H q; for i in 0..128 { c[127 - i] := measure q[i]; }",
    "Pr(word >= 2^127)",
    "1/2"
)]
#[case(
    "for i in 0..128 { H q[0]; c[i * 5 % 128] := measure q[0]; }",
    "Pr(word == 5)",
    "1 / 2^128"
)]
fn outcomes_are_not_listed(#[case] body: &str, #[case] term: &str, #[case] value: &str) {
    let triple = triple(&format!(
        "qubit q[128]; int x, c[128]; let word = sum(i in 0..128 :: 2^i * c[i]);
         triple t ensures {term} == {value} {{ {body} }}"
    ));
    assert!(replay_pinned(&triple).unwrap().is_none());
}
