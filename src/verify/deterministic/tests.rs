//! The default mode against the plain one, and both against the forward semantics.

use std::time::Duration;

use rstest::rstest;

use crate::budget::{self, Partial};
use crate::core::Triple;
use crate::number::Num;
use crate::semantics::{self, Witness};
use crate::testing::{self, Features, Generator};
use crate::verify::{Decision, Settings, reference};

fn is_verified(triple: &Triple, plain: bool) -> Partial<bool> {
    let decide = || {
        super::decide(
            triple,
            &Settings {
                plain,
                ..Settings::default()
            },
        )
    };
    Ok(matches!(
        budget::within(Duration::from_secs(120), decide)?,
        Decision::Verified(_)
    ))
}

fn random_triples(
    features: Features,
    count: u64,
) -> impl Iterator<Item = (Generator, String, Triple)> {
    (0..count).map(move |seed| {
        let mut generator = Generator::new(seed, features);
        let text = generator.deterministic_triple();
        let triple = testing::triple(&text);
        (generator, text, triple)
    })
}

#[rstest]
#[case::one_qubit(Features { qubits: 1, rotations: true, asserts: true, ..Features::default() }, 60)]
#[case::two_qubits(Features::default(), 100)]
fn the_two_modes_agree(#[case] features: Features, #[case] count: u64) {
    let mut verified = 0;
    for (_, text, triple) in random_triples(features, count) {
        let default = is_verified(&triple, false);
        assert!(default.is_ok(), "{default:?} for\n{text}");
        assert_eq!(default, is_verified(&triple, true), "\n{text}");
        verified += u64::from(default == Ok(true));
    }
    assert!(
        count / 10 < verified && verified < count - count / 10,
        "{verified} of {count} are valid"
    );
}

#[test]
fn no_run_breaks_a_verified_triple() {
    let features = Features {
        qubits: 3,
        rotations: true,
        asserts: true,
        ..Features::default()
    };
    for (mut generator, text, triple) in random_triples(features, 150) {
        if !is_verified(&triple, false).unwrap_or_else(|stop| panic!("{stop} for\n{text}")) {
            continue;
        }
        for _ in 0..12 {
            let states = vec![(Num::one(), generator.pure_state(&triple.signature))];
            let witness = Witness {
                parameters: Vec::new(),
                states,
                path: Vec::new(),
            };
            assert!(
                semantics::replay(&triple, &witness).unwrap().is_none(),
                "\n{text}"
            );
        }
    }
}

fn on_three_qubits(seed: u64) -> Generator {
    let features = Features {
        qubits: 3,
        ..Features::default()
    };
    Generator::new(seed, features)
}

/// The qubit that `requires` pins is seldom one that its gates act on.
#[test]
fn the_modes_agree_on_gates_in_a_precondition() {
    for seed in 0..60 {
        let mut random = on_three_qubits(seed);
        let requires = format!("[{}] c is {}", random.gates(2), random.ket(1));
        let ensures = format!("{} is |0>", random.pick(&["a", "b", "c"]));
        let text = random.file(&requires, &ensures, "");
        let triple = testing::triple(&text);
        assert_eq!(
            is_verified(&triple, false),
            is_verified(&triple, true),
            "\n{text}"
        );
    }
}

/// At these angles outcomes become impossible, and none of them is among the first samples.
#[test]
fn what_is_proved_at_special_angles_holds_at_each_of_them() {
    let steps = [
        "RX(2 * t) a;",
        "RY(2 * t) b;",
        "RY(t) a;",
        "CX a, b;",
        "H b;",
        "reset a;",
        "x := measure a;",
        "y := measure b;",
    ];
    let claims = [
        "b is |0> && c is |0>",
        "b is |0> || b is |1>",
        "x == 1",
        "a is |1> && c is |0>",
        "!(b is |0>)",
    ];
    let mut verified = 0;
    for seed in 0..60 {
        let mut random = on_three_qubits(seed);
        let body: String = (0..3).map(|_| random.pick(&steps)).collect();
        let (start, ensures) = (random.pick(&["000", "010"]), random.pick(&claims));
        let at = |angles: &str| {
            format!(
                "qubit a, b, c; int x, y; triple t(t: angle) requires (a, b, c) is |{start}> && {angles} ensures {ensures} {{ {body} }}"
            )
        };
        let general = at("cos(t) == 0 && t > 10");
        if is_verified(&testing::triple(&general), false) == Ok(true) {
            verified += 1;
            for odd in [7, 9, 11, 13] {
                let special = testing::triple(&at(&format!("t == {odd} * pi / 2")));
                assert_eq!(is_verified(&special, false), Ok(true), "{odd} in {general}");
            }
        }
    }
    assert!(verified > 5, "{verified} are valid");
}

#[rstest]
#[case::complex_product("requires x > 0 ensures abs(x * im) == 0", false)]
#[case::complex_sum("(p: real) requires p > 0 ensures abs(p + im) == p", false)]
#[case::complex_root("requires x == -4 && y > 0 ensures abs(y * sqrt(x)) == 0", false)]
#[case::vanishing_span("(t: angle) ensures a in span(|0>, sin(t - 1/7) * |1>)", true)]
#[case::fractional_sign(
    "(p: real) ensures a in span(|0> + (-1)^p * |1>, |0> + im * |1>)",
    false
)]
fn what_is_false_is_not_proved(#[case] clauses: &str, #[case] plain: bool) {
    let triple = testing::triple(&format!("qubit a; int x, y; triple t {clauses} {{}}"));
    assert_ne!(is_verified(&triple, plain), Ok(true));
}

#[rstest]
#[case("a is psi", "b is psi", true)]
#[case(
    "(a, b) is kron(2 * psi, |0>)",
    "(a, b) is kron(|0>, psi) || b is |0>",
    true
)]
#[case("[CX a, b] (a is psi && b is |0>)", "[x := measure b] a is psi", true)]
#[case("a is psi", "!([project b to 0] true)", true)]
#[case("a is psi && a is |0>", "b is psi", false)]
#[case("a is psi && b is psi", "b is psi", false)]
#[case("a is psi || x == 0", "b is psi", false)]
#[case("[CX a, b] a is psi && b is |0>", "b is psi", false)]
#[case("true", "b is psi", false)]
#[case("a is psi", "!(b is |0>)", false)]
#[case("a is psi", "[project b to 0] true", false)]
#[case("a is psi", "!([x := measure b] x == 0)", false)]
#[case("a is psi", "b is psi <==> x == 0", false)]
#[case("a is psi", "b is psi + |0>", false)]
#[case("a is psi", "b in span(psi, |0>)", false)]
fn references_replace_a_state_only_where_that_is_sound(
    #[case] requires: &str,
    #[case] ensures: &str,
    #[case] replaced: bool,
) {
    let text = format!(
        "qubit a, b; int x; triple t(psi: state(1)) requires {requires} ensures {ensures} {{ SWAP a, b; }}"
    );
    assert_eq!(
        reference::rewrite(&testing::triple(&text))
            .remaining
            .is_empty(),
        replaced
    );
}
