use std::time::Duration;

use rstest::rstest;
use rustc_hash::FxHashMap;

use super::equations;
use super::induction::Induction;
use crate::budget::{self, Partial};
use crate::core::Triple;
use crate::number::Num;
use crate::print;
use crate::semantics::{self, Witness};
use crate::smt::{Query, Sort, Term};
use crate::testing::{self, Features, Generator};
use crate::verify::deterministic::{self, Instance};
use crate::verify::{Decision, Proof, Settings, reference};

const DECLARATIONS: &str = "qubit a, b, c; int i, j, n, s, x;
    gate R q = matrix [[3/5, -4/5], [4/5, 3/5]];";

fn decide(triple: &Triple, settings: &Settings, limit: Duration) -> Partial<Decision> {
    budget::on_deep_stack(|| budget::within(limit, || deterministic::decide(triple, settings)))
}

fn proof(text: &str, settings: &Settings) -> Proof {
    match decide(&testing::triple(text), settings, Duration::from_secs(600)) {
        Ok(Decision::Verified(proof)) => proof,
        other => panic!("{:?} for\n{text}", other.map(|_| "refuted")),
    }
}

/// The WHILE rule alone, with the invariants in the text.
fn by_the_rule(text: &str) -> Partial<Proof> {
    let (triple, settings) = (testing::triple(text), Settings::default());
    let referenced = reference::rewrite(&triple);
    let instance = Instance::new(&triple, &referenced, &settings).unwrap();
    Induction::given(&instance).prove()
}

/// The text with each invariant of the proof written before the body of its loop.
fn pasted(text: &str, proof: &Proof) -> String {
    let (triple, mut text) = (testing::triple(text), text.to_owned());
    for (span, invariant) in proof.invariants.iter().rev() {
        let body = span.start as usize + text[span.start as usize..].find('{').unwrap();
        text.insert_str(
            body,
            &format!("invariant {} ", print::assertion(&triple, invariant)),
        );
    }
    text
}

#[rstest]
#[case("requires n >= 0 ensures i == n { i := 0; while i < n { i := i + 1; } }")]
#[case(
    "requires n >= 0 ensures 2 * s == n * (n + 1) { i := 0; s := 0; while i < n { i := i + 1; s := s + i; } }"
)]
#[case(
    "requires n >= 0 && a is |0> ensures a is basis(n % 2) { i := 0; while i < n { X a; i := i + 1; } }"
)]
#[case("ensures a is |1> { x := 0; while x == 0 { H a; x := measure a; } }")]
#[case(
    "requires (a, b) in stab(\"ZZ\") ensures (a, b) in stab(\"ZZ\") { while i > 0 { RXX(1) a, b; i := i - 1; } }"
)]
#[case("requires !(a is |0>) ensures !(a is |0>) { while i > 0 { T a; i := i - 1; } }")]
#[case(
    "requires a is |0> && x == 0 ensures !(a is |+>) { H b; while x == 0 { RY(2 * pi / 3) a; x := sample {1/2: 0, 1/2: 1}; } }"
)]
#[case("(k: int) requires k == 3 && i == 0 ensures i == k { while i < k { i := i + 1; } }")]
#[case(
    "(psi: state(1)) requires a is psi ensures [inv @ R a] a is psi { x := 0; while x == 0 { H b; x := measure b; if x == 1 { R a; } } }"
)]
#[case(
    "(psi: state(2)) requires (a, b) is psi && n >= 0 ensures n % 2 == 0 ==> (a, b) is psi { i := 0; while i < n { H a; X b; i := i + 1; } }"
)]
#[case(
    "requires c is |0> ensures c is |0> && i >= n { i := 0; while i < n { x := 0; while x == 0 { R a; CZ a, c; x := measure a; } i := i + 1; } }"
)]
fn the_invariants_of_a_proof_pass_the_rule_when_pasted_back(#[case] triple: &str) {
    let text = format!("{DECLARATIONS} triple t {triple}");
    let found = proof(
        &text,
        &Settings {
            tidy_invariants: true,
            ..Settings::default()
        },
    );
    assert_eq!(found.invariants.len(), triple.matches("while").count());
    let text = pasted(&text, &found);
    assert_eq!(by_the_rule(&text).err(), None, "{text}");
}

#[rstest]
#[case("i > 0", "the entry step fails")]
#[case("i != -1", "the preservation step fails")]
#[case("i >= 0", "the exit step fails")]
fn the_step_that_fails_is_named_with_its_loop(#[case] invariant: &str, #[case] step: &str) {
    let text = format!(
        "{DECLARATIONS} triple t requires n >= 0 ensures i == n
         {{ i := 0; while i < n invariant {invariant} {{ i := i + 1; }} }}"
    );
    let reason = by_the_rule(&text).unwrap_err().to_string();
    assert!(
        reason.starts_with(step) && reason.contains("`while i < n`"),
        "{reason}"
    );
}

