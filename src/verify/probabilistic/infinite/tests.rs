//! Sums over loops against the forward semantics, and what stays unknown.

use std::time::Duration;

use rstest::rstest;

use crate::budget;
use crate::core::Triple;
use crate::number::Num;
use crate::semantics::{self, Given, Witness, replay};
use crate::testing::{Features, Generator, triple};
use crate::verify::probabilistic::tests::sides;
use crate::verify::probabilistic::{Extreme, Values, decide, value};
use crate::verify::{Decision, Settings};

const FLIPS: &str = "n := 0; x := 0; while x == 0 { x := sample {1/2: 0, 1/2: 1}; n := n + 1; }";
const WALK: &str =
    "n := 0; x := 1; while x > 0 { y := sample {1/2: 1, 1/2: -1}; x := x + y; n := n + 1; }";

fn generator(seed: u64, qubits: usize, counters: bool) -> Generator {
    Generator::new(
        seed,
        Features {
            qubits,
            counters,
            loops: true,
            quantum_conditions: false,
            modalities: false,
            ..Features::default()
        },
    )
}

fn claiming(ensures: &str, body: &str) -> Triple {
    triple(&format!(
        "qubit a; int x, y, n; triple t ensures {ensures} {{ {body} }}"
    ))
}

#[rstest]
#[case::one_qubit(1, true, 16)]
#[case::two_qubits(2, true, 12)]
#[case::three_qubits(3, false, 12)]
fn finite_loops_are_decided_and_no_mixture_breaks_a_verified_one(
    #[case] qubits: usize,
    #[case] counters: bool,
    #[case] count: u64,
) {
    for seed in 0..count {
        let mut random = generator(seed, qubits, counters);
        let text = random.probabilistic_triple();
        let triple = triple(&text);
        let decision = decide(&triple, &Settings::default());
        if let Decision::Verified(_) =
            decision.unwrap_or_else(|stop| panic!("seed {seed}: {stop}\n{text}"))
        {
            let states = random.mixture(&triple.signature);
            let witness = Witness {
                parameters: Vec::new(),
                states,
                path: Vec::new(),
            };
            assert!(
                replay(&triple, &witness).unwrap().is_none(),
                "seed {seed}:\n{text}"
            );
        }
    }
}

#[rstest]
#[case::one_qubit(1, 24)]
#[case::two_qubits(2, 24)]
#[case::three_qubits(3, 24)]
fn a_sum_lies_between_its_partial_sum_and_that_plus_the_weight_in_the_loop(
    #[case] qubits: usize,
    #[case] count: u64,
) {
    for seed in 0..count {
        let mut random = generator(seed, qubits, true);
        let (gates, body, term) = (random.gates(4), random.program(4), random.observable());
        let start =
            ["a is |0>", "b is |0>", "c is |0>"][..qubits].join(" && ") + " && x == 0 && y == 0";
        let text = random.file(&start, &format!("{term} == 0"), &format!("{gates} {body}"));
        let triple = triple(&text);
        let (measured, start) = (
            sides(&triple).0,
            semantics::default_start(&triple, &Given::default())
                .unwrap()
                .states,
        );
        let Ok(Values::Exactly(sum)) = value(&triple, measured) else {
            panic!("seed {seed} has no exact value:\n{text}")
        };
        let forwards = semantics::value_after(&triple.body, measured, &[], &start, 0).unwrap();
        assert!(
            (&sum - forwards.exact().unwrap()).vanishes().unwrap(),
            "seed {seed}:\n{text}"
        );
        if !term.starts_with("E(") {
            let outcome = semantics::unroll(&triple.body, &[], start, 5).unwrap();
            let rest = sum - semantics::value(measured, &[], &outcome.ended).unwrap();
            assert!(
                rest.sign().unwrap().is_ge() && rest.compare(&outcome.running).unwrap().is_le(),
                "seed {seed}:\n{text}"
            );
        }
    }
}

#[rstest]
#[case::stake_doubles(
    "E(y) >= 0",
    "y := 1; x := 0; while x == 0 { x := sample {1/2: 0, 1/2: 1}; y := 2 * y; }"
)]
#[case::signs_cancel(
    "E(y) == 0",
    "y := 1; x := 0; while x == 0 { x := sample {1/2: 0, 1/2: 1}; y := sample {1/2: 2 * y, 1/2: -2 * y}; }"
)]
#[case::sign_at_the_end(
    "E(y) == 0",
    "y := 1; x := 0; while x == 0 { x := sample {1/2: 0, 1/2: 1}; y := 3 * y; } y := sample {1/2: y, 1/2: -y};"
)]
#[case::equation_has_a_solution("E(3^n) == -3", FLIPS)]
#[case::on_both_sides("E(2^n) == E(2^n)", FLIPS)]
#[case::factor_too_large("sum(k in 0.. :: 2^k * Pr(n == k)) >= 1", FLIPS)]
#[case::alternating("sum(k in 0.. :: (-2)^k * Pr(n == k)) == -1/2", FLIPS)]
#[case::constant_terms("sum(k in 0.. :: Pr(n <= k)) < 5", FLIPS)]
#[case::no_loop("sum(k in 0.. :: Pr(true)) > 5", "skip;")]
fn a_divergent_sum_is_unknown(#[case] ensures: &str, #[case] body: &str) {
    let reason = decide(&claiming(ensures, body), &Settings::default()).unwrap_err();
    assert!(reason.to_string().contains("diverges"), "{reason}");
}

#[rstest]
#[case::infinite_mean("E(n) >= 1")]
#[case::equation("Pr(true) == 1")]
fn no_number_of_rounds_settles(#[case] ensures: &str) {
    let triple = claiming(ensures, WALK);
    assert!(
        budget::within(Duration::from_millis(500), || decide(
            &triple,
            &Settings::default()
        ))
        .is_err()
    );
}

#[test]
fn an_unsolved_value_is_a_pair_of_bounds() {
    let triple = claiming(
        "Pr(true) == 1",
        &WALK.replace("1/2: 1, 1/2: -1", "1/4: 1, 3/4: -1"),
    );
    let Ok(Values::Range {
        least: Extreme::Between {
            reached,
            limit: Some(limit),
        },
        ..
    }) = value(&triple, sides(&triple).0)
    else {
        panic!("bounds are expected")
    };
    assert!(reached.compare(&Num::one()).unwrap().is_ge());
    assert!(
        limit
            .compare(&Num::ratio(999_999, 1_000_000))
            .unwrap()
            .is_gt()
            && limit.compare(&Num::one()).unwrap().is_lt()
    );
}

#[test]
fn an_index_in_a_projector_is_not_fixed_at_a_boundary() {
    let triple = claiming(
        "sum(k in 0.. :: Obs(a is basis(k) when n > k)) == 0",
        "reset a; n := 1;",
    );
    assert!(!matches!(
        decide(&triple, &Settings::default()),
        Ok(Decision::Verified(_))
    ));
}
