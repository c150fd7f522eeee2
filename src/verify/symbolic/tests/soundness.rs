//! Seeded random triples, decided both symbolically and on explicit states.
//!
//! `QHL_TEST_SCALE=100` runs a hundred times as many.

use std::time::Duration;

use super::proofs;
use super::random::{self, DECLARATIONS};
use crate::budget;
use crate::core::Triple;
use crate::testing::triple;
use crate::verify::symbolic::decide;
use crate::verify::{Decision, Settings, deterministic};

pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let scale = std::env::var("QHL_TEST_SCALE")
        .ok()
        .and_then(|text| text.parse().ok());
    0..count * scale.unwrap_or(1)
}

fn is_valid(triple: &Triple) -> Option<bool> {
    let decision = budget::within(Duration::from_secs(20), || {
        deterministic::decide(triple, &Settings::default())
    });
    decision
        .ok()
        .map(|decision| matches!(decision, Decision::Verified(_)))
}

fn file(header: &str, body: &str) -> String {
    format!("{DECLARATIONS}triple t {header}\n{{ {body} }}")
}

/// Checks every proof, and that each engine finds some.
fn check_proofs(texts: impl Iterator<Item = String>) {
    let mut counts = [0; 2];
    for text in texts {
        let triple = triple(&text);
        let proofs = proofs(&triple);
        if proofs.contains(&true) {
            assert_ne!(is_valid(&triple), Some(false), "{proofs:?}\n{text}");
        }
        counts = [0, 1].map(|engine| counts[engine] + usize::from(proofs[engine]));
    }
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
}

#[test]
fn proofs_of_any_assertion_are_right() {
    check_proofs(seeds(200).map(|seed| random::generator(seed).deterministic_triple()));
}

#[test]
fn proofs_about_any_gates_are_right() {
    check_proofs(seeds(200).map(|seed| {
        let random = &mut random::generator(seed);
        let (requires, ensures) = (random::precondition(random), random::small_claim(random));
        file(
            &format!("requires {requires} ensures {ensures}"),
            &random::program(random, 8, Some(3)),
        )
    }));
}

#[test]
fn proofs_about_every_state_are_right() {
    check_proofs(seeds(80).map(|seed| {
        let random = &mut random::generator(seed);
        let (circuit, slip) = (
            random::gates(random, 5, Some(3)),
            random::gate(random, Some(2)),
        );
        let slip = random.pick(&["", &slip, "if x == 1 { Z c; }", "x := measure c;"]);
        let header = "(psi: state(2)) requires (a, b) is psi && c is |0> ensures (a, b) is psi";
        let text = file(header, &format!("P(); {slip} inv @ P();"));
        text.replace("triple", &format!("proc P() {{ {circuit} }} triple"))
    }));
}

/// On Clifford programs nothing is lost, and the counterexamples are found too.
#[test]
fn clifford_triples_get_the_right_verdict() {
    for seed in seeds(150) {
        let random = &mut random::generator(seed);
        let (requires, ensures) = (random::precondition(random), random::small_claim(random));
        let text = file(
            &format!("requires {requires} ensures {ensures}"),
            &random::program(random, 8, None),
        );
        let triple = triple(&text);
        let verified = decide(&triple).map(|decision| matches!(decision, Decision::Verified(_)));
        assert_eq!(verified.ok(), is_valid(&triple), "{text}");
    }
}

/// Each kind of atom, in the precondition or in the postcondition.
#[test]
fn shapes_of_atoms_are_right() {
    check_proofs(seeds(200).map(|seed| {
        let random = &mut random::generator(seed);
        let (requires, ensures) = (random.subspace(), random::small_claim(random));
        let (requires, ensures) = if random.one_in(2) {
            (requires, ensures)
        } else {
            (random::precondition(random), requires)
        };
        file(&format!("requires {requires} ensures {ensures}"), "")
    }));
}
