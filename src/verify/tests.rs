//! Each shortcut on a true triple, and on a twin that breaks what the shortcut assumes.

use std::time::Duration;

use rstest::rstest;

use super::{Decision, Settings, decide};
use crate::budget;
use crate::testing::triple;

/// Some shortcuts are taken only with over eight qubits.
fn is_verified(text: &str, seconds: u64) -> bool {
    let triple = triple(&format!("qubit a, b, spare[8]; int x, k, m; {text}"));
    let run = || budget::on_deep_stack(|| decide(&triple, &Settings::default()));
    matches!(
        budget::within(Duration::from_secs(seconds), run),
        Ok(Decision::Verified(_))
    )
}

/// `#` stands for the first text in the true triple, and for the second in the false one.
#[rstest]
#[case::a_bound_needs_the_whole_weight(
    "# triple t requires a is basis(x) ensures Pr(m == x % 2) > 0.9 { m := measure a; }",
    "",
    "@subdistribution"
)]
#[case::a_bound_needs_termination(
    "triple t requires x == 0 ensures Pr(x >= 0) > 0.9 { m := sample {1/2: 0, 1/2: 1}; while m == # { skip; } }",
    "2",
    "1"
)]
#[case::a_bound_must_hold_at_its_extreme(
    "triple t requires a is basis(x) ensures Pr(m == x % 2) # { m := measure a; }",
    "> 1/2",
    "< 1/2"
)]
#[case::a_mean_needs_termination(
    "triple t ensures E(x) == 3 { m := sample {1/2: 0, 1/2: 1}; while m == # { skip; } x := 3; }",
    "2",
    "1"
)]
#[case::a_count_must_be_certain(
    "triple t requires # && a is |0> ensures Pr(a is |0>) == 1 { while k < 2 { X a; k := k + 1; } }",
    "k == 0",
    "Pr(k == 0) == 1/2"
)]
#[case::a_countdown_starts_above_its_end(
    "triple t requires x >= # ensures Pr(true) == 1 { while x != 0 { x := x - 1; } }",
    "0",
    "-1"
)]
#[case::a_countdown_does_not_skip_its_end(
    "triple t requires x >= 0 ensures Pr(true) == 1 { while x != 0 { x := x - #; } }",
    "1",
    "2"
)]
#[case::only_a_whole_multiplier_has_a_period(
    "triple t requires a is |0> && x > 50 ensures a is |0> { RX(2 * pi * (x # 2)) a; }",
    "div",
    "/"
)]
#[case::only_a_root_of_unity_has_an_order(
    "triple t requires a is |+> && x % 4 == 0 && x > 50 ensures a is |0> + (#)^x * |1> { }",
    "im",
    "(3 + 4 * im) / 5"
)]
#[case::a_change_of_basis_must_be_undone(
    "triple t requires a is |+> && 0 <= x <= 1 ensures a is |+> { if x == 1 { S a; Z b; # a; } }",
    "Sdg",
    "S"
)]
#[case::a_solved_angle_keeps_its_other_equations(
    "triple t(s: angle, u: angle) requires s + u == 0 && # && a is |0> ensures a is |0> { RX(s) a; }",
    "2 * u == 0",
    "2 * u == 1"
)]
fn a_shortcut_proves_only_what_is_true(
    #[case] text: &str,
    #[case] right: &str,
    #[case] wrong: &str,
) {
    assert!(is_verified(&text.replace('#', right), 120));
    assert!(!is_verified(&text.replace('#', wrong), 4));
}

#[test]
fn what_holds_at_small_values_is_not_proved() {
    let triple = triple(
        "qubit a; int x; triple t requires a is |0> ensures a is |0> { RY(0.1 * (x div 1000) * abs(x + 1)) a; }",
    );
    let decision = budget::on_deep_stack(|| decide(&triple, &Settings::default()));
    assert!(!matches!(decision, Ok(Decision::Verified(_))));
}
