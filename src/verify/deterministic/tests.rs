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
