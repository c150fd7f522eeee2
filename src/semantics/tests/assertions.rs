//! θ ⊨ φ, form by form.

use rstest::rstest;

use super::{pinned, replay_pinned, small};
use crate::number::Num;
use crate::semantics::{Value, replay};
use crate::state::State;
use crate::testing::triple;

#[rstest]
#[case("a is |+>", "a is |0> || a is |1>", false)]
#[case("a is |+>", "!(a is |0>) && a in stab(\"X\")", true)]
#[case("(a, b) is |00> + |11>", "a is |+>", false)]
#[case("(a, b) is |00> + |11>", "[project a to 1] b is |1>", true)]
#[case("a is |0>", "[project a to 1] true", false)]
#[case("a is |+>", "[x := measure a] a is basis(x)", true)]
#[case("a is |+>", "[x := measure a] x == 0", false)]
#[case("(a, b) is |00> + |11>", "[reset a] b is |0>", false)]
#[case("true", "[while true { H a; }] false", true)]
#[case("true", "[while true { n := n + 1; }] false", true)]
#[case("true", "[while x == 0 { H a; x := measure a; }] a is |1>", true)]
#[case(
    "true",
    "[while x == 0 { H a; T b; x := measure a; n := n + 1; }] n < 30",
    false
)]
#[case("x == 6", "exists k: int :: x == 2 * k", true)]
#[case("x == 7", "exists k: int :: x == 2 * k", false)]
#[case("x == 2001", "forall k: int :: x != 2 * k + 1", false)]
#[case("x == 3", "forall k: int :: exists j: int :: j > k + x", true)]
#[case(
    "(a, b) is |01>",
    "exists k: int :: k > 100 && (a, b) is basis(k)",
    true
)]
#[case(
    "(a, b) is |01>",
    "forall k: int :: (a, b) is basis(k) ==> k % 4 == 2",
    true
)]
#[case("(a, b) is |0+>", "exists k: int :: (a, b) is basis(k)", false)]
#[case(
    "(a, b) is |0+>",
    "exists k: int :: (a, b) is basis(k) + basis(k + 2)",
    true
)]
#[case(
    "(a, b) is |0+>",
    "exists k: int :: (a, b) is basis(k) + basis(k + 1)",
    false
)]
#[case(
    "a is |+>",
    "forall k: int :: [x := measure a; y := x + k] y >= k",
    true
)]
#[case(
    "a is |+>",
    "forall k: int :: [x := measure (b, a); y := x + k] y < k + 2",
    false
)]
#[case("a is |0>", "forall k: int :: [if k == 77 { X a; }] a is |0>", false)]
#[case(
    "a is |+>",
    "forall k: int :: [if k > 0 { reset a; }] (k > 0 <==> a is |0>)",
    true
)]
#[case("a is |0>", "forall k: int :: a is |0> + k * |1>", false)]
fn truth(#[case] state: &str, #[case] assertion: &str, #[case] expected: bool) {
    let failure = replay_pinned(&small(state, "", assertion)).unwrap();
    assert_eq!(failure.is_none(), expected);
}

#[test]
fn a_quantifier_that_is_not_decided_gives_no_answer() {
    let triple = small(
        "a is |0>",
        "",
        "forall k: int :: !(a is k * |0> + (k - 50) * |1>)",
    );
    assert!(replay_pinned(&triple).is_err());
}

#[rstest]
#[case("a is psi", true)]
#[case("a is 8 * |0> + 4 * |1>", false)]
#[case("!(a is psi + |0>)", true)]
#[case("[G a] a is psi + |0>", true)]
fn a_state_parameter_is_a_unit_vector(#[case] ensures: &str, #[case] expected: bool) {
    // G takes 3|0> + 4|1> to a multiple of 8|0> + 4|1>.
    let triple = triple(&format!(
        "qubit a; gate G t = matrix [[2/sqrt(5), 1/sqrt(5)], [-1/sqrt(5), 2/sqrt(5)]];
         triple t(psi: state(1)) requires a is psi ensures {ensures} {{ }}"
    ));
    let mut witness = pinned(&triple);
    let vector = State::from_dense(1, &[Num::from(3), Num::from(4)]);
    witness.parameters[0] = Value::State(vector.clone());
    witness.states[0].1.vector = vector;
    assert_eq!(replay(&triple, &witness).unwrap().is_none(), expected);
}
