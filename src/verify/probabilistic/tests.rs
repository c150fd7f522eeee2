//! Verdicts on random triples against the forward semantics, small counterexamples, and values.

use rstest::rstest;

use super::{Extreme, Values, decide, value};
use crate::core::{Claim, FormulaKind, Term, Triple};
use crate::number::Num;
use crate::semantics::{self, Witness, replay, run};
use crate::testing::{Features, Generator, triple};
use crate::verify::{Decision, Settings};

const DECLARATIONS: &str = "qubit a, b; int x, y;";

/// The sides of the comparison that a triple ensures.
pub fn sides(triple: &Triple) -> (&Term, &Term) {
    let Claim::Probabilistic { ensures, .. } = &triple.claim else {
        panic!("a term makes a triple probabilistic")
    };
    let FormulaKind::Compare(_, left, right) = &ensures.conjuncts()[0].kind else {
        panic!("a comparison was written")
    };
    (left, right)
}

#[rstest]
#[case::one_qubit(1, false, 40)]
#[case::two_qubits_with_claims(2, true, 24)]
#[case::three_qubits(3, false, 24)]
fn linear_triples_are_decided_and_no_mixture_breaks_a_verified_one(
    #[case] qubits: usize,
    #[case] asserts: bool,
    #[case] seeds: u64,
) {
    let mut verified = 0;
    for seed in 0..seeds {
        let mut random = Generator::new(
            seed,
            Features {
                qubits,
                asserts,
                ..Features::default()
            },
        );
        let text = random.probabilistic_triple();
        let triple = triple(&text);
        let decision = decide(&triple, &Settings::default())
            .unwrap_or_else(|stop| panic!("seed {seed}: {stop}\n{text}"));
        if let Decision::Verified(_) = decision {
            verified += 1;
            for _ in 0..12 {
                let witness = Witness {
                    parameters: Vec::new(),
                    states: random.mixture(&triple.signature),
                    path: Vec::new(),
                };
                assert!(
                    replay(&triple, &witness).unwrap().is_none(),
                    "seed {seed}:\n{text}"
                );
            }
        }
    }
    assert!((seeds / 8..seeds).contains(&verified), "{verified}");
}

/// A precondition that is fitted to a mixture has that mixture among its models, and so has the
/// claim that a term ends at its value. This reaches the edges that sampling misses.
#[rstest]
#[case::one_qubit(1, 16)]
#[case::two_qubits(2, 10)]
fn a_mixture_is_found_wherever_one_is_known(#[case] qubits: usize, #[case] seeds: u64) {
    for seed in 0..seeds {
        let text = fitted(
            seed,
            Features {
                qubits,
                ..Features::default()
            },
        );
        let decision = decide(&triple(&text), &Settings::default());
        assert!(
            matches!(decision, Ok(Decision::Refuted(_))),
            "seed {seed}: {decision:?}\n{text}"
        );
    }
}

fn fitted(seed: u64, features: Features) -> String {
    let mut random = Generator::new(seed, features);
    let (before, after, body) = (random.term(1), random.observable(), random.program(3));
    let probe = triple(&random.file("true", &format!("{before} == {after}"), &body));
    let (first, second) = sides(&probe);
    let mixture = random.mixture(&probe.signature);
    let ended = run(&probe.body, &[], mixture.clone()).unwrap().ended;
    let at = |term, states| semantics::value(term, &[], states).unwrap();
    random.file(
        &format!("{before} == {}", at(first, &mixture)),
        &format!("{after} != {}", at(second, &ended)),
        &body,
    )
}

#[rstest]
#[case::any_state("ensures Pr(x == 0) == 1/2 { H a; x := measure a; }", 1)]
#[case::superposition(
    "requires Obs(a is |0>) == 1/3 ensures Pr(x == 0) == 1/2 { x := measure a; }",
    1
)]
#[case::two_values("ensures Pr(x == 0) == 0 || Pr(x == 0) == 1 { skip; }", 2)]
#[case::two_vectors("ensures Pr(a is |0>) != 1/2 { skip; }", 2)]
#[case::three_values(
    "ensures Pr(x == 0) == 0 || Pr(x == 1) == 0 || Pr(x == 2) == 0 { skip; }",
    3
)]
#[case::smallest_disjunct("ensures !(Pr(x == 0) == 1/2 || Pr(x == 1) == 1) { skip; }", 1)]
fn a_counterexample_has_as_few_states_as_will_do(#[case] claim: &str, #[case] states: usize) {
    let triple = triple(&format!("{DECLARATIONS} triple t {claim}"));
    let Ok(Decision::Refuted(counterexample)) = decide(&triple, &Settings::default()) else {
        panic!("not refuted")
    };
    assert_eq!(counterexample.witness().states.len(), states);
}