#[test]
fn the_plain_mode_proves_by_given_invariants_and_a_frame() {
    let text = format!(
        "{DECLARATIONS} triple t requires n >= 0 && !(a is |0>) && b is |+> ensures !(a is basis(n % 2)) && b is |+>
         {{ i := 0; while i < n invariant i <= n && !(a is basis(i % 2)) {{ X a; i := i + 1; }} }}"
    );
    let found = proof(
        &text,
        &Settings {
            plain: true,
            ..Settings::default()
        },
    );
    assert_eq!(found.method, "wp, with invariants, expanded in full for Z3");
}

#[test]
fn a_cycle_of_equations_gets_its_greatest_solution() {
    let [p, q, r, first, second] =
        ["p", "q", "r", "first", "second"].map(|name| Term::symbol(name, Sort::Bool));
    let definitions: FxHashMap<Term, Term> = [
        (p, Term::ite(first, q, p)),
        (q, Term::ite(second, r, p)),
        (r, Term::boolean(false)),
    ]
    .into_iter()
    .collect();
    let solution = equations::greatest(p, &definitions).unwrap();
    let differs = solution.iff(Term::and([first, second]));
    assert!(
        Query::new("")
            .assume(differs, "")
            .check()
            .unwrap()
            .is_none()
    );
}

/// Fails if a forward run from one of a few random states breaks the triple.
fn assert_no_run_breaks(text: &str, generator: &mut Generator) {
    let triple = testing::triple(text);
    for _ in 0..8 {
        let states = vec![(Num::one(), generator.pure_state(&triple.signature))];
        let witness = Witness {
            parameters: Vec::new(),
            states,
            path: Vec::new(),
        };
        let broken = budget::within(Duration::from_millis(20), || {
            semantics::replay(&triple, &witness)
        });
        assert!(!matches!(broken, Ok(Some(_))), "a run breaks\n{text}");
    }
}

/// A triple that holds more often than one of independent parts: its loop may keep the claim.
fn random_triple(seed: u64, features: Features) -> (Generator, String) {
    let features = Features {
        qubits: 1 + seed as usize % 3,
        loops: true,
        rotations: seed % 2 == 1,
        asserts: seed.is_multiple_of(5),
        counters: seed.is_multiple_of(7),
        ..features
    };
    let mut generator = Generator::new(seed, features);
    let (body, claim, other) = (
        generator.program(3),
        generator.assertion(1),
        generator.assertion(1),
    );
    let requires = format!(
        "0 <= x <= 2 && 0 <= y <= 2 && {} && ({claim})",
        generator.pins()
    );
    let text = match seed % 4 {
        0 => generator.deterministic_triple(),
        1 => generator.file(&requires, &claim, &body),
        _ => generator.file(&requires, &format!("({claim}) || ({other})"), &body),
    };
    (generator, text)
}

#[test]
fn finite_guards_with_positive_atoms_are_always_decided() {
    let mut verified = 0;
    for seed in 0..40 {
        let (mut generator, text) = random_triple(
            seed,
            Features {
                negation: false,
                ..Features::default()
            },
        );
        match decide(
            &testing::triple(&text),
            &Settings::default(),
            Duration::from_secs(600),
        ) {
            Ok(Decision::Verified(proof)) => {
                assert_no_run_breaks(&text, &mut generator);
                if proof.invariants.len() == text.matches("while").count() {
                    let text = pasted(&text, &proof);
                    assert_eq!(by_the_rule(&text).err(), None, "{text}");
                }
                verified += 1;
            }
            Ok(Decision::Refuted(_)) => {}
            Err(stop) => panic!("{stop} for\n{text}"),
        }
    }
    assert!(verified >= 10, "only {verified}");
}

#[test]
fn no_run_breaks_a_verified_triple_with_negated_atoms() {
    let mut verified = 0;
    for seed in 0..30 {
        let (mut generator, text) = random_triple(1000 + seed, Features::default());
        let decision = decide(
            &testing::triple(&text),
            &Settings::default(),
            Duration::from_secs(3),
        );
        if let Ok(Decision::Verified(_)) = decision {
            assert_no_run_breaks(&text, &mut generator);
            verified += 1;
        }
    }
    assert!(verified >= 5, "only {verified}");
}

/// Inference goes by regions and Horn clauses, the search by exact points. They must agree.
#[test]
fn inference_proves_nothing_that_is_refuted() {
    let mut refuted = 0;
    for seed in 0..40 {
        let (_, text) = random_triple(2000 + seed, Features::default());
        let (triple, settings) = (testing::triple(&text), Settings::default());
        let referenced = reference::rewrite(&triple);
        let instance = Instance::new(&triple, &referenced, &settings).unwrap();
        let mut portfolio = super::Portfolio::new(&instance);
        let mut run = |method| budget::within(Duration::from_millis(300), || portfolio.run(method));
        if let Ok(Some(Decision::Refuted(_))) = run(super::Method::Search(10)) {
            for method in [
                super::infer(2, Some(1), 64, 0),
                super::infer(4, None, 16, 0),
                super::Method::Exhaust(3),
                super::Method::Guess(1),
            ] {
                assert!(
                    !matches!(run(method), Ok(Some(Decision::Verified(_)))),
                    "{method:?} proves\n{text}"
                );
            }
            refuted += 1;
        }
    }
    assert!(refuted >= 5, "only {refuted}");
}
