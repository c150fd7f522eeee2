//! What is printed must read back as the same thing.

use rstest::rstest;

use super::{Printer, Style};
use crate::budget::on_deep_stack;
use crate::calculus::wp;
use crate::core::{Assertion, Claim, Formula, FormulaKind, Triple};
use crate::elaborate::{Loaded, Options, load};
use crate::semantics::satisfies;
use crate::source::Sources;
use crate::testing::{self, Features, Generator};

fn open(text: &str) -> (Sources, Loaded) {
    let mut sources = Sources::default();
    let file = sources.add("test.qhl", text);
    let loaded = load(&mut sources, file, &Options::default()).unwrap();
    (sources, loaded)
}

fn postcondition(triple: &Triple) -> &Assertion {
    match &triple.claim {
        Claim::Deterministic { ensures, .. } => ensures,
        Claim::Probabilistic { .. } => panic!("the triple has no term"),
    }
}

fn printed_wp(triple: &Triple) -> (Assertion, String) {
    let precondition = wp(&triple.body, postcondition(triple).clone());
    let text = super::assertion(triple, &precondition);
    (precondition, text)
}

/// The assertions and terms of each triple print as texts that are read again without an error.
pub fn assert_reads_back(sources: &mut Sources, Loaded { module, scope, .. }: &Loaded) {
    for triple in &module.triples {
        match &triple.claim {
            Claim::Deterministic { requires, .. } if !has_invariant(triple) => {
                let text = super::assertion(triple, &requires.implies(printed_wp(triple).0));
                assert_eq!(
                    scope.assertion(sources, triple, &text).err(),
                    None,
                    "{text}"
                );
            }
            Claim::Deterministic { .. } => {}
            Claim::Probabilistic { ensures, .. } => {
                for conjunct in ensures.conjuncts() {
                    if let FormulaKind::Compare(_, term, _) = &conjunct.kind {
                        let text = super::term(triple, term);
                        assert_eq!(scope.term(sources, triple, &text).err(), None, "{text}");
                    }
                }
            }
        }
    }
}

/// The wp of such a body has claims inside `[…]`, which no user may write.
fn has_invariant(triple: &Triple) -> bool {
    let text = super::block(triple, &triple.body);
    text.contains("while") && (text.contains("invariant") || text.contains("assert"))
}

#[test]
fn a_printed_wp_holds_of_the_same_states() {
    let features = Features {
        qubits: 3,
        rotations: true,
        ..Features::default()
    };
    for seed in 0..60 {
        let mut random = Generator::new(seed, features);
        let (mut sources, Loaded { module, scope, .. }) = open(&random.deterministic_triple());
        let triple = &module.triples[0];
        let (original, text) = printed_wp(triple);
        let again = scope.assertion(&mut sources, triple, &text).unwrap();
        for _ in 0..4 {
            let state = random.pure_state(&triple.signature);
            let [expected, found] = [&original, &again].map(|claim| satisfies(claim, &[], &state));
            assert_eq!(found, expected, "{text}");
        }
    }
}

#[test]
fn a_printed_probabilistic_triple_prints_the_same_again() {
    let features = Features {
        loops: true,
        products: true,
        asserts: true,
        ..Features::default()
    };
    let parts = |triple: &Triple| {
        let Claim::Probabilistic {
            requires, ensures, ..
        } = &triple.claim
        else {
            return None;
        };
        let clause = |formula: &Formula| super::formula(triple, formula);
        Some([
            clause(requires),
            clause(ensures),
            super::block(triple, &triple.body),
        ])
    };
    for seed in 0..60 {
        let mut random = Generator::new(seed, features);
        let [requires, ensures, body] =
            parts(&testing::triple(&random.probabilistic_triple())).unwrap();
        let again = testing::triple(&random.file(&requires, &ensures, &body));
        assert_eq!(parts(&again), Some([requires, ensures, body]));
    }
}

#[rstest]
#[case::shared("x := measure a; H a;", 200)]
#[case::deep("x := x + 1;", 12_000)]
fn a_long_wp_is_linear_and_reads_back(#[case] round: &str, #[case] rounds: usize) {
    on_deep_stack(|| {
        let text = format!(
            "qubit a; int x; triple t ensures x > 0 {{ for i in 0..{rounds} {{ {round} }} }}"
        );
        let (mut sources, loaded) = open(&text);
        assert!(printed_wp(&loaded.module.triples[0]).1.len() < 200 * rounds);
        assert_reads_back(&mut sources, &loaded);
    });
}

#[test]
fn a_shared_part_is_named_inside_the_binder_that_it_mentions() {
    let triple = testing::triple(
        "int x, phi1; let twice(p) = p && [x := 0] p;
         triple t ensures forall k: int :: twice(x * x * x + k * k * k != 1000000000000) {}",
    );
    assert_eq!(
        super::assertion(&triple, postcondition(&triple)),
        "forall k: int :: let phi2 = x * x * x + k * k * k != 1000000000000; phi2 && [x := 0] phi2"
    );
}

#[rstest]
#[case("x - (y - 1) * -(x + y)^2 == -(-x)")]
#[case("(x^2)^y + x^2^y + x^(-1) + (-2)^x == x / (y * 3)")]
#[case("x * (y div 2) % 3 == bit(x, y) - 1/2 * abs(y)")]
#[case("(if x > 0 { x } else { 0 }) + 1 < x * (1 + sqrt(2)) - pi")]
#[case("(x > 0 ==> y > 0) ==> (x > 1 <==> y > 1)")]
fn parentheses_stand_where_they_are_needed(#[case] claim: &str) {
    let triple = testing::triple(&format!("int x, y; triple t ensures {claim} {{}}"));
    assert_eq!(super::assertion(&triple, postcondition(&triple)), claim);
}

#[rstest]
#[case(
    "!(my_x1 <= θ)",
    r"\neg (\mathit{my\text{\_}x}_{1} \leq \mathit{\theta })"
)]
#[case(
    "[project a to 0] a is |+>",
    r"[\mathfrak{P}_{a}^{0}]\,a\ \mathrm{is}\ \lvert {+}\rangle "
)]
#[case(
    "my_x1^2 > sqrt(3) * pi",
    r"\mathit{my\text{\_}x}_{1}{}^{2} > \sqrt{3}\,\pi "
)]
fn latex(#[case] claim: &str, #[case] expected: &str) {
    let triple = testing::triple(&format!(
        "qubit a; int my_x1, θ; triple t ensures {claim} {{}}"
    ));
    assert_eq!(
        Printer::new(&triple, Style::Latex).assertion(postcondition(&triple)),
        expected
    );
}