fn values(head: &str, term: &str, body: &str) -> Values {
    let triple = triple(&format!(
        "{DECLARATIONS} triple t{head} ensures {term} >= 0 {{ {body} }}"
    ));
    value(&triple, sides(&triple).0).unwrap()
}

fn equals(found: &Num, expected: &str) -> bool {
    (found - expected.parse::<Num>().unwrap())
        .vanishes()
        .unwrap()
}

#[rstest]
#[case(
    " requires a is |0>",
    "Pr(x == 0)",
    "H a; T a; H a; x := measure a;",
    "(2 + sqrt(2)) / 4"
)]
#[case(" requires a is |0>", "Pr(x == 1)", "x := measure a;", "0")]
#[case(" requires Obs(a is |0>) == 1/3", "E(x)", "x := measure a;", "2/3")]
fn a_term_that_the_precondition_fixes_has_one_value(
    #[case] head: &str,
    #[case] term: &str,
    #[case] body: &str,
    #[case] expected: &str,
) {
    let found = values(head, term, body);
    assert!(
        matches!(&found, Values::Exactly(value) if equals(value, expected)),
        "{found:?}"
    );
}

#[rstest]
#[case(
    "",
    "Obs(a is |0>) + Obs(a is |+>)",
    "skip;",
    "1 - sqrt(2)/2",
    "1 + sqrt(2)/2"
)]
#[case(
    " requires Obs(a is |0>) >= 3/4",
    "Obs(a is |+>)",
    "skip;",
    "1/2 - sqrt(3)/4",
    "1/2 + sqrt(3)/4"
)]
#[case(" requires 2 <= x <= 9", "E(x)", "x := x * x;", "4", "81")]
#[case(
    "(t: angle) requires a is |0>",
    "Pr(x == 1)",
    "RY(t) a; x := measure a;",
    "0",
    "1"
)]
fn extremes_are_exact(
    #[case] head: &str,
    #[case] term: &str,
    #[case] body: &str,
    #[case] low: &str,
    #[case] high: &str,
) {
    let found = values(head, term, body);
    let Values::Range {
        least: Extreme::Attained(least),
        greatest: Extreme::Attained(greatest),
    } = &found
    else {
        panic!("{found:?}")
    };
    assert!(equals(least, low) && equals(greatest, high), "{found:?}");
}

#[test]
fn a_bound_that_is_never_reached_is_a_limit() {
    let found = values(" requires Pr(x == 0) < 1/2", "Pr(x == 0)", "skip;");
    let Values::Range {
        greatest: Extreme::Between {
            reached,
            limit: Some(limit),
        },
        ..
    } = &found
    else {
        panic!("{found:?}")
    };
    assert!(
        equals(limit, "1/2")
            && reached
                .compare(&Num::ratio(499_999, 1_000_000))
                .unwrap()
                .is_gt(),
        "{found:?}"
    );
}

#[test]
fn a_mean_may_have_no_bound_and_a_precondition_no_model() {
    let found = values(" requires x >= 3", "E(x)", "skip;");
    assert!(
        matches!(&found, Values::Range { least: Extreme::Attained(least), greatest: Extreme::Unbounded } if equals(least, "3")),
        "{found:?}"
    );
    assert!(matches!(
        values(" requires Obs(a is |0>) > 1", "E(x)", "skip;"),
        Values::Unsatisfiable
    ));
}

#[rstest]
#[case("requires forall k: int :: Pr(x == k) == 0", "Pr(x == 7)")]
#[case("requires 70 <= x <= 80 && 2^x % 3 == 0", "Pr(2^x % 3 == 0)")]
fn no_value_comes_from_an_input_that_breaks_requires(#[case] head: &str, #[case] term: &str) {
    let triple = triple(&format!(
        "{DECLARATIONS} triple t {head} ensures {term} >= 0 {{}}"
    ));
    let found = value(&triple, sides(&triple).0);
    assert!(
        matches!(found, Err(_) | Ok(Values::Unsatisfiable)),
        "{found:?}"
    );
}
